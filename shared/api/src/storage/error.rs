//! The storage market's errors.

use crate::{
    ActorID, Address, BigNumber, ChainEpoch, Cid, Epochs, ExitCode, Size, TokenAmount, errors,
};

/// Why a storage actor refuses a message.
#[errors]
pub enum Error {
    /// {provider} is not a built-in miner.
    #[exit(USR_ILLEGAL_ARGUMENT)]
    NotAMiner { provider: ActorID },

    /// {client} and {provider} have an SLA already. Both can change it with AmendSla.
    #[exit(USR_FORBIDDEN)]
    SlaExists { client: ActorID, provider: ActorID },
    /// {client} and {provider} have no SLA in this registry.
    #[exit(USR_NOT_FOUND)]
    SlaNotFound { client: ActorID, provider: ActorID },
    /// {registry} is not on the allocator's list of registries.
    #[exit(USR_FORBIDDEN)]
    RegistryNotAllowed { registry: ActorID },
    /// {registry} failed Score with exit code {exit_code}.
    #[exit(USR_ILLEGAL_ARGUMENT)]
    RegistryFailed { registry: ActorID, exit_code: u32 },
    /// {registry} does not answer Score with one score from 0 to 100 for each client.
    #[exit(USR_ILLEGAL_ARGUMENT)]
    NotARegistry { registry: ActorID },
    /// This client and provider use the registry {needed}, not {had}. Only an admin can change it.
    #[exit(USR_FORBIDDEN)]
    RegistryPinned { had: ActorID, needed: ActorID },

    /// The factory has created no beneficiary for {provider}.
    #[exit(USR_NOT_FOUND)]
    NoBeneficiary { provider: ActorID },
    /// {provider} pays {had}, and must pay its beneficiary actor {needed}.
    #[exit(USR_FORBIDDEN)]
    WrongBeneficiary { provider: ActorID, had: Address, needed: ActorID },
    /// The beneficiary's term has {had} of quota left, and needs {needed}.
    #[exit(USR_FORBIDDEN)]
    QuotaTooLow { had: TokenAmount, needed: TokenAmount },
    /// The term of {provider}'s beneficiary ends at {had}, and must last until {needed}.
    #[exit(USR_FORBIDDEN)]
    BeneficiaryTermTooShort { provider: ActorID, had: ChainEpoch, needed: ChainEpoch },
    /// The owner of {provider} has not proposed this actor as its beneficiary.
    #[exit(USR_NOT_FOUND)]
    NotNominated { provider: ActorID },
    /// This beneficiary is blank. The factory's Create binds it to a miner.
    #[exit(USR_FORBIDDEN)]
    BeneficiaryBlank,
    /// This beneficiary serves {provider} already.
    #[exit(USR_FORBIDDEN)]
    BeneficiaryBound { provider: ActorID },
    /// A beneficiary cannot pay itself: the funds would come back as income.
    #[exit(USR_ILLEGAL_ARGUMENT)]
    PaysItself,
    /// {provider} has the beneficiary {beneficiary} already.
    #[exit(USR_FORBIDDEN)]
    BeneficiaryExists { provider: ActorID, beneficiary: ActorID },
    /// The factory has no blank beneficiary left. A migration must create more, for AddBlanks.
    #[exit(USR_ILLEGAL_STATE)]
    NoBlanksLeft,
    /// {actor} is not a blank beneficiary of this factory, or is in its pool already.
    #[exit(USR_ILLEGAL_ARGUMENT)]
    NotANewBlank { actor: ActorID },

