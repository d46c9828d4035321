//! The tenant actor: tenants, their KMSs, content and billing. See also [`super::members`].

use super::{
    ContentObjectId, KmsId, Listed, MAX_LOCATOR_BYTES, ProviderId, SpaceId, TenantId,
    VersionCommitMessage, VersionId, Withdrawal,
};
use crate::units::DAY;
use crate::{
    ActorID, Address, ChainEpoch, Epochs, Page, Paging, Signed, Size, TokenAmount, events, method,
    wire,
};

/// Which timestamps count as recent, measured from the tipset's.
#[wire]
#[derive(Copy)]
pub struct Recency {
    /// How many seconds a timestamp may lie in the past.
    #[default("3600")]
    pub max_age_seconds: u32,
    /// How many seconds it may lie in the future, since clocks differ and tipsets lag.
    #[default("300")]
    pub max_lead_seconds: u32,
}

/// Creates the tenant actor.
#[method(constructor)]
pub struct Constructor {
    /// The space actor.
    pub space_actor: Address,
    /// The provider actor.
    pub provider_actor: Address,
    /// Which timestamps count as recent.
    pub recency: Recency,
}

/// How the tenant actor is wired and set.
#[wire]
pub struct Settings {
    /// The space actor.
    pub space_actor: ActorID,
    /// The provider actor.
    pub provider_actor: ActorID,
    /// Which timestamps count as recent.
    pub recency: Recency,
}

/// Returns how this actor is wired and set.
#[method(query, returns = Settings)]
pub struct GetSettings;

/// Creates a tenant with the sender as its root and the value as its bond.
///
/// Unless the space is open, a proposal must have admitted the sender under this id.
#[method(anyone, payable)]
pub struct CreateTenant {
    /// The space to join.
    pub space: SpaceId,
    /// An id that no tenant has had.
    pub tenant: TenantId,
}

/// A tenant.
#[wire]
pub struct TenantInfo {
    /// Its space.
    pub space: SpaceId,
    /// Its root key.
    pub root: ActorID,
    /// The key to which the root has been offered.
    pub next_root: Option<ActorID>,
    /// What it has for paying bills.
    pub balance: TokenAmount,
}

/// Returns a tenant.
#[method(query, returns = TenantInfo)]
pub struct GetTenant {
    /// The tenant.
    pub tenant: TenantId,
}

/// A server that holds the keys to a tenant's content.
#[wire]
pub struct Kms {
    /// Where to reach it.
    pub locator: String,
}

/// Adds a key management service.
#[method(caller = "an Admin key of the tenant")]
pub struct AddKms {
    /// The tenant.
    pub tenant: TenantId,
    /// The KMS's id.
    pub kms: KmsId,
    /// Where to reach it.
    #[max(MAX_LOCATOR_BYTES)]
    pub locator: String,
}

/// Changes where a KMS is reached.
#[method(caller = "an Admin key of the tenant")]
pub struct SetKmsLocator {
    /// The tenant.
    pub tenant: TenantId,
    /// The KMS.
    pub kms: KmsId,
    /// Where to reach it.
    #[max(MAX_LOCATOR_BYTES)]
    pub locator: String,
}

/// Removes a KMS. Versions that name it stay, and adding its id again gives them a new locator.
#[method(caller = "an Admin key of the tenant")]
pub struct RemoveKms {
    /// The tenant.
    pub tenant: TenantId,
    /// The KMS.
    pub kms: KmsId,
}

/// Returns a KMS.
#[method(query, returns = Kms)]
pub struct GetKms {
    /// The tenant.
    pub tenant: TenantId,
    /// The KMS.
    pub kms: KmsId,
}

/// Lists a tenant's KMSs.
#[method(query, returns = Page<Listed<KmsId, Kms>>)]
pub struct ListKms {
    /// The tenant.
    pub tenant: TenantId,
    /// The page.
    pub paging: Paging,
}

/// Adds the value to a tenant's balance. What is not billed can be withdrawn, or comes back when the
/// tenant goes.
#[method(caller = "an Admin key of the tenant", payable)]
pub struct TopUp {
    /// The tenant.
    pub tenant: TenantId,
}

/// Gives notice, of the space's unbonding period, of taking out some of the balance. Bills can be
/// paid from it until then.
#[method(caller = "the tenant's root")]
pub struct RequestWithdrawal {
    /// The tenant.
    pub tenant: TenantId,
    /// How much. It replaces any earlier request, and zero cancels that.
    pub amount: TokenAmount,
}

/// Pays the root what it gave notice of, as far as bills have left it, and returns the amount.
#[method(caller = "the tenant's root", returns = TokenAmount)]
pub struct WithdrawBalance {
    /// The tenant.
    pub tenant: TenantId,
}

