//! Nobody is bound as a provider address or a developer key unasked, or given a part it cannot take.

use surety_api::builtin::BURN;
use surety_api::relay::pairing::{
    AcceptVault, Event, GrantGasAllowance, Parameters, SetParams, StakeProvider, VerifyPairing,
};
use surety_api::relay::projects::{self, AddPlans, BuySubscription, ChooseProject};
use surety_api::relay::{Error, Geolocation, Kinds, Plan};
use surety_api::{Abort, ActorID, Percent};
use surety_test_vm::fil;
use surety_test_vm::relay::{ETH, FVM, RelayMarket, plan, purchase, stake};

use crate::projects::{add, project};
use crate::staking::{freeze, unstake, vault_and_provider};
use crate::{assert_rejected, at, entry, paid, serving};

fn stake_for(provider: ActorID, chain_id: &str) -> StakeProvider {
    StakeProvider { provider: Some(at(provider)), ..stake(chain_id, Geolocation::EU) }
}

#[test]
fn an_address_that_stakes_for_itself_ousts_a_vault_that_it_never_agreed_to() {
    let (mut market, consumer, []) = serving();
    let (squatter, node) = vault_and_provider(&mut market);
    market
        .pay_pairing(squatter, GrantGasAllowance { provider: at(node), per_message: fil(1) }, 3)
        .ok();
    market.delegator("vault", node, 5);
    market.skip_epochs(1);
    market.tell_pairing(node, freeze(node, &[FVM])).ok();

    let own = StakeProvider {
        delegate_limit: fil(0),
        delegate_commission: Some(Percent::whole(50)),
        ..stake_for(node, FVM)
    };
    market.pay_pairing(node, own, 10).ok();
    market
        .pay_pairing(squatter, stake_for(node, ETH), 10)
        .refused(Error::NotTheVault { provider: node, vault: node });
    // This epoch's pairing was won by the other's stake.
    let verify = VerifyPairing {
        chain_id: FVM.into(),
        consumer: at(consumer),
        provider: at(node),
        block: None,
    };
    assert!(!market.ask_pairing(verify).ok().valid);
    assert_rejected(&market.serve(consumer, node, 10), "NotPaired");
    market.skip_epochs(1);
    market.serve(consumer, node, 10).ok();
    market.pay_out();
    assert_eq!([node, squatter].map(|id| market.claimable(id)), [100, 20 + 3].map(fil));
}

#[test]
fn a_provider_address_names_its_vault_once() {
    let mut market = RelayMarket::default();
    let (squatter, provider) = vault_and_provider(&mut market);
    let [vault, fresh] = ["safe", "fresh"].map(|name| market.chain.account(name));
    market.pay_pairing(vault, stake_for(provider, ETH), 10).refused_as("NotTheVault");
    for provider in [provider, fresh] {
        let accept = |vault| AcceptVault { vault: at(vault) };
        market
            .tell_pairing(provider, accept(vault))
            .emitted(Event::VaultAccepted { provider, vault });
        market.tell_pairing(provider, accept(vault)).ok();
        market
            .tell_pairing(provider, accept(squatter))
            .refused(Error::VaultIsBound { provider, vault });
        market.pay_pairing(squatter, stake_for(provider, ETH), 10).refused_as("NotTheVault");
        market.pay_pairing(vault, stake_for(provider, FVM), 10).ok();
        assert_eq!(entry(&market, provider).vault, vault);
    }
    assert_eq!(market.summary(squatter).unstaked[0].amount, fil(20));
}

#[test]
fn a_claim_binds_the_provider_address_so_that_it_cannot_take_the_rewards() {
    let (mut market, consumer, []) = serving();
    let (vault, provider) = vault_and_provider(&mut market);
    market.skip_epochs(1);
    market.serve(consumer, provider, 10).emitted(Event::VaultAccepted { provider, vault });
    market.pay_pairing(provider, stake_for(provider, ETH), 10).refused_as("NotTheVault");
    market.tell_pairing(provider, AcceptVault { vault: at(provider) }).refused_as("VaultIsBound");
}

