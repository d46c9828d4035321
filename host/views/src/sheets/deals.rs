//! Paid deals: the market, one deal, and what a client or a miner has in it.

use surety_api::builtin::miner::GetOwner;
use surety_api::oracle::{Indicators, Subject};
use surety_api::storage::deals::{
    AddCollateral, DealStatus, FundDeal, GetDeal, GetProvider, GetRefunds, GetSettings, ListDeals,
    ListOffers, ListPieces, ListedOffer, ListedPiece, NOTICE, PieceState, SearchOffers,
    SettleDeals, Source, Stage, Statement, Withdraw, full_service,
};
use surety_api::units::DAY;
use surety_api::{ActorID, Address, Epochs, TokenAmount, Zero};

use super::service::{self, Promise};
use super::{fil, history, missing};
use crate::model::{Command, fields};
use crate::read::{Filter, Listing, Reader, Result};
use crate::{Cell, Fields, Market, Place, Section, Sheet, Table, Tone, Urgency};

/// A deal is given notice when its funds last only that long. Its client is told two weeks sooner.
const LOW_FUNDS: Epochs = NOTICE + 14 * DAY;

type Open = (u64, Statement);

pub fn market(r: &Reader) -> Result<Sheet> {
    let actor = r.locate("deals")?;
    let mut sheet = Sheet::new("deals", Market::Deals.title(), Place::Deals);
    sheet.sections.push(r.section(("deals", "Open deals"), |section| {
        section.tables.push(table(r, open_deals(r, actor, None, None)?));
        Ok(())
    })?);
    sheet.sections.push(r.section(("offers", "Offers"), |section| {
        let offers = r.list("offers", actor, |paging| ListOffers { paging })?;
        section.tables.push(offers.rows(|offer| offer_row(r, offer)));
        Ok(())
    })?);
    Ok(sheet)
}

pub fn sheet(r: &Reader, deal: u64) -> Result<Sheet> {
    let actor = r.locate("deals")?;
    let status =
        r.find(actor, &GetDeal { deal })?.ok_or_else(|| missing(format!("deal {deal}")))?;
    let mut sheet = Sheet::new("deal", format!("#{deal}"), Place::Deal(deal));
    let mut money = Section { key: "escrow", title: "Escrow", ..Section::default() };
    add_payouts(r, &mut money, actor, vec![deal])?;
    if let DealStatus::Open(it) = status {
        let provider = it.terms.provider;
        sheet.facts = fields![
            stage: stage(it.stage),
            client: r.link(it.client),
            provider: r.link(provider),
            size: Cell::Size(it.size),
            started: it.start.map(Cell::Epoch),
            ends: Cell::Epoch(it.end),
            funded_until: Cell::Epoch(it.funded_until),
        ];
        money.facts = fields![
            paid: &it.paid,
            owed: &it.escrow.owed,
            awaiting_readings: &it.escrow.pending,
            reserve: &it.escrow.reserve,
            free: &it.escrow.free,
            collateral: &it.collateral,
        ];
        let oracle = Some(r.ask(actor, &GetSettings)?.oracle);
        let (name, targets) = (r.name(provider), &[it.terms.targets]);
        let promise = Promise { oracle, provider: Subject::Actor(provider), name, targets };
        sheet.sections = vec![money, service::section(r, promise)?, terms(r, actor, deal, &it)?];
        let open = [(deal, it)];
        flag_funds(r, &open[0]);
        flag_unsettled(r, &open, true);
        let owner = r.ask(provider, &GetOwner)?.owner.id().ok();
        let free = r.ask(actor, &GetProvider { provider })?.free_collateral;
        owner.into_iter().for_each(|owner| flag_unsealed(r, &open, (provider, owner), &free));
    } else {
        sheet.facts = fields![stage: Cell::State("closed", Tone::Plain)];
        sheet.sections.push(money);
        sheet.notes.push("A closed deal leaves nothing on chain but its events.".into());
    }
    sheet.sections.extend(history::section(r, Filter::of([actor]).with("deal", [deal]))?);
    Ok(sheet)
}

fn terms(r: &Reader, actor: ActorID, deal: u64, it: &Statement) -> Result<Section> {
    r.section(("terms", "Terms and pieces"), |section| {
        section.facts = fields![
            offer: it.offer,
            price_per_tib_month: &it.terms.price,
            term: Cell::Duration(it.term),
            seal_by: Cell::Epoch(it.start_by),
            sealed: Cell::Size(it.sealed),
            lost: Cell::Size(it.lost),
        ];
        let pieces = r.list("pieces", actor, |paging| ListPieces { deal, paging })?;
        section.tables.push(pieces.rows(|ListedPiece { data, size, state }| {
            let (state, sector) = match state {
                PieceState::Unsealed => (Cell::State("unsealed", Tone::Warning), None),
                PieceState::Sealed(sector) => (Cell::State("sealed", Tone::Good), Some(sector)),
                PieceState::Lost(sector) => (Cell::State("lost", Tone::Bad), Some(sector)),
            };
            fields![piece: Place::Piece(data), size: Cell::Size(size), state: state, sector: sector]
        }));
        Ok(())
    })
}

