//! The state that the tests start from, and their verbs.

use std::collections::BTreeSet;
use std::sync::LazyLock;

use surety_api::fabric::members::{AcceptRoot, GetKeyLevel, OfferRoot, SetKeyLevel};
use surety_api::fabric::provider::{BillTenant, CreateNode, CreateProvider};
use surety_api::fabric::space::{
    Action, CancelProposal, CreateSpace, Execute, GetMember, GetProposal, GetProposalStatus,
    GetSpace, Invitation, Leave, ListTenants, Proposal, ProposalStatus, Propose, Standing, Vote,
};
use surety_api::fabric::tenant::{
    AddKms, CommitVersion, CreateContentObject, CreateTenant, SetBillingCap, TopUp,
};
use surety_api::fabric::{
    Admission, ContentObjectId, KmsId, Level, Member, MemberId, NodeId, Rules, Sla, SpaceId,
    VersionCommitMessage, VersionId,
};
use surety_api::oracle::{Indicators, Report, SetSli, Subject};
use surety_api::units::DAY;
use surety_api::{ActorID, Address, Cid, FixedBytes, Method, Paging, Percent, TokenAmount};
use surety_test_vm::{Chain, Market, Outcome, fil};

pub const FILMS: SpaceId = id("films");
pub const NORTH: MemberId = id("north");
pub const STUDIO: MemberId = id("studio");
pub const PROVIDER: Member = Member::Provider(NORTH);
pub const TENANT: Member = Member::Tenant(STUDIO);
pub const OSLO: NodeId = id("oslo");
pub const VAULT: KmsId = id("vault");
pub const TRAILER: ContentObjectId = id("trailer");
pub const FIRST: VersionId = id("first");
pub const SECOND: VersionId = id("second");

/// Another space, with one provider and one tenant.
pub const NEWS: SpaceId = id("news");
pub const SOUTH: MemberId = id("south");
pub const PAPER: MemberId = id("paper");

/// An id that nothing has at the start.
pub const NEW: FixedBytes<10> = id("new");

/// An actor ID that nothing has.
pub const NOBODY: ActorID = 999_999;

pub const fn id<const N: usize>(label: &str) -> FixedBytes<N> {
    let mut bytes = [0; N];
    bytes.split_at_mut(label.len()).0.copy_from_slice(label.as_bytes());
    FixedBytes(bytes)
}

pub fn address(actor: ActorID) -> Address {
    Address::new_id(actor)
}

pub fn atto(amount: u64) -> TokenAmount {
    TokenAmount::from_atto(amount)
}

pub fn slash(member: Member, amount: TokenAmount) -> Action {
    Action::Slash { member, amount }
}

pub fn admit(member: Member, account: ActorID) -> Action {
    Action::Admit(Invitation { member, account: address(account) })
}

pub fn governors(add: &[ActorID], remove: &[ActorID]) -> Action {
    let addresses = |accounts: &[ActorID]| accounts.iter().copied().map(address).collect();
    Action::ChangeGovernors { add: addresses(add), remove: addresses(remove) }
}

/// Two open spaces, whose members joined a voting period ago. In [`FILMS`] the governor and the
/// studio vote; the provider has a node; and the tenant has a KMS, a content object and 50 FIL, of
/// which the provider may bill 30 in 30 days.
#[derive(Clone)]
pub struct World {
    pub chain: Chain,
    pub space: ActorID,
    pub provider: ActorID,
    pub tenant: ActorID,
    pub governor: ActorID,
    /// Receives what is slashed.
    pub treasury: ActorID,
    /// The root of [`NORTH`].
    pub host: ActorID,
    /// Its Node key.
    pub node: ActorID,
    /// The root of [`STUDIO`].
    pub studio: ActorID,
    /// Its Content key.
    pub editor: ActorID,
    /// The governor of [`NEWS`], and the root of both its members.
    pub rival: ActorID,
    pub stranger: ActorID,
}

pub fn world() -> World {
    static WORLD: LazyLock<World> = LazyLock::new(World::build);
    WORLD.clone()
}

impl World {
    /// The cast on a chain that has the fabric. Accounts that it lacks are created.
    pub fn on(mut chain: Chain) -> Self {
        let [space, provider, tenant] =
            ["space", "provider", "tenant"].map(|name| chain.actor(name));
        let [governor, treasury, host, node, studio, editor, rival, stranger] =
            ["governor", "treasury", "host", "node", "studio", "editor", "rival", "stranger"]
                .map(|name| chain.account(name));
        Self {
            chain,
            space,
            provider,
            tenant,
            governor,
            treasury,
            host,
            node,
            studio,
            editor,
            rival,
            stranger,
        }
    }

