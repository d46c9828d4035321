//! Finding an account's members, and the votes that wait for it.

use surety_api::fabric::space::ProposalStatus::{Cancelled, Executed, Expired, Open};
use surety_api::fabric::space::{ClaimBond, ListBallots, SearchProviders, SearchTenants};
use surety_api::fabric::{Error, Member};
use surety_api::units::DAY;
use surety_api::{ActorID, Bytes, Error as Common, Paging};
use surety_test_vm::fil;

use crate::world::*;

fn members_of(w: &World, root: Option<ActorID>) -> Vec<Member> {
    let root = root.map(address);
    let providers = w.chain.query(w.space, SearchProviders { root, paging: Paging::default() });
    let tenants = w.chain.query(w.space, SearchTenants { root, paging: Paging::default() });
    let found = [providers.items, tenants.items].concat();
    found.iter().for_each(|each| assert_eq!(*each, w.standing(each.member)));
    let mut members: Vec<_> = found.iter().map(|each| each.member).collect();
    members.sort();
    members
}

#[test]
fn a_root_finds_its_members_until_their_bonds_are_claimed() {
    let mut w = world();
    assert_eq!(members_of(&w, None).len(), 4);
    assert_eq!(members_of(&w, Some(w.rival)), [Member::Provider(SOUTH), Member::Tenant(PAPER)]);
    assert!(members_of(&w, Some(w.stranger)).is_empty());

    w.hand_over(PROVIDER, w.stranger).ok();
    assert!(members_of(&w, Some(w.host)).is_empty());
    w.leave(PROVIDER);
    assert_eq!(members_of(&w, Some(w.stranger)), [PROVIDER]);
    w.chain.advance(14 * DAY);
    w.send(w.stranger, w.space, ClaimBond { member: PROVIDER }).ok();
    assert!(members_of(&w, Some(w.stranger)).is_empty());
}

fn ballots(voter: ActorID, cursor: Option<Bytes>, limit: u32) -> ListBallots {
    let paging = Paging { cursor, limit: Some(limit) };
    ListBallots { space: FILMS, voter: Some(address(voter)), paging }
}

#[test]
fn ballots_come_newest_first_with_what_has_become_of_them() {
    let mut w = world();
    assert!(w.chain.query(w.space, ballots(w.governor, None, 3)).items.is_empty());
    w.propose(slash(PROVIDER, fil(1))).ok();
    w.chain.advance(7 * DAY);
    w.pass(slash(PROVIDER, fil(1))).ok();
    let dropped = w.propose(slash(PROVIDER, fil(1))).ok();
    w.cancel(w.governor, dropped).ok();
    w.approve(slash(PROVIDER, fil(1)));

    let first = w.chain.query(w.space, ballots(w.governor, None, 3));
    let rest = w.chain.query(w.space, ballots(w.governor, first.next, 3));
    let listed = first.items.iter().chain(&rest.items);
    assert_eq!(
        Vec::from_iter(listed.map(|each| (each.id, each.status, each.is_carried))),
        [(4, Open, true), (3, Cancelled, false), (2, Executed, false), (1, Expired, false)]
    );
    assert_eq!((&first.items[0].proposal, rest.next), (&w.proposal(4), None));

    for cursor in [vec![5], vec![0], vec![0xff]] {
        let stale = ballots(w.governor, Some(Bytes(cursor)), 3);
        w.chain.try_query(w.space, stale).refused(Common::StaleCursor);
    }
    let elsewhere = ListBallots { space: NEW, ..ballots(w.governor, None, 3) };
    w.chain.try_query(w.space, elsewhere).refused(Error::UnknownSpace { space: NEW });
}

#[test]
fn a_ballot_awaits_exactly_those_whose_vote_would_be_taken() {
    let mut w = world();
    for (target, studio_votes) in [(PROVIDER, true), (TENANT, false)] {
        let proposal = w.propose(slash(target, fil(1))).ok();
        for (voter, votes) in [(w.governor, true), (w.studio, studio_votes), (w.host, false)] {
            let is_awaited =
                |w: &World| w.chain.query(w.space, ballots(voter, None, 1)).items[0].awaits_voter;
            assert_eq!(is_awaited(&w), votes);
            assert_eq!(w.vote(voter, proposal, false).is_ok(), votes);
            assert!(!is_awaited(&w));
        }
    }
}
