//! Drawing proposals, and the messages that follow them.

use rand::Rng;
use rand::seq::IteratorRandom;
use serde_json::json;
use surety_api::fabric::Member;
use surety_api::fabric::space::{Action, CancelProposal, Execute, Propose, ProposeMotion, Vote};
use surety_api::{ActorID, TokenAmount};
use surety_human::{NoNames, from_json};

use super::Episode;
use super::model::{Model, Motion};
use crate::world::*;

impl Episode<'_> {
    pub fn governance(&mut self) {
        let back = self.pick(&[1, 1, 1, 1, 2, 3, 0]);
        let position = self.model.ballots.len().saturating_sub(back);
        let ballot = self.model.open_ballot(position).cloned();
        let voter = ballot.as_ref().and_then(|ballot| {
            ballot
                .voters
                .iter()
                .copied()
                .filter(|voter| !ballot.votes.contains_key(voter))
                .choose(self.rng)
        });
        // The ends of the ranges that mean proposing and voting, by how far the proposal has come.
        let (proposing, voting) = match (&ballot, voter) {
            (None, _) => (7, 8),
            (Some(_), Some(_)) => (1, 8),
            (Some(_), None) => (2, 3),
        };
        match self.rng.gen_range(0..11) {
            draw if draw < proposing => {
                let (motion, voter) =
                    (self.motion(), self.model.voters().into_iter().choose(self.rng));
                let from = self.mostly(voter);
                self.propose(from, motion);
            }
            draw if draw < voting => {
                let (from, approve) = (self.mostly(voter), self.rng.gen_ratio(7, 8));
                self.vote(from, position, approve);
            }
            10 => {
                let from = self.mostly(ballot.map(|ballot| ballot.proposer));
                let cancel = CancelProposal { space: FILMS, proposal: position as u64 + 1 };
                self.step((from, self.w.space), cancel, 0, |model| model.cancel(from, position));
            }
            _ => self.execute(position),
        }
    }

    /// Has the founding governor propose, and every voter approve.
    pub fn put_to_the_vote(&mut self, motion: Motion) {
        let position = self.model.ballots.len();
        self.propose(self.w.governor, motion);
        for voter in self.model.voters() {
            self.vote(voter, position, true);
        }
        self.execute(position);
    }

    fn motion(&mut self) -> Motion {
        let (member, amount, account) = (self.member(), self.amount(120), self.anyone());
        let unused = [Member::Provider(id("far")), Member::Tenant(id("west")), member];
        match self.rng.gen_range(0..14) {
            0 => Motion::Remove(member),
            1..3 => Motion::SetProviderBond(amount),
            3..6 => Motion::Admit(self.pick(&unused), account),
            6..9 if self.model.governors.contains(&account) => Motion::RemoveGovernor(account),
            6..9 => Motion::AddGovernor(account),
            9 => Motion::FollowReadings(self.rng.gen_ratio(2, 3)),
            _ => Motion::Slash(member, amount),
        }
    }

    fn propose(&mut self, from: ActorID, motion: Motion) {
        let (route, space) = ((from, self.w.space), FILMS);
        let change = |model: &mut Model| model.propose(from, motion);
        let action = match motion {
            Motion::Admit(member, account) => admit(member, account),
            Motion::Slash(member, amount) => slash(member, TokenAmount::from_atto(amount)),
            Motion::Remove(member) => Action::Remove(member),
            Motion::AddGovernor(account) => governors(&[account], &[]),
            Motion::RemoveGovernor(account) => governors(&[], &[account]),
            Motion::FollowReadings(follows) => Action::FollowReadings(follows),
            Motion::SetProviderBond(bond) => {
                // The model changes no other rule, so it notices any that this would reset.
                let only_bond = json!({ "set_rules": { "provider_bond": bond.to_string() } });
                let action = from_json(&only_bond, &NoNames).unwrap();
                return self.step(route, ProposeMotion { space, action }, 0, change);
            }
        };
        self.step(route, Propose { space, action }, 0, change);
    }

    fn vote(&mut self, from: ActorID, position: usize, approve: bool) {
        let vote = Vote { space: FILMS, proposal: position as u64 + 1, approve };
        self.step((from, self.w.space), vote, 0, |model| model.vote(from, position, approve));
    }

    fn execute(&mut self, position: usize) {
        let route = (self.anyone(), self.w.space);
        let execute = Execute { space: FILMS, proposal: position as u64 + 1 };
        self.step(route, execute, 0, |model| model.execute(position));
    }
}
