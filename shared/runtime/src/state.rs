//! An actor's root block: `[format, state]`.

use serde::de::IgnoredAny;
use surety_api::{Error, Result, Wire, wire};

use crate::Roles;

/// An actor's state. [`actor!`](crate::actor) implements it.
pub trait ActorState: Wire {
    /// The version of the stored shapes. Changing any of them needs a new one, and a migration.
    const FORMAT: u64;

    /// The roles part, if the actor has one.
    fn roles(&self) -> Option<&Roles> {
        None
    }
}

/// The format version of a root block.
pub fn format_of(root: &[u8]) -> Result<u64> {
    let (format, _): (u64, IgnoredAny) = wire::decode(root).map_err(Error::internal)?;
    Ok(format)
}

/// Reads a root block.
pub fn decode<S: ActorState>(root: &[u8]) -> Result<S> {
    match wire::decode::<(u64, S)>(root) {
        Ok((format, state)) if format == S::FORMAT => Ok(state),
        Err(cause) if format_of(root)? == S::FORMAT => Err(Error::internal(cause).into()),
        _ => Err(Error::WrongFormat { had: format_of(root)?, needed: S::FORMAT }.into()),
    }
}

/// Saves the state's maps and returns its root block.
pub fn encode<S: ActorState>(state: &S) -> Result<Vec<u8>> {
    Ok(fvm_ipld_encoding::to_vec(&(S::FORMAT, state)).map_err(Error::internal)?)
}
