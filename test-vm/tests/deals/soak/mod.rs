//! Random messages, valid and not, from rightful and wrong callers, held to a plain model.

mod model;
mod moves;

use std::collections::BTreeMap;
use std::sync::LazyLock;

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use surety_api::oracle::Subject;
use surety_api::storage::deals::{
    AddCollateral, DealStatus, GetDeal, GetProvider, GetRefunds, Offer, PostOffer, SettleDeals,
    Settlement, Source, Withdraw,
};
use surety_api::units::{DAY, GIB, PIB};
use surety_api::{ActorID, Method, Size, TokenAmount};
use surety_test_vm::soak::{Counts, Panel, Soak, targets_met};
use surety_test_vm::{DealMarket, Seller};

use self::model::{COLLATERAL, Deal, PRICE, Reading};
use crate::world::{World, id, world};

/// After each step the deal that it concerned is compared, and after this many all of them.
const STEPS_A_REVIEW: usize = 10;

const RARE: &[&str] = &["a former owner is refused", "a deal closes that was paid in part"];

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
    /// Who had the miner before its owner, or will have it next.
    other_owner: ActorID,
    has_changed_hands: bool,
    readings: Vec<Reading>,
    free_collateral: u128,
    earnings: u128,
}

struct Episode {
    /// Draws the story, which is the same whoever settles and when.
    rng: ChaCha8Rng,
    w: World,
    panel: Panel,
    clients: [ActorID; 2],
    providers: Vec<Provider>,
    capacity: Size,
    deals: Vec<Deal>,
    refunds: BTreeMap<ActorID, u128>,
    sectors: u64,
}

