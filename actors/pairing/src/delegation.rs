//! Delegations. Each keeps a mark on its pool's running reward, so nothing loops over delegators.

use surety_api::relay::Error;
use surety_api::relay::pairing::{Delegate, Event, MAX_DELEGATIONS, Undelegate};
use surety_api::wire::check_length;
use surety_api::{Result, TokenAmount, Zero, ensure};
use surety_relay_rules::terms;
use surety_runtime::Context;

use crate::state::{Delegation, Pool, Provider, State};

pub fn delegate(ctx: &Context, state: &mut State, params: Delegate) -> Result<()> {
    ensure!(ctx.value().is_positive(), surety_api::Error::empty("the FIL sent"));
    let provider = state.provider(ctx.resolve(&params.provider)?)?;
    let is_open = provider.entries.iter().any(|entry| entry.delegate_limit.is_positive());
    ensure!(is_open, Error::TakesNoDelegations { provider: provider.id });
    adjust(ctx, state, provider, ctx.value())
}

pub fn undelegate(ctx: &Context, state: &mut State, params: Undelegate) -> Result<()> {
    ensure!(params.amount.is_positive(), surety_api::Error::empty("amount"));
    let provider = state.provider(ctx.resolve(&params.provider)?)?;
    adjust(ctx, state, provider, -&params.amount)?;
    let until = ctx.epoch() + state.settings.parameters.unstake_hold_blocks;
    state.hold(ctx, ctx.caller(), params.amount, until)
}

/// Books what the sender's delegation has earned, and then changes its size.
fn adjust(
    ctx: &Context,
    state: &mut State,
    mut provider: Provider,
    change: TokenAmount,
) -> Result<()> {
    let (delegator, pool) = (ctx.caller(), &mut provider.pool);
    let mut account = state.account(delegator)?;
    let mut had = TokenAmount::zero();
    if let Some(at) = account.delegations.iter().position(|each| each.provider == provider.id) {
        let mut old = account.delegations.remove(at);
        account.booked += pool.collect(&mut old);
        had = old.amount;
    }
    let amount = &had + &change;
    ensure!(!amount.is_negative(), Error::DelegationTooSmall { had, needed: -change });
    if amount.is_positive() {
        let mark = pool.reward_per_atto.clone();
        account.delegations.push(Delegation {
            provider: provider.id,
            amount: amount.clone(),
            mark,
        });
        check_length("an account's delegations", account.delegations.len(), MAX_DELEGATIONS)?;
    }
    state.put_account(delegator, account);

    pool.delegated += change;
    if pool.delegated.is_zero() {
        state.book(provider.vault, &std::mem::take(&mut pool.uncollected))?;
    }
    ctx.emit(Event::DelegationSet { delegator, provider: provider.id, amount });
    state.publish(ctx, &mut provider)
}

impl Pool {
    /// Takes in the vault's stake, and the delegations that are within its limits.
    ///
    /// Delegators lose weight only by leaving, or by [`Self::step_down`]. Otherwise a vault could
    /// unstake before a payout, stake again with no limit, and keep their part.
    pub(crate) fn reweigh(&mut self, own: TokenAmount, counted: TokenAmount) {
        self.delegated_weight = counted.max((&self.delegated_weight).min(&self.delegated).clone());
        if own.is_positive() {
            self.own_weight = own;
        }
    }

    /// Lets the delegators' weight follow one lawful cut of a limit.
    pub(crate) fn step_down(&mut self) {
        self.delegated_weight = terms::one_step_below(&self.delegated_weight);
    }

    /// Takes the delegators' part of a reward into the pool, and returns that part.
    pub(crate) fn take_part(
        &mut self,
        reward: &TokenAmount,
        commission: surety_api::Percent,
    ) -> TokenAmount {
        let (own, delegated) = (&self.own_weight, &self.delegated_weight);
        let part = terms::delegators_part(reward, own, delegated, commission);
        if part.is_positive() {
            self.reward_per_atto.0 += terms::reward_per_atto(&part, &self.delegated);
            self.uncollected += &part;
        }
        part
    }

    /// What a delegation has earned since it last collected.
    pub(crate) fn earned_by(&self, delegation: &Delegation) -> TokenAmount {
        terms::earned(&delegation.amount, &delegation.mark, &self.reward_per_atto)
    }

    /// Takes a delegation's earnings out of the pool.
    pub(crate) fn collect(&mut self, delegation: &mut Delegation) -> TokenAmount {
        let earned = self.earned_by(delegation);
        self.uncollected -= &earned;
        delegation.mark.clone_from(&self.reward_per_atto);
        earned
    }
}
