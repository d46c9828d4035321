//! Methods, params, returns, errors and events of every Surety actor.
//!
//! A method is declared once, as its params struct:
//!
//! ```text
//! /// Pays out all that earlier settlements booked for the provider.
//! #[method(role = Withdrawer, returns = TokenAmount)]
//! pub struct Withdraw {
//!     /// Who receives the funds.
//!     pub recipient: Address,
//! }
//! ```
//!
//! Dispatch, caller checks, typed calls, JSON, the schema and the reference all follow from it.

// Lets the attributes' generated code name this crate from inside it.
extern crate self as surety_api;

pub mod builtin;
pub mod fabric;
pub mod oracle;
pub mod relay;
pub mod storage;

pub mod error;
pub mod event;
pub mod evm;
pub mod hash;
pub mod interface;
pub mod method;
pub mod page;
pub mod roles;
pub mod shape;
pub mod signing;
pub mod units;
pub mod values;
pub mod wire;

pub use cid::Cid;
pub use fvm_shared::ActorID;
pub use fvm_shared::address::Address;
pub use fvm_shared::bigint::BigInt;
pub use fvm_shared::clock::ChainEpoch;
pub use fvm_shared::econ::TokenAmount;
pub use fvm_shared::error::ExitCode;
pub use num_traits::Zero;
#[doc(hidden)]
pub use serde;
pub use surety_macros::{errors, events, method, wire};

pub use error::{Abort, Error, Errors, Result, ensure};
pub use event::Events;
pub use interface::Interface;
pub use method::{Access, Method};
pub use page::{Page, Paging};
pub use roles::Role;
pub use shape::Shape;
pub use signing::{Document, Signed};
pub use units::{DataCap, Epochs, Size};
pub use values::{BigNumber, Bytes, Decimal, Encoded, FixedBytes, Percent};
pub use wire::Wire;
