//! The relay market.

use surety_api::relay::pairing::Params;
use surety_machine::KeyKind;

use super::Node;

#[test]
fn a_month_is_paid_to_those_who_served_it() {
    let mut node = Node::open();
    node.accounts(KeyKind::Secp256k1, &["dapp", "paris"]);
    node.accounts(KeyKind::Bls, &["ohio"]);
    let clock = node.client.query(node.id("pairing"), &Params).unwrap().clock;
    let (chain, plan) = (format!("C{}", node.tag.to_uppercase()), format!("p{}", node.tag));
    let apis = "api_collections: [{api_interface: jsonrpc}]";
    let spec = format!("{{index: {chain}, name: Test, min_stake_provider: 10 FIL, {apis}}}");
    node.send("admin", &format!("pairing add-specs 'specs=[{spec}]'"));
    let policy = "{total_cu_limit: 100000, epoch_cu_limit: 10000, max_providers_to_pair: 3}";
    let offer = format!("{{index: {plan}, price: 20 FIL, plan_policy: {policy}}}");
    node.send("admin", &format!("projects add-plans 'plans=[{offer}]'"));
    for (name, region) in [("paris", "EU"), ("ohio", "USC")] {
        let endpoints = format!("endpoints={name}.example:443,{region}");
        node.send(name, &format!("pairing stake-provider {chain} {endpoints} --value 10FIL"));
    }

    node.reach(clock.next_epoch(node.height()));
    node.send("dapp", &format!("projects buy-subscription plan={plan} --value 20FIL"));
    let start = clock.next_epoch(node.height());
    node.reach(start + 1);
    let paired = node.json(&format!("call pairing get-pairing chain_id={chain} consumer=dapp"));
    assert_eq!(paired["providers"].as_array().unwrap().len(), 2);
    for (name, cu) in [("ohio", 600), ("paris", 400)] {
        let session = format!("spec_id={chain} session_id=1 cu_sum={cu} provider={name}");
        let signed = node.sign("dapp", &format!("relay-session {session} epoch={start}"));
        let claim = format!("pairing relay-payment relays={signed}");
        assert_eq!(node.send(name, &claim)[0]["Accepted"]["tracked_cu"], cu);
        node.fails(&format!("send {claim} {}", node.signer(name)), "SessionAlreadyPaid");
    }

    node.reach(start + clock.month_blocks + clock.span(clock.epochs_to_save + 2));
    assert!(node.ok("keeper").contains("sent Advance"));
    assert_eq!(node.send("ohio", "pairing claim-rewards"), "12 FIL");
    assert_eq!(node.send("paris", "pairing claim-rewards"), "8 FIL");
    node.assert_invariants();
}
