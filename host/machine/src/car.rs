//! CAR files.

use std::collections::HashSet;
use std::io::{BufRead, BufReader, Read, Write};

use anyhow::{Context, Result, anyhow, bail, ensure};
use cid::Cid;
use fvm_ipld_blockstore::Blockstore;
use fvm_ipld_car::{Block, CarHeader, CarReader, CarWriter, Error};
use fvm_ipld_encoding::{CBOR, DAG_CBOR, IPLD_RAW};
use fvm_shared::IDENTITY_HASH;
use ipld_core::ipld::Ipld;

use crate::Blocks;

/// The most that a CAR may hold once it is decompressed.
pub const MAX_BYTES: u64 = 4 << 30;

/// The most that one block may hold. The largest built-in actor has under 2 MiB.
const MAX_BLOCK_BYTES: u64 = 32 << 20;

const ZSTD_MAGIC: &[u8] = b"\x28\xb5\x2f\xfd";
const GZIP_MAGIC: &[u8] = b"\x1f\x8b";
const CAR_V2_MAGIC: &[u8] = b"\x0a\xa1\x67version\x02";

const ZSTD_LEVEL: i32 = 9;

/// Reads a CARv1 with one root, plain or zstd, into `blocks`. Every hash is checked.
pub fn read(input: impl Read, blocks: &Blocks) -> Result<Cid> {
    match read_roots(input, blocks)?[..] {
        [root] => Ok(root),
        ref roots => bail!("the CAR has {} roots, and must have one", roots.len()),
    }
}

/// As [`read`], for a CAR with one root or more.
pub fn read_roots(mut input: impl Read, blocks: &Blocks) -> Result<Vec<Cid>> {
    load(&mut input, blocks)
}

fn load(input: &mut dyn Read, blocks: &Blocks) -> Result<Vec<Cid>> {
    let mut car = CarReader::new(decompressed(input)?.take(MAX_BLOCK_BYTES))
        .map_err(|_| anyhow!("it does not start as a CARv1 file does"))?;
    let mut total = 0;
    for position in 1_u64.. {
        car.reader.set_limit(MAX_BLOCK_BYTES);
        let block = match car.next() {
            None => break,
            Some(Ok(block)) => block,
            Some(Err(_)) if car.reader.limit() == 0 => {
                bail!("block {position} is corrupt, or larger than {} MiB", MAX_BLOCK_BYTES >> 20)
            }
            Some(Err(Error::InvalidFile(_))) => {
                bail!("the CAR is corrupt: block {position} does not match its hash")
            }
            Some(Err(cause)) => {
                bail!("the CAR is truncated or corrupt at block {position}: {cause}")
            }
        };
        total += MAX_BLOCK_BYTES - car.reader.limit();
        ensure!(total <= MAX_BYTES, "the CAR holds more than {} GiB", MAX_BYTES >> 30);
        blocks.put_keyed(&block.cid, &block.data)?;
    }
    // The library takes an unexpected end between blocks for the file's own.
    car.reader.read_to_end(&mut Vec::new()).context("the CAR is truncated")?;
    Ok(car.header.roots)
}

fn decompressed(input: &mut dyn Read) -> Result<Box<dyn Read + '_>> {
    let mut input = BufReader::new(input);
    let start = input.fill_buf()?;
    ensure!(!start.is_empty(), "the file is empty");
    ensure!(!start.starts_with(GZIP_MAGIC), "it is gzipped; give it plain, or in zstd");
    ensure!(!start.starts_with(CAR_V2_MAGIC), "it is a CARv2 file, and only CARv1 is read");
    Ok(if start.starts_with(ZSTD_MAGIC) {
        Box::new(BufReader::new(zstd::Decoder::with_buffer(input)?))
    } else {
        Box::new(input)
    })
}

/// Fails if a block that `root` leads to is missing. A CAR has no end mark, so nothing else shows
/// that one was cut between two blocks.
pub fn require_whole(root: Cid, blocks: &Blocks) -> Result<()> {
    walk(&[root], blocks, &mut |_| Ok(())).context("the CAR is truncated or incomplete")
}

/// Writes `root` and all that it links to as a CARv1, parents first and always in one order.
pub fn write(root: Cid, blocks: &Blocks, mut output: impl Write) -> Result<()> {
    write_roots(&[root], blocks, &mut output)
}

/// As [`write`], in zstd.
pub fn write_compressed(root: Cid, blocks: &Blocks, output: &mut dyn Write) -> Result<()> {
    let mut encoder = zstd::Encoder::new(output, ZSTD_LEVEL)?;
    write_roots(&[root], blocks, &mut encoder)?;
    Ok(encoder.finish()?.flush()?)
}

/// As [`write`], with several roots.
pub fn write_roots(roots: &[Cid], blocks: &Blocks, output: &mut dyn Write) -> Result<()> {
    let mut car = CarWriter::new(CarHeader::new(roots.into(), 1), output)?;
    walk(roots, blocks, &mut |block| Ok(car.write(block)?))?;
    Ok(car.flush()?)
}

fn walk(roots: &[Cid], blocks: &Blocks, visit: &mut dyn FnMut(Block) -> Result<()>) -> Result<()> {
    let mut pending: Vec<_> = roots.iter().rev().copied().collect();
    let mut seen = HashSet::new();
    while let Some(cid) = pending.pop() {
        if !names_a_block(&cid) || !seen.insert(cid) {
            continue;
        }
        let data = blocks.read(&cid)?;
        if cid.codec() == DAG_CBOR {
            let mut links = Vec::new();
            let value: Ipld = fvm_ipld_encoding::from_slice(&data)
                .with_context(|| format!("block {cid} is not DAG-CBOR"))?;
            value.references(&mut links);
            pending.extend(links.into_iter().rev());
        }
        visit(Block { cid, data })?;
    }
    Ok(())
}

/// State also holds CIDs of data that is not on chain, such as sector and piece commitments.
fn names_a_block(cid: &Cid) -> bool {
    [DAG_CBOR, CBOR, IPLD_RAW].contains(&cid.codec()) && cid.hash().code() != IDENTITY_HASH
}
