//! Leaving a chain, by the vault's choice or by governance's.

use surety_api::relay::pairing::{Event, UnstakeProposal, UnstakeProvider};
use surety_api::relay::{ANY_CHAIN, ProvidersType};
use surety_api::{ChainEpoch, Error, Result, ensure};
use surety_runtime::Context;

use crate::state::{Entry, Provider, Snapshot, State};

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

fn unstake(
    ctx: &Context,
    state: &mut State,
    provider: &mut Provider,
    chains: &[String],
) -> Result<()> {
    for chain_id in chains {
        let Entry { chain: chain_id, stake, .. } =
            provider.entries.remove(provider.position(chain_id)?);
        let mut chain = state.latest(&chain_id)?;
        chain.roster.update([(provider.id, None)].into())?;
        state.put_snapshot(ctx, &chain_id, state.next_epoch(ctx), &chain)?;
        let until = hold_end(ctx, state, &chain)?;
        state.hold(ctx, provider.vault, stake.clone(), until)?;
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
