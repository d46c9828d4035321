//! Oracles, recipients and roots that are contracts, and that fail, burn gas or call back in.

use surety_api::builtin::{BURN, SYSTEM};
use surety_api::fabric::members::{AcceptRoot, OfferRoot};
use surety_api::fabric::provider::{BillTenant, ClaimEarnings};
use surety_api::fabric::space::{
    Action, ClaimBond, EnforceSla, Execute, GetScore, Leave, ORACLE_GAS, Vote,
};
use surety_api::fabric::{Error, Level, Member};
use surety_api::oracle::{Indicators, Measurement};
use surety_api::roles::{GrantRole, RenounceRole, RevokeRole};
use surety_api::units::DAY;
use surety_api::{ActorID, Bytes, ChainEpoch, ExitCode, Method, Percent, Role, wire};
use surety_machine::Machine;
use surety_test_vm::{Behaviour, Call, fil};

use crate::sla::{assert_unmeasured, enforce};
use crate::world::*;

fn measurement(epoch: ChainEpoch, availability: Percent) -> Bytes {
    let indicators = Indicators { availability: Some(availability), ..Indicators::default() };
    Bytes(wire::encode(&Some(Measurement { epoch, indicators })))
}

fn with_oracle(behaviour: &Behaviour) -> World {
    let mut w = world();
    let oracle = w.chain.puppet(behaviour);
    w.change_rules(|rules| rules.sla.oracle = Some(address(oracle)));
    w
}

/// The ways to misbehave on being paid. The last sends the payer this method.
fn misbehaviours(payer: ActorID, again: &impl Method) -> [Behaviour; 3] {
    let call_back = Behaviour::CallBack { call: Call::of(payer, again), answer: Bytes::default() };
    [Behaviour::Fail(16), Behaviour::BurnGas, call_back]
}

fn hand_root_to_puppet(w: &mut World, member: Member, behaviour: &Behaviour) -> ActorID {
    let (puppet, id, keeper) = (w.chain.puppet(behaviour), member.id(), w.keeper(member));
    w.send(w.standing(member).root, keeper, OfferRoot { id, account: Some(address(puppet)) }).ok();
    w.chain.send_through(puppet, keeper, AcceptRoot { id }).ok();
    puppet
}

/// Leaves the state as if the actor had deleted itself, by building it again from all the others.
fn delete_actor(machine: &mut Machine, actor: ActorID) {
    let mut others = machine.actors().unwrap();
    others.retain(|(id, _)| *id != actor);
    let [manifest] = machine.blocks.load(&machine.actor(SYSTEM).unwrap().state).unwrap();
    let empty = Machine::genesis(machine.blocks.clone(), manifest, "", machine.network.clone());
    machine.root = empty.unwrap().root;
    machine.set_actors(&others).unwrap();
}

#[test]
fn an_oracle_that_gives_no_sound_answer_has_no_report() {
    let now = world().chain.epoch();
    for behaviour in [
        Behaviour::Fail(16),
        Behaviour::BurnGas,
        Behaviour::Answer(Bytes::default()),
        Behaviour::Answer(Bytes(b"nonsense".into())),
        Behaviour::Answer(Bytes(vec![0x81; 100_000])),
        Behaviour::Answer(measurement(now + 1, Percent(0))),
        Behaviour::Answer(measurement(ChainEpoch::MIN, Percent(0))),
    ] {
        let mut w = with_oracle(&behaviour);
        assert_unmeasured(&w);
        assert!(enforce(&mut w).gas < 2 * ORACLE_GAS);
    }
}

#[test]
fn a_contract_gains_nothing_by_making_the_oracle_fail() {
    let bill_as_contract = |mut w: World| {
        let admin = w.chain.puppet(&Behaviour::Fail(16));
        w.grant(PROVIDER, admin, Level::Admin);
        let (invoice, amount) = ("1".into(), fil(10));
        let bill = BillTenant { provider: NORTH, tenant: STUDIO, invoice, amount };
        w.chain.send_through(admin, w.provider, bill)
    };
    bill_as_contract(with_oracle(&Behaviour::Fail(16))).refused(Error::OracleFailed);

    let mut w = world();
    assert_eq!(bill_as_contract(w.clone()).ok(), fil(10));
    w.report(Some(Percent::whole(48)));
    assert_eq!(bill_as_contract(w.clone()).ok(), fil(5));
    w.change_rules(|rules| rules.sla.oracle = None);
    assert_eq!(bill_as_contract(w).ok(), fil(10));
}

#[test]
fn an_oracle_cannot_raise_a_bill() {
    let mut w =
        with_oracle(&Behaviour::Answer(measurement(world().chain.epoch(), Percent(u16::MAX))));
    assert_eq!(w.bill("1", fil(10)).ok(), fil(10));
}

#[test]
fn an_oracle_that_calls_back_in_slashes_no_second_time() {
    let start = world();
    let answer = measurement(start.chain.epoch(), Percent(0));
    let call = Call::of(start.space, &EnforceSla { provider: SOUTH });
    let mut w = with_oracle(&Behaviour::CallBack { call, answer });
    // The real oracle has the other space's provider due for a slash, which anyone may ask for.
    w.report_on(SOUTH, Some(Percent(0)));
    assert_eq!(enforce(&mut w).ok(), fil(10));
    assert_eq!((w.standing(Member::Provider(SOUTH)).bond, w.gain(w.treasury)), (fil(100), fil(10)));
}

