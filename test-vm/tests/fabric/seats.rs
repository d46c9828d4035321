//! When a vote begins to count, and when it stops.

use surety_api::fabric::provider::CreateProvider;
use surety_api::fabric::space::{
    Action, CountVoters, Event, MAX_JOINING_EPOCHS, MAX_OPEN_VOTES, Propose, TopUpBond,
};
use surety_api::fabric::{Error, Member};
use surety_api::units::DAY;
use surety_api::{ActorID, Percent};
use surety_test_vm::fil;

use crate::world::*;

const NEWCOMER: Member = Member::Tenant(NEW);

fn fine() -> Action {
    slash(PROVIDER, fil(1))
}

fn tally(w: &World, proposal: u64) -> [u64; 3] {
    let proposal = w.proposal(proposal);
    [proposal.approvals, proposal.rejections, proposal.needed]
}

/// Has the studio propose, and these approve.
fn backed_by(w: &mut World, voters: &[ActorID], action: Action) -> u64 {
    let proposal = w.send(w.studio, w.space, Propose { space: FILMS, action }).ok();
    for voter in voters {
        w.vote(*voter, proposal, true).ok();
    }
    proposal
}

#[test]
fn a_tenant_that_nobody_admitted_counts_after_a_voting_period() {
    let mut w = world();
    let account = w.stranger;
    w.join(account, NEWCOMER);
    w.chain.advance(7 * DAY - 1);
    w.send(account, w.space, Propose { space: FILMS, action: fine() })
        .refused(Error::NotAVoter { account });
    let early = w.propose(fine()).ok();
    assert_eq!(w.voter_count(), 2);

    w.chain.advance(1);
    assert_eq!(w.voter_count(), 3);
    let late = w.send(account, w.space, Propose { space: FILMS, action: fine() }).ok();
    w.vote(account, early, true).refused(Error::NotAVoter { account });
    w.vote(account, late, true).ok();
}

#[test]
fn an_admitted_tenant_counts_at_once_but_not_on_earlier_proposals() {
    let mut w = world();
    w.pass(admit(NEWCOMER, w.stranger)).ok();
    let before = w.propose(fine()).ok();
    w.join(w.stranger, NEWCOMER);
    let after = w.propose(fine()).ok();
    assert_eq!(w.voter_count(), 3);
    w.vote(w.stranger, before, true).refused(Error::NotAVoter { account: w.stranger });
    w.vote(w.stranger, after, true).ok();
}

#[test]
fn an_account_has_one_vote_while_any_of_its_seats_counts() {
    let mut w = world();
    let third = Member::Tenant(id("third"));
    w.join(w.studio, NEWCOMER);
    w.chain.advance(7 * DAY);
    w.join(w.studio, third);
    let proposal = w.approve(fine());
    assert_eq!(w.voter_count(), 2);

    w.leave(TENANT);
    assert_eq!((w.voter_count(), tally(&w, proposal)), (2, [2, 0, 2]));
    w.leave(NEWCOMER);
    assert_eq!((w.voter_count(), tally(&w, proposal)), (1, [1, 0, 2]));
    w.chain.advance(7 * DAY);
    assert_eq!(w.voter_count(), 2);
}

#[test]
fn a_vote_lapses_however_its_seat_is_lost() {
    let ways: [fn(&mut World); 4] = [
        |w| w.leave(TENANT),
        |w| w.hand_over(TENANT, w.editor).ok(),
        |w| w.pass(Action::Remove(TENANT)).ok(),
        |w| w.pass(slash(TENANT, fil(20))).ok(),
    ];
    for lose_seat in ways {
        let mut w = world();
        let (approved, rejected) = (w.approve(fine()), w.propose(fine()).ok());
        w.vote(w.studio, rejected, false).ok();
        lose_seat(&mut w);
        assert_eq!([tally(&w, approved), tally(&w, rejected)], [[1, 0, 2], [0, 0, 2]]);
        w.execute(approved).refused(Error::TooFewApprovals { had: 1, needed: 2 });
        for account in [w.studio, w.editor] {
            w.vote(account, approved, true).refused(Error::NotAVoter { account });
        }
    }
}

#[test]
fn a_root_keeps_its_votes_until_another_takes_over() {
    let mut w = world();
    let (proposal, voter) = (w.approve(fine()), w.studio);
    w.hand_over(TENANT, voter).ok();
    assert_eq!(tally(&w, proposal), [2, 0, 2]);
    w.hand_over(TENANT, w.editor).emitted(Event::VoteLapsed { space: FILMS, proposal, voter });
    let after = w.propose(fine()).ok();
    w.vote(w.editor, after, true).ok();
}

#[test]
fn a_new_tenant_does_not_keep_a_removed_governors_vote_alive() {
    let mut w = world();
    let second = w.stranger;
    w.pass(governors(&[second], &[])).ok();
    let proposal = w.approve(fine());
    w.vote(second, proposal, true).ok();
    w.join(second, NEWCOMER);
    w.pass(governors(&[], &[second])).ok();
    assert_eq!(tally(&w, proposal), [2, 0, 2]);
}

