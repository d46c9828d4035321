//! Who votes, and what proposals do.

use surety_api::fabric::members::{AcceptRoot, OfferRoot};
use surety_api::fabric::space::{
    Action, Event, Execute, GetProposal, GetSpace, Invitation, MAX_GOVERNORS, Proposal, Propose,
    Vote,
};
use surety_api::fabric::{Error, Member};
use surety_api::units::DAY;
use surety_api::{ActorID, Error as Common, Percent};
use surety_test_vm::fil;

use crate::world::*;

fn slash() -> Action {
    Action::Slash { member: PROVIDER, amount: fil(1) }
}

fn governors(add: &[ActorID], remove: &[ActorID]) -> Action {
    let addresses = |accounts: &[ActorID]| accounts.iter().copied().map(address).collect();
    Action::ChangeGovernors { add: addresses(add), remove: addresses(remove) }
}

fn voter_count(w: &World) -> u64 {
    w.chain.query(w.space, GetSpace { space: FILMS }).voter_count
}

#[test]
fn a_proposal_runs_once_when_it_has_its_approvals() {
    let mut w = world();
    let (space, proposal, expires_at) = (FILMS, 1, w.chain.epoch() + 7 * DAY);
    let proposed =
        Event::Proposed { space, proposal, proposer: w.studio, action: slash(), expires_at };
    assert_eq!(
        w.send(w.studio, w.space, Propose { space, action: slash() }).emitted(proposed).ok(),
        1
    );
    w.execute(1).refused(Error::TooFewApprovals { had: 0, needed: 2 });
    let voter = w.governor;
    w.vote(voter, 1, true).emitted(Event::Voted { space, proposal, voter, approve: true });
    w.execute(1).refused(Error::TooFewApprovals { had: 1, needed: 2 });
    w.vote(w.studio, 1, true).ok();

    w.execute(1).emitted(Event::Executed { space, proposal, action: slash() });
    w.execute(1).refused(Error::ProposalExecuted);
    assert_eq!(w.standing(PROVIDER).bond, fil(99));
    assert_eq!(
        w.chain.query(w.space, GetProposal { space, proposal }),
        Proposal {
            action: slash(),
            proposer: w.studio,
            expires_at,
            needed: 2,
            approvals: 2,
            rejections: 0,
            executed: true,
        }
    );
}

#[test]
fn a_second_vote_is_refused_whichever_way_it_goes() {
    let mut w = world();
    let proposal = w.propose(slash()).ok();
    for (account, first) in [(w.governor, true), (w.studio, false)] {
        w.vote(account, proposal, first).ok();
        for second in [true, false] {
            w.vote(account, proposal, second).refused(Error::AlreadyVoted { account });
        }
    }
    let tally = w.chain.query(w.space, GetProposal { space: FILMS, proposal });
    assert_eq!((tally.approvals, tally.rejections), (1, 1));
    w.execute(proposal).refused(Error::TooFewApprovals { had: 1, needed: 2 });
}

#[test]
fn only_this_spaces_governors_and_tenants_roots_have_a_say() {
    let mut w = world();
    let proposal = w.propose(slash()).ok();
    for account in [w.host, w.editor, w.rival, w.stranger, w.chain.admin()] {
        w.send(account, w.space, Propose { space: FILMS, action: slash() })
            .refused(Error::NotAVoter { account });
        w.vote(account, proposal, true).refused(Error::NotAVoter { account });
    }
}

#[test]
fn a_proposal_expires_with_or_without_its_approvals() {
    let mut w = world();
    let (approved, open) = (w.approve(slash()), w.propose(slash()).ok());
    let expired_at = w.chain.epoch() + 7 * DAY;
    w.chain.advance_to(expired_at - 1);
    w.clone().execute(approved).ok();
    w.vote(w.governor, open, true).ok();

    w.chain.advance(1);
    w.execute(approved).refused(Error::ProposalExpired { expired_at });
    w.vote(w.studio, open, true).refused(Error::ProposalExpired { expired_at });
}

#[test]
fn unknown_spaces_and_proposals_are_named() {
    let mut w = world();
    let (no_space, no_proposal) =
        (Error::UnknownSpace { space: NEW }, Error::UnknownProposal { proposal: 1 });
    w.send(w.governor, w.space, Propose { space: NEW, action: slash() }).refused(no_space.clone());
    for (space, error) in [(NEW, no_space), (FILMS, no_proposal)] {
        let vote = Vote { space, proposal: 1, approve: true };
        w.send(w.governor, w.space, vote).refused(error.clone());
        w.send(w.governor, w.space, Execute { space, proposal: 1 }).refused(error.clone());
        w.chain.try_query(w.space, GetProposal { space, proposal: 1 }).refused(error);
    }
}

#[test]
fn the_voters_are_those_of_the_moment_of_proposing() {
    let mut w = world();
    let before = w.propose(slash()).ok();
    w.join(w.stranger, Member::Tenant(NEW));
    w.leave(TENANT);
    let after = w.propose(slash()).ok();

    w.vote(w.stranger, before, true).refused(Error::NotAVoter { account: w.stranger });
    w.vote(w.studio, before, true).ok();
    w.vote(w.studio, after, true).refused(Error::NotAVoter { account: w.studio });
    w.vote(w.stranger, after, true).ok();
}

