//! Messages, their signatures and their keys.

use anyhow::{Result, anyhow, bail, ensure};
use fvm_shared::address::Protocol;
use fvm_shared::message::Message;
use serde::{Deserialize, Serialize};
use surety_api::{Address, Bytes, TokenAmount, evm, wire};
use surety_keys::{Key, KeyKind, has_signed};

use super::{Addr, Atto, Base64, Envelope, Link, SignedTransaction, Transaction};

/// The largest signed message that Lotus's message pool admits.
pub const MAX_MESSAGE_BYTES: usize = 64 << 10;

/// Gas to allow beyond Lotus's estimate. A message that lands first can deepen a map by a level or
/// two, and for a small call that is more than Lotus's margin of a quarter.
pub const GAS_HEADROOM: u64 = 5_000_000;

/// An unsigned message.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(from = "MessageObject", into = "MessageObject")]
pub struct Msg(pub Message);

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "PascalCase", expecting = "a message")]
struct MessageObject {
    #[serde(default)]
    version: u64,
    to: Addr,
    from: Addr,
    #[serde(default)]
    nonce: u64,
    #[serde(default)]
    value: Atto,
    #[serde(default)]
    gas_limit: u64,
    #[serde(default)]
    gas_fee_cap: Atto,
    #[serde(default)]
    gas_premium: Atto,
    #[serde(default)]
    method: u64,
    #[serde(default)]
    params: Base64,
    #[serde(rename = "CID", skip_deserializing)]
    cid: Option<Link>,
}

impl From<MessageObject> for Msg {
    fn from(object: MessageObject) -> Self {
        Self(Message {
            version: object.version,
            to: object.to.0,
            from: object.from.0,
            sequence: object.nonce,
            value: object.value.0,
            gas_limit: object.gas_limit,
            gas_fee_cap: object.gas_fee_cap.0,
            gas_premium: object.gas_premium.0,
            method_num: object.method,
            params: object.params.0.into(),
        })
    }
}

impl From<Msg> for MessageObject {
    fn from(message: Msg) -> Self {
        let (cid, Msg(message)) = (Some(message.cid()), message);
        Self {
            version: message.version,
            to: Addr(message.to),
            from: Addr(message.from),
            nonce: message.sequence,
            value: Atto(message.value),
            gas_limit: message.gas_limit,
            gas_fee_cap: Atto(message.gas_fee_cap),
            gas_premium: Atto(message.gas_premium),
            method: message.method_num,
            params: Base64(message.params.into()),
            cid,
        }
    }
}

impl Msg {
    pub fn cid(&self) -> Link {
        Link::to_block(&wire::encode(&self.0))
    }

    /// The method that it asks for: its own, or the one in its Ethereum calldata.
    pub fn method(&self) -> evm::Call {
        let Message { method_num, params, .. } = &self.0;
        let inner =
            (*method_num == evm::INVOKE_EVM).then(|| evm::Call::from_message_params(params));
        let own = || evm::Call { method: *method_num, params: params.to_vec() };
        inner.and_then(Result::ok).unwrap_or_else(own)
    }

    /// Lowers the price of gas so that the whole limit costs no more than `max_fee`.
    pub fn cap_fee(&mut self, max_fee: Option<&TokenAmount>) {
        let Message { gas_limit, gas_fee_cap, gas_premium, .. } = &mut self.0;
        if let Some(max_fee) = max_fee {
            *gas_fee_cap = max_fee.div_floor((*gas_limit).max(1)).min(gas_fee_cap.clone());
        }
        *gas_premium = gas_premium.clone().min(gas_fee_cap.clone());
    }

    /// Signs the bytes of its CID, as Lotus's wallet does.
    pub fn sign(self, key: &Key) -> Result<SignedMessage> {
        check_can_send(&key.address())?;
        Ok(SignedMessage {
            signature: Signature::by(key, &self.cid().0.to_bytes())?,
            message: self,
        })
    }

    /// As [`Self::sign`], where an f410 key signs an EIP-1559 transaction for this chain.
    pub fn sign_on(self, chain_id: u64, key: &Key) -> Result<SignedMessage> {
        if key.kind() != KeyKind::Delegated {
            return self.sign(key);
        }
        let signed = Transaction::of(&self, Envelope::Dynamic(chain_id))?.sign(key)?.message()?;
        Ok(SignedMessage { message: self, signature: signed.signature })
    }
}

