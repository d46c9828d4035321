//! Billing tenants, and claiming what they paid.

use surety_api::fabric::provider::{
    BillTenant, ClaimEarnings, CountReadings, Event, Invoice, ListInvoices,
};
use surety_api::fabric::space::{Assessment, GetAssessment};
use surety_api::fabric::tenant::{Charge, GetBillingCap};
use surety_api::fabric::{Error, Level, Listed, ProviderId, TenantId};
use surety_api::{Address, Page, Result, TokenAmount, Zero, ensure};
use surety_runtime::Context;

use crate::state::{State, Tab};

/// Books the earnings at once. The tenant actor then sends the FIL, or undoes the message.
pub fn bill_tenant(ctx: &Context, state: &mut State, params: BillTenant) -> Result<TokenAmount> {
    let BillTenant { provider: id, tenant, invoice, amount } = params;
    let mut provider = state.providers.get_as(ctx, id, Level::Admin)?;
    ensure!(!invoice.is_empty(), surety_api::Error::empty("invoice"));
    ensure!(!amount.is_zero(), surety_api::Error::empty("amount"));
    ensure!(!provider.invoices.contains(&invoice)?, Error::InvoiceIdUsed { invoice });

    let mut tab = provider.tabs.get(&tenant)?.unwrap_or_default();
    let Assessment { score, readings } = assess(ctx, state, id, tenant, &tab)?;
    // What rounding leaves over stays with the tenant.
    let paid = match readings {
        None => score.of(&amount),
        Some(readings) => {
            ensure!(readings.is_complete, Error::ReadingsUncounted);
            let cap = ctx.query(state.tenant_actor, &GetBillingCap { tenant, provider: id })?;
            let period_start = cap.ok_or(Error::NoBillingCap { provider: id })?.period_start;
            tab.count(readings);
            let paid = tab.bill(period_start, &amount, score);
            provider.tabs.set(&tenant, tab);
            paid
        }
    };
    let record = Invoice { tenant, epoch: ctx.epoch(), amount: amount.clone(), paid: paid.clone() };
    provider.invoices.set(&invoice, record);
    provider.earnings += &paid;

    let space = provider.space;
    state.providers.set(id, provider);
    let charge = Charge { tenant, provider: id, space, amount: amount.clone(), paid: paid.clone() };
    ctx.call_after_commit(state.tenant_actor, &charge, TokenAmount::zero());
    ctx.emit(Event::TenantBilled { provider: id, tenant, invoice, amount, paid: paid.clone() });
    Ok(paid)
}

pub fn count_readings(ctx: &Context, state: &mut State, params: CountReadings) -> Result<bool> {
    let CountReadings { provider: id, tenant } = params;
    let mut provider = state.providers.get_as(ctx, id, Level::Admin)?;
    let mut tab = provider.tabs.get(&tenant)?.unwrap_or_default();
    let Some(readings) = assess(ctx, state, id, tenant, &tab)?.readings else { return Ok(true) };
    tab.count(readings);
    provider.tabs.set(&tenant, tab);
    state.providers.set(id, provider);
    ctx.emit(Event::ReadingsCounted { provider: id, tenant, until: readings.until });
    Ok(readings.is_complete)
}

fn assess(
    ctx: &Context,
    state: &State,
    provider: ProviderId,
    tenant: TenantId,
    tab: &Tab,
) -> Result<Assessment> {
    // All the calls of a message share one limit on memory. So a contract could make a sound oracle
    // fail by leaving it none, and be paid in full. An account runs no code before this.
    let needs_answer = ctx.caller() != ctx.origin();
    let question = GetAssessment { provider, tenant, from: tab.read_until, needs_answer };
    Ok(ctx.query(state.providers.space_actor, &question)?)
}

pub fn claim_earnings(
    ctx: &Context,
    state: &mut State,
    params: ClaimEarnings,
) -> Result<TokenAmount> {
    let mut provider = state.providers.get_as(ctx, params.provider, Level::Root)?;
    let amount = std::mem::take(&mut provider.earnings);
    if !amount.is_zero() {
        state.providers.set(params.provider, provider);
        ctx.emit(Event::EarningsClaimed { provider: params.provider, amount: amount.clone() });
        ctx.pay_after_commit(Address::new_id(ctx.caller()), amount.clone());
    }
    Ok(amount)
}

pub fn list_invoices(
    _: &Context,
    state: &State,
    params: ListInvoices,
) -> Result<Page<Listed<String, Invoice>>> {
    Ok(state.providers.get(params.provider)?.invoices.page(&params.paging)?.map(Listed::from))
}
