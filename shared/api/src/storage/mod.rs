//! Storage SLAs: a miner's rewards pass through a beneficiary, which pays them out by its score.

pub mod allocator;
pub mod beneficiary;
pub mod client;
mod error;
pub mod evidence;
pub mod factory;
pub mod registry;
pub mod scoring;
pub mod timeline;
mod typed_data;

pub use error::Error;

use crate::builtin::miner::{ActiveBeneficiary, BeneficiaryTerm};
use crate::{ActorID, Address, TokenAmount, ensure};

/// The most clients that one provider can have at a time. A settlement scores them all.
pub const MAX_CLIENTS: usize = 256;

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
