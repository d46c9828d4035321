//! The entry for Ethereum wallets and contracts: one Solidity function that carries any method.
//!
//! ```text
//! function handle_filecoin_method(uint64 method, uint64 codec, bytes params)
//!     payable returns (uint32 exitCode, uint64 codec, bytes result);
//! error ActorError(uint32 exitCode, string name, bytes data);
//! ```
//!
//! In a message's params and in a receipt, Solidity's encoding stands inside a CBOR byte string.

use fvm_ipld_encoding::{CBOR, DAG_CBOR};
use fvm_shared::METHOD_CONSTRUCTOR;

use crate::builtin::datacap::Receive;
use crate::builtin::miner::SectorContentChanged;
use crate::method::MAX_PARAMS_BYTES;
use crate::{Abort, Bytes, Error, ExitCode, Method, ensure, hash, wire};

/// The method that a node makes of an Ethereum transaction, and the EVM actor of a `CALL`.
pub const INVOKE_EVM: u64 = 3_844_450_837;

/// The exit code of a contract that reverts, and so of every refusal through this entry.
pub const REVERTED: ExitCode = ExitCode::new(33);

/// The function whose calldata the entry takes.
pub const FUNCTION: &str = "handle_filecoin_method(uint64,uint64,bytes)";

/// The error with which it reverts.
pub const ERROR: &str = "ActorError(uint32,string,bytes)";

/// The largest params, behind a selector, three arguments and a length.
pub const MAX_CALLDATA_BYTES: usize = SELECTOR + 4 * WORD + MAX_PARAMS_BYTES;

const SELECTOR: usize = 4;
const WORD: usize = 32;

/// The codec of absent params, and of an absent result.
const NO_CODEC: u64 = 0;

/// Whether the entry may run a method: not the constructor, a built-in actor's hook or
/// notification, or the entry itself.
pub fn reaches(method: u64) -> bool {
    ![METHOD_CONSTRUCTOR, Receive::NUMBER, SectorContentChanged::NUMBER, INVOKE_EVM]
        .contains(&method)
}

/// The method that calldata carries.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Call {
    /// Its number.
    pub method: u64,
    /// The CBOR of its params, or nothing.
    pub params: Vec<u8>,
}

impl Call {
    /// A typed call.
    pub fn of<M: Method>(params: &M) -> Self {
        Self { method: M::NUMBER, params: wire::encode_payload(params) }
    }

    /// The `data` of an Ethereum transaction.
    pub fn calldata(&self) -> Vec<u8> {
        [&selector(FUNCTION)[..], &encode_block(self.method, codec_of(&self.params), &self.params)]
            .concat()
    }

    /// The params of an InvokeEVM message.
    pub fn message_params(&self) -> Vec<u8> {
        wrap(self.calldata())
    }

    /// Reads calldata, in the one layout that Solidity's own encoder gives it.
    pub fn from_calldata(calldata: &[u8]) -> Result<Self, Error> {
        wire::check_length("calldata", calldata.len(), MAX_CALLDATA_BYTES)?;
        ensure!(!calldata.is_empty(), malformed("there is none, and a plain transfer is refused"));
        let arguments = calldata
            .strip_prefix(&selector(FUNCTION))
            .ok_or_else(|| malformed("its selector is another function's"))?;
        let (method, codec, params) = decode_block(arguments)
            .ok_or_else(|| malformed("its arguments are not in the standard encoding"))?;
        ensure!(
            [CBOR, DAG_CBOR, codec_of(params)].contains(&codec),
            malformed("the codec is not CBOR (81)")
        );
        Ok(Self { method, params: params.into() })
    }

    /// Reads the params of an InvokeEVM message.
    pub fn from_message_params(params: &[u8]) -> Result<Self, Error> {
        Self::from_calldata(&unwrap(params).ok_or_else(|| malformed("it is no CBOR byte string"))?)
    }
}

/// What the function returns for a method that returned this CBOR, or nothing.
pub fn encode_result(returned: &[u8]) -> Vec<u8> {
    encode_block(ExitCode::OK.value().into(), codec_of(returned), returned)
}

/// The CBOR in what the function returned.
pub fn decode_result(output: &[u8]) -> Option<Vec<u8>> {
    let (.., returned) = decode_block(output)?;
    (encode_result(returned) == output).then(|| returned.into())
}

