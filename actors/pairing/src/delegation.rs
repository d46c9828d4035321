//! Delegating, taking it back, and collecting what it earned.

use surety_api::relay::Error;
use surety_api::relay::pairing::{
    Delegate, Event, IdleDelegation, MAX_DELEGATION_CHANGES, MAX_DELEGATIONS, Undelegate,
};
use surety_api::wire::check_length;
use surety_api::{ActorID, ChainEpoch, Result, TokenAmount, Zero, ensure};
use surety_relay_rules::sharing::whole_atto;
use surety_runtime::Context;

use crate::state::{Delegation, Provider, State};

/// The most delegations of an account, with those that have ended and wait for a payout.
pub const MAX_OPEN_DELEGATIONS: usize = 2 * MAX_DELEGATIONS;

pub fn delegate(ctx: &Context, state: &mut State, params: Delegate) -> Result<()> {
    let id = ctx.resolve(&params.provider)?;
    let has_fil = ctx.value().is_positive() || idle(state, ctx.caller(), id)?.is_positive();
    ensure!(has_fil, surety_api::Error::empty("the FIL sent"));
    if state.account(ctx.caller())?.delegations.len() >= MAX_OPEN_DELEGATIONS {
        collect_all(ctx, state, ctx.caller())?;
    }
    let provider = state.provider(id)?;
    let is_open = provider.entries.iter().any(|entry| entry.delegate_limit.is_positive());
    ensure!(is_open, Error::TakesNoDelegations { provider: id });
    adjust(ctx, state, provider, ctx.value())
}

pub fn undelegate(ctx: &Context, state: &mut State, params: Undelegate) -> Result<()> {
    ensure!(params.amount.is_positive(), surety_api::Error::empty("amount"));
    let provider = state.provider(ctx.resolve(&params.provider)?)?;
    adjust(ctx, state, provider, -&params.amount)?;
    let until = ctx.epoch() + state.settings.parameters.unstake_hold_blocks;
    state.hold(ctx, ctx.caller(), params.amount, until)
}

pub fn idle_delegation(
    ctx: &Context,
    state: &State,
    params: IdleDelegation,
) -> Result<TokenAmount> {
    idle(state, ctx.resolve(&params.delegator)?, ctx.resolve(&params.provider)?)
}

fn idle(state: &State, delegator: ActorID, provider: ActorID) -> Result<TokenAmount> {
    let mut delegations = state.account(delegator)?.delegations.into_iter();
    let delegation = delegations.find(|each| each.provider == provider).unwrap_or_default();
    Ok(delegation.amount - delegation.shares)
}

/// Books what the sender's delegation has earned, and then changes its size.
fn adjust(
    ctx: &Context,
    state: &mut State,
    mut provider: Provider,
    change: TokenAmount,
) -> Result<()> {
    let (delegator, id) = (ctx.caller(), provider.id);
    let mut account = state.account(delegator)?;
    let mut delegation = match account.delegations.iter().position(|each| each.provider == id) {
        Some(at) => account.delegations.remove(at),
        None => Delegation { provider: id, ..Delegation::default() },
    };
    account.booked += provider.pool.collect(&mut delegation)?;
    if delegation.last_change.is_some() {
        provider.pool.forget(&mut delegation, paid_until(ctx, state, id)?)?;
    }
    let amount = &delegation.amount + &change;
    let had = std::mem::replace(&mut delegation.amount, amount.clone());
    ensure!(!amount.is_negative(), Error::DelegationTooSmall { had, needed: -change });
    let shares = resize(&mut provider, &delegation, change);
    provider.pool.allot(state.moment(ctx), &mut delegation, shares.clone())?;
    let may_change = amount.is_zero() || delegation.changes()?.len() <= MAX_DELEGATION_CHANGES;
    ensure!(may_change, Error::DelegationChangedTooOften { limit: MAX_DELEGATION_CHANGES as u64 });

    account.delegations.extend(delegation.is_open().then_some(delegation));
    let live = account.delegations.iter().filter(|each| each.amount.is_positive()).count();
    check_length("an account's delegations", live, MAX_DELEGATIONS)?;
    let what = "an account's delegations, with those that wait for a payout";
    check_length(what, account.delegations.len(), MAX_OPEN_DELEGATIONS)?;
    state.put_account(delegator, account);
    state.book(provider.vault, &provider.pool.take_dust())?;

    ctx.emit(Event::DelegationSet { delegator, provider: id, amount: amount.clone() });
    if amount > shares {
        ctx.emit(Event::DelegationIdle { delegator, provider: id, amount: amount - shares });
    }
    state.publish(ctx, &mut provider)
}

/// Changes the pool's size, and returns the shares of the delegation whose amount has so changed.
///
/// It gains only what the limits have room for, and bears what its leaving takes out of them, so
/// nobody else's share is worth less than before.
fn resize(provider: &mut Provider, delegation: &Delegation, change: TokenAmount) -> TokenAmount {
    let in_use = provider.counted_total().min(provider.pool.shares.clone());
    provider.pool.delegated += &change;
    let gain = if change.is_negative() {
        (provider.counted_total() - in_use).min(TokenAmount::zero())
    } else {
        (provider.counted_total() - &provider.pool.shares).max(TokenAmount::zero())
    };
    (&delegation.shares + gain).clamp(TokenAmount::zero(), delegation.amount.clone())
}

/// Books what all of an account's delegations have earned, and drops those that can earn no more.
pub fn collect_all(ctx: &Context, state: &mut State, id: ActorID) -> Result<()> {
    let (mut account, mut dust) = (state.account(id)?, Vec::new());
    for delegation in &mut account.delegations {
        let mut provider = state.provider(delegation.provider)?;
        if delegation.amount.is_zero() {
            provider.pool.forget(delegation, paid_until(ctx, state, provider.id)?)?;
        }
        if !delegation.is_open() || whole_atto(&provider.pool.owed_to(delegation)?).is_positive() {
            account.booked += provider.pool.collect(delegation)?;
            dust.push((provider.vault, provider.pool.take_dust()));
            state.put_provider(&provider)?;
        }
    }
    account.delegations.retain(Delegation::is_open);
    state.put_account(id, account);
    dust.iter().try_for_each(|(vault, amount)| state.book(*vault, amount))
}

/// The epoch before which a provider can claim nothing more, and will be paid nothing more.
///
/// Who is in a month that may get a top-up, or is getting one, is not listed by provider. So any
/// such month counts.
fn paid_until(ctx: &Context, state: &State, provider: ActorID) -> Result<ChainEpoch> {
    let unpaid = state.earners.get(&provider)?.unwrap_or_default().first(1)?;
    let oldest = [
        unpaid.first().map(|(month, _)| month.0),
        state.provisional.first(1)?.first().map(|(month, _)| month.0),
        state.closings.first(1)?.first().map(|(month, _)| month.0),
    ];
    Ok(oldest.into_iter().flatten().fold(state.oldest_epoch(ctx), ChainEpoch::min))
}
