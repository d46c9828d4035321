//! The account actor.

use fvm_shared::address::Payload;
use surety_api::builtin::FIRST_EXPORTED_METHOD;
use surety_api::builtin::account::AuthenticateMessage;
use surety_api::builtin::privileged::PubkeyAddress;
use surety_api::{Address, Method, Result, ensure, hash, method, wire};
use surety_runtime::Context;

use crate::{ILLEGAL_ARGUMENT, abort};

#[method(constructor)]
struct Constructor(Address);

#[wire]
struct State(Address);

mod table {
    surety_runtime::actor! {
        name: "account",
        state: super::State,
        format: 1,
        invariants: |_, _| Ok(()),
        constructor: super::construct,
        methods: [super::pubkey_address, super::authenticate_message],
    }
}

/// Like the real one, it answers any other exported method with success and no data.
pub fn invoke(params: u32) -> u32 {
    match fvm_sdk::message::method_number() {
        AuthenticateMessage::NUMBER | ..FIRST_EXPORTED_METHOD => table::invoke(params),
        _ => 0,
    }
}

fn construct(_: &Context, Constructor(address): Constructor) -> Result<State> {
    Ok(State(address))
}

fn pubkey_address(_: &Context, State(address): &State, _: PubkeyAddress) -> Result<Address> {
    Ok(*address)
}

fn authenticate_message(_: &Context, state: &State, params: AuthenticateMessage) -> Result<bool> {
    ensure!(is_signed(&state.0, &params).unwrap_or(false), abort(ILLEGAL_ARGUMENT));
    Ok(true)
}

fn is_signed(
    address: &Address,
    AuthenticateMessage { signature, message }: &AuthenticateMessage,
) -> Option<bool> {
    use fvm_sdk::crypto::{recover_secp_public_key, verify_bls_aggregate};
    if let Payload::BLS(key) = address.payload() {
        return verify_bls_aggregate(signature[..].try_into().ok()?, &[*key], &[message]).ok();
    }
    let key =
        recover_secp_public_key(&hash::blake2b(message), signature[..].try_into().ok()?).ok()?;
    Some(Address::new_secp256k1(&key).ok()? == *address)
}
