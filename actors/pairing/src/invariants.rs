//! All that must hold of the pairing actor's state.

use std::collections::{BTreeMap, BTreeSet};

use surety_api::relay::pairing::{Candidate, MAX_DELEGATIONS, MAX_HOLDS, MAX_PROVIDERS};
use surety_api::relay::projects;
use surety_api::{ActorID, BigInt, Result, TokenAmount, Zero};
use surety_relay_rules::sharing::whole_atto;
use surety_runtime::Audit;

use crate::delegation::MAX_OPEN_DELEGATIONS;
use crate::state::{Closing, Delegation, Provider, State};

pub fn check(state: &State, audit: &mut Audit) -> Result<()> {
    let theirs = audit.query(state.settings.projects, &projects::Params)?;
    let is_wired = theirs.pairing == audit.id && theirs.clock == state.settings.clock;
    audit.require(is_wired, "the projects actor has another pairing actor or clock");

    let providers = state.providers.entries()?.into_iter().map(|(_, provider)| provider.load());
    let providers: Vec<Provider> = providers.collect::<Result<_>>()?;
    check_rosters(state, &providers, audit)?;
    check_epochs(state, audit)?;
    let owed = check_funds(state, &providers, audit)? + check_ledgers(state, audit)?;
    audit.require_solvent(&owed);
    Ok(())
}

/// The next epoch's rosters must say just what the providers' records do.
fn check_rosters(state: &State, providers: &[Provider], audit: &mut Audit) -> Result<()> {
    let mut expected: BTreeMap<&String, Vec<Candidate>> = BTreeMap::new();
    for provider in providers {
        let own = provider.own_stake();
        for entry in &provider.entries {
            expected.entry(&entry.chain).or_default().push(provider.candidate(entry, &own, None));
        }
    }
    for (chain_id, _) in state.chains.entries()? {
        let mut expected = expected.remove(&chain_id).unwrap_or_default();
        expected.sort_unstable_by_key(|candidate| candidate.provider);
        audit.require(expected.len() <= MAX_PROVIDERS, format_args!("{chain_id} is overfull"));
        let listed = state.latest(&chain_id)?.roster.all()?.into_iter();
        let is_right = listed.map(|each| Candidate { availability: None, ..each }).eq(expected);
        audit.require(is_right, format_args!("{chain_id}'s roster differs from its stake entries"));
    }
    audit.require(expected.is_empty(), "a provider is staked on a chain without a spec");
    Ok(())
}

/// Returns all that vaults, delegators and payers have here.
fn check_funds(state: &State, providers: &[Provider], audit: &mut Audit) -> Result<TokenAmount> {
    let mut owed = TokenAmount::zero();
    let mut delegations: BTreeMap<ActorID, Vec<Delegation>> = BTreeMap::new();
    for (id, account) in state.accounts.entries()? {
        let live = account.delegations.iter().filter(|each| each.amount.is_positive()).count();
        let is_bounded = account.holds.len() <= MAX_HOLDS
            && live <= MAX_DELEGATIONS
            && account.delegations.len() <= MAX_OPEN_DELEGATIONS;
        audit.require(is_bounded, format_args!("f0{id} has too many holds or delegations"));
        audit.require(!account.booked.is_negative(), format_args!("f0{id} is in debt"));
        owed += account.booked + account.holds.iter().map(|hold| &hold.amount).sum::<TokenAmount>();
        for delegation in account.delegations {
            delegations.entry(delegation.provider).or_default().push(delegation);
        }
    }
    for provider in providers {
        let Provider { id, pool, .. } = provider;
        let delegations = delegations.remove(id).unwrap_or_default();
        let delegated = delegations.iter().map(|each| &each.amount).sum();
        audit.require_total(
            format_args!("what is delegated to f0{id}"),
            &pool.delegated,
            &delegated,
        );
        check_pool(provider, &delegations, audit)?;
        let is_bound = provider.is_agreed || state.earners.get(id)?.is_none();
        audit.require(
            is_bound,
            format_args!("f0{id} has earned for a vault that it did not agree to"),
        );
        let is_staked = provider.entries.iter().all(|entry| entry.stake.is_positive());
        audit.require(is_staked, format_args!("f0{id} has an entry without stake"));
        let allowance = provider.gas_allowance.clone().unwrap_or_default().balance;
        owed += provider.own_stake() + delegated + &pool.uncollected + allowance;
    }
    audit.require(delegations.is_empty(), "FIL is delegated to an unknown provider");
    Ok(owed)
}

