use std::fs;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use anyhow::{Context, Result, ensure};
use surety_human::files::shown;
use surety_test_vm::scenario::{DEMOS, Scenario};
use surety_test_vm::vectors::{Vector, record};

use super::BuiltinsArg;
use crate::output::{Output, Staged};
use crate::terminal::{print, spinner};

/// Write scenarios as Filecoin conformance test vectors
#[derive(clap::Args)]
pub struct Args {
    /// The scenario files [default: the stories that `demo` tells]
    #[arg(value_name = "FILE")]
    files: Vec<PathBuf>,
    /// The folder to write to, which is created if need be
    #[arg(long, short, value_name = "DIR")]
    out: PathBuf,
    #[command(flatten)]
    builtins: BuiltinsArg,
}

impl Args {
    pub fn run(self) -> Result<ExitCode> {
        let (scenarios, builtins) = (self.scenarios()?, self.builtins.open()?);
        let working = spinner("starting");
        let mut vectors = Vec::new();
        for (name, scenario) in &scenarios {
            working.set_message(format!("playing {}", scenario.file));
            vectors.extend(record(name, scenario, &builtins)?);
        }
        ensure!(!vectors.is_empty(), "no account sends a message, so there is no vector to write");

        fs::create_dir_all(&self.out)
            .with_context(|| format!("cannot create the folder {}", shown(&self.out)))?;
        let mut staged = Vec::new();
        for (number, vector) in (1..).zip(&vectors) {
            working.set_message(format!("writing vector {number} of {}", vectors.len()));
            let path = self.out.join(format!("{}.json", vector.id));
            let output = Output::new(&path, self.files.iter().map(PathBuf::as_path))?;
            staged.push(output.stage_bytes(format!("{:#}\n", vector.to_json()?))?);
        }
        staged.into_iter().try_for_each(Staged::commit)?;
        drop(working);

        let messages: usize = vectors.iter().map(Vector::message_count).sum();
        print(format_args!(
            "Wrote {} vectors of {messages} messages to {}",
            vectors.len(),
            shown(&self.out)
        ))?;
        Ok(ExitCode::SUCCESS)
    }

    /// Each scenario, with the name that its vectors get.
    fn scenarios(&self) -> Result<Vec<(String, Scenario)>> {
        let name =
            |path: &Path| path.file_stem().unwrap_or_default().to_string_lossy().into_owned();
        let mut scenarios = Vec::new();
        if self.files.is_empty() {
            for (file, text) in DEMOS {
                scenarios.push((name(Path::new(file)), Scenario::parse(file, text)?));
            }
        }
        for file in &self.files {
            let is_new = scenarios.iter().all(|(other, _)| *other != name(file));
            ensure!(
                is_new,
                "{} has the name of another scenario, so their vectors would too",
                shown(file)
            );
            scenarios.push((name(file), Scenario::open(file)?));
        }
        Ok(scenarios)
    }
}
