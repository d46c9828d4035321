//! Checking that a bundle would run on every client, before a network depends on it.
//!
//! A node does none of this when it loads a CAR. Bad code shows at its first message, which then
//! fails with exit code 10 and loses its whole gas limit.

use anyhow::{Context, Result, bail, ensure};
use fvm_ipld_blockstore::Blockstore;
use surety_api::Address;
use surety_api::builtin::{MANIFEST, SYSTEM};
use surety_human::text::{printable, quote};
use surety_machine::{ApplyKind, Blocks, Machine, Message, Network};
use wasmparser::{ExternalKind, Parser, Payload};

use crate::{Bundle, Module};

/// What the FVM's `DefaultKernel` links, with the `verify-signature` feature alone. IPC runs that
/// kernel, and Lotus and Forest run one that adds to it.
const PORTABLE: &[(&str, &[&str])] = &[
    (
        "actor",
        &[
            "balance_of",
            "create_actor",
            "get_actor_code_cid",
            "get_builtin_actor_type",
            "get_code_cid_for_type",
            "lookup_delegated_address",
            "next_actor_address",
            "resolve_address",
        ],
    ),
    ("crypto", &["hash", "recover_secp_public_key", "verify_bls_aggregate", "verify_signature"]),
    ("debug", &["enabled", "log", "store_artifact"]),
    ("event", &["emit_event"]),
    ("gas", &["available", "charge"]),
    ("ipld", &["block_create", "block_link", "block_open", "block_read", "block_stat"]),
    ("network", &["context", "tipset_cid"]),
    ("rand", &["get_beacon_randomness", "get_chain_randomness"]),
    ("self", &["current_balance", "root", "self_destruct", "set_root"]),
    ("send", &["send"]),
    ("vm", &["exit", "message_context"]),
];

/// A module with one function that does nothing, which is the least that the FVM compiles.
const STAND_IN: &[u8] = b"\0asm\x01\0\0\0\x01\x04\x01\x60\0\0\x03\x02\x01\0\x0a\x04\x01\x02\0\x0b";

/// No FRC-42 name has this number, so an actor starts up and then has nothing to do.
const NO_METHOD: u64 = u64::MAX;

/// Plenty to refuse a method, and little to wait for if the module loops.
const TRIAL_GAS: u64 = 200_000_000;

impl Module {
    /// The syscalls that it imports, as `module::name`, in order.
    pub fn syscalls(&self) -> Result<Vec<String>> {
        let mut names = Vec::new();
        for part in Parser::new(0).parse_all(&self.wasm) {
            if let Payload::ImportSection(imports) = part.context("it is not Wasm")? {
                for import in imports {
                    let import = import.context("it is not Wasm")?;
                    names.push(printable(&format!("{}::{}", import.module, import.name)));
                }
            }
        }
        names.sort();
        Ok(names)
    }

    fn exports(&self, name: &str, kind: ExternalKind) -> bool {
        Parser::new(0).parse_all(&self.wasm).map_while(Result::ok).any(|part| match part {
            Payload::ExportSection(exports) => exports
                .into_iter()
                .flatten()
                .any(|export| (export.name, export.kind) == (name, kind)),
            _ => false,
        })
    }
}

/// Checks a whole bundle, and returns every fault. `starting` is told of each module in turn.
pub fn verify(bundle: &Bundle, mut starting: impl FnMut(&Module)) -> Result<Vec<String>> {
    let (verifier, mut faults) = (Verifier::new()?, Vec::new());
    if bundle.modules.is_empty() {
        faults.push("the manifest lists no actor".into());
    }
    for (position, module) in bundle.modules.iter().enumerate() {
        starting(module);
        let checked = require_distinct(module, &bundle.modules[..position])
            .and_then(|()| verifier.check(module));
        if let Err(fault) = checked {
            faults.push(printable(&format!("{}: {fault:#}", module.name)));
        }
    }
    Ok(faults)
}

/// Clients look code up by name, and the FVM tells an actor's type by its code.
fn require_distinct(module: &Module, earlier: &[Module]) -> Result<()> {
    for other in earlier {
        ensure!(other.name != module.name, "the manifest lists this name twice");
        ensure!(other.code != module.code, "it has the same code as {}", quote(&other.name));
    }
    Ok(())
}

/// A stock FVM on an empty chain, where modules are tried.
pub struct Verifier(Machine);

impl Verifier {
    /// Makes the chain, with stand-ins for the built-in actors.
    pub fn new() -> Result<Self> {
        let stand_in = Module::new("stand-in", STAND_IN.into());
        let builtins = Bundle { modules: MANIFEST.map(|name| stand_in.tagged(name, name)).into() };
        let blocks = Blocks::default();
        let manifest = builtins.store(&blocks)?;
        let machine = Machine::genesis(blocks, manifest, "verifier", Network::default())?;
        // If the FVM cannot start on this host, that must not be taken for a fault of a module.
        machine.compile(&builtins.modules[0].code)?;
        Ok(Self(machine))
    }

    /// Checks one module's CID, label, imports and exports, and sends it a message.
    pub fn check(&self, module: &Module) -> Result<()> {
        let expected = Module::new(&module.name, module.wasm.clone()).code;
        ensure!(module.code == expected, "its CID is not that of a raw block under BLAKE2b-256");
        if let Some(label) = module.label().filter(|label| label.actor != module.name) {
            bail!("it is the code of Surety's {}", quote(&label.actor));
        }
        let mut unlinked = module.syscalls()?;
        unlinked.retain(|syscall| !is_portable(syscall));
        // Filecoin's own actors verify proofs, and run only where the kernel can.
        ensure!(
            unlinked.is_empty() || MANIFEST.contains(&module.name.as_str()),
            "it imports {}, which not all of Lotus, Forest and IPC link",
            unlinked.join(", ")
        );
        ensure!(module.exports("memory", ExternalKind::Memory), "it does not export `memory`");
        ensure!(module.exports("invoke", ExternalKind::Func), "it does not export `invoke`");
        self.try_out(module)
    }

    fn try_out(&self, module: &Module) -> Result<()> {
        let mut machine = self.0.clone();
        machine.blocks.put_keyed(&module.code, &module.wasm)?;
        machine.compile(&module.code).context("the FVM does not compile it")?;
        let [from, to] = [SYSTEM, machine.add_actor(module.code)?].map(Address::new_id);
        let message = machine.message(from, to, NO_METHOD, Vec::new());
        let result =
            machine.apply(Message { gas_limit: TRIAL_GAS, ..message }, ApplyKind::Implicit);
        let result = result.context("the FVM does not run it")?;
        let code = result.msg_receipt.exit_code;
        if !code.is_success() && code.is_system_error() {
            let trace = result.failure_info.map(|trace| trace.to_string()).unwrap_or_default();
            let trace: Vec<_> = trace.split_whitespace().collect();
            bail!("the FVM does not run it (exit code {}): {}", code.value(), trace.join(" "));
        }
        Ok(())
    }
}

fn is_portable(syscall: &str) -> bool {
    let (module, name) = syscall.split_once("::").unwrap_or_default();
    PORTABLE.iter().any(|(linked, names)| *linked == module && names.contains(&name))
}
