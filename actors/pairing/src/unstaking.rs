//! Leaving a chain, by the vault's choice, by governance's or for want of room, and the hold after it.

use surety_api::relay::pairing::{Event, Hold, MAX_PROVIDERS, UnstakeProposal, UnstakeProvider};
use surety_api::relay::{self, ANY_CHAIN, ProvidersType};
use surety_api::{ChainEpoch, Error, Result, TokenAmount, ensure};
use surety_relay_rules::terms;
use surety_runtime::Context;

use crate::state::{Departed, Entry, Provider, Snapshot, State};

pub fn unstake_provider(ctx: &Context, state: &mut State, params: UnstakeProvider) -> Result<()> {
    let mut provider = state.owned(ctx, params.provider)?;
    ensure!(!params.chain_ids.is_empty(), Error::empty("chain_ids"));
    unstake(ctx, state, &mut provider, &params.chain_ids)
}

pub fn unstake_proposal(ctx: &Context, state: &mut State, params: UnstakeProposal) -> Result<()> {
    ensure!(!params.providers_info.is_empty(), Error::empty("providers_info"));
    let (mut unstaked, mut not_staked) = (0, Vec::new());
    for info in params.providers_info {
        let id = ctx.try_resolve(&info.provider);
        let provider = id.map_or(Ok(None), |id| state.try_provider(id))?;
        let entries = provider.iter().flat_map(|provider| &provider.entries);
        let is_named = |entry: &&Entry| info.chain_id == ANY_CHAIN || info.chain_id == entry.chain;
        let chains: Vec<String> =
            entries.filter(is_named).map(|entry| entry.chain.clone()).collect();
        unstaked += chains.len() as u64;
        match provider.filter(|_| !chains.is_empty()) {
            Some(mut provider) => unstake(ctx, state, &mut provider, &chains)?,
            None => not_staked.push(info),
        }
    }
    ctx.emit(Event::UnstakeGovProposal { title: params.title, unstaked, not_staked });
    Ok(())
}

/// On a full chain, unstakes the smallest entry for the sake of a larger one.
pub fn make_room(
    ctx: &Context,
    state: &mut State,
    chain_id: &String,
    stake: &TokenAmount,
) -> Result<()> {
    let roster = state.latest(chain_id)?.roster;
    if roster.len() < MAX_PROVIDERS {
        return Ok(());
    }
    let smallest = roster.all()?.into_iter().rev().min_by_key(|candidate| candidate.stake);
    let smallest = smallest.ok_or_else(|| Error::internal("a full roster is empty"))?;
    let least = TokenAmount::from_nano(smallest.stake);
    let is_larger = terms::nano(stake) > smallest.stake;
    ensure!(is_larger, relay::Error::RosterFull { chain_id: chain_id.clone(), least });
    let mut provider = state.provider(smallest.provider)?;
    unstake(ctx, state, &mut provider, std::slice::from_ref(chain_id))
}

pub fn unstake(
    ctx: &Context,
    state: &mut State,
    provider: &mut Provider,
    chains: &[String],
) -> Result<()> {
    let left = state.next_epoch(ctx);
    for chain_id in chains {
        let mut entry = provider.entries.remove(provider.position(chain_id)?);
        let mut chain = state.latest(chain_id)?;
        chain.roster.update([(provider.id, None)].into())?;
        state.put_snapshot(ctx, chain_id, left, &chain)?;
        let (stake, mut until) = (entry.stake.clone(), hold_end(ctx, state, &chain)?);
        for hold in entry.withdraw(stake.clone(), until) {
            until = until.max(hold.until);
            state.hold(ctx, provider.vault, hold.amount, hold.until)?;
        }
        let Entry { chain: chain_id, conduct, .. } = entry;
        if conduct.since < left {
            provider.departed.push(Departed { chain: chain_id.clone(), left, conduct });
        }
        ctx.emit(Event::ProviderUnstakeCommit { provider: provider.id, chain_id, stake, until });
    }
    state.publish(ctx, provider)
}

/// When stake that leaves a chain now can be claimed.
pub fn hold_end(ctx: &Context, state: &State, chain: &Snapshot) -> Result<ChainEpoch> {
    let parameters = &state.settings.parameters;
    let hold = match chain.rules.load()?.providers_types {
        ProvidersType::Dynamic => parameters.unstake_hold_blocks,
        ProvidersType::Static => parameters.unstake_hold_blocks_static,
    };
    Ok(ctx.epoch() + hold)
}

impl Entry {
    /// Takes stake out, to be held `until` then or longer. What has the longer hold leaves first.
    pub(crate) fn withdraw(&mut self, mut amount: TokenAmount, until: ChainEpoch) -> Vec<Hold> {
        self.stake -= &amount;
        let mut holds = Vec::new();
        if let Some(mut longer) = self.moved_in.take().filter(|hold| hold.until > until) {
            let part = (&amount).min(&longer.amount).clone();
            amount -= &part;
            longer.amount -= &part;
            holds.push(Hold { amount: part, until: longer.until });
            self.moved_in = longer.amount.is_positive().then_some(longer);
        }
        holds.extend(amount.is_positive().then_some(Hold { amount, until }));
        holds
    }

    /// Takes in stake from another chain. It keeps its hold, if that outlasts this chain's `until`.
    pub(crate) fn move_in(&mut self, mut hold: Hold, until: ChainEpoch) {
        self.stake += &hold.amount;
        if hold.until > until {
            if let Some(earlier) = self.moved_in.take().filter(|earlier| earlier.until > until) {
                hold.amount += earlier.amount;
                hold.until = hold.until.max(earlier.until);
            }
            self.moved_in = Some(hold);
        }
    }
}
