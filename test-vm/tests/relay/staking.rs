//! Staking, changing a stake, and leaving.

use surety_api::relay::Geolocation as Geo;
use surety_api::relay::pairing::{
    AcceptVault, AddSpecs, Bulk, BulkStakeProvider, ClaimRewards, Event, Freeze, Hold, MAX_HOLDS,
    ModifyProvider, MoveProviderStake, StakeEntry, StakeProvider, Unfreeze, UnstakeProvider,
};
use surety_api::relay::{Endpoint, Error, ProvidersType, Spec};
use surety_api::units::{DAY, HOUR};
use surety_api::{ActorID, Percent, TokenAmount};
use surety_test_vm::fil;
use surety_test_vm::relay::{ETH, FVM, RelayMarket, endpoint, spec, stake};

use crate::{at, empty, entry, serving, texts};

/// A vault, and the provider address for which it has staked 20 FIL on FVM.
pub fn vault_and_provider(market: &mut RelayMarket) -> (ActorID, ActorID) {
    let [vault, provider] = ["vault", "server"].map(|name| market.chain.account(name));
    let params = StakeProvider { provider: Some(at(provider)), ..stake(FVM, Geo::EU) };
    market.pay_pairing(vault, params, 20).ok();
    (vault, provider)
}

pub fn modify(provider: ActorID) -> ModifyProvider {
    ModifyProvider { chain_id: FVM.into(), provider: Some(at(provider)), ..Default::default() }
}

pub fn unstake(provider: ActorID, chains: &[&str]) -> UnstakeProvider {
    UnstakeProvider { chain_ids: texts(chains), provider: Some(at(provider)) }
}

pub fn freeze(provider: ActorID, chains: &[&str]) -> Freeze {
    Freeze { chain_ids: texts(chains), provider: Some(at(provider)), reason: "upgrade".into() }
}

pub fn unfreeze(provider: ActorID, chains: &[&str]) -> Unfreeze {
    Unfreeze { chain_ids: texts(chains), provider: Some(at(provider)) }
}

pub fn shift(provider: ActorID, [from, to]: [&str; 2], amount: TokenAmount) -> MoveProviderStake {
    let provider = Some(at(provider));
    MoveProviderStake { src_chain: from.into(), dst_chain: to.into(), amount, provider }
}

fn stakes(market: &RelayMarket, provider: ActorID) -> Vec<TokenAmount> {
    market.summary(provider).provider.into_iter().map(|entry| entry.stake).collect()
}

#[test]
fn a_stake_is_recorded_at_once_and_paired_from_the_next_epoch() {
    let (mut market, consumer, []) = serving();
    let [vault, provider] = ["vault", "server"].map(|name| market.chain.account(name));
    let geolocation = Geo::USC | Geo::EU;
    let unsorted = Endpoint { addons: texts(&["ARCHIVE", "debug"]), ..endpoint(geolocation) };
    let params = StakeProvider {
        endpoints: vec![unsorted],
        provider: Some(at(provider)),
        moniker: "North".into(),
        delegate_commission: None,
        ..stake(FVM, geolocation)
    };
    let (chain_id, stake) = (FVM.to_string(), fil(25));
    market.pay_pairing(vault, params, 25).emitted(Event::StakeNewProvider {
        provider,
        vault,
        chain_id,
        stake,
        geolocation,
    });

    let [addons, api_interfaces, extensions] = ["debug", "jsonrpc", "archive"].map(|n| texts(&[n]));
    let expected = StakeEntry {
        stake: fil(25),
        vault,
        address: provider,
        stake_applied_block: 120,
        endpoints: vec![Endpoint { addons, api_interfaces, extensions, ..endpoint(geolocation) }],
        geolocation,
        chain: FVM.into(),
        moniker: "North".into(),
        delegate_total: fil(0),
        delegate_limit: fil(1_000),
        delegate_commission: Percent::whole(75),
        jails: 0,
        jail_end: 0,
        frozen: false,
    };
    assert_eq!(entry(&market, provider), expected);
    market.chain.advance_to(119);
    assert!(market.paired(consumer).is_empty());
    market.chain.advance(1);
    assert_eq!(market.paired(consumer), [provider]);
}

