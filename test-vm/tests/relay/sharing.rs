//! A reward goes to the stake, delegations and commission that held when it was earned.

use surety_api::relay::Error;
use surety_api::relay::pairing::{
    Advance, ClaimRewards, Delegate, MAX_DELEGATION_CHANGES, ModifyProvider, RelaySession,
};
use surety_api::{ActorID, TokenAmount};
use surety_test_vm::fil;
use surety_test_vm::relay::{FVM, RelayMarket};

use crate::delegation::{serve_next, staked, terms, undelegate};
use crate::staking::{modify, unstake};
use crate::{at, qos, serving};

fn restake(provider: ActorID, amount: i64) -> ModifyProvider {
    ModifyProvider { amount: Some(fil(amount)), ..modify(provider) }
}

#[test]
fn nothing_that_happens_after_a_session_changes_its_split() {
    let (mut base, consumer, provider) = staked();
    base.tell_pairing(provider, terms(provider, Some(2_000), None)).ok();
    let saver = base.delegator("saver", provider, 100);
    base.skip_epochs(1);
    let session = [base.session(provider, 10)];
    // Each with the FIL that it frees for the vault and for the saver.
    type Change<'a> = (&'a dyn Fn(&mut RelayMarket), i64, i64);
    let changes: [Change; 7] = [
        (&|market| _ = market.delegator("late", provider, 800), 0, 0),
        (&|market| market.tell_pairing(saver, undelegate(provider, fil(100))).ok(), 0, 100),
        (&|market| market.pay_pairing(provider, restake(provider, 1_000), 900).ok(), 0, 0),
        (&|market| market.tell_pairing(provider, restake(provider, 1)).ok(), 99, 0),
        (&|market| market.tell_pairing(provider, unstake(provider, &[FVM])).ok(), 100, 0),
        (&|market| market.tell_pairing(provider, terms(provider, Some(2_020), None)).ok(), 0, 0),
        (&|market| market.tell_pairing(provider, terms(provider, Some(0), None)).ok(), 0, 0),
    ];
    for (change, to_vault, to_saver) in changes {
        // The change comes in the session's epoch, and before its claim.
        let mut market = base.clone();
        change(&mut market);
        market.skip_epochs(2);
        market.claim(consumer, &session).ok();
        market.pay_out();
        let owed = [provider, saver].map(|id| market.claimable(id));
        assert_eq!(owed, [60 + to_vault, 40 + to_saver].map(fil));
    }
}

#[test]
fn months_that_overlap_are_each_shared_by_their_own_sessions() {
    let (mut market, first, provider) = staked();
    let early = market.delegator("early", provider, 100);
    serve_next(&mut market, first, provider);
    market.chain.advance(market.clock.month_blocks / 2);
    let second = market.subscriber("second");
    market.serve(second, provider, 10).ok();
    market.tell_pairing(early, undelegate(provider, fil(100))).ok();
    let late = market.delegator("late", provider, 300);
    serve_next(&mut market, first, provider);
    market.serve(second, provider, 40).ok();

    market.chain.advance(market.clock.month_blocks * 3 / 4);
    market.catch_up();
    assert_eq!(market.tell_pairing(early, ClaimRewards).ok(), fil(100 + 25));
    assert!(market.summary(early).delegations.is_empty());
    market.pay_out();
    assert_eq!(market.tell_pairing(early, ClaimRewards).ok(), fil(10));
    let halves = [provider, late].map(|id| market.claimable(id) * 2);
    assert_eq!(halves, [75 + 60, 75 + 120].map(fil));
}

#[test]
fn a_delegation_that_changes_in_every_epoch_is_paid_for_each_in_bounded_steps() {
    let (mut market, consumer, provider) = staked();
    market.chain.checks_invariants = false;
    let saver = market.delegator("saver", provider, 100);
    let delegate = || Delegate { provider: at(provider) };
    for nth in 1..MAX_DELEGATION_CHANGES {
        serve_next(&mut market, consumer, provider);
        match nth % 2 {
            1 => market.pay_pairing(saver, delegate(), 200).ok(),
            _ => market.tell_pairing(saver, undelegate(provider, fil(200))).ok(),
        }
    }
    serve_next(&mut market, consumer, provider);
    let too_often = || Error::DelegationChangedTooOften { limit: MAX_DELEGATION_CHANGES as u64 };
    market.pay_pairing(saver, delegate(), 1).refused(too_often());
    market.tell_pairing(saver, undelegate(provider, fil(1))).refused(too_often());
    market.clone().tell_pairing(saver, undelegate(provider, fil(300))).ok();

    market.skip_month();
    let (held, mut steps) = (market.claimable(saver), 0);
    while market.tell_pairing(saver, Advance { limit: 1 }).ok().payouts > 0 {
        market.chain.assert_invariants();
        steps += 1;
    }
    assert_eq!(steps, MAX_DELEGATION_CHANGES / 16 + 1);
    // Half of the sessions had 100 FIL of the saver's behind them, and half had 300.
    assert_eq!(
        [market.claimable(saver) - held, market.claimable(provider)].map(|owed| owed * 2),
        [125, 75].map(fil)
    );
    market.pay_pairing(saver, delegate(), 1).ok();
    market.chain.assert_invariants();
}

#[test]
fn the_vault_gets_the_dust_when_the_last_delegator_has_collected() {
    let (mut market, consumer, provider) = staked();
    let savers = ["a", "b", "c"].map(|name| market.delegator(name, provider, 1));
    serve_next(&mut market, consumer, provider);
    for saver in savers {
        market.tell_pairing(saver, undelegate(provider, fil(1))).ok();
    }
    market.tell_pairing(provider, unstake(provider, &[FVM])).ok();
    market.pay_out();
    for saver in savers {
        assert_eq!(market.tell_pairing(saver, ClaimRewards).ok(), fil(1) + fil(100).div_floor(103));
    }
    market.tell_pairing(provider, ClaimRewards).ok();
    assert_eq!(market.chain.balance(market.pairing), TokenAmount::default());
}

#[test]
fn many_small_sessions_earn_what_one_large_one_does() {
    let (mut market, consumer, providers @ [small, large]) = serving();
    let mut flawed = |provider, cu| RelaySession {
        qos_report: qos(990, 1_000, 1_000),
        ..market.session(provider, cu)
    };
    let (many, one) = ([1; 20].map(|cu| flawed(small, cu)), [flawed(large, 20)]);
    market.claim(consumer, &many).ok();
    market.claim(consumer, &one).ok();
    market.pay_out();
    assert_eq!(providers.map(|id| market.claimable(id)), [fil(50), fil(50)]);
}
