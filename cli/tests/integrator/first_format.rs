//! A network that runs format 1: what this release can do with it, and what an upgrade keeps.

use serde_json::json;
use surety_api::builtin::miner::{PieceChange, SectorChanges, SectorContentChanged};
use surety_api::oracle::{GetHistory, GetQuorum, GetSli, Report, SetSli, Subject};
use surety_api::roles::RevokeRole;
use surety_api::storage::allocator::{DecreaseAllowance, GetPayoutTerms};
use surety_api::storage::beneficiary::{GetRecentScore, GetStatus, Settle};
use surety_api::storage::client::{
    ExpectPieces, GetPair, ListExpectedPieces, ListSectors, Piece, ProveTermination,
};
use surety_api::storage::factory::{AddBlanks, GetBeneficiary};
use surety_api::storage::registry::{AmendSla, GetSla};
use surety_api::units::{DAY, GIB, HOUR};
use surety_api::{ActorID, Address, Bytes, Paging, Role, wire};
use surety_bundle::{Bundle, Deployment, StateFile, upgrade};
use surety_test_vm::{StorageMarket, fil, piece};

use crate::stored_state::{go_on, resumed, stored_chain};
use crate::support::{Folder, chain_car};

/// The stored chain on its own code, with its miner, that miner's beneficiary, and its client.
fn first_format() -> (StorageMarket, [ActorID; 3]) {
    let mut chain = resumed(StateFile::open(&stored_chain(1), None).unwrap().machine);
    let [_, archive] = ["admin", "archive"].map(|name| chain.account(name));
    let (miner, m) = (chain.actor("miner"), StorageMarket::on(chain));
    let escrow = m.chain.query(m.factory, GetBeneficiary { miner }).unwrap();
    (m, [miner, escrow, archive])
}

fn upgrade_now(m: &mut StorageMarket) {
    assert_eq!(upgrade(&mut m.chain.machine, Bundle::embedded()).unwrap().violations, [""; 0]);
}

#[test]
fn the_command_checks_it_and_adds_blanks_to_it_without_upgrading() {
    let (mut m, [_, escrow, _]) = first_format();
    let folder = Folder::new();
    folder.write("in.car", chain_car(&m.chain.machine));
    assert_eq!(folder.json("check in.car")["passed"], true);

    folder.ok("install --add-blanks 2 --state in.car --out out.car");
    let epoch = Some(m.chain.epoch());
    let mut more = resumed(StateFile::open(&folder.path("out.car"), epoch).unwrap().machine);
    let all = &Deployment::find(&more.machine).unwrap().actors["beneficiary"];
    assert_eq!(more.machine.actor(all[257]).unwrap(), more.machine.actor(all[255]).unwrap());
    let admin = more.account("admin");
    more.send(admin, m.factory, AddBlanks { blanks: all[256..].into() }).ok();

    m.chain.machine.edit_actor(escrow, |actor| actor.balance = fil(99)).unwrap();
    folder.write("short.car", chain_car(&m.chain.machine));
    let (code, output, _) = folder.run("check short.car");
    assert!(code == Some(1) && output.contains("it owes 100"), "{output}");
}

#[test]
fn an_upgrade_or_a_later_install_adds_the_deals_actor() {
    let (m, _) = first_format();
    let folder = Folder::new();
    folder.write("in.car", chain_car(&m.chain.machine));
    folder.write("deals.yaml", "markets: [deals]");
    let upgraded = folder.json("upgrade --state in.car --out upgraded.car");
    let (code, _, errors) = folder.run("install --config deals.yaml --state in.car --out more.car");
    assert!(code == Some(0) && errors.contains("the oracle was upgraded too"), "{errors}");

    for file in ["upgraded.car", "more.car"] {
        let epoch = Some(m.chain.epoch());
        let chain = resumed(StateFile::open(&folder.path(file), epoch).unwrap().machine);
        let mut found = chain.deployment.clone();
        let added = found.actors.remove("deals").unwrap();
        assert_eq!(upgraded["added"], json!({ "deals": format!("f0{}", added[0]) }));
        assert_eq!(found.actors, m.chain.deployment.actors);
        let stories = ["deals.before", "format-1.after", "deals.after"];
        stories.into_iter().fold(chain.machine, |machine, story| go_on(story, machine).machine);
    }
    let again = folder.json("upgrade --state upgraded.car --epoch 9999 --out again.car");
    assert_eq!(again["added"], json!({}));
}

