//! Seats, proposals and votes. No count is kept: each is worked out when it is needed.

use std::collections::{BTreeMap, BTreeSet};

use surety_api::fabric::Member;
use surety_api::{ActorID, ChainEpoch};

use super::{Atto, Model, VOTING, need};

#[derive(Clone, Copy, Debug)]
pub enum Motion {
    Admit(Member, ActorID),
    Slash(Member, Atto),
    Remove(Member),
    SetProviderBond(Atto),
    AddGovernor(ActorID),
    RemoveGovernor(ActorID),
    FollowReadings(bool),
}

#[derive(Clone)]
pub struct Ballot {
    motion: Motion,
    pub proposer: ActorID,
    made_at: ChainEpoch,
    pub voters: BTreeSet<ActorID>,
    pub votes: BTreeMap<ActorID, bool>,
}

impl Ballot {
    pub fn approvers(&self) -> impl Iterator<Item = ActorID> {
        self.votes.iter().filter(|(_, approve)| **approve).map(|(account, _)| *account)
    }

    pub fn needed(&self) -> usize {
        self.voters.len() / 2 + 1
    }
}

impl Model {
    /// The governors, and the roots of bonded tenants that were admitted or joined by an epoch.
    fn seated(&self, joined_by: ChainEpoch) -> BTreeSet<ActorID> {
        let tenants = self.parties.iter().filter(|(member, party)| {
            matches!(member, Member::Tenant(_))
                && party.left_at.is_none()
                && !party.is_ruined
                && (party.is_admitted || party.joined_at <= joined_by)
        });
        tenants.map(|(_, party)| party.root).chain(self.governors.iter().copied()).collect()
    }

    pub fn voters(&self) -> BTreeSet<ActorID> {
        self.seated(self.now - VOTING)
    }

    pub fn open_ballot(&self, position: usize) -> Option<&Ballot> {
        self.ballots.get(position)?.as_ref().filter(|ballot| self.now < ballot.made_at + VOTING)
    }

    fn open_motions(&self) -> impl Iterator<Item = Motion> {
        (0..self.ballots.len()).filter_map(|position| Some(self.open_ballot(position)?.motion))
    }

    pub(super) fn faces_a_slash(&self, member: Member) -> bool {
        self.open_motions()
            .any(|motion| matches!(motion, Motion::Slash(target, _) if target == member))
    }

    pub(super) fn candidates_for(&self, member: Member) -> Vec<ActorID> {
        let candidate = |motion| match motion {
            Motion::Admit(id, account) if id == member => Some(account),
            _ => None,
        };
        self.open_motions().filter_map(candidate).collect()
    }

    fn has_say(&self, ballot: &Ballot, account: ActorID) -> bool {
        ballot.voters.contains(&account) && self.seated(ballot.made_at - VOTING).contains(&account)
    }

    /// Follows every message.
    pub fn drop_lapsed_votes(&mut self) {
        let mut ballots = self.ballots.clone();
        for (ballot, before) in ballots.iter_mut().flatten().zip(self.ballots.iter().flatten()) {
            ballot.votes.retain(|account, _| self.has_say(before, *account));
        }
        self.ballots = ballots;
    }

    pub fn propose(&mut self, from: ActorID, motion: Motion) -> Option<()> {
        let mut voters = self.voters();
        if let Motion::Slash(member, _) = motion {
            self.parties.get_mut(&member)?.wait_for_void_slashes(self.now);
            self.is_slashable(member)?;
        }
        if let Motion::Slash(member, _) | Motion::Remove(member) = motion
            && let Some(target) = self.parties.get(&member)
        {
            voters.remove(&target.root);
        }
        need(voters.contains(&from))?;
        self.clone().carry_out(motion)?;
        let (made_at, votes) = (self.now, BTreeMap::new());
        self.ballots.push(Some(Ballot { motion, proposer: from, made_at, voters, votes }));
        Some(())
    }

    pub fn vote(&mut self, from: ActorID, position: usize, approve: bool) -> Option<()> {
        need(self.has_say(self.open_ballot(position)?, from))?;
        need(self.ballots[position].as_mut()?.votes.insert(from, approve).is_none())
    }

    pub fn cancel(&mut self, from: ActorID, position: usize) -> Option<()> {
        let ballot = self.open_ballot(position)?;
        need(from == ballot.proposer && self.has_say(ballot, from))?;
        if let Motion::Slash(member, _) = ballot.motion {
            let is_alone = ballot.approvers().all(|account| account == from);
            need(is_alone || self.parties[&member].left_at.is_none())?;
        }
        self.ballots[position].take().map(drop)
    }

    pub fn execute(&mut self, position: usize) -> Option<()> {
        let ballot = self.open_ballot(position)?.clone();
        need(ballot.approvers().count() >= ballot.needed())?;
        let chosen = self.seated(ChainEpoch::MIN);
        need(
            ballot.approvers().any(|account| self.governors.contains(&account))
                || ballot.approvers().filter(|account| chosen.contains(account)).count()
                    >= ballot.needed()
                || matches!(ballot.motion, Motion::Admit(id @ Member::Provider(_), _)
                    if !self.admissions.contains_key(&id)),
        )?;
        self.ballots[position] = None;
        self.carry_out(ballot.motion)
    }

    fn void_ballots(&mut self) {
        for ballot in self.ballots.iter_mut().filter_map(Option::take) {
            if let Motion::Slash(member, _) = ballot.motion {
                let expiry = ballot.made_at + VOTING;
                self.parties.entry(member).and_modify(|party| party.void_until = expiry);
            }
        }
    }

    fn carry_out(&mut self, motion: Motion) -> Option<()> {
        match motion {
            Motion::Admit(member, account) => {
                self.admissions.insert(member, account);
                need(!self.parties.contains_key(&member))?;
            }
            Motion::Slash(member, amount) => need(amount > 0).and(self.slash(member, amount))?,
            Motion::Remove(member) => {
                self.admissions.remove(&member).map(drop).or_else(|| self.remove(member))?
            }
            Motion::AddGovernor(account) => _ = self.governors.insert(account),
            Motion::RemoveGovernor(account) => {
                need(self.governors.remove(&account) && !self.governors.is_empty())?
            }
            Motion::SetProviderBond(bond) => {
                self.provider_bond = bond;
                self.void_ballots();
            }
            Motion::FollowReadings(follows) => {
                self.follows_readings = follows.then(|| self.follows_readings.unwrap_or(self.now));
                self.void_ballots();
            }
        }
        Some(())
    }
}