fn check_pool(provider: &Provider, delegations: &[Delegation], audit: &mut Audit) -> Result<()> {
    let Provider { id, pool, .. } = provider;
    let (mut shares, mut owed) = (TokenAmount::zero(), BigInt::zero());
    for delegation in delegations {
        let earned = pool.owed_to(delegation)?;
        let is_sound = earned >= BigInt::zero() && delegation.shares <= delegation.amount;
        audit.require(is_sound, format_args!("a delegation to f0{id} has more than its due"));
        (shares, owed) = (shares + &delegation.shares, owed + earned);
    }
    audit.require_total(format_args!("f0{id}'s shares"), &pool.shares, &shares);
    audit.require_total(format_args!("what f0{id}'s delegators are owed"), &pool.owed.0, &owed);
    let is_covered = whole_atto(&owed) <= pool.uncollected;
    audit.require(is_covered, format_args!("f0{id}'s pool cannot pay its delegators"));
    Ok(())
}

/// Returns what is left of the closed months' prices.
fn check_ledgers(state: &State, audit: &mut Audit) -> Result<TokenAmount> {
    let mut in_ledgers = BTreeSet::new();
    for (month, ledger) in state.ledgers.entries()? {
        let ledger = ledger.load()?;
        let closing = state.closings.get(&(month.1, month.0))?;
        let is_top_up = closing.as_ref().is_some_and(|closing| closing.is_top_up);
        let (mut parts, mut due) = (BigInt::zero(), TokenAmount::zero());
        for (provider, work) in ledger.served.entries()? {
            in_ledgers.extend((!is_top_up).then_some((provider, (month.1, month.0))));
            (parts, due) = (parts + work.parts(), due + ledger.reward(&work) - work.to_delegators);
        }
        let left = closing.as_ref().map_or(&ledger.price, |closing| &closing.left);
        audit.require(due <= *left, format_args!("month {month:?} cannot pay its providers"));
        if closing.is_none() {
            audit.require_total(format_args!("month {month:?}'s CU"), &ledger.parts.0, &parts);
        }
    }
    let mut listed = BTreeSet::new();
    for (provider, months) in state.earners.entries()? {
        listed.extend(months.entries()?.into_iter().map(|(month, ())| (provider, month)));
    }
    audit.require(listed == in_ledgers, "the providers' months differ from the ledgers");
    let mut owed = TokenAmount::zero();
    for (_, Closing { left, top_ups, .. }) in state.closings.entries()? {
        owed += left + top_ups.iter().map(|top_up| &top_up.amount).sum::<TokenAmount>();
    }
    Ok(owed)
}

fn check_epochs(state: &State, audit: &mut Audit) -> Result<()> {
    for (epoch, all) in state.epochs.some(usize::MAX)? {
        let is_found = state.epochs.get(epoch)?.is_some_and(|found| found == all);
        audit.require(is_found, format_args!("epoch {epoch}'s record is hidden by the latest"));
        let (mut sessions, mut serviced) = (0, 0u64);
        for ((provider, _), record) in all.providers.entries()? {
            let (mut by_project, mut attested) = (Vec::new(), 0u64);
            for (_, dealings) in record.subscriptions.entries()? {
                for (_, claimed) in dealings.projects.entries()? {
                    sessions += claimed.sessions.entries()?.len() as u64;
                    by_project.push(claimed.cu);
                }
                attested = attested.saturating_add(dealings.attested_cu);
            }
            let what = format_args!("f0{provider}'s attested CU in epoch {epoch}");
            audit.require_total(what, &record.attested_cu, &attested);
            let what = format_args!("f0{provider}'s CU in epoch {epoch}");
            audit.require_total(
                what,
                &record.serviced_cu,
                &by_project.into_iter().fold(0, u64::saturating_add),
            );
            serviced = serviced.saturating_add(record.serviced_cu);
        }
        audit.require_total(
            format_args!("epoch {epoch}'s session count"),
            &all.sessions,
            &sessions,
        );
        audit.require_total(format_args!("epoch {epoch}'s CU"), &all.serviced_cu, &serviced);
        let is_within =
            all.badges.entries()?.iter().all(|(_, badge)| badge.used <= badge.allocation);
        audit.require(is_within, format_args!("a badge of epoch {epoch} is overspent"));
    }
    Ok(())
}
