//! The devnet's JSON-RPC, as Lotus's own command line and wallets use it.

use std::net::TcpStream;

use jsonrpsee::core::client::ClientT;
use jsonrpsee::ws_client::{HeaderMap, WsClientBuilder};
use serde_json::{Value, json};
use surety_api::oracle::{GetSli, Subject};
use surety_api::{Address, ExitCode, TokenAmount};
use surety_devnet::{MAX_BATCH, MAX_REQUEST_BYTES};
use surety_machine::{Key, KeyKind, Message};
use surety_rpc::api::{self, Kind};
use surety_rpc::types::{
    ActorEventFilter, Addr, Atto, GAS_HEADROOM, KeyType, Msg, SignedMessage, TipSetKey,
};
use surety_rpc::{Call, Sender, Signer};
use surety_test_vm::fil;

use crate::harness::{Net, measured, refused};
use crate::relay::post;

fn post_to(net: &Net, path: &str, token: &str, body: impl AsRef<[u8]>) -> Value {
    post(TcpStream::connect(net.socket()).unwrap(), path, token, body.as_ref()).unwrap()
}

/// Go's client adds `meta` to every request.
fn request(method: &str, params: Value) -> String {
    json!({ "jsonrpc": "2.0", "id": 1, "method": method, "params": params, "meta": {} }).to_string()
}

/// The admin's next message, priced by the devnet.
fn priced(net: &Net) -> Msg {
    let mut message = Call::of(net.id("oracle"), &measured(1234, 7)).message(net.address("admin"));
    message.0.sequence = net.nonce("admin");
    let params = (message, None, TipSetKey::HEAD);
    net.client().request(api::GAS_ESTIMATE_MESSAGE_GAS, params).unwrap()
}

/// The requests of `lotus send`, `lotus state wait-msg` and `lotus state call`, in their order, and
/// over WebSocket as they dial a multiaddr.
#[test]
fn the_requests_of_lotus_s_commands_are_answered_over_websocket() {
    let (net, runtime) = (Net::oracle(), tokio::runtime::Runtime::new().unwrap());
    let connect = |version: &str, token: &str| {
        let bearer = format!("Bearer {token}").parse().unwrap();
        let headers = HeaderMap::from_iter([(http::header::AUTHORIZATION, bearer)]);
        let url = format!("ws://{}/rpc/{version}", net.socket());
        let socket = runtime.block_on(WsClientBuilder::new().set_headers(headers).build(url));
        let (socket, runtime) = (socket.unwrap(), &runtime);
        move |method: &str, params: Value| {
            let (method, params) =
                (format!("Filecoin.{method}"), params.as_array().unwrap().clone());
            runtime.block_on(socket.request::<Value, _>(&method, params))
        }
    };
    let (v0, v1) = (connect("v0", &net.token()), connect("v1", &net.token()));
    assert_eq!(v0("Version", json!([])).unwrap()["APIVersion"], 0x01_05_00);
    assert_eq!(v1("Version", json!([])).unwrap()["APIVersion"], 0x02_03_00);
    refused(connect("v1", "wrong")("WalletList", json!([])), "missing permission");

    let from = v1("WalletDefaultAddress", json!([])).unwrap();
    let mut message =
        json!(Call::of(net.id("oracle"), &measured(1234, 7)).message(net.address("admin")));
    message["From"] = from.as_str().unwrap().replacen('f', "t", 1).into();
    let message = v1("GasEstimateMessageGas", json!([message, null, []])).unwrap();
    let checks = v1("MpoolCheckMessages", json!([[{ "Message": message, "ValidNonce": false }]]));
    assert_eq!(checks.unwrap()[0][0]["OK"], true);
    assert_eq!(v1("MpoolCheckPendingMessages", json!([from])).unwrap(), json!([]));
    let cid = v1("MpoolPushMessage", json!([message, null])).unwrap()["CID"].clone();

    let lookup = v0("StateWaitMsg", json!([cid, 5])).unwrap();
    assert_eq!((&lookup["Receipt"]["ExitCode"], &lookup["Height"]), (&json!(0), &json!(1)));
    assert_eq!(v0("StateSearchMsg", json!([cid])).unwrap(), lookup);
    assert_eq!(v0("ChainGetMessage", json!([cid])).unwrap()["Params"], message["Params"]);
    refused(v1("StateWaitMsg", json!([cid, 5])), "invalid params");

    let head = v0("ChainHead", json!([])).unwrap();
    assert_eq!(head["Cids"], lookup["TipSet"]);
    let query = Call::of(net.id("oracle"), &GetSli { provider: Subject::Actor(1234) });
    let ask = |at: &Value| {
        let result = v0("StateCall", json!([query.message(Address::new_id(0)), at])).unwrap();
        let data = result["MsgRct"]["Return"].as_str().unwrap();
        net.json(&format!("decode return oracle get-sli --base64 {data}"))
    };
    assert_eq!(ask(&head["Cids"])["indicators"]["latency"], 7);
    assert_eq!(ask(&head["Blocks"][0]["Parents"]), json!(null));
}

