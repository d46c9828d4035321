//! What a view is made of, however it is shown.

mod cell;
mod chart;
mod place;
mod task;

use surety_api::{Bytes, ChainEpoch};

pub use cell::{Cell, Tone};
pub use chart::{Chart, INDICATORS, Indicator, Payout, Plot};
pub use place::{Market, Place, id_text};
pub(crate) use task::Command;
pub use task::{Task, Urgency};

/// Values under their keys, which are those of the JSON and give the labels.
pub type Fields = Vec<(&'static str, Cell)>;

/// Makes [`Fields`] of `key: value` pairs.
macro_rules! fields {
    ($($key:ident: $value:expr),* $(,)?) => {
        vec![$((stringify!($key), $crate::Cell::from($value))),*]
    };
}
pub(crate) use fields;

/// One place, as it stood at one tipset.
#[derive(Clone, Debug)]
pub struct View {
    /// The tipset's height.
    pub height: ChainEpoch,
    /// What somebody should do or know, the most urgent first.
    pub attention: Vec<Task>,
    /// The figures.
    pub sheet: Sheet,
}

/// The figures of one thing.
#[derive(Clone, Debug)]
pub struct Sheet {
    /// What kind of thing it is, as a key.
    pub kind: &'static str,
    /// What it is called. Users may have chosen this.
    pub title: String,
    /// Where it is.
    pub place: Place,
    /// What it is.
    pub facts: Fields,
    /// What it has, topic by topic.
    pub sections: Vec<Section>,
    /// The miners, providers and tenants that an account answers for.
    pub parts: Vec<Sheet>,
    /// What was left out, and why.
    pub notes: Vec<String>,
}

impl Sheet {
    pub(crate) fn new(kind: &'static str, title: impl ToString, place: Place) -> Self {
        let (facts, sections, parts, notes) = Default::default();
        Self { kind, title: title.to_string(), place, facts, sections, parts, notes }
    }

    /// The sections that have anything to tell.
    pub fn telling_sections(&self) -> impl Iterator<Item = &Section> {
        self.sections.iter().filter(|section| !section.is_blank())
    }
}

/// One topic of a sheet.
#[derive(Clone, Debug, Default)]
pub struct Section {
    /// Its key.
    pub key: &'static str,
    /// Its heading.
    pub title: &'static str,
    /// Where there is more of it.
    pub place: Option<Place>,
    /// Its figures.
    pub facts: Fields,
    /// Its charts.
    pub charts: Vec<Chart>,
    /// Its lists.
    pub tables: Vec<Table>,
    /// Why it breaks off, if an actor refused to answer.
    pub failure: Option<String>,
}

impl Section {
    fn is_blank(&self) -> bool {
        self.facts.iter().all(|(_, cell)| cell.is_blank())
            && self.tables.iter().all(Table::is_blank)
            && self.charts.is_empty()
            && self.failure.is_none()
    }
}

/// A page of a list.
#[derive(Clone, Debug)]
pub struct Table {
    /// Its key, under which its cursor is given too.
    pub key: &'static str,
    /// Its rows, which all have the same keys.
    pub rows: Vec<Fields>,
    /// The cursor of the next page, if there is one.
    pub next: Option<Bytes>,
    /// Whether a page came before it.
    pub is_continued: bool,
    /// What it covers, where that is not everything.
    pub note: Option<String>,
}

impl Table {
    /// A list that is always read whole.
    pub(crate) fn whole(key: &'static str, rows: Vec<Fields>) -> Self {
        Self { key, rows, next: None, is_continued: false, note: None }
    }

    /// Whether it is known to be empty.
    pub fn is_blank(&self) -> bool {
        self.rows.is_empty() && self.next.is_none() && !self.is_continued && self.note.is_none()
    }
}
