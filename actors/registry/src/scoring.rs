//! Scoring a provider by its latest measurement.

use surety_api::Result;
use surety_api::oracle::{GetSli, Subject};
use surety_api::storage::Error;
use surety_api::storage::registry::{Score, Scores, Sla};
use surety_runtime::Context;

use crate::state::State;
use crate::targets;

pub fn score(ctx: &Context, state: &State, Score { provider, clients }: Score) -> Result<Scores> {
    let sla_with = |client| -> Result<Sla> {
        Ok(state.slas.get(&(provider, client))?.ok_or(Error::SlaNotFound { client, provider })?)
    };
    let slas = clients.into_iter().map(sla_with).collect::<Result<Vec<_>>>()?;

    let latest =
        ctx.query(state.settings.oracle, &GetSli { provider: Subject::Actor(provider) })?;
    let oldest = ctx.epoch() - state.settings.max_age;
    let Some(fresh) = latest.filter(|measurement| measurement.epoch >= oldest) else {
        return Ok(Scores::Unavailable);
    };
    let scores = slas.iter().map(|sla| targets::score(&sla.targets, &fresh.indicators));
    Ok(Scores::Available(scores.collect()))
}
