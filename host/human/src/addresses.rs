//! Addresses, and the names that stand for them.

use fvm_shared::address::Network;
use surety_api::builtin::EAM;
use surety_api::{ActorID, Address, ChainEpoch, hash};

use crate::text::quote;

/// What is known of a chain while reading or printing values. Each answer is optional.
pub trait Names {
    /// The address that a name such as `oracle` stands for.
    fn address_named(&self, _name: &str) -> Option<Address> {
        None
    }

    /// The ID behind a key's address.
    fn id_of(&self, _address: &Address) -> Option<ActorID> {
        None
    }

    /// What to call an actor.
    fn name_of(&self, _id: ActorID) -> Option<String> {
        None
    }

    /// The current epoch, for `now+30d`.
    fn now(&self) -> Option<ChainEpoch> {
        None
    }
}

/// Nothing is known of any chain.
pub struct NoNames;

impl Names for NoNames {}

/// Reads a name, or an f, t or 0x address.
pub fn parse_address(text: &str, names: &dyn Names) -> Result<Address, String> {
    let text = text.trim();
    if let Some(address) = names.address_named(text) {
        return Ok(address);
    }
    let lower = text.to_ascii_lowercase();
    let address = match lower.as_bytes() {
        [b'0', b'x', ..] => parse_ethereum(&text[2..]),
        [b'f', b'0'..=b'4', ..] => {
            Network::Mainnet.parse_address(&lower).map_err(|e| e.to_string())
        }
        [b't', b'0'..=b'4', ..] => {
            Network::Testnet.parse_address(&lower).map_err(|e| e.to_string())
        }
        _ if lower.starts_with("lava@") => Err("it is a Lava address; use a Filecoin one".into()),
        _ => Err("it is neither an f, t or 0x address nor a known name".into()),
    };
    address.map_err(|cause| format!("{} is not an address: {cause}", quote(text)))
}

/// Reads what [`parse_address`] does, or a bare number, as an actor ID.
pub fn parse_actor_id(text: &str, names: &dyn Names) -> Result<ActorID, String> {
    if let Ok(id) = text.trim().parse() {
        return Ok(id);
    }
    let address = parse_address(text, names)?;
    address.id().ok().or_else(|| names.id_of(&address)).ok_or_else(|| {
        format!("the ID behind {address} is not known here; give its f0 address instead")
    })
}

fn parse_ethereum(digits: &str) -> Result<Address, String> {
    let mut bytes = [0; 20];
    hex::decode_to_slice(digits, &mut bytes).map_err(|_| "it does not have 40 hex digits")?;
    if !has_valid_checksum(digits) {
        return Err("its letter case does not match its EIP-55 checksum".into());
    }
    // Lotus shows an ID as 0xff, eleven zeros and the number.
    match bytes.split_last_chunk() {
        Some(([0xff, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0], id)) => {
            Ok(Address::new_id(u64::from_be_bytes(*id)))
        }
        _ => Address::new_delegated(EAM, &bytes).map_err(|cause| cause.to_string()),
    }
}

/// An address in one case throughout carries no checksum.
fn has_valid_checksum(digits: &str) -> bool {
    let lower = digits.to_ascii_lowercase();
    let mask = hex::encode(hash::keccak(lower.as_bytes()));
    let agrees = |(digit, mask): (char, char)| {
        digit.is_ascii_digit() || digit.is_ascii_uppercase() == (mask >= '8')
    };
    digits == lower
        || digits == digits.to_ascii_uppercase()
        || digits.chars().zip(mask.chars()).all(agrees)
}
