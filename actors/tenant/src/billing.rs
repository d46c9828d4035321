//! A tenant's balance, and the bills that are paid from it.

use surety_api::error::check_range;
use surety_api::fabric::tenant::{
    BillingCap, ChangeBillingCap, Charge, Event, GetBillingCap, ListBillingCaps, TopUp,
};
use surety_api::fabric::{Error, Level, Listed, MAX_PERIOD, Member, ProviderId, Withdrawal};
use surety_api::{Address, Page, Result, ensure};
use surety_fabric::require_space;
use surety_runtime::Context;

use crate::rules;
use crate::state::State;

pub fn top_up(ctx: &Context, state: &mut State, params: TopUp) -> Result<()> {
    let mut tenant = state.tenants.get_as(ctx, params.tenant, Level::Admin)?;
    let amount = ctx.value();
    ensure!(!amount.is_zero(), surety_api::Error::empty("the value"));
    tenant.balance += &amount;
    state.tenants.set(params.tenant, tenant);
    ctx.emit(Event::ToppedUp { tenant: params.tenant, amount });
    Ok(())
}

pub fn set_billing_cap(ctx: &Context, state: &mut State, params: ChangeBillingCap) -> Result<()> {
    let ChangeBillingCap { tenant: id, provider, amount, period } = params;
    let mut tenant = state.tenants.get_as(ctx, id, Level::Admin)?;
    period.map_or(Ok(()), |period| check_range("period", period, 1..=MAX_PERIOD))?;
    let member = Member::Provider(provider);
    let standing = state.tenants.standing(ctx, member)?;
    require_space(member, standing.space, tenant.space)?;

    let before = tenant.caps.take(&provider)?.or(tenant.stopped_caps.take(&provider)?);
    let amount = amount.or_else(|| before.as_ref().map(|cap| cap.amount.clone()));
    let amount = amount.ok_or(Error::NoBillingCap { provider })?;
    let is_present = standing.departure.is_none();
    ensure!(is_present || amount.is_zero(), Error::UnknownMember { member });

    let is_worth_keeping = is_present && before.is_some();
    let cap = rules::with_terms(before, &amount, period, ctx.epoch());
    let period = cap.period;
    if !amount.is_zero() {
        tenant.caps.set(&provider, cap);
    } else if is_worth_keeping {
        tenant.stopped_caps.set(&provider, cap);
    }
    state.tenants.set(id, tenant);
    ctx.emit(Event::BillingCapSet { tenant: id, provider, amount, period });
    Ok(())
}

pub fn charge(ctx: &Context, state: &mut State, params: Charge) -> Result<()> {
    ctx.authorize(ctx.caller() == state.provider_actor)?;
    let Charge { tenant: id, provider, space, amount, paid } = params;
    let mut tenant = state.tenants.get(id)?;
    require_space(Member::Provider(provider), space, tenant.space)?;
    let cap = tenant.caps.get(&provider)?.ok_or(Error::NoBillingCap { provider })?;
    tenant.caps.set(&provider, rules::bill(cap, &amount, ctx.epoch())?);
    ensure!(
        paid <= tenant.balance,
        Error::TenantBalanceTooLow { had: tenant.balance, needed: paid }
    );

    tenant.balance -= &paid;
    // Or the notice would reach what is topped up later.
    tenant.withdrawal = tenant.withdrawal.take().and_then(|notice| {
        let amount = notice.amount.min(tenant.balance.clone());
        amount.is_positive().then_some(Withdrawal { amount, claimable_at: notice.claimable_at })
    });
    state.tenants.set(id, tenant);
    ctx.emit(Event::Charged { tenant: id, provider, paid: paid.clone() });
    ctx.pay_after_commit(Address::new_id(state.provider_actor), paid);
    Ok(())
}

pub fn get_billing_cap(
    ctx: &Context,
    state: &State,
    params: GetBillingCap,
) -> Result<Option<BillingCap>> {
    let cap = state.tenants.get(params.tenant)?.caps.get(&params.provider)?;
    Ok(cap.map(|cap| rules::as_of(cap, ctx.epoch())))
}

pub fn list_billing_caps(
    ctx: &Context,
    state: &State,
    params: ListBillingCaps,
) -> Result<Page<Listed<ProviderId, BillingCap>>> {
    let caps = state.tenants.get(params.tenant)?.caps.page(&params.paging)?;
    Ok(caps.map(|(id, cap)| Listed { id, record: rules::as_of(cap, ctx.epoch()) }))
}