#[test]
fn another_vault_takes_an_abandoned_address_once_no_session_can_be_claimed() {
    let (mut market, other, []) = serving();
    let (vault, provider) = vault_and_provider(&mut market);
    market.skip_epochs(1);
    market.tell_pairing(vault, unstake(provider, &[FVM])).ok();
    market.skip_epochs(10);
    market.pay_pairing(other, stake_for(provider, FVM), 10).refused_as("NotTheVault");
    market.skip_epochs(1);
    market.pay_pairing(other, stake_for(provider, FVM), 10).ok();
}

#[test]
fn a_key_that_was_added_unasked_subscribes_at_once_and_its_old_sessions_are_still_paid() {
    let (mut market, owner, [provider]) = serving();
    let key = market.chain.account("key");
    let trap = market.tell_projects(owner, project("trap", &[(key, Kinds::DEVELOPER)])).ok();
    let served = market.session(provider, 10);
    let removed =
        projects::Event::DelKeyFromProject { project: trap.clone(), key, kinds: Kinds::DEVELOPER };
    market.pay_projects(key, purchase("basic", 1), 100).emitted(removed);
    market
        .tell_projects(owner, add("trap", &[(key, Kinds::DEVELOPER)]))
        .refused_as("DeveloperElsewhere");

    market.skip_epochs(1);
    assert_eq!(market.summary(key).project, Some(format!("f0{key}-admin")));
    let claim = market.claim(key, &[served]);
    claim.emitted(projects::Event::ChargeCu { project: trap, month_start: 0, cu: 10 });
    assert_eq!(claim.ok(), [paid(10)]);
}

#[test]
fn a_key_chooses_the_only_project_that_may_have_it() {
    let (mut market, stranger, []) = serving();
    let (key, employer) = (market.chain.account("key"), market.subscriber("employer"));
    let (developer, index) = ([(key, Kinds::DEVELOPER)], format!("f0{employer}-app"));
    // A gift makes the key a developer of its own admin project.
    let gift = BuySubscription { consumer: Some(at(key)), ..purchase("basic", 1) };
    market.pay_projects(stranger, gift, 100).ok();
    market.tell_projects(employer, project("app", &developer)).refused_as("DeveloperElsewhere");

    market
        .tell_projects(key, ChooseProject { index: Some("a-b".into()) })
        .refused_as("BadProjectIndex");
    market
        .tell_projects(key, ChooseProject { index: Some(index.clone()) })
        .emitted(projects::Event::ChooseProject { key, project: Some(index.clone()) });
    let mut withdrawn = market.clone();
    withdrawn.tell_projects(key, ChooseProject { index: None }).ok();
    withdrawn.tell_projects(employer, project("app", &developer)).refused_as("DeveloperElsewhere");

    market
        .tell_projects(stranger, add("admin", &developer))
        .refused(Error::KeyChoseAnother { key, index: index.clone() });
    market.tell_projects(employer, project("app", &developer)).ok();
    market.skip_epochs(1);
    assert_eq!(market.summary(key).project, Some(index));
}

#[test]
fn an_actor_that_is_missing_or_cannot_send_gets_no_part() {
    let (mut market, dapp, []) = serving();
    for account in [9_000, BURN, market.projects, market.pairing] {
        let error = || -> Abort {
            match account {
                9_000 => surety_api::Error::UnknownAddress { address: at(account) }.into(),
                _ => Error::CannotTakePart { account }.into(),
            }
        };
        let gift = BuySubscription { consumer: Some(at(account)), ..purchase("basic", 1) };
        let plans = vec![Plan { allowed_buyers: vec![at(account)], ..plan() }];
        market.pay_projects(dapp, gift, 100).refused(error());
        market.tell_projects(market.admin, AddPlans { plans }).refused(error());
        market.tell_projects(dapp, add("admin", &[(account, Kinds::ADMIN)])).refused(error());
        market.pay_pairing(dapp, stake_for(account, FVM), 10).refused(error());
        market.tell_pairing(dapp, AcceptVault { vault: at(account) }).refused(error());
    }
}

#[test]
fn an_oracle_must_be_able_to_answer() {
    let (mut market, account, []) = serving();
    let mut set = |id| {
        let parameters = Parameters { oracle: Some(at(id)), ..Parameters::default() };
        market.tell_pairing(market.admin, SetParams { parameters })
    };
    set(account).refused(Error::NoAvailabilityReports { account });
    set(9_000).refused_as("UnknownAddress");
}
