//! A node and a deployment file, either of which may be absent, and the names that they explain.

use std::cell::{OnceCell, RefCell};
use std::collections::HashMap;

use anyhow::{Context, Result, anyhow, bail, ensure};
use ipld_core::ipld::Ipld;
use surety_api::builtin::{DATACAP, VERIFREG};
use surety_api::{ActorID, Address, ChainEpoch, Interface, wire};
use surety_bundle::{Deployment, Label, catalog};
use surety_human::addresses::parse_address;
use surety_human::text::{printable, quote};
use surety_human::{Names, NoNames};
use surety_rpc::{AddressBook, Client, Error};
use surety_views::{Source, devnet_book, require_same_chain};

const NO_DEPLOYMENT: &str =
    "names need a deployment file: give --deployment, or set SURETY_DEPLOYMENT";

pub struct Network {
    client: Option<Client>,
    book: OnceCell<AddressBook>,
    /// Set once the node is known to be on the deployment's chain.
    matched: OnceCell<()>,
    ids: RefCell<HashMap<Address, Option<ActorID>>>,
    /// Kept, so that every `now` of one command is the same epoch.
    now: OnceCell<Option<ChainEpoch>>,
}

impl Network {
    pub fn new(client: Option<Client>, book: Option<AddressBook>) -> Self {
        let book = book.map_or_else(OnceCell::new, OnceCell::from);
        Self {
            client,
            book,
            matched: OnceCell::new(),
            ids: RefCell::default(),
            now: OnceCell::new(),
        }
    }

    /// The node, on whatever chain it is. There is no default one.
    pub fn any_client(&self) -> Result<&Client> {
        self.client.as_ref().context("no node is named: set FULLNODE_API_INFO, or give --node")
    }

    /// The node, which must be on the deployment's chain.
    pub fn client(&self) -> Result<&Client> {
        let client = self.any_client()?;
        if let (Some(book), None) = (self.book.get(), self.matched.get()) {
            require_same_chain(client, &book.deployment)?;
        }
        self.matched.get_or_init(|| ());
        Ok(client)
    }

    /// The deployment file, or else what a devnet says of itself.
    pub fn book(&self) -> Result<&AddressBook> {
        if let Some(book) = self.book.get() {
            return Ok(book);
        }
        let book = devnet_book(self.client.as_ref().context(NO_DEPLOYMENT)?)?;
        let book = book.context(NO_DEPLOYMENT)?;
        Ok(self.book.get_or_init(|| book))
    }

    /// The node as a source of views. It is not contacted yet, and may be down.
    pub fn source(&self) -> Result<Source> {
        Ok(Source::new(self.any_client()?.clone(), self.book.get().cloned(), catalog::interfaces()))
    }

    pub fn deployment(&self) -> Result<&Deployment> {
        Ok(&self.book()?.deployment)
    }

    /// Reads an address or a name.
    pub fn address(&self, text: &str) -> Result<Address> {
        let text = text.trim();
        let cause = match parse_address(text, &NoNames) {
            Ok(address) => return Ok(address),
            Err(cause) => anyhow!(cause),
        };
        let resembles_address =
            matches!(text.as_bytes(), [b'f' | b't', b'0'..=b'4', ..] | [b'0', ..]);
        match self.book() {
            Ok(book) => book
                .address_named(text)
                .ok_or_else(|| if resembles_address { cause } else { book.no_such(text) }),
            Err(error) => Err(if resembles_address { cause } else { error }),
        }
    }

    /// The one instance of an actor, as the deployment has it.
    pub fn locate(&self, actor: &str) -> Result<ActorID> {
        match catalog::interface(actor)?.name {
            "verifiedregistry" => Ok(VERIFREG),
            "datacap" => Ok(DATACAP),
            name @ ("beneficiary" | "storageminer") => {
                bail!("a network has more than one {name}; give the address of the one you mean")
            }
            name => {
                let id = self.deployment()?.id(name);
                id.with_context(|| format!("the deployment has no {name} actor"))
            }
        }
    }

