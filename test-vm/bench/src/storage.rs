//! The storage market's rows.

use surety_api::oracle::{Report, SetQuorum, SetSli, Subject};
use surety_api::roles::GrantRole;
use surety_api::storage::allocator::MintDataCap;
use surety_api::storage::beneficiary::{AcceptBeneficiary, Settle, Withdraw};
use surety_api::storage::client::SyncClaims;
use surety_api::storage::evidence::Request;
use surety_api::storage::factory::Create;
use surety_api::storage::registry::{RegisterSla, Score, Scores};
use surety_api::units::{DAY, GIB, HOUR, PIB, TIB};
use surety_api::{ActorID, Address, Method, Role, Size};
use surety_bundle::{Config, Market};

use crate::{Bench, Group};
use surety_test_chain::{Provider, StorageMarket, fil};

const PIECE: Size = 32 * GIB;

pub(crate) const GROUPS: &[Group] = &[
    Group {
        rows: &[
            "sla.mint",
            "sla.create",
            "sla.accept",
            "sla.register",
            "sla.score",
            "sla.request_manual",
            "sla.transfer_1",
            "sla.transfer_10",
            "sla.transfer_100",
            "sla.sync_100",
            "sla.settle_1x1",
            "sla.withdraw",
        ],
        is_quick: true,
        run: first_deal,
    },
    Group { rows: &["sla.set_sli_1", "sla.set_sli_100"], is_quick: true, run: first_reports },
    Group {
        rows: &["sla.set_sli_in_1k", "sla.set_sli_in_10k"],
        is_quick: false,
        run: many_reports,
    },
    Group { rows: &["readings.report_ethereum"], is_quick: true, run: report_from_a_wallet },
    Group { rows: &["readings.report_after_400"], is_quick: false, run: long_history },
    Group { rows: &["readings.report_quorum_100"], is_quick: true, run: three_reporters },
    Group { rows: &["readings.settle_30"], is_quick: true, run: a_month_of_readings },
    Group { rows: &["sla.settle_10x10"], is_quick: true, run: ten_clients },
    Group {
        rows: &[
            "sla.settle_1x1000",
            "sla.settle_1x32768",
            "sla.transfer_after_1k",
            "sla.transfer_after_10k",
            "sla.sync_after_1k",
            "sla.sync_after_10k",
        ],
        is_quick: false,
        run: many_claims,
    },
    Group {
        rows: &[
            "sla.register_in_100",
            "sla.register_in_1k",
            "sla.request_in_100",
            "sla.request_in_1k",
            "sla.transfer_in_100",
            "sla.transfer_in_1k",
            "sla.sync_in_100",
            "sla.sync_in_1k",
            "sla.settle_in_100",
            "sla.settle_in_1k",
        ],
        is_quick: false,
        run: many_providers,
    },
];

impl Bench<'_> {
    fn storage_market(&self) -> StorageMarket {
        StorageMarket::on(self.chain(&[Market::Storage]))
    }

    /// Measures a message of the admin's.
    fn as_admin<M: Method>(
        &mut self,
        row: &str,
        market: &mut StorageMarket,
        to: ActorID,
        params: M,
    ) -> M::Returns {
        self.measure(row, &mut market.chain, market.admin, to, params)
    }

    fn register(&mut self, row: &str, market: &mut StorageMarket, (client, provider): Sides) {
        let targets = StorageMarket::indicators(5);
        let sla = RegisterSla { client: Address::new_id(client), provider, targets };
        self.measure(row, &mut market.chain, client, market.registry, sla);
    }

    fn request(&mut self, row: &str, market: &mut StorageMarket, (client, provider): Sides) {
        let request = Request { client, provider, registry: market.registry, bytes: 10 * TIB };
        let request = market.attested(request);
        self.measure(row, &mut market.chain, client, market.allocator, request);
    }

    /// Measures a transfer, and has the miner claim its allocations.
    fn transfer(&mut self, row: &str, market: &mut StorageMarket, sides: Sides, pieces: usize) {
        let (client, provider) = sides;
        let transfer = StorageMarket::transfer(market.allocations(provider, &vec![PIECE; pieces]));
        let made = self.measure(row, &mut market.chain, client, market.client, transfer);
        let ids = made.recipient_data.0.new_allocations;
        market.chain.claim(provider, &ids).expect("the miner claims them");
    }

    fn sync(&mut self, row: &str, market: &mut StorageMarket, provider: ActorID, claims: u32) {
        let synced = self.as_admin(row, market, market.client, SyncClaims { provider, limit: 100 });
        assert_eq!(synced.claimed, claims);
    }

    /// Measures a settlement of new rewards, at a full score.
    fn settle(&mut self, row: &str, market: &mut StorageMarket, provider: Provider) {
        market.report(provider.miner, 5);
        market.chain.reward(provider.miner, fil(10)).expect("the miner is paid");
        assert_eq!(self.as_admin(row, market, provider.beneficiary, Settle).booked, fil(10));
    }
}

