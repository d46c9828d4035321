//! What is asked of a provider before a deal is made with it.

use surety_api::builtin::miner;
use surety_api::storage::client::Settings;
use surety_api::storage::{Error, check_beneficiary, factory};
use surety_api::{ActorID, ChainEpoch, Result, ensure};
use surety_runtime::Context;

/// The provider's beneficiary actor. The factory binds them to built-in miners only.
pub fn instance(ctx: &Context, settings: &Settings, provider: ActorID) -> Result<Option<ActorID>> {
    Ok(ctx.query(settings.factory, &factory::GetBeneficiary { miner: provider })?)
}

/// For how long a provider's rewards are sure to pass through its beneficiary actor.
pub struct Cover {
    provider: ActorID,
    expiration: ChainEpoch,
    margin: ChainEpoch,
}

impl Cover {
    /// Refuses a provider whose rewards do not pass through it now.
    pub fn of(ctx: &Context, settings: &Settings, provider: ActorID) -> Result<Self> {
        let instance =
            instance(ctx, settings, provider)?.ok_or(Error::NoBeneficiary { provider })?;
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
