//! What a page asks of the node.

use std::collections::BTreeSet;
use std::ops::Range;

use serde_json::json;
use surety_api::builtin::miner::ChangeBeneficiary;
use surety_api::fabric::provider::{CreateNode, CreateProvider};
use surety_api::fabric::space::{Action, CreateSpace, Propose};
use surety_api::fabric::tenant::{CreateContentObject, CreateTenant};
use surety_api::relay::pairing::{AddSpecs, StakeProvider};
use surety_api::relay::projects::{AddPlans, BuySubscription};
use surety_api::relay::{Geolocation, Plan};
use surety_api::storage::beneficiary::AcceptBeneficiary;
use surety_api::storage::client::{ExpectPieces, Piece};
use surety_api::storage::deals::{OpenDeal, PostOffer};
use surety_api::storage::factory::Create;
use surety_api::storage::registry::RegisterSla;
use surety_api::units::{DAY, GIB};
use surety_api::{ActorID, Address, FixedBytes, Method, wire};
use surety_human::{NoNames, from_json};
use surety_rpc::types::{Addr, Base64, KeyType, Link};
use surety_rpc::{Call, Overrides, Sender, Signer, api};
use surety_test_vm::{DealMarket, fil, piece, relay};

use super::{explorer, get};
use crate::harness::{Net, measured};
use crate::relay::{Fate, Relay};

/// The small state fills a page of every list, and the large one has ten times as much.
const ROWS: u32 = 1;
const SMALL: u64 = 2;

fn id(kind: char, number: u64) -> FixedBytes<10> {
    FixedBytes::from_label(&format!("{kind}{number}")).unwrap()
}

#[track_caller]
fn send<M: Method>(sender: &Sender, to: ActorID, params: M, whole_fil: i64) -> M::Returns {
    let call = Call { value: fil(whole_fil), ..Call::of(to, &params) };
    // A limit of its own spares each message a trial run.
    let overrides = Overrides { nonce: None, gas_limit: Some(1_000_000_000) };
    sender.send_call(&call, overrides, |_| {}).unwrap().returned::<M>().unwrap()
}

/// Adds one of everything for each number. Admin owns or governs it all, and the first miner,
/// chain, space, provider and tenant get more of their own each time.
fn grow(net: &Net, numbers: Range<u64>) {
    let (client, admin, me) = (net.client(), net.admin(), net.address("admin"));
    let [oracle, factory, registry, clients, deals, projects, pairing, spaces, providers, tenants] =
        [
            "oracle", "factory", "registry", "client", "deals", "projects", "pairing", "space",
            "provider", "tenant",
        ]
        .map(|name| net.id(name));
    let now = client.head().unwrap().height;
    for n in numbers {
        let miner = client.request(api::CREATE_MINER, (format!("m{n}"), Addr(me))).unwrap();
        let (miner, provider) = (miner.0.id().unwrap(), net.id("m0"));
        let Addr(key) =
            client.request(api::CREATE_ACCOUNT, (format!("u{n}"), KeyType::Secp256k1)).unwrap();
        let user = Sender::new(&client, Signer::Wallet(Some(key))).unwrap();
        let targets = DealMarket::meeting(2);
        send(&admin, oracle, measured(provider, 100), 0);

        let escrow = send(&admin, factory, Create { miner, withdrawer: me }, 0);
        let (new_beneficiary, new_quota) = (Address::new_id(escrow), fil(200_000_000_000));
        let term = ChangeBeneficiary { new_beneficiary, new_quota, new_expiration: 1 << 28 };
        send(&admin, miner, term, 0);
        send(&admin, escrow, AcceptBeneficiary, 0);
        send(&user, registry, RegisterSla { client: key, provider, targets }, 0);
        let pieces = vec![Piece { data: piece(n), size: GIB, term_min: DAY }];
        send(&user, clients, ExpectPieces { provider, registry, pieces }, 0);
        let payload = Base64(wire::encode(&client.resolve(key).unwrap()));
        let sealed = api::Piece { data: Link(piece(n)), size: GIB, payload };
        client.request(api::SEAL, (Addr::id(provider), n, now + 400 * DAY, vec![sealed])).unwrap();

        send(&admin, deals, PostOffer(DealMarket::terms(miner)), 0);
        let pieces = DealMarket::pieces(0..2, GIB);
        send(&admin, deals, OpenDeal { offer: 1, pieces, term: DAY, start_by: now + 9 * DAY }, 1);

        send(&admin, pairing, AddSpecs { specs: vec![relay::spec(&format!("C{n}"))] }, 0);
        let plan = Plan { index: format!("p{n}"), ..relay::plan() };
        send(&admin, projects, AddPlans { plans: vec![plan] }, 0);
        send(
            &user,
            projects,
            BuySubscription { plan: "p0".into(), duration: 1, consumer: None },
            100,
        );
        let stake = StakeProvider { provider: Some(key), ..relay::stake("C0", Geolocation::EU) };
        send(&admin, pairing, stake, 10);

        let rules =
            json!({ "provider_bond": "1 FIL", "tenant_bond": "1 FIL", "admission": "Open" });
        let (rules, space) = (from_json(&rules, &NoNames).unwrap(), id('s', 0));
        send(&admin, spaces, CreateSpace { space: id('s', n), governors: vec![me], rules }, 0);
        send(&admin, spaces, Propose { space, action: Action::FollowReadings(true) }, 0);
        send(&admin, providers, CreateProvider { space, provider: id('p', n) }, 1);
        let node =
            CreateNode { provider: id('p', 0), node: id('n', n), locator: "x".into(), key: None };
        send(&admin, providers, node, 0);
        send(&admin, tenants, CreateTenant { space, tenant: id('t', n) }, 1);
        send(&admin, tenants, CreateContentObject { tenant: id('t', 0), object: id('o', n) }, 0);
    }
    // An older event takes a wider search. This puts those of both states in the same range.
    client.request(api::SKIP, (2 * DAY,)).unwrap();
}

