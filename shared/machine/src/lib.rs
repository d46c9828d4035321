//! A stock FVM over an in-memory blockstore
