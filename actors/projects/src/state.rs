//! What the projects actor stores.
//!
//! Months are laid out when they are bought, and a project's changes are dated, so every epoch
//! can be looked up without anything having to happen when it starts.

use surety_api::relay::projects::{Constructor, ProjectId, Settings, YEAR};
use surety_api::relay::{Error, Kinds, Plan, Policy};
use surety_api::{ActorID, Address, ChainEpoch, Result, TokenAmount, ensure, wire};
use surety_relay_rules::{Timeline, parties};
use surety_runtime::{Context, Link, Map, MaybeLink, Roles, SmallMap, SortedMap};

pub use crate::usage::{MonthlyCu, Used};

/// A subscription's open months. A single one is hardly longer than a link.
pub type Months = MaybeLink<Vec<Month>, 96>;

/// A set-up, in place if it has a few keys and no policy.
pub type StoredSetup = MaybeLink<Setup, 43>;

/// The projects actor's root.
#[wire]
pub struct State {
    /// Its admins and governors.
    pub roles: Roles,
    /// What it was installed with.
    pub settings: Settings,
    /// The plans on sale.
    pub plans: Map<String, Listing>,
    /// Each consumer's subscriptions, oldest first. One that has ended stays until it is paid out.
    pub subscriptions: Map<ActorID, Vec<Subscription>, 1>,
    /// The project that each key was last made a developer of. That project says if it still is.
    pub developers: Map<ActorID, Timeline<ProjectId>>,
    /// Each consumer, under the end of its oldest open month.
    pub month_ends: SortedMap<(ChainEpoch, ActorID), ()>,
    /// The only project that may make an account a developer, if the account has named one.
    pub choices: Map<ActorID, ProjectId>,
    /// The open months, by the slots of their plans.
    pub slots_in_use: Vec<SlotsInUse>,
    /// The CU charged to each consumer. Every payment changes it, and so rewrites no subscription.
    pub used: Map<ActorID, Used>,
}

/// The open months whose plans have one number of slots.
#[wire]
pub struct SlotsInUse {
    /// The slots, up to the most that are drawn.
    pub slots: u64,
    /// The number of months, which is above zero.
    pub months: u64,
}

/// A plan on sale.
#[wire]
pub struct Listing {
    /// The plan.
    pub plan: Link<Plan>,
    /// Its number of slots.
    pub slots: u64,
}

/// An unbroken run of months. Its projects end with it.
#[wire]
pub struct Subscription {
    /// When its first month began.
    pub start: ChainEpoch,
    /// When its last month ends.
    pub end: ChainEpoch,
    /// The months that have not been closed, in order.
    pub months: Months,
    /// Its projects by name. Many have only the admin project.
    pub projects: SmallMap<String, Project, 1, 1>,
    /// The number of projects that have not been deleted.
    pub project_count: u64,
    /// The latest deletions. Those projects count until they stop working.
    pub ending: Option<Ending>,
}

/// The projects that were deleted in one epoch.
#[wire]
#[derive(Copy)]
pub struct Ending {
    /// When they stop working.
    pub at: ChainEpoch,
    /// How many they are.
    pub projects: u64,
}

/// A month that has been paid for.
#[wire]
pub struct Month {
    /// Its first pairing epoch.
    pub start: ChainEpoch,
    /// The pairing epoch after its last.
    pub end: ChainEpoch,
    /// The number of the subscription's months before it.
    pub number: u64,
    /// The plan as it was bought.
    pub plan: Link<Plan>,
    /// Who paid.
    pub payer: ActorID,
    /// What was paid.
    pub price: TokenAmount,
    /// Its place in a year that was bought at a discount.
    pub year: Option<InYear>,
}

/// A month of a discounted year.
#[wire]
pub struct InYear {
    /// The year's months before it.
    pub earlier: u32,
    /// If it is the last, what each of those gets on top of its price.
    pub top_up: Option<TokenAmount>,
}

