//! Storage SLAs: a miner's rewards pass through a beneficiary, which pays them out by its score.

pub mod allocator;
pub mod beneficiary;
pub mod client;
pub mod deals;
mod error;
pub mod evidence;
pub mod factory;
pub mod registry;
pub mod scoring;
pub mod timeline;
mod typed_data;

pub use error::Error;

use crate::builtin::miner::{ActiveBeneficiary, BeneficiaryTerm, piece_commitment};
use crate::units::GIB;
use crate::{ActorID, Address, Cid, FixedBytes, Size, TokenAmount, ensure};

/// The most clients that one provider can have at a time. A settlement scores them all.
pub const MAX_CLIENTS: usize = 256;

/// Refuses what no miner could seal as a piece, and returns the piece's commitment.
pub fn check_piece(data: Cid, size: Size) -> Result<FixedBytes<32>, Error> {
    let commitment = piece_commitment(&data).ok_or(Error::NotAPieceCid { data })?;
    let is_padded = size.is_power_of_two() && (128..=64 * GIB).contains(&size);
    ensure!(is_padded, Error::BadPieceSize { size });
    Ok(commitment)
}

/// Refuses a miner that does not pay its own beneficiary actor, or could soon stop for want of quota.
pub fn check_beneficiary(
    provider: ActorID,
    instance: ActorID,
    active: &ActiveBeneficiary,
    min_quota: &TokenAmount,
) -> Result<(), Error> {
    let ActiveBeneficiary { beneficiary, term: BeneficiaryTerm { quota, used_quota, .. } } = active;
    ensure!(
        *beneficiary == Address::new_id(instance),
        Error::WrongBeneficiary { provider, had: *beneficiary, needed: instance }
    );
    check_quota(quota - used_quota, min_quota)
}

/// Refuses a beneficiary's term with too little of its quota left.
pub fn check_quota(left: TokenAmount, min_quota: &TokenAmount) -> Result<(), Error> {
    ensure!(left >= *min_quota, Error::QuotaTooLow { had: left, needed: min_quota.clone() });
    Ok(())
}
