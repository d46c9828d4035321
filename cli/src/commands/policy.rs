use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::Result;
use surety_api::relay::SelectedProvidersMode;
use surety_files::policy;

use crate::terminal::print_json;

/// Work with the relay market's policy files
#[derive(clap::Args)]
pub struct Args {
    #[command(subcommand)]
    command: Command,
}

#[derive(clap::Subcommand)]
enum Command {
    /// Print the strictest of several policies as JSON, and exit 1 if they conflict
    Effective {
        /// The chain that the project wants to use, such as ETH1
        #[arg(long, value_name = "ID")]
        chain: String,
        /// Which plan to take, if the proposal has several
        #[arg(long = "plan", value_name = "INDEX")]
        index: Option<String>,
        /// The plan's policy: a policy file or a plan proposal
        #[arg(value_name = "PLAN")]
        plan_file: PathBuf,
        /// The project's admin and subscription policies
        #[arg(value_name = "POLICY")]
        policies: Vec<PathBuf>,
    },
}

impl Args {
    pub fn run(self) -> Result<ExitCode> {
        let Command::Effective { chain, index, plan_file, policies } = self.command;
        let strictest = policy::effective(&chain, &plan_file, index.as_deref(), &policies)?;
        print_json(&policy::to_json(&strictest)?)?;
        let is_exclusive = strictest.selected_providers_mode == SelectedProvidersMode::Exclusive;
        if is_exclusive && strictest.selected_providers.is_empty() {
            eprintln!("note: the mode is EXCLUSIVE and no provider is selected, so none is paired");
        }
        Ok(ExitCode::SUCCESS)
    }
}
