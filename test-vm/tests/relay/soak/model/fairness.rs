//! What nobody may get, said without the rules by which the rest of the model shares FIL out.

use surety_api::relay::Policy;
use surety_api::{ActorID, ChainEpoch, TokenAmount};
use surety_test_vm::relay::ETH;

use super::stakes::{Provider, part_of};
use super::{Model, Post};

/// Rounding, over all the payouts of an episode.
const DUST_ATTO: u64 = 1_000_000;

/// One account's dealings with the market.
#[derive(Clone, Default)]
pub struct Dealings {
    /// What it had before the first.
    pub fortune: TokenAmount,
    /// What providers got of the months that it paid for.
    spent: TokenAmount,
    /// The most that its FIL can have earned.
    deserved: TokenAmount,
}

impl Model {
    /// A provider as it stood when an epoch began.
    pub(super) fn standing(&self, provider: ActorID, epoch: ChainEpoch) -> Option<&Provider> {
        self.history.range(..=epoch).next_back()?.1.get(&provider)
    }

    /// Only a provider that had stake when the epoch began, and was fit to serve, is paired in it.
    pub fn require_fit(&self, post @ (id, chain): Post, epoch: ChainEpoch, policy: &Policy) {
        let provider = self.standing(id, epoch).filter(|it| it.stakes.contains_key(chain));
        let provider = provider.unwrap_or_else(|| panic!("{post:?} is paired with no stake"));
        let stake = &provider.stakes[chain];
        assert!(!stake.is_frozen, "{post:?} is paired while frozen");
        let jail_end = provider.jail_ends.get(chain).copied().unwrap_or(0);
        assert!(jail_end <= epoch, "{post:?} is paired in jail");
        let reading = stake.reading.filter(|it| it.epoch + self.reading_life() >= epoch);
        let availability = reading.and_then(|reading| reading.indicators.availability);
        // On the static chain every provider serves everyone, whatever the policy.
        let is_available = chain == ETH || availability >= policy.min_availability;
        assert!(is_available, "{post:?} is paired on {reading:?}");
    }

    /// Notes who had FIL behind a session. Its vault can deserve all of its pay, and a delegator what
    /// it would get with no commission and no other delegator.
    pub(super) fn note_backers(&mut self, (id, _): Post, epoch: ChainEpoch, pay: &TokenAmount) {
        let provider = self.standing(id, epoch).expect("it was paired");
        let at_best = |(&delegator, amount): (_, &TokenAmount)| {
            (delegator, part_of(pay, amount, &(provider.own() + amount)))
        };
        let mut backers = Vec::from_iter(provider.delegations.iter().map(at_best));
        backers.push((provider.vault, pay.clone()));
        for (backer, amount) in backers {
            self.dealings.entry(backer).or_default().deserved += amount;
        }
    }

    pub(super) fn note_spent(&mut self, payer: ActorID, amount: &TokenAmount) {
        self.dealings.entry(payer).or_default().spent += amount;
    }

    /// Once all is taken out, an account has lost only what it bought, and gained only for sessions
    /// that its FIL backed in their epoch.
    pub fn require_fair(&self, account: ActorID, balance: TokenAmount) {
        let Dealings { fortune, spent, deserved } = &self.dealings[&account];
        let (earned, dust) = (balance + spent - fortune, TokenAmount::from_atto(DUST_ATTO));
        assert!(earned >= -&dust, "f0{account} has lost {earned}");
        assert!(earned <= deserved + dust, "f0{account} earned {earned}, and backed {deserved}");
    }
}
