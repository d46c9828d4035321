//! The built-in actors that a test chain runs on.

use std::path::Path;
use std::sync::{Arc, LazyLock};

use anyhow::Result;
use surety_api::builtin::MANIFEST;
use surety_bundle::{Bundle, Module};
use surety_machine::Network;

/// Names a real bundle for tests to use in place of the mocks.
const VARIABLE: &str = "SURETY_BUILTIN_ACTORS";

static MOCK_MODULES: LazyLock<Bundle> =
    LazyLock::new(|| Bundle::of(include!(concat!(env!("OUT_DIR"), "/modules.rs"))));

pub(crate) fn mock(name: &str) -> &'static Module {
    MOCK_MODULES.module(&format!("mock-{name}")).expect("the build script lists this mock")
}

/// Our mocks or a real built-in bundle, and the network to run them on. Clones share the code.
#[derive(Clone)]
pub struct Builtins {
    bundle: Arc<Bundle>,
    network: Option<Network>,
}

impl Builtins {
    fn of(bundle: Bundle) -> Self {
        Self { bundle: Arc::new(bundle), network: None }
    }

    /// The mocks, at the real actors' positions in the manifest.
    pub fn mocks() -> Self {
        static MOCKS: LazyLock<Builtins> = LazyLock::new(|| {
            let module = |name| {
                let stand_in = match name {
                    "account" | "datacap" => name,
                    "storageminer" => "miner",
                    "verifiedregistry" => "verifreg",
                    _ => "inert",
                };
                // The FVM tells an actor's type by its code CID, so no two may share one.
                mock(stand_in).tagged(name, name)
            };
            Builtins::of(Bundle { modules: MANIFEST.map(module).into() })
        });
        MOCKS.clone()
    }

    /// The bundle in a CAR file, or the mocks if none is named.
    pub fn open(path: Option<&Path>) -> Result<Self> {
        path.map_or_else(|| Ok(Self::mocks()), |path| Bundle::open(path).map(Self::of))
    }

    /// The bundle that `SURETY_BUILTIN_ACTORS` names, or else the mocks.
    ///
    /// # Panics
    /// If it cannot be read.
    pub fn from_env() -> Self {
        static CHOSEN: LazyLock<Builtins> = LazyLock::new(|| {
            let path = std::env::var_os(VARIABLE).filter(|path| !path.is_empty());
            Builtins::open(path.as_deref().map(Path::new))
                .unwrap_or_else(|e| panic!("{VARIABLE}: {e:#}"))
        });
        CHOSEN.clone()
    }

    /// The same actors, on this network.
    pub fn on(self, network: Network) -> Self {
        Self { network: Some(network), ..self }
    }

    /// The network that was asked for, if one was.
    pub fn chosen_network(&self) -> Option<&Network> {
        self.network.as_ref()
    }

    /// The network of a new chain.
    pub fn network(&self) -> Network {
        self.network.clone().unwrap_or_default()
    }

    /// Whether these are the mocks.
    pub fn are_mocks(&self) -> bool {
        Arc::ptr_eq(&self.bundle, &Self::mocks().bundle)
    }

    /// Their code.
    pub fn bundle(&self) -> &Bundle {
        &self.bundle
    }
}
