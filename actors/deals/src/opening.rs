//! From an offer to a deal that waits for its pieces. Nothing of the provider's is touched.

use surety_api::error::check_range;
use surety_api::storage::deals::{
    AddPieces, Event, MAX_DEAL_SIZE, MAX_START_DELAY, Offer, OpenDeal, Piece, PieceState, Quote,
    QuoteDeal,
};
use surety_api::storage::{Error, check_piece};
use surety_api::{Epochs, Result, Size, TokenAmount, ensure};
use surety_runtime::{Context, Map};

use crate::deal::Deal;
use crate::state::{Contract, Meter, Slot, State};

pub fn quote_deal(_: &Context, state: &State, params: QuoteDeal) -> Result<Quote> {
    let terms = offered(state, params.offer, params.term)?;
    check_size(params.size)?;
    Ok(terms.quote(params.size, params.term))
}

pub fn open_deal(ctx: &Context, state: &mut State, params: OpenDeal) -> Result<u64> {
    let OpenDeal { offer, pieces, term, start_by } = params;
    let (client, now, deposit) = (ctx.caller(), ctx.epoch(), ctx.value());
    let terms = offered(state, offer, term)?;
    check_range("start_by", start_by, now..=now + MAX_START_DELAY)?;
    let provider = terms.provider;
    let mut contract = Contract {
        offer,
        terms,
        term,
        start_by,
        start: None,
        cut: None,
        forfeited_time: 0,
        proposal: None,
        funds: TokenAmount::default(),
        size: 0,
        lost: 0,
        reserve_size: 0,
        reserve_review: start_by + 1,
        meter: Meter::default(),
        pieces: Map::default(),
    };
    let size = take_pieces(&mut contract, pieces, &deposit)?;
    state.last_deal += 1;
    let deal = state.last_deal;
    state.put_back(ctx, Deal::new(deal, client, contract))?;
    ctx.emit(Event::DealOpened { deal, client, provider, offer, size, term, start_by, deposit });
    Ok(deal)
}

pub fn add_pieces(ctx: &Context, state: &mut State, params: AddPieces) -> Result<()> {
    let (mut deal, deposit) = (state.deal(params.deal)?, ctx.value());
    ctx.authorize(ctx.caller() == deal.client)?;
    if let Some(start) = deal.contract().start {
        return Err(Error::DealStarted { deal: deal.id, start }.into());
    }
    deal.require_running(ctx.epoch())?;
    let size = take_pieces(deal.contract_mut(), params.pieces, &deposit)?;
    ctx.emit(Event::PiecesAdded { deal: deal.id, size, deposit });
    state.put_back(ctx, deal).map(drop)
}

/// The terms of an open offer that allows this term.
fn offered(state: &State, offer: u64, term: Epochs) -> Result<Offer> {
    let terms = state.offers.get(&offer)?.ok_or(Error::UnknownOffer { offer })?;
    let (least, most) = (terms.min_term, terms.max_term);
    ensure!((least..=most).contains(&term), Error::TermNotOffered { had: term, least, most });
    Ok(terms)
}

fn check_size(size: Size) -> Result<(), surety_api::Error> {
    check_range("size", size, 1..=MAX_DEAL_SIZE.cast_signed())
}

/// Adds pieces with their deposit, and returns their size.
fn take_pieces(contract: &mut Contract, pieces: Vec<Piece>, deposit: &TokenAmount) -> Result<Size> {
    ensure!(!pieces.is_empty(), surety_api::Error::empty("pieces"));
    let mut added = 0;
    for Piece { data, size } in pieces {
        let commitment = check_piece(data, size)?;
        ensure!(!contract.pieces.contains(&commitment)?, Error::PieceListedTwice { data });
        let slot = Slot { order: size.ilog2() as u8, state: PieceState::Unsealed };
        contract.pieces.set(&commitment, slot);
        added += size;
    }
    contract.size += added;
    contract.reserve_size = contract.size;
    contract.funds += deposit;
    check_size(contract.size)?;
    let needed = contract.terms.least_deposit(contract.size, contract.term);
    ensure!(contract.funds >= needed, Error::DepositTooLow { had: contract.funds.clone(), needed });
    Ok(added)
}
