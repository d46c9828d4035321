//! A market's providers, best first. No actor keeps them in that order, so a page ranks itself.

use std::cmp::Reverse;

use surety_api::fabric::space::{self, GetScore};
use surety_api::oracle::{GetSlis, Subject};
use surety_api::relay::pairing;
use surety_api::storage::beneficiary::{GetRecentScore, GetStatus};
use surety_api::storage::deals::{self, GetProvider};
use surety_api::storage::factory::{Instance, ListBeneficiaries};
use surety_api::{ActorID, Percent};

use super::{members, miner, relay_market, service};
use crate::model::fields;
use crate::read::{Listing, Reader, Result};
use crate::{Cell, Fields, Market, Place, Sheet, Table};

const KEY: &str = "providers";

pub fn sheet(r: &Reader, market: Option<Market>) -> Result<Sheet> {
    let installed = Market::ALL.into_iter().filter(|each| r.installed(each.actor()).is_some());
    let market = market.or(installed.clone().next()).unwrap_or(Market::Storage);
    r.locate(market.actor())?;
    let mut sheet = Sheet::new("providers", "Providers", Place::Providers(Some(market)));
    let link = |each: Market| Cell::Link {
        place: Place::Providers(Some(each)),
        label: each.title().into(),
    };
    sheet.facts = fields![by_market: Cell::list(installed.map(link))];
    sheet.sections.extend(r.market(market, |section, actor| {
        section.tables.push(match market {
            Market::Storage => by_score(r, actor)?,
            Market::Deals => by_availability(r, actor)?,
            Market::Relay => by_stake(r, actor)?,
            Market::Fabric => by_standing(r, actor)?,
        });
        Ok(())
    })?);
    Ok(sheet)
}

fn by_score(r: &Reader, factory: ActorID) -> Result<Table> {
    let listing = r.list(KEY, factory, |paging| ListBeneficiaries { paging })?;
    let mut readings = readings(r, listing.items.iter().map(|each| each.miner))?;
    ranked(listing, "the mean score of the last 30 days", |Instance { miner, beneficiary }| {
        let score = r.find(beneficiary, &GetRecentScore)?.flatten();
        let (_, reading) = readings.next().unwrap_or((None, Cell::None));
        let row = fields![
            provider: r.link(miner),
            score: score.map(Cell::Score),
            last_reading: reading,
            withdrawable: r.ask(beneficiary, &GetStatus)?.booked,
        ];
        Ok((score, row))
    })
}

fn by_availability(r: &Reader, actor: ActorID) -> Result<Table> {
    let listing = r.list(KEY, actor, |paging| deals::SearchProviders { owner: None, paging })?;
    let mut readings = readings(r, listing.items.iter().copied())?;
    ranked(listing, "the latest availability, then by locked collateral", |provider| {
        let funds = r.ask(actor, &GetProvider { provider })?;
        let (availability, reading) = readings.next().unwrap_or((None, Cell::None));
        let row = fields![
            provider: r.link(provider),
            last_reading: reading,
            locked_collateral: &funds.locked_collateral,
            free_collateral: funds.free_collateral,
        ];
        Ok(((availability, funds.locked_collateral), row))
    })
}

fn by_stake(r: &Reader, actor: ActorID) -> Result<Table> {
    let listing = r.list(KEY, actor, |paging| pairing::SearchProviders { vault: None, paging })?;
    ranked(listing, "stake and delegations together", |provider| {
        Ok((&provider.stake + &provider.delegated, relay_market::provider_row(r, provider)))
    })
}

fn by_standing(r: &Reader, actor: ActorID) -> Result<Table> {
    let listing = r.list(KEY, actor, |paging| space::SearchProviders { root: None, paging })?;
    ranked(listing, "availability against the space's target, then by bond", |standing| {
        let question = GetScore { provider: standing.member.id(), needs_answer: false };
        let merit = (r.find(actor, &question)?, standing.bond.clone());
        let mut row = members::row(r, standing);
        row.insert(1, ("score", merit.0.into()));
        Ok((merit, row))
    })
}

/// Each miner's latest availability, and all of its latest reading.
fn readings(
    r: &Reader,
    miners: impl Iterator<Item = ActorID>,
) -> Result<std::vec::IntoIter<(Option<Percent>, Cell)>> {
    let question = GetSlis { providers: miners.map(Subject::Actor).collect() };
    let latest = miner::oracle(r)?.map(|oracle| r.find(oracle, &question)).transpose()?.flatten();
    let indicators = latest.into_iter().flatten().map(|it| it.map(|it| it.indicators));
    let told = indicators
        .map(|it| (it.and_then(|it| it.availability), it.as_ref().map(service::cell).into()));
    Ok(Vec::from_iter(told).into_iter())
}

fn ranked<T, K: Ord + Clone>(
    listing: Listing<T>,
    measure: &str,
    judge: impl FnMut(T) -> Result<(K, Fields)>,
) -> Result<Table> {
    let scope = if listing.is_partial() { ", among the providers on this page only" } else { "" };
    let Listing { items, frame } = listing.noting(format!("Ranked by {measure}{scope}."));
    let mut judged = items.into_iter().map(judge).collect::<Result<Vec<_>>>()?;
    judged.sort_by_cached_key(|(merit, _)| Reverse(merit.clone()));
    let rows = (1u64..).zip(judged).map(|(rank, (_, row))| [fields![rank: rank], row].concat());
    Ok(Table { rows: rows.collect(), ..frame })
}
