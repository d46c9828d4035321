//! Early terminations, proved by the miner actor or reported by an oracle.

use surety_api::builtin::VERIFREG;
use surety_api::builtin::verifreg::ClaimID;
use surety_api::storage::Error;
use surety_api::storage::client::{Event, ProveTermination, ReportTermination};
use surety_api::{Result, Size, ensure};
use surety_runtime::Context;
use surety_storage::miners::require_dead;

use crate::ledger::Ledger;
use crate::providers;
use crate::state::State;

pub fn prove_termination(
    ctx: &Context,
    state: &mut State,
    ProveTermination { provider, sector, claims, location }: ProveTermination,
) -> Result<Size> {
    require_dead(ctx, provider, sector, location)?;
    let mut ledger = Ledger::open(ctx, state, provider)?;
    let bytes = terminate_sector(ctx, &mut ledger, sector)?
        + terminate_claims(ctx, &mut ledger, claims, Some(sector))?;
    ledger.close(ctx, state)?;
    Ok(bytes)
}

pub fn report_termination(
    ctx: &Context,
    state: &mut State,
    ReportTermination { provider, claims }: ReportTermination,
) -> Result<Size> {
    let mut ledger = Ledger::open(ctx, state, provider)?;
    ctx.authorize(providers::instance(ctx, &state.settings, &mut ledger)? == Some(ctx.caller()))?;
    ensure!(!claims.is_empty(), surety_api::Error::empty("claims"));
    let bytes = terminate_claims(ctx, &mut ledger, claims, None)?;
    ledger.close(ctx, state)?;
    Ok(bytes)
}

/// Terminates a sector's pieces, and the claims that stand in for any of them.
fn terminate_sector(ctx: &Context, ledger: &mut Ledger, sector: u64) -> Result<Size> {
    let pieces = ledger.book.sectors.get(&sector)?.unwrap_or_default().pieces;
    let ids = Vec::from_iter(pieces.iter().filter_map(|piece| piece.claim));
    let mut bytes = ledger.terminate_sector(sector)?;
    if bytes > 0 {
        ctx.emit(Event::SectorTerminated { provider: ledger.provider, sector });
    }
    for (found, id) in ledger.look_up(ctx, ids.clone())?.into_iter().zip(ids) {
        let Some(counted) = ledger.book.claims.get(id)? else { continue };
        match found {
            Some(claim) => bytes += ledger.terminate_claim(id, counted, &claim, ledger.now)?,
            // Its terms are gone with the verified registry, which leaves the piece's.
            None if ctx.code_of(VERIFREG).is_none() && !counted.terminated => {
                ledger.end_claim(id, counted, ledger.now)?;
                bytes += counted.size;
            }
            None => {}
        }
    }
    Ok(bytes)
}

/// Terminates claims, all of which must be in the sector if one is given.
fn terminate_claims(
    ctx: &Context,
    ledger: &mut Ledger,
    ids: Vec<ClaimID>,
    sector: Option<u64>,
) -> Result<Size> {
    let mut bytes = 0;
    for (found, claim) in ledger.look_up(ctx, ids.clone())?.into_iter().zip(ids) {
        let unknown = Error::UnknownClaim { provider: ledger.provider, claim };
        let found = found.ok_or(unknown.clone())?;
        let (had, needed) = (found.sector, sector.unwrap_or(found.sector));
        ensure!(had == needed, Error::ClaimInOtherSector { claim, had, needed });
        match ledger.counted(claim, &found)? {
            // The piece that it stands in for is lost with it, and may have been promised longer.
            Some(_) if ledger.book.overlaps.contains(&claim)? => {
                bytes += terminate_sector(ctx, ledger, found.sector)?;
            }
            Some(counted) => bytes += ledger.terminate_claim(claim, counted, &found, ledger.now)?,
            // One of ours that has stopped counting must not spoil a batch.
            None => ensure!(found.client == ctx.id(), unknown),
        }
    }
    Ok(bytes)
}
