//! What an account has in the relay market: as a provider, a vault, a delegator or a consumer.

use surety_api::oracle::Subject;
use surety_api::relay::pairing::{
    self, AccountInfo, ClaimRewards, DelegationInfo, GetPairing, GetSpec, IdleDelegation,
    ModifyProvider, ProviderMonthlyPayout, SearchProviders, ShowAllChains, StakeEntry, Undelegate,
    Unfreeze,
};
use surety_api::relay::projects::{
    BuySubscription, ListPlans, ListProjects, ListSubscriptions, Subscription,
};
use surety_api::units::DAY;
use surety_api::{ActorID, Address, Epochs, TokenAmount, Zero};

use super::service::Promise;
use super::{fil, history, relay_market};
use crate::model::{Command, fields};
use crate::read::{Filter, Reader, Result};
use crate::{Cell, Market, Place, Section, Sheet, Table, Urgency};

/// How long before its end a subscription is pointed out.
const ENDING_SOON: Epochs = 7 * DAY;

/// The most of a provider's chains on which its consumers are looked for.
const MAX_PAIRED_CHAINS: usize = 3;

/// Adds all that an account has, and returns the other provider addresses of which it is the vault.
pub fn add_account(
    r: &Reader,
    section: &mut Section,
    pairing: ActorID,
    id: ActorID,
) -> Result<Vec<ActorID>> {
    let address = Address::new_id(id);
    let summary = r.ask(pairing, &AccountInfo { address })?;
    if summary.claimable.is_positive() {
        let text = format!("{} can claim {} from relays.", r.name(id), fil(&summary.claimable));
        r.flag(
            Urgency::Owed,
            "claim_rewards",
            text,
            Command::send("pairing", &ClaimRewards).by(id),
        );
    }
    section.facts = fields![
        claimable: &summary.claimable,
        on_hold: summary.unstaked.iter().map(|hold| &hold.amount).sum::<TokenAmount>(),
        gas_allowance: &summary.gas_allowance,
        project: summary.project.clone().map(Place::Project),
        vault: summary.provider.first().map(|entry| r.link(entry.vault)),
    ];
    add_stakes(r, section, pairing, id, summary.provider)?;

    let vault = Some(address);
    let vaulted = r.list("vault_of", pairing, |paging| SearchProviders { vault, paging })?;
    let others =
        vaulted.items.iter().map(|each| each.provider).filter(|each| *each != id).collect();
    section.tables.push(vaulted.rows(|provider| relay_market::provider_row(r, provider)));

    let delegations = summary.delegations.into_iter().map(|each| delegation(r, pairing, id, each));
    section.tables.push(Table::whole("delegations", delegations.collect::<Result<_>>()?));
    let holds = summary.unstaked.into_iter();
    let holds = holds.map(|hold| fields![amount: hold.amount, free: Cell::Epoch(hold.until)]);
    section.tables.push(Table::whole("holds", holds.collect()));

    add_subscription(r, section, summary.subscription)?;
    let developer = summary.project.map(|_| address);
    section.tables.push(pairings(r, pairing, developer)?);
    Ok(others)
}

/// A provider address, as a part of its vault's view.
pub fn provider(r: &Reader, id: ActorID) -> Result<Sheet> {
    let mut sheet = Sheet::new("relay_provider", r.name(id), Place::actor(id));
    sheet.sections.extend(r.market(Market::Relay, |section, pairing| {
        let summary = r.ask(pairing, &AccountInfo { address: Address::new_id(id) })?;
        let stake: TokenAmount = summary.provider.iter().map(|entry| &entry.stake).sum();
        section.facts = fields![stake: stake, gas_allowance: summary.gas_allowance];
        add_stakes(r, section, pairing, id, summary.provider)
    })?);
    Ok(sheet)
}

/// An account's readings. Only policies have targets for a relay provider, each its own.
pub fn service(r: &Reader, id: ActorID) -> Result<Option<Section>> {
    let Some(actor) = r.installed("pairing") else { return Ok(None) };
    let named = r.find(actor, &pairing::Params)?.and_then(|settings| settings.parameters.oracle);
    let oracle = named.and_then(|oracle| oracle.id().ok()).or(r.installed("oracle"));
    let promise = Promise { oracle, provider: Subject::Actor(id), name: r.name(id), targets: &[] };
    super::service::section(r, promise).map(Some)
}

