//! What a built-in miner vouches for.

use surety_api::builtin::MINER_TYPE;
use surety_api::builtin::miner::{
    GenerateSectorLocation, GetOwner, SectorStatus, ValidateSectorStatus,
};
use surety_api::storage::Error;
use surety_api::{ActorID, Bytes, Result, ensure};
use surety_runtime::Context;

/// Refuses any other actor, whose answers would prove nothing.
pub fn require_miner(ctx: &Context, provider: ActorID) -> Result<(), Error> {
    ensure!(ctx.builtin_type(provider) == Some(MINER_TYPE), Error::NotAMiner { provider });
    Ok(())
}

/// Who owns a miner now.
pub fn owner_of(ctx: &Context, provider: ActorID) -> Result<ActorID> {
    ctx.resolve(&ctx.query(provider, &GetOwner)?.owner)
}

/// The caller check of a notification. Returns the miner that sent it.
pub fn notifier(ctx: &Context) -> Result<ActorID> {
    let provider = ctx.caller();
    ctx.authorize(require_miner(ctx, provider).is_ok())?;
    Ok(provider)
}

/// Has the miner confirm that a sector is dead (FIP-0112). With no location, it searches for one.
pub fn require_dead(ctx: &Context, provider: ActorID, sector: u64, location: Bytes) -> Result<()> {
    require_miner(ctx, provider)?;
    let (sector_number, status) = (sector, SectorStatus::Dead);
    let is_dead = if location.is_empty() {
        ctx.query(provider, &GenerateSectorLocation { sector_number })?.status == status
    } else {
        ctx.query(provider, &ValidateSectorStatus { sector_number, status, aux_data: location })?
    };
    ensure!(is_dead, Error::SectorIsLive { provider, sector });
    Ok(())
}