#[test]
fn every_method_is_served_and_those_that_sign_or_control_need_the_token() {
    let net = Net::oracle();
    for (method, kind) in api::ALL {
        let too_many = request(method, json!([0, 0, 0, 0, 0]));
        for token in ["", "wrong", &net.token()] {
            let answer = post_to(&net, "/rpc/v1", token, &too_many);
            let error = answer["error"]["message"].as_str().unwrap_or_default();
            let expected = match *kind == Kind::Open || token == net.token() {
                true if *method == api::VERSION.name => "",
                true => "invalid params",
                false => "missing permission",
            };
            assert!(error.starts_with(expected), "{method}: {answer}");
            let is_guarded = ["Sign", "Export", "Skip", "PushMessage", "napshot", "evert"]
                .iter()
                .any(|word| method.contains(word));
            assert!(!is_guarded || *kind != Kind::Open, "{method}");
        }
    }
    let skip = request(api::SKIP.name, json!([3]));
    assert_eq!(post_to(&net, &format!("/rpc/v1?token={}", net.token()), "", &skip)["result"], 3);
    assert_eq!(post_to(&net, "/rpc/v0", &net.token(), &skip)["result"], 6);
}

#[test]
fn malformed_and_oversized_requests_get_json_rpc_errors() {
    let net = Net::oracle();
    let head = request(api::CHAIN_HEAD.name, json!([]));
    let call = |field: &str, value: Value| {
        let mut message = json!({ "From": "f00", "To": "f099" });
        message[field] = value;
        request(api::STATE_CALL.name, json!([message, null]))
    };
    let nested = format!("{}{}", "[".repeat(100_000), "]".repeat(100_000));
    let cases = [
        (String::new(), -32700),
        ("not json".into(), -32700),
        (head[..head.len() - 1].into(), -32700),
        (r#"{"id": 1}"#.into(), -32600),
        ("[]".into(), -32600),
        (request("Filecoin.Nothing", json!([])), -32601),
        (request(api::CHAIN_HEAD.name, json!({ "by": "name" })), -32602),
        (head.replace("[]", &nested), -32602),
        (request(api::STATE_WAIT_MSG.name, json!(["bafy", 0, 0, true])), -32602),
        (call("To", json!("f1\u{e9}")), -32602),
        (call("To", json!("")), -32602),
        (call("Params", json!("!")), -32602),
        (call("Nonce", json!(-1)), -32602),
        (call("Value", json!("9".repeat(500_000))), -32602),
        (call("Value", json!("-1")), 1),
        (call("From", json!("f012345")), api::ACTOR_NOT_FOUND),
        (request(api::SKIP.name, json!([-1])), 1),
        (request(api::SKIP.name, json!([i64::MAX])), 1),
        (request(api::CREATE_ACCOUNT.name, json!(["../x", "bls"])), 1),
        (request(api::CHAIN_GET_TIPSET_BY_HEIGHT.name, json!([5, null])), 1),
        (call("Params", json!("A".repeat(MAX_REQUEST_BYTES as usize))), -32007),
        (format!("[{}]", vec![head.as_str(); MAX_BATCH as usize + 1].join(",")), -32010),
    ];
    for (body, code) in cases {
        let answer = post_to(&net, "/rpc/v1", &net.token(), &body);
        assert_eq!(answer["error"]["code"], code, "{:.200} got {answer}", body);
        assert!(answer.to_string().len() < 3000, "{body:.200}");
    }
    assert_eq!(post_to(&net, "/rpc/v1", "", [0xff, 0xfe])["error"]["code"], -32700);
    assert_eq!(post_to(&net, "/rpc/v2", "", &head)["error"]["code"], -32601);
    let batch = post_to(&net, "/rpc/v1", "", format!("[{head},{head}]"));
    assert_eq!(batch[1]["result"]["Height"], 0);
}

#[test]
fn a_message_that_a_pool_would_refuse_changes_nothing() {
    let net = Net::oracle();
    let (client, key) = (net.client(), net.key("admin"));
    net.admin().send(net.id("oracle"), &measured(1, 1)).unwrap();
    let good = priced(&net);
    let push = |signed: SignedMessage| client.request(api::MPOOL_PUSH, (signed,));
    type Change = fn(&mut Message);
    let cases: [(Change, &str); 11] = [
        (|message| message.sequence = 0, "nonce too low"),
        (|message| message.sequence = 2, "nonce gap"),
        (|message| message.version = 1, "Version must be 0"),
        (|message| message.gas_limit = 0, "GasLimit must be"),
        (|message| message.gas_limit = 1000, "less than the cost of storing"),
        (|message| message.gas_limit = 10_000_000_001, "GasLimit must be"),
        (|message| message.gas_fee_cap = TokenAmount::from_atto(99), "gas fee cap too low"),
        (|message| message.gas_premium = fil(1), "less than GasPremium"),
        (|message| message.value = fil(-1), "cannot be negative"),
        (|message| message.value = fil(1_000_000), "not enough funds"),
        (|message| message.params = vec![0; 64 << 10].into(), "message too big"),
    ];
    for (change, cause) in cases {
        let mut message = good.clone();
        change(&mut message.0);
        refused(push(message.sign(&key).unwrap()), cause);
    }
    refused(push(good.clone().sign(&net.key("user1")).unwrap()), "invalid signature");
    let mut altered = good.clone().sign(&key).unwrap();
    altered.message.0.value = fil(1);
    refused(push(altered.clone()), "invalid signature");
    altered.signature.data.0.clear();
    refused(push(altered), "invalid signature");
    let stranger = Key::for_testing(KeyKind::Secp256k1, "stranger");
    let unfunded = Msg(Message { from: stranger.address(), ..good.0.clone() });
    refused(push(unfunded.sign(&stranger).unwrap()), "actor not found");
    let from_actor = Msg(Message { from: net.address("oracle"), ..good.0.clone() });
    refused(push(from_actor.sign(&key).unwrap()), "is not an account");
    assert_eq!((client.head().unwrap().height, net.nonce("admin")), (1, 1));

    let by_id = Msg(Message { from: Address::new_id(net.id("admin")), ..good.0 });
    let lookup = client.search(push(by_id.sign(&key).unwrap()).unwrap()).unwrap().unwrap();
    assert_eq!(lookup.receipt.exit_code, ExitCode::OK);
}

#[test]
fn the_estimate_follows_the_gas_used_and_the_fee_is_paid() {
    let net = Net::oracle();
    let (client, message) = (net.client(), priced(&net));
    let balance = || client.request(api::WALLET_BALANCE, (Addr(message.0.from),)).unwrap().0;
    let (before, signed) = (balance(), message.clone().sign(&net.key("admin")).unwrap());
    // The wait starts before there is anything to find.
    let used = std::thread::scope(|scope| {
        let waiting =
            scope.spawn(|| client.request(api::STATE_WAIT_MSG, (signed.cid(), 1, -1, true)));
        std::thread::sleep(std::time::Duration::from_millis(200));
        net.client().request(api::MPOOL_PUSH, (signed.clone(),)).unwrap();
        waiting.join().unwrap().unwrap().receipt.gas_used
    });
    // The estimate was made on a message whose gas fields had other lengths.
    assert!(
        (used * 124 / 100..=used * 126 / 100).contains(&(message.0.gas_limit - GAS_HEADROOM)),
        "{used}"
    );
    let paid = before - balance();
    assert!(paid >= TokenAmount::from_atto(used * 100), "{paid}");
    assert!(paid <= &message.0.gas_fee_cap * message.0.gas_limit, "{paid}");
}

#[test]
fn a_uuid_makes_push_message_happen_once() {
    let net = Net::oracle();
    let spec = |uuid: &str| json!({ "MaxFee": "0", "MsgUuid": uuid });
    let push = |uuid: &str| {
        let message =
            json!({ "From": net.address("admin").to_string(), "To": "f099", "Value": "1" });
        let body = request(api::MPOOL_PUSH_MESSAGE.name, json!([message, spec(uuid)]));
        post_to(&net, "/rpc/v1", &net.token(), body)["result"]["Message"]["Nonce"].clone()
    };
    let (some, none) =
        ("07070707-0707-0707-0707-070707070707", "00000000-0000-0000-0000-000000000000");
    assert_eq!([push(some), push(some), push(none), push(none)], [0, 0, 1, 2]);
}

#[test]
fn a_new_bls_key_of_the_wallet_can_be_funded_and_send() {
    let net = Net::oracle();
    let client = net.client();
    let address = client.request(api::WALLET_NEW, (KeyType::Bls,)).unwrap();
    refused(Sender::new(&client, Signer::Wallet(Some(address.0))), "is not on this chain");
    client.request(api::FUND, (address, Atto(fil(5)))).unwrap();
    client.request(api::WALLET_SET_DEFAULT, (address,)).unwrap();
    net.ok(&format!("send oracle grant-role role=Oracle account={} --from admin", address.0));

    let sender = Sender::new(&client, Signer::Wallet(None)).unwrap();
    assert_eq!(sender.address(), address.0);
    sender.send(net.id("oracle"), &measured(1234, 7)).unwrap();
    let exported = client.request(api::WALLET_EXPORT, (address,)).unwrap();
    assert_eq!(exported.key().unwrap().address(), address.0);
}

#[test]
fn events_are_found_by_height_tipset_and_emitter() {
    let net = Net::oracle();
    let (client, admin, oracle) = (net.client(), net.admin(), net.id("oracle"));
    (0..3).for_each(|provider| admin.send(oracle, &measured(provider, 1)).unwrap());
    let find = |filter: Value| {
        let filter: Option<ActorEventFilter> = serde_json::from_value(filter).unwrap();
        let found = client.request(api::GET_ACTOR_EVENTS_RAW, (filter,));
        found.map(|events| events.unwrap().iter().map(|event| event.height).collect::<Vec<_>>())
    };
    let second = client.request(api::CHAIN_GET_TIPSET_BY_HEIGHT, (1, TipSetKey::HEAD)).unwrap();
    assert_eq!(find(json!(null)).unwrap(), [2]);
    assert_eq!(find(json!({ "fromHeight": 1 })).unwrap(), [1, 2]);
    assert_eq!(find(json!({ "fromHeight": 0, "toHeight": 1 })).unwrap(), [0, 1]);
    assert_eq!(find(json!({ "tipsetKey": second.cids })).unwrap(), [1]);
    assert_eq!(find(json!({ "fromHeight": 0, "addresses": ["f099"] })).unwrap(), [0; 0]);
    refused(find(json!({ "fromHeight": 2, "toHeight": 1 })), "toHeight is before fromHeight");
}
