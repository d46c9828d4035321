//! The built-in actors' methods that we call or answer, in their own wire formats (v18).

pub mod account;
pub mod datacap;
pub mod miner;
pub mod privileged;
pub mod verifreg;

use crate::ActorID;

/// The system actor.
pub const SYSTEM: ActorID = 0;
/// The init actor.
pub const INIT: ActorID = 1;
/// The verified registry.
pub const VERIFREG: ActorID = 6;
/// The DataCap token.
pub const DATACAP: ActorID = 7;
/// The Ethereum address manager, whose ID is the namespace of f410 addresses.
pub const EAM: ActorID = 10;
/// The address to which burnt funds go.
pub const BURN: ActorID = 99;

/// Methods below this number are closed to actors that are not built in.
pub const FIRST_EXPORTED_METHOD: u64 = 1 << 24;

/// The built-in manifest. The FVM's type id of an actor is its position here, counted from one.
pub const MANIFEST: [&str; 16] = [
    "system",
    "init",
    "cron",
    "account",
    "storagepower",
    "storageminer",
    "storagemarket",
    "paymentchannel",
    "multisig",
    "reward",
    "verifiedregistry",
    "datacap",
    "placeholder",
    "evm",
    "eam",
    "ethaccount",
];

/// The type id of an f1 or f3 account.
pub const ACCOUNT_TYPE: i32 = 4;
/// The type id of a miner.
pub const MINER_TYPE: i32 = 6;
