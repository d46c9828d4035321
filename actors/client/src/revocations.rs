//! Allowance that an admin took back while it sat in pending allocations.

use surety_api::builtin::verifreg::ClaimID;
use surety_api::{ActorID, Result, Size, wire};
use surety_runtime::Map;

/// One provider's revocations.
#[wire]
#[derive(Default)]
pub struct Revocations {
    /// An id above that of every allocation so far.
    next_allocation: ClaimID,
    by_client: Map<ActorID, Revoked>,
}

/// It reaches the allocations that were pending at the time, and so no later grant.
#[wire]
struct Revoked {
    bytes: Size,
    /// Those allocations have ids below this.
    below: ClaimID,
    /// The size of those of them that are still pending.
    out_of: Size,
}

impl Revocations {
    pub(crate) fn note_allocation(&mut self, id: ClaimID) {
        self.next_allocation = self.next_allocation.max(id + 1);
    }

    /// Revokes up to `bytes` of all that the client has `pending`.
    pub(crate) fn revoke(&mut self, client: ActorID, bytes: Size, pending: Size) -> Result<()> {
        if bytes > 0 && pending > 0 {
            let earlier = self.by_client.get(&client)?.map_or(0, |revoked| revoked.bytes);
            let bytes = earlier.saturating_add(bytes).min(pending);
            let revoked = Revoked { bytes, below: self.next_allocation, out_of: pending };
            self.by_client.set(&client, revoked);
        }
        Ok(())
    }

    /// Notes that an allocation is no longer pending, and returns what is left of its `refund`.
    pub(crate) fn resolve(
        &mut self,
        client: ActorID,
        id: ClaimID,
        size: Size,
        refund: Size,
    ) -> Result<Size> {
        let revoked = self.by_client.get(&client)?.filter(|revoked| id < revoked.below);
        let Some(Revoked { bytes, below, out_of }) = revoked else { return Ok(refund) };
        let (kept, out_of) = (bytes.min(refund), out_of - size);
        match (bytes - kept).min(out_of) {
            0 => self.by_client.remove(&client),
            bytes => self.by_client.set(&client, Revoked { bytes, below, out_of }),
        }
        Ok(refund - kept)
    }

    /// Each client with a revocation, and the pending bytes that it reaches, for invariant checks.
    pub(crate) fn reach(&self) -> Result<Vec<(ActorID, Size)>> {
        Ok(self.by_client.entries()?.into_iter().map(|(id, it)| (id, it.out_of)).collect())
    }
}
