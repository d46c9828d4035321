//! Making a new chain, or taking up a stored one.

use std::sync::Arc;
use std::time::{SystemTime, UNIX_EPOCH};

use anyhow::{Context, Result, ensure};
use fvm_shared::event::{Entry, StampedEvent};
use surety_api::builtin::VERIFREG;
use surety_api::{ChainEpoch, TokenAmount};
use surety_human::files::shown;
use surety_human::{Names, from_json};
use surety_machine::{Blocks, KeyKind, Machine, Network};
use surety_test_chain::Chain;

use crate::folder::Folder;
use crate::node::{Draft, Node, header_of, machine_at};
use crate::roster::Roster;
use crate::settings::Settings;
use crate::store::{Record, Store};
use surety_rpc::types::TipSetKey;

/// The accounts of every devnet. The first is the wallet's default, and holds every role that the
/// config gives to nobody else. The second is the verified registry's root key.
pub const DEFAULT_ACCOUNTS: [&str; 5] = ["admin", "root", "user1", "user2", "user3"];

/// The least that Filecoin's base fee can be.
const BASE_FEE_ATTO: u64 = 100;

/// That of a stored chain which names none.
const FIRST_NETWORK_VERSION: u32 = 28;

/// Returns the node, and whether its chain was there before.
pub fn open(folder: Folder, settings: &Settings) -> Result<(Node, bool)> {
    let store = Store::open(&folder.chain())?;
    let stored = store.record(Record::Roster)?.map(Roster::from_stored).transpose()?;
    let is_resumed = stored.is_some();
    let draft = match stored {
        Some(roster) => resume(&store, roster, settings)
            .with_context(|| format!("cannot resume the chain in {}", shown(folder.path())))?,
        None => create(&store, settings)?,
    };
    folder.publish(&draft.roster.book, &draft.roster.keys)?;
    let node = Node::new(store, folder, draft);
    node.change(|draft| {
        add_missing(draft, settings)?;
        let is_changed = draft.chain.machine.root != draft.header.parent_state_root.0;
        if is_changed { draft.seal(1, None) } else { Ok(()) }
    })?;
    Ok((node, is_resumed))
}

fn network(version: u32, genesis_time: u64) -> Result<Network> {
    let base_fee = TokenAmount::from_atto(BASE_FEE_ATTO);
    Ok(Network { genesis_time, base_fee, ..Network::at(version)? })
}

fn create(store: &Store, settings: &Settings) -> Result<Draft> {
    let (staged, now) = (store.stage(), SystemTime::now().duration_since(UNIX_EPOCH)?.as_secs());
    let (version, blocks) =
        (settings.builtins.network().version.into(), Blocks::new(staged.clone()));
    let chain = Chain::genesis(&settings.builtins, blocks, network(version, now)?)?;
    staged.set_record(Record::NetworkVersion, &version)?;
    let header = header_of(&chain.machine, TipSetKey::default(), None)?;
    let mut draft = Draft { chain, header, staged, roster: Arc::default(), ran: None };
    add_missing(&mut draft, settings)?;
    let config = from_json(&settings.config, &draft.chain).context("the config")?;
    draft.chain.install(&config)?;

    Arc::make_mut(&mut draft.roster).book.deployment = draft.chain.deployment.clone();
    draft.header = header_of(&draft.chain.machine, TipSetKey::default(), None)?;
    draft.staged.add_header(&draft.header)?;
    draft.staged.set_record(Record::Roster, &draft.roster.to_stored())?;
    draft.staged.commit()?;
    Ok(draft)
}

fn resume(store: &Store, roster: Roster, settings: &Settings) -> Result<Draft> {
    let header_at = |height| store.header_at(height)?.context("it has no tipset");
    let (genesis, header, staged) = (header_at(0)?, header_at(ChainEpoch::MAX)?, store.stage());
    let version = store.record(Record::NetworkVersion)?.unwrap_or(FIRST_NETWORK_VERSION);
    let network = network(version, genesis.timestamp)?;
    let is_wanted = |chosen: &Network| chosen.version == network.version;
    ensure!(
        settings.builtins.chosen_network().is_none_or(is_wanted),
        "it was made at network version {version}"
    );
    let machine = machine_at(&header, Blocks::new(staged.clone()), &network);
    let wanted = settings.builtins.bundle().modules.iter().map(|module| module.code);
    let has_wanted = machine.builtin_codes()?.into_iter().map(|(_, code)| code).eq(wanted);
    ensure!(has_wanted || settings.builtins.are_mocks(), "it was made with other built-in actors");

    store.index_messages()?;
    let chain = chain_at(store, machine, &roster)?;
    Ok(Draft { chain, header, staged, roster: Arc::new(roster), ran: None })
}

/// Takes up a stored state. Claims need the allocations, which the chain learns from events.
pub fn chain_at(store: &Store, machine: Machine, roster: &Roster) -> Result<Chain> {
    let mut chain = Chain::resume(machine, roster.book.deployment.clone());
    let now = chain.epoch();
    store.each_event(0..=now, |event| {
        if event.emitter.0.id() == Ok(VERIFREG) && event.height < now {
            let entries: Vec<_> = event.entries.iter().map(Entry::from).collect();
            chain.observe(&[StampedEvent::new(VERIFREG, entries.into())]);
        }
        Ok(())
    })?;
    Ok(chain)
}

fn add_missing(draft: &mut Draft, settings: &Settings) -> Result<()> {
    for name in DEFAULT_ACCOUNTS.into_iter().chain(settings.accounts.iter().map(String::as_str)) {
        let named = draft.roster.book.address_named(name);
        if named.is_none_or(|address| draft.roster.key(&address).is_err()) {
            draft.add_account(name, KeyKind::Secp256k1)?;
        }
    }
    for address in &settings.fund {
        if draft.view().find(address)?.is_none() {
            draft.chain.fund(*address, Chain::default_balance())?;
        }
    }
    Ok(())
}
