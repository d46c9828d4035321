//! Reading the state of earlier formats. Only the host runs this.

use std::collections::{BTreeMap, BTreeSet};

use surety_api::fabric::space::{Action, Departure, Invitation, Proposal, Settings};
use surety_api::fabric::{Member, MemberId, Rules, SpaceId};
use surety_api::{ActorID, ChainEpoch, Error, Percent, Result, TokenAmount, wire};
use surety_runtime::{Map, SortedMap, migration, state};

use crate::docket::Entry;
use crate::rules;
use crate::state::{
    Ballot, ByMember, Cast, Docket, Electorate, Enforcement, Membership, Reservation, Seat, Space,
    State, Voter, admission_key, admitted_member,
};

#[wire]
struct Format1 {
    settings: Settings,
    spaces: Map<SpaceId, Space1, 1>,
    memberships: ByMember<Membership1>,
}

#[wire]
struct Space1 {
    rules: Rules,
    governors: Vec<ActorID>,
    electorate: Electorate1,
    members: ByMember<()>,
    admissions: Map<(u64, MemberId), ActorID>,
    ballots: SortedMap<u64, Ballot1, 1>,
    ballot_count: u64,
}

#[wire]
struct Electorate1 {
    seats: Map<ActorID, u64>,
    size: u64,
}

#[wire]
struct Ballot1 {
    proposal: Proposal,
    electorate: Electorate1,
    votes: Map<ActorID, bool>,
}

impl Ballot1 {
    /// Whether it can have been made under these rules.
    fn fits(&self, rules: &Rules, now: ChainEpoch) -> bool {
        self.proposal.needed == rules::approvals_needed(rules.vote_threshold, self.electorate.size)
            && self.proposal.expires_at <= now + rules.voting_period
    }
}

#[wire]
struct Membership1 {
    space: SpaceId,
    root: ActorID,
    bond: TokenAmount,
    joined_at: ChainEpoch,
    departure: Option<Departure>,
    enforced: Option<Enforcement1>,
}

#[wire]
struct Enforcement1 {
    slashed_at: ChainEpoch,
    reported_at: ChainEpoch,
}

type Members = Vec<(Member, Membership1)>;

/// An open proposal keeps its voters, however new they were, and the votes of those who still hold a
/// seat and are not its target. It holds its bond or its id from now on.
pub fn from_format_1(root: &[u8]) -> Result<Vec<u8>> {
    let (_, old): (u64, Format1) = wire::decode(root).map_err(Error::internal)?;
    let mut members = BTreeMap::<SpaceId, Members>::new();
    let now = migration::epoch();
    for (member, membership) in old.memberships.entries()? {
        members.entry(membership.space).or_default().push((member, membership));
    }

    let (spaces, memberships, reservations) = Default::default();
    let mut state = State { settings: old.settings, spaces, memberships, reservations };
    for (id, old) in old.spaces.entries()? {
        let space = space(&mut state, old, members.remove(&id).unwrap_or_default(), now)?;
        state.spaces.set(&id, space);
    }
    reserve_ids(&mut state, now)?;
    state::encode(&state)
}

fn space(state: &mut State, old: Space1, members: Members, now: ChainEpoch) -> Result<Space> {
    let ballots = old.ballots.entries()?;
    let Space1 { rules, governors, members: listed, admissions, ballot_count, .. } = old;
    let mut space =
        Space { governors, members: listed, admissions, ballot_count, ..Space::new(rules) };

    // Format 1 kept neither who was admitted nor when the rules changed, but its proposals tell.
    let mut admitted = BTreeSet::new();
    for (number, ballot) in ballots.iter().filter(|(_, ballot)| ballot.proposal.executed) {
        match ballot.proposal.action {
            Action::Admit(Invitation { member, .. }) => _ = admitted.insert(member),
            Action::Remove(member) => _ = admitted.remove(&member),
            Action::SetRules(_) => space.void_count = *number,
            _ => {}
        }
    }

    let outdated = ballots.iter().rfind(|(_, ballot)| !ballot.fits(&space.rules, now));
    space.void_count = space.void_count.max(outdated.map_or(0, |(number, _)| *number));

    let mut seats: Vec<_> = space.governors.iter().map(|id| (*id, Seat::Governor)).collect();
    let last_joined = members.iter().map(|(_, old)| old.joined_at).max().unwrap_or(-1);
    for (member, old) in members {
        let membership = membership(member, old, admitted.contains(&member));
        seats.extend(membership.is_seated.then(|| (membership.root, membership.seat())));
        state.memberships.set(member, membership);
    }
    for (account, seat) in seats {
        space.change_seats(account, now, |voter| voter.gain(seat))?;
    }
    while !space.electorate.count_until(now - space.rules.voting_period)? {}

    for (number, old) in ballots {
        let proposal = &old.proposal;
        let entry = Entry { proposal: number, expires_at: proposal.expires_at };
        let ballot = if proposal.executed || number <= space.void_count || entry.expires_at <= now {
            let blank = Ballot::new(proposal.clone(), &Electorate::default(), None);
            Ballot { proposal: old.proposal, ..blank }
        } else {
            if let Action::Slash { member, .. } = proposal.action {
                let mut membership = state.membership(member)?;
                membership.slashes.add(&space, now, entry)?;
                state.memberships.set(member, membership);
            }
            open_ballot(state, &mut space, number, old, last_joined)?
        };
        space.ballots.set(&number, ballot);
    }
    Ok(space)
}

