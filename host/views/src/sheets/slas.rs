//! Storage SLAs, as either side sees them.

use surety_api::oracle::{GetSlis, Indicators, Measurement, Subject};
use surety_api::storage::client::{GetPair, ListProviderClients, Pair};
use surety_api::storage::registry::{self, AmendSla, GetSla, ListedSla, SearchSlas, Sla};
use surety_api::storage::scoring::score;
use surety_api::{ActorID, Address};

use super::service;
use crate::model::{Command, fields};
use crate::read::{Listing, Reader, Result};
use crate::{Cell, Fields, Table, Urgency};

/// One SLA, with all that is known of it.
struct Agreement {
    provider: ActorID,
    pair: Pair,
    /// Another's registry need not tell its terms.
    sla: Option<Sla>,
}

/// A client's SLAs.
pub fn of_client(r: &Reader, client: ActorID) -> Result<Table> {
    let (registry, party) = (r.locate("registry")?, Address::new_id(client));
    let Listing { items, frame } =
        r.list("slas", registry, |paging| SearchSlas { party, paging })?;
    let mut agreements = Vec::new();
    for ListedSla { provider, sla, .. } in items {
        let pair = r.ask(r.locate("client")?, &GetPair { client: party, provider })?;
        let pair = pair.unwrap_or(Pair::idle(client, registry));
        agreements.push(Agreement { provider, pair, sla: Some(sla) });
    }
    table(r, Listing { items: agreements, frame }, client)
}

/// A miner's SLAs, and the targets of those under which it has bytes or an allowance.
pub fn of_miner(r: &Reader, provider: ActorID, owner: ActorID) -> Result<(Table, Vec<Indicators>)> {
    let pairs =
        r.list("slas", r.locate("client")?, |paging| ListProviderClients { provider, paging })?;
    let is_whole = !pairs.is_partial();
    let mut items = Vec::new();
    for pair in pairs.items {
        let question = GetSla { client: Address::new_id(pair.client), provider };
        items.push(Agreement { provider, pair, sla: r.find(pair.registry, &question)?.flatten() });
    }
    let targets = items.iter().filter_map(|each| Some(each.sla.as_ref()?.targets)).collect();
    if is_whole {
        // The client actor knows nothing of an SLA that has not been used yet.
        let (registry, party) = (r.locate("registry")?, Address::new_id(provider));
        for ListedSla { client, sla, .. } in
            r.glance(registry, |paging| SearchSlas { party, paging })?.items
        {
            if items.iter().all(|known| known.pair.client != client) {
                let pair = Pair::idle(client, registry);
                items.push(Agreement { provider, pair, sla: Some(sla) });
            }
        }
    }
    Ok((table(r, Listing { items, frame: pairs.frame }, owner)?, targets))
}

/// `side` is the account that answers for the party whose view this is.
fn table(r: &Reader, listing: Listing<Agreement>, side: ActorID) -> Result<Table> {
    if listing.items.is_empty() {
        return Ok(listing.frame);
    }
    let settings = r.ask(r.locate("registry")?, &registry::GetSettings)?;
    let providers = listing.items.iter().map(|each| Subject::Actor(each.provider));
    let mut readings = Vec::new();
    for batch in Vec::from_iter(providers).chunks(surety_api::oracle::MAX_REPORTS) {
        readings.extend(r.ask(settings.oracle, &GetSlis { providers: batch.into() })?);
    }
    let is_fresh = |reading: &Measurement| r.now() - reading.epoch <= settings.max_age;
    let mut readings = readings.into_iter().map(|reading| reading.filter(is_fresh));
    Ok(listing.rows(|agreement| {
        flag_amendment(r, &agreement, side);
        row(r, agreement, readings.next().flatten())
    }))
}

fn row(r: &Reader, agreement: Agreement, reading: Option<Measurement>) -> Fields {
    let Agreement { provider, pair, sla } = agreement;
    let targets = sla.map(|sla| sla.targets);
    let judged = targets.zip(reading.map(|reading| reading.indicators));
    let missed = judged.map(|(targets, reading)| service::missed(&[targets], &reading));
    fields![
        client: r.link(pair.client),
        provider: r.link(provider),
        score: judged.map(|(targets, reading)| Cell::Score(score(&targets, &reading))),
        missed: missed.map(|missed| Cell::list(missed.iter().map(|indicator| indicator.key))),
        active: Cell::Size(pair.active),
        pending: Cell::Size(pair.pending),
        terminated: Cell::Size(pair.terminated),
        allowance: Cell::Size(pair.allowance),
    ]
}

fn flag_amendment(r: &Reader, Agreement { provider, pair, sla }: &Agreement, side: ActorID) {
    let amendment = sla.as_ref().and_then(|sla| sla.amendment.as_ref());
    let Some(amendment) = amendment.filter(|it| it.proposer != side) else { return };
    let (client, targets) = (Address::new_id(pair.client), amendment.targets);
    let text = format!(
        "{} proposes new targets for the SLA of {} with {}: {}. To agree:",
        r.name(amendment.proposer),
        r.name(pair.client),
        r.name(*provider),
        service::cell(&targets).words(r.now()),
    );
    let agree = Command::send("registry", &AmendSla { client, provider: *provider, targets });
    r.flag(Urgency::Todo, "amendment", text, agree.at(pair.registry).by(side));
}
