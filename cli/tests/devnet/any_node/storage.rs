//! The storage market.

use serde_json::{Value, json};
use surety_api::storage::factory::ListBeneficiaries;
use surety_api::{Address, Bytes, Paging, TokenAmount, wire};
use surety_human::units::parse_tokens;
use surety_machine::KeyKind;
use surety_test_vm::piece;

use super::Node;
use super::miner::{Miner, Reason};

/// Names the miner's beneficiary `escrow`. An earlier run may have bound it already.
fn bind(node: &mut Node) {
    let all = ListBeneficiaries { paging: Paging::default() };
    let bound = node.client.query(node.id("factory"), &all).unwrap().items;
    if let Some(earlier) = bound.iter().find(|one| one.miner == node.id("acme")) {
        return node.name("escrow", Address::new_id(earlier.beneficiary));
    }
    let escrow = node.send("admin", "factory create miner=acme withdrawer=admin");
    node.name("escrow", escrow.as_str().unwrap().parse().unwrap());
    node.send("owner", "acme change-beneficiary escrow 200000000000FIL now+1095d");
    node.send("admin", "escrow accept-beneficiary");
}

/// Gets DataCap for one piece and allocates it. Returns the allocation's id.
fn allocate(node: &Node, data: &str, size: u64) -> u64 {
    let request = format!("{{client: archive, provider: acme, registry: registry, bytes: {size}}}");
    let attestation =
        format!("manual-attestation id=r{} 'request={request}' expiry=now+7d", node.tag);
    let evidence = format!("evidence.manual={}", node.sign("notary", &attestation));
    node.send("admin", "allocator grant-role Attestator notary");
    let ask = format!("allocator request-data-cap provider=acme registry=registry bytes={size}");
    assert_eq!(node.send("archive", &format!("{ask} {evidence}")), size);
    node.send("admin", "allocator revoke-role Attestator notary");

    let terms =
        format!("provider: acme, data: {data}, size: {size}, term_max: 540d, expiration: now+30d");
    let transfer =
        format!("client transfer amount={size}B 'operator_data={{allocations: [{{{terms}}}]}}'");
    node.send("archive", &transfer)["recipient_data"]["new_allocations"][0].as_u64().unwrap()
}

pub fn amount(json: &Value) -> TokenAmount {
    parse_tokens(json.as_str().unwrap()).unwrap()
}

#[test]
fn rewards_are_split_by_the_score_and_a_dead_sector_is_proved() {
    let mut node = Node::open();
    node.accounts(KeyKind::Secp256k1, &["archive", "notary"]);
    let miner = Miner::of(&mut node);
    bind(&mut node);
    let targets = "'targets={availability: 99%, latency: 500}'";
    node.send("archive", &format!("registry register-sla client=archive provider=acme {targets}"));

    let [verified, notified] = ["a", "b"].map(|label| piece(format!("{label}{}", node.tag)));
    let (size, id) = (miner.size, allocate(&node, &verified.to_string(), miner.size));
    let first = miner.seal(&node, verified, Reason::Allocation { id });
    assert_eq!(node.send("archive", "client sync-claims provider=acme")["claimed"], 1);
    let pieces = format!("'pieces=[{{data: {notified}, size: {size}}}]'");
    node.send("archive", &format!("client expect-pieces provider=acme registry=registry {pieces}"));
    let payload = Bytes(wire::encode(&node.id("archive")));
    let second = miner.seal(&node, notified, Reason::Notification { payload });
    let sealed = node.json_lines("events client piece-sealed client=archive --json");
    assert_eq!(sealed.iter().map(|one| &one["fields"]["sector"]).collect::<Vec<_>>(), [second]);

    // The first settlement takes the time without bytes, so all of the second's has missed.
    let miss_both_targets_and_settle = || {
        miner.earn(&node);
        let indicators = "'reports.indicators={availability: 50%, latency: 900}'";
        node.send("admin", &format!("oracle set-sli reports.provider=acme {indicators}"));
        node.send("archive", "escrow settle")
    };
    miss_both_targets_and_settle();
    // A real miner has FIL of its own, which is booked whole whenever it comes free.
    let principal = || amount(&node.json("call escrow get-books")["principal"]);
    let owed = principal();
    let settled = miss_both_targets_and_settle();
    let booked = amount(&settled["booked"]) - (owed - principal());
    let withheld = amount(&settled["withheld"]);
    assert!(booked.is_positive() && settled["score"] == 0, "{settled}");
    assert_eq!(booked, (&booked + withheld).div_floor(10), "{settled}");
    let held = || amount(&node.json("state notary")["balance"]);
    let before = held();
    let paid = amount(&node.send("admin", "escrow withdraw recipient=notary"));
    assert!(paid >= booked);
    assert_eq!(held() - before, paid);

    for (sector, claims) in [(first, vec![id]), (second, Vec::new())] {
        let location = format!("0x{}", hex::encode(miner.locate(&node, sector).0));
        let params =
            json!({ "provider": "acme", "sector": sector, "claims": claims, "location": location });
        let prove = format!("client prove-termination '{params}'");
        node.fails(&format!("send {prove} --key archive.key"), "SectorIsLive");
        miner.terminate(&node, sector);
        assert_eq!(node.send("archive", &prove), size);
    }
    node.assert_invariants();
}
