//! Editing a project's set-up, which holds its keys and its policies.

use surety_api::relay::Kinds;
use surety_api::{ChainEpoch, Result};
use surety_runtime::Context;

use crate::lookup::{Found, parse_index};
use crate::state::{State, StoredSetup};

/// A project with its set-up for the next epoch, which is the one that changes edit.
pub fn upcoming(ctx: &Context, state: &State, index: &str) -> Result<Found> {
    state.project(parse_index(ctx, index)?, state.this_epoch(ctx), state.next_epoch(ctx))
}

pub fn is_admin(ctx: &Context, found: &Found) -> bool {
    ctx.caller() == found.id.consumer || found.setup.grants(ctx.caller(), Kinds::ADMIN)
}

/// Makes an edited set-up the project's from the next epoch.
pub fn schedule(ctx: &Context, state: &mut State, found: Found) -> Result<()> {
    let setup = StoredSetup::new(&found.setup)?;
    put_version(ctx, state, found, state.next_epoch(ctx), Some(setup))
}

/// Stores a project's set-up from an epoch on. None deletes the project.
pub fn put_version(
    ctx: &Context,
    state: &mut State,
    found: Found,
    from: ChainEpoch,
    setup: Option<StoredSetup>,
) -> Result<()> {
    let Found { id, mut subscription, mut project, .. } = found;
    project.versions.set(from, setup, state.oldest_epoch(ctx));
    subscription.projects.set(&id.name, project);
    state.put(id.consumer, subscription)
}
