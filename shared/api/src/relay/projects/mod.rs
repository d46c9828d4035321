//! The projects actor: plans, subscriptions, projects, keys and policies.
//!
//! A project's index is its subscriber's address, a hyphen and its name. In params, the name alone
//! means a project of the sender's own subscription.

mod settlement;

pub use settlement::*;

use super::{Clock, MAX_NAME, Plan, Policy, ProjectKey};
use crate::roles::{Grant, MAX_GRANTS};
use crate::{ActorID, Address, ChainEpoch, Page, Paging, TokenAmount, events, method, wire};

/// The most plans on sale.
pub const MAX_PLANS: usize = 64;
/// The most months in one purchase, which is also the number that earns the annual discount.
pub const YEAR: u32 = 12;
/// The most keys in a project.
pub const MAX_KEYS: usize = 10;
/// The longest name of a project.
pub const MAX_PROJECT_NAME: usize = 50;
/// The longest index of a project.
pub const MAX_INDEX: usize = 180;
/// The most projects in one message.
pub const MAX_PROJECTS: usize = 100;
/// The project that every subscription starts with.
pub const ADMIN_PROJECT: &str = "admin";

/// Creates the projects actor.
#[method(constructor)]
pub struct Constructor {
    /// Its first Admin and Governor roles.
    #[max(MAX_GRANTS)]
    pub roles: Vec<Grant>,
    /// The pairing actor.
    pub pairing: Address,
    /// The market's lengths of time.
    pub clock: Clock,
}

/// What the actor was installed with.
#[wire]
#[derive(Copy)]
pub struct Settings {
    /// The pairing actor.
    pub pairing: ActorID,
    /// The market's lengths of time.
    pub clock: Clock,
}

/// Returns the actor's settings.
#[method(query, returns = Settings)]
pub struct Params;

/// Puts plans on sale, or replaces them. Months that are paid for keep the plan that was bought.
#[method(role = Governor)]
pub struct AddPlans {
    /// The plans.
    #[max(MAX_PLANS)]
    pub plans: Vec<Plan>,
}

/// Takes plans off sale.
#[method(role = Governor)]
pub struct DelPlans {
    /// Their indexes.
    #[max(MAX_PLANS)]
    pub plans: Vec<String>,
}

/// Returns the plans on sale.
#[method(query, returns = Page<Plan>)]
pub struct ListPlans {
    /// Which page.
    pub paging: Paging,
}

/// Starts a subscription at once, extends one, or upgrades one from the next epoch.
///
/// FIL beyond the cost is returned. An upgrade returns the months that have not begun, less the
/// annual discount on those that have.
#[method(anyone, payable, returns = Subscription)]
pub struct BuySubscription {
    /// The plan's index.
    #[max(MAX_NAME)]
    pub plan: String,
    /// The number of months, from 1 to 12.
    #[default("1")]
    pub duration: u32,
    /// Whose subscription it is. Leave it out for the sender.
    pub consumer: Option<Address>,
}

/// A subscription in its current month.
#[wire]
pub struct Subscription {
    /// Its owner.
    pub consumer: ActorID,
    /// Who paid for this month.
    pub creator: ActorID,
    /// This month's plan.
    pub plan_index: String,
    /// When this month began.
    pub month_start: ChainEpoch,
    /// When this month ends.
    pub month_expiry: ChainEpoch,
    /// This month's CU.
    pub month_cu_total: u64,
    /// What is left of it.
    pub month_cu_left: u64,
    /// The months that are paid for, this one included.
    pub duration_left: u64,
    /// What was paid for them.
    pub credit: TokenAmount,
    /// The group of consumers with whom it shares providers' reputations.
    pub cluster: String,
}

/// Returns a consumer's subscription, if it has one.
#[method(query, returns = Option<Subscription>)]
pub struct GetSubscription {
    /// The consumer.
    pub consumer: Address,
}

/// Lists the subscriptions that run now. Those that are over and not yet paid out are passed over, so
/// a page may be short, or empty, although another follows.
#[method(query, returns = Page<Subscription>)]
pub struct ListSubscriptions {
    /// Which page.
    pub paging: Paging,
}

/// Creates a project in the sender's subscription, usable at once, and returns its index.
#[method(anyone, returns = String)]
pub struct AddProject {
    /// Letters, digits, spaces and underscores.
    #[max(MAX_PROJECT_NAME)]
    pub name: String,
    /// Whether it can be used.
    #[default("true")]
    pub enabled: bool,
    /// Its first keys.
    #[max(MAX_KEYS)]
    pub project_keys: Vec<ProjectKey>,
    /// Its first admin policy and subscription policy.
    pub policy: Option<Policy>,
}

/// Deletes a project from the next epoch.
#[method(caller = "the subscription's owner")]
pub struct DelProject {
    /// The project.
    #[max(MAX_INDEX)]
    pub index: String,
}

