//! CAR files.

use std::collections::HashSet;
use std::io::{BufRead, BufReader, Read, Write};

use anyhow::{Context, Result, bail};
use cid::Cid;
use fvm_ipld_blockstore::Blockstore;
use fvm_ipld_car::{Block, CarHeader, CarReader, CarWriter};
use fvm_ipld_encoding::DAG_CBOR;
use fvm_shared::IDENTITY_HASH;
use fvm_shared::commcid::{FIL_COMMITMENT_SEALED, FIL_COMMITMENT_UNSEALED};
use ipld_core::ipld::Ipld;

use crate::Blocks;

const ZSTD_MAGIC: [u8; 4] = [0x28, 0xb5, 0x2f, 0xfd];

/// Reads a CARv1 with one root, plain or zstd, into `blocks`. Every hash is checked.
pub fn read(input: impl Read, blocks: &Blocks) -> Result<Cid> {
    let mut input = BufReader::new(input);
    let input: Box<dyn Read> = match input.fill_buf()? {
        [] => bail!("the file is empty"),
        start if start.starts_with(&ZSTD_MAGIC) => Box::new(zstd::Decoder::with_buffer(input)?),
        _ => Box::new(input),
    };
    let car = CarReader::new(input).context("it does not start as a CARv1 file does")?;
    let [root] = car.header.roots[..] else {
        bail!("the CAR has {} roots, and must have one", car.header.roots.len());
    };
    for (position, block) in (1..).zip(car) {
        let block = block
            .with_context(|| format!("the CAR is truncated or corrupt at block {position}"))?;
        blocks.put_keyed(&block.cid, &block.data)?;
    }
    Ok(root)
}

/// Writes `root` and all that it links to as a CARv1, parents first and always in one order.
pub fn write(root: Cid, blocks: &Blocks, output: impl Write) -> Result<()> {
    let mut car = CarWriter::new(CarHeader::new(vec![root], 1), output)?;
    let (mut pending, mut seen) = (vec![root], HashSet::new());
    while let Some(cid) = pending.pop() {
        if !names_a_block(&cid) || !seen.insert(cid) {
            continue;
        }
        let data = blocks.read(&cid)?;
        if cid.codec() == DAG_CBOR {
            let mut links = Vec::new();
            fvm_ipld_encoding::from_slice::<Ipld>(&data)?.references(&mut links);
            pending.extend(links.into_iter().rev());
        }
        car.write(Block { cid, data })?;
    }
    Ok(car.flush()?)
}

/// Sector and piece commitments are CIDs of data that is not on chain.
fn names_a_block(cid: &Cid) -> bool {
    ![FIL_COMMITMENT_SEALED, FIL_COMMITMENT_UNSEALED].contains(&cid.codec())
        && cid.hash().code() != IDENTITY_HASH
}
