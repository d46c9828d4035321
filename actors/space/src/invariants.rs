//! All that must hold of the space actor's state.

use std::collections::BTreeMap;

use surety_api::fabric::members::GetKeyLevel;
use surety_api::fabric::space::MAX_GOVERNORS;
use surety_api::fabric::{Level, Member, SpaceId};
use surety_api::{ActorID, Address, Result, TokenAmount, Zero};
use surety_runtime::Audit;

use crate::rules;
use crate::state::{Ballot, Membership, Space, State};

pub fn check(state: &State, audit: &mut Audit) -> Result<()> {
    let mut bonds = TokenAmount::zero();
    let mut roots_by_space = BTreeMap::<SpaceId, BTreeMap<Member, ActorID>>::new();
    for (member, membership) in state.memberships.entries()? {
        check_membership(state, member, &membership, audit)?;
        if membership.departure.is_none() {
            roots_by_space.entry(membership.space).or_default().insert(member, membership.root);
        }
        bonds += membership.bond;
    }
    audit.require_solvent(&bonds);

    for (id, space) in state.spaces.entries()? {
        check_space(id, &space, &roots_by_space.remove(&id).unwrap_or_default(), audit)?;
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

    let question = GetKeyLevel { id: member.id(), account: Address::new_id(membership.root) };
    let level = audit.query(state.keeper_of(member), &question).ok();
    let expected = membership.departure.is_none().then_some(Level::Root);
    audit.require(level == expected, format_args!("the root of {member:?} has level {level:?}"));
    Ok(())
}

fn check_space(
    id: SpaceId,
    space: &Space,
    roots: &BTreeMap<Member, ActorID>,
    audit: &mut Audit,
) -> Result<()> {
    audit.require(rules::validate(&space.rules).is_ok(), format_args!("{id:?} has invalid rules"));
    let is_governed = (1..=MAX_GOVERNORS).contains(&space.governors.len());
    audit.require(is_governed, format_args!("{id:?} has {} governors", space.governors.len()));

    let listed: BTreeMap<_, _> = space.members.entries()?.into_iter().collect();
    let lists_all = listed.keys().eq(roots.keys());
    audit.require(lists_all, format_args!("{id:?} does not list exactly its present members"));

    let tenants = roots.iter().filter(|(member, _)| matches!(member, Member::Tenant(_)));
    let mut seats = BTreeMap::<ActorID, u64>::new();
    for account in space.governors.iter().chain(tenants.map(|(_, root)| root)) {
        *seats.entry(*account).or_default() += 1;
    }
    let kept: BTreeMap<_, _> = space.electorate.seats.entries()?.into_iter().collect();
    audit.require(kept == seats, format_args!("{id:?} seats {kept:?} in place of {seats:?}"));
    let voters = seats.len() as u64;
    audit.require_total(format_args!("the voters of {id:?}"), &space.electorate.size, &voters);

    let ballots = space.ballots.entries()?;
    let is_numbered = ballots.iter().map(|(number, _)| *number).eq(1..=space.ballot_count);
    audit.require(is_numbered, format_args!("the proposals of {id:?} are not numbered in turn"));
    for (number, ballot) in ballots {
        let is_sound = is_tallied(&ballot)?;
        audit.require(is_sound, format_args!("proposal {number} of {id:?} belies its votes"));
    }
    Ok(())
}

fn is_tallied(Ballot { proposal, electorate, votes }: &Ballot) -> Result<bool> {
    let (mut approvals, mut rejections) = (0, 0);
    for (voter, approved) in votes.entries()? {
        if !electorate.seats.contains(&voter)? {
            return Ok(false);
        }
        *(if approved { &mut approvals } else { &mut rejections }) += 1;
    }
    Ok((proposal.approvals, proposal.rejections) == (approvals, rejections)
        && (1..=electorate.size).contains(&proposal.needed)
        && (!proposal.executed || approvals >= proposal.needed))
}
