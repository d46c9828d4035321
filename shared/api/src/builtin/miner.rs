//! The miner actor: its beneficiary, its balance and its sectors.

use cid::multihash::Multihash;
use fvm_shared::commcid::{FIL_COMMITMENT_UNSEALED, SHA2_256_TRUNC254_PADDED};

use crate::{
    Address, Bytes, ChainEpoch, Cid, FixedBytes, Interface, Size, TokenAmount, method, wire,
};

/// Returns the beneficiary, and the change that has been proposed, if any.
#[method(query, returns = Beneficiaries)]
pub struct GetBeneficiary;

/// What [`GetBeneficiary`] returns.
#[wire]
pub struct Beneficiaries {
    /// Who is paid now.
    pub active: ActiveBeneficiary,
    /// The owner's proposal.
    pub proposed: Option<BeneficiaryProposal>,
}

/// Who a miner pays.
#[wire]
pub struct ActiveBeneficiary {
    /// An ID address, which is the owner's unless another has been agreed.
    pub beneficiary: Address,
    /// The limits, which do not bind an owner.
    pub term: BeneficiaryTerm,
}

/// How much and how long a beneficiary is paid.
#[wire]
#[derive(Default)]
pub struct BeneficiaryTerm {
    /// The most that it is paid.
    pub quota: TokenAmount,
    /// What it has been paid.
    pub used_quota: TokenAmount,
    /// The first epoch at which it is not paid.
    pub expiration: ChainEpoch,
}

/// A change of beneficiary that waits for approvals.
#[wire]
pub struct BeneficiaryProposal {
    /// The nominee's ID address.
    pub new_beneficiary: Address,
    /// Its quota.
    pub new_quota: TokenAmount,
    /// The end of its term.
    pub new_expiration: ChainEpoch,
    /// Whether the active beneficiary has approved.
    pub approved_by_beneficiary: bool,
    /// Whether the nominee has approved.
    pub approved_by_nominee: bool,
}

/// From the owner, proposes a beneficiary. From the other two, approves by repeating the proposal.
#[method(caller = "the owner, the beneficiary or the nominee")]
pub struct ChangeBeneficiary {
    /// The nominee.
    pub new_beneficiary: Address,
    /// The most that it will be paid. Zero when the nominee is the owner.
    pub new_quota: TokenAmount,
    /// The end of its term. Zero when the nominee is the owner.
    pub new_expiration: ChainEpoch,
}

/// Pays the beneficiary, with method 0, and returns the amount, which may be less than asked.
#[method(caller = "the owner or the beneficiary", returns = TokenAmount)]
pub struct WithdrawBalance {
    /// The most to pay.
    pub amount_requested: TokenAmount,
}

/// Returns the balance that is not locked, which is negative for a miner in debt.
#[method(query, returns = TokenAmount)]
pub struct GetAvailableBalance;

/// Returns the pledge that is locked for the miner's sectors.
#[method(query, returns = TokenAmount)]
pub struct InitialPledge;

/// Returns the owner, and the one that has been proposed, if any.
#[method(query, returns = Owners)]
pub struct GetOwner;

/// What [`GetOwner`] returns.
#[wire]
pub struct Owners {
    /// The owner's ID address.
    pub owner: Address,
    /// The proposed owner's.
    pub proposed: Option<Address>,
}

/// Says whether an address is the owner, the worker or a control address.
#[method(query, returns = bool)]
pub struct IsControllingAddress(pub Address);

/// How a sector stands (FIP-0112).
#[wire]
pub enum SectorStatus {
    /// Terminated, expired or never committed.
    Dead,
    /// Live and proven.
    Active,
    /// Live, but faulty.
    Faulty,
}

/// Searches for a sector. It is dear on chain, so call it off chain and validate the answer.
#[method(query, returns = LocatedSector)]
pub struct GenerateSectorLocation {
    /// The sector.
    pub sector_number: u64,
}

/// What [`GenerateSectorLocation`] returns.
#[wire]
pub struct LocatedSector {
    /// How the sector stands.
    pub status: SectorStatus,
    /// Where it is, for [`ValidateSectorStatus`]. Callers do not look inside.
    pub aux_data: Bytes,
}

/// Says whether a sector has a status. A wrong location aborts.
#[method(query, returns = bool)]
pub struct ValidateSectorStatus {
    /// The sector.
    pub sector_number: u64,
    /// The status to check.
    pub status: SectorStatus,
    /// What [`GenerateSectorLocation`] returned.
    pub aux_data: Bytes,
}

/// Tells an actor of pieces that a miner has sealed (FIP-0109). The answer says, for each piece of
/// each sector in order, whether it is accepted.
#[method(caller = "a built-in miner", returns = Vec<Vec<bool>>)]
pub struct SectorContentChanged(pub Vec<SectorChanges>);

/// The pieces that were added to one sector.
#[wire]
pub struct SectorChanges {
    /// The sector.
    pub sector: u64,
    /// The epoch until which the sector is committed.
    pub minimum_commitment_epoch: ChainEpoch,
    /// The pieces.
    pub added: Vec<PieceChange>,
}

/// A piece that was sealed.
#[wire]
pub struct PieceChange {
    /// The piece.
    pub data: Cid,
    /// Its padded size.
    pub size: Size,
    /// What the provider chose to tell the receiver.
    pub payload: Bytes,
}

/// The commitment in a piece's CID, if the CID is of the kind that a miner seals.
pub fn piece_commitment(data: &Cid) -> Option<FixedBytes<32>> {
    let commitment = FixedBytes(data.hash().digest().try_into().ok()?);
    (piece_cid(&commitment) == *data).then_some(commitment)
}

/// The CID of the piece with this commitment.
pub fn piece_cid(commitment: &FixedBytes<32>) -> Cid {
    let hash = Multihash::wrap(SHA2_256_TRUNC254_PADDED, &commitment.0);
    Cid::new_v1(FIL_COMMITMENT_UNSEALED, hash.expect("32 bytes fit a multihash"))
}

/// The miner's exported methods.
pub fn interface() -> Interface {
    Interface::new("storageminer", "A storage provider's miner")
        .with_method::<GetBeneficiary>()
        .with_method::<ChangeBeneficiary>()
        .with_method::<WithdrawBalance>()
        .with_method::<GetAvailableBalance>()
        .with_method::<GetOwner>()
        .with_method::<IsControllingAddress>()
        .with_method::<GenerateSectorLocation>()
        .with_method::<ValidateSectorStatus>()
}
