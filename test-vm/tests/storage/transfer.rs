//! Spending allowances on allocations, and receiving DataCap.

use surety_api::builtin::account::AuthenticateMessage;
use surety_api::builtin::datacap::{FRC46_TOKEN_TYPE, Receive, TokensReceived, tokens};
use surety_api::builtin::verifreg::{AllocationRequest, MAX_EXPIRATION, MAX_TERM, MIN_TERM};
use surety_api::builtin::{DATACAP, VERIFREG};
use surety_api::storage::Error;
use surety_api::storage::client::{Event, Holdings, Transfer};
use surety_api::units::{GIB, MIB};
use surety_api::{BigNumber, Bytes, ExitCode, wire};
use surety_test_vm::StorageMarket;

use crate::world::{Cast, Steps, atto, id, out_of_range, world};

#[test]
fn a_transfer_moves_allowance_into_pending_allocations() {
    let (mut m, Cast { miner, alice, .. }) = world();
    m.grant(alice, miner, GIB);
    let transfer = StorageMarket::transfer(m.allocations(miner, &[MIB, 2 * MIB]));
    let sent = m.chain.send(alice, m.client, transfer);
    let made = sent.emitted(Event::Allocated { client: alice, first: 1, count: 2 }).ok();
    assert_eq!(made.recipient_data.0.new_allocations, [1, 2]);
    assert_eq!((made.from_balance, made.to_balance), (tokens(GIB - 3 * MIB), tokens(3 * MIB)));
    assert_eq!(m.totals(alice, miner), [GIB - 3 * MIB, 3 * MIB, 0, 0]);
}

#[test]
fn each_provider_is_debited_from_the_senders_own_allowance_all_or_nothing() {
    let (mut m, Cast { miner, alice, bob, .. }) = world();
    let second = m.provider("second").miner;
    m.register(alice, second);
    m.grant(alice, miner, GIB);
    m.grant(alice, second, 2 * MIB);
    let mixed = |m: &StorageMarket, size| {
        let parts = [(miner, 4 * MIB), (second, size), (miner, 8 * MIB)];
        StorageMarket::transfer(parts.map(|(to, size)| m.allocations(to, &[size])).concat())
    };
    let too_low = |provider, had, needed| Error::AllowanceTooLow { provider, had, needed };
    m.chain.send(bob, m.client, mixed(&m, MIB)).refused(too_low(miner, 0, 12 * MIB));
    let over = 2 * MIB + 1;
    m.chain.send(alice, m.client, mixed(&m, over)).refused(too_low(second, 2 * MIB, over));
    assert_eq!(m.totals(alice, miner), [GIB, 0, 0, 0]);

    m.chain.send(alice, m.client, mixed(&m, 2 * MIB)).ok();
    m.chain.claim(miner, &[3]).unwrap();
    m.chain.claim(second, &[2]).unwrap();
    [miner, second].into_iter().for_each(|provider| m.sync_all(provider));
    assert_eq!(m.totals(alice, miner), [GIB - 12 * MIB, 4 * MIB, 8 * MIB, 0]);
    assert_eq!(m.totals(alice, second), [0, 0, 2 * MIB, 0]);
}

#[test]
fn sizes_that_overflow_are_more_than_any_allowance() {
    let (mut m, Cast { miner, alice, .. }) = world();
    m.grant(alice, miner, GIB);
    let mut transfer = StorageMarket::transfer(m.allocations(miner, &[MIB, 0]));
    transfer.operator_data.0.allocations[0].size = u64::MAX;
    transfer.operator_data.0.allocations[1].size = MIB + 1;
    let too_low = Error::AllowanceTooLow { provider: miner, had: GIB, needed: u64::MAX };
    m.chain.send(alice, m.client, transfer).refused(too_low);
}

#[test]
fn the_amount_is_exact_and_goes_to_verifreg() {
    let (mut m, Cast { miner, alice, .. }) = world();
    m.grant(alice, miner, GIB);
    let good = StorageMarket::transfer(m.allocations(miner, &[MIB, MIB]));
    for amount in [tokens(3 * MIB), tokens(MIB), tokens(2 * MIB) + atto(1)] {
        let had = BigNumber(amount.atto().clone());
        let mismatch = Error::TransferAmountMismatch { had, needed: 2 * MIB };
        m.chain.send(alice, m.client, Transfer { amount, ..good.clone() }).refused(mismatch);
    }
    let to = id(alice);
    m.chain.send(alice, m.client, Transfer { to, ..good }).refused(Error::NotToVerifreg { to });
    m.chain.send(alice, m.client, StorageMarket::transfer(Vec::new())).refused_as("Empty");
    let too_many = StorageMarket::transfer(m.allocations(miner, &[MIB; 1001]));
    m.chain.send(alice, m.client, too_many).refused_as("TooLong");
    assert_eq!(m.totals(alice, miner), [GIB, 0, 0, 0]);
}

