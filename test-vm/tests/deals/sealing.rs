//! The miner's notification: what starts the pay, and what is declined.

use surety_api::Bytes;
use surety_api::builtin::miner::{PieceChange, SectorChanges, SectorContentChanged};
use surety_api::storage::deals::{Ending, Event, OpenDeal, Piece, Refusal, Source, Stage};
use surety_api::units::{DAY, GIB, TIB};
use surety_test_vm::{Behaviour, DealMarket, fil};

use crate::world::{PIECE, World, booked, tenths, tib, world};

fn notify(w: &mut World, until: i64, added: Vec<PieceChange>) -> Vec<bool> {
    let (miner, deals) = (w.miner, w.deals);
    w.chain.seal(miner, 99, until, deals, added).unwrap().ok().remove(0)
}

#[test]
fn each_piece_is_paid_for_from_its_own_sealing_and_locks_its_collateral() {
    let (mut w, pieces) = (world(), tib());
    let deal = w.open(&pieces, 60, 60);
    w.days(1);
    let sealed = Event::PieceSealed { deal, data: pieces[0].data, sector: 1 };
    w.seal_in(1, deal, &pieces[..4]).emitted(sealed);
    assert_eq!(w.provider_funds(), [97, 3, 0].map(fil));
    w.days(2);
    w.accepts(2, deal, &pieces[4..]);
    w.serve(1, 2);
    assert_eq!(w.settle(deal), booked(tenths(15)));
    let it = w.statement(deal);
    assert_eq!((it.stage, it.start, it.end, it.sealed), (Stage::Running, Some(DAY), 61 * DAY, TIB));
    assert_eq!(it.collateral, fil(12));
}

#[test]
fn only_a_built_in_miner_notifies_and_only_for_its_own_deals() {
    let (mut w, pieces) = (world(), tib());
    let (deal, rival) = (w.open(&pieces, 30, 30), w.seller("rival", fil(100)));
    let added = DealMarket::notices(deal, &pieces);
    let changes = SectorChanges { sector: 1, minimum_commitment_epoch: 99 * DAY, added };
    let impostor = w.chain.puppet(&Behaviour::Fail(16));
    for from in [w.owner, w.client, impostor] {
        w.send(from, SectorContentChanged(vec![changes.clone()])).refused_as("WrongCaller");
    }
    w.miner = rival.miner;
    w.declines(1, deal, &pieces[0], Refusal::UnknownDeal);
}

#[test]
fn an_unknown_piece_is_declined_and_the_others_still_count() {
    let (mut w, pieces) = (world(), tib());
    let deal = w.open(&pieces[..2], 30, 30);
    w.declines(1, deal + 1, &pieces[0], Refusal::UnknownDeal);
    w.declines(1, deal, &pieces[2], Refusal::UnknownPiece);
    w.declines(1, deal, &Piece { size: GIB, ..pieces[0].clone() }, Refusal::UnknownPiece);
    let mut added = DealMarket::notices(deal, &pieces[..3]);
    added[0].payload = Bytes(b"deal 1".into());
    assert_eq!(notify(&mut w, 30 * DAY, added), [false, true, false]);
    assert_eq!(w.statement(deal).sealed, PIECE);
}

#[test]
fn one_copy_is_paid_for_once() {
    let (mut w, pieces) = (world(), tib());
    let [first, second] = [(); 2].map(|()| w.open(&pieces, 30, 30));
    let added = [first, first, second].map(|deal| DealMarket::notices(deal, &pieces[..1]));
    assert_eq!(notify(&mut w, 30 * DAY, added.concat()), [true, false, false]);
    w.declines(1, first, &pieces[0], Refusal::CountedAlready);
    w.accepts(2, second, &pieces[..1]);
}

#[test]
fn a_piece_is_late_after_start_by_or_after_the_deal() {
    let (mut w, pieces) = (world(), tib());
    let [long, short, ended] = [30, 5, 30].map(|days| w.open(&pieces, days, 30));
    w.accepts(1, short, &pieces[..1]);
    w.end(w.owner, ended, Ending::Notice).ok();
    w.declines(2, ended, &pieces[0], Refusal::Late);
    w.days(5);
    w.declines(3, short, &pieces[1], Refusal::Late);
    w.days(5);
    w.accepts(4, long, &pieces[..1]);
    w.chain.advance(1);
    w.declines(5, long, &pieces[1], Refusal::Late);
}

#[test]
fn a_piece_is_late_once_the_funds_have_lapsed_although_nobody_has_settled() {
    let (mut w, pieces) = (world(), tib());
    let params = OpenDeal { start_by: 90 * DAY, ..w.params(&pieces, 360) };
    let deal = w.send_value(w.client, params, fil(30)).ok();
    w.accepts(1, deal, &pieces[..1]);
    w.days(29);
    w.accepts(2, deal, &pieces[1..2]);
    w.days(1);
    let mut blind = w.clone();
    w.declines(3, deal, &pieces[2], Refusal::Late);
    blind.break_oracle(&Behaviour::Fail(20));
    blind.declines(3, deal, &pieces[2], Refusal::Unsettled);
}

#[test]
fn the_sector_must_last_to_the_end_of_the_term() {
    let (mut w, pieces) = (world(), tib());
    let deal = w.open(&pieces, 30, 30);
    w.days(2);
    for piece in pieces[..2].chunks(1) {
        let (provider, deals, added) = (w.miner, w.deals, DealMarket::notices(deal, piece));
        let (data, cause) = (piece[0].data, Refusal::SectorEndsTooSoon);
        let outcome = w.chain.seal(provider, 1, 32 * DAY - 1, deals, added.clone()).unwrap();
        outcome.emitted(Event::PieceRefused { provider, data, sector: 1, cause });
        assert_eq!(notify(&mut w, 32 * DAY, added), [true]);
        w.days(1);
    }
}

#[test]
fn nothing_is_sealed_beyond_the_capacity_until_a_deal_frees_some() {
    let (mut w, pieces) = (world(), tib());
    w.offer_with(|it| it.capacity = TIB + PIECE);
    let (first, second) = (w.start(1, 1), w.open(&pieces, 30, 30));
    w.accepts(1, second, &pieces[..1]);
    w.declines(2, second, &pieces[1], Refusal::OverCapacity);
    w.serve(1, 2);
    w.settle(first);
    w.accepts(2, second, &pieces[1..]);
}

#[test]
fn nothing_is_sealed_beyond_the_free_collateral() {
    let (mut w, pieces) = (world(), tib());
    w.offer_with(|it| it.collateral = fil(800));
    let deal = w.open(&pieces, 30, 30);
    assert_eq!(w.seal_in(1, deal, &pieces[..3]).ok(), [[true, true, false]]);
    w.declines(2, deal, &pieces[2], Refusal::CollateralShort);
    assert_eq!(w.withdraw(w.owner, Source::Collateral(w.miner)).ok(), fil(0));
}

#[test]
fn a_sector_counts_a_limited_number_of_pieces() {
    let (mut w, pieces) = (world(), DealMarket::pieces(0..257, 128));
    let deal = w.open(&pieces, 30, 1);
    let (provider, data, cause) = (w.miner, pieces[256].data, Refusal::SectorFull);
    w.seal_in(1, deal, &pieces).emitted(Event::PieceRefused { provider, data, sector: 1, cause });
    assert_eq!(w.statement(deal).sealed, 256 * 128);
}
