//! Time out of pairing: a provider's own freeze, and jail for being unresponsive.

use surety_api::relay::Error;
use surety_api::relay::pairing::{Event, Freeze, Unfreeze};
use surety_api::relay::projects::FewestSlots;
use surety_api::units::{DAY, HOUR};
use surety_api::{ActorID, ChainEpoch, Result, ensure};
use surety_relay_rules::complaints::{self, Tally};
use surety_relay_rules::is_active;
use surety_runtime::Context;

use crate::allowance::GasMeter;
use crate::state::{Conduct, Provider, State};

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
            let until = entry.conduct.jail_end;
            ensure!(ctx.epoch() >= until, Error::StillJailed { chain_id, until });
            entry.frozen = false;
            // Only the long jail wipes the slate, or a freeze of one block would.
            if entry.conduct.needs_unfreeze() {
                entry.conduct.jails = 0;
            }
            ctx.emit(Event::UnfreezeProvider { provider: provider.id, chain_id });
        }
    }
    meter.publish(ctx, state, provider)
}

/// Judges complaints about epochs whose collection time has passed, and returns how many.
pub fn judge_due(ctx: &Context, state: &mut State, limit: usize) -> Result<u32> {
    let latest = state.collecting_from(ctx);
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
    let staked = provider.entries.iter_mut();
    let staked = staked.map(|entry| (&entry.chain, &mut entry.conduct, Some(&mut entry.frozen)));
    let departed = provider.departed.iter_mut().map(|each| (&each.chain, &mut each.conduct, None));
    for (chain_id, conduct, frozen) in staked.chain(departed) {
        if !chains.contains(chain_id) || conduct.since > staked_by {
            continue;
        }
        let Tally { complaint_cu, serviced_cu } = weigh_up(state, id, chain_id, conduct, epoch)?;
        if complaint_cu > serviced_cu && can_spare(ctx, state, id, chain_id)? {
            conduct.sentence(state.next_epoch(ctx));
            is_jailed = true;
            let frozen = frozen.map_or(conduct.needs_unfreeze(), |frozen| {
                *frozen |= conduct.needs_unfreeze();
                *frozen
            });
            ctx.emit(Event::ProviderJailed {
                provider: id,
                chain_id: chain_id.clone(),
                complaint_cu,
                serviced_cu,
                until: conduct.jail_end,
                frozen,
            });
        }
    }
    if is_jailed { state.publish(ctx, &mut provider) } else { Ok(()) }
}

/// The recent complaints that count against a provider on a chain, and its recent service.
fn weigh_up(
    state: &State,
    id: ActorID,
    chain_id: &str,
    conduct: &Conduct,
    epoch: ChainEpoch,
) -> Result<Tally> {
    let mut records = Vec::new();
    for age in 0..SERVICE_EPOCHS {
        let past = epoch - state.settings.clock.span(age);
        // One outage is punished once, so nothing counts from before the latest jail's end.
        let is_heard = age < COMPLAINT_EPOCHS && past >= conduct.jail_end;
        records.extend(state.provider_record(past, id, chain_id)?.map(|record| (record, is_heard)));
    }
    let add = |tally: &mut Tally, complaint_cu: u64, serviced_cu, is_heard| {
        tally.serviced_cu = tally.serviced_cu.saturating_add(serviced_cu);
        tally.complaint_cu = tally.complaint_cu.saturating_add(complaint_cu * u64::from(is_heard));
    };
    let (mut all, mut loudest) = (Tally::default(), Tally::default());
    for (record, is_heard) in &records {
        add(&mut all, record.complaint_cu, record.attested_cu, *is_heard);
        let Some(consumer) = record.loudest.filter(|_| *is_heard) else { continue };
        let mut its = Tally::default();
        for (record, is_heard) in &records {
            let dealings = record.dealings(consumer)?;
            add(&mut its, dealings.complaint_cu, dealings.attested_cu, *is_heard);
        }
        if its.complaint_cu > loudest.complaint_cu {
            loudest = its;
        }
    }
    Ok(Tally { complaint_cu: complaints::counted(all, loudest), ..all })
}

/// Whether the chain's other providers fill the smallest plan's slots.
fn can_spare(ctx: &Context, state: &State, id: ActorID, chain_id: &String) -> Result<bool> {
    let (chain, next) = (state.latest(chain_id)?, state.next_epoch(ctx));
    let min_stake = chain.rules.load()?.min_stake;
    let others = chain.roster.all()?.into_iter().filter(|each| each.provider != id);
    let active = others.filter(|each| is_active(each, next, min_stake)).count();
    Ok(active as u64 >= ctx.query(state.settings.projects, &FewestSlots)?)
}

/// Drops the chains that a provider has left, and where it has nothing more to answer for.
pub fn forget_old_conduct(ctx: &Context, state: &State, provider: &mut Provider) {
    let oldest = state.oldest_epoch(ctx);
    provider.departed.retain(|each| each.left.max(each.conduct.jail_end) + DAY > oldest);
}

impl Provider {
    /// The conduct with which it starts on a chain in this epoch: the one it left with, if any.
    pub(crate) fn resume(&mut self, chain_id: &str, since: ChainEpoch) -> Conduct {
        match self.departed.iter().position(|each| each.chain == chain_id) {
            Some(at) => self.departed.remove(at).conduct,
            None => Conduct { since, jails: 0, jail_end: 0 },
        }
    }
}

impl Conduct {
    fn sentence(&mut self, from: ChainEpoch) {
        let is_in_a_row = from - self.jail_end < DAY;
        self.jails = if is_in_a_row { self.jails + 1 } else { 1 };
        self.jail_end = from + if self.needs_unfreeze() { DAY } else { HOUR };
    }

    /// Whether its latest jail is the long one, which does not end by itself.
    pub(crate) fn needs_unfreeze(&self) -> bool {
        self.jails > SHORT_JAILS
    }
}
