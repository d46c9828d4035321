//! One tipset, and the questions that a view asks of it.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::rc::Rc;

use surety_api::builtin::SYSTEM;
use surety_api::{
    ActorID, Address, Bytes, ChainEpoch, Interface, Method, Page, Paging, TokenAmount, wire,
};
use surety_human::Names;
use surety_human::receipts::describe_exit_code;
use surety_rpc::types::{Actor, TipSet};
use surety_rpc::{AddressBook, Call, Client};

use super::{Problem, Result, Scope, Source};
use crate::model::Command;
use crate::{Cell, Fields, Market, Place, Section, Sheet, Table, Task, Urgency, View};

/// Reads one view. Every question goes to the same tipset.
pub(crate) struct Reader<'a> {
    source: &'a Source,
    shared: Rc<Shared>,
    pub scope: Scope,
}

/// What a view has in common with its parts.
struct Shared {
    head: TipSet,
    book: AddressBook,
    names: BTreeMap<ActorID, String>,
    tasks: RefCell<Vec<Task>>,
}

/// A page of a list, before it is made a table.
pub(crate) struct Listing<T> {
    pub items: Vec<T>,
    /// The table, without its rows.
    pub frame: Table,
}

impl<T> Listing<T> {
    pub fn rows(self, row: impl FnMut(T) -> Fields) -> Table {
        Table { rows: self.items.into_iter().map(row).collect(), ..self.frame }
    }

    /// As [`Self::rows`], where a row takes a question of its own.
    pub fn try_rows(self, row: impl FnMut(T) -> Result<Fields>) -> Result<Table> {
        Ok(Table { rows: self.items.into_iter().map(row).collect::<Result<_>>()?, ..self.frame })
    }

    pub fn noting(mut self, note: impl ToString) -> Self {
        self.frame.note = Some(note.to_string());
        self
    }

    /// Whether this page is not the whole list.
    pub fn is_partial(&self) -> bool {
        self.frame.next.is_some() || self.frame.is_continued
    }
}

/// Setting out, and summing up.
impl<'a> Reader<'a> {
    pub fn new(
        source: &'a Source,
        head: TipSet,
        book: AddressBook,
        names: BTreeMap<ActorID, String>,
        scope: Scope,
    ) -> Self {
        let shared = Rc::new(Shared { head, book, names, tasks: RefCell::default() });
        Self { source, shared, scope }
    }

    /// A reader for a part of this view, whose lists start at their beginnings.
    pub fn for_part(&self) -> Self {
        let scope = Scope { has_history: false, cursors: BTreeMap::new(), ..self.scope.clone() };
        Self { source: self.source, shared: self.shared.clone(), scope }
    }

    pub fn finish(&self, sheet: Sheet) -> View {
        let mut attention = self.shared.tasks.take();
        attention.sort_by_key(|task| task.urgency);
        View { height: self.now(), attention, sheet }
    }

    /// Fills a section. An actor that refuses, as one of an earlier release may, spoils only this.
    pub fn section(
        &self,
        (key, title): (&'static str, &'static str),
        fill: impl FnOnce(&mut Section) -> Result<()>,
    ) -> Result<Section> {
        let mut section = Section { key, title, ..Section::default() };
        match fill(&mut section) {
            Err(refusal @ Problem::Refused { .. }) => section.failure = Some(refusal.to_string()),
            outcome => outcome?,
        }
        Ok(section)
    }

    /// Fills a market's section, if it is installed. `fill` is given its main actor.
    pub fn market(
        &self,
        market: Market,
        fill: impl FnOnce(&mut Section, ActorID) -> Result<()>,
    ) -> Result<Option<Section>> {
        let heading = (market.key(), market.title());
        let main = self.installed(market.actor());
        main.map(|actor| self.section(heading, |section| fill(section, actor))).transpose()
    }

    /// Notes what needs attention, once however many parts come upon it.
    pub fn flag(
        &self,
        urgency: Urgency,
        code: &'static str,
        text: String,
        command: impl Into<Option<Command>>,
    ) {
        let task = Task { code, urgency, text, command: command.into().map(|command| command.0) };
        let mut tasks = self.shared.tasks.borrow_mut();
        if !tasks.contains(&task) {
            tasks.push(task);
        }
    }
}

/// What is known without asking.
impl Reader<'_> {
    pub fn now(&self) -> ChainEpoch {
        self.shared.head.height
    }

    pub fn client(&self) -> &Client {
        &self.source.client
    }

    pub fn book(&self) -> &AddressBook {
        &self.shared.book
    }

    pub fn installed(&self, actor: &str) -> Option<ActorID> {
        self.book().deployment.id(actor)
    }

    pub fn locate(&self, actor: &str) -> Result<ActorID> {
        let missing = || Problem::Missing(format!("this network has no {actor} actor"));
        self.installed(actor).ok_or_else(missing)
    }

    pub fn interface(&self, actor: &str) -> Option<&'static Interface> {
        self.source.interfaces.iter().find(|interface| interface.name == actor)
    }

    /// An actor's name, or else its address.
    pub fn name(&self, id: ActorID) -> String {
        self.name_of(id).unwrap_or_else(|| format!("f0{id}"))
    }

    pub fn link(&self, id: ActorID) -> Cell {
        Cell::Link { place: Place::actor(id), label: self.name(id) }
    }

    pub fn link_address(&self, address: Address) -> Cell {
        let named = self.book().names().find(|(_, named)| *named == address);
        let label = named.map_or_else(|| address.to_string(), |(name, _)| name.into());
        address.id().map_or(Cell::Link { place: Place::Actor(address), label }, |id| self.link(id))
    }

    /// A height as `in 3 days` or `2 hours ago`.
    pub fn when(&self, epoch: ChainEpoch) -> String {
        crate::print::relative(epoch, self.now())
    }
}

