//! Agreement with Lotus's `build/openrpc/full.json`, which `LOTUS_OPENRPC` names.
//!
//! The file's schemas come from Go's structs and miss their own encodings: they call an address an
//! object, and a CID a string. Its examples went through those encodings, so they are the measure.

use std::collections::{BTreeMap, BTreeSet};

use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::{Value, json};
use surety_rpc::api::{self, Rpc};
use surety_rpc::types::*;
use surety_rpc::{Call, Client};

use crate::harness::{Net, TIMEOUT, measured};
use crate::relay::{Fate, Relay};

/// Fields that Go has as a pointer, slice, map or interface, and so may write as null.
const NULLABLE: [&str; 9] = [
    "BLSAggregate",
    "BlockSig",
    "DelegatedAddress",
    "ElectionProof",
    "EventsRoot",
    "GasCharges",
    "Hint",
    "ReturnDec",
    "Subcalls",
];

/// Fields of a reply that Go leaves out when they are empty.
const OMITTED: [&str; 3] = ["InvokedActor", "Logs", "IpldOps"];

/// Lotus describes these in another file, with the methods that all its nodes have.
const UNLISTED: [&str; 2] = [api::VERSION.name, api::AUTH_VERIFY.name];

/// The mocks have no multisig. The real `lotus` command tries these in `any_node`.
const MULTISIG: &str = "Filecoin.Msig";

struct Example {
    params: Vec<Value>,
    result: Value,
}

fn examples() -> BTreeMap<String, Example> {
    let path = std::env::var_os("LOTUS_OPENRPC").expect("LOTUS_OPENRPC names Lotus's full.json");
    let spec: Value = serde_json::from_slice(&std::fs::read(path).unwrap()).unwrap();
    let of = |described: &Value| described["schema"]["examples"][0].clone();
    let example = |method: &Value| {
        let params = method["params"].as_array().unwrap().iter().map(of).collect();
        (method["name"].as_str().unwrap().into(), Example { params, result: of(&method["result"]) })
    };
    spec["methods"].as_array().unwrap().iter().map(example).collect()
}

/// Notes each way in which our JSON is not laid out as Lotus's is. A request may leave fields out.
fn compare(path: &str, ours: &Value, theirs: &Value, is_reply: bool, faults: &mut Vec<String>) {
    let field = path.rsplit('.').next().unwrap();
    match (ours, theirs) {
        // Maps, whose keys are data.
        (Value::Object(ours), Value::Object(theirs)) if theirs.is_empty() || field == "fields" => {
            for (ours, theirs) in ours.values().zip(theirs.values().cycle()) {
                compare(&format!("{path}.*"), ours, theirs, is_reply, faults);
            }
        }
        (Value::Object(ours), Value::Object(theirs)) => {
            for (key, value) in ours {
                match theirs.get(key) {
                    Some(example) => {
                        compare(&format!("{path}.{key}"), value, example, is_reply, faults)
                    }
                    None => faults.push(format!("{path}.{key} is not in Lotus")),
                }
            }
            let is_missing =
                |key: &&String| !ours.contains_key(*key) && !OMITTED.contains(&key.as_str());
            let missing = theirs.keys().filter(is_missing).filter(|_| is_reply);
            faults.extend(missing.map(|key| format!("{path}.{key} is missing")));
        }
        (Value::Array(ours), Value::Array(theirs)) => {
            ours.iter().for_each(|item| compare(path, item, &theirs[0], is_reply, faults))
        }
        // An undefined CID is null too, and so is a param that is a pointer.
        (Value::Null, _) if NULLABLE.contains(&field) || path.ends_with("GasCost.Message") => {}
        (Value::Null, Value::Object(_)) if !is_reply && field.parse::<u8>().is_ok() => {}
        _ if std::mem::discriminant(ours) == std::mem::discriminant(theirs) => {}
        _ => faults.push(format!("{path} is {ours}, where Lotus has {theirs}")),
    }
}

struct Tour {
    client: Client,
    examples: BTreeMap<String, Example>,
}

