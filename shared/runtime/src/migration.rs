//! What a migration knows besides the old state. Only the host runs one.

use std::cell::Cell;

use surety_api::ChainEpoch;

thread_local! {
    static EPOCH: Cell<ChainEpoch> = const { Cell::new(0) };
}

/// Runs migrations for a chain at this height.
pub fn at_epoch<T>(epoch: ChainEpoch, work: impl FnOnce() -> T) -> T {
    let outer = EPOCH.replace(epoch);
    let result = work();
    EPOCH.set(outer);
    result
}

/// The height of the chain that is being migrated.
pub fn epoch() -> ChainEpoch {
    EPOCH.get()
}
