//! `surety deal`.

use serde_json::{Value, json};
use surety_test_vm::piece;

use crate::harness::Net;
use crate::relay::{Fate, Relay};

const TARGETS: &str = "'targets={availability: 99%, latency: 500}'";

fn with_offers(offers: &[(&str, &str)]) -> Net {
    let net = Net::inside(json!({ "markets": ["deals"] }));
    for (miner, terms) in offers {
        net.ok(&format!("devnet miner {miner}"));
        net.ok(&format!("send deals add-collateral {miner} --value 100FIL"));
        net.ok(&format!("send deals post-offer provider={miner} {terms} {TARGETS}"));
    }
    net
}

/// An offer on which a piece of the list costs 1 FIL a month.
fn with_list(pieces: usize) -> Net {
    let net = with_offers(&[("acme", "price=32FIL collateral=1FIL capacity=1PiB")]);
    let rows = (0..pieces).map(|label| format!("{},32 GiB\r\n", piece(label)));
    net.write(
        "pieces.csv",
        format!("\u{feff}Piece CID,Piece Size\r\n{}", rows.collect::<String>()),
    );
    net
}

const OPEN: &str = "deal open pieces.csv --offer 1 --term 90d --from user1 --batch 2";

fn statement(net: &Net, deal: u64) -> Value {
    net.json(&format!("call deals get-deal {deal}"))["Open"].take()
}

#[test]
fn offers_are_ranked_by_cost_and_history() {
    let net = with_offers(&[
        ("patchy", "price=2FIL collateral=1FIL capacity=1PiB"),
        ("steady", "price=3FIL collateral=1FIL capacity=1PiB"),
        ("newcomer", "price=1FIL collateral=1FIL capacity=1PiB"),
        ("dear", "price=9FIL collateral=1FIL capacity=1PiB"),
        ("small", "price=1FIL collateral=1FIL capacity=9TiB"),
        ("thin", "price=1FIL collateral=11FIL capacity=1PiB"),
        ("brief", "price=1FIL collateral=1FIL capacity=1PiB max_term=90d"),
    ]);
    net.ok("devnet skip 8d");
    net.write(
        "day.csv",
        "provider,availability,latency\npatchy,100%,900\nsteady,100%,9\ndear,100%,9",
    );
    net.ok("oracle push day.csv");

    let ask = "deal offers --size 10TiB --term 360d";
    let order = |options: &str| {
        let offers = net.json(&format!("{ask} {options} --json"))["offers"].take();
        Vec::from_iter(offers.as_array().unwrap().iter().map(|it| it["offer"].as_u64().unwrap()))
    };
    assert_eq!(order(""), [2, 1, 4, 3]);
    assert_eq!(order("--by cost"), [3, 1, 2, 4]);
    assert_eq!(order("--by history"), [2, 4, 1, 3]);
    assert_eq!(order("--targets '{availability: 99%}'"), [1, 2, 4, 3]);
    let unfit = [(5, "capacity"), (6, "collateral"), (7, "term")];
    let unfit = unfit.map(|(offer, lacks)| json!({ "offer": offer, "lacks": lacks }));
    assert_eq!(net.json(&format!("{ask} --json"))["unfit"], json!(unfit));

    let table = net.ok(ask);
    let best = Vec::from_iter(table.lines().nth(3).unwrap().split_whitespace().take(9));
    assert_eq!(best.join(" "), "2 steady 360 FIL 10 FIL 100 7.0 days", "{table}");
    assert!(table.contains("padded bytes"), "{table}");
    assert!(net.ok("deal offers --size 2PiB --term 360d").starts_with("No offer can take 2 PiB"));
    net.fails("deal offers --size 0 --term 360d", "a deal has 1 B to");
}

#[test]
fn an_opening_that_was_cut_off_goes_on_where_it_stopped() {
    let net = with_list(7);
    let plan = net.ok(&format!("{OPEN} --dry-run"));
    assert_eq!(plan, "Would send 7 pieces, 224 GiB padded, with 21 FIL, in 4 messages.");
    assert_eq!(net.nonce("user1"), 0);

    let pushes = std::sync::atomic::AtomicUsize::new(0);
    let failing = Relay::to(&net, move |method| {
        let is_third = || pushes.fetch_add(1, std::sync::atomic::Ordering::Relaxed) >= 2;
        if method == "MpoolPush" && is_third() {
            Fate::refuse("not enough funds")
        } else {
            Fate::Pass
        }
    });
    net.fails(&failing.via(OPEN), "stopped after 4 of 7 pieces");
    let rest = net.json(&format!("{OPEN} --json"));
    let told = ["deal", "earlier_pieces", "pieces", "deposit", "payload"].map(|key| &rest[key]);
    assert_eq!(json!(told), json!([1, 4, 3, "9 FIL", "0x01"]));
    let it = statement(&net, 1);
    assert_eq!(
        json!([it["size"], it["escrow"]["reserve"], it["escrow"]["free"]]),
        json!([224u64 << 30, "7 FIL", "14 FIL"])
    );

    assert!(net.ok(OPEN).starts_with("Already in deal 1: 7 of 7."));
    net.fails(&OPEN.replace("90d", "60d"), "for a term of 90 days");
    assert_eq!(net.nonce("user1"), 4);
    let sealed = net.json("devnet seal acme 1 now+100d @pieces.csv --deal 1");
    assert_eq!(sealed, json!([vec![true; 7]]));
}

#[test]
fn pieces_that_come_after_the_first_is_sealed_get_a_deal_of_their_own() {
    let net = with_list(3);
    net.write("first.txt", format!("{},32GiB", piece(0)));
    net.ok(&OPEN.replace("pieces.csv", "first.txt"));
    net.ok("devnet seal acme 1 now+100d @first.txt --deal 1");
    let rest = net.json(&format!("{OPEN} --fund 45d --json"));
    let told = ["deal", "earlier_deals", "pieces", "deposit"].map(|key| &rest[key]);
    assert_eq!(json!(told), json!([2, [1], 2, "3 FIL"]));
}

#[test]
fn nothing_is_sent_for_a_doubtful_list_or_terms_that_are_not_offered() {
    let net = with_list(2);
    net.write("bad.csv", format!("piece_cid,size\n{},32GiB\n{},17000000", piece(0), piece(1)));
    net.fails(
        &OPEN.replace("pieces.csv", "bad.csv"),
        "bad.csv: row 3: `17000000` is no piece's size",
    );
    net.fails(&OPEN.replace("--offer 1", "--offer 2"), "UnknownOffer");
    net.fails(&OPEN.replace("90d", "9d"), "TermNotOffered");
    net.ok(&format!("send deals post-offer acme 1e9FIL 1FIL capacity=1PiB {TARGETS}"));
    net.fails(&OPEN.replace("--offer 1", "--offer 2"), "the deposit is 187500000 FIL");
    assert_eq!(net.nonce("user1"), 0);
}

#[test]
fn the_doctor_checks_its_oracle_and_an_account_may_still_be_named_deals() {
    let net = with_offers(&[]);
    assert!(net.ok("doctor").contains("(1 links)"));
    net.ok("devnet account deals");
    assert_eq!(net.json("send deals withdraw --from deals --json")["return"], "0 FIL");
}
