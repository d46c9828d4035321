//! What people ask about projects.

use surety_api::relay::ProjectKey;
use surety_api::relay::projects::{
    Developer, Info, ListProjects, Params, Project, ProjectId, ProjectInfo, Settings,
};
use surety_api::{Address, Page, Result};
use surety_runtime::{Context, Link};

use crate::lookup::{Found, parse_index};
use crate::state::{Key, Month, Setup, State};

pub fn params(_: &Context, state: &State, _: Params) -> Result<Settings> {
    Ok(state.settings)
}

pub fn info(ctx: &Context, state: &State, params: Info) -> Result<ProjectInfo> {
    let now = state.this_epoch(ctx);
    now_and_next(ctx, state, &state.project(parse_index(ctx, &params.index)?, now, now)?)
}

pub fn developer(ctx: &Context, state: &State, params: Developer) -> Result<ProjectInfo> {
    let key = ctx.resolve(&params.developer)?;
    now_and_next(ctx, state, &state.developed_by(key, state.this_epoch(ctx))?)
}

fn now_and_next(ctx: &Context, state: &State, found: &Found) -> Result<ProjectInfo> {
    let project =
        describe(state, found, &found.subscription.month(state.this_epoch(ctx))?, &found.setup)?;
    let next = found.later(state.next_epoch(ctx))?;
    let next = next.map(|(month, setup)| describe(state, found, &month, &setup)).transpose()?;
    Ok(ProjectInfo {
        is_ending: next.is_none(),
        pending: next.filter(|next| *next != project),
        project,
    })
}

fn describe(state: &State, found: &Found, month: &Month, setup: &Setup) -> Result<Project> {
    let key = |&Key { account, kinds }| ProjectKey { key: Address::new_id(account), kinds };
    Ok(Project {
        index: found.id.to_string(),
        subscription: found.id.consumer,
        enabled: setup.enabled,
        project_keys: setup.keys.iter().map(key).collect(),
        admin_policy: setup.admin_policy.as_ref().map(Link::load).transpose()?,
        used_cu: state.used_by(found.id.consumer)?.by_project(&found.id.name, month.start)?,
        subscription_policy: setup.subscription_policy.as_ref().map(Link::load).transpose()?,
        snapshot: month.number,
    })
}

pub fn list_projects(ctx: &Context, state: &State, params: ListProjects) -> Result<Page<String>> {
    let (consumer, now) = (ctx.resolve(&params.consumer)?, state.this_epoch(ctx));
    let mut page = state.subscription(consumer, now)?.projects.page(&params.paging)?;
    page.items.retain(|(_, project)| project.exists_in(now));
    Ok(page.map(|(name, _)| ProjectId { consumer, name }.to_string()))
}