#[test]
fn a_faulty_stake_is_refused() {
    let (mut market, _, [provider]) = serving();
    let usual = || stake(ETH, Geo::EU);
    let with = |endpoint| StakeProvider { endpoints: vec![endpoint], ..usual() };
    market
        .pay_pairing(provider, usual(), 0)
        .refused(Error::StakeTooLow { had: fil(0), needed: fil(1) });
    for (params, error) in [
        (stake(FVM, Geo::EU), "AlreadyStaked"),
        (stake("NONE", Geo::EU), "UnknownSpec"),
        (stake(ETH, Geo::GLS), "BadGeolocation"),
        (StakeProvider { endpoints: vec![], ..usual() }, "Empty"),
        (StakeProvider { endpoints: vec![endpoint(Geo::EU); 6], ..usual() }, "TooLong"),
        (StakeProvider { geolocation: Some(Geo::AS), ..usual() }, "GeolocationMismatch"),
        (with(Endpoint { ip_port: "rpc.example".into(), ..endpoint(Geo::EU) }), "BadEndpoint"),
        (with(Endpoint { addons: texts(&["trace"]), ..endpoint(Geo::EU) }), "UnknownService"),
    ] {
        market.pay_pairing(provider, params, 10).refused_as(error);
    }

    let mut both = spec(ETH);
    both.api_collections[1].api_interface = "rest".into();
    both.api_collections[1].add_on.clear();
    market.tell_pairing(market.admin, AddSpecs { specs: vec![both] }).ok();
    let partial = with(Endpoint { api_interfaces: texts(&["jsonrpc"]), ..endpoint(Geo::EU) });
    market
        .pay_pairing(provider, partial, 10)
        .refused(Error::MissingInterface { region: Geo::EU, api_interface: "rest".into() });
}

#[test]
fn a_bulk_stake_takes_exactly_the_sum_of_its_stakes() {
    let mut market = RelayMarket::default();
    market.tell_pairing(market.admin, AddSpecs { specs: vec![spec("BTC")] }).ok();
    let provider = market.chain.account("provider");
    let bulk = |chains, amount| Bulk {
        chain_ids: texts(chains),
        amount: fil(amount),
        endpoints: vec![endpoint(Geo::EU)],
        geolocation: None,
    };
    let mut send = |bulks, value| {
        let (moniker, delegate_limit, delegate_commission) = Default::default();
        let params = BulkStakeProvider {
            bulks,
            provider: None,
            moniker,
            delegate_limit,
            delegate_commission,
        };
        market.pay_pairing(provider, params, value)
    };
    let both = || vec![bulk(&[FVM, ETH], 10), bulk(&["BTC"], 30)];
    send(vec![], 0).refused(empty("chain_ids"));
    send(vec![bulk(&[FVM, FVM], 10)], 20).refused_as("AlreadyStaked");
    send(vec![bulk(&[FVM; 33], 1); 2], 66).refused_as("TooLong");
    for wrong in [40, 51] {
        send(both(), wrong).refused(Error::WrongRelayValue { had: fil(wrong), needed: fil(50) });
    }
    assert_eq!(send(both(), 50).count_events("stake-new-provider"), 3);
    assert_eq!(stakes(&market, provider), [10, 10, 30].map(fil));
}

#[test]
fn the_provider_address_runs_the_service_and_only_the_vault_touches_the_stake() {
    let (mut market, stranger, []) = serving();
    let (vault, provider) = vault_and_provider(&mut market);
    market.tell_pairing(provider, AcceptVault { vault: at(vault) }).ok();
    let second = || StakeProvider { provider: Some(at(provider)), ..stake(ETH, Geo::EU) };
    let not_vault = || Error::NotTheVault { provider, vault };
    for caller in [provider, stranger] {
        market.pay_pairing(caller, second(), 10).refused(not_vault());
        market.tell_pairing(caller, unstake(provider, &[FVM])).refused(not_vault());
        market.tell_pairing(caller, shift(provider, [FVM, ETH], fil(1))).refused(not_vault());
    }
    for terms in [
        ModifyProvider { amount: Some(fil(10)), ..modify(provider) },
        ModifyProvider { delegate_limit: Some(fil(1)), ..modify(provider) },
        ModifyProvider { delegate_commission: Some(Percent(1)), ..modify(provider) },
    ] {
        market.tell_pairing(provider, terms).refused(not_vault());
    }
    market.tell_pairing(stranger, modify(provider)).refused_as("WrongCaller");
    market.tell_pairing(stranger, freeze(provider, &[FVM])).refused_as("WrongCaller");
    market.tell_pairing(stranger, unfreeze(provider, &[FVM])).refused_as("WrongCaller");
    market
        .tell_pairing(vault, UnstakeProvider { chain_ids: texts(&[FVM]), provider: None })
        .refused(Error::UnknownRelayProvider { provider: vault });

    let (endpoints, moniker) = (vec![endpoint(Geo::AS)], Some("East".into()));
    market
        .tell_pairing(provider, ModifyProvider { endpoints, moniker, ..modify(provider) })
        .emitted(Event::StakeUpdateProvider { provider, chain_id: FVM.into(), stake: fil(20) });
    let entry = entry(&market, provider);
    assert_eq!((entry.geolocation, &*entry.moniker), (Geo::AS, "East"));
}

