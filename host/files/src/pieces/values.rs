//! From a CID and a size, as they were written, to a piece.

use anyhow::{Context, Error, Result, bail, ensure};
use surety_api::builtin::miner::{piece_cid, piece_commitment};
use surety_api::storage::check_piece;
use surety_api::storage::deals::Piece;
use surety_api::{Cid, FixedBytes, Size};
use surety_human::text::quote;
use surety_human::units::{format_size, parse_size};

/// The multihash of a piece CID of version 2 (FRC-0069). Its digest ends with the height of the
/// piece's tree and its root.
const PIECE_TREE: u64 = 0x1011;
const LEAF_BYTES: Size = 32;

/// `size` is empty if there is none, and `unit` is the one that a bare number has.
pub fn piece(cid: &str, size: &str, unit: &str) -> Result<Piece> {
    ensure!(!cid.is_empty(), "the piece CID is missing");
    let (data, own_size) = read_cid(cid)?;
    let size = match own_size {
        // Tools that write these CIDs list the raw size beside them.
        Some(size) => size,
        None if size.is_empty() => bail!("the piece's size is missing"),
        None => padded_size(size, unit)?,
    };
    let is_sealable = check_piece(data, size).is_ok();
    ensure!(is_sealable, "a piece has 128 B to 64 GiB, and this has {}", format_size(size));
    Ok(Piece { data, size })
}

/// The CID by which a miner knows a piece, and its size if the text has that too.
pub fn read_cid(text: &str) -> Result<(Cid, Option<Size>)> {
    let cid = text.parse::<Cid>().or_else(|_| text.to_lowercase().parse());
    let cid = cid.ok().with_context(|| format!("{} is not a CID", quote(text)))?;
    if piece_commitment(&cid).is_some() {
        return Ok((cid, None));
    }
    let tree = || {
        let (before, root) = cid.hash().digest().split_last_chunk()?;
        let size = Size::checked_pow(2, (*before.last()?).into())?.checked_mul(LEAF_BYTES)?;
        (cid.hash().code() == PIECE_TREE).then(|| (piece_cid(&FixedBytes(*root)), Some(size)))
    };
    tree().with_context(|| {
        format!("{} is not a piece CID, which starts with baga6ea4sea or bafkzcib", quote(text))
    })
}

/// A size before padding is taken too, since it is never a power of two itself.
fn padded_size(text: &str, unit: &str) -> Result<Size> {
    let has_unit = text.ends_with(char::is_alphabetic);
    let written = if has_unit { text.into() } else { format!("{text} {unit}") };
    let size = parse_size(written.trim()).map_err(Error::msg)?;
    if size.is_power_of_two() {
        return Ok(size);
    }
    if size.is_multiple_of(127) && (size / 127).is_power_of_two() {
        return Ok(size.saturating_add(size / 127));
    }
    let advice = match text.to_lowercase() {
        text if text.contains("e+") => "the spreadsheet has rounded it; format the column as text",
        text if ["kb", "mb", "gb"].iter().any(|decimal| text.ends_with(decimal)) => {
            "write KiB, MiB or GiB"
        }
        _ => "the size of a CAR file is not its piece's",
    };
    bail!("{} is no piece's size, which is a power of two: {advice}", quote(text))
}
