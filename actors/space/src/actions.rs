//! What proposals do, and what they hold while they are open.

use surety_api::fabric::space::{Action, Invitation};
use surety_api::fabric::{Error, Member, SpaceId};
use surety_api::{ActorID, Address, Result, ensure};
use surety_fabric::require_space;
use surety_runtime::Context;

use crate::docket::Entry;
use crate::parties::{self, pinned_id};
use crate::state::{Membership, Space, State, admission_key};
use crate::{bonds, members, reservations, spaces};

/// Pins a new proposal's addresses, refuses what could not be carried out as things stand, and holds
/// the id or the bond that it is about. Returns the root of the member that it is aimed at.
pub fn prepare(
    ctx: &Context,
    state: &mut State,
    (id, space): (SpaceId, &Space),
    entry: Entry,
    action: &mut Action,
) -> Result<Option<ActorID>> {
    match action {
        Action::Admit(Invitation { member, account }) => {
            let mut reservation = reservations::available(state, id, *member, ctx.epoch())?;
            parties::pin(ctx, account)?;
            reservation.proposals.add(space, ctx.epoch(), entry)?;
            state.reservations.set(&admission_key(*member), reservation);
        }
        Action::Remove(member) => {
            if !space.admissions.contains(&admission_key(*member))? {
                return Ok(Some(removable(state, id, *member)?.root));
            }
        }
        Action::Slash { member, amount } => {
            ensure!(!amount.is_zero(), surety_api::Error::empty("amount"));
            let mut membership = membership_in(state, id, *member)?;
            membership.outlast_void_slash(space, ctx.epoch())?;
            bonds::require_slashable(ctx, *member, &membership)?;
            membership.slashes.add(space, ctx.epoch(), entry)?;
            let root = membership.root;
            state.memberships.set(*member, membership);
            return Ok(Some(root));
        }
        Action::SetRules(rules) => {
            parties::pin_rules(ctx, rules, space.follows_readings.is_some())?
        }
        Action::ChangeGovernors { add, remove } => {
            let is_change = !add.is_empty() || !remove.is_empty();
            ensure!(is_change, surety_api::Error::empty("the change of governors"));
            parties::pin_governors(ctx, add)?;
            for address in remove.iter_mut() {
                // The governor may be an actor that has since deleted itself.
                *address = Address::new_id(ctx.resolve(address)?);
            }
            spaces::governors_after(space, add, remove)?;
        }
        Action::FollowReadings(follows) => {
            if let Some(oracle) = space.rules.sla.oracle.filter(|_| *follows) {
                parties::require_oracle(ctx, pinned_id(&oracle)?, true)?;
            }
        }
    }
    Ok(None)
}

/// Lets go of what [`prepare`] held, for a proposal that is executed or cancelled.
pub fn release(state: &mut State, id: SpaceId, entry: Entry, action: &Action) -> Result<()> {
    match action {
        Action::Admit(Invitation { member, .. }) => {
            let key = admission_key(*member);
            if let Some(mut own) = state.reservations.get(&key)?.filter(|held| held.space == id) {
                own.proposals.remove(entry);
                state.reservations.set(&key, own);
            }
        }
        Action::Slash { member, .. } => {
            let mut membership = state.membership(*member)?;
            membership.slashes.remove(entry);
            state.memberships.set(*member, membership);
        }
        _ => {}
    }
    Ok(())
}

/// Carries out an approved action, checking again all that may have changed during the vote.
pub fn carry_out(
    ctx: &Context,
    state: &mut State,
    id: SpaceId,
    space: &mut Space,
    action: Action,
) -> Result<()> {
    match action {
        Action::Admit(Invitation { member, account }) => {
            let reservation = reservations::available(state, id, member, ctx.epoch())?;
            state.reservations.set(&admission_key(member), reservation);
            space.admissions.set(&admission_key(member), pinned_id(&account)?);
        }
        Action::Remove(member) => {
            if space.admissions.take(&admission_key(member))?.is_none() {
                let membership = removable(state, id, member)?;
                members::end_membership(ctx, state, space, member, membership)?;
            }
        }
        Action::Slash { member, amount } => {
            // It was proposed in time, so the end of the unbonding period is no bar.
            let membership = state.membership(member)?;
            ensure!(!membership.bond.is_zero(), Error::NoBondLeft { member });
            bonds::slash(ctx, state, space, member, membership, amount)?;
        }
        Action::SetRules(mut rules) => {
            parties::pin_rules(ctx, &mut rules, space.follows_readings.is_some())?;
            spaces::set_rules(ctx, space, *rules);
        }
        Action::ChangeGovernors { mut add, remove } => {
            parties::pin_governors(ctx, &mut add)?;
            spaces::change_governors(ctx, id, space, &add, &remove)?;
        }
        Action::FollowReadings(follows) => spaces::follow_readings(ctx, id, space, follows),
    }
    Ok(())
}

fn membership_in(state: &State, space: SpaceId, member: Member) -> Result<Membership> {
    let membership = state.membership(member)?;
    require_space(member, membership.space, space)?;
    Ok(membership)
}

fn removable(state: &State, space: SpaceId, member: Member) -> Result<Membership> {
    let membership = membership_in(state, space, member)?;
    ensure!(membership.departure.is_none(), Error::UnknownMember { member });
    Ok(membership)
}
