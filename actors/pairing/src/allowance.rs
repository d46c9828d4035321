//! The vault's gas allowance, which stands in for a fee granter.

use surety_api::relay::pairing::{Event, GrantGasAllowance, RevokeGasAllowance};
use surety_api::{Address, Error, Result, TokenAmount, ensure};
use surety_runtime::Context;

use crate::state::{GasAllowance, Provider, State};

/// An actor cannot learn what its message costs, so a message counts as this much gas.
const GAS_PER_MESSAGE: u64 = 20_000_000;
/// And each accepted session as this much more.
const GAS_PER_SESSION: u64 = 2_500_000;

pub fn grant_gas_allowance(
    ctx: &Context,
    state: &mut State,
    params: GrantGasAllowance,
) -> Result<()> {
    let mut provider = state.owned(ctx, Some(params.provider))?;
    let per_message = params.per_message;
    ensure!(per_message.is_positive(), Error::empty("per_message"));
    let balance = provider.gas_allowance.take().unwrap_or_default().balance + ctx.value();
    provider.gas_allowance =
        Some(GasAllowance { balance: balance.clone(), per_message: per_message.clone() });
    ctx.emit(Event::GasAllowanceSet { provider: provider.id, balance, per_message });
    state.put_provider(&provider)
}

pub fn revoke_gas_allowance(
    ctx: &Context,
    state: &mut State,
    params: RevokeGasAllowance,
) -> Result<TokenAmount> {
    let mut provider = state.owned(ctx, Some(params.provider))?;
    let left = provider.gas_allowance.take().unwrap_or_default().balance;
    let GasAllowance { balance, per_message } = GasAllowance::default();
    ctx.emit(Event::GasAllowanceSet { provider: provider.id, balance, per_message });
    ctx.pay_after_commit(Address::new_id(provider.vault), left.clone());
    state.put_provider(&provider)?;
    Ok(left)
}

/// Repays a provider address that sent this message, and says whether its record has changed.
///
/// Only the base fee is repaid: the premium is the sender's own choice.
pub fn repay(ctx: &Context, provider: &mut Provider, sessions: usize) -> bool {
    let Some(allowance) = provider.gas_allowance.as_mut().filter(|_| ctx.caller() == provider.id)
    else {
        return false;
    };
    let cost = fvm_sdk::network::base_fee() * (GAS_PER_MESSAGE + GAS_PER_SESSION * sessions as u64);
    let amount = cost.min(allowance.per_message.clone()).min(allowance.balance.clone());
    if amount.is_zero() {
        return false;
    }
    allowance.balance -= &amount;
    ctx.emit(Event::GasRepaid { provider: provider.id, amount: amount.clone() });
    ctx.pay_after_commit(Address::new_id(provider.id), amount);
    true
}