impl Tour {
    /// Calls a method, having checked that our types read Lotus's own request and reply.
    fn call<P, R>(&self, method: Rpc<P, R>, params: P) -> R
    where
        P: Serialize + DeserializeOwned,
        R: DeserializeOwned,
    {
        let (name, example) = (method.name, &self.examples[method.name]);
        // This example is a placeholder where an address belongs.
        let request = json!(example.params).to_string().replace("string value", "f01234");
        serde_json::from_str::<P>(&request).map(drop).expect(name);
        serde_json::from_value::<R>(example.result.clone()).map(drop).expect(name);
        self.client.request(method, params).expect(name)
    }
}

fn call_every_method(tour: &Tour, net: &Net) {
    let (admin, head) = (Addr(net.address("admin")), || TipSetKey::HEAD);
    let message = Call::of(net.id("oracle"), &measured(1234, 7)).message(admin.0);
    let spec = Some(MessageSendSpec::default());
    tour.call(api::GAS_ESTIMATE_GAS_LIMIT, (message.clone(), head()));
    tour.call(api::GAS_ESTIMATE_GAS_PREMIUM, (10, admin.0.to_string(), 1000, head()));
    tour.call(api::GAS_ESTIMATE_FEE_CAP, (message.clone(), 20, head()));
    let mut priced =
        tour.call(api::GAS_ESTIMATE_MESSAGE_GAS, (message.clone(), spec.clone(), head()));
    priced.0.sequence = tour.call(api::MPOOL_GET_NONCE, (admin,));
    let prototype = MessagePrototype { message: priced.clone(), valid_nonce: true };
    tour.call(api::MPOOL_CHECK_MESSAGES, (vec![prototype],));
    tour.call(api::MPOOL_CHECK_PENDING_MESSAGES, (admin,));
    let cid = tour.call(api::MPOOL_PUSH, (tour.call(api::WALLET_SIGN_MESSAGE, (admin, priced)),));
    tour.call(api::MPOOL_PUSH_MESSAGE, (message.clone(), spec));
    tour.call(api::MPOOL_PENDING, (head(),));

    let lookup = tour.call(api::STATE_WAIT_MSG, (cid, 1, api::NO_LIMIT, true));
    tour.call(api::STATE_SEARCH_MSG, (head(), cid, api::NO_LIMIT, true)).unwrap();
    tour.call(api::STATE_CALL, (message, lookup.tip_set.clone()));
    let id = tour.call(api::STATE_LOOKUP_ID, (admin, head()));
    assert_eq!(tour.call(api::STATE_ACCOUNT_KEY, (id, head())), admin);
    let state = tour.call(api::STATE_GET_ACTOR, (id, head())).head;
    assert!(tour.call(api::STATE_LIST_ACTORS, (head(),)).contains(&id));
    tour.call(api::STATE_NETWORK_NAME, []);
    tour.call(api::STATE_ACTOR_CODE_CIDS, (tour.call(api::STATE_NETWORK_VERSION, (head(),)),));

    tour.call(api::ETH_CHAIN_ID, []);
    let hash = tour.call(api::ETH_GET_TRANSACTION_HASH_BY_CID, (cid,)).unwrap();
    assert_eq!(tour.call(api::ETH_GET_MESSAGE_CID_BY_TRANSACTION_HASH, (hash,)), Some(cid));
    tour.call(api::CHAIN_HEAD, []);
    tour.call(api::CHAIN_GET_GENESIS, []);
    tour.call(api::CHAIN_GET_TIPSET, (lookup.tip_set,));
    tour.call(api::CHAIN_GET_TIPSET_BY_HEIGHT, (1, head()));
    tour.call(api::CHAIN_GET_MESSAGE, (cid,));
    tour.call(api::CHAIN_GET_EVENTS, (lookup.receipt.events_root.unwrap(),));
    tour.call(api::GET_ACTOR_EVENTS_RAW, (None,));
    assert!(tour.call(api::CHAIN_HAS_OBJ, (state,)));
    let data = tour.call(api::CHAIN_READ_OBJ, (state,));

    let new = tour.call(api::WALLET_NEW, (KeyType::Secp256k1,));
    assert_eq!(tour.call(api::WALLET_IMPORT, (tour.call(api::WALLET_EXPORT, (new,)),)), new);
    let signature = tour.call(api::WALLET_SIGN, (new, data.clone()));
    assert!(tour.call(api::WALLET_VERIFY, (new, data.clone(), signature.clone())));
    assert!(!tour.call(api::WALLET_VERIFY, (admin, data, signature)));
    assert!(tour.call(api::WALLET_HAS, (new,)));
    assert!(tour.call(api::WALLET_LIST, []).unwrap().contains(&new));
    tour.call(api::WALLET_SET_DEFAULT, (tour.call(api::WALLET_DEFAULT_ADDRESS, []),));
    tour.call(api::WALLET_BALANCE, (tour.call(api::WALLET_VALIDATE_ADDRESS, (admin,)),));
}