/// Adds what an account has as a client.
pub fn add_client(r: &Reader, section: &mut Section, actor: ActorID, id: ActorID) -> Result<()> {
    let client = Address::new_id(id);
    let refunds = r.ask(actor, &GetRefunds { client })?;
    if refunds.is_positive() {
        let text = format!("{} can withdraw {} of refunds from deals.", r.name(id), fil(&refunds));
        r.flag(Urgency::Owed, "withdraw_refunds", text, withdrawal(Source::Refunds).by(id));
    }
    section.facts = fields![refunds: refunds];
    let deals = open_deals(r, actor, Some(client), None)?;
    deals.items.iter().for_each(|deal| flag_funds(r, deal));
    flag_unsettled(r, &deals.items, false);
    section.tables.push(table(r, deals));
    Ok(())
}

/// Adds what a miner has as a provider, and returns the targets of its running deals.
pub fn add_provider(
    r: &Reader,
    section: &mut Section,
    actor: ActorID,
    (provider, owner): (ActorID, ActorID),
) -> Result<Vec<Indicators>> {
    let funds = r.ask(actor, &GetProvider { provider })?;
    if funds.earnings.is_positive() {
        let text =
            format!("{} can withdraw {} from deals.", r.name(provider), fil(&funds.earnings));
        let withdraw = withdrawal(Source::Earnings(provider)).by(owner);
        r.flag(Urgency::Owed, "withdraw_earnings", text, withdraw);
    }
    let deals = open_deals(r, actor, None, Some(provider))?;
    flag_unsettled(r, &deals.items, true);
    flag_unsealed(r, &deals.items, (provider, owner), &funds.free_collateral);
    let running = deals.items.iter().filter(|(_, it)| it.sealed > 0 && it.stage != Stage::Over);
    let targets = running.map(|(_, it)| it.terms.targets).collect();
    section.facts = fields![
        earnings: funds.earnings,
        free_collateral: funds.free_collateral,
        locked_collateral: funds.locked_collateral,
    ];
    let mut paying = Vec::from_iter(deals.items.iter().map(|(deal, _)| *deal));
    section.tables.push(table(r, deals));
    let offers = r.list("offers", actor, |paging| SearchOffers { provider, paging })?;
    section.tables.push(offers.rows(|offer| offer_row(r, offer)));

    if r.scope.has_history {
        let closings = Filter::of([actor]).named("deal-closed").with("provider", [provider]);
        section.tables.push(r.events("closed_deals", &closings)?.rows(|event| {
            let deal = event.get("deal");
            paying.push(deal);
            fields![
                deal: Place::Deal(deal),
                client: r.link(event.get("client")),
                paid: event.get::<TokenAmount>("paid"),
                closed: Cell::Epoch(event.height),
            ]
        }));
    }
    add_payouts(r, section, actor, paying)?;
    Ok(targets)
}

/// A settlement's event names the deal, and not its provider.
fn add_payouts(r: &Reader, section: &mut Section, actor: ActorID, deals: Vec<u64>) -> Result<()> {
    let filter = Filter::of([actor]).named("deal-settled").with("deal", deals);
    history::add_payouts(r, section, "deal_payouts", filter, |event| {
        (event.get("earned"), TokenAmount::zero(), fields![deal: Place::Deal(event.get("deal"))])
    })
}

fn open_deals(
    r: &Reader,
    actor: ActorID,
    client: Option<Address>,
    provider: Option<ActorID>,
) -> Result<Listing<Open>> {
    let listed = r.list("deals", actor, |paging| ListDeals { client, provider, paging })?;
    let mut items = Vec::new();
    for deal in listed.items.into_iter().map(|listed| listed.deal) {
        if let DealStatus::Open(statement) = r.ask(actor, &GetDeal { deal })? {
            items.push((deal, statement));
        }
    }
    Ok(Listing { items, frame: listed.frame })
}

fn table(r: &Reader, deals: Listing<Open>) -> Table {
    deals.rows(|(deal, it)| {
        fields![
            deal: Place::Deal(deal),
            stage: stage(it.stage),
            client: r.link(it.client),
            provider: r.link(it.terms.provider),
            size: Cell::Size(it.size),
            paid: it.paid,
            owed: it.escrow.owed,
            funded_until: Cell::Epoch(it.funded_until),
            ends: Cell::Epoch(it.end),
        ]
    })
}

