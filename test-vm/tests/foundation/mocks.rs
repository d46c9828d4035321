//! The built-in behaviour that the actors lean on. With `SURETY_BUILTIN_ACTORS` set, these same
//! expectations are put to the real actors.

use surety_api::builtin::datacap::{Balance, Transfer, tokens};
use surety_api::builtin::miner::{
    ChangeBeneficiary, GenerateSectorLocation, GetBeneficiary, SectorStatus, ValidateSectorStatus,
    WithdrawBalance,
};
use surety_api::builtin::privileged::{AddVerifier, PubkeyAddress};
use surety_api::builtin::verifreg::{
    AddVerifiedClient, AllocationRequest, AllocationRequests, GetClaims, MIN_TERM,
    RemoveExpiredAllocations,
};
use surety_api::builtin::{DATACAP, VERIFREG};
use surety_api::units::MIB;
use surety_api::{ActorID, Address, BigNumber, Bytes, Encoded, ExitCode};
use surety_test_vm::{Behaviour, Chain, fil, piece};

fn chain_with_miner() -> (Chain, ActorID, ActorID) {
    let mut chain = Chain::empty();
    let owner = chain.account("owner");
    let miner = chain.create_miner("miner", owner).unwrap();
    (chain, owner, miner)
}

fn client_with_datacap(chain: &mut Chain) -> ActorID {
    let (verifier, client) = (chain.account("verifier"), chain.account("holder"));
    let allowance = BigNumber((8 * MIB).into());
    let appoint = AddVerifier { address: Address::new_id(verifier), allowance: allowance.clone() };
    chain.send(chain.actor("root"), VERIFREG, appoint).ok();
    let grant = AddVerifiedClient { address: Address::new_id(client), allowance };
    chain.send(chain.admin(), VERIFREG, grant.clone()).exited(ExitCode::USR_NOT_FOUND);
    chain.send(verifier, VERIFREG, grant).ok();
    client
}

fn allocate(provider: ActorID, count: usize, paid_for: u64, term_min: i64) -> Transfer {
    let request = AllocationRequest {
        provider,
        data: piece(0),
        size: MIB,
        term_min,
        term_max: MIN_TERM,
        expiration: 10,
    };
    let operator_data =
        Encoded(AllocationRequests { allocations: vec![request; count], extensions: vec![] });
    Transfer { to: Address::new_id(VERIFREG), amount: tokens(paid_for * MIB), operator_data }
}

#[test]
fn low_methods_are_closed_to_other_actors_and_accounts_accept_any_high_one() {
    let mut chain = Chain::empty();
    let puppet = chain.puppet(&Behaviour::Answer(Bytes::default()));
    chain.send_through(puppet, chain.admin(), PubkeyAddress).exited(ExitCode::USR_FORBIDDEN);
    let answer = chain.send_through(puppet, chain.admin(), GetBeneficiary);
    assert!(answer.is_ok() && answer.data.is_empty());
}

#[test]
fn allocations_become_claims_or_are_refunded() {
    let (mut chain, owner, miner) = chain_with_miner();
    let client = client_with_datacap(&mut chain);
    for refused in [
        allocate(miner, 2, 3, MIN_TERM),
        allocate(miner, 1, 1, MIN_TERM - 1),
        allocate(owner, 1, 1, MIN_TERM),
    ] {
        chain.send(client, DATACAP, refused).exited(ExitCode::USR_ILLEGAL_ARGUMENT);
    }
    let ids = chain
        .send(client, DATACAP, allocate(miner, 3, 3, MIN_TERM))
        .ok()
        .recipient_data
        .0
        .new_allocations;
    assert_eq!(ids, [1, 2, 3]);
    chain.claim(miner, &[1, 3]).unwrap();
    let found =
        chain.query(VERIFREG, GetClaims { provider: miner, claim_ids: ids.clone() }).aligned();
    assert_eq!(found.iter().map(Option::is_some).collect::<Vec<_>>(), [true, false, true]);

    chain.advance_to(10);
    let removed =
        chain.send(owner, VERIFREG, RemoveExpiredAllocations { client, allocation_ids: ids }).ok();
    assert_eq!(
        (removed.results.success_count, removed.datacap_recovered),
        (1, BigNumber(MIB.into()))
    );
    assert_eq!(chain.query(DATACAP, Balance(Address::new_id(client))), tokens(6 * MIB));

    chain.end_datacap().unwrap();
    chain.send(client, DATACAP, allocate(miner, 1, 1, MIN_TERM)).exited(ExitCode::USR_FORBIDDEN);
    assert_eq!(
        chain.query(VERIFREG, GetClaims { provider: miner, claim_ids: vec![1] }).claims.len(),
        1
    );
}

#[test]
fn a_miner_pays_its_beneficiary_without_running_its_code() {
    let (mut chain, owner, miner) = chain_with_miner();
    let beneficiary = chain.puppet(&Behaviour::Fail(16));
    let change = ChangeBeneficiary {
        new_beneficiary: Address::new_id(beneficiary),
        new_quota: fil(7),
        new_expiration: 100,
    };
    chain.send_through(beneficiary, miner, change.clone()).exited(ExitCode::USR_FORBIDDEN);
    chain.send(owner, miner, change.clone()).ok();
    chain.send_through(beneficiary, miner, change).ok();
    chain.reward(miner, fil(10)).unwrap();
    let withdraw = WithdrawBalance { amount_requested: fil(100) };
    assert_eq!(chain.send(owner, miner, withdraw.clone()).ok(), fil(7));
    assert_eq!(chain.balance(beneficiary), fil(7));
    chain.send(owner, miner, withdraw).exited(ExitCode::USR_FORBIDDEN);
}

#[test]
fn a_sector_has_exactly_one_status() {
    use SectorStatus::{Active, Dead, Faulty};
    let (mut chain, _, miner) = chain_with_miner();
    let nowhere = chain.query(miner, GenerateSectorLocation { sector_number: 5 });
    assert_eq!(nowhere.status, Dead);
    for status in [Active, Faulty, Dead] {
        chain.set_sector(miner, 5, status).unwrap();
        let located = chain.query(miner, GenerateSectorLocation { sector_number: 5 });
        assert_eq!(located.status, status);
        let validate = |status, aux_data: &Bytes| ValidateSectorStatus {
            sector_number: 5,
            status,
            aux_data: aux_data.clone(),
        };
        for claimed in [Active, Faulty, Dead] {
            assert_eq!(chain.query(miner, validate(claimed, &located.aux_data)), claimed == status);
        }
        chain.try_query(miner, validate(Dead, &nowhere.aux_data)).exited(ExitCode::USR_NOT_FOUND);
    }
}