fn add_stakes(
    r: &Reader,
    section: &mut Section,
    pairing: ActorID,
    id: ActorID,
    entries: Vec<StakeEntry>,
) -> Result<()> {
    entries.iter().try_for_each(|entry| flag_absence(r, pairing, entry))?;
    let (consumers, is_staked) = (consumers(r, pairing, id, &entries)?, !entries.is_empty());
    let row = |entry: StakeEntry| {
        [fields![chain: Place::Chain(entry.chain.clone())], relay_market::stake_row(r, entry)]
            .concat()
    };
    section.tables.push(Table::whole("stakes", entries.into_iter().map(row).collect()));
    section.tables.push(consumers);

    let provider = Address::new_id(id);
    let query = |paging| ProviderMonthlyPayout { provider, paging };
    let waiting = r.list("income_waiting", pairing, query)?;
    let is_waiting = !waiting.items.is_empty();
    if is_waiting {
        relay_market::flag_backlog(r, pairing)?;
    }
    section.tables.push(waiting.rows(|payout| {
        fields![
            consumer: r.link(payout.consumer),
            chain: Place::Chain(payout.chain_id),
            month_began: Cell::Epoch(payout.month_start),
            tracked_cu: payout.tracked_cu,
            amount: payout.amount,
        ]
    }));
    if !is_staked && !is_waiting {
        return Ok(());
    }
    let filter = Filter::of([pairing]).named("monthly-payout").with("provider", [id]);
    history::add_payouts(r, section, "payouts", filter, |event| {
        let to_delegators: TokenAmount = event.get("to-delegators");
        let paid = event.get::<TokenAmount>("to-vault") + &to_delegators;
        let consumer = r.link(event.get("consumer"));
        (paid, TokenAmount::zero(), fields![to_delegators: to_delegators, consumer: consumer])
    })
}

/// Pairings are drawn when they are asked for, so a provider's are found by asking for each.
fn consumers(r: &Reader, pairing: ActorID, id: ActorID, entries: &[StakeEntry]) -> Result<Table> {
    const KEY: &str = "paired_with";
    if entries.is_empty() {
        return Ok(Table::whole(KEY, Vec::new()));
    }
    let most = if r.scope.is_exhaustive { usize::MAX } else { MAX_PAIRED_CHAINS };
    let subscriptions =
        r.list(KEY, r.locate("projects")?, |paging| ListSubscriptions { paging })?;
    let mut rows = Vec::new();
    for subscription in &subscriptions.items {
        for entry in entries.iter().take(most) {
            let consumer = Address::new_id(subscription.consumer);
            let drawn = r.find(pairing, &GetPairing { chain_id: entry.chain.clone(), consumer })?;
            if let Some(drawn) = drawn.filter(|drawn| drawn.providers.contains(&id)) {
                rows.push(fields![
                    consumer: r.link(subscription.consumer),
                    chain: Place::Chain(entry.chain.clone()),
                    next_draw: Cell::Epoch(drawn.block_of_next_pairing),
                ]);
            }
        }
    }
    let chains = if entries.len() > most { ", on its first three chains" } else { "" };
    let note = format!("By each subscriber's own key{chains}. Other projects are drawn apart.");
    Ok(Table { rows, ..subscriptions.noting(note).frame })
}

/// A developer key's providers on each chain that it may use.
pub fn pairings(r: &Reader, pairing: ActorID, developer: Option<Address>) -> Result<Table> {
    let Some(consumer) = developer else { return Ok(Table::whole("pairings", Vec::new())) };
    let chains = r.list("pairings", pairing, |paging| ShowAllChains { paging })?;
    let mut rows = Vec::new();
    for chain in chains.items {
        if let Some(drawn) = r.find(pairing, &GetPairing { chain_id: chain.clone(), consumer })? {
            rows.push(fields![
                chain: Place::Chain(chain),
                providers: Cell::list(drawn.providers.into_iter().map(|id| r.link(id))),
                next_draw: Cell::Epoch(drawn.block_of_next_pairing),
            ]);
        }
    }
    Ok(Table { rows, ..chains.frame })
}

