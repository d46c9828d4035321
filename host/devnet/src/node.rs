//! The head of the chain, and the one way to change it.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use anyhow::{Context, Result, bail, ensure};
use fvm_ipld_amt::Amtv0;
use fvm_shared::receipt::Receipt;
use surety_api::builtin::SYSTEM;
use surety_api::{ChainEpoch, TokenAmount};
use surety_machine::{Blocks, Machine, Network};
use surety_test_chain::Chain;
use tokio::sync::watch;

use crate::folder::Folder;
use crate::log::{Log, Ran};
use crate::roster::Roster;
use crate::store::{Record, Staged, Store};
use crate::view::View;
use surety_rpc::types::{Addr, Atto, Base64, BlockHeader, Link, Ticket, TipSetKey};

pub struct Node {
    pub store: Store,
    pub folder: Folder,
    pub network: Network,
    pub log: Option<Log>,
    /// Held for the whole of a change. Readers never wait for it.
    chain: Mutex<Chain>,
    head: watch::Sender<Head>,
}

/// What is published once a change is on disk.
#[derive(Clone)]
pub struct Head {
    header: BlockHeader,
    roster: Arc<Roster>,
}

/// A change in the making.
pub struct Draft {
    /// The chain at the head's height, which is where the next message runs.
    pub chain: Chain,
    pub header: BlockHeader,
    pub staged: Staged,
    pub roster: Arc<Roster>,
    /// Its message, for the log.
    pub ran: Option<Ran>,
}

impl Node {
    pub fn new(store: Store, folder: Folder, draft: Draft) -> Self {
        let Draft { chain, header, roster, .. } = draft;
        let (network, head) = (chain.machine.network.clone(), Head { header, roster });
        let (chain, head) = (Mutex::new(chain), watch::Sender::new(head));
        Self { store, folder, network, log: None, chain, head }
    }

    pub fn head(&self) -> BlockHeader {
        self.head.borrow().header.clone()
    }

    pub fn roster(&self) -> Arc<Roster> {
        self.head.borrow().roster.clone()
    }

    /// Tells of every later change.
    pub fn changes(&self) -> watch::Receiver<Head> {
        self.head.subscribe()
    }

    pub fn header(&self, key: &TipSetKey) -> Result<BlockHeader> {
        let cid = match key.0[..] {
            [] => return Ok(self.head()),
            [Link(cid)] => cid,
            _ => bail!("no tipset here has more than one block"),
        };
        let height = self.store.record(Record::Height(cid))?;
        self.header_at(height.with_context(|| format!("there is no tipset {cid}"))?)
    }

    /// The header at a height, or the one before it if the height was skipped.
    pub fn header_at(&self, height: ChainEpoch) -> Result<BlockHeader> {
        self.store.header_at(height)?.with_context(|| format!("there is no height {height}"))
    }

    /// The stored blocks. What is written to them is forgotten.
    pub fn blocks(&self) -> Blocks {
        Blocks::new(self.store.stage())
    }

    /// A fork of the state on which a tipset's message runs.
    pub fn view(&self, key: &TipSetKey) -> Result<View> {
        Ok(View(machine_at(&self.header(key)?, self.blocks(), &self.network)))
    }

    /// Makes a change, and returns once it is on disk. If `edit` fails, nothing has changed.
    pub fn change<T>(&self, edit: impl FnOnce(&mut Draft) -> Result<T>) -> Result<T> {
        let mut chain = self.lock();
        let Head { header, roster } = self.head.borrow().clone();
        let staged = self.store.stage();
        let mut draft =
            Draft { chain: chain.clone(), header, staged, roster: roster.clone(), ran: None };
        draft.chain.machine.blocks = Blocks::new(draft.staged.clone());
        let result = edit(&mut draft)?;

        let has_new_roster = !Arc::ptr_eq(&roster, &draft.roster);
        if has_new_roster {
            draft.staged.set_record(Record::Roster, &draft.roster.to_stored())?;
        }
        draft.staged.commit()?;
        if let (Some(log), Some(ran)) = (&self.log, &draft.ran) {
            log.write(draft.header.height, &ran.lines(&draft));
        }
        *chain = draft.chain;
        self.head.send_replace(Head { header: draft.header, roster: draft.roster.clone() });
        if has_new_roster {
            self.folder.withdraw(&roster.book, &draft.roster.book)?;
            self.folder.publish(&draft.roster.book, &draft.roster.keys)?;
        }
        Ok(result)
    }

    /// Tells the log of what a control did.
    pub fn note(&self, height: ChainEpoch, line: String) {
        self.log.iter().for_each(|log| log.write(height, std::slice::from_ref(&line)));
    }

    /// A change works on a copy, so one that panics leaves the chain sound.
    fn lock(&self) -> MutexGuard<'_, Chain> {
        self.chain.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Draft {
    /// A fork of the state so far.
    pub fn view(&self) -> View {
        View(self.chain.machine.clone())
    }

    /// Ends the head's epoch, with the receipt of its message if it had one. The new head is
    /// `epochs` later.
    pub fn seal(&mut self, epochs: ChainEpoch, receipt: Option<Receipt>) -> Result<()> {
        self.check_room(epochs)?;
        self.chain.advance(epochs);
        self.header = header_of(&self.chain.machine, self.header.key(), receipt)?;
        self.staged.add_header(&self.header)
    }

    pub fn check_room(&self, epochs: ChainEpoch) -> Result<()> {
        /// Some 950 years, which keeps every timestamp in range.
        const MAX_HEIGHT: ChainEpoch = 1_000_000_000;
        let room = MAX_HEIGHT - self.header.height;
        ensure!((1..=room).contains(&epochs), "the chain can move on by 1 to {room} epochs");
        Ok(())
    }
}

pub fn machine_at(header: &BlockHeader, blocks: Blocks, network: &Network) -> Machine {
    let mut machine = Machine::new(blocks, header.parent_state_root.0, network.clone());
    machine.epoch = header.height;
    machine
}

/// A header is made before its epoch's message is known, so it lists none.
pub fn header_of(
    machine: &Machine,
    parents: TipSetKey,
    receipt: Option<Receipt>,
) -> Result<BlockHeader> {
    let none = Amtv0::<Receipt, _>::new(&machine.blocks).flush()?;
    Ok(BlockHeader {
        miner: Addr::id(SYSTEM),
        ticket: Some(Ticket { vrf_proof: Base64(machine.epoch.to_be_bytes().into()) }),
        election_proof: None,
        beacon_entries: Vec::new(),
        win_post_proof: Vec::new(),
        parents,
        parent_weight: Atto(TokenAmount::from_atto(machine.epoch)),
        height: machine.epoch,
        parent_state_root: Link(machine.root),
        parent_message_receipts: Link(Amtv0::new_from_iter(&machine.blocks, receipt)?),
        messages: Link(machine.blocks.save(&(none, none))?),
        bls_aggregate: None,
        timestamp: machine.timestamp(),
        block_sig: None,
        fork_signaling: 0,
        parent_base_fee: Atto(machine.network.base_fee.clone()),
    })
}
