//! A client's side of paid deals: choosing an offer, and opening a deal of any size.

pub mod opening;
pub mod ranking;
