//! Contracts that fail, burn gas or call back in, as payers, vaults, delegators and the oracle.

use surety_api::relay::Geolocation;
use surety_api::relay::pairing::{
    ClaimRewards, Delegate, GrantGasAllowance, Parameters, RevokeGasAllowance, SetParams,
    StakeProvider, SyncAvailability,
};
use surety_api::relay::projects::BuySubscription;
use surety_api::relay::{Kinds, Plan, Policy};
use surety_api::{ActorID, Bytes, ExitCode, Method, Paging, Percent, Signed, wire};
use surety_mocks::puppet::Forward;
use surety_test_vm::relay::{FVM, RelayMarket, plan, purchase, stake};
use surety_test_vm::{Behaviour, Call, fil};

use crate::delegation::undelegate;
use crate::payments::payment;
use crate::projects::project;
use crate::staking::{freeze, unstake};
use crate::{adopt, assert_rejected, at, paid, serving};

fn hostile(call_back: Call) -> [Behaviour; 3] {
    let call_back = Behaviour::CallBack { call: call_back, answer: Bytes::default() };
    [Behaviour::Fail(16), Behaviour::BurnGas, call_back]
}

/// Has a puppet send a method with whole FIL of its own.
#[track_caller]
fn spend<M: Method>(market: &mut RelayMarket, puppet: ActorID, to: ActorID, params: M, value: i64) {
    let call = Call { value: fil(value), ..Call::of(to, &params) };
    market.chain.send(market.admin, puppet, Forward(call)).exited(ExitCode::OK);
}

#[test]
fn a_hostile_contract_gets_what_it_is_owed_and_holds_nobody_up() {
    let (base, bystander, [honest]) = serving();
    let (projects, pairing) = (base.projects, base.pairing);
    for behaviour in hostile(Call::of(pairing, &ClaimRewards)) {
        let mut market = base.clone();
        let puppet = market.chain.puppet(&behaviour);
        let [server, consumer] = ["server", "client"].map(|name| market.chain.account(name));
        market.chain.pay(market.admin, puppet, fil(1_000));
        market.offer(Plan { index: "premium".into(), price: fil(300), ..plan() });

        // It overpays for two months of another's subscription, runs a vault, and delegates.
        let gift = BuySubscription { consumer: Some(at(consumer)), ..purchase("basic", 2) };
        spend(&mut market, puppet, projects, gift, 250);
        let params = StakeProvider { provider: Some(at(server)), ..stake(FVM, Geolocation::EU) };
        spend(&mut market, puppet, pairing, params, 10);
        let grant = GrantGasAllowance { provider: at(server), per_message: fil(1) };
        spend(&mut market, puppet, pairing, grant, 5);
        spend(&mut market, puppet, pairing, Delegate { provider: at(honest) }, 10);
        assert_eq!(market.chain.balance(puppet), fil(775));

        market.skip_epochs(1);
        market.serve(bystander, server, 100).ok();
        market.serve(bystander, honest, 100).ok();
        market.pay_projects(consumer, purchase("premium", 1), 300).ok();
        assert_eq!(market.chain.balance(puppet), fil(875));
        market.pay_out();
        market.pay_out();

        market
            .chain
            .send_through(puppet, pairing, RevokeGasAllowance { provider: at(server) })
            .ok();
        market.chain.send_through(puppet, pairing, unstake(server, &[FVM])).ok();
        market.chain.send_through(puppet, pairing, undelegate(honest, fil(10))).ok();
        market.tell_pairing(honest, unstake(honest, &[FVM])).ok();
        market.skip_epochs(12);
        market.chain.send_through(puppet, pairing, ClaimRewards).ok();
        market.chain.send_through(puppet, pairing, ClaimRewards).refused_as("NoRelayRewards");
        assert_eq!(market.chain.balance(puppet), fil(1_000 + 50 + 25));
        let others = [honest, consumer].map(|id| market.tell_pairing(id, ClaimRewards).ok());
        assert_eq!(others, [fil(10 + 25), fil(300)]);
        assert_eq!([projects, pairing].map(|actor| market.chain.balance(actor)), [fil(0), fil(0)]);
    }
}

#[test]
fn a_hostile_oracle_fails_only_the_copying_of_its_reports() {
    let (mut market, consumer, [provider]) = serving();
    let oracle = market.chain.puppet(&Behaviour::BurnGas);
    market.chain.pay(market.admin, oracle, fil(10));
    let pairing = market.pairing;
    spend(&mut market, oracle, pairing, stake(FVM, Geolocation::AS), 10);
    let parameters = Parameters { oracle: Some(at(oracle)), ..Parameters::default() };
    market.tell_pairing(market.admin, SetParams { parameters }).ok();
    let state = |market: &RelayMarket| market.chain.machine.actor(pairing).unwrap();
    let before = state(&market);

    // The oracle is a provider too, so the freeze that it tries would otherwise be its right.
    let nonsense = Behaviour::Answer(Bytes(wire::encode("all is well")));
    for behaviour in
        hostile(Call::of(pairing, &freeze(oracle, &[FVM]))).into_iter().chain([nonsense])
    {
        let mut fork = market.clone();
        fork.chain.make_puppet(oracle, &behaviour).unwrap();
        let sync = SyncAvailability { chain_id: FVM.into(), paging: Paging::default() };
        assert!(!fork.tell_pairing(consumer, sync).is_ok());
        assert_eq!(state(&fork), before);
        assert_eq!(fork.serve(consumer, provider, 10).ok(), [paid(10)]);
        adopt(
            &mut fork,
            consumer,
            Policy { min_availability: Some(Percent(1)), ..Policy::default() },
        );
        assert!(fork.paired(consumer).is_empty());
    }
}

#[test]
fn a_contract_cannot_vouch_for_a_signature() {
    let (mut market, owner, [provider]) = serving();
    let puppet = market.chain.puppet(&Behaviour::Answer(Bytes(wire::encode(&true))));
    let keys = [(puppet, Kinds::DEVELOPER)];
    market.tell_projects(owner, project("app", &keys)).ok();
    let message = market.session(provider, 10);
    let relay = Signed { message, signer: at(puppet), signature: Bytes(vec![0; 96]) };
    let outcome = market.tell_pairing(provider, payment(vec![relay]));
    assert_rejected(&outcome, "BadSignature");
}