    fn build() -> Self {
        let mut w = Self::on(Chain::with(&[Market::Oracle, Market::Fabric]));
        w.chain.advance(10 * DAY);
        let Self { space, provider, tenant, governor, treasury, .. } = w;
        let Self { host, node, studio, editor, rival, .. } = w;

        let rules = Rules {
            provider_bond: fil(100),
            tenant_bond: fil(20),
            sla: Sla {
                availability: Percent::whole(96),
                oracle: Some(address(w.chain.actor("oracle"))),
                slash_share: Percent::whole(10),
                period: DAY,
                max_report_age: 2 * DAY,
            },
            partition_number: 4,
            admission: Admission::Open,
            vote_threshold: Percent(5001),
            voting_period: 7 * DAY,
            unbonding_period: 14 * DAY,
            slash_recipient: Some(address(treasury)),
        };
        for (id, founder) in [(FILMS, governor), (NEWS, rival)] {
            let governors = vec![address(founder)];
            w.send(founder, space, CreateSpace { space: id, governors, rules: rules.clone() }).ok();
        }
        w.join(host, PROVIDER);
        w.join(studio, TENANT);
        w.pay(rival, provider, CreateProvider { space: NEWS, provider: SOUTH }, fil(100)).ok();
        w.pay(rival, tenant, CreateTenant { space: NEWS, tenant: PAPER }, fil(20)).ok();
        w.chain.advance(7 * DAY);

        let (locator, key) = ("https://oslo.example".into(), Some(address(node)));
        w.send(host, provider, CreateNode { provider: NORTH, node: OSLO, locator, key }).ok();
        let locator = "https://vault.example".into();
        w.send(studio, tenant, AddKms { tenant: STUDIO, kms: VAULT, locator }).ok();
        w.grant(TENANT, editor, Level::Content);
        w.send(editor, tenant, CreateContentObject { tenant: STUDIO, object: TRAILER }).ok();
        w.pay(studio, tenant, TopUp { tenant: STUDIO }, fil(50)).ok();
        w.set_cap(fil(30)).ok();
        w
    }

    #[track_caller]
    pub fn send<M: Method>(&mut self, from: ActorID, to: ActorID, params: M) -> Outcome<M> {
        self.pay(from, to, params, fil(0))
    }

    /// Sends a method with FIL. Whenever one fails, this checks that it changed nothing.
    #[track_caller]
    pub fn pay<M: Method>(
        &mut self,
        from: ActorID,
        to: ActorID,
        params: M,
        value: TokenAmount,
    ) -> Outcome<M> {
        let before = self.states_and_balances(from);
        let outcome = self.chain.send_value(from, to, params, value);
        if !outcome.is_ok() {
            assert_eq!(self.states_and_balances(from), before, "{} failed, with effects", M::NAME);
        }
        outcome
    }

    fn states_and_balances(&self, sender: ActorID) -> [(Cid, TokenAmount); 4] {
        [self.space, self.provider, self.tenant, sender].map(|id| {
            let actor = self.chain.entry(id);
            (actor.state, actor.balance)
        })
    }

    /// The actor that keeps this kind of member.
    pub fn keeper(&self, member: Member) -> ActorID {
        match member {
            Member::Provider(_) => self.provider,
            Member::Tenant(_) => self.tenant,
        }
    }

    pub fn standing(&self, member: Member) -> Standing {
        self.chain.query(self.space, GetMember { member })
    }

    pub fn rules(&self) -> Rules {
        self.chain.query(self.space, GetSpace { space: FILMS }).rules
    }

    pub fn voter_count(&self) -> u64 {
        self.chain.query(self.space, GetSpace { space: FILMS }).voter_count
    }

    pub fn proposal(&self, proposal: u64) -> Proposal {
        self.chain.query(self.space, GetProposal { space: FILMS, proposal })
    }

    pub fn status(&self, proposal: u64) -> ProposalStatus {
        self.chain.query(self.space, GetProposalStatus { space: FILMS, proposal })
    }

    pub fn level(&self, member: Member, account: ActorID) -> Level {
        let question = GetKeyLevel { id: member.id(), account: address(account) };
        self.chain.query(self.keeper(member), question)
    }

    pub fn now(&self) -> u64 {
        self.chain.machine.timestamp()
    }

    /// Creates a member of [`FILMS`], with the bond that the rules ask for at the start.
    #[track_caller]
    pub fn join(&mut self, root: ActorID, member: Member) {
        match member {
            Member::Provider(provider) => {
                let params = CreateProvider { space: FILMS, provider };
                self.pay(root, self.provider, params, fil(100)).ok();
            }
            Member::Tenant(tenant) => {
                self.pay(root, self.tenant, CreateTenant { space: FILMS, tenant }, fil(20)).ok();
            }
        }
    }

    #[track_caller]
    pub fn leave(&mut self, member: Member) {
        self.send(self.standing(member).root, self.space, Leave { member }).ok();
    }

