//! Business that was begun under format 1, on that release's own code, and finished under this one.

use std::path::Path;
use std::sync::LazyLock;

use surety_api::fabric::provider::CreateProvider;
use surety_api::fabric::space::{
    Action, ClaimBond, CreateSpace, GetFollowsReadings, ProposalStatus, Propose,
};
use surety_api::fabric::tenant::{FinalizeVersion, GetContentObject, GetTenant, ListVersions};
use surety_api::fabric::{Error, Member, Rules, VersionCommitMessage, VersionId};
use surety_api::units::DAY;
use surety_api::{Paging, Percent};
use surety_bundle::{Bundle, Deployment, StateFile, upgrade};
use surety_test_vm::{Chain, fil};

use crate::world::*;

const ADMITTED: Member = Member::Tenant(id("admitted"));
const INVITED: Member = Member::Provider(id("invited"));
const PROPOSED: Member = Member::Provider(id("proposed"));

/// The stored chain's proposal: a slash of north, which the studio alone has approved.
const UNDER_OLD_RULES: u64 = 1;
const BY_A_FORMER_ROOT: u64 = 5;
const AGAINST_THE_STUDIO: u64 = 6;
const OF_A_FORMER_MEMBER: u64 = 7;
const ADMISSION: u64 = 8;

const FORMER: Member = Member::Provider(SOUTH);

fn finalize(w: &mut World, version: VersionId) {
    let params =
        FinalizeVersion { provider: NORTH, tenant: STUDIO, object: TRAILER, version, ts: w.now() };
    w.send(w.node, w.tenant, params).ok();
}

/// The stored chain, taken further by the code that is stored with it.
fn before() -> World {
    let file = Path::new(env!("CARGO_MANIFEST_DIR")).join("../fixtures/state/format-1.car.zst");
    let machine = StateFile::open(&file, None).unwrap().machine;
    let deployment = Deployment::find(&machine).unwrap();
    let mut w = World::on(Chain::resume(machine, deployment));
    w.chain.checks_invariants = false;
    for account in [w.host, w.studio] {
        w.chain.fund(address(account), fil(1000)).unwrap();
    }

    w.change_rules(|rules| rules.partition_number = 2);
    w.pass(admit(INVITED, w.stranger)).ok();
    w.pass(admit(ADMITTED, w.treasury)).ok();
    w.join(w.treasury, ADMITTED);
    w.join(w.host, FORMER);
    w.leave(FORMER);
    w.chain.advance(13 * DAY);

    w.join(w.stranger, Member::Tenant(NEW));
    assert_eq!(w.propose(slash(PROVIDER, fil(1))).ok(), BY_A_FORMER_ROOT);
    for voter in [w.governor, w.treasury, w.stranger] {
        w.vote(voter, BY_A_FORMER_ROOT, true).ok();
    }
    w.hand_over(ADMITTED, w.editor).ok();
    assert_eq!(w.propose(slash(TENANT, fil(5))).ok(), AGAINST_THE_STUDIO);
    for (voter, approve) in [(w.studio, false), (w.editor, true), (w.stranger, true)] {
        w.vote(voter, AGAINST_THE_STUDIO, approve).ok();
    }
    assert_eq!(w.approve(slash(FORMER, fil(30))), OF_A_FORMER_MEMBER);
    assert_eq!(w.approve(admit(PROPOSED, w.stranger)), ADMISSION);

    let newer = VersionCommitMessage { set_head_on_finalize: true, ..w.message(SECOND) };
    w.send(w.node, w.tenant, w.signed_by(w.studio, newer)).ok();
    finalize(&mut w, SECOND);
    w
}

fn migrate(w: &mut World) {
    assert_eq!(upgrade(&mut w.chain.machine, Bundle::embedded()).unwrap().violations, [""; 0]);
    let is_fabric = |name: &str| ["space", "provider", "tenant"].contains(&name);
    w.chain.deployment.actors.retain(|name, _| is_fabric(name));
    w.chain.checks_invariants = true;
}

fn upgraded() -> World {
    static UPGRADED: LazyLock<World> = LazyLock::new(|| {
        let mut w = before();
        let records = |w: &World| {
            let versions =
                ListVersions { tenant: STUDIO, object: TRAILER, paging: Paging::default() };
            (
                w.rules(),
                [PROVIDER, TENANT, ADMITTED, FORMER].map(|member| w.standing(member)),
                [1, 2, 3, 4, OF_A_FORMER_MEMBER, ADMISSION].map(|number| w.proposal(number)),
                w.chain.query(w.tenant, GetTenant { tenant: STUDIO }),
                w.chain.query(w.tenant, versions),
            )
        };
        let stored = records(&w);
        migrate(&mut w);
        assert_eq!(records(&w), stored);
        w
    });
    UPGRADED.clone()
}

#[test]
fn a_proposal_from_before_a_change_of_rules_is_void() {
    let w = upgraded();
    assert_eq!(w.status(UNDER_OLD_RULES), ProposalStatus::Void);
    assert_eq!(w.chain.query(w.space, GetFollowsReadings { space: FILMS }), None);
}

