//! The vault's gas allowance, which stands in for a fee granter.

use surety_api::relay::pairing::{Event, GrantGasAllowance, RevokeGasAllowance};
use surety_api::{Address, Error, Result, TokenAmount, ensure};
use surety_runtime::Context;

use crate::state::{GasAllowance, Provider, State};

/// Less than any repaid message uses before its handler starts and after its meter is read.
const UNMETERED_GAS: u64 = 4_000_000;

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

/// Counts a handler's gas. It stays below the message's, so that nobody is repaid at a profit.
pub struct GasMeter {
    available_at_start: u64,
}

impl GasMeter {
    pub fn start() -> Self {
        Self { available_at_start: fvm_sdk::gas::available() }
    }

    /// Repays a provider address that sent this message, and says whether its record has changed.
    ///
    /// Only the base fee is repaid: the premium is the sender's own choice.
    pub fn repay(self, ctx: &Context, state: &State, provider: &mut Provider) -> Result<bool> {
        let id = provider.id;
        let Some(allowance) = provider.gas_allowance.as_mut().filter(|_| ctx.caller() == id) else {
            return Ok(false);
        };
        // This writes the changed maps now and not at the commit, so that their gas is counted.
        surety_runtime::state::encode(state)?;
        let gas = self.available_at_start - fvm_sdk::gas::available() + UNMETERED_GAS;
        let cost = fvm_sdk::network::base_fee() * gas;
        let amount = cost.min(allowance.per_message.clone()).min(allowance.balance.clone());
        if amount.is_zero() {
            return Ok(false);
        }
        allowance.balance -= &amount;
        ctx.emit(Event::GasRepaid { provider: id, amount: amount.clone() });
        ctx.pay_after_commit(Address::new_id(id), amount);
        Ok(true)
    }

    /// Publishes a changed provider, and repays it for that too.
    pub fn publish(self, ctx: &Context, state: &mut State, mut provider: Provider) -> Result<()> {
        state.relist(ctx, &mut provider)?;
        self.repay(ctx, state, &mut provider)?;
        state.put_provider(&provider)
    }
}
