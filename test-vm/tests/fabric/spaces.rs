//! Installing the market, and creating spaces.

use surety_api::builtin::{BURN, INIT, VERIFREG};
use surety_api::fabric::space::{
    self, Action, CreateSpace, Event, GetSpace, MAX_GOVERNORS, SpaceInfo,
};
use surety_api::fabric::tenant::Recency;
use surety_api::fabric::{Error, MAX_PERIOD, Rules, provider, tenant};
use surety_api::units::DAY;
use surety_api::{Error as Common, Percent};
use surety_test_vm::{Chain, Config, KeyKind, Market, fil};

use crate::world::*;

#[test]
fn the_market_installs_alone_with_its_settings() {
    let mut config = Config::of(&[Market::Fabric]);
    let recency = Recency { max_age_seconds: 90, max_lead_seconds: 0 };
    config.fabric.recency = recency;
    let chain = Chain::configured(&config);
    assert!(chain.deployment.actors.keys().eq(["provider", "space", "tenant"]));

    let [space_actor, provider_actor, tenant_actor] =
        ["space", "provider", "tenant"].map(|name| chain.actor(name));
    assert_eq!(
        chain.query(space_actor, space::GetSettings),
        space::Settings { provider_actor, tenant_actor }
    );
    assert_eq!(
        chain.query(provider_actor, provider::GetSettings),
        provider::Settings { space_actor, tenant_actor }
    );
    assert_eq!(
        chain.query(tenant_actor, tenant::GetSettings),
        tenant::Settings { space_actor, provider_actor, recency }
    );

    config.fabric.recency.max_age_seconds = 0;
    let refusal = format!("{:#}", Chain::empty().install(&config).unwrap_err());
    assert!(refusal.contains("max_age_seconds may not be empty or zero"), "{refusal}");
}

#[test]
fn a_space_keeps_its_rules_and_each_governor_once_by_id() {
    let mut w = world();
    let by_key = |account| w.chain.key(account).unwrap().address();
    let governors = vec![by_key(w.host), address(w.node), address(w.host)];
    let given = Rules { slash_recipient: Some(by_key(w.treasury)), ..w.rules() };

    let (rules, ids) = (w.rules(), vec![w.host, w.node]);
    w.send(w.stranger, w.space, CreateSpace { space: NEW, governors, rules: given }).emitted(
        Event::SpaceCreated { space: NEW, governors: ids.clone(), rules: rules.clone().into() },
    );
    assert_eq!(
        w.chain.query(w.space, GetSpace { space: NEW }),
        SpaceInfo { rules, governors: ids, voter_count: 2, proposal_count: 0 }
    );
}

#[test]
fn a_space_needs_a_free_id_and_governors_who_exist() {
    let mut w = world();
    w.chain.try_query(w.space, GetSpace { space: NEW }).refused(Error::UnknownSpace { space: NEW });
    let (rules, governor) = (w.rules(), address(w.governor));
    let mut create = |space, governors| {
        w.send(w.stranger, w.space, CreateSpace { space, governors, rules: rules.clone() })
    };
    create(FILMS, vec![governor]).refused(Error::SpaceExists { space: FILMS });
    create(NEW, vec![]).refused(Error::NoGovernorLeft);
    create(NEW, vec![address(NOBODY)]).refused(Common::UnknownAddress { address: address(NOBODY) });
    create(NEW, vec![governor; MAX_GOVERNORS + 1]).refused_as("TooLong");
}

#[test]
fn unworkable_rules_are_refused_for_a_new_space_and_in_a_proposal() {
    let out_of_range = |field: &str, had, least| Common::OutOfRange {
        field: field.into(),
        had,
        least,
        most: MAX_PERIOD,
    };
    let unknown = || Common::UnknownAddress { address: address(NOBODY) };
    type Change = fn(&mut Rules);
    let cases: [(Change, Common); 11] = [
        (|rules| rules.vote_threshold = Percent(0), Common::empty("vote_threshold")),
        (
            |rules| rules.vote_threshold = Percent(10_001),
            Common::PercentTooHigh { field: "vote_threshold".into(), had: Percent(10_001) },
        ),
        (|rules| rules.partition_number = 0, Common::empty("partition_number")),
        (|rules| rules.voting_period = 0, out_of_range("voting_period", 0, 1)),
        (|rules| rules.unbonding_period = DAY, out_of_range("unbonding_period", DAY, 7 * DAY)),
        (|rules| rules.sla.period = i64::MAX, out_of_range("period", i64::MAX, 1)),
        (|rules| rules.sla.max_report_age = -1, out_of_range("max_report_age", -1, 1)),
        (
            |rules| rules.sla.slash_share = Percent(10_001),
            Common::PercentTooHigh { field: "slash_share".into(), had: Percent(10_001) },
        ),
        (
            |rules| rules.tenant_bond = fil(-1),
            Common::AmountOutOfRange { field: "tenant_bond".into() },
        ),
        (|rules| rules.sla.oracle = Some(address(NOBODY)), unknown()),
        (|rules| rules.slash_recipient = Some(address(NOBODY)), unknown()),
    ];

    let mut w = world();
    for (change, error) in cases {
        let mut rules = w.rules();
        change(&mut rules);
        w.propose(Action::SetRules(rules.clone().into())).refused(error.clone());
        let governors = vec![address(w.governor)];
        w.send(w.governor, w.space, CreateSpace { space: NEW, governors, rules }).refused(error);
    }
}

#[test]
fn no_actor_is_given_a_part_that_it_can_never_play() {
    check_parts(world());
}

#[test]
fn a_place_in_the_manifest_does_not_make_an_actor_of_ours_a_built_in_one() {
    let mut w = world();
    surety_bundle::carry::list(&mut w.chain.machine, &w.chain.deployment).unwrap();
    check_parts(w);
}

/// Every change of rules here keeps the real oracle, which so must be accepted.
fn check_parts(mut w: World) {
    let (oracle, ethereum) =
        (w.chain.actor("oracle"), w.chain.account_of(KeyKind::Delegated, "eth"));
    let inert = [w.space, w.provider, w.tenant, INIT, VERIFREG];
    let create = |w: &mut World, governor, rules| {
        w.send(
            w.stranger,
            w.space,
            CreateSpace { space: NEW, governors: vec![address(governor)], rules },
        )
    };
    let refuse = |w: &mut World, rules: Rules, error: Error| {
        w.propose(Action::SetRules(rules.clone().into())).refused(error.clone());
        let governor = w.governor;
        create(w, governor, rules).refused(error);
    };
    for actor in inert.into_iter().chain([w.stranger, ethereum, BURN]) {
        let mut rules = w.rules();
        rules.sla.oracle = Some(address(actor));
        refuse(&mut w, rules, Error::NotAnOracle { actor, method: "GetSli".into() });
    }
    for actor in inert.into_iter().chain([oracle]) {
        let rules = Rules { slash_recipient: Some(address(actor)), ..w.rules() };
        refuse(&mut w, rules, Error::RecipientCannotSpend { actor });
    }
    for actor in inert.into_iter().chain([oracle, BURN]) {
        let rules = w.rules();
        create(&mut w, actor, rules).refused(Error::GovernorCannotVote { actor });
        w.propose(governors(&[actor], &[])).refused(Error::GovernorCannotVote { actor });
    }

    let miner = w.chain.create_miner("miner", w.host).unwrap();
    for recipient in [BURN, ethereum, miner] {
        w.change_rules(|rules| rules.slash_recipient = Some(address(recipient)));
    }
}
