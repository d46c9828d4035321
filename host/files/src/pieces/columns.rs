//! Which heading or key holds a piece's CID, and which its size.

use anyhow::{Result, bail};
use surety_human::text::quote;

/// Tools list a CAR's root and length beside the piece's, so the most telling names come first.
const CID_NAMES: &[&[&str]] = &[
    &["piececid", "commp", "commpcid", "piececommitment", "piececidv1", "piecelink"],
    &["piececidv2"],
    &["piece"],
    &["cid", "data"],
];
const SIZE_NAMES: &[&[&str]] = &[
    &["paddedpiecesize", "paddedsize", "piecepaddedsize", "piecesizepadded"],
    &["piecesize"],
    &["unpaddedpiecesize", "unpaddedsize"],
    &["size"],
];

/// What a size's heading may end with.
const UNITS: [&str; 6] = ["", "bytes", "b", "kib", "mib", "gib"];

/// Where a row has its values.
#[derive(Clone, Copy)]
pub struct Layout {
    pub cid: usize,
    /// The size, and the unit that its heading names. A CID of version 2 needs none.
    pub size: Option<(usize, &'static str)>,
}

impl Layout {
    /// Nothing, if no heading names a piece's CID.
    pub fn of(headings: &[&str]) -> Result<Option<Self>> {
        let Some((cid, _)) = find(headings, CID_NAMES, &UNITS[..1])? else { return Ok(None) };
        Ok(Some(Self { cid, size: find(headings, SIZE_NAMES, &UNITS)? }))
    }
}

pub fn names_cid(heading: &str) -> bool {
    CID_NAMES.concat().contains(&letters(heading).as_str())
}

fn letters(heading: &str) -> String {
    heading.chars().filter(char::is_ascii_alphanumeric).collect::<String>().to_lowercase()
}

fn find(
    headings: &[&str],
    ranks: &[&[&str]],
    units: &[&'static str],
) -> Result<Option<(usize, &'static str)>> {
    let folded = Vec::from_iter(headings.iter().map(|heading| letters(heading)));
    for names in ranks {
        let mut found = folded.iter().enumerate().filter_map(|(at, heading)| {
            let mut rests = names.iter().filter_map(|name| heading.strip_prefix(name));
            let unit = |rest: &str| units.iter().find(|it| **it == rest.trim_start_matches("in"));
            Some((at, *rests.find_map(unit)?))
        });
        match (found.next(), found.next()) {
            (Some((first, _)), Some((second, _))) => {
                let (first, second) = (quote(headings[first]), quote(headings[second]));
                bail!("{first} and {second} name the same thing; rename one");
            }
            (Some(only), None) => return Ok(Some(only)),
            _ => {}
        }
    }
    Ok(None)
}
