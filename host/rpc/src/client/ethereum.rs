//! Calls in the form of Ethereum transactions, which are all that an f410 key can sign.

use anyhow::{Context, Result};
use fvm_shared::METHOD_SEND;
use fvm_shared::address::Protocol;
use surety_api::evm;

use super::{Client, Error};
use crate::api;
use crate::types::{Addr, EthAddress, EthHash, Link, Msg, TipSetKey};

impl Client {
    /// Turns a message from an f410 address into InvokeEVM. A payment has no calldata.
    pub(super) fn fit_to_sender(&self, Msg(message): &mut Msg) -> Result<(), Error> {
        if message.from.protocol() != Protocol::Delegated {
            return Ok(());
        }
        if EthAddress::of(&message.to).is_none() {
            message.to = self.request(api::STATE_LOOKUP_ID, (Addr(message.to), TipSetKey::HEAD))?.0;
        }
        let params = match message.method_num {
            evm::INVOKE_EVM => return Ok(()),
            METHOD_SEND => Vec::new(),
            method => evm::Call { method, params: message.params.to_vec() }.message_params(),
        };
        (message.method_num, message.params) = (evm::INVOKE_EVM, params.into());
        Ok(())
    }

    /// The message that has an Ethereum hash, if the node knows of one.
    pub fn message_with_hash(&self, hash: EthHash) -> Result<Option<Link>> {
        let found = self.request(api::ETH_GET_MESSAGE_CID_BY_TRANSACTION_HASH, (hash,));
        found.context("only a node with its Ethereum RPC on can look a hash up")
    }
}
