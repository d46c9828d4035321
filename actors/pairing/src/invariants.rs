//! All that must hold of the pairing actor's state.

use std::collections::{BTreeMap, BTreeSet};

use surety_api::relay::pairing::{Candidate, MAX_DELEGATIONS, MAX_HOLDS};
use surety_api::relay::projects;
use surety_api::{ActorID, Result, TokenAmount, Zero};
use surety_runtime::Audit;

use crate::state::{Delegation, Provider, State};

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
        let is_bounded =
            account.holds.len() <= MAX_HOLDS && account.delegations.len() <= MAX_DELEGATIONS;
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
        let earned: TokenAmount = delegations.iter().map(|each| pool.earned_by(each)).sum();
        audit.require(
            earned <= pool.uncollected,
            format_args!("f0{id}'s pool cannot pay its delegators"),
        );
        let is_staked = provider.entries.iter().all(|entry| entry.stake.is_positive());
        audit.require(is_staked, format_args!("f0{id} has an entry without stake"));
        let allowance = provider.gas_allowance.clone().unwrap_or_default().balance;
        owed += provider.own_stake() + delegated + &pool.uncollected + allowance;
    }
    audit.require(delegations.is_empty(), "FIL is delegated to an unknown provider");
    Ok(owed)
}

/// Returns what is left of the closed months' prices.
fn check_ledgers(state: &State, audit: &mut Audit) -> Result<TokenAmount> {
    let mut in_ledgers = BTreeSet::new();
    for (month, ledger) in state.ledgers.entries()? {
        let (mut cu, mut due) = (0, TokenAmount::zero());
        for (provider, served) in ledger.served.entries()? {
            in_ledgers.insert((provider, month));
            for payout in ledger.payouts(month, provider, served) {
                (cu, due) = (cu + payout.tracked_cu, due + payout.amount);
            }
        }
        match state.closings.get(&(month.1, month.0))? {
            Some(closing) => audit.require(
                due <= closing.left,
                format_args!("month {month:?} cannot pay its providers"),
            ),
            None => {
                audit.require_total(format_args!("month {month:?}'s CU"), &ledger.total_cu, &cu)
            }
        }
    }
    let mut listed = BTreeSet::new();
    for (provider, months) in state.earners.entries()? {
        listed.extend(months.entries()?.into_iter().map(|(month, ())| (provider, month)));
    }
    audit.require(listed == in_ledgers, "the providers' months differ from the ledgers");
    Ok(state.closings.entries()?.into_iter().map(|(_, closing)| closing.left).sum())
}

fn check_epochs(state: &State, audit: &mut Audit) -> Result<()> {
    for (epoch, all) in state.epochs.entries()? {
        let (mut sessions, mut serviced) = (0, 0u64);
        for ((provider, _), record) in all.providers.entries()? {
            let by_project = record.projects.entries()?.into_iter().map(|(_, cu)| cu);
            let what = format_args!("f0{provider}'s CU in epoch {epoch}");
            audit.require_total(
                what,
                &record.serviced_cu,
                &by_project.fold(0, u64::saturating_add),
            );
            sessions += record.sessions.entries()?.len() as u64;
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
