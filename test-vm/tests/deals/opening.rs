//! Opening a deal, adding to it, and finding it.

use surety_api::storage::Error;
use surety_api::storage::deals::{
    AddPieces, Escrow, Event, GetDeal, ListDeals, ListPieces, ListedPiece, OpenDeal, Piece,
    PieceState, QuoteDeal, Settlement, Stage, Statement, payload,
};
use surety_api::units::{DAY, GIB, TIB};
use surety_api::{Paging, TokenAmount};
use surety_test_vm::{DealMarket, fil};

use crate::world::{PIECE, id, tib, world};

#[test]
fn one_message_opens_a_deal_and_charges_exactly_its_deposit() {
    let mut w = world();
    let (client, provider, before) = (w.client, w.miner, w.chain.balance(w.client));
    let (term, start_by, deposit) = (90 * DAY, 10 * DAY, fil(30));
    let short = &deposit - TokenAmount::from_atto(1);
    let too_low = Error::DepositTooLow { had: short.clone(), needed: deposit.clone() };
    w.send_value(client, w.params(&tib(), 90), short).refused(too_low);

    let outcome = w.send_value(client, w.params(&tib(), 90), deposit.clone());
    let (deal, offer, size) = (1, 1, TIB);
    let opened = Event::DealOpened { deal, client, provider, offer, size, term, start_by, deposit };
    assert_eq!((outcome.emitted(opened).ok(), before - w.chain.balance(client)), (1, fil(30)));
    let expected = Statement {
        client,
        offer,
        terms: DealMarket::terms(provider),
        payload: payload(deal),
        stage: Stage::Waiting,
        term,
        start_by,
        start: None,
        end: start_by + term,
        size,
        sealed: 0,
        lost: 0,
        collateral: fil(0),
        paid: fil(0),
        escrow: Escrow { owed: fil(0), pending: fil(0), reserve: fil(30), free: fil(0) },
        funded_until: 30 * DAY,
    };
    assert_eq!(w.statement(deal), expected);
    assert_eq!(w.provider_funds(), [100, 0, 0].map(fil), "nothing of the provider's is tied up");
}

#[test]
fn the_whole_cost_of_a_quote_is_what_the_provider_earns_to_the_attofil() {
    let mut w = world();
    w.offer_with(|it| it.price = TokenAmount::from_atto(1_000_000_007));
    let (pieces, term) = (DealMarket::pieces(0..3, GIB), 47 * DAY + 11);
    let cost = w.query(QuoteDeal { offer: w.offer, size: 3 * GIB, term }).whole_cost;
    let deal = w.send_value(w.client, w.opening(w.offer, &pieces, term), cost.clone()).ok();
    w.accepts(1, deal, &pieces);
    w.serve(48, 2);
    assert_eq!(w.statement(deal).end, term);
    assert_eq!(w.settle(deal), Settlement::Closed { earned: cost, refund: fil(0) });
}

#[test]
fn a_bad_opening_is_refused() {
    let mut w = world();
    w.days(1);
    let (good, piece) = (w.params(&tib()[..1], 30), tib()[0].clone());
    let with = |pieces: &[Piece]| OpenDeal { pieces: pieces.into(), ..good.clone() };
    let mut send = |params| w.send_value(w.client, params, fil(1_000));
    send(OpenDeal { offer: 9, ..good.clone() }).refused(Error::UnknownOffer { offer: 9 });
    send(OpenDeal { term: 0, ..good.clone() }).refused_as("TermNotOffered");
    for start_by in [DAY - 1, 366 * DAY + 1] {
        send(OpenDeal { start_by, ..good.clone() }).refused_as("OutOfRange");
    }
    send(with(&[])).refused_as("Empty");
    send(with(&DealMarket::pieces(0..1_001, GIB))).refused_as("TooLong");
    let twice = Error::PieceListedTwice { data: piece.data };
    send(with(&[piece.clone(), Piece { size: GIB, ..piece.clone() }])).refused(twice);
    for size in [64, GIB + 1, 128 * GIB] {
        send(with(&[Piece { size, ..piece.clone() }])).refused(Error::BadPieceSize { size });
    }
    let data = Default::default();
    send(with(&[Piece { data, size: GIB }])).refused(Error::NotAPieceCid { data });
}

#[test]
fn the_client_adds_pieces_until_the_first_is_sealed() {
    let (mut w, all) = (world(), tib());
    let deal = w.open(&all[..8], 60, 20);
    let add = |pieces: &[Piece]| AddPieces { deal, pieces: pieces.into() };
    for from in [w.owner, w.stranger] {
        w.send_value(from, add(&all[8..]), fil(10)).refused_as("WrongCaller");
    }
    let too_low = Error::DepositTooLow { had: fil(29), needed: fil(30) };
    w.send_value(w.client, add(&all[8..]), fil(9)).refused(too_low);
    let twice = Error::PieceListedTwice { data: all[7].data };
    w.send_value(w.client, add(&all[7..]), fil(99)).refused(twice);
    w.send(w.client, add(&[])).refused_as("Empty");
    let added = Event::PiecesAdded { deal, size: 7 * PIECE, deposit: fil(10) };
    w.send_value(w.client, add(&all[8..15]), fil(10)).emitted(added);

    let mut late = w.clone();
    late.days(11);
    late.send(late.client, add(&all[15..])).refused(Error::DealOver { deal, end: 10 * DAY + 1 });
    w.accepts(5, deal, &all[14..15]);
    w.send(w.client, add(&all[15..])).refused(Error::DealStarted { deal, start: 0 });

    let listed = w.query(ListPieces { deal, paging: Paging::default() }).items;
    let sealed = ListedPiece { data: all[14].data, size: PIECE, state: PieceState::Sealed(5) };
    assert_eq!((listed.len(), listed.contains(&sealed)), (15, true));
    assert_eq!(listed.iter().filter(|it| it.state == PieceState::Unsealed).count(), 14);
}

#[test]
fn deals_are_listed_by_either_side() {
    let mut w = world();
    let rival = w.seller("rival", fil(1));
    for (from, offer) in [(w.client, 1), (w.stranger, 1), (w.client, rival.offer)] {
        w.send_value(from, w.opening(offer, &tib(), DAY), fil(1)).ok();
    }
    let list = |client: Option<_>, provider| {
        let page =
            w.query(ListDeals { client: client.map(id), provider, paging: Paging::default() });
        Vec::from_iter(page.items.iter().map(|listed| listed.deal))
    };
    assert_eq!(list(None, None), [1, 2, 3]);
    assert_eq!(list(Some(w.client), None), [1, 3]);
    assert_eq!(list(None, Some(w.miner)), [1, 2]);
    assert_eq!(list(Some(w.stranger), Some(rival.miner)), [0; 0]);

    let unknown = Error::UnknownDeal { deal: 4 };
    w.chain.try_query(w.deals, GetDeal { deal: 4 }).refused(unknown.clone());
    w.chain.try_query(w.deals, ListPieces { deal: 4, paging: Paging::default() }).refused(unknown);
}
