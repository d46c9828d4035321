//! All that must hold of the projects actor's state.

use surety_api::relay::Kinds;
use surety_api::relay::projects::{MAX_KEYS, ProjectId};
use surety_api::{ActorID, Result, TokenAmount, Zero};
use surety_relay_rules::policy::validate_plan;
use surety_runtime::Audit;

use crate::closing::oldest_month_end;
use crate::plans::count_months;
use crate::state::{State, Subscription};

pub fn check(state: &State, audit: &mut Audit) -> Result<()> {
    for (index, listing) in state.plans.entries()? {
        let plan = listing.plan.load()?;
        let is_sound = plan.index == index
            && plan.plan_policy.max_providers_to_pair == Some(listing.slots)
            && validate_plan(&plan).is_ok();
        audit.require(is_sound, format_args!("plan {index} is invalid or listed wrongly"));
    }

    let (mut owed, mut month_ends, mut in_use) = (TokenAmount::zero(), Vec::new(), Vec::new());
    for (consumer, all) in state.subscriptions.entries()? {
        let in_order = !all.is_empty() && all.is_sorted_by(|one, next| one.end <= next.start);
        audit.require(in_order, format_args!("f0{consumer}'s subscriptions overlap or are none"));
        month_ends.extend(oldest_month_end(state, consumer)?.map(|end| ((end, consumer), ())));
        for subscription in &all {
            owed += check_months(state, consumer, subscription, audit)?;
            check_projects(state, consumer, subscription, audit)?;
            for month in subscription.months.load()? {
                count_months(&mut in_use, &month.plan.load()?, 1);
            }
        }
    }
    audit.require(in_use == state.slots_in_use, "the slots in use differ from the open months'");
    month_ends.sort_unstable();
    let is_queued = month_ends == state.month_ends.entries()?;
    audit.require(is_queued, "the queue of month ends differs from the subscriptions");
    audit.require_solvent(&owed);
    Ok(())
}

/// Returns what was paid for the months.
fn check_months(
    state: &State,
    consumer: ActorID,
    subscription: &Subscription,
    audit: &mut Audit,
) -> Result<TokenAmount> {
    let (clock, months) = (state.settings.clock, subscription.months.load()?);
    let is_unbroken = months.is_sorted_by(|one, next| one.end == next.start)
        && months.last().is_some_and(|last| last.end == subscription.end)
        && months
            .iter()
            .all(|month| month.start < month.end && clock.epoch_of(month.end) == month.end);
    audit.require(is_unbroken, format_args!("f0{consumer}'s months are not a run of whole epochs"));
    let going_on = months.iter().enumerate().filter_map(|(at, month)| {
        let year = month.year.as_ref().filter(|year| year.top_up.is_none())?;
        Some((year.earlier, months.get(at + 1).and_then(|next| next.year.as_ref())))
    });
    for (earlier, next) in going_on {
        let is_whole = next.is_some_and(|next| next.earlier == earlier + 1);
        audit.require(is_whole, format_args!("a year of f0{consumer} has no last month"));
    }
    let kept_from = clock.oldest_epoch(audit.epoch).max(subscription.start);
    let is_open = months.first().is_some_and(|first| first.start <= kept_from);
    audit.require(is_open, format_args!("a month of f0{consumer} was closed while it was kept"));

    let (used, projects) = (state.used_by(consumer)?, subscription.projects.entries()?);
    for month in months.iter().filter(|month| month.end > kept_from) {
        let mut sum = 0u64;
        for (name, _) in &projects {
            sum = sum.saturating_add(used.by_project(name, month.start)?);
        }
        let what = format_args!("f0{consumer}'s CU in the month from {}", month.start);
        audit.require_total(what, &used.in_month(month.start), &sum);
    }
    Ok(months.iter().map(|month| month.held()).sum())
}

fn check_projects(
    state: &State,
    consumer: ActorID,
    subscription: &Subscription,
    audit: &mut Audit,
) -> Result<()> {
    let clock = state.settings.clock;
    let (now, next) = (clock.epoch_of(audit.epoch), clock.next_epoch(audit.epoch));
    let projects = subscription.projects.entries()?;
    let count = projects.iter().filter(|(_, project)| project.exists_in(next)).count() as u64;
    audit.require_total(
        format_args!("f0{consumer}'s project count"),
        &subscription.project_count,
        &count,
    );
    let working = projects.iter().filter(|(_, project)| project.exists_in(now)).count() as u64;
    let what = format_args!("the count of f0{consumer}'s working projects");
    audit.require_total(what, &(count + subscription.ending_after(now)), &working);
    if subscription.end <= now {
        return Ok(());
    }
    for (name, project) in projects {
        let id = ProjectId { consumer, name };
        for epoch in [now, next] {
            let keys = project.setup(epoch)?.map(|setup| setup.keys).unwrap_or_default();
            audit.require(keys.len() <= MAX_KEYS, format_args!("{id} has too many keys"));
            // A key that a new project takes over from another works for that one until the next epoch.
            if project.created.contains(&epoch) {
                continue;
            }
            for key in keys.iter().filter(|key| key.kinds.includes(Kinds::DEVELOPER)) {
                let timeline = state.developers.get(&key.account)?.unwrap_or_default();
                let violation = format_args!("f0{} is not listed as {id}'s developer", key.account);
                audit.require(timeline.at(epoch) == Some(&id), violation);
            }
        }
    }
    Ok(())
}
