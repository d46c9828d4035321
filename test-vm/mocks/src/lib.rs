//! Wasm stand-ins for the built-in actors, and a puppet that plays any third party.
//!
//! The mocks keep the real actors' wire formats, caller checks, limits and exit codes for the
//! methods that Surety uses. Their state has its own layout, and their gas means nothing.

pub mod account;
pub mod datacap;
pub mod miner;
pub mod puppet;
pub mod verifreg;

use fvm_sdk::{actor, message, vm};
use surety_api::builtin::FIRST_EXPORTED_METHOD;
use surety_api::{Abort, Address, ExitCode};

const FORBIDDEN: ExitCode = ExitCode::USR_FORBIDDEN;
const ILLEGAL_ARGUMENT: ExitCode = ExitCode::USR_ILLEGAL_ARGUMENT;
const NOT_FOUND: ExitCode = ExitCode::USR_NOT_FOUND;

/// Runs a mock behind the rule of every built-in actor: low method numbers are for its own kind.
pub fn as_builtin(params: u32, invoke: fn(u32) -> u32) -> u32 {
    if message::method_number() < FIRST_EXPORTED_METHOD {
        let code = actor::get_actor_code_cid(&Address::new_id(message::caller()));
        if code.and_then(|code| actor::get_builtin_actor_type(&code)).is_none() {
            vm::abort(FORBIDDEN.value(), Some("the caller must be built in"));
        }
    }
    invoke(params)
}

/// As [`as_builtin`], for one whose real self has no entry for Ethereum, which our runtime would add.
pub fn as_builtin_without_evm(params: u32, invoke: fn(u32) -> u32) -> u32 {
    if message::method_number() == surety_api::evm::INVOKE_EVM {
        vm::abort(ExitCode::USR_UNHANDLED_MESSAGE.value(), Some("invalid method"));
    }
    as_builtin(params, invoke)
}

/// A built-in actor's abort has a code and no data.
fn abort(exit_code: ExitCode) -> Abort {
    Abort { exit_code, data: Vec::new() }
}
