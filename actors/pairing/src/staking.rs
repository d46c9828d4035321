//! Staking on chains, and changing a stake or its terms.

use surety_api::relay::pairing::{
    Bulk, BulkStakeProvider, Event, Hold, MAX_CHAINS, MAX_MONIKER, ModifyProvider,
    MoveProviderStake, StakeProvider,
};
use surety_api::relay::{Endpoint, Error, Geolocation};
use surety_api::units::DAY;
use surety_api::wire::check_length;
use surety_api::{ChainEpoch, Percent, Result, TokenAmount, Zero, ensure};
use surety_relay_rules::services::{self, Offer};
use surety_relay_rules::terms;
use surety_runtime::{Context, Link};

use crate::allowance::GasMeter;
use crate::pool::Moment;
use crate::state::{Details, Entry, Provider, State};
use crate::{jail, unstaking, vaults};

pub fn stake_provider(ctx: &Context, state: &mut State, params: StakeProvider) -> Result<()> {
    let StakeProvider {
        chain_id,
        endpoints,
        geolocation,
        provider,
        moniker,
        delegate_limit,
        delegate_commission,
    } = params;
    let bulks =
        vec![Bulk { chain_ids: vec![chain_id], amount: ctx.value(), endpoints, geolocation }];
    let bulk = BulkStakeProvider { bulks, provider, moniker, delegate_limit, delegate_commission };
    bulk_stake_provider(ctx, state, bulk)
}

pub fn bulk_stake_provider(
    ctx: &Context,
    state: &mut State,
    params: BulkStakeProvider,
) -> Result<()> {
    let mut provider = vaults::for_staking(ctx, state, params.provider)?;
    let (id, moment) = (provider.id, state.moment(ctx));
    let chains = params.bulks.iter().map(|bulk| bulk.chain_ids.len()).sum::<usize>();
    ensure!(chains > 0, surety_api::Error::empty("chain_ids"));
    check_length("a provider's chains", provider.entries.len() + chains, MAX_CHAINS)?;
    require_value(ctx, params.bulks.iter().map(|bulk| &bulk.amount * bulk.chain_ids.len()).sum())?;
    change_terms(ctx, moment, &mut provider, params.delegate_commission, None)?;
    provider.has_terms = true;
    jail::forget_old_conduct(ctx, state, &mut provider);

    for Bulk { chain_ids, amount, endpoints, geolocation } in params.bulks {
        require_least_stake(state, &amount)?;
        for chain_id in chain_ids {
            let is_new = provider.try_position(&chain_id).is_none();
            ensure!(is_new, Error::AlreadyStaked { provider: id, chain_id });
            let Offer { endpoints, geolocation, services } =
                offer(state, &chain_id, &endpoints, geolocation)?;
            unstaking::make_room(ctx, state, &chain_id, &amount)?;
            let conduct = provider.resume(&chain_id, moment.next);
            provider.entries.push(Entry {
                chain: chain_id.clone(),
                stake: amount.clone(),
                delegate_limit: params.delegate_limit.clone(),
                geolocation,
                services,
                details: Link::new(&Details { moniker: params.moniker.clone(), endpoints })?,
                since: moment.next,
                frozen: conduct.needs_unfreeze(),
                conduct,
                moved_in: None,
            });
            let (vault, stake) = (provider.vault, amount.clone());
            ctx.emit(Event::StakeNewProvider { provider: id, vault, chain_id, stake, geolocation });
        }
    }
    let recent = provider.entries.len() + provider.departed.len();
    check_length("a provider's chains, with those that it has just left", recent, 2 * MAX_CHAINS)?;
    state.publish(ctx, &mut provider)
}

pub fn modify_provider(ctx: &Context, state: &mut State, params: ModifyProvider) -> Result<()> {
    let meter = GasMeter::start();
    let ModifyProvider {
        chain_id,
        provider,
        endpoints,
        geolocation,
        moniker,
        amount,
        delegate_limit,
        delegate_commission,
    } = params;
    let mut provider = state.operated(ctx, provider)?;
    let at = provider.position(&chain_id)?;
    if amount.is_some() || delegate_limit.is_some() || delegate_commission.is_some() {
        provider.require_vault(ctx)?;
    }
    let limit = delegate_limit.map(|limit| (at, limit));
    change_terms(ctx, state.moment(ctx), &mut provider, delegate_commission, limit)?;

    let entry = &mut provider.entries[at];
    let old = entry.details.load()?;
    let mut details =
        Details { moniker: moniker.unwrap_or_else(|| old.moniker.clone()), ..old.clone() };
    check_length("moniker", details.moniker.len(), MAX_MONIKER)?;
    if !endpoints.is_empty() || geolocation.is_some() {
        let endpoints = if endpoints.is_empty() { &old.endpoints } else { &endpoints };
        let offer = offer(state, &chain_id, endpoints, geolocation)?;
        (entry.geolocation, entry.services) = (offer.geolocation, offer.services);
        details.endpoints = offer.endpoints;
    }
    if details != old {
        entry.details = Link::new(&details)?;
    }

    let stake = amount.unwrap_or_else(|| entry.stake.clone());
    let increase = &stake - &entry.stake;
    require_value(ctx, increase.clone().max(TokenAmount::zero()))?;
    if increase.is_negative() {
        require_least_stake(state, &stake)?;
        let until = unstaking::hold_end(ctx, state, &state.latest(&chain_id)?)?;
        for Hold { amount, until } in entry.withdraw(-increase, until) {
            state.hold(ctx, provider.vault, amount, until)?;
        }
    } else {
        entry.stake += increase;
    }
    ctx.emit(Event::StakeUpdateProvider { provider: provider.id, chain_id, stake });
    meter.publish(ctx, state, provider)
}

