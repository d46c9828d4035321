//! Who votes, and what proposals do.

use serde_json::json;
use surety_api::fabric::space::ProposalStatus::{Cancelled, Executed, Expired, Open, Void};
use surety_api::fabric::space::{
    Action, CancelProposal, Event, Execute, GetProposal, GetProposalStatus, GetSpace,
    MAX_GOVERNORS, Proposal, Propose, ProposeMotion, Vote,
};
use surety_api::fabric::{Error, Member, Rules, Sla};
use surety_api::units::DAY;
use surety_api::{Error as Common, Percent};
use surety_human::from_json;
use surety_test_vm::fil;

use crate::world::*;

fn slash() -> Action {
    Action::Slash { member: PROVIDER, amount: fil(1) }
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
    assert_eq!(w.status(approved), Expired);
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
        let cancel = CancelProposal { space, proposal: 1 };
        w.send(w.governor, w.space, cancel).refused(error.clone());
        w.chain.try_query(w.space, GetProposalStatus { space, proposal: 1 }).refused(error.clone());
        w.chain.try_query(w.space, GetProposal { space, proposal: 1 }).refused(error);
    }
}

#[test]
fn new_rules_void_the_proposals_of_the_old_and_bind_later_ones() {
    let mut w = world();
    let (approved, open) = (w.approve(slash()), w.propose(slash()).ok());
    w.change_rules(|rules| (rules.vote_threshold, rules.voting_period) = (Percent::whole(50), DAY));
    w.execute(approved).refused(Error::ProposalVoid);
    w.vote(w.studio, open, true).refused(Error::ProposalVoid);
    w.cancel(w.governor, open).refused(Error::ProposalVoid);
    assert_eq!([1, 2, 3].map(|number| w.status(number)), [Void, Void, Executed]);

    let after = w.propose(slash()).ok();
    let Proposal { needed, expires_at, .. } = w.proposal(after);
    assert_eq!((needed, expires_at - w.chain.epoch()), (1, DAY));
    w.vote(w.governor, after, true).ok();
    w.execute(after).ok();
    w.vote(w.studio, after, true).refused(Error::ProposalExecuted);
}

#[test]
fn a_change_of_rules_keeps_what_it_leaves_out_and_drops_what_it_sets_to_null() {
    let mut w = world();
    let (rules, sla) = (w.rules(), w.rules().sla);
    let cases = [
        (json!({}), rules.clone()),
        (
            json!({ "tenant_bond": "5 FIL", "sla": { "slash_share": "1%" } }),
            Rules {
                tenant_bond: fil(5),
                sla: Sla { slash_share: Percent(100), ..sla.clone() },
                ..rules.clone()
            },
        ),
        (json!({ "slash_recipient": null }), Rules { slash_recipient: None, ..rules.clone() }),
        (json!({ "sla": { "oracle": null } }), Rules { sla: Sla { oracle: None, ..sla }, ..rules }),
    ];
    for (change, result) in cases {
        let action = from_json(&json!({ "set_rules": change }), &w.chain).unwrap();
        let number = w.send(w.governor, w.space, ProposeMotion { space: FILMS, action }).ok();
        assert_eq!(w.proposal(number).action, Action::SetRules(result.into()));
    }

    let action = from_json(&json!({ "set_rules": { "voting_period": "15d" } }), &w.chain).unwrap();
    w.send(w.governor, w.space, ProposeMotion { space: FILMS, action }).refused_as("OutOfRange");
}

#[test]
fn only_a_proposer_that_still_has_a_vote_cancels() {
    let mut w = world();
    let (space, proposal) = (FILMS, w.approve(slash()));
    for other in [w.studio, w.host, w.stranger] {
        w.cancel(other, proposal).refused_as("WrongCaller");
    }
    assert_eq!(w.status(proposal), Open);
    w.cancel(w.governor, proposal).emitted(Event::ProposalCancelled { space, proposal });
    assert_eq!(w.status(proposal), Cancelled);
    w.execute(proposal).refused(Error::ProposalCancelled);
    w.vote(w.studio, proposal, true).refused(Error::ProposalCancelled);
    w.cancel(w.governor, proposal).refused(Error::ProposalCancelled);

    let studios = w.send(w.studio, w.space, Propose { space, action: slash() }).ok();
    w.hand_over(TENANT, w.editor).ok();
    w.cancel(w.studio, studios).refused(Error::NotAVoter { account: w.studio });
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
    assert_eq!(w.voter_count(), 3);
    let (drop_old, drop_new) =
        (w.approve(governors(&[], &[old])), w.approve(governors(&[], &[new])));
    w.vote(new, drop_old, true).ok();
    w.execute(drop_old).ok();
    // The old governor's approval has gone with its seat.
    w.execute(drop_new).refused(Error::TooFewApprovals { had: 1, needed: 2 });
    w.vote(new, drop_new, true).ok();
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
    assert_eq!(w.voter_count(), 33);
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
    w.propose(admit(PROVIDER, w.host)).refused(Error::MemberIdTaken { member: PROVIDER });
    w.propose(admit(member, NOBODY)).refused_as("UnknownAddress");
    w.propose(Action::Remove(member)).refused(Error::UnknownMember { member });
    w.propose(Action::Slash { member, amount: fil(1) }).refused(Error::UnknownMember { member });
    w.propose(Action::Slash { member: PROVIDER, amount: fil(0) }).refused(Common::empty("amount"));

    let (admission, removal) =
        (w.approve(admit(member, w.host)), w.approve(Action::Remove(PROVIDER)));
    w.join(w.host, member);
    w.leave(PROVIDER);
    w.execute(admission).refused(Error::MemberIdTaken { member });
    w.execute(removal).refused(Error::UnknownMember { member: PROVIDER });
}
