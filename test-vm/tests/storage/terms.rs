//! Becoming a miner's beneficiary, renewing, and handing over.

use surety_api::builtin::miner::{self, ActiveBeneficiary, GetBeneficiary};
use surety_api::storage::Error;
use surety_api::storage::beneficiary::{AcceptBeneficiary, ChangeBeneficiary, Event};
use surety_api::units::MIB;
use surety_api::{ActorID, ExitCode};
use surety_test_vm::{StorageMarket, fil};

use crate::world::{Cast, Steps, atto, id, world};

const MIN_QUOTA: i64 = 195_884_047_900;

fn active(market: &StorageMarket, miner: ActorID) -> ActiveBeneficiary {
    market.chain.query(miner, GetBeneficiary).active
}

#[test]
fn it_accepts_only_its_own_miners_proposal_of_itself() {
    let (mut m, Cast { miner, escrow, .. }) = world();
    let second = m.bind("second");
    let not_nominated = Error::NotNominated { provider: second.miner };
    m.as_anyone(second.beneficiary, AcceptBeneficiary).refused(not_nominated.clone());

    let misdirected = surety_test_vm::Provider { beneficiary: escrow, ..second };
    m.propose(misdirected, StorageMarket::quota(), StorageMarket::TERM_END);
    m.as_anyone(second.beneficiary, AcceptBeneficiary).refused(not_nominated);
    m.as_anyone(escrow, AcceptBeneficiary).refused(Error::NotNominated { provider: miner });
}

#[test]
fn a_first_term_needs_the_least_quota_and_an_end_in_the_future() {
    let (mut m, _) = world();
    let (second, now, quota) = (m.bind("second"), m.chain.epoch(), fil(MIN_QUOTA));
    let (provider, beneficiary) = (second.miner, second.beneficiary);

    m.propose(second, &quota - atto(1), now + 1);
    let too_low = Error::QuotaTooLow { had: &quota - atto(1), needed: quota.clone() };
    m.as_anyone(beneficiary, AcceptBeneficiary).refused(too_low);
    m.propose(second, quota.clone(), now);
    let expired = Error::BeneficiaryTermTooShort { provider, had: now, needed: now + 1 };
    m.as_anyone(beneficiary, AcceptBeneficiary).refused(expired);

    m.propose(second, quota.clone(), now + 1);
    let approved =
        Event::BeneficiaryApproved { beneficiary: id(beneficiary), quota, expiration: now + 1 };
    m.as_anyone(beneficiary, AcceptBeneficiary).emitted(approved);
    assert_eq!(active(&m, provider).beneficiary, id(beneficiary));
}

#[test]
fn a_renewal_cannot_shorten_the_term_and_counts_the_quota_that_is_used() {
    let (mut m, Cast { provider, miner, escrow, .. }) = world();
    let end = StorageMarket::TERM_END;
    m.earn(provider, 10);

    m.propose(provider, StorageMarket::quota(), end - 1);
    let shorter = Error::BeneficiaryTermTooShort { provider: miner, had: end - 1, needed: end };
    m.as_anyone(escrow, AcceptBeneficiary).refused(shorter);
    m.propose(provider, fil(MIN_QUOTA + 9), end);
    let too_low = Error::QuotaTooLow { had: fil(MIN_QUOTA - 1), needed: fil(MIN_QUOTA) };
    m.as_anyone(escrow, AcceptBeneficiary).refused(too_low);

    m.propose(provider, fil(MIN_QUOTA + 10), end);
    m.as_anyone(escrow, AcceptBeneficiary).ok();
    assert_eq!(active(&m, miner).term.quota, fil(MIN_QUOTA + 10));
}

#[test]
fn only_the_admin_lets_a_provider_out() {
    let (mut m, Cast { miner, owner, escrow, alice, .. }) = world();
    m.grant(alice, miner, MIB);
    let (new_beneficiary, new_quota, new_expiration) = (id(owner), fil(0), 0);
    let release = ChangeBeneficiary { new_beneficiary, new_quota: fil(0), new_expiration };
    m.chain.send(m.admin, escrow, release.clone()).exited(ExitCode::USR_FORBIDDEN);

    let proposal = miner::ChangeBeneficiary { new_beneficiary, new_quota, new_expiration };
    m.chain.send(owner, miner, proposal).ok();
    m.chain.send(owner, escrow, AcceptBeneficiary).refused_as("NotNominated");
    m.chain.send(owner, escrow, release.clone()).refused_as("MissingRole");
    assert_eq!(active(&m, miner).beneficiary, id(escrow));

    m.chain.send(m.admin, escrow, release).ok();
    assert_eq!(active(&m, miner).beneficiary, id(owner));
    let left = Error::WrongBeneficiary { provider: miner, had: id(owner), needed: escrow };
    let transfer = StorageMarket::transfer(m.allocations(miner, &[MIB]));
    m.chain.send(alice, m.client, transfer).refused(left);
}
