//! Reading the state of earlier formats. Only the host runs this.
//!
//! Format 1 kept no history of stakes or delegations. So all that was served before the upgrade is
//! shared as they stand at the upgrade, which is era 0 of every pool.

use std::collections::BTreeMap;

use surety_api::relay::Geolocation;
use surety_api::relay::pairing::{Hold, Settings};
use surety_api::{
    ActorID, BigInt, BigNumber, Bytes, ChainEpoch, Error, Percent, Result, TokenAmount, Wire, wire,
};
use surety_relay_rules::qos::PARTS_PER_CU;
use surety_relay_rules::sharing::Split;
use surety_runtime::{Key, Link, Map, Roles, SortedMap, state};

use crate::state::{
    Account, BadgeUse, Claimed, Closing, Conduct, Dealings, Delegation, Details, Entry,
    EpochRecord, EpochRecords, Era, GasAllowance, History, Ledger, MonthId, Months, Pages,
    PaidSession, Pool, Provider, ProviderRecord, Rated, Ratings, Snapshot, State, StoredLedger,
    Work,
};

#[wire]
struct State1 {
    roles: Roles,
    settings: Settings,
    chains: Map<String, History<Snapshot>, 1>,
    reputations: Map<(String, String), History<Pages<Rated>>, 1>,
    providers: Map<ActorID, Link<Provider1>, 1>,
    accounts: Map<ActorID, Account1, 1>,
    epochs: Map<ChainEpoch, EpochRecord1, 1>,
    suspects: SortedMap<(ChainEpoch, ActorID), Vec<String>>,
    ledgers: Map<MonthId, Ledger1, 2>,
    earners: Map<ActorID, Map<MonthId, ()>, 1>,
    closings: SortedMap<(ChainEpoch, ActorID), Closing1>,
}

#[wire]
struct Provider1 {
    id: ActorID,
    vault: ActorID,
    entries: Vec<Entry1>,
    commission: Percent,
    pool: Pool1,
    terms_changed_at: Option<ChainEpoch>,
    moved_at: Option<ChainEpoch>,
    gas_allowance: Option<GasAllowance>,
}

#[wire]
struct Entry1 {
    chain: String,
    stake: TokenAmount,
    delegate_limit: TokenAmount,
    geolocation: Geolocation,
    services: u64,
    details: Link<Details>,
    since: ChainEpoch,
    frozen: bool,
    jails: u32,
    jail_end: ChainEpoch,
}

#[wire]
struct Pool1 {
    delegated: TokenAmount,
    reward_per_atto: BigNumber,
    uncollected: TokenAmount,
    own_weight: TokenAmount,
    delegated_weight: TokenAmount,
}

#[wire]
struct Account1 {
    booked: TokenAmount,
    holds: Vec<Hold>,
    delegations: Vec<Delegation1>,
}

#[wire]
struct Delegation1 {
    provider: ActorID,
    amount: TokenAmount,
    mark: BigNumber,
}

#[wire]
struct EpochRecord1 {
    sessions: u64,
    serviced_cu: u64,
    providers: Map<(ActorID, String), ProviderRecord1, 1>,
    badges: Map<(ActorID, ActorID, Bytes), BadgeUse>,
}

#[wire]
struct ProviderRecord1 {
    serviced_cu: u64,
    complaint_cu: u64,
    projects: Map<(ActorID, String), u64>,
    sessions: Map<(ActorID, String, u64), PaidSession>,
}

#[wire]
struct Ledger1 {
    price: TokenAmount,
    total_cu: u64,
    served: Map<ActorID, Vec<Served1>>,
}

#[wire]
struct Served1 {
    chain: String,
    cu: u64,
}

#[wire]
struct Closing1 {
    payer: ActorID,
    left: TokenAmount,
}

/// Makes a root block of format 2 from one of format 1.
pub fn from_format_1(root: &[u8]) -> Result<Vec<u8>> {
    let (_, old): (u64, State1) = wire::decode(root).map_err(Error::internal)?;
    let mut marks: BTreeMap<ActorID, BigInt> = BTreeMap::new();
    let accounts = convert(&old.accounts, |Account1 { booked, holds, delegations }| {
        let delegations: Vec<_> = delegations.into_iter().map(delegation).collect();
        for each in &delegations {
            *marks.entry(each.provider).or_default() += &each.mark.0;
        }
        Ok(Account { booked, holds, delegations })
    })?;
    let providers = convert(&old.providers, |link| {
        let stored = link.load()?;
        // A provider address has an entry there from its first claim on.
        let has_claimed = old.earners.contains(&stored.id)?;
        let marks = marks.remove(&stored.id).unwrap_or_default();
        Link::new(&provider(stored, has_claimed, marks))
    })?;
    let earners = convert(&old.earners, |months| {
        let mut sorted = Months::default();
        for ((consumer, start), ()) in months.entries()? {
            sorted.set(&(start, consumer), ());
        }
        Ok(sorted)
    })?;
    let mut closings = SortedMap::default();
    for (key, Closing1 { payer, left }) in old.closings.entries()? {
        closings.set(&key, Closing { payer, left, top_ups: Vec::new(), is_top_up: false });
    }
    let mut epochs = EpochRecords::default();
    for (start, record) in old.epochs.entries()? {
        epochs.set(start, epoch(record)?);
    }
    let mut new = State {
        reputations: convert(&old.reputations, |history| {
            Ok(Ratings { history, weighed_from: None })
        })?,
        epochs,
        roles: old.roles,
        settings: old.settings,
        chains: old.chains,
        suspects: old.suspects,
        providers,
        accounts,
        earners,
        closings,
        ledgers: Map::default(),
        provisional: SortedMap::default(),
    };
    new.ledgers = convert(&old.ledgers, |stored| StoredLedger::new(&ledger(stored, &new)?))?;
    state::encode(&new)
}

