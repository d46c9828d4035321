//! The devnet's answers to `lotus msig`.

use surety_api::{Address, Bytes, Method, TokenAmount, wire};
use surety_rpc::types::{Addr, Atto, Base64, MessagePrototype};
use surety_rpc::{Call, Overrides, Sender, Signer, api};
use surety_test_vm::Builtins;

use crate::harness::{Net, measured, refused};

#[test]
fn a_multisig_acts_once_enough_have_approved_unless_the_actors_are_mocks() {
    let net = Net::oracle();
    let (client, nothing) = (net.client(), || Atto(TokenAmount::default()));
    let [admin, user] = ["admin", "user1"].map(|name| Addr(net.address(name)));
    let create = |required| {
        client.request(
            api::MSIG_CREATE,
            (required, vec![admin, user], 0, nothing(), admin, nothing()),
        )
    };
    refused(create(3), "3 approvals from 2 signers");
    if Builtins::from_env().are_mocks() {
        return refused(create(2), "the mocks have no multisig");
    }
    let push = |MessagePrototype { message, .. }| {
        let sender = Sender::new(&client, Signer::Wallet(Some(message.0.from))).unwrap();
        let (to, method, value) = (message.0.to, message.0.method_num, message.0.value);
        let call = Call { to, method, params: message.0.params.into(), value };
        sender.send_call(&call, Overrides::default(), |_| {}).unwrap().receipt.data.0
    };
    let (board, _): (Address, Address) = wire::decode(&push(create(0).unwrap())).unwrap();
    net.ok(&format!("send oracle grant-role Oracle {board}"));

    let report = Call::of(net.id("oracle"), &measured(1234, 9));
    let propose = |board| {
        let (to, params) = (Addr(report.to), Base64(report.params.clone()));
        let method = surety_api::oracle::SetSli::NUMBER;
        client.request(api::MSIG_PROPOSE, (board, to, nothing(), admin, method, params))
    };
    refused(propose(user), "is not a multisig");
    let proposed = push(propose(Addr(board)).unwrap());
    let (id, is_applied, ..): (u64, bool, u32, Bytes) = wire::decode(&proposed).unwrap();
    assert!(!is_applied);
    push(client.request(api::MSIG_APPROVE, (Addr(board), id, user)).unwrap());
    assert_eq!(net.json("call oracle get-sli f01234")["indicators"]["latency"], 9);
}
