//! Ethereum's JSON-RPC on the devnet, and the commands for wallets. viem is in `any_node`.

use std::net::TcpStream;

use serde_json::{Value, json};
use surety_api::oracle::{GetSli, Subject};
use surety_api::{Abort, Error, Role, TokenAmount, evm};
use surety_machine::{Key, KeyKind};
use surety_rpc::types::{
    Envelope, EthAddress, EthHash, Hex, Quantity, SignedTransaction, Transaction,
};
use surety_rpc::{Call, api};
use surety_test_vm::Builtins;

use crate::harness::{Net, SEND, Shell, measured, refused};
use crate::relay::post;

const CHAIN: u64 = 31_415_926;

/// A devnet with the oracle, and the f410 account `wallet`.
fn with_wallet() -> Net {
    let net = Net::oracle();
    net.ok("devnet account wallet --kind f410");
    net
}

fn address(net: &Net, name: &str) -> EthAddress {
    EthAddress::of(&net.address(name)).unwrap()
}

/// The whole response, to a request without the token.
fn ask(net: &Net, method: &str, params: Value) -> Value {
    let request = json!({ "jsonrpc": "2.0", "id": 1, "method": method, "params": params });
    let stream = TcpStream::connect(net.socket()).unwrap();
    post(stream, "/rpc/v1", "", request.to_string().as_bytes()).unwrap()
}

#[track_caller]
fn result(net: &Net, method: &str, params: Value) -> Value {
    let response = ask(net, method, params);
    response.get("result").unwrap_or_else(|| panic!("{method}: {response}")).clone()
}

#[track_caller]
fn assert_refused(response: Value, cause: &str) {
    let message = response["error"]["message"].as_str().unwrap_or_default();
    assert!(message.contains(cause), "it should be refused with {cause}: {response}");
}

fn number(json: &Value) -> u128 {
    json.as_str().unwrap().parse::<Quantity>().unwrap().0
}

fn bytes(json: &Value) -> Vec<u8> {
    json.as_str().unwrap().parse::<Hex>().unwrap().0
}

/// The wallet's next transaction.
fn transaction(net: &Net, to: Option<EthAddress>, input: Vec<u8>) -> Transaction {
    Transaction {
        envelope: Envelope::Dynamic(CHAIN),
        nonce: net.nonce("wallet"),
        premium: Quantity(150),
        fee_cap: Quantity(150),
        gas_limit: 200_000_000,
        to,
        value: Quantity(0),
        input,
    }
}

fn raw(net: &Net, transaction: Transaction) -> Hex {
    Hex(transaction.sign(&net.key("wallet")).unwrap().encode())
}

/// Sends a transaction, and returns its receipt.
fn send(net: &Net, transaction: Transaction) -> Value {
    let hash = result(net, "eth_sendRawTransaction", json!([raw(net, transaction)]));
    result(net, "eth_getTransactionReceipt", json!([hash]))
}

fn report() -> Vec<u8> {
    evm::Call::of(&measured(1234, 7)).calldata()
}

fn reading() -> Hex {
    Hex(evm::Call::of(&GetSli { provider: Subject::Actor(1234) }).calldata())
}

/// The key, the transaction and its signed bytes are the example in EIP-155.
#[test]
fn a_transaction_is_signed_as_the_standard_shows() {
    let key = Key::new(KeyKind::Delegated, &[0x46; 32]).unwrap();
    let price = Quantity(20_000_000_000);
    let transaction = Transaction {
        envelope: Envelope::Protected(1),
        nonce: 9,
        premium: price,
        fee_cap: price,
        gas_limit: 21_000,
        to: Some(EthAddress([0x35; 20])),
        value: Quantity(10u128.pow(18)),
        input: Vec::new(),
    };
    let signed = transaction.sign(&key).unwrap();
    let expected = "f86c098504a817c800825208943535353535353535353535353535353535353535880de0b6b3a764\
        00008025a028ef61340bd939bc2195fe537567866003e1a15d3c71ff63e1590620aa636276a067cbe9d8997f761a\
        ecb703304b3800ccf555c9f3dc64214b297fb1966a3b6d83";
    assert_eq!(hex::encode(signed.encode()), expected);
    assert_eq!(SignedTransaction::decode(&signed.encode()).unwrap(), signed);
    assert_eq!(signed.message().unwrap().message.0.from, key.address());
}

