//! Why the FVM did not start, where the host allows it too little address space.

use anyhow::{Error, anyhow};

/// Says what to do if an engine could not be made for want of address space.
///
/// The FVM reserves a slot of 4 GiB for each of over a thousand nested calls, and has no setting for
/// less. Wasmtime's error has no type, so it is known by its words.
pub fn explain(error: Error) -> Error {
    if !error.chain().any(|cause| cause.to_string().starts_with("mmap failed")) {
        return error;
    }
    anyhow!(
        "the FVM cannot reserve its address space: it needs over 4 TiB of virtual memory, of which \
         it uses very little. Lift the limit with `ulimit -v unlimited`, or `LimitAS=infinity` in a \
         systemd unit; to cap memory, use a cgroup instead ({error:#})"
    )
}
