//! From the miner's balance to the provider's.

use surety_api::builtin::miner::WithdrawBalance;
use surety_api::storage::Error;
use surety_api::storage::allocator::GetPayoutTerms;
use surety_api::storage::beneficiary::{
    Books, ClaimsTerminatedEarly, Event, GetBooks, GetRecentScore, Settle, Settlement, Wait,
    Withdraw,
};
use surety_api::storage::client::ReportTermination;
use surety_api::storage::timeline::{GetTimeline, WeighSince, WeightsSince};
use surety_api::{ActorID, Address, Result, Size, TokenAmount, Zero, ensure};
use surety_runtime::Context;

use crate::income::Split;
use crate::record::MEMORY;
use crate::state::State;
use crate::{evidence, principal, quota, verdicts};

/// More FIL than can exist. A miner pays the lesser of this and what it has free.
const EVERYTHING: u64 = 1 << 40;

pub fn settle(ctx: &Context, state: &mut State, _: Settle) -> Result<Settlement> {
    let (binding, now) = (state.binding()?, ctx.epoch());
    let (miner, from) = (binding.miner, state.income.start());
    let (principal_due, was_refused) = draw_from_miner(ctx, state, miner)?;
    let WeightsSince { synced, timeline, .. } =
        ctx.call(state, binding.client, &WeighSince { provider: miner, from })?;

    // Only read-only calls follow, so the balance and the books stay as they are now.
    state.take_stock(ctx, principal_due);
    let is_quota_low = quota::runs_low(ctx, state, &binding);
    // Rewards that the miner holds back belong to this time too, so it stays open for them.
    let is_held_back = was_refused
        && timeline.holds_bytes
        && state.quota_left.is_some()
        && principal::available(ctx, miner).is_positive();
    if !is_held_back {
        state.income.close(now);
    }

    let Split { score, booked, withheld } = if is_quota_low && timeline.holds_bytes {
        state.income.hold(Some(Wait::Quota));
        Split::default()
    } else {
        let terms = ctx.query(binding.allocator, &GetPayoutTerms)?;
        let witnesses = evidence::gather(ctx, miner, &timeline, from, terms.rules.registry_gas);
        let verdicts = verdicts::judge(&timeline, witnesses, from, now, terms.wait_for_readings);
        let mut split = state.income.split(&verdicts, &terms.rules, &mut state.record);
        let is_news = |score: &u8| {
            state.last_score != Some(*score) || !(&split.booked + &split.withheld).is_zero()
        };
        if let Some(score) = split.score.filter(is_news) {
            state.last_score = Some(score);
            let (booked, withheld) = (split.booked.clone(), split.withheld.clone());
            ctx.emit(Event::Settled { miner, score, booked, withheld });
        }
        let returned = std::mem::take(&mut state.principal.returned);
        if returned.is_positive() {
            split.booked += &returned;
            ctx.emit(Event::PrincipalReturned { amount: returned });
        }
        split
    };
    state.booked += &booked;
    state.income.waits_for = state.income.waits_for.or(is_held_back.then_some(Wait::Miner));
    ctx.pay_after_commit(Address::new_id(binding.burn_address), withheld.clone());

    let waiting = state.income.total() + &state.principal.returned;
    if let Some(cause) = state.income.waits_for.filter(|_| score.is_none() || !waiting.is_zero()) {
        let waiting = waiting.clone();
        ctx.emit(match cause {
            Wait::Registry { registry, cause } => {
                Event::SettlementDeferred { miner, registry, cause, waiting }
            }
            cause => Event::IncomeWaits { miner, cause, waiting },
        });
    }
    Ok(Settlement { score, booked, withheld, waiting, synced })
}

/// Withdraws all that the miner has free but the reserve. Returns how much of what then has
/// arrived is principal, at the most, and whether the miner refused.
fn draw_from_miner(
    ctx: &Context,
    state: &mut State,
    miner: ActorID,
) -> Result<(TokenAmount, bool)> {
    let mut due = state.principal.unpledged(ctx, miner);
    let mut amount_requested = TokenAmount::from_whole(EVERYTHING);
    if due.is_positive() && state.principal.reserve.is_positive() {
        let available = principal::available(ctx, miner);
        let kept = (&state.principal.reserve).min(&due).min(&available).clone();
        (amount_requested, due) = (available - &kept, due - kept);
    }
    let withdrawal = WithdrawBalance { amount_requested };
    let Err(refusal) = ctx.try_call(state, miner, &withdrawal, TokenAmount::zero())? else {
        return Ok((due, false));
    };
    ctx.emit(Event::MinerRefused { exit_code: refusal.abort.exit_code.value() });
    Ok((due, true))
}

/// Judges the time that is not settled as well, or a provider could hide it by not settling.
pub fn get_recent_score(ctx: &Context, state: &State, _: GetRecentScore) -> Result<Option<u8>> {
    let (mut income, mut record, now) = (state.income.clone(), state.record.clone(), ctx.epoch());
    let from = income.start().max(now - MEMORY);
    if let Some(binding) = state.binding.as_ref().filter(|_| from < now) {
        let timeline = ctx.query(binding.client, &GetTimeline { provider: binding.miner, from })?;
        if !timeline.changes.is_empty() {
            let rules = ctx.query(binding.allocator, &GetPayoutTerms)?.rules;
            let witnesses =
                evidence::gather(ctx, binding.miner, &timeline, from, rules.registry_gas);
            income.close(now);
            let verdicts = verdicts::judge(&timeline, witnesses, from, now, false);
            income.split(&verdicts, &rules, &mut record);
        }
    }
    Ok(record.mean(now).or(state.last_score))
}

pub fn get_books(_: &Context, state: &State, _: GetBooks) -> Result<Books> {
    let (income, principal) = (&state.income, &state.principal);
    Ok(Books {
        since: income.since,
        waiting: income.tranches.clone(),
        waits_for: income.waits_for,
        principal: &principal.in_miner + &principal.returned,
        reserve: principal.reserve.clone(),
    })
}

pub fn withdraw(ctx: &Context, state: &mut State, params: Withdraw) -> Result<TokenAmount> {
    let recipient = ctx.try_resolve(&params.recipient).map_or(params.recipient, Address::new_id);
    ensure!(recipient != Address::new_id(ctx.id()), Error::PaysItself);
    let amount = state.booked.clone();
    if !amount.is_zero() {
        let miner = state.binding()?.miner;
        if recipient == Address::new_id(miner)
            && principal::payee(ctx, miner).is_ok_and(|payee| payee == Address::new_id(ctx.id()))
        {
            state.add_principal(ctx, miner, amount.clone());
        }
        state.booked = TokenAmount::zero();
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
