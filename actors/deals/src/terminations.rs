//! Sectors that die under a deal. Only the miner's own word takes collateral, and never a report.

use surety_api::builtin::miner::piece_commitment;
use surety_api::storage::Error;
use surety_api::storage::deals::{Event, MAX_PIECES, PieceState, ProveTermination};
use surety_api::{Cid, Result, Size, ensure};
use surety_runtime::Context;
use surety_storage::miners::require_dead;
use surety_storage::sectors::Commitment;

use crate::deal::Deal;
use crate::state::{Slot, State};

pub fn prove_termination(
    ctx: &Context,
    state: &mut State,
    ProveTermination { deal: id, sector, pieces, location }: ProveTermination,
) -> Result<Size> {
    let (mut deal, now) = (state.deal(id)?, ctx.epoch());
    // Every sector is committed for the whole term, so one that has run to its end is refused here.
    state.catch_up(ctx, &mut deal)?;
    require_dead(ctx, deal.provider(), sector, location)?;

    let commitments = if pieces.is_empty() { search(&deal, sector)? } else { named(pieces)? };
    let mut size = 0;
    for commitment in commitments {
        let slot = deal.contract().pieces.get(&commitment)?.filter(|slot| is_in(slot, sector));
        let slot = slot.ok_or(Error::NotInSector { deal: id, sector })?;
        if slot.state == PieceState::Sealed(sector) {
            let lost = Slot { state: PieceState::Lost(sector), ..slot };
            deal.contract_mut().pieces.set(&commitment, lost);
            size += slot.size();
        }
    }
    if size > 0 {
        let (client, provider, judged_until) = (deal.client, deal.provider(), deal.tally.until);
        let contract = deal.contract_mut();
        // The time that waits for a reading is still paid for with these bytes in it.
        contract.reserve_size = contract.reserve_size_at(judged_until);
        contract.reserve_review = contract.reserve_review.max(now);
        let locked = contract.locked();
        contract.meter.set(now, contract.meter.bytes() - size)?;
        contract.lost += size;

        let collateral = locked - contract.locked();
        state.edit_account(provider, |it| it.release(contract.offer, size, &collateral))?;
        state.refunds.add(client, &collateral)?;
        ctx.emit(Event::PiecesLost { deal: id, sector, size, collateral });
    }
    state.put_back(ctx, deal)?;
    Ok(size)
}

fn is_in(slot: &Slot, sector: u64) -> bool {
    [PieceState::Sealed(sector), PieceState::Lost(sector)].contains(&slot.state)
}

fn named(pieces: Vec<Cid>) -> Result<Vec<Commitment>, Error> {
    let commitment = |data| piece_commitment(&data).ok_or(Error::NotAPieceCid { data });
    pieces.into_iter().map(commitment).collect()
}

fn search(deal: &Deal, sector: u64) -> Result<Vec<Commitment>> {
    let mut pieces = deal.contract().pieces.first(MAX_PIECES + 1)?;
    ensure!(pieces.len() <= MAX_PIECES, Error::PiecesNotNamed { deal: deal.id });
    pieces.retain(|(_, slot)| is_in(slot, sector));
    ensure!(!pieces.is_empty(), Error::NotInSector { deal: deal.id, sector });
    Ok(pieces.into_iter().map(|(commitment, _)| commitment).collect())
}
