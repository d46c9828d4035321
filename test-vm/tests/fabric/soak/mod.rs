//! Random messages from rightful and wrong callers, compared with a plain model.

mod model;
mod motions;
mod moves;
mod start;

use std::collections::{BTreeMap, BTreeSet};

use rand::Rng;
use rand_chacha::ChaCha8Rng;
use surety_api::fabric::space::{ClaimBond, GetProposal, GetSpace, Leave};
use surety_api::fabric::tenant::{ContentObject, GetContentObject};
use surety_api::fabric::{Member, VersionId};
use surety_api::{ActorID, Method, TokenAmount};
use surety_test_vm::soak::{Counts, Panel, Soak};

use self::model::{Atto, Model, Motion, UNBONDING};
use self::start::Start;
use crate::world::*;

const MESSAGES_IN_AN_EPISODE: u64 = 250;

/// What an account may do that has no seat or key: the rest are rights.
const OPEN_TO_ALL: [&str; 6] =
    ["CreateProvider", "CreateTenant", "TopUpBond", "Execute", "EnforceSla", "AcceptRoot"];

const RARE: &[&str] = &["an account that has lost its last seat is refused", "a bill is cut"];

/// The fields that it shares with [`Start`] are described there.
struct Episode<'a> {
    w: World,
    model: Model,
    panel: Panel,
    versions: [VersionId; 2],
    other_bonds: Atto,
    rng: &'a mut ChaCha8Rng,
    /// The accounts that have used a right.
    once_seated: BTreeSet<ActorID>,
}

#[test]
fn soak_the_fabric() {
    let (fresh, stored) = (Start::fresh(), Some(Start::stored()));
    let soak = Soak { market: "fabric", quick: 2000, fresh, stored, rare: RARE };
    let mut counts = soak.run(|start, rng| {
        let Start { mut w, model, panel, versions, other_bonds } = start.clone();
        w.chain.begin_episode(rng);
        let once_seated = BTreeSet::new();
        let mut episode = Episode { w, model, panel, versions, other_bonds, rng, once_seated };
        if episode.rng.gen_ratio(1, 2) {
            episode.put_to_the_vote(Motion::FollowReadings(true));
        }
        while episode.w.chain.sent() < MESSAGES_IN_AN_EPISODE {
            episode.make_a_move();
        }
        episode.wind_up()
    });
    if counts.messages() >= 2000 {
        let is_the_oracles = |method: &str| method.ends_with("Role") || method == "SetQuorum";
        counts.methods.retain(|method, outcomes| outcomes.contains(&0) && !is_the_oracles(method));
        assert!(counts.methods.is_empty(), "these always ended alike: {:?}", counts.methods);
    }
}

/// The chain passes over an actor that has not changed, but not if what another tells it has.
#[test]
#[should_panic(expected = "provider f0")]
fn an_invariant_that_spans_two_actors_is_checked_when_only_the_other_changes() {
    let mut w = world();
    let before = w.chain.entry(w.space);
    w.join(w.stranger, Member::Provider(NEW));
    w.chain.machine.set_actors(&[(w.space, before)]).unwrap();
    w.report(None);
}

impl Episode<'_> {
    fn accounts(&self) -> [ActorID; 6] {
        let World { governor, host, node, studio, editor, stranger, .. } = self.w;
        [governor, host, node, studio, editor, stranger]
    }

    /// Sends a message, which must succeed exactly if the model's change does. Whatever the model
    /// says of it, no right is used by an account that holds no seat or key at that moment.
    fn step<M: Method>(
        &mut self,
        (from, to): (ActorID, ActorID),
        params: M,
        value: Atto,
        change: impl FnOnce(&mut Model) -> Option<()>,
    ) {
        let mut changed = self.model.clone();
        let is_valid = change(&mut changed).is_some();
        let outcome =
            self.w.chain.send_value(from, to, params.clone(), TokenAmount::from_atto(value));
        assert_eq!(outcome.is_ok(), is_valid, "{params:?} from {from}: {}", outcome.summary());
        if !OPEN_TO_ALL.contains(&M::NAME) {
            let is_seated = self.model.holds_anything(from, M::NAME == ClaimBond::NAME);
            assert!(is_seated || !outcome.is_ok(), "f0{from} has no seat, and sent {params:?}");
            let is_former = !is_seated && self.once_seated.contains(&from);
            self.w.chain.note("an account that has lost its last seat is refused", is_former);
            self.once_seated.extend(outcome.is_ok().then_some(from));
        }
        if is_valid {
            self.model = changed;
            self.model.drop_lapsed_votes();
            self.compare_balances();
            self.compare_votes();
            self.compare_content();
        }
    }

    /// Each actor holds exactly what it owes, and has it from the accounts: no FIL is made or lost.
    fn compare_balances(&self) {
        let (w, mut owed) = (&self.w, BTreeMap::from([(self.w.space, self.other_bonds)]));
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
        assert_eq!(
            owed.values().chain(self.model.wallets.values()).sum::<Atto>(),
            self.other_bonds
        );
    }

    fn compare_votes(&mut self) {
        let (chain, space) = (&mut self.w.chain, self.w.space);
        assert_eq!(
            chain.recall(space, GetSpace { space: FILMS }, &[]).voter_count,
            self.model.voters().len() as u64
        );
        for position in 0..self.model.ballots.len() {
            if let Some(ballot) = self.model.open_ballot(position) {
                let question = GetProposal { space: FILMS, proposal: position as u64 + 1 };
                let kept = chain.recall(space, question, &[]);
                let counts = [ballot.approvers().count(), ballot.votes.len(), ballot.needed()];
                let kept = [kept.approvals, kept.approvals + kept.rejections, kept.needed];
                assert_eq!(kept, counts.map(|count| count as u64), "proposal {}", position + 1);
            }
        }
    }

    fn compare_content(&mut self) {
        if self.model.parties[&TENANT].left_at.is_none() {
            let (head_version, versions) = (self.model.object.head, &self.model.object.versions);
            let question = GetContentObject { tenant: STUDIO, object: TRAILER };
            assert_eq!(
                self.w.chain.recall(self.w.tenant, question, &[]),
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

    /// Has every member leave and take out all that it is owed.
    fn wind_up(mut self) -> Counts {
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
        assert_eq!(held, [self.other_bonds, 0, 0].map(TokenAmount::from_atto));
        self.panel.compare(&self.w.chain);
        self.w.chain.end_episode()
    }
}
