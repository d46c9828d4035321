//! The fabric market's rows. Each is measured on two states, one ten times the other.

use surety_api::fabric::provider::{BillTenant, CreateProvider};
use surety_api::fabric::space::{Action, CreateSpace, EnforceSla, Execute, Propose, Vote};
use surety_api::fabric::tenant::{
    AddKms, CommitVersion, CreateContentObject, CreateTenant, FinalizeVersion, SetBillingCap, TopUp,
};
use surety_api::fabric::{Level, Member, VersionCommitMessage, members::SetKeyLevel};
use surety_api::oracle::{Indicators, MAX_REPORTS, Report, SetSli, Subject};
use surety_api::units::{DAY, MIB};
use surety_api::{ActorID, Address, Epochs, FixedBytes, Percent};
use surety_bundle::Market;
use surety_human::from_json;

use crate::{Bench, Group};
use surety_test_chain::{Chain, fil};

pub(crate) const GROUPS: &[Group] = &[
    Group { rows: &OBJECTS_1K, is_quick: true, run: |bench| library(bench, 1_000, OBJECTS_1K) },
    Group { rows: &OBJECTS_10K, is_quick: false, run: |bench| library(bench, 10_000, OBJECTS_10K) },
    Group { rows: &MEMBERS_100, is_quick: true, run: |bench| crowd(bench, 100, MEMBERS_100) },
    Group { rows: &MEMBERS_1K, is_quick: false, run: |bench| crowd(bench, 1_000, MEMBERS_1K) },
];

const OBJECTS_1K: [&str; 3] =
    ["fabric.commit_in_1k", "fabric.finalize_in_1k", "fabric.remove_tenant_1k"];
const OBJECTS_10K: [&str; 3] =
    ["fabric.commit_in_10k", "fabric.finalize_in_10k", "fabric.remove_tenant_10k"];
const MEMBERS_100: [&str; 5] = [
    "fabric.commit_among_100",
    "fabric.bill_among_100",
    "fabric.enforce_among_100",
    "fabric.vote_among_100",
    "fabric.join_among_100",
];
const MEMBERS_1K: [&str; 5] = [
    "fabric.commit_among_1k",
    "fabric.bill_among_1k",
    "fabric.enforce_among_1k",
    "fabric.vote_among_1k",
    "fabric.join_among_1k",
];

/// The id of the space, and of the provider, tenant, KMS and object that are measured.
const FIRST: FixedBytes<10> = FixedBytes([0; 10]);

/// The default, for which a tenant of an open space waits before it has a vote.
const VOTING_PERIOD: Epochs = 7 * DAY;

fn id(number: u64) -> FixedBytes<10> {
    let mut id = FIRST;
    id.0[2..].copy_from_slice(&number.to_be_bytes());
    id
}

/// An open space with an oracle, one provider and one tenant. Both work through keys below their
/// root, which cost a read more than the root does.
struct Fabric {
    chain: Chain,
    space: ActorID,
    provider: ActorID,
    tenant: ActorID,
    governor: ActorID,
    studio: ActorID,
    operator: ActorID,
    editor: ActorID,
}

impl Fabric {
    fn new(bench: &Bench) -> Self {
        let mut chain = bench.chain(&[Market::Oracle, Market::Fabric]);
        let [space, provider, tenant] =
            ["space", "provider", "tenant"].map(|name| chain.actor(name));
        let [governor, host, studio, operator, editor] =
            ["governor", "host", "studio", "operator", "editor"].map(|name| chain.account(name));
        let rules = serde_json::json!({
            "provider_bond": "100 FIL",
            "tenant_bond": "20 FIL",
            "admission": "Open",
            "sla": { "oracle": "oracle" },
        });
        let rules = from_json(&rules, &chain).expect("the rules are sound");
        let governors = vec![Address::new_id(governor)];
        chain.send(governor, space, CreateSpace { space: FIRST, governors, rules }).ok();
        let (create_provider, create_tenant) = creations(0);
        chain.send_value(host, provider, create_provider, fil(100)).ok();
        chain.send_value(studio, tenant, create_tenant, fil(20)).ok();
        chain.advance(VOTING_PERIOD);

        let grant = |key, level| SetKeyLevel { id: FIRST, account: Address::new_id(key), level };
        chain.send(host, provider, grant(operator, Level::Admin)).ok();
        chain.send(studio, tenant, grant(editor, Level::Content)).ok();
        let locator = "https://keys.studio.example".into();
        chain.send(studio, tenant, AddKms { tenant: FIRST, kms: FIRST, locator }).ok();
        chain.send_value(studio, tenant, TopUp { tenant: FIRST }, fil(500)).ok();
        let cap = SetBillingCap { tenant: FIRST, provider: FIRST, amount: fil(100), period: DAY };
        chain.send(studio, tenant, cap).ok();
        Self { chain, space, provider, tenant, governor, studio, operator, editor }
    }

