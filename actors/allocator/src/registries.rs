//! Which registry holds a pair's SLA.

use surety_api::storage::Error;
use surety_api::storage::allocator::{CheckSla, GetSlaRegistry, SetSlaRegistry, Settings};
use surety_api::storage::client::{GetPair, SetRegistry};
use surety_api::storage::registry::{NoScore, Score};
use surety_api::{Abort, ActorID, Result, TokenAmount, Zero, ensure};
use surety_runtime::Context;

use crate::providers::Provider;
use crate::state::State;

/// Refuses a registry that is not allowed, or that could not score the pair once it is measured.
pub fn require_sla(
    ctx: &Context,
    Settings { allow_list, payout, .. }: &Settings,
    client: ActorID,
    provider: ActorID,
    registry: ActorID,
) -> Result<(), Error> {
    let is_allowed = allow_list.open || allow_list.registries.contains(&registry);
    ensure!(is_allowed, Error::RegistryNotAllowed { registry });

    let question = Score { provider, clients: vec![client] };
    let answer = ctx.query_capped(registry, &question, question.gas(payout.registry_gas));
    if let Err(failure) = &answer {
        // This is the only error of a registry's own that is passed on.
        let no_sla = Error::SlaNotFound { client, provider };
        ensure!(failure.abort != Abort::from(no_sla.clone()), no_sla);
    }
    match question.read(answer.map_err(|failure| failure.abort.exit_code)) {
        Ok(_) | Err(NoScore::Unavailable) => Ok(()),
        Err(NoScore::Failed { exit_code }) => Err(Error::RegistryFailed { registry, exit_code }),
        Err(NoScore::Malformed) => Err(Error::NotARegistry { registry }),
    }
}

pub fn check_sla(ctx: &Context, state: &State, params: CheckSla) -> Result<bool> {
    require_sla(ctx, &state.settings, params.client, params.provider, params.registry)?;
    Provider::of(ctx, &state.settings, params.provider)?.require_other(ctx, params.client)?;
    Ok(true)
}

pub fn get_sla_registry(
    ctx: &Context,
    state: &State,
    GetSlaRegistry { client, provider }: GetSlaRegistry,
) -> Result<Option<ActorID>> {
    Ok(ctx.query(state.settings.client, &GetPair { client, provider })?.map(|pair| pair.registry))
}

pub fn set_sla_registry(ctx: &Context, state: &State, params: SetSlaRegistry) -> Result<()> {
    let SetSlaRegistry { client, provider, registry } = params;
    let client = ctx.resolve(&client)?;
    require_sla(ctx, &state.settings, client, provider, registry)?;
    let change = SetRegistry { client, provider, registry };
    ctx.call_after_commit(state.settings.client, &change, TokenAmount::zero());
    Ok(())
}
