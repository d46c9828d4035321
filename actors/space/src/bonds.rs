//! Adding to bonds, slashing them and giving them back.

use surety_api::builtin::BURN;
use surety_api::fabric::space::{CheckPartners, ClaimBond, Departure, Event, TopUpBond};
use surety_api::fabric::{Error, Member, Rules, SpaceId};
use surety_api::{Address, Result, TokenAmount, ensure};
use surety_fabric::{pay_or_burn, require_bond, require_space};
use surety_runtime::Context;

use crate::spaces::pinned_id;
use crate::state::{Membership, State};

pub fn top_up_bond(ctx: &Context, state: &mut State, params: TopUpBond) -> Result<()> {
    let (member, amount) = (params.member, ctx.value());
    let mut membership = state.present_membership(member)?;
    ensure!(!amount.is_zero(), surety_api::Error::empty("the value"));
    membership.bond += &amount;
    state.memberships.set(member, membership);
    ctx.emit(Event::BondToppedUp { member, amount });
    Ok(())
}

pub fn claim_bond(ctx: &Context, state: &mut State, params: ClaimBond) -> Result<TokenAmount> {
    let member = params.member;
    let mut membership = state.membership(member)?;
    ctx.authorize(ctx.caller() == membership.root)?;
    let claimable_at = membership.departure.ok_or(Error::StillAMember { member })?.claimable_at;
    ensure!(ctx.epoch() >= claimable_at, Error::BondStillLocked { claimable_at });
    let amount = std::mem::take(&mut membership.bond);
    ensure!(!amount.is_zero(), Error::NoBondLeft { member });

    state.memberships.set(member, membership);
    ctx.emit(Event::BondClaimed { member, amount: amount.clone() });
    ctx.pay_after_commit(Address::new_id(ctx.caller()), amount.clone());
    Ok(amount)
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
pub fn slash(
    ctx: &Context,
    state: &mut State,
    rules: &Rules,
    member: Member,
    mut membership: Membership,
    amount: TokenAmount,
) -> Result<()> {
    let amount = amount.min(membership.bond.clone());
    membership.bond -= &amount;
    state.memberships.set(member, membership);
    let named = rules.slash_recipient.as_ref().map_or(Ok(BURN), pinned_id)?;
    let recipient = pay_or_burn(ctx, named, amount.clone());
    ctx.emit(Event::BondSlashed { member, recipient, amount });
    Ok(())
}