/// The revert data for a refusal: its exit code, its error's name, and its whole return data.
pub fn encode_revert(abort: &Abort) -> Vec<u8> {
    let name = encode_bytes(abort.name().unwrap_or_default().as_bytes());
    let head = [abort.exit_code.value().into(), 3 * WORD as u64, (3 * WORD + name.len()) as u64];
    [&selector(ERROR)[..], head.map(word).as_flattened(), &name, &encode_bytes(&abort.data)]
        .concat()
}

/// The refusal in revert data.
pub fn decode_revert(output: &[u8]) -> Option<Abort> {
    let arguments = output.get(SELECTOR..)?;
    let exit_code = ExitCode::new(number_at(arguments, 0)?.try_into().ok()?);
    let abort = Abort { exit_code, data: bytes_at(arguments, 2 * WORD)?.into() };
    (encode_revert(&abort) == output).then_some(abort)
}

/// The exit code and return data that the method would have had if it had been sent directly,
/// given those of the InvokeEVM message. `None` if they are not the entry's, as when gas ran out.
pub fn plain_receipt(exit_code: ExitCode, data: &[u8]) -> Option<(ExitCode, Vec<u8>)> {
    let output = unwrap(data)?;
    match exit_code {
        ExitCode::OK => Some((exit_code, decode_result(&output)?)),
        REVERTED => decode_revert(&output).map(|abort| (abort.exit_code, abort.data)),
        _ => None,
    }
}

/// Calldata or output as a message or a receipt holds it: a CBOR byte string, or nothing.
pub fn wrap(bytes: Vec<u8>) -> Vec<u8> {
    if bytes.is_empty() { bytes } else { wire::encode(&Bytes(bytes)) }
}

/// The inverse of [`wrap`].
pub fn unwrap(cbor: &[u8]) -> Option<Vec<u8>> {
    if cbor.is_empty() {
        return Some(Vec::new());
    }
    wire::decode::<Bytes>(cbor).ok().map(|bytes| bytes.0)
}

fn malformed(cause: &str) -> Error {
    Error::MalformedCalldata { cause: cause.into() }
}

fn codec_of(cbor: &[u8]) -> u64 {
    if cbor.is_empty() { NO_CODEC } else { CBOR }
}

fn selector(signature: &str) -> [u8; SELECTOR] {
    let [a, b, c, d, ..] = hash::keccak(signature.as_bytes());
    [a, b, c, d]
}

/// `(uint, uint, bytes)`, which is the form of both the arguments and the result.
fn encode_block(first: u64, codec: u64, data: &[u8]) -> Vec<u8> {
    [[first, codec, 3 * WORD as u64].map(word).as_flattened(), &encode_bytes(data)].concat()
}

/// Encoding it again refuses a stray offset, dirty padding and trailing bytes at once.
fn decode_block(input: &[u8]) -> Option<(u64, u64, &[u8])> {
    let (first, codec) = (number_at(input, 0)?, number_at(input, WORD)?);
    let data = bytes_at(input, 2 * WORD)?;
    (encode_block(first, codec, data) == input).then_some((first, codec, data))
}

fn word(number: u64) -> [u8; WORD] {
    let mut word = [0; WORD];
    word[WORD - size_of::<u64>()..].copy_from_slice(&number.to_be_bytes());
    word
}

fn encode_bytes(data: &[u8]) -> Vec<u8> {
    let mut encoded = [&word(data.len() as u64)[..], data].concat();
    encoded.resize(encoded.len().next_multiple_of(WORD), 0);
    encoded
}

/// The low 64 bits of the word at an offset.
fn number_at(input: &[u8], offset: usize) -> Option<u64> {
    Some(u64::from_be_bytes(*input.get(offset..)?.get(..WORD)?.last_chunk()?))
}

/// The byte string to which the word at an offset points.
fn bytes_at(input: &[u8], offset: usize) -> Option<&[u8]> {
    let tail = input.get(usize::try_from(number_at(input, offset)?).ok()?..)?;
    let length = usize::try_from(number_at(tail, 0)?).ok()?;
    tail.get(WORD..)?.get(..length)
}
