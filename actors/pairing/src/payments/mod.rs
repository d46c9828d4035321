//! Relay payments: `receipts` finds whose each session is, `assess` decides what becomes of it,
//! and `record` writes that down.

mod assess;
mod books;
mod draws;
pub mod limits;
pub mod queries;
mod receipts;
mod record;

use surety_api::relay::Error;
use surety_api::relay::pairing::{
    Event, LatestBlockReport, Outcome, RelayPayment, SimulateRelayPayment,
};
use surety_api::relay::projects::ProjectId;
use surety_api::{ActorID, ChainEpoch, Result, ensure};
use surety_runtime::Context;

use self::assess::Batch;
use self::receipts::Receipts;
use crate::allowance::GasMeter;
use crate::state::{Claimed, Dealings, ProviderRecord, State};

/// Every session's event carries the note, so only its start is kept.
const DESCRIPTION_IN_EVENTS: usize = 20;

pub fn relay_payment(
    ctx: &Context,
    state: &mut State,
    params: RelayPayment,
) -> Result<Vec<Outcome>> {
    let RelayPayment { relays, badges, description, latest_block_reports } = params;
    let (meter, id) = (GasMeter::start(), ctx.caller());
    let provider = state.try_provider(id)?;
    ctx.authorize(provider.is_some())?;
    let mut provider = provider.ok_or(Error::UnknownRelayProvider { provider: id })?;
    ensure!(!relays.is_empty(), surety_api::Error::empty("relays"));

    let receipts = Receipts::check(ctx, state, id, &relays)?;
    let mut batch = Batch::new(ctx, state, &provider, &badges);
    let outcomes = batch.assess(&receipts)?;
    let findings = batch.into_findings();
    let accepted = findings.tally.accepted.len();
    if let (0, Some(Outcome::Rejected(reason))) = (accepted, outcomes.first()) {
        return Err(Error::AllSessionsRejected { reason: reason.clone() }.into());
    }
    let note: String = description.chars().take(DESCRIPTION_IN_EVENTS).collect();
    record::write(ctx, state, &provider, findings, &note)?;

    if accepted < relays.len() {
        let rejected = relays
            .iter()
            .zip(&outcomes)
            .filter(|(_, outcome)| matches!(outcome, Outcome::Rejected(_)));
        let cu = rejected.map(|(relay, _)| relay.message.cu_sum).fold(0, u64::saturating_add);
        ctx.emit(Event::RejectedCu {
            provider: id,
            sessions: (relays.len() - accepted) as u64,
            cu,
        });
    }
    for LatestBlockReport { spec_id: chain_id, latest_block } in latest_block_reports {
        if provider.try_position(&chain_id).is_some() {
            ctx.emit(Event::ProviderLatestBlockReport { provider: id, chain_id, latest_block });
        }
    }
    let has_just_agreed = provider.agree(ctx);
    if meter.repay(ctx, state, &mut provider)? || has_just_agreed {
        state.put_provider(&provider)?;
    }
    Ok(outcomes)
}

pub fn simulate_relay_payment(
    ctx: &Context,
    state: &State,
    params: SimulateRelayPayment,
) -> Result<Vec<Outcome>> {
    let provider = state.provider(ctx.resolve(&params.provider)?)?;
    let receipts = Receipts::check(ctx, state, provider.id, &params.relays)?;
    Batch::new(ctx, state, &provider, &params.badges).assess(&receipts)
}

impl State {
    pub(crate) fn provider_record(
        &self,
        epoch: ChainEpoch,
        provider: ActorID,
        chain_id: &str,
    ) -> Result<Option<ProviderRecord>> {
        self.epochs.get(epoch)?.unwrap_or_default().providers.get(&(provider, chain_id.into()))
    }
}

impl ProviderRecord {
    pub(crate) fn dealings(&self, consumer: ActorID) -> Result<Dealings> {
        Ok(self.subscriptions.get(&consumer)?.unwrap_or_default())
    }

    pub(crate) fn claimed(&self, ProjectId { consumer, name }: &ProjectId) -> Result<Claimed> {
        Ok(self.dealings(*consumer)?.projects.get(name)?.unwrap_or_default())
    }
}