#[test]
fn handing_over_a_root_gives_no_second_vote() {
    let mut w = world();
    let before = w.propose(slash()).ok();
    w.vote(w.studio, before, true).ok();
    w.send(w.studio, w.tenant, OfferRoot { id: STUDIO, account: Some(address(w.editor)) }).ok();
    w.send(w.editor, w.tenant, AcceptRoot { id: STUDIO }).ok();
    w.vote(w.editor, before, true).refused(Error::NotAVoter { account: w.editor });

    let after = w.propose(slash()).ok();
    w.vote(w.studio, after, true).refused(Error::NotAVoter { account: w.studio });
    w.vote(w.editor, after, true).ok();
}

#[test]
fn an_account_has_one_vote_until_its_last_seat_is_gone() {
    let mut w = world();
    w.join(w.studio, Member::Tenant(NEW));
    assert_eq!(voter_count(&w), 2);
    w.leave(TENANT);
    assert_eq!(voter_count(&w), 2);
    w.leave(Member::Tenant(NEW));
    assert_eq!(voter_count(&w), 1);
}

#[test]
fn new_rules_bind_only_later_proposals() {
    let mut w = world();
    let before = w.propose(slash()).ok();
    w.change_rules(|rules| (rules.vote_threshold, rules.voting_period) = (Percent::whole(50), DAY));
    let after = w.propose(slash()).ok();

    let terms = |proposal| {
        let proposal = w.chain.query(w.space, GetProposal { space: FILMS, proposal });
        (proposal.needed, proposal.expires_at - w.chain.epoch())
    };
    assert_eq!([terms(before), terms(after)], [(2, 7 * DAY), (1, DAY)]);
    w.vote(w.governor, after, true).ok();
    w.execute(after).ok();
    w.vote(w.studio, after, true).refused(Error::ProposalExecuted);
}

#[test]
fn governors_come_and_go_but_one_remains() {
    let mut w = world();
    let (old, new) = (w.governor, w.stranger);
    w.propose(governors(&[], &[])).refused(Common::empty("the change of governors"));
    w.propose(governors(&[], &[old])).refused(Error::NoGovernorLeft);
    w.propose(governors(&[], &[new])).refused(Error::UnknownGovernor { account: new });
    w.propose(governors(&[NOBODY], &[])).refused_as("UnknownAddress");

    w.pass(governors(&[new], &[])).ok();
    assert_eq!(voter_count(&w), 3);
    let (drop_old, drop_new) =
        (w.approve(governors(&[], &[old])), w.approve(governors(&[], &[new])));
    w.execute(drop_old).ok();
    w.execute(drop_new).refused(Error::NoGovernorLeft);
    assert_eq!(w.chain.query(w.space, GetSpace { space: FILMS }).governors, [new]);
    w.propose(slash()).refused(Error::NotAVoter { account: old });
}

#[test]
fn the_number_of_governors_is_limited() {
    let mut w = world();
    let accounts: Vec<_> =
        (0..MAX_GOVERNORS).map(|n| w.chain.account(&format!("governor {n}"))).collect();
    let too_many = Common::TooLong { field: "governors".into(), had: 33, limit: 32 };
    w.propose(governors(&accounts, &[])).refused(too_many);
    w.pass(governors(&accounts[1..], &[])).ok();
    assert_eq!(voter_count(&w), 33);
}

#[test]
fn a_space_has_no_power_over_another_spaces_members() {
    let mut w = world();
    for member in [Member::Provider(SOUTH), Member::Tenant(PAPER)] {
        let error = Error::OtherSpace { member, had: NEWS, needed: FILMS };
        w.propose(Action::Slash { member, amount: fil(1) }).refused(error.clone());
        w.propose(Action::Remove(member)).refused(error);
    }
}

#[test]
fn an_action_is_checked_when_proposed_and_again_when_executed() {
    let mut w = world();
    let member = Member::Provider(NEW);
    let admit = |member, account| Action::Admit(Invitation { member, account: address(account) });
    w.propose(admit(PROVIDER, w.host)).refused(Error::MemberIdTaken { member: PROVIDER });
    w.propose(admit(member, NOBODY)).refused_as("UnknownAddress");
    w.propose(Action::Remove(member)).refused(Error::UnknownMember { member });
    w.propose(Action::Slash { member, amount: fil(1) }).refused(Error::UnknownMember { member });
    w.propose(Action::Slash { member: PROVIDER, amount: fil(0) }).refused(Common::empty("amount"));

    let (admission, removal) =
        (w.approve(admit(member, w.host)), w.approve(Action::Remove(PROVIDER)));
    w.join(w.stranger, member);
    w.leave(PROVIDER);
    w.execute(admission).refused(Error::MemberIdTaken { member });
    w.execute(removal).refused(Error::UnknownMember { member: PROVIDER });
}
