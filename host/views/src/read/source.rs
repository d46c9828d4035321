//! A node, and what stays the same from one view of it to the next.

use std::collections::{BTreeMap, HashMap};
use std::sync::{Mutex, OnceLock, PoisonError};

use surety_api::{ActorID, Address, Bytes, ChainEpoch, Interface};
use surety_rpc::api::{self, Kind};
use surety_rpc::types::{Addr, TipSet};
use surety_rpc::{AddressBook, Client, Deployment, Error};

use super::{Problem, Reader, Result};
use crate::{Place, View, search, sheets};

/// Threads that fail together move the client on past nodes, so one may never see its first again.
const MAX_NODES_TRIED: usize = 8;

/// How much of a place to read.
#[derive(Clone, Debug)]
pub struct Scope {
    /// The rows in a page of each list, from 1 to 100.
    pub rows: u32,
    /// How many of an account's miners, of its providers and of its tenants to go into.
    pub parts: usize,
    /// Whether to follow every list to its end, at a cost that grows with the state.
    pub is_exhaustive: bool,
    /// Whether to read past readings and events too.
    pub has_history: bool,
    /// Where to start, by the key of a list.
    pub cursors: BTreeMap<String, Bytes>,
}

/// A node from which views are read. Threads may share it.
pub struct Source {
    pub(crate) client: Client,
    pub(crate) interfaces: &'static [Interface],
    book: Option<AddressBook>,
    /// Set once the node is known to be on the deployment's chain.
    matched: OnceLock<()>,
    known: Mutex<KnownIds>,
}

/// The IDs behind the address book's keys, as of a height.
#[derive(Clone, Default)]
struct KnownIds {
    height: ChainEpoch,
    ids: HashMap<Address, Option<ActorID>>,
}

impl Source {
    /// Contacts nothing yet. Without a book, a devnet is asked for its own at each view.
    ///
    /// `interfaces` decode messages and events. They are passed in since they come from the actors'
    /// crates, which this one does not build.
    pub fn new(
        client: Client,
        book: Option<AddressBook>,
        interfaces: &'static [Interface],
    ) -> Self {
        Self { client, interfaces, book, matched: OnceLock::new(), known: Mutex::default() }
    }

    /// Reads a place at the newest tipset.
    pub fn view(&self, place: &Place, scope: Scope) -> Result<View> {
        let reader = self.reader(scope)?;
        sheets::of(&reader, place).map(|sheet| reader.finish(sheet))
    }

    /// Reads what [`search::parse`] does, and lists the things that it names. None is an error.
    pub fn search(&self, text: &str, scope: Scope) -> Result<View> {
        let reader = self.reader(scope)?;
        let matches = search::find(&reader, text)?;
        Ok(reader.finish(search::sheet(text, matches)))
    }

    /// Reads the first thing that a text names, with a note of any others.
    pub fn view_named(&self, text: &str, scope: Scope) -> Result<View> {
        let reader = self.reader(scope)?;
        let matches = search::find(&reader, text)?;
        let mut sheet = sheets::of(&reader, &matches[0].1)?;
        for (kind, place) in &matches[1..] {
            let word = search::word_for(kind, place);
            sheet.notes.push(format!("That also names a {kind}: `surety status {word}` shows it."));
        }
        Ok(reader.finish(sheet))
    }

    fn reader(&self, scope: Scope) -> Result<Reader<'_>> {
        let head = self.head()?;
        let book = match &self.book {
            Some(book) => book.clone(),
            None => devnet_book(&self.client)?.ok_or_else(|| {
                let advice = "give --deployment, or set SURETY_DEPLOYMENT";
                Problem::Setup(format!("the node does not know where the actors are: {advice}"))
            })?,
        };
        if self.book.is_some() && self.matched.get().is_none() {
            require_same_chain(&self.client, &book.deployment)?;
            self.matched.get_or_init(|| ());
        }
        let names = self.names(&book, &head)?;
        Ok(Reader::new(self, head, book, names, scope))
    }

    /// The client would wait a minute for a node that has gone to come back. A reader wants to be
    /// told, so this asks each node once, in the way that the client does not repeat.
    fn head(&self) -> Result<TipSet> {
        let (first, mut tried) = (self.client.endpoint(), 0);
        loop {
            let mut method = api::CHAIN_HEAD;
            method.kind = Kind::Action;
            tried += 1;
            match self.client.request(method, []) {
                Err(Error::Unanswered { .. })
                    if self.client.endpoint() != first && tried < MAX_NODES_TRIED => {}
                answer => return Ok(answer?),
            }
        }
    }

    /// The book's names by ID. Each key is looked up once, unless the chain goes back.
    fn names(&self, book: &AddressBook, head: &TipSet) -> Result<BTreeMap<ActorID, String>> {
        let shared = || self.known.lock().unwrap_or_else(PoisonError::into_inner);
        let KnownIds { height, mut ids } = shared().clone();
        ids.retain(|_, id| head.height == height || (head.height > height && id.is_some()));
        let mut names = BTreeMap::new();
        for (name, address) in book.names() {
            let id = ids.get(&address).map_or_else(|| self.id_at(address, head), |id| Ok(*id))?;
            ids.insert(address, id);
            names.extend(id.map(|id| (id, name.into())));
        }
        *shared() = KnownIds { height: head.height, ids };
        Ok(names)
    }

    /// The ID behind an address, if it has one at a tipset.
    pub(crate) fn id_at(&self, address: Address, at: &TipSet) -> Result<Option<ActorID>> {
        if let Ok(id) = address.id() {
            return Ok(Some(id));
        }
        match self.client.request(api::STATE_LOOKUP_ID, (Addr(address), at.cids.clone())) {
            Ok(Addr(found)) => Ok(found.id().ok()),
            // Each node words a missing ID in its own way.
            Err(error) => match self.client.find_actor(address, at.cids.clone())? {
                None => Ok(None),
                Some(_) => Err(error.into()),
            },
        }
    }
}

/// What a devnet says of its own actors and names. Any other node has nothing to say.
pub fn devnet_book(client: &Client) -> anyhow::Result<Option<AddressBook>> {
    match client.request(api::DEPLOYMENT, []) {
        Err(Error::Refused { .. }) => Ok(None),
        answer => AddressBook::from_json(&answer?).map(Some),
    }
}

/// Refuses a node that says it is on another chain than a deployment.
pub fn require_same_chain(client: &Client, deployment: &Deployment) -> Result<()> {
    let Some(expected) = deployment.chain_id else { return Ok(()) };
    match client.chain_id()? {
        Some(actual) if actual != expected => Err(Problem::Setup(format!(
            "the deployment file is for chain {expected}, and the node is on chain {actual}"
        ))),
        _ => Ok(()),
    }
}
