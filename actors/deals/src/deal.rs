//! One deal in memory, and what follows from it: when it ends, and what its escrow is kept for.

use surety_api::storage::Error;
use surety_api::storage::deals::{NOTICE, Service, full_service};
use surety_api::{ActorID, ChainEpoch, Result, Size, TokenAmount, ensure};
use surety_runtime::Link;

use crate::state::{Contract, Entry, Tally};

pub struct Deal {
    pub id: u64,
    pub client: ActorID,
    pub tally: Tally,
    contract: Contract,
    /// Where the contract is stored, until it changes.
    stored: Option<Link<Contract>>,
}

impl Contract {
    /// The end of the term, or before the start the latest that it can be.
    pub(crate) fn term_end(&self) -> ChainEpoch {
        self.start.unwrap_or(self.start_by) + self.term
    }

    /// The end, unless the funds run out first.
    pub(crate) fn end(&self, now: ChainEpoch) -> ChainEpoch {
        let ends = [self.cut, self.emptied(now)];
        ends.into_iter().flatten().fold(self.term_end(), ChainEpoch::min)
    }

    /// Since when it has had no sealed piece, and no way to get one.
    fn emptied(&self, now: ChainEpoch) -> Option<ChainEpoch> {
        let changed = self.meter.changed();
        match self.meter.bytes() {
            0 if self.lost == self.size => changed,
            0 if now > self.start_by => changed.max(Some(self.start_by + 1)),
            _ => None,
        }
    }

    /// The bytes that the reserve is for at an epoch. Until `start_by` those are all of them, since
    /// the provider seals on the strength of it.
    pub(crate) fn reserve_size_at(&self, epoch: ChainEpoch) -> Size {
        if epoch < self.reserve_review { self.reserve_size } else { self.meter.bytes() }
    }

    /// The collateral that it locks.
    pub(crate) fn locked(&self) -> TokenAmount {
        self.terms.collateral_for(self.meter.bytes())
    }
}

impl Deal {
    pub fn new(id: u64, client: ActorID, contract: Contract) -> Self {
        Self { id, client, tally: Tally::default(), contract, stored: None }
    }

    pub fn load(id: u64, Entry { client, tally, contract, .. }: Entry) -> Result<Self> {
        Ok(Self { id, client, tally, contract: contract.load()?, stored: Some(contract) })
    }

    pub fn into_entry(self) -> Result<Entry> {
        let provider = self.provider();
        let contract = self.stored.map_or_else(|| Link::new(&self.contract), Ok)?;
        Ok(Entry { client: self.client, provider, tally: self.tally, contract })
    }

    pub fn contract(&self) -> &Contract {
        &self.contract
    }

    pub fn contract_mut(&mut self) -> &mut Contract {
        self.stored = None;
        &mut self.contract
    }

    pub fn provider(&self) -> ActorID {
        self.contract.terms.provider
    }

    /// The first epoch that is not paid for, as far as the tally shows.
    pub fn end(&self, now: ChainEpoch) -> ChainEpoch {
        self.contract.end(now).min(self.tally.lapses().unwrap_or(ChainEpoch::MAX))
    }

    pub fn require_running(&self, now: ChainEpoch) -> Result<(), Error> {
        let end = self.end(now);
        ensure!(now < end, Error::DealOver { deal: self.id, end });
        Ok(())
    }

    /// The first epoch that has yet to be judged. A deal that has not started could start now.
    fn unjudged_from(&self, now: ChainEpoch) -> ChainEpoch {
        self.contract.start.map_or(now, |_| self.tally.until)
    }

    /// Whether any of its time has passed and has yet to be judged.
    pub fn has_unjudged_time(&self, now: ChainEpoch) -> bool {
        self.unjudged_from(now) < now.min(self.end(now))
    }

    pub fn can_close(&self, now: ChainEpoch) -> bool {
        now >= self.end(now) && !self.has_unjudged_time(now)
    }

    /// All that the provider has been paid.
    pub fn paid(&self) -> TokenAmount {
        self.contract.terms.cost(self.tally.served.0)
    }

    pub fn escrow(&self) -> TokenAmount {
        &self.contract.funds - self.paid()
    }

    /// The most that the provider can yet earn for the time before an epoch.
    pub fn most_due(&self, until: ChainEpoch, now: ChainEpoch) -> TokenAmount {
        let (contract, from) = (&self.contract, self.unjudged_from(now));
        let time = (until.min(self.end(now)) - from).min(contract.term);
        let service = self.tally.served.0 + full_service(contract.reserve_size_at(from), time);
        contract.terms.cost(service).min(contract.funds.clone()) - self.paid()
    }

    /// What the client can take out, whatever the readings to come will say.
    pub fn free(&self, now: ChainEpoch) -> TokenAmount {
        self.escrow() - self.most_due(now + NOTICE, now)
    }

    /// The earliest that the funds can run out: if every epoch that is left is paid in full.
    pub fn funded_until(&self, now: ChainEpoch) -> ChainEpoch {
        let (contract, from) = (&self.contract, self.unjudged_from(now));
        let left: Service = contract.terms.bought_by(&contract.funds) - self.tally.served.0;
        let epochs = left.checked_div(full_service(contract.reserve_size_at(from), 1));
        let epochs = epochs.and_then(|epochs| epochs.try_into().ok()).unwrap_or(ChainEpoch::MAX);
        self.tally.lapses().unwrap_or(from.saturating_add(epochs))
    }
}
