use std::process::ExitCode;

use anyhow::Result;
use clap::builder::{PossibleValue, PossibleValuesParser};
use clap::{Command, CommandFactory};
use clap_complete::Shell;
use surety_api::Interface;
use surety_bundle::catalog;

use super::sign::documents;
use crate::terminal::print;

/// Print a script that completes commands, options, actors and methods in a shell
#[derive(clap::Args)]
pub struct Args {
    /// The shell
    shell: Shell,
}

impl Args {
    pub fn run(self) -> Result<ExitCode> {
        let methods = |actor: &Interface| actor.methods.iter().map(|method| method.name).collect();
        let events = |actor: &Interface| actor.events.iter().map(|event| event.name).collect();
        let actors = || catalog::interfaces().iter().map(|actor| actor.name);
        let mut cli = crate::Cli::command()
            .mut_subcommand("events", |command| by_actor(&command, "event", events))
            .mut_subcommand("state", |command| offering(command, "actor", actors()))
            .mut_subcommand("sign", |command| {
                offering(command, "document", documents().map(|document| document.name))
            });
        for name in ["encode", "call", "send"] {
            cli = cli.mut_subcommand(name, |command| by_actor(&command, "method", methods));
        }
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut cli, "surety", &mut script);
        print(String::from_utf8(script)?).map(|()| ExitCode::SUCCESS)
    }
}

/// The command that is parsed takes any spelling. The one that is completed lists the usual ones.
fn offering(command: Command, id: &str, words: impl Iterator<Item = &'static str>) -> Command {
    let words = PossibleValuesParser::new(words.map(PossibleValue::new));
    command.mut_args(|arg| if arg.get_id() == id { arg.value_parser(words.clone()) } else { arg })
}

/// Makes each actor a subcommand, so that the word after it can depend on it.
fn by_actor(command: &Command, id: &str, words: fn(&Interface) -> Vec<&'static str>) -> Command {
    let bare =
        |name: String| Command::new(name).disable_help_flag(true).disable_help_subcommand(true);
    let for_actor = |actor: &Interface| {
        let rest = command.get_arguments().filter(|arg| arg.get_id() != "actor").cloned();
        offering(bare(actor.name.into()).args(rest), id, words(actor).into_iter())
    };
    let about = command.get_about().cloned().unwrap_or_default();
    bare(command.get_name().into())
        .about(about)
        .subcommands(catalog::interfaces().iter().map(for_actor))
}
