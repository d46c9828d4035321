//! Keeps compiled actors in the user's cache folder.
//!
//! The FVM builds its own Wasmtime engine, with no cache, and lets no compiled module in. But
//! Wasmtime passes every compilation through its cache crate, configured or not, and this crate is
//! patched in for that one. The FVM and Wasmtime stay as published. Gas is metered by instructions
//! that the FVM adds to the Wasm beforehand, so it cannot depend on where the code came from.

mod folder;
mod key;
mod location;

use std::hash::Hash;
use std::sync::LazyLock;

use folder::Folder;
use key::Key;

static FOLDER: LazyLock<Option<Folder>> = LazyLock::new(location::open);

/// What an engine's config would hold. There is none: the environment names the folder.
#[derive(Clone, Debug)]
pub enum Cache {}

/// Wasmtime exports this name.
#[derive(Clone, Debug)]
pub enum CacheConfig {}

/// Wasmtime's way in.
pub struct ModuleCacheEntry;

impl ModuleCacheEntry {
    /// Begins one compilation.
    pub fn new(_compiler: &str, _cache: Option<&Cache>) -> Self {
        Self
    }

    /// The code for `input`, which hashes as the engine's version, target and settings, and the
    /// metered Wasm. Whatever goes wrong with the folder, the code is compiled as without it.
    pub fn get_data_raw<T: Hash, U, E>(
        &self,
        input: &T,
        compile: fn(&T) -> Result<U, E>,
        serialize: fn(&T, &U) -> Option<Vec<u8>>,
        deserialize: fn(&T, Vec<u8>) -> Option<U>,
    ) -> Result<U, E> {
        let Some(folder) = &*FOLDER else { return compile(input) };
        let key = Key::of(input);
        if let Some(code) = folder.read(&key).and_then(|bytes| deserialize(input, bytes)) {
            return Ok(code);
        }
        let code = compile(input)?;
        if let Some(bytes) = serialize(input, &code) {
            // A full or read-only disk only costs the next run its compilation.
            folder.write(&key, &bytes).ok();
        }
        Ok(code)
    }
}
