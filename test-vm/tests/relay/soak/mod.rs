//! Random messages, right and wrong, against a plain model of the money and of who is heard.

mod model;
mod moves;
mod seats;
mod start;

use std::sync::LazyLock;

use rand::Rng;
use rand::seq::SliceRandom;
use rand_chacha::ChaCha8Rng;
use surety_api::relay::Plan;
use surety_api::relay::pairing::{
    AccountInfo, Advance, ClaimRewards, Parameters, Progress, RevokeGasAllowance,
};
use surety_api::relay::projects::BuySubscription;
use surety_api::{ActorID, Interface, Method, TokenAmount};
use surety_test_vm::relay::{ETH, FVM, RelayMarket, purchase};
use surety_test_vm::soak::{Panel, Seat, Soak};
use surety_test_vm::{Outcome, fil};

use self::model::Model;
use self::start::Start;
use crate::at;
use crate::delegation::undelegate;
use crate::staking::unstake;

const MESSAGES_AN_EPISODE: u64 = 300;
/// The model rounds each delegator's part of each session, and the actor only their sum.
const DUST_ATTO: u64 = 1_000;

const RARE: &[&str] = &[
    "a delegator is paid",
    "a former admin key is refused",
    "a former developer key is refused",
    "a former governor is refused",
    "a month is overdrawn",
    "a provider is jailed",
    "a provider is paired on its reading",
    "a vault is replaced",
    "a year is repriced",
    "FIL is beyond a limit",
];

/// The fields that it shares with [`Start`] are described there.
struct Episode<'a> {
    rng: &'a mut ChaCha8Rng,
    market: RelayMarket,
    model: Model,
    panel: Panel,
    plans: [Plan; 2],
    people: Vec<ActorID>,
    steward: ActorID,
    governor: Seat,
    parameters: Parameters,
    /// The consumer whose admin project the eighth has chosen, as a developer key.
    chosen: Option<ActorID>,
}

#[test]
fn soak_the_relay_market() {
    let (fresh, stored) = (Start::fresh(), Some(Start::stored()));
    let soak = Soak { market: "relay", quick: 900, fresh, stored, rare: RARE };
    let counts = soak.run(|start, rng| {
        let Start { mut market, model, panel, plans, people, steward, governor, parameters } =
            start.clone();
        market.chain.begin_episode(rng);
        let mut episode = Episode {
            rng,
            market,
            model,
            panel,
            plans,
            people,
            steward,
            governor,
            parameters,
            chosen: None,
        };
        if episode.rng.gen_bool(0.7) {
            episode.settle_in();
        }
        while episode.market.chain.sent() < MESSAGES_AN_EPISODE {
            episode.take_a_turn();
        }
        episode.wind_up();
        let chain = &mut episode.market.chain;
        episode.model.seen.iter().for_each(|rule| chain.note(rule, true));
        episode.panel.compare(chain);
        chain.end_episode()
    });
    let ends_both_ways = |method: &str| !counts.methods[method].contains(&0);
    assert!(ends_both_ways("RelayPayment") && ends_both_ways("ClaimRewards"));
}