fn convert<K: Key, Old: Wire, New: Wire, const OLD_BUCKET: usize, const NEW_BUCKET: usize>(
    old: &Map<K, Old, OLD_BUCKET>,
    mut change: impl FnMut(Old) -> Result<New>,
) -> Result<Map<K, New, NEW_BUCKET>> {
    let mut new = Map::default();
    for (key, value) in old.entries()? {
        new.set(&key, change(value)?);
    }
    Ok(new)
}

/// Nothing says who came first, so every delegated attoFIL has a share, as it had.
fn delegation(Delegation1 { provider, amount, mark }: Delegation1) -> Delegation {
    let mark = BigNumber(amount.atto() * mark.0);
    Delegation { provider, shares: amount.clone(), amount, mark, ..Delegation::default() }
}

/// `marks` is the sum of those of its delegations.
fn provider(old: Provider1, has_claimed: bool, marks: BigInt) -> Provider {
    let Provider1 { id, vault, commission, terms_changed_at, moved_at, gas_allowance, .. } = old;
    let Pool1 { delegated, reward_per_atto, uncollected, own_weight, delegated_weight } = old.pool;
    let mut pool = Pool {
        owed: BigNumber(delegated.atto() * &reward_per_atto.0 - marks),
        shares: delegated.clone(),
        delegated: delegated.clone(),
        per_share: reward_per_atto,
        uncollected,
        ..Pool::default()
    };
    if delegated.is_positive() {
        let split =
            Split { own: own_weight, weight: delegated_weight, shares: delegated, commission };
        pool.eras.set(0, Era { number: 0, split }, 0);
    }
    Provider {
        id,
        vault,
        is_agreed: id == vault || has_claimed,
        has_terms: true,
        bound_from: 0,
        entries: old.entries.into_iter().map(entry).collect(),
        departed: Vec::new(),
        commission,
        pool,
        terms_changed_at,
        moved_at,
        gas_allowance,
    }
}

fn entry(old: Entry1) -> Entry {
    let Entry1 {
        chain,
        stake,
        delegate_limit,
        geolocation,
        services,
        details,
        since,
        frozen,
        jails,
        jail_end,
    } = old;
    let conduct = Conduct { since, jails, jail_end };
    Entry {
        chain,
        stake,
        delegate_limit,
        geolocation,
        services,
        details,
        since,
        frozen,
        conduct,
        moved_in: None,
    }
}

fn epoch(old: EpochRecord1) -> Result<EpochRecord> {
    let EpochRecord1 { sessions, serviced_cu, providers, badges } = old;
    Ok(EpochRecord { sessions, serviced_cu, providers: convert(&providers, record)?, badges })
}

/// Nothing says who complained, so complaints and service count as they did.
fn record(old: ProviderRecord1) -> Result<ProviderRecord> {
    let ProviderRecord1 { serviced_cu, complaint_cu, projects, sessions } = old;
    let mut record = ProviderRecord {
        serviced_cu,
        attested_cu: serviced_cu,
        complaint_cu,
        ..ProviderRecord::default()
    };
    let mut consumers: BTreeMap<ActorID, BTreeMap<String, Claimed>> = BTreeMap::new();
    for ((consumer, name), cu) in projects.entries()? {
        consumers.entry(consumer).or_default().entry(name).or_default().cu = cu;
    }
    for ((consumer, name, id), session) in sessions.entries()? {
        consumers
            .entry(consumer)
            .or_default()
            .entry(name)
            .or_default()
            .sessions
            .add(id, session)?;
    }
    for (consumer, projects) in consumers {
        let mut dealings = Dealings::default();
        for (name, claimed) in projects {
            dealings.attested_cu = dealings.attested_cu.saturating_add(claimed.cu);
            dealings.projects.set(&name, claimed);
        }
        record.subscriptions.set(&consumer, dealings);
    }
    Ok(record)
}

fn ledger(old: Ledger1, state: &State) -> Result<Ledger> {
    let parts = |cu: u64| BigInt::from(cu) * PARTS_PER_CU;
    let mut ledger =
        Ledger { price: old.price, parts: BigNumber(parts(old.total_cu)), ..Ledger::default() };
    for (id, served) in old.served.entries()? {
        let (pool, mut work) = (state.provider(id)?.pool, Work::default());
        for Served1 { chain, cu } in served {
            work.add(&chain, parts(cu), pool.eras.at(0))?;
        }
        ledger.served.set(&id, work);
    }
    Ok(ledger)
}
