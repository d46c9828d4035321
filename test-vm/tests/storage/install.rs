//! The install config, and networks on which the allocator cannot be a verifier.

use surety_api::Role;
use surety_api::roles::HasRole;
use surety_api::storage::allocator::{self, MintDataCap};
use surety_api::storage::{Error, client, factory, registry};
use surety_api::units::{DAY, MIB};
use surety_test_vm::{Chain, Config, Market, StorageMarket, fil};

use crate::world::{Steps, config, id, sealed};

#[test]
fn by_default_256_blanks_share_one_code_and_one_state_block() {
    let m = StorageMarket::on(Chain::with(&[Market::Storage]));
    let blanks = &m.chain.deployment.actors["beneficiary"];
    let first = m.chain.machine.actor(blanks[0]).unwrap();
    assert!(blanks.iter().all(|blank| m.chain.machine.actor(*blank).unwrap() == first));
    assert_eq!((blanks.len(), m.chain.query(m.factory, factory::GetSettings).blanks), (256, 256));
}

#[test]
fn every_setting_reaches_its_actors() {
    let (mut chain, mut config) = (Chain::empty(), config());
    let [manager, attestator, governor, watcher, charity] =
        ["manager", "attestator", "governor", "watcher", "charity"].map(|name| chain.account(name));
    let storage = &mut config.storage;
    (storage.managers, storage.attestators) = (vec![id(manager)], vec![id(attestator)]);
    (storage.governors, storage.termination_oracle) = (vec![id(governor)], Some(id(watcher)));
    (storage.burn_address, storage.verifier_allowance) = (id(charity), MIB);
    (storage.price_per_tib, storage.min_quota) = (fil(2), fil(3));
    (storage.term_margin, storage.max_age) = (4, 5);
    (storage.limits.passport_threshold, storage.payout.good_score) = (6, 70);
    storage.other_registries.registries = vec![7_000];
    storage.wait_for_readings = true;
    chain.install(&config).unwrap();
    let mut m = StorageMarket::on(chain);

    let settings = m.chain.query(m.allocator, allocator::GetSettings);
    assert_eq!((settings.price_per_tib, settings.min_quota), (fil(2), fil(3)));
    assert_eq!((settings.limits, settings.payout), (config.storage.limits, config.storage.payout));
    assert_eq!(settings.allow_list.registries, [m.registry, 7_000]);
    assert!(m.chain.query(m.allocator, allocator::GetPayoutTerms).wait_for_readings);
    let settings = m.chain.query(m.client, client::GetSettings);
    assert_eq!((settings.min_quota, settings.term_margin), (fil(3), 4));
    assert_eq!(m.chain.query(m.registry, registry::GetSettings).max_age, 5);
    let template = m.chain.query(m.factory, factory::GetSettings).template;
    assert_eq!((template.admin, template.termination_oracle), (m.admin, Some(watcher)));
    assert_eq!((template.burn_address, template.min_quota), (charity, fil(3)));

    let holders = [
        (m.allocator, Role::Manager, manager),
        (m.allocator, Role::Attestator, attestator),
        (m.factory, Role::Governor, governor),
        (m.client, Role::Allocator, m.allocator),
    ];
    for (actor, role, holder) in holders {
        let has = |account| m.chain.query(actor, HasRole { role, account: id(account) });
        assert!(has(holder) && !has(m.admin), "{role:?}");
    }
    m.chain.send(manager, m.allocator, MintDataCap { bytes: MIB + 1 }).refused_as("MintRefused");
    m.chain.send(manager, m.allocator, MintDataCap { bytes: MIB }).ok();
}

#[test]
fn a_bad_config_names_its_fault_and_installs_nothing() {
    type Spoil = fn(&mut Config);
    let cases: [(Spoil, &str); 6] = [
        (|it| it.storage.blanks = 0, "blanks is 0"),
        (|it| it.storage.blanks = 65_537, "blanks is 65537"),
        (|it| it.storage.burn_address = id(999_999), "burn_address"),
        (|it| it.storage.payout.fair_score = 81, "fair_score is 81"),
        (|it| it.storage.max_age = 0, "max_age is 0"),
        (|it| it.root_key = Some(id(99)), "cannot become a verifier"),
    ];
    let mut chain = Chain::empty();
    let root = chain.machine.root;
    for (spoil, cause) in cases {
        let mut config = config();
        spoil(&mut config);
        let message = format!("{:#}", chain.install(&config).unwrap_err());
        assert!(message.contains(cause), "{message}");
    }
    assert_eq!((chain.machine.root, chain.deployment.actors.len()), (root, 0));
}

#[test]
fn with_no_allowance_the_allocator_is_no_verifier() {
    let mut config = config();
    config.storage.verifier_allowance = 0;
    let mut m = StorageMarket::on(Chain::configured(&config));
    let refused = Error::MintRefused { bytes: MIB, exit_code: 17 };
    m.chain.send(m.admin, m.allocator, MintDataCap { bytes: MIB }).refused(refused);
}

#[test]
fn it_installs_and_pays_by_score_where_datacap_has_ended() {
    let mut chain = Chain::empty();
    chain.end_datacap().unwrap();
    chain.install(&config()).unwrap();
    let mut m = StorageMarket::on(chain);
    let (provider, alice) = (m.provider("miner"), m.chain.account("alice"));
    m.register(alice, provider.miner);
    m.try_grant(m.request(alice, provider.miner, MIB)).refused(Error::DataCapEnded);

    m.expect_pieces((alice, provider.miner), &["a"], MIB, DAY).ok();
    m.seal(provider.miner, 1, DAY, vec![sealed("a", MIB, alice)]).ok();
    m.report(provider.miner, 3);
    assert_eq!(m.earn(provider, 10).booked, fil(5));
}