/// Enables or disables a project from the next epoch.
#[method(caller = "the project's admins")]
pub struct SetEnabled {
    /// The project.
    #[max(MAX_INDEX)]
    pub index: String,
    /// Whether it can be used.
    pub enabled: bool,
}

/// Sets a project's admin policy from the next epoch.
#[method(caller = "the project's admins")]
pub struct SetPolicy {
    /// The project.
    #[max(MAX_INDEX)]
    pub index: String,
    /// The policy. Leave it out to clear it.
    pub policy: Option<Policy>,
}

/// Sets projects' subscription policy from the next epoch.
#[method(caller = "the subscription's owner")]
pub struct SetSubscriptionPolicy {
    /// The projects.
    #[max(MAX_PROJECTS)]
    pub indices: Vec<String>,
    /// The policy. Leave it out to clear it.
    pub policy: Option<Policy>,
}

/// Gives accounts rights in a project from the next epoch.
#[method(caller = "the project's admins")]
pub struct AddKeys {
    /// The project.
    #[max(MAX_INDEX)]
    pub index: String,
    /// The rights to add.
    #[max(MAX_KEYS)]
    pub project_keys: Vec<ProjectKey>,
}

/// Takes rights away: a developer's from the next epoch, an admin's at once.
#[method(caller = "the project's admins, or a key that removes only itself")]
pub struct DelKeys {
    /// The project.
    #[max(MAX_INDEX)]
    pub index: String,
    /// The rights to remove.
    #[max(MAX_KEYS)]
    pub project_keys: Vec<ProjectKey>,
}

/// Names the only project that may make the sender a developer, even while another has it as one.
#[method(anyone)]
pub struct ChooseProject {
    /// The project, which need not exist yet. Leave it out to let any project add the sender.
    pub index: Option<String>,
}

/// A project in one epoch.
#[wire]
pub struct Project {
    /// Its index.
    pub index: String,
    /// Its subscription's owner.
    pub subscription: ActorID,
    /// Whether it can be used.
    pub enabled: bool,
    /// Its keys.
    pub project_keys: Vec<ProjectKey>,
    /// The policy that its admins set.
    pub admin_policy: Option<Policy>,
    /// The CU charged to it this month.
    pub used_cu: u64,
    /// The policy that the subscription's owner set.
    pub subscription_policy: Option<Policy>,
    /// The number of the subscription's month, from zero. Each starts `used_cu` afresh.
    pub snapshot: u64,
}

/// A project as it is, and as it will be.
#[wire]
pub struct ProjectInfo {
    /// The project in this epoch.
    pub project: Project,
    /// The project in the next epoch, if it differs.
    pub pending: Option<Project>,
    /// Whether it ends with this epoch.
    pub is_ending: bool,
}

/// Returns a project.
#[method(query, returns = ProjectInfo)]
pub struct Info {
    /// The project.
    #[max(MAX_INDEX)]
    pub index: String,
}

/// Returns the project of which an account is a developer key.
#[method(query, returns = ProjectInfo)]
pub struct Developer {
    /// The account.
    pub developer: Address,
}

/// Returns the indexes of a subscription's projects.
#[method(query, returns = Page<String>)]
pub struct ListProjects {
    /// The subscription's owner.
    pub consumer: Address,
    /// Which page.
    pub paging: Paging,
}

/// A project's identity. It is displayed as the project's index.
#[wire]
#[derive(PartialOrd, Ord)]
pub struct ProjectId {
    /// Its subscription's owner.
    pub consumer: ActorID,
    /// Its name.
    #[max(MAX_PROJECT_NAME)]
    pub name: String,
}

impl std::fmt::Display for ProjectId {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(out, "f0{}-{}", self.consumer, self.name)
    }
}

/// Who wants to use a chain, and when.
#[wire]
#[derive(PartialOrd, Ord)]
pub struct Usage {
    /// A developer key.
    pub developer: ActorID,
    /// The chain.
    #[max(MAX_NAME)]
    pub chain_id: String,
    /// A block of a kept pairing epoch.
    pub epoch: ChainEpoch,
}

/// What a project may do on one chain in one epoch.
#[wire]
pub struct Entitlement {
    /// The project.
    pub project: ProjectId,
    /// The strictest of its three policies.
    pub policy: Policy,
    /// The group of consumers with whom it shares providers' reputations.
    pub cluster: String,
    /// When the month that holds the epoch began.
    pub month_start: ChainEpoch,
    /// What was paid for that month.
    pub month_price: TokenAmount,
    /// The CU that the subscription has left in that month.
    pub subscription_cu_left: u64,
    /// The CU charged to the project in that month.
    pub project_used_cu: u64,
}

/// Returns what a developer key may do.
#[method(query, returns = Entitlement)]
pub struct GetEntitlement {
    /// The key, the chain and the epoch.
    pub usage: Usage,
}

