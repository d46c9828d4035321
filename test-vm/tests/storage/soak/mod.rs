//! Random messages, valid and not, from rightful and wrong callers, held to a plain model.

mod deals;
mod fairness;
mod model;
mod money;
mod pay;
mod start;

use rand::Rng;
use rand_chacha::ChaCha8Rng;
use surety_api::builtin::datacap::{Balance, tokens};
use surety_api::builtin::{BURN, DATACAP, VERIFREG};
use surety_api::storage::beneficiary::GetStatus;
use surety_api::storage::client::ListProviderClients;
use surety_api::units::DAY;
use surety_api::{ActorID, Method, Paging, TokenAmount};
use surety_test_vm::StorageMarket;
use surety_test_vm::soak::{Counts, Panel, Seat, Soak};

use self::model::{Book, DataCap};
use self::start::Start;
use crate::world::{Steps, id};

const STEPS: usize = 250;

const RARE: &[&str] = &[
    "income waits for its reading",
    "income is burnt",
    "a former attestator's word is refused",
    "a former withdrawer is refused",
];

/// What a message should come to: success, or the error of this name.
type Verdict = Option<&'static str>;

/// The first of these refusals whose condition holds.
fn first_of<const N: usize>(refusals: [(bool, &'static str); N]) -> Verdict {
    refusals.into_iter().find_map(|(holds, name)| holds.then_some(name))
}

struct Episode<'a> {
    rng: &'a mut ChaCha8Rng,
    m: StorageMarket,
    panel: Panel,
    clients: [ActorID; 3],
    stranger: ActorID,
    attestator: Seat,
    /// The provider whose turn it is, and the other.
    book: Book,
    resting: Book,
    datacap: DataCap,
    burnt: TokenAmount,
    holders: Vec<ActorID>,
    all_fil: TokenAmount,
}

#[test]
fn soak_the_storage_market() {
    let (fresh, stored) = (Start::fresh(), Some(Start::stored()));
    Soak { market: "storage", quick: 900, fresh, stored, rare: RARE }.run(|start, rng| {
        let Start { m, panel, clients, stranger, attestator, books, datacap, holders } =
            start.clone();
        let ([book, resting], burnt) = (books, m.burnt());
        let all_fil = holders.iter().map(|id| m.chain.balance(*id)).sum();
        Episode {
            rng,
            m,
            panel,
            clients,
            stranger,
            attestator,
            book,
            resting,
            datacap,
            burnt,
            holders,
            all_fil,
        }
        .play()
    });
}

impl Episode<'_> {
    fn play(mut self) -> Counts {
        self.m.chain.begin_episode(self.rng);
        if self.rng.r#gen() {
            self.m.wait_for_readings();
            (self.book.waits_for_readings, self.resting.waits_for_readings) = (true, true);
        }
        for step in 0..STEPS {
            if self.rng.gen_bool(0.3) {
                std::mem::swap(&mut self.book, &mut self.resting);
            }
            self.step(step);
        }
        for _ in 0..2 {
            std::mem::swap(&mut self.book, &mut self.resting);
            self.take_out_fil();
            self.spend_allowances();
            self.compare();
        }
        self.panel.compare(&self.m.chain);
        self.m.chain.end_episode()
    }

    fn step(&mut self, step: usize) {
        match self.rng.gen_range(0..100) {
            0..8 => return self.advance(),
            8..10 => self.panel.reshuffle(&mut self.m.chain, self.rng),
            10..20 => self.request(),
            20..22 => self.decrease(),
            22..36 => self.transfer(),
            36..47 => self.claim(),
            47..52 => self.extend(),
            52..56 => self.remove_expired(),
            56..59 => self.terminate(),
            59..63 => self.seal_piece(),
            63..69 => self.sync(),
            69..77 => self.report(),
            77..84 => self.receive_income(),
            84..95 => self.settle(),
            99 if step > STEPS * 2 / 3 && !self.datacap.has_ended => {
                self.m.chain.end_datacap().unwrap();
                self.datacap.has_ended = true;
            }
            _ => self.withdraw(),
        }
        self.compare();
    }

    /// Half of the time, jumps to just where something ends.
    fn advance(&mut self) {
        let now = self.now();
        let ends = self.book.deals.iter().flat_map(|deal| {
            let start = deal.start.unwrap_or(deal.made);
            [deal.expiration, start + deal.term_min, start + deal.term_max]
        });
        let next_end = ends.filter(|end| *end >= now).min().filter(|_| self.rng.gen_bool(0.5));
        let jump = [1, DAY, 7 * DAY, 30 * DAY, 200 * DAY][self.rng.gen_range(0..5)];
        self.m.chain.advance_to(next_end.map_or(now + jump, |end| end + self.rng.gen_range(0..2)));
    }

    fn now(&self) -> i64 {
        self.m.chain.epoch()
    }

    /// The rightful sender, or now and then the stranger. Says whether it is the stranger.
    fn sender(&mut self, rightful: ActorID) -> (ActorID, bool) {
        let is_wrong = self.rng.gen_bool(0.15);
        (if is_wrong { self.stranger } else { rightful }, is_wrong)
    }

    /// Sends a message, which must end as the model says. The chain checks every invariant.
    #[track_caller]
    fn send<M: Method>(
        &mut self,
        from: ActorID,
        to: ActorID,
        params: M,
        verdict: Verdict,
    ) -> Option<M::Returns> {
        let outcome = self.m.chain.send(from, to, params);
        let Some(name) = verdict else { return Some(outcome.ok()) };
        outcome.refused_as(name);
        None
    }

    fn compare(&mut self) {
        let (chain, book) = (&mut self.m.chain, &self.book);
        let (provider, beneficiary) = (book.provider.miner, book.provider.beneficiary);
        let question = ListProviderClients { provider, paging: Paging::default() };
        let listed = chain.recall(self.m.client, question, &[]);
        let totals = listed
            .items
            .iter()
            .map(|it| (it.client, [it.allowance, it.pending, it.active, it.terminated]));
        assert_eq!(Vec::from_iter(totals), book.totals(&self.clients), "{:#?}", book.deals);

        let status = chain.recall(beneficiary, GetStatus, &[]);
        assert_eq!((&status.booked, &status.unsettled), (&book.booked, &book.unsettled));
        assert_eq!(
            (chain.balance(provider), status.last_score),
            (book.in_miner.clone(), book.last_score)
        );
        assert_eq!(
            (chain.balance(BURN), self.holders.iter().map(|id| chain.balance(*id)).sum()),
            (self.burnt.clone(), self.all_fil.clone())
        );

        let held =
            [self.m.client, VERIFREG].map(|holder| chain.recall(DATACAP, Balance(id(holder)), &[]));
        assert_eq!(held, [self.datacap.with_client_actor, self.datacap.in_allocations].map(tokens));
    }
}
