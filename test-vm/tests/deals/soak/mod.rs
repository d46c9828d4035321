//! Random messages, valid and not, from rightful and wrong callers, held to a plain model.

mod model;
mod moves;

use std::collections::BTreeMap;

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use surety_api::storage::deals::{
    AddCollateral, DealStatus, GetDeal, GetProvider, GetRefunds, Offer, PostOffer, SettleDeals,
    Settlement, Source, Withdraw,
};
use surety_api::units::{DAY, GIB, PIB};
use surety_api::{ActorID, Method, Size, TokenAmount};
use surety_test_vm::{DealMarket, Seller, soak};

use self::model::{COLLATERAL, Deal, PRICE, Reading};
use crate::world::{World, id, world};

/// What a message should come to: success, or the error of this name.
type Verdict = Option<&'static str>;

/// The first of these refusals whose condition holds.
fn first_of<const N: usize>(refusals: [(bool, &'static str); N]) -> Verdict {
    refusals.into_iter().find_map(|(holds, name)| holds.then_some(name))
}

fn atto(amount: u128) -> TokenAmount {
    TokenAmount::from_atto(amount)
}

struct Provider {
    seller: Seller,
    readings: Vec<Reading>,
    free_collateral: u128,
    earnings: u128,
}

struct Episode {
    /// Draws the story, which is the same whoever settles and when.
    rng: ChaCha8Rng,
    w: World,
    clients: [ActorID; 2],
    providers: Vec<Provider>,
    capacity: Size,
    deals: Vec<Deal>,
    refunds: BTreeMap<ActorID, u128>,
    sectors: u64,
    sent: u64,
}

#[test]
fn soak_the_deals() {
    soak::run("deals", 600, |rng| {
        let mut episode = Episode::new(rng.r#gen(), 300 * GIB, COLLATERAL / 4);
        episode.play(300, rng, 0.2);
        episode.sent
    });
}

/// With room for every piece, since a deal frees its room only when a settlement closes it.
#[test]
fn totals_do_not_depend_on_how_often_when_or_by_whom_deals_are_settled() {
    for seed in 0..4 {
        let outcome = |chance| {
            let mut episode = Episode::new(seed, PIB, 1_000 * COLLATERAL);
            episode.play(120, &mut ChaCha8Rng::seed_from_u64(seed), chance);
            assert!(episode.deals.iter().any(|deal| deal.earned() > 0), "seed {seed} pays nothing");
            let owners = episode.providers.iter().map(|provider| provider.seller.owner);
            Vec::from_iter(owners.chain(episode.clients).map(|it| episode.w.chain.balance(it)))
        };
        let [never, sometimes, always] = [0.0, 0.3, 1.0].map(outcome);
        assert_eq!((&sometimes, &always), (&never, &never), "seed {seed}");
    }
}

impl Episode {
    fn new(seed: u64, capacity: Size, free_collateral: u128) -> Self {
        let mut w = world();
        let clients = [w.client, w.chain.account("other client")];
        let rival = w.seller("rival", atto(1));
        let provider = |(miner, owner)| {
            let (price, collateral) = (atto(PRICE), atto(COLLATERAL));
            let terms = Offer { price, collateral, capacity, ..DealMarket::terms(miner) };
            w.withdraw(owner, Source::Collateral(miner)).ok();
            w.send_value(owner, AddCollateral { provider: miner }, atto(free_collateral)).ok();
            let seller = Seller { miner, owner, offer: w.send(owner, PostOffer(terms)).ok() };
            Provider { seller, readings: Vec::new(), free_collateral, earnings: 0 }
        };
        let first = world();
        let providers =
            [(first.miner, first.owner), (rival.miner, rival.owner)].map(provider).into();
        let (rng, refunds) = (ChaCha8Rng::seed_from_u64(seed), clients.map(|it| (it, 0)).into());
        Self {
            rng,
            w,
            clients,
            providers,
            capacity,
            deals: Vec::new(),
            refunds,
            sectors: 0,
            sent: 0,
        }
    }

    /// Before each step, somebody settles some deals with this chance.
    fn play(&mut self, steps: usize, settlers: &mut ChaCha8Rng, chance: f64) {
        self.open();
        for _ in 0..steps {
            if settlers.gen_bool(chance) {
                let from =
                    [self.w.stranger, self.clients[0], self.w.owner][settlers.gen_range(0..3)];
                let ids = (1..=self.deals.len() as u64 + 1).rev().take(20);
                self.settle(from, ids.filter(|_| settlers.gen_bool(0.7)).collect());
            }
            self.step();
            self.compare();
        }
        self.take_out();
    }

    #[track_caller]
    fn send<M: Method>(
        &mut self,
        from: ActorID,
        params: M,
        value: u128,
        verdict: Verdict,
    ) -> Option<M::Returns> {
        self.sent += 1;
        let mut untouched = self.w.chain.machine.clone();
        let outcome = self.w.send_value(from, params, atto(value));
        let Some(name) = verdict else { return Some(outcome.ok()) };
        outcome.refused_as(name);
        untouched.edit_actor(from, |sender| sender.sequence += 1).unwrap();
        assert_eq!(self.w.chain.machine.root, untouched.root, "a refused {} left a trace", M::NAME);
        None
    }

    fn settle(&mut self, from: ActorID, deals: Vec<u64>) {
        let now = self.w.now();
        let expected = |id: &u64| {
            let Some(deal) = self.deals.get(*id as usize - 1) else { return Settlement::Unknown };
            let earned = atto(deal.earned() - deal.paid);
            let refund = atto(deal.funds - deal.earned() + deal.forfeit());
            match (deal.is_closed, deal.can_close(now)) {
                (true, _) => Settlement::ClosedBefore,
                (_, true) => Settlement::Closed { earned, refund },
                _ => Settlement::Booked { earned, more: false },
            }
        };
        let expected = Vec::from_iter(deals.iter().map(expected));
        let verdict = first_of([(deals.is_empty(), "Empty")]);
        let settled = self.send(from, SettleDeals { deals }, 0, verdict);
        assert_eq!(settled.unwrap_or_default(), expected);
        self.compare();
    }

    /// Judges the model's deals, and holds the actor to them. Its balance must be all that it owes.
    fn compare(&mut self) {
        let (now, mut held, mut locked) = (self.w.now(), 0, [0; 2]);
        for deal in self.deals.iter_mut().filter(|deal| !deal.is_closed) {
            let provider = &mut self.providers[deal.seller];
            deal.judge(&provider.readings, now);
            let paid = match self.w.query(GetDeal { deal: deal.id }) {
                DealStatus::Open(it) => {
                    let seen = (&it.paid + it.escrow.owed, it.escrow.free, it.end, it.sealed);
                    let (earned, free) = (atto(deal.earned()), atto(deal.free(now)));
                    assert_eq!(
                        seen,
                        (earned, free, deal.end(now), deal.sealed_at(now)),
                        "{deal:#?}"
                    );
                    let paid = u128::try_from(it.paid.atto()).unwrap();
                    held += deal.funds - paid + deal.locked();
                    locked[deal.seller] += deal.locked();
                    paid
                }
                DealStatus::Closed => {
                    assert!(deal.can_close(now), "{deal:#?}");
                    deal.is_closed = true;
                    provider.free_collateral += deal.locked() - deal.forfeit();
                    let refund = deal.funds - deal.earned() + deal.forfeit();
                    *self.refunds.get_mut(&deal.client).unwrap() += refund;
                    deal.earned()
                }
            };
            provider.earnings += paid - std::mem::replace(&mut deal.paid, paid);
        }
        for (provider, locked) in self.providers.iter().zip(locked) {
            let it = self.w.query(GetProvider { provider: provider.seller.miner });
            let expected = [provider.free_collateral, locked, provider.earnings].map(atto);
            assert_eq!([it.free_collateral, it.locked_collateral, it.earnings], expected);
            held += provider.free_collateral + provider.earnings;
        }
        for (&client, &refunds) in &self.refunds {
            assert_eq!(self.w.query(GetRefunds { client: id(client) }), atto(refunds));
            held += refunds;
        }
        assert_eq!(self.w.chain.balance(self.w.deals), atto(held));
    }

    /// Lets every deal run out, and has everyone take what is theirs.
    fn take_out(&mut self) {
        self.w.chain.advance(200 * DAY);
        self.compare();
        for deals in Vec::from_iter(1..=self.deals.len() as u64).chunks(100) {
            self.settle(self.w.stranger, deals.into());
        }
        let of_provider = |provider: &Provider| {
            let Seller { miner, owner, .. } = provider.seller;
            [(owner, Source::Earnings(miner)), (owner, Source::Collateral(miner))]
        };
        let mut sources = Vec::from_iter(self.providers.iter().flat_map(of_provider));
        sources.extend(self.clients.map(|client| (client, Source::Refunds)));
        for (from, source) in sources {
            self.send(from, Withdraw { source, amount: None, recipient: None }, 0, None);
        }
        assert_eq!(self.w.chain.balance(self.w.deals), atto(0));
    }
}
