//! Lengthening claims, for DataCap or for free.

use surety_api::builtin::datacap::{self, tokens};
use surety_api::builtin::privileged::AddVerifier;
use surety_api::builtin::verifreg::{
    AddVerifiedClient, AllocationRequests, ClaimID, ClaimTerm, GetClaims, MAX_TERM,
};
use surety_api::builtin::{DATACAP, VERIFREG};
use surety_api::storage::Error;
use surety_api::storage::client::{Event, ExtendClaimTerms, ProveTermination, Transfer};
use surety_api::units::{DAY, GIB, MIB};
use surety_api::{ActorID, BigNumber, Bytes, Encoded, Epochs, Size};
use surety_test_vm::StorageMarket;

use crate::world::{Cast, Steps, id, out_of_range, world};

const TERM: Epochs = StorageMarket::TERM_MAX;

fn term(provider: ActorID, claim: ClaimID, term_max: Epochs) -> ClaimTerm {
    ClaimTerm { provider, claim, term_max }
}

fn paid(bytes: Size, extensions: &[ClaimTerm]) -> Transfer {
    let requests = AllocationRequests { allocations: Vec::new(), extensions: extensions.into() };
    Transfer { to: id(VERIFREG), amount: tokens(bytes), operator_data: Encoded(requests) }
}

fn free(terms: &[ClaimTerm]) -> ExtendClaimTerms {
    ExtendClaimTerms { terms: terms.into() }
}

fn term_of(market: &StorageMarket, provider: ActorID, claim: ClaimID) -> Epochs {
    market.chain.query(VERIFREG, GetClaims { provider, claim_ids: vec![claim] }).claims[0].term_max
}

/// Gives the stranger DataCap of its own, from another verifier, and has it spend that.
fn spend_outside(market: &mut StorageMarket, Transfer { to, amount, operator_data }: Transfer) {
    let [root, verifier, stranger] =
        ["root", "verifier", "stranger"].map(|it| market.chain.account(it));
    let allowance = BigNumber(GIB.into());
    let appoint = AddVerifier { address: id(verifier), allowance: allowance.clone() };
    market.chain.send(root, VERIFREG, appoint).ok();
    market
        .chain
        .send(verifier, VERIFREG, AddVerifiedClient { address: id(stranger), allowance })
        .ok();
    market.as_anyone(DATACAP, datacap::Transfer { to, amount, operator_data }).ok();
}

#[test]
fn extensions_for_providers_a_b_b_and_an_allocation_share_a_transfer() {
    let (mut m, Cast { miner: a, alice, .. }) = world();
    let b = m.provider("second").miner;
    m.register(alice, b);
    m.store(alice, a, &[MIB]);
    m.store(alice, b, &[2 * MIB, 4 * MIB]);
    [a, b].into_iter().for_each(|provider| m.grant(alice, provider, 10 * MIB));

    let terms = [term(a, 1, TERM + 1), term(b, 2, TERM + 2), term(b, 3, TERM + 3)];
    let mut transfer = paid(15 * MIB, &terms);
    transfer.operator_data.0.allocations = m.allocations(a, &[8 * MIB]);
    let extended = Event::ClaimsExtended { provider: b, client: alice, claims: vec![2, 3] };
    m.chain.send(alice, m.client, transfer).emitted(extended);
    assert_eq!(m.totals(alice, a), [MIB, 8 * MIB, MIB, 0]);
    assert_eq!(m.totals(alice, b), [4 * MIB, 0, 6 * MIB, 0]);
    assert!(terms.iter().all(|it| term_of(&m, it.provider, it.claim) == it.term_max));
}

#[test]
fn a_claim_counts_to_its_new_end_whoever_extended_it() {
    let (mut m, Cast { miner, alice, .. }) = world();
    m.store(alice, miner, &[MIB, 2 * MIB, 4 * MIB, 8 * MIB]);
    m.grant(alice, miner, MIB);
    m.chain.send(alice, m.client, paid(MIB, &[term(miner, 1, TERM + DAY)])).ok();
    m.chain.send(alice, m.client, free(&[term(miner, 2, TERM + DAY)])).ok();
    spend_outside(&mut m, paid(4 * MIB, &[term(miner, 3, TERM + DAY)]));

    for (wait, active) in [(TERM + 1, 7 * MIB), (DAY - 1, 7 * MIB), (1, 0)] {
        m.chain.advance(wait);
        m.sync(miner);
        assert_eq!(m.totals(alice, miner), [0, 0, active, 0]);
    }
}

