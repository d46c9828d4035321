//! A miner whose beneficiary has no quota left can dismiss it. So FIL must not be able to go round
//! through the two until there is none.

use surety_api::builtin::miner::{ActiveBeneficiary, GetBeneficiary};
use surety_api::storage::beneficiary::Binding;
use surety_api::{Address, TokenAmount, Zero};
use surety_runtime::Context;

use crate::state::State;

/// Whether less than half of the least quota is left.
pub fn runs_low(ctx: &Context, state: &mut State, binding: &Binding) -> bool {
    let is_low = |left: &TokenAmount| left * 2 < binding.min_quota;
    if state.quota_left.as_ref().is_none_or(is_low)
        && let Ok(paid) = ctx.query(binding.miner, &GetBeneficiary)
    {
        let ActiveBeneficiary { beneficiary, term } = paid.active;
        state.quota_left = if beneficiary == Address::new_id(ctx.id()) {
            Some(term.quota - term.used_quota)
        } else {
            // A miner that left without the admin's consent has none.
            state.quota_left.as_ref().map(|_| TokenAmount::zero())
        };
    }
    state.quota_left.as_ref().is_some_and(is_low)
}
