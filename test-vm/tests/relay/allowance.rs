//! The vault's gas allowance.

use surety_api::relay::Error;
use surety_api::relay::pairing::{Event, GrantGasAllowance, RevokeGasAllowance};
use surety_api::{ActorID, TokenAmount};
use surety_test_vm::relay::{FVM, RelayMarket};
use surety_test_vm::{Receipt, fil};

use crate::staking::{freeze, modify, unfreeze, vault_and_provider};
use crate::{at, empty, serving};

const BASE_FEE: u64 = 100;

fn grant(provider: ActorID, per_message: TokenAmount) -> GrantGasAllowance {
    GrantGasAllowance { provider: at(provider), per_message }
}

/// A market where gas costs something, a consumer, a vault and its paired provider.
fn with_base_fee() -> (RelayMarket, [ActorID; 3]) {
    let (mut market, consumer, []) = serving();
    let (vault, provider) = vault_and_provider(&mut market);
    market.skip_epochs(1);
    market.chain.machine.network.base_fee = TokenAmount::from_atto(BASE_FEE);
    (market, [consumer, vault, provider])
}

#[test]
fn only_the_vault_grants_and_revokes() {
    let mut market = RelayMarket::default();
    let (vault, provider) = vault_and_provider(&mut market);
    let revoke = || RevokeGasAllowance { provider: at(provider) };
    let not_vault = || Error::NotTheVault { provider, vault };
    market.pay_pairing(provider, grant(provider, fil(1)), 1).refused(not_vault());
    market.pay_pairing(vault, grant(provider, fil(0)), 1).refused(empty("per_message"));
    market.pay_pairing(vault, grant(provider, fil(1)), 2).ok();
    market.pay_pairing(vault, grant(provider, fil(2)), 3).emitted(Event::GasAllowanceSet {
        provider,
        balance: fil(5),
        per_message: fil(2),
    });
    market.tell_pairing(provider, revoke()).refused(not_vault());

    let before = market.chain.balance(vault);
    assert_eq!(market.tell_pairing(vault, revoke()).ok(), fil(5));
    assert_eq!(market.tell_pairing(vault, revoke()).ok(), fil(0));
    assert_eq!(market.chain.balance(vault) - before, fil(5));
}

#[test]
fn four_messages_are_repaid_for_most_of_their_gas_and_none_at_a_profit() {
    let (mut market, [consumer, vault, provider]) = with_base_fee();
    market.pay_pairing(vault, grant(provider, fil(1)), 1).ok();
    let mut check = |send: &dyn Fn(&mut RelayMarket) -> Receipt| {
        let left = |market: &RelayMarket| market.summary(provider).gas_allowance;
        let before = left(&market);
        let receipt = send(&mut market);
        let amount = before - left(&market);
        let cost = TokenAmount::from_atto(receipt.gas * BASE_FEE);
        assert!(&amount * 2 > cost && amount <= cost, "{amount} is repaid of {cost}");
        assert!(receipt.has_event(&Event::GasRepaid { provider, amount }));
    };
    // The first two change nothing, which is the cheapest way to be repaid.
    check(&|market| market.tell_pairing(provider, unfreeze(provider, &[FVM])).clone());
    check(&|market| market.tell_pairing(provider, modify(provider)).clone());
    check(&|market| market.tell_pairing(provider, freeze(provider, &[FVM])).clone());
    check(&|market| market.tell_pairing(provider, freeze(provider, &[FVM])).clone());
    for count in [1, 250] {
        check(&|market| {
            let sessions: Vec<_> = (0..count).map(|_| market.session(provider, 0)).collect();
            market.claim(consumer, &sessions).clone()
        });
    }
}

#[test]
fn repayment_stops_at_the_cap_and_at_the_balance_and_is_not_for_the_vault() {
    let (mut market, [_, vault, provider]) = with_base_fee();
    let (pairing, atto) = (market.pairing, |amount: u64| TokenAmount::from_atto(amount));
    market.chain.send_value(vault, pairing, grant(provider, atto(70)), atto(100)).ok();
    let held = market.chain.balance(pairing);
    let repaid = [vault, provider, provider, provider].map(|sender| {
        market.tell_pairing(sender, modify(provider)).ok();
        &held - market.chain.balance(pairing)
    });
    assert_eq!(repaid, [0, 70, 100, 100].map(atto));
}
