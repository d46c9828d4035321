//! The rows of paid deals.

use surety_api::builtin::miner::{SectorChanges, SectorContentChanged};
use surety_api::storage::deals::{
    AddPieces, MAX_PIECES, OpenDeal, Piece, SettleDeals, Settlement, sort_for_opening,
};
use surety_api::units::{DAY, GIB, HOUR, PIB};
use surety_api::{ActorID, Epochs, Size, TokenAmount};
use surety_bundle::Market;
use surety_test_chain::{DealMarket, Seller, fil};

use crate::{Bench, Group};

const PIECE: Size = 32 * GIB;
const TERM: Epochs = 360 * DAY;

pub(crate) const GROUPS: &[Group] = &[
    Group {
        rows: &["deals.open_1", "deals.open_100", "deals.settle_1", "deals.settle_100"],
        is_quick: true,
        run: first_deals,
    },
    Group { rows: &["deals.seal_in_32768", "deals.settle_30"], is_quick: false, run: a_pebibyte },
    Group {
        rows: &["deals.settle_in_1k", "deals.settle_in_10k"],
        is_quick: false,
        run: many_deals,
    },
];

/// The price of the whole term for this many pieces.
fn cost(pieces: usize) -> TokenAmount {
    DealMarket::terms(0).quote(pieces as Size * PIECE, TERM).whole_cost
}

impl Bench<'_> {
    /// A market with one provider and a client.
    fn deal_market(&self) -> (DealMarket, Seller, ActorID) {
        let mut market = DealMarket::on(self.chain(&[Market::Deals]));
        let (seller, client) =
            (market.seller("miner", fil(20_000)), market.chain.account("client"));
        (market, seller, client)
    }

    /// Measures a settlement, and returns what it booked.
    fn settle_deals(&mut self, row: &str, market: &mut DealMarket, deals: Vec<u64>) -> TokenAmount {
        let (from, to) = (market.admin, market.deals);
        let earned = |settlement| match settlement {
            Settlement::Booked { earned, more: false } => earned,
            other => panic!("{row} came to {other:?}"),
        };
        let settled = self.measure(row, &mut market.chain, from, to, SettleDeals { deals });
        settled.into_iter().map(earned).sum()
    }
}

/// A notification of a sector for each piece, with numbers from `first` on.
fn sealed<'a>(first: u64, pieces: impl Iterator<Item = (u64, &'a Piece)>) -> SectorContentChanged {
    let sector = |(sector, (deal, piece)): (u64, (u64, &Piece))| SectorChanges {
        sector,
        minimum_commitment_epoch: DealMarket::SECTOR_END,
        added: DealMarket::notices(deal, std::slice::from_ref(piece)),
    };
    SectorContentChanged((first..).zip(pieces).map(sector).collect())
}

fn notify(market: &mut DealMarket, miner: ActorID, sectors: SectorContentChanged) {
    assert!(!market.chain.send(miner, market.deals, sectors).ok().concat().contains(&false));
}

/// Opens and seals deals of one piece each.
fn start_deals(market: &mut DealMarket, seller: Seller, client: ActorID, count: usize) -> Vec<u64> {
    let pieces = DealMarket::pieces(0..count, PIECE);
    let open = |piece| {
        let params = market.opening(seller.offer, std::slice::from_ref(piece), TERM);
        market.chain.send_value(client, market.deals, params, cost(1)).ok()
    };
    let deals = Vec::from_iter(pieces.iter().map(open));
    notify(market, seller.miner, sealed(deals[0], deals.iter().copied().zip(&pieces)));
    deals
}

/// What a piece earns in a day at full pay.
fn a_day() -> TokenAmount {
    fil(1).div_floor(32)
}

fn first_deals(bench: &mut Bench) {
    let (market, seller, client) = bench.deal_market();
    for count in [1, 100] {
        let mut fork = market.clone();
        let params = fork.opening(seller.offer, &DealMarket::pieces(0..count, PIECE), TERM);
        let (row, sides) = (format!("deals.open_{count}"), (client, fork.deals));
        bench.measure_value(&row, &mut fork.chain, sides, params, cost(count));

        let fork = &mut market.clone();
        let deals = start_deals(fork, seller, client, count);
        fork.chain.advance(DAY);
        fork.report(seller.miner, 2);
        let earned = bench.settle_deals(&format!("deals.settle_{count}"), fork, deals);
        assert_eq!(earned, a_day() * count as u64);
    }
}

/// The pieces are sealed all through the month that is settled, in ten batches a day.
fn a_pebibyte(bench: &mut Bench) {
    let (mut market, Seller { miner, offer, .. }, client) = bench.deal_market();
    let (market, mut pieces) = (&mut market, DealMarket::pieces(0..(PIB / PIECE) as usize, PIECE));
    sort_for_opening(&mut pieces);
    let (first, rest) = pieces.split_at(MAX_PIECES);
    let params = OpenDeal { start_by: 31 * DAY, ..market.opening(offer, first, TERM) };
    let deal = market.chain.send_value(client, market.deals, params, cost(pieces.len())).ok();
    for batch in rest.chunks(MAX_PIECES) {
        market.chain.send(client, market.deals, AddPieces { deal, pieces: batch.into() }).ok();
    }

    let (last, others) = pieces.split_last().expect("there are pieces");
    let mut batches = (0..).step_by(110).zip(others.chunks(110));
    for met in [2, 1, 0].repeat(10) {
        let evening = market.chain.epoch() + DAY;
        for (sector, batch) in batches.by_ref().take(10) {
            notify(market, miner, sealed(sector, batch.iter().map(|piece| (deal, piece))));
            market.chain.advance(2 * HOUR);
        }
        market.chain.advance_to(evening);
        market.report(miner, met);
    }
    let notice = sealed(others.len() as u64, [(deal, last)].into_iter());
    let accepted =
        bench.measure_call("deals.seal_in_32768", &mut market.chain, (miner, market.deals), notice);
    assert_eq!((accepted, market.statement(deal).sealed), (vec![vec![true]], PIB));
    assert!(bench.settle_deals("deals.settle_30", market, vec![deal]).is_positive());
}

/// Each provider has a hundred deals and a reading. The deal that is settled is in the middle.
fn many_deals(bench: &mut Bench) {
    let (mut market, first, client) = bench.deal_market();
    let (market, mut sellers) = (&mut market, vec![first]);
    start_deals(market, first, client, 100);
    for (size, providers) in [("1k", 10), ("10k", 100)] {
        while sellers.len() < providers {
            let seller = market.seller(&format!("miner {}", sellers.len()), fil(100));
            start_deals(market, seller, client, 100);
            sellers.push(seller);
        }
        let fork = &mut market.clone();
        fork.chain.advance(DAY);
        sellers.iter().for_each(|seller| fork.report(seller.miner, 2));
        let (row, deal) = (format!("deals.settle_in_{size}"), providers as u64 * 50);
        assert_eq!(bench.settle_deals(&row, fork, vec![deal]), a_day());
    }
}
