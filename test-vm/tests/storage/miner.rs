//! Corners of the miner actor in which the mock must agree with it, and a change of owner.

use surety_api::builtin::miner::{
    ChangeBeneficiary, GetBeneficiary, GetOwner, SectorStatus, ValidateSectorStatus,
    WithdrawBalance,
};
use surety_api::storage::beneficiary::AcceptBeneficiary;
use surety_api::storage::registry::AmendSla;
use surety_api::units::DAY;
use surety_api::{Bytes, ExitCode, wire};
use surety_mocks::miner::ChangeOwnerAddress;
use surety_test_vm::{StorageMarket, fil};

use crate::world::{Cast, Steps, id, world};

const FORBIDDEN: ExitCode = ExitCode::USR_FORBIDDEN;
const ILLEGAL_ARGUMENT: ExitCode = ExitCode::USR_ILLEGAL_ARGUMENT;

#[test]
fn a_new_owner_keeps_the_beneficiary_and_none_of_the_old_ones_proposals() {
    let (mut m, Cast { provider, miner, owner, escrow, alice, bob, .. }) = world();
    let targets = StorageMarket::indicators(1);
    let amendment = AmendSla { client: id(alice), provider: miner, targets };
    m.chain.send(owner, m.registry, amendment.clone()).ok();
    m.propose(provider, StorageMarket::quota(), StorageMarket::TERM_END + 1);

    m.chain.send(bob, miner, ChangeOwnerAddress(id(bob))).exited(FORBIDDEN);
    m.chain.send(owner, miner, ChangeOwnerAddress(id(bob))).ok();
    assert_eq!(m.chain.query(miner, GetOwner).proposed, Some(id(bob)));
    m.chain.send(bob, m.registry, amendment.clone()).refused_as("WrongCaller");
    m.chain.send(bob, miner, ChangeOwnerAddress(id(alice))).exited(ILLEGAL_ARGUMENT);
    m.chain.send(bob, miner, ChangeOwnerAddress(id(bob))).ok();

    m.as_anyone(escrow, AcceptBeneficiary).refused_as("NotNominated");
    m.chain.send(owner, m.registry, amendment.clone()).refused_as("WrongCaller");
    assert!(!m.chain.send(alice, m.registry, amendment.clone()).ok());
    assert!(m.chain.send(bob, m.registry, amendment).ok());
    assert_eq!(m.earn(provider, 3).booked, fil(3));
}

#[test]
fn an_owner_takes_its_rewards_back_once_the_term_is_over() {
    let (mut m, _) = world();
    let second = m.provider_until("second", 2 * DAY);
    let (miner, owner) = (second.miner, second.owner);
    let back = |quota, new_expiration| ChangeBeneficiary {
        new_beneficiary: id(owner),
        new_quota: fil(quota),
        new_expiration,
    };
    m.chain.send(owner, miner, back(1, 0)).exited(ILLEGAL_ARGUMENT);
    m.chain.send(owner, miner, back(0, 1)).exited(ILLEGAL_ARGUMENT);
    for (epoch, paid) in [(2 * DAY - 1, second.beneficiary), (2 * DAY, owner)] {
        m.chain.advance_to(epoch);
        m.chain.send(owner, miner, back(0, 0)).ok();
        assert_eq!(m.chain.query(miner, GetBeneficiary).active.beneficiary, id(paid));
    }
    m.chain.reward(miner, fil(5)).unwrap();
    let withdrawal = WithdrawBalance { amount_requested: fil(9) };
    m.as_anyone(miner, withdrawal.clone()).exited(FORBIDDEN);
    assert_eq!(m.earn(second, 0).booked, fil(0));
    assert_eq!(m.chain.send(owner, miner, withdrawal).ok(), fil(5));
}

#[test]
fn a_wrong_location_proves_nothing() {
    let (mut m, Cast { miner, .. }) = world();
    m.kill(miner, 1);
    let not_found = ExitCode::USR_NOT_FOUND;
    let cases: [(&[i64], _); 7] = [
        (&[0, 1], not_found),
        (&[47, 0], not_found),
        (&[-1, -1], not_found),
        (&[48, 0], ILLEGAL_ARGUMENT),
        (&[-1, 0], ILLEGAL_ARGUMENT),
        (&[0, -1], ILLEGAL_ARGUMENT),
        (&[0], ILLEGAL_ARGUMENT),
    ];
    for (location, exit_code) in cases {
        let (status, aux_data) = (SectorStatus::Dead, Bytes(wire::encode(location)));
        let question = ValidateSectorStatus { sector_number: 1, status, aux_data };
        m.chain.try_query(miner, question).exited(exit_code);
    }
}
