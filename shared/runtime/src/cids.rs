//! CIDs to bytes and back, with a short cut for the one kind that actors write.

use cid::multihash::Multihash;
use fvm_ipld_encoding::DAG_CBOR;
use surety_api::Cid;

const BLAKE2B_256: u64 = 0xb220;
const DIGEST_BYTES: usize = 32;

/// Version 1, DAG-CBOR, BLAKE2b-256 and the digest's length, as varints.
const PREFIX: [u8; 6] = [0x01, 0x71, 0xa0, 0xe4, 0x02, 0x20];

pub fn from_bytes(bytes: &[u8]) -> Option<Cid> {
    match bytes.split_first_chunk() {
        Some((&PREFIX, digest)) if digest.len() == DIGEST_BYTES => {
            Some(Cid::new_v1(DAG_CBOR, Multihash::wrap(BLAKE2B_256, digest).ok()?))
        }
        _ => Cid::try_from(bytes).ok(),
    }
}

pub fn to_bytes(cid: &Cid) -> Vec<u8> {
    let (code, digest) = (cid.hash().code(), cid.hash().digest());
    if (cid.codec(), code, digest.len()) == (DAG_CBOR, BLAKE2B_256, DIGEST_BYTES) {
        return [&PREFIX, digest].concat();
    }
    cid.to_bytes()
}
