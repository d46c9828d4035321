//! The fabric market.
