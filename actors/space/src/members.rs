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

use crate::state::{Docket, Membership, Space, State, admission_key, admitted_member};
use crate::{reservations, spaces};

pub fn join(ctx: &Context, state: &mut State, params: Join) -> Result<()> {
    let Join { space: id, member, root } = params;
    ctx.authorize(ctx.caller() == state.keeper_of(member))?;
    let mut space = state.space(id)?;
    state.require_unused(member)?;
    let key = admission_key(member);
    let admitted = space.admissions.take(&key)?;
    // Even in an open space, an id that was promised to one account is not for another.
    let may_join = admitted.map_or(space.rules.admission == Admission::Open, |it| it == root);
    ensure!(may_join, Error::NotAdmitted { member, account: root });
    if admitted.is_none() {
        reservations::require_free_for(state, (id, &space), member, root, ctx.epoch())?;
    }
    let bond = ctx.value();
    require_bond(member, bond.clone(), space.rules.bond_of(member).clone())?;

    ctx.emit(Event::MemberJoined { space: id, member, root, bond: bond.clone() });
    let mut membership = Membership {
        space: id,
        root,
        bond,
        joined_at: ctx.epoch(),
        departure: None,
        enforced: None,
        is_admitted: admitted.is_some(),
        is_seated: false,
        slashes: Docket::default(),
        withdrawal: None,
    };
    space.members.set(member, ());
    take_seat(ctx, &mut space, member, &mut membership)?;
    state.spaces.set(&id, space);
    if state.reservations.contains(&key)? {
        state.reservations.remove(&key);
    }
    state.memberships.set(member, membership);
    Ok(())
}

pub fn set_root(ctx: &Context, state: &mut State, params: SetRoot) -> Result<()> {
    let SetRoot { member, root } = params;
    ctx.authorize(ctx.caller() == state.keeper_of(member))?;
    let membership = state.present_membership(member)?;
    if membership.is_seated {
        let mut space = state.space(membership.space)?;
        // In this order, a root that hands over to itself keeps its votes.
        spaces::seat(ctx, &mut space, root, membership.seat())?;
        spaces::unseat(ctx, membership.space, &mut space, membership.root, membership.seat())?;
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

/// Starts the unbonding period, which no later change of rules can shorten.
pub fn end_membership(
    ctx: &Context,
    state: &mut State,
    space: &mut Space,
    member: Member,
    mut membership: Membership,
) -> Result<()> {
    space.members.remove(member);
    vacate_seat(ctx, space, &mut membership)?;
    membership.slashes.prune(space, ctx.epoch())?;
    let (left_at, claimable_at) = (ctx.epoch(), ctx.epoch() + space.rules.unbonding_period);
    ctx.emit(Event::MemberLeft { space: membership.space, member, claimable_at });
    let departure = Some(Departure { left_at, claimable_at });
    state.memberships.set(member, Membership { departure, withdrawal: None, ..membership });
    let dismissal = Dismiss { id: member.id() };
    ctx.call_after_commit(state.keeper_of(member), &dismissal, TokenAmount::zero());
    Ok(())
}

/// Seats a present tenant that has a bond, and all that the rules ask. Returns whether it was not
/// seated before.
pub fn take_seat(
    ctx: &Context,
    space: &mut Space,
    member: Member,
    membership: &mut Membership,
) -> Result<bool> {
    let is_due = matches!(member, Member::Tenant(_))
        && !membership.is_seated
        && membership.bond.is_positive()
        && membership.bond >= space.rules.tenant_bond;
    if is_due {
        membership.is_seated = true;
        spaces::seat(ctx, space, membership.root, membership.seat())?;
    }
    Ok(is_due)
}

/// Ends the seat that a membership gives, if it gives one.
pub fn vacate_seat(ctx: &Context, space: &mut Space, membership: &mut Membership) -> Result<()> {
    if std::mem::take(&mut membership.is_seated) {
        spaces::unseat(ctx, membership.space, space, membership.root, membership.seat())?;
    }
    Ok(())
}

pub fn get_member(ctx: &Context, state: &State, params: GetMember) -> Result<Standing> {
    standing_now(ctx, state, params.member, state.membership(params.member)?)
}

/// A present or former member's standing under its space's rules.
pub fn standing_now(
    ctx: &Context,
    state: &State,
    member: Member,
    mut membership: Membership,
) -> Result<Standing> {
    let space = state.space(membership.space)?;
    membership.outlast_void_slash(&space, ctx.epoch())?;
    Ok(standing(member, membership, &space.rules))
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
