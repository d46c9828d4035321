//! What attestators sign, as EIP-712 typed data, so that any Ethereum signer can issue it.

use super::typed_data::Struct;
use crate::signing::{Domain, Payload};
use crate::{ActorID, Address, ChainEpoch, Document, FixedBytes, Signed, Size, TokenAmount, wire};

/// The longest id of a payment or a manual attestation, in bytes.
pub const MAX_ID_BYTES: usize = 128;
/// The longest note in a manual attestation, in bytes.
pub const MAX_NOTE_BYTES: usize = 1024;
/// The most stamps in a passport.
pub const MAX_STAMPS: usize = 128;

/// The grounds of a request for DataCap.
#[wire]
#[allow(clippy::large_enum_variant)] // A message holds one.
pub enum Evidence {
    /// A payment alone.
    Payment(Signed<Payment>),
    /// A payment and the client's passport.
    ClientPassport {
        /// The payment.
        payment: Signed<Payment>,
        /// The client's passport.
        client_passport: Signed<Passport>,
    },
    /// A payment and both sides' passports.
    BothPassports {
        /// The payment.
        payment: Signed<Payment>,
        /// The client's passport.
        client_passport: Signed<Passport>,
        /// The passport of the miner's owner.
        provider_passport: Signed<Passport>,
    },
    /// An attestator's own decision.
    Manual(Signed<ManualAttestation>),
}

/// The one request that a payment or a manual attestation is good for.
#[wire]
#[derive(Copy)]
pub struct Request {
    /// The client.
    pub client: ActorID,
    /// The miner.
    pub provider: ActorID,
    /// The registry that holds their SLA.
    pub registry: ActorID,
    /// The DataCap.
    pub bytes: Size,
}

/// An attestator's word that storage was paid for.
#[wire]
pub struct Payment {
    /// Names the payment, such as by its message's CID. Each id works once.
    #[max(MAX_ID_BYTES)]
    pub id: String,
    /// What it pays for.
    pub request: Request,
    /// The payer.
    pub from: Address,
    /// The miner or its owner.
    pub to: Address,
    /// What was paid.
    pub amount: TokenAmount,
    /// The last epoch at which it can be used.
    pub expiry: ChainEpoch,
}

/// An attestator's word on how likely an account is to be a person of its own.
#[wire]
pub struct Passport {
    /// The account.
    pub subject: ActorID,
    /// Its score.
    pub score: u32,
    /// The hashes of the credentials behind the score.
    #[max(MAX_STAMPS)]
    pub stamps: Vec<FixedBytes<32>>,
    /// The last epoch at which it can be used.
    pub expiry: ChainEpoch,
}

/// An attestator's decision to grant a request.
#[wire]
pub struct ManualAttestation {
    /// Names the decision. Each id works once.
    #[max(MAX_ID_BYTES)]
    pub id: String,
    /// What it grants.
    pub request: Request,
    /// The attestator's reasons, which no actor reads.
    #[max(MAX_NOTE_BYTES)]
    #[default("")]
    pub note: String,
    /// The last epoch at which it can be used.
    pub expiry: ChainEpoch,
}

/// The members that a [`Request`] adds to a document's type.
fn with_request(members: Struct, request: &Request) -> Struct {
    members.uint(request.client).uint(request.provider).uint(request.registry).uint(request.bytes)
}

impl Document for Payment {
    const NAME: &'static str = "Payment";

    fn payload(&self, domain: Domain) -> Payload {
        let members = Struct::new(
            "Payment(string id,uint64 client,uint64 provider,uint64 registry,uint64 size,\
             bytes from,bytes to,uint256 amount,int64 expiry)",
        );
        with_request(members.bytes(self.id.as_bytes()), &self.request)
            .bytes(&self.from.to_bytes())
            .bytes(&self.to.to_bytes())
            .amount(&self.amount)
            .int(self.expiry)
            .payload(domain)
    }
}

impl Document for Passport {
    const NAME: &'static str = "Passport";

    fn payload(&self, domain: Domain) -> Payload {
        let stamps: Vec<u8> = self.stamps.iter().flat_map(|stamp| stamp.0).collect();
        Struct::new("Passport(uint64 subject,uint32 score,bytes32[] stamps,int64 expiry)")
            .uint(self.subject)
            .uint(self.score.into())
            .bytes(&stamps)
            .int(self.expiry)
            .payload(domain)
    }
}

impl Document for ManualAttestation {
    const NAME: &'static str = "ManualAttestation";

    fn payload(&self, domain: Domain) -> Payload {
        let members = Struct::new(
            "ManualAttestation(string id,uint64 client,uint64 provider,uint64 registry,\
             uint64 size,string note,int64 expiry)",
        );
        with_request(members.bytes(self.id.as_bytes()), &self.request)
            .bytes(self.note.as_bytes())
            .int(self.expiry)
            .payload(domain)
    }
}
