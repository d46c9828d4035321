//! Every market's story on one chain, stopped after 55 days with much left to attend to.

use std::sync::LazyLock;

use serde_json::{Value, json};
use surety_test_vm::{Builtins, piece};

use crate::harness::{Net, ROOT};

/// Markup, a terminal's escape, a line that looks like a command, and a reversal of direction.
pub const HOSTILE: &str = "<img src=x onerror=alert(1)>\u{1b}[2J\n$ rm x\u{202e}'\"";

/// A locator of the greatest length, with nowhere to break.
pub fn hostile_locator() -> String {
    format!("javascript:{HOSTILE}{}", "W".repeat(190))
}

/// A devnet of its own, on which the stories have been told.
pub fn told() -> Net {
    static CHAIN: LazyLock<Vec<u8>> = LazyLock::new(|| {
        let net = Net::inside(json!({ "storage": { "blanks": 4 } }));
        tell(&Story(&net));
        std::fs::read(net.path("chain/chain.redb")).unwrap()
    });
    let net = Net::unstarted();
    std::fs::create_dir(net.path("chain")).unwrap();
    net.write("chain/chain.redb", &*CHAIN);
    net.start_inside(Value::Null, Builtins::from_env())
}

struct Story<'a>(&'a Net);

impl Story<'_> {
    #[track_caller]
    fn send(&self, from: &str, line: &str) -> Value {
        self.0.json(&format!("send {line} --from {from} --json"))["return"].take()
    }

    /// Sends params that a shell's words would not carry.
    #[track_caller]
    fn send_json(&self, from: &str, line: &str, params: Value) {
        self.0.write("params.json", params.to_string());
        self.send(from, &format!("{line} params.json"));
    }

    #[track_caller]
    fn sign(&self, signer: &str, document: &str) {
        let signed = self.0.ok(&format!("sign {document} --key chain/keys/{signer}.key"));
        self.0.write("signed.json", signed);
    }
}

fn tell(story: &Story) {
    let net = story.0;
    for name in ["owner", "archive", "dapp", "paris", "ohio", "vault", "host", "studio"] {
        net.ok(&format!("devnet account {name}"));
    }
    let escrows = storage(story);
    deals(story);
    relays(story);
    fabric(story);
    for round in 1..=18 {
        net.ok("devnet skip 3d");
        measure(story, round);
        if round % 3 == 2 {
            for (miner, escrow) in ["acme", "bolt"].iter().zip(&escrows) {
                net.ok(&format!("devnet reward {miner} {}FIL", 90 + round * 7 % 25));
                story.send("user3", &format!("{escrow} settle"));
            }
            story.send("user3", "deals settle-deals '[1]'");
            let bill =
                format!("provider bill-tenant north studio invoice=week-{round} amount=4FIL");
            story.send("host", &bill);
        }
    }
    net.ok("devnet skip 1d");
    loose_ends(story);
}

/// Two miners pay their beneficiaries, and a third has yet to.
fn storage(story: &Story) -> [String; 2] {
    let net = story.0;
    let bind = |miner: &str, owner: &str| {
        net.ok(&format!("devnet miner {miner} --owner {owner}"));
        let escrow = story.send("admin", &format!("factory create {miner} {owner}"));
        escrow.as_str().unwrap().to_string()
    };
    let escrows = [("acme", "owner"), ("bolt", "user1")].map(|(miner, owner)| {
        let escrow = bind(miner, owner);
        story
            .send(owner, &format!("{miner} change-beneficiary {escrow} 200000000000FIL now+1095d"));
        story.send(owner, &format!("{escrow} accept-beneficiary"));
        let targets = "'targets={availability: 99%, latency: 500, bandwidth: 200}'";
        story.send("archive", &format!("registry register-sla archive {miner} {targets}"));
        let sealed = format!("data: {}, size: 32GiB", piece(miner));
        story.send("archive", &format!("client expect-pieces {miner} registry '[{{{sealed}}}]'"));
        let listed = net.json(&format!("call client list-expected-pieces {miner}"));
        let payload = &listed["items"][0]["payload"];
        net.ok(&format!("devnet seal {miner} 1 now+400d '[{{{sealed}, payload: {payload}}}]'"));
        escrow
    });
    bind("cedar", "user2");

    let request =
        json!({ "client": "archive", "provider": "acme", "registry": "registry", "bytes": "1TiB" });
    let attestation =
        json!({ "id": "review-1", "request": request, "note": HOSTILE, "expiry": "now+7d" });
    net.write("attestation.json", attestation.to_string());
    story.sign("admin", "manual-attestation attestation.json");
    story.send(
        "archive",
        "allocator request-data-cap acme registry 1TiB evidence.manual=@signed.json",
    );
    escrows
}

/// Deal 1 runs, and deal 2 was closed before it started.
fn deals(story: &Story) {
    let net = story.0;
    let terms =
        "price=240FIL collateral=64FIL capacity=100TiB 'targets={availability: 99%, latency: 500}'";
    story.send("owner", &format!("deals post-offer acme {terms}"));
    story.send("owner", "deals add-collateral acme --value 10FIL");
    net.write("pieces.csv", format!("{},64GiB\n{},64GiB", piece("a"), piece("b")));
    net.ok("deal open pieces.csv --offer 1 --term 360d --fund 90d --from archive");
    net.ok("devnet seal acme 2 now+400d @pieces.csv --deal 1");
    story.send("archive", &opening("c"));
    story.send("owner", "deals end-deal 2");
    story.send("user3", "deals settle-deals '[2]'");
}

