//! Projects and their keys.

use surety_api::relay::pairing::GetPairing;
use surety_api::relay::projects::{
    AddKeys, AddProject, DelKeys, DelProject, Developer, Event, Info, ListProjects, MAX_KEYS,
    Project, SetEnabled, SetPolicy, SetSubscriptionPolicy,
};
use surety_api::relay::{Error, Kinds, Plan, Policy, ProjectKey};
use surety_api::{ActorID, Paging};
use surety_test_vm::relay::{FVM, RelayMarket, plan};
use surety_test_vm::{Key, KeyKind, Outcome};

use crate::{assert_rejected, at, empty, paid, serving};

fn keys(keys: &[(ActorID, Kinds)]) -> Vec<ProjectKey> {
    keys.iter().map(|&(id, kinds)| ProjectKey { key: at(id), kinds }).collect()
}

pub fn project(name: &str, with: &[(ActorID, Kinds)]) -> AddProject {
    AddProject { name: name.into(), enabled: true, project_keys: keys(with), policy: None }
}

pub fn add(index: &str, with: &[(ActorID, Kinds)]) -> AddKeys {
    AddKeys { index: index.into(), project_keys: keys(with) }
}

pub fn del(index: &str, with: &[(ActorID, Kinds)]) -> DelKeys {
    DelKeys { index: index.into(), project_keys: keys(with) }
}

fn pairing(market: &RelayMarket, key: ActorID) -> Outcome<GetPairing> {
    market.ask_pairing(GetPairing { chain_id: FVM.into(), consumer: at(key) })
}

#[test]
fn a_new_project_works_at_once_under_any_form_of_its_index() {
    let (mut market, owner, [provider]) = serving();
    let developer = market.chain.account("developer");
    let index = format!("f0{owner}-myProject");
    let policy = Some(Policy { epoch_cu_limit: 50, ..Policy::default() });
    let with = [(developer, Kinds::BOTH)];
    let added = market
        .tell_projects(owner, AddProject { policy: policy.clone(), ..project("myProject", &with) });
    assert_eq!(added.emitted(Event::AddProject { project: index.clone() }).ok(), index);
    market.serve(developer, provider, 20).emitted(Event::ChargeCu {
        project: index.clone(),
        month_start: 0,
        cu: 20,
    });

    let expected = Project {
        index: index.clone(),
        subscription: owner,
        enabled: true,
        project_keys: keys(&with),
        admin_policy: policy.clone(),
        used_cu: 20,
        subscription_policy: policy,
        snapshot: 0,
    };
    let by_key = format!("{}-myProject", market.chain.key(owner).unwrap().address());
    for index in [index.clone(), format!("t0{owner}-myProject"), by_key] {
        assert_eq!(market.ask_projects(Info { index }).ok().project, expected);
    }
    assert_eq!(market.ask_projects(Developer { developer: at(developer) }).ok().project, expected);
    let list = ListProjects { consumer: at(owner), paging: Paging::default() };
    let mut listed = market.ask_projects(list).ok().items;
    listed.sort();
    assert_eq!(listed, [format!("f0{owner}-admin"), index]);
}

#[test]
fn a_faulty_project_is_refused() {
    let mut market = RelayMarket::default();
    market.offer(Plan { projects_limit: 2, ..plan() });
    let (owner, stranger) = (market.subscriber("dapp"), market.chain.account("stranger"));
    market
        .tell_projects(stranger, project("one", &[]))
        .refused(Error::NoSubscription { consumer: stranger });
    let mut create = |params| market.tell_projects(owner, params);
    create(project("", &[])).refused(empty("name"));
    create(project("a-b", &[])).refused_as("BadRelayName");
    create(project("admin", &[])).refused_as("ProjectExists");
    create(project("one", &[(stranger, Kinds(4))])).refused_as("OutOfRange");
    create(project("one", &[(owner, Kinds::DEVELOPER)])).refused_as("DeveloperElsewhere");
    create(project("one", &[])).ok();
    create(project("two", &[])).refused(Error::TooManyProjects { limit: 2 });

    let info = |index: &str| market.ask_projects(Info { index: index.into() });
    info("lava@1abc-admin").refused(Error::BadProjectIndex { had: "lava@1abc-admin".into() });
    info(&format!("f0{owner}-two")).refused_as("UnknownProject");
}

