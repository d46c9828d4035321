//! Ranking offers by what they cost and by how their providers have done.

use std::cmp::{Ordering, Reverse};
use std::collections::BTreeMap;
use std::collections::btree_map::Entry;

use anyhow::Result;
use surety_api::oracle::{GetHistory, Indicators, Span, Subject};
use surety_api::storage::deals::{GetSettings, ListOffers, ListedOffer, Quote};
use surety_api::storage::scoring::score;
use surety_api::{ActorID, ChainEpoch, Epochs, Paging, Size};
use surety_rpc::Client;

/// The deal that a client has in mind.
pub struct Wish {
    pub size: Size,
    pub term: Epochs,
    /// Where the history that is looked at starts.
    pub since: ChainEpoch,
    /// What to score every provider by, in place of its offer's own targets.
    pub targets: Option<Indicators>,
}

#[derive(Clone, Copy, clap::ValueEnum)]
pub enum Order {
    /// The whole cost divided by the score; unmeasured providers come last
    Value,
    /// The whole cost
    Cost,
    /// The score, and then the time that was measured
    History,
}

pub struct Candidate {
    pub listed: ListedOffer,
    pub quote: Quote,
    /// The time that readings speak for.
    pub measured: Epochs,
    /// The mean score over that time, if there is any.
    pub score: Option<u8>,
}

pub struct Ranking {
    /// The offers that can take the deal now, best first.
    pub candidates: Vec<Candidate>,
    /// The others, each with what it lacks.
    pub unfit: Vec<(u64, &'static str)>,
}

pub fn rank(client: &Client, deals: ActorID, wish: &Wish, order: Order) -> Result<Ranking> {
    let oracle = client.query(deals, &GetSettings)?.oracle;
    let (mut candidates, mut unfit, mut histories) = (Vec::new(), Vec::new(), BTreeMap::new());
    for listed in client.list_all(deals, |paging| ListOffers { paging })? {
        let (terms, quote) = (&listed.terms, listed.terms.quote(wish.size, wish.term));
        if let Some(lack) = lack(&listed, &quote, wish.term) {
            unfit.push((listed.offer, lack));
            continue;
        }
        let spans = match histories.entry(terms.provider) {
            Entry::Occupied(known) => known.into_mut(),
            Entry::Vacant(new) => new.insert(history(client, oracle, terms.provider, wish.since)?),
        };
        let (measured, score) = mean_score(spans, wish.targets.as_ref().unwrap_or(&terms.targets));
        candidates.push(Candidate { listed, quote, measured, score });
    }
    candidates.sort_by(|a, b| order.compare(a, b));
    Ok(Ranking { candidates, unfit })
}

fn lack(listed: &ListedOffer, quote: &Quote, term: Epochs) -> Option<&'static str> {
    let lacks = [
        (!(listed.terms.min_term..=listed.terms.max_term).contains(&term), "term"),
        (listed.free_capacity < quote.padded_size, "capacity"),
        (listed.free_collateral < quote.collateral, "collateral"),
    ];
    lacks.into_iter().find_map(|(holds, lack)| holds.then_some(lack))
}

fn history(
    client: &Client,
    oracle: ActorID,
    miner: ActorID,
    from: ChainEpoch,
) -> Result<Vec<Span>> {
    let (mut spans, mut cursor) = (Vec::new(), None);
    loop {
        let (provider, paging) = (Subject::Actor(miner), Paging { cursor, limit: None });
        let page = client.query(oracle, &GetHistory { provider, from, paging })?;
        spans.extend(page.items);
        cursor = page.next;
        if cursor.is_none() {
            return Ok(spans);
        }
    }
}

fn mean_score(spans: &[Span], targets: &Indicators) -> (Epochs, Option<u8>) {
    let length = |span: &Span| span.end - span.start;
    let points = |span: &Span| length(span) * i64::from(score(targets, &span.indicators));
    let measured: Epochs = spans.iter().map(length).sum();
    let mean = spans.iter().map(points).sum::<i64>().checked_div(measured);
    (measured, mean.map(|mean| mean as u8))
}

impl Order {
    fn compare(self, a: &Candidate, b: &Candidate) -> Ordering {
        let by_cost = a.quote.whole_cost.cmp(&b.quote.whole_cost);
        let history = |it: &Candidate| Reverse((it.score, it.measured));
        let by_history = history(a).cmp(&history(b));
        match (self, a.score, b.score) {
            (Self::Cost, ..) => by_cost.then(by_history),
            (Self::History, ..) => by_history.then(by_cost),
            (Self::Value, Some(ours @ 1..), Some(theirs @ 1..)) => {
                (&a.quote.whole_cost * theirs).cmp(&(&b.quote.whole_cost * ours)).then(by_history)
            }
            // No history is a better sign than one that met nothing.
            (Self::Value, ..) => {
                let tier = |it: &Candidate| (it.score == Some(0), it.score.is_none());
                tier(a).cmp(&tier(b)).then(by_cost)
            }
        }
    }
}