/// Returns what a tenant has given notice of taking out, if anything.
#[method(query, returns = Option<Withdrawal>)]
pub struct GetWithdrawal {
    /// The tenant.
    pub tenant: TenantId,
}

/// The period of a first cap that names none.
pub const DEFAULT_CAP_PERIOD: Epochs = 30 * DAY;

/// Sets what a provider may bill in each period. What it has billed in this period still counts.
#[method(name = "SetBillingCap", caller = "an Admin key of the tenant")]
pub struct ChangeBillingCap {
    /// The tenant.
    pub tenant: TenantId,
    /// A provider of the same space.
    pub provider: ProviderId,
    /// The most in one period. Zero stops all bills, and takes the cap off the list. If it is left
    /// out it stays as it is, but a first cap needs one.
    pub amount: Option<TokenAmount>,
    /// The length of a period. If it is left out it stays as it is, or is 30 days for a first cap.
    pub period: Option<Epochs>,
}

/// The same method as [`ChangeBillingCap`], for a caller that leaves nothing out.
#[method(caller = "an Admin key of the tenant")]
pub struct SetBillingCap {
    /// The tenant.
    pub tenant: TenantId,
    /// A provider of the same space.
    pub provider: ProviderId,
    /// The most in one period. Zero stops all bills.
    pub amount: TokenAmount,
    /// The length of a period. The first starts now.
    #[default("30d")]
    pub period: Epochs,
}

/// What one provider may bill one tenant.
#[wire]
pub struct BillingCap {
    /// The most in one period.
    pub amount: TokenAmount,
    /// The length of a period.
    pub period: Epochs,
    /// When the current period began.
    pub period_start: ChainEpoch,
    /// What has been invoiced since.
    pub billed: TokenAmount,
}

/// Returns what a provider may bill a tenant, if anything.
#[method(query, returns = Option<BillingCap>)]
pub struct GetBillingCap {
    /// The tenant.
    pub tenant: TenantId,
    /// The provider.
    pub provider: ProviderId,
}

/// Lists a tenant's billing caps, by provider.
#[method(query, returns = Page<Listed<ProviderId, BillingCap>>)]
pub struct ListBillingCaps {
    /// The tenant.
    pub tenant: TenantId,
    /// The page.
    pub paging: Paging,
}

/// Pays a bill to the provider actor. Users send BillTenant.
#[method(caller = "the provider actor")]
pub struct Charge {
    /// The tenant.
    pub tenant: TenantId,
    /// The provider.
    pub provider: ProviderId,
    /// The provider's space.
    pub space: SpaceId,
    /// What counts against the cap.
    pub amount: TokenAmount,
    /// What leaves the balance.
    pub paid: TokenAmount,
}

/// A set of versions.
#[wire]
#[derive(Copy, Default)]
pub struct ContentObject {
    /// The version that the object's id stands for.
    pub head_version: Option<VersionId>,
    /// How many versions it has.
    pub version_count: u32,
}

/// Creates a content object without versions.
#[method(caller = "a Content key of the tenant")]
pub struct CreateContentObject {
    /// The tenant.
    pub tenant: TenantId,
    /// The object's id.
    pub object: ContentObjectId,
}

/// Deletes a content object that has no versions.
#[method(caller = "a Content key of the tenant")]
pub struct DeleteContentObject {
    /// The tenant.
    pub tenant: TenantId,
    /// The content object.
    pub object: ContentObjectId,
}

/// Returns a content object.
#[method(query, returns = ContentObject)]
pub struct GetContentObject {
    /// The tenant.
    pub tenant: TenantId,
    /// The content object.
    pub object: ContentObjectId,
}

/// Lists a tenant's content objects.
#[method(query, returns = Page<Listed<ContentObjectId, ContentObject>>)]
pub struct ListContentObjects {
    /// The tenant.
    pub tenant: TenantId,
    /// The page.
    pub paging: Paging,
}

/// One version of a content object.
#[wire]
pub struct Version {
    /// The provider that committed it.
    pub originator: ProviderId,
    /// The size of its top-level part.
    pub tlp_size: Size,
    /// When the tenant signed it, in Unix seconds.
    pub ts_committed: u64,
    /// When the provider finalized it, in Unix seconds.
    pub ts_finalized: Option<u64>,
    /// Whether finalizing makes it the head.
    pub set_head_on_finalize: bool,
    /// The KMS that holds its keys.
    pub kms_id: KmsId,
}

/// Records a version that a tenant has signed. Provider and tenant must share a space and hold
/// their full bonds.
#[method(caller = "a Node key of the originator")]
pub struct CommitVersion {
    /// The message, signed recently by a Content key of the tenant.
    pub commit: Signed<VersionCommitMessage>,
}