    /// As [`Self::locate`], having made sure that the actor is there.
    pub fn actor(&self, actor: &str) -> Result<ActorID> {
        let id = self.locate(actor)?;
        self.confirm(catalog::interface(actor)?, Address::new_id(id))?;
        Ok(id)
    }

    /// Makes sure that an address has an actor of this kind. An account accepts any method and
    /// keeps the FIL, so a wrong address would otherwise look like success.
    pub fn confirm(&self, interface: &Interface, address: Address) -> Result<()> {
        let client = self.client()?;
        let actor = client.actor(address)?;
        let is_right = match catalog::definition(interface.name) {
            Err(_) => client.builtin_name(actor.code)?.as_deref() == Some(interface.name),
            Ok(ours) => match wire::decode::<(u64, Ipld)>(&client.block(actor.head.0)?) {
                Ok((format, state)) if format == ours.format => {
                    surety_human::to_json(&ours.state, &state).is_ok()
                }
                // Another release's layout is not known here, so it is worth fetching the code.
                Ok(_) => Label::of(&client.block(actor.code.0)?)
                    .is_some_and(|label| label.actor == interface.name),
                Err(_) => false,
            },
        };
        ensure!(is_right, "{address} is not the {} actor on this chain", interface.name);
        Ok(())
    }

    /// Which kind of actor an address has, if it is one whose methods are declared.
    pub fn interface_at(&self, address: Address) -> Result<Option<&'static Interface>> {
        let listed = self.book().ok().and_then(|book| book.deployment.kind_of(address.id().ok()?));
        if let Some(kind) = listed {
            return catalog::interface(kind).map(Some);
        }
        let client = self.client()?;
        let code = client.actor(address)?.code;
        if let Some(builtin) = client.builtin_name(code)? {
            return Ok(catalog::interface(&builtin).ok());
        }
        // An instance that was added since the deployment file was written.
        for (kind, ids) in self.deployment().iter().flat_map(|deployment| &deployment.actors) {
            if let Some(first) = ids.first()
                && client.actor(Address::new_id(*first))?.code == code
            {
                return catalog::interface(kind).map(Some);
            }
        }
        Ok(None)
    }

    /// Reads ACTOR: a kind of actor, or the name or address of an instance.
    pub fn interface_of(&self, actor: &str) -> Result<(&'static Interface, Option<Address>)> {
        let unknown_kind = match catalog::interface(actor) {
            Ok(interface) => return Ok((interface, None)),
            Err(error) => error,
        };
        let address = parse_address(actor, self).map_err(|_| unknown_kind)?;
        let interface = self.interface_at(address)?;
        let interface = interface
            .with_context(|| format!("{} is not an actor whose methods are known", quote(actor)))?;
        Ok((interface, Some(address)))
    }

    /// [`Names`] has no errors, so the cause of a missing answer is told here.
    fn or_note<T>(&self, answer: Result<T>) -> Option<T> {
        let error = match answer {
            Ok(answer) => return Some(answer),
            Err(error) => error,
        };
        if error.downcast_ref::<Error>().is_some() {
            eprintln!("note: {}", printable(&format!("{error:#}")));
        }
        None
    }
}

impl Names for Network {
    fn address_named(&self, name: &str) -> Option<Address> {
        if parse_address(name, &NoNames).is_ok() {
            return None;
        }
        let well_known = AddressBook::default().address_named(name);
        well_known.or_else(|| self.or_note(self.book())?.address_named(name))
    }

    fn id_of(&self, address: &Address) -> Option<ActorID> {
        let look_up = || self.or_note(self.client().and_then(|client| client.resolve(*address)));
        *self.ids.borrow_mut().entry(*address).or_insert_with(look_up)
    }

    fn name_of(&self, id: ActorID) -> Option<String> {
        let book = self.book.get()?;
        book.name_of(id).or_else(|| {
            let mut keyed = book.names().filter(|(_, address)| address.id().is_err());
            keyed.find(|(_, address)| self.id_of(address) == Some(id)).map(|(name, _)| name.into())
        })
    }

    fn now(&self) -> Option<ChainEpoch> {
        let head = || self.or_note(self.client().and_then(Client::head));
        *self.now.get_or_init(|| Some(head()?.height))
    }
}
