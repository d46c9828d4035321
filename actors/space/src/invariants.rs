//! All that must hold of the space actor's state.

use std::collections::BTreeMap;

use surety_api::fabric::members::GetKeyLevel;
use surety_api::fabric::space::{Action, MAX_GOVERNORS, ProposalStatus};
use surety_api::fabric::{Level, Member, SpaceId};
use surety_api::{ActorID, Address, ChainEpoch, Result, TokenAmount, Zero};
use surety_runtime::Audit;

use crate::docket::Entry;
use crate::rules;
use crate::state::{Ballot, Membership, Seat, Space, State, Voter, admitted_member};

type Members = BTreeMap<Member, Membership>;

pub fn check(state: &State, audit: &mut Audit) -> Result<()> {
    let mut bonds = TokenAmount::zero();
    let mut present = BTreeMap::<SpaceId, Members>::new();
    for (member, membership) in state.memberships.entries()? {
        check_membership(state, member, &membership, audit)?;
        bonds += &membership.bond;
        if membership.departure.is_none() {
            present.entry(membership.space).or_default().insert(member, membership);
        }
    }
    audit.require_solvent(&bonds);

    for (id, space) in state.spaces.entries()? {
        let members = present.remove(&id).unwrap_or_default();
        check_space(id, &space, &members, audit)?;
        check_seats(id, &space, &members, audit)?;
        check_ballots(state, id, &space, audit)?;
    }
    for (key, _) in state.reservations.entries()? {
        let member = admitted_member(key);
        let is_unused = state.memberships.get(member)?.is_none();
        audit.require(is_unused, format_args!("{member:?} is reserved, and has been used"));
    }
    Ok(())
}

fn check_membership(
    state: &State,
    member: Member,
    membership: &Membership,
    audit: &mut Audit,
) -> Result<()> {
    let has_space = state.spaces.contains(&membership.space)?;
    audit.require(has_space, format_args!("the space of {member:?} does not exist"));
    audit.require(!membership.bond.is_negative(), format_args!("{member:?} has a negative bond"));
    let is_present = membership.departure.is_none();
    let may_sit =
        matches!(member, Member::Tenant(_)) && is_present && membership.bond.is_positive();
    audit.require(may_sit || !membership.is_seated, format_args!("{member:?} has a stray seat"));

    let question = GetKeyLevel { id: member.id(), account: Address::new_id(membership.root) };
    let level = audit.query(state.keeper_of(member), &question).ok();
    let expected = is_present.then_some(Level::Root);
    audit.require(level == expected, format_args!("the root of {member:?} has level {level:?}"));
    Ok(())
}

fn check_space(id: SpaceId, space: &Space, members: &Members, audit: &mut Audit) -> Result<()> {
    audit.require(rules::validate(&space.rules).is_ok(), format_args!("{id:?} has invalid rules"));
    let is_governed = (1..=MAX_GOVERNORS).contains(&space.governors.len());
    audit.require(is_governed, format_args!("{id:?} has {} governors", space.governors.len()));

    let listed: BTreeMap<_, _> = space.members.entries()?.into_iter().collect();
    let lists_all = listed.keys().eq(members.keys());
    audit.require(lists_all, format_args!("{id:?} does not list exactly its present members"));
    Ok(())
}

fn check_seats(id: SpaceId, space: &Space, members: &Members, audit: &mut Audit) -> Result<()> {
    let seated = members.values().filter(|membership| membership.is_seated);
    let tenants = seated.map(|membership| (membership.root, membership.seat()));
    let mut due: Vec<_> =
        space.governors.iter().map(|id| (*id, Seat::Governor)).chain(tenants).collect();

    let (electorate, mut kept) = (&space.electorate, Vec::new());
    let (mut size, mut waiting) = (0, BTreeMap::<ChainEpoch, u64>::new());
    for (account, voter) in electorate.voters.entries()? {
        kept.extend(seats_of(&voter)?.into_iter().map(|seat| (account, seat)));
        match (voter.best_seat(electorate.joined_until), voter.first_joined) {
            (Some(_), _) => size += 1,
            (None, Some(epoch)) => *waiting.entry(epoch).or_default() += 1,
            (None, None) => {
                audit.require(false, format_args!("f0{account} is kept without a seat"))
            }
        }
    }
    due.sort();
    kept.sort_by_key(|(account, _)| *account);
    audit.require(kept == due, format_args!("{id:?} seats {kept:?} in place of {due:?}"));
    audit.require_total(format_args!("the voters of {id:?}"), &electorate.size, &size);
    let is_queued = electorate.waiting.0.entries()?.into_iter().eq(waiting);
    audit.require(is_queued, format_args!("{id:?} miscounts those who wait for a vote"));
    Ok(())
}

/// In the order that they must sort in.
fn seats_of(voter: &Voter) -> Result<Vec<Seat>> {
    let mut seats = vec![Seat::Governor; voter.is_governor.into()];
    seats.extend((0..voter.admitted).map(|_| Seat::Admitted));
    seats.extend(voter.first_joined.map(Seat::Unadmitted));
    for (epoch, count) in voter.also_joined.0.entries()? {
        seats.extend((0..count).map(|_| Seat::Unadmitted(epoch)));
    }
    Ok(seats)
}

fn check_ballots(state: &State, id: SpaceId, space: &Space, audit: &mut Audit) -> Result<()> {
    let (ballots, voters) = (space.ballots.entries()?, space.electorate.voters.entries()?);
    let is_numbered = ballots.iter().map(|(number, _)| *number).eq(1..=space.ballot_count);
    audit.require(is_numbered, format_args!("the proposals of {id:?} are not numbered in turn"));
    for (number, ballot) in ballots {
        let proposal = &ballot.proposal;
        let is_open = space.status(number, &ballot, audit.epoch) == ProposalStatus::Open;
        let is_sound = proposal.needed > 0
            && (!proposal.executed || proposal.approvals >= proposal.needed)
            && (!is_open || is_tallied(number, &ballot, &voters)?);
        audit.require(is_sound, format_args!("proposal {number} of {id:?} belies its votes"));

        if let Action::Slash { member, .. } = proposal.action {
            let held = state.membership(member)?.slashes.open(space, audit.epoch, usize::MAX)?;
            let holds = held.contains(&Entry { proposal: number, expires_at: proposal.expires_at });
            let fault =
                format_args!("proposal {number} of {id:?} is wrong to hold a bond, or not to");
            audit.require(holds == is_open, fault);
        }
    }
    Ok(())
}

/// Whether a tally is that of the votes of those who still have a say.
fn is_tallied(number: u64, ballot: &Ballot, voters: &[(ActorID, Voter)]) -> Result<bool> {
    let mut recount = Ballot { by_governors: 0, by_unadmitted: 0, ..ballot.clone() };
    (recount.proposal.approvals, recount.proposal.rejections) = (0, 0);
    for (account, voter) in voters {
        let Some(approve) = voter.vote_on(number) else { continue };
        match ballot.seat_of(*account, voter)?.filter(|_| ballot.target != Some(*account)) {
            Some(seat) => recount.tally(seat, approve, 1),
            None => return Ok(false),
        }
    }
    Ok(recount == *ballot)
}
