//! Creating and reading spaces, and changing their rules, governors and seats.

use surety_api::fabric::space::{
    CreateSpace, Event, FoundSpace, GetFollowsReadings, GetSettings, GetSpace, ListSpaces,
    MAX_GOVERNORS, Settings, SpaceInfo,
};
use surety_api::fabric::{Error, Listed, Rules, SpaceId};
use surety_api::{ActorID, Address, ChainEpoch, Page, Result, ensure, wire};
use surety_runtime::Context;

use crate::parties::{pin_governors, pin_rules, pinned_id};
use crate::state::{Seat, Space, State};

pub fn create_space(ctx: &Context, state: &mut State, params: CreateSpace) -> Result<()> {
    create(ctx, state, params, false)
}

pub fn found_space(ctx: &Context, state: &mut State, params: FoundSpace) -> Result<()> {
    let FoundSpace { space, governors, rules } = params;
    create(ctx, state, CreateSpace { space, governors, rules }, true)
}

fn create(ctx: &Context, state: &mut State, params: CreateSpace, follows: bool) -> Result<()> {
    let CreateSpace { space: id, mut governors, mut rules } = params;
    ensure!(!state.spaces.contains(&id)?, Error::SpaceExists { space: id });
    pin_rules(ctx, &mut rules, follows)?;
    pin_governors(ctx, &mut governors)?;
    let mut space = Space::new(rules.clone());
    change_governors(ctx, id, &mut space, &governors, &[])?;
    let governors = space.governors.clone();
    ctx.emit(Event::SpaceCreated { space: id, governors, rules: rules.into() });
    if follows {
        follow_readings(ctx, id, &mut space, true);
    }
    state.spaces.set(&id, space);
    Ok(())
}

pub fn get_space(ctx: &Context, state: &State, params: GetSpace) -> Result<SpaceInfo> {
    describe(ctx, state.space(params.space)?)
}

pub fn get_follows_readings(
    _: &Context,
    state: &State,
    params: GetFollowsReadings,
) -> Result<Option<ChainEpoch>> {
    Ok(state.space(params.space)?.follows_readings)
}

pub fn list_spaces(
    ctx: &Context,
    state: &State,
    params: ListSpaces,
) -> Result<Page<Listed<SpaceId, SpaceInfo>>> {
    let Page { items, next } = state.spaces.page(&params.paging)?;
    let items =
        items.into_iter().map(|(id, space)| Ok(Listed { id, record: describe(ctx, space)? }));
    Ok(Page { items: items.collect::<Result<_>>()?, next })
}

pub fn get_settings(_: &Context, state: &State, _: GetSettings) -> Result<Settings> {
    Ok(state.settings)
}

fn describe(ctx: &Context, mut space: Space) -> Result<SpaceInfo> {
    space.electorate.count_until(ctx.epoch() - space.rules.voting_period)?;
    Ok(SpaceInfo {
        rules: space.rules,
        governors: space.governors,
        voter_count: space.electorate.size,
        proposal_count: space.ballot_count,
    })
}

/// Puts new rules in force, which voids every proposal so far.
pub fn set_rules(ctx: &Context, space: &mut Space, rules: Rules) {
    // Past readings are not held to a target, or taken from an oracle, that did not hold then.
    let standard = |rules: &Rules| (rules.sla.oracle, rules.sla.availability);
    if standard(&rules) != standard(&space.rules) {
        space.follows_readings = space.follows_readings.map(|_| ctx.epoch());
    }
    (space.rules, space.void_count) = (rules, space.ballot_count);
}

/// Changes the rule on readings, which also voids every proposal so far.
pub fn follow_readings(ctx: &Context, id: SpaceId, space: &mut Space, follows: bool) {
    space.follows_readings = follows.then(|| space.follows_readings.unwrap_or(ctx.epoch()));
    space.void_count = space.ballot_count;
    ctx.emit(Event::FollowsReadingsSet { space: id, follows });
}

/// The governors after removing, then adding. Adding one who is a governor already changes nothing.
pub fn governors_after(space: &Space, add: &[Address], remove: &[Address]) -> Result<Vec<ActorID>> {
    let mut governors = space.governors.clone();
    for address in remove {
        let account = pinned_id(address)?;
        ensure!(governors.contains(&account), Error::UnknownGovernor { account });
        governors.retain(|governor| *governor != account);
    }
    for address in add {
        let account = pinned_id(address)?;
        if !governors.contains(&account) {
            governors.push(account);
        }
    }
    ensure!(!governors.is_empty(), Error::NoGovernorLeft);
    wire::check_length("governors", governors.len(), MAX_GOVERNORS)?;
    Ok(governors)
}

pub fn change_governors(
    ctx: &Context,
    id: SpaceId,
    space: &mut Space,
    add: &[Address],
    remove: &[Address],
) -> Result<()> {
    let (before, after) = (space.governors.clone(), governors_after(space, add, remove)?);
    for account in before.iter().filter(|account| !after.contains(account)) {
        unseat(ctx, id, space, *account, Seat::Governor)?;
    }
    for account in after.iter().filter(|account| !before.contains(account)) {
        seat(ctx, space, *account, Seat::Governor)?;
    }
    space.governors = after;
    Ok(())
}

pub fn seat(ctx: &Context, space: &mut Space, account: ActorID, seat: Seat) -> Result<()> {
    space.change_seats(account, ctx.epoch(), |voter| voter.gain(seat)).map(drop)
}

/// Takes a seat from an account, and with its last seat its votes on open proposals.
pub fn unseat(
    ctx: &Context,
    id: SpaceId,
    space: &mut Space,
    voter: ActorID,
    seat: Seat,
) -> Result<()> {
    for proposal in space.change_seats(voter, ctx.epoch(), |voter| voter.lose(seat))? {
        ctx.emit(Event::VoteLapsed { space: id, proposal, voter });
    }
    Ok(())
}
