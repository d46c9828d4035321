//! The messages that `lotus msig` asks a node to draft.

use anyhow::{Result, ensure};
use surety_api::builtin::INIT;
use surety_api::{Address, Bytes, Cid, TokenAmount, wire};

use crate::view::View;
use surety_rpc::Call;
use surety_rpc::api::{NewMultisig, Proposal};
use surety_rpc::types::{Addr, Atto, MessagePrototype};

/// The init actor's method that creates an actor.
const EXEC: u64 = 2;

/// The multisig actor's methods.
const PROPOSE: u64 = 2;
const APPROVE: u64 = 3;

impl View {
    pub fn new_multisig(&self, params: NewMultisig) -> Result<MessagePrototype> {
        let (required, signers, vesting, Atto(value), Addr(from), _) = params;
        let signers: Vec<_> = signers.iter().map(|signer| signer.0).collect();
        let count = signers.len() as u64;
        ensure!(required <= count, "it cannot need {required} approvals from {count} signers");
        let required = if required == 0 { count } else { required };
        let constructor = Bytes(wire::encode(&(signers, required, vesting, 0)));
        let params = wire::encode(&(self.multisig_code()?, constructor));
        Ok(draft(from, Call { to: Address::new_id(INIT), method: EXEC, params, value }))
    }

    pub fn proposal(&self, params: Proposal) -> Result<MessagePrototype> {
        let (multisig, Addr(to), Atto(value), from, method, params) = params;
        let params = wire::encode(&(to, value, method, Bytes(params.0)));
        self.to_multisig(multisig, from, PROPOSE, params)
    }

    pub fn approval(&self, (multisig, id, from): (Addr, u64, Addr)) -> Result<MessagePrototype> {
        self.to_multisig(multisig, from, APPROVE, wire::encode(&(id, Bytes::default())))
    }

    fn to_multisig(
        &self,
        Addr(to): Addr,
        Addr(from): Addr,
        method: u64,
        params: Vec<u8>,
    ) -> Result<MessagePrototype> {
        ensure!(self.multisig_code()? == self.actor(&to)?.1.code, "{to} is not a multisig");
        Ok(draft(from, Call { to, method, params, value: TokenAmount::default() }))
    }

    fn multisig_code(&self) -> Result<Cid> {
        ensure!(
            !self.is_mock("multisig")?,
            "the mocks have no multisig; start a new devnet with --builtin-actors"
        );
        self.builtin_code("multisig")
    }
}

fn draft(from: Address, call: Call) -> MessagePrototype {
    MessagePrototype { message: call.message(from), valid_nonce: false }
}
