//! Where a network's Surety actors are.

use std::collections::BTreeMap;
use std::path::Path;

use anyhow::{Context, Result, anyhow, ensure};
use serde_json::{Value, json};
use surety_api::{ActorID, Address, wire};
use surety_human::files::{read_value, shown};
use surety_human::text::{find_named, quote, same_name, unknown, warn};
use surety_human::{Names, NoNames, from_json};
use surety_ledger::Census;

/// The name of every actor in the bundle.
pub const ACTORS: [&str; 12] = [
    "oracle",
    "allocator",
    "client",
    "beneficiary",
    "factory",
    "registry",
    "deals",
    "projects",
    "pairing",
    "space",
    "provider",
    "tenant",
];

/// Whether a name is kept for an actor. A file of the first release may call something else `deals`.
pub fn is_actor_name(name: &str) -> bool {
    ACTORS.iter().any(|actor| *actor != "deals" && same_name(actor, name))
}

/// The custom section of Wasm that holds a module's label: its actor, format and release.
pub const LABEL_SECTION: &str = "surety";

/// The keys of a deployment file. An address book reads the last.
const SECTIONS: [&str; 3] = ["chain_id", "actors", "names"];

/// The instances of each actor on one network. All but the beneficiary have one.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Deployment {
    /// The chain id that signatures are bound to, if it is known.
    pub chain_id: Option<u64>,
    /// The instances, by the actor's name.
    pub actors: BTreeMap<String, Vec<ActorID>>,
}

/// Lets an actor's entry in the file be one address or a list.
#[wire]
struct Instances(Vec<ActorID>);

#[wire]
struct Label {
    actor: String,
    format: u64,
    release: String,
}

impl Deployment {
    /// Finds the instances in a state tree, of any release, by the labels in their code.
    pub fn find(chain: &impl Census) -> Result<Self> {
        let mut found = Self { chain_id: Some(chain.chain_id()), ..Self::default() };
        for (id, label) in chain.actors_with_section(LABEL_SECTION)? {
            if let Ok(Label { actor, .. }) = wire::decode(&label) {
                found.actors.entry(actor).or_default().push(id);
            }
        }
        Ok(found)
    }

    /// As [`Self::find`], where there must be some.
    pub fn find_installed(chain: &impl Census) -> Result<Self> {
        let found = Self::find(chain)?;
        ensure!(!found.actors.is_empty(), "there is no Surety actor in this state");
        Ok(found)
    }

    /// The one instance of an actor.
    pub fn id(&self, actor: &str) -> Option<ActorID> {
        let (_, instances) = self.actors.iter().find(|(name, _)| same_name(name, actor))?;
        (instances.len() == 1 && !same_name(actor, "beneficiary")).then(|| instances[0])
    }

    /// Which actor an ID is an instance of.
    pub fn kind_of(&self, id: ActorID) -> Option<&str> {
        self.instances().find(|(_, instance)| *instance == id).map(|(name, _)| name)
    }

    /// Every instance, with its actor's name.
    pub fn instances(&self) -> impl Iterator<Item = (&str, ActorID)> {
        self.actors.iter().flat_map(|(name, ids)| ids.iter().map(move |id| (name.as_str(), *id)))
    }

    /// The deployment file's contents.
    pub fn to_json(&self) -> Value {
        let entry = |(name, ids): (&String, &Vec<ActorID>)| {
            let addresses: Vec<_> = ids.iter().map(|id| Address::new_id(*id).to_string()).collect();
            (
                name.clone(),
                if self.id(name).is_some() { json!(addresses[0]) } else { json!(addresses) },
            )
        };
        json!({ "chain_id": self.chain_id, "actors": self.actors.iter().map(entry).collect::<Value>() })
    }

    /// Reads what [`Self::to_json`] writes.
    pub fn from_json(file: &Value) -> Result<Self> {
        let section = |wanted: &str| {
            let found =
                file.as_object().into_iter().flatten().find(|(key, _)| same_name(key, wanted));
            found.map_or(&Value::Null, |(_, value)| value)
        };
        let keys = || file.as_object().into_iter().flat_map(|sections| sections.keys());
        require_distinct(keys())?;
        for key in keys().filter(|key| !SECTIONS.iter().any(|known| same_name(key, known))) {
            let stray = unknown("key of a deployment file", key, SECTIONS);
            // What is left of a number that a comma cut in two.
            ensure!(key.trim().parse::<u64>().is_err(), stray);
            warn(&stray);
        }
        let entry = |(name, ids): (&String, &Value)| {
            let name = *find_named("actor", name, &ACTORS, |name| *name).map_err(|e| anyhow!(e))?;
            let Instances(ids) = from_json(ids, &NoNames).context(name)?;
            Ok((name.to_string(), ids))
        };
        let actors = section("actors").as_object().ok_or_else(|| anyhow!("it has no `actors`"))?;
        require_distinct(actors.keys())?;
        Ok(Self {
            chain_id: from_json(section("chain_id"), &NoNames).context("chain_id")?,
            actors: actors.iter().map(entry).collect::<Result<_>>()?,
        })
    }

    /// Reads a deployment file.
    pub fn open(path: &Path) -> Result<Self> {
        Self::from_json(&read_value(path)?)
            .with_context(|| format!("{} is not a deployment file", shown(path)))
    }
}

/// Keys match in any spelling, so a second spelling would otherwise be dropped.
fn require_distinct<'a>(keys: impl Iterator<Item = &'a String>) -> Result<()> {
    let mut known: Vec<&str> = Vec::new();
    for key in keys.filter(|key| SECTIONS.iter().chain(&ACTORS).any(|name| same_name(key, name))) {
        ensure!(!known.iter().any(|other| same_name(other, key)), "{} is given twice", quote(key));
        known.push(key);
    }
    Ok(())
}

impl Names for Deployment {
    fn address_named(&self, name: &str) -> Option<Address> {
        self.id(name).map(Address::new_id)
    }

    fn name_of(&self, id: ActorID) -> Option<String> {
        self.kind_of(id).filter(|name| self.id(name).is_some()).map(String::from)
    }
}