#[test]
fn each_form_of_transaction_lands_once_and_its_receipt_tells_its_cost() {
    let net = with_wallet();
    net.ok("send oracle grant-role Oracle wallet");
    let (oracle, wallet) = (address(&net, "oracle"), address(&net, "wallet"));
    let balance = || number(&result(&net, "eth_getBalance", json!([wallet, "latest"])));
    for (envelope, kind) in [
        (Envelope::Dynamic(CHAIN), "0x2"),
        (Envelope::Protected(CHAIN), "0x0"),
        (Envelope::Unprotected, "0x0"),
    ] {
        let sent = Transaction { envelope, ..transaction(&net, Some(oracle), report()) };
        let (before, again) = (balance(), raw(&net, sent.clone()));
        let receipt = send(&net, sent);
        let seen = ["status", "type", "from", "to"].map(|key| &receipt[key]);
        assert_eq!(json!(seen), json!(["0x1", kind, wallet, oracle]));
        assert_eq!(receipt["blockNumber"], result(&net, "eth_blockNumber", json!([])));
        let price = (before - balance()) / number(&receipt["gasUsed"]);
        assert_eq!(number(&receipt["effectiveGasPrice"]), price);

        let block = result(&net, "eth_getBlockByHash", json!([receipt["blockHash"], true]));
        assert_eq!(block["transactions"][0]["hash"], receipt["transactionHash"]);
        assert_eq!(bytes(&block["transactions"][0]["input"]), report());
        assert_refused(ask(&net, "eth_sendRawTransaction", json!([again])), "nonce too low");
    }
    assert_eq!(result(&net, "eth_getTransactionCount", json!([wallet, "pending"])), "0x3");
    let history = result(&net, "eth_feeHistory", json!(["0x2", "latest", [10, 90]]));
    assert_eq!(history["reward"], json!([["0x32", "0x32"], ["0x32", "0x32"]]));
    assert_eq!(history["baseFeePerGas"], json!(["0x64", "0x64", "0x64"]));
    assert_eq!(result(&net, "eth_getTransactionReceipt", json!([EthHash([7; 32])])), Value::Null);
}

#[test]
fn a_bad_transaction_is_refused_and_costs_nothing() {
    let net = with_wallet();
    let good = || transaction(&net, Some(address(&net, "oracle")), report());
    let (signed, changed) = (raw(&net, good()).0, |other| raw(&net, other).0);
    let mut forged = signed.clone();
    forged[signed.len() - 80] ^= 1;
    for (raw, cause) in [
        (Vec::new(), "is empty"),
        (signed[..signed.len() - 1].into(), "malformed"),
        ([&signed[..], &[0]].concat(), "bytes to spare"),
        ([&[1], &signed[1..]].concat(), "unsupported transaction type 1"),
        (vec![0xc1; 50_000], "malformed"),
        // Other bytes make it another key's, which has no account.
        (forged, "actor not found"),
        (changed(Transaction { envelope: Envelope::Dynamic(314), ..good() }), "invalid chain id"),
        (changed(Transaction { envelope: Envelope::Protected(1), ..good() }), "invalid chain id"),
        (changed(Transaction { nonce: 5, ..good() }), "nonce gap"),
        (changed(Transaction { gas_limit: 21_000, ..good() }), "cost of storing the message"),
        (changed(Transaction { value: Quantity(1 << 100), ..good() }), "not enough funds"),
        (changed(Transaction { input: vec![0; 70_000], ..good() }), "message too big"),
    ] {
        assert_refused(ask(&net, "eth_sendRawTransaction", json!([Hex(raw)])), cause);
    }

    // A pushed message must be the very one that the transaction makes.
    let push = |signed| net.client().request(api::MPOOL_PUSH, (signed,));
    let signed = good().sign(&net.key("wallet")).unwrap().message().unwrap();
    let (mut dearer, mut native, mut anothers) = (signed.clone(), signed.clone(), signed);
    dearer.message.0.value = TokenAmount::from_whole(1);
    native.message.0.method_num = 0;
    anothers.message.0.from = net.address("admin");
    refused(push(dearer), "it is not the signature of");
    refused(push(native), "only what an Ethereum transaction holds");
    refused(push(anothers), "invalid signature");
    let native = Call::of(net.id("oracle"), &measured(1, 1)).message(net.address("wallet"));
    refused(native.sign(&net.key("wallet")), "cannot send native messages");
    assert_eq!(net.ok("balance wallet"), "1000000 FIL");
}