/// Records, once, that enough nodes hold a version. It becomes the head if its commit said so,
/// and it is newer than every version that has been the head.
#[method(caller = "a Node key of the originator")]
pub struct FinalizeVersion {
    /// The provider that committed the version.
    pub provider: ProviderId,
    /// The tenant.
    pub tenant: TenantId,
    /// The content object.
    pub object: ContentObjectId,
    /// The version.
    pub version: VersionId,
    /// A recent time, in Unix seconds, and not before that of the commit.
    pub ts: u64,
}

/// Moves or clears a content object's head.
#[method(caller = "a Content key of the tenant")]
pub struct SetHeadVersion {
    /// The tenant.
    pub tenant: TenantId,
    /// The content object.
    pub object: ContentObjectId,
    /// The new head. Leave it out to clear the head.
    pub version: Option<VersionId>,
}

/// Deletes a version that is not the head. Only a message dated later can bring it back.
#[method(caller = "a Content key of the tenant")]
pub struct DeleteVersion {
    /// The tenant.
    pub tenant: TenantId,
    /// The content object.
    pub object: ContentObjectId,
    /// The version.
    pub version: VersionId,
}

/// Returns a version.
#[method(query, returns = Version)]
pub struct GetVersion {
    /// The tenant.
    pub tenant: TenantId,
    /// The content object.
    pub object: ContentObjectId,
    /// The version.
    pub version: VersionId,
}

/// Lists a content object's versions.
#[method(query, returns = Page<Listed<VersionId, Version>>)]
pub struct ListVersions {
    /// The tenant.
    pub tenant: TenantId,
    /// The content object.
    pub object: ContentObjectId,
    /// The page.
    pub paging: Paging,
}

/// The tenant actor's own events.
#[events]
pub enum Event {
    /// A tenant was created.
    TenantCreated {
        #[indexed]
        tenant: TenantId,
        #[indexed]
        space: SpaceId,
        #[indexed]
        root: ActorID,
    },
    /// A KMS was added.
    KmsAdded {
        #[indexed]
        tenant: TenantId,
        #[indexed]
        kms: KmsId,
        locator: String,
    },
    /// A KMS was removed.
    KmsRemoved {
        #[indexed]
        tenant: TenantId,
        #[indexed]
        kms: KmsId,
    },
    /// A tenant's balance was added to.
    ToppedUp {
        #[indexed]
        tenant: TenantId,
        amount: TokenAmount,
    },
    /// A tenant set what a provider may bill.
    BillingCapSet {
        #[indexed]
        tenant: TenantId,
        #[indexed]
        provider: ProviderId,
        amount: TokenAmount,
        period: Epochs,
    },
    /// A bill was paid from a tenant's balance.
    Charged {
        #[indexed]
        tenant: TenantId,
        #[indexed]
        provider: ProviderId,
        paid: TokenAmount,
    },
    /// A content object was created.
    ContentObjectCreated {
        #[indexed]
        tenant: TenantId,
        #[indexed]
        object: ContentObjectId,
    },
    /// A content object was deleted.
    ContentObjectDeleted {
        #[indexed]
        tenant: TenantId,
        #[indexed]
        object: ContentObjectId,
    },
    /// A version was committed.
    VersionCommitted {
        #[indexed]
        tenant: TenantId,
        #[indexed]
        object: ContentObjectId,
        #[indexed]
        version: VersionId,
        #[indexed]
        originator: ProviderId,
        signer: ActorID,
    },
    /// A version was finalized.
    VersionFinalized {
        #[indexed]
        tenant: TenantId,
        #[indexed]
        object: ContentObjectId,
        #[indexed]
        version: VersionId,
        ts: u64,
    },
    /// A content object's head was moved or cleared.
    HeadVersionSet {
        #[indexed]
        tenant: TenantId,
        #[indexed]
        object: ContentObjectId,
        version: Option<VersionId>,
    },
    /// A version was deleted.
    VersionDeleted {
        #[indexed]
        tenant: TenantId,
        #[indexed]
        object: ContentObjectId,
        #[indexed]
        version: VersionId,
    },
    /// A KMS's locator changed.
    KmsLocatorSet {
        #[indexed]
        tenant: TenantId,
        #[indexed]
        kms: KmsId,
        locator: String,
    },
    /// A tenant gave notice of a withdrawal, or cancelled it.
    WithdrawalRequested {
        #[indexed]
        tenant: TenantId,
        withdrawal: Option<Withdrawal>,
    },
    /// A tenant's root took out some of its balance.
    BalanceWithdrawn {
        #[indexed]
        tenant: TenantId,
        amount: TokenAmount,
    },
}
