//! Running a message that is on chain once more, in our VM and on the node's state.

use ipld_core::ipld::Ipld;
use surety_api::evm;
use surety_api::units::EPOCH_SECONDS;
use surety_bundle::catalog;
use surety_bundle::check::Ledger;
use surety_machine::{ApplyKind, Machine, Network};
use surety_rpc::api;
use surety_rpc::types::{Link, MessageReceipt, Msg};

use super::Node;

/// The receipt must be the node's: its exit code, return, events and gas.
pub fn compare(node: &Node, cid: Link) {
    let (client, blocks) = (&node.client, node.client.snapshot().unwrap().blocks());
    let lookup = client.search(cid).unwrap().expect("the message has run");
    let header = |key| client.request(api::CHAIN_GET_TIPSET, (key,)).unwrap().blocks.remove(0);
    let after = header(lookup.tip_set);
    let before = header(after.parents.clone());
    let (_, receipts, _): (u64, u64, Ipld) = blocks.load(&after.parent_message_receipts.0).unwrap();

    let version = client.request(api::STATE_NETWORK_VERSION, (after.parents,)).unwrap();
    let network = Network {
        chain_id: node.book.deployment.chain_id.expect("the deployment file has a chain id"),
        genesis_time: before.timestamp - before.height.unsigned_abs() * EPOCH_SECONDS,
        base_fee: before.parent_base_fee.0,
        ..Network::at(version).unwrap()
    };
    let machine = Machine::new(blocks, before.parent_state_root.0, network);
    let mut machine = Machine { epoch: before.height, ..machine };
    let message = client.request(api::CHAIN_GET_MESSAGE, (cid,)).unwrap();
    let (name, Msg(message)) = (method_name(node, &message), message);
    // Its block has its signature, unless that is a BLS one.
    let size = client.block(cid.0).unwrap().len();
    let (result, lookups) = machine.apply_sized(message, ApplyKind::Explicit, size).unwrap();

    // Another message may have gone first, and our VM has randomness of its own.
    if receipts == 1 && lookups.is_empty() {
        let (theirs, ours) = (lookup.receipt, MessageReceipt::from(result.msg_receipt));
        println!(
            "gas {name:<32}{:>12} in the node{:>12} in our VM",
            theirs.gas_used, ours.gas_used
        );
        assert_eq!(theirs, ours, "{name}");
    }
}

fn method_name(node: &Node, message: &Msg) -> String {
    let kind = message.0.to.id().ok().and_then(|id| node.book.deployment.kind_of(id));
    let actor = catalog::interface(kind.unwrap_or("miner")).unwrap();
    let form = if message.0.method_num == evm::INVOKE_EVM { " (0x)" } else { "" };
    format!("{}.{}{form}", actor.name, actor.method_numbered(message.method().method).unwrap().name)
}
