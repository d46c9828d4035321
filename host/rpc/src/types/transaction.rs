//! Ethereum transactions, and the messages that Lotus makes of them.
//!
//! A chain holds only the message. Whoever checks its signature first makes the transaction again.

use alloy_rlp::{Decodable, Header, encode};
use anyhow::{Context, Result, bail, ensure};
use fvm_shared::message::Message;
use surety_api::builtin::EAM;
use surety_api::{Address, evm, hash};
use surety_keys::{Key, ethereum_signer};

use super::{Base64, EthAddress, EthHash, Msg, Quantity, Signature, SignedMessage};

/// The Ethereum address manager's method that deploys a contract for a wallet.
const CREATE_EXTERNAL: u64 = 4;

/// The first byte of an EIP-1559 transaction.
const DYNAMIC_TYPE: u8 = 2;

/// The first byte of a legacy transaction's signature, in a message.
const UNPROTECTED_PREFIX: u8 = 1;
const PROTECTED_PREFIX: u8 = 2;

/// The three forms of transaction that Lotus takes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Envelope {
    /// EIP-1559, for this chain.
    Dynamic(u64),
    /// Legacy, for this chain, as EIP-155 has it.
    Protected(u64),
    /// Legacy, for any chain.
    Unprotected,
}

impl Envelope {
    pub fn chain_id(self) -> Option<u64> {
        match self {
            Self::Dynamic(chain) | Self::Protected(chain) => Some(chain),
            Self::Unprotected => None,
        }
    }

    /// What `v` adds to a signature's recovery id.
    fn v_offset(self) -> u128 {
        match self {
            Self::Dynamic(_) => 0,
            Self::Protected(chain) => 35 + 2 * u128::from(chain),
            Self::Unprotected => 27,
        }
    }
}

/// A transaction without its signature. A legacy one has its gas price as both fees.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Transaction {
    pub envelope: Envelope,
    pub nonce: u64,
    pub premium: Quantity,
    pub fee_cap: Quantity,
    pub gas_limit: u64,
    /// None creates a contract.
    pub to: Option<EthAddress>,
    pub value: Quantity,
    pub input: Vec<u8>,
}

impl Transaction {
    /// The transaction of which a node would make this message.
    pub fn of(Msg(message): &Msg, envelope: Envelope) -> Result<Self> {
        let Message { from, to, .. } = message;
        let is_creation = *to == Address::new_id(EAM);
        let fee_cap = Quantity::of(&message.gas_fee_cap)?;
        let transaction = Self {
            envelope,
            nonce: message.sequence,
            premium: match envelope {
                Envelope::Dynamic(_) => Quantity::of(&message.gas_premium)?,
                _ => fee_cap,
            },
            fee_cap,
            gas_limit: message.gas_limit,
            to: EthAddress::of(to).filter(|_| !is_creation),
            value: Quantity::of(&message.value)?,
            input: evm::unwrap(&message.params).unwrap_or_default(),
        };
        ensure!(
            transaction.message(*from).0 == *message,
            "{from} can send only what an Ethereum transaction holds: InvokeEVM, to an f0 or f410 \
             address, with a CBOR byte string as its params"
        );
        Ok(transaction)
    }

    /// The message that a node makes of it.
    pub fn message(&self, from: Address) -> Msg {
        let (to, method_num) = match self.to {
            Some(to) => (to.address(), evm::INVOKE_EVM),
            None => (Address::new_id(EAM), CREATE_EXTERNAL),
        };
        Msg(Message {
            version: 0,
            from,
            to,
            sequence: self.nonce,
            value: self.value.tokens(),
            method_num,
            params: evm::wrap(self.input.clone()).into(),
            gas_limit: self.gas_limit,
            gas_fee_cap: self.fee_cap.tokens(),
            gas_premium: self.premium.tokens(),
        })
    }

    /// Signs it with an f410 key.
    pub fn sign(self, key: &Key) -> Result<SignedTransaction> {
        let signature = key.sign_digest(&self.digest())?.try_into().ok();
        let signature = signature.context("a signature has 65 bytes")?;
        Ok(SignedTransaction { transaction: self, signature })
    }

    fn digest(&self) -> [u8; 32] {
        hash::keccak(&match self.envelope {
            Envelope::Protected(chain) => self.rlp(&[encode(chain), encode(0u8), encode(0u8)]),
            _ => self.rlp(&[]),
        })
    }

    /// Its bytes, with more fields after its own.
    fn rlp(&self, tail: &[Vec<u8>]) -> Vec<u8> {
        let to = self.to.as_ref().map_or(&[][..], |to| &to.0[..]);
        let shared = [
            encode(self.fee_cap.0),
            encode(self.gas_limit),
            encode(to),
            encode(self.value.0),
            encode(&self.input[..]),
        ];
        let (nonce, shared) = (encode(self.nonce), shared.concat());
        let (mut bytes, fields) = match self.envelope {
            Envelope::Dynamic(chain) => {
                let access_list = vec![alloy_rlp::EMPTY_LIST_CODE];
                let premium = encode(self.premium.0);
                (vec![DYNAMIC_TYPE], [encode(chain), nonce, premium, shared, access_list].concat())
            }
            _ => (Vec::new(), [nonce, shared].concat()),
        };
        let fields = [fields, tail.concat()].concat();
        Header { list: true, payload_length: fields.len() }.encode(&mut bytes);
        [bytes, fields].concat()
    }
}

/// A transaction as a wallet sends it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SignedTransaction {
    pub transaction: Transaction,
    /// r, s and the recovery id.
    pub signature: [u8; 65],
}

