//! A call to an actor, and its reply.

use anyhow::{Result, anyhow, ensure};
use fvm_shared::message::Message;
use surety_api::builtin::SYSTEM;
use surety_api::{ActorID, Address, ChainEpoch, Method, Page, Paging, TokenAmount, Wire, wire};
use surety_human::receipts::{Decoded, describe_exit_code};
use surety_human::{Names, NoNames};

use super::Client;
use crate::types::{Link, MessageReceipt, Msg, MsgLookup, TipSetKey};
use crate::{api, errors};

/// What a message asks for, whoever sends it.
#[derive(Clone, Debug)]
pub struct Call {
    /// The actor.
    pub to: Address,
    /// The method's number.
    pub method: u64,
    /// Its params, in CBOR.
    pub params: Vec<u8>,
    /// The FIL that goes with it.
    pub value: TokenAmount,
}

impl Call {
    /// A typed method, with no FIL.
    pub fn of<M: Method>(to: ActorID, params: &M) -> Self {
        let params = wire::encode_payload(params);
        Self { to: Address::new_id(to), method: M::NUMBER, params, value: TokenAmount::default() }
    }

    /// The message, with its nonce and gas left at zero.
    pub fn message(&self, from: Address) -> Msg {
        Msg(Message {
            version: 0,
            from,
            to: self.to,
            sequence: 0,
            value: self.value.clone(),
            method_num: self.method,
            params: self.params.clone().into(),
            gas_limit: 0,
            gas_fee_cap: TokenAmount::default(),
            gas_premium: TokenAmount::default(),
        })
    }
}

/// What came of a call, on chain or in a dry run.
#[derive(Clone, Debug)]
pub struct Reply {
    /// Its exit code, return and gas.
    pub receipt: MessageReceipt,
    /// The message and the height of its receipt, if it is on chain.
    pub landed: Option<(Link, ChainEpoch)>,
    /// The FVM's account of a failure, which only a dry run has.
    pub backtrace: String,
}

/// For a method that came as Ethereum calldata, the exit code and the data are the method's own.
impl From<MsgLookup> for Reply {
    fn from(lookup: MsgLookup) -> Self {
        let landed = Some((lookup.message, lookup.height));
        Self { receipt: lookup.receipt.out_of_evm(), landed, backtrace: String::new() }
    }
}

impl Reply {
    /// Whether the call succeeded.
    pub fn is_ok(&self) -> bool {
        self.receipt.exit_code.is_success()
    }

    /// Its typed error, if it failed with one.
    pub fn error(&self) -> Option<Decoded> {
        errors::decode(&self.receipt.data.0).filter(|_| !self.is_ok())
    }

    /// Why it failed, in words.
    pub fn failure(&self, names: &dyn Names) -> String {
        let code = describe_exit_code(self.receipt.exit_code);
        match self.error() {
            Some(error) => format!("{}: {}", error.name, error.message(names)),
            None => format!("{code}\n{}", self.backtrace).trim_end().into(),
        }
    }

    /// What a typed method returned. A failure is an error.
    pub fn returned<M: Method>(&self) -> Result<M::Returns> {
        ensure!(self.is_ok(), "{} failed with {}", M::NAME, self.failure(&NoNames));
        wire::decode_payload(&self.receipt.data.0)
            .map_err(|_| anyhow!("the answer to {} is not of its declared type", M::NAME))
    }
}

impl Client {
    /// Runs a call on a tipset's state, and forgets its effects.
    pub fn dry_run(&self, from: Address, call: &Call, at: TipSetKey) -> Result<Reply> {
        let result = self.request(api::STATE_CALL, (call.message(from), at))?;
        Ok(Reply { receipt: result.msg_rct, landed: None, backtrace: result.error })
    }

    /// What a typed method would return. It must succeed, and nothing is changed.
    pub fn query<M: Method>(&self, to: ActorID, params: &M) -> Result<M::Returns> {
        self.dry_run(Address::new_id(SYSTEM), &Call::of(to, params), TipSetKey::HEAD)?
            .returned::<M>()
    }

    /// Every page of a list.
    pub fn list_all<T: Wire, M: Method<Returns = Page<T>>>(
        &self,
        actor: ActorID,
        page: impl Fn(Paging) -> M,
    ) -> Result<Vec<T>> {
        let (mut all, mut cursor) = (Vec::new(), None);
        loop {
            let Page { items, next } = self.query(actor, &page(Paging { cursor, limit: None }))?;
            all.extend(items);
            cursor = next;
            if cursor.is_none() {
                return Ok(all);
            }
        }
    }
}
