//! Gathering what a draw needs, and the queries that answer from it.

use surety_api::page::MAX_PAGE;
use surety_api::relay::Error;
use surety_api::relay::pairing::{
    Draw, EffectivePolicy, GetDraw, GetPairing, Pairing, SdkPairing, SdkPairingInfo, SeedSource,
    UserEntry, Verification, VerifyPairing,
};
use surety_api::relay::projects::{
    Entitlement, GetEntitlement, PolicyInfo, StrictestPolicy, Usage,
};
use surety_api::{Address, ChainEpoch, FixedBytes, Result, ensure, hash};
use surety_relay_rules::pair;
use surety_relay_rules::policy::{Spent, allowance};
use surety_runtime::Context;

use crate::entries;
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
    let (usage, entitlement) = entitle(ctx, state, params.chain_id, params.consumer, params.block)?;
    gather(state, &usage, &entitlement)
}

pub fn verify_pairing(ctx: &Context, state: &State, params: VerifyPairing) -> Result<Verification> {
    let (usage, entitlement) = entitle(ctx, state, params.chain_id, params.consumer, params.block)?;
    let draw = gather(state, &usage, &entitlement)?;
    let paired = pair(&draw);
    Ok(Verification {
        valid: ctx.try_resolve(&params.provider).is_some_and(|id| paired.contains(&id)),
        paired_providers: paired.len() as u64,
        cu_per_epoch: allowance(&entitlement.policy, Spent::before(&entitlement)),
        project: draw.project,
    })
}

pub fn sdk_pairing(ctx: &Context, state: &State, params: SdkPairing) -> Result<SdkPairingInfo> {
    let (usage, entitlement) = entitle(ctx, state, params.chain_id, params.consumer, None)?;
    let draw = gather(state, &usage, &entitlement)?;
    let pairing = pairing_of(state, &draw);
    let first = &pairing.providers[..pairing.providers.len().min(MAX_PAGE as usize)];
    Ok(SdkPairingInfo {
        entries: entries::describe_all(state, &usage.chain_id, draw.rules.min_stake, first)?,
        pairing,
        max_cu: allowance(&entitlement.policy, Spent::before(&entitlement)),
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
    let (usage, entitlement) = entitle(ctx, state, params.chain_id, params.consumer, params.block)?;
    let mut spent = Spent::before(&entitlement);
    if let Some(provider) = params.provider {
        let record =
            state.provider_record(usage.epoch, ctx.resolve(&provider)?, &usage.chain_id)?;
        spent.in_epoch = record.unwrap_or_default().rewarded_for(&entitlement.project)?;
    }
    Ok(allowance(&entitlement.policy, spent))
}

fn entitle(
    ctx: &Context,
    state: &State,
    chain_id: String,
    consumer: Address,
    block: Option<ChainEpoch>,
) -> Result<(Usage, Entitlement)> {
    let epoch = state.settings.clock.kept_epoch(block.unwrap_or(ctx.epoch()), ctx.epoch())?;
    let usage = Usage { developer: ctx.resolve(&consumer)?, chain_id, epoch };
    let entitlement =
        ctx.query(state.settings.projects, &GetEntitlement { usage: usage.clone() })?;
    Ok((usage, entitlement))
}

fn pairing_of(state: &State, draw: &Draw) -> Pairing {
    let block_of_next_pairing = state.settings.clock.next_epoch(draw.epoch);
    Pairing { providers: pair(draw), current_epoch: draw.epoch, block_of_next_pairing }
}

/// Reads all that decides a project's pairing.
pub fn gather(state: &State, usage: &Usage, entitlement: &Entitlement) -> Result<Draw> {
    let (chain_id, epoch) = (usage.chain_id.clone(), usage.epoch);
    let chain = state.snapshot(&chain_id, epoch)?;
    let rules = chain.rules.load()?;
    ensure!(rules.enabled, Error::SpecDisabled { chain_id });
    Ok(Draw {
        epoch,
        seed: seed(state.settings.seed_source, epoch)?,
        project: entitlement.project.to_string(),
        policy: entitlement.policy.clone(),
        rules,
        candidates: chain.roster.all()?,
        standings: state.standings(&(chain_id.clone(), entitlement.cluster.clone()), epoch)?,
        chain_id,
    })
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