/// A client and a miner.
type Sides = (ActorID, ActorID);

fn first_deal(bench: &mut Bench) {
    let market = &mut bench.storage_market();
    let [owner, client] = ["owner", "archive"].map(|name| market.chain.account(name));
    let miner = market.chain.create_miner("miner", owner).expect("the miner is created");
    let (sides, withdrawer) = ((client, miner), Address::new_id(owner));

    bench.as_admin("sla.mint", market, market.allocator, MintDataCap { bytes: PIB });
    let create = Create { miner, withdrawer };
    let beneficiary = bench.as_admin("sla.create", market, market.factory, create);
    let provider = Provider { miner, owner, beneficiary };
    market.propose(provider, StorageMarket::quota(), StorageMarket::TERM_END);
    bench.as_admin("sla.accept", market, beneficiary, AcceptBeneficiary);

    bench.register("sla.register", market, sides);
    market.report(miner, 5);
    let question = Score { provider: miner, clients: vec![client] };
    let scores = bench.as_admin("sla.score", market, market.registry, question);
    assert_eq!(scores, Scores::Available(vec![100]));
    bench.request("sla.request_manual", market, sides);

    bench.transfer("sla.transfer_10", &mut market.clone(), sides, 10);
    let fork = &mut market.clone();
    bench.transfer("sla.transfer_100", fork, sides, 100);
    bench.sync("sla.sync_100", fork, miner, 100);

    bench.transfer("sla.transfer_1", market, sides, 1);
    market.sync_all(miner);
    bench.settle("sla.settle_1x1", market, provider);
    let withdrawal = Withdraw { recipient: withdrawer };
    bench.measure("sla.withdraw", &mut market.chain, owner, beneficiary, withdrawal);
}

fn reports(providers: std::ops::Range<ActorID>) -> SetSli {
    let indicators = StorageMarket::indicators(5);
    let report = |id| Report { provider: Subject::Actor(1_000_000 + id), indicators };
    SetSli { reports: providers.map(report).collect() }
}

fn first_reports(bench: &mut Bench) {
    let market = bench.storage_market();
    bench.as_admin("sla.set_sli_1", &mut market.clone(), market.oracle, reports(0..1));
    bench.as_admin("sla.set_sli_100", &mut market.clone(), market.oracle, reports(0..100));
}

fn report_from_a_wallet(bench: &mut Bench) {
    let market = &mut bench.storage_market();
    let wallet = market.chain.wallet("probe");
    let grant = GrantRole { role: Role::Oracle, account: Address::new_id(wallet) };
    market.chain.send(market.admin, market.oracle, grant).ok();
    let sides = (wallet, market.oracle);
    bench.measure_calldata("readings.report_ethereum", &mut market.chain, sides, &reports(0..1));
}

fn many_reports(bench: &mut Bench) {
    let (market, mut known) = (&mut bench.storage_market(), 0);
    for (row, providers) in [("sla.set_sli_in_1k", 1_000), ("sla.set_sli_in_10k", 10_000)] {
        while known < providers {
            market.chain.send(market.admin, market.oracle, reports(known..known + 500)).ok();
            known += 500;
        }
        market.chain.advance(HOUR);
        bench.as_admin(row, market, market.oracle, reports(0..1));
    }
}

/// The 401st report of a provider also writes a block of its history, as every eighth does.
fn long_history(bench: &mut Bench) {
    let market = &mut bench.storage_market();
    for first in [0, 500] {
        market.chain.send(market.admin, market.oracle, reports(first..first + 500)).ok();
    }
    for _ in 1..400 {
        market.chain.advance(DAY);
        market.chain.send(market.admin, market.oracle, reports(0..1)).ok();
    }
    market.chain.advance(DAY);
    bench.as_admin("readings.report_after_400", market, market.oracle, reports(0..1));
}

