//! A set of actor code in the built-in actors' CAR format.
//!
//! The root is `[1, link]`, the link leads to a list of `[name, code CID]`, and each code CID is
//! that of a raw block under BLAKE2b-256.

use std::fs::File;
use std::io::Read;
use std::path::Path;
use std::sync::LazyLock;

use anyhow::{Context, Result, ensure};
use cid::Cid;
use fvm_ipld_blockstore::Blockstore;
use fvm_ipld_encoding::IPLD_RAW;
use multihash_codetable::{Code, MultihashDigest};
use surety_human::files::shown;
use surety_human::text::quote;
use surety_machine::{Blocks, car};

const MANIFEST_VERSION: u64 = 1;

const EMBEDDED: &[(&str, &[u8])] = include!(concat!(env!("OUT_DIR"), "/modules.rs"));

/// One actor's code.
#[derive(Clone, PartialEq, Eq)]
pub struct Module {
    /// Its name in the manifest.
    pub name: String,
    /// Its code CID.
    pub code: Cid,
    /// Its Wasm.
    pub wasm: Vec<u8>,
}

impl Module {
    /// Names and hashes some Wasm.
    pub fn new(name: &str, wasm: Vec<u8>) -> Self {
        Self {
            name: name.into(),
            code: Cid::new_v1(IPLD_RAW, Code::Blake2b256.digest(&wasm)),
            wasm,
        }
    }

    /// The same program under another code CID: it gains a custom section that holds `tag`.
    pub fn tagged(&self, name: &str, tag: &str) -> Self {
        assert!(tag.len() < 127, "the section's length must fit one byte");
        let header = [0, tag.len() as u8 + 1, tag.len() as u8];
        Self::new(name, [&self.wasm, &header[..], tag.as_bytes()].concat())
    }
}

/// Actor code by name, in the manifest's order.
#[derive(Clone, PartialEq, Eq)]
pub struct Bundle {
    /// The actors.
    pub modules: Vec<Module>,
}

impl Bundle {
    /// The Surety bundle that this program was built with.
    pub fn embedded() -> &'static Self {
        static BUNDLE: LazyLock<Bundle> = LazyLock::new(|| Bundle::of(EMBEDDED));
        &BUNDLE
    }

    /// A bundle of named Wasm modules.
    pub fn of(modules: &[(&str, &[u8])]) -> Self {
        Self {
            modules: modules.iter().map(|(name, wasm)| Module::new(name, wasm.to_vec())).collect(),
        }
    }

    /// Reads a CAR file, plain or zstd.
    pub fn open(path: &Path) -> Result<Self> {
        let read = || Self::from_car(File::open(path)?);
        read().with_context(|| format!("cannot read the bundle {}", shown(path)))
    }

    /// Reads a CAR, plain or zstd, checking every hash.
    pub fn from_car(input: impl Read) -> Result<Self> {
        let blocks = Blocks::default();
        let root = car::read(input, &blocks)?;
        let (version, manifest): (u64, Cid) =
            blocks.load(&root).context("its root is not a bundle's [version, link]")?;
        ensure!(version == MANIFEST_VERSION, "manifest version {version} is not supported");
        let entries: Vec<(String, Cid)> =
            blocks.load(&manifest).context("its manifest is unreadable")?;
        let module = |(name, code): (String, Cid)| {
            let wasm = blocks
                .read(&code)
                .with_context(|| format!("it has no code for {}", quote(&name)))?;
            Ok(Module { name, code, wasm })
        };
        Ok(Self { modules: entries.into_iter().map(module).collect::<Result<_>>()? })
    }

    /// The bytes of the CAR.
    pub fn to_car(&self) -> Result<Vec<u8>> {
        let (blocks, mut bytes) = (Blocks::default(), Vec::new());
        car::write(self.root(&blocks)?, &blocks, &mut bytes)?;
        Ok(bytes)
    }

    /// Stores the whole bundle, and returns the CAR's root.
    pub fn root(&self, blocks: &Blocks) -> Result<Cid> {
        blocks.save(&(MANIFEST_VERSION, self.store(blocks)?))
    }

    /// Stores the code and the list of names, and returns the list's CID.
    pub fn store(&self, blocks: &Blocks) -> Result<Cid> {
        self.modules.iter().try_for_each(|module| blocks.put_keyed(&module.code, &module.wasm))?;
        let entries: Vec<_> =
            self.modules.iter().map(|module| (&module.name, module.code)).collect();
        blocks.save(&entries)
    }

    /// The actor with this name.
    pub fn module(&self, name: &str) -> Result<&Module> {
        let found = self.modules.iter().find(|module| module.name == name);
        found.with_context(|| format!("the bundle has no actor named {}", quote(name)))
    }
}
