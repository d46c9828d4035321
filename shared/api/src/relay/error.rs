//! The relay market's errors.

use super::Geolocation;
use crate::{Abort, ActorID, ChainEpoch, Epochs, ExitCode, Percent, Result, TokenAmount, errors};

/// The name of an error that skips one item of a batch. A fault of the actor still ends it all.
pub fn refusal(abort: Abort) -> Result<String> {
    abort.name().filter(|_| abort.exit_code != ExitCode::USR_ILLEGAL_STATE).ok_or(abort)
}

/// Errors of the projects and pairing actors.
#[errors]
pub enum Error {
    /// A month of {month_blocks} is not a whole number of pairing epochs of {epoch_blocks}.
    #[exit(USR_ILLEGAL_ARGUMENT)]
    MonthOffGrid { month_blocks: Epochs, epoch_blocks: Epochs },
    /// Block {block} is outside the kept pairing epochs, which run from {oldest} to {now}.
    #[exit(USR_ILLEGAL_ARGUMENT)]
    EpochNotKept { block: ChainEpoch, oldest: ChainEpoch, now: ChainEpoch },
    /// {field} is "{had}", and may hold only {allowed}.
    #[exit(USR_ILLEGAL_ARGUMENT)]
    BadRelayName { field: String, had: String, allowed: String },
    /// {field} lists {item} twice.
    #[exit(USR_ILLEGAL_ARGUMENT)]
    ListedTwice { field: String, item: String },
    /// This message needs {needed}, and {had} was sent.
    #[exit(USR_INSUFFICIENT_FUNDS)]
    WrongRelayValue { had: TokenAmount, needed: TokenAmount },
    /// {field} is {had}, and must be GL or a sum of USC 1, EU 2, USE 4, USW 8, AF 16, AS 32 and AU
    /// 64.
    #[exit(USR_ILLEGAL_ARGUMENT)]
    BadGeolocation { field: String, had: u16 },
    /// epoch_cu_limit is {epoch_cu_limit}, which is above total_cu_limit, {total_cu_limit}.
    #[exit(USR_ILLEGAL_ARGUMENT)]
    EpochLimitAboveTotal { epoch_cu_limit: u64, total_cu_limit: u64 },
    /// max_providers_to_pair is {had}, and must be at least 2.
    #[exit(USR_ILLEGAL_ARGUMENT)]
    TooFewSlots { had: u64 },
    /// selected_providers must be empty unless selected_providers_mode is MIXED or EXCLUSIVE.
    #[exit(USR_ILLEGAL_ARGUMENT)]
    SelectionUnused,
    /// Only a plan's policy may have {setting}.
    #[exit(USR_ILLEGAL_ARGUMENT)]
    OnlyForPlans { setting: String },
    /// One of the policies does not allow chain {chain_id}.
    #[exit(USR_FORBIDDEN)]
    ChainNotAllowed { chain_id: String },
    /// The policies' geolocation profiles have no region in common.
    #[exit(USR_ILLEGAL_ARGUMENT)]
    NoCommonRegion,
    /// There is no plan {index}.
    #[exit(USR_NOT_FOUND)]
    UnknownPlan { index: String },
    /// {buyer} is not among the allowed buyers of plan {index}.
    #[exit(USR_FORBIDDEN)]
    BuyerNotAllowed { buyer: ActorID, index: String },
    /// The subscription would have {had} months left, and the limit is {limit}.
    #[exit(USR_ILLEGAL_ARGUMENT)]
    TooManyMonths { had: u64, limit: u64 },
    /// A month of the new plan costs {had}, and an upgrade must cost at least {needed}.
    #[exit(USR_ILLEGAL_ARGUMENT)]
    NotAnUpgrade { had: TokenAmount, needed: TokenAmount },
    /// {consumer} has no subscription in this epoch.
    #[exit(USR_NOT_FOUND)]
    NoSubscription { consumer: ActorID },
    /// "{had}" is not a project's index, which is the subscriber's address, a hyphen and a name.
    #[exit(USR_ILLEGAL_ARGUMENT)]
    BadProjectIndex { had: String },
    /// There is no project {index}.
    #[exit(USR_NOT_FOUND)]
    UnknownProject { index: String },
    /// Project {index} exists already.
    #[exit(USR_ILLEGAL_ARGUMENT)]
    ProjectExists { index: String },
    /// The plan allows {limit} projects, and the subscription would have more.
    #[exit(USR_FORBIDDEN)]
    TooManyProjects { limit: u64 },
    /// A subscription's admin project cannot be deleted.
    #[exit(USR_FORBIDDEN)]
    AdminProjectStays,
    /// Project {index} is disabled.
    #[exit(USR_FORBIDDEN)]
    ProjectDisabled { index: String },
    /// {key} is a developer of project {index}, and can be a developer of only one.
    #[exit(USR_FORBIDDEN)]
    DeveloperElsewhere { key: ActorID, index: String },
    /// {key} is not such a key of project {index}.
    #[exit(USR_NOT_FOUND)]
    UnknownProjectKey { key: ActorID, index: String },
    /// {key} is not a developer key of any project in this epoch.
    #[exit(USR_NOT_FOUND)]
    NotADeveloper { key: ActorID },
    /// Give either a developer key or a project's index.
    #[exit(USR_ILLEGAL_ARGUMENT)]
    DeveloperOrIndex,
    /// There is no spec for chain {chain_id}.
    #[exit(USR_NOT_FOUND)]
    UnknownSpec { chain_id: String },
    /// The spec of chain {chain_id} is disabled.
    #[exit(USR_FORBIDDEN)]
    SpecDisabled { chain_id: String },
    /// Spec {chain_id} imports {import}, which is missing or imports it in turn.
    #[exit(USR_NOT_FOUND)]
    UnresolvedImport { chain_id: String, import: String },
    /// Chain {chain_id} draws its providers, so it has no static ones.
    #[exit(USR_ILLEGAL_ARGUMENT)]
    NotStatic { chain_id: String },
    /// Endpoint "{had}" is not host:port.
    #[exit(USR_ILLEGAL_ARGUMENT)]
    BadEndpoint { had: String },
    /// The spec has no interface, add-on or extension "{name}" for endpoint {endpoint}.
    #[exit(USR_ILLEGAL_ARGUMENT)]
    UnknownService { name: String, endpoint: String },
    /// No endpoint in {region} offers {api_interface}, which the spec makes mandatory.
    #[exit(USR_ILLEGAL_ARGUMENT)]
    MissingInterface { region: Geolocation, api_interface: String },
    /// geolocation is {had}, and the endpoints add up to {needed}.
    #[exit(USR_ILLEGAL_ARGUMENT)]
    GeolocationMismatch { had: Geolocation, needed: Geolocation },
    /// A stake of {had} is below the least, {needed}.
    #[exit(USR_INSUFFICIENT_FUNDS)]
    StakeTooLow { had: TokenAmount, needed: TokenAmount },
    /// {provider} is staked on {chain_id} already. Use ModifyProvider.
    #[exit(USR_ILLEGAL_ARGUMENT)]
    AlreadyStaked { provider: ActorID, chain_id: String },
    /// {provider} is not staked on {chain_id}.
    #[exit(USR_NOT_FOUND)]
    NotStaked { provider: ActorID, chain_id: String },
    /// {provider} is not a provider address. A vault must name its provider.
    #[exit(USR_NOT_FOUND)]
    UnknownRelayProvider { provider: ActorID },
    /// Only {vault}, the vault of provider {provider}, may do this.
    #[exit(USR_FORBIDDEN)]
    NotTheVault { provider: ActorID, vault: ActorID },
    /// Stake cannot move from a chain to itself.
    #[exit(USR_ILLEGAL_ARGUMENT)]
    MoveToSameChain,
    /// {what} can change once in 24 hours, and next at {allowed_at}.
    #[exit(USR_FORBIDDEN)]
    ChangedTooRecently { what: String, allowed_at: ChainEpoch },
    /// With delegations, the commission can rise by 1% of its value at a time: to {most}, not
    /// {had}.
    #[exit(USR_FORBIDDEN)]
    CommissionStepTooLarge { had: Percent, most: Percent },
    /// With delegations, the limit can fall by 1% of its value at a time: to {least}, not {had}.
    #[exit(USR_FORBIDDEN)]
    LimitStepTooLarge { had: TokenAmount, least: TokenAmount },
    /// The provider is jailed on {chain_id} until {until}.
    #[exit(USR_FORBIDDEN)]
    StillJailed { chain_id: String, until: ChainEpoch },
    /// {provider} takes no delegations: it has no stake entry with a delegation limit above zero.
    #[exit(USR_FORBIDDEN)]
    TakesNoDelegations { provider: ActorID },
    /// The delegation is {had}, which is less than {needed}.
    #[exit(USR_INSUFFICIENT_FUNDS)]
    DelegationTooSmall { had: TokenAmount, needed: TokenAmount },
    /// {account} has no rewards, refunds or released stake to claim.
    #[exit(USR_NOT_FOUND)]
    NoRelayRewards { account: ActorID },
    /// This needs reported availability, and the market has no oracle.
    #[exit(USR_FORBIDDEN)]
    NoAvailabilityOracle,
    /// The session names another provider.
    #[exit(USR_FORBIDDEN)]
    SessionOfAnotherProvider,
    /// {block} is not the first block of a pairing epoch.
    #[exit(USR_ILLEGAL_ARGUMENT)]
    NotAnEpochStart { block: ChainEpoch },
    /// A passable QoS report has values from 0 to 1, and an excellence report an availability above
    /// 0 and up to 1.
    #[exit(USR_ILLEGAL_ARGUMENT)]
    BadQosReport,
    /// The provider was not in the project's pairing in that epoch.
    #[exit(USR_FORBIDDEN)]
    NotPaired,
    /// The session has been paid for already.
    #[exit(USR_FORBIDDEN)]
    SessionAlreadyPaid,
    /// No badge from that developer key names the session's signer and epoch.
    #[exit(USR_NOT_FOUND)]
    NoBadge,
    /// The badge has {had} CU left, and the session needs {needed}.
    #[exit(USR_INSUFFICIENT_FUNDS)]
    BadgeExhausted { had: u64, needed: u64 },
    /// The subscription has used all of its month's CU.
    #[exit(USR_INSUFFICIENT_FUNDS)]
    SubscriptionExhausted,
    /// Every session was rejected, the first with {reason}.
    #[exit(USR_ILLEGAL_ARGUMENT)]
    AllSessionsRejected { reason: String },
    /// No such payment is kept.
    #[exit(USR_NOT_FOUND)]
    UnknownPayment,
    /// {account} can neither send a message here nor spend what it is paid.
    #[exit(USR_ILLEGAL_ARGUMENT)]
    CannotTakePart { account: ActorID },
    /// {account} is an account or a built-in actor, and cannot answer as an oracle.
    #[exit(USR_ILLEGAL_ARGUMENT)]
    NoAvailabilityReports { account: ActorID },
    /// {key} has chosen project {index}, and no other can make it a developer.
    #[exit(USR_FORBIDDEN)]
    KeyChoseAnother { key: ActorID, index: String },
    /// Chain {chain_id} has all the providers that it can. A stake above {least} takes a place.
    #[exit(USR_INSUFFICIENT_FUNDS)]
    RosterFull { chain_id: String, least: TokenAmount },
    /// The delegation has {limit} changes in months that may still be paid for. Until one is
    /// settled, it can only be taken back whole.
    #[exit(USR_FORBIDDEN)]
    DelegationChangedTooOften { limit: u64 },
    /// {provider} has agreed to the vault {vault}, for good.
    #[exit(USR_FORBIDDEN)]
    VaultIsBound { provider: ActorID, vault: ActorID },
}
