//! Why the fabric's actors refuse a message.

use super::{ContentObjectId, KmsId, Level, Member, NodeId, ProviderId, SpaceId, VersionId};
use crate::{ActorID, ChainEpoch, Percent, TokenAmount, errors};

/// The fabric's errors.
#[errors]
pub enum Error {
    /// There is no space {space}.
    #[exit(USR_NOT_FOUND)]
    UnknownSpace { space: SpaceId },
    /// There is a space {space} already.
    #[exit(USR_ILLEGAL_ARGUMENT)]
    SpaceExists { space: SpaceId },
    /// A space must keep at least one governor.
    #[exit(USR_ILLEGAL_ARGUMENT)]
    NoGovernorLeft,
    /// {account} is not a governor of this space.
    #[exit(USR_NOT_FOUND)]
    UnknownGovernor { account: ActorID },

    /// {account} has no vote, which is for governors and for the roots of tenants with a bond that
    /// were admitted or have been members for a voting period, both now and when the proposal was
    /// made.
    #[exit(USR_FORBIDDEN)]
    NotAVoter { account: ActorID },
    /// This space has no proposal {proposal}.
    #[exit(USR_NOT_FOUND)]
    UnknownProposal { proposal: u64 },
    /// {account} has voted on this proposal already.
    #[exit(USR_FORBIDDEN)]
    AlreadyVoted { account: ActorID },
    /// The proposal expired at epoch {expired_at}.
    #[exit(USR_FORBIDDEN)]
    ProposalExpired { expired_at: ChainEpoch },
    /// The proposal has been executed already.
    #[exit(USR_FORBIDDEN)]
    ProposalExecuted,
    /// The proposal has {had} of the {needed} approvals that it needs.
    #[exit(USR_FORBIDDEN)]
    TooFewApprovals { had: u64, needed: u64 },

    /// {member} does not exist, or is no longer a member.
    #[exit(USR_NOT_FOUND)]
    UnknownMember { member: Member },
    /// The id of {member} is in use or has been, and ids are never reused.
    #[exit(USR_ILLEGAL_ARGUMENT)]
    MemberIdTaken { member: Member },
    /// The space has not admitted {account} as {member}.
    #[exit(USR_FORBIDDEN)]
    NotAdmitted { member: Member, account: ActorID },
    /// {member} belongs to space {had}, not to {needed}.
    #[exit(USR_FORBIDDEN)]
    OtherSpace { member: Member, had: SpaceId, needed: SpaceId },
    /// {member} has a bond of {had}, and the space's rules ask for {needed}.
    #[exit(USR_INSUFFICIENT_FUNDS)]
    BondTooLow { member: Member, had: TokenAmount, needed: TokenAmount },
    /// {member} must leave its space before it can claim its bond.
    #[exit(USR_FORBIDDEN)]
    StillAMember { member: Member },
    /// The bond stays slashable until epoch {claimable_at}.
    #[exit(USR_FORBIDDEN)]
    BondStillLocked { claimable_at: ChainEpoch },
    /// The bond has not been slashable since epoch {claimable_at}.
    #[exit(USR_FORBIDDEN)]
    BondReleased { claimable_at: ChainEpoch },
    /// Nothing is left of the bond of {member}.
    #[exit(USR_INSUFFICIENT_FUNDS)]
    NoBondLeft { member: Member },

    /// The space's rules name no oracle.
    #[exit(USR_FORBIDDEN)]
    SpaceHasNoOracle,
    /// The oracle has no fresh report of the provider's availability as a member.
    #[exit(USR_NOT_FOUND)]
    NoFreshAvailability,
    /// The space's oracle gave no answer. Until it does, bills must come straight from an account.
    #[exit(USR_ILLEGAL_STATE)]
    OracleFailed,
    /// The reported availability of {had} meets the target of {needed}.
    #[exit(USR_FORBIDDEN)]
    AvailabilityMet { had: Percent, needed: Percent },
    /// The provider has been slashed for the report of epoch {reported_at} already.
    #[exit(USR_FORBIDDEN)]
    ReportAlreadyEnforced { reported_at: ChainEpoch },
    /// The provider has been slashed in this period, which lasts until epoch {until}.
    #[exit(USR_FORBIDDEN)]
    SlashedThisPeriod { until: ChainEpoch },

    /// {account} has level {had}, and this needs {needed}.
    #[exit(USR_FORBIDDEN)]
    KeyLevelTooLow { account: ActorID, had: Level, needed: Level },
    /// A key of level {own} can only give and change lower levels, which {level} is not.
    #[exit(USR_FORBIDDEN)]
    KeyLevelNotBelow { own: Level, level: Level },
    /// This kind of member has no {level} level.
    #[exit(USR_ILLEGAL_ARGUMENT)]
    UnusedKeyLevel { level: Level },

    /// The provider has no node {node}.
    #[exit(USR_NOT_FOUND)]
    UnknownNode { node: NodeId },
    /// The provider has a node {node} already.
    #[exit(USR_ILLEGAL_ARGUMENT)]
    NodeExists { node: NodeId },
    /// The tenant has no KMS {kms}.
    #[exit(USR_NOT_FOUND)]
    UnknownKms { kms: KmsId },
    /// The tenant has a KMS {kms} already.
    #[exit(USR_ILLEGAL_ARGUMENT)]
    KmsExists { kms: KmsId },