#[test]
fn an_oracle_that_calls_back_without_end_has_no_report() {
    let start = world();
    let call = Call::of(start.space, &GetScore { provider: NORTH, needs_answer: false });
    let mut w = with_oracle(&Behaviour::CallBack { call, answer: Bytes::default() });
    assert_unmeasured(&w);
    assert!(enforce(&mut w).gas < 2 * ORACLE_GAS);
}

#[test]
fn no_gas_limit_starves_the_oracle_into_a_full_score() {
    let mut w = world();
    w.report(Some(Percent::whole(48)));
    let needed = w.clone().bill("1", fil(10)).gas;
    let bill = BillTenant { provider: NORTH, tenant: STUDIO, invoice: "1".into(), amount: fil(10) };
    for limit in (1..40).map(|step| needed * step / 40) {
        let mut chain = w.chain.clone();
        chain
            .send_with(w.host, w.provider, bill.clone(), |message| message.gas_limit = limit)
            .exited(ExitCode::SYS_OUT_OF_GAS);
    }
}

#[test]
fn a_slash_recipient_cannot_block_or_repeat_a_slash() {
    for behaviour in misbehaviours(world().space, &Execute { space: FILMS, proposal: 2 }) {
        let mut w = world();
        let recipient = w.chain.puppet(&behaviour);
        w.change_rules(|rules| rules.slash_recipient = Some(address(recipient)));
        w.pass(Action::Slash { member: PROVIDER, amount: fil(30) }).ok();
        assert_eq!((w.chain.balance(recipient), w.standing(PROVIDER).bond), (fil(30), fil(70)));
    }
}

#[test]
fn a_providers_root_cannot_block_its_removal_or_be_paid_twice() {
    for behaviour in misbehaviours(world().provider, &ClaimEarnings { provider: NORTH }) {
        let mut w = world();
        w.bill("1", fil(5)).ok();
        let root = hand_root_to_puppet(&mut w, PROVIDER, &behaviour);
        let claim = ClaimEarnings { provider: NORTH };
        assert_eq!(w.chain.clone().send_through(root, w.provider, claim).ok(), fil(5));

        w.pass(Action::Remove(PROVIDER)).ok();
        w.chain.advance(14 * DAY);
        w.chain.send_through(root, w.space, ClaimBond { member: PROVIDER }).ok();
        assert_eq!(w.chain.balance(root), fil(105));
    }
}

#[test]
fn a_contract_can_be_a_tenants_root_and_is_paid_once() {
    for behaviour in misbehaviours(world().space, &ClaimBond { member: TENANT }) {
        let mut w = world();
        let root = hand_root_to_puppet(&mut w, TENANT, &behaviour);
        let proposal = w.approve(Action::Slash { member: PROVIDER, amount: fil(1) });
        w.chain.send_through(root, w.space, Vote { space: FILMS, proposal, approve: true }).ok();
        w.execute(proposal).ok();

        w.chain.send_through(root, w.space, Leave { member: TENANT }).ok();
        w.chain.advance(14 * DAY);
        w.chain.send_through(root, w.space, ClaimBond { member: TENANT }).ok();
        assert_eq!(w.chain.balance(root), fil(50 + 20));
    }
}

#[test]
fn what_is_due_to_a_deleted_actor_is_burnt() {
    let mut w = world();
    w.bill("1", fil(5)).ok();
    let gone = hand_root_to_puppet(&mut w, PROVIDER, &Behaviour::Fail(16));
    w.grant(TENANT, gone, Level::Admin);
    w.change_rules(|rules| rules.slash_recipient = Some(address(gone)));
    delete_actor(&mut w.chain.machine, gone);

    let before = w.chain.balance(BURN);
    w.pass(Action::Slash { member: PROVIDER, amount: fil(30) }).ok();
    w.pass(Action::Remove(PROVIDER)).ok();
    assert_eq!(w.chain.balance(BURN) - before, fil(35));
    w.grant(TENANT, gone, Level::None);
}

#[test]
fn a_governor_that_has_deleted_itself_can_be_removed() {
    let mut w = world();
    let gone = w.chain.puppet(&Behaviour::Fail(16));
    w.pass(governors(&[gone], &[])).ok();
    delete_actor(&mut w.chain.machine, gone);
    w.pass(governors(&[], &[gone])).ok();
    assert_eq!(w.voter_count(), 2);
}

#[test]
fn an_admin_that_has_deleted_itself_does_not_let_the_last_one_leave() {
    let mut w = world();
    let (admin, oracle, role) = (w.chain.admin(), w.chain.actor("oracle"), Role::Admin);
    let gone = w.chain.puppet(&Behaviour::Fail(16));
    w.send(admin, oracle, GrantRole { role, account: address(gone) }).ok();
    delete_actor(&mut w.chain.machine, gone);
    w.send(admin, oracle, RenounceRole { role }).refused(surety_api::Error::LastAdmin);
    w.send(admin, oracle, RevokeRole { role, account: address(gone) }).ok();
}

#[test]
fn a_contract_that_confirms_everything_signs_nothing() {
    let mut w = world();
    let yes_man = w.chain.puppet(&Behaviour::Answer(Bytes(wire::encode(&true))));
    w.grant(TENANT, yes_man, Level::Content);
    let mut commit = w.signed_by(w.editor, w.message(FIRST));
    (commit.commit.signer, commit.commit.signature) = (address(yes_man), Bytes(vec![0; 96]));
    w.send(w.node, w.tenant, commit).refused_as("BadSignature");
}
