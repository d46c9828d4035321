//! Holding providers to the availability that their space's oracle reports.

use surety_api::fabric::space::{EnforceSla, Event, GetScore, ORACLE_GAS};
use surety_api::fabric::{Error, Member, ProviderId, Sla};
use surety_api::oracle::{GetSli, Measurement, Subject};
use surety_api::{Percent, Result, TokenAmount, ensure};
use surety_runtime::{CallFailure, Context};

use crate::bonds;
use crate::rules::{self, Availability};
use crate::state::{Enforcement, Membership, State};

pub fn enforce_sla(ctx: &Context, state: &mut State, params: EnforceSla) -> Result<TokenAmount> {
    let (provider, member) = (params.provider, Member::Provider(params.provider));
    let mut membership = state.membership(member)?;
    let space = state.space(membership.space)?;
    let sla = &space.rules.sla;
    ensure!(sla.oracle.is_some(), Error::SpaceHasNoOracle);
    bonds::require_slashable(ctx, member, &membership)?;
    let measurement = ask_oracle(ctx, sla, provider).unwrap_or(None);
    let report = if_fresh(ctx, sla, measurement, &membership).ok_or(Error::NoFreshAvailability)?;
    rules::require_new_breach(sla, report, membership.enforced, ctx.epoch())?;

    let Availability { share: availability, reported_at } = report;
    let amount = sla.slash_share.of(&membership.bond);
    membership.enforced = Some(Enforcement { slashed_at: ctx.epoch(), reported_at });
    ctx.emit(Event::SlaEnforced { provider, availability, reported_at });
    bonds::slash(ctx, state, &space.rules, member, membership, amount.clone())?;
    Ok(amount)
}

pub fn get_score(ctx: &Context, state: &State, params: GetScore) -> Result<Percent> {
    let membership = state.present_membership(Member::Provider(params.provider))?;
    let sla = state.space(membership.space)?.rules.sla;
    let answer = ask_oracle(ctx, &sla, params.provider);
    ensure!(answer.is_ok() || !params.needs_answer, Error::OracleFailed);
    let report = if_fresh(ctx, &sla, answer.unwrap_or(None), &membership);
    Ok(report.map_or(Percent::ALL, |report| rules::score(report.share, sla.availability)))
}

/// A space may name any actor as its oracle, so this may fail whatever the provider has done.
fn ask_oracle(
    ctx: &Context,
    sla: &Sla,
    provider: ProviderId,
) -> Result<Option<Measurement>, CallFailure> {
    let Some(oracle) = sla.oracle.and_then(|oracle| oracle.id().ok()) else { return Ok(None) };
    ctx.query_capped(oracle, &GetSli { provider: Subject::Fabric(provider) }, ORACLE_GAS)
}

fn if_fresh(
    ctx: &Context,
    sla: &Sla,
    measurement: Option<Measurement>,
    membership: &Membership,
) -> Option<Availability> {
    let measurement = measurement?;
    let (now, reported_at) = (ctx.epoch(), measurement.epoch);
    // A provider owes no service before it joins, or after it has left.
    let earliest = membership.joined_at.max(now - sla.max_report_age);
    let latest = membership.departure.map_or(now, |departure| departure.left_at);
    let share = measurement.indicators.availability?;
    (earliest..=latest).contains(&reported_at).then_some(Availability { share, reported_at })
}
