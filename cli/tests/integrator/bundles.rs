//! Exporting, inspecting, verifying and merging bundles.

use surety_api::builtin::MANIFEST;
use surety_bundle::verify::verify;
use surety_bundle::{Bundle, Config, Label, Market, Module, catalog};
use surety_machine::{Blocks, Network};
use surety_test_vm::{Builtins, Chain};

use crate::support::{Folder, next_bundle};

/// The parts of a small module. By default it is a sound actor whose `invoke` returns nothing.
#[derive(Clone, Copy)]
struct Sketch {
    /// A syscall of type `(i32) -> i32`.
    import: Option<(&'static str, &'static str)>,
    exports: [&'static str; 2],
    body: &'static [u8],
}

const SOUND: Sketch = Sketch { import: None, exports: ["memory", "invoke"], body: b"\x41\0" };

impl Sketch {
    fn module(self, name: &str) -> Module {
        let sized = |bytes: &[u8]| [&[bytes.len() as u8], bytes].concat();
        let section = |id: u8, parts: &[&[u8]]| [vec![id], sized(&parts.concat())].concat();
        let imports = self.import.map(|(module, name)| {
            section(2, &[&[1], &sized(module.as_bytes()), &sized(name.as_bytes()), &[0, 0]])
        });
        let [memory, invoke] = self.exports.map(|name| sized(name.as_bytes()));
        let wasm = [
            b"\0asm\x01\0\0\0".to_vec(),
            section(1, &[b"\x01\x60\x01\x7f\x01\x7f"]),
            imports.unwrap_or_default(),
            section(3, &[&[1, 0]]),
            section(5, &[&[1, 0, 1]]),
            section(7, &[&[2], &memory, &[2, 0], &invoke, &[0, self.import.is_some().into()]]),
            section(10, &[&[1], &sized(&[&[0], self.body, &[0x0b]].concat())]),
        ];
        Module::new(name, wasm.concat())
    }
}

fn faults(modules: &[Module]) -> Vec<String> {
    verify(&Bundle { modules: modules.into() }, |_| {}).unwrap()
}

#[test]
fn our_bundle_has_every_actor_and_is_sound() {
    let bundle = Bundle::embedded();
    assert_eq!((bundle.modules.len(), catalog::definitions().len()), (12, 12));
    assert_eq!(faults(&bundle.modules), [""; 0]);
}

#[test]
fn no_module_holds_a_path_of_the_machine_that_built_it() {
    let project = env!("CARGO_MANIFEST_DIR").trim_end_matches("/cli");
    for Module { name, wasm, .. } in &Bundle::embedded().modules {
        let text = String::from_utf8_lossy(wasm);
        for path in [&format!("{project}/shared/"), ".cargo/registry/", ".cargo/git/"] {
            assert!(!text.contains(path), "{name} holds {path}");
        }
    }
}

#[test]
fn each_kind_of_unsound_module_is_reported() {
    assert_eq!(faults(&[SOUND.module("a")]), [""; 0]);
    let importing = |module, name| Sketch { import: Some((module, name)), ..SOUND };
    for (sketch, cause) in [
        (importing("crypto", "verify_post"), "imports crypto::verify_post, which not all"),
        (importing("actor", "upgrade_actor"), "imports actor::upgrade_actor"),
        (importing("wasi_snapshot_preview1", "fd_write"), "imports wasi_snapshot_preview1"),
        // It is linked, but with another type.
        (importing("send", "send"), "the FVM does not run it (exit code 10)"),
        (Sketch { exports: ["heap", "invoke"], ..SOUND }, "does not export `memory`"),
        (Sketch { exports: ["memory", "main"], ..SOUND }, "does not export `invoke`"),
        // `i32x4.splat` and `i32x4.extract_lane`.
        (Sketch { body: b"\x41\0\xfd\x11\xfd\x1b\0", ..SOUND }, "the FVM does not compile it"),
        // `unreachable`, and then an endless loop.
        (Sketch { body: b"\0", ..SOUND }, "the FVM does not run it (exit code 4)"),
        (Sketch { body: b"\x03\x40\x0c\0\x0b\x41\0", ..SOUND }, "does not run it (exit code 7)"),
    ] {
        let found = faults(&[sketch.module("a")]);
        assert!(matches!(&found[..], [fault] if fault.contains(cause)), "{cause}: {found:?}");
    }
}

#[test]
fn each_kind_of_unsound_manifest_is_reported() {
    let (a, oracle) = (SOUND.module("a"), Bundle::embedded().module("oracle").unwrap());
    let miscoded = Module { code: surety_api::Cid::new_v1(0x51, *a.code.hash()), ..a.clone() };
    for (modules, cause) in [
        (vec![], "lists no actor"),
        (vec![a.clone(), a.tagged("a", "again")], "lists this name twice"),
        (vec![a.clone(), SOUND.module("b")], "b: it has the same code as `a`"),
        (vec![miscoded], "not that of a raw block"),
        (vec![Module::new("text", b"hello".into())], "it is not Wasm"),
        (vec![oracle.tagged("tenant", "x")], "it is the code of Surety's `oracle`"),
    ] {
        let found = faults(&modules);
        assert!(matches!(&found[..], [fault] if fault.contains(cause)), "{cause}: {found:?}");
    }
}

#[test]
fn the_command_exports_what_it_inspects() {
    let folder = Folder::new();
    folder.ok("bundle export surety.car");
    assert!(Bundle::open(&folder.path("surety.car")).unwrap() == *Bundle::embedded());
    let listing = folder.json("bundle inspect surety.car");
    assert_eq!(listing, folder.json("bundle inspect"));
    let oracle =
        listing["actors"].as_array().unwrap().iter().find(|actor| actor["name"] == "oracle");
    let (oracle, module) = (oracle.unwrap(), Bundle::embedded().module("oracle").unwrap());
    assert_eq!(oracle["code"], module.code.to_string());
    assert_eq!(oracle["format"], Label::current("oracle").unwrap().format);
    assert!(oracle["syscalls"].as_array().unwrap().contains(&"self::set_root".into()));
}

#[test]
fn the_command_fails_a_bad_bundle_and_prints_its_names_safely() {
    let folder = Folder::new();
    let trapping = Sketch { body: b"\0", ..SOUND }.module("\x1b[2Jtrap");
    folder.write("good.car", Bundle { modules: vec![SOUND.module("a")] }.to_car().unwrap());
    folder.write("bad.car", Bundle { modules: vec![trapping] }.to_car().unwrap());
    assert_eq!(folder.json("bundle verify good.car")["passed"], true);
    let (code, output, _) = folder.run("bundle verify bad.car");
    assert_eq!(code, Some(1));
    assert!(output.starts_with("FAILED  \\u{1b}[2Jtrap: the FVM does not run it"), "{output}");
    assert!(!folder.ok("bundle inspect bad.car").contains('\x1b'));
}

#[test]
fn a_merge_keeps_positions_and_the_result_serves_as_built_in_actors() {
    let folder = Folder::new();
    folder.write("builtin.car", Builtins::mocks().bundle().to_car().unwrap());
    folder.ok("bundle merge builtin.car --out merged.car");
    let merged = Bundle::open(&folder.path("merged.car")).unwrap();
    let (theirs, ours) = merged.modules.split_at(MANIFEST.len());
    assert!(theirs == Builtins::mocks().bundle().modules && ours == Bundle::embedded().modules);

    let builtins = Builtins::open(Some(&folder.path("merged.car"))).unwrap();
    let mut chain = Chain::genesis(&builtins, Blocks::default(), Network::default()).unwrap();
    chain.install(&Config::of(&Market::ALL)).unwrap();
    chain.assert_invariants();
}

#[test]
fn a_merge_replaces_our_earlier_actors_and_nobody_elses() {
    let mut earlier = next_bundle().clone();
    earlier.modules.push(SOUND.module("chainmetadata"));
    let merged = earlier.merged_with(Bundle::embedded()).unwrap();
    let (last, ours) = merged.modules.split_last().unwrap();
    assert!(ours == Bundle::embedded().modules && *last == SOUND.module("chainmetadata"));

    let folder = Folder::new();
    folder.write("other.car", Bundle { modules: vec![SOUND.module("oracle")] }.to_car().unwrap());
    folder.refused(
        "bundle merge other.car --out out.car",
        "both bundles have an actor named `oracle`",
    );
    folder.write("fine.car", Bundle { modules: vec![SOUND.module("a")] }.to_car().unwrap());
    folder.refused("bundle merge fine.car --out fine.car", "also uses that file");
}
