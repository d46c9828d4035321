//! Minting DataCap, as a verifier.

use surety_api::builtin::VERIFREG;
use surety_api::builtin::verifreg::AddVerifiedClient;
use surety_api::storage::Error;
use surety_api::storage::allocator::{Event, MintDataCap};
use surety_api::{Address, BigNumber, Result, Size, TokenAmount, Zero, ensure};
use surety_runtime::Context;

use crate::state::State;

pub fn mint_data_cap(ctx: &Context, state: &mut State, params: MintDataCap) -> Result<()> {
    mint(ctx, state, params.bytes)
}

/// Mints to the client actor.
pub fn mint(ctx: &Context, state: &mut State, bytes: Size) -> Result<()> {
    let mint = to_client_actor(state, bytes);
    if let Err(failure) = ctx.try_call(state, VERIFREG, &mint, TokenAmount::zero())? {
        let exit_code = failure.abort.exit_code;
        ensure!(!Error::means_datacap_ended(exit_code), Error::DataCapEnded);
        return Err(Error::MintRefused { bytes, exit_code: exit_code.value() }.into());
    }
    ctx.emit(Event::DataCapMinted { bytes });
    Ok(())
}

/// Refuses to go on where DataCap has ended, since a grant out of what was minted before could
/// never be spent. Any network refuses a mint of nothing, but such a one gives another reason.
pub fn require_open(ctx: &Context, state: &State) -> Result<(), Error> {
    let refusal = ctx.query(VERIFREG, &to_client_actor(state, 0)).err();
    let has_ended = refusal.is_some_and(|it| Error::means_datacap_ended(it.abort.exit_code));
    ensure!(!has_ended, Error::DataCapEnded);
    Ok(())
}

fn to_client_actor(state: &State, bytes: Size) -> AddVerifiedClient {
    let address = Address::new_id(state.settings.client);
    AddVerifiedClient { address, allowance: BigNumber(bytes.into()) }
}