/// Three reporters take turns, an hour apart. By the fifth day the cost of a batch is steady.
fn three_reporters(bench: &mut Bench) {
    let market = &mut bench.storage_market();
    let [east, west] = ["east", "west"].map(|name| market.chain.account(name));
    let (admin, oracle, chain) = (market.admin, market.oracle, &mut market.chain);
    for account in [east, west].map(Address::new_id) {
        chain.send(admin, oracle, GrantRole { role: Role::Oracle, account }).ok();
    }
    chain.send(admin, oracle, SetQuorum { quorum: 2 }).ok();
    for (reporter, pause) in [(east, 1), (west, 1), (admin, 22)].into_iter().cycle().take(14) {
        chain.send(reporter, oracle, reports(0..100)).ok();
        chain.advance(pause * HOUR);
    }
    bench.as_admin("readings.report_quorum_100", market, oracle, reports(0..100));
}

fn a_month_of_readings(bench: &mut Bench) {
    let market = &mut bench.storage_market();
    let (provider, client) = (market.provider("miner"), market.chain.account("archive"));
    market.register(client, provider.miner);
    market.store(client, provider.miner, &[PIECE]);
    for met in [5, 3, 1].repeat(10) {
        market.chain.advance(DAY);
        market.report(provider.miner, met);
    }
    market.chain.reward(provider.miner, fil(30)).expect("the miner is paid");
    let settled = bench.as_admin("readings.settle_30", market, provider.beneficiary, Settle);
    assert_eq!(settled.booked, fil(16));
}

fn ten_clients(bench: &mut Bench) {
    let market = &mut bench.storage_market();
    let provider = market.provider("miner");
    for index in 0..10 {
        let client = market.chain.account(&format!("client {index}"));
        market.register(client, provider.miner);
        market.store(client, provider.miner, &[PIECE; 10]);
    }
    bench.settle("sla.settle_10x10", market, provider);
}

/// One provider fills up, a thousand claims an hour.
fn many_claims(bench: &mut Bench) {
    let market = &mut bench.storage_market();
    let (provider, client) = (market.provider("miner"), market.chain.account("archive"));
    let (miner, mut stored) = (provider.miner, 0);
    market.register(client, miner);
    let mut fill_to = |market: &mut StorageMarket, claims: usize| {
        while stored < claims {
            stored += market.store(client, miner, &vec![PIECE; (claims - stored).min(1000)]).len();
            market.chain.advance(HOUR);
        }
    };
    let one_more = |bench: &mut Bench, mut fork: StorageMarket, size: &str| {
        fork.grant(client, miner, PIECE);
        bench.transfer(&format!("sla.transfer_after_{size}"), &mut fork, (client, miner), 1);
        bench.sync(&format!("sla.sync_after_{size}"), &mut fork, miner, 1);
    };

    fill_to(market, 1_000);
    one_more(bench, market.clone(), "1k");
    bench.settle("sla.settle_1x1000", &mut market.clone(), provider);
    fill_to(market, 10_000);
    one_more(bench, market.clone(), "10k");
    fill_to(market, (PIB / PIECE) as usize);
    bench.settle("sla.settle_1x32768", market, provider);
}

/// Each provider has a client of its own, a claim and a report. Then one more joins.
fn many_providers(bench: &mut Bench) {
    let mut config = Config::of(&[Market::Storage]);
    config.storage.blanks = 1_001;
    let (market, mut joined) = (&mut StorageMarket::on(bench.configured(&config)), 0);
    market.chain.send(market.admin, market.allocator, MintDataCap { bytes: PIB }).ok();
    for (size, providers) in [("100", 100), ("1k", 1_000)] {
        while joined < providers {
            let Provider { miner, .. } = market.provider(&format!("miner {joined}"));
            let client = market.chain.account(&format!("client {joined}"));
            market.register(client, miner);
            market.store(client, miner, &[PIECE]);
            market.report(miner, 5);
            joined += 1;
        }
        let (fork, row) = (&mut market.clone(), |name: &str| format!("sla.{name}_in_{size}"));
        let provider = fork.provider("newcomer");
        let sides = (fork.chain.account("archive"), provider.miner);
        bench.register(&row("register"), fork, sides);
        bench.request(&row("request"), fork, sides);
        bench.transfer(&row("transfer"), fork, sides, 1);
        bench.sync(&row("sync"), fork, provider.miner, 1);
        bench.settle(&row("settle"), fork, provider);
    }
}