#[test]
fn so_is_a_later_one_whose_terms_the_present_rules_cannot_have_given() {
    let changes: [fn(&mut Rules); 2] =
        [|rules| rules.voting_period = DAY, |rules| rules.vote_threshold = Percent::ALL];
    for change in changes {
        let mut w = before();
        let mut rules = w.rules();
        change(&mut rules);
        let new_rules = w.approve(Action::SetRules(rules.into()));
        let kept_in_reserve = w.approve(slash(PROVIDER, fil(100)));
        w.execute(new_rules).ok();
        let since = w.approve(slash(PROVIDER, fil(1)));
        migrate(&mut w);
        w.execute(kept_in_reserve).refused(Error::ProposalVoid);
        w.execute(since).ok();
    }
}

#[test]
fn a_proposal_that_expired_before_the_upgrade_keeps_its_tally() {
    let mut w = before();
    w.chain.advance(7 * DAY);
    let tallies = |w: &World| [BY_A_FORMER_ROOT, AGAINST_THE_STUDIO].map(|it| w.proposal(it));
    let stored = tallies(&w);
    migrate(&mut w);
    assert_eq!(tallies(&w), stored);
}

#[test]
fn an_open_proposal_gives_no_actor_a_part_that_it_can_never_play() {
    let mut w = before();
    let actor = w.space;
    let rules = Rules { slash_recipient: Some(address(actor)), ..w.rules() };
    let [recipient, governor] =
        [Action::SetRules(rules.into()), governors(&[actor], &[])].map(|action| w.approve(action));
    migrate(&mut w);
    w.execute(recipient).refused(Error::RecipientCannotSpend { actor });
    w.execute(governor).refused(Error::GovernorCannotVote { actor });
}

#[test]
fn an_open_proposal_keeps_its_voters_and_the_votes_that_still_have_a_seat() {
    let mut w = upgraded();
    w.execute(BY_A_FORMER_ROOT).refused(Error::TooFewApprovals { had: 2, needed: 3 });
    w.vote(w.stranger, BY_A_FORMER_ROOT, true).refused_as("AlreadyVoted");
    for account in [w.treasury, w.editor] {
        w.vote(account, BY_A_FORMER_ROOT, true).refused(Error::NotAVoter { account });
    }
    w.vote(w.studio, BY_A_FORMER_ROOT, true).ok();
    w.clone().execute(BY_A_FORMER_ROOT).ok();
    w.leave(Member::Tenant(NEW));
    w.execute(BY_A_FORMER_ROOT).refused(Error::TooFewApprovals { had: 2, needed: 3 });
}

#[test]
fn an_open_slash_leaves_out_its_target_and_needs_a_governor() {
    let mut w = upgraded();
    let tally = w.proposal(AGAINST_THE_STUDIO);
    assert_eq!((tally.approvals, tally.rejections, tally.needed), (2, 0, 2));
    w.execute(AGAINST_THE_STUDIO).refused(Error::NoGovernorApproval);
    w.vote(w.governor, AGAINST_THE_STUDIO, true).ok();
    w.execute(AGAINST_THE_STUDIO).ok();
    assert_eq!(w.standing(TENANT).bond, fil(15));
}

#[test]
fn an_open_slash_holds_the_bond() {
    let mut w = upgraded();
    w.chain.advance(DAY);
    w.send(w.host, w.space, ClaimBond { member: FORMER }).refused_as("BondHeld");
    w.execute(OF_A_FORMER_MEMBER).ok();
    assert_eq!(w.send(w.host, w.space, ClaimBond { member: FORMER }).ok(), fil(70));
}

#[test]
fn admissions_and_proposals_for_them_reserve_their_ids() {
    let mut w = upgraded();
    let elsewhere =
        CreateSpace { space: NEWS, governors: vec![address(w.rival)], rules: w.rules() };
    w.send(w.rival, w.space, elsewhere).ok();
    for member in [INVITED, PROPOSED] {
        let create = CreateProvider { space: NEWS, provider: member.id() };
        w.pay(w.rival, w.provider, create, fil(100))
            .refused(Error::IdReserved { member, space: FILMS });
    }
    w.execute(ADMISSION).ok();
    for member in [INVITED, PROPOSED] {
        w.join(w.stranger, member);
    }
}

#[test]
fn only_a_new_tenant_that_nobody_admitted_waits_to_propose() {
    let mut w = upgraded();
    let propose = Propose { space: FILMS, action: Action::Remove(PROVIDER) };
    w.send(w.stranger, w.space, propose.clone()).refused(Error::NotAVoter { account: w.stranger });
    assert_eq!(w.voter_count(), 3);
    w.chain.advance(7 * DAY);
    w.send(w.stranger, w.space, propose).ok();
}

#[test]
fn a_stored_version_does_not_take_the_head_back() {
    let mut w = upgraded();
    finalize(&mut w, id("first-cut"));
    let object = w.chain.query(w.tenant, GetContentObject { tenant: STUDIO, object: TRAILER });
    assert_eq!((object.head_version, object.version_count), (Some(SECOND), 2));
}