fn offer_row(r: &Reader, ListedOffer { offer, terms, free_capacity, .. }: ListedOffer) -> Fields {
    fields![
        offer: offer,
        provider: r.link(terms.provider),
        price_per_tib_month: terms.price,
        collateral_per_tib: terms.collateral,
        free_capacity: Cell::Size(free_capacity),
        targets: service::cell(&terms.targets),
    ]
}

fn stage(stage: Stage) -> Cell {
    match stage {
        Stage::Waiting => Cell::State("waiting", Tone::Plain),
        Stage::Running => Cell::State("running", Tone::Good),
        Stage::Ending => Cell::State("ending", Tone::Warning),
        Stage::Over => Cell::State("over", Tone::Plain),
    }
}

fn withdrawal(source: Source) -> Command {
    Command::send("deals", &Withdraw { source, amount: None, recipient: None })
}

fn flag_funds(r: &Reader, &(deal, ref it): &Open) {
    let Some(term_end) = it.start.map(|start| start + it.term) else { return };
    let (funded, escrow) = (r.when(it.funded_until), &it.escrow);
    let text = match it.stage {
        Stage::Running if it.funded_until < it.end.min(r.now() + LOW_FUNDS) => {
            format!("The funds of deal {deal} run out {funded}. To fund the rest of its term:")
        }
        // A statement does not say whose notice it is.
        Stage::Ending if escrow.free.is_zero() => format!(
            "Deal {deal} ends {funded}. If that is for want of funds, this funds the rest of its \
             term and lifts the notice:"
        ),
        _ => return,
    };
    let stored = if r.now() > it.start_by { it.sealed } else { it.size - it.lost };
    let cost = it.terms.cost(full_service(stored, term_end - r.now()));
    // Costs are rounded down, and a round sum is easier to check.
    let step = TokenAmount::from_nano(1_000_000);
    let lack = cost - &escrow.reserve - &escrow.free;
    if lack.is_positive() {
        let amount = TokenAmount::from_atto((lack.atto() / step.atto() + 1u8) * step.atto());
        let fund = Command::send("deals", &FundDeal { deal }).paying(&amount).by(it.client);
        r.flag(Urgency::Risk, "fund_deal", text, fund);
    }
}

/// A client gains by a settlement only once its deal is over, and a provider by any.
fn flag_unsettled(r: &Reader, deals: &[Open], is_for_provider: bool) {
    let is_due = |(_, it): &&Open| {
        let can_close = it.stage == Stage::Over && it.escrow.pending.is_zero();
        can_close || (is_for_provider && it.escrow.owed.is_positive())
    };
    let due = Vec::from_iter(deals.iter().filter(is_due));
    for batch in due.chunks(surety_api::storage::deals::MAX_SETTLED_DEALS) {
        let owed: TokenAmount = batch.iter().map(|(_, it)| &it.escrow.owed).sum();
        let closes = batch.iter().any(|(_, it)| it.stage == Stage::Over);
        let and = if closes { ", and close what is over" } else { "" };
        let text = format!("Settling would book {} from deals{and}.", fil(&owed));
        let deals = batch.iter().map(|(deal, _)| *deal).collect();
        r.flag(Urgency::Todo, "settle_deals", text, Command::send("deals", &SettleDeals { deals }));
    }
}

fn flag_unsealed(
    r: &Reader,
    deals: &[Open],
    (provider, owner): (ActorID, ActorID),
    free_collateral: &TokenAmount,
) {
    let (name, mut needed) = (r.name(provider), TokenAmount::zero());
    for (deal, it) in deals.iter().filter(|(_, it)| r.now() <= it.start_by.min(it.end - 1)) {
        let unsealed = it.size.saturating_sub(it.sealed + it.lost);
        if unsealed > 0 {
            let (size, due) = (Cell::Size(unsealed).words(r.now()), r.when(it.start_by));
            let text = format!("{name} has {size} of deal {deal} to seal. The time is up {due}.");
            r.flag(Urgency::Todo, "seal_pieces", text, None);
            needed += it.terms.collateral_for(unsealed);
        }
    }
    let lack = needed - free_collateral;
    if lack.is_positive() {
        let text = format!("{name} lacks {} of collateral for what it has to seal.", fil(&lack));
        let add = Command::send("deals", &AddCollateral { provider }).paying(&lack).by(owner);
        r.flag(Urgency::Risk, "add_collateral", text, add);
    }
}
