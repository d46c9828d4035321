//! What is asked of a provider before a deal is made with it.

use surety_api::builtin::miner;
use surety_api::storage::client::Settings;
use surety_api::storage::{Error, check_beneficiary, factory};
use surety_api::{ActorID, ChainEpoch, Result, ensure, wire};
use surety_runtime::Context;

use crate::ledger::Ledger;

/// A factory's word on a provider, which it never takes back.
#[wire]
#[derive(Copy)]
pub struct Instance {
    factory: ActorID,
    beneficiary: ActorID,
}

/// The provider's beneficiary actor. The factory binds them to built-in miners only.
pub fn instance(
    ctx: &Context,
    settings: &Settings,
    ledger: &mut Ledger,
) -> Result<Option<ActorID>> {
    let factory = settings.factory;
    if let Some(known) = ledger.book.instance.filter(|known| known.factory == factory) {
        return Ok(Some(known.beneficiary));
    }
    let answer = ctx.query(factory, &factory::GetBeneficiary { miner: ledger.provider })?;
    Ok(answer.inspect(|&beneficiary| ledger.note_instance(Instance { factory, beneficiary })))
}

/// For how long a provider's rewards are sure to pass through its beneficiary actor.
pub struct Cover {
    provider: ActorID,
    expiration: ChainEpoch,
    margin: ChainEpoch,
}

impl Cover {
    /// Refuses a provider whose rewards do not pass through it now.
    pub fn of(ctx: &Context, settings: &Settings, ledger: &mut Ledger) -> Result<Self> {
        let provider = ledger.provider;
        let instance = instance(ctx, settings, ledger)?.ok_or(Error::NoBeneficiary { provider })?;
        let active = ctx.query(provider, &miner::GetBeneficiary)?.active;
        check_beneficiary(provider, instance, &active, &settings.min_quota)?;
        Ok(Self { provider, expiration: active.term.expiration, margin: settings.term_margin })
    }

    /// Refuses a deal whose last rewards could vest after the beneficiary's term.
    pub fn require_through(&self, deal_end: ChainEpoch) -> Result<(), Error> {
        let (provider, had) = (self.provider, self.expiration);
        let needed = deal_end.saturating_add(self.margin);
        ensure!(had >= needed, Error::BeneficiaryTermTooShort { provider, had, needed });
        Ok(())
    }
}
