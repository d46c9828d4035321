//! Builds crates for the FVM from a build script. `test-vm` uses it too, for its mocks.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

const TARGET: &str = "wasm32-unknown-unknown";

/// Memory is charged at every call, and Rust's default stack of 1 MiB would cost 390,000 gas more.
const STACK_BYTES: u32 = 64 << 10;

/// Set to `wasm-quick` while working on actors. The gas budgets hold only for the default.
const PROFILE_VARIABLE: &str = "SURETY_WASM_PROFILE";

/// Names the only actors to rebuild, such as `space,tenant`. The others stay as they were last built.
const ONLY_VARIABLE: &str = "SURETY_WASM_ONLY";

/// What the outer build sets for the host, and would change the Wasm or lint it twice. Its job
/// server goes too: a build script that waits for this one would hold a core idle.
const HOST_SETTINGS: [&str; 7] = [
    "CARGO_BUILD_TARGET",
    "CARGO_INCREMENTAL",
    "CARGO_MAKEFLAGS",
    "CLIPPY_ARGS",
    "RUSTC_WORKSPACE_WRAPPER",
    "RUSTDOC",
    "RUSTFLAGS",
];

/// Builds the packages' binaries, and writes `modules.rs` in `OUT_DIR`: a list of each name in
/// `modules` with its Wasm.
pub fn embed(workspace: &Path, packages: &[String], modules: &[String]) {
    println!("cargo::rerun-if-env-changed={PROFILE_VARIABLE}");
    println!("cargo::rerun-if-env-changed={ONLY_VARIABLE}");
    println!("cargo::rerun-if-changed={}", workspace.join("Cargo.toml").display());
    let profile = env::var(PROFILE_VARIABLE).unwrap_or_else(|_| "wasm".into());
    let out = PathBuf::from(env::var_os("OUT_DIR").expect("cargo sets OUT_DIR"));
    // Beside the host profiles, so that tests, clippy and `make build` share one Wasm build.
    let target_dir = out.ancestors().nth(4).expect("OUT_DIR is in the target folder").join("fvm");

    let only = env::var(ONLY_VARIABLE).ok();
    let is_wanted = |package: &&String| {
        only.as_ref().is_none_or(|only| only.split(',').any(|n| format!("surety-{n}") == **package))
    };
    let wanted: Vec<_> = packages.iter().filter(is_wanted).collect();
    if !wanted.is_empty() {
        compile(workspace, &wanted, &profile, &target_dir);
    }

    let built = target_dir.join(TARGET).join(&profile);
    let mut list = String::new();
    for name in modules {
        let copy = out.join(name).with_extension("wasm");
        fs::copy(built.join(name).with_extension("wasm"), &copy).expect("the module was built");
        list += &format!("({name:?}, include_bytes!({copy:?})),");
        watch_sources(&built.join(name).with_extension("d"));
    }
    fs::write(out.join("modules.rs"), format!("&[{list}]")).expect("OUT_DIR is writable");
}

fn compile(workspace: &Path, packages: &[&String], profile: &str, target_dir: &Path) {
    let mut cargo = cargo_for_wasm();
    cargo.current_dir(workspace).args(["--bins", "--features=wasm", "--target", TARGET]);
    cargo.args(["--profile", profile]).arg("--target-dir").arg(target_dir);
    cargo.args(packages.iter().map(|package| format!("--package={package}")));
    cargo.env("CARGO_ENCODED_RUSTFLAGS", rustflags().join("\x1f"));
    for setting in HOST_SETTINGS {
        cargo.env_remove(setting);
    }
    let status = cargo.status().expect("cargo runs");
    assert!(status.success(), "the Wasm build failed; its errors are above");
}

/// The active toolchain if it has the target, and otherwise Debian's with its own `std` source.
fn cargo_for_wasm() -> Command {
    let rustc = env::var_os("RUSTC").expect("cargo sets RUSTC");
    let libraries =
        Command::new(rustc).args(["--print=target-libdir", "--target", TARGET]).output();
    let libraries = String::from_utf8(libraries.expect("rustc runs").stdout).unwrap_or_default();
    if Path::new(libraries.trim()).is_dir() {
        let mut cargo = Command::new(env::var_os("CARGO").expect("cargo sets CARGO"));
        cargo.arg("build");
        return cargo;
    }
    let has_debian_route =
        ["/usr/bin/cargo", "/usr/bin/wasm-ld-22"].map(Path::new).map(Path::exists);
    assert!(
        has_debian_route == [true, true],
        "no Rust toolchain here builds for {TARGET}: run `make setup` or `rustup target add {TARGET}`"
    );
    let mut cargo = Command::new("/usr/bin/cargo");
    cargo.args(["build", "-Zbuild-std=std,panic_abort"]);
    cargo.env("RUSTC", "/usr/bin/rustc").env("RUSTC_BOOTSTRAP", "1");
    cargo.env("CARGO_TARGET_WASM32_UNKNOWN_UNKNOWN_LINKER", "wasm-ld-22");
    cargo.env_remove("LD_LIBRARY_PATH");
    cargo
}

fn rustflags() -> Vec<String> {
    let mut flags = vec![format!("-Clink-arg=-zstack-size={STACK_BYTES}")];
    // Panic messages hold source paths, which must not depend on who builds.
    let cargo_home = env::var_os("CARGO_HOME").map(PathBuf::from);
    if let Some(home) = cargo_home.or_else(|| Some(env::home_dir()?.join(".cargo"))) {
        let registries = fs::read_dir(home.join("registry/src")).into_iter().flatten().flatten();
        flags.extend(
            registries.map(|dir| format!("--remap-path-prefix={}=crates", dir.path().display())),
        );
    }
    flags
}

/// Reruns the build script when a file in cargo's Makefile-style list of sources changes.
fn watch_sources(list: &Path) {
    let list = fs::read_to_string(list).expect("cargo lists a binary's sources");
    let (_, sources) = list.split_once(": ").unwrap_or_default();
    for source in sources.replace("\\ ", "\0").split_whitespace() {
        println!("cargo::rerun-if-changed={}", source.replace('\0', " "));
    }
}
