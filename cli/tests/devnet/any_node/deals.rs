//! Paid deals.

use serde_json::json;
use surety_api::TokenAmount;
use surety_api::units::TIB;
use surety_machine::KeyKind;
use surety_test_vm::{fil, piece};

use super::Node;
use super::miner::{Miner, Reason};
use super::storage::amount;

#[test]
fn a_deal_is_opened_sealed_measured_paid_and_ended() {
    let mut node = Node::open();
    node.accounts(KeyKind::Secp256k1, &["buyer", "payee"]);
    let miner = Miner::of(&mut node);
    // At any size of sector, a piece costs 0.0001 FIL an epoch, and locks 1 FIL.
    let (size, per_tib) = (miner.size, TIB / miner.size);
    let (each_epoch, price) = (fil(1).div_floor(10_000), per_tib * 864);
    let terms = format!("price={price}e-2FIL collateral={per_tib}FIL capacity=1GiB");
    let targets = "'targets={availability: 99%, latency: 500}'";
    let offer = node.send("owner", &format!("deals post-offer provider=acme {terms} {targets}"));
    node.send("admin", "deals add-collateral acme --value 2FIL");
    let offers = node.json(&format!("deal offers --size {} --term 30d --json", 2 * size));
    assert!(offers["offers"].as_array().unwrap().iter().any(|it| it["offer"] == offer), "{offers}");

    let [kept, lost] = ["kept", "lost"].map(|label| piece(format!("{label}{}", node.tag)));
    node.write("pieces.csv", format!("piece_cid,piece_size\n{kept},{size}\n{lost},{size}\n"));
    let open = format!("deal open pieces.csv --offer {offer} --term 30d --batch 1 --key buyer.key");
    let opened = node.json(&format!("{open} --json"));
    assert_eq!((&opened["messages"], &opened["deposit"]), (&json!(2), &json!("17.28 FIL")));
    let deal = opened["deal"].as_u64().unwrap();
    let seal = |data| miner.seal(&node, data, Reason::Deal { deal });
    let (survivor, doomed) = (seal(kept), seal(lost));
    let statement = || node.json(&format!("call deals get-deal {deal}"))["Open"].take();
    assert_eq!(
        (&statement()["sealed"], &statement()["collateral"]),
        (&json!(2 * size), &json!("2 FIL"))
    );

    // The first settlement takes the time in which one piece was sealed and the other was not.
    let report = |indicators: &str| {
        let indicators = format!("'reports.indicators={indicators}'");
        node.send("admin", &format!("oracle set-sli reports.provider=acme {indicators}"));
        node.json("call oracle get-sli acme")["epoch"].as_i64().unwrap()
    };
    let settle = || node.send("buyer", &format!("deals settle-deals {deal}"))[0].take();
    let first = report("{availability: 100%, latency: 100}");
    assert!(amount(&settle()["Booked"]["earned"]).is_positive());
    node.reach(first + 10);
    let second = report("{availability: 100%, latency: 900}");
    assert_eq!(amount(&settle()["Booked"]["earned"]), each_epoch * (second - first));

    let location = format!("0x{}", hex::encode(miner.locate(&node, doomed).0));
    let prove = format!("deals prove-termination deal={deal} sector={doomed} location={location}");
    node.fails(&format!("send {prove} --key buyer.key"), "SectorIsLive");
    miner.terminate(&node, doomed);
    assert_eq!(node.send("buyer", &prove), size);

    for side in ["buyer", "owner"] {
        node.send(side, &format!("deals end-deal {deal} Agreed"));
    }
    let paid = amount(&statement()["paid"]);
    report("{availability: 50%, latency: 900}");
    let closed = settle()["Closed"].take();
    let paid = paid + amount(&closed["earned"]);
    assert_eq!(&paid + amount(&closed["refund"]), amount(&opened["deposit"]));
    assert_eq!(node.json(&format!("call deals get-deal {deal}")), "Closed");

    let held = || amount(&node.json("state payee")["balance"]);
    let before = held();
    let take = |from, source| -> TokenAmount {
        amount(&node.send(from, &format!("deals withdraw source={source} recipient=payee")))
    };
    assert_eq!(take("buyer", "refunds"), amount(&closed["refund"]) + fil(1));
    assert_eq!([take("owner", "earnings:acme"), take("owner", "collateral:acme")], [paid, fil(1)]);
    assert_eq!(held() - before, amount(&opened["deposit"]) + fil(2));
    node.send("owner", &format!("deals cancel-offer {offer}"));
    // A real miner could not go on proving it.
    miner.terminate(&node, survivor);
    node.assert_invariants();
}
