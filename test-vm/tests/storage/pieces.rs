//! SLAs without DataCap: pieces that a client expects, and a miner seals.

use surety_api::builtin::miner::{PieceChange, SectorChanges, SectorContentChanged};
use surety_api::builtin::verifreg::MAX_TERM;
use surety_api::storage::Error;
use surety_api::storage::client::{
    CancelPieces, Event, ExpectPieces, GetSectorPieces, ListExpectedPieces, ListSectors,
    ListedSector, Piece, ProveTermination, Refusal, SectorPiece,
};
use surety_api::units::{DAY, GIB, MIB};
use surety_api::{ActorID, Bytes, Paging};
use surety_test_vm::{Behaviour, StorageMarket, piece};

use crate::world::{Cast, Steps, answer, out_of_range, sealed, world};

fn refusal(provider: ActorID, label: &str, sector: u64, cause: Refusal) -> Event {
    Event::PieceRefused { provider, data: piece(label), sector, cause }
}

fn proof(provider: ActorID, sector: u64) -> ProveTermination {
    ProveTermination { provider, sector, claims: Vec::new(), location: Bytes::default() }
}

#[test]
fn an_expected_piece_counts_from_its_sealing_through_the_sectors_commitment() {
    let (mut m, Cast { provider, miner, alice, .. }) = world();
    m.expect_pieces((alice, miner), &["a"], GIB, DAY).ok();
    let expected = ListExpectedPieces { provider: miner, paging: Paging::default() };
    let listed = m.chain.query(m.client, expected.clone()).items.remove(0);
    assert_eq!((listed.client, m.totals(alice, miner)), (alice, [0; 4]));

    let (Piece { data, size, .. }, until) = (listed.piece, 10 * DAY);
    let event = Event::PieceSealed { provider: miner, client: alice, data, sector: 7, until };
    let told = m.seal(miner, 7, until, vec![PieceChange { data, size, payload: listed.payload }]);
    assert_eq!(told.emitted(event).ok(), [[true]]);
    assert_eq!(m.chain.query(m.client, expected).items, []);
    let sectors =
        m.chain.query(m.client, ListSectors { provider: miner, paging: Paging::default() });
    assert_eq!(sectors.items, [ListedSector { sector: 7, bytes: GIB, terminated: false }]);
    let pieces = m.chain.query(m.client, GetSectorPieces { provider: miner, sector: 7 });
    assert_eq!(pieces, [SectorPiece { data, size, client: alice }]);
    assert_eq!(m.chain.query(m.client, GetSectorPieces { provider: miner, sector: 8 }), []);

    m.chain.advance_to(until);
    m.report(miner, 3);
    assert_eq!(m.earn(provider, 0).score, Some(60));
    m.chain.advance(1);
    assert_eq!(m.earn(provider, 0).score, Some(100));
    assert_eq!(m.totals(alice, miner), [0; 4]);
}

#[test]
fn just_the_expected_pieces_are_accepted_each_once() {
    let (mut m, Cast { miner, alice, bob, .. }) = world();
    let second = m.provider("second").miner;
    m.expect_pieces((alice, miner), &["a", "b"], MIB, DAY).ok();
    let until = 10 * DAY;
    assert_eq!(m.seal(second, 1, until, vec![sealed("a", MIB, alice)]).ok(), [[false]]);

    let pieces = vec![
        sealed("c", MIB, alice),
        sealed("a", 2 * MIB, alice),
        sealed("a", MIB, bob),
        PieceChange { payload: Bytes(vec![0xff]), ..sealed("a", MIB, alice) },
        sealed("a", MIB, alice),
        sealed("a", MIB, alice),
    ];
    let told = m.seal(miner, 1, until, pieces);
    told.emitted(refusal(miner, "c", 1, Refusal::NotExpected));
    assert_eq!(told.ok(), [[false, false, false, false, true, false]]);

    let sector = |sector, label| SectorChanges {
        sector,
        minimum_commitment_epoch: until,
        added: vec![sealed(label, MIB, alice)],
    };
    let batch = SectorContentChanged(vec![sector(2, "a"), sector(3, "b"), sector(4, "b")]);
    assert_eq!(m.chain.send(miner, m.client, batch).ok(), [[false], [true], [false]]);
    assert_eq!(m.totals(alice, miner), [0, 0, 2 * MIB, 0]);
}

