//! The entry for Ethereum wallets, generated from the declarations: a method does through it just
//! what it does when it is sent directly.

use proptest::collection::vec;
use proptest::prelude::any;
use proptest::strategy::{Strategy, ValueTree};
use surety_api::builtin::miner::SectorContentChanged;
use surety_api::builtin::{DATACAP, SYSTEM, VERIFREG, datacap};
use surety_api::evm::{self, Call, INVOKE_EVM, MAX_CALLDATA_BYTES, REVERTED};
use surety_api::method::MAX_PARAMS_BYTES;
use surety_api::roles::{GrantRole, HasRole};
use surety_api::{Abort, Access, ActorID, Address, Error, ExitCode, Method, Role, TokenAmount};
use surety_bundle::{Bundle, catalog};
use surety_machine::{ApplyKind, Message};
use surety_test_vm::scenario::{DEMOS, Runner, Scenario};
use surety_test_vm::{Applied, Behaviour, Chain, KeyKind, Market, Receipt};

use crate::values::{payload, seeded, values};

fn enter(chain: &mut Chain, from: ActorID, to: ActorID, params: Vec<u8>) -> Receipt {
    chain.send_raw(from, to, INVOKE_EVM, params, |_| {}).unwrap()
}

#[track_caller]
fn plain(receipt: &Receipt) -> (ExitCode, Vec<u8>) {
    let plain = evm::plain_receipt(receipt.exit_code, &receipt.data);
    plain.unwrap_or_else(|| panic!("the entry did not answer: {}", receipt.summary()))
}

#[track_caller]
fn assert_reverts(receipt: &Receipt, error: Error) {
    let Abort { exit_code, data } = error.into();
    assert_eq!((receipt.exit_code, plain(receipt)), (REVERTED, (exit_code, data)));
}

/// Runs a message as it is and as calldata, each on a fork. Gas is free, so the roots must agree.
#[track_caller]
fn assert_same_either_way(chain: &Chain, message: Message, what: &str) -> bool {
    let call = Call { method: message.method_num, params: message.params.to_vec() };
    let params = call.message_params().into();
    let carried = Message { method_num: INVOKE_EVM, params, ..message.clone() };
    let [(direct, direct_root), (entered, entered_root)] = [message, carried].map(|message| {
        let mut fork = chain.clone();
        (fork.apply(message, ApplyKind::Explicit).unwrap(), fork.machine.root)
    });
    assert_eq!(plain(&entered), (direct.exit_code, direct.data.clone()), "{what}");
    assert_eq!((&entered.events, entered_root), (&direct.events, direct_root), "{what}");
    direct.is_ok()
}

#[test]
fn every_method_has_the_same_result_and_the_same_checks() {
    let mut chain = Chain::with(&Market::ALL);
    let senders = [chain.admin(), chain.account_of(KeyKind::Delegated, "wallet")];
    let mut verdicts = Vec::new();
    for actor in catalog::definitions().iter().map(|definition| &definition.interface) {
        let to = Address::new_id(chain.deployment.actors[actor.name][0]);
        for method in actor.methods.iter().filter(|method| evm::reaches(method.number)) {
            let sample = values(&method.params).new_tree(&mut seeded(1)).unwrap().current();
            let params = payload(&method.params, &sample);
            for (from, value) in [(senders[0], 0), (senders[1], 0), (senders[1], 1)] {
                let from = chain.key(from).unwrap().address();
                let message = chain.machine.message(from, to, method.number, params.clone());
                let message = Message { value: TokenAmount::from_atto(value), ..message };
                let what = format!("{}.{} from {from} with {value}", actor.name, method.name);
                verdicts.push(assert_same_either_way(&chain, message, &what));
            }
        }
    }
    assert!(verdicts.contains(&true) && verdicts.contains(&false));
}