fn membership(member: Member, old: Membership1, is_admitted: bool) -> Membership {
    let Membership1 { space, root, bond, joined_at, departure, enforced } = old;
    let is_seated =
        matches!(member, Member::Tenant(_)) && departure.is_none() && bond.is_positive();
    // The report's availability was not kept, so it lowers no bill.
    let enforced = enforced.map(|Enforcement1 { slashed_at, reported_at }| Enforcement {
        slashed_at,
        reported_at,
        availability: Percent::ALL,
    });
    let (slashes, withdrawal) = (Docket::default(), None);
    Membership {
        space,
        root,
        bond,
        joined_at,
        departure,
        enforced,
        is_admitted,
        is_seated,
        slashes,
        withdrawal,
    }
}

fn open_ballot(
    state: &State,
    space: &mut Space,
    number: u64,
    old: Ballot1,
    joined_until: ChainEpoch,
) -> Result<Ballot> {
    let target = match old.proposal.action {
        Action::Slash { member, .. } | Action::Remove(member) => {
            state.memberships.get(member)?.map(|membership| membership.root)
        }
        _ => None,
    };
    let mut ballot =
        Ballot::new(old.proposal, &Electorate { joined_until, ..Electorate::default() }, target);
    for (account, _) in old.electorate.seats.entries()? {
        if target == Some(account) {
            let needed =
                rules::approvals_needed(space.rules.vote_threshold, old.electorate.size - 1);
            ballot.proposal.needed = needed.max(1);
            continue;
        }
        let mut voter = space.electorate.voter(account)?;
        let Some(seat) = voter.best_seat(joined_until) else { continue };
        ballot.voters.set(&account, Voter { votes: Vec::new(), ..voter.clone() });
        if let Some(approve) = old.votes.get(&account)? {
            ballot.tally(seat, approve, 1);
            voter.votes.push(Cast { proposal: number, approve });
            space.electorate.voters.set(&account, voter);
        }
    }
    Ok(ballot)
}

/// Format 1 let several spaces promise one id. Each admission still works, if it is used first. The
/// reservation goes to a space that has one, or else to the proposal that expires last.
fn reserve_ids(state: &mut State, now: ChainEpoch) -> Result<()> {
    let mut claims = Vec::new();
    for (id, space) in state.spaces.entries()? {
        claims.extend(space.admissions.entries()?.into_iter().map(|(key, _)| (key, id, None)));
        for (number, Ballot { proposal, .. }) in space.ballots.entries()? {
            if let Action::Admit(Invitation { member, .. }) = proposal.action
                && !proposal.executed
                && number > space.void_count
                && now < proposal.expires_at
            {
                let entry = Entry { proposal: number, expires_at: proposal.expires_at };
                claims.push((admission_key(member), id, Some(entry)));
            }
        }
    }
    claims.sort_by_key(|(_, _, entry)| entry.map(|entry| -entry.expires_at));

    for (key, space, entry) in claims {
        let fresh = Reservation { space, proposals: Docket::default() };
        let mut reservation = state.reservations.get(&key)?.unwrap_or(fresh);
        if reservation.space == space && state.memberships.get(admitted_member(key))?.is_none() {
            if let Some(entry) = entry {
                reservation.proposals.add(&state.space(space)?, now, entry)?;
            }
            state.reservations.set(&key, reservation);
        }
    }
    Ok(())
}
