//! The records that a batch changes. Each is read once, and put back when the batch ends.

use std::collections::BTreeMap;
use std::collections::btree_map::Entry;

use surety_api::relay::projects::ProjectId;
use surety_api::{ActorID, ChainEpoch, Result};

use super::receipts::Use;
use crate::state::{Claimed, Dealings, EpochRecord, PaidSession, ProviderRecord, State};

/// A record, and the parts that have been taken out of it.
struct Opened<T, K, Part> {
    record: T,
    parts: BTreeMap<K, Part>,
}

type OpenDealings<'a> = Opened<Dealings, &'a String, Claimed>;
type OpenProvider<'a> = Opened<ProviderRecord, ActorID, OpenDealings<'a>>;

/// One provider's records by epoch, chain, consumer and project.
#[derive(Default)]
pub struct Books<'a>(BTreeMap<ChainEpoch, Opened<EpochRecord, &'a String, OpenProvider<'a>>>);

/// The records that one session goes into.
pub struct Accounts<'b> {
    pub epoch: &'b mut EpochRecord,
    pub provider: &'b mut ProviderRecord,
    pub subscription: &'b mut Dealings,
    pub project: &'b mut Claimed,
}

impl Accounts<'_> {
    /// Enters a session with its rewarded CU, and the part of that which counts against complaints.
    pub fn enter(
        self,
        (id, session): (u64, PaidSession),
        rewarded_cu: u64,
        attested_cu: u64,
    ) -> Result<()> {
        let Self { epoch, provider, subscription, project } = self;
        project.sessions.add(id, session)?;
        project.cu += rewarded_cu;
        subscription.attested_cu += attested_cu;
        provider.serviced_cu = provider.serviced_cu.saturating_add(rewarded_cu);
        provider.attested_cu = provider.attested_cu.saturating_add(attested_cu);
        epoch.sessions += 1;
        epoch.serviced_cu = epoch.serviced_cu.saturating_add(rewarded_cu);
        Ok(())
    }
}

impl<T, K, Part> From<T> for Opened<T, K, Part> {
    fn from(record: T) -> Self {
        Self { record, parts: BTreeMap::new() }
    }
}

fn part<K: Ord, Part: From<T>, T>(
    parts: &mut BTreeMap<K, Part>,
    key: K,
    load: impl FnOnce() -> Result<T>,
) -> Result<&mut Part> {
    Ok(match parts.entry(key) {
        Entry::Occupied(loaded) => loaded.into_mut(),
        Entry::Vacant(gap) => gap.insert(load()?.into()),
    })
}

impl<'a> Books<'a> {
    pub fn open(
        &mut self,
        state: &State,
        id: ActorID,
        Use { epoch, chain_id, .. }: Use<'a>,
        ProjectId { consumer, name }: &'a ProjectId,
    ) -> Result<Accounts<'_>> {
        let Opened { record: all, parts } =
            part(&mut self.0, epoch, || Ok(state.epochs.get(epoch)?.unwrap_or_default()))?;
        let load = || Ok(all.providers.get(&(id, chain_id.clone()))?.unwrap_or_default());
        let Opened { record: provider, parts } = part(parts, chain_id, load)?;
        let Opened { record: subscription, parts } =
            part(parts, *consumer, || provider.dealings(*consumer))?;
        let project =
            part(parts, name, || Ok(subscription.projects.get(name)?.unwrap_or_default()))?;
        Ok(Accounts { epoch: all, provider, subscription, project })
    }

    /// The epochs' records with all their parts. What was opened only for rejected sessions may be
    /// empty, and is left out.
    pub fn close(self, id: ActorID) -> BTreeMap<ChainEpoch, EpochRecord> {
        let mut epochs = BTreeMap::new();
        for (epoch, Opened { record: mut all, parts }) in self.0 {
            for (chain_id, Opened { mut record, parts }) in parts {
                for (consumer, Opened { record: mut dealings, parts }) in parts {
                    let used = parts.into_iter().filter(|(_, claimed)| is_used(claimed));
                    used.for_each(|(name, claimed)| dealings.projects.set(name, claimed));
                    if is_used(&dealings) {
                        record.subscriptions.set(&consumer, dealings);
                    }
                }
                if is_used(&record) {
                    all.providers.set(&(id, chain_id.clone()), record);
                }
            }
            epochs.extend((all.sessions > 0).then_some((epoch, all)));
        }
        epochs
    }
}

fn is_used<T: Default + PartialEq>(record: &T) -> bool {
    *record != T::default()
}
