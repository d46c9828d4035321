//! A set of actor code in the built-in actors' CAR format.
//!
//! The root is `[1, link]`, the link leads to a list of `[name, code CID]`, and each code CID is
//! that of a raw block under BLAKE2b-256.

use std::fs::File;
use std::io::Read;
use std::path::Path;
use std::sync::LazyLock;

use anyhow::{Context, Result, bail, ensure};
use cid::Cid;
use fvm_ipld_blockstore::Blockstore;
use fvm_ipld_encoding::IPLD_RAW;
use multihash_codetable::{Code, MultihashDigest};
use surety_human::files::shown;
use surety_human::text::quote;
use surety_machine::{Blocks, car};

use crate::label::{Label, with_custom_section};

const MANIFEST_VERSION: u64 = 1;

const MAX_MODULES: usize = 128;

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
        Self::new(name, with_custom_section(&self.wasm, tag, &[]))
    }

    /// What it says of itself, if it is a Surety actor.
    pub fn label(&self) -> Option<Label> {
        Label::of(&self.wasm)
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
        static BUNDLE: LazyLock<Bundle> = LazyLock::new(|| {
            let labelled = |(name, wasm): &(&str, &[u8])| {
                let label = Label::current(name).expect("every actor is in a market");
                Module::new(name, label.attach(wasm))
            };
            Bundle { modules: EMBEDDED.iter().map(labelled).collect() }
        });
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
        car::require_whole(root, &blocks)?;
        let (version, manifest): (u64, Cid) =
            blocks.load(&root).ok().context("its root is not a bundle's [version, link]")?;
        ensure!(version == MANIFEST_VERSION, "manifest version {version} is not supported");
        let entries: Vec<(String, Cid)> =
            blocks.load(&manifest).ok().context("its manifest is not a list of [name, link]")?;
        let count = entries.len();
        ensure!(count <= MAX_MODULES, "it lists {count} actors, and the limit is {MAX_MODULES}");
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

    /// This bundle with `ours` added. Its entries keep their positions, which in a built-in
    /// manifest are the actors' type ids. An earlier Surety actor is replaced where it stands.
    pub fn merged_with(&self, ours: &Self) -> Result<Self> {
        let mut modules = self.modules.clone();
        for module in &ours.modules {
            match modules.iter_mut().find(|theirs| theirs.name == module.name) {
                None => modules.push(module.clone()),
                Some(earlier) if earlier.label().is_some() => *earlier = module.clone(),
                Some(_) => bail!("both bundles have an actor named {}", quote(&module.name)),
            }
        }
        Ok(Self { modules })
    }

    /// The actor with this name.
    pub fn module(&self, name: &str) -> Result<&Module> {
        let found = self.modules.iter().find(|module| module.name == name);
        found.with_context(|| format!("the bundle has no actor named {}", quote(name)))
    }

    /// As [`Self::module`], for a Surety actor whose state this release can read and write.
    pub fn current_module(&self, name: &str) -> Result<&Module> {
        let (module, current) = (self.module(name)?, Label::current(name)?);
        let label = module.label().filter(|label| label.actor == name);
        let label = label.with_context(|| format!("the bundle's {name} is not Surety's"))?;
        ensure!(
            label.format == current.format,
            "the bundle's {name} keeps state of format {}, and this release knows format {}; \
             use the bundle's own release, {}",
            label.format,
            current.format,
            quote(&label.release)
        );
        Ok(module)
    }
}
