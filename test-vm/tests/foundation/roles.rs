//! The roles part. Every actor with roles runs this same code.

use surety_api::oracle::{Indicators, Report, SetSli, Subject};
use surety_api::roles::*;
use surety_api::{ActorID, Address, Error, Method, Role};
use surety_bundle::catalog;
use surety_test_vm::{Chain, Config, Key, KeyKind, Market};

fn grant(role: Role, account: ActorID) -> GrantRole {
    GrantRole { role, account: Address::new_id(account) }
}

fn revoke(role: Role, account: ActorID) -> RevokeRole {
    RevokeRole { role, account: Address::new_id(account) }
}

fn has(role: Role, account: ActorID) -> HasRole {
    HasRole { role, account: Address::new_id(account) }
}

#[test]
fn every_actor_with_roles_can_change_its_admin_but_not_lose_it() {
    let mut chain = Chain::with(&Market::ALL);
    let (admin, heir, role) = (chain.admin(), chain.account("heir"), Role::Admin);
    for definition in catalog::definitions() {
        let has_roles = definition.interface.method_numbered(GrantRole::NUMBER).is_some();
        // A beneficiary has no admin until the factory hands it out.
        let Some(actor) = chain.deployment.id(definition.interface.name).filter(|_| has_roles)
        else {
            continue;
        };
        let nobody = grant(role, 999_999);
        let address = nobody.account;
        chain.send(admin, actor, nobody).refused(Error::UnknownAddress { address });
        chain.send(admin, actor, RenounceRole { role }).refused(Error::LastAdmin);
        chain.send(admin, actor, revoke(role, admin)).refused(Error::LastAdmin);
        chain
            .send(admin, actor, grant(role, heir))
            .emitted(Event::RoleGranted { role, account: heir });
        chain
            .send(heir, actor, revoke(role, admin))
            .emitted(Event::RoleRevoked { role, account: admin });
        assert!(chain.query(actor, has(role, heir)) && !chain.query(actor, has(role, admin)));
        chain
            .send(admin, actor, grant(role, admin))
            .refused(Error::MissingRole { account: admin, role });
    }
}

#[test]
fn a_role_works_from_its_grant_until_it_is_renounced() {
    let mut chain = Chain::with(&[Market::Oracle]);
    let (admin, oracle, account) = (chain.admin(), chain.actor("oracle"), chain.account("probe"));
    let (role, provider) = (Role::Oracle, Subject::Actor(1));
    let report = SetSli { reports: vec![Report { provider, indicators: Indicators::default() }] };

    chain.send(admin, oracle, grant(role, account)).ok();
    let again = chain.send(admin, oracle, grant(role, account));
    assert!(again.is_ok() && again.events.is_empty());
    chain.send(account, oracle, report.clone()).ok();

    chain
        .send(account, oracle, RenounceRole { role })
        .emitted(Event::RoleRevoked { role, account });
    chain.send(account, oracle, report).refused(Error::MissingRole { account, role });
    chain
        .send(account, oracle, RenounceRole { role })
        .refused(Error::MissingRole { account, role });
}

#[test]
fn grants_are_checked_and_limited() {
    let mut chain = Chain::with(&[Market::Oracle]);
    let (admin, oracle) = (chain.admin(), chain.actor("oracle"));
    chain
        .send(admin, oracle, grant(Role::Manager, admin))
        .refused(Error::UnusedRole { role: Role::Manager });
    let address = Key::for_testing(KeyKind::Secp256k1, "unfunded").address();
    chain
        .send(admin, oracle, GrantRole { role: Role::Oracle, account: address })
        .refused(Error::UnknownAddress { address });
    assert!(!chain.query(oracle, HasRole { role: Role::Oracle, account: address }));

    // The admin holds two roles already.
    for number in 2..MAX_GRANTS {
        let reporter = chain.account(&format!("reporter {number}"));
        chain.send(admin, oracle, grant(Role::Oracle, reporter)).ok();
    }
    let one_more = chain.account("one more");
    chain.send(admin, oracle, grant(Role::Oracle, one_more)).refused(Error::TooLong {
        field: "roles".into(),
        had: 65,
        limit: 64,
    });
}

#[test]
fn a_first_role_goes_only_to_an_actor_that_exists() {
    let mut config = Config::of(&[Market::Oracle]);
    config.oracle.reporters = vec![Address::new_id(999_999)];
    let refusal = format!("{:#}", Chain::empty().install(&config).unwrap_err());
    assert!(refusal.contains("0999999 is not on chain"), "{refusal}");
}
