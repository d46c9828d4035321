//! What admins decide, and that it takes effect.

use surety_api::oracle::{Report, SetSli, Subject};
use surety_api::storage::allocator::{
    AllowList, CheckSla, GetPayoutRules, Limits, PayoutRules, SetAllowList, SetLimits,
    SetPayoutRules, SetSlaRegistry,
};
use surety_api::storage::factory::{SetTemplate, Template};
use surety_api::storage::registry::SetOracle;
use surety_api::storage::{Error, allocator, beneficiary, client, factory, registry};
use surety_api::units::{DAY, MIB};
use surety_api::{ActorID, Percent};
use surety_test_vm::{StorageMarket, fil};

use crate::world::{Cast, Steps, id, out_of_range, twin, world};

#[test]
fn an_actor_is_rewired_only_to_one_that_answers_as_its_kind() {
    let (mut m, Cast { escrow, alice, .. }) = world();
    let originals = [m.allocator, m.client, m.factory, m.oracle];
    let twins = originals.map(|actor| twin(&mut m, actor));
    let rewire = |m: &mut StorageMarket, targets: [ActorID; 4]| {
        let [allocator, client, factory, oracle] = targets.map(id);
        let (admin, chain) = (m.admin, &mut m.chain);
        [
            chain.send(admin, m.allocator, allocator::SetFactory { factory }).is_ok(),
            chain.send(admin, m.allocator, allocator::SetClient { client }).is_ok(),
            chain.send(admin, m.client, client::SetFactory { factory }).is_ok(),
            chain.send(admin, m.client, client::SetAllocator { allocator }).is_ok(),
            chain.send(admin, escrow, beneficiary::SetClient { client }).is_ok(),
            chain.send(admin, escrow, beneficiary::SetAllocator { allocator }).is_ok(),
            chain.send(admin, m.registry, SetOracle { oracle, max_age: DAY }).is_ok(),
        ]
    };
    for wrong in [alice, m.registry, 999_999] {
        assert_eq!(rewire(&mut m, [wrong; 4]), [false; 7]);
    }
    assert_eq!(rewire(&mut m, twins), [true; 7]);

    let [allocator, client, factory, oracle] = twins;
    let settings = m.chain.query(m.allocator, allocator::GetSettings);
    assert_eq!((settings.factory, settings.client), (factory, client));
    let settings = m.chain.query(m.client, client::GetSettings);
    assert_eq!((settings.factory, settings.allocator), (factory, allocator));
    let binding = m.status(escrow).binding.unwrap();
    assert_eq!((binding.client, binding.allocator), (client, allocator));
    let settings = m.chain.query(m.registry, registry::GetSettings);
    assert_eq!(settings, registry::Settings { oracle, max_age: DAY });
}

#[test]
fn a_new_oracle_and_age_set_the_next_score() {
    let (mut m, Cast { provider, miner, alice, .. }) = world();
    m.store(alice, miner, &[MIB]);
    m.report(miner, 5);
    let first = m.oracle;
    let second = twin(&mut m, first);
    let set = |max_age| SetOracle { oracle: id(second), max_age };
    for age in [0, 365 * DAY + 1] {
        m.chain.send(m.admin, m.registry, set(age)).refused(out_of_range(
            "max_age",
            age,
            1,
            365 * DAY,
        ));
    }
    let announced = registry::Event::OracleSet { oracle: second, max_age: 1 };
    m.chain.send(m.admin, m.registry, set(1)).emitted(announced);
    let report =
        Report { provider: Subject::Actor(miner), indicators: StorageMarket::indicators(2) };
    m.chain.send(m.admin, second, SetSli { reports: vec![report] }).ok();
    for score in [Some(40), Some(40), None] {
        assert_eq!(m.earn(provider, 0).score, score);
        m.chain.advance(1);
    }
}

#[test]
fn payout_rules_never_pay_a_better_score_less_and_reach_every_beneficiary() {
    let (mut m, Cast { provider, miner, alice, .. }) = world();
    let old = m.chain.query(m.allocator, GetPayoutRules);
    let spoilt = [
        PayoutRules { good_score: 101, ..old },
        PayoutRules { fair_score: 81, ..old },
        PayoutRules { poor_share: Percent(5001), ..old },
        PayoutRules { registry_gas: 9_999_999, ..old },
        PayoutRules { registry_gas: 30_000_001, ..old },
    ];
    for rules in spoilt {
        m.chain.send(m.admin, m.allocator, SetPayoutRules(rules)).refused_as("OutOfRange");
    }
    let (fair_share, poor_share) = (Percent::whole(30), Percent::whole(30));
    let new = PayoutRules {
        good_score: 100,
        fair_score: 100,
        fair_share,
        poor_share,
        registry_gas: 10_000_000,
    };
    m.chain.send(m.admin, m.allocator, SetPayoutRules(new)).ok();
    m.store(alice, miner, &[MIB]);
    m.report(miner, 4);
    assert_eq!(m.earn(provider, 10).booked, fil(3));
}

