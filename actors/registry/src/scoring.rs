//! Scoring a provider by its readings.

use surety_api::oracle::{GetHistory, GetSli, Measurement, Span, Subject};
use surety_api::storage::registry::{
    MAX_SCORED_SPANS, Score, ScoreHistory, ScoredHistory, ScoredSpan, Scores,
};
use surety_api::storage::{Error, scoring};
use surety_api::{ActorID, Bytes, Paging, Result};
use surety_runtime::Context;

use crate::state::{Agreement, State};

pub fn score(ctx: &Context, state: &State, Score { provider, clients }: Score) -> Result<Scores> {
    let agreements = agreements(state, provider, clients)?;
    let latest =
        ctx.query(state.settings.oracle, &GetSli { provider: Subject::Actor(provider) })?;
    Ok(match while_fresh(ctx, state, latest) {
        Some(span) => Scores::Available(scored(&agreements, span).scores.0),
        None => Scores::Unavailable,
    })
}

pub fn score_history(ctx: &Context, state: &State, params: ScoreHistory) -> Result<ScoredHistory> {
    let ScoreHistory { provider, clients, from } = params;
    let agreements = agreements(state, provider, clients)?;
    let paging = Paging { cursor: None, limit: Some(MAX_SCORED_SPANS as u32) };
    let question = GetHistory { provider: Subject::Actor(provider), from, paging };
    let history = ctx.query(state.settings.oracle, &question)?;
    Ok(ScoredHistory {
        spans: history.items.into_iter().map(|span| scored(&agreements, span)).collect(),
        more: history.next.is_some(),
        since_latest: while_fresh(ctx, state, history.latest).map(|span| scored(&agreements, span)),
    })
}

fn agreements(state: &State, provider: ActorID, clients: Vec<ActorID>) -> Result<Vec<Agreement>> {
    let with = |client| -> Result<Agreement> {
        Ok(state.slas.get(&(provider, client))?.ok_or(Error::SlaNotFound { client, provider })?)
    };
    clients.into_iter().map(with).collect()
}

/// The time since the latest reading, unless that is too old to go by.
fn while_fresh(ctx: &Context, state: &State, latest: Option<Measurement>) -> Option<Span> {
    let (Measurement { epoch, indicators }, now) = (latest?, ctx.epoch());
    (epoch >= now - state.settings.max_age).then_some(Span { start: epoch, end: now, indicators })
}

fn scored(agreements: &[Agreement], Span { start, end, indicators }: Span) -> ScoredSpan {
    let scores = agreements.iter().map(|it| scoring::score(it.targets_at(end), &indicators));
    ScoredSpan { start, end, scores: Bytes(scores.collect()) }
}
