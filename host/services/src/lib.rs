//! The monitor, the attestator and the keeper.
