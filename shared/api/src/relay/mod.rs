//! The relay market.