/// Asking.
impl Reader<'_> {
    pub fn id(&self, address: Address) -> Result<Option<ActorID>> {
        self.source.id_at(address, &self.shared.head)
    }

    pub fn actor(&self, address: Address) -> Result<Option<Actor>> {
        Ok(self.client().find_actor(address, self.shared.head.cids.clone())?)
    }

    pub fn balance(&self, id: ActorID) -> Result<TokenAmount> {
        Ok(self.actor(Address::new_id(id))?.map(|actor| actor.balance.0).unwrap_or_default())
    }

    /// What a method returns, or would if anyone sent it.
    pub fn ask<M: Method>(&self, to: ActorID, params: &M) -> Result<M::Returns> {
        self.ask_as(SYSTEM, to, params)
    }

    /// As [`Self::ask`], where a refusal means that there is no such thing.
    pub fn find<M: Method>(&self, to: ActorID, params: &M) -> Result<Option<M::Returns>> {
        self.try_as(SYSTEM, to, params)
    }

    /// What a message from this sender would return, if it would succeed.
    pub fn try_as<M: Method>(
        &self,
        from: ActorID,
        to: ActorID,
        params: &M,
    ) -> Result<Option<M::Returns>> {
        match self.ask_as(from, to, params) {
            Err(Problem::Refused { .. }) => Ok(None),
            answer => answer.map(Some),
        }
    }

    fn ask_as<M: Method>(&self, from: ActorID, to: ActorID, params: &M) -> Result<M::Returns> {
        let (from, at) = (Address::new_id(from), self.shared.head.cids.clone());
        let reply = self.client().dry_run(from, &Call::of(to, params), at)?;
        let refused = |cause| Problem::Refused { method: M::NAME, cause };
        match reply.error() {
            Some(error) if error.name == "StaleCursor" && !self.scope.cursors.is_empty() => {
                Err(Problem::StaleCursor)
            }
            Some(error) => Err(refused(format!("{}: {}", error.name, error.message(self)))),
            None if !reply.is_ok() => Err(refused(describe_exit_code(reply.receipt.exit_code))),
            None => wire::decode_payload(&reply.receipt.data.0)
                .map_err(|_| refused("an answer of another type".into())),
        }
    }

    pub fn cursor(&self, key: &str) -> Option<Bytes> {
        self.scope.cursors.get(key).cloned()
    }

    /// The page of a list that the scope asks for under this key.
    pub fn list<M: Method<Returns = Page<T>>, T>(
        &self,
        key: &'static str,
        to: ActorID,
        query: impl Fn(Paging) -> M,
    ) -> Result<Listing<T>> {
        let paging = Paging { cursor: self.cursor(key), limit: Some(self.scope.rows) };
        let is_continued = paging.cursor.is_some();
        let Page { items, next } = self.page(to, paging, query)?;
        Ok(Listing { items, frame: Table { next, is_continued, ..Table::whole(key, Vec::new()) } })
    }

    /// The largest first page of a list, for what takes no question of each item.
    pub fn glance<M: Method<Returns = Page<T>>, T>(
        &self,
        to: ActorID,
        query: impl Fn(Paging) -> M,
    ) -> Result<Page<T>> {
        self.page(to, Paging::default(), query)
    }

    pub fn count<M: Method<Returns = Page<T>>, T>(
        &self,
        to: ActorID,
        query: impl Fn(Paging) -> M,
    ) -> Result<Cell> {
        let Page { items, next } = self.glance(to, query)?;
        Ok(Cell::Count { seen: items.len(), more: next.is_some() })
    }

    fn page<M: Method<Returns = Page<T>>, T>(
        &self,
        to: ActorID,
        paging: Paging,
        query: impl Fn(Paging) -> M,
    ) -> Result<Page<T>> {
        let mut page = self.ask(to, &query(paging))?;
        while self.scope.is_exhaustive && page.next.is_some() {
            let more = self.ask(to, &query(Paging { cursor: page.next, limit: None }))?;
            page.items.extend(more.items);
            page.next = more.next;
        }
        Ok(page)
    }
}

impl Names for Reader<'_> {
    fn name_of(&self, id: ActorID) -> Option<String> {
        self.shared.names.get(&id).cloned().or_else(|| self.book().name_of(id))
    }
}
