//! Trying a transaction that nobody has signed.

use anyhow::{Context, Result, ensure};
use fvm_shared::METHOD_SEND;
use surety_api::builtin::{EAM, SYSTEM};
use surety_api::{Address, Cid, ExitCode, TokenAmount, evm, wire};
use surety_human::NoNames;
use surety_machine::{ApplyKind, BLOCK_GAS_LIMIT, Message};
use surety_rpc::Reply;
use surety_rpc::types::{
    Envelope, EthAddress, EthCall, Hex, MessageReceipt, Msg, Quantity, Transaction,
};

use crate::error::Reverted;
use crate::view::{View, with_margin};

/// The EVM actor's method that returns the CID of its contract.
const GET_BYTECODE: u64 = 3;

impl View {
    /// `eth_call`, which for a new contract returns nothing.
    pub(super) fn eth_call(self, call: EthCall) -> Result<Hex> {
        let is_creation = call.to.is_none();
        let returned = self.try_transaction(call)?.data.0;
        let output = if is_creation { Some(Vec::new()) } else { evm::unwrap(&returned) };
        output.map(Hex).context("the actor's answer is not a CBOR byte string")
    }

    pub(super) fn eth_estimate(self, call: EthCall) -> Result<Quantity> {
        let used = self.try_transaction(call)?.gas_used;
        Ok(Quantity(with_margin(used).min(BLOCK_GAS_LIMIT).into()))
    }

    /// Only a contract has code, so our actors show none.
    pub(super) fn bytecode(mut self, contract: EthAddress) -> Result<Hex> {
        match self.find(&contract.address())? {
            Some((id, actor)) if actor.code == self.builtin_code("evm")? => {
                let answer = self.0.apply_as(SYSTEM, id, GET_BYTECODE, Vec::new())?;
                let code: Option<Cid> = wire::decode(&answer.msg_receipt.return_data)?;
                code.map_or(Ok(Vec::new()), |code| self.0.blocks.read(&code)).map(Hex)
            }
            _ => Ok(Hex::default()),
        }
    }

    /// The mock of the address manager would take a contract's FIL, and create nothing.
    pub fn check_can_deploy(&self, message: &Message) -> Result<()> {
        let deploys = message.to == Address::new_id(EAM) && message.method_num != METHOD_SEND;
        ensure!(
            !deploys || !self.is_mock("eam")?,
            "the mocks have no EVM; start a new devnet with --builtin-actors"
        );
        Ok(())
    }

    /// As in Lotus, gas is free, and the sender may be a contract or be new to the chain.
    fn try_transaction(mut self, call: EthCall) -> Result<MessageReceipt> {
        let from = call.from.unwrap_or_default().address();
        ensure!(from.id().is_err(), "expected a class 4 address as the sender, and got {from}");
        self.0.network.base_fee = TokenAmount::default();
        if self.find(&from)?.is_none() {
            let touch = self.0.message(Address::new_id(SYSTEM), from, METHOD_SEND, Vec::new());
            self.0.apply(touch, ApplyKind::Implicit)?;
        }
        let (_, sender) = self.actor(&from)?;
        let transaction = Transaction {
            envelope: Envelope::Dynamic(self.0.network.chain_id),
            nonce: sender.sequence,
            premium: Quantity(0),
            fee_cap: Quantity(0),
            gas_limit: BLOCK_GAS_LIMIT,
            to: call.to,
            value: call.value.unwrap_or_default(),
            input: call.input.or(call.data).unwrap_or_default().0,
        };
        let Msg(message) = transaction.message(from);
        self.check_can_deploy(&message)?;
        let is_contract = sender.code == self.builtin_code("evm")?;
        let kind = if is_contract { ApplyKind::Implicit } else { ApplyKind::Explicit };
        let result = self.0.apply(message, kind)?;

        let receipt = MessageReceipt::from(result.msg_receipt);
        if receipt.exit_code == ExitCode::OK {
            return Ok(receipt);
        }
        let data = Hex(evm::unwrap(&receipt.data.0).unwrap_or_default());
        let backtrace = result.failure_info.map(|failure| failure.to_string()).unwrap_or_default();
        let (exit, receipt) = (receipt.exit_code, receipt.out_of_evm());
        let cause = Reply { receipt, landed: None, backtrace }.failure(&NoNames);
        Err(Reverted { exit, cause, data }.into())
    }
}
