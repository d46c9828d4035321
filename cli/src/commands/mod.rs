//! One module for each command: its `Args`, and a `run` that is thin over the libraries.

mod bench;
mod demo;
mod policy;
mod run;
mod schema;

use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::Result;
use surety_test_vm::Builtins;

#[derive(clap::Subcommand)]
pub enum Command {
    Demo(demo::Args),
    Run(run::Args),
    Bench(bench::Args),
    Schema(schema::Args),
    Policy(policy::Args),
}

impl Command {
    pub fn run(self) -> Result<ExitCode> {
        match self {
            Self::Demo(args) => args.run(),
            Self::Run(args) => args.run(),
            Self::Bench(args) => args.run(),
            Self::Schema(args) => args.run(),
            Self::Policy(args) => args.run(),
        }
    }
}

#[derive(clap::Args)]
struct BuiltinsArg {
    /// A real built-in actors bundle to use in place of the mocks
    #[arg(long, value_name = "CAR", env = "SURETY_BUILTIN_ACTORS")]
    builtin_actors: Option<PathBuf>,
}

impl BuiltinsArg {
    fn open(&self) -> Result<Builtins> {
        Builtins::open(self.builtin_actors.as_deref())
    }
}
