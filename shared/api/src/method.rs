//! The trait behind `#[method]`.

use std::fmt;

use crate::{Role, Shape, Wire};

/// Params above this size are refused unread. A Lotus mempool admits a quarter of it.
pub const MAX_PARAMS_BYTES: usize = 256 << 10;

/// A method, implemented by its params.
pub trait Method: Wire {
    /// What it returns.
    type Returns: Wire;
    /// Its exported name.
    const NAME: &'static str;
    /// The FRC-42 hash of its name.
    const NUMBER: u64;
    /// Its doc comment.
    const DOCS: &'static str;
    /// Who may send it.
    const ACCESS: Access;
    /// Whether it takes FIL.
    const PAYABLE: bool;

    /// Describes what it returns.
    fn returns_shape() -> Shape;
}

/// Who may send a method.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Access {
    /// Anyone.
    Anyone,
    /// Anyone, and it changes nothing.
    Query,
    /// Holders of a role.
    Role(Role),
    /// Those described here, whom the handler checks.
    Checked(&'static str),
    /// The system or init actor, once.
    Constructor,
}

impl fmt::Display for Access {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Anyone => out.write_str("anyone"),
            Self::Query => out.write_str("anyone (read-only)"),
            Self::Role(role) => write!(out, "the {role:?} role"),
            Self::Checked(who) => out.write_str(who),
            Self::Constructor => out.write_str("the system or init actor, once"),
        }
    }
}
