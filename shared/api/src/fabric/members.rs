//! The methods that the provider and tenant actors both have.

use super::{Level, MemberId};
use crate::event::Entry;
use crate::interface::EventInfo;
use crate::{ActorID, Address, Events, Page, Paging, TokenAmount, events, method, wire};

/// Sets a key's level. Both its present and its new level must be below the sender's.
#[method(caller = "a key of a higher level")]
pub struct SetKeyLevel {
    /// The provider or tenant.
    pub id: MemberId,
    /// The key.
    pub account: Address,
    /// Its new level. None takes it off the ladder.
    pub level: Level,
}

/// Offers the Root level to another key. Nothing changes until that key sends AcceptRoot.
#[method(caller = "the root key")]
pub struct OfferRoot {
    /// The provider or tenant.
    pub id: MemberId,
    /// The next root. Leave it out to withdraw the offer.
    pub account: Option<Address>,
}

/// Takes the Root level, with the claim to the bond and a tenant's vote. The old root keeps no level.
#[method(caller = "the key to which the root was offered")]
pub struct AcceptRoot {
    /// The provider or tenant.
    pub id: MemberId,
}

/// Returns a key's level.
#[method(query, returns = Level)]
pub struct GetKeyLevel {
    /// The provider or tenant.
    pub id: MemberId,
    /// The key.
    pub account: Address,
}

/// A key and its level.
#[wire]
pub struct KeyLevel {
    /// The key.
    pub account: ActorID,
    /// Its level.
    pub level: Level,
}

/// Lists the keys below the root.
#[method(query, returns = Page<KeyLevel>)]
pub struct ListKeys {
    /// The provider or tenant.
    pub id: MemberId,
    /// The page.
    pub paging: Paging,
}

/// Deletes a member with all that nests under it, and pays its balance or earnings to its root.
#[method(caller = "the space actor")]
pub struct Dismiss {
    /// The provider or tenant.
    pub id: MemberId,
}

/// The events that the provider and tenant actors both have.
#[events]
pub enum Event {
    /// A key's level changed.
    KeyLevelSet {
        #[indexed]
        id: MemberId,
        #[indexed]
        account: ActorID,
        level: Level,
    },
    /// The Root level was offered to a key, or the offer was withdrawn.
    RootOffered {
        #[indexed]
        id: MemberId,
        #[indexed]
        account: Option<ActorID>,
    },
    /// A key took the Root level.
    RootAccepted {
        #[indexed]
        id: MemberId,
        #[indexed]
        account: ActorID,
    },
    /// A member was deleted, and its balance or earnings were paid out.
    Dismissed {
        #[indexed]
        id: MemberId,
        #[indexed]
        recipient: ActorID,
        amount: TokenAmount,
    },
}

/// All the events of the provider or the tenant actor.
pub enum OwnAndShared<E> {
    /// One of its own.
    Own(E),
    /// One that both have.
    Shared(Event),
}

impl<E: Events> Events for OwnAndShared<E> {
    fn entries(&self) -> Vec<Entry> {
        match self {
            Self::Own(event) => event.entries(),
            Self::Shared(event) => event.entries(),
        }
    }

    fn describe() -> Vec<EventInfo> {
        [E::describe(), Event::describe()].concat()
    }
}