/// Refuses an f410 sender, whose signature would have to be over an Ethereum transaction.
pub fn check_can_send(sender: &Address) -> Result<()> {
    ensure!(
        sender.protocol() != Protocol::Delegated,
        "{sender} cannot send native messages, since Lotus takes only Ethereum transactions from \
         an f410 address; use an f1 or f3 key"
    );
    Ok(())
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Signature {
    #[serde(rename = "Type")]
    pub kind: u8,
    #[serde(rename = "Data")]
    pub data: Base64,
}

impl Signature {
    const SECP256K1: u8 = 1;
    const BLS: u8 = 2;
    pub(super) const DELEGATED: u8 = 3;

    pub fn by(key: &Key, data: &[u8]) -> Result<Self> {
        let kind = match key.kind() {
            KeyKind::Secp256k1 => Self::SECP256K1,
            KeyKind::Bls => Self::BLS,
            KeyKind::Delegated => Self::DELEGATED,
        };
        Ok(Self { kind, data: Base64(key.sign(data)?) })
    }

    /// Checks that the key of an f1, f3 or f410 address signed the data.
    pub fn verify(&self, signer: &Address, data: &[u8]) -> Result<()> {
        match (self.kind, signer.protocol()) {
            (Self::SECP256K1, Protocol::Secp256k1)
            | (Self::BLS, Protocol::BLS)
            | (Self::DELEGATED, Protocol::Delegated) => {}
            (kind, _) => bail!("a signature of type {kind} cannot be checked against {signer}"),
        }
        has_signed(signer, data, &self.data.0)
            .then_some(())
            .ok_or_else(|| anyhow!("it is not the signature of {signer} over these bytes"))
    }

    /// Its form in CBOR: the type, then the data.
    pub(super) fn tagged(&self) -> Bytes {
        Bytes([&[self.kind], &self.data.0[..]].concat())
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "PascalCase", into = "SignedObject", expecting = "a signed message")]
pub struct SignedMessage {
    pub message: Msg,
    pub signature: Signature,
}

#[derive(Serialize)]
#[serde(rename_all = "PascalCase")]
struct SignedObject {
    message: Msg,
    signature: Signature,
    #[serde(rename = "CID")]
    cid: Link,
}

impl From<SignedMessage> for SignedObject {
    fn from(signed: SignedMessage) -> Self {
        Self { cid: signed.cid(), message: signed.message, signature: signed.signature }
    }
}

impl SignedMessage {
    /// The block that a chain holds. BLS signatures are aggregated, so theirs leaves them out.
    pub fn block(&self) -> Vec<u8> {
        match self.signature.kind {
            Signature::BLS => wire::encode(&self.message.0),
            _ => wire::encode(&(&self.message.0, self.signature.tagged())),
        }
    }

    pub fn cid(&self) -> Link {
        Link::to_block(&self.block())
    }

    /// Checks that the key of `signer` signed it for this chain.
    pub fn verify(&self, signer: &Address, chain_id: u64) -> Result<()> {
        if signer.protocol() != Protocol::Delegated {
            return self.signature.verify(signer, &self.message.cid().0.to_bytes());
        }
        let from = SignedTransaction::of(self, chain_id)?.message()?.message.0.from;
        let is_theirs = from == *signer && from == self.message.0.from;
        ensure!(is_theirs, "it is not the signature of {signer} over this transaction");
        Ok(())
    }

    pub fn check_size(&self) -> Result<()> {
        let size = wire::encode(&(&self.message.0, self.signature.tagged())).len();
        ensure!(
            size <= MAX_MESSAGE_BYTES,
            "message too big: it has {size} bytes, and a message pool admits {MAX_MESSAGE_BYTES}"
        );
        Ok(())
    }
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(rename_all = "PascalCase", default, into = "SendSpecObject")]
pub struct MessageSendSpec {
    pub max_fee: Atto,
    pub msg_uuid: Option<String>,
}

/// Forest refuses a spec that leaves a field out.
#[derive(Serialize)]
#[serde(rename_all = "PascalCase")]
struct SendSpecObject {
    max_fee: Atto,
    msg_uuid: String,
    maximize_fee_cap: bool,
}

impl From<MessageSendSpec> for SendSpecObject {
    fn from(MessageSendSpec { max_fee, msg_uuid }: MessageSendSpec) -> Self {
        const NO_UUID: &str = "00000000-0000-0000-0000-000000000000";
        let msg_uuid = msg_uuid.unwrap_or_else(|| NO_UUID.into());
        Self { max_fee, msg_uuid, maximize_fee_cap: false }
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "PascalCase")]
pub struct MessagePrototype {
    pub message: Msg,
    #[serde(default)]
    pub valid_nonce: bool,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "PascalCase")]
pub struct MessageCheckStatus {
    pub cid: Link,
    pub code: u32,
    #[serde(rename = "OK")]
    pub ok: bool,
    pub err: String,
    pub hint: serde_json::Value,
}

/// A private key. It has no `Debug`, so that none is printed by mistake.
#[derive(Clone, Serialize, Deserialize)]
pub struct KeyInfo {
    #[serde(rename = "Type")]
    pub kind: KeyType,
    #[serde(rename = "PrivateKey")]
    pub private_key: Base64,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum KeyType {
    Secp256k1,
    Bls,
    Delegated,
}

impl From<KeyType> for KeyKind {
    fn from(kind: KeyType) -> Self {
        match kind {
            KeyType::Secp256k1 => Self::Secp256k1,
            KeyType::Bls => Self::Bls,
            KeyType::Delegated => Self::Delegated,
        }
    }
}

impl From<&Key> for KeyInfo {
    fn from(key: &Key) -> Self {
        let kind = match key.kind() {
            KeyKind::Secp256k1 => KeyType::Secp256k1,
            KeyKind::Bls => KeyType::Bls,
            KeyKind::Delegated => KeyType::Delegated,
        };
        Self { kind, private_key: Base64(key.secret()) }
    }
}

impl KeyInfo {
    pub fn key(&self) -> Result<Key> {
        Key::new(self.kind.into(), &self.private_key.0)
    }
}
