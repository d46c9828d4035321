use std::net::SocketAddr;
use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::{Context, Result};
use serde_json::Value;
use surety_api::signing::Domain;
use surety_api::{Wire, wire};
use surety_human::{decode, from_json};
use surety_rpc::{Key, key_file};
use surety_services::attest::proof::{Proof, Statement};
use surety_services::attest::server::{CHECK_EVERY, serve};
use surety_services::attest::{Attestator, Chain, Settings};
use surety_services::frame::{Config, Frame, Options};

use crate::network::Network;
use crate::options::NetworkArgs;
use crate::options::service::ServiceArgs;
use crate::params;
use crate::terminal::{print_json, verdict};

/// Check a payment or a passport, and sign it as evidence for the allocator
#[derive(clap::Args)]
pub struct Args {
    #[command(subcommand)]
    command: Command,
}

#[derive(clap::Subcommand)]
enum Command {
    #[command(flatten)]
    Attest(Asked),
    /// Offer both over HTTP
    Serve {
        /// Where to listen; port 0 picks a free one
        #[arg(long, value_name = "IP:PORT")]
        listen: Option<SocketAddr>,
        #[command(flatten)]
        shared: Shared,
    },
    /// As the payer or the passport's owner, sign the proof that a request needs
    #[command(subcommand)]
    Prove(Asked),
}

#[derive(clap::Subcommand)]
enum Asked {
    /// A transfer to a miner or its owner, which has succeeded and is final
    Payment {
        /// MESSAGE client=… provider=… registry=… size=… [proof=@FILE], where MESSAGE is a CID or
        /// an Ethereum hash; or the same as JSON or @FILE
        #[arg(required = true, value_name = "REQUEST")]
        words: Vec<String>,
        #[command(flatten)]
        shared: Shared,
    },
    /// The score and stamps that a Human Passport scorer has for an Ethereum address
    Passport {
        /// ADDRESS [subject=…] proof=@FILE; or the same as JSON or @FILE
        #[arg(required = true, value_name = "REQUEST")]
        words: Vec<String>,
        #[command(flatten)]
        shared: Shared,
    },
}

#[derive(clap::Args)]
struct Shared {
    /// The file from `lotus wallet export` to sign with
    #[arg(long, value_name = "FILE", env = "SURETY_KEY_FILE", hide_env_values = true)]
    key: Option<PathBuf>,
    /// How deep a payment must lie, such as 900 or 8h [default: 900]
    #[arg(long, value_name = "EPOCHS", value_parser = surety_human::units::parse_duration)]
    finality: Option<surety_api::Epochs>,
    #[command(flatten)]
    service: ServiceArgs,
    #[command(flatten)]
    network: NetworkArgs,
}

impl Args {
    pub fn run(self) -> Result<ExitCode> {
        let answer = match self.command {
            Command::Serve { listen, shared } => return shared.open()?.serve(listen),
            Command::Attest(Asked::Payment { words, shared }) => {
                shared.open()?.attest(&words, Attestator::payment)
            }
            Command::Attest(Asked::Passport { words, shared }) => {
                shared.open()?.attest(&words, Attestator::passport)
            }
            Command::Prove(Asked::Payment { words, shared }) => {
                let opened = shared.open()?;
                let within = opened.settings.max_payment_age;
                opened.prove(&words, |chain, asked| chain.payment_statement(asked, within))
            }
            Command::Prove(Asked::Passport { words, shared }) => {
                shared.open()?.prove(&words, Chain::passport_statement)
            }
        };
        print_json(&answer?)?;
        Ok(ExitCode::SUCCESS)
    }
}

struct Opened {
    network: Network,
    chain: Chain,
    settings: Settings,
    options: Options,
    is_once: bool,
    key: Option<Key>,
}

impl Shared {
    fn open(self) -> Result<Opened> {
        let config = Config::<Settings>::open(self.service.config.as_deref())?;
        let mut settings = Settings::of(&config)?;
        settings.finality = self.finality.unwrap_or(settings.finality);
        let key = self.key.or_else(|| config.common.key.as_deref().map(|file| config.path(file)));
        let key = key.as_deref().map(key_file::read).transpose()?;

        let network = self.network.or_from(&config).open()?;
        let (actor, client) = (network.actor("allocator")?, network.client()?.clone());
        let chain_id =
            network.deployment()?.chain_id.map_or_else(|| client.chain_id(), |id| Ok(Some(id)));
        let chain_id =
            chain_id?.context("neither the deployment file nor the node has a chain id")?;
        let chain = Chain { client, domain: Domain { chain_id, actor } };
        let (options, is_once) = (self.service.options(&config)?, self.service.once);
        Ok(Opened { network, chain, settings, options, is_once, key })
    }
}

impl Opened {
    fn read<T: Wire>(&self, words: &[String]) -> Result<T> {
        Ok(from_json(&params::read(&T::shape(), words)?, &self.network)?)
    }

    fn attestator(&self, frame: &Frame) -> Result<Attestator> {
        Attestator::new(frame, self.chain.clone(), self.settings.clone(), self.key.clone())
    }

    fn attest<T: Wire>(
        &self,
        words: &[String],
        attest: fn(&Attestator, &T) -> Result<Value>,
    ) -> Result<Value> {
        let options = Options { every: None, metrics: None, ..self.options.clone() };
        let (asked, frame) = (self.read(words)?, Frame::start("attest", options)?);
        attest(&self.attestator(&frame)?, &asked)
    }

    fn prove<T: Wire>(
        &self,
        words: &[String],
        statement: impl FnOnce(&Chain, &T) -> Result<Statement>,
    ) -> Result<Value> {
        let statement = statement(&self.chain, &self.read(words)?)?;
        let signer = statement.signer;
        if self.options.dry_run {
            let (signer, text, expiry) = (signer.to_string(), statement.text(), statement.expiry);
            return Ok(serde_json::json!({ "signer": signer, "text": text, "expiry": expiry }));
        }
        let key = self.key.as_ref();
        let key = key.with_context(|| format!("name the key file of {signer} with --key"))?;
        decode(&Proof::shape(), &wire::encode(&statement.prove(key)?))
    }

    fn serve(&self, listen: Option<SocketAddr>) -> Result<ExitCode> {
        let every = self.options.every.or((!self.is_once).then_some(CHECK_EVERY));
        let frame = Frame::start("attest", Options { every, ..self.options.clone() })?;
        let book = self.network.book()?.clone();
        serve(&frame, self.attestator(&frame)?, book, listen).map(verdict)
    }
}
