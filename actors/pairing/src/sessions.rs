//! The sessions that one project has paid one provider on a chain in an epoch.

use surety_api::{Bytes, Error, Page, Paging, Result, wire};
use surety_runtime::{Key, Map};

use crate::state::PaidSession;

/// Claims of other consumers rewrite these bytes too, so they stay below the price of a block.
const MAX_PACKED_BYTES: usize = 96;

/// Accepted sessions by id.
#[wire]
#[derive(Default)]
pub struct Sessions {
    /// The first few, one after the other in postcard's format.
    packed: Bytes,
    /// Those that found no room there.
    later: Map<u64, PaidSession>,
}

impl Sessions {
    pub(crate) fn get(&self, id: u64) -> Result<Option<PaidSession>> {
        let mut rest = &self.packed[..];
        while !rest.is_empty() {
            let (found, session) = unpack(&mut rest)?;
            if found == id {
                return Ok(Some(session));
            }
        }
        self.later.get(&id)
    }

    /// Adds a session that is not there yet.
    pub(crate) fn add(&mut self, id: u64, session: PaidSession) -> Result<()> {
        let mut room = [0; MAX_PACKED_BYTES];
        match postcard::to_slice(&(id, session), &mut room[self.packed.len()..]) {
            Ok(bytes) => self.packed.0.extend_from_slice(bytes),
            Err(postcard::Error::SerializeBufferFull) => self.later.set(&id, session),
            Err(cause) => return Err(Error::internal(cause).into()),
        }
        Ok(())
    }

    pub(crate) fn entries(&self) -> Result<Vec<(u64, PaidSession)>> {
        Ok([self.unpacked()?, self.later.entries()?].concat())
    }

    pub(crate) fn page(&self, paging: &Paging) -> Result<Page<(u64, PaidSession)>> {
        let (size, mut items) = (paging.size()?, self.unpacked()?);
        if let Some(cursor) = &paging.cursor {
            let Some(from) = items.iter().position(|(id, _)| cursor_of(id) == *cursor) else {
                return self.later.page(paging);
            };
            items.drain(..from);
        }
        items.extend(self.later.first((size + 1).saturating_sub(items.len()))?);
        let next = items.get(size).map(|(id, _)| cursor_of(id));
        items.truncate(size);
        Ok(Page { items, next })
    }

    fn unpacked(&self) -> Result<Vec<(u64, PaidSession)>> {
        let mut rest = &self.packed[..];
        std::iter::from_fn(|| (!rest.is_empty()).then(|| unpack(&mut rest))).collect()
    }
}

fn unpack(bytes: &mut &[u8]) -> Result<(u64, PaidSession)> {
    let (entry, rest) = postcard::take_from_bytes(bytes).map_err(Error::internal)?;
    *bytes = rest;
    Ok(entry)
}

/// The cursor at which a map's list goes on with this key.
pub fn cursor_of(key: &impl Key) -> Bytes {
    let mut bytes = Vec::new();
    key.write(&mut bytes);
    Bytes(bytes)
}
