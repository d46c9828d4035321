//! InvokeEVM: takes the method out of the calldata, and answers as a contract would.
//!
//! The method runs in this same invocation, so its caller, value and read-only mode are the
//! message's. All of this is out of line, and another message pays only for a comparison at each end.

use fvm_ipld_encoding::ipld_block::IpldBlock;
use fvm_ipld_encoding::{CBOR, IPLD_RAW};
use fvm_sdk::{self as sdk, NO_DATA_BLOCK_ID};
use surety_api::evm::{self, Call};
use surety_api::{Abort, Error, Result, ensure};

/// Whether the current message came through this entry.
pub(crate) fn is_entry() -> bool {
    sdk::message::method_number() == evm::INVOKE_EVM
}

/// The number of the method in the calldata, and the block id of its params.
#[cold]
#[inline(never)]
pub(crate) fn open(block: u32) -> Result<(u64, u32)> {
    let Call { method, params } = match sdk::message::params_raw(block).map_err(Error::internal)? {
        None => Call::from_calldata(&[]),
        // The EVM actor sends calldata bare, where a node wraps it.
        Some(IpldBlock { codec: IPLD_RAW, data }) => Call::from_calldata(&data),
        Some(IpldBlock { data, .. }) => Call::from_message_params(&data),
    }?;
    ensure!(evm::reaches(method), Error::NotForEthereum { number: method });
    if params.is_empty() {
        return Ok((method, NO_DATA_BLOCK_ID));
    }
    Ok((method, sdk::ipld::put_block(CBOR, &params).map_err(Error::internal)?))
}

/// The return data for what a method returned.
#[cold]
#[inline(never)]
pub(crate) fn answer(returned: &[u8]) -> Vec<u8> {
    evm::wrap(evm::encode_result(returned))
}

/// A refusal as a revert.
#[cold]
#[inline(never)]
pub(crate) fn revert(abort: &Abort) -> Abort {
    Abort { exit_code: evm::REVERTED, data: evm::wrap(evm::encode_revert(abort)) }
}
