//! The message by which a tenant lets a provider commit a version.

use parity_scale_codec::{Compact, Encode};

use super::{ContentObjectId, KmsId, ProviderId, TenantId, VersionId};
use crate::signing::{Domain, Payload};
use crate::{Document, Size, wire};

/// A tenant's consent to one version of one content object.
#[wire]
pub struct VersionCommitMessage {
    /// The provider whose node holds the draft. Only it can commit and finalize the version.
    pub originator: ProviderId,
    /// The tenant.
    pub tenant_id: TenantId,
    /// The content object.
    pub content_object_id: ContentObjectId,
    /// The new version.
    pub version_id: VersionId,
    /// The size of the version's top-level part.
    pub tlp_size: Size,
    /// When this was signed, in Unix seconds.
    pub ts: u64,
    /// Whether the version becomes the head once it is finalized.
    pub set_head_on_finalize: bool,
    /// The KMS that holds the version's keys.
    pub kms_id: KmsId,
}

impl VersionCommitMessage {
    /// The SCALE encoding of the fields in order, with `tlp_size` as a compact integer.
    pub fn scale(&self) -> Vec<u8> {
        (
            self.originator.0,
            self.tenant_id.0,
            self.content_object_id.0,
            self.version_id.0,
            Compact(self.tlp_size),
            self.ts,
            self.set_head_on_finalize,
            self.kms_id.0,
        )
            .encode()
    }
}

impl Document for VersionCommitMessage {
    const NAME: &'static str = "VersionCommitMessage";

    /// The SCALE encoding of `("surety", name, chain id, actor)`, then that of the message.
    /// Without the prefix, a signature would hold on every network where the tenant has this id.
    fn payload(&self, domain: Domain) -> Payload {
        let prefix = ("surety", Self::NAME, domain.chain_id, domain.actor).encode();
        Payload::Message([prefix, self.scale()].concat())
    }
}
