//! Agreeing on SLAs.

use surety_api::builtin::MINER_TYPE;
use surety_api::builtin::miner::{GetBeneficiary, GetOwner};
use surety_api::page::MAX_SEARCHED;
use surety_api::storage::Error;
use surety_api::storage::beneficiary::GetStatus;
use surety_api::storage::client::GetPair;
use surety_api::storage::registry::{
    AmendSla, Amendment, Event, GetSla, ListSlas, ListedSla, RegisterSla, SearchSlas, Sla,
};
use surety_api::{ActorID, Address, Page, Result, ensure};
use surety_runtime::Context;

use crate::state::{Agreement, State};
use crate::targets;

/// Ample for our own actors to answer a query.
const QUERY_GAS: u64 = 100_000_000;

pub fn register_sla(ctx: &Context, state: &mut State, params: RegisterSla) -> Result<()> {
    let RegisterSla { client, provider, targets } = params;
    let client = ctx.resolve(&client)?;
    ensure!(ctx.builtin_type(provider) == Some(MINER_TYPE), Error::NotAMiner { provider });
    ctx.authorize(ctx.caller() == client || ctx.caller() == owner_of(ctx, provider)?)?;
    targets::require_any(&targets)?;

    // The owner never replaces terms: it could slip in others just before the client acts on them.
    let is_offer = ctx.caller() != client;
    let agreement = match state.slas.get(&(provider, client))? {
        None => Agreement { sla: Sla { targets, amendment: None }, is_offer, past: Vec::new() },
        Some(mut known) => {
            let is_open = known.is_offer && !is_offer && !has_acted(ctx, client, provider)?;
            ensure!(is_open, Error::SlaExists { client, provider });
            known.agree(targets, ctx.epoch());
            known
        }
    };
    state.slas.set(&(provider, client), agreement);
    ctx.emit(Event::SlaRegistered { provider, client, targets });
    Ok(())
}

pub fn amend_sla(ctx: &Context, state: &mut State, params: AmendSla) -> Result<bool> {
    let AmendSla { client, provider, targets } = params;
    let (client, proposer) = (ctx.resolve(&client)?, ctx.caller());
    let mut agreement =
        state.slas.get(&(provider, client))?.ok_or(Error::SlaNotFound { client, provider })?;
    let sides = [client, owner_of(ctx, provider)?];
    ctx.authorize(sides.contains(&proposer))?;
    targets::require_any(&targets)?;

    // The owner is looked up afresh, so a former owner's proposal binds nobody.
    let earlier = agreement.sla.amendment.take();
    let seconder = earlier.as_ref().filter(|it| it.targets == targets).map(|it| it.proposer);
    if targets == agreement.sla.targets {
        earlier.inspect(|_| ctx.emit(Event::AmendmentDropped { provider, client }));
    } else if sides.iter().all(|side| *side == proposer || Some(*side) == seconder) {
        agreement.agree(targets, ctx.epoch());
        ctx.emit(Event::SlaAmended { provider, client, targets });
    } else {
        agreement.sla.amendment = Some(Amendment { proposer, targets });
        ctx.emit(Event::AmendmentProposed { provider, client, proposer, targets });
    }
    let applies = agreement.sla.targets == targets;
    state.slas.set(&(provider, client), agreement);
    Ok(applies)
}

pub fn get_sla(ctx: &Context, state: &State, params: GetSla) -> Result<Option<Sla>> {
    let Some(client) = ctx.try_resolve(&params.client) else { return Ok(None) };
    Ok(state.slas.get(&(params.provider, client))?.map(|agreement| agreement.sla))
}

pub fn list_slas(_: &Context, state: &State, params: ListSlas) -> Result<Page<ListedSla>> {
    Ok(state.slas.page(&params.paging)?.map(listed))
}

pub fn search_slas(ctx: &Context, state: &State, params: SearchSlas) -> Result<Page<ListedSla>> {
    let party = ctx.resolve(&params.party)?;
    params.paging.search(
        MAX_SEARCHED,
        |paging| Ok(state.slas.page(paging)?.map(listed)),
        |sla: ListedSla| Ok([sla.provider, sla.client].contains(&party).then_some(sla)),
    )
}

fn listed(((provider, client), agreement): ((ActorID, ActorID), Agreement)) -> ListedSla {
    ListedSla { provider, client, sla: agreement.sla }
}

fn owner_of(ctx: &Context, provider: ActorID) -> Result<ActorID> {
    ctx.resolve(&ctx.query(provider, &GetOwner)?.owner)
}

/// Whether the client has got an allowance or expected a piece under this registry.
///
/// Either needs the miner to pay a beneficiary actor, which knows the client actor. A miner that
/// pays something else can give any answer here, but can make no deal until it stops.
fn has_acted(ctx: &Context, client: ActorID, provider: ActorID) -> Result<bool> {
    // A client can make calls fail by nesting its own deeply, and that must not free it.
    let paid = ctx.query(provider, &GetBeneficiary)?.active.beneficiary;
    let registry = || {
        let binding = ctx.query_capped(paid.id().ok()?, &GetStatus, QUERY_GAS).ok()?.binding?;
        let question = GetPair { client: Address::new_id(client), provider };
        Some(ctx.query_capped(binding.client, &question, QUERY_GAS).ok()??.registry)
    };
    Ok(registry() == Some(ctx.id()))
}