#[test]
fn a_raise_is_paid_in_and_a_cut_is_held() {
    let mut market = RelayMarket::default();
    let (vault, provider) = vault_and_provider(&mut market);
    let to = |amount| ModifyProvider { amount: Some(fil(amount)), ..modify(provider) };
    let wrong = |had, needed| Error::WrongRelayValue { had: fil(had), needed: fil(needed) };
    market.pay_pairing(vault, to(50), 29).refused(wrong(29, 30));
    market.pay_pairing(vault, to(15), 1).refused(wrong(1, 0));
    market.tell_pairing(vault, to(0)).refused_as("StakeTooLow");
    let long = ModifyProvider { moniker: Some("x".repeat(51)), ..modify(provider) };
    market.tell_pairing(vault, long).refused_as("TooLong");
    market
        .tell_pairing(vault, ModifyProvider { chain_id: ETH.into(), ..modify(provider) })
        .refused(Error::NotStaked { provider, chain_id: ETH.into() });

    market.pay_pairing(vault, to(50), 30).ok();
    market.tell_pairing(vault, to(15)).ok();
    assert_eq!(stakes(&market, provider), [fil(15)]);
    assert_eq!(market.summary(vault).unstaked, [Hold { amount: fil(35), until: 6 * HOUR }]);
}

#[test]
fn stake_moves_between_two_chains_once_a_day() {
    let (mut market, _, [provider]) = serving();
    market.pay_pairing(provider, stake(ETH, Geo::EU), 30).ok();
    let send = |market: &mut RelayMarket, chains, amount| {
        market.tell_pairing(provider, shift(provider, chains, fil(amount)))
    };
    send(&mut market, [ETH, ETH], 5).refused(Error::MoveToSameChain);
    send(&mut market, [ETH, FVM], 0).refused(empty("amount"));
    send(&mut market, [ETH, "BTC"], 5).refused_as("NotStaked");
    for too_much in [30, 31] {
        send(&mut market, [ETH, FVM], too_much).refused_as("StakeTooLow");
    }
    send(&mut market, [ETH, FVM], 5).ok();
    send(&mut market, [ETH, FVM], 2).ok();
    assert_eq!(stakes(&market, provider), [17, 23].map(fil));
    market.chain.advance(DAY - 1);
    send(&mut market, [FVM, ETH], 1).refused_as("ChangedTooRecently");
    market.chain.advance(1);
    send(&mut market, [FVM, ETH], 1).ok();
}

#[test]
fn unstaked_funds_reach_the_vault_after_the_hold_which_is_longer_on_a_static_chain() {
    let (mut market, consumer, []) = serving();
    let specs = vec![Spec { providers_types: ProvidersType::Static, ..spec("LAV1") }];
    market.tell_pairing(market.admin, AddSpecs { specs }).ok();
    let (vault, provider) = vault_and_provider(&mut market);
    let second = StakeProvider { provider: Some(at(provider)), ..stake("LAV1", Geo::EU) };
    market.pay_pairing(vault, second, 30).ok();
    market.skip_epochs(1);

    let until = market.chain.epoch() + 6 * HOUR;
    market.tell_pairing(vault, unstake(provider, &[])).refused(empty("chain_ids"));
    market.tell_pairing(vault, unstake(provider, &[FVM, FVM])).refused_as("NotStaked");
    market.tell_pairing(vault, unstake(provider, &[FVM, "LAV1"])).emitted(
        Event::ProviderUnstakeCommit { provider, chain_id: FVM.into(), stake: fil(20), until },
    );
    assert_eq!(market.paired(consumer), [provider]);
    market.chain.advance_to(until - 1);
    assert!(market.paired(consumer).is_empty());
    market.tell_pairing(vault, ClaimRewards).refused(Error::NoRelayRewards { account: vault });

    market.chain.advance(1);
    let before = market.chain.balance(vault);
    market.tell_pairing(provider, ClaimRewards).refused_as("NoRelayRewards");
    market
        .tell_pairing(vault, ClaimRewards)
        .emitted(Event::RewardsClaimed { account: vault, amount: fil(20) });
    market.chain.advance(6 * HOUR);
    assert_eq!(market.tell_pairing(vault, ClaimRewards).ok(), fil(30));
    assert_eq!(market.chain.balance(vault) - before, fil(50));
    market.tell_pairing(vault, ClaimRewards).refused_as("NoRelayRewards");
}

