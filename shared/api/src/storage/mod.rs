//! The storage market.
