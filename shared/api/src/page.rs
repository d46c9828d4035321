//! Lists, a page at a time.

use crate::{Bytes, wire};

/// The most items in a page.
pub const MAX_PAGE: u32 = 100;

/// The most entries that one page of a search looks through.
pub const MAX_SEARCHED: usize = 1_000;

/// Which page to return.
#[wire]
#[derive(Default)]
pub struct Paging {
    /// The `next` of the page before. Leave it out for the first page.
    pub cursor: Option<Bytes>,
    /// How many items to return, from 1 to 100. Leave it out for 100.
    pub limit: Option<u32>,
}

impl Paging {
    /// The number of items asked for.
    pub fn size(&self) -> Result<usize, crate::Error> {
        let limit = self.limit.unwrap_or(MAX_PAGE);
        crate::error::check_range("limit", limit, 1..=MAX_PAGE.into())?;
        Ok(limit as usize)
    }

    /// This page of a search: what `pick` keeps of a list's next entries, of which it sees `most`.
    pub fn search<T, U>(
        self,
        most: usize,
        list: impl Fn(&Paging) -> crate::Result<Page<T>>,
        pick: impl Fn(T) -> crate::Result<Option<U>>,
    ) -> crate::Result<Page<U>> {
        let size = self.size()?;
        let (mut found, mut seen) = (Page { items: Vec::new(), next: self.cursor }, 0);
        loop {
            // No more is read than could be returned, so the list's own cursor serves.
            let room = (size - found.items.len()).min(most - seen);
            let page = list(&Paging { cursor: found.next, limit: Some(room as u32) })?;
            seen += room;
            found.next = page.next;
            for entry in page.items {
                found.items.extend(pick(entry)?);
            }
            if found.next.is_none() || found.items.len() == size || seen == most {
                return Ok(found);
            }
        }
    }
}

/// A part of a list.
#[wire]
pub struct Page<T> {
    /// The items.
    pub items: Vec<T>,
    /// The cursor of the next page, if there is one.
    pub next: Option<Bytes>,
}

impl<T> Page<T> {
    /// The same page with each item converted.
    pub fn map<U>(self, convert: impl FnMut(T) -> U) -> Page<U> {
        Page { items: self.items.into_iter().map(convert).collect(), next: self.next }
    }
}
