//! Random messages, right and wrong, against a plain model of the money and of who is heard.

mod model;
mod moves;

use std::collections::{BTreeMap, BTreeSet};

use rand::Rng;
use rand::seq::SliceRandom;
use rand_chacha::ChaCha8Rng;
use surety_api::relay::pairing::{AddSpecs, Advance, ClaimRewards, Progress, RevokeGasAllowance};
use surety_api::relay::projects::BuySubscription;
use surety_api::relay::{Plan, Policy, ProvidersType, Spec};
use surety_api::{ActorID, Method, TokenAmount};
use surety_test_vm::relay::{ETH, FVM, RelayMarket, plan, purchase, spec};
use surety_test_vm::{Chain, Config, Market, Outcome, fil, soak};

use self::model::{CLOCK, COLLECTION_EPOCHS, HOLD, Model, PROJECTS_LIMIT, STATIC_HOLD};
use crate::at;
use crate::delegation::undelegate;
use crate::staking::unstake;

const MESSAGES_AN_EPISODE: u64 = 300;
/// The model rounds each delegator's part of each session, and the actor only their sum.
const DUST_ATTO: u64 = 1_000;

struct Episode<'a> {
    rng: &'a mut ChaCha8Rng,
    market: RelayMarket,
    model: Model,
    plans: [Plan; 2],
    /// The first three are consumers and the third to sixth providers. Anyone may do anything else.
    people: Vec<ActorID>,
    /// The consumer whose admin project the eighth has chosen, as a developer key.
    chosen: Option<ActorID>,
    supply: TokenAmount,
    sent: u64,
    /// How often each method succeeded and failed.
    tally: &'a mut BTreeMap<&'static str, [u64; 2]>,
}

#[test]
fn soak_the_relay_market() {
    let mut config = Config::of(&[Market::Relay]);
    config.relay.clock = CLOCK;
    config.relay.parameters.unstake_hold_blocks = HOLD;
    config.relay.parameters.unstake_hold_blocks_static = STATIC_HOLD;
    config.relay.parameters.recommended_epoch_num_to_collect_payment = COLLECTION_EPOCHS;
    let mut market = RelayMarket::on(Chain::configured(&config));
    let specs = vec![Spec { providers_types: ProvidersType::Static, ..spec(ETH) }];
    market.tell_pairing(market.admin, AddSpecs { specs }).ok();
    let sized = |total_cu_limit, slots| Policy {
        total_cu_limit,
        epoch_cu_limit: 300,
        max_providers_to_pair: Some(slots),
        ..Policy::default()
    };
    let price = fil(170) + TokenAmount::from_atto(7);
    let limited = Plan { projects_limit: PROJECTS_LIMIT, ..plan() };
    let plans = [
        Plan { plan_policy: sized(500, 2), ..limited.clone() },
        Plan { index: "premium".into(), price, plan_policy: sized(9_000, 3), ..limited },
    ];
    plans.iter().for_each(|plan| market.offer(plan.clone()));
    let people: Vec<_> = (0..9).map(|nth| market.chain.account(&format!("person {nth}"))).collect();
    let mut model = Model::default();
    model.wallets = people.iter().map(|&id| (id, market.chain.balance(id))).collect();
    let supply: TokenAmount = model.wallets.values().sum();

    let (mut tally, mut seen) = (BTreeMap::new(), BTreeSet::new());
    soak::run("relay", 900, |rng| {
        let (market, model, plans) = (market.clone(), model.clone(), plans.clone());
        let (people, supply, tally) = (people.clone(), supply.clone(), &mut tally);
        let mut episode =
            Episode { rng, market, model, plans, people, chosen: None, supply, sent: 0, tally };
        if episode.rng.gen_bool(0.7) {
            episode.settle_in();
        }
        while episode.sent < MESSAGES_AN_EPISODE {
            episode.take_a_turn();
        }
        episode.wind_up();
        seen.append(&mut episode.model.seen);
        episode.sent
    });
    println!("relay: succeeded and failed: {tally:?}\nrelay: rules that came into play: {seen:?}");
    assert!(tally["RelayPayment"].iter().chain(&tally["ClaimRewards"]).all(|&count| count > 0));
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
        let RelayMarket { projects, pairing, ref mut chain, .. } = self.market;
        let ours = |chain: &Chain| [projects, pairing].map(|id| chain.machine.actor(id).unwrap());
        let interface = surety_bundle::catalog::interface("projects").unwrap();
        let to = if interface.method_numbered(M::NUMBER).is_some() { projects } else { pairing };
        let before = ours(chain);
        let outcome = chain.send_value(from, to, params, value);
        if !outcome.is_ok() {
            let is_clean = outcome.error().is_some_and(|error| error.name != "Internal");
            assert!(is_clean, "{} ended with {}", M::NAME, outcome.summary());
            assert_eq!(ours(chain), before);
        }
        self.tally.entry(M::NAME).or_default()[usize::from(!outcome.is_ok())] += 1;
        self.sent += 1;
        outcome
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
        }
        self.compare_balances();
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
        assert_eq!(chain.balance(pairing) + prepaid + outside, self.supply);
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
            for entry in self.market.summary(id).provider {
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
        self.wait(15 * CLOCK.month_blocks);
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
        self.wait(STATIC_HOLD);
        // The first round leaves the vaults their pools' dust.
        self.people.repeat(2).into_iter().for_each(|account| self.claim(account));
        assert_eq!(self.model.wallets.values().sum::<TokenAmount>(), self.supply);
    }
}
