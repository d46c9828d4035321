//! Asking the registries how the provider did.

use std::collections::BTreeMap;

use surety_api::storage::MAX_CLIENTS;
use surety_api::storage::registry::{NoScore, Score, ScoreHistory};
use surety_api::storage::timeline::Timeline;
use surety_api::{ActorID, ChainEpoch, ExitCode};
use surety_runtime::Context;

use crate::verdicts::{Answer, Witness};

/// What each registry says of its clients in the timeline.
pub fn gather(
    ctx: &Context,
    provider: ActorID,
    timeline: &Timeline,
    from: ChainEpoch,
    gas_per_client: u64,
) -> Vec<Witness> {
    let mut by_registry = BTreeMap::<ActorID, Vec<ActorID>>::new();
    for pinned in &timeline.registries {
        by_registry.entry(pinned.registry).or_default().push(pinned.client);
    }
    let mut witnesses = Vec::new();
    for (registry, clients) in by_registry {
        // Over time a provider can have had more clients than it may have at once.
        for clients in clients.chunks(MAX_CLIENTS) {
            let question = ScoreHistory { provider, clients: clients.into(), from };
            let answer = ask(ctx, registry, &question, gas_per_client);
            witnesses.push(Witness { registry, clients: question.clients, answer });
        }
    }
    witnesses
}

fn ask(ctx: &Context, registry: ActorID, question: &ScoreHistory, gas_per_client: u64) -> Answer {
    match ctx.query_capped(registry, question, question.gas(gas_per_client)) {
        Ok(history) if question.is_answered_by(&history, ctx.epoch()) => Answer::History(history),
        // Were this taken for a registry without a history, a long one could hide a bad month.
        Err(failure) if failure.abort.exit_code == ExitCode::SYS_OUT_OF_GAS => {
            Answer::None(NoScore::Failed { exit_code: ExitCode::SYS_OUT_OF_GAS.value() })
        }
        _ => {
            let question = Score { provider: question.provider, clients: question.clients.clone() };
            let answer = ctx.query_capped(registry, &question, question.gas(gas_per_client));
            let scores = question.read(answer.map_err(|failure| failure.abort.exit_code));
            scores.map_or_else(Answer::None, Answer::Present)
        }
    }
}