#[test]
fn terms_are_held_to_the_verified_registrys_limits() {
    let (mut m, Cast { miner, alice, .. }) = world();
    m.grant(alice, miner, GIB);
    let (now, base) = (m.chain.epoch(), m.allocations(miner, &[MIB]).remove(0));
    let latest = now + MAX_EXPIRATION;
    let with = |term_min, term_max, expiration| {
        StorageMarket::transfer(vec![AllocationRequest { term_min, term_max, expiration, ..base }])
    };
    let refusals = [
        (with(518_399, MAX_TERM, now), out_of_range("term_min", 518_399, MIN_TERM, MAX_TERM)),
        (with(MIN_TERM, 518_399, now), out_of_range("term_max", 518_399, MIN_TERM, MAX_TERM)),
        (with(MIN_TERM, 5_259_486, now), out_of_range("term_max", 5_259_486, MIN_TERM, MAX_TERM)),
        (with(MIN_TERM, MIN_TERM, now - 1), out_of_range("expiration", now - 1, now, latest)),
        (with(MIN_TERM, MIN_TERM, latest + 1), out_of_range("expiration", latest + 1, now, latest)),
    ];
    for (transfer, refusal) in refusals {
        m.chain.send(alice, m.client, transfer).refused(refusal);
    }
    // The least size is left to the registry, since networks differ in it.
    let small = StorageMarket::transfer(m.allocations(miner, &[MIB - 1]));
    m.chain.send(alice, m.client, small).exited(ExitCode::USR_ILLEGAL_ARGUMENT);
    assert_eq!(m.totals(alice, miner), [GIB, 0, 0, 0]);

    m.chain.send(alice, m.client, with(518_400, 518_400, now)).ok();
    m.chain.send(alice, m.client, with(5_259_485, 5_259_485, latest)).ok();
}

#[test]
fn the_beneficiarys_term_outlasts_the_latest_deal_by_180_days() {
    let (m, Cast { alice, .. }) = world();
    let deal_end = m.chain.epoch() + StorageMarket::CLAIM_WINDOW + StorageMarket::TERM_MAX;
    let transfer_with_margin = |margin| {
        let mut m = m.clone();
        let miner = m.provider_until("second", deal_end + margin).miner;
        m.register(alice, miner);
        m.grant(alice, miner, GIB);
        let mut allocations = m.allocations(miner, &[MIB; 3]);
        allocations[0].term_max = MIN_TERM;
        allocations[2].expiration -= 1;
        (miner, m.chain.send(alice, m.client, StorageMarket::transfer(allocations)))
    };
    let (provider, outcome) = transfer_with_margin(518_399);
    let (had, needed) = (deal_end + 518_399, deal_end + 518_400);
    outcome.refused(Error::BeneficiaryTermTooShort { provider, had, needed });
    transfer_with_margin(518_400).1.ok();
}

#[test]
fn the_receiver_hook_takes_only_datacap_from_the_datacap_actor() {
    let (mut m, Cast { miner, alice, .. }) = world();
    m.grant(alice, miner, MIB);
    m.allocate(alice, miner, &[MIB]);
    let refund = TokensReceived {
        from: VERIFREG,
        to: m.client,
        operator: VERIFREG,
        amount: tokens(MIB),
        operator_data: Bytes::default(),
        token_data: Bytes::default(),
    };
    let hook = Receive { kind: FRC46_TOKEN_TYPE, payload: Bytes(wire::encode(&refund)) };
    for caller in [alice, VERIFREG] {
        m.chain.send(caller, m.client, hook.clone()).refused_as("WrongCaller");
    }
    m.chain
        .send(DATACAP, m.client, Receive { kind: 1, ..hook })
        .refused(Error::NotDataCap { kind: 1 });
    assert_eq!(m.holdings(), Holdings { held: 0, promised: 0 });
}

#[test]
fn the_client_actor_never_authenticates_a_message() {
    let (m, _) = world();
    let question = AuthenticateMessage { signature: Bytes::default(), message: Bytes::default() };
    m.chain.try_query(m.client, question).refused_as("UnknownMethod");
}
