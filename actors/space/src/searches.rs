//! Finding what concerns one account, with no index that a write would have to keep up.

use surety_api::fabric::space::{
    ListBallots, ListedBallot, ProposalStatus, SearchProviders, SearchTenants, Standing,
};
use surety_api::fabric::{Member, MemberId};
use surety_api::page::MAX_SEARCHED;
use surety_api::{Address, Bytes, Error, Page, Paging, Result, wire};
use surety_runtime::{Context, Map};

use crate::members::standing_now;
use crate::state::{Ballot, Membership, State};

pub fn search_providers(
    ctx: &Context,
    state: &State,
    SearchProviders { root, paging }: SearchProviders,
) -> Result<Page<Standing>> {
    search(ctx, state, (&state.memberships.providers, Member::Provider), root, paging)
}

pub fn search_tenants(
    ctx: &Context,
    state: &State,
    SearchTenants { root, paging }: SearchTenants,
) -> Result<Page<Standing>> {
    search(ctx, state, (&state.memberships.tenants, Member::Tenant), root, paging)
}

fn search(
    ctx: &Context,
    state: &State,
    (memberships, kind): (&Map<MemberId, Membership>, impl Fn(MemberId) -> Member),
    root: Option<Address>,
    paging: Paging,
) -> Result<Page<Standing>> {
    let root = root.map(|address| ctx.resolve(&address)).transpose()?;
    let pick = |(id, membership): (MemberId, Membership)| -> Result<Option<Standing>> {
        let is_gone = membership.departure.is_some() && !membership.bond.is_positive();
        let is_wanted = !is_gone && root.is_none_or(|root| root == membership.root);
        is_wanted.then(|| standing_now(ctx, state, kind(id), membership)).transpose()
    };
    paging.search(MAX_SEARCHED, |paging| memberships.page(paging), pick)
}

pub fn list_ballots(
    ctx: &Context,
    state: &State,
    params: ListBallots,
) -> Result<Page<ListedBallot>> {
    let (space, size) = (state.space(params.space)?, params.paging.size()?);
    let first = match params.paging.cursor {
        None => space.ballot_count,
        Some(cursor) => wire::decode::<u64>(&cursor)
            .ok()
            .filter(|number| (1..=space.ballot_count).contains(number))
            .ok_or(Error::StaleCursor)?,
    };
    let account = params.voter.and_then(|address| ctx.try_resolve(&address));
    let awaits_voter = |id: u64, ballot: &Ballot| -> Result<bool> {
        let Some(account) = account else { return Ok(false) };
        let voter = space.electorate.voter(account)?;
        let has_say = ballot.target != Some(account) && voter.vote_on(id).is_none();
        Ok(has_say && ballot.seat_of(account, &voter)?.is_some())
    };
    let mut items = Vec::new();
    for id in (1..=first).rev().take(size) {
        let ballot = space.ballot(id)?;
        let status = space.status(id, &ballot, ctx.epoch());
        let is_open = status == ProposalStatus::Open;
        let is_carried = is_open && ballot.require_carried(&space).is_ok();
        let awaits_voter = is_open && awaits_voter(id, &ballot)?;
        items.push(ListedBallot {
            id,
            proposal: ballot.proposal,
            status,
            is_carried,
            awaits_voter,
        });
    }
    let next = first - items.len() as u64;
    Ok(Page { items, next: (next > 0).then(|| Bytes(wire::encode(&next))) })
}
