//! Lists, a page at a time.

use crate::{Bytes, wire};

/// The most items in a page.
pub const MAX_PAGE: u32 = 100;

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
