//! From the miner's balance to the provider's.

use surety_api::builtin::miner::WithdrawBalance;
use surety_api::storage::Error;
use surety_api::storage::allocator::GetPayoutRules;
use surety_api::storage::beneficiary::{
    ClaimsTerminatedEarly, Event, Settle, Settlement, Withdraw,
};
use surety_api::storage::client::{Pair, ReportTermination, Weigh, Weights};
use surety_api::storage::registry::{NoScore, Score};
use surety_api::{ActorID, Address, Result, Size, TokenAmount, Zero, ensure};
use surety_runtime::Context;

use crate::payout::{self, WeightedScore};
use crate::state::State;

/// More FIL than can exist. A miner pays the lesser of this and what it has free.
const EVERYTHING: u64 = 1 << 40;

pub fn settle(ctx: &Context, state: &mut State, _: Settle) -> Result<Settlement> {
    let binding = state.binding()?;
    let miner = binding.miner;
    let withdrawal = WithdrawBalance { amount_requested: TokenAmount::from_whole(EVERYTHING) };
    if let Err(refusal) = ctx.try_call(state, miner, &withdrawal, TokenAmount::zero())? {
        ctx.emit(Event::MinerRefused { exit_code: refusal.abort.exit_code.value() });
    }
    let Weights { synced, pairs } = ctx.call(state, binding.client, &Weigh { provider: miner })?;
    let rules = ctx.query(binding.allocator, &GetPayoutRules)?;

    // Only read-only calls follow, so the balance and the books stay as they are now.
    let income = state.unsettled(ctx);
    let score = match ask_registries(ctx, miner, pairs, rules.registry_gas) {
        Ok(score) => score,
        Err((registry, cause)) => {
            ctx.emit(Event::SettlementDeferred { miner, registry, cause, waiting: income.clone() });
            return Ok(Settlement { waiting: income, synced, ..Settlement::default() });
        }
    };

    let booked = payout::share(&rules, score).of(&income);
    let withheld = &income - &booked;
    if !income.is_zero() || state.last_score != Some(score) {
        state.booked += &booked;
        state.last_score = Some(score);
        let (booked, withheld) = (booked.clone(), withheld.clone());
        ctx.pay_after_commit(Address::new_id(binding.burn_address), withheld.clone());
        ctx.emit(Event::Settled { miner, score, booked, withheld });
    }
    Ok(Settlement { score: Some(score), booked, withheld, waiting: TokenAmount::zero(), synced })
}

/// The provider's score, from one call to each registry, or the first registry that gave none.
fn ask_registries(
    ctx: &Context,
    provider: ActorID,
    mut pairs: Vec<Pair>,
    gas_per_client: u64,
) -> Result<u8, (ActorID, NoScore)> {
    let mut total = WeightedScore::default();
    pairs.iter().for_each(|pair| total.add(pair.terminated, 0));
    pairs.retain(|pair| pair.active > 0);
    pairs.sort_by_key(|pair| pair.registry);
    for pairs in pairs.chunk_by(|one, next| one.registry == next.registry) {
        let registry = pairs[0].registry;
        let question = Score { provider, clients: pairs.iter().map(|pair| pair.client).collect() };
        let answer = ctx.query_capped(registry, &question, question.gas(gas_per_client));
        let scores = question.read(answer.map_err(|failure| failure.abort.exit_code));
        for (pair, score) in pairs.iter().zip(scores.map_err(|cause| (registry, cause))?) {
            total.add(pair.active, score);
        }
    }
    Ok(total.score())
}

pub fn withdraw(ctx: &Context, state: &mut State, params: Withdraw) -> Result<TokenAmount> {
    let recipient = ctx.try_resolve(&params.recipient).map_or(params.recipient, Address::new_id);
    ensure!(recipient != Address::new_id(ctx.id()), Error::PaysItself);
    let amount = std::mem::take(&mut state.booked);
    if !amount.is_zero() {
        ctx.pay_after_commit(recipient, amount.clone());
        ctx.emit(Event::Withdrawn { recipient, amount: amount.clone() });
    }
    Ok(amount)
}

pub fn claims_terminated_early(
    ctx: &Context,
    state: &mut State,
    ClaimsTerminatedEarly { claims }: ClaimsTerminatedEarly,
) -> Result<Size> {
    let binding = state.binding()?;
    ctx.call(state, binding.client, &ReportTermination { provider: binding.miner, claims })
}
