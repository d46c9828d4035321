//! Asking a node.

mod events;
mod reader;
mod source;

pub(crate) use events::{Filter, Logged};
pub(crate) use reader::{Listing, Reader};
pub use source::{Scope, Source, devnet_book, require_same_chain};

pub(crate) type Result<T> = std::result::Result<T, Problem>;

/// Why there is no view.
#[derive(Debug, thiserror::Error)]
pub enum Problem {
    /// There is no such thing.
    #[error("{0}")]
    Missing(String),
    /// A cursor is of an entry that has since gone, or of none.
    #[error("the list has changed since that page was made")]
    StaleCursor,
    /// An actor gave no answer.
    #[error("{method} failed with {cause}")]
    Refused {
        /// What it was asked.
        method: &'static str,
        /// Its error.
        cause: String,
    },
    /// The node and the deployment do not go together.
    #[error("{0}")]
    Setup(String),
    /// The node failed. Only this and the next may quote what a node said.
    #[error(transparent)]
    Node(#[from] surety_rpc::Error),
    /// The node's answer made no sense.
    #[error("{0:#}")]
    Other(anyhow::Error),
}

impl From<anyhow::Error> for Problem {
    fn from(error: anyhow::Error) -> Self {
        error.downcast().map_or_else(Self::Other, Self::Node)
    }
}
