use std::process::ExitCode;

use anyhow::{Context, Result, anyhow};
use base64::prelude::{BASE64_STANDARD, Engine};
use serde_json::{Value, json};
use surety_api::event::Entry;
use surety_api::interface::MethodInfo;
use surety_api::{Cid, Errors, Interface, Shape, evm};
use surety_bundle::catalog;
use surety_human::NoNames;
use surety_human::files::parse_yaml;
use surety_human::receipts::Decoded;
use surety_human::text::{quote, same_name};
use surety_human::units::format_tokens;
use surety_rpc::types::{EthHash, EventEntry, Link, Msg};
use surety_rpc::{Reply, Standing, api};

use crate::options::NetworkArgs;
use crate::params::text_of;
use crate::report::Report;
use crate::terminal::print_json;

/// Turn params, a return, an error, calldata, events or a whole message into JSON
#[derive(clap::Args)]
pub struct Args {
    #[command(subcommand)]
    what: What,
}

#[derive(clap::Subcommand)]
enum What {
    /// A method's params
    Params(Payload),
    /// What a method returned, or the output of `eth_call`
    Return(Payload),
    /// What a failed call returned, or its revert data
    Error(Data),
    /// The method and the params in Ethereum calldata
    Calldata {
        /// The kind of actor
        actor: String,
        #[command(flatten)]
        bytes: Data,
    },
    /// Events in Lotus's JSON: one, a list of them, or the entries of one
    #[command(alias = "events")]
    Event {
        /// The kind of actor that emitted them
        actor: String,
        /// The JSON, @FILE, or - for standard input
        json: String,
    },
    /// A message on chain, with its receipt and events
    Message {
        /// Its CID, or its Ethereum transaction's hash
        #[arg(value_parser = parse_handle)]
        cid: Handle,
        #[command(flatten)]
        network: NetworkArgs,
    },
}

#[derive(Clone, Copy)]
enum Handle {
    Cid(Cid),
    Hash(EthHash),
}

fn parse_handle(text: &str) -> Result<Handle> {
    match text.trim() {
        hash if hash.starts_with("0x") || hash.starts_with("0X") => hash.parse().map(Handle::Hash),
        other => other
            .parse()
            .map(Handle::Cid)
            .or_else(|cause| other.parse().map(Handle::Hash).map_err(|_| anyhow!(cause))),
    }
}

#[derive(clap::Args)]
struct Payload {
    /// The kind of actor
    actor: String,
    /// The method's name or number
    method: String,
    #[command(flatten)]
    bytes: Data,
}

#[derive(clap::Args)]
struct Data {
    /// Hex or base64, @FILE, or - for standard input
    data: String,
    /// Read DATA as base64 even if it could be hex
    #[arg(long)]
    base64: bool,
}

impl Args {
    pub fn run(self) -> Result<ExitCode> {
        let json = match self.what {
            What::Params(payload) => payload.decode(
                "params",
                |method| &method.params,
                |calldata, method| {
                    let call = evm::Call::from_calldata(calldata).ok()?;
                    (call.method == method.number).then_some(call.params)
                },
            )?,
            What::Return(payload) => payload.decode(
                "return",
                |method| &method.returns,
                |output, _| evm::decode_result(output),
            )?,
            What::Error(data) => {
                let bytes = data.read()?;
                let reverted = evm::decode_revert(&bare(&bytes)).map(|abort| abort.data);
                catalog::decode_error(&reverted.unwrap_or(bytes))
                    .context("the bytes are not a typed error of any Surety actor")?
                    .error_json(&NoNames)
            }
            What::Calldata { actor, bytes } => {
                calldata(catalog::interface(&actor)?, &bytes.read()?)?
            }
            What::Event { actor, json } => events(&actor, parse_yaml(&text_of(&json)?)?)?,
            What::Message { cid, network } => message(cid, &network)?,
        };
        print_json(&json).map(|()| ExitCode::SUCCESS)
    }
}

impl Payload {
    fn decode(
        &self,
        part: &str,
        shape: fn(&MethodInfo) -> &Shape,
        from_ethereum: fn(&[u8], &MethodInfo) -> Option<Vec<u8>>,
    ) -> Result<Value> {
        let method = catalog::method(catalog::interface(&self.actor)?, &self.method)?;
        let bytes = self.bytes.read()?;
        surety_human::decode(shape(method), &from_ethereum(&bare(&bytes), method).unwrap_or(bytes))
            .with_context(|| format!("that is not the {part} of {}", method.name))
    }
}

