//! Finding out who signed each session of a batch, and on what terms that key is served.

use std::collections::btree_map::Entry;
use std::collections::{BTreeMap, BTreeSet};

use surety_api::relay::Error;
use surety_api::relay::pairing::RelaySession;
use surety_api::relay::projects::{GetAllTerms, Usage, Verdict};
use surety_api::{ActorID, Address, ChainEpoch, Result, Signed, ensure};
use surety_runtime::Context;

use crate::state::State;

/// A [`Usage`] that is cheap to copy and to compare.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Use<'a> {
    /// The developer key that a session is charged to.
    pub developer: ActorID,
    pub epoch: ChainEpoch,
    pub chain_id: &'a String,
}

impl From<Use<'_>> for Usage {
    fn from(Use { developer, epoch, chain_id }: Use) -> Self {
        Self { developer, chain_id: chain_id.clone(), epoch }
    }
}

pub struct Receipts<'a> {
    /// The sessions, each with its use if it is authentic.
    pub relays: Vec<(&'a Signed<RelaySession>, Result<Use<'a>>)>,
    /// The projects actor's answer for each of those uses.
    pub verdicts: BTreeMap<Use<'a>, Verdict>,
}

impl<'a> Receipts<'a> {
    /// Checks what needs no state, and asks the projects actor once for the whole batch.
    pub fn check(
        ctx: &Context,
        state: &State,
        provider: ActorID,
        relays: &'a [Signed<RelaySession>],
    ) -> Result<Self> {
        let mut keys: BTreeMap<&Address, ActorID> = BTreeMap::new();
        let mut authenticate = |relay: &'a Signed<RelaySession>| -> Result<Use<'a>> {
            let session = &relay.message;
            let is_ours = ctx.try_resolve(&session.provider) == Some(provider);
            ensure!(is_ours, Error::SessionOfAnotherProvider);
            let epoch = state.settings.clock.kept_epoch(session.epoch, ctx.epoch())?;
            ensure!(epoch == session.epoch, Error::NotAnEpochStart { block: session.epoch });
            ctx.verify(relay)?;
            let key = session.badge_signer.as_ref().unwrap_or(&relay.signer);
            let developer = match keys.entry(key) {
                Entry::Occupied(known) => *known.get(),
                Entry::Vacant(gap) => *gap.insert(ctx.resolve(key)?),
            };
            Ok(Use { developer, epoch, chain_id: &session.spec_id })
        };
        let relays: Vec<_> = relays.iter().map(|relay| (relay, authenticate(relay))).collect();

        // Collecting would first sort all of the repeats.
        let mut distinct: BTreeSet<Use> = BTreeSet::new();
        distinct.extend(relays.iter().flat_map(|(_, usage)| usage));
        let question = GetAllTerms { usages: distinct.iter().map(|&each| each.into()).collect() };
        let verdicts = ctx.query(state.settings.projects, &question)?;
        Ok(Self { relays, verdicts: distinct.into_iter().zip(verdicts).collect() })
    }
}
