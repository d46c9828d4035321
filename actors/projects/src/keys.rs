//! Admin and developer keys.

use surety_api::relay::projects::{AddKeys, DelKeys, Event, MAX_KEYS, ProjectId};
use surety_api::relay::{Error, Kinds, ProjectKey};
use surety_api::wire::check_length;
use surety_api::{ActorID, ChainEpoch, Result, ensure};
use surety_runtime::Context;

use crate::lookup::Found;
use crate::projects::{is_admin, schedule, upcoming};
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
        let account = ctx.resolve(&key)?;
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

/// Points a developer key at a project, unless another has it in this epoch or the next.
fn enlist(
    ctx: &Context,
    state: &mut State,
    key: ActorID,
    id: &ProjectId,
    from: ChainEpoch,
) -> Result<()> {
    let now = state.this_epoch(ctx);
    for version in [now, state.next_epoch(ctx)] {
        if let Some(holder) = state.try_developed_by(key, now, version)? {
            ensure!(
                holder.id == *id,
                Error::DeveloperElsewhere { key, index: holder.id.to_string() }
            );
        }
    }
    let mut timeline = state.developers.get(&key)?.unwrap_or_default();
    timeline.set(from, id.clone(), state.oldest_epoch(ctx));
    state.developers.set(&key, timeline);
    Ok(())
}

pub fn del_keys(ctx: &Context, state: &mut State, params: DelKeys) -> Result<()> {
    let mut found = upcoming(ctx, state, &params.index)?;
    // A key is added without its consent, and could otherwise be kept from any other project.
    let is_own = |key: &ProjectKey| ctx.try_resolve(&key.key) == Some(ctx.caller());
    ctx.authorize(is_admin(ctx, &found) || params.project_keys.iter().all(is_own))?;
    ensure!(!params.project_keys.is_empty(), surety_api::Error::empty("project_keys"));
    let index = found.id.to_string();
    for ProjectKey { key, kinds } in params.project_keys {
        let key = ctx.resolve(&key)?;
        let mut keys = found.setup.keys.iter_mut();
        let Some(held) = keys.find(|held| held.account == key && held.kinds.0 & kinds.0 != 0)
        else {
            return Err(Error::UnknownProjectKey { key, index }.into());
        };
        held.kinds.0 &= !kinds.0;
        ctx.emit(Event::DelKeyFromProject { project: index.clone(), key, kinds });
    }
    found.setup.keys.retain(|key| key.kinds.0 != 0);
    schedule(ctx, state, found)
}
