//! One value, with its unit.

use serde_json::Value;
use surety_api::{ChainEpoch, Epochs, Percent, Size, TokenAmount};

use super::{Fields, Indicator, Place};

/// One value. All text may be users', and is raw: whoever shows it makes it safe.
#[derive(Clone, Debug)]
pub enum Cell {
    /// There is none.
    None,
    /// Words.
    Text(String),
    /// An id, a hash or a host.
    Code(String),
    /// A number.
    Number(u64),
    /// The length of a list, as far as it was read.
    Count {
        /// The items that were seen.
        seen: usize,
        /// Whether there may be more.
        more: bool,
    },
    /// FIL.
    Tokens(TokenAmount),
    /// Bytes.
    Size(Size),
    /// A height.
    Epoch(ChainEpoch),
    /// A length of time.
    Duration(Epochs),
    /// A share.
    Percent(Percent),
    /// A reading or a target.
    Measure(&'static Indicator, u32),
    /// A score from 0 to 100.
    Score(u8),
    /// One of a few words of ours, and whether it is good news.
    State(&'static str, Tone),
    /// Something that has a view of its own.
    Link {
        /// Where that is.
        place: Place,
        /// What people call it.
        label: String,
    },
    /// Several values.
    List(Vec<Cell>),
    /// Several values, each with a key.
    Record(Fields),
    /// Params or a return.
    Json(Value),
}

/// Whether a state is good news.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs)]
pub enum Tone {
    Good,
    Plain,
    Warning,
    Bad,
}

impl Cell {
    /// A link that goes by the id of its place.
    pub(crate) fn link(place: Place) -> Self {
        Self::Link { label: place.id(), place }
    }

    pub(crate) fn list<T: Into<Self>>(items: impl IntoIterator<Item = T>) -> Self {
        Self::List(items.into_iter().map(Into::into).collect())
    }

    /// Whether it is nothing, or none of something.
    pub fn is_blank(&self) -> bool {
        match self {
            Self::None | Self::Size(0) => true,
            Self::Text(text) => text.is_empty(),
            Self::Tokens(amount) => amount.is_zero(),
            Self::List(items) => items.is_empty(),
            _ => false,
        }
    }
}

macro_rules! cells_from {
    ($($from:ty => $make:expr),* $(,)?) => {
        $(impl From<$from> for Cell {
            fn from(value: $from) -> Self {
                $make(value)
            }
        })*
    };
}

cells_from! {
    String => Cell::Text,
    &str => |text: &str| Cell::Text(text.into()),
    u64 => Cell::Number,
    TokenAmount => Cell::Tokens,
    &TokenAmount => |amount: &TokenAmount| Cell::Tokens(amount.clone()),
    Percent => Cell::Percent,
    Place => Cell::link,
}

impl<T: Into<Cell>> From<Option<T>> for Cell {
    fn from(value: Option<T>) -> Self {
        value.map_or(Self::None, Into::into)
    }
}
