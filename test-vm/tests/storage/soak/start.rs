//! Where episodes start: on a new market, or on the one that the release stored.

use surety_api::builtin::BURN;
use surety_api::builtin::verifreg::MIN_TERM;
use surety_api::oracle::{Indicators, Measurement, Subject};
use surety_api::storage::beneficiary::AcceptBeneficiary;
use surety_api::storage::factory::GetBeneficiary;
use surety_api::storage::registry::RegisterSla;
use surety_api::units::{DAY, GIB, TIB};
use surety_api::{ActorID, Percent, Role};
use surety_test_vm::soak::{Panel, Seat, upgraded_release};
use surety_test_vm::{Chain, Provider, StorageMarket, fil};

use super::model::{Book, Counted, DataCap, Deal};
use crate::world::{config, id};

#[derive(Clone)]
pub struct Start {
    pub m: StorageMarket,
    pub panel: Panel,
    pub clients: [ActorID; 3],
    pub stranger: ActorID,
    pub attestator: Seat,
    pub books: [Book; 2],
    pub datacap: DataCap,
    /// Every actor that could come to hold FIL.
    pub holders: Vec<ActorID>,
}

impl Start {
    pub fn fresh() -> Self {
        let mut m = StorageMarket::on(Chain::configured(&config()));
        let (first, alice) = (m.provider("first"), m.chain.account("alice"));
        let targets = StorageMarket::indicators(5);
        register(&mut m, alice, first, targets);
        Self::around(m, first, alice, targets)
    }

    /// The books begin as `format-1.before.yaml` left them.
    pub fn stored() -> Self {
        let file = concat!(env!("CARGO_MANIFEST_DIR"), "/../fixtures/state/format-1.car.zst");
        let actors = ["oracle", "registry", "allocator", "client", "factory", "beneficiary"];
        let mut m = StorageMarket::on(upgraded_release(file.as_ref(), &actors));
        let mut ids = m.chain.machine.actors().unwrap().into_iter().map(|(id, _)| id);
        let miner = ids.find(|id| m.chain.kind_of(*id) == Some("storageminer")).unwrap();
        m.chain.name("miner", miner);
        let [owner, archive] = ["operator", "archive"].map(|name| m.chain.account(name));
        let beneficiary = m.chain.query(m.factory, GetBeneficiary { miner }).unwrap();
        let provider = Provider { miner, owner, beneficiary };
        // An episode can outlast the stored term.
        m.propose(provider, StorageMarket::quota(), StorageMarket::TERM_END);
        m.chain.send(owner, beneficiary, AcceptBeneficiary).ok();

        let indicators = |availability, latency, bandwidth| Indicators {
            availability: Some(Percent(availability)),
            latency: Some(latency),
            retention: Some(Percent::ALL),
            bandwidth: Some(bandwidth),
            ..Indicators::default()
        };
        let mut start = Self::around(m, provider, archive, indicators(9_900, 500, 200));
        let reading = Measurement { epoch: DAY, indicators: indicators(9_990, 120, 450) };
        start.panel.inherit(Subject::Actor(miner), reading);
        let book = &mut start.books[0];
        (book.allowances[0], book.booked, book.last_score) = (TIB - 32 * GIB, fil(100), Some(100));
        book.ceiling = 100e18;
        book.ever_booked = fil(100);
        start.datacap.with_client_actor = book.allowances[0];
        book.deals.push(Deal {
            id: 1,
            is_piece: false,
            client: 0,
            size: 32 * GIB,
            made: 0,
            expiration: 30 * DAY,
            term_min: MIN_TERM,
            term_max: 540 * DAY,
            start: Some(0),
            is_removed: false,
            is_extended: false,
            died: None,
            counted: Counted::Active,
        });
        start
    }

    /// Adds a provider and two clients to a market that has one of each.
    fn around(mut m: StorageMarket, first: Provider, client: ActorID, own: Indicators) -> Self {
        let second = m.provider("second");
        let clients = [client, m.chain.account("bob"), m.chain.wallet("carol")];
        let targets = [own, StorageMarket::indicators(3), StorageMarket::indicators(2)];
        for (nth, (client, targets)) in clients.into_iter().zip(targets).enumerate() {
            for provider in if nth == 0 { vec![second] } else { vec![first, second] } {
                register(&mut m, client, provider, targets);
            }
        }
        let [stranger, deputy] = ["stranger", "deputy"].map(|name| m.chain.account(name));
        let panel = Panel::appoint(&mut m.chain);
        let attestator = Seat::vacant(m.allocator, Role::Attestator, deputy);
        let books = [first, second].map(|it| Book::new(it, targets, deputy, m.chain.epoch()));
        let spare = |id| m.chain.kind_of(id).is_none() && m.chain.balance(id).is_zero();
        let ids = m.chain.machine.actors().unwrap().into_iter().map(|(id, _)| id);
        let holders = ids.filter(|&id| id == BURN || !spare(id)).collect();
        let datacap = DataCap::default();
        Self { m, panel, clients, stranger, attestator, books, datacap, holders }
    }
}

fn register(m: &mut StorageMarket, client: ActorID, provider: Provider, targets: Indicators) {
    let sla = RegisterSla { client: id(client), provider: provider.miner, targets };
    m.chain.send(client, m.registry, sla).ok();
}
