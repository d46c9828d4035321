//! Random messages from rightful and wrong callers, compared with a plain model.

mod model;
mod motions;
mod moves;

use std::collections::BTreeMap;

use rand::Rng;
use rand_chacha::ChaCha8Rng;
use surety_api::fabric::space::{ClaimBond, Leave};
use surety_api::fabric::tenant::{ContentObject, GetContentObject};
use surety_api::fabric::{Level, Member};
use surety_api::units::DAY;
use surety_api::{ActorID, Method, TokenAmount};
use surety_test_vm::soak;

use self::model::{Atto, FIL, Model, Motion, UNBONDING, VOTING};
use crate::world::*;

const MESSAGES_IN_AN_EPISODE: u64 = 250;

/// The bonds of the other space's members, which no message here may touch.
const OTHER_BONDS: Atto = 120 * FIL;

/// How often each method was refused, and how often it succeeded.
type Tally = BTreeMap<&'static str, [u64; 2]>;

struct Episode<'a> {
    w: World,
    model: Model,
    rng: &'a mut ChaCha8Rng,
    tally: &'a mut Tally,
    sent: u64,
}

#[test]
fn soak_the_fabric() {
    let mut tally = Tally::new();
    soak::run("fabric", 1500, |rng| {
        let mut episode = Episode::start(rng, &mut tally);
        if episode.rng.gen_ratio(1, 2) {
            episode.put_to_the_vote(Motion::FollowReadings(true));
        }
        while episode.sent < MESSAGES_IN_AN_EPISODE {
            episode.make_a_move();
        }
        episode.wind_up()
    });
    println!("refused and accepted: {tally:?}");
    if tally.values().flatten().sum::<u64>() >= 1500 {
        tally.retain(|_, outcomes| outcomes.contains(&0));
        assert!(tally.is_empty(), "some methods always ended the same way: {tally:?}");
    }
}

impl<'a> Episode<'a> {
    fn start(rng: &'a mut ChaCha8Rng, tally: &'a mut Tally) -> Self {
        let w = world();
        let mut model = Model {
            now: w.chain.epoch() - VOTING,
            governors: [w.governor].into(),
            treasury: w.treasury,
            publisher: Some(TENANT),
            provider_bond: 100 * FIL,
            ..Model::default()
        };
        model.join(w.host, PROVIDER, 100 * FIL).unwrap();
        model.join(w.studio, TENANT, 20 * FIL).unwrap();
        model.now += VOTING;
        model.set_cap(w.studio, (NORTH, STUDIO), 30 * FIL, Some(30 * DAY)).unwrap();
        model.set_level(w.host, PROVIDER, w.node, Level::Node).unwrap();
        model.set_level(w.studio, TENANT, w.editor, Level::Content).unwrap();
        model.top_up(w.studio, STUDIO, 50 * FIL).unwrap();
        Self { w, model, rng, tally, sent: 0 }
    }

    fn accounts(&self) -> [ActorID; 6] {
        let World { governor, host, node, studio, editor, stranger, .. } = self.w;
        [governor, host, node, studio, editor, stranger]
    }

    /// Sends a message, which must succeed exactly if the model's change does. [`World::pay`] checks
    /// the invariants after a success, and that a failure has no effects.
    fn step<M: Method>(
        &mut self,
        (from, to): (ActorID, ActorID),
        params: M,
        value: Atto,
        change: impl FnOnce(&mut Model) -> Option<()>,
    ) {
        let mut changed = self.model.clone();
        let is_valid = change(&mut changed).is_some();
        let outcome = self.w.pay(from, to, params.clone(), TokenAmount::from_atto(value));
        assert_eq!(outcome.is_ok(), is_valid, "{params:?} from {from}: {}", outcome.summary());
        assert!(is_valid || outcome.error().is_some_and(|error| error.name != "Internal"));
        if is_valid {
            self.model = changed;
            self.model.drop_lapsed_votes();
            self.compare_balances();
            self.compare_votes();
            self.compare_content();
        }
        self.tally.entry(M::NAME).or_default()[usize::from(is_valid)] += 1;
        self.sent += 1;
    }

    /// Each actor holds exactly what it owes, and has it from the accounts: no FIL is made or lost.
    fn compare_balances(&self) {
        let (w, mut owed) = (&self.w, BTreeMap::from([(self.w.space, OTHER_BONDS)]));
        for (member, party) in &self.model.parties {
            *owed.entry(w.space).or_default() += party.bond;
            *owed.entry(w.keeper(*member)).or_default() += party.funds;
        }
        for (actor, amount) in &owed {
            assert_eq!(w.chain.balance(*actor), TokenAmount::from_atto(*amount), "f0{actor}");
        }
        for account in self.accounts().into_iter().chain([w.treasury]) {
            let gain = self.model.wallets.get(&account).copied().unwrap_or(0);
            assert_eq!(w.gain(account), TokenAmount::from_atto(gain), "f0{account}");
        }
        assert_eq!(owed.values().chain(self.model.wallets.values()).sum::<Atto>(), OTHER_BONDS);
    }

    fn compare_votes(&self) {
        assert_eq!(self.w.voter_count(), self.model.voters().len() as u64);
        for position in 0..self.model.ballots.len() {
            if let Some(ballot) = self.model.open_ballot(position) {
                let kept = self.w.proposal(position as u64 + 1);
                let counts = [ballot.approvers().count(), ballot.votes.len(), ballot.needed()];
                let kept = [kept.approvals, kept.approvals + kept.rejections, kept.needed];
                assert_eq!(kept, counts.map(|count| count as u64), "proposal {}", position + 1);
            }
        }
    }

    fn compare_content(&self) {
        if self.model.parties[&TENANT].left_at.is_none() {
            let (head_version, versions) = (self.model.object.head, &self.model.object.versions);
            let question = GetContentObject { tenant: STUDIO, object: TRAILER };
            assert_eq!(
                self.w.chain.query(self.w.tenant, question),
                ContentObject { head_version, version_count: versions.len() as u32 }
            );
        }
    }

    fn advance(&mut self, epochs: i64) {
        self.w.chain.advance(epochs);
        self.model.now += epochs;
    }

    fn leave(&mut self, from: ActorID, member: Member) {
        self.step((from, self.w.space), Leave { member }, 0, |model| model.leave(from, member));
    }

    fn claim_bond(&mut self, from: ActorID, member: Member) {
        let to = self.w.space;
        self.step((from, to), ClaimBond { member }, 0, |model| model.claim_bond(from, member));
    }

    /// Has every member leave and take out all that it is owed. Returns the number of messages.
    fn wind_up(mut self) -> u64 {
        let parties = self.model.parties.clone();
        for (member, party) in &parties {
            assert_eq!(self.w.standing(*member).bond, TokenAmount::from_atto(party.bond));
            self.leave(party.root, *member);
        }
        self.advance(UNBONDING);
        for (member, party) in &parties {
            self.claim_bond(party.root, *member);
        }
        let held =
            [self.w.space, self.w.provider, self.w.tenant].map(|id| self.w.chain.balance(id));
        assert_eq!(held, [OTHER_BONDS, 0, 0].map(TokenAmount::from_atto));
        self.sent
    }
}
