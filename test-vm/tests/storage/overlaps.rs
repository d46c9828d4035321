//! Whose bytes count: attested ones first, and each once.

use surety_api::roles::GrantRole;
use surety_api::storage::beneficiary::ClaimsTerminatedEarly;
use surety_api::storage::client::ProveTermination;
use surety_api::storage::registry::RegisterSla;
use surety_api::units::{DAY, MIB};
use surety_api::{ActorID, Bytes, Role};
use surety_test_vm::StorageMarket;

use crate::world::{Cast, Steps, id, milli, sealed, world};

/// Sector 1 holds one piece, as Alice's claim for 180 to 360 days, and as this client's piece for
/// 250 to 400.
fn claimed_and_expected(client: fn(&Cast) -> ActorID) -> (StorageMarket, Cast) {
    let (mut m, cast @ Cast { miner, alice, .. }) = world();
    m.grant(alice, miner, MIB);
    let claims = m.allocate(alice, miner, &[MIB]);
    m.expect_pieces((client(&cast), miner), &["0"], MIB, 250 * DAY).ok();
    let sector = m.chain.claim(miner, &claims).unwrap();
    assert_eq!(
        m.seal(miner, sector, 401 * DAY, vec![sealed("0", MIB, client(&cast))]).ok(),
        [[true]]
    );
    (m, cast)
}

#[test]
fn pieces_lower_the_score_of_claims_and_never_raise_it() {
    for (claim, piece, score) in [(0, 100, 0), (100, 0, 20), (60, 40, 44)] {
        let (mut m, Cast { provider, miner, alice, bob, .. }) = world();
        m.store(alice, miner, &[MIB]);
        // A small grant does not attest all else that its client expects.
        m.grant(bob, miner, MIB);
        m.store_piece((bob, miner), 9, 4 * MIB, DAY);
        m.move_to_puppet(alice, miner, claim);
        m.move_to_puppet(bob, miner, piece);
        assert_eq!(m.earn(provider, 0).score, Some(score));
    }
}

#[test]
fn a_well_served_piece_does_not_stand_for_the_unmeasured_time_of_a_claim() {
    for measured_days in [0, 1] {
        let (mut m, Cast { provider, miner, alice, stranger, .. }) = world();
        let easy = RegisterSla {
            client: id(stranger),
            provider: miner,
            targets: StorageMarket::indicators(1),
        };
        m.as_anyone(m.registry, easy).ok();
        m.store(alice, miner, &[MIB]);
        m.report_after(measured_days * DAY, miner, 1);
        m.chain.advance((361 - measured_days) * DAY);
        m.store_piece((stranger, miner), 9, MIB, 10 * DAY);
        m.report_after(7 * DAY, miner, 1);
        // The claim's 360 days at a tenth, an idle day, and the piece's week.
        assert_eq!(m.earn(provider, 368).booked, milli(36_000 + 1_000 + 7_000));
    }
}

#[test]
fn another_clients_piece_counts_only_once_the_claim_for_its_bytes_has_ended() {
    let (mut m, Cast { provider, miner, alice, bob, .. }) = claimed_and_expected(|it| it.bob);
    m.move_to_puppet(alice, miner, 100);
    m.move_to_puppet(bob, miner, 0);
    m.chain.advance(DAY);
    m.sync(miner);
    assert_eq!([m.totals(alice, miner), m.totals(bob, miner)], [[0, 0, MIB, 0], [0; 4]]);
    m.chain.advance(379 * DAY);
    m.sync(miner);
    assert_eq!([m.totals(alice, miner), m.totals(bob, miner)], [[0; 4], [0, 0, MIB, 0]]);
    m.chain.advance(120 * DAY);
    assert_eq!(m.earn(provider, 500).withheld, milli(40 * 900));
}

#[test]
fn a_sync_between_a_claim_and_its_piece_does_not_make_them_count_twice() {
    let (mut m, Cast { miner, alice, bob, .. }) = world();
    m.grant(alice, miner, 2 * MIB);
    let claims = m.allocate(alice, miner, &[MIB; 2]);
    m.expect_pieces((bob, miner), &["1", "other"], MIB, 250 * DAY).ok();
    let sector = m.chain.claim(miner, &claims).unwrap();
    m.sync(miner);
    for label in ["1", "other"] {
        assert_eq!(m.seal(miner, sector, 401 * DAY, vec![sealed(label, MIB, bob)]).ok(), [[true]]);
    }
    assert_eq!([alice, bob].map(|client| m.pair(client, miner).active), [2 * MIB, MIB]);
    m.chain.advance(361 * DAY);
    m.sync(miner);
    assert_eq!([alice, bob].map(|client| m.pair(client, miner).active), [0, 2 * MIB]);
}

#[test]
fn a_dead_sector_scores_0_for_the_longer_promise_however_it_is_reported() {
    for (days, is_synced, way) in
        [(100, true, 0), (100, false, 0), (200, true, 1), (100, false, 1), (200, false, 2)]
    {
        let (mut m, Cast { provider, miner, escrow, alice, bob, .. }) =
            claimed_and_expected(|it| it.alice);
        m.move_to_puppet(alice, miner, 100);
        m.chain.advance(days * DAY);
        if is_synced {
            m.sync(miner);
        }
        m.kill(miner, 1);
        let bytes = if way == 2 {
            let grant = GrantRole { role: Role::TerminationOracle, account: id(bob) };
            m.chain.send(m.admin, escrow, grant).ok();
            m.chain.send(bob, escrow, ClaimsTerminatedEarly { claims: vec![1] }).ok()
        } else {
            let (claims, location) = (vec![1; way], Bytes::default());
            m.as_anyone(m.client, ProveTermination { provider: miner, sector: 1, claims, location })
                .ok()
        };
        assert_eq!((bytes, m.totals(alice, miner)[3]), (MIB, MIB));
        m.chain.advance_to(301 * DAY);
        assert_eq!(m.earn(provider, 300).withheld, milli((250 - days) * 900), "{days} {way}");
    }
}

#[test]
fn a_sector_that_ran_to_its_end_is_no_termination() {
    let (mut m, Cast { provider, miner, alice, .. }) = world();
    m.store_piece((alice, miner), 1, MIB, DAY);
    m.report_after(DAY, miner, 0);
    m.chain.advance(DAY);
    m.kill(miner, 1);
    let (claims, location) = (Vec::new(), Bytes::default());
    let proof = ProveTermination { provider: miner, sector: 1, claims, location };
    assert_eq!(m.as_anyone(m.client, proof).ok(), 0);
    assert_eq!(m.earn(provider, 2).booked, milli(1_100));
}