#[test]
fn soak_the_deals() {
    Soak { market: "deals", quick: 600, fresh: (), stored: None, rare: RARE }
        .run(|(), rng| Episode::new(rng.r#gen(), 300 * GIB, COLLATERAL / 4).play(300, rng, 0.2));
}

/// With room for every piece, since a deal frees its room only when a settlement closes it.
#[test]
fn totals_do_not_depend_on_how_often_when_or_by_whom_deals_are_settled() {
    for seed in 0..4 {
        let outcome = |chance| {
            let mut episode = Episode::new(seed, PIB, 1_000 * COLLATERAL);
            episode.play(120, &mut ChaCha8Rng::seed_from_u64(seed), chance);
            assert!(episode.deals.iter().any(|deal| deal.earned() > 0), "seed {seed} pays nothing");
            let balance = |id| episode.w.chain.balance(id);
            let of_owners = |it: &Provider| balance(it.seller.owner) + balance(it.other_owner);
            let owners = episode.providers.iter().map(of_owners);
            Vec::from_iter(owners.chain(episode.clients.map(balance)))
        };
        let [never, sometimes, always] = [0.0, 0.3, 1.0].map(outcome);
        assert_eq!((&sometimes, &always), (&never, &never), "seed {seed}");
    }
}

impl Episode {
    fn new(seed: u64, capacity: Size, free_collateral: u128) -> Self {
        static CAST: LazyLock<(World, Panel, [Seller; 2])> = LazyLock::new(|| {
            let mut w = world();
            let first = Seller { miner: w.miner, owner: w.owner, offer: w.offer };
            let sellers = [first, w.seller("rival", atto(1))];
            w.chain.wallet("other client");
            HEIRS.iter().for_each(|name| _ = w.chain.account(name));
            let panel = Panel::appoint(&mut w.chain);
            (w, panel, sellers)
        });
        const HEIRS: [&str; 2] = ["heir", "rival's heir"];
        let (mut w, panel, sellers) = CAST.clone();
        let mut rng = ChaCha8Rng::seed_from_u64(seed);
        w.chain.begin_episode(&mut rng);
        let clients = [w.client, w.chain.actor("other client")];
        let provider = |(Seller { miner, owner, .. }, heir)| {
            let (price, collateral) = (atto(PRICE), atto(COLLATERAL));
            let terms = Offer { price, collateral, capacity, ..DealMarket::terms(miner) };
            w.withdraw(owner, Source::Collateral(miner)).ok();
            w.send_value(owner, AddCollateral { provider: miner }, atto(free_collateral)).ok();
            let seller = Seller { miner, owner, offer: w.send(owner, PostOffer(terms)).ok() };
            Provider {
                seller,
                other_owner: w.chain.actor(heir),
                has_changed_hands: false,
                readings: Vec::new(),
                free_collateral,
                earnings: 0,
            }
        };
        let providers = sellers.into_iter().zip(HEIRS).map(provider).collect();
        let (deals, refunds) = (Vec::new(), clients.map(|it| (it, 0)).into());
        Self { rng, w, panel, clients, providers, capacity, deals, refunds, sectors: 0 }
    }

    /// Before each step, somebody settles some deals with this chance.
    fn play(&mut self, steps: usize, settlers: &mut ChaCha8Rng, chance: f64) -> Counts {
        self.open();
        for step in 0..steps {
            if settlers.gen_bool(chance) {
                let from =
                    [self.w.stranger, self.clients[0], self.w.owner][settlers.gen_range(0..3)];
                let ids = (1..=self.deals.len() as u64 + 1).rev().take(20);
                self.settle(from, ids.filter(|_| settlers.gen_bool(0.7)).collect());
            }
            let concerned = self.step();
            self.compare(|deal| deal.id == concerned || step % STEPS_A_REVIEW == 0);
        }
        self.take_out();
        self.panel.compare(&self.w.chain);
        self.w.chain.end_episode()
    }

    #[track_caller]
    fn send<M: Method>(
        &mut self,
        from: ActorID,
        params: M,
        value: u128,
        verdict: Verdict,
    ) -> Option<M::Returns> {
        let outcome = self.w.send_value(from, params, atto(value));
        let Some(name) = verdict else { return Some(outcome.ok()) };
        outcome.refused_as(name);
        let is_former = |it: &Provider| it.has_changed_hands && it.other_owner == from;
        let is_former = name == "WrongCaller" && self.providers.iter().any(is_former);
        self.w.chain.note("a former owner is refused", is_former);
        None
    }

    /// Gives the model the readings that the reporters' words make.
    fn take_readings(&mut self) {
        for provider in &mut self.providers {
            let history = self.panel.history(Subject::Actor(provider.seller.miner));
            let met = |indicators| targets_met(&DealMarket::meeting(2), indicators).0 as u8;
            provider.readings = history.iter().map(|it| (it.epoch, met(&it.indicators))).collect();
        }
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
        let settled = self.send(from, SettleDeals { deals: deals.clone() }, 0, verdict);
        assert_eq!(settled.unwrap_or_default(), expected);
        for at in deals.into_iter().map(|id| id as usize - 1) {
            match self.deals.get(at).filter(|deal| !deal.is_closed) {
                Some(deal) if deal.can_close(now) => self.close(at),
                Some(deal) => self.book(at, deal.earned()),
                None => {}
            }
        }
        self.compare(|_| false);
    }

    fn book(&mut self, at: usize, paid: u128) {
        let deal = &mut self.deals[at];
        self.providers[deal.seller].earnings += paid - std::mem::replace(&mut deal.paid, paid);
    }

    fn close(&mut self, at: usize) {
        self.book(at, self.deals[at].earned());
        let (deal, now) = (&mut self.deals[at], self.w.now());
        assert!(deal.can_close(now), "{deal:#?}");
        deal.is_closed = true;
        self.providers[deal.seller].free_collateral += deal.locked() - deal.forfeit();
        *self.refunds.get_mut(&deal.client).unwrap() += deal.funds - deal.paid + deal.forfeit();
        deal.require_fair(deal.paid, now);
        let is_cut = deal.paid < model::cost(deal.backed(now));
        self.w.chain.note("a deal closes that was paid in part", is_cut);
    }

    /// Holds the actor's deal to the model's. When it is booked and closed is the actor's to choose.
    fn compare_deal(&mut self, at: usize) {
        let (deal, now, actor, oracle) =
            (&self.deals[at], self.w.now(), self.w.deals, self.w.oracle);
        let status = self.w.chain.recall(actor, GetDeal { deal: deal.id }, &[oracle]);
        let DealStatus::Open(it) = status else { return self.close(at) };
        let [paid, owed] = [it.paid, it.escrow.owed].map(|it| u128::try_from(it.atto()).unwrap());
        assert_eq!(
            (paid + owed, it.escrow.free, it.end, it.sealed),
            (deal.earned(), atto(deal.free(now)), deal.end(now), deal.sealed_at(now)),
            "{deal:#?}"
        );
        deal.require_fair(paid + owed, now);
        self.book(at, paid);
    }

    /// Judges the model's deals, and holds the actor to those that are picked and to their parties'
    /// funds. Its balance must be all that it owes.
    fn compare(&mut self, is_picked: impl Fn(&Deal) -> bool) {
        let (now, actor, mut picked) = (self.w.now(), self.w.deals, Vec::new());
        for at in 0..self.deals.len() {
            let deal = &mut self.deals[at];
            picked.extend(is_picked(deal).then_some((deal.seller, deal.client)));
            if !deal.is_closed {
                deal.judge(&self.providers[deal.seller].readings, now);
                if is_picked(deal) {
                    self.compare_deal(at);
                }
            }
        }
        let (mut held, mut locked) = (0, [0; 2]);
        for deal in self.deals.iter().filter(|deal| !deal.is_closed) {
            held += deal.funds - deal.paid + deal.locked();
            locked[deal.seller] += deal.locked();
        }
        for (seller, (provider, locked)) in self.providers.iter().zip(locked).enumerate() {
            held += provider.free_collateral + provider.earnings;
            if picked.iter().any(|parties| parties.0 == seller) {
                let question = GetProvider { provider: provider.seller.miner };
                let it = self.w.chain.recall(actor, question, &[]);
                let expected = [provider.free_collateral, locked, provider.earnings].map(atto);
                assert_eq!([it.free_collateral, it.locked_collateral, it.earnings], expected);
            }
        }
        for (&client, &refunds) in &self.refunds {
            held += refunds;
            if picked.iter().any(|parties| parties.1 == client) {
                let kept = self.w.chain.recall(actor, GetRefunds { client: id(client) }, &[]);
                assert_eq!(kept, atto(refunds));
            }
        }
        assert_eq!(self.w.chain.balance(actor), atto(held));
    }

    /// Lets every deal run out, and has everyone take what is theirs.
    fn take_out(&mut self) {
        self.w.chain.advance(200 * DAY);
        self.compare(|_| true);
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