fn opening(label: &str) -> String {
    let pieces = format!("'pieces=[{{data: {}, size: 64GiB}}]'", piece(label));
    format!("deals open-deal offer=1 {pieces} term=90d start_by=now+20d --value 45FIL")
}

fn relays(story: &Story) {
    for (method, file) in
        [("pairing add-specs", "specs.json"), ("projects add-plans", "plans.json")]
    {
        story.0.write(file, std::fs::read(format!("{ROOT}/fixtures/files/{file}")).unwrap());
        story.send("admin", &format!("{method} {file}"));
    }
    story.send("dapp", "projects buy-subscription plan=team duration=2 --value 50FIL");
    let stake = |provider: &str, moniker: &str, region: &str| {
        let at = json!([{ "ip_port": format!("{provider}.example:443"), "geolocation": region }]);
        json!({ "chain_id": "FVM", "provider": provider, "moniker": moniker, "endpoints": at })
    };
    let method = "pairing stake-provider";
    story.0.write("paris.json", stake("paris", "Paris RPC", "EU").to_string());
    story.send("vault", &format!("{method} paris.json delegate_limit=100FIL --value 800FIL"));
    story.0.write("ohio.json", stake("ohio", HOSTILE, "USC").to_string());
    story.send("ohio", &format!("{method} ohio.json --value 500FIL"));
    story.send("user3", "pairing delegate paris --value 150FIL");
    story.0.ok("devnet skip 1h");
    serve(story, "paris", 600);
    serve(story, "ohio", 400);
}

fn serve(story: &Story, provider: &str, cu: u64) {
    let epoch = &story.0.json("call pairing get-pairing FVM dapp")["current_epoch"];
    let session = format!("spec_id=FVM session_id=1 cu_sum={cu} provider={provider} epoch={epoch}");
    story.sign("dapp", &format!("relay-session {session}"));
    story.send(provider, "pairing relay-payment relays=@signed.json");
}

fn fabric(story: &Story) {
    let rules = "'rules={provider_bond: 100FIL, tenant_bond: 20FIL, admission: Open, \
        sla: {oracle: oracle}}'";
    story.send("admin", &format!("space create-space space=films governors=admin {rules}"));
    story.send("studio", "tenant create-tenant films studio --value 20FIL");
    story.send("host", "provider create-provider films north --value 100FIL");
    story.send("user2", "provider create-provider films south --value 100FIL");
    story.send("user2", "space leave member.provider=south");
    story.send("host", "provider create-node north oslo https://oslo.example");
    story.send("host", "provider confirm-node north oslo");
    let node = json!({ "provider": "north", "node": "<b>&", "locator": hostile_locator() });
    story.send_json("host", "provider create-node", node);
    story.send("studio", "tenant add-kms studio keys https://keys.example");
    story.send("studio", "tenant create-content-object studio trailer");
    let now = story.0.json("devnet status")["time"].take();
    let version = format!("north studio trailer cut 48MiB ts={now} kms_id=keys");
    story.sign("studio", &format!("version-commit {version} set_head_on_finalize=true"));
    story.send("host", "tenant commit-version commit=@signed.json");
    story.send("host", &format!("tenant finalize-version north studio trailer cut ts={now}"));
    story.send("studio", "tenant top-up studio --value 30FIL");
    story.send("studio", "tenant set-billing-cap studio north amount=20FIL period=30d");
    story.send("studio", "tenant request-withdrawal studio 1FIL");
}

/// Acme has one bad spell, and ends too slow. Bolt does well throughout.
fn measure(story: &Story, round: u64) {
    let wobble = round * 37 % 11;
    let is_down = (13..=14).contains(&round);
    let acme = json!({
        "availability": format!("{}.{}%", if is_down { 97 } else { 99 }, 40 + 5 * wobble),
        "latency": if is_down || round == 18 { 640 + 20 * wobble } else { 280 + 12 * wobble },
        "bandwidth": 230 + 9 * wobble,
    });
    let steady = json!({ "availability": "99.9%", "latency": 150 + wobble, "bandwidth": 400 });
    let north = json!({ "availability": if is_down { "90%" } else { "99.5%" } });
    let subjects = [json!("acme"), json!("bolt"), json!("paris"), json!({ "fabric": "north" })];
    let reports = subjects.iter().zip([&acme, &steady, &steady, &north]);
    let reports = reports.map(|(provider, it)| json!({ "provider": provider, "indicators": it }));
    story.send_json("admin", "oracle set-sli", json!({ "reports": Vec::from_iter(reports) }));
}

fn loose_ends(story: &Story) {
    story.0.ok("devnet reward acme 40FIL");
    story.send(
        "archive",
        "registry amend-sla archive bolt 'targets={availability: 99.5%, latency: 300}'",
    );
    story.send("archive", &opening("d"));
    story.send("user3", "pairing advance");
    serve(story, "paris", 900);
    story.send("ohio", "pairing freeze FVM");

    story.send(
        "admin",
        "space propose films action.slash.member.provider=north action.slash.amount=5FIL",
    );
    story.send("admin", "space vote films 1");
    story.send("studio", "space vote films 1");
    story.send("user3", "space execute films 1");
    story.send(
        "admin",
        "space propose films action.admit.member.provider=east action.admit.account=user1",
    );
    story.send("admin", "space vote films 2");
}
