//! A relay market with chains and a plan, and the verbs that its tests and benchmarks share.

use surety_api::relay::pairing::{
    AccountInfo, AccountSummary, AddSpecs, Advance, Delegate, GetPairing, Progress, RelayPayment,
    RelaySession, StakeProvider,
};
use surety_api::relay::projects::{self, AddPlans, BuySubscription};
use surety_api::relay::{
    ApiCollection, Clock, Endpoint, Geolocation, MAX_STEPS, Plan, Policy, ProvidersType, Spec,
};
use surety_api::{ActorID, Address, Bytes, ChainEpoch, Method, Percent, Signed, TokenAmount};

use crate::{Chain, Market, Outcome, fil};

/// The chain that the verbs use.
pub const FVM: &str = "FVM";
/// A second chain.
pub const ETH: &str = "ETH1";

/// The plan that is on sale: 100 FIL for 100,000 CU a month, 10,000 CU an epoch and 3 slots.
pub fn plan() -> Plan {
    Plan {
        index: "basic".into(),
        description: String::new(),
        r#type: "rpc".into(),
        price: fil(100),
        annual_discount_percentage: Percent::whole(25),
        projects_limit: 0,
        allowed_buyers: Vec::new(),
        plan_policy: Policy {
            total_cu_limit: 100_000,
            epoch_cu_limit: 10_000,
            max_providers_to_pair: Some(3),
            ..Policy::default()
        },
    }
}

/// A chain that needs 10 FIL and `jsonrpc`, and has the add-on `debug` and the extension `archive`.
pub fn spec(index: &str) -> Spec {
    let collection = |add_on: &str, extensions| ApiCollection {
        enabled: true,
        api_interface: "jsonrpc".into(),
        add_on: add_on.into(),
        extensions,
    };
    Spec {
        index: index.into(),
        name: String::new(),
        enabled: true,
        imports: Vec::new(),
        min_stake_provider: fil(10),
        providers_types: ProvidersType::Dynamic,
        api_collections: vec![collection("", vec!["archive".into()]), collection("debug", vec![])],
    }
}

/// An endpoint that offers only what is mandatory.
pub fn endpoint(geolocation: Geolocation) -> Endpoint {
    let (addons, api_interfaces, extensions) = Default::default();
    Endpoint { ip_port: "rpc.example:443".into(), geolocation, addons, api_interfaces, extensions }
}

/// The sender's own stake in some regions, open to 1,000 FIL of delegations with no commission.
pub fn stake(chain_id: &str, geolocation: Geolocation) -> StakeProvider {
    StakeProvider {
        chain_id: chain_id.into(),
        endpoints: vec![endpoint(geolocation)],
        geolocation: None,
        provider: None,
        moniker: String::new(),
        delegate_limit: fil(1_000),
        delegate_commission: Some(Percent(0)),
    }
}

/// Months of a plan for the sender.
pub fn purchase(plan: &str, duration: u32) -> BuySubscription {
    BuySubscription { plan: plan.into(), duration, consumer: None }
}

/// A chain with the relay market. A clone is a fork.
#[derive(Clone)]
pub struct RelayMarket {
    /// The chain.
    pub chain: Chain,
    /// The governor.
    pub admin: ActorID,
    /// The projects actor.
    pub projects: ActorID,
    /// The pairing actor.
    pub pairing: ActorID,
    /// The market's lengths of time.
    pub clock: Clock,
    sessions: u64,
}

impl Default for RelayMarket {
    fn default() -> Self {
        Self::on(Chain::with(&[Market::Relay]))
    }
}

/// Sending.
impl RelayMarket {
    /// Lists [`FVM`], [`ETH`] and [`plan`] on a chain that has the market installed.
    pub fn on(chain: Chain) -> Self {
        let (projects, pairing) = (chain.actor("projects"), chain.actor("pairing"));
        let (admin, clock) = (chain.admin(), chain.query(projects, projects::Params).clock);
        let mut market = Self { chain, admin, projects, pairing, clock, sessions: 0 };
        market.tell_pairing(admin, AddSpecs { specs: vec![spec(FVM), spec(ETH)] }).ok();
        market.offer(plan());
        market
    }

    /// Sends a method to the projects actor.
    #[track_caller]
    pub fn tell_projects<M: Method>(&mut self, from: ActorID, params: M) -> Outcome<M> {
        self.chain.send(from, self.projects, params)
    }

    /// Sends a method to the pairing actor.
    #[track_caller]
    pub fn tell_pairing<M: Method>(&mut self, from: ActorID, params: M) -> Outcome<M> {
        self.chain.send(from, self.pairing, params)
    }

    /// Sends a method to the projects actor, with whole FIL.
    #[track_caller]
    pub fn pay_projects<M: Method>(&mut self, from: ActorID, params: M, value: i64) -> Outcome<M> {
        self.chain.send_value(from, self.projects, params, fil(value))
    }