#[test]
fn a_claim_can_be_extended_before_it_is_synced() {
    let (mut m, Cast { miner, alice, .. }) = world();
    m.grant(alice, miner, MIB);
    m.allocate(alice, miner, &[MIB]);
    let (longer, unknown) =
        (free(&[term(miner, 1, TERM + 1)]), Error::UnknownClaim { provider: miner, claim: 1 });
    m.chain.send(alice, m.client, longer.clone()).refused(unknown);
    m.chain.claim(miner, &[1]).unwrap();
    m.chain.send(alice, m.client, longer).ok();
    assert_eq!(m.totals(alice, miner), [0, 0, MIB, 0]);
}

#[test]
fn only_the_senders_own_running_claims_are_extended_each_once() {
    let (mut m, Cast { miner, alice, bob, .. }) = world();
    m.store(alice, miner, &[MIB]);
    m.store(bob, miner, &[MIB]);
    m.store(alice, miner, &[MIB]);
    m.kill(miner, 3);
    let location = Bytes::default();
    m.as_anyone(
        m.client,
        ProveTermination { provider: miner, sector: 3, claims: vec![3], location },
    )
    .ok();
    let outside = StorageMarket::transfer(m.allocations(miner, &[MIB]));
    spend_outside(&mut m, outside);
    m.chain.claim(miner, &[4]).unwrap();
    m.grant(alice, miner, GIB);

    let cases = [
        (1, Error::ClaimRepeated { claim: 1 }),
        (2, Error::NotOwnClaim { claim: 2, client: bob }),
        (3, Error::ClaimOver { claim: 3 }),
        (4, Error::UnknownClaim { provider: miner, claim: 4 }),
        (5, Error::UnknownClaim { provider: miner, claim: 5 }),
    ];
    for (claim, refusal) in cases {
        let terms = [term(miner, 1, TERM + 1), term(miner, claim, TERM + 1)];
        m.chain.send(alice, m.client, paid(2 * MIB, &terms)).refused(refusal.clone());
        m.chain.send(alice, m.client, free(&terms)).refused(refusal);
    }
    m.chain.send(alice, m.client, free(&[])).refused_as("Empty");
    assert_eq!(term_of(&m, miner, 1), TERM);
}

#[test]
fn a_term_grows_to_five_years_from_its_start_for_free_and_from_now_for_datacap() {
    let (mut m, Cast { miner, alice, .. }) = world();
    m.store(alice, miner, &[MIB]);
    m.chain.advance(DAY);
    let (to, most) = (|term_max| [term(miner, 1, term_max)], MAX_TERM + DAY);
    let same = out_of_range("term_max", TERM, TERM + 1, most);
    m.chain.send(alice, m.client, free(&to(TERM))).refused(same);
    let beyond = out_of_range("term_max", MAX_TERM + 1, 1, MAX_TERM);
    m.chain.send(alice, m.client, free(&to(MAX_TERM + 1))).refused(beyond);
    m.chain.send(alice, m.client, free(&to(MAX_TERM))).ok();

    let too_low = Error::AllowanceTooLow { provider: miner, had: 0, needed: MIB };
    m.chain.send(alice, m.client, paid(MIB, &to(most))).refused(too_low);
    m.grant(alice, miner, MIB);
    let beyond = out_of_range("term_max", most + 1, MAX_TERM + 1, most);
    m.chain.send(alice, m.client, paid(MIB, &to(most + 1))).refused(beyond);
    m.chain.send(alice, m.client, paid(MIB, &to(most))).ok();
    assert_eq!(term_of(&m, miner, 1), most);
}

#[test]
fn a_claim_that_has_ended_is_not_revived() {
    let (mut m, Cast { miner, alice, .. }) = world();
    m.store(alice, miner, &[MIB]);
    let longer = free(&[term(miner, 1, TERM + DAY)]);
    m.chain.advance(TERM);
    m.chain.clone().send(alice, m.client, longer.clone()).ok();
    m.chain.advance(1);
    m.chain.send(alice, m.client, longer).refused(Error::ClaimOver { claim: 1 });
}

#[test]
fn both_kinds_keep_the_180_day_rule() {
    let (mut m, Cast { alice, .. }) = world();
    let had = m.chain.epoch() + 2 * TERM + 518_400;
    let provider = m.provider_until("second", had).miner;
    m.register(alice, provider);
    m.store(alice, provider, &[MIB]);
    m.grant(alice, provider, MIB);
    m.chain.advance(DAY);

    let (longest, longer) = ([term(provider, 1, 2 * TERM)], [term(provider, 1, 2 * TERM + 1)]);
    let too_short = Error::BeneficiaryTermTooShort { provider, had, needed: had + 1 };
    m.chain.send(alice, m.client, paid(MIB, &longer)).refused(too_short.clone());
    m.chain.send(alice, m.client, free(&longer)).refused(too_short);
    m.chain.clone().send(alice, m.client, paid(MIB, &longest)).ok();
    m.chain.send(alice, m.client, free(&longest)).ok();
}
