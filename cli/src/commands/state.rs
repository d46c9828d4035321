use std::process::ExitCode;

use anyhow::{Context, Result, bail, ensure};
use ipld_core::ipld::Ipld;
use serde_json::{Value, json};
use surety_api::{Address, Shape, wire};
use surety_bundle::catalog;
use surety_bundle::check::Ledger;
use surety_bundle::upgrade::View;
use surety_human::to_json;
use surety_human::units::format_tokens;
use surety_machine::Blocks;

use crate::options::NetworkArgs;
use crate::terminal::print_json;

/// No tree of ours is deeper: each level takes three bits of a 256-bit key.
const MAX_TREE_DEPTH: usize = 86;

/// Print an actor's balance and decoded state, as JSON
#[derive(clap::Args)]
pub struct Args {
    /// An actor, such as `oracle`, or any name or address
    actor: String,
    /// Show up to this many entries of each map, in place of its root
    #[arg(long, value_name = "N", default_value_t = 0)]
    entries: usize,
    /// Changes nothing, since the state is always JSON
    #[arg(long, hide = true)]
    json: bool,
    #[command(flatten)]
    network: NetworkArgs,
}

impl Args {
    pub fn run(self) -> Result<ExitCode> {
        let network = self.network.open()?;
        let client = network.client()?;
        let id = match catalog::interface(&self.actor) {
            Ok(interface) => network.actor(interface.name)?,
            Err(_) => client.resolve(network.address(&self.actor)?)?,
        };
        let (address, chain) = (Address::new_id(id), client.snapshot()?);
        let (actor, kind) =
            (chain.actor(id)?, network.interface_at(address)?.map(|kind| kind.name));
        let mut json = json!({
            "address": address.to_string(),
            "actor": kind,
            "height": chain.epoch(),
            "balance": format_tokens(&actor.balance),
            "nonce": actor.sequence,
            "code": actor.code.to_string(),
            "head": actor.state.to_string(),
        });
        if let Some(ours) = kind.and_then(|kind| catalog::definition(kind).ok()) {
            let view = View::of(&chain, ours, actor.state).context("its state cannot be read")?;
            let (_, state): (u64, Ipld) = wire::decode(&view.root)?;
            let reader = Reader { blocks: view.blocks, entries: self.entries };
            json["format"] = view.stored_format.into();
            if view.stored_format != ours.format {
                json["shown_as_format"] = ours.format.into();
            }
            json["state"] = reader.read(&ours.state, &state).context("its state cannot be read")?;
        }
        print_json(&json).map(|()| ExitCode::SUCCESS)
    }
}

/// The shape of an `IdMap`'s shards. Its entries are shown as those of one such map.
fn shard_of(shape: &Shape) -> Option<&Shape> {
    let Shape::Record { fields, .. } = shape else { return None };
    match &fields.iter().find(|field| field.name == "shards")?.shape {
        Shape::List(shard) if matches!(**shard, Shape::Map(_)) => Some(shard),
        _ => None,
    }
}

/// Renders state as [`to_json`] does, and follows the links of its maps.
struct Reader {
    blocks: Blocks,
    entries: usize,
}

impl Reader {
    fn read(&self, shape: &Shape, value: &Ipld) -> Result<Value> {
        let shape = shard_of(shape).filter(|_| self.entries > 0).unwrap_or(shape);
        match (shape, value) {
            (_, Ipld::Null) => to_json(shape, value),
            (Shape::Option(inner), _) => self.read(inner, value),
            (Shape::List(item), Ipld::List(items)) => {
                items.iter().map(|value| self.read(item, value)).collect()
            }
            (Shape::Record { fields, .. }, Ipld::List(values)) if fields.len() == values.len() => {
                let pairs = fields.iter().zip(values);
                pairs
                    .map(|(field, value)| Ok((field.name, self.read(&field.shape, value)?)))
                    .collect()
            }
            (Shape::Map(item), root) if self.entries > 0 => {
                let mut found = Vec::new();
                self.collect(root, 0, &mut found)?;
                let entry = |(key, value): &(Vec<u8>, Ipld)| {
                    let key = format!("0x{}", hex::encode(key));
                    Ok(json!({ "key": key, "value": self.read(item, value)? }))
                };
                let entries: Result<Value> = found.iter().take(self.entries).map(entry).collect();
                Ok(json!({ "entries": entries?, "more": found.len() > self.entries }))
            }
            _ => to_json(shape, value),
        }
    }

    /// Walks a HAMT or a KAMT until it has one entry more than is shown. A shape does not say
    /// which of the two a map is, but their nodes differ only in how a pointer is tagged.
    fn collect(&self, node: &Ipld, depth: usize, found: &mut Vec<(Vec<u8>, Ipld)>) -> Result<()> {
        ensure!(depth < MAX_TREE_DEPTH, "a map is too deep");
        let (_, pointers): (Ipld, Vec<Ipld>) = match node {
            Ipld::Link(block) => self.blocks.load(block)?,
            Ipld::Bytes(in_place) => wire::decode(in_place)?,
            Ipld::Null => return Ok(()),
            // The top level of an `IdMap`.
            Ipld::List(_) => {
                let (few, shards): (Ipld, Vec<Ipld>) = wire::decode(&wire::encode(node))?;
                shards.iter().try_for_each(|shard| self.collect(shard, depth + 1, found))?;
                (Ipld::Null, vec![few])
            }
            _ => bail!("a map is neither a link nor a node"),
        };
        for pointer in &pointers {
            if found.len() > self.entries {
                break;
            }
            let items = match pointer {
                Ipld::Map(tagged) => tagged.values().next().unwrap_or(pointer),
                untagged => untagged,
            };
            let items = match items {
                Ipld::List(items) => items.as_slice(),
                link => std::slice::from_ref(link),
            };
            if let [child @ Ipld::Link(_), ..] = items {
                self.collect(child, depth + 1, found)?;
                continue;
            }
            for entry in items {
                let (Ok(Some(Ipld::Bytes(key))), Ok(Some(value))) = (entry.get(0), entry.get(1))
                else {
                    bail!("a map holds something other than entries");
                };
                found.push((key.clone(), value.clone()));
            }
        }
        Ok(())
    }
}
