//! Agreeing on SLAs.

use surety_api::builtin::MINER_TYPE;
use surety_api::builtin::miner::GetOwner;
use surety_api::storage::Error;
use surety_api::storage::registry::{
    AmendSla, Amendment, Event, GetSla, ListSlas, ListedSla, RegisterSla, Sla,
};
use surety_api::{ActorID, Page, Result, ensure};
use surety_runtime::Context;

use crate::state::State;
use crate::targets;

pub fn register_sla(ctx: &Context, state: &mut State, params: RegisterSla) -> Result<()> {
    let RegisterSla { client, provider, targets } = params;
    let client = ctx.resolve(&client)?;
    ensure!(ctx.builtin_type(provider) == Some(MINER_TYPE), Error::NotAMiner { provider });
    ctx.authorize(ctx.caller() == client || ctx.caller() == owner_of(ctx, provider)?)?;
    targets::require_any(&targets)?;
    ensure!(!state.slas.contains(&(provider, client))?, Error::SlaExists { client, provider });

    state.slas.set(&(provider, client), Sla { targets, amendment: None });
    ctx.emit(Event::SlaRegistered { provider, client, targets });
    Ok(())
}

pub fn amend_sla(ctx: &Context, state: &mut State, params: AmendSla) -> Result<bool> {
    let AmendSla { client, provider, targets } = params;
    let (client, proposer) = (ctx.resolve(&client)?, ctx.caller());
    let mut sla =
        state.slas.get(&(provider, client))?.ok_or(Error::SlaNotFound { client, provider })?;
    let sides = [client, owner_of(ctx, provider)?];
    ctx.authorize(sides.contains(&proposer))?;
    targets::require_any(&targets)?;

    // The owner is looked up afresh, so a former owner's proposal binds nobody.
    let earlier = sla.amendment.take();
    let seconder = earlier.as_ref().filter(|it| it.targets == targets).map(|it| it.proposer);
    if targets == sla.targets {
        earlier.inspect(|_| ctx.emit(Event::AmendmentDropped { provider, client }));
    } else if sides.iter().all(|side| *side == proposer || Some(*side) == seconder) {
        sla.targets = targets;
        ctx.emit(Event::SlaAmended { provider, client, targets });
    } else {
        sla.amendment = Some(Amendment { proposer, targets });
        ctx.emit(Event::AmendmentProposed { provider, client, proposer, targets });
    }
    let applies = sla.targets == targets;
    state.slas.set(&(provider, client), sla);
    Ok(applies)
}

pub fn get_sla(ctx: &Context, state: &State, params: GetSla) -> Result<Option<Sla>> {
    let Some(client) = ctx.try_resolve(&params.client) else { return Ok(None) };
    state.slas.get(&(params.provider, client))
}

pub fn list_slas(_: &Context, state: &State, params: ListSlas) -> Result<Page<ListedSla>> {
    let page = state.slas.page(&params.paging)?;
    Ok(page.map(|((provider, client), sla)| ListedSla { provider, client, sla }))
}

fn owner_of(ctx: &Context, provider: ActorID) -> Result<ActorID> {
    ctx.resolve(&ctx.query(provider, &GetOwner)?.owner)
}