    /// Gives a member another root.
    #[track_caller]
    pub fn hand_over(&mut self, member: Member, root: ActorID) -> Outcome<AcceptRoot> {
        let (id, keeper) = (member.id(), self.keeper(member));
        let offer = OfferRoot { id, account: Some(address(root)) };
        self.send(self.standing(member).root, keeper, offer).ok();
        self.send(root, keeper, AcceptRoot { id })
    }

    /// Has a member's root give a key a level.
    #[track_caller]
    pub fn grant(&mut self, member: Member, account: ActorID, level: Level) {
        let params = SetKeyLevel { id: member.id(), account: address(account), level };
        self.send(self.standing(member).root, self.keeper(member), params).ok();
    }

    #[track_caller]
    pub fn propose(&mut self, action: Action) -> Outcome<Propose> {
        self.send(self.governor, self.space, Propose { space: FILMS, action })
    }

    #[track_caller]
    pub fn vote(&mut self, voter: ActorID, proposal: u64, approve: bool) -> Outcome<Vote> {
        self.send(voter, self.space, Vote { space: FILMS, proposal, approve })
    }

    #[track_caller]
    pub fn execute(&mut self, proposal: u64) -> Outcome<Execute> {
        self.send(self.stranger, self.space, Execute { space: FILMS, proposal })
    }

    #[track_caller]
    pub fn cancel(&mut self, from: ActorID, proposal: u64) -> Outcome<CancelProposal> {
        self.send(from, self.space, CancelProposal { space: FILMS, proposal })
    }

    /// Makes a proposal, and has the governor and each tenant's root with a key and a say approve it.
    #[track_caller]
    pub fn approve(&mut self, action: Action) -> u64 {
        let proposal = self.propose(action).ok();
        let tenants = ListTenants { space: FILMS, paging: Paging::default() };
        let roots = self.chain.query(self.space, tenants).items.into_iter().map(|each| each.root);
        for voter in BTreeSet::from_iter(roots.chain([self.governor])) {
            if self.chain.key(voter).is_some() {
                let vote = self.vote(voter, proposal, true);
                let refusal = vote.error().map(|error| error.name);
                if !matches!(refusal, Some("NotAVoter" | "OutsideTheVote")) {
                    vote.ok();
                }
            }
        }
        proposal
    }

    /// Approves and executes an action.
    #[track_caller]
    pub fn pass(&mut self, action: Action) -> Outcome<Execute> {
        let proposal = self.approve(action);
        self.execute(proposal)
    }

    #[track_caller]
    pub fn change_rules(&mut self, change: impl FnOnce(&mut Rules)) {
        let mut rules = self.rules();
        change(&mut rules);
        self.pass(Action::SetRules(rules.into())).ok();
    }

    /// The studio's consent, dated now, to a version of the trailer from north.
    pub fn message(&self, version_id: VersionId) -> VersionCommitMessage {
        VersionCommitMessage {
            originator: NORTH,
            tenant_id: STUDIO,
            content_object_id: TRAILER,
            version_id,
            tlp_size: 70_000,
            ts: self.now(),
            set_head_on_finalize: false,
            kms_id: VAULT,
        }
    }

    pub fn signed_by(&self, signer: ActorID, message: VersionCommitMessage) -> CommitVersion {
        CommitVersion { commit: self.chain.sign(signer, self.tenant, message) }
    }

    /// Has the editor sign a message, and the node commit it.
    #[track_caller]
    pub fn commit(&mut self, message: VersionCommitMessage) -> Outcome<CommitVersion> {
        self.send(self.node, self.tenant, self.signed_by(self.editor, message))
    }

    #[track_caller]
    pub fn set_cap(&mut self, amount: TokenAmount) -> Outcome<SetBillingCap> {
        let cap = SetBillingCap { tenant: STUDIO, provider: NORTH, amount, period: 30 * DAY };
        self.send(self.studio, self.tenant, cap)
    }

    #[track_caller]
    pub fn bill(&mut self, invoice: &str, amount: TokenAmount) -> Outcome<BillTenant> {
        let bill = BillTenant { provider: NORTH, tenant: STUDIO, invoice: invoice.into(), amount };
        self.send(self.host, self.provider, bill)
    }

    /// Has the oracle's reporter give north's availability.
    #[track_caller]
    pub fn report(&mut self, availability: Option<Percent>) {
        self.report_on(NORTH, availability);
    }

    #[track_caller]
    pub fn report_on(&mut self, provider: MemberId, availability: Option<Percent>) {
        let indicators = Indicators { availability, latency: Some(80), ..Indicators::default() };
        let reports = vec![Report { provider: Subject::Fabric(provider), indicators }];
        self.send(self.chain.admin(), self.chain.actor("oracle"), SetSli { reports }).ok();
    }

    /// What an account has gained since it was created.
    pub fn gain(&self, account: ActorID) -> TokenAmount {
        self.chain.balance(account) - Chain::default_balance()
    }
}