    fn create_objects(&mut self, count: u64) {
        for object in (0..count).map(id) {
            let params = CreateContentObject { tenant: FIRST, object };
            self.chain.send(self.editor, self.tenant, params).ok();
        }
    }

    fn signed_commit(&self) -> CommitVersion {
        let message = VersionCommitMessage {
            originator: FIRST,
            tenant_id: FIRST,
            content_object_id: FIRST,
            version_id: FixedBytes([1; 32]),
            tlp_size: 48 * MIB,
            ts: self.chain.machine.timestamp(),
            set_head_on_finalize: true,
            kms_id: FIRST,
        };
        CommitVersion { commit: self.chain.sign(self.editor, self.tenant, message) }
    }

    /// Proposes to remove a member, and returns a vote in favour.
    fn propose_removal(&mut self, member: Member) -> Vote {
        let removal = Propose { space: FIRST, action: Action::Remove(member) };
        let proposal = self.chain.send(self.governor, self.space, removal).ok();
        Vote { space: FIRST, proposal, approve: true }
    }
}

fn creations(number: u64) -> (CreateProvider, CreateTenant) {
    let (space, id) = (FIRST, id(number));
    (CreateProvider { space, provider: id }, CreateTenant { space, tenant: id })
}

/// One tenant with many objects.
fn library(bench: &mut Bench, objects: u64, [commit, finalize, remove]: [&str; 3]) {
    let mut f = Fabric::new(bench);
    f.create_objects(objects);
    let signed = f.signed_commit();
    let VersionCommitMessage { version_id: version, ts, .. } = signed.commit.message;
    bench.measure(commit, &mut f.chain, f.operator, f.tenant, signed);
    let params = FinalizeVersion { provider: FIRST, tenant: FIRST, object: FIRST, version, ts };
    bench.measure(finalize, &mut f.chain, f.operator, f.tenant, params);

    let vote = f.propose_removal(Member::Tenant(FIRST));
    f.chain.send(f.governor, f.space, vote.clone()).ok();
    let execute = Execute { space: FIRST, proposal: vote.proposal };
    bench.measure(remove, &mut f.chain, f.governor, f.space, execute);
}

/// As many providers, tenants, reports, invoices and votes as `count`.
fn crowd(bench: &mut Bench, count: u64, [commit, bill, enforce, vote, join]: [&str; 5]) {
    let mut f = Fabric::new(bench);
    f.create_objects(1);
    let invoice = |number: u64| BillTenant {
        provider: FIRST,
        tenant: FIRST,
        invoice: format!("2026-{number:06}"),
        amount: fil(1).div_floor(100),
    };
    let mut roots = Vec::new();
    for number in 1..count {
        let root = f.chain.account(&format!("root {number}"));
        let (create_provider, create_tenant) = creations(number);
        f.chain.send_value(root, f.provider, create_provider, fil(100)).ok();
        f.chain.send_value(root, f.tenant, create_tenant, fil(20)).ok();
        f.chain.send(f.operator, f.provider, invoice(number)).ok();
        roots.push(root);
    }
    f.chain.advance(VOTING_PERIOD);
    let indicators = Indicators { availability: Some(Percent::whole(90)), ..Indicators::default() };
    let report = |number| Report { provider: Subject::Fabric(id(number)), indicators };
    for reports in (0..count).map(report).collect::<Vec<_>>().chunks(MAX_REPORTS) {
        let (reporter, oracle) = (f.chain.admin(), f.chain.actor("oracle"));
        f.chain.send(reporter, oracle, SetSli { reports: reports.into() }).ok();
    }
    let ballot = f.propose_removal(Member::Provider(FIRST));
    for root in roots {
        f.chain.send(root, f.space, ballot.clone()).ok();
    }

    let signed = f.signed_commit();
    bench.measure(commit, &mut f.chain, f.operator, f.tenant, signed);
    bench.measure(bill, &mut f.chain, f.operator, f.provider, invoice(0));
    bench.measure(enforce, &mut f.chain, f.governor, f.space, EnforceSla { provider: FIRST });
    bench.measure(vote, &mut f.chain, f.studio, f.space, ballot);
    bench.measure_value(join, &mut f.chain, (f.editor, f.tenant), creations(count).1, fil(20));
}
