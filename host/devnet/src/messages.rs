//! Admitting and running messages. Refusals start with Lotus's words, which clients look for.

use std::time::Duration;

use anyhow::{Context, Result, ensure};
use fvm_ipld_blockstore::Blockstore;
use serde_json::Value;
use surety_api::{Bytes, ExitCode, wire};
use surety_machine::{ApplyKind, BLOCK_GAS_LIMIT, Message};

use crate::log::Ran;
use crate::node::{Draft, Node};
use crate::store::Record;
use crate::view::{View, check_amounts};
use surety_rpc::types::{
    Base64, Link, MessageCheckStatus, MessagePrototype, MessageSendSpec, Msg, MsgLookup, Signature,
    SignedMessage, SignedTransaction, TipSetKey,
};

/// How long `StateWaitMsg` waits for a message that nobody has pushed.
const LONGEST_WAIT: Duration = Duration::from_secs(60);

/// Lotus's `CheckStatusMessageValidity`.
const VALIDITY_CHECK: u32 = 3;

const UUID_CHARS: usize = 36;

impl Node {
    pub fn push(&self, signed: &SignedMessage) -> Result<Link> {
        let (message, view) = (&signed.message, self.view(&TipSetKey::HEAD)?);
        signed.check_size()?;
        let signer = view.key_address(&message.0.from)?;
        signed.verify(&signer, self.network.chain_id).context("invalid signature")?;
        self.change(|draft| draft.include(signed))
    }

    /// Gives a message its nonce and gas, signs it with the wallet and pushes it. A UUID that has
    /// been used returns the message that was sent under it, unless a revert has undone that.
    pub fn push_message(
        &self,
        mut message: Msg,
        spec: Option<MessageSendSpec>,
    ) -> Result<SignedMessage> {
        ensure!(message.0.sequence == 0, "MpoolPushMessage expects message nonce to be 0");
        let uuid = spec.as_ref().and_then(|spec| spec.msg_uuid.as_deref());
        ensure!(uuid.is_none_or(|uuid| uuid.len() == UUID_CHARS), "MsgUuid is not a UUID");
        let uuid = uuid.filter(|uuid| uuid.chars().any(|digit| !"0-".contains(digit)));
        let key = self.key(&message.0.from)?;
        self.change(|draft| {
            if let Some(uuid) = uuid
                && let Some(sent) = self.store.record::<SignedMessage>(Record::Pushed(uuid))?
                && self.search(sent.cid(), &TipSetKey::HEAD)?.is_some()
            {
                return Ok(sent);
            }
            message.0.from = key.address();
            message.0.sequence = draft.view().actor(&key.address())?.1.sequence;
            let priced = draft.view().price(message, spec.as_ref())?;
            let signed = priced.sign_on(self.network.chain_id, &key)?;
            signed.check_size()?;
            draft.include(&signed)?;
            if let Some(uuid) = uuid {
                draft.staged.set_record(Record::Pushed(uuid), &signed)?;
            }
            Ok(signed)
        })
    }

    /// Whether a message would be admitted if it came next, with its nonce if it has none.
    pub fn check(&self, prototype: MessagePrototype) -> Result<Vec<MessageCheckStatus>> {
        let (cid, Msg(mut message)) = (prototype.message.cid(), prototype.message);
        let view = self.view(&TipSetKey::HEAD)?;
        if let (false, Some((_, sender))) = (prototype.valid_nonce, view.find(&message.from)?) {
            message.sequence = sender.sequence;
        }
        let err = admit(&view, &message).err().map(|error| error.to_string()).unwrap_or_default();
        let (ok, hint) = (err.is_empty(), Value::Null);
        Ok(vec![MessageCheckStatus { cid, code: VALIDITY_CHECK, ok, err, hint }])
    }

    /// The receipt of a message that had run by a tipset.
    pub fn search(&self, message: Link, by: &TipSetKey) -> Result<Option<MsgLookup>> {
        let height = self.header(by)?.height;
        let lookup: Option<MsgLookup> = self.store.record(Record::Receipt(message.0))?;
        Ok(lookup.filter(|lookup| lookup.height <= height))
    }

    /// No other node can fork this chain, so a receipt needs no confidence.
    pub async fn wait(&self, message: Link) -> Result<MsgLookup> {
        let mut changes = self.changes();
        let found = async {
            loop {
                if let Some(lookup) = self.search(message, &TipSetKey::HEAD)? {
                    return anyhow::Ok(lookup);
                }
                changes.changed().await?;
            }
        };
        let found = tokio::time::timeout(LONGEST_WAIT, found).await;
        found.ok().with_context(|| format!("nobody has pushed the message {}", message.0))?
    }

