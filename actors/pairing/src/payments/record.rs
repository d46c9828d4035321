//! Writing down a batch's accepted sessions. Each stored record is rewritten once.

use std::collections::BTreeMap;

use surety_api::relay::pairing::{Event, ReportedProvider};
use surety_api::relay::projects::{Charge, ChargeCu, Terms};
use surety_api::{ActorID, Result, TokenAmount, Zero};
use surety_runtime::Context;

use super::assess::{Accepted, Findings, Tally};
use super::limits::month_of;
use crate::ledgers::Claim;
use crate::state::{EpochRecord, Ledger, Provider, ProviderRecord, State};

pub fn write(
    ctx: &Context,
    state: &mut State,
    claimant: &Provider,
    findings: Findings,
    note: &str,
) -> Result<()> {
    let Findings { books, tally: Tally { accepted, badges, charges, .. } } = findings;
    let provider = claimant.id;
    let mut epochs = books.close(provider);
    for each in &accepted {
        announce(ctx, provider, each, note);
        complain(ctx, state, epochs.entry(each.session.epoch).or_default(), each)?;
    }
    for ((epoch, key), badge) in badges {
        epochs.entry(epoch).and_modify(|all| all.badges.set(&key, badge));
    }
    epochs.into_iter().for_each(|(epoch, record)| state.epochs.set(epoch, record));

    track(ctx, state, claimant, &accepted)?;
    rate(ctx, state, provider, &accepted)?;
    let charges = charges.into_iter().filter(|&(_, cu)| cu > 0);
    let charges = charges.map(|((project, month_start), cu)| Charge {
        project: project.clone(),
        month_start,
        cu,
    });
    let charges = ChargeCu { charges: charges.collect() };
    ctx.call_after_commit(state.settings.projects, &charges, TokenAmount::zero());
    Ok(())
}

fn announce(ctx: &Context, provider: ActorID, accepted: &Accepted, note: &str) {
    let Accepted { session, rewarded_cu, tracked_cu, .. } = *accepted;
    ctx.emit(Event::RelayPayment {
        provider,
        chain_id: session.spec_id.clone(),
        project: accepted.terms.entitlement.project.to_string(),
        epoch: session.epoch,
        session_id: session.session_id,
        cu: session.cu_sum,
        rewarded_cu,
        tracked_cu,
        description: note.into(),
    });
}

/// Splits a session's weight among the providers that it reports.
fn complain(
    ctx: &Context,
    state: &mut State,
    all: &mut EpochRecord,
    accepted: &Accepted,
) -> Result<()> {
    let Some(each) = accepted.weight.checked_div(accepted.reported.len() as u64) else {
        return Ok(());
    };
    let (epoch, chain_id) = (accepted.session.epoch, &accepted.session.spec_id);
    for (&provider, &&ReportedProvider { disconnections, errors, .. }) in &accepted.reported {
        if each == 0 || state.provider(provider)?.is_among(&accepted.insiders) {
            continue;
        }
        let key = (provider, chain_id.clone());
        let mut record = all.providers.get(&key)?.unwrap_or_default();
        let cu = record.hear(accepted.terms, each)?;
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

impl ProviderRecord {
    /// Takes in a complaint, up to the subscription's cap, and returns the CU that counted.
    fn hear(&mut self, terms: &Terms, cu: u64) -> Result<u64> {
        let consumer = terms.entitlement.project.consumer;
        let mut dealings = self.dealings(consumer)?;
        let cu = cu.min(terms.plan_epoch_cu.saturating_sub(dealings.complaint_cu));
        dealings.complaint_cu += cu;
        self.complaint_cu = self.complaint_cu.saturating_add(cu);
        let loudest = self.loudest.map(|loudest| self.dealings(loudest)).transpose()?;
        if dealings.complaint_cu > loudest.unwrap_or_default().complaint_cu {
            self.loudest = Some(consumer);
        }
        self.subscriptions.set(&consumer, dealings);
        Ok(cu)
    }
}

/// Enters the sessions in the ledgers of their months.
fn track(
    ctx: &Context,
    state: &mut State,
    provider: &Provider,
    accepted: &[Accepted],
) -> Result<()> {
    let mut months: BTreeMap<_, (_, BTreeMap<_, _>)> = BTreeMap::new();
    for each in accepted.iter().filter(|each| each.rewarded_cu > 0) {
        let (session, entitlement) = (each.session, &each.terms.entitlement);
        let key = (session.epoch, &entitlement.project.name, &session.spec_id);
        let new = || (&entitlement.month_price, BTreeMap::new());
        let (_, claims) = months.entry(month_of(each.terms)).or_insert_with(new);
        let claim = claims.entry(key).or_insert_with(|| Claim {
            project: &entitlement.project.name,
            chain_id: &session.spec_id,
            epoch: session.epoch,
            rewarded_cu: 0,
            overdrawn_cu: 0,
            parts: 0,
        });
        // Together these stay within the project's limit for an epoch.
        claim.rewarded_cu += each.rewarded_cu;
        claim.overdrawn_cu += each.overdrawn_cu;
        claim.parts += each.tracked_parts;
    }
    let mut joined = Vec::new();
    for (month, (price, claims)) in months {
        let mut ledger =
            Ledger { price: price.clone(), ..state.ledger(&month)?.unwrap_or_default() };
        for claim in claims.values() {
            joined.extend(state.track(ctx, &mut ledger, provider, claim)?.then_some(month));
        }
        state.put_ledger(&month, &ledger)?;
    }
    if !joined.is_empty() {
        let mut months = state.earners.get(&provider.id)?.unwrap_or_default();
        joined.into_iter().for_each(|(consumer, start)| months.set(&(start, consumer), ()));
        state.earners.set(&provider.id, months);
    }
    Ok(())
}

fn rate(ctx: &Context, state: &mut State, provider: ActorID, accepted: &[Accepted]) -> Result<()> {
    let mut scores: BTreeMap<_, Vec<_>> = BTreeMap::new();
    for Accepted { session, terms, weight, excellence, .. } in accepted {
        if let Some(score) = excellence.filter(|_| *weight > 0) {
            let audience = (&session.spec_id, &terms.entitlement.cluster);
            scores.entry(audience).or_default().push((score, *weight));
        }
    }
    scores.into_iter().try_for_each(|((chain_id, cluster), scores)| {
        state.rate(ctx, &(chain_id.clone(), cluster.clone()), provider, &scores)
    })
}