impl Episode<'_> {
    fn anyone(&mut self) -> ActorID {
        *self.people.choose(self.rng).unwrap()
    }

    /// Mostly the rightful sender, and now and then anyone.
    fn mostly(&mut self, rightful: ActorID) -> ActorID {
        if self.rng.gen_bool(0.85) { rightful } else { self.anyone() }
    }

    fn wait(&mut self, blocks: i64) {
        self.market.chain.advance(blocks);
        self.model.wait(blocks);
    }

    /// Sends a message, after which the invariants hold. If it fails, it has changed nothing.
    fn send<M: Method>(&mut self, from: ActorID, params: M, value: TokenAmount) -> Outcome<M> {
        static PROJECTS: LazyLock<&Interface> =
            LazyLock::new(|| surety_bundle::catalog::interface("projects").unwrap());
        let RelayMarket { projects, pairing, ref mut chain, .. } = self.market;
        let to = if PROJECTS.method_numbered(M::NUMBER).is_some() { projects } else { pairing };
        chain.send_value(from, to, params, value)
    }

    /// Sends a message that must succeed just if the model takes it.
    fn expect<M: Method>(
        &mut self,
        (from, params, value): (ActorID, M, TokenAmount),
        apply: impl FnOnce(&mut Model) -> Option<()>,
    ) -> Outcome<M> {
        let mut after = self.model.clone();
        let should_succeed = apply(&mut after).is_some();
        let outcome = self.send(from, params.clone(), value);
        assert_eq!(outcome.is_ok(), should_succeed, "f0{from}: {params:?}: {}", outcome.summary());
        if should_succeed {
            self.model = after;
            self.compare_balances();
        }
        outcome
    }

    fn compare_balances(&self) {
        let RelayMarket { projects, pairing, ref chain, .. } = self.market;
        for (&id, expected) in &self.model.wallets {
            assert_eq!(chain.balance(id), *expected, "the balance of f0{id}");
        }
        let (prepaid, outside) =
            (self.model.prepaid(), self.model.wallets.values().sum::<TokenAmount>());
        assert_eq!(chain.balance(projects), prepaid);
        assert_eq!(chain.balance(pairing) + prepaid + outside, self.model.supply());
    }

    fn catch_up(&mut self, limit: u32) {
        let from = self.anyone();
        while self.send(from, Advance { limit }, fil(0)).ok() != Progress::default() {}
        self.model.pay_out();
        self.compare_balances();
        self.compare_jails();
    }

    /// A jail follows only a complaint that counts, and no change of stake ends it.
    fn compare_jails(&mut self) {
        let Model { providers, complaints, now, seen, .. } = &mut self.model;
        for (&id, provider) in providers {
            let RelayMarket { projects, pairing, ref mut chain, .. } = self.market;
            for entry in
                chain.recall(pairing, AccountInfo { address: at(id) }, &[projects]).provider
            {
                let chain = if entry.chain == FVM { FVM } else { ETH };
                let known = provider.jail_ends.insert(chain, entry.jail_end).unwrap_or(0);
                assert!(entry.jail_end >= known || known <= *now, "f0{id} is out of jail early");
                if entry.jail_end > known {
                    assert!(complaints.keys().any(|(post, ..)| *post == (id, chain)));
                    seen.insert("a provider is jailed");
                }
            }
        }
    }

    fn claim(&mut self, account: ActorID) {
        let (outcome, due) =
            (self.send(account, ClaimRewards, fil(0)), self.model.take_due(account));
        let paid = if outcome.is_ok() { outcome.ok() } else { fil(0) };
        assert!(*(&paid - &due).atto().magnitude() <= DUST_ATTO.into(), "{paid} of {due} was paid");
        *self.model.wallet(account) += paid;
        self.compare_balances();
    }

    /// Everyone takes out all that they have, which leaves the actors with nothing.
    fn wind_up(&mut self) {
        // A month that nobody serves gives everyone a last claim, which closes their delegations.
        let (consumer, plan) = (self.people[8], self.plans[0].clone());
        for payer in self.people.clone() {
            let params =
                BuySubscription { consumer: Some(at(consumer)), ..purchase(&plan.index, 1) };
            let message = (payer, params, plan.price.clone());
            self.expect(message, |model| model.buy(payer, consumer, &plan, 1)).ok();
        }
        self.wait(15 * self.model.clock.month_blocks);
        self.catch_up(100);
        for (id, provider) in self.model.providers.clone() {
            let vault = provider.vault;
            for chain in provider.stakes.into_keys() {
                let message = (vault, unstake(id, &[chain]), fil(0));
                self.expect(message, |model| model.restake(vault, (id, chain), None)).ok();
            }
            for (from, amount) in provider.delegations {
                let message = (from, undelegate(id, amount.clone()), fil(0));
                self.expect(message, |model| model.undelegate(from, id, amount)).ok();
            }
            let message = (vault, RevokeGasAllowance { provider: at(id) }, fil(0));
            self.expect(message, |model| model.revoke(vault, id)).ok();
        }
        self.wait(self.model.hold(ETH));
        // The first round leaves the vaults their pools' dust.
        self.people.repeat(2).into_iter().for_each(|account| self.claim(account));
        assert_eq!(self.model.wallets.values().sum::<TokenAmount>(), self.model.supply());
        for &account in &self.people {
            self.model.require_fair(account, self.market.chain.balance(account));
        }
    }
}
