//! Who may send what, and the roles part in each of the six actors.

use surety_api::oracle::SetSli;
use surety_api::roles::{Event, GrantRole, HasRole, RenounceRole, RevokeRole};
use surety_api::storage::{allocator, beneficiary, client, factory, registry};
use surety_api::{ActorID, Error, Method, Role};
use surety_bundle::catalog;
use surety_test_vm::{StorageMarket, fil};

use crate::world::{Cast, id, world};

/// Each actor, with the roles that it has besides Admin.
fn actors(m: &StorageMarket, escrow: ActorID) -> [(ActorID, &'static [Role]); 6] {
    [
        (m.allocator, &[Role::Manager, Role::Attestator]),
        (m.client, &[Role::Allocator]),
        (escrow, &[Role::Withdrawer, Role::TerminationOracle]),
        (m.factory, &[Role::Governor]),
        (m.registry, &[]),
        (m.oracle, &[Role::Oracle]),
    ]
}

/// Sends methods from an account that holds every role of the actor's but the one they need.
struct Outsider {
    market: StorageMarket,
    cast: Cast,
}

impl Outsider {
    #[track_caller]
    fn lacks<M: Method>(&self, role: Role, to: ActorID, params: M) {
        let (mut m, account) = (self.market.clone(), self.cast.stranger);
        let (_, others) = actors(&m, self.cast.escrow).into_iter().find(|it| it.0 == to).unwrap();
        for &other in others.iter().chain([&Role::Admin]).filter(|other| **other != role) {
            m.chain.send(m.admin, to, GrantRole { role: other, account: id(account) }).ok();
        }
        m.chain.send(account, to, params).refused(Error::MissingRole { account, role });
    }
}

#[test]
fn no_other_role_stands_in_for_the_one_that_a_method_needs() {
    use Role::{Admin, Allocator, Governor, Manager, Oracle, TerminationOracle, Withdrawer};
    let (m, cast @ Cast { miner: provider, escrow, alice, .. }) = world();
    let (it, any, bytes) = (Outsider { market: m.clone(), cast }, id(alice), 1);
    let settings = m.chain.query(m.allocator, allocator::GetSettings);
    let template = m.chain.query(m.factory, factory::GetSettings).template;
    let registry = m.registry;

    it.lacks(Manager, m.allocator, allocator::MintDataCap { bytes });
    it.lacks(Admin, m.allocator, allocator::DecreaseAllowance { client: any, provider, bytes });
    it.lacks(Admin, m.allocator, allocator::SetSlaRegistry { client: any, provider, registry });
    it.lacks(Admin, m.allocator, allocator::SetFactory { factory: any });
    it.lacks(Admin, m.allocator, allocator::SetClient { client: any });
    it.lacks(Admin, m.allocator, allocator::SetPrice { price_per_tib: fil(0) });
    it.lacks(Admin, m.allocator, allocator::SetAllowList(settings.allow_list));
    it.lacks(Admin, m.allocator, allocator::SetLimits(settings.limits));
    it.lacks(Admin, m.allocator, allocator::SetPayoutRules(settings.payout));
    it.lacks(Admin, m.allocator, allocator::SetWaitForReadings { wait_for_readings: true });

    it.lacks(
        Allocator,
        m.client,
        client::IncreaseAllowance { client: any, provider, registry, bytes },
    );
    it.lacks(Allocator, m.client, client::DecreaseAllowance { client: any, provider, bytes });
    it.lacks(Allocator, m.client, client::SetRegistry { client: alice, provider, registry });
    it.lacks(Admin, m.client, client::SetFactory { factory: any });
    it.lacks(Admin, m.client, client::SetAllocator { allocator: any });

    it.lacks(Withdrawer, escrow, beneficiary::Withdraw { recipient: any });
    it.lacks(TerminationOracle, escrow, beneficiary::ClaimsTerminatedEarly { claims: vec![1] });
    let (new_quota, new_expiration) = (fil(1), 1);
    let change = beneficiary::ChangeBeneficiary { new_beneficiary: any, new_quota, new_expiration };
    it.lacks(Admin, escrow, change);
    it.lacks(Admin, escrow, beneficiary::SetClient { client: any });
    it.lacks(Admin, escrow, beneficiary::SetAllocator { allocator: any });
    it.lacks(Admin, escrow, beneficiary::SetBurnAddress { burn_address: any });

    it.lacks(Governor, m.factory, factory::Create { miner: provider, withdrawer: any });
    it.lacks(Admin, m.factory, factory::AddBlanks { blanks: vec![alice] });
    it.lacks(Admin, m.factory, factory::SetTemplate { template });
    it.lacks(Admin, m.registry, registry::SetOracle { oracle: any, max_age: 1 });
    it.lacks(Oracle, m.oracle, SetSli { reports: Vec::new() });

    for (actor, _) in actors(&m, escrow) {
        it.lacks(Admin, actor, GrantRole { role: Admin, account: any });
        it.lacks(Admin, actor, RevokeRole { role: Admin, account: id(m.admin) });
    }
}

#[test]
fn roles_are_granted_revoked_and_renounced_and_the_last_admin_stays() {
    let (mut m, Cast { escrow, alice: account, .. }) = world();
    let (admin, holder) = (m.admin, id(account));
    for (actor, others) in actors(&m, escrow) {
        let chain = &mut m.chain;
        for &role in others.iter().chain([&Role::Admin]) {
            let (grant, has) =
                (GrantRole { role, account: holder }, HasRole { role, account: holder });
            chain.send(admin, actor, grant.clone()).emitted(Event::RoleGranted { role, account });
            assert!(chain.query(actor, has.clone()));
            let revoked = Event::RoleRevoked { role, account };
            chain.send(admin, actor, RevokeRole { role, account: holder }).emitted(revoked);
            chain
                .send(account, actor, RenounceRole { role })
                .refused(Error::MissingRole { account, role });
            chain.send(admin, actor, grant).ok();
            chain.send(account, actor, RenounceRole { role }).ok();
            assert!(!chain.query(actor, has));
        }
        let role = Role::Admin;
        chain.send(admin, actor, RenounceRole { role }).refused(Error::LastAdmin);
        chain.send(admin, actor, RevokeRole { role, account: id(admin) }).refused(Error::LastAdmin);
        let role = if actor == m.oracle { Role::Manager } else { Role::Oracle };
        chain
            .send(admin, actor, GrantRole { role, account: holder })
            .refused(Error::UnusedRole { role });
    }
}

#[test]
fn the_published_designs_methods_are_exported() {
    let wanted = [
        ("allocator", "MintDataCap RequestDataCap GetSlaRegistry DecreaseAllowance"),
        ("allocator", "SetFactory SetClient"),
        ("client", "Transfer IncreaseAllowance DecreaseAllowance GetAllowance SyncClaims"),
        ("client", "ExtendClaimTerms ListProviderClients SetFactory Receive"),
        ("beneficiary", "Settle Withdraw AcceptBeneficiary ChangeBeneficiary"),
        ("beneficiary", "ClaimsTerminatedEarly SetClient SetAllocator SetBurnAddress"),
        ("factory", "Create AddBlanks GetBeneficiary"),
        ("registry", "RegisterSla GetSla Score"),
        ("oracle", "SetSli GetSli"),
    ];
    for (actor, methods) in wanted {
        let exported = &catalog::interface(actor).unwrap().methods;
        for name in methods.split(' ').chain(["GrantRole", "RevokeRole", "RenounceRole", "HasRole"])
        {
            assert!(exported.iter().any(|method| method.name == name), "{actor} lacks {name}");
        }
    }
}
