//! The subcommands of `surety devnet`, which act on one that is running.

use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, anyhow, ensure};
use serde_json::json;
use surety_api::builtin::miner::{PieceChange, SectorContentChanged};
use surety_api::{Epochs, Method, TokenAmount, Wire};
use surety_devnet::folder::exports_of;
use surety_files::pieces;
use surety_human::files::shown;
use surety_human::units::{parse_duration, parse_epoch, parse_integer};
use surety_human::{Names, decode, from_json};
use surety_rpc::Reply;
use surety_rpc::api::{self, Piece};
use surety_rpc::types::{Addr, Atto, Base64, EthAddress, KeyType, Link};
use surety_test_vm::DealMarket;

use crate::network::Network;
use crate::options::{NetworkArgs, parse_fil};
use crate::params;
use crate::terminal::{print, print_json};

#[derive(clap::Subcommand)]
pub enum Control {
    /// Wait until a devnet serves from a folder, and print the exports that point to it
    Env {
        /// The devnet's --data
        #[arg(value_name = "DIR")]
        data: PathBuf,
        /// How long to wait
        #[arg(long, value_name = "SECONDS", default_value_t = 300)]
        timeout: u64,
    },
    /// Print the height, the Unix time and the names, as JSON
    Status(NetworkArgs),
    /// Let time pass, and print the new height
    Skip {
        /// Such as 30d, 12h, or a number of epochs
        #[arg(value_parser = parse_duration)]
        duration: Epochs,
        #[command(flatten)]
        network: NetworkArgs,
    },
    /// Mark the chain as it is, and print the snapshot's number
    Snapshot(NetworkArgs),
    /// Go back to a snapshot, which spends it and all later ones, and print the height
    Revert {
        /// The snapshot's number
        #[arg(value_parser = |text: &str| parse_integer::<u64>(text))]
        snapshot: u64,
        #[command(flatten)]
        network: NetworkArgs,
    },
    /// Give an address new FIL, or a miner vested rewards, and print its ID
    #[command(visible_alias = "reward")]
    Fund {
        /// A name or an address
        to: String,
        /// Such as 100FIL
        #[arg(value_parser = parse_fil)]
        amount: TokenAmount,
        #[command(flatten)]
        network: NetworkArgs,
    },
    /// Add a funded account to the wallet, and print its address
    Account {
        /// What to call it
        name: String,
        /// The kind of its address
        #[arg(long, value_enum, default_value = "f1")]
        kind: Kind,
        #[command(flatten)]
        network: NetworkArgs,
    },
    /// Create a miner, and print its address
    Miner {
        /// What to call it; its worker is NAME-worker
        name: String,
        /// Its owner
        #[arg(long, value_name = "ADDRESS", default_value = "admin")]
        owner: String,
        #[command(flatten)]
        network: NetworkArgs,
    },
    /// Have a miner seal allocations into one sector, and print its number
    Claim {
        /// The miner
        miner: String,
        /// The allocations' ids
        #[arg(required = true, value_delimiter = ',')]
        allocations: Vec<u64>,
        #[command(flatten)]
        network: NetworkArgs,
    },
    /// Have a miner seal pieces without DataCap, and print the answer of the actor that is told
    Seal {
        /// The miner
        miner: String,
        /// The sector's number
        sector: u64,
        /// The end of its commitment, such as now+200d
        until: String,
        /// A list of {data, size, payload} as JSON or YAML, or @FILE
        pieces: String,
        /// Tell the deals actor, not the client actor. PIECES is then a list for `surety deal open`
        #[arg(long, value_name = "ID")]
        deal: Option<u64>,
        #[command(flatten)]
        network: NetworkArgs,
    },
    /// End a miner's sector
    Terminate {
        /// The miner
        miner: String,
        /// The sector's number
        sector: u64,
        #[command(flatten)]
        network: NetworkArgs,
    },
}

#[derive(Clone, Copy, clap::ValueEnum)]
pub enum Kind {
    F1,
    F3,
    F410,
}