/// A project over time.
#[wire]
#[derive(Default)]
pub struct Project {
    /// Its set-up in each epoch, which is nothing once it is deleted.
    pub versions: Timeline<Option<StoredSetup>>,
    /// The recent epochs in which it was created.
    pub created: Vec<ChainEpoch>,
}

/// A project in one epoch.
#[wire]
pub struct Setup {
    /// Whether it can be used.
    pub enabled: bool,
    /// Its keys.
    pub keys: Vec<Key>,
    /// The policy that its admins set.
    pub admin_policy: Option<Link<Policy>>,
    /// The policy that the subscription's owner set.
    pub subscription_policy: Option<Link<Policy>>,
}

/// An account's rights in a project.
#[wire]
#[derive(Copy)]
pub struct Key {
    /// The account.
    pub account: ActorID,
    /// Its rights.
    pub kinds: Kinds,
}

impl State {
    pub(crate) fn new(ctx: &Context, params: Constructor) -> Result<Self> {
        params.clock.validate()?;
        Ok(Self {
            roles: Roles::new::<Self>(ctx, &params.roles)?,
            settings: Settings { pairing: ctx.resolve(&params.pairing)?, clock: params.clock },
            plans: Map::default(),
            subscriptions: Map::default(),
            developers: Map::default(),
            month_ends: SortedMap::default(),
            choices: Map::default(),
            slots_in_use: Vec::new(),
            used: Map::default(),
        })
    }

    pub(crate) fn this_epoch(&self, ctx: &Context) -> ChainEpoch {
        self.settings.clock.epoch_of(ctx.epoch())
    }

    pub(crate) fn next_epoch(&self, ctx: &Context) -> ChainEpoch {
        self.settings.clock.next_epoch(ctx.epoch())
    }

    pub(crate) fn oldest_epoch(&self, ctx: &Context) -> ChainEpoch {
        self.settings.clock.oldest_epoch(ctx.epoch())
    }

    /// The ID of an actor that is to get a right or a subscription, which it must be able to use.
    pub(crate) fn party(&self, ctx: &Context, address: &Address) -> Result<ActorID> {
        let account = ctx.resolve(address)?;
        if account != ctx.caller() {
            ctx.code_of(account).ok_or(surety_api::Error::UnknownAddress { address: *address })?;
            let is_market = [ctx.id(), self.settings.pairing].contains(&account);
            let is_able = !is_market && parties::can_send(account, ctx.builtin_type(account));
            ensure!(is_able, Error::CannotTakePart { account });
        }
        Ok(account)
    }

    /// Stores a subscription in the place of the consumer's one with the same start.
    pub(crate) fn put(&mut self, consumer: ActorID, subscription: Subscription) -> Result<()> {
        let mut all = self.subscriptions.get(&consumer)?.unwrap_or_default();
        match all.iter_mut().find(|stored| stored.start == subscription.start) {
            Some(stored) => *stored = subscription,
            None => all.push(subscription),
        }
        self.subscriptions.set(&consumer, all);
        Ok(())
    }
}

impl Subscription {
    /// The projects that have been deleted, and still work in an epoch.
    pub(crate) fn ending_after(&self, epoch: ChainEpoch) -> u64 {
        self.ending.filter(|ending| ending.at > epoch).map_or(0, |ending| ending.projects)
    }
}

impl Month {
    /// Its price, and the top-ups that it carries for the months before it.
    pub(crate) fn held(&self) -> TokenAmount {
        match &self.year {
            Some(InYear { earlier, top_up: Some(each) }) => &self.price + each * *earlier,
            _ => self.price.clone(),
        }
    }
}

impl InYear {
    /// A month of a year that is kept so far.
    pub(crate) fn after(earlier: u32) -> Self {
        Self { earlier, top_up: (earlier + 1 == YEAR).then(TokenAmount::default) }
    }
}

impl Setup {
    pub(crate) fn grants(&self, account: ActorID, kinds: Kinds) -> bool {
        self.keys.iter().any(|key| key.account == account && key.kinds.includes(kinds))
    }
}