/// One answer of [`GetEntitlements`].
#[wire]
pub enum Ruling {
    /// What the key may do.
    Granted(Box<Entitlement>),
    /// The name of the error that [`GetEntitlement`] would give.
    Refused(String),
}

/// Returns what several developer keys may do, in the order asked.
#[method(query, returns = Vec<Ruling>)]
pub struct GetEntitlements {
    /// The keys, chains and epochs.
    #[max(super::pairing::MAX_SESSIONS)]
    pub usages: Vec<Usage>,
}

/// A project's strictest policy for one chain.
#[wire]
pub struct PolicyInfo {
    /// The policy in this epoch. Its `epoch_cu_limit` is cut to the CU left in the month.
    pub policy: Policy,
    /// The policy in the next epoch, if it differs and still allows the chain.
    pub pending: Option<Policy>,
}

/// Returns a project's strictest policy. The pairing actor's EffectivePolicy asks this.
#[method(query, returns = PolicyInfo)]
pub struct StrictestPolicy {
    /// The chain.
    #[max(MAX_NAME)]
    pub chain_id: String,
    /// A developer key of the project.
    pub developer: Option<Address>,
    /// The project, if no key is given.
    pub index: Option<String>,
}

/// CU that a project used in one month.
#[wire]
pub struct Charge {
    /// The project.
    pub project: ProjectId,
    /// When the month began.
    pub month_start: ChainEpoch,
    /// The CU.
    pub cu: u64,
}

/// Counts CU against projects and their subscriptions.
#[method(caller = "the pairing actor")]
pub struct ChargeCu {
    /// The charges.
    #[max(super::pairing::MAX_SESSIONS)]
    pub charges: Vec<Charge>,
}

/// A month whose price has gone to the pairing actor, to be shared out.
#[wire]
pub struct ClosedMonth {
    /// The subscription's owner.
    pub consumer: ActorID,
    /// When the month began.
    pub start: ChainEpoch,
    /// Who paid for it.
    pub payer: ActorID,
    /// What was paid.
    pub price: TokenAmount,
}

/// As HandOverMonths, with each top-up listed as a further price of its month.
#[method(caller = "the pairing actor", returns = Vec<ClosedMonth>)]
pub struct CloseMonths {
    /// The most months to close, from 1 to 100.
    pub limit: u32,
}

/// Returns the number of slots of the smallest plan on sale or in use, or zero if there is none.
#[method(query, returns = u64)]
pub struct FewestSlots;

/// The projects actor's events.
#[events]
pub enum Event {
    /// A plan went on sale, or was replaced.
    AddPlan {
        #[indexed]
        plan: String,
        price: TokenAmount,
    },
    /// A plan was taken off sale.
    DelPlan {
        #[indexed]
        plan: String,
    },
    /// Months were bought.
    BuySubscription {
        #[indexed]
        consumer: ActorID,
        payer: ActorID,
        plan: String,
        duration: u32,
        start: ChainEpoch,
        cost: TokenAmount,
    },
    /// An upgrade returned the price of a month that had not begun.
    RefundMonth {
        #[indexed]
        consumer: ActorID,
        payer: ActorID,
        amount: TokenAmount,
    },
    /// A month's price went to the pairing actor.
    CloseMonth {
        #[indexed]
        consumer: ActorID,
        start: ChainEpoch,
        price: TokenAmount,
    },
    /// A subscription's last month was closed, and its projects are gone.
    ExpireSubscription {
        #[indexed]
        consumer: ActorID,
    },
    /// A project was created.
    AddProject {
        #[indexed]
        project: String,
    },
    /// A project was deleted.
    DelProject {
        #[indexed]
        project: String,
    },
    /// A project was enabled or disabled.
    SetEnabled {
        #[indexed]
        project: String,
        enabled: bool,
    },
    /// An account gained rights in a project.
    AddKeyToProject {
        #[indexed]
        project: String,
        #[indexed]
        key: ActorID,
        kinds: super::Kinds,
    },
    /// An account lost rights in a project.
    DelKeyFromProject {
        #[indexed]
        project: String,
        #[indexed]
        key: ActorID,
        kinds: super::Kinds,
    },
    /// A project's admin policy was set or cleared.
    SetAdminPolicy {
        #[indexed]
        project: String,
    },
    /// A project's subscription policy was set or cleared.
    SetSubscriptionPolicy {
        #[indexed]
        project: String,
    },
    /// CU was counted against a project.
    ChargeCu {
        #[indexed]
        project: String,
        month_start: ChainEpoch,
        cu: u64,
    },
    /// An account named the only project that may make it a developer, or withdrew that.
    ChooseProject {
        #[indexed]
        key: ActorID,
        project: Option<String>,
    },
    /// An upgrade ended a discounted year early, and this much of its refund went to the months used.
    RepriceMonths {
        #[indexed]
        consumer: ActorID,
        months: u32,
        amount: TokenAmount,
    },
}
