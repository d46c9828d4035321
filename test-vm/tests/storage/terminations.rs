//! Early terminations of claims, reported by an oracle or proved by anyone.

use surety_api::builtin::miner::{GenerateSectorLocation, SectorStatus};
use surety_api::builtin::verifreg::{ClaimID, MIN_TERM};
use surety_api::roles::GrantRole;
use surety_api::storage::Error;
use surety_api::storage::beneficiary::ClaimsTerminatedEarly;
use surety_api::storage::client::{Event, ProveTermination, ReportTermination, Stage};
use surety_api::units::MIB;
use surety_api::{ActorID, Bytes, ExitCode, Role};
use surety_test_vm::StorageMarket;

use crate::world::{Cast, Steps, id, world};

/// Alice has claim 1 of 1 MiB in sector 1 and claim 2 of 3 MiB in sector 2. Bob reports.
fn two_sectors() -> (StorageMarket, Cast) {
    let (mut m, cast @ Cast { miner, escrow, alice, bob, .. }) = world();
    m.store(alice, miner, &[MIB]);
    m.store(alice, miner, &[3 * MIB]);
    m.chain
        .send(m.admin, escrow, GrantRole { role: Role::TerminationOracle, account: id(bob) })
        .ok();
    (m, cast)
}

fn report(claims: &[ClaimID]) -> ClaimsTerminatedEarly {
    ClaimsTerminatedEarly { claims: claims.into() }
}

fn proof(provider: ActorID, sector: u64, claims: &[ClaimID]) -> ProveTermination {
    ProveTermination { provider, sector, claims: claims.into(), location: Bytes::default() }
}

#[test]
fn reported_bytes_score_0_until_their_least_term_ends() {
    let (mut m, Cast { provider, miner, escrow, alice, bob, .. }) = two_sectors();
    let moved = Event::ClaimsMoved { provider: miner, to: Stage::Terminated, claims: vec![1] };
    assert_eq!(m.chain.send(bob, escrow, report(&[1, 1])).emitted(moved).ok(), MIB);
    assert_eq!(m.chain.send(bob, escrow, report(&[1])).ok(), 0);
    assert_eq!(m.totals(alice, miner), [0, 0, 3 * MIB, MIB]);

    m.chain.advance(MIN_TERM);
    assert_eq!(m.best_score(provider), Some(75));
    m.chain.advance(1);
    assert_eq!(m.best_score(provider), Some(100));
    assert_eq!(m.totals(alice, miner), [0, 0, 3 * MIB, 0]);

    // Its first end still falls due, and takes nothing off again.
    m.chain.advance(StorageMarket::TERM_MAX);
    assert_eq!(m.sync(miner).ended, 1);
}

#[test]
fn a_termination_after_the_least_term_only_ends_the_claim() {
    let (mut m, Cast { miner, escrow, alice, bob, .. }) = two_sectors();
    m.chain.advance(MIN_TERM);
    m.chain.send(bob, escrow, report(&[1])).ok();
    m.chain.advance(1);
    m.chain.send(bob, escrow, report(&[2])).ok();
    assert_eq!(m.totals(alice, miner), [0, 0, 0, MIB]);
    assert_eq!(m.chain.send(bob, escrow, report(&[2])).ok(), 0);
}

#[test]
fn a_provider_whose_bytes_are_all_terminated_scores_0_without_a_measurement() {
    let (mut m, Cast { provider, escrow, bob, .. }) = two_sectors();
    m.chain.send(bob, escrow, report(&[1, 2])).ok();
    assert_eq!(m.earn(provider, 10).score, Some(0));
}

#[test]
fn a_report_comes_through_the_providers_own_beneficiary_and_names_its_claims() {
    let (mut m, Cast { miner, escrow, alice, bob, .. }) = two_sectors();
    let second = m.provider("second");
    m.register(alice, second.miner);
    m.store(alice, second.miner, &[MIB]);
    for caller in [bob, m.admin, second.beneficiary] {
        let direct = ReportTermination { provider: miner, claims: vec![1] };
        m.chain.send(caller, m.client, direct).refused_as("WrongCaller");
    }
    for claim in [3, 4] {
        let unknown = Error::UnknownClaim { provider: miner, claim };
        m.chain.send(bob, escrow, report(&[1, claim])).refused(unknown);
    }
    m.chain.send(bob, escrow, report(&[])).refused_as("Empty");
    m.chain.send(bob, escrow, report(&[1; 501])).refused_as("TooLong");
    assert_eq!(m.chain.send(bob, escrow, report(&[1; 500])).ok(), MIB);
}

#[test]
fn anyone_proves_a_dead_sector_with_or_without_its_location() {
    let (m, Cast { miner, alice, .. }) = two_sectors();
    let located = m.chain.query(miner, GenerateSectorLocation { sector_number: 1 }).aux_data;
    for location in [Bytes::default(), located] {
        let (mut m, proof) = (m.clone(), ProveTermination { location, ..proof(miner, 1, &[1]) });
        for status in [SectorStatus::Active, SectorStatus::Faulty] {
            m.chain.set_sector(miner, 1, status).unwrap();
            let live = Error::SectorIsLive { provider: miner, sector: 1 };
            m.as_anyone(m.client, proof.clone()).refused(live);
        }
        m.kill(miner, 1);
        assert_eq!(m.as_anyone(m.client, proof.clone()).ok(), MIB);
        assert_eq!(m.as_anyone(m.client, proof).ok(), 0);
        assert_eq!(m.totals(alice, miner), [0, 0, 3 * MIB, MIB]);
    }
}

#[test]
fn a_proof_does_not_reach_a_claim_in_a_live_sector() {
    let (mut m, Cast { miner, alice, .. }) = two_sectors();
    m.kill(miner, 1);
    // A sector that never existed is dead too.
    for needed in [1, 99] {
        let elsewhere = Error::ClaimInOtherSector { claim: 2, had: 2, needed };
        m.as_anyone(m.client, proof(miner, needed, &[2])).refused(elsewhere);
    }
    let location = m.chain.query(miner, GenerateSectorLocation { sector_number: 99 }).aux_data;
    let misplaced = ProveTermination { location, ..proof(miner, 2, &[2]) };
    m.as_anyone(m.client, misplaced).exited(ExitCode::USR_NOT_FOUND);
    m.as_anyone(m.client, proof(alice, 2, &[2])).refused(Error::NotAMiner { provider: alice });
    assert_eq!(m.totals(alice, miner), [0, 0, 4 * MIB, 0]);
}

#[test]
fn a_claim_that_no_sync_has_seen_is_terminated_too() {
    let (mut m, Cast { miner, alice, .. }) = world();
    m.grant(alice, miner, MIB);
    let claims = m.allocate(alice, miner, &[MIB]);
    let sector = m.chain.claim(miner, &claims).unwrap();
    m.kill(miner, sector);
    assert_eq!(m.as_anyone(m.client, proof(miner, sector, &claims)).ok(), MIB);
    assert_eq!((m.sync(miner).claimed, m.totals(alice, miner)), (0, [0, 0, 0, MIB]));
}
