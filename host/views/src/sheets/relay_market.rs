//! The relay market's chains, plans and projects.

use surety_api::relay::pairing::{
    Advance, GetSpec, ListedProvider, Progress, Providers, ShowAllChains, StakeEntry,
};
use surety_api::relay::projects::{
    GetSubscription, Info, ListPlans, ListSubscriptions, ProjectInfo, Subscription,
};
use surety_api::relay::{Kinds, MAX_STEPS, ProvidersType};
use surety_api::{ActorID, Address, Wire, wire};
use surety_human::describe;
use surety_human::text::quote;

use super::{history, missing, relay_accounts};
use crate::model::{Command, fields};
use crate::read::{Filter, Reader, Result};
use crate::{Cell, Fields, Market, Place, Sheet, Table, Tone, Urgency};

pub fn sheet(r: &Reader) -> Result<Sheet> {
    let (pairing, projects) = (r.locate("pairing")?, r.locate("projects")?);
    let mut sheet = Sheet::new("relay", Market::Relay.title(), Place::Relay);
    sheet.sections.push(r.section(("chains", "Chains"), |section| {
        let chains = r.list("chains", pairing, |paging| ShowAllChains { paging })?;
        section.tables.push(chains.try_rows(|chain_id| {
            let spec = r.ask(pairing, &GetSpec { chain_id })?;
            Ok(fields![
                chain: Place::Chain(spec.index),
                name: spec.name,
                state: enabled(spec.enabled),
                least_stake: spec.min_stake_provider,
            ])
        })?);
        Ok(())
    })?);
    sheet.sections.push(r.section(("plans", "Plans"), |section| {
        let plans = r.list("plans", projects, |paging| ListPlans { paging })?;
        section.tables.push(plans.rows(|plan| {
            fields![
                plan: plan.index,
                description: plan.description,
                price_per_month: plan.price,
                cu_per_month: plan.plan_policy.total_cu_limit,
                slots: plan.plan_policy.max_providers_to_pair,
            ]
        }));
        Ok(())
    })?);
    sheet.sections.push(r.section(("subscriptions", "Subscriptions"), |section| {
        let running = r.list("subscriptions", projects, |paging| ListSubscriptions { paging })?;
        section.tables.push(running.rows(|each| subscription_row(r, each)));
        Ok(())
    })?);
    Ok(sheet)
}

pub fn chain(r: &Reader, chain_id: &str) -> Result<Sheet> {
    let pairing = r.locate("pairing")?;
    let spec = r.find(pairing, &GetSpec { chain_id: chain_id.into() })?;
    let spec = spec.ok_or_else(|| missing(format!("relay chain {}", quote(chain_id))))?;
    let mut sheet = Sheet::new("relay_chain", &spec.index, Place::Chain(spec.index.clone()));
    let offered = spec.api_collections.iter().filter(|each| each.enabled);
    let offered = offered
        .map(|it| format!("{}+{}", it.api_interface, it.add_on).trim_end_matches('+').to_string());
    let drawn = if spec.providers_types == ProvidersType::Dynamic { "drawn" } else { "static" };
    sheet.facts = fields![
        name: spec.name,
        state: enabled(spec.enabled),
        pairing: Cell::State(drawn, Tone::Plain),
        least_stake: spec.min_stake_provider,
        apis: Cell::list(offered),
    ];
    sheet.sections.push(r.section(("providers", "Providers"), |section| {
        let query = |paging| Providers { chain_id: chain_id.into(), show_frozen: true, paging };
        section.tables.push(r.list("providers", pairing, query)?.rows(|entry| {
            [fields![provider: r.link(entry.address)], stake_row(r, entry)].concat()
        }));
        Ok(())
    })?);
    sheet.sections.extend(history::section(r, Filter::of([pairing]).with("chain-id", [chain_id]))?);
    Ok(sheet)
}

