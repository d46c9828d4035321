use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::{Context, Result};
use surety_api::Interface;
use surety_api::interface::DocumentInfo;
use surety_api::signing::Domain;
use surety_bundle::catalog;
use surety_bundle::signing::sign_json;
use surety_human::addresses::parse_actor_id;
use surety_human::text::same_name;
use surety_rpc::key_file;

use crate::network::Network;
use crate::options::NetworkArgs;
use crate::terminal::{print, print_json};
use crate::{manual, params};

/// Sign a passport, payment, attestation, badge, relay session or version commit, as JSON for params
#[derive(clap::Args)]
#[command(disable_help_flag = true)]
pub struct Args {
    /// The document, such as `passport` or `relay-session`
    document: Option<String>,
    /// Its fields: JSON or YAML, @FILE, - for standard input, or field=value pairs
    #[arg(allow_negative_numbers = true)]
    params: Vec<String>,
    /// The file from `lotus wallet export` to sign with
    #[arg(long, value_name = "FILE", env = "SURETY_KEY_FILE", hide_env_values = true)]
    key: Option<PathBuf>,
    /// The actor that will check it, in place of the one in the deployment file
    #[arg(long, value_name = "ADDRESS")]
    to: Option<String>,
    /// The network's chain id, in place of the one in the deployment file
    #[arg(long, value_name = "ID")]
    chain_id: Option<u64>,
    /// Changes nothing, since the result is always JSON
    #[arg(long, hide = true)]
    json: bool,
    /// Print help: of the command, or of a document
    #[arg(short, long)]
    help: bool,
    #[command(flatten)]
    network: NetworkArgs,
}

impl Args {
    pub fn run(self) -> Result<ExitCode> {
        let named = self.document.as_deref().map(find).transpose()?;
        if self.help {
            let rows =
                documents().map(|document| (document.name, manual::docs_of(&document.shape)));
            let help = match named {
                Some((actor, document)) => manual::document(actor, document),
                None => manual::command("sign", "Documents", rows),
            };
            return print(help).map(|()| ExitCode::SUCCESS);
        }
        let (actor, document) = named.context("name a document; --help lists them")?;
        let key = key_file::read(self.key.as_deref().context("name a key's file with --key")?)?;
        let network = self.network.open()?;
        let domain = self.domain(actor, &network)?;
        let fields = params::read(&document.shape, &self.params);
        let signed = fields.and_then(|fields| sign_json(document, &fields, &network, domain, &key));
        print_json(&signed.with_context(|| format!("cannot sign the {}", document.name))?)?;
        Ok(ExitCode::SUCCESS)
    }

    fn domain(&self, actor: &Interface, network: &Network) -> Result<Domain> {
        let actor = match &self.to {
            Some(to) => parse_actor_id(to, network).map_err(anyhow::Error::msg).context("--to")?,
            None => network.locate(actor.name)?,
        };
        let listed = || network.deployment().ok()?.chain_id;
        let asked = || network.client().ok()?.chain_id().ok()?;
        let chain_id = self.chain_id.or_else(listed).or_else(asked);
        Ok(Domain { chain_id: chain_id.context("name the network with --chain-id")?, actor })
    }
}

pub fn documents() -> impl Iterator<Item = &'static DocumentInfo> {
    catalog::interfaces().iter().flat_map(|actor| &actor.documents)
}

/// A document by its name, or by the words at either end of it that no other name has.
fn find(name: &str) -> Result<(&'static Interface, &'static DocumentInfo)> {
    let is_short_for = |full: &str| {
        let mut words = full.match_indices(char::is_uppercase).skip(1);
        words.any(|(at, _)| same_name(&full[..at], name) || same_name(&full[at..], name))
    };
    catalog::document(name).or_else(|unknown| {
        match documents().filter(|document| is_short_for(document.name)).collect::<Vec<_>>()[..] {
            [only] => catalog::document(only.name),
            _ => Err(unknown),
        }
    })
}