#[test]
fn every_message_of_the_demos_leaves_the_same_state() {
    for (file, text) in DEMOS {
        let (scenario, mut chain) = (Scenario::parse(file, text).unwrap(), Chain::empty());
        chain.journal = Some(Vec::new());
        let mut runner = Runner::new(&scenario, chain).unwrap();
        runner.finish().unwrap();
        let (deployment, mut successes) = (runner.chain.deployment.clone(), 0);
        for Applied { before, message, .. } in runner.chain.journal.take().unwrap() {
            let is_ours = message.to.id().is_ok_and(|to| deployment.kind_of(to).is_some());
            if is_ours && message.method_num != 0 {
                let chain = Chain::resume(before, deployment.clone());
                successes += u32::from(assert_same_either_way(&chain, message, file));
            }
        }
        assert!(successes > 0, "{file}");
    }
}

#[test]
fn no_sender_reaches_a_constructor_a_hook_or_the_entry_itself() {
    let mut chain = Chain::with(&Market::ALL);
    let miner = chain.create_miner("miner", chain.admin()).unwrap();
    let nested = Call::of(&HasRole { role: Role::Admin, account: Address::new_id(100) });
    for actor in catalog::definitions().iter().map(|definition| &definition.interface) {
        let unconstructed = Bundle::embedded().module(actor.name).unwrap().code;
        let unconstructed = chain.machine.add_actor(unconstructed).unwrap();
        let installed = chain.deployment.actors[actor.name][0];
        // Each comes from the one sender that could call it directly.
        for (from, to, method) in [
            (SYSTEM, unconstructed, 1),
            (DATACAP, installed, datacap::Receive::NUMBER),
            (miner, installed, SectorContentChanged::NUMBER),
            (chain.admin(), installed, INVOKE_EVM),
        ] {
            let params = Call { method, params: nested.message_params() }.message_params();
            let receipt = enter(&mut chain, from, to, params);
            assert_reverts(&receipt, Error::NotForEthereum { number: method });
        }
        for method in &actor.methods {
            let is_for_builtins = match method.access {
                Access::Constructor => true,
                Access::Checked(who) => who.contains("built-in") || who.contains("datacap"),
                _ => false,
            };
            assert_eq!(evm::reaches(method.number), !is_for_builtins, "{}", method.name);
        }
    }
}

#[test]
fn every_actor_refuses_calldata_that_is_not_exactly_the_function_s() {
    let mut chain = Chain::with(&Market::ALL);
    let wallet = chain.account_of(KeyKind::Delegated, "wallet");
    let good = Call { method: 7, params: vec![0x80] }.calldata();
    let with = |at: usize, byte: u8| [&good[..at], &[byte], &good[at + 1..]].concat();
    let malformed = [
        ("no calldata", Vec::new()),
        ("a bare selector", good[..4].into()),
        ("another selector", with(0, 0)),
        ("a method above 64 bits", with(4 + 23, 1)),
        ("the raw codec", with(4 + 63, 0x55)),
        ("no codec", with(4 + 63, 0)),
        ("another offset", with(4 + 95, 0x40)),
        ("an offset past the end", with(4 + 88, 0xff)),
        ("a length past the end", with(4 + 127, 33)),
        ("a length of 2^63", with(4 + 120, 0x80)),
        ("dirty padding", with(good.len() - 1, 1)),
        ("no padding", good[..4 + 129].into()),
        ("a trailing word", [&good[..], &[0; 32]].concat()),
    ];
    for to in chain.deployment.actors.clone().into_values().map(|instances| instances[0]) {
        let mut error_of = |params: Vec<u8>| {
            let receipt = enter(&mut chain, wallet, to, params);
            catalog::decode_error(&plain(&receipt).1).unwrap().name
        };
        for (what, calldata) in &malformed {
            assert_eq!(error_of(evm::wrap(calldata.clone())), "MalformedCalldata", "{what}");
        }
        assert_eq!(error_of(good.clone()), "MalformedCalldata");
        assert_eq!(error_of(evm::wrap(vec![0; MAX_CALLDATA_BYTES + 1])), "TooLong");
        assert_eq!(error_of(evm::wrap(good.clone())), "UnknownMethod");
        assert_eq!(error_of(evm::wrap(with(4 + 63, 0x71))), "UnknownMethod");
        let largest = Call { method: 0, params: vec![0; MAX_PARAMS_BYTES] };
        assert_eq!(error_of(largest.message_params()), "UnknownMethod");

        let held = chain.balance(to);
        let pay = |message: &mut Message| message.value = TokenAmount::from_whole(1);
        let transfer = chain.send_raw(wallet, to, INVOKE_EVM, Vec::new(), pay).unwrap();
        assert_eq!((transfer.exit_code, chain.balance(to)), (REVERTED, held));
    }
}

