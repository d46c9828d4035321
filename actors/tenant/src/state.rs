//! What the tenant actor stores.

use surety_api::fabric::tenant::{BillingCap, Constructor, ContentObject, Kms, Recency, Version};
use surety_api::fabric::{
    ContentObjectId, Error, KmsId, Level, Member, ProviderId, SpaceId, TenantId, VersionId,
    Withdrawal,
};
use surety_api::{ActorID, Result, TokenAmount, ensure, wire};
use surety_fabric::{HasRoster, Keys, Party, Roster};
use surety_runtime::{Context, Map};

/// The tenant actor's root.
#[wire]
pub struct State {
    /// The actor that knows providers' keys, and sends their bills.
    pub provider_actor: ActorID,
    /// Which timestamps count as recent.
    pub recency: Recency,
    /// The tenants of all spaces.
    pub tenants: Roster<Tenant>,
}

/// A tenant and all under it.
#[wire]
pub struct Tenant {
    /// Its space.
    pub space: SpaceId,
    /// Its keys.
    pub keys: Keys,
    /// Its key management services.
    pub kms: Map<KmsId, Kms, 1>,
    /// Its content objects.
    pub objects: Map<ContentObjectId, Object, 1>,
    /// For each deleted version, the last `ts` that may not restore it. This outlives the object,
    /// or deleting that and creating it again would let an old signature through.
    pub deleted: Map<(ContentObjectId, VersionId), u64>,
    /// What each provider may bill.
    pub caps: Map<ProviderId, BillingCap>,
    /// What it has for paying bills.
    pub balance: TokenAmount,
    /// The caps that were set to zero, kept so that raising one again forgets no bill.
    pub stopped_caps: Map<ProviderId, BillingCap>,
    /// What of the balance its root has given notice of taking out.
    pub withdrawal: Option<Withdrawal>,
}

/// A content object and its versions.
#[wire]
#[derive(Default)]
pub struct Object {
    /// Its head and count.
    pub summary: ContentObject,
    /// Its versions.
    pub versions: Map<VersionId, Commit, 1>,
    /// How many versions have ever been committed to it.
    pub commit_count: u64,
    /// The place of the newest version that has been the head. Finalizing an older one moves
    /// nothing, even if the tenant has since cleared the head or moved it back.
    pub newest_head: Option<Place>,
}

/// A version as it is stored.
#[wire]
pub struct Commit {
    /// The version.
    pub version: Version,
    /// Its number among the object's commits, counted from 1.
    pub number: u64,
}

/// Orders the versions of an object: by the time that the tenant signed, and then by commit.
#[wire]
#[derive(Copy, PartialOrd, Ord)]
pub struct Place {
    /// When the tenant signed.
    pub ts: u64,
    /// The commit's number.
    pub number: u64,
}

impl Commit {
    pub(crate) fn place(&self) -> Place {
        Place { ts: self.version.ts_committed, number: self.number }
    }
}

impl State {
    pub(crate) fn new(ctx: &Context, params: Constructor) -> Result<Self> {
        ensure!(params.recency.max_age_seconds > 0, surety_api::Error::empty("max_age_seconds"));
        Ok(Self {
            provider_actor: ctx.resolve(&params.provider_actor)?,
            recency: params.recency,
            tenants: Roster::new(ctx.resolve(&params.space_actor)?),
        })
    }
}

impl Tenant {
    pub(crate) fn kms(&self, kms: KmsId) -> Result<Kms> {
        Ok(self.kms.get(&kms)?.ok_or(Error::UnknownKms { kms })?)
    }

    pub(crate) fn object(&self, object: ContentObjectId) -> Result<Object> {
        Ok(self.objects.get(&object)?.ok_or(Error::UnknownContentObject { object })?)
    }
}

impl Object {
    pub(crate) fn commit(&self, version: VersionId) -> Result<Commit> {
        Ok(self.versions.get(&version)?.ok_or(Error::UnknownVersion { version })?)
    }
}

impl HasRoster for State {
    type Party = Tenant;

    fn roster(&self) -> &Roster<Tenant> {
        &self.tenants
    }

    fn roster_mut(&mut self) -> &mut Roster<Tenant> {
        &mut self.tenants
    }
}

impl Party for Tenant {
    const LADDER: &[Level] = &[Level::Content, Level::Kms, Level::Admin];

    fn member(id: TenantId) -> Member {
        Member::Tenant(id)
    }

    fn space(&self) -> SpaceId {
        self.space
    }

    fn keys(&self) -> &Keys {
        &self.keys
    }

    fn keys_mut(&mut self) -> &mut Keys {
        &mut self.keys
    }

    fn funds(&self) -> &TokenAmount {
        &self.balance
    }
}
