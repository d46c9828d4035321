//! Writing down a batch's accepted sessions. Each stored record is rewritten once.

use std::collections::BTreeMap;

use surety_api::relay::pairing::{Event, ReportedProvider};
use surety_api::relay::projects::{Charge, ChargeCu};
use surety_api::{ActorID, Result, TokenAmount, Zero};
use surety_runtime::Context;

use super::assess::{Accepted, Findings};
use crate::state::{EpochRecord, ProviderRecord, State};

pub fn write(
    ctx: &Context,
    state: &mut State,
    provider: ActorID,
    findings: Findings,
    note: &str,
) -> Result<()> {
    let Findings { accepted, mut epochs, records, badges, charges } = findings;
    for each in &accepted {
        let record = epochs.entry(each.session.epoch).or_default();
        record.sessions += 1;
        record.serviced_cu = record.serviced_cu.saturating_add(each.rewarded_cu);
        announce(ctx, provider, each, note);
        complain(ctx, state, record, each)?;
    }
    // Records that were loaded only for rejected sessions may be empty, and are not kept.
    epochs.retain(|_, record| record.sessions > 0);
    let is_used = |(_, record): &(_, ProviderRecord)| *record != ProviderRecord::default();
    for ((epoch, chain_id), record) in records.into_iter().filter(is_used) {
        epochs.entry(epoch).and_modify(|all| all.providers.set(&(provider, chain_id), record));
    }
    for ((epoch, key), badge) in badges {
        epochs.entry(epoch).and_modify(|all| all.badges.set(&key, badge));
    }
    epochs.into_iter().for_each(|(epoch, record)| state.epochs.set(&epoch, record));

    track(state, provider, &accepted)?;
    rate(ctx, state, provider, &accepted)?;
    let charge = |((project, month_start), cu)| Charge { project, month_start, cu };
    let charges = ChargeCu { charges: charges.into_iter().map(charge).collect() };
    ctx.call_after_commit(state.settings.projects, &charges, TokenAmount::zero());
    Ok(())
}

fn announce(ctx: &Context, provider: ActorID, accepted: &Accepted, note: &str) {
    let Accepted { session, rewarded_cu, tracked_cu, .. } = *accepted;
    ctx.emit(Event::RelayPayment {
        provider,
        chain_id: session.spec_id.clone(),
        project: accepted.entitlement.project.to_string(),
        epoch: session.epoch,
        session_id: session.session_id,
        cu: session.cu_sum,
        rewarded_cu,
        tracked_cu,
        description: note.into(),
    });
}

/// Splits a session's rewarded CU among the providers that it reports.
fn complain(
    ctx: &Context,
    state: &mut State,
    all: &mut EpochRecord,
    accepted: &Accepted,
) -> Result<()> {
    let Some(cu) = accepted.rewarded_cu.checked_div(accepted.reported.len() as u64) else {
        return Ok(());
    };
    let (epoch, chain_id) = (accepted.session.epoch, &accepted.session.spec_id);
    for (&provider, &&ReportedProvider { disconnections, errors, .. }) in &accepted.reported {
        let key = (provider, chain_id.clone());
        let mut record = all.providers.get(&key)?.unwrap_or_default();
        record.complaint_cu = record.complaint_cu.saturating_add(cu);
        all.providers.set(&key, record);

        let mut chains = state.suspects.get(&(epoch, provider))?.unwrap_or_default();
        if !chains.contains(chain_id) {
            chains.push(chain_id.clone());
            state.suspects.set(&(epoch, provider), chains);
        }
        let chain_id = chain_id.clone();
        ctx.emit(Event::ProviderReported { provider, chain_id, epoch, cu, disconnections, errors });
    }
    Ok(())
}

/// Enters tracked CU in the ledgers of the sessions' months.
fn track(state: &mut State, provider: ActorID, accepted: &[Accepted]) -> Result<()> {
    let mut sums = BTreeMap::new();
    for Accepted { session, entitlement, tracked_cu, .. } in
        accepted.iter().filter(|each| each.tracked_cu > 0)
    {
        let month = (entitlement.project.consumer, entitlement.month_start);
        *sums.entry((month, &entitlement.month_price, &session.spec_id)).or_insert(0) += tracked_cu;
    }
    sums.into_iter().try_for_each(|((month, price, chain_id), cu)| {
        state.track(month, price, provider, chain_id, cu)
    })
}

fn rate(ctx: &Context, state: &mut State, provider: ActorID, accepted: &[Accepted]) -> Result<()> {
    let mut scores: BTreeMap<_, Vec<_>> = BTreeMap::new();
    for Accepted { session, entitlement, rewarded_cu, excellence, .. } in accepted {
        if let Some(score) = excellence.filter(|_| *rewarded_cu > 0) {
            let audience = (session.spec_id.clone(), entitlement.cluster.clone());
            scores.entry(audience).or_default().push((score, *rewarded_cu));
        }
    }
    scores.iter().try_for_each(|(audience, scores)| state.rate(ctx, audience, provider, scores))
}
