//! Holding providers to the availability that their space's oracle reports.

use std::ops::RangeInclusive;

use surety_api::fabric::space::{
    Assessment, EnforceSla, Event, GetAssessment, GetScore, ORACLE_GAS,
};
use surety_api::fabric::{Error, Member, ProviderId, Sla};
use surety_api::oracle::{GetSli, Measurement, Subject};
use surety_api::{ChainEpoch, Percent, Result, TokenAmount, ensure};
use surety_fabric::require_space;
use surety_runtime::{CallFailure, Context};

use crate::bonds;
use crate::readings::History;
use crate::rules::{self, Availability};
use crate::state::{Enforcement, Membership, Space, State};

pub fn enforce_sla(ctx: &Context, state: &mut State, params: EnforceSla) -> Result<TokenAmount> {
    let (provider, member) = (params.provider, Member::Provider(params.provider));
    let mut membership = state.membership(member)?;
    let mut space = state.space(membership.space)?;
    let sla = &space.rules.sla;
    ensure!(sla.oracle.is_some(), Error::SpaceHasNoOracle);
    bonds::require_slashable(ctx, member, &membership)?;
    let latest = if_fresh(ctx, sla, ask_oracle(ctx, sla, provider).unwrap_or(None), &membership);
    let report = match latest {
        Some(report) if report.share < sla.availability => report,
        _ => past_breach(ctx, &space, provider, &membership)
            .or(latest)
            .ok_or(Error::NoFreshAvailability)?,
    };
    rules::require_new_breach(sla, report, membership.enforced, ctx.epoch())?;

    let Availability { share: availability, reported_at } = report;
    let amount = sla.slash_share.of(&membership.bond);
    membership.enforced = Some(Enforcement { slashed_at: ctx.epoch(), reported_at, availability });
    ctx.emit(Event::SlaEnforced { provider, availability, reported_at });
    bonds::slash(ctx, state, &mut space, member, membership, amount.clone())?;
    Ok(amount)
}

/// In a space that follows the readings, the newest fresh one below the target since the last that
/// was punished. Taking the newest settles all before it, so one outage is not slashed day after day.
fn past_breach(
    ctx: &Context,
    space: &Space,
    provider: ProviderId,
    membership: &Membership,
) -> Option<Availability> {
    let (sla, since) = (&space.rules.sla, space.follows_readings?);
    let fresh = fresh_epochs(ctx, sla, membership);
    let punished = membership.enforced.map_or(since, |last| last.reported_at.max(since));
    let history = History::read(ctx, sla, provider, punished.max(fresh.start() - 1));
    history.spans.iter().rev().filter(|span| fresh.contains(&span.end)).find_map(|span| {
        let share = span.indicators.availability.filter(|share| *share < sla.availability)?;
        Some(Availability { share, reported_at: span.end })
    })
}

pub fn get_score(ctx: &Context, state: &State, params: GetScore) -> Result<Percent> {
    let membership = state.present_membership(Member::Provider(params.provider))?;
    let space = state.space(membership.space)?;
    present_score(ctx, &space, params.provider, &membership, params.needs_answer)
}

pub fn get_assessment(ctx: &Context, state: &State, params: GetAssessment) -> Result<Assessment> {
    let GetAssessment { provider, tenant, from, needs_answer } = params;
    let membership = state.present_membership(Member::Provider(provider))?;
    let space = state.space(membership.space)?;
    let score = present_score(ctx, &space, provider, &membership, needs_answer)?;
    let Some(since) = space.follows_readings else {
        return Ok(Assessment { score, readings: None });
    };

    let of_tenant = state.present_membership(Member::Tenant(tenant))?;
    require_space(Member::Provider(provider), membership.space, of_tenant.space)?;
    let from = from.max(since).max(membership.joined_at).max(of_tenant.joined_at);
    let history = History::read(ctx, &space.rules.sla, provider, from);
    ensure!(!(history.has_failed && needs_answer), Error::OracleFailed);
    Ok(Assessment { score, readings: Some(history.scored(space.rules.sla.availability, since)) })
}

fn present_score(
    ctx: &Context,
    space: &Space,
    provider: ProviderId,
    membership: &Membership,
    needs_answer: bool,
) -> Result<Percent> {
    let sla = &space.rules.sla;
    let answer = ask_oracle(ctx, sla, provider);
    ensure!(answer.is_ok() || !needs_answer, Error::OracleFailed);
    let Some(latest) = if_fresh(ctx, sla, answer.unwrap_or(None), membership) else {
        return Ok(Percent::ALL);
    };
    // Without the history, this is the one breach that the space knows a better report to follow.
    let punished = membership.enforced.filter(|last| {
        space.follows_readings.is_none()
            && fresh_epochs(ctx, sla, membership).contains(&last.reported_at)
    });
    let share = punished.map_or(latest.share, |last| last.availability.min(latest.share));
    Ok(rules::score(share, sla.availability))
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
    let Measurement { epoch: reported_at, indicators } = measurement?;
    let report = Availability { share: indicators.availability?, reported_at };
    fresh_epochs(ctx, sla, membership).contains(&reported_at).then_some(report)
}

/// A provider owes no service before it joins, or after it has left.
fn fresh_epochs(ctx: &Context, sla: &Sla, membership: &Membership) -> RangeInclusive<ChainEpoch> {
    let earliest = membership.joined_at.max(ctx.epoch() - sla.max_report_age);
    earliest..=membership.departure.map_or(ctx.epoch(), |departure| departure.left_at)
}
