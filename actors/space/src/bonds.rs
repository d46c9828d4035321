//! Adding to bonds, slashing them and giving them back.

use surety_api::builtin::BURN;
use surety_api::fabric::space::{
    CheckPartners, ClaimBond, Departure, Event, GetBondWithdrawal, RequestBondWithdrawal,
    TopUpBond, WithdrawBond,
};
use surety_api::fabric::{Error, Member, Rules, SpaceId, Withdrawal};
use surety_api::{Address, Result, TokenAmount, Zero, ensure};
use surety_fabric::{pay_or_burn, require_bond, require_space, withdrawal};
use surety_runtime::Context;

use crate::docket::Entry;
use crate::members;
use crate::parties::pinned_id;
use crate::state::{Membership, Space, State};

pub fn top_up_bond(ctx: &Context, state: &mut State, params: TopUpBond) -> Result<()> {
    let (member, amount) = (params.member, ctx.value());
    let mut membership = state.present_membership(member)?;
    ensure!(!amount.is_zero(), surety_api::Error::empty("the value"));
    membership.bond += &amount;
    let mut space = state.space(membership.space)?;
    if members::take_seat(ctx, &mut space, member, &mut membership)? {
        state.spaces.set(&membership.space, space);
    }
    state.memberships.set(member, membership);
    ctx.emit(Event::BondToppedUp { member, amount });
    Ok(())
}

pub fn claim_bond(ctx: &Context, state: &mut State, params: ClaimBond) -> Result<TokenAmount> {
    let member = params.member;
    let mut membership = state.membership(member)?;
    ctx.authorize(ctx.caller() == membership.root)?;
    let space = state.space(membership.space)?;
    membership.outlast_void_slash(&space, ctx.epoch())?;
    let claimable_at = membership.departure.ok_or(Error::StillAMember { member })?.claimable_at;
    ensure!(ctx.epoch() >= claimable_at, Error::BondStillLocked { claimable_at });
    ensure!(!membership.bond.is_zero(), Error::NoBondLeft { member });
    let slash = membership.slashes.last_open(&space, ctx.epoch())?;
    if let Some(Entry { proposal, expires_at }) = slash {
        return Err(Error::BondHeld { proposal, until: expires_at }.into());
    }
    let amount = std::mem::take(&mut membership.bond);

    state.memberships.set(member, membership);
    ctx.emit(Event::BondClaimed { member, amount: amount.clone() });
    ctx.pay_after_commit(Address::new_id(ctx.caller()), amount.clone());
    Ok(amount)
}

pub fn request_bond_withdrawal(
    ctx: &Context,
    state: &mut State,
    params: RequestBondWithdrawal,
) -> Result<()> {
    let RequestBondWithdrawal { member, amount } = params;
    let mut membership = state.present_membership(member)?;
    ctx.authorize(ctx.caller() == membership.root)?;
    let space = state.space(membership.space)?;
    let free = excess(&space.rules, member, &membership);
    let claimable_at = ctx.epoch() + space.rules.unbonding_period;
    membership.slashes.prune(&space, ctx.epoch())?;
    membership.withdrawal = withdrawal::request(amount, free, claimable_at)?;
    ctx.emit(Event::BondWithdrawalRequested { member, withdrawal: membership.withdrawal.clone() });
    state.memberships.set(member, membership);
    Ok(())
}

pub fn withdraw_bond(
    ctx: &Context,
    state: &mut State,
    params: WithdrawBond,
) -> Result<TokenAmount> {
    let (member, now) = (params.member, ctx.epoch());
    let mut membership = state.present_membership(member)?;
    ctx.authorize(ctx.caller() == membership.root)?;
    let mut space = state.space(membership.space)?;
    membership.outlast_void_slash(&space, now)?;
    let free = excess(&space.rules, member, &membership);
    let Withdrawal { amount, claimable_at } =
        withdrawal::claim(&mut membership.withdrawal, free, now)?;
    if let Some(Entry { proposal, expires_at }) = membership.slashes.last_open(&space, now)? {
        // By then every slash that was proposed in time is over, and one voter cannot hold it for good.
        let until = expires_at.min(claimable_at + space.rules.voting_period);
        ensure!(now >= until, Error::BondHeld { proposal, until });
    }

    deduct(ctx, &mut space, &mut membership, &amount)?;
    if membership.bond.is_zero() {
        state.spaces.set(&membership.space, space);
    }
    state.memberships.set(member, membership);
    ctx.emit(Event::BondWithdrawn { member, amount: amount.clone() });
    ctx.pay_after_commit(Address::new_id(ctx.caller()), amount.clone());
    Ok(amount)
}

pub fn get_bond_withdrawal(
    ctx: &Context,
    state: &State,
    params: GetBondWithdrawal,
) -> Result<Option<Withdrawal>> {
    let mut membership = state.membership(params.member)?;
    membership.outlast_void_slash(&state.space(membership.space)?, ctx.epoch())?;
    Ok(membership.withdrawal)
}

/// The bond above what the rules ask.
fn excess(rules: &Rules, member: Member, membership: &Membership) -> TokenAmount {
    (&membership.bond - rules.bond_of(member)).max(TokenAmount::zero())
}

/// Takes from a bond. A tenant's seat goes with the last of it.
fn deduct(
    ctx: &Context,
    space: &mut Space,
    membership: &mut Membership,
    amount: &TokenAmount,
) -> Result<()> {
    membership.bond -= amount;
    if membership.bond.is_zero() {
        members::vacate_seat(ctx, space, membership)?;
    }
    Ok(())
}

pub fn check_partners(_: &Context, state: &State, params: CheckPartners) -> Result<SpaceId> {
    let (provider, tenant) = (Member::Provider(params.provider), Member::Tenant(params.tenant));
    let of_provider = state.present_membership(provider)?;
    let of_tenant = state.present_membership(tenant)?;
    require_space(provider, of_provider.space, of_tenant.space)?;
    let rules = state.space(of_tenant.space)?.rules;
    require_bond(provider, of_provider.bond, rules.provider_bond)?;
    require_bond(tenant, of_tenant.bond, rules.tenant_bond)?;
    Ok(of_tenant.space)
}

/// Refuses a bond that is empty or past its unbonding period, claimed or not.
pub fn require_slashable(ctx: &Context, member: Member, membership: &Membership) -> Result<()> {
    if let Some(Departure { claimable_at, .. }) = membership.departure {
        ensure!(ctx.epoch() < claimable_at, Error::BondReleased { claimable_at });
    }
    ensure!(!membership.bond.is_zero(), Error::NoBondLeft { member });
    Ok(())
}

/// Sends up to `amount` of a slashable bond where the rules say, and stores the membership.
/// Slashing a tenant may change the space, which is the caller's to store.
pub fn slash(
    ctx: &Context,
    state: &mut State,
    space: &mut Space,
    member: Member,
    mut membership: Membership,
    amount: TokenAmount,
) -> Result<()> {
    let amount = amount.min(membership.bond.clone());
    deduct(ctx, space, &mut membership, &amount)?;
    state.memberships.set(member, membership);
    let named = space.rules.slash_recipient.as_ref().map_or(Ok(BURN), pinned_id)?;
    let recipient = pay_or_burn(ctx, named, amount.clone());
    ctx.emit(Event::BondSlashed { member, recipient, amount });
    Ok(())
}