    /// The provider's recent score is {had}, and a grant needs {needed}.
    #[exit(USR_FORBIDDEN)]
    PastScoreTooLow { had: u8, needed: u8 },
    /// The {document} was valid until {expiry}, and it is now {now}.
    #[exit(USR_FORBIDDEN)]
    EvidenceExpired { document: String, expiry: ChainEpoch, now: ChainEpoch },
    /// The {document} names another {field} than the request.
    #[exit(USR_ILLEGAL_ARGUMENT)]
    EvidenceMismatch { document: String, field: String },
    /// A {document} with this id has been used already.
    #[exit(USR_FORBIDDEN)]
    EvidenceUsed { document: String },
    /// The request is for {had}, and this kind of evidence covers up to {limit}.
    #[exit(USR_FORBIDDEN)]
    RequestTooLarge { had: Size, limit: Size },
    /// The {limit} grants a day without a passport have been made. The next is possible at {next}.
    #[exit(USR_FORBIDDEN)]
    DailyGrantsUsed { limit: u32, next: ChainEpoch },
    /// This client had a grant by passport at {last}. The next is possible at {next}.
    #[exit(USR_FORBIDDEN)]
    RequestTooSoon { last: ChainEpoch, next: ChainEpoch },
    /// The passport is for {had}, and must be for {needed}.
    #[exit(USR_ILLEGAL_ARGUMENT)]
    WrongPassportSubject { had: ActorID, needed: ActorID },
    /// The passport of {subject} scores {had}, and needs {needed}.
    #[exit(USR_FORBIDDEN)]
    PassportScoreTooLow { subject: ActorID, had: u32, needed: u32 },
    /// The client's and the provider's passports have a stamp in common.
    #[exit(USR_FORBIDDEN)]
    SharedStamp,
    /// The payment is {had}, and this size costs {needed}.
    #[exit(USR_INSUFFICIENT_FUNDS)]
    PaymentTooLow { had: TokenAmount, needed: TokenAmount },
    /// The payment went to {payee}, which is neither the miner nor its owner.
    #[exit(USR_ILLEGAL_ARGUMENT)]
    WrongPayee { payee: Address },
    /// The payment came from {payer}, which is one of the provider's own addresses.
    #[exit(USR_FORBIDDEN)]
    SelfPayment { payer: Address },

    /// This network has ended DataCap (FIP-0118). Use the client actor's ExpectPieces instead.
    #[exit(USR_FORBIDDEN)]
    DataCapEnded,
    /// The verified registry refused to mint {bytes}, with exit code {exit_code}. The allocator
    /// must be a verifier with that much allowance, and a mint is at least 1 MiB.
    #[exit(USR_INSUFFICIENT_FUNDS)]
    MintRefused { bytes: Size, exit_code: u32 },
    /// The client actor has {had} of DataCap that is not promised, and needs {needed}.
    #[exit(USR_INSUFFICIENT_FUNDS)]
    DataCapShort { had: Size, needed: Size },
    /// The allowance with {provider} is {had}, and this needs {needed}.
    #[exit(USR_INSUFFICIENT_FUNDS)]
    AllowanceTooLow { provider: ActorID, had: Size, needed: Size },
    /// {provider} has {limit} clients, which is the limit.
    #[exit(USR_FORBIDDEN)]
    TooManyClients { provider: ActorID, limit: u32 },
    /// {client} has never had an allowance or expected a piece with {provider}.
    #[exit(USR_NOT_FOUND)]
    UnknownPair { client: ActorID, provider: ActorID },
    /// DataCap can go only to the verified registry, f06, and not to {to}.
    #[exit(USR_ILLEGAL_ARGUMENT)]
    NotToVerifreg { to: Address },
    /// The amount is {had} attoDataCap, and the requests add up to {needed}, at 10^18 a byte.
    #[exit(USR_ILLEGAL_ARGUMENT)]
    TransferAmountMismatch { had: BigNumber, needed: Size },
    /// The receiver hook takes only DataCap, and was sent a token of kind {kind}.
    #[exit(USR_ILLEGAL_ARGUMENT)]
    NotDataCap { kind: u32 },

    /// {provider} has no running claim {claim} that was made through the client actor.
    #[exit(USR_NOT_FOUND)]
    UnknownClaim { provider: ActorID, claim: u64 },
    /// Claim {claim} belongs to the client {client}.
    #[exit(USR_FORBIDDEN)]
    NotOwnClaim { claim: u64, client: ActorID },
    /// Claim {claim} is listed twice.
    #[exit(USR_ILLEGAL_ARGUMENT)]
    ClaimRepeated { claim: u64 },
    /// Claim {claim} has ended or was terminated, so it cannot be extended.
    #[exit(USR_FORBIDDEN)]
    ClaimOver { claim: u64 },
    /// Claim {claim} is in sector {had}, not in sector {needed}.
    #[exit(USR_ILLEGAL_ARGUMENT)]
    ClaimInOtherSector { claim: u64, had: u64, needed: u64 },
    /// Sector {sector} of {provider} is not dead.
    #[exit(USR_FORBIDDEN)]
    SectorIsLive { provider: ActorID, sector: u64 },

