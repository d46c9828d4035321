//! What the fabric's actors share: the roster of members and their key ladders.
//!
//! The provider and tenant actors each keep a [`Roster`] of their [`Party`], and list the
//! [`handlers`] among their methods.

pub mod handlers;
mod keys;
mod roster;
pub mod withdrawal;

pub use keys::{Keys, require_level};
pub use roster::{HasRoster, Party, Roster};
use surety_api::builtin::BURN;
use surety_api::fabric::{Error, Member, SpaceId};
use surety_api::{ActorID, Address, Result, TokenAmount, ensure};
use surety_runtime::Context;

/// The ID of an actor that exists. A right given to a mistyped ID would fall to whoever gets it later.
pub fn existing_actor(ctx: &Context, address: &Address) -> Result<ActorID> {
    let id = ctx.try_resolve(address).filter(|id| ctx.code_of(*id).is_some());
    Ok(id.ok_or(surety_api::Error::UnknownAddress { address: *address })?)
}

/// Pays an account that did not send this message, and returns who is paid.
///
/// What is due to an actor that has deleted itself is burnt, or it could block a removal or a slash.
pub fn pay_or_burn(ctx: &Context, account: ActorID, amount: TokenAmount) -> ActorID {
    let recipient = if ctx.code_of(account).is_some() { account } else { BURN };
    ctx.pay_after_commit(Address::new_id(recipient), amount);
    recipient
}

/// Refuses a member whose space is not the one `needed`.
pub fn require_space(member: Member, had: SpaceId, needed: SpaceId) -> Result<()> {
    ensure!(had == needed, Error::OtherSpace { member, had, needed });
    Ok(())
}

/// Refuses a member that holds less than its bond.
pub fn require_bond(member: Member, had: TokenAmount, needed: TokenAmount) -> Result<()> {
    ensure!(had >= needed, Error::BondTooLow { member, had, needed });
    Ok(())
}
