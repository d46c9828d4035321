//! What an Ethereum wallet sends, and what it is answered.

use surety_api::evm::{self, Call};
use surety_api::oracle::SetQuorum;
use surety_api::{Abort, Error, ExitCode};
use surety_rpc::types::SignedTransaction;

use crate::seeds::Seeds;

/// Calldata, bare or as a message's params, and a result or a revert.
pub fn calldata(input: &[u8]) -> Option<()> {
    for exit_code in [ExitCode::OK, evm::REVERTED] {
        evm::plain_receipt(exit_code, &evm::wrap(input.into()));
    }
    let call = Call::from_calldata(input).or_else(|_| Call::from_message_params(input)).ok()?;
    assert_eq!(Call::from_message_params(&call.message_params()).ok(), Some(call));
    Some(())
}

pub fn calldata_seeds() -> Seeds {
    let call = Call::of(&SetQuorum { quorum: 2 });
    let revert = evm::encode_revert(&Abort::from(Error::empty("reports")));
    vec![call.calldata(), call.message_params(), evm::encode_result(&call.params), revert]
}

/// A signed transaction in RLP.
pub fn transaction(input: &[u8]) -> Option<()> {
    let signed = SignedTransaction::decode(input).ok()?;
    assert_eq!(signed.encode(), input);
    // Recovering the sender is far slower than the rest, and the library's work.
    if input.last() == Some(&1) {
        signed.message().ok()?;
    }
    Some(())
}

/// An EIP-1559 transaction and a legacy one, whose signatures are made up.
pub fn transaction_seeds() -> Seeds {
    let list = |fields: Vec<u8>| [vec![0xf8, fields.len() as u8], fields].concat();
    let text = |length: u8| [vec![0x80 + length], vec![1; length.into()]].concat();
    let (rest, signature) = ([text(20), text(2), text(4)].concat(), text(32).repeat(2));
    let dynamic = [&[5u8, 1, 2, 3, 4][..], &rest, &[0xc0, 1], &signature].concat();
    let legacy = [&[1, 2, 3][..], &rest, &[45], &signature].concat();
    vec![[vec![2], list(dynamic)].concat(), list(legacy)]
}
