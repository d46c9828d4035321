//! Which actors can take which part in the market.

use surety_api::ActorID;
use surety_api::builtin::MANIFEST;

/// The name of a built-in actor's type, given the FVM's id for it.
///
/// A network that lists further actors in its manifest gives them later ids. They are not built in.
fn kind(builtin_type: i32) -> Option<&'static str> {
    MANIFEST.get(usize::try_from(builtin_type).ok()?.checked_sub(1)?).copied()
}

/// Whether an actor that exists can be made to send a message. Those below f0100 cannot.
pub fn can_send(id: ActorID, builtin_type: Option<i32>) -> bool {
    let senders = ["account", "multisig", "placeholder", "evm", "ethaccount"];
    id >= 100 && builtin_type.and_then(kind).is_none_or(|kind| senders.contains(&kind))
}

/// Whether an actor that exists runs code that could answer as an oracle does.
pub fn can_report(builtin_type: Option<i32>) -> bool {
    builtin_type.and_then(kind).is_none_or(|kind| kind == "evm")
}
