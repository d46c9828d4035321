//! The roles part, shared by every actor that has an admin.

use crate::{ActorID, Address, events, method, wire};

/// The most grants that an actor keeps. They sit in its root, which every message reads.
pub const MAX_GRANTS: usize = 64;

/// A right that an admin grants. Any actor can hold one, a multisig included.
#[wire]
pub enum Role {
    /// Grants and revokes roles, and changes settings.
    Admin,
    /// Mints DataCap.
    Manager,
    /// Signs passports, payments and manual attestations.
    Attestator,
    /// Changes clients' allowances.
    Allocator,
    /// Withdraws a provider's booked rewards.
    Withdrawer,
    /// Reports claims that were terminated early.
    TerminationOracle,
    /// Reports measurements.
    Oracle,
    /// Makes the decisions of governance.
    Governor,
}

/// A role and who holds it.
#[wire]
pub struct Grant {
    /// The role.
    pub role: Role,
    /// Its holder.
    pub account: Address,
}

/// Gives an account a role. Granting it twice changes nothing.
#[method(role = Admin)]
pub struct GrantRole {
    /// The role.
    pub role: Role,
    /// Who gets it.
    pub account: Address,
}

/// Takes a role from an account. The last admin cannot be removed.
#[method(role = Admin)]
pub struct RevokeRole {
    /// The role.
    pub role: Role,
    /// Who loses it.
    pub account: Address,
}

/// Gives up a role that the sender holds. The last admin cannot leave.
#[method(caller = "a holder of the role")]
pub struct RenounceRole {
    /// The role.
    pub role: Role,
}

/// Says whether an account holds a role.
#[method(query, returns = bool)]
pub struct HasRole {
    /// The role.
    pub role: Role,
    /// The account.
    pub account: Address,
}

/// Changes of roles.
#[events]
pub enum Event {
    /// An account gained a role.
    RoleGranted {
        #[indexed]
        role: Role,
        #[indexed]
        account: ActorID,
    },
    /// An account lost or gave up a role.
    RoleRevoked {
        #[indexed]
        role: Role,
        #[indexed]
        account: ActorID,
    },
}
