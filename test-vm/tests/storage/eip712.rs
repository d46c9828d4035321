//! Evidence that ethers has signed, from `fixtures/eip712/vectors.json`.

use serde_json::Value;
use surety_api::roles::GrantRole;
use surety_api::signing::{Domain, Payload};
use surety_api::storage::allocator::{MintDataCap, RequestDataCap};
use surety_api::storage::beneficiary::AcceptBeneficiary;
use surety_api::storage::evidence::{Evidence, ManualAttestation, Passport, Payment};
use surety_api::storage::factory::Create;
use surety_api::units::TIB;
use surety_api::{ActorID, Address, Document, Error, FixedBytes, Role, Signed, Wire};
use surety_human::{NoNames, from_json};
use surety_test_vm::{Provider, StorageMarket, fil};

use crate::world::{Cast, Steps, id, world};

const ALLOCATOR: ActorID = 5000;
const CLIENT: ActorID = 5001;
const MINER: ActorID = 5002;
const REGISTRY: ActorID = 5003;

fn read<T: Wire>(pointer: &str) -> T {
    let file = include_str!("../../../fixtures/eip712/vectors.json");
    let vectors: Value = serde_json::from_str(file).unwrap();
    from_json(vectors.pointer(pointer).unwrap(), &NoNames).unwrap()
}

fn vector<D: Document>(name: &str, signature: &str) -> Signed<D> {
    Signed {
        message: read(&format!("/{name}/document")),
        signer: read("/signer"),
        signature: read(&format!("/{name}/{signature}")),
    }
}

/// A market with copies of its actors at the IDs that the vectors name.
fn market_of_the_vectors() -> StorageMarket {
    let (mut m, Cast { owner, alice, .. }) = world();
    let signer: Address = read("/signer");
    m.chain.fund(signer, fil(1)).unwrap();
    m.chain.send(m.admin, m.allocator, GrantRole { role: Role::Attestator, account: signer }).ok();
    m.chain.send(m.admin, m.allocator, MintDataCap { bytes: 2 * TIB }).ok();
    m.open_registries();

    let miner = m.chain.create_miner("original", owner).unwrap();
    let copies =
        [(ALLOCATOR, m.allocator), (CLIENT, alice), (MINER, miner), (REGISTRY, m.registry)]
            .map(|(copy, original)| (copy, m.chain.machine.actor(original).unwrap()));
    m.chain.machine.set_actors(&copies).unwrap();
    m.registry = REGISTRY;
    let allocator_role = GrantRole { role: Role::Allocator, account: id(ALLOCATOR) };
    m.chain.send(m.admin, m.client, allocator_role).ok();

    let create = Create { miner: MINER, withdrawer: id(owner) };
    let beneficiary = m.chain.send(m.admin, m.factory, create).ok();
    let provider = Provider { miner: MINER, owner, beneficiary };
    m.propose(provider, StorageMarket::quota(), StorageMarket::TERM_END);
    m.as_anyone(beneficiary, AcceptBeneficiary).ok();
    m.register(CLIENT, MINER);
    m
}

#[test]
fn our_digests_are_those_of_ethers() {
    fn check<D: Document>(name: &str) {
        let digest: FixedBytes<32> = read(&format!("/{name}/digest"));
        let domain = Domain { chain_id: 31_415_926, actor: ALLOCATOR };
        let ours = vector::<D>(name, "signature").message.payload(domain);
        assert_eq!(ours, Payload::Digest(digest.0), "{name}");
    }
    check::<Payment>("payment");
    check::<Passport>("passport");
    check::<ManualAttestation>("manual");
}

#[test]
fn ethers_signatures_verify_and_fail_for_another_chain_or_actor() {
    let mut m = market_of_the_vectors();
    let mut request = |evidence| {
        let request = RequestDataCap { provider: MINER, registry: REGISTRY, bytes: TIB, evidence };
        m.chain.send(CLIENT, ALLOCATOR, request)
    };
    let with_passport = |payment, passport| Evidence::ClientPassport {
        payment: vector("payment", payment),
        client_passport: vector("passport", passport),
    };
    for wrong in ["for_another_chain", "for_another_actor"] {
        let manual = Evidence::Manual(vector("manual", wrong));
        for evidence in
            [manual, with_passport(wrong, "signature"), with_passport("signature", wrong)]
        {
            request(evidence).refused(Error::BadSignature { signer: read("/signer") });
        }
    }
    assert_eq!(request(Evidence::Manual(vector("manual", "signature"))).ok(), TIB);
    assert_eq!(request(with_passport("signature", "signature")).ok(), 2 * TIB);
}

#[test]
fn the_chain_id_is_the_networks() {
    let mut m = market_of_the_vectors();
    m.chain.machine.network.chain_id = 314;
    let request = |signature| {
        let evidence = Evidence::Manual(vector("manual", signature));
        RequestDataCap { provider: MINER, registry: REGISTRY, bytes: TIB, evidence }
    };
    m.chain.send(CLIENT, ALLOCATOR, request("signature")).refused_as("BadSignature");
    m.chain.send(CLIENT, ALLOCATOR, request("for_another_chain")).ok();
}
