//! The pieces of a deal, as data-preparation tools and spreadsheets list them.
//!
//! A piece that is left out is not stored, so a file is read whole, or refused with the row and
//! cause of each doubt.

mod columns;
mod list;
mod table;
mod values;

use std::collections::BTreeMap;
use std::path::Path;

use anyhow::{Context, Result, bail, ensure};
use surety_api::storage::deals::Piece;
use surety_human::files::{read_text, shown};
use surety_human::text::warn;

pub use self::values::piece;
use crate::sheet::list_faults;

/// Each entry of a file by its number, or why it cannot be read.
type Entries = Vec<(usize, Result<Piece>)>;

/// Reads a file of pieces. They come in its order, and each once.
pub fn read(path: &Path) -> Result<Vec<Piece>> {
    parse(&read_text(path)?).with_context(|| shown(path))
}

/// As [`read`], from text whose lines end in `\n`.
pub fn parse(text: &str) -> Result<Vec<Piece>> {
    let (noun, entries) = match list::is_one(text) {
        true => ("piece", list::read(text)?),
        false => match table::read(text)? {
            Some(rows) => ("row", rows),
            None => bail!("it has no piece CID, and no header that names `piece_cid` and `size`"),
        },
    };
    ensure!(!entries.is_empty(), "it lists no pieces");

    let (mut pieces, mut faults, mut seen) = (Vec::new(), Vec::new(), BTreeMap::new());
    let listed = entries.len();
    for (number, piece) in entries {
        let piece = piece.and_then(|piece| {
            let (first, size) = *seen.entry(piece.data).or_insert((number, piece.size));
            ensure!(size == piece.size, "{noun} {first} has the same CID with another size");
            Ok((first == number).then_some(piece))
        });
        match piece {
            Ok(new) => pieces.extend(new),
            Err(cause) => faults.push(format!("{noun} {number}: {cause:#}")),
        }
    }
    ensure!(faults.is_empty(), list_faults(&faults, noun));
    if pieces.len() < listed {
        warn(&format!("{listed} are listed, and {} differ; each is taken once", pieces.len()));
    }
    Ok(pieces)
}