#[test]
fn a_page_reads_one_tipset_and_asks_no_more_of_a_state_ten_times_as_large() {
    let net = Net::inside(json!({ "storage": { "blanks": 10 * SMALL } }));
    // A search for events stops early at the start of the chain.
    net.ok("devnet skip 3000d");
    grow(&net, 0..SMALL);
    let node = Relay::to(&net, |_| Fate::Pass);
    let site = explorer(&node.api_info, None, ROWS);
    let of = |name| format!("/address/f0{}", net.id(name));
    let mut paths = Vec::from_iter(["admin", "m0", "u0", "deals"].map(of));
    paths.push(format!("/project/f0{}-admin", net.id("u0")));
    let others = "/ /providers/storage /providers/deals /providers/relay /providers/fabric /deals \
        /deal/1 /relay /chain/C0 /spaces /space/s0 /provider/p0 /tenant/t0 /tenant/t0/o0 /events \
        /search?q=1";
    paths.extend(others.split_whitespace().map(String::from));

    let requests = |path: &String| {
        node.seen.lock().unwrap().clear();
        let (status, page) = get(&site.url(), path);
        assert!(status == 200 && !page.contains("Incomplete"), "{path}\n{page}");
        let reads = [api::STATE_CALL.name, api::STATE_GET_ACTOR.name, api::STATE_LOOKUP_ID.name];
        let reads = reads.iter().flat_map(|method| node.params_of(method));
        let head = json!(net.client().head().unwrap().cids).to_string();
        let tipsets = BTreeSet::from_iter(reads.map(|params| params[1].to_string()));
        assert!(tipsets.iter().all(|tipset| *tipset == head), "{path}: {tipsets:?}");
        node.seen.lock().unwrap().len()
    };
    // The first page after a name is added looks its key up, once.
    let measure = || (requests(&paths[0]), Vec::from_iter(paths.iter().map(requests))).1;
    let small = measure();
    grow(&net, SMALL..10 * SMALL);
    let large = measure();
    for ((path, small), large) in paths.iter().zip(small).zip(large) {
        println!("{path:<28}{small:>4}{large:>4}");
        assert!(large <= small, "{path} took {small} requests, and then {large}");
    }
}
