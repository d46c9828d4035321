//! The payments of recent pairing epochs.

use surety_api::{ActorID, Bytes, ChainEpoch, Result, wire};
use surety_runtime::{Map, SmallMap};

use crate::sessions::Sessions;

/// The records by epoch. Claims crowd into the latest, so that one is kept in place.
#[wire]
#[derive(Default)]
pub struct EpochRecords {
    latest: Option<Latest>,
    /// So few keys make a flatter tree hashed than sorted.
    earlier: Map<ChainEpoch, EpochRecord, 1>,
}

#[wire]
struct Latest {
    epoch: ChainEpoch,
    record: EpochRecord,
}

impl EpochRecords {
    pub(crate) fn get(&self, epoch: ChainEpoch) -> Result<Option<EpochRecord>> {
        match &self.latest {
            Some(latest) if epoch >= latest.epoch => {
                Ok((epoch == latest.epoch).then(|| latest.record.clone()))
            }
            _ => self.earlier.get(&epoch),
        }
    }

    pub(crate) fn set(&mut self, epoch: ChainEpoch, record: EpochRecord) {
        if self.latest.as_ref().is_some_and(|latest| epoch < latest.epoch) {
            return self.earlier.set(&epoch, record);
        }
        let replaced = self.latest.replace(Latest { epoch, record });
        if let Some(Latest { epoch, record }) = replaced.filter(|old| old.epoch < epoch) {
            self.earlier.set(&epoch, record);
        }
    }

    /// Removes an epoch for which nothing can be claimed any more.
    pub(crate) fn remove(&mut self, epoch: ChainEpoch) {
        if self.latest.take_if(|latest| latest.epoch == epoch).is_none() {
            self.earlier.remove(&epoch);
        }
    }

    /// Up to `limit` of the earlier records, in no order, and the latest.
    pub(crate) fn some(&self, limit: usize) -> Result<Vec<(ChainEpoch, EpochRecord)>> {
        let mut some = self.earlier.first(limit)?;
        some.extend(self.latest.clone().map(|Latest { epoch, record }| (epoch, record)));
        Ok(some)
    }
}

/// The payments of one pairing epoch.
#[wire]
#[derive(Default)]
pub struct EpochRecord {
    /// The number of accepted sessions.
    pub sessions: u64,
    /// The CU that they were rewarded for.
    pub serviced_cu: u64,
    /// The payments by provider and chain.
    pub providers: Map<(ActorID, String), ProviderRecord, 1>,
    /// The badges in use by provider, developer key and the bytes of the user's address.
    pub badges: Map<(ActorID, ActorID, Bytes), BadgeUse>,
}

/// A provider's payments on one chain in one epoch.
#[wire]
#[derive(Default)]
pub struct ProviderRecord {
    /// The CU that it was rewarded for.
    pub serviced_cu: u64,
    /// The part of that which counts against complaints.
    pub attested_cu: u64,
    /// The CU of the complaints against it.
    pub complaint_cu: u64,
    /// The consumer that complained for the most CU.
    pub loudest: Option<ActorID>,
    /// The same figures by consumer, with the sessions.
    pub subscriptions: Map<ActorID, Dealings>,
}

/// One subscription's part in a [`ProviderRecord`].
#[wire]
#[derive(Default)]
pub struct Dealings {
    /// The part of its rewarded CU which counts against complaints.
    pub attested_cu: u64,
    /// The CU of its complaints.
    pub complaint_cu: u64,
    /// The claims by project name. Many subscriptions have only the admin project.
    pub projects: SmallMap<String, Claimed, 1, 3>,
}

/// One project's part in a [`ProviderRecord`].
#[wire]
#[derive(Default)]
pub struct Claimed {
    /// The rewarded CU.
    pub cu: u64,
    /// The accepted sessions.
    pub sessions: Sessions,
}

/// A session that cannot be claimed again.
#[wire]
#[derive(Copy)]
pub struct PaidSession {
    /// When it was claimed.
    pub block: ChainEpoch,
    /// Its CU.
    pub cu: u64,
}

/// How much of a badge one provider has claimed.
#[wire]
#[derive(Copy, Default)]
pub struct BadgeUse {
    /// The CU that the badge grants.
    pub allocation: u64,
    /// The CU of its accepted sessions.
    pub used: u64,
}
