//! Joining and leaving a space.

use surety_api::fabric::members::Dismiss;
use surety_api::fabric::space::{
    Departure, Event, GetMember, Invitation, Join, Leave, ListAdmissions, ListProviders,
    ListTenants, SetRoot, Standing,
};
use surety_api::fabric::{Admission, Error, Member, MemberId, Rules};
use surety_api::{Address, Page, Result, TokenAmount, Zero, ensure};
use surety_fabric::require_bond;
use surety_runtime::Context;

use crate::state::{Membership, Space, State, admission_key, admitted_member};

pub fn join(ctx: &Context, state: &mut State, params: Join) -> Result<()> {
    let Join { space: id, member, root } = params;
    ctx.authorize(ctx.caller() == state.keeper_of(member))?;
    let mut space = state.space(id)?;
    state.require_unused(member)?;
    // Even in an open space, an id that was promised to one account is not for another.
    let may_join = match space.admissions.take(&admission_key(member))? {
        Some(admitted) => admitted == root,
        None => space.rules.admission == Admission::Open,
    };
    ensure!(may_join, Error::NotAdmitted { member, account: root });
    let bond = ctx.value();
    require_bond(member, bond.clone(), space.rules.bond_of(member).clone())?;

    space.members.set(member, ());
    if let Member::Tenant(_) = member {
        space.electorate.seat(root)?;
    }
    state.spaces.set(&id, space);
    ctx.emit(Event::MemberJoined { space: id, member, root, bond: bond.clone() });
    let joined_at = ctx.epoch();
    let membership =
        Membership { space: id, root, bond, joined_at, departure: None, enforced: None };
    state.memberships.set(member, membership);
    Ok(())
}

pub fn set_root(ctx: &Context, state: &mut State, params: SetRoot) -> Result<()> {
    let SetRoot { member, root } = params;
    ctx.authorize(ctx.caller() == state.keeper_of(member))?;
    let membership = state.present_membership(member)?;
    if let Member::Tenant(_) = member {
        let mut space = state.space(membership.space)?;
        space.electorate.unseat(membership.root)?;
        space.electorate.seat(root)?;
        state.spaces.set(&membership.space, space);
    }
    state.memberships.set(member, Membership { root, ..membership });
    ctx.emit(Event::MemberRootSet { member, root });
    Ok(())
}

pub fn leave(ctx: &Context, state: &mut State, params: Leave) -> Result<()> {
    let membership = state.present_membership(params.member)?;
    ctx.authorize(ctx.caller() == membership.root)?;
    let id = membership.space;
    let mut space = state.space(id)?;
    end_membership(ctx, state, &mut space, params.member, membership)?;
    state.spaces.set(&id, space);
    Ok(())
}

/// Starts the unbonding period, whose end no later change of rules can move.
pub fn end_membership(
    ctx: &Context,
    state: &mut State,
    space: &mut Space,
    member: Member,
    membership: Membership,
) -> Result<()> {
    space.members.remove(member);
    if let Member::Tenant(_) = member {
        space.electorate.unseat(membership.root)?;
    }
    let (left_at, claimable_at) = (ctx.epoch(), ctx.epoch() + space.rules.unbonding_period);
    ctx.emit(Event::MemberLeft { space: membership.space, member, claimable_at });
    let departure = Some(Departure { left_at, claimable_at });
    state.memberships.set(member, Membership { departure, ..membership });
    let dismissal = Dismiss { id: member.id() };
    ctx.call_after_commit(state.keeper_of(member), &dismissal, TokenAmount::zero());
    Ok(())
}

pub fn get_member(_: &Context, state: &State, params: GetMember) -> Result<Standing> {
    let membership = state.membership(params.member)?;
    let rules = state.space(membership.space)?.rules;
    Ok(standing(params.member, membership, &rules))
}

pub fn list_providers(_: &Context, state: &State, params: ListProviders) -> Result<Page<Standing>> {
    let Space { rules, members, .. } = state.space(params.space)?;
    standings(state, &rules, members.providers.page(&params.paging)?, Member::Provider)
}

pub fn list_tenants(_: &Context, state: &State, params: ListTenants) -> Result<Page<Standing>> {
    let Space { rules, members, .. } = state.space(params.space)?;
    standings(state, &rules, members.tenants.page(&params.paging)?, Member::Tenant)
}

pub fn list_admissions(
    _: &Context,
    state: &State,
    params: ListAdmissions,
) -> Result<Page<Invitation>> {
    let admissions = state.space(params.space)?.admissions.page(&params.paging)?;
    Ok(admissions.map(|(key, account)| Invitation {
        member: admitted_member(key),
        account: Address::new_id(account),
    }))
}

fn standings(
    state: &State,
    rules: &Rules,
    ids: Page<(MemberId, ())>,
    kind: fn(MemberId) -> Member,
) -> Result<Page<Standing>> {
    let members = ids.items.into_iter().map(|(id, ())| kind(id));
    let items = members.map(|member| Ok(standing(member, state.membership(member)?, rules)));
    Ok(Page { items: items.collect::<Result<_>>()?, next: ids.next })
}

fn standing(member: Member, membership: Membership, rules: &Rules) -> Standing {
    let Membership { space, root, bond, joined_at, departure, .. } = membership;
    let required_bond = rules.bond_of(member).clone();
    Standing { member, space, root, bond, required_bond, joined_at, departure }
}