fn flag_absence(r: &Reader, pairing: ActorID, entry: &StakeEntry) -> Result<()> {
    let (name, chain_id) = (r.name(entry.address), entry.chain.clone());
    let provider = Some(Address::new_id(entry.address));
    if entry.jail_end > r.now() {
        let text = format!("{name} is jailed on {chain_id}. That ends {}.", r.when(entry.jail_end));
        r.flag(Urgency::Risk, "jailed", text, None);
    } else if entry.frozen {
        let least = r.ask(pairing, &GetSpec { chain_id: chain_id.clone() })?.min_stake_provider;
        let lack = least - &entry.stake - (&entry.delegate_total).min(&entry.delegate_limit);
        if lack.is_positive() {
            let text = format!("{name} lacks {} of stake to be paired on {chain_id}.", fil(&lack));
            let amount = Some(&entry.stake + &lack);
            let raise = ModifyProvider { chain_id, provider, amount, ..ModifyProvider::default() };
            let raise = Command::send("pairing", &raise).paying(&lack).by(entry.vault);
            r.flag(Urgency::Risk, "raise_stake", text, raise);
        } else {
            let text = format!("{name} is frozen on {chain_id}, and so is paired with nobody.");
            let unfreeze =
                Command::send("pairing", &Unfreeze { chain_ids: vec![chain_id], provider });
            r.flag(Urgency::Risk, "unfreeze", text, unfreeze.by(entry.vault));
        }
    }
    Ok(())
}

fn delegation(
    r: &Reader,
    pairing: ActorID,
    id: ActorID,
    DelegationInfo { provider, amount }: DelegationInfo,
) -> Result<crate::Fields> {
    let (delegator, address) = (Address::new_id(id), Address::new_id(provider));
    let idle = r.ask(pairing, &IdleDelegation { delegator, provider: address })?;
    if idle.is_positive() {
        let (idle_fil, name) = (fil(&idle), r.name(provider));
        let text = format!(
            "{idle_fil} is beyond the limits of {name}, and earns nothing. To take it back:"
        );
        let back =
            Command::send("pairing", &Undelegate { provider: address, amount: idle.clone() });
        r.flag(Urgency::Todo, "idle_delegation", text, back.by(id));
    }
    Ok(fields![provider: r.link(provider), amount: amount, idle: idle])
}

fn add_subscription(r: &Reader, section: &mut Section, it: Option<Subscription>) -> Result<()> {
    let mut projects = Table::whole("projects", Vec::new());
    if let Some(it) = &it {
        flag_subscription(r, it)?;
        let consumer = Address::new_id(it.consumer);
        let listed =
            r.list("projects", r.locate("projects")?, |paging| ListProjects { consumer, paging })?;
        projects = listed.rows(|index| fields![project: Place::Project(index)]);
    }
    let rows = it.into_iter().map(|it| relay_market::subscription_row(r, it)).collect();
    section.tables.extend([Table::whole("subscription", rows), projects]);
    Ok(())
}

pub fn flag_subscription(r: &Reader, it: &Subscription) -> Result<()> {
    let (name, ends) = (r.name(it.consumer), r.when(it.month_expiry));
    if it.month_cu_left == 0 {
        let text = format!("{name} has used all of this month's CU. The month ends {ends}.");
        r.flag(Urgency::Risk, "cu_used_up", text, None);
    }
    if it.duration_left == 1 && it.month_expiry < r.now() + ENDING_SOON {
        let plans = r.glance(r.locate("projects")?, |paging| ListPlans { paging })?.items;
        let renewal = plans.into_iter().find(|plan| plan.index == it.plan_index).map(|plan| {
            let consumer = Some(Address::new_id(it.consumer));
            let month = BuySubscription { plan: plan.index, duration: 1, consumer };
            Command::send("projects", &month).paying(&plan.price).by(it.creator)
        });
        let text = format!("The subscription of {name} ends {ends}, and its projects with it.");
        r.flag(Urgency::Risk, "renew_subscription", text, renewal);
    }
    Ok(())
}
