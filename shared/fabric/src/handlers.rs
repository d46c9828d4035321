//! The handlers of the methods that the provider and tenant actors both have.

use surety_api::fabric::members::{
    AcceptRoot, Dismiss, Event, GetKeyLevel, KeyLevel, ListKeys, OfferRoot, SetKeyLevel,
};
use surety_api::fabric::space::SetRoot;
use surety_api::fabric::{Error, Level};
use surety_api::{Page, Result, TokenAmount, Zero, ensure};
use surety_runtime::Context;

use crate::{HasRoster, Party, existing_actor, pay_or_burn};

/// Handles [`SetKeyLevel`].
pub fn set_key_level<S: HasRoster>(
    ctx: &Context,
    state: &mut S,
    params: SetKeyLevel,
) -> Result<()> {
    let SetKeyLevel { id, account, level } = params;
    let is_used = matches!(level, Level::None | Level::Root) || S::Party::LADDER.contains(&level);
    ensure!(is_used, Error::UnusedKeyLevel { level });

    let mut party = state.roster().get(id)?;
    let account = match level {
        // The key may be an actor that has since deleted itself.
        Level::None => ctx.resolve(&account)?,
        _ => existing_actor(ctx, &account)?,
    };
    let (own, present) = (party.keys().level_of(ctx.caller())?, party.keys().level_of(account)?);
    let highest = present.max(level);
    ctx.authorize_or(highest < own, || Error::KeyLevelNotBelow { own, level: highest })?;
    if level != present {
        party.keys_mut().set_level(ctx, id, account, level);
        state.roster_mut().set(id, party);
    }
    Ok(())
}

/// Handles [`OfferRoot`].
pub fn offer_root<S: HasRoster>(ctx: &Context, state: &mut S, params: OfferRoot) -> Result<()> {
    let mut party = state.roster().get_as(ctx, params.id, Level::Root)?;
    let account = params.account.map(|account| existing_actor(ctx, &account)).transpose()?;
    party.keys_mut().next_root = account;
    state.roster_mut().set(params.id, party);
    ctx.emit(Event::RootOffered { id: params.id, account });
    Ok(())
}

/// Handles [`AcceptRoot`].
pub fn accept_root<S: HasRoster>(ctx: &Context, state: &mut S, params: AcceptRoot) -> Result<()> {
    let (roster, id, root) = (state.roster_mut(), params.id, ctx.caller());
    let mut party = roster.get(id)?;
    ctx.authorize(party.keys().next_root == Some(root))?;
    party.keys_mut().replace_root(root);
    roster.set(id, party);
    ctx.emit(Event::RootAccepted { id, account: root });
    let notice = SetRoot { member: S::Party::member(id), root };
    ctx.call_after_commit(roster.space_actor, &notice, TokenAmount::zero());
    Ok(())
}

/// Handles [`GetKeyLevel`].
pub fn get_key_level<S: HasRoster>(ctx: &Context, state: &S, params: GetKeyLevel) -> Result<Level> {
    let party = state.roster().get(params.id)?;
    ctx.try_resolve(&params.account).map_or(Ok(Level::None), |key| party.keys().level_of(key))
}

/// Handles [`ListKeys`].
pub fn list_keys<S: HasRoster>(_: &Context, state: &S, params: ListKeys) -> Result<Page<KeyLevel>> {
    state.roster().get(params.id)?.keys().page(&params.paging)
}

/// Handles [`Dismiss`]. Dropping the record's links deletes any number of children at one price.
pub fn dismiss<S: HasRoster>(ctx: &Context, state: &mut S, params: Dismiss) -> Result<()> {
    let (roster, id) = (state.roster_mut(), params.id);
    ctx.authorize(ctx.caller() == roster.space_actor)?;
    let party = roster.get(id)?;
    roster.remove(id);
    let amount = party.funds().clone();
    let recipient = pay_or_burn(ctx, party.keys().root, amount.clone());
    ctx.emit(Event::Dismissed { id, recipient, amount });
    Ok(())
}
