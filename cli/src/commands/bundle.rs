use std::path::{Path, PathBuf};
use std::process::ExitCode;

use anyhow::Result;
use serde_json::{Value, json};
use surety_bundle::verify::verify;
use surety_bundle::{Bundle, Module};
use surety_human::files::shown;
use surety_human::text::{grouped, printable};
use surety_machine::Blocks;

use crate::output::Output;
use crate::terminal::{print, print_json, spinner, verdict};

/// Inspect, verify, export or merge the CAR of actor code
#[derive(clap::Args)]
pub struct Args {
    #[command(subcommand)]
    action: Action,
}

#[derive(clap::Subcommand)]
enum Action {
    /// List a bundle's actors, with their code CIDs and sizes
    Inspect(Reading),
    /// Check a bundle's hashes, manifest and syscalls, start each actor on a stock FVM, and exit 1
    /// if any fails
    Verify(Reading),
    /// Write the bundle that is built into this program
    Export {
        /// The CAR to write
        file: PathBuf,
    },
    /// Add our actors after those of another bundle, such as IPC's custom actors or the built-in ones
    Merge {
        /// The other bundle, whose actors keep their positions
        #[arg(value_name = "CAR")]
        other: PathBuf,
        /// The CAR to write
        #[arg(long, short, value_name = "CAR")]
        out: PathBuf,
        #[command(flatten)]
        ours: BundleArg,
    },
}

#[derive(clap::Args)]
struct Reading {
    /// The bundle, plain or zstd [default: the one built into this program]
    car: Option<PathBuf>,
    /// Print the result as JSON
    #[arg(long)]
    json: bool,
}

#[derive(clap::Args)]
pub struct BundleArg {
    /// A Surety bundle to use in place of the one built into this program
    #[arg(long, value_name = "CAR")]
    bundle: Option<PathBuf>,
}

impl BundleArg {
    pub fn path(&self) -> Option<&Path> {
        self.bundle.as_deref()
    }

    pub fn open(&self) -> Result<Bundle> {
        open(self.path())
    }
}

fn open(path: Option<&Path>) -> Result<Bundle> {
    path.map_or_else(|| Ok(Bundle::embedded().clone()), Bundle::open)
}

impl Args {
    pub fn run(self) -> Result<ExitCode> {
        match self.action {
            Action::Inspect(reading) => reading.inspect()?,
            Action::Verify(reading) => return reading.verify(),
            Action::Export { file } => write(Bundle::embedded(), &file, [])?,
            Action::Merge { other, out, ours } => {
                let merged = Bundle::open(&other)?.merged_with(&ours.open()?)?;
                write(&merged, &out, [other.as_path()].into_iter().chain(ours.path()))?;
            }
        }
        Ok(ExitCode::SUCCESS)
    }
}

pub fn write<'a>(
    bundle: &Bundle,
    path: &Path,
    inputs: impl IntoIterator<Item = &'a Path>,
) -> Result<()> {
    Output::new(path, inputs)?.stage_bytes(bundle.to_car()?)?.commit()?;
    let (count, root) = (bundle.modules.len(), bundle.root(&Blocks::default())?);
    print(format_args!("Wrote {}: {count} actors, root {root}", shown(path)))
}

impl Reading {
    fn inspect(self) -> Result<()> {
        let bundle = open(self.car.as_deref())?;
        let root = bundle.root(&Blocks::default())?;
        let numbered = (1..).zip(&bundle.modules);
        if self.json {
            let actors: Value = numbered.map(module_json).collect();
            return print_json(&json!({ "root": root.to_string(), "actors": actors }));
        }
        print(format_args!("root {root}\n"))?;
        print(format_args!("{:>3}  {:<20}{:>10}  {:<64}release", "#", "actor", "bytes", "code"))?;
        for (position, module) in numbered {
            let (name, code) = (printable(&module.name), module.code.to_string());
            let bytes = grouped(module.wasm.len() as u64);
            let release = module.label().map_or("-".into(), |label| {
                format!("{}, format {}", printable(&label.release), label.format)
            });
            print(format_args!("{position:>3}  {name:<20}{bytes:>10}  {code:<64}{release}"))?;
        }
        Ok(())
    }

    fn verify(self) -> Result<ExitCode> {
        let bundle = open(self.car.as_deref())?;
        let working = spinner("starting");
        let faults = verify(&bundle, |module| {
            working.set_message(format!("compiling {}", printable(&module.name)));
        })?;
        drop(working);
        let count = bundle.modules.len();
        if self.json {
            print_json(&json!({ "passed": faults.is_empty(), "actors": count, "faults": faults }))?;
        } else if faults.is_empty() {
            print(format_args!(
                "ok      {count} actors: hashes, manifest and syscalls are sound, and each runs on a stock FVM"
            ))?;
        } else {
            faults.iter().try_for_each(|fault| print(format_args!("FAILED  {fault}")))?;
        }
        Ok(verdict(faults.is_empty()))
    }
}

fn module_json((position, module): (u32, &Module)) -> Value {
    let label = module.label();
    json!({
        "position": position,
        "name": module.name,
        "code": module.code.to_string(),
        "bytes": module.wasm.len(),
        "release": label.as_ref().map(|label| &label.release),
        "format": label.as_ref().map(|label| label.format),
        "syscalls": module.syscalls().ok(),
    })
}