impl Control {
    pub fn run(self) -> Result<()> {
        let addr = |network: &Network, text: &str| network.address(text).map(Addr);
        match self {
            Self::Env { data, timeout } => print(wait_for(&data, Duration::from_secs(timeout))?),
            Self::Status(network) => status(&network.open()?),
            Self::Skip { duration, network } => {
                print(network.open()?.client()?.request(api::SKIP, (duration,))?)
            }
            Self::Snapshot(network) => print(network.open()?.client()?.request(api::SNAPSHOT, [])?),
            Self::Revert { snapshot, network } => {
                print(network.open()?.client()?.request(api::REVERT, (snapshot,))?)
            }
            Self::Fund { to, amount, network } => {
                let network = network.open()?;
                print(network.client()?.request(api::FUND, (addr(&network, &to)?, Atto(amount)))?.0)
            }
            Self::Account { name, kind, network } => {
                let kind = match kind {
                    Kind::F1 => KeyType::Secp256k1,
                    Kind::F3 => KeyType::Bls,
                    Kind::F410 => KeyType::Delegated,
                };
                let params = (name.clone(), kind);
                let Addr(address) =
                    network.open()?.client()?.request(api::CREATE_ACCOUNT, params)?;
                if let Some(ethereum) = EthAddress::of(&address) {
                    eprintln!(
                        "note: to a wallet it is {ethereum}, with the key in keys/{name}.eth"
                    );
                }
                print(address)
            }
            Self::Miner { name, owner, network } => {
                let network = network.open()?;
                let params = (name, addr(&network, &owner).context("--owner")?);
                print(network.client()?.request(api::CREATE_MINER, params)?.0)
            }
            Self::Claim { miner, allocations, network } => {
                let network = network.open()?;
                print(
                    network
                        .client()?
                        .request(api::CLAIM, (addr(&network, &miner)?, allocations))?,
                )
            }
            Self::Seal { miner, sector, until, pieces, deal, network } => {
                seal(&network.open()?, &miner, sector, &until, &pieces, deal)
            }
            Self::Terminate { miner, sector, network } => {
                let network = network.open()?;
                Ok(network.client()?.request(api::TERMINATE, (addr(&network, &miner)?, sector))?)
            }
        }
    }
}

fn wait_for(folder: &Path, timeout: Duration) -> Result<String> {
    let started = Instant::now();
    loop {
        if let Some(exports) = exports_of(folder)? {
            return Ok(exports);
        }
        ensure!(started.elapsed() < timeout, "no devnet is serving from {}", shown(folder));
        std::thread::sleep(Duration::from_millis(100));
    }
}

fn status(network: &Network) -> Result<()> {
    let (head, mut json) = (network.client()?.head()?, network.book()?.to_json());
    json["height"] = head.height.into();
    json["time"] = json!(head.blocks.first().map(|block| block.timestamp));
    print_json(&json)
}

fn seal(
    network: &Network,
    miner: &str,
    sector: u64,
    until: &str,
    pieces: &str,
    deal: Option<u64>,
) -> Result<()> {
    let until = parse_epoch(until, || network.now()).map_err(|cause| anyhow!(cause))?;
    let (method, actor, pieces) = match deal {
        Some(deal) => {
            let file = pieces.strip_prefix('@').map(|file| pieces::read(Path::new(file)));
            let pieces = file.unwrap_or_else(|| pieces::parse(pieces)).context("the pieces")?;
            (api::SEAL_FOR_DEALS, "deals", DealMarket::notices(deal, &pieces))
        }
        None => {
            let pieces = params::field_value(Some(&Vec::<PieceChange>::shape()), pieces)?;
            (api::SEAL, "client", from_json(&pieces, network).context("the pieces")?)
        }
    };
    let piece = |PieceChange { data, size, payload }| Piece {
        data: Link(data),
        size,
        payload: Base64(payload.0),
    };
    let params =
        (Addr(network.address(miner)?), sector, until, pieces.into_iter().map(piece).collect());
    let receipt = network.client()?.request(method, params)?;
    let reply = Reply { receipt, landed: None, backtrace: String::new() };
    ensure!(
        reply.is_ok(),
        "the sector is sealed, but the {actor} actor answered {}",
        reply.failure(network)
    );
    print_json(&decode(&SectorContentChanged::returns_shape(), &reply.receipt.data.0)?)
}
