//! A list of providers' records that is cheap both to read whole and to change in one place.

use std::cell::OnceCell;
use std::collections::BTreeMap;

use surety_api::relay::pairing::Candidate;
use surety_api::serde::{Deserialize, Serialize};
use surety_api::{ActorID, Bytes, Error, Page, Paging, Result, Shape, Wire, wire};
use surety_runtime::Link;

use crate::state::Rated;

/// At this size, rewriting a page costs about as much as rewriting the links of 1,000 providers.
const PAGE_SIZE: usize = 64;

/// A record that belongs to one provider.
pub trait OfProvider: Wire + Copy {
    /// The provider address.
    fn provider(&self) -> ActorID;
}

impl OfProvider for Candidate {
    fn provider(&self) -> ActorID {
        self.provider
    }
}

impl OfProvider for Rated {
    fn provider(&self) -> ActorID {
        self.provider
    }
}

/// A block of records in postcard's format, which is shorter than CBOR and far quicker to read.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(crate = "surety_api::serde", transparent)]
struct Packed<T> {
    bytes: Link<Bytes>,
    /// A change looks a record up and then rewrites its page, which is read only once for both.
    #[serde(skip, default = "OnceCell::new")]
    loaded: OnceCell<Vec<T>>,
}

impl<T: Wire> Packed<T> {
    fn new(records: &[T]) -> Result<Self> {
        let bytes = Bytes(postcard::to_allocvec(records).map_err(Error::internal)?);
        Ok(Self { bytes: Link::new(&bytes)?, loaded: OnceCell::new() })
    }

    fn load(&self) -> Result<&[T]> {
        if let Some(records) = self.loaded.get() {
            return Ok(records);
        }
        let records = postcard::from_bytes(&self.bytes.load()?).map_err(Error::internal)?;
        Ok(self.loaded.get_or_init(|| records))
    }
}

impl<T> PartialEq for Packed<T> {
    fn eq(&self, other: &Self) -> bool {
        self.bytes == other.bytes
    }
}

impl<T> Eq for Packed<T> {}

impl<T: Wire> Wire for Packed<T> {
    fn shape() -> Shape {
        Shape::Cid
    }
}

#[wire]
struct PageLink<T> {
    first: ActorID,
    len: u32,
    records: Packed<T>,
}

/// Records in the order of their providers' IDs, in pages that are never empty.
#[wire]
pub struct Pages<T>(Vec<PageLink<T>>);

impl<T> Default for Pages<T> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

impl<T: OfProvider> Pages<T> {
    pub(crate) fn len(&self) -> usize {
        self.0.iter().map(|page| page.len as usize).sum()
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// The page that holds a provider's record, or would.
    fn position(&self, provider: ActorID) -> usize {
        self.0.partition_point(|page| page.first <= provider).saturating_sub(1)
    }

    pub(crate) fn get(&self, provider: ActorID) -> Result<Option<T>> {
        let Some(page) = self.0.get(self.position(provider)) else { return Ok(None) };
        Ok(page.records.load()?.iter().find(|record| record.provider() == provider).copied())
    }

    pub(crate) fn all(&self) -> Result<Vec<T>> {
        let mut all = Vec::with_capacity(self.len());
        for page in &self.0 {
            all.extend_from_slice(page.records.load()?);
        }
        Ok(all)
    }

    /// A run of records for a query. The cursor is a provider's ID.
    pub(crate) fn list(&self, paging: &Paging) -> Result<Page<T>> {
        let size = paging.size()?;
        let cursor = paging.cursor.as_deref().map_or(Ok([0; 8]), <[u8; 8]>::try_from);
        let from = ActorID::from_be_bytes(cursor.map_err(|_| Error::StaleCursor)?);
        let mut items: Vec<T> = Vec::new();
        for page in &self.0[self.position(from)..] {
            items.extend(page.records.load()?.iter().filter(|each| each.provider() >= from));
            if items.len() > size {
                break;
            }
        }
        let next = items.get(size).map(|next| Bytes(next.provider().to_be_bytes().into()));
        items.truncate(size);
        Ok(Page { items, next })
    }

    /// Sets records, or removes those that are `None`. Each page is rewritten once.
    pub(crate) fn update(&mut self, mut changes: BTreeMap<ActorID, Option<T>>) -> Result<()> {
        while let Some((&last, _)) = changes.last_key_value() {
            let at = self.position(last);
            let in_page = changes.split_off(&if at == 0 { 0 } else { self.0[at].first });
            let stored = self.0.get(at).map(|page| page.records.load()).transpose()?;
            let mut records = stored.unwrap_or_default().to_vec();
            for (provider, change) in in_page {
                match (records.binary_search_by_key(&provider, T::provider), change) {
                    (Ok(found), Some(record)) => records[found] = record,
                    (Err(gap), Some(record)) => records.insert(gap, record),
                    (Ok(found), None) => drop(records.remove(found)),
                    (Err(_), None) => {}
                }
            }
            self.replace(at, records)?;
        }
        Ok(())
    }

    /// Writes one page anew: split if it has grown too long, or joined to the next if both fit one.
    fn replace(&mut self, at: usize, mut records: Vec<T>) -> Result<()> {
        let mut end = self.0.len().min(at + 1);
        if let Some(next) =
            self.0.get(end).filter(|next| records.len() + next.len as usize <= PAGE_SIZE)
        {
            records.extend_from_slice(next.records.load()?);
            end += 1;
        }
        // New providers mostly have the highest IDs, so the last page is left full when it splits.
        let is_split_evenly = end < self.0.len() && records.len() > PAGE_SIZE;
        let size =
            if is_split_evenly { records.len().div_ceil(2).min(PAGE_SIZE) } else { PAGE_SIZE };
        let pages = records.chunks(size).map(|chunk| {
            let records = Packed::new(chunk)?;
            Ok(PageLink { first: chunk[0].provider(), len: chunk.len() as u32, records })
        });
        self.0.splice(at..end, pages.collect::<Result<Vec<_>>>()?);
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use proptest::collection::{btree_map, vec};
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;
    use surety_relay_rules::reputation::Reputation;

    use super::*;

    proptest! {
        #![proptest_config(ProptestConfig { cases: 16, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

        #[test]
        fn pages_hold_what_a_map_would(
            batches in vec(btree_map(0..400u64, proptest::option::weighted(0.7, 0..9i64), 0..150), 1..12),
        ) {
            let (mut pages, mut model) = (Pages::default(), BTreeMap::new());
            for batch in batches {
                let rated = |provider, since| Rated { provider, reputation: Reputation::new(since) };
                let changes = batch.iter().map(|(&id, since)| (id, since.map(|since| rated(id, since))));
                model.extend(changes.clone());
                pages.update(changes.collect()).unwrap();

                let expected: Vec<Rated> = model.values().flatten().copied().collect();
                prop_assert_eq!(&pages.all().unwrap(), &expected);
                prop_assert!(pages.0.iter().all(|page| page.len as usize <= PAGE_SIZE));
                prop_assert_eq!(pages.get(200).unwrap(), model.get(&200).copied().flatten());
                let first = pages.list(&Paging::default()).unwrap();
                let second = first.next.map(|next| pages.list(&Paging { cursor: Some(next), limit: None }));
                let listed = [first.items, second.map_or(vec![], |page| page.unwrap().items)].concat();
                prop_assert_eq!(&listed, &expected[..expected.len().min(200)]);
            }
        }
    }
}
