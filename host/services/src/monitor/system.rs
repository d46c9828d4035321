//! The limits of the monitor's own machine.

use std::io;
use std::sync::{Mutex, MutexGuard, PoisonError};

/// The files that are left for the node's client, the data folder, the metrics and DNS.
#[cfg(unix)]
const OTHER_FILES: u64 = 64 + super::dns::MAX_LOOKUPS as u64;

/// How many of the wanted connections can be open, after raising the soft limit on files.
#[cfg(unix)]
pub fn connections_allowed(wanted: usize) -> usize {
    use rustix::process::{Resource, Rlimit, getrlimit, setrlimit};

    // A connection has two sockets while IPv4 and IPv6 race.
    let needed = 2 * wanted as u64 + OTHER_FILES;
    let Rlimit { current, maximum } = getrlimit(Resource::Nofile);
    let mut files = current.unwrap_or(u64::MAX);
    let raised = needed.min(maximum.unwrap_or(u64::MAX));
    if files < raised
        && setrlimit(Resource::Nofile, Rlimit { current: Some(raised), maximum }).is_ok()
    {
        files = raised;
    }
    ((files.min(needed).saturating_sub(OTHER_FILES) / 2) as usize).max(4)
}

#[cfg(not(unix))]
pub fn connections_allowed(wanted: usize) -> usize {
    wanted
}

/// A task's panic ends the round anyway, so what it held needs no guarding.
pub fn lock<T>(shared: &Mutex<T>) -> MutexGuard<'_, T> {
    shared.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Whether the machine has run out of files, buffers or memory.
pub fn is_exhaustion(error: &io::Error) -> bool {
    #[cfg(unix)]
    {
        use rustix::io::Errno;
        if let Some(Errno::MFILE | Errno::NFILE | Errno::NOBUFS) = Errno::from_io_error(error) {
            return true;
        }
    }
    error.kind() == io::ErrorKind::OutOfMemory
}