/// Solidity's encoding, whether it is as a wallet has it or as a message or a receipt does.
fn bare(bytes: &[u8]) -> Vec<u8> {
    evm::unwrap(bytes).unwrap_or_else(|| bytes.into())
}

fn calldata(actor: &Interface, bytes: &[u8]) -> Result<Value> {
    let call = evm::Call::from_calldata(&bare(bytes)).map_err(|refusal| {
        let error = catalog::decode_error(&refusal.abort().data);
        anyhow!(error.map(|error| error.message(&NoNames)).unwrap_or_default())
    })?;
    let method = catalog::method(actor, &call.method.to_string())?;
    let params = surety_human::decode(&method.params, &call.params)
        .with_context(|| format!("those are not the params of {}", method.name))?;
    Ok(json!({ "method": method.name, "params": params }))
}

impl Data {
    fn read(&self) -> Result<Vec<u8>> {
        let text: String = text_of(&self.data)?.split_whitespace().collect();
        let text = text.trim_matches('"');
        let digits = text.strip_prefix("0x").or(text.strip_prefix("0X")).unwrap_or(text);
        let from_hex = hex::decode(digits).ok().filter(|_| !self.base64);
        let bytes = from_hex.or_else(|| BASE64_STANDARD.decode(text).ok());
        bytes.with_context(|| format!("{} is neither hex nor base64", quote(text)))
    }
}

fn events(actor: &str, json: Value) -> Result<Value> {
    let member = |json: &Value, name: &str| {
        json.as_object()?
            .iter()
            .find(|(key, _)| same_name(key, name))
            .map(|(_, found)| found.clone())
    };
    let declared = &catalog::interface(actor)?.events;
    let one = |event: &Value| {
        let entries = member(event, "entries").unwrap_or_else(|| event.clone());
        let entries: Vec<EventEntry> =
            serde_json::from_value(entries).context("that is not an event in Lotus's JSON")?;
        let entries: Vec<_> = entries.iter().map(Entry::from).collect();
        let decoded = Decoded::event(declared, &entries).map(|event| event.event_json());
        decoded.ok_or_else(|| anyhow!("that is not an event of the {actor} actor"))
    };
    // A whole JSON-RPC response will do.
    match member(&json, "result").unwrap_or(json) {
        Value::Array(all) if all.iter().all(|event| member(event, "entries").is_some()) => {
            all.iter().map(one).collect()
        }
        single => one(&single),
    }
}

fn message(handle: Handle, network: &NetworkArgs) -> Result<Value> {
    let network = network.open()?;
    let client = network.client()?;
    let cid = match handle {
        Handle::Cid(cid) => Link(cid),
        Handle::Hash(hash) => {
            client.message_with_hash(hash)?.context("the node does not have that transaction")?
        }
    };
    let found = client.request(api::CHAIN_GET_MESSAGE, (cid,));
    let found = found.context("the node does not have that message")?;
    let (status, reply) = match client.standing(cid, &found)? {
        Standing::Landed(lookup) => ("landed", Some(Reply::from(*lookup))),
        Standing::Pending => ("pending", None),
        Standing::Unknown => {
            eprintln!(
                "note: the node cannot tell whether this message ran. Its nonce is used, so do \
                 not send it again before a node with more history has been asked"
            );
            ("unknown", None)
        }
    };
    let (call, Msg(message)) = (found.method(), found);
    let actor = network.interface_at(message.to).ok().flatten();
    let is_ethereum = message.method_num == evm::INVOKE_EVM;
    let method = actor.and_then(|actor| actor.method_numbered(call.method));
    let params = method.and_then(|method| surety_human::decode(&method.params, &call.params).ok());
    // A node with its Ethereum RPC off has no hash to give.
    let hash =
        is_ethereum.then(|| client.request(api::ETH_GET_TRANSACTION_HASH_BY_CID, (cid,)).ok());
    let mut json = json!({
        "from": message.from.to_string(),
        "to": message.to.to_string(),
        "nonce": message.sequence,
        "value": format_tokens(&message.value),
        "actor": actor.map(|actor| actor.name),
        "method": method.map_or(json!(call.method), |method| json!(method.name)),
        "params": params.unwrap_or_else(|| format!("0x{}", hex::encode(&call.params)).into()),
        "status": status,
        "receipt": reply.as_ref().map(|reply| Report::new(&network, reply, method).json()),
    });
    if let Some(hash) = hash {
        json["ethereum"] = json!({ "hash": hash, "cid": cid.0.to_string() });
    }
    Ok(json)
}