#[test]
fn a_role_is_the_immediate_sender_s_whether_it_is_a_new_wallet_or_a_contract() {
    let mut chain = Chain::with(&[Market::Oracle]);
    let (admin, oracle, role) = (chain.admin(), chain.actor("oracle"), Role::Admin);
    let (wallet, contract) =
        (chain.account_of(KeyKind::Delegated, "wallet"), chain.puppet(&Behaviour::Fail(16)));
    let grant = |account| GrantRole { role, account: Address::new_id(account) };
    let params = Call::of(&grant(contract)).message_params();

    // The admin signs the outer message, and lends the contract nothing.
    let forwarded = surety_test_vm::Call {
        to: oracle,
        method: INVOKE_EVM,
        params: surety_api::Bytes(params.clone()),
        value: TokenAmount::default(),
    };
    let outcome = chain.send(admin, contract, surety_mocks::puppet::Forward(forwarded));
    assert_reverts(&outcome, Error::MissingRole { account: contract, role });

    // The wallet is a placeholder until its first message.
    let code = |chain: &Chain| chain.machine.actor(wallet).unwrap().code;
    let placeholder = code(&chain);
    chain.send(admin, oracle, grant(wallet)).ok();
    assert_eq!(plain(&enter(&mut chain, wallet, oracle, params)), (ExitCode::OK, Vec::new()));
    assert_ne!(code(&chain), placeholder);
    assert!(chain.query(oracle, HasRole { role, account: Address::new_id(contract) }));
}

#[test]
fn the_built_in_actors_have_no_such_entry() {
    let mut chain = Chain::empty();
    let admin = chain.admin();
    for to in [VERIFREG, DATACAP, chain.create_miner("miner", admin).unwrap()] {
        let params = Call::of(&datacap::Balance(Address::new_id(admin))).message_params();
        assert_eq!(enter(&mut chain, admin, to, params).exit_code, ExitCode::USR_UNHANDLED_MESSAGE);
    }
}

#[test]
fn each_encoding_reads_back_and_an_altered_one_reads_as_something_else() {
    assert_eq!(Call { method: 1, params: Vec::new() }.calldata()[..4], [0x86, 0x8e, 0x10, 0xc4]);
    let cases = (any::<u64>(), vec(any::<u8>(), 0..100), any::<usize>(), 1..=u8::MAX);
    let check = |(method, data, at, flip): (u64, Vec<u8>, usize, u8)| {
        let altered = |mut bytes: Vec<u8>| {
            let at = at % bytes.len();
            bytes[at] ^= flip;
            bytes
        };
        let call = Call { method, params: data.clone() };
        assert_eq!(Call::from_calldata(&call.calldata()).as_ref(), Ok(&call));
        // Some codecs are as good as the one that was written.
        let is_codec = at % call.calldata().len() == 4 + 63;
        assert!(is_codec || Call::from_calldata(&altered(call.calldata())) != Ok(call));

        let result = evm::encode_result(&data);
        assert_eq!(evm::decode_result(&result).as_ref(), Some(&data));
        assert_ne!(evm::decode_result(&altered(result)).as_ref(), Some(&data));

        let abort = Abort::new(ExitCode::USR_FORBIDDEN, "Name", &data);
        let revert = evm::encode_revert(&abort);
        assert_eq!(evm::decode_revert(&revert).as_ref(), Some(&abort));
        assert_ne!(evm::decode_revert(&altered(revert)), Some(abort));
        Ok(())
    };
    seeded(500).run(&cases, check).unwrap();
}