#[test]
fn each_change_is_for_the_owner_or_an_admin_and_never_a_developer() {
    let (mut market, owner, []) = serving();
    let [admin, developer] = ["keeper", "developer"].map(|name| market.chain.account(name));
    let stranger = market.subscriber("stranger");
    let with = [(admin, Kinds::ADMIN), (developer, Kinds::DEVELOPER)];
    let index = market.tell_projects(owner, project("app", &with)).ok();
    let index = || index.clone();

    for caller in [stranger, developer, admin, owner] {
        let fork = || market.clone();
        let for_admins = [
            fork().tell_projects(caller, SetEnabled { index: index(), enabled: false }).clone(),
            fork().tell_projects(caller, SetPolicy { index: index(), policy: None }).clone(),
            fork().tell_projects(caller, add(&index(), &[(caller, Kinds::ADMIN)])).clone(),
            fork().tell_projects(caller, del(&index(), &with)).clone(),
        ];
        let limit = SetSubscriptionPolicy { indices: vec![index()], policy: None };
        let for_owner = [
            fork().tell_projects(caller, limit).clone(),
            fork().tell_projects(caller, DelProject { index: index() }).clone(),
        ];
        for (receipts, may) in [(&for_admins[..], &[admin, owner][..]), (&for_owner, &[owner])] {
            for receipt in receipts {
                let refusal = receipt.error().map(|error| error.name);
                assert_eq!(refusal, (!may.contains(&caller)).then_some("WrongCaller"));
                assert_eq!(receipt.is_ok(), may.contains(&caller));
            }
        }
    }
}

#[test]
fn a_developer_key_comes_and_goes_with_the_next_epoch() {
    let (mut market, owner, [provider]) = serving();
    let (key, kinds) = (market.chain.account("developer"), Kinds::DEVELOPER);
    let project = format!("f0{owner}-admin");
    market.tell_projects(owner, add("admin", &[(key, kinds)])).emitted(Event::AddKeyToProject {
        project: project.clone(),
        key,
        kinds,
    });
    pairing(&market, key).refused(Error::NotADeveloper { key });
    let info = market.ask_projects(Info { index: project.clone() }).ok();
    assert_eq!((info.project.project_keys.len(), info.pending.unwrap().project_keys.len()), (1, 2));

    market.skip_epochs(1);
    market.tell_projects(owner, del("admin", &[(key, kinds)])).emitted(Event::DelKeyFromProject {
        project,
        key,
        kinds,
    });
    assert_eq!(market.paired(key), [provider]);
    let earlier = market.session(provider, 10);
    market.skip_epochs(1);
    market.ask_projects(Developer { developer: at(key) }).refused(Error::NotADeveloper { key });
    assert_rejected(&market.serve(key, provider, 10), "NotADeveloper");
    assert_eq!(market.claim(key, &[earlier]).ok(), [paid(10)]);
}

#[test]
fn an_admin_key_gets_no_pairing_and_may_be_a_developer_elsewhere() {
    let (mut market, owner, [provider]) = serving();
    let (key, other) = (market.chain.account("key"), market.subscriber("other"));
    let index = market.tell_projects(owner, project("app", &[(key, Kinds::ADMIN)])).ok();
    pairing(&market, key).refused(Error::NotADeveloper { key });
    let elsewhere = market.tell_projects(other, project("app", &[(key, Kinds::DEVELOPER)])).ok();
    assert_eq!(market.paired(key), [provider]);
    market
        .tell_projects(owner, add(&index, &[(key, Kinds::DEVELOPER)]))
        .refused(Error::DeveloperElsewhere { key, index: elsewhere });

    market.tell_projects(owner, del(&index, &[(key, Kinds::ADMIN)])).ok();
    market.tell_projects(key, SetEnabled { index, enabled: false }).refused_as("WrongCaller");
}

