//! Creating and deleting projects, and setting their policies.

use surety_api::relay::projects::{
    ADMIN_PROJECT, AddProject, DelProject, Event, ProjectId, SetEnabled, SetPolicy,
    SetSubscriptionPolicy,
};
use surety_api::relay::{Error, Policy};
use surety_api::{ActorID, Result, ensure};
use surety_relay_rules::names::check_project_name;
use surety_relay_rules::policy::validate_project_policy;
use surety_runtime::{Context, Link};

use crate::keys;
use crate::lookup::Found;
use crate::plans::to_ids;
use crate::setups::{is_admin, put_version, schedule, upcoming};
use crate::state::{Ending, Setup, State, StoredSetup, Subscription};

pub fn add_project(ctx: &Context, state: &mut State, params: AddProject) -> Result<String> {
    let (consumer, now) = (ctx.caller(), state.this_epoch(ctx));
    let subscription = state.subscription(consumer, now)?;
    // The next epoch may be under another plan.
    for epoch in [now, state.next_epoch(ctx)] {
        let Some(month) = subscription.try_month(epoch)? else { continue };
        let limit = month.plan.load()?.projects_limit;
        let working = subscription.project_count + subscription.ending_after(epoch);
        ensure!(limit == 0 || working < limit, Error::TooManyProjects { limit });
    }
    create(ctx, state, consumer, subscription, params)
}

/// Adds a project to a subscription from the start of this epoch, and stores the subscription.
pub fn create(
    ctx: &Context,
    state: &mut State,
    consumer: ActorID,
    mut subscription: Subscription,
    params: AddProject,
) -> Result<String> {
    check_project_name(&params.name)?;
    let (id, now) = (ProjectId { consumer, name: params.name }, state.this_epoch(ctx));
    let index = id.to_string();
    // A deleted project of the same name keeps its past, for sessions that are not claimed yet.
    let mut project = subscription.projects.get(&id.name)?.unwrap_or_default();
    ensure!(!project.exists_in(now), Error::ProjectExists { index });
    project.created.retain(|&epoch| epoch >= state.oldest_epoch(ctx));
    project.created.push(now);
    ctx.emit(Event::AddProject { project: index.clone() });

    let policy = store_policy(ctx, params.policy)?;
    let setup = Setup {
        enabled: params.enabled,
        keys: Vec::new(),
        admin_policy: policy.clone(),
        subscription_policy: policy,
    };
    subscription.project_count += 1;
    let mut found = Found { id, subscription, project, setup };
    keys::grant(ctx, state, &mut found, &params.project_keys, now)?;
    let setup = StoredSetup::new(&found.setup)?;
    put_version(ctx, state, found, now, Some(setup))?;
    Ok(index)
}

pub fn del_project(ctx: &Context, state: &mut State, params: DelProject) -> Result<()> {
    let mut found = upcoming(ctx, state, &params.index)?;
    ctx.authorize(ctx.caller() == found.id.consumer)?;
    ensure!(found.id.name != ADMIN_PROJECT, Error::AdminProjectStays);
    let projects = found.subscription.ending_after(state.this_epoch(ctx)) + 1;
    found.subscription.ending = Some(Ending { at: state.next_epoch(ctx), projects });
    found.subscription.project_count -= 1;
    ctx.emit(Event::DelProject { project: found.id.to_string() });
    put_version(ctx, state, found, state.next_epoch(ctx), None)
}

pub fn set_enabled(ctx: &Context, state: &mut State, params: SetEnabled) -> Result<()> {
    let mut found = upcoming(ctx, state, &params.index)?;
    ctx.authorize(is_admin(ctx, &found))?;
    found.setup.enabled = params.enabled;
    ctx.emit(Event::SetEnabled { project: found.id.to_string(), enabled: params.enabled });
    schedule(ctx, state, found)
}

pub fn set_policy(ctx: &Context, state: &mut State, params: SetPolicy) -> Result<()> {
    let mut found = upcoming(ctx, state, &params.index)?;
    ctx.authorize(is_admin(ctx, &found))?;
    found.setup.admin_policy = store_policy(ctx, params.policy)?;
    ctx.emit(Event::SetAdminPolicy { project: found.id.to_string() });
    schedule(ctx, state, found)
}

pub fn set_subscription_policy(
    ctx: &Context,
    state: &mut State,
    params: SetSubscriptionPolicy,
) -> Result<()> {
    ensure!(!params.indices.is_empty(), surety_api::Error::empty("indices"));
    let policy = store_policy(ctx, params.policy)?;
    for index in &params.indices {
        let mut found = upcoming(ctx, state, index)?;
        ctx.authorize(ctx.caller() == found.id.consumer)?;
        found.setup.subscription_policy.clone_from(&policy);
        ctx.emit(Event::SetSubscriptionPolicy { project: found.id.to_string() });
        schedule(ctx, state, found)?;
    }
    Ok(())
}

fn store_policy(ctx: &Context, policy: Option<Policy>) -> Result<Option<Link<Policy>>> {
    let Some(mut policy) = policy else { return Ok(None) };
    to_ids(ctx, &mut policy.selected_providers)?;
    validate_project_policy(&policy)?;
    Link::new(&policy).map(Some)
}
