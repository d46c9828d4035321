//! Billing tenants, and claiming what they paid.

use surety_api::fabric::provider::{BillTenant, ClaimEarnings, Event, Invoice, ListInvoices};
use surety_api::fabric::space::GetScore;
use surety_api::fabric::tenant::Charge;
use surety_api::fabric::{Error, Level, Listed};
use surety_api::{Address, Page, Result, TokenAmount, Zero, ensure};
use surety_runtime::Context;

use crate::state::State;

/// Books the earnings at once. The tenant actor then sends the FIL, or undoes the message.
pub fn bill_tenant(ctx: &Context, state: &mut State, params: BillTenant) -> Result<TokenAmount> {
    let BillTenant { provider: id, tenant, invoice, amount } = params;
    let mut provider = state.providers.get_as(ctx, id, Level::Admin)?;
    ensure!(!invoice.is_empty(), surety_api::Error::empty("invoice"));
    ensure!(!amount.is_zero(), surety_api::Error::empty("amount"));
    ensure!(!provider.invoices.contains(&invoice)?, Error::InvoiceIdUsed { invoice });

    // All the calls of a message share one limit on memory. So a contract could make a sound oracle
    // fail by leaving it none, and be paid in full. An account runs no code before this.
    let question = GetScore { provider: id, needs_answer: ctx.caller() != ctx.origin() };
    // What rounding leaves over stays with the tenant.
    let paid = ctx.query(state.providers.space_actor, &question)?.of(&amount);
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
