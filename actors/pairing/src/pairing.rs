//! Gathering what a draw needs, and the queries that answer from it.

use surety_api::page::MAX_PAGE;
use surety_api::relay::Error;
use surety_api::relay::pairing::{
    Draw, EffectivePolicy, GetDraw, GetPairing, Pairing, SdkPairing, SdkPairingInfo, SeedSource,
    UserEntry, Verification, VerifyPairing,
};
use surety_api::relay::projects::{
    ADMIN_PROJECT, GetTerms, PolicyInfo, ProjectId, StrictestPolicy, Terms, Usage,
};
use surety_api::{Address, ChainEpoch, FixedBytes, Result, ensure, hash};
use surety_relay_rules::pair;
use surety_relay_rules::policy::allowance;
use surety_runtime::Context;

use crate::entries;
use crate::payments::limits::Charged;
use crate::state::State;

pub fn get_pairing(ctx: &Context, state: &State, params: GetPairing) -> Result<Pairing> {
    let draw = get_draw(
        ctx,
        state,
        GetDraw { chain_id: params.chain_id, consumer: params.consumer, block: None },
    )?;
    Ok(pairing_of(state, &draw))
}

pub fn get_draw(ctx: &Context, state: &State, params: GetDraw) -> Result<Draw> {
    let (usage, terms) = entitle(ctx, state, params.chain_id, params.consumer, params.block)?;
    gather(state, &usage, &terms)
}

pub fn verify_pairing(ctx: &Context, state: &State, params: VerifyPairing) -> Result<Verification> {
    let (usage, terms) = entitle(ctx, state, params.chain_id, params.consumer, params.block)?;
    let draw = gather(state, &usage, &terms)?;
    let paired = pair(&draw);
    let id = ctx.try_resolve(&params.provider).filter(|id| paired.contains(id));
    let provider = id.map(|id| state.provider(id)).transpose()?;
    Ok(Verification {
        valid: provider.is_some_and(|provider| provider.bound_from <= usage.epoch),
        paired_providers: paired.len() as u64,
        cu_per_epoch: cu_left(ctx, state, &usage, &terms, 0)?,
        project: terms.entitlement.project.to_string(),
    })
}

pub fn sdk_pairing(ctx: &Context, state: &State, params: SdkPairing) -> Result<SdkPairingInfo> {
    let (usage, terms) = entitle(ctx, state, params.chain_id, params.consumer, None)?;
    let draw = gather(state, &usage, &terms)?;
    let pairing = pairing_of(state, &draw);
    let first = &pairing.providers[..pairing.providers.len().min(MAX_PAGE as usize)];
    Ok(SdkPairingInfo {
        entries: entries::describe_all(state, &usage.chain_id, draw.rules.min_stake, first)?,
        pairing,
        max_cu: cu_left(ctx, state, &usage, &terms, 0)?,
        spec: state.snapshot(&usage.chain_id, usage.epoch)?.spec.load()?,
        epoch_blocks_overlap: state.settings.parameters.epoch_blocks_overlap,
    })
}

pub fn effective_policy(
    ctx: &Context,
    state: &State,
    params: EffectivePolicy,
) -> Result<PolicyInfo> {
    let EffectivePolicy { chain_id, developer, index } = params;
    state.latest(&chain_id)?;
    Ok(ctx.query(state.settings.projects, &StrictestPolicy { chain_id, developer, index })?)
}

pub fn user_entry(ctx: &Context, state: &State, params: UserEntry) -> Result<u64> {
    state.latest(&params.chain_id)?;
    let (usage, terms) = entitle(ctx, state, params.chain_id, params.consumer, params.block)?;
    let mut in_epoch = 0;
    if let Some(provider) = params.provider {
        let record =
            state.provider_record(usage.epoch, ctx.resolve(&provider)?, &usage.chain_id)?;
        in_epoch = record.unwrap_or_default().claimed(&terms.entitlement.project)?.cu;
    }
    cu_left(ctx, state, &usage, &terms, in_epoch)
}

/// The CU that a provider can still be rewarded for, if it has been for `in_epoch`.
fn cu_left(
    ctx: &Context,
    state: &State,
    usage: &Usage,
    terms: &Terms,
    in_epoch: u64,
) -> Result<u64> {
    let later = state.charged_after(ctx, terms, usage.epoch)?.unwrap_or_default();
    Ok(allowance(&terms.entitlement.policy, Charged::of(terms).less(later).spent(terms, in_epoch)))
}

fn entitle(
    ctx: &Context,
    state: &State,
    chain_id: String,
    consumer: Address,
    block: Option<ChainEpoch>,
) -> Result<(Usage, Terms)> {
    let epoch = state.settings.clock.kept_epoch(block.unwrap_or(ctx.epoch()), ctx.epoch())?;
    let usage = Usage { developer: ctx.resolve(&consumer)?, chain_id, epoch };
    let terms = ctx.query(state.settings.projects, &GetTerms { usage: usage.clone() })?;
    Ok((usage, terms))
}

fn pairing_of(state: &State, draw: &Draw) -> Pairing {
    let block_of_next_pairing = state.settings.clock.next_epoch(draw.epoch);
    Pairing { providers: pair(draw), current_epoch: draw.epoch, block_of_next_pairing }
}

/// Reads all that decides a project's pairing.
pub fn gather(state: &State, usage: &Usage, terms: &Terms) -> Result<Draw> {
    let (chain_id, epoch) = (usage.chain_id.clone(), usage.epoch);
    let chain = state.snapshot(&chain_id, epoch)?;
    let rules = chain.rules.load()?;
    ensure!(rules.enabled, Error::SpecDisabled { chain_id });
    let audience = (chain_id.clone(), terms.entitlement.cluster.clone());
    Ok(Draw {
        epoch,
        seed: seed(state.settings.seed_source, epoch)?,
        project: name_in_draw(terms),
        policy: terms.entitlement.policy.clone(),
        rules,
        candidates: chain.roster.all()?,
        standings: state.standings(&audience, epoch, terms.plan_epoch_cu)?,
        chain_id,
    })
}

/// A name that was chosen when the seed was known would pick the pairing, so it is not used yet.
pub fn name_in_draw(terms: &Terms) -> String {
    let project = &terms.entitlement.project;
    if terms.is_new {
        return ProjectId { consumer: project.consumer, name: ADMIN_PROJECT.into() }.to_string();
    }
    project.to_string()
}

/// Randomness that nobody knew while the epoch's snapshot could still change.
fn seed(source: SeedSource, epoch: ChainEpoch) -> Result<FixedBytes<32>> {
    use surety_api::Error;
    Ok(FixedBytes(match source {
        // Nothing precedes the first epoch, and nobody is staked in it.
        _ if epoch == 0 => [0; 32],
        SeedSource::Beacon => {
            fvm_sdk::rand::get_beacon_randomness(epoch).map_err(Error::internal)?
        }
        SeedSource::Tipset => {
            let tipset = fvm_sdk::network::tipset_cid(epoch - 1).map_err(Error::internal)?;
            hash::blake2b(&tipset.to_bytes())
        }
    }))
}
