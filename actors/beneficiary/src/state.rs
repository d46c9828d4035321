//! What a beneficiary stores.

use surety_api::storage::Error;
use surety_api::storage::beneficiary::{Binding, Constructor};
use surety_api::{ActorID, Result, TokenAmount, Zero, wire};
use surety_runtime::{Context, Roles};

pub use crate::income::Income;
pub use crate::principal::Principal;
pub use crate::record::Record;

/// A beneficiary's root. It is the same block for all of a factory's blanks.
#[wire]
pub struct State {
    /// Its admins, withdrawers and termination oracles.
    pub roles: Roles,
    /// The factory that binds it.
    pub factory: ActorID,
    /// What it is bound to.
    pub binding: Option<Binding>,
    /// What the provider can withdraw.
    pub booked: TokenAmount,
    /// The score of the last settlement.
    pub last_score: Option<u8>,
    /// The income that is not split yet, and its time.
    pub income: Income,
    /// The provider's own FIL.
    pub principal: Principal,
    /// The scores of the last 30 days.
    pub record: Record,
    /// No less than this is left of the quota, so most settlements need not ask. It is absent
    /// where no term is known to bind the miner.
    pub quota_left: Option<TokenAmount>,
}

impl State {
    pub(crate) fn new(_: &Context, Constructor { factory }: Constructor) -> Result<Self> {
        Ok(Self::blank(factory))
    }

    pub(crate) fn blank(factory: ActorID) -> Self {
        Self {
            roles: Roles::default(),
            factory,
            binding: None,
            booked: TokenAmount::zero(),
            last_score: None,
            income: Income::default(),
            principal: Principal::default(),
            record: Record::default(),
            quota_left: None,
        }
    }

    pub(crate) fn binding(&self) -> Result<Binding, Error> {
        self.binding.clone().ok_or(Error::BeneficiaryBlank)
    }

    /// The income that no settlement has split yet.
    pub(crate) fn unsettled(&self, ctx: &Context) -> TokenAmount {
        ctx.balance() - &self.booked
    }

    /// The FIL that the books account for. Any more has arrived since the last settlement.
    pub(crate) fn accounted(&self) -> TokenAmount {
        &self.booked + &self.principal.returned + self.income.total()
    }
}
