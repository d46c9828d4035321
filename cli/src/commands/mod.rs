//! One module for each command: its `Args`, and a `run` that is thin over the libraries.

mod attest;
mod balance;
mod bench;
mod bundle;
mod call;
mod carry;
mod check;
mod completions;
mod deal;
mod decode;
mod demo;
mod devnet;
mod devnet_control;
mod doctor;
mod encode;
mod events;
mod explore;
mod genesis;
mod install;
mod keeper;
mod monitor;
mod oracle;
mod pay;
mod piece;
mod policy;
mod run;
mod schema;
mod send;
mod sign;
mod state;
mod status;
mod upgrade;
mod vectors;

use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::Result;
use surety_machine::Network;
use surety_test_vm::Builtins;

#[derive(clap::Subcommand)]
pub enum Command {
    Demo(demo::Args),
    Run(run::Args),
    Bench(bench::Args),
    Devnet(devnet::Args),
    Send(send::Args),
    Call(call::Args),
    Pay(pay::Args),
    Balance(balance::Args),
    Status(status::Args),
    Explore(explore::Args),
    State(state::Args),
    Events(events::Args),
    Encode(encode::Args),
    Decode(decode::Args),
    Sign(sign::Args),
    Keeper(keeper::Args),
    Monitor(monitor::Args),
    Piece(piece::Args),
    Attest(attest::Args),
    Schema(schema::Args),
    Policy(policy::Args),
    Oracle(oracle::Args),
    Deal(deal::Args),
    Bundle(bundle::Args),
    Genesis(genesis::Args),
    Install(install::Args),
    Upgrade(upgrade::Args),
    Carry(carry::Args),
    Check(check::Args),
    Doctor(doctor::Args),
    Vectors(vectors::Args),
    Completions(completions::Args),
}

impl Command {
    pub fn run(self) -> Result<ExitCode> {
        match self {
            Self::Demo(args) => args.run(),
            Self::Run(args) => args.run(),
            Self::Bench(args) => args.run(),
            Self::Devnet(args) => args.run(),
            Self::Send(args) => args.run(),
            Self::Call(args) => args.run(),
            Self::Pay(args) => args.run(),
            Self::Balance(args) => args.run(),
            Self::Status(args) => args.run(),
            Self::Explore(args) => args.run(),
            Self::State(args) => args.run(),
            Self::Events(args) => args.run(),
            Self::Encode(args) => args.run(),
            Self::Decode(args) => args.run(),
            Self::Sign(args) => args.run(),
            Self::Keeper(args) => args.run(),
            Self::Monitor(args) => args.run(),
            Self::Piece(args) => args.run(),
            Self::Attest(args) => args.run(),
            Self::Schema(args) => args.run(),
            Self::Policy(args) => args.run(),
            Self::Oracle(args) => args.run(),
            Self::Deal(args) => args.run(),
            Self::Bundle(args) => args.run(),
            Self::Genesis(args) => args.run(),
            Self::Install(args) => args.run(),
            Self::Upgrade(args) => args.run(),
            Self::Carry(args) => args.run(),
            Self::Check(args) => args.run(),
            Self::Doctor(args) => args.run(),
            Self::Vectors(args) => args.run(),
            Self::Completions(args) => args.run(),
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

#[derive(clap::Args)]
struct VersionArg {
    /// The network version: 28, the default, or 29
    #[arg(long, value_name = "VERSION", value_parser = parse_version)]
    network_version: Option<Network>,
}

fn parse_version(text: &str) -> Result<Network> {
    Network::at(text.trim().parse().unwrap_or_default())
}

/// What a new chain runs on.
#[derive(clap::Args)]
struct PlatformArgs {
    #[command(flatten)]
    builtins: BuiltinsArg,
    #[command(flatten)]
    version: VersionArg,
}

impl PlatformArgs {
    fn open(&self) -> Result<Builtins> {
        let builtins = self.builtins.open()?;
        Ok(match self.version.network_version.clone() {
            Some(network) => builtins.on(network),
            None => builtins,
        })
    }
}