#[test]
fn an_upgrade_keeps_the_storage_markets_open_business() {
    let (mut m, [provider, escrow, archive]) = first_format();
    let (client, now, paging) = (Address::new_id(archive), m.chain.epoch(), Paging::default());
    let pieces = ["live", "dead", "unsealed"].map(|label| Piece {
        data: piece(label),
        size: 16 * GIB,
        term_min: 20 * DAY,
    });
    let expect = ExpectPieces { provider, registry: m.registry, pieces: pieces.into() };
    m.chain.send(archive, m.client, expect).ok();
    for (sector, label) in [(7, "live"), (8, "dead")] {
        let payload = Bytes(wire::encode(&archive));
        let added = vec![PieceChange { data: piece(label), size: 16 * GIB, payload }];
        let changes = SectorChanges { sector, minimum_commitment_epoch: now + 40 * DAY, added };
        m.chain.send(provider, m.client, SectorContentChanged(vec![changes])).ok();
    }
    let proof =
        ProveTermination { provider, sector: 8, claims: vec![], location: Bytes::default() };
    m.chain.send(archive, m.client, proof).ok();
    m.allocate(archive, provider, &[GIB]);
    let targets = StorageMarket::indicators(1);
    m.chain.send(archive, m.registry, AmendSla { client, provider, targets }).ok();
    m.chain.pay(archive, escrow, fil(5));

    let seen = |m: &StorageMarket| {
        (
            m.chain.query(m.client, GetPair { client, provider }),
            m.chain.query(m.client, ListSectors { provider, paging: paging.clone() }),
            m.chain.query(m.client, ListExpectedPieces { provider, paging: paging.clone() }),
            m.chain.query(m.registry, GetSla { client, provider }),
            m.chain.query(m.oracle, GetSli { provider: Subject::Actor(provider) }),
            m.chain.query(escrow, GetStatus),
        )
    };
    let before = seen(&m);
    upgrade_now(&mut m);
    assert_eq!(seen(&m), before);
    assert_eq!(m.chain.query(m.oracle, GetQuorum), 1);
    assert!(!m.chain.query(m.allocator, GetPayoutTerms).wait_for_readings);
    let question =
        GetHistory { provider: Subject::Actor(provider), from: 0, paging: paging.clone() };
    let history = m.chain.query(m.oracle, question);
    assert_eq!(Vec::from_iter(history.items.iter().map(|span| span.end)), [DAY]);

    let settled = m.chain.send(archive, escrow, Settle).ok();
    assert_eq!((settled.score, settled.withheld), (Some(75), fil(5).div_floor(2)));
    let revoke = DecreaseAllowance { client, provider, bytes: u64::MAX };
    m.chain.send(m.admin, m.allocator, revoke).ok();
    m.chain.advance(41 * DAY);
    m.sync_all(provider);
    let pair = m.chain.query(m.client, GetPair { client, provider }).unwrap();
    assert_eq!([pair.allowance, pair.pending, pair.active, pair.terminated], [0, 0, 32 * GIB, 0]);
}

#[test]
fn after_an_upgrade_one_good_day_pays_no_bad_month_and_clears_no_record() {
    let (mut m, [miner, escrow, archive]) = first_format();
    m.report(miner, 0);
    assert_eq!(m.chain.send(archive, escrow, Settle).ok().score, Some(0));
    upgrade_now(&mut m);
    let good = |m: &mut StorageMarket, pause| {
        m.chain.advance(pause);
        let indicators =
            m.chain.query(m.registry, GetSla { client: Address::new_id(archive), provider: miner });
        let report =
            Report { provider: Subject::Actor(miner), indicators: indicators.unwrap().targets };
        m.chain.send(m.admin, m.oracle, SetSli { reports: vec![report] }).ok();
    };
    let mut early = m.clone();
    good(&mut early, HOUR);
    assert_eq!(early.chain.send(archive, escrow, Settle).ok().score, Some(100));
    assert_eq!(early.chain.query(escrow, GetRecentScore), Some(3));

    for pause in [6, 6, 6, 6, 5] {
        m.chain.advance(pause * DAY);
        m.report(miner, 0);
    }
    good(&mut m, DAY);
    m.chain.reward(miner, fil(100)).unwrap();
    assert_eq!(m.chain.send(archive, escrow, Settle).ok().booked, fil(13));
}

#[test]
fn the_last_report_of_a_sole_reporter_is_still_theirs() {
    let (mut m, [miner, ..]) = first_format();
    let dismiss = |m: &mut StorageMarket, name| {
        let account = Address::new_id(m.chain.account(name));
        m.chain.send(m.admin, m.oracle, RevokeRole { role: Role::Oracle, account }).ok();
        m.chain.query(m.oracle, GetSli { provider: Subject::Actor(miner) }).is_some()
    };
    dismiss(&mut m, "admin");
    upgrade_now(&mut m);
    assert!(!dismiss(&mut m, "monitor"));
}
