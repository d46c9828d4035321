//! What accounts are owed, and how they take it out.

use surety_api::relay::Error;
use surety_api::relay::pairing::{
    AccountInfo, AccountSummary, ClaimRewards, DelegationInfo, Event, Hold, MAX_HOLDS,
};
use surety_api::relay::projects::{Developer, GetSubscription};
use surety_api::{ActorID, Address, ChainEpoch, Result, TokenAmount, ensure};
use surety_relay_rules::sharing::whole_atto;
use surety_runtime::Context;

use crate::state::{Account, Delegation, State};
use crate::{delegation, entries};

pub fn claim_rewards(ctx: &Context, state: &mut State, _: ClaimRewards) -> Result<TokenAmount> {
    let id = ctx.caller();
    delegation::collect_all(ctx, state, id)?;
    let mut account = state.account(id)?;
    account.release(ctx.epoch());
    let amount = std::mem::take(&mut account.booked);
    ensure!(amount.is_positive(), Error::NoRelayRewards { account: id });
    state.put_account(id, account);
    ctx.emit(Event::RewardsClaimed { account: id, amount: amount.clone() });
    ctx.pay_after_commit(Address::new_id(id), amount.clone());
    Ok(amount)
}

pub fn account_info(ctx: &Context, state: &State, params: AccountInfo) -> Result<AccountSummary> {
    let (id, projects) = (ctx.resolve(&params.address)?, state.settings.projects);
    let mut account = state.account(id)?;
    account.release(ctx.epoch());
    let (mut claimable, mut delegations) = (account.booked, Vec::new());
    for delegation in account.delegations {
        claimable += whole_atto(&state.provider(delegation.provider)?.pool.owed_to(&delegation)?);
        let Delegation { provider, amount, .. } = delegation;
        delegations.extend(amount.is_positive().then_some(DelegationInfo { provider, amount }));
    }
    let provider = state.try_provider(id)?;
    let mut staked = Vec::new();
    for (provider, entry) in
        provider.iter().flat_map(|one| one.entries.iter().map(move |entry| (one, entry)))
    {
        let min_stake = state.latest(&entry.chain)?.rules.load()?.min_stake;
        staked.push(entries::describe(provider, entry, min_stake)?);
    }
    let project = ctx.query(projects, &Developer { developer: params.address }).ok();
    Ok(AccountSummary {
        provider: staked,
        gas_allowance: provider
            .and_then(|provider| provider.gas_allowance)
            .unwrap_or_default()
            .balance,
        delegations,
        unstaked: account.holds,
        claimable,
        subscription: ctx.query(projects, &GetSubscription { consumer: params.address })?,
        project: project.map(|info| info.project.index),
    })
}

impl Account {
    /// Books the holds that are over.
    fn release(&mut self, now: ChainEpoch) {
        let over = self.holds.extract_if(.., |hold| hold.until <= now);
        self.booked += over.map(|hold| hold.amount).sum::<TokenAmount>();
    }
}

impl State {
    pub(crate) fn account(&self, id: ActorID) -> Result<Account> {
        Ok(self.accounts.get(&id)?.unwrap_or_default())
    }

    pub(crate) fn put_account(&mut self, id: ActorID, account: Account) {
        if account == Account::default() {
            self.accounts.remove(&id);
        } else {
            self.accounts.set(&id, account);
        }
    }

    /// Makes an amount claimable at once.
    pub(crate) fn book(&mut self, id: ActorID, amount: &TokenAmount) -> Result<()> {
        if amount.is_positive() {
            let mut account = self.account(id)?;
            account.booked += amount;
            self.put_account(id, account);
        }
        Ok(())
    }

    /// Makes an amount claimable later. It is never refused, so nothing can block an unstake.
    pub(crate) fn hold(
        &mut self,
        ctx: &Context,
        id: ActorID,
        amount: TokenAmount,
        until: ChainEpoch,
    ) -> Result<()> {
        let mut account = self.account(id)?;
        account.release(ctx.epoch());
        let is_full = account.holds.len() >= MAX_HOLDS;
        match account.holds.last_mut().filter(|last| is_full || last.until == until) {
            Some(last) => {
                *last = Hold { amount: amount + &last.amount, until: until.max(last.until) }
            }
            None => account.holds.push(Hold { amount, until }),
        }
        self.put_account(id, account);
        Ok(())
    }
}
