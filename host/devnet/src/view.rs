//! Reading one state, and trying messages on it.

use std::time::Instant;

use anyhow::{Context, Result, anyhow, ensure};
use fvm_ipld_encoding::CBOR;
use fvm_shared::address::Protocol;
use serde_json::Value;
use surety_api::builtin::SYSTEM;
use surety_api::{ActorID, Address, Cid, ExitCode, TokenAmount, Zero, wire};
use surety_human::NoNames;
use surety_machine::{ActorState, ApplyKind, BLOCK_GAS_LIMIT, Machine, Message, custom_section};

use crate::error::Coded;
use surety_rpc::types::{
    Addr, Atto, Base64, ExecutionTrace, GAS_HEADROOM, InvocResult, MessageReceipt, MessageSendSpec,
    MessageTrace, Msg, MsgGasCost, ReturnTrace,
};
use surety_rpc::{Reply, api};

/// The account actor's method that returns its key's address.
const PUBKEY_ADDRESS: u64 = 2;

/// What is suggested as a tip. No message ever competes with another here.
pub const GAS_PREMIUM_ATTO: u64 = 1;

pub struct View(pub Machine);

impl View {
    pub fn find(&self, address: &Address) -> Result<Option<(ActorID, ActorState)>> {
        let Some(id) = self.0.resolve(address)? else { return Ok(None) };
        Ok(self.0.find_actor(id)?.map(|actor| (id, actor)))
    }

    pub fn actor(&self, address: &Address) -> Result<(ActorID, ActorState)> {
        let missing = || Coded(api::ACTOR_NOT_FOUND, format!("actor not found: {address}")).into();
        self.find(address)?.ok_or_else(missing)
    }

    pub fn builtin_code(&self, name: &str) -> Result<Cid> {
        let listed = self.0.builtin_codes()?.into_iter().find(|(listed, _)| listed == name);
        listed.map(|(_, code)| code).with_context(|| format!("the built-in actors have no {name}"))
    }

    /// Whether a built-in actor is a mock, of any release. Each has its name as a custom section.
    pub fn is_mock(&self, name: &str) -> Result<bool> {
        let code = self.0.blocks.read(&self.builtin_code(name)?)?;
        Ok(custom_section(&code, name).is_some())
    }

    /// The address of the key behind an account.
    pub fn key_address(&self, account: &Address) -> Result<Address> {
        if !matches!(account.protocol(), Protocol::ID | Protocol::Actor) {
            return Ok(*account);
        }
        let (id, actor) = self.actor(account)?;
        if let Some(address) = actor.delegated_address {
            return Ok(address);
        }
        let is_account = actor.code == self.builtin_code("account")?;
        ensure!(is_account, "{account} is not an account");
        let answer = self.0.clone().apply_as(SYSTEM, id, PUBKEY_ADDRESS, Vec::new())?;
        wire::decode(&answer.msg_receipt.return_data).map_err(|_| anyhow!("{account} has no key"))
    }

    /// `StateCall`: an implicit message, which pays nothing for its inclusion.
    pub fn call(&self, Msg(mut message): Msg) -> Result<InvocResult> {
        let started = Instant::now();
        check_amounts(&message)?;
        message.sequence = self.actor(&message.from)?.1.sequence;
        if !(1..=BLOCK_GAS_LIMIT).contains(&message.gas_limit) {
            message.gas_limit = BLOCK_GAS_LIMIT;
        }
        let result = self.0.clone().apply(message.clone(), ApplyKind::Implicit)?;
        let receipt = MessageReceipt::from(result.msg_receipt);
        let trace = ExecutionTrace {
            msg: MessageTrace {
                from: Some(Addr(message.from)),
                to: Some(Addr(message.to)),
                value: Atto(message.value.clone()),
                method: message.method_num,
                params: Base64(message.params.to_vec()),
                params_codec: if message.params.is_empty() { 0 } else { CBOR },
                gas_limit: message.gas_limit,
                read_only: false,
            },
            msg_rct: ReturnTrace {
                exit_code: receipt.exit_code,
                data: receipt.data.clone(),
                return_codec: result.return_codec.unwrap_or_default(),
            },
            gas_charges: Value::Null,
            subcalls: Value::Null,
        };
        let message = Msg(message);
        Ok(InvocResult {
            msg_cid: message.cid(),
            msg: message,
            msg_rct: receipt,
            gas_cost: MsgGasCost::default(),
            execution_trace: trace,
            error: result.failure_info.map(|failure| failure.to_string()).unwrap_or_default(),
            duration: started.elapsed().as_nanos().try_into()?,
        })
    }

    /// The gas that a message would use if it were sent now. It must succeed.
    pub fn gas_used(&self, Msg(message): &Msg) -> Result<u64> {
        check_amounts(message)?;
        let free = Message {
            from: self.key_address(&message.from)?,
            sequence: self.actor(&message.from)?.1.sequence,
            gas_limit: BLOCK_GAS_LIMIT,
            gas_fee_cap: TokenAmount::zero(),
            gas_premium: TokenAmount::zero(),
            ..message.clone()
        };
        let mut machine = self.0.clone();
        machine.network.base_fee = TokenAmount::zero();
        let result = machine.apply(free, ApplyKind::Explicit)?;
        let backtrace = result.failure_info.map(|failure| failure.to_string()).unwrap_or_default();
        let (exit, receipt) =
            (result.msg_receipt.exit_code, MessageReceipt::from(result.msg_receipt).out_of_evm());
        let reply = Reply { receipt, landed: None, backtrace };
        let code = match exit {
            ExitCode::OK => return Ok(reply.receipt.gas_used),
            ExitCode::SYS_OUT_OF_GAS => api::OUT_OF_GAS,
            _ => api::EXECUTION_REVERTED,
        };
        let cause = reply.failure(&NoNames);
        Err(Coded(code, format!("message execution failed (exit=[{exit}], vm error=[{cause}])"))
            .into())
    }

    pub fn fee_cap(&self, premium: &TokenAmount) -> TokenAmount {
        &self.0.network.base_fee + premium
    }

    /// Fills in whichever gas fields are zero, with Lotus's margin and our headroom.
    pub fn price(&self, mut priced: Msg, spec: Option<&MessageSendSpec>) -> Result<Msg> {
        check_amounts(&priced.0)?;
        if priced.0.gas_limit == 0 {
            priced.0.gas_limit =
                (with_margin(self.gas_used(&priced)?) + GAS_HEADROOM).min(BLOCK_GAS_LIMIT);
        }
        let message = &mut priced.0;
        if message.gas_premium.is_zero() {
            message.gas_premium = TokenAmount::from_atto(GAS_PREMIUM_ATTO);
        }
        if message.gas_fee_cap.is_zero() {
            message.gas_fee_cap = self.fee_cap(&message.gas_premium);
        }
        priced.cap_fee(spec.map(|spec| &spec.max_fee.0).filter(|fee| fee.is_positive()));
        Ok(priced)
    }
}

/// Lotus allows a quarter more gas than a message used when it was tried.
pub fn with_margin(gas_used: u64) -> u64 {
    gas_used * 5 / 4
}

/// The FVM takes these for granted.
pub fn check_amounts(message: &Message) -> Result<()> {
    let Message { value, gas_fee_cap, gas_premium, .. } = message;
    for (field, amount) in
        [("Value", value), ("GasFeeCap", gas_fee_cap), ("GasPremium", gas_premium)]
    {
        ensure!(!amount.is_negative(), "{field} cannot be negative");
        ensure!(amount.atto().bits() < 128, "{field} is more than all the FIL there is");
    }
    Ok(())
}
