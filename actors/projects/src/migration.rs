//! Reading the state of earlier formats. Only the host runs this.

use surety_api::relay::Plan;
use surety_api::relay::projects::{ProjectId, Settings, YEAR};
use surety_api::{ActorID, ChainEpoch, Error, Result, TokenAmount, wire};
use surety_relay_rules::Timeline;
use surety_runtime::{Link, Map, Roles, SmallMap, SortedMap, state};

use crate::plans::count_months;
use crate::state::{
    Ending, InYear, Listing, Month, MonthlyCu, Months, Project, Setup, State, StoredSetup,
    Subscription, Used,
};

#[wire]
struct State1 {
    roles: Roles,
    settings: Settings,
    plans: Map<String, Listing>,
    subscriptions: Map<ActorID, Vec<Subscription1>, 1>,
    developers: Map<ActorID, Timeline<ProjectId>>,
    month_ends: SortedMap<(ChainEpoch, ActorID), ()>,
}

#[wire]
struct Subscription1 {
    start: ChainEpoch,
    end: ChainEpoch,
    months: Link<Vec<Month1>>,
    projects: Map<String, Project1, 1>,
    project_count: u64,
    used: MonthlyCu,
}

#[wire]
struct Month1 {
    start: ChainEpoch,
    end: ChainEpoch,
    number: u64,
    plan: Link<Plan>,
    payer: ActorID,
    price: TokenAmount,
}

#[wire]
struct Project1 {
    versions: Timeline<Option<Link<Setup>>>,
    used: MonthlyCu,
}

/// Makes a root block of format 2 from one of format 1.
pub fn from_format_1(root: &[u8]) -> Result<Vec<u8>> {
    let (_, old): (u64, State1) = wire::decode(root).map_err(Error::internal)?;
    let State1 { roles, settings, plans, developers, month_ends, .. } = old;
    let (mut subscriptions, mut slots_in_use) = (Map::default(), Vec::new());
    let mut used = Map::default();
    for (consumer, all) in old.subscriptions.entries()? {
        used.set(&consumer, usage(&all)?);
        let all: Vec<_> = all.into_iter().map(subscription).collect::<Result<_>>()?;
        for subscription in &all {
            for month in subscription.months.load()? {
                count_months(&mut slots_in_use, &month.plan.load()?, 1);
            }
        }
        subscriptions.set(&consumer, all);
    }
    let choices = Map::default();
    state::encode(&State {
        roles,
        settings,
        plans,
        subscriptions,
        developers,
        month_ends,
        choices,
        slots_in_use,
        used,
    })
}

/// A subscription's own figures were the sums of its projects'.
fn usage(subscriptions: &[Subscription1]) -> Result<Used> {
    let mut used = Used::default();
    for subscription in subscriptions {
        for (name, project) in subscription.projects.entries()? {
            for (start, cu) in project.used.months() {
                used.add(&name, start, cu, ChainEpoch::MIN)?;
            }
        }
    }
    Ok(used)
}

fn subscription(old: Subscription1) -> Result<Subscription> {
    let Subscription1 { start, end, project_count, .. } = old;
    let (mut projects, mut deletions) = (SmallMap::default(), Vec::new());
    for (name, Project1 { versions, .. }) in old.projects.entries()? {
        let versions = versions.map(|setup| setup.map(StoredSetup::Linked));
        // Without a date of creation, each keeps the pairings that it has had.
        let project = Project { versions, created: Vec::new() };
        if !project.exists_in(ChainEpoch::MAX) {
            deletions.extend(project.versions.last_change());
        }
        projects.set(&name, project);
    }
    let ending = deletions.iter().max().map(|&at| Ending {
        at,
        projects: deletions.iter().filter(|&&other| other == at).count() as u64,
    });
    let months = Months::new(&months(old.months.load()?)?)?;
    Ok(Subscription { start, end, months, projects, project_count, ending })
}

/// Finds the discounted years. Their first months may be gone, so they are counted from the end.
///
/// A year that an upgrade cut short is taken for the end of a whole one, which changes no amount.
fn months(old: Vec<Month1>) -> Result<Vec<Month>> {
    let mut months: Vec<Month> = Vec::new();
    for Month1 { start, end, number, plan, payer, price } in old.into_iter().rev() {
        let later = months.last().filter(|later| later.plan == plan && later.payer == payer);
        let in_same_year = later.and_then(|later| later.year.as_ref()?.earlier.checked_sub(1));
        let Plan { price: full_price, .. } = plan.load()?;
        let year = (price < full_price).then(|| InYear::after(in_same_year.unwrap_or(YEAR - 1)));
        months.push(Month { start, end, number, plan, payer, price, year });
    }
    months.reverse();
    Ok(months)
}