#[test]
#[ignore = "needs LOTUS_OPENRPC; `make test` runs it when that is set"]
fn requests_and_replies_are_laid_out_as_lotus_s_are() {
    let net = Net::oracle();
    let relay = Relay::to(&net, |_| Fate::Pass);
    let tour =
        Tour { client: Client::new(&relay.api_info, TIMEOUT).unwrap(), examples: examples() };
    call_every_method(&tour, &net);
    for line in [
        "send oracle set-sli reports.provider=user1 --max-fee 1FIL",
        "call oracle get-sli user1",
        "state oracle --entries 5",
        "events oracle sli-set provider=user1",
    ] {
        net.ok(&format!("{line} --node {}", relay.api_info));
    }

    let (mut faults, mut called) = (Vec::new(), BTreeSet::new());
    for (request, response) in relay.seen.lock().unwrap().iter() {
        let name = request["method"].as_str().unwrap();
        let (example, params) = (&tour.examples[name], request["params"].as_array().unwrap());
        assert_eq!(params.len(), example.params.len(), "{name}");
        for (position, (ours, theirs)) in params.iter().zip(&example.params).enumerate() {
            compare(&format!("{name}.{position}"), ours, theirs, false, &mut faults);
        }
        compare(name, &response["result"], &example.result, true, &mut faults);
        called.insert(name.to_string());
    }
    assert!(faults.is_empty(), "{faults:#?}");
    let declared = api::ALL.iter().map(|(name, _)| name.to_string());
    let declared = declared.filter(|name| name.starts_with("Filecoin."));
    let declared =
        declared.filter(|name| !UNLISTED.contains(&&**name) && !name.starts_with(MULTISIG));
    assert_eq!(called, declared.collect());
}

/// The example tipset is one of mainnet's.
#[test]
#[ignore = "needs LOTUS_OPENRPC; `make test` runs it when that is set"]
fn headers_and_messages_get_the_cids_that_lotus_gives_them() {
    let examples = examples();
    let tipset: TipSet =
        serde_json::from_value(examples[api::CHAIN_HEAD.name].result.clone()).unwrap();
    assert_eq!(tipset.blocks[0].key(), tipset.cids);
    let signed = &examples[api::MPOOL_PUSH_MESSAGE.name].result;
    assert_eq!(json!(serde_json::from_value::<SignedMessage>(signed.clone()).unwrap()), *signed);
}

#[test]
fn the_comparison_finds_a_wrong_name_a_wrong_type_and_a_missing_field() {
    let theirs = json!({ "Nonce": 1, "Value": "0", "To": "f01", "Cids": [{ "/": "bafy" }] });
    let ours = json!({ "nonce": 1, "Value": 0, "To": null, "Cids": ["bafy"] });
    let mut faults = Vec::new();
    compare("M", &ours, &theirs, true, &mut faults);
    let paths: Vec<_> = faults.iter().filter_map(|fault| fault.split(' ').next()).collect();
    assert_eq!(paths, ["M.nonce", "M.Value", "M.To", "M.Cids", "M.Nonce"]);
}
