use std::process::ExitCode;

use anyhow::Result;
use surety_bundle::catalog;
use surety_human::{reference, schema};

use crate::terminal::{print, print_json};

/// Print every method, error and event as JSON, with JSON Schema for params and returns
#[derive(clap::Args)]
pub struct Args {
    /// Only these actors
    #[arg(value_name = "ACTOR")]
    actors: Vec<String>,
    /// Print the reference manual in Markdown instead
    #[arg(long)]
    markdown: bool,
}

impl Args {
    pub fn run(self) -> Result<ExitCode> {
        let mut actors: Vec<_> =
            self.actors.iter().map(|name| catalog::interface(name)).collect::<Result<_>>()?;
        if actors.is_empty() {
            actors.extend(catalog::definitions().iter().map(|definition| &definition.interface));
        }
        if self.markdown {
            actors.iter().try_for_each(|actor| print(reference::of_actor(actor)))?;
        } else {
            print_json(&schema::of_actors(actors))?;
        }
        Ok(ExitCode::SUCCESS)
    }
}
