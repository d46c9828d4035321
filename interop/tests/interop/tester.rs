//! The CAR in the FVM's own test harness, loaded as an integrator would load it.

use fvm::executor::{ApplyKind, Executor};
use fvm_integration_tests::bundle::import_bundle;
use fvm_integration_tests::dummy::DummyExterns;
use fvm_integration_tests::tester::Tester;
use fvm_ipld_blockstore::{Blockstore, MemoryBlockstore};
use fvm_ipld_encoding::CborStore;
use fvm_shared::message::Message;
use fvm_shared::state::StateTreeVersion;
use fvm_shared::version::NetworkVersion;
use surety_api::builtin::{MANIFEST, SYSTEM};
use surety_api::oracle::{Constructor, GetSli, Indicators, Report, SetSli, Subject};
use surety_api::roles::Grant;
use surety_api::{Address, Cid, Method, Percent, Role, TokenAmount, wire};
use surety_bundle::{Bundle, Module};

const ORACLE: Address = Address::new_id(10_000);

/// The harness wants a built-in manifest, but runs none of its code here.
fn builtin_car() -> Vec<u8> {
    let modules = MANIFEST.map(|name| Module::new(name, name.into()));
    Bundle { modules: modules.into() }.to_car().unwrap()
}

fn send<M: Method>(executor: &mut impl Executor, from: Address, params: M) -> M::Returns {
    let message = Message {
        from,
        to: ORACLE,
        method_num: M::NUMBER,
        params: wire::encode_payload(&params).into(),
        gas_limit: 1_000_000_000,
        ..Message::default()
    };
    let result = executor.execute_message(message, ApplyKind::Implicit, 0).unwrap();
    assert!(result.msg_receipt.exit_code.is_success(), "{:?}", result.failure_info);
    wire::decode_payload(&result.msg_receipt.return_data).unwrap()
}

#[test]
fn the_tester_loads_the_car_and_calls_an_actor() {
    let blocks = MemoryBlockstore::default();
    let root = import_bundle(&blocks, &Bundle::embedded().to_car().unwrap()).unwrap();
    let (version, manifest): (u32, Cid) = blocks.get_cbor(&root).unwrap().unwrap();
    let manifest: Vec<(String, Cid)> = blocks.get_cbor(&manifest).unwrap().unwrap();
    assert_eq!((version, manifest.len()), (1, 12));
    let (_, code) = manifest.into_iter().find(|(name, _)| name == "oracle").unwrap();
    let wasm = blocks.get(&code).unwrap().unwrap();

    let builtins = import_bundle(&blocks, &builtin_car()).unwrap();
    let mut tester =
        Tester::new(NetworkVersion::V28, StateTreeVersion::V5, builtins, blocks).unwrap();
    let (_, reporter) = tester.create_account().unwrap();
    let blank = tester.set_state(&[(); 0]).unwrap();
    let loaded = tester.set_actor_from_bin(&wasm, blank, ORACLE, TokenAmount::default()).unwrap();
    assert_eq!(loaded, code);
    tester.instantiate_machine(DummyExterns).unwrap();
    let executor = tester.executor.as_mut().unwrap();

    let roles = [Role::Admin, Role::Oracle].map(|role| Grant { role, account: reporter });
    send(executor, Address::new_id(SYSTEM), Constructor { roles: roles.into() });
    let provider = Subject::Actor(1234);
    let indicators = Indicators { availability: Some(Percent(9995)), ..Indicators::default() };
    send(executor, reporter, SetSli { reports: vec![Report { provider, indicators }] });
    assert_eq!(send(executor, reporter, GetSli { provider }).unwrap().indicators, indicators);
}