    /// {data} is not a piece CID, which starts with baga6ea4sea.
    #[exit(USR_ILLEGAL_ARGUMENT)]
    NotAPieceCid { data: Cid },
    /// A padded piece is a power of two from 128 bytes to 64 GiB, which {size} is not.
    #[exit(USR_ILLEGAL_ARGUMENT)]
    BadPieceSize { size: Size },
    /// The piece {data} is expected already.
    #[exit(USR_ILLEGAL_ARGUMENT)]
    PieceExpectedAlready { data: Cid },
    /// The piece {data} is not expected. It may have been sealed or cancelled.
    #[exit(USR_NOT_FOUND)]
    PieceNotExpected { data: Cid },

    /// {client} is one of the provider's own addresses, and cannot be its client.
    #[exit(USR_FORBIDDEN)]
    OwnClient { client: ActorID },

    /// There is no offer {offer}, or it has been cancelled.
    #[exit(USR_NOT_FOUND)]
    UnknownOffer { offer: u64 },
    /// {provider} has {limit} open offers, which is the limit.
    #[exit(USR_FORBIDDEN)]
    TooManyOffers { provider: ActorID, limit: u32 },
    /// The term is {had}, and the offer is for {least} to {most}.
    #[exit(USR_ILLEGAL_ARGUMENT)]
    TermNotOffered { had: Epochs, least: Epochs, most: Epochs },
    /// The escrow would be {had}, and the least deposit for these pieces is {needed}.
    #[exit(USR_INSUFFICIENT_FUNDS)]
    DepositTooLow { had: TokenAmount, needed: TokenAmount },
    /// The piece {data} is in the deal already.
    #[exit(USR_ILLEGAL_ARGUMENT)]
    PieceListedTwice { data: Cid },
    /// There has never been a deal {deal}.
    #[exit(USR_NOT_FOUND)]
    UnknownDeal { deal: u64 },
    /// Deal {deal} is over and settled. What it left is among its client's refunds.
    #[exit(USR_NOT_FOUND)]
    DealClosed { deal: u64 },
    /// Deal {deal} started at {start}, and takes no more pieces.
    #[exit(USR_FORBIDDEN)]
    DealStarted { deal: u64, start: ChainEpoch },
    /// Deal {deal} ended at {end}.
    #[exit(USR_FORBIDDEN)]
    DealOver { deal: u64, end: ChainEpoch },
    /// Deal {deal} is more readings behind than one message works off. Send SettleDeals first.
    #[exit(USR_FORBIDDEN)]
    SettleFirst { deal: u64 },
    /// The last 7 days of deal {deal} were not all unmeasured or in the lowest step. Give notice.
    #[exit(USR_FORBIDDEN)]
    ServiceNotPoor { deal: u64 },
    /// Deal {deal} has no such piece in sector {sector}.
    #[exit(USR_NOT_FOUND)]
    NotInSector { deal: u64, sector: u64 },
    /// Deal {deal} has too many pieces to search. Name those in the sector, which ListPieces shows.
    #[exit(USR_ILLEGAL_ARGUMENT)]
    PiecesNotNamed { deal: u64 },
    /// The deals actor cannot pay itself: the FIL would be nobody's.
    #[exit(USR_ILLEGAL_ARGUMENT)]
    PaysDealsActor,
}

impl Error {
    /// Whether an exit code of the verifreg or datacap actor means that writes have ended.
    /// FIP-0118 forbids them, and lets a later upgrade delete the two actors.
    pub fn means_datacap_ended(exit_code: ExitCode) -> bool {
        [ExitCode::USR_FORBIDDEN, ExitCode::SYS_INVALID_RECEIVER].contains(&exit_code)
    }
}
