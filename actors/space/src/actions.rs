//! What proposals do.

use surety_api::fabric::space::{Action, Invitation};
use surety_api::fabric::{Error, Member, SpaceId};
use surety_api::{Result, ensure};
use surety_fabric::require_space;
use surety_runtime::Context;

use crate::spaces::{change_governors, pin_addresses, pin_rules, pinned_id};
use crate::state::{Membership, Space, State, admission_key};
use crate::{bonds, members};

/// Pins a new proposal's addresses, and refuses what could not be carried out as things stand.
pub fn prepare(ctx: &Context, state: &State, id: SpaceId, action: &mut Action) -> Result<()> {
    match action {
        Action::Admit(Invitation { member, account }) => {
            state.require_unused(*member)?;
            pin_addresses(ctx, [account])
        }
        Action::Remove(member) => {
            if !state.space(id)?.admissions.contains(&admission_key(*member))? {
                removable(state, id, *member)?;
            }
            Ok(())
        }
        Action::Slash { member, amount } => {
            ensure!(!amount.is_zero(), surety_api::Error::empty("amount"));
            slashable(ctx, state, id, *member).map(drop)
        }
        Action::SetRules(rules) => pin_rules(ctx, rules),
        Action::ChangeGovernors { add, remove } => {
            let is_change = !add.is_empty() || !remove.is_empty();
            ensure!(is_change, surety_api::Error::empty("the change of governors"));
            pin_addresses(ctx, add.iter_mut().chain(remove.iter_mut()))?;
            // A trial on a copy, which is not stored.
            change_governors(&mut state.space(id)?, add, remove)
        }
    }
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
            state.require_unused(member)?;
            space.admissions.set(&admission_key(member), pinned_id(&account)?);
        }
        Action::Remove(member) => {
            if space.admissions.take(&admission_key(member))?.is_none() {
                let membership = removable(state, id, member)?;
                members::end_membership(ctx, state, space, member, membership)?;
            }
        }
        Action::Slash { member, amount } => {
            let membership = slashable(ctx, state, id, member)?;
            bonds::slash(ctx, state, &space.rules, member, membership, amount)?;
        }
        Action::SetRules(rules) => space.rules = *rules,
        Action::ChangeGovernors { add, remove } => change_governors(space, &add, &remove)?,
    }
    Ok(())
}

fn removable(state: &State, space: SpaceId, member: Member) -> Result<Membership> {
    let membership = state.membership(member)?;
    require_space(member, membership.space, space)?;
    ensure!(membership.departure.is_none(), Error::UnknownMember { member });
    Ok(membership)
}

fn slashable(ctx: &Context, state: &State, space: SpaceId, member: Member) -> Result<Membership> {
    let membership = state.membership(member)?;
    require_space(member, membership.space, space)?;
    bonds::require_slashable(ctx, member, &membership)?;
    Ok(membership)
}
