//! A chain's state in a CAR file: a genesis, a snapshot, or a bare state tree.

use std::fs::File;
use std::io::{Read, Write};
use std::path::Path;

use anyhow::{Context, Result, bail, ensure};
use cid::Cid;
use ipld_core::ipld::Ipld;
use ipld_core::serde::from_ipld;
use surety_api::ChainEpoch;
use surety_human::files::shown;
use surety_machine::{Blocks, Machine, Network, car};

/// How many fields a Filecoin block header has, and where those that matter here stand.
const HEADER_FIELDS: usize = 16;
const HEIGHT: usize = 7;
const STATE_ROOT: usize = 8;
const TIMESTAMP: usize = 12;

const EPOCH_SECONDS: u64 = 30;

/// Far beyond any chain's life, and far from any overflow.
const LAST_EPOCH: ChainEpoch = 1 << 40;

/// The chain ids of Lotus's builds, by how their networks' names start. No state holds its own.
const CHAIN_IDS: [(&str, u64); 4] = [
    ("testnetnet", 314),
    ("calibrationnet", 314_159),
    ("butterflynet", 3_141_592),
    ("localnet-", 31_415_926),
];

/// A state tree from a CAR, in memory.
#[derive(Clone)]
pub struct StateFile {
    /// The state, at the height and time that the file gives.
    pub machine: Machine,
    /// The chain id, if the network's name gives it away.
    pub chain_id: Option<u64>,
    genesis_header: Option<Vec<Ipld>>,
}

impl StateFile {
    /// Reads a file, plain or zstd. `epoch` is for a bare state tree, which does not know its own.
    pub fn open(path: &Path, epoch: Option<ChainEpoch>) -> Result<Self> {
        let read = || Self::from_car(File::open(path)?, epoch);
        read().with_context(|| format!("cannot read {}", shown(path)))
    }

    /// As [`Self::open`], from any reader. Every hash is checked, and no block may be missing.
    pub fn from_car(input: impl Read, epoch: Option<ChainEpoch>) -> Result<Self> {
        let blocks = Blocks::default();
        // A snapshot's roots are the blocks of one tipset, which share their parent state.
        let root = car::read_roots(input, &blocks)?[0];
        blocks.read(&root).context("the CAR is truncated or incomplete")?;
        let fields: Vec<Ipld> = blocks.load(&root).unwrap_or_default();
        let (mut machine, header) = match fields[..] {
            [Ipld::Integer(_), Ipld::Link(_)] => {
                bail!("it is a bundle of actor code, and not a genesis or a state")
            }
            _ if fields.len() == HEADER_FIELDS => (machine_at(&fields, blocks)?, Some(fields)),
            _ => (Machine::new(blocks, root, Network::default()), None),
        };
        let genesis_header = header.clone().filter(|_| machine.epoch == 0);
        let whole = if genesis_header.is_some() { root } else { machine.root };
        car::require_whole(whole, &machine.blocks)?;
        let name = machine.network_name()?;

        match (header, epoch) {
            (None, None) => bail!("it is a bare state tree, so give its height with --epoch"),
            (None, Some(epoch)) => machine.epoch = epoch,
            (Some(_), Some(epoch)) if epoch != machine.epoch => {
                bail!("its header says that the epoch is {}, and not {epoch}", machine.epoch)
            }
            (Some(_), _) => {}
        }
        ensure!((0..=LAST_EPOCH).contains(&machine.epoch), "{} is no epoch", machine.epoch);

        let chain_id =
            CHAIN_IDS.iter().find(|(known, _)| name.starts_with(known)).map(|(_, id)| *id);
        machine.network.chain_id = chain_id.unwrap_or(machine.network.chain_id);
        Ok(Self { machine, chain_id, genesis_header })
    }

    /// The machine's state as a genesis to practise on. Its header holds only what is read here,
    /// so no node starts from it.
    pub fn practice_genesis(machine: Machine) -> Self {
        let mut header = vec![Ipld::Null; HEADER_FIELDS];
        header[HEIGHT] = 0.into();
        header[TIMESTAMP] = machine.network.genesis_time.into();
        Self { machine, chain_id: None, genesis_header: Some(header) }
    }

    /// Whether it is a genesis, and so is written back as one.
    pub fn is_genesis(&self) -> bool {
        self.genesis_header.is_some()
    }

    /// Writes the machine's present state, and returns the CAR's root.
    ///
    /// A genesis keeps its header but for the state root. Any later header is signed, and so cannot
    /// be changed: what is written then is the bare state tree, as a migration would return it.
    pub fn write(&self, output: &mut dyn Write, compressed: bool) -> Result<Cid> {
        let Machine { blocks, root, .. } = &self.machine;
        let root = match self.genesis_header.clone() {
            Some(mut header) => {
                header[STATE_ROOT] = Ipld::Link(*root);
                blocks.save(&header)?
            }
            None => *root,
        };
        if compressed {
            car::write_compressed(root, blocks, output)?;
        } else {
            car::write(root, blocks, output)?;
        }
        Ok(root)
    }
}

fn machine_at(header: &[Ipld], blocks: Blocks) -> Result<Machine> {
    let wanted = [STATE_ROOT, HEIGHT, TIMESTAMP].map(|field| header[field].clone());
    let (root, epoch, time): (Cid, ChainEpoch, u64) =
        from_ipld(Ipld::List(wanted.into())).ok().context("its root is not a block header")?;
    let genesis_time = time.saturating_sub(epoch.unsigned_abs().saturating_mul(EPOCH_SECONDS));
    let machine = Machine::new(blocks, root, Network { genesis_time, ..Network::default() });
    Ok(Machine { epoch, ..machine })
}
