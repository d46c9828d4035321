//! Where a provider's book rests.

use surety_api::{Result, wire};
use surety_runtime::Link;

use crate::state::Book;

/// A change to one book rewrites those that are in place beside it. Up to this length, that costs
/// about as much as the read and the write of a block of its own.
const MAX_IN_PLACE_BYTES: usize = 128;

/// A book as the map of books holds it.
#[wire]
pub enum StoredBook {
    /// A short one.
    InPlace(Box<Book>),
    /// Any other.
    Linked(Link<Book>),
}

impl StoredBook {
    /// Writes the book's maps, and the book too unless it is short.
    pub(crate) fn new(book: &Book) -> Result<Self> {
        Ok(if wire::encode(book).len() <= MAX_IN_PLACE_BYTES {
            Self::InPlace(Box::new(book.clone()))
        } else {
            Self::Linked(Link::new(book)?)
        })
    }

    /// Reads the book.
    pub fn load(self) -> Result<Book> {
        match self {
            Self::InPlace(book) => Ok(*book),
            Self::Linked(link) => link.load(),
        }
    }
}
