//! What an open proposal or an unused admission holds: a bond, or an id.

use surety_api::ActorID;
use surety_api::fabric::provider::CreateProvider;
use surety_api::fabric::space::{Action, ClaimBond, Propose};
use surety_api::fabric::{Error, Member, SpaceId};
use surety_api::units::DAY;
use surety_test_vm::{Outcome, fil};

use crate::world::*;

const GUEST: Member = Member::Provider(NEW);

/// The ways in which the governor's proposal ends without having run.
const ENDINGS: [fn(&mut World, u64); 3] = [
    |w, proposal| w.cancel(w.governor, proposal).ok(),
    |w, proposal| w.chain.advance_to(w.proposal(proposal).expires_at),
    |w, _| w.change_rules(|rules| rules.partition_number += 1),
];

fn claim(w: &mut World) -> Outcome<ClaimBond> {
    w.send(w.host, w.space, ClaimBond { member: PROVIDER })
}

fn create(w: &mut World, from: ActorID, space: SpaceId) -> Outcome<CreateProvider> {
    w.pay(from, w.provider, CreateProvider { space, provider: NEW }, fil(100))
}

/// North left, and its bond is released in one more epoch.
fn nearly_released() -> World {
    let mut w = world();
    w.leave(PROVIDER);
    w.chain.advance(14 * DAY - 1);
    w
}

#[test]
fn a_slash_holds_the_bond_until_it_is_cancelled_or_expires() {
    for end in &ENDINGS[..2] {
        let mut w = nearly_released();
        let (proposal, until) =
            (w.propose(slash(PROVIDER, fil(1))).ok(), w.chain.epoch() + 7 * DAY);
        w.chain.advance_to(until - 1);
        claim(&mut w).refused(Error::BondHeld { proposal, until });
        w.propose(slash(PROVIDER, fil(1))).refused_as("BondReleased");
        end(&mut w, proposal);
        assert_eq!(claim(&mut w).ok(), fil(100));
    }
}

#[test]
fn new_rules_leave_time_to_propose_a_void_slash_again() {
    let mut w = nearly_released();
    let void = w.approve(slash(PROVIDER, fil(30)));
    let claimable_at = w.proposal(void).expires_at;
    w.chain.advance(1);
    w.change_rules(|rules| rules.partition_number += 1);
    w.execute(void).refused(Error::ProposalVoid);
    assert_eq!(w.standing(PROVIDER).departure.unwrap().claimable_at, claimable_at);

    let mut dropped = w.clone();
    dropped.chain.advance_to(claimable_at);
    assert_eq!(claim(&mut dropped).ok(), fil(100));

    // A friend's token slash does not use up the others' chance.
    let token = w.propose(slash(PROVIDER, atto(1))).ok();
    w.cancel(w.governor, token).ok();
    w.chain.advance_to(claimable_at - 1);
    claim(&mut w).refused(Error::BondStillLocked { claimable_at });
    w.pass(slash(PROVIDER, fil(30))).ok();
    w.chain.advance(1);
    assert_eq!(claim(&mut w).ok(), fil(70));
}

#[test]
fn a_void_slash_of_a_long_vote_does_not_hold_a_member_that_leaves_later() {
    let mut w = world();
    w.change_rules(|rules| (rules.voting_period, rules.unbonding_period) = (400 * DAY, 400 * DAY));
    w.propose(slash(PROVIDER, fil(1))).ok();
    w.change_rules(|rules| (rules.voting_period, rules.unbonding_period) = (DAY, DAY));
    w.leave(PROVIDER);
    w.chain.advance(DAY);
    assert_eq!(claim(&mut w).ok(), fil(100));
}

#[test]
fn each_of_several_slashes_holds_the_bond() {
    for order in [[1, 2], [2, 1]] {
        let mut w = nearly_released();
        for amount in [10, 20] {
            w.approve(slash(PROVIDER, fil(amount)));
        }
        w.chain.advance(1);
        for proposal in order {
            claim(&mut w).refused_as("BondHeld");
            w.execute(proposal).ok();
        }
        assert_eq!(claim(&mut w).ok(), fil(70));
    }
}

#[test]
fn a_slash_of_a_former_member_is_not_dropped_under_those_who_approved_it() {
    let mut w = nearly_released();
    let proposal = w.propose(slash(PROVIDER, fil(1))).ok();
    w.vote(w.governor, proposal, true).ok();
    w.clone().cancel(w.governor, proposal).ok();
    w.vote(w.studio, proposal, true).ok();
    w.cancel(w.governor, proposal).refused(Error::SlashIsSeconded);
}

#[test]
fn a_proposal_reserves_its_id_until_it_ends() {
    for end in ENDINGS {
        let mut w = world();
        let (rival, reserved) = (w.rival, Error::IdReserved { member: GUEST, space: FILMS });
        let proposal = w.propose(admit(GUEST, w.stranger)).ok();
        for space in [FILMS, NEWS] {
            create(&mut w, rival, space).refused(reserved.clone());
        }
        w.send(rival, w.space, Propose { space: NEWS, action: admit(GUEST, rival) })
            .refused(reserved);
        end(&mut w, proposal);
        create(&mut w, rival, NEWS).ok();
    }
}

#[test]
fn an_admission_reserves_its_id_until_it_is_withdrawn() {
    let mut w = world();
    let rival = w.rival;
    w.pass(admit(GUEST, w.stranger)).ok();
    w.chain.advance(400 * DAY);
    w.change_rules(|rules| rules.partition_number += 1);
    create(&mut w, rival, NEWS).refused(Error::IdReserved { member: GUEST, space: FILMS });
    w.pass(Action::Remove(GUEST)).ok();
    create(&mut w, rival, NEWS).ok();
}

#[test]
fn a_voter_takes_no_id_by_proposing_itself_for_it() {
    let mut w = world();
    let (guest, studio) = (w.stranger, w.studio);
    let proposal = w.approve(admit(GUEST, guest));
    w.send(studio, w.space, Propose { space: FILMS, action: admit(GUEST, studio) }).ok();
    create(&mut w, studio, FILMS).refused(Error::IdReserved { member: GUEST, space: FILMS });
    w.execute(proposal).ok();
    create(&mut w, guest, FILMS).ok();
}
