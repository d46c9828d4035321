//! Sizes and times.

/// A number of bytes. People write it as `32 GiB`.
pub type Size = u64;

/// An amount of the DataCap token. People write it as the size that it pays for.
pub type DataCap = crate::TokenAmount;

/// A length of time in epochs. People write it as `180d`.
pub type Epochs = i64;

/// 2^20 bytes.
pub const MIB: Size = 1 << 20;
/// 2^30 bytes.
pub const GIB: Size = 1 << 30;
/// 2^40 bytes.
pub const TIB: Size = 1 << 40;
/// 2^50 bytes.
pub const PIB: Size = 1 << 50;

/// The length of an epoch on Filecoin.
pub const EPOCH_SECONDS: u64 = 30;
/// The epochs in an hour.
pub const HOUR: Epochs = 120;
/// The epochs in a day.
pub const DAY: Epochs = 24 * HOUR;
