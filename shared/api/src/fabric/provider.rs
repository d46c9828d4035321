//! The provider actor: providers, their nodes and their earnings. See also [`super::members`].

use super::{Listed, MAX_LOCATOR_BYTES, NodeId, ProviderId, SpaceId, TenantId};
use crate::{ActorID, Address, ChainEpoch, Page, Paging, TokenAmount, events, method, wire};

/// The longest invoice id, in bytes.
pub const MAX_INVOICE_ID_BYTES: usize = 64;

/// Creates the provider actor.
#[method(constructor)]
pub struct Constructor {
    /// The space actor.
    pub space_actor: Address,
    /// The tenant actor.
    pub tenant_actor: Address,
}

/// How the provider actor is wired.
#[wire]
pub struct Settings {
    /// The space actor.
    pub space_actor: ActorID,
    /// The tenant actor.
    pub tenant_actor: ActorID,
}

/// Returns how this actor is wired.
#[method(query, returns = Settings)]
pub struct GetSettings;

/// Creates a provider with the sender as its root and the value as its bond.
///
/// Unless the space is open, a proposal must have admitted the sender under this id.
#[method(anyone, payable)]
pub struct CreateProvider {
    /// The space to join.
    pub space: SpaceId,
    /// An id that no provider has had.
    pub provider: ProviderId,
}

/// A provider.
#[wire]
pub struct ProviderInfo {
    /// Its space.
    pub space: SpaceId,
    /// Its root key.
    pub root: ActorID,
    /// The key to which the root has been offered.
    pub next_root: Option<ActorID>,
    /// What it has billed and not yet claimed.
    pub earnings: TokenAmount,
}

/// Returns a provider.
#[method(query, returns = ProviderInfo)]
pub struct GetProvider {
    /// The provider.
    pub provider: ProviderId,
}

/// A server that stores and serves parts.
#[wire]
pub struct Node {
    /// Whether it is still catching up with the other nodes.
    pub pending: bool,
    /// Where to reach it.
    pub locator: String,
}

/// Adds a pending node. The provider must hold its full bond.
#[method(caller = "an Admin key of the provider")]
pub struct CreateNode {
    /// The provider.
    pub provider: ProviderId,
    /// The node's id.
    pub node: NodeId,
    /// Where to reach it.
    #[max(MAX_LOCATOR_BYTES)]
    pub locator: String,
    /// The node's own key, which gets the Node level unless it has a level already.
    pub key: Option<Address>,
}

/// Marks a node as no longer pending. Doing so twice changes nothing.
#[method(caller = "a Node key of the provider")]
pub struct ConfirmNode {
    /// The provider.
    pub provider: ProviderId,
    /// The node.
    pub node: NodeId,
}

/// Changes where a node is reached. It stays pending or confirmed.
#[method(caller = "an Admin key of the provider")]
pub struct SetNodeLocator {
    /// The provider.
    pub provider: ProviderId,
    /// The node.
    pub node: NodeId,
    /// Where to reach it.
    #[max(MAX_LOCATOR_BYTES)]
    pub locator: String,
}

/// Removes a node. Nodes may share keys, so its key keeps its level until SetKeyLevel takes it.
#[method(caller = "an Admin key of the provider")]
pub struct RemoveNode {
    /// The provider.
    pub provider: ProviderId,
    /// The node.
    pub node: NodeId,
}

/// Returns a node.
#[method(query, returns = Node)]
pub struct GetNode {
    /// The provider.
    pub provider: ProviderId,
    /// The node.
    pub node: NodeId,
}

/// Lists a provider's nodes.
#[method(query, returns = Page<Listed<NodeId, Node>>)]
pub struct ListNodes {
    /// The provider.
    pub provider: ProviderId,
    /// The page.
    pub paging: Paging,
}

/// Bills a tenant of the same space, and returns what was paid: the amount times the provider's score.
///
/// The whole amount counts against the tenant's cap, so asking for more cannot make up for a low score.
/// In a space that follows the readings, the score is theirs since the last bill to this tenant.
#[method(caller = "an Admin key of the provider", returns = TokenAmount)]
pub struct BillTenant {
    /// The provider.
    pub provider: ProviderId,
    /// The tenant.
    pub tenant: TenantId,
    /// An id that the provider has not used for any tenant.
    #[max(MAX_INVOICE_ID_BYTES)]
    pub invoice: String,
    /// The amount due for full service.
    pub amount: TokenAmount,
}

/// Counts readings towards the next bill to a tenant, and returns whether all are counted.
/// BillTenant does this by itself, unless it fails with ReadingsUncounted.
#[method(caller = "an Admin key of the provider", returns = bool)]
pub struct CountReadings {
    /// The provider.
    pub provider: ProviderId,
    /// The tenant.
    pub tenant: TenantId,
}

/// A bill that was paid.
#[wire]
pub struct Invoice {
    /// Who paid it.
    pub tenant: TenantId,
    /// When.
    pub epoch: ChainEpoch,
    /// What was asked.
    pub amount: TokenAmount,
    /// What was paid.
    pub paid: TokenAmount,
}

/// Lists a provider's invoices.
#[method(query, returns = Page<Listed<String, Invoice>>)]
pub struct ListInvoices {
    /// The provider.
    pub provider: ProviderId,
    /// The page.
    pub paging: Paging,
}

/// Pays all of a provider's earnings to its root, and returns the amount.
#[method(caller = "the provider's root", returns = TokenAmount)]
pub struct ClaimEarnings {
    /// The provider.
    pub provider: ProviderId,
}

/// The provider actor's own events.
#[events]
pub enum Event {
    /// A provider was created.
    ProviderCreated {
        #[indexed]
        provider: ProviderId,
        #[indexed]
        space: SpaceId,
        #[indexed]
        root: ActorID,
    },
    /// A pending node was added.
    NodeCreated {
        #[indexed]
        provider: ProviderId,
        #[indexed]
        node: NodeId,
        locator: String,
    },
    /// A node is no longer pending.
    NodeConfirmed {
        #[indexed]
        provider: ProviderId,
        #[indexed]
        node: NodeId,
    },
    /// A node was removed.
    NodeRemoved {
        #[indexed]
        provider: ProviderId,
        #[indexed]
        node: NodeId,
    },
    /// A provider billed a tenant.
    TenantBilled {
        #[indexed]
        provider: ProviderId,
        #[indexed]
        tenant: TenantId,
        #[indexed]
        invoice: String,
        amount: TokenAmount,
        paid: TokenAmount,
    },
    /// A provider's root claimed its earnings.
    EarningsClaimed {
        #[indexed]
        provider: ProviderId,
        amount: TokenAmount,
    },
    /// A node's locator changed.
    NodeLocatorSet {
        #[indexed]
        provider: ProviderId,
        #[indexed]
        node: NodeId,
        locator: String,
    },
    /// The readings up to an epoch were counted towards the next bill to a tenant.
    ReadingsCounted {
        #[indexed]
        provider: ProviderId,
        #[indexed]
        tenant: TenantId,
        until: ChainEpoch,
    },
}