    /// Sends a method to the pairing actor, with whole FIL.
    #[track_caller]
    pub fn pay_pairing<M: Method>(&mut self, from: ActorID, params: M, value: i64) -> Outcome<M> {
        self.chain.send_value(from, self.pairing, params, fil(value))
    }

    /// Asks the projects actor.
    pub fn ask_projects<M: Method>(&self, params: M) -> Outcome<M> {
        self.chain.try_query(self.projects, params)
    }

    /// Asks the pairing actor.
    pub fn ask_pairing<M: Method>(&self, params: M) -> Outcome<M> {
        self.chain.try_query(self.pairing, params)
    }
}

/// Taking part.
impl RelayMarket {
    /// Puts a plan on sale.
    #[track_caller]
    pub fn offer(&mut self, plan: Plan) {
        self.tell_projects(self.admin, AddPlans { plans: vec![plan] }).ok();
    }

    /// An account that buys a month of the basic plan.
    #[track_caller]
    pub fn subscriber(&mut self, name: &str) -> ActorID {
        let id = self.chain.account(name);
        self.pay_projects(id, purchase("basic", 1), 100).ok();
        id
    }

    /// An account that stakes 10 FIL on [`FVM`] in Europe, as its own vault.
    #[track_caller]
    pub fn provider(&mut self, name: &str) -> ActorID {
        let id = self.chain.account(name);
        self.pay_pairing(id, stake(FVM, Geolocation::EU), 10).ok();
        id
    }

    /// An account that delegates whole FIL.
    #[track_caller]
    pub fn delegator(&mut self, name: &str, provider: ActorID, amount: i64) -> ActorID {
        let id = self.chain.account(name);
        self.pay_pairing(id, Delegate { provider: Address::new_id(provider) }, amount).ok();
        id
    }

    /// A consumer's providers on [`FVM`].
    #[track_caller]
    pub fn paired(&self, consumer: ActorID) -> Vec<ActorID> {
        let consumer = Address::new_id(consumer);
        self.ask_pairing(GetPairing { chain_id: FVM.into(), consumer }).ok().providers
    }

    /// A session on [`FVM`] in this epoch, with a new id and no reports.
    pub fn session(&mut self, provider: ActorID, cu_sum: u64) -> RelaySession {
        self.sessions += 1;
        RelaySession {
            spec_id: FVM.into(),
            content_hash: Bytes(vec![0xab; 32]),
            session_id: self.sessions,
            cu_sum,
            provider: Address::new_id(provider),
            relay_num: 1,
            qos_report: None,
            epoch: self.epoch(),
            unresponsive_providers: Vec::new(),
            qos_excellence_report: None,
            badge_signer: None,
        }
    }

    /// Signs sessions.
    pub fn signed(&self, signer: ActorID, sessions: &[RelaySession]) -> Vec<Signed<RelaySession>> {
        sessions.iter().map(|each| self.chain.sign(signer, self.pairing, each.clone())).collect()
    }

    /// Has one key sign sessions, and the first one's provider claim them.
    #[track_caller]
    pub fn claim(&mut self, signer: ActorID, sessions: &[RelaySession]) -> Outcome<RelayPayment> {
        let provider = sessions[0].provider.id().expect("sessions name their provider by ID");
        let relays = self.signed(signer, sessions);
        self.tell_pairing(provider, RelayPayment { relays, ..RelayPayment::default() })
    }

    /// Has a provider claim one new session.
    #[track_caller]
    pub fn serve(&mut self, signer: ActorID, provider: ActorID, cu: u64) -> Outcome<RelayPayment> {
        let session = self.session(provider, cu);
        self.claim(signer, &[session])
    }

    /// All that the market knows of an account.
    #[track_caller]
    pub fn summary(&self, account: ActorID) -> AccountSummary {
        self.ask_pairing(AccountInfo { address: Address::new_id(account) }).ok()
    }

    /// What ClaimRewards would pay an account.
    #[track_caller]
    pub fn claimable(&self, account: ActorID) -> TokenAmount {
        self.summary(account).claimable
    }
}

/// Passing time.
impl RelayMarket {
    /// The current pairing epoch.
    pub fn epoch(&self) -> ChainEpoch {
        self.clock.epoch_of(self.chain.epoch())
    }

    /// Goes to the first block of a later pairing epoch.
    pub fn skip_epochs(&mut self, count: u32) {
        self.chain.advance_to(self.epoch() + self.clock.span(count));
    }

    /// Goes to where every month that has begun is over and can be paid out.
    pub fn skip_month(&mut self) {
        self.chain.advance(self.clock.month_blocks);
        self.skip_epochs(self.clock.epochs_to_save);
    }

    /// Works off the whole backlog.
    #[track_caller]
    pub fn catch_up(&mut self) {
        let advance = Advance { limit: MAX_STEPS };
        while self.tell_pairing(self.admin, advance.clone()).ok() != Progress::default() {}
    }

    /// Ends the running months and pays them out.
    #[track_caller]
    pub fn pay_out(&mut self) {
        self.skip_month();
        self.catch_up();
    }
}
