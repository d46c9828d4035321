//! The things that have a view.

use surety_api::fabric::{ContentObjectId, Member, SpaceId, TenantId};
use surety_api::{ActorID, Address, Cid, FixedBytes};

/// Something that has a view.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Place {
    /// Each market at a glance.
    Overview,
    /// A market's providers, ranked: by default, those of the first that is installed.
    Providers(Option<Market>),
    /// An account, a miner or one of our actors.
    Actor(Address),
    /// The open deals and offers.
    Deals,
    /// A deal.
    Deal(u64),
    /// The relay market's chains, plans and subscriptions.
    Relay,
    /// A chain that relay providers serve.
    Chain(String),
    /// A project, by its index.
    Project(String),
    /// The fabric's spaces.
    Spaces,
    /// A space.
    Space(SpaceId),
    /// A provider or a tenant of the fabric.
    Member(Member),
    /// A tenant's content object.
    Content(TenantId, ContentObjectId),
    /// A message.
    Message(Cid),
    /// The events that name a piece.
    Piece(Cid),
    /// The latest events, of all actors or of one kind.
    Events(Option<String>),
}

impl Place {
    /// The actor with this ID.
    pub fn actor(id: ActorID) -> Self {
        Self::Actor(Address::new_id(id))
    }

    /// Its id, as commands take it. The lists have none.
    pub fn id(&self) -> String {
        match self {
            Self::Overview | Self::Deals | Self::Relay | Self::Spaces => String::new(),
            Self::Providers(market) => market.map_or("", Market::key).into(),
            Self::Actor(address) => address.to_string(),
            Self::Deal(deal) => deal.to_string(),
            Self::Chain(id) | Self::Project(id) => id.clone(),
            Self::Space(id) | Self::Content(_, id) => id_text(id),
            Self::Member(member) => id_text(&member.id()),
            Self::Message(cid) | Self::Piece(cid) => cid.to_string(),
            Self::Events(actor) => actor.clone().unwrap_or_default(),
        }
    }
}

/// A market.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs)]
pub enum Market {
    Storage,
    Deals,
    Relay,
    Fabric,
}

impl Market {
    /// Every market.
    pub const ALL: [Self; 4] = [Self::Storage, Self::Deals, Self::Relay, Self::Fabric];

    /// Its key, as an install config has it.
    pub fn key(self) -> &'static str {
        ["storage", "deals", "relay", "fabric"][self as usize]
    }

    /// Its name for people.
    pub fn title(self) -> &'static str {
        ["Storage SLAs", "Paid deals", "RPC relays", "Content fabric"][self as usize]
    }

    /// An actor that is there if the market is.
    pub(crate) fn actor(self) -> &'static str {
        ["factory", "deals", "pairing", "space"][self as usize]
    }
}

/// A fabric id as its label, if that reads back as the same id anywhere, and otherwise in hex.
pub fn id_text<const N: usize>(id: &FixedBytes<N>) -> String {
    let label = std::str::from_utf8(&id.0).unwrap_or_default().trim_end_matches('\0');
    let is_plain = label.starts_with(|first: char| first.is_ascii_alphanumeric())
        && label.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"-_".contains(&byte))
        && !label.to_ascii_lowercase().starts_with("0x");
    if is_plain { label.into() } else { format!("0x{}", hex::encode(id.0)) }
}
