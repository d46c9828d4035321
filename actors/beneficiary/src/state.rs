//! What a beneficiary stores.

use surety_api::storage::Error;
use surety_api::storage::beneficiary::{Binding, Constructor};
use surety_api::{ActorID, Result, TokenAmount, Zero, wire};
use surety_runtime::{Context, Roles};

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
}

impl State {
    pub(crate) fn new(_: &Context, Constructor { factory }: Constructor) -> Result<Self> {
        let (roles, booked) = (Roles::default(), TokenAmount::zero());
        Ok(Self { roles, factory, binding: None, booked, last_score: None })
    }

    pub(crate) fn binding(&self) -> Result<Binding, Error> {
        self.binding.clone().ok_or(Error::BeneficiaryBlank)
    }

    /// The income that no settlement has split yet.
    pub(crate) fn unsettled(&self, ctx: &Context) -> TokenAmount {
        ctx.balance() - &self.booked
    }
}
