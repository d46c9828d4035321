//! A miner: its service, its beneficiary's books, and its paid deals.

use surety_api::builtin::miner::{self, ActiveBeneficiary, Beneficiaries, GetOwner};
use surety_api::oracle::Subject;
use surety_api::roles::HasRole;
use surety_api::storage::beneficiary::{
    AcceptBeneficiary, GetBooks, GetRecentScore, GetStatus, Settle, Settlement, Wait, Withdraw,
};
use surety_api::storage::client::Synced;
use surety_api::storage::factory::GetBeneficiary;
use surety_api::storage::{self, registry};
use surety_api::units::DAY;
use surety_api::{ActorID, Address, Epochs, Role, TokenAmount};

use super::service::{self, Promise};
use super::{deals, fil, history, missing, slas};
use crate::model::{Command, fields};
use crate::read::{Filter, Reader, Result};
use crate::{Cell, Market, Place, Section, Sheet, Tone, Urgency, rough_duration};

/// A beneficiary's term must outlast each new deal by 180 days, so with less it takes none.
const SHORT_TERM: Epochs = 180 * DAY;

/// The term that a printed command proposes: the longest deal, and that margin.
const PROPOSED_TERM: Epochs = 5 * 365 * DAY + SHORT_TERM;

/// A miner and those who act for it.
#[derive(Clone, Copy)]
struct Cast {
    miner: ActorID,
    owner: ActorID,
    beneficiary: ActorID,
    /// The account whose view this is a part of.
    viewer: Option<ActorID>,
}

pub fn sheet(r: &Reader, miner: ActorID, viewer: Option<ActorID>) -> Result<Sheet> {
    let owner = r.find(miner, &GetOwner)?.and_then(|owners| owners.owner.id().ok());
    let owner = owner.ok_or_else(|| missing(format!("miner f0{miner}")))?;
    let mut sheet = Sheet::new("miner", r.name(miner), Place::actor(miner));
    let address = Cell::Code(format!("f0{miner}"));
    sheet.facts = fields![address: address, owner: r.link(owner), balance: r.balance(miner)?];

    let mut targets = Vec::new();
    let storage = r.market(Market::Storage, |section, factory| {
        let beneficiary = r.ask(factory, &GetBeneficiary { miner })?;
        let (slas, promised) = slas::of_miner(r, miner, owner)?;
        targets.extend(promised);
        section.tables.push(slas);
        section.facts = fields![beneficiary: beneficiary.map(|id| r.link(id))];
        let cast = beneficiary.map(|beneficiary| Cast { miner, owner, beneficiary, viewer });
        cast.map_or(Ok(()), |cast| add_books(r, section, cast))
    })?;
    let deals = r.market(Market::Deals, |section, actor| {
        targets.extend(deals::add_provider(r, section, actor, (miner, owner))?);
        Ok(())
    })?;
    let mut books = storage.iter().flat_map(|section| &section.facts);
    let score = books.find(|(key, _)| *key == "score").map(|(_, score)| score.clone());
    sheet.facts.splice(..0, fields![score: score]);
    let (provider, name) = (Subject::Actor(miner), r.name(miner));
    let promise = Promise { oracle: oracle(r)?, provider, name, targets: &targets };
    sheet.sections.push(service::section(r, promise)?);
    sheet.sections.extend(storage.into_iter().chain(deals));
    Ok(sheet)
}

/// The oracle that miners are judged by.
pub fn oracle(r: &Reader) -> Result<Option<ActorID>> {
    let oracle = match (r.installed("registry"), r.installed("deals")) {
        (Some(id), _) => r.find(id, &registry::GetSettings)?.map(|it| it.oracle),
        (_, Some(id)) => r.find(id, &storage::deals::GetSettings)?.map(|it| it.oracle),
        _ => None,
    };
    Ok(oracle.or(r.installed("oracle")))
}

fn add_books(r: &Reader, section: &mut Section, cast: Cast) -> Result<()> {
    let Cast { miner, beneficiary, .. } = cast;
    let (status, books) = (r.ask(beneficiary, &GetStatus)?, r.ask(beneficiary, &GetBooks)?);
    // Most income is still in the miner, so only a trial settlement tells what it comes to.
    let trial = r.find(beneficiary, &Settle)?.unwrap_or_default();
    let waiting = (&trial.booked + &trial.withheld + &trial.waiting).max(status.unsettled);
    let paid = r.ask(miner, &miner::GetBeneficiary)?;
    let is_paid = paid.active.beneficiary == Address::new_id(beneficiary);
    section.facts.extend(fields![
        score: r.ask(beneficiary, &GetRecentScore)?.map(Cell::Score),
        withdrawable: &status.booked,
        income_waiting: waiting,
        settling_would_pay: &trial.booked,
        settling_would_withhold: &trial.withheld,
        last_waited_for: books.waits_for.map(cause),
        term_ends: is_paid.then_some(Cell::Epoch(paid.active.term.expiration)),
    ]);
    flag_term(r, cast, paid, &status.binding.map(|it| it.min_quota).unwrap_or_default());
    flag_settlement(r, cast, &trial);
    flag_booked(r, cast, &status.booked)?;

    history::add_payouts(
        r,
        section,
        "payouts",
        Filter::of([beneficiary]).named("settled"),
        |event| {
            let (score, withheld) = (event.get("score"), event.get::<TokenAmount>("withheld"));
            let others = fields![withheld: &withheld, score: Cell::Score(score)];
            (event.get("booked"), withheld, others)
        },
    )
}

