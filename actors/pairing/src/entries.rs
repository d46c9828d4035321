//! Stake entries as people and clients read them.

use surety_api::relay::pairing::{
    Candidate, ListedProvider, MAX_SEARCHED_PROVIDERS, Providers, SearchProviders, StakeEntry,
    StaticProvidersList,
};
use surety_api::relay::{Error, ProvidersType};
use surety_api::{ActorID, Page, Result, ensure};
use surety_relay_rules::is_active;
use surety_runtime::{Context, Link};

use crate::state::{Details, Entry, Provider, State};

pub fn providers(ctx: &Context, state: &State, params: Providers) -> Result<Page<StakeEntry>> {
    let (chain, next) = (state.latest(&params.chain_id)?, state.next_epoch(ctx));
    let min_stake = chain.rules.load()?.min_stake;
    let mut page = chain.roster.list(&params.paging)?;
    page.items.retain(|each| params.show_frozen || is_active(each, next, min_stake));
    describe_page(state, &params.chain_id, min_stake, page)
}

pub fn static_providers_list(
    ctx: &Context,
    state: &State,
    params: StaticProvidersList,
) -> Result<Page<StakeEntry>> {
    let (chain_id, now) = (params.chain_id, state.this_epoch(ctx));
    let chain = state.snapshot(&chain_id, now)?;
    let rules = chain.rules.load()?;
    ensure!(rules.enabled, Error::SpecDisabled { chain_id });
    ensure!(rules.providers_types == ProvidersType::Static, Error::NotStatic { chain_id });
    let mut page = chain.roster.list(&params.paging)?;
    page.items.retain(|each| is_active(each, now, rules.min_stake));
    describe_page(state, &chain_id, rules.min_stake, page)
}

pub fn search_providers(
    ctx: &Context,
    state: &State,
    params: SearchProviders,
) -> Result<Page<ListedProvider>> {
    let vault = params.vault.map(|address| ctx.resolve(&address)).transpose()?;
    let pick = |(_, stored): (ActorID, Link<Provider>)| -> Result<Option<ListedProvider>> {
        let provider: Provider = stored.load()?;
        let has_funds = !provider.entries.is_empty() || provider.gas_allowance.is_some();
        if !has_funds || vault.is_some_and(|vault| vault != provider.vault) {
            return Ok(None);
        }
        let details = provider.entries.first().map(|entry| entry.details.load()).transpose()?;
        Ok(Some(ListedProvider {
            provider: provider.id,
            vault: provider.vault,
            moniker: details.map(|details| details.moniker).unwrap_or_default(),
            chains: provider.entries.iter().map(|entry| entry.chain.clone()).collect(),
            stake: provider.own_stake(),
            delegated: provider.pool.delegated.clone(),
        }))
    };
    params.paging.search(MAX_SEARCHED_PROVIDERS, |paging| state.providers.page(paging), pick)
}

fn describe_page(
    state: &State,
    chain_id: &str,
    min_stake: u64,
    page: Page<Candidate>,
) -> Result<Page<StakeEntry>> {
    let Page { items, next } = page.map(|candidate| candidate.provider);
    Ok(Page { items: describe_all(state, chain_id, min_stake, &items)?, next })
}

/// The entries of those providers that are still staked on the chain.
pub fn describe_all(
    state: &State,
    chain_id: &str,
    min_stake: u64,
    ids: &[ActorID],
) -> Result<Vec<StakeEntry>> {
    let mut entries = Vec::new();
    for &id in ids {
        let provider = state.provider(id)?;
        if let Some(at) = provider.try_position(chain_id) {
            entries.push(describe(&provider, &provider.entries[at], min_stake)?);
        }
    }
    Ok(entries)
}

pub fn describe(provider: &Provider, entry: &Entry, min_stake: u64) -> Result<StakeEntry> {
    let Details { moniker, endpoints } = entry.details.load()?;
    let own = provider.own_stake();
    Ok(StakeEntry {
        stake: entry.stake.clone(),
        vault: provider.vault,
        address: provider.id,
        stake_applied_block: entry.since.max(entry.conduct.jail_end),
        endpoints,
        geolocation: entry.geolocation,
        chain: entry.chain.clone(),
        moniker,
        delegate_total: provider.delegate_total(entry, &own),
        delegate_limit: entry.delegate_limit.clone(),
        delegate_commission: provider.commission,
        jails: entry.conduct.jails,
        jail_end: entry.conduct.jail_end,
        frozen: entry.frozen || provider.candidate(entry, &own, None).stake < min_stake,
    })
}