impl SignedTransaction {
    /// Reads the bytes of `eth_sendRawTransaction`.
    pub fn decode(raw: &[u8]) -> Result<Self> {
        let (is_dynamic, mut rest) = match raw {
            [] => bail!("the transaction is empty"),
            [DYNAMIC_TYPE, rest @ ..] => (true, rest),
            [kind @ 0..0x80, ..] => bail!(
                "unsupported transaction type {kind}: send an EIP-1559 or a legacy transaction"
            ),
            _ => (false, raw),
        };
        let fields = Header::decode_bytes(&mut rest, true).map_err(anyhow::Error::from);
        let signed = fields.and_then(|mut fields| Self::read(is_dynamic, &mut fields));
        let signed = signed.context("the transaction is malformed")?;
        ensure!(signed.encode() == raw, "the transaction is malformed: it has bytes to spare");
        Ok(signed)
    }

    fn read(is_dynamic: bool, fields: &mut &[u8]) -> Result<Self> {
        let chain = is_dynamic.then(|| u64::decode(fields)).transpose()?;
        let (nonce, premium) = (u64::decode(fields)?, Quantity(u128::decode(fields)?));
        let fee_cap = if is_dynamic { Quantity(u128::decode(fields)?) } else { premium };
        let gas_limit = u64::decode(fields)?;
        let to = match Header::decode_bytes(fields, false)? {
            [] => None,
            bytes => Some(EthAddress(bytes.try_into().context("an address has 20 bytes")?)),
        };
        let value = Quantity(u128::decode(fields)?);
        let input = Header::decode_bytes(fields, false)?.to_vec();
        if is_dynamic {
            let access_list = Header::decode_bytes(fields, true)?;
            ensure!(access_list.is_empty(), "its access list must be empty");
        }
        let v = u64::decode(fields)?;
        let envelope = match (chain, v) {
            (Some(chain), _) => Envelope::Dynamic(chain),
            (None, 35..) => Envelope::Protected((v - 35) / 2),
            (None, _) => Envelope::Unprotected,
        };
        let mut scalars = [0; 64];
        for scalar in scalars.chunks_mut(32) {
            let digits = Header::decode_bytes(fields, false)?;
            let start = 32usize.checked_sub(digits.len()).context("r and s have 32 bytes")?;
            scalar[start..].copy_from_slice(digits);
        }
        let transaction =
            Transaction { envelope, nonce, premium, fee_cap, gas_limit, to, value, input };
        Self::assemble(transaction, &scalars, v.into())
    }

    fn assemble(transaction: Transaction, scalars: &[u8; 64], v: u128) -> Result<Self> {
        let recovery = v.checked_sub(transaction.envelope.v_offset()).filter(|id| *id < 2);
        let recovery = recovery.with_context(|| format!("its v cannot be {v} on this chain"))?;
        let mut signature = [u8::from(recovery == 1); 65];
        signature[..64].copy_from_slice(scalars);
        Ok(Self { transaction, signature })
    }

    /// The transaction behind a message from an f410 address. Its signature is not checked.
    pub fn of(signed: &SignedMessage, chain_id: u64) -> Result<Self> {
        let SignedMessage { message, signature } = signed;
        ensure!(signature.kind == Signature::DELEGATED, "it is not an Ethereum signature");
        let (envelope, bytes) = match &signature.data.0[..] {
            all if all.len() == 65 => (Envelope::Dynamic(chain_id), all),
            [UNPROTECTED_PREFIX, rest @ ..] => (Envelope::Unprotected, rest),
            [PROTECTED_PREFIX, rest @ ..] => (Envelope::Protected(chain_id), rest),
            _ => bail!("it is in no form of Ethereum signature"),
        };
        let (scalars, v) = bytes.split_first_chunk::<64>().context("it is too short")?;
        let v = v.iter().fold(0u128, |high, byte| (high << 8) | u128::from(*byte));
        let rebuilt = Self::assemble(Transaction::of(message, envelope)?, scalars, v)?;
        ensure!(rebuilt.message_signature() == *signature, "it has bytes to spare");
        Ok(rebuilt)
    }

    pub fn v(&self) -> u128 {
        self.transaction.envelope.v_offset() + u128::from(self.signature[64])
    }

    /// The inverse of [`Self::decode`].
    pub fn encode(&self) -> Vec<u8> {
        let (r, s) = (trimmed(&self.signature[..32]), trimmed(&self.signature[32..64]));
        self.transaction.rlp(&[encode(self.v()), encode(r), encode(s)])
    }

    pub fn hash(&self) -> EthHash {
        EthHash(hash::keccak(&self.encode()))
    }

    /// The message that a node makes of it, from whoever signed it.
    pub fn message(&self) -> Result<SignedMessage> {
        let from = ethereum_signer(&self.transaction.digest(), &self.signature);
        let message = self.transaction.message(from.context("no key made that signature")?);
        Ok(SignedMessage { message, signature: self.message_signature() })
    }

    fn message_signature(&self) -> Signature {
        let v = self.v().to_be_bytes();
        let legacy = |prefix: u8| [&[prefix][..], &self.signature[..64], trimmed(&v)].concat();
        let data = match self.transaction.envelope {
            Envelope::Dynamic(_) => self.signature.to_vec(),
            Envelope::Protected(_) => legacy(PROTECTED_PREFIX),
            Envelope::Unprotected => legacy(UNPROTECTED_PREFIX),
        };
        Signature { kind: Signature::DELEGATED, data: Base64(data) }
    }
}

/// A big-endian number without its leading zeros.
fn trimmed(bytes: &[u8]) -> &[u8] {
    &bytes[bytes.iter().take_while(|byte| **byte == 0).count()..]
}