fn cause(wait: Wait) -> Cell {
    let cause = match wait {
        Wait::Registry { .. } => "a_score",
        Wait::NextReading => "a_reading",
        Wait::Sync => "claims_to_sync",
        Wait::NextPage => "another_settlement",
        Wait::Quota => "more_quota",
        Wait::Miner => "the_miner",
    };
    Cell::State(cause, Tone::Plain)
}

fn flag_term(r: &Reader, cast: Cast, paid: Beneficiaries, min_quota: &TokenAmount) {
    let Cast { miner, owner, beneficiary, .. } = cast;
    let (name, new_beneficiary) = (r.name(miner), Address::new_id(beneficiary));
    let is_nominated = |it: &miner::BeneficiaryProposal| it.new_beneficiary == new_beneficiary;
    if let Some(proposal) = paid.proposed.filter(is_nominated) {
        if !proposal.approved_by_nominee {
            let text = format!("The beneficiary of {name} has yet to accept its new term.");
            let accept = Command::send("beneficiary", &AcceptBeneficiary).at(beneficiary);
            r.flag(Urgency::Todo, "accept_term", text, accept);
        }
        return;
    }
    let ActiveBeneficiary { beneficiary: payee, term } = paid.active;
    let (urgency, code, fault) = if payee != new_beneficiary {
        (Urgency::Todo, "propose_term", "does not pay its beneficiary actor yet")
    } else if &term.quota - &term.used_quota < *min_quota {
        (Urgency::Risk, "renew_term", "has left its beneficiary too little quota")
    } else if term.expiration < r.now() + SHORT_TERM {
        (Urgency::Risk, "renew_term", "has under 180 days left of its beneficiary's term")
    } else {
        return;
    };
    let proposal = miner::ChangeBeneficiary {
        new_beneficiary,
        new_quota: term.used_quota + min_quota * 2,
        new_expiration: term.expiration.max(r.now() + PROPOSED_TERM),
    };
    let text = format!(
        "{name} {fault}, so it gets no new data under an SLA. To bind its rewards for {}:",
        rough_duration(proposal.new_expiration - r.now())
    );
    r.flag(urgency, code, text, Command::send(&format!("f0{miner}"), &proposal).by(owner));
}

fn flag_settlement(r: &Reader, Cast { miner, beneficiary, .. }: Cast, trial: &Settlement) {
    let Settlement { booked, withheld, synced: Synced { claimed, expired, ended, .. }, .. } = trial;
    let name = r.name(miner);
    let text = if (booked + withheld).is_positive() {
        format!("Settling would book {} for {name}, and withhold {}.", fil(booked), fil(withheld))
    } else if claimed + expired + ended > 0 {
        format!("{name} has claims that have begun or ended, which settling would count.")
    } else {
        return;
    };
    r.flag(Urgency::Todo, "settle", text, Command::send("beneficiary", &Settle).at(beneficiary));
}

fn flag_booked(r: &Reader, cast: Cast, booked: &TokenAmount) -> Result<()> {
    if !booked.is_positive() {
        return Ok(());
    }
    let text = format!("{} can withdraw {} of rewards.", r.name(cast.miner), fil(booked));
    let withdraw = |to| {
        Command::send("beneficiary", &Withdraw { recipient: Address::new_id(to) })
            .at(cast.beneficiary)
    };
    for id in cast.viewer.into_iter().chain([cast.owner]) {
        let may_withdraw = HasRole { role: Role::Withdrawer, account: Address::new_id(id) };
        if r.ask(cast.beneficiary, &may_withdraw)? {
            r.flag(Urgency::Owed, "withdraw_rewards", text, withdraw(id).by(id));
            return Ok(());
        }
    }
    // No method lists a role's holders.
    let text = format!("{text} Whoever has the Withdrawer role must send this:");
    r.flag(Urgency::Owed, "withdraw_rewards", text, withdraw(cast.owner));
    Ok(())
}
