//! Each market at a glance.

use surety_api::fabric::space::{self, ListSpaces, SearchTenants};
use surety_api::relay::pairing::{self, ListEpochPayments, ShowAllChains};
use surety_api::relay::projects::ListSubscriptions;
use surety_api::storage::client::GetDataCap;
use surety_api::storage::deals::{self, ListDeals, ListOffers};
use surety_api::storage::factory::{self, ListBeneficiaries};
use surety_api::storage::registry::ListSlas;
use surety_api::{ActorID, TokenAmount};

use super::{history, relay_market};
use crate::model::fields;
use crate::read::{Reader, Result};
use crate::{Cell, Fields, Market, Place, Sheet, Urgency};

/// The most events on the overview.
const LATEST_EVENTS: u32 = 8;

pub fn sheet(r: &Reader) -> Result<Sheet> {
    let mut sheet = Sheet::new("overview", "Markets", Place::Overview);
    for market in Market::ALL {
        sheet.sections.extend(r.market(market, |section, actor| {
            let (place, facts) = match market {
                Market::Storage => (Place::Providers(Some(market)), storage(r, actor)?),
                Market::Deals => (Place::Deals, paid_deals(r, actor)?),
                Market::Relay => (Place::Relay, relay(r, actor)?),
                Market::Fabric => (Place::Spaces, fabric(r, actor)?),
            };
            (section.place, section.facts) = (Some(place), facts);
            Ok(())
        })?);
    }
    if sheet.sections.is_empty() {
        sheet.notes.push("No market is installed on this network.".into());
    }
    let mut brief = r.for_part();
    brief.scope = r.scope.clone();
    brief.scope.rows = r.scope.rows.min(LATEST_EVENTS);
    sheet.sections.extend(history::section(&brief, history::all(r))?);
    Ok(sheet)
}

fn storage(r: &Reader, factory: ActorID) -> Result<Fields> {
    let blanks = r.ask(factory, &factory::GetSettings)?.blanks;
    if blanks == 0 {
        let text = "The factory has no blank beneficiary left, so no miner can join.".into();
        r.flag(Urgency::Risk, "no_blanks", text, None);
    }
    Ok(fields![
        providers: r.count(factory, |paging| ListBeneficiaries { paging })?,
        slas: r.count(r.locate("registry")?, |paging| ListSlas { paging })?,
        room_for_providers: blanks,
        datacap_held: Cell::Size(r.ask(r.locate("client")?, &GetDataCap)?.held),
    ])
}

fn paid_deals(r: &Reader, actor: ActorID) -> Result<Fields> {
    Ok(fields![
        providers: r.count(actor, |paging| deals::SearchProviders { owner: None, paging })?,
        offers: r.count(actor, |paging| ListOffers { paging })?,
        open_deals: r.count(actor, |paging| ListDeals { client: None, provider: None, paging })?,
        funds_held: r.balance(actor)?,
    ])
}

fn relay(r: &Reader, actor: ActorID) -> Result<Fields> {
    relay_market::flag_backlog(r, actor)?;
    let projects = r.locate("projects")?;
    let payments = r.ask(actor, &ListEpochPayments)?;
    Ok(fields![
        providers: r.count(actor, |paging| pairing::SearchProviders { vault: None, paging })?,
        chains: r.count(actor, |paging| ShowAllChains { paging })?,
        subscriptions: r.count(projects, |paging| ListSubscriptions { paging })?,
        recent_cu: payments.iter().fold(0u64, |sum, epoch| sum.saturating_add(epoch.serviced_cu)),
        funds_held: r.balance(actor)? + r.balance(projects)?,
    ])
}

fn fabric(r: &Reader, actor: ActorID) -> Result<Fields> {
    let held = ["space", "provider", "tenant"].map(|actor| r.balance(r.locate(actor)?));
    Ok(fields![
        providers: r.count(actor, |paging| space::SearchProviders { root: None, paging })?,
        tenants: r.count(actor, |paging| SearchTenants { root: None, paging })?,
        spaces: r.count(actor, |paging| ListSpaces { paging })?,
        funds_held: held.into_iter().sum::<Result<TokenAmount>>()?,
    ])
}
