//! The content fabric: spaces, in which providers run nodes that serve tenants' content.

mod commit;
mod error;
pub mod members;
pub mod provider;
mod rules;
pub mod space;
pub mod tenant;

pub use commit::VersionCommitMessage;
pub use error::Error;
pub use rules::{Admission, MAX_PERIOD, Rules, RulesChange, Sla, SlaChange, UNCHANGED};

use crate::{ChainEpoch, FixedBytes, TokenAmount, wire};

/// The longest locator of a node or a KMS, in bytes.
pub const MAX_LOCATOR_BYTES: usize = 256;

/// Names a space.
pub type SpaceId = FixedBytes<10>;
/// Names a provider or a tenant, across all spaces.
pub type MemberId = FixedBytes<10>;
/// Names a provider, across all spaces.
pub type ProviderId = MemberId;
/// Names a tenant, across all spaces.
pub type TenantId = MemberId;
/// Names a node of one provider.
pub type NodeId = FixedBytes<10>;
/// Names a key management service of one tenant.
pub type KmsId = FixedBytes<10>;
/// Names a content object of one tenant.
pub type ContentObjectId = FixedBytes<10>;
/// Names a version of one content object: the digest of its parts.
pub type VersionId = FixedBytes<32>;

/// A member of a space. Providers and tenants draw their ids from separate pools.
#[wire]
#[derive(Copy, PartialOrd, Ord)]
pub enum Member {
    /// A provider.
    Provider(ProviderId),
    /// A tenant.
    Tenant(TenantId),
}

impl Member {
    /// The id without its kind.
    pub fn id(self) -> MemberId {
        let (Self::Provider(id) | Self::Tenant(id)) = self;
        id
    }
}

/// What a key may do for a provider or a tenant. Each level includes those below it.
///
/// A provider's ladder is Node, Admin, Root. A tenant's is Content, Kms, Admin, Root.
#[wire]
pub enum Level {
    /// Nothing. Setting this level takes a key off the ladder.
    None,
    /// Signs commits, and manages content objects and their versions.
    Content,
    /// Appoints Content keys.
    Kms,
    /// Confirms nodes, and commits and finalizes versions.
    Node,
    /// Manages nodes or KMSs, and billing.
    Admin,
    /// Appoints admins, takes out money and speaks for the member in its space.
    Root,
}

/// A root's notice that it will take out FIL, and stay a member.
#[wire]
pub struct Withdrawal {
    /// The most that it will take.
    pub amount: TokenAmount,
    /// From when it may.
    pub claimable_at: ChainEpoch,
}

/// A record in a list, with its id.
#[wire]
pub struct Listed<K, V> {
    /// The id.
    pub id: K,
    /// The record.
    pub record: V,
}

impl<K, V> From<(K, V)> for Listed<K, V> {
    fn from((id, record): (K, V)) -> Self {
        Self { id, record }
    }
}
