//! The provider's own FIL, which comes back from the miner unsplit.

use surety_api::builtin::miner::{GetAvailableBalance, GetBeneficiary, GetOwner, InitialPledge};
use surety_api::storage::Error::WrongBeneficiary;
use surety_api::storage::beneficiary::{AddCollateral, Event, SetReserve};
use surety_api::{ActorID, Address, Error, Result, TokenAmount, Zero, ensure, wire};
use surety_runtime::Context;

use crate::state::State;

/// The provider's own FIL.
#[wire]
#[derive(Default)]
pub struct Principal {
    /// What is in the miner, free or pledged, or has left it since the last settlement.
    pub in_miner: TokenAmount,
    /// The part of the miner's pledge that is older than that, and so none of it.
    pub older_pledge: TokenAmount,
    /// What has come back, and waits for a renewal of the quota.
    pub returned: TokenAmount,
    /// The free balance that the owner wants left in the miner.
    pub reserve: TokenAmount,
}

impl Principal {
    /// Starts afresh, from what the miner has free or pledged.
    pub(crate) fn open(&mut self, ctx: &Context, miner: ActorID) {
        let (balance, free) = (ctx.balance_of(miner).unwrap_or_default(), available(ctx, miner));
        // A miner that is in debt holds less than its pledge.
        let amount = if free < balance { balance.min(free + pledge(ctx, miner)) } else { free };
        (self.in_miner, self.older_pledge) = (amount.clone(), TokenAmount::zero());
        if amount.is_positive() {
            ctx.emit(Event::PrincipalAdded { amount });
        }
    }

    /// The principal that is not locked. While the rest is, what the miner pays is rewards, and
    /// must not pass for it: they would escape the score of their time.
    pub(crate) fn unpledged(&mut self, ctx: &Context, miner: ActorID) -> TokenAmount {
        if self.in_miner.is_zero() {
            return TokenAmount::zero();
        }
        let pledge = pledge(ctx, miner);
        if pledge < self.older_pledge {
            self.older_pledge = pledge.clone();
        }
        (&self.in_miner + &self.older_pledge - pledge).max(TokenAmount::zero())
    }
}

impl State {
    /// Enters what has arrived in the books: up to `due` as principal, and the rest as income.
    pub(crate) fn take_stock(&mut self, ctx: &Context, due: TokenAmount) {
        let arrived = ctx.balance() - ctx.value() - self.accounted();
        // All that the miner pays arrives here, and gifts can only make this too low.
        self.quota_left = self.quota_left.take().map(|left| left - &arrived);
        let back = due.min(arrived.clone());
        self.principal.in_miner -= &back;
        self.principal.returned += &back;
        self.income.new += arrived - back;
    }

    /// Notes FIL of the provider's that is on its way to the miner. The miner must pay this actor,
    /// or the same FIL could leave another way and be noted again.
    pub(crate) fn add_principal(&mut self, ctx: &Context, miner: ActorID, amount: TokenAmount) {
        // Rewards that are here already must not pass for it.
        self.take_stock_early(ctx, miner);
        // Pledge that the principal so far cannot account for has no claim on the new.
        let pledge = pledge(ctx, miner);
        let Principal { in_miner, older_pledge, .. } = &mut self.principal;
        *older_pledge = older_pledge.clone().clamp(&pledge - &*in_miner, pledge);
        *in_miner += &amount;
        ctx.emit(Event::PrincipalAdded { amount });
    }

    /// Takes stock without a withdrawal, so some of the principal may still be in the miner.
    pub(crate) fn take_stock_early(&mut self, ctx: &Context, miner: ActorID) {
        if ctx.balance() - ctx.value() > self.accounted() {
            let due = self.principal.unpledged(ctx, miner) - available(ctx, miner);
            self.take_stock(ctx, due.max(TokenAmount::zero()));
        }
    }
}

/// A miner that does not tell its pledge is taken to have none.
fn pledge(ctx: &Context, miner: ActorID) -> TokenAmount {
    ctx.query(miner, &InitialPledge).unwrap_or_default()
}

/// What the miner has free. One that is in debt, or does not tell, has nothing.
pub fn available(ctx: &Context, miner: ActorID) -> TokenAmount {
    let has_funds = ctx.balance_of(miner).is_some_and(|balance| balance.is_positive());
    let free = has_funds.then(|| ctx.query(miner, &GetAvailableBalance).ok()).flatten();
    free.filter(TokenAmount::is_positive).unwrap_or_default()
}

/// Who gets what is withdrawn from the miner.
pub fn payee(ctx: &Context, miner: ActorID) -> Result<Address> {
    Ok(ctx.query(miner, &GetBeneficiary)?.active.beneficiary)
}

pub fn add_collateral(ctx: &Context, state: &mut State, _: AddCollateral) -> Result<()> {
    let (miner, amount) = (state.binding()?.miner, ctx.value());
    ensure!(amount.is_positive(), Error::empty("value"));
    let (had, needed) = (payee(ctx, miner)?, ctx.id());
    ensure!(had == Address::new_id(needed), WrongBeneficiary { provider: miner, had, needed });
    state.add_principal(ctx, miner, amount.clone());
    ctx.pay_after_commit(Address::new_id(miner), amount);
    Ok(())
}

pub fn set_reserve(ctx: &Context, state: &mut State, params: SetReserve) -> Result<()> {
    let owner = ctx.query(state.binding()?.miner, &GetOwner)?.owner;
    ctx.authorize(owner == Address::new_id(ctx.caller()))?;
    state.principal.reserve = params.amount.clone();
    ctx.emit(Event::ReserveSet { amount: params.amount });
    Ok(())
}