#[test]
fn a_call_reads_any_block_as_any_sender_and_reverts_with_the_typed_error() {
    let net = with_wallet();
    let (oracle, wallet) = (address(&net, "oracle"), address(&net, "wallet"));
    let block = net.json(&format!("{SEND} --json"))["height"].as_i64().unwrap() - 1;
    net.ok("devnet skip 10");
    let read = |from: Value, at: Value| {
        let call = json!({ "from": from, "to": oracle, "input": reading() });
        let output = result(&net, "eth_call", json!([call, at]));
        net.json(&format!("decode return oracle get-sli {}", output.as_str().unwrap()))
    };
    for from in [Value::Null, json!(wallet), json!(EthAddress([9; 20]))] {
        assert_eq!(read(from, json!("latest"))["indicators"]["latency"], 7);
    }
    assert_eq!(read(Value::Null, json!(format!("{:#x}", block - 1))), Value::Null);
    assert_ne!(read(Value::Null, json!({ "blockNumber": block })), Value::Null);

    // The latest block has moved with the skip, and the heights between have none.
    assert_eq!(number(&result(&net, "eth_blockNumber", json!([]))), block as u128 + 10);
    let block_at = |at: &str| ask(&net, "eth_getBlockByNumber", json!([at, false]));
    assert_eq!(block_at(&format!("{:#x}", block + 5))["error"]["code"], api::NULL_ROUND);
    assert_refused(block_at("0xffff"), "future epoch");
    assert_refused(block_at("earliest"), "not supported");
    let native = &block_at(&format!("{block:#x}"))["result"]["transactions"][0];
    let shown = result(&net, "eth_getTransactionByHash", json!([native]));
    assert_eq!((bytes(&shown["input"]), &shown["to"]), (report(), &json!(oracle)));

    let call = json!({ "from": wallet, "to": oracle, "data": Hex(report()) });
    let wanted = Abort::from(Error::MissingRole { account: net.id("wallet"), role: Role::Oracle });
    for (method, params) in
        [("eth_call", json!([call, "latest"])), ("eth_estimateGas", json!([call]))]
    {
        let error = &ask(&net, method, params)["error"];
        assert_eq!(error["code"], api::EXECUTION_REVERTED);
        assert_eq!(evm::decode_revert(&bytes(&error["data"])).as_ref(), Some(&wanted));
        let decoded = net.json(&format!("decode error {}", error["data"].as_str().unwrap()));
        assert_eq!(decoded["error"], "MissingRole");
    }
    let masked = json!([{ "from": oracle, "to": oracle }, "latest"]);
    assert_refused(ask(&net, "eth_call", masked), "class 4 address");
    assert_refused(ask(&net, "eth_call", json!([{ "to": "0x12" }, "latest"])), "40 hex digits");
    assert_eq!(result(&net, "eth_getCode", json!([oracle, "latest"])), "0x");
}

/// A contract that passes its calldata on, and returns or reverts with the answer. By `CALL` it
/// also logs the topic 7.
fn forwarder(to: EthAddress, is_static: bool) -> Vec<u8> {
    let (log, value, opcode) = if is_static { ("", "", "fa") } else { ("60075f5fa1", "34", "f1") };
    let to = hex::encode(to.0);
    let call = format!("{log}365f5f375f5f365f{value}73{to}5a{opcode}3d5f5f3e3d5f82");
    let code = format!("{call}60{:02x}57fd5bf3", call.len() / 2 + 4);
    hex::decode(format!("60{:02x}8060095f395ff3{code}", code.len() / 2)).unwrap()
}