    pub fn message(&self, cid: Link) -> Result<Msg> {
        Ok(self.message_and_transaction(cid)?.0)
    }

    /// A message, and the Ethereum transaction that it was, if it was one.
    pub fn message_and_transaction(
        &self,
        Link(cid): Link,
    ) -> Result<(Msg, Option<SignedTransaction>)> {
        let block = self.blocks().read(&cid)?;
        let Ok((message, tagged)) = wire::decode::<(Message, Bytes)>(&block) else {
            let bare = wire::decode(&block).ok().with_context(|| format!("{cid} is not a message"));
            return Ok((Msg(bare?), None));
        };
        let (&kind, data) = tagged.split_first().context("its signature is empty")?;
        let signature = Signature { kind, data: Base64(data.into()) };
        let signed = SignedMessage { message: Msg(message), signature };
        let transaction = SignedTransaction::of(&signed, self.network.chain_id).ok();
        Ok((signed.message, transaction))
    }
}

impl Draft {
    /// Runs a message whose signature is good, in an epoch of its own.
    fn include(&mut self, signed: &SignedMessage) -> Result<Link> {
        let (cid, Msg(message)) = (signed.cid(), &signed.message);
        admit(&self.view(), message)?;
        let transaction = SignedTransaction::of(signed, self.chain.machine.network.chain_id);
        let (block, hash) = (signed.block(), transaction.ok().map(|signed| signed.hash()));
        // Wallets wait for a higher block number, and have been shown the genesis as block 0.
        if hash.is_some() && self.header.height == 0 {
            self.seal(1, None)?;
        }
        let (result, _) =
            self.chain.machine.apply_sized(message.clone(), ApplyKind::Explicit, block.len())?;
        // The FVM leaves the nonce as it was when it will not even start a message.
        let has_started = self.view().actor(&message.from)?.1.sequence > message.sequence;
        ensure!(
            has_started || result.msg_receipt.exit_code != ExitCode::SYS_OUT_OF_GAS,
            "GasLimit is less than the cost of storing the message on chain"
        );
        ensure!(has_started, "{} cannot send messages", message.from);

        self.staged.put_keyed(&cid.0, &block)?;
        self.staged.put_keyed(&signed.message.cid().0, &wire::encode(message))?;
        self.staged.set_record(Record::Included(self.header.height), &cid)?;
        if let Some(hash) = hash {
            self.staged.set_record(Record::Transaction(hash), &cid)?;
        }
        self.record_events(cid, &result.events)?;
        self.seal(1, Some(result.msg_receipt.clone()))?;
        let lookup = MsgLookup {
            message: cid,
            receipt: result.msg_receipt.into(),
            return_dec: Value::Null,
            tip_set: self.header.key(),
            height: self.header.height,
        };
        self.staged.set_record(Record::Receipt(cid.0), &lookup)?;
        let (message, receipt, events) = (signed.message.clone(), lookup.receipt, result.events);
        self.ran = Some(Ran { cid, hash, message, receipt, events });
        Ok(cid)
    }
}

/// A message pool's checks. No message waits here, so one that could not run at once is refused.
fn admit(view: &View, message: &Message) -> Result<()> {
    let Message { version, sequence, gas_limit, gas_fee_cap, gas_premium, .. } = message;
    let base_fee = &view.0.network.base_fee;
    check_amounts(message)?;
    view.check_can_deploy(message)?;
    ensure!(*version == 0, "Version must be 0");
    let (_, sender) = view.actor(&message.from)?;
    let next = sender.sequence;
    ensure!(*sequence >= next, "message nonce too low: it is {sequence}, and the next is {next}");
    ensure!(*sequence == next, "unfulfilled nonce gap: it is {sequence}, and the next is {next}");
    ensure!(
        (1..=BLOCK_GAS_LIMIT).contains(gas_limit),
        "GasLimit must be from 1 to {BLOCK_GAS_LIMIT}"
    );
    ensure!(gas_premium <= gas_fee_cap, "GasFeeCap is less than GasPremium");
    ensure!(
        gas_fee_cap >= base_fee,
        "gas fee cap too low: the base fee is {} attoFIL",
        base_fee.atto()
    );
    let (needed, held) = (gas_fee_cap * *gas_limit + &message.value, sender.balance);
    ensure!(needed <= held, "not enough funds: it needs {needed} FIL, and the sender has {held}");
    Ok(())
}
