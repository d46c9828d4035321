//! Creating and reading spaces, and changing their rules and governors.

use surety_api::fabric::space::{
    CreateSpace, Event, GetSettings, GetSpace, ListSpaces, MAX_GOVERNORS, Settings, SpaceInfo,
};
use surety_api::fabric::{Error, Listed, Rules, SpaceId};
use surety_api::{ActorID, Address, Page, Result, ensure, wire};
use surety_fabric::existing_actor;
use surety_runtime::{Context, Map, SortedMap};

use crate::rules;
use crate::state::{ByMember, Electorate, Space, State};

pub fn create_space(ctx: &Context, state: &mut State, params: CreateSpace) -> Result<()> {
    let CreateSpace { space: id, mut governors, mut rules } = params;
    ensure!(!state.spaces.contains(&id)?, Error::SpaceExists { space: id });
    pin_rules(ctx, &mut rules)?;
    pin_addresses(ctx, &mut governors)?;
    let mut space = Space {
        rules: rules.clone(),
        governors: Vec::new(),
        electorate: Electorate::default(),
        members: ByMember::default(),
        admissions: Map::default(),
        ballots: SortedMap::default(),
        ballot_count: 0,
    };
    change_governors(&mut space, &governors, &[])?;
    let governors = space.governors.clone();
    state.spaces.set(&id, space);
    ctx.emit(Event::SpaceCreated { space: id, governors, rules: rules.into() });
    Ok(())
}

pub fn get_space(_: &Context, state: &State, params: GetSpace) -> Result<SpaceInfo> {
    state.space(params.space).map(describe)
}

pub fn list_spaces(
    _: &Context,
    state: &State,
    params: ListSpaces,
) -> Result<Page<Listed<SpaceId, SpaceInfo>>> {
    Ok(state.spaces.page(&params.paging)?.map(|(id, space)| Listed { id, record: describe(space) }))
}

pub fn get_settings(_: &Context, state: &State, _: GetSettings) -> Result<Settings> {
    Ok(state.settings)
}

fn describe(space: Space) -> SpaceInfo {
    SpaceInfo {
        rules: space.rules,
        governors: space.governors,
        voter_count: space.electorate.size,
        proposal_count: space.ballot_count,
    }
}

/// Removes, then adds. Adding one who is a governor already changes nothing.
pub fn change_governors(space: &mut Space, add: &[Address], remove: &[Address]) -> Result<()> {
    for address in remove {
        let account = pinned_id(address)?;
        ensure!(space.governors.contains(&account), Error::UnknownGovernor { account });
        space.governors.retain(|governor| *governor != account);
        space.electorate.unseat(account)?;
    }
    for address in add {
        let account = pinned_id(address)?;
        if !space.governors.contains(&account) {
            space.governors.push(account);
            space.electorate.seat(account)?;
        }
    }
    ensure!(!space.governors.is_empty(), Error::NoGovernorLeft);
    Ok(wire::check_length("governors", space.governors.len(), MAX_GOVERNORS)?)
}

/// Checks rules from params, and pins their addresses.
pub fn pin_rules(ctx: &Context, rules: &mut Rules) -> Result<()> {
    rules::validate(rules)?;
    pin_addresses(ctx, rules.slash_recipient.iter_mut().chain(&mut rules.sla.oracle))
}

/// Replaces addresses with the IDs of their actors, which must exist.
pub fn pin_addresses<'a>(
    ctx: &Context,
    addresses: impl IntoIterator<Item = &'a mut Address>,
) -> Result<()> {
    for address in addresses {
        *address = Address::new_id(existing_actor(ctx, address)?);
    }
    Ok(())
}

/// The ID in an address that has been through [`pin_addresses`].
pub fn pinned_id(address: &Address) -> Result<ActorID> {
    Ok(address.id().map_err(surety_api::Error::internal)?)
}
