//! All that must hold of the deals actor's state.

use std::collections::BTreeMap;

use surety_api::storage::deals::{MAX_OFFERS, NOTICE, PieceState, full_service};
use surety_api::{ActorID, Percent, Result, Size, TokenAmount};
use surety_runtime::Audit;

use crate::deal::Deal;
use crate::meter::Reader;
use crate::offers::check_terms;
use crate::state::{DealKey, State};

/// What a provider's offers and deals add up to.
#[derive(Default)]
struct Use {
    offers: u32,
    locked: TokenAmount,
    sealed: BTreeMap<u64, Size>,
}

pub fn check(state: &State, audit: &mut Audit) -> Result<()> {
    let (mut owed, mut uses) = (TokenAmount::default(), BTreeMap::<ActorID, Use>::new());
    for (id, terms) in state.offers.entries()? {
        let is_valid = (1..=state.last_offer).contains(&id) && check_terms(&terms).is_ok();
        audit.require(is_valid, format_args!("offer {id} is not valid"));
        uses.entry(terms.provider).or_default().offers += 1;
    }
    for (DealKey(id), entry) in state.deals.entries()? {
        let provider = entry.provider;
        let deal = Deal::load(id, entry)?;
        let is_filed = state.has_opened(id) && provider == deal.provider();
        audit.require(is_filed, format_args!("deal {id} is under a wrong id or provider"));
        check_pieces(&deal, audit)?;
        check_tally(&deal, audit)?;
        owed += deal.escrow();

        let (contract, used) = (deal.contract(), uses.entry(provider).or_default());
        used.locked += contract.locked();
        if contract.meter.bytes() > 0 {
            let sealed = used.sealed.entry(contract.offer).or_default();
            *sealed += contract.meter.bytes();
            let fits = *sealed <= contract.terms.capacity;
            audit.require(fits, format_args!("offer {} is over its capacity", contract.offer));
        }
    }
    for (provider, account) in state.accounts.entries()? {
        let (used, name) = (uses.remove(&provider).unwrap_or_default(), format!("f0{provider}"));
        audit.require_total(format_args!("{name}'s offers"), &account.offers, &used.offers);
        audit.require_total(format_args!("{name}'s lock"), &account.locked, &used.locked);
        let adds_up = BTreeMap::from_iter(account.sealed.entries()?) == used.sealed;
        audit.require(adds_up, format_args!("{name}'s sealed bytes are not those of its deals"));
        audit.require(
            !account.free.is_negative() && account.offers <= MAX_OFFERS && !account.is_empty()?,
            format_args!("{name}'s account is overdrawn, over its limit or empty"),
        );
        owed += account.free + account.locked;
    }
    for (provider, used) in uses {
        let needs_none = used.offers == 0 && used.sealed.is_empty();
        audit.require(needs_none, format_args!("f0{provider} has no account"));
    }
    for (holder, amount) in [state.refunds.0.entries()?, state.earnings.0.entries()?].concat() {
        audit.require(amount.is_positive(), format_args!("f0{holder} has a purse of {amount}"));
        owed += amount;
    }
    // It is more only by what was sent with method 0, which no actor can refuse.
    audit.require_solvent(&owed);
    Ok(())
}

fn check_pieces(deal: &Deal, audit: &mut Audit) -> Result<()> {
    let (contract, id) = (deal.contract(), deal.id);
    let (mut size, mut sealed, mut lost) = (0, 0, 0);
    for (_, slot) in contract.pieces.entries()? {
        size += slot.size();
        match slot.state {
            PieceState::Unsealed => {}
            PieceState::Sealed(_) => sealed += slot.size(),
            PieceState::Lost(_) => lost += slot.size(),
        }
    }
    audit.require_total(format_args!("deal {id}'s size"), &contract.size, &size);
    audit.require_total(format_args!("deal {id}'s sealed size"), &contract.meter.bytes(), &sealed);
    audit.require_total(format_args!("deal {id}'s lost size"), &contract.lost, &lost);
    audit.require(
        contract.start.is_some() == (sealed + lost > 0),
        format_args!("deal {id} has a start without a sealed piece, or the other way round"),
    );
    Ok(())
}

fn check_tally(deal: &Deal, audit: &mut Audit) -> Result<()> {
    let (contract, tally, id, now) = (deal.contract(), deal.tally, deal.id, audit.epoch);
    let start = contract.start.unwrap_or_default();
    audit.require(
        [start, tally.good_until, tally.until, now.min(deal.end(now))].is_sorted(),
        format_args!("deal {id} is judged for time that it has not run"),
    );
    let metered = Reader::of(&contract.meter).total_at(tally.until)?;
    audit.require(
        tally.served.0 <= metered * u128::from(Percent::ALL.0),
        format_args!("deal {id} has paid for more than was stored"),
    );
    // Whatever the readings will say, a notice from where the tally stands can be paid in full.
    let from = if contract.start.is_some() { tally.until } else { now };
    let time = (deal.end(now) - from).min(NOTICE).min(contract.term);
    let due = tally.served.0 + full_service(contract.reserve_size_at(from), time);
    audit.require(
        contract.terms.cost(due) <= contract.funds,
        format_args!("deal {id}'s escrow does not cover its reserve"),
    );
    audit.require(
        (0..=contract.term).contains(&contract.forfeited_time),
        format_args!("deal {id} forfeits more than its term"),
    );
    Ok(())
}
