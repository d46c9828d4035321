//! The thin layer between Surety's actors and `fvm_sdk`.
//!
//! An actor is a state type, an [`actor!`] table and handlers of the form
//! `fn(&Context, &mut State, Params) -> Result<Returns>`. The runtime decodes and limits the
//! params, checks the caller and the value, and commits the state once, if it changed.

pub mod audit;
mod calls;
mod context;
mod definition;
pub mod dispatch;
mod ethereum;
mod id_map;
mod key;
mod link;
mod map;
#[cfg(not(target_arch = "wasm32"))]
pub mod migration;
pub mod roles;
mod root;
mod signatures;
mod small;
pub mod state;
pub mod store;
mod tree;

/// An instance lives for one call, so memory is never freed: that would cost more gas than it saves.
#[cfg(target_arch = "wasm32")]
#[global_allocator]
static ALLOCATOR: mini_alloc::MiniAlloc = mini_alloc::MiniAlloc::INIT;

pub use audit::Audit;
pub use calls::CallFailure;
pub use context::Context;
pub use definition::Definition;
pub use id_map::IdMap;
pub use key::{Key, KeyReader};
pub use link::Link;
pub use map::{Map, SortedMap};
pub use roles::Roles;
pub use small::{MaybeLink, SmallMap};
pub use state::ActorState;
#[doc(hidden)]
pub use surety_api as api;