#[test]
fn a_seat_goes_with_the_last_of_the_bond_and_returns_with_all_of_it() {
    let mut w = world();
    w.pass(slash(TENANT, fil(20) - atto(1))).ok();
    assert_eq!(w.voter_count(), 2);
    w.pass(slash(TENANT, atto(1))).ok();
    for (amount, voters) in [(fil(20) - atto(1), 1), (atto(1), 2)] {
        w.pay(w.stranger, w.space, TopUpBond { member: TENANT }, amount).ok();
        assert_eq!(w.voter_count(), voters);
    }
}

#[test]
fn the_target_of_a_slash_or_a_removal_is_outside_the_vote() {
    let mut w = world();
    let (account, own_provider) = (w.studio, Member::Provider(NEW));
    w.pay(account, w.provider, CreateProvider { space: FILMS, provider: NEW }, fil(100)).ok();
    for member in [own_provider, TENANT] {
        for action in [slash(member, fil(1)), Action::Remove(member)] {
            let own = Propose { space: FILMS, action: action.clone() };
            w.send(account, w.space, own).refused(Error::OutsideTheVote { account });
            let proposal = w.propose(action).ok();
            w.vote(account, proposal, false).refused(Error::OutsideTheVote { account });
            w.vote(w.governor, proposal, true).ok();
            w.execute(proposal).ok();
        }
    }
}

#[test]
fn tenants_that_nobody_admitted_reach_no_bond_without_a_governor() {
    let mut w = world();
    let ring = [w.studio, w.stranger];
    w.join(w.stranger, NEWCOMER);
    w.chain.advance(7 * DAY);
    let mut rules = w.rules();
    rules.sla.slash_share = Percent::ALL;
    for action in [
        slash(PROVIDER, fil(100)),
        Action::Remove(PROVIDER),
        Action::SetRules(rules.into()),
        Action::FollowReadings(true),
        governors(&ring, &[w.governor]),
        admit(Member::Tenant(id("crony")), w.stranger),
    ] {
        let mut w = w.clone();
        let proposal = backed_by(&mut w, &ring, action);
        w.execute(proposal).refused(Error::NoGovernorApproval);
        w.vote(w.governor, proposal, true).ok();
        w.execute(proposal).ok();
    }
    let action = admit(Member::Provider(NEW), w.host);
    let harmless = backed_by(&mut w, &ring, action);
    w.execute(harmless).ok();

    let action = admit(Member::Provider(NEW), w.stranger);
    let takeover = backed_by(&mut w, &ring, action);
    w.execute(takeover).refused(Error::NoGovernorApproval);
}

#[test]
fn admitted_tenants_need_no_governor_but_a_former_governor_is_none() {
    let mut w = world();
    let admitted = [w.stranger, w.editor, w.node];
    for (account, tenant) in admitted.into_iter().zip(["a", "b", "c"]) {
        w.pass(admit(Member::Tenant(id(tenant)), account)).ok();
        w.join(account, Member::Tenant(id(tenant)));
    }
    let proposal = backed_by(&mut w, &admitted, fine());
    w.execute(proposal).ok();

    let studio = w.studio;
    w.pass(governors(&[studio], &[])).ok();
    let proposal = backed_by(&mut w, &[studio, admitted[0], admitted[1]], fine());
    w.clone().execute(proposal).ok();
    w.pass(governors(&[], &[studio])).ok();
    w.execute(proposal).refused(Error::NoGovernorApproval);
}

#[test]
fn the_open_proposals_that_one_account_has_voted_on_are_limited() {
    let mut w = world();
    w.chain.checks_invariants = false;
    let (account, limit) = (w.studio, MAX_OPEN_VOTES as u64);
    for _ in 0..limit {
        backed_by(&mut w, &[account], fine());
    }
    let one_more = w.propose(fine()).ok();
    w.vote(account, one_more, true).refused(Error::TooManyOpenVotes { account, limit });
    w.cancel(account, 1).ok();
    w.vote(account, one_more, true).ok();

    let handover = w.hand_over(TENANT, w.editor);
    assert_eq!(handover.count_events("vote-lapsed"), MAX_OPEN_VOTES);
    assert!(handover.gas < 500_000_000, "{}", handover.gas);
    w.chain.assert_invariants();
}

#[test]
fn a_backlog_of_new_voters_is_counted_in_bounded_steps() {
    let mut w = world();
    w.chain.checks_invariants = false;
    w.propose(fine()).ok();
    let (first, most) = (w.chain.epoch(), MAX_JOINING_EPOCHS as u64);
    for number in 0..=most {
        let name = format!("t{number}");
        let root = w.chain.account(&name);
        w.join(root, Member::Tenant(id(&name)));
        w.chain.advance(1);
    }
    w.chain.advance(7 * DAY);
    w.propose(fine()).refused(Error::VotersUncounted);

    let (space, joined_until) = (FILMS, first + most as i64 - 1);
    let counted = Event::VotersCounted { space, joined_until, voter_count: most + 2 };
    assert!(!w.send(w.stranger, w.space, CountVoters { space }).emitted(counted).ok());
    assert!(w.clone().send(w.stranger, w.space, CountVoters { space }).ok());
    let proposal = w.propose(fine()).ok();
    assert_eq!(w.proposal(proposal).needed, (most + 3) / 2 + 1);
    w.send(w.stranger, w.space, CountVoters { space: NEW })
        .refused(Error::UnknownSpace { space: NEW });
    w.chain.assert_invariants();
}
