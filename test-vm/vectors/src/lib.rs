//! Scenarios as Filecoin conformance test vectors, of the `message` class.
//!
//! ref-fvm's runner plays a vector at one epoch and takes only messages from accounts. So a story
//! becomes a vector for each run of messages, and starts anew wherever time passes or the network
//! itself acts.

use std::collections::BTreeSet;

use anyhow::{Result, bail, ensure};
use base64::Engine;
use base64::engine::general_purpose::STANDARD as BASE64;
use cid::Cid;
use flate2::Compression;
use flate2::write::GzEncoder;
use fvm_shared::address::Protocol;
use serde_json::{Value, json};
use surety_machine::{
    ApplyKind, Blocks, Lookup, Machine, Message, Network, SIGNATURE_BYTES, beacon_randomness, car,
};

use surety_scenario::{Runner, Scenario};
use surety_test_chain::{Builtins, Chain};

/// Messages that follow each other at one epoch.
pub struct Vector {
    /// The scenario's file name and the vector's number in it, such as `oracle-reports-002`.
    pub id: String,
    story: String,
    before: Machine,
    after: Cid,
    /// Each message, with its step in words.
    messages: Vec<(Message, String)>,
}

#[derive(Default)]
struct Replay {
    messages: Vec<Value>,
    receipts: Vec<Value>,
    lookups: BTreeSet<Lookup>,
}

/// What ref-fvm's runner shows to actors, which no vector can change.
pub fn runner_network() -> Network {
    Network { chain_id: 0, genesis_time: 0, ..Network::default() }
}

/// Plays a scenario, whose every expectation must be met, and returns its vectors.
pub fn record(name: &str, scenario: &Scenario, builtins: &Builtins) -> Result<Vec<Vector>> {
    let chain = Chain::genesis(builtins, Blocks::default(), runner_network())?;
    let mut runner = Runner::new(scenario, chain)?;
    runner.chain.journal = Some(Vec::new());
    let mut journals = Vec::new();
    while runner.step()? {
        journals.push(runner.chain.journal.replace(Vec::new()).unwrap_or_default());
    }
    let report = runner.finish()?;
    ensure!(report.failure.is_none(), report.verdict());

    let mut vectors: Vec<Vector> = Vec::new();
    for (journal, step) in journals.into_iter().zip(&report.steps) {
        for applied in journal {
            let start = (applied.before.root, applied.before.epoch);
            if vectors.last().is_none_or(|last| (last.after, last.before.epoch) != start) {
                vectors.push(Vector {
                    id: format!("{name}-{:03}", vectors.len() + 1),
                    story: scenario.name.clone(),
                    before: applied.before,
                    after: applied.after,
                    messages: Vec::new(),
                });
            }
            let vector = vectors.last_mut().expect("there is one by now");
            vector.after = applied.after;
            vector.messages.push((applied.message, format!("line {}: {}", step.line, step.action)));
        }
    }
    Ok(vectors)
}

impl Vector {
    /// How many messages it has.
    pub fn message_count(&self) -> usize {
        self.messages.len()
    }

    /// The vector's file. Its CAR holds the whole state before and after, code included.
    pub fn to_json(&self) -> Result<Value> {
        let Machine { root, epoch, network, .. } = &self.before;
        let Replay { messages, receipts, lookups } = self.replay()?;
        let randomness: Vec<_> = lookups.into_iter().map(answer).collect::<Result<_>>()?;
        let steps: Vec<_> = self.messages.iter().map(|(_, step)| step.as_str()).collect();
        let tree = |root: &Cid| json!({ "root_cid": { "/": root.to_string() } });
        let version = u32::from(network.version);
        Ok(json!({
            "class": "message",
            "_meta": {
                "id": self.id,
                "description": self.story,
                "comment": steps.join("\n"),
                "gen": [{ "source": "surety", "version": env!("CARGO_PKG_VERSION") }],
            },
            "preconditions": {
                "variants": [{ "id": format!("nv{version}"), "epoch": epoch, "nv": version }],
                "state_tree": tree(root),
                "basefee": u64::try_from(network.base_fee.atto())?,
            },
            "randomness": randomness,
            "apply_messages": messages,
            "postconditions": { "state_tree": tree(&self.after), "receipts": receipts },
            "car": BASE64.encode(self.gzipped_car()?),
        }))
    }

    /// Runs the messages again for their receipts: a runner charges only an f1 sender for its
    /// signature, where a chain charges an f410 sender too.
    fn replay(&self) -> Result<Replay> {
        let mut machine = self.before.clone();
        let mut replay = Replay::default();
        for (message, _) in &self.messages {
            let bytes = fvm_ipld_encoding::to_vec(message)?;
            let is_signed = message.from.protocol() == Protocol::Secp256k1;
            let size = bytes.len() + if is_signed { SIGNATURE_BYTES } else { 0 };
            let (result, lookups) =
                machine.apply_sized(message.clone(), ApplyKind::Explicit, size)?;
            let receipt = result.msg_receipt;
            replay.lookups.extend(lookups);
            replay.messages.push(json!({ "bytes": BASE64.encode(bytes) }));
            replay.receipts.push(json!({
                "exit_code": receipt.exit_code.value(),
                "return": BASE64.encode(receipt.return_data.bytes()),
                "gas_used": receipt.gas_used,
            }));
        }
        ensure!(machine.root == self.after, "{} ends in another state when run again", self.id);
        Ok(replay)
    }

    fn gzipped_car(&self) -> Result<Vec<u8>> {
        let mut gzip = GzEncoder::new(Vec::new(), Compression::new(3));
        car::write_roots(&[self.before.root, self.after], &self.before.blocks, &mut gzip)?;
        Ok(gzip.finish()?)
    }
}

fn answer(lookup: Lookup) -> Result<Value> {
    let Lookup::Beacon(epoch) = lookup else {
        bail!(
            "an actor asked for {lookup:?}, and vectors hold only the beacon: use seed_source: Beacon"
        );
    };
    Ok(json!({ "on": ["beacon", epoch], "ret": BASE64.encode(beacon_randomness(epoch)) }))
}
