//! What is asked of a provider, and which addresses are its own.

use surety_api::builtin::{MINER_TYPE, miner};
use surety_api::roles::HasRole;
use surety_api::storage::allocator::Settings;
use surety_api::storage::beneficiary::{GetStanding, Standing};
use surety_api::storage::{Error, check_beneficiary, factory};
use surety_api::{ActorID, Address, Result, Role, ensure};
use surety_runtime::Context;

/// A miner, and its beneficiary actor if it has one.
#[derive(Clone, Copy)]
pub struct Provider {
    miner: ActorID,
    instance: Option<ActorID>,
}

impl Provider {
    pub fn of(ctx: &Context, settings: &Settings, miner: ActorID) -> Result<Self> {
        ensure!(ctx.builtin_type(miner) == Some(MINER_TYPE), Error::NotAMiner { provider: miner });
        Ok(Self {
            miner,
            instance: ctx.query(settings.factory, &factory::GetBeneficiary { miner })?,
        })
    }

    /// Refuses a provider that is not fit for a grant, or that would be dealing with itself.
    pub fn require_fit(self, ctx: &Context, settings: &Settings, client: ActorID) -> Result<()> {
        let provider = self.miner;
        let instance = self.instance.ok_or(Error::NoBeneficiary { provider })?;
        let active = ctx.query(provider, &miner::GetBeneficiary)?.active;
        check_beneficiary(provider, instance, &active, &settings.min_quota)?;
        let Standing { recent_score, is_withdrawer } =
            ctx.query(instance, &GetStanding { client })?;
        if let Some(had) = recent_score {
            let needed = settings.limits.min_past_score;
            ensure!(had >= needed, Error::PastScoreTooLow { had, needed });
        }
        ensure!(!(self.is_run_by(ctx, client)? || is_withdrawer), Error::OwnClient { client });
        Ok(())
    }

    /// Whether an actor is the miner, controls it, is its beneficiary or withdraws from that.
    pub fn owns(self, ctx: &Context, actor: ActorID) -> Result<bool> {
        let account = Address::new_id(actor);
        let is_withdrawer =
            |instance| ctx.query(instance, &HasRole { role: Role::Withdrawer, account });
        Ok(self.is_run_by(ctx, actor)? || self.instance.map_or(Ok(false), is_withdrawer)?)
    }

    /// Whether an actor is the miner, controls it or is its beneficiary.
    fn is_run_by(self, ctx: &Context, actor: ActorID) -> Result<bool> {
        Ok(actor == self.miner
            || Some(actor) == self.instance
            || ctx.query(self.miner, &miner::IsControllingAddress(Address::new_id(actor)))?)
    }

    /// Refuses a client with which the provider would only be dealing with itself.
    pub fn require_other(self, ctx: &Context, client: ActorID) -> Result<()> {
        ensure!(!self.owns(ctx, client)?, Error::OwnClient { client });
        Ok(())
    }
}