#[test]
fn a_contract_calls_in_its_own_name_unless_the_actors_are_mocks() {
    let net = with_wallet();
    let oracle = address(&net, "oracle");
    let creation = |is_static| transaction(&net, None, forwarder(oracle, is_static));
    if Builtins::from_env().are_mocks() {
        let response = ask(&net, "eth_sendRawTransaction", json!([raw(&net, creation(false))]));
        return assert_refused(response, "the mocks have no EVM");
    }
    let [writer, reader] = [false, true].map(|is_static| {
        let created = send(&net, creation(is_static))["contractAddress"].clone();
        serde_json::from_value::<EthAddress>(created).unwrap()
    });
    let code = bytes(&result(&net, "eth_getCode", json!([reader, "latest"])));
    assert!(!code.is_empty() && forwarder(oracle, true).ends_with(&code));
    let call = |to, data| ask(&net, "eth_call", json!([{ "to": to, "data": data }, "latest"]));
    let refusal = |to| evm::decode_revert(&bytes(&call(to, Hex(report()))["error"]["data"]));

    net.ok("send oracle grant-role Oracle wallet");
    let account = net.client().resolve(writer.address()).unwrap();
    assert_eq!(refusal(writer), Some(Error::MissingRole { account, role: Role::Oracle }.into()));
    for contract in [writer, reader] {
        net.ok(&format!("send oracle grant-role Oracle {contract}"));
    }
    assert_eq!(refusal(reader), Some(Error::ReadOnly.into()));
    let receipt = send(&net, transaction(&net, Some(writer), report()));
    assert_eq!(receipt["status"], "0x1");
    let output = call(reader, reading())["result"].clone();
    let read = net.json(&format!("decode return oracle get-sli {}", output.as_str().unwrap()));
    assert_eq!(read["indicators"]["latency"], 7);

    let logs = |topic: u8| {
        let filter = json!({ "fromBlock": "0x0", "topics": [format!("0x{topic:064x}")] });
        result(&net, "eth_getLogs", json!([filter]))
    };
    assert_eq!((logs(7), logs(8)), (receipt["logs"].clone(), json!([])));
    assert_eq!(receipt["logs"][0]["address"], json!(writer));
}

#[test]
fn an_f410_account_sends_with_its_key_in_any_form_or_from_the_wallet() {
    let net = with_wallet();
    net.fails(&format!("{SEND} --key chain/keys/wallet.key"), "MissingRole");
    let forced = net.run(&format!("{SEND} --from wallet --gas-limit 50000000 --json"));
    let forced: Value = serde_json::from_str(&forced.out).unwrap();
    assert_eq!(
        (&forced["exit_code"], &forced["error"]["error"]),
        (&json!(18), &json!("MissingRole"))
    );

    net.ok("send oracle grant-role Oracle wallet");
    net.write("metamask.txt", hex::encode(net.key("wallet").secret()));
    let id = format!("--from f0{}", net.id("wallet"));
    for signer in ["--key chain/keys/wallet.eth", "--key metamask.txt", "--from wallet", &id] {
        let sent = net.json(&format!("{SEND} {signer} --json"));
        assert_eq!(
            (&sent["return"], &sent["events"][0]["event"]),
            (&Value::Null, &json!("sli-set"))
        );
    }
    let built_in = "send verifreg remove-expired-allocations client=wallet --from wallet";
    net.fails(built_in, "takes no Ethereum transactions");
    assert_eq!(net.nonce("wallet"), 5);
}

#[test]
fn calldata_is_encoded_and_decoded_without_a_node() {
    let shell = Shell::new();
    let encoded = shell.ok("encode --eth oracle get-sli f01234 --to f0258");
    assert_eq!(encoded, format!("0xff00000000000000000000000000000000000102 {}", reading()));
    let params = json!({ "provider": "f01234" });
    let decoded = shell.json(&format!("decode calldata oracle {}", reading()));
    assert_eq!(decoded, json!({ "method": "GetSli", "params": params }));
    let wrapped = Hex(evm::wrap(reading().0));
    assert_eq!(shell.json(&format!("decode params oracle get-sli {wrapped}")), params);
    let paid = shell.ok("encode --eth deals fund-deal 1 --value 2FIL --to f0258");
    assert!(paid.ends_with(" --value 2000000000000000000"), "{paid}");

    for (line, cause) in [
        ("encode --eth oracle get-sli f01234", "needs the actor's address"),
        ("encode --eth --lotus oracle get-sli f01234 --to f0258", "cannot be used with"),
        ("encode --eth deals sector-content-changed [] --to f0258", "cannot be sent as Ethereum"),
        ("encode --eth datacap balance f01234", "takes no Ethereum transactions"),
        ("decode calldata oracle 0xa9059cbb", "its selector is another function's"),
        (
            format!("decode params oracle set-sli {}", reading()).as_str(),
            "not the params of SetSli",
        ),
        ("decode message 0x1234", "does not have 64 hex digits"),
    ] {
        shell.fails(line, cause);
    }
}
