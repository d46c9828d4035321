//! A deployment file, with the names that it gives to accounts and miners.

use std::collections::BTreeMap;
use std::path::Path;

use anyhow::{Context, Result, anyhow, ensure};
use serde_json::Value;
use surety_api::builtin::{BURN, DATACAP, VERIFREG};
use surety_api::{ActorID, Address};
use surety_deployment::{Deployment, is_actor_name};
use surety_human::addresses::parse_address;
use surety_human::files::{read_value, shown};
use surety_human::text::{quote, same_name, unknown};
use surety_human::{Names, NoNames, from_json};

const MAX_NAME_CHARS: usize = 64;

const WELL_KNOWN: [(&str, ActorID); 3] =
    [("burn", BURN), ("verifreg", VERIFREG), ("datacap", DATACAP)];

/// Where our actors are on one network, and what people call its other addresses.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct AddressBook {
    /// Our actors.
    pub deployment: Deployment,
    names: BTreeMap<String, Address>,
}

impl From<Deployment> for AddressBook {
    fn from(deployment: Deployment) -> Self {
        Self { deployment, names: BTreeMap::new() }
    }
}

impl AddressBook {
    /// Reads a deployment file.
    pub fn open(path: &Path) -> Result<Self> {
        Self::from_json(&read_value(path)?)
            .with_context(|| format!("{} is not a deployment file", shown(path)))
    }

    /// Reads what [`Self::to_json`] writes.
    pub fn from_json(file: &Value) -> Result<Self> {
        let mut book = Self::from(Deployment::from_json(file)?);
        let sections = file.as_object().into_iter().flatten();
        for (_, names) in
            sections.filter(|(key, names)| same_name(key, "names") && !names.is_null())
        {
            for (name, address) in names.as_object().context("`names` is not a map")? {
                let address = from_json(address, &NoNames).with_context(|| quote(name))?;
                book.add(name.trim(), address)?;
            }
        }
        Ok(book)
    }

    /// The deployment file's contents.
    pub fn to_json(&self) -> Value {
        let mut file = self.deployment.to_json();
        file["names"] = self.names().map(|(name, address)| (name, address.to_string())).collect();
        file
    }

    /// The accounts and miners that have a name.
    pub fn names(&self) -> impl Iterator<Item = (&str, Address)> {
        self.names.iter().map(|(name, address)| (name.as_str(), *address))
    }

    /// Names an address. A name is safe in a path, and is never mistaken for anything else.
    pub fn add(&mut self, name: &str, address: Address) -> Result<()> {
        let is_plain = name.len() <= MAX_NAME_CHARS
            && name.starts_with(|first: char| first.is_ascii_alphabetic())
            && name.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"-_".contains(&byte));
        ensure!(
            is_plain && parse_address(name, &NoNames).is_err(),
            "{} cannot be a name: use a letter, then letters, digits, - and _, up to \
             {MAX_NAME_CHARS} in all, and nothing that reads as an address",
            quote(name)
        );
        let is_taken = self.own_address_named(name).is_some() || is_actor_name(name);
        ensure!(!is_taken, "the name {} is taken", quote(name));
        self.names.insert(name.into(), address);
        Ok(())
    }

    /// As [`Names::address_named`], without our actors.
    fn own_address_named(&self, wanted: &str) -> Option<Address> {
        let well_known = WELL_KNOWN.map(|(name, id)| (name, Address::new_id(id)));
        let found = self.names().chain(well_known).find(|(name, _)| same_name(name, wanted));
        found.map(|(_, address)| address)
    }

    /// Says that nothing has this name, and what might have been meant.
    pub fn no_such(&self, name: &str) -> anyhow::Error {
        let actors = self.deployment.actors.keys().chain(self.names.keys()).map(String::as_str);
        anyhow!(unknown("name", name, actors.chain(WELL_KNOWN.map(|(name, _)| name))))
    }
}

impl Names for AddressBook {
    fn address_named(&self, wanted: &str) -> Option<Address> {
        self.own_address_named(wanted).or_else(|| self.deployment.address_named(wanted))
    }

    fn name_of(&self, id: ActorID) -> Option<String> {
        let well_known = WELL_KNOWN.map(|(name, id)| (name, Address::new_id(id)));
        let found = self.names().chain(well_known).find(|(_, named)| named.id() == Ok(id));
        found.map(|(name, _)| name.into()).or_else(|| self.deployment.name_of(id))
    }
}
