//! The beneficiary: takes one miner's rewards, and pays them out by its score.

use super::client::{MAX_CLAIM_IDS, Synced};
use super::factory::Template;
use super::registry::NoScore;
use crate::builtin::verifreg::ClaimID;
use crate::{ActorID, Address, ChainEpoch, Size, TokenAmount, events, method, wire};

/// The miner that a beneficiary serves, and the actors that it relies on.
#[wire]
pub struct Binding {
    /// The miner.
    pub miner: ActorID,
    /// The client actor, which weighs the miner's clients.
    pub client: ActorID,
    /// The allocator, which sets the payout rules.
    pub allocator: ActorID,
    /// Where withheld rewards go.
    pub burn_address: ActorID,
    /// The least quota of a term that it accepts.
    pub min_quota: TokenAmount,
}

/// A beneficiary's settings and books.
#[wire]
pub struct Status {
    /// The factory that binds it.
    pub factory: ActorID,
    /// What it is bound to. A blank has nothing here.
    pub binding: Option<Binding>,
    /// What the provider can withdraw.
    pub booked: TokenAmount,
    /// Income that waits for a settlement.
    pub unsettled: TokenAmount,
    /// The score of the last settlement.
    pub last_score: Option<u8>,
}

/// What a settlement did.
#[wire]
#[derive(Default)]
pub struct Settlement {
    /// The provider's score, unless a registry gave none.
    pub score: Option<u8>,
    /// What was booked for the provider.
    pub booked: TokenAmount,
    /// What went to the burn address.
    pub withheld: TokenAmount,
    /// Income that waits, for want of a score.
    pub waiting: TokenAmount,
    /// What its page of SyncClaims did.
    pub synced: Synced,
}

/// Creates a blank beneficiary.
#[method(constructor)]
pub struct Constructor {
    /// The factory that may bind it.
    pub factory: ActorID,
}

/// Binds a blank to a miner, for good.
#[method(caller = "the factory")]
pub struct Bind {
    /// The miner.
    pub miner: ActorID,
    /// Who may withdraw its rewards.
    pub withdrawer: ActorID,
    /// Its admin and settings.
    pub template: Template,
}

/// Withdraws from the miner, scores it, books its share of all new income and burns the rest.
#[method(anyone, returns = Settlement)]
pub struct Settle;

/// Pays out all that settlements have booked for the provider, and returns the amount.
#[method(role = Withdrawer, returns = TokenAmount)]
pub struct Withdraw {
    /// Who receives the funds.
    pub recipient: Address,
}

/// Approves the owner's proposal to make this actor the miner's beneficiary, or to renew its term.
#[method(anyone)]
pub struct AcceptBeneficiary;

/// Approves the owner's proposal of any beneficiary and term, which these params must repeat.
#[method(role = Admin)]
pub struct ChangeBeneficiary {
    /// The nominee.
    pub new_beneficiary: Address,
    /// Its quota. Zero when the nominee is the owner.
    #[default("0 FIL")]
    pub new_quota: TokenAmount,
    /// The end of its term. Zero when the nominee is the owner.
    #[default("0")]
    pub new_expiration: ChainEpoch,
}

/// Reports claims whose sectors are gone. They score 0 until their least term ends. Returns the
/// bytes that had not been reported before.
#[method(role = TerminationOracle, returns = Size)]
pub struct ClaimsTerminatedEarly {
    /// The claims.
    #[max(MAX_CLAIM_IDS)]
    pub claims: Vec<ClaimID>,
}

/// Changes the client actor.
#[method(role = Admin)]
pub struct SetClient {
    /// The new one.
    pub client: Address,
}

/// Changes the allocator.
#[method(role = Admin)]
pub struct SetAllocator {
    /// The new one.
    pub allocator: Address,
}

/// Changes where withheld rewards go.
#[method(role = Admin)]
pub struct SetBurnAddress {
    /// An actor that exists.
    pub burn_address: Address,
}

/// Returns the beneficiary's settings and books.
#[method(query, returns = Status)]
pub struct GetStatus;

/// A beneficiary's events.
#[events]
pub enum Event {
    /// The factory bound it, or an admin changed a setting.
    BindingSet { binding: Binding },
    /// It approved a proposal of the miner's owner.
    BeneficiaryApproved { beneficiary: Address, quota: TokenAmount, expiration: ChainEpoch },
    /// The miner refused to pay, and the settlement went on without it.
    MinerRefused { exit_code: u32 },
    /// Income was split by the score, or the score changed.
    Settled {
        #[indexed]
        miner: ActorID,
        score: u8,
        booked: TokenAmount,
        withheld: TokenAmount,
    },
    /// A registry gave no score, so the income waits.
    SettlementDeferred {
        #[indexed]
        miner: ActorID,
        registry: ActorID,
        cause: NoScore,
        waiting: TokenAmount,
    },
    /// Booked rewards were paid out.
    Withdrawn { recipient: Address, amount: TokenAmount },
}
