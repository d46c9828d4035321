//! Sectors that die under a deal.

use surety_api::builtin::miner::{GenerateSectorLocation, SectorStatus};
use surety_api::storage::Error;
use surety_api::storage::deals::{
    AddPieces, DealStatus, Ending, Event, GetDeal, ProveTermination, Refusal, Settlement,
};
use surety_api::units::{DAY, GIB, TIB};
use surety_api::{Bytes, ExitCode};
use surety_test_vm::{DealMarket, fil};

use crate::world::{PIECE, booked, proof, tenths, tib, world};

#[test]
fn anyone_proves_a_dead_sector_which_stops_its_pay_and_gives_the_client_its_collateral() {
    let mut w = world();
    let (deal, provider, sector) = (w.start(120, 120), w.miner, 10);
    w.serve(12, 2);
    w.days(2);
    let located =
        w.chain.query(provider, GenerateSectorLocation { sector_number: sector }).aux_data;
    for location in [Bytes::default(), located] {
        let (mut w, proof) = (w.clone(), ProveTermination { location, ..proof(deal, sector) });
        for status in [SectorStatus::Active, SectorStatus::Faulty] {
            w.chain.set_sector(provider, sector, status).unwrap();
            w.send(w.stranger, proof.clone()).refused(Error::SectorIsLive { provider, sector });
        }
        w.kill(sector);
        let lost = Event::PiecesLost { deal, sector, size: TIB / 4, collateral: fil(3) };
        assert_eq!(w.send(w.stranger, proof.clone()).emitted(lost).ok(), TIB / 4);
        assert_eq!(w.send(w.stranger, proof).ok(), 0);
        assert_eq!((w.provider_funds(), w.refunds()), ([88, 9, 12].map(fil), fil(3)));
        w.serve(4, 2);
        assert_eq!(w.settle(deal), booked(fil(2 + 3)));
        let it = w.statement(deal);
        assert_eq!((it.sealed, it.lost, it.escrow.reserve), (3 * TIB / 4, TIB / 4, tenths(225)));
    }
}

#[test]
fn a_proof_reaches_no_piece_of_a_live_sector() {
    let mut w = world();
    let deal = w.start(120, 120);
    w.kill(10);
    // A sector that never existed is dead too.
    for sector in [10, 99] {
        let named = ProveTermination { pieces: vec![tib()[4].data], ..proof(deal, sector) };
        w.send(w.client, named).refused(Error::NotInSector { deal, sector });
    }
    w.prove(deal, 99).refused(Error::NotInSector { deal, sector: 99 });
    let location = w.chain.query(w.miner, GenerateSectorLocation { sector_number: 99 }).aux_data;
    w.send(w.client, ProveTermination { location, ..proof(deal, 11) })
        .exited(ExitCode::USR_NOT_FOUND);
    let no_piece = ProveTermination { pieces: vec![Default::default()], ..proof(deal, 10) };
    w.send(w.client, no_piece).refused_as("NotAPieceCid");
    w.prove(deal + 1, 10).refused(Error::UnknownDeal { deal: deal + 1 });
}

#[test]
fn in_a_large_deal_the_pieces_are_named() {
    let (mut w, pieces) = (world(), DealMarket::pieces(0..1_001, GIB));
    let deal = w.open(&pieces[..1_000], 30, 30);
    w.send(w.client, AddPieces { deal, pieces: pieces[1_000..].into() }).ok();
    w.accepts(1, deal, &pieces[..2]);
    w.kill(1);
    w.prove(deal, 1).refused(Error::PiecesNotNamed { deal });
    let named = [0, 1, 0].map(|at| pieces[at].data).into();
    assert_eq!(
        w.send(w.client, ProveTermination { pieces: named, ..proof(deal, 1) }).ok(),
        2 * GIB
    );
}

#[test]
fn a_sector_that_ran_to_its_committed_end_is_no_termination() {
    let mut w = world();
    let (deal, miner, deals) = (w.open(&tib(), 30, 30), w.miner, w.deals);
    w.chain.seal(miner, 1, 30 * DAY, deals, DealMarket::notices(deal, &tib())).unwrap().ok();
    w.kill(1);
    w.chain.advance(30 * DAY - 1);
    assert_eq!(w.clone().prove(deal, 1).ok(), TIB);
    w.chain.advance(1);
    w.prove(deal, 1).refused(Error::DealOver { deal, end: 30 * DAY });
}

#[test]
fn a_sector_may_go_once_the_funds_have_lapsed_although_nobody_has_settled() {
    let mut w = world();
    let deal = w.start(120, 40);
    w.days(40);
    w.kill(10);
    w.prove(deal, 10).refused(Error::DealOver { deal, end: 40 * DAY });
}

#[test]
fn a_deal_whose_pieces_are_all_lost_is_over() {
    let mut w = world();
    let deal = w.start(120, 120);
    w.serve(3, 2);
    for sector in [10, 11] {
        w.kill(sector);
        w.prove(deal, sector).ok();
    }
    assert_eq!(w.query(GetDeal { deal }), DealStatus::Closed);
    assert_eq!((w.provider_funds(), w.refunds()), ([88, 0, 3].map(fil), fil(117 + 12)));
}

#[test]
fn a_lost_piece_is_not_sealed_again_and_the_others_still_can_be() {
    let (mut w, pieces) = (world(), tib());
    let deal = w.open(&pieces, 120, 120);
    w.accepts(1, deal, &pieces[..1]);
    w.kill(1);
    w.prove(deal, 1).ok();
    w.declines(2, deal, &pieces[0], Refusal::CountedAlready);
    w.clone().accepts(2, deal, &pieces[1..]);
    assert_eq!(w.statement(deal).lost, PIECE);
    w.serve(11, 2);
    assert_eq!(w.settle(deal), Settlement::Closed { earned: fil(0), refund: fil(120) });
}

#[test]
fn notice_does_not_save_the_collateral_of_a_sector_that_dies_in_it() {
    let mut w = world();
    let deal = w.start(120, 120);
    w.end(w.owner, deal, Ending::Notice).ok();
    w.days(29);
    w.kill(10);
    w.prove(deal, 10).ok();
    w.days(8);
    w.settle(deal);
    assert_eq!(w.provider_funds()[0], fil(100 - 3) - fil(9 * 3).div_floor(4));
}