#[test]
fn only_a_built_in_miner_tells_of_sealed_pieces() {
    let (mut m, Cast { miner, owner, alice, .. }) = world();
    m.expect_pieces((alice, miner), &["a"], MIB, DAY).ok();
    let added = vec![sealed("a", MIB, alice)];
    let changes = SectorChanges { sector: 1, minimum_commitment_epoch: 10 * DAY, added };
    let (notice, puppet) =
        (SectorContentChanged(vec![changes]), m.chain.puppet(&Behaviour::Fail(16)));
    m.chain.send(owner, m.client, notice.clone()).refused_as("WrongCaller");
    m.chain.send_through(puppet, m.client, notice).refused_as("WrongCaller");
}

#[test]
fn one_copy_of_a_piece_counts_for_one_client() {
    let (mut m, Cast { miner, alice, bob, .. }) = world();
    for client in [alice, bob] {
        m.expect_pieces((client, miner), &["a"], MIB, DAY).ok();
    }
    let told = m.seal(miner, 1, 10 * DAY, vec![sealed("a", MIB, alice), sealed("a", MIB, bob)]);
    assert_eq!(told.emitted(refusal(miner, "a", 1, Refusal::CountedAlready)).ok(), [[true, false]]);
    assert_eq!(m.seal(miner, 2, 10 * DAY, vec![sealed("a", MIB, bob)]).ok(), [[true]]);
}

#[test]
fn a_claim_takes_the_place_of_its_clients_piece() {
    let (mut m, Cast { miner, alice, .. }) = world();
    m.grant(alice, miner, MIB);
    let claims = m.allocate(alice, miner, &[MIB]);
    m.expect_pieces((alice, miner), &["0"], MIB, DAY).ok();
    let sector = m.chain.claim(miner, &claims).unwrap();
    assert_eq!(m.seal(miner, sector, 200 * DAY, vec![sealed("0", MIB, alice)]).ok(), [[true]]);

    let mut dead = m.clone();
    m.sync(miner);
    assert_eq!(m.totals(alice, miner), [0, 0, MIB, 0]);
    dead.kill(miner, sector);
    dead.as_anyone(m.client, proof(miner, sector)).ok();
    dead.sync(miner);
    assert_eq!(dead.totals(alice, miner), [0, 0, 0, MIB]);
}

#[test]
fn the_sector_covers_the_least_term_and_the_beneficiary_the_sector() {
    let (mut m, Cast { alice, .. }) = world();
    let (now, had) = (m.chain.epoch(), m.chain.epoch() + 200 * DAY);
    let provider = m.provider_until("second", had).miner;
    m.register(alice, provider);
    let too_short = Error::BeneficiaryTermTooShort { provider, had, needed: had + 1 };
    m.expect_pieces((alice, provider), &["a"], MIB, 20 * DAY + 1).refused(too_short);
    m.expect_pieces((alice, provider), &["a"], MIB, 20 * DAY).ok();

    let (until, pieces) = (now + 20 * DAY, vec![sealed("a", MIB, alice)]);
    for (until, cause) in
        [(until - 1, Refusal::TermTooShort), (until + 1, Refusal::BeneficiaryUnfit)]
    {
        let told = m.seal(provider, 1, until, pieces.clone());
        assert_eq!(told.emitted(refusal(provider, "a", 1, cause)).ok(), [[false]]);
    }
    assert_eq!(m.seal(provider, 1, until, pieces).ok(), [[true]]);
}

#[test]
fn expecting_needs_an_sla_in_an_allowed_registry_and_a_beneficiary() {
    let (mut m, Cast { miner, alice, stranger, .. }) = world();
    let no_sla = Error::SlaNotFound { client: stranger, provider: miner };
    m.expect_pieces((stranger, miner), &["a"], MIB, DAY).refused(no_sla);
    let unpaid = m.bind("second").miner;
    m.register(alice, unpaid);
    m.expect_pieces((alice, unpaid), &["a"], MIB, DAY).refused_as("WrongBeneficiary");
    m.expect_pieces((alice, stranger), &["a"], MIB, DAY).refused_as("NoBeneficiary");

    let registry = m.chain.puppet(&Behaviour::Answer(answer(&[100])));
    let pieces = vec![Piece { data: piece("b"), size: MIB, term_min: DAY }];
    let elsewhere = ExpectPieces { provider: miner, registry, pieces };
    m.chain
        .send(alice, m.client, elsewhere.clone())
        .refused(Error::RegistryNotAllowed { registry });
    m.expect_pieces((alice, miner), &["a"], MIB, DAY).ok();
    m.open_registries();
    let pinned = Error::RegistryPinned { had: registry, needed: m.registry };
    m.chain.send(alice, m.client, elsewhere).refused(pinned);
}

