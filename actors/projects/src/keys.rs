//! Admin and developer keys.

use surety_api::relay::projects::{AddKeys, ChooseProject, DelKeys, Event, MAX_KEYS, ProjectId};
use surety_api::relay::{Error, Kinds, ProjectKey};
use surety_api::wire::check_length;
use surety_api::{ActorID, ChainEpoch, Result, ensure};
use surety_runtime::Context;

use crate::lookup::{Found, parse_index};
use crate::setups::{is_admin, schedule, upcoming};
use crate::state::{Key, State};

pub fn add_keys(ctx: &Context, state: &mut State, params: AddKeys) -> Result<()> {
    let mut found = upcoming(ctx, state, &params.index)?;
    ctx.authorize(is_admin(ctx, &found))?;
    ensure!(!params.project_keys.is_empty(), surety_api::Error::empty("project_keys"));
    grant(ctx, state, &mut found, &params.project_keys, state.next_epoch(ctx))?;
    schedule(ctx, state, found)
}

/// Adds rights to a set-up that takes effect in the epoch `from`.
pub fn grant(
    ctx: &Context,
    state: &mut State,
    found: &mut Found,
    keys: &[ProjectKey],
    from: ChainEpoch,
) -> Result<()> {
    for &ProjectKey { key, kinds } in keys {
        let account = state.party(ctx, &key)?;
        if kinds.includes(Kinds::DEVELOPER) {
            enlist(ctx, state, account, &found.id, from)?;
        }
        match found.setup.keys.iter_mut().find(|key| key.account == account) {
            Some(key) => key.kinds.0 |= kinds.0,
            None => found.setup.keys.push(Key { account, kinds }),
        }
        ctx.emit(Event::AddKeyToProject { project: found.id.to_string(), key: account, kinds });
    }
    Ok(check_length("a project's keys", found.setup.keys.len(), MAX_KEYS)?)
}

/// Points a developer key at a project. One that another project has moves only by its own will.
fn enlist(
    ctx: &Context,
    state: &mut State,
    key: ActorID,
    id: &ProjectId,
    mut from: ChainEpoch,
) -> Result<()> {
    let (is_sender, choice) = (key == ctx.caller(), state.choices.get(&key)?);
    let is_chosen = choice.as_ref() == Some(id);
    if let Some(other) = choice.filter(|_| !is_chosen) {
        ensure!(is_sender, Error::KeyChoseAnother { key, index: other.to_string() });
        state.choices.remove(&key);
    }
    let (now, next) = (state.this_epoch(ctx), state.next_epoch(ctx));
    for version in [now, next] {
        let holder = state.try_developed_by(key, now, version)?;
        let Some(mut holder) = holder.filter(|holder| holder.id != *id) else { continue };
        let (owner, index) = (holder.id.consumer, holder.id.to_string());
        let may_move = owner != id.consumer && (is_chosen || (is_sender && owner != key));
        ensure!(may_move, Error::DeveloperElsewhere { key, index });
        if version == now {
            // Providers have served it under that project's pairing, and must be able to claim.
            from = next;
        } else {
            revoke(ctx, &mut holder, key, Kinds::DEVELOPER)?;
            schedule(ctx, state, holder)?;
        }
    }
    let mut timeline = state.developers.get(&key)?.unwrap_or_default();
    timeline.set(from, id.clone(), state.oldest_epoch(ctx));
    state.developers.set(&key, timeline);
    Ok(())
}

pub fn choose_project(ctx: &Context, state: &mut State, params: ChooseProject) -> Result<()> {
    let (key, id) = (ctx.caller(), params.index.map(|index| parse_index(ctx, &index)).transpose()?);
    ctx.emit(Event::ChooseProject { key, project: id.as_ref().map(ProjectId::to_string) });
    match id {
        Some(id) => state.choices.set(&key, id),
        None => state.choices.remove(&key),
    }
    Ok(())
}

pub fn del_keys(ctx: &Context, state: &mut State, params: DelKeys) -> Result<()> {
    let mut found = upcoming(ctx, state, &params.index)?;
    // A key is added without its consent, so it may always leave.
    let is_own = |key: &ProjectKey| ctx.try_resolve(&key.key) == Some(ctx.caller());
    ctx.authorize(is_admin(ctx, &found) || params.project_keys.iter().all(is_own))?;
    ensure!(!params.project_keys.is_empty(), surety_api::Error::empty("project_keys"));
    for ProjectKey { key, kinds } in params.project_keys {
        revoke(ctx, &mut found, ctx.resolve(&key)?, kinds)?;
    }
    schedule(ctx, state, found)
}

fn revoke(ctx: &Context, found: &mut Found, key: ActorID, kinds: Kinds) -> Result<()> {
    let (index, keys) = (found.id.to_string(), &mut found.setup.keys);
    let Some(held) =
        keys.iter_mut().find(|held| held.account == key && held.kinds.0 & kinds.0 != 0)
    else {
        return Err(Error::UnknownProjectKey { key, index }.into());
    };
    held.kinds.0 &= !kinds.0;
    keys.retain(|key| key.kinds.0 != 0);
    ctx.emit(Event::DelKeyFromProject { project: index, key, kinds });
    Ok(())
}