#[test]
fn a_key_that_was_added_unasked_can_leave() {
    let (mut market, owner, []) = serving();
    let key = market.chain.account("key");
    let index = market.tell_projects(owner, project("trap", &[(key, Kinds::DEVELOPER)])).ok();
    market.tell_projects(key, del(&index, &[(key, Kinds::DEVELOPER)])).ok();
    market.skip_epochs(1);
    pairing(&market, key).refused(Error::NotADeveloper { key });
}

#[test]
fn faulty_keys_are_refused() {
    let (mut market, owner, []) = serving();
    let admins: Vec<_> = (0..MAX_KEYS)
        .map(|nth| (market.chain.account(&format!("key {nth}")), Kinds::ADMIN))
        .collect();
    let address = Key::for_testing(KeyKind::Secp256k1, "never funded").address();
    let unknown = vec![ProjectKey { key: address, kinds: Kinds::ADMIN }];
    let mut change = |params| market.tell_projects(owner, params);
    change(add("admin", &[])).refused(empty("project_keys"));
    change(AddKeys { index: "admin".into(), project_keys: unknown })
        .refused(surety_api::Error::UnknownAddress { address });
    change(add("admin", &admins)).refused_as("TooLong");
    change(add("admin", &admins[1..])).ok();
    change(add("admin", &admins[1..])).ok();
    market.tell_projects(owner, del("admin", &[])).refused(empty("project_keys"));
    market
        .tell_projects(owner, del("admin", &[(owner, Kinds::ADMIN)]))
        .refused(Error::UnknownProjectKey { key: owner, index: format!("f0{owner}-admin") });
}

#[test]
fn a_disabled_project_is_not_served_until_it_is_enabled_again() {
    let (mut market, owner, [provider]) = serving();
    let index = format!("f0{owner}-admin");
    market
        .tell_projects(owner, SetEnabled { index: index.clone(), enabled: false })
        .emitted(Event::SetEnabled { project: index.clone(), enabled: false });
    assert_eq!(market.paired(owner), [provider]);
    market.skip_epochs(1);
    market.tell_projects(owner, SetEnabled { index: index.clone(), enabled: true }).ok();
    pairing(&market, owner).refused(Error::ProjectDisabled { index });
    assert_rejected(&market.serve(owner, provider, 10), "ProjectDisabled");
    market.skip_epochs(1);
    assert_eq!(market.paired(owner), [provider]);
}

#[test]
fn a_deleted_project_still_pays_for_its_last_epoch_and_frees_its_key() {
    let (mut market, owner, [provider]) = serving();
    let key = market.chain.account("developer");
    let index = market.tell_projects(owner, project("app", &[(key, Kinds::DEVELOPER)])).ok();
    let delete = |index: &str| DelProject { index: index.into() };
    market.tell_projects(owner, delete("admin")).refused(Error::AdminProjectStays);
    market
        .tell_projects(owner, delete("app"))
        .emitted(Event::DelProject { project: index.clone() });
    market
        .tell_projects(owner, delete("app"))
        .refused(Error::UnknownProject { index: index.clone() });
    let last = market.session(provider, 10);

    market.skip_epochs(1);
    market.ask_projects(Info { index }).refused_as("UnknownProject");
    market.tell_projects(owner, project("next", &[(key, Kinds::DEVELOPER)])).ok();
    let charge = Event::ChargeCu { project: format!("f0{owner}-app"), month_start: 0, cu: 10 };
    market.claim(key, &[last]).emitted(charge);
}
