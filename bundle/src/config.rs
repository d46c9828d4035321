//! The install config: reading one, and writing the example.

use std::path::Path;

use anyhow::{Context, Result, ensure};
use ipld_core::ipld::Ipld;
use ipld_core::serde::from_ipld;
use serde_json::Value;
use surety_api::shape::Field;
use surety_api::{ActorID, Address, Shape, Wire, wire};
use surety_human::files::{read_value, shown};
use surety_human::{Names, from_json};
use surety_machine::Machine;

use crate::markets::{Market, fabric, oracle, relay, storage};

const EXAMPLE_WIDTH: usize = 96;

const EXAMPLE_HEAD: &str = "\
# A config for `surety install`. Any key may be left out. Every value shown is the default, but for
# wait_for_readings, which a new network should have on.
# As it stands, it gives every role to the network's own root-key multisig (f080 in Lotus).
# An address may start with f, t or 0x, and its actor must be on the chain already.
";

/// What to install, and with which settings.
#[wire]
pub struct Config {
    /// The markets: storage, relay and fabric, and oracle and deals. Storage brings those two with
    /// it, and deals brings the oracle.
    #[default("[oracle, storage, relay, fabric]")]
    pub markets: Vec<Market>,
    /// Who holds the Admin role, and any other role that is given to nobody below. Left out, it is
    /// the verified registry's root key.
    pub admin: Option<Address>,
    /// Who may add verifiers. Left out, it is read from the verified registry.
    pub root_key: Option<Address>,
    /// The oracle's settings.
    pub oracle: oracle::Config,
    /// The storage market's settings.
    pub storage: storage::Config,
    /// The relay market's settings.
    pub relay: relay::Config,
    /// The content fabric's settings.
    pub fabric: fabric::Config,
}

impl Config {
    /// These markets, with every setting at its default.
    pub fn of(markets: &[Market]) -> Self {
        Self { markets: markets.to_vec(), ..surety_human::defaults() }
    }

    /// Reads a YAML or JSON file for the chain that it is to be installed on.
    pub fn open(path: &Path, machine: &Machine) -> Result<Self> {
        Self::from_json(&read_value(path)?, machine)
            .with_context(|| format!("{} is not a valid config", shown(path)))
    }

    /// As [`Self::open`], from the file's value.
    pub fn from_json(value: &Value, machine: &Machine) -> Result<Self> {
        // An empty file is more likely a failed copy than a wish for every default.
        ensure!(!value.is_null(), "it is empty; `surety install --example` prints one");
        let config: Self = from_json(value, &OnChain(machine))?;
        ensure!(!config.markets.is_empty(), "markets: there is nothing to install");
        require_actors(machine, &Self::shape(), &wire::decode(&wire::encode(&config))?, "")?;
        Ok(config)
    }

    /// A file with every setting, its meaning and its default.
    pub fn example() -> String {
        let mut text = String::from(EXAMPLE_HEAD);
        for field in fields_of(&Self::shape()) {
            text.push('\n');
            write_field(&mut text, field, "");
        }
        text
    }
}

struct OnChain<'a>(&'a Machine);

impl Names for OnChain<'_> {
    fn id_of(&self, address: &Address) -> Option<ActorID> {
        self.0.resolve(address).ok()?
    }
}

/// A mistyped ID would otherwise give its role to whichever actor is later created there.
fn require_actors(machine: &Machine, shape: &Shape, value: &Ipld, path: &str) -> Result<()> {
    let address = match (shape, value) {
        (Shape::Address, _) => from_ipld(value.clone())?,
        (Shape::ActorId, _) => Address::new_id(from_ipld(value.clone())?),
        (Shape::Option(inner), _) if *value != Ipld::Null => {
            return require_actors(machine, inner, value, path);
        }
        (Shape::List(item), Ipld::List(items)) => {
            return items.iter().try_for_each(|value| require_actors(machine, item, value, path));
        }
        (Shape::Record { fields, .. }, Ipld::List(values)) => {
            return fields.iter().zip(values).try_for_each(|(field, value)| {
                require_actors(machine, &field.shape, value, &format!("{path}.{}", field.name))
            });
        }
        _ => return Ok(()),
    };
    let actor = machine.resolve(&address)?.map(|id| machine.find_actor(id)).transpose()?;
    ensure!(
        actor.flatten().is_some(),
        "{}: {address} is not on this chain; give it an account there first",
        path.trim_start_matches('.')
    );
    Ok(())
}

fn fields_of(shape: &Shape) -> &[Field] {
    match shape {
        Shape::Record { fields, .. } => fields,
        _ => &[],
    }
}

fn write_field(text: &mut String, field: &Field, indent: &str) {
    write_comment(text, field.docs, indent);
    let value = match (field.default, &field.shape) {
        (Some(default), _) => default,
        (None, Shape::Record { fields, .. }) if !fields.is_empty() => {
            *text += &format!("{indent}{}:\n", field.name);
            return fields
                .iter()
                .for_each(|inner| write_field(text, inner, &format!("{indent}  ")));
        }
        (None, Shape::List(_)) => "[]",
        (None, Shape::Bool) if field.name == "wait_for_readings" => "true",
        (None, Shape::Bool) => "false",
        (None, _) => "null",
    };
    *text += &format!("{indent}{}: {value}\n", field.name);
}

fn write_comment(text: &mut String, docs: &str, indent: &str) {
    let mut words = docs.split_whitespace().peekable();
    while let Some(first) = words.next() {
        let mut line = format!("{indent}# {first}");
        while let Some(word) = words.next_if(|word| line.len() + word.len() < EXAMPLE_WIDTH) {
            line += &format!(" {word}");
        }
        *text += &format!("{line}\n");
    }
}