#[test]
fn limits_have_ranges_and_apply_to_the_next_request() {
    let (mut m, Cast { provider, miner, alice, .. }) = world();
    let mut settings = m.chain.query(m.allocator, allocator::GetSettings);
    let old = settings.limits.clone();
    let spoilt = [
        Limits { payment_only_daily: 101, ..old },
        Limits { passport_interval: -1, ..old },
        Limits { min_past_score: 101, ..old },
    ];
    for limits in spoilt {
        m.chain.send(m.admin, m.allocator, SetLimits(limits)).refused_as("OutOfRange");
    }
    settings.limits =
        Limits { payment_only_daily: 100, passport_interval: 0, min_past_score: 100, ..old };
    let change = SetLimits(settings.limits.clone());
    m.chain
        .send(m.admin, m.allocator, change)
        .emitted(allocator::Event::SettingsChanged { settings });
    m.store(alice, miner, &[MIB]);
    m.report(miner, 4);
    m.earn(provider, 0);
    m.try_grant(m.request(alice, miner, MIB))
        .refused(Error::PastScoreTooLow { had: 80, needed: 100 });
}

#[test]
fn a_registry_that_leaves_the_allow_list_takes_no_new_deals_and_scores_the_old() {
    let (mut m, Cast { provider, miner, alice, bob, .. }) = world();
    let (registry, list) =
        (m.registry, |count| SetAllowList(AllowList { open: false, registries: vec![1; count] }));
    let check = CheckSla { client: alice, provider: miner, registry };
    assert!(m.chain.query(m.allocator, check.clone()));
    let unknown = Error::UnknownPair { client: bob, provider: miner };
    m.chain
        .send(m.admin, m.allocator, SetSlaRegistry { client: id(bob), provider: miner, registry })
        .refused(unknown);
    m.store(alice, miner, &[MIB]);

    m.chain.send(m.admin, m.allocator, list(65)).refused_as("TooLong");
    m.chain.send(m.admin, m.allocator, list(64)).ok();
    m.chain.try_query(m.allocator, check).refused(Error::RegistryNotAllowed { registry });
    m.try_grant(m.request(alice, miner, MIB)).refused(Error::RegistryNotAllowed { registry });
    m.report(miner, 2);
    assert_eq!(m.earn(provider, 0).score, Some(40));
}

#[test]
fn a_burn_address_exists_and_does_not_lead_back() {
    let (mut m, Cast { miner, escrow, alice, .. }) = world();
    let burn_to = |actor| beneficiary::SetBurnAddress { burn_address: id(actor) };
    m.chain.send(m.admin, escrow, burn_to(999_999)).refused_as("UnknownAddress");
    for circular in [escrow, miner] {
        m.chain.send(m.admin, escrow, burn_to(circular)).refused(Error::PaysItself);
    }
    let changed = m.chain.send(m.admin, escrow, burn_to(alice));
    let binding = m.status(escrow).binding.unwrap();
    assert_eq!(binding.burn_address, alice);
    changed.emitted(beneficiary::Event::BindingSet { binding });
}

#[test]
fn a_template_is_checked_and_reaches_only_later_beneficiaries() {
    let (mut m, Cast { escrow, alice, bob, .. }) = world();
    let old = m.chain.query(m.factory, factory::GetSettings).template;
    let spoilt = [
        (Template { client: alice, ..old.clone() }, "NoAnswer"),
        (Template { allocator: alice, ..old.clone() }, "NoAnswer"),
        (Template { admin: 999_999, ..old.clone() }, "UnknownAddress"),
        (Template { burn_address: 999_999, ..old.clone() }, "UnknownAddress"),
    ];
    for (template, refusal) in spoilt {
        m.chain.send(m.admin, m.factory, SetTemplate { template }).refused_as(refusal);
    }
    let template = Template { burn_address: alice, termination_oracle: Some(bob), ..old.clone() };
    let announced = factory::Event::TemplateSet { template: template.clone() };
    m.chain.send(m.admin, m.factory, SetTemplate { template }).emitted(announced);
    let later = m.bind("second").beneficiary;
    let burn_addresses = [escrow, later].map(|it| m.status(it).binding.unwrap().burn_address);
    assert_eq!(burn_addresses, [old.burn_address, alice]);
    let report = beneficiary::ClaimsTerminatedEarly { claims: vec![1] };
    m.chain.send(bob, escrow, report.clone()).refused_as("MissingRole");
    m.chain.send(bob, later, report).refused_as("UnknownClaim");
}