    /// The tenant has no content object {object}.
    #[exit(USR_NOT_FOUND)]
    UnknownContentObject { object: ContentObjectId },
    /// The tenant has a content object {object} already.
    #[exit(USR_ILLEGAL_ARGUMENT)]
    ContentObjectExists { object: ContentObjectId },
    /// The content object still has versions: {count}. Delete them first.
    #[exit(USR_FORBIDDEN)]
    ContentObjectHasVersions { count: u32 },
    /// The content object has no version {version}.
    #[exit(USR_NOT_FOUND)]
    UnknownVersion { version: VersionId },
    /// The content object has a version {version} already.
    #[exit(USR_ILLEGAL_ARGUMENT)]
    VersionExists { version: VersionId },
    /// This version has been deleted. To restore it, sign a message whose ts is after {after}.
    #[exit(USR_FORBIDDEN)]
    VersionWasDeleted { after: u64 },
    /// The version has been finalized already.
    #[exit(USR_FORBIDDEN)]
    VersionAlreadyFinalized,
    /// The version is the head. Move or clear the head first.
    #[exit(USR_FORBIDDEN)]
    VersionIsHead,
    /// Only provider {originator}, which committed the version, can finalize it.
    #[exit(USR_FORBIDDEN)]
    NotTheOriginator { originator: ProviderId },
    /// ts is {had}, and must be from {earliest} to {latest}, in Unix seconds.
    #[exit(USR_ILLEGAL_ARGUMENT)]
    TimestampNotRecent { had: u64, earliest: u64, latest: u64 },

    /// The provider has used the invoice id {invoice} already.
    #[exit(USR_ILLEGAL_ARGUMENT)]
    InvoiceIdUsed { invoice: String },
    /// The tenant has not set a billing cap for provider {provider}.
    #[exit(USR_FORBIDDEN)]
    NoBillingCap { provider: ProviderId },
    /// The invoice is for {needed}, and {had} is left of the cap until epoch {until}.
    #[exit(USR_FORBIDDEN)]
    BillingCapExceeded { had: TokenAmount, needed: TokenAmount, until: ChainEpoch },
    /// The tenant's balance is {had}, and the bill comes to {needed}.
    #[exit(USR_INSUFFICIENT_FUNDS)]
    TenantBalanceTooLow { had: TokenAmount, needed: TokenAmount },

    /// The proposer has cancelled the proposal.
    #[exit(USR_FORBIDDEN)]
    ProposalCancelled,
    /// The space's rules have changed since the proposal was made. Propose it again.
    #[exit(USR_FORBIDDEN)]
    ProposalVoid,
    /// {account} is the root of the member in question, and so has no say.
    #[exit(USR_FORBIDDEN)]
    OutsideTheVote { account: ActorID },
    /// Without the tenants that nobody admitted, the proposal has too few approvals. So a governor
    /// must approve it too.
    #[exit(USR_FORBIDDEN)]
    NoGovernorApproval,
    /// {account} has voted on {limit} proposals that are still open, which is the limit.
    #[exit(USR_FORBIDDEN)]
    TooManyOpenVotes { account: ActorID, limit: u64 },
    /// More tenants have earned a vote than one message can count. Send CountVoters first.
    #[exit(USR_FORBIDDEN)]
    VotersUncounted,
    /// Others have approved this slash of a former member, and might be too late to propose it anew.
    #[exit(USR_FORBIDDEN)]
    SlashIsSeconded,
    /// The id of {member} is reserved by an admission to space {space}, or by a proposal for one.
    #[exit(USR_FORBIDDEN)]
    IdReserved { member: Member, space: SpaceId },
    /// Proposal {proposal} would slash this bond, and holds it until epoch {until} at the latest.
    #[exit(USR_FORBIDDEN)]
    BondHeld { proposal: u64, until: ChainEpoch },

    /// {actor} cannot be the oracle, since it does not answer {method}.
    #[exit(USR_ILLEGAL_ARGUMENT)]
    NotAnOracle { actor: ActorID, method: String },
    /// {actor} cannot receive slashed funds, since nobody could take them out of it.
    #[exit(USR_ILLEGAL_ARGUMENT)]
    RecipientCannotSpend { actor: ActorID },
    /// {actor} cannot be a governor, since nobody could make it vote.
    #[exit(USR_ILLEGAL_ARGUMENT)]
    GovernorCannotVote { actor: ActorID },

    /// The withdrawal is of {needed}, and {had} can be taken out.
    #[exit(USR_INSUFFICIENT_FUNDS)]
    WithdrawalTooLarge { had: TokenAmount, needed: TokenAmount },
    /// No withdrawal has been requested.
    #[exit(USR_NOT_FOUND)]
    NoWithdrawalRequested,
    /// The notice of this withdrawal runs until epoch {claimable_at}.
    #[exit(USR_FORBIDDEN)]
    NoticeStillRunning { claimable_at: ChainEpoch },

    /// ts is {had}, which is before the version's commit was signed at {committed}.
    #[exit(USR_ILLEGAL_ARGUMENT)]
    FinalizedBeforeCommit { had: u64, committed: u64 },
    /// More readings have come since the last bill than one message can read. Send CountReadings
    /// first.
    #[exit(USR_FORBIDDEN)]
    ReadingsUncounted,
}