#[test]
fn stake_that_was_moved_off_a_static_chain_keeps_its_hold_and_other_stake_does_not_get_it() {
    let (mut market, _, [provider]) = serving();
    let specs = vec![Spec { providers_types: ProvidersType::Static, ..spec("BOOT") }];
    market.tell_pairing(market.admin, AddSpecs { specs }).ok();
    for (chain, amount) in [("BOOT", 100), (ETH, 10)] {
        market.pay_pairing(provider, stake(chain, Geo::EU), amount).ok();
    }
    let moved_at = market.chain.epoch();
    market.tell_pairing(provider, shift(provider, ["BOOT", ETH], fil(90))).ok();
    market.tell_pairing(provider, shift(provider, [ETH, FVM], fil(95))).ok();
    let holds_after = |wait| {
        let mut fork = market.clone();
        fork.chain.advance(wait);
        fork.tell_pairing(provider, unstake(provider, &[FVM])).ok();
        let holds = fork.summary(provider).unstaked.into_iter();
        holds.map(|hold| (hold.amount, (hold.until - moved_at) / HOUR)).collect::<Vec<_>>()
    };
    assert_eq!(holds_after(HOUR), [(fil(90), 12), (fil(15), 7)]);
    assert_eq!(holds_after(7 * HOUR), [(fil(105), 13)]);
}

#[test]
fn holds_beyond_the_limit_join_the_last() {
    let mut market = RelayMarket::default();
    let (vault, provider) = vault_and_provider(&mut market);
    for left in (2..20).rev() {
        market.chain.advance(1);
        market
            .tell_pairing(vault, ModifyProvider { amount: Some(fil(left)), ..modify(provider) })
            .ok();
    }
    let holds = market.summary(vault).unstaked;
    assert_eq!(holds[MAX_HOLDS - 1..], [Hold { amount: fil(3), until: 18 + 6 * HOUR }]);
}

#[test]
fn a_freeze_and_its_end_take_effect_with_the_next_epoch() {
    let (mut market, consumer, [provider]) = serving();
    market.tell_pairing(provider, freeze(provider, &[])).refused(empty("chain_ids"));
    market.tell_pairing(provider, unfreeze(provider, &[])).refused(empty("chain_ids"));
    market.tell_pairing(provider, freeze(provider, &[FVM, ETH])).refused_as("NotStaked");
    market.tell_pairing(provider, freeze(provider, &[FVM])).emitted(Event::FreezeProvider {
        provider,
        chain_id: FVM.into(),
        reason: "upgrade".into(),
    });
    assert_eq!(market.paired(consumer), [provider]);
    market.skip_epochs(1);
    market
        .tell_pairing(provider, unfreeze(provider, &[FVM]))
        .emitted(Event::UnfreezeProvider { provider, chain_id: FVM.into() });
    assert!(market.paired(consumer).is_empty());
    market.skip_epochs(1);
    assert_eq!(market.paired(consumer), [provider]);
}

#[test]
fn a_stake_below_the_specs_least_waits_until_delegations_make_it_up() {
    let (mut market, consumer, []) = serving();
    let provider = market.chain.account("small");
    market.pay_pairing(provider, stake(FVM, Geo::EU), 4).ok();
    market.skip_epochs(1);
    assert!(market.paired(consumer).is_empty() && entry(&market, provider).frozen);
    market
        .tell_pairing(provider, unfreeze(provider, &[FVM]))
        .refused(Error::StakeTooLow { had: fil(4), needed: fil(10) });
    market.delegator("saver", provider, 6);
    market.skip_epochs(1);
    assert_eq!(market.paired(consumer), [provider]);
}
