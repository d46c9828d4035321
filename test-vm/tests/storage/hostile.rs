//! Registries and recipients that fail, lie, burn gas or call back in.

use surety_api::roles::GrantRole;
use surety_api::storage::Error;
use surety_api::storage::allocator::SetSlaRegistry;
use surety_api::storage::beneficiary::{Event, SetBurnAddress, Settle, Withdraw};
use surety_api::storage::evidence::Request;
use surety_api::storage::registry::NoScore;
use surety_api::units::MIB;
use surety_api::{ActorID, Bytes, ExitCode, Role};
use surety_test_vm::{Behaviour, Call, StorageMarket, fil};

use crate::world::{Cast, Steps, answer, id, world};

fn misbehaviours() -> [(Behaviour, NoScore); 7] {
    [
        (Behaviour::Fail(33), NoScore::Failed { exit_code: 33 }),
        (Behaviour::BurnGas, NoScore::Failed { exit_code: ExitCode::SYS_OUT_OF_GAS.value() }),
        (Behaviour::Answer(Bytes::default()), NoScore::Malformed),
        (Behaviour::Answer(Bytes(vec![0x81; 5_000])), NoScore::Malformed),
        (Behaviour::Answer(answer(&[101])), NoScore::Malformed),
        (Behaviour::Answer(answer(&[])), NoScore::Malformed),
        (Behaviour::Answer(answer(&[100, 100])), NoScore::Malformed),
    ]
}

/// 4 FIL are booked and the miner holds 10 more. Alice's bytes are scored by the returned puppet.
fn under_a_puppet() -> (StorageMarket, Cast, ActorID) {
    let (mut m, cast @ Cast { provider, miner, alice, .. }) = world();
    m.store(alice, miner, &[MIB]);
    let registry = m.move_to_puppet(alice, miner, 100);
    m.earn(provider, 4);
    m.chain.reward(miner, fil(10)).unwrap();
    (m, cast, registry)
}

#[test]
fn an_account_or_a_broken_actor_is_refused_as_a_registry() {
    let (mut m, Cast { miner, alice, bob, .. }) = world();
    m.grant(bob, miner, MIB);
    m.open_registries();
    let mut cases = vec![(alice, NoScore::Malformed), (999_999, NoScore::Failed { exit_code: 5 })];
    cases.extend(misbehaviours().map(|(behaviour, cause)| (m.chain.puppet(&behaviour), cause)));
    for (registry, cause) in cases {
        let refusal = match cause {
            NoScore::Failed { exit_code } => Error::RegistryFailed { registry, exit_code },
            _ => Error::NotARegistry { registry },
        };
        m.try_grant(Request { registry, ..m.request(alice, miner, MIB) }).refused(refusal.clone());
        let change = SetSlaRegistry { client: id(bob), provider: miner, registry };
        m.chain.send(m.admin, m.allocator, change).refused(refusal);
    }
}

#[test]
fn a_registry_that_breaks_holds_income_up_only_until_the_pair_is_moved() {
    let (m, Cast { provider, miner, owner, escrow, alice, .. }, registry) = under_a_puppet();
    for (behaviour, cause) in misbehaviours() {
        let mut m = m.clone();
        m.chain.make_puppet(registry, &behaviour).unwrap();
        let settled = m.as_anyone(escrow, Settle);
        settled.emitted(Event::SettlementDeferred { miner, registry, cause, waiting: fil(10) });
        assert!(settled.gas < 100_000_000, "it burnt {} gas", settled.gas);
        assert_eq!(m.chain.send(owner, escrow, Withdraw { recipient: id(owner) }).ok(), fil(4));

        let change = SetSlaRegistry { client: id(alice), provider: miner, registry: m.registry };
        m.chain.send(m.admin, m.allocator, change).ok();
        m.report(miner, 5);
        assert_eq!((m.earn(provider, 0).booked, m.burnt()), (fil(10), fil(0)));
    }
}

#[test]
fn a_registry_that_calls_back_changes_nothing_even_with_a_role() {
    let (mut m, Cast { escrow, .. }, registry) = under_a_puppet();
    m.chain.send(m.admin, escrow, GrantRole { role: Role::Withdrawer, account: id(registry) }).ok();
    let withdrawal = Withdraw { recipient: id(registry) };
    for call in [Call::of(escrow, &withdrawal), Call::of(escrow, &Settle)] {
        let mut m = m.clone();
        m.chain
            .make_puppet(registry, &Behaviour::CallBack { call, answer: answer(&[60]) })
            .unwrap();
        assert_eq!(m.as_anyone(escrow, Settle).ok().booked, fil(5));
        let balances = [escrow, registry].map(|actor| m.chain.balance(actor));
        assert_eq!((balances, m.status(escrow).booked), ([fil(9), fil(0)], fil(9)));
    }
}

#[test]
fn a_low_gas_limit_fails_the_message_and_never_changes_the_outcome() {
    let (mut m, Cast { miner, escrow, bob, stranger, .. }, _) = under_a_puppet();
    m.store(bob, miner, &[MIB]);
    m.report(miner, 0);
    let full = m.clone().as_anyone(escrow, Settle);
    assert_eq!(full.ok().score, Some(50));
    let with_limit =
        |limit| m.chain.clone().send_with(stranger, escrow, Settle, |it| it.gas_limit = limit);
    for percent in 10..100 {
        with_limit(full.gas * percent / 100).exited(ExitCode::SYS_OUT_OF_GAS);
    }
    assert_eq!(with_limit(full.gas).ok(), full.ok());
}

#[test]
fn recipients_and_burn_addresses_are_paid_without_running_their_code() {
    let (m, Cast { provider, owner, escrow, .. }, registry) = under_a_puppet();
    let call = Call::of(escrow, &Withdraw { recipient: id(owner) });
    let calls_back = Behaviour::CallBack { call, answer: Bytes::default() };
    for behaviour in [Behaviour::Fail(16), Behaviour::BurnGas, calls_back] {
        let mut m = m.clone();
        let puppet = m.chain.puppet(&behaviour);
        m.chain.make_puppet(registry, &Behaviour::Answer(answer(&[0]))).unwrap();
        m.chain.send(m.admin, escrow, SetBurnAddress { burn_address: id(puppet) }).ok();
        m.chain
            .send(m.admin, escrow, GrantRole { role: Role::Withdrawer, account: id(puppet) })
            .ok();
        m.earn(provider, 0);
        assert_eq!(m.chain.balance(puppet), fil(9));
        m.chain.send_through(puppet, escrow, Withdraw { recipient: id(puppet) }).ok();
        assert_eq!((m.chain.balance(puppet), m.chain.balance(escrow)), (fil(14), fil(0)));
    }
}
