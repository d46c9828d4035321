//! Time out of pairing: a provider's own freeze, and jail for being unresponsive.

use surety_api::relay::Error;
use surety_api::relay::pairing::{Event, Freeze, Unfreeze};
use surety_api::relay::projects::FewestSlots;
use surety_api::units::{DAY, HOUR};
use surety_api::{ActorID, ChainEpoch, Result, ensure};
use surety_relay_rules::is_active;
use surety_runtime::Context;

use crate::allowance::GasMeter;
use crate::state::{Entry, State};

/// The epochs, ending with the one that is judged, whose complaints are summed.
const COMPLAINT_EPOCHS: u32 = 2;
/// The same for serviced CU. A new provider is not judged until it has this many behind it.
pub const SERVICE_EPOCHS: u32 = 8;
/// The jails in a row that end by themselves.
const SHORT_JAILS: u32 = 2;

pub fn freeze(ctx: &Context, state: &mut State, params: Freeze) -> Result<()> {
    let meter = GasMeter::start();
    let mut provider = state.operated(ctx, params.provider)?;
    ensure!(!params.chain_ids.is_empty(), surety_api::Error::empty("chain_ids"));
    for chain_id in params.chain_ids {
        let at = provider.position(&chain_id)?;
        provider.entries[at].frozen = true;
        let reason = params.reason.clone();
        ctx.emit(Event::FreezeProvider { provider: provider.id, chain_id, reason });
    }
    meter.publish(ctx, state, provider)
}

pub fn unfreeze(ctx: &Context, state: &mut State, params: Unfreeze) -> Result<()> {
    let meter = GasMeter::start();
    let mut provider = state.operated(ctx, params.provider)?;
    ensure!(!params.chain_ids.is_empty(), surety_api::Error::empty("chain_ids"));
    let own = provider.own_stake();
    for chain_id in params.chain_ids {
        let at = provider.position(&chain_id)?;
        let had = provider.effective_stake(&provider.entries[at], &own);
        let needed = state.latest(&chain_id)?.spec.load()?.min_stake_provider;
        ensure!(had >= needed, Error::StakeTooLow { had, needed });
        let entry = &mut provider.entries[at];
        if entry.frozen {
            let until = entry.jail_end;
            ensure!(ctx.epoch() >= until, Error::StillJailed { chain_id, until });
            entry.frozen = false;
            // Only the long jail wipes the slate, or a freeze of one block would.
            if entry.jails > SHORT_JAILS {
                entry.jails = 0;
            }
            ctx.emit(Event::UnfreezeProvider { provider: provider.id, chain_id });
        }
    }
    meter.publish(ctx, state, provider)
}

/// Judges complaints about epochs whose collection time has passed, and returns how many.
pub fn judge_due(ctx: &Context, state: &mut State, limit: usize) -> Result<u32> {
    let wait = state.settings.parameters.recommended_epoch_num_to_collect_payment;
    let latest = state.this_epoch(ctx) - state.settings.clock.span(wait);
    let due = state.suspects.first_while(limit, |&(epoch, _)| epoch <= latest)?;
    for &((epoch, provider), ref chains) in &due {
        state.suspects.remove(&(epoch, provider));
        // Complaints lapse with their epoch.
        if epoch >= state.oldest_epoch(ctx) {
            judge(ctx, state, provider, chains, epoch)?;
        }
    }
    Ok(due.len() as u32)
}

fn judge(
    ctx: &Context,
    state: &mut State,
    id: ActorID,
    chains: &[String],
    epoch: ChainEpoch,
) -> Result<()> {
    let (mut provider, mut is_jailed) = (state.provider(id)?, false);
    let staked_by = epoch - state.settings.clock.span(SERVICE_EPOCHS);
    let is_accused = |entry: &&mut Entry| chains.contains(&entry.chain) && entry.since <= staked_by;
    for entry in provider.entries.iter_mut().filter(is_accused) {
        let (complaint_cu, serviced_cu) = weigh_up(state, id, entry, epoch)?;
        if complaint_cu > serviced_cu && can_spare_one(ctx, state, &entry.chain)? {
            sentence(entry, state.next_epoch(ctx));
            is_jailed = true;
            ctx.emit(Event::ProviderJailed {
                provider: id,
                chain_id: entry.chain.clone(),
                complaint_cu,
                serviced_cu,
                until: entry.jail_end,
                frozen: entry.frozen,
            });
        }
    }
    if is_jailed { state.publish(ctx, &mut provider) } else { Ok(()) }
}

/// The CU of the recent complaints against an entry, and of its recent service.
fn weigh_up(state: &State, id: ActorID, entry: &Entry, epoch: ChainEpoch) -> Result<(u64, u64)> {
    let (mut complaint_cu, mut serviced_cu) = (0u64, 0u64);
    for age in 0..SERVICE_EPOCHS {
        let past = epoch - state.settings.clock.span(age);
        let record = state.provider_record(past, id, &entry.chain)?.unwrap_or_default();
        serviced_cu = serviced_cu.saturating_add(record.serviced_cu);
        // One outage is punished once, so nothing counts from before the latest jail's end.
        if age < COMPLAINT_EPOCHS && past >= entry.jail_end {
            complaint_cu = complaint_cu.saturating_add(record.complaint_cu);
        }
    }
    Ok((complaint_cu, serviced_cu))
}

/// Whether the chain would still fill the smallest plan's slots with one provider fewer.
fn can_spare_one(ctx: &Context, state: &State, chain_id: &String) -> Result<bool> {
    let (chain, next) = (state.latest(chain_id)?, state.next_epoch(ctx));
    let min_stake = chain.rules.load()?.min_stake;
    let active = chain.roster.all()?.iter().filter(|each| is_active(each, next, min_stake)).count();
    Ok(active as u64 > ctx.query(state.settings.projects, &FewestSlots)?)
}

fn sentence(entry: &mut Entry, from: ChainEpoch) {
    let is_in_a_row = from - entry.jail_end < DAY;
    entry.jails = if is_in_a_row { entry.jails + 1 } else { 1 };
    let is_long = entry.jails > SHORT_JAILS;
    entry.frozen |= is_long;
    entry.jail_end = from + if is_long { DAY } else { HOUR };
}
