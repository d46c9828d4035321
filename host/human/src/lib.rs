//! What people type and read: JSON, YAML, units and names.
//!
//! Everything here works from a [`surety_api::Shape`], so no method needs code of its own.

pub mod addresses;
mod document;
pub mod figure;
pub mod files;
pub mod ids;
mod input;
pub mod output;
mod pasted;
pub mod receipts;
pub mod reference;
mod scalars;
pub mod scale;
pub mod schema;
pub mod text;
mod unit_names;
pub mod units;

pub use addresses::{Names, NoNames};
pub use input::{InputError, defaults, encode, field_to_ipld, from_json, to_ipld};
pub use output::{decode, describe, to_json};
pub use scalars::as_written;
