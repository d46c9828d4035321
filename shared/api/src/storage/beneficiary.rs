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

/// Income that was earned evenly over a stretch of time, and is not split yet.
#[wire]
pub struct Tranche {
    /// The first epoch.
    pub start: ChainEpoch,
    /// The epoch after the last.
    pub end: ChainEpoch,
    /// The income.
    pub amount: TokenAmount,
}

/// What income waits for.
#[wire]
#[derive(Copy)]
pub enum Wait {
    /// A registry that gives no score.
    Registry {
        /// The registry.
        registry: ActorID,
        /// Why it gives none.
        cause: NoScore,
    },
    /// The reading that will speak for its time.
    NextReading,
    /// A full round of SyncClaims.
    Sync,
    /// The next Settle, since there are more readings or changes of bytes than one takes.
    NextPage,
    /// A renewal by the miner's owner, since less than half of the least quota is left.
    Quota,
    /// The miner, which has rewards of the same time and refuses to pay them.
    Miner,
}

/// What a beneficiary has yet to split, and what it will not split.
#[wire]
pub struct Books {
    /// New income is spread over the time from this epoch on.
    pub since: ChainEpoch,
    /// The earlier time that is not settled, with its income.
    pub waiting: Vec<Tranche>,
    /// What the earliest of it waited for at the last settlement.
    pub waits_for: Option<Wait>,
    /// The provider's own FIL that has yet to be booked.
    pub principal: TokenAmount,
    /// How much of that Settle leaves in the miner.
    pub reserve: TokenAmount,
}

/// What a settlement did.
#[wire]
#[derive(Default)]
pub struct Settlement {
    /// The provider's mean score over the time that was settled, if any was.
    pub score: Option<u8>,
    /// What was booked for the provider, with its own FIL that came back.
    pub booked: TokenAmount,
    /// What went to the burn address.
    pub withheld: TokenAmount,
    /// Income that waits. GetBooks says what for.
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

/// Withdraws from the miner, and spreads the income evenly over the time since the last settlement.
/// Books the provider's share of each part, by the score of that time, and burns the rest.
#[method(anyone, returns = Settlement)]
pub struct Settle;

/// Pays out all that settlements have booked for the provider, and returns the amount.
#[method(role = Withdrawer, returns = TokenAmount)]
pub struct Withdraw {
    /// Who receives the funds. What goes to the miner will come back unsplit.
    pub recipient: Address,
}

/// Passes the FIL that is sent on to the miner, as the provider's own: it will come back unsplit.
/// This actor must be the miner's beneficiary.
#[method(anyone, payable)]
pub struct AddCollateral;

/// Names a free balance that Settle leaves in the miner, as far as it is the provider's own FIL.
#[method(caller = "the miner's owner")]
pub struct SetReserve {
    /// The balance.
    pub amount: TokenAmount,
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

/// Returns the income that waits, and the provider's own FIL.
#[method(query, returns = Books)]
pub struct GetBooks;

/// Returns the mean score of the time with bytes in the last 30 days, settled or not. Where no such
/// time has a score, it returns that of the last settlement, if there was one.
#[method(query, returns = Option<u8>)]
pub struct GetRecentScore;

/// What [`GetStanding`] returns.
#[wire]
pub struct Standing {
    /// What GetRecentScore returns.
    pub recent_score: Option<u8>,
    /// Whether the client may withdraw the provider's rewards, and so is no stranger to it.
    pub is_withdrawer: bool,
}

/// Returns all that an allocator asks of a beneficiary before it grants DataCap to a client.
#[method(query, returns = Standing)]
pub struct GetStanding {
    /// The client.
    pub client: ActorID,
}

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
    /// Income waits for something other than a registry.
    IncomeWaits {
        #[indexed]
        miner: ActorID,
        cause: Wait,
        waiting: TokenAmount,
    },
    /// FIL in the miner was noted as the provider's own.
    PrincipalAdded { amount: TokenAmount },
    /// The provider's own FIL came back, and was booked whole.
    PrincipalReturned { amount: TokenAmount },
    /// The owner named the balance that stays in the miner.
    ReserveSet { amount: TokenAmount },
}
