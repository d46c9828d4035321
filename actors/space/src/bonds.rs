//! Adding to bonds, slashing them and giving them back.

use surety_api::builtin::BURN;
use surety_api::fabric::space::{ClaimBond, Departure, Event, TopUpBond};
use surety_api::fabric::{Error, Member, Rules};
use surety_api::{Address, Result, TokenAmount, ensure};
use surety_fabric::pay_or_burn;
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
