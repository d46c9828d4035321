//! Taking out prepaid balance without leaving.

use surety_api::fabric::space::GetSpace;
use surety_api::fabric::tenant::{Event, GetWithdrawal, RequestWithdrawal, WithdrawBalance};
use surety_api::fabric::{Level, Withdrawal};
use surety_api::{Address, Result, TokenAmount};
use surety_fabric::withdrawal;
use surety_runtime::Context;

use crate::state::State;

pub fn request_withdrawal(
    ctx: &Context,
    state: &mut State,
    params: RequestWithdrawal,
) -> Result<()> {
    let RequestWithdrawal { tenant: id, amount } = params;
    let mut tenant = state.tenants.get_as(ctx, id, Level::Root)?;
    let rules = ctx.query(state.tenants.space_actor, &GetSpace { space: tenant.space })?.rules;
    let claimable_at = ctx.epoch() + rules.unbonding_period;
    tenant.withdrawal = withdrawal::request(amount, tenant.balance.clone(), claimable_at)?;
    ctx.emit(Event::WithdrawalRequested { tenant: id, withdrawal: tenant.withdrawal.clone() });
    state.tenants.set(id, tenant);
    Ok(())
}

pub fn withdraw_balance(
    ctx: &Context,
    state: &mut State,
    params: WithdrawBalance,
) -> Result<TokenAmount> {
    let mut tenant = state.tenants.get_as(ctx, params.tenant, Level::Root)?;
    let free = tenant.balance.clone();
    let amount = withdrawal::claim(&mut tenant.withdrawal, free, ctx.epoch())?.amount;
    tenant.balance -= &amount;
    state.tenants.set(params.tenant, tenant);
    ctx.emit(Event::BalanceWithdrawn { tenant: params.tenant, amount: amount.clone() });
    ctx.pay_after_commit(Address::new_id(ctx.caller()), amount.clone());
    Ok(amount)
}

pub fn get_withdrawal(
    _: &Context,
    state: &State,
    params: GetWithdrawal,
) -> Result<Option<Withdrawal>> {
    Ok(state.tenants.get(params.tenant)?.withdrawal)
}