pub fn move_provider_stake(
    ctx: &Context,
    state: &mut State,
    params: MoveProviderStake,
) -> Result<()> {
    let mut provider = state.owned(ctx, params.provider)?;
    ensure!(params.src_chain != params.dst_chain, Error::MoveToSameChain);
    ensure!(params.amount.is_positive(), surety_api::Error::empty("amount"));
    let (from, to) = (provider.position(&params.src_chain)?, provider.position(&params.dst_chain)?);
    if provider.moved_at != Some(ctx.epoch()) {
        once_a_day(ctx, "The spread of the stake", &mut provider.moved_at)?;
    }
    let hold_end = |chain| unstaking::hold_end(ctx, state, &state.latest(chain)?);
    let (there, here) = (hold_end(&params.src_chain)?, hold_end(&params.dst_chain)?);
    for hold in provider.entries[from].withdraw(params.amount, there) {
        provider.entries[to].move_in(hold, here);
    }
    require_least_stake(state, &provider.entries[from].stake)?;
    for Entry { chain, stake, .. } in [&provider.entries[from], &provider.entries[to]] {
        let (chain_id, stake) = (chain.clone(), stake.clone());
        ctx.emit(Event::StakeUpdateProvider { provider: provider.id, chain_id, stake });
    }
    state.publish(ctx, &mut provider)
}

/// Sets the commission and one entry's limit. Against delegators they move slowly.
fn change_terms(
    ctx: &Context,
    moment: Moment,
    provider: &mut Provider,
    commission: Option<Percent>,
    limit: Option<(usize, TokenAmount)>,
) -> Result<()> {
    let is_bound = provider.has_terms && provider.pool.delegated.is_positive();
    let mut is_worse = false;
    if let Some(new) = commission {
        let old = std::mem::replace(&mut provider.commission, new);
        if is_bound && new > old {
            terms::check_commission_step(old, new)?;
            is_worse = true;
        }
    }
    if let Some((at, new)) = limit {
        let old = std::mem::replace(&mut provider.entries[at].delegate_limit, new.clone());
        if is_bound && new < old {
            terms::check_limit_step(&old, &new)?;
            provider.pool.scale_weight(moment, terms::one_step_below);
            is_worse = true;
        }
    }
    if is_worse {
        once_a_day(ctx, "The commission or the delegation limit", &mut provider.terms_changed_at)?;
    }
    Ok(())
}

fn once_a_day(ctx: &Context, what: &str, last: &mut Option<ChainEpoch>) -> Result<()> {
    let allowed_at = last.replace(ctx.epoch()).map_or(0, |last| last + DAY);
    ensure!(ctx.epoch() >= allowed_at, Error::ChangedTooRecently { what: what.into(), allowed_at });
    Ok(())
}

fn offer(
    state: &State,
    chain_id: &String,
    endpoints: &[Endpoint],
    stated: Option<Geolocation>,
) -> Result<Offer> {
    let chain = state.latest(chain_id)?;
    let rules = chain.rules.load()?;
    ensure!(rules.enabled, Error::SpecDisabled { chain_id: chain_id.clone() });
    services::offer(&chain.spec.load()?, &rules.services, endpoints, stated)
}

fn require_value(ctx: &Context, needed: TokenAmount) -> Result<()> {
    ensure!(ctx.value() == needed, Error::WrongRelayValue { had: ctx.value(), needed });
    Ok(())
}

fn require_least_stake(state: &State, stake: &TokenAmount) -> Result<()> {
    let needed = &state.settings.parameters.min_self_stake;
    ensure!(stake >= needed, Error::StakeTooLow { had: stake.clone(), needed: needed.clone() });
    Ok(())
}