pub fn project(r: &Reader, index: &str) -> Result<Sheet> {
    let (pairing, projects) = (r.locate("pairing")?, r.locate("projects")?);
    let info = r.find(projects, &Info { index: index.into() })?;
    let ProjectInfo { project, pending, is_ending } =
        info.ok_or_else(|| missing(format!("running project {}", quote(index))))?;
    let mut sheet = Sheet::new("project", &project.index, Place::Project(project.index.clone()));
    let state = match (is_ending, pending) {
        (true, _) => Cell::State("ending", Tone::Warning),
        (_, Some(_)) if project.enabled => Cell::State("changing", Tone::Plain),
        _ => enabled(project.enabled),
    };
    let owner = r.link(project.subscription);
    sheet.facts = fields![state: state, subscriber: owner, cu_used_this_month: project.used_cu];

    sheet.sections.push(r.section(("access", "Subscription, keys and pairings"), |section| {
        let consumer = Address::new_id(project.subscription);
        let subscription = r.ask(projects, &GetSubscription { consumer })?;
        subscription.iter().try_for_each(|it| relay_accounts::flag_subscription(r, it))?;
        let rows = subscription.into_iter().map(|it| subscription_row(r, it)).collect();
        let keys = project.project_keys.iter();
        let developer = keys.clone().find(|key| key.kinds.includes(Kinds::DEVELOPER));
        let keys = keys.map(|it| fields![key: r.link_address(it.key), rights: words(r, &it.kinds)]);
        section.tables = vec![
            Table::whole("subscription", rows),
            Table::whole("keys", keys.collect()),
            relay_accounts::pairings(r, pairing, developer.map(|key| key.key))?,
        ];
        Ok(())
    })?);
    sheet.sections.push(r.section(("policies", "Policies"), |section| {
        section.facts = fields![
            admin_policy: project.admin_policy.as_ref().map(as_json),
            subscription_policy: project.subscription_policy.as_ref().map(as_json),
        ];
        Ok(())
    })?);
    let filter = Filter::of([pairing, projects]).with("project", [&project.index]);
    sheet.sections.extend(history::section(r, filter)?);
    Ok(sheet)
}

/// Months are paid out only when somebody sends the upkeep.
pub fn flag_backlog(r: &Reader, pairing: ActorID) -> Result<()> {
    let advance = Advance { limit: MAX_STEPS };
    let Progress { months_closed, payouts, judged, .. } =
        r.find(pairing, &advance)?.unwrap_or_default();
    if months_closed + payouts + judged > 0 {
        let text = "The relay market has months to pay out, or complaints to judge.".into();
        r.flag(Urgency::Todo, "advance", text, Command::send("pairing", &advance));
    }
    Ok(())
}

pub fn stake_row(r: &Reader, entry: StakeEntry) -> Fields {
    let state = match entry.frozen {
        _ if entry.jail_end > r.now() => Cell::State("jailed", Tone::Bad),
        true => Cell::State("frozen", Tone::Warning),
        false => Cell::State("active", Tone::Good),
    };
    fields![
        moniker: entry.moniker,
        state: state,
        stake: entry.stake,
        delegated: entry.delegate_total,
        commission: entry.delegate_commission,
        regions: words(r, &entry.geolocation),
        endpoints: Cell::list(entry.endpoints.into_iter().map(|each| Cell::Code(each.ip_port))),
    ]
}

pub fn provider_row(r: &Reader, it: ListedProvider) -> Fields {
    fields![
        provider: r.link(it.provider),
        moniker: it.moniker,
        stake: it.stake,
        delegated: it.delegated,
        chains: Cell::list(it.chains.into_iter().map(Place::Chain)),
    ]
}

pub fn subscription_row(r: &Reader, it: Subscription) -> Fields {
    fields![
        consumer: r.link(it.consumer),
        plan: it.plan_index,
        cu_left: it.month_cu_left,
        month_ends: Cell::Epoch(it.month_expiry),
        months_left: it.duration_left,
        credit: it.credit,
    ]
}

fn enabled(is_enabled: bool) -> Cell {
    match is_enabled {
        true => Cell::State("enabled", Tone::Good),
        false => Cell::State("disabled", Tone::Warning),
    }
}

/// Any value, on one line.
pub fn words<T: Wire>(r: &Reader, value: &T) -> Cell {
    let parsed = wire::decode(&wire::encode(value)).ok();
    parsed.map(|parsed| describe(&T::shape(), &parsed, r)).into()
}

fn as_json<T: Wire>(value: &T) -> Cell {
    surety_human::decode(&T::shape(), &wire::encode(value)).ok().map(Cell::Json).into()
}
