//! Messages that have run, as Ethereum's transactions and receipts.

use anyhow::{Context, Result};
use serde_json::{Value, json};
use surety_api::{ActorID, Address, ChainEpoch, FixedBytes, TokenAmount, evm, wire};
use surety_machine::Message;
use surety_rpc::types::{
    BlockHeader, Envelope, EthAddress, EthHash, Hex, Link, MessageReceipt, Msg, Quantity,
    SignedTransaction, TipSetKey,
};

use super::blocks::number_of;
use super::logs::bloom;
use crate::node::Node;
use crate::store::Record;
use crate::view::View;

const LEGACY_TYPE: Quantity = Quantity(0);
const DYNAMIC_TYPE: Quantity = Quantity(2);

/// A native message has no hash of its own, and goes by the digest in its CID.
pub fn hash_of(cid: Link, transaction: Option<&SignedTransaction>) -> EthHash {
    transaction.map_or(EthHash::of(cid), SignedTransaction::hash)
}

/// A message in its block.
pub struct Mined {
    cid: Link,
    message: Message,
    /// Absent for a native message.
    signed: Option<SignedTransaction>,
    block: BlockHeader,
    receipt: MessageReceipt,
}

impl Node {
    pub(super) fn cid_of(&self, hash: EthHash) -> Result<Link> {
        Ok(self.store.record(Record::Transaction(hash))?.unwrap_or_else(|| hash.link()))
    }

    pub(super) fn mined_as(&self, hash: EthHash) -> Result<Option<Mined>> {
        self.mined(self.cid_of(hash)?)
    }

    pub(super) fn mined_at(&self, height: ChainEpoch) -> Result<Option<Mined>> {
        self.store.record(Record::Included(height))?.map_or(Ok(None), |cid| self.mined(cid))
    }

    fn mined(&self, cid: Link) -> Result<Option<Mined>> {
        let Some(lookup) = self.search(cid, &TipSetKey::HEAD)? else { return Ok(None) };
        let (Msg(message), signed) = self.message_and_transaction(cid)?;
        let block = self.header_at(lookup.height - 1)?;
        Ok(Some(Mined { cid, message, signed, block, receipt: lookup.receipt }))
    }
}

impl View {
    /// An actor's f410 address if it has one, and else its ID. For a key's address that has no
    /// actor, as after a payment that failed, it is the highest ID.
    pub(super) fn eth_address(&self, address: &Address) -> Result<EthAddress> {
        let shown = match self.find(address)? {
            Some((id, actor)) => actor.delegated_address.unwrap_or(Address::new_id(id)),
            None => *address,
        };
        let nobody = || EthAddress::of(&Address::new_id(ActorID::MAX));
        EthAddress::of(&shown).or_else(nobody).context("an ID has an Ethereum address")
    }
}

impl Mined {
    pub fn hash(&self) -> EthHash {
        hash_of(self.cid, self.signed.as_ref())
    }

    pub fn gas_used(&self) -> u64 {
        self.receipt.gas_used
    }

    /// What it paid for each unit of its gas limit, beyond the base fee.
    pub fn tip(&self) -> TokenAmount {
        let room = &self.message.gas_fee_cap - &self.block.parent_base_fee.0;
        room.min(self.message.gas_premium.clone())
    }

    /// All that it paid for gas. The FVM burns part of a limit that is over a tenth too high.
    fn fee(&self) -> TokenAmount {
        let (used, limit) = (u128::from(self.gas_used()), u128::from(self.message.gas_limit));
        let excess = limit.saturating_sub(used * 11 / 10).min(used);
        let burnt = ((limit - used) * excess).checked_div(used).unwrap_or(limit);
        &self.block.parent_base_fee.0 * (used + burnt) + self.tip() * limit
    }

    fn is_legacy(&self) -> bool {
        let envelope = self.signed.as_ref().map(|signed| signed.transaction.envelope);
        matches!(envelope, Some(Envelope::Protected(_) | Envelope::Unprotected))
    }

    /// The fields that a transaction and its receipt share.
    fn outline(&self, node: &Node) -> Result<Value> {
        let view = node.view(&TipSetKey::HEAD)?;
        let to = match &self.signed {
            Some(signed) => signed.transaction.to,
            None => Some(view.eth_address(&self.message.to)?),
        };
        Ok(json!({
            "blockHash": EthHash::of(self.block.cid()),
            "blockNumber": number_of(&self.block),
            "transactionIndex": Quantity(0),
            "from": view.eth_address(&self.message.from)?,
            "to": to,
            "type": if self.is_legacy() { LEGACY_TYPE } else { DYNAMIC_TYPE },
        }))
    }

    /// A native message shows as the calldata that would carry its method.
    pub fn json(&self, node: &Node) -> Result<Value> {
        let Message { method_num, params, .. } = &self.message;
        let is_wrapped = self.signed.is_some() || *method_num == evm::INVOKE_EVM;
        let native = || evm::Call { method: *method_num, params: params.to_vec() }.calldata();
        let input = evm::unwrap(params).filter(|_| is_wrapped).unwrap_or_else(native);
        let (chain_id, v, signature) = match &self.signed {
            Some(signed) => (signed.transaction.envelope.chain_id(), signed.v(), signed.signature),
            None => (Some(node.network.chain_id), 0, [0; 65]),
        };
        let scalar = |bytes: &[u8]| {
            let digits = hex::encode(bytes);
            format!("0x{:0>1}", digits.trim_start_matches('0'))
        };
        let fee_cap = Quantity::of(&self.message.gas_fee_cap)?;
        let fees = if self.is_legacy() {
            json!({ "gasPrice": fee_cap })
        } else {
            let premium = Quantity::of(&self.message.gas_premium)?;
            json!({ "maxFeePerGas": fee_cap, "maxPriorityFeePerGas": premium })
        };
        let own = json!({
            "hash": self.hash(),
            "chainId": Quantity(chain_id.unwrap_or_default().into()),
            "nonce": Quantity(self.message.sequence.into()),
            "value": Quantity::of(&self.message.value)?,
            "input": Hex(input),
            "gas": Quantity(self.message.gas_limit.into()),
            "accessList": [],
            "v": Quantity(v),
            "r": scalar(&signature[..32]),
            "s": scalar(&signature[32..64]),
        });
        Ok(merged([self.outline(node)?, own, fees]))
    }

    pub fn receipt_json(&self, node: &Node) -> Result<Value> {
        let is_ok = self.receipt.exit_code.is_success();
        let is_creation = self.signed.as_ref().is_some_and(|s| s.transaction.to.is_none());
        let created: Option<(ActorID, Option<Address>, FixedBytes<20>)> =
            wire::decode(&self.receipt.data.0).ok().filter(|_| is_ok && is_creation);
        let logs = node.logs_at(self.block.height)?;
        let own = json!({
            "transactionHash": self.hash(),
            "root": EthHash::default(),
            "status": Quantity(is_ok.into()),
            "contractAddress": created.map(|(.., address)| EthAddress(address.0)),
            "cumulativeGasUsed": Quantity(0),
            "gasUsed": Quantity(self.gas_used().into()),
            "effectiveGasPrice": Quantity::of(&self.fee().div_floor(self.gas_used().max(1)))?,
            "logsBloom": bloom(!logs.is_empty()),
            "logs": logs,
        });
        Ok(merged([self.outline(node)?, own]))
    }
}

fn merged<const N: usize>(objects: [Value; N]) -> Value {
    let fields = |object| if let Value::Object(fields) = object { Some(fields) } else { None };
    Value::Object(objects.into_iter().filter_map(fields).flatten().collect())
}