#[test]
fn a_piece_has_a_piece_cid_a_padded_size_and_a_term() {
    let (mut m, Cast { miner, alice, .. }) = world();
    let sides = (alice, miner);
    for size in [64, 129, 3 * MIB, 128 * GIB] {
        m.expect_pieces(sides, &["a"], size, DAY).refused(Error::BadPieceSize { size });
    }
    for term in [0, MAX_TERM + 1] {
        m.expect_pieces(sides, &["a"], MIB, term)
            .refused(out_of_range("term_min", term, 1, MAX_TERM));
    }
    let data = m.chain.machine.root;
    let pieces = vec![Piece { data, size: MIB, term_min: DAY }];
    let not_a_piece = ExpectPieces { provider: miner, registry: m.registry, pieces };
    m.chain.send(alice, m.client, not_a_piece).refused(Error::NotAPieceCid { data });
    m.expect_pieces(sides, &[], MIB, DAY).refused_as("Empty");
    m.expect_pieces(sides, &["a"; 101], MIB, DAY).refused_as("TooLong");
    let twice = Error::PieceExpectedAlready { data: piece("a") };
    m.expect_pieces(sides, &["a", "a"], MIB, DAY).refused(twice);

    m.expect_pieces(sides, &["a"], 128, 1).ok();
    m.expect_pieces(sides, &["b"], 64 * GIB, MAX_TERM).ok();
}

#[test]
fn a_client_cancels_only_its_own_unsealed_pieces() {
    let (mut m, Cast { miner, alice, bob, .. }) = world();
    m.expect_pieces((alice, miner), &["a", "b"], MIB, DAY).ok();
    m.seal(miner, 1, 10 * DAY, vec![sealed("b", MIB, alice)]).ok();
    let cancel = |label| CancelPieces { provider: miner, pieces: vec![piece(label)] };
    m.chain.send(bob, m.client, cancel("a")).refused(Error::PieceNotExpected { data: piece("a") });
    m.chain
        .send(alice, m.client, cancel("b"))
        .refused(Error::PieceNotExpected { data: piece("b") });
    let cancelled = Event::PieceCancelled { provider: miner, client: alice, data: piece("a") };
    m.chain.send(alice, m.client, cancel("a")).emitted(cancelled);
    assert_eq!(m.seal(miner, 2, 10 * DAY, vec![sealed("a", MIB, alice)]).ok(), [[false]]);
}

#[test]
fn a_sector_counts_256_pieces() {
    let (mut m, Cast { miner, alice, .. }) = world();
    let labels = Vec::from_iter((0..257).map(|index| index.to_string()));
    let labels = Vec::from_iter(labels.iter().map(String::as_str));
    for batch in labels.chunks(100) {
        m.expect_pieces((alice, miner), batch, MIB, DAY).ok();
    }
    let pieces = labels.iter().map(|label| sealed(label, MIB, alice)).collect();
    m.seal(miner, 1, 10 * DAY, pieces).emitted(refusal(miner, "256", 1, Refusal::SectorFull));
    assert_eq!(m.totals(alice, miner), [0, 0, 256 * MIB, 0]);
}

#[test]
fn a_dead_sectors_pieces_score_0_each_to_the_end_of_its_least_term() {
    let (mut m, Cast { provider, miner, alice, bob, .. }) = world();
    m.store(bob, miner, &[4 * MIB]);
    m.expect_pieces((alice, miner), &["a"], 4 * MIB, 10 * DAY).ok();
    m.expect_pieces((alice, miner), &["b"], 8 * MIB, 20 * DAY).ok();
    let pieces = vec![sealed("a", 4 * MIB, alice), sealed("b", 8 * MIB, alice)];
    m.seal(miner, 9, StorageMarket::TERM_MAX, pieces).ok();
    m.as_anyone(m.client, proof(miner, 9)).refused_as("SectorIsLive");

    m.kill(miner, 9);
    let event = Event::SectorTerminated { provider: miner, sector: 9 };
    assert_eq!(m.as_anyone(m.client, proof(miner, 9)).emitted(event).ok(), 12 * MIB);
    assert_eq!(m.as_anyone(m.client, proof(miner, 9)).ok(), 0);
    for (wait, score) in [(10 * DAY, 25), (1, 33), (10 * DAY - 1, 33), (1, 100)] {
        m.chain.advance(wait);
        assert_eq!(m.best_score(provider), Some(score));
    }
}
