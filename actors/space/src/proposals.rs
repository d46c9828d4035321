//! Proposals, from their making to their execution.

use surety_api::fabric::space::{
    Event, Execute, GetProposal, ListProposals, Proposal, Propose, Vote,
};
use surety_api::fabric::{Error, Listed};
use surety_api::{Page, Result, ensure};
use surety_runtime::{Context, Map};

use crate::state::{Ballot, State};
use crate::{actions, rules};

pub fn propose(ctx: &Context, state: &mut State, params: Propose) -> Result<u64> {
    let Propose { space: id, mut action } = params;
    let mut space = state.space(id)?;
    space.electorate.require_voter(ctx)?;
    actions::prepare(ctx, state, id, &mut action)?;

    let (proposer, expires_at) = (ctx.caller(), ctx.epoch() + space.rules.voting_period);
    let proposal = Proposal {
        action: action.clone(),
        proposer,
        expires_at,
        needed: rules::approvals_needed(space.rules.vote_threshold, space.electorate.size),
        approvals: 0,
        rejections: 0,
        executed: false,
    };
    space.ballot_count += 1;
    let number = space.ballot_count;
    let ballot = Ballot { proposal, electorate: space.electorate.clone(), votes: Map::default() };
    space.ballots.set(&number, ballot);
    state.spaces.set(&id, space);
    ctx.emit(Event::Proposed { space: id, proposal: number, proposer, action, expires_at });
    Ok(number)
}

pub fn vote(ctx: &Context, state: &mut State, params: Vote) -> Result<()> {
    let (Vote { space: id, proposal: number, approve }, voter) = (params, ctx.caller());
    let mut space = state.space(id)?;
    let mut ballot = space.ballot(number)?;
    ballot.electorate.require_voter(ctx)?;
    ensure!(!ballot.votes.contains(&voter)?, Error::AlreadyVoted { account: voter });
    rules::require_open(&ballot.proposal, ctx.epoch())?;

    ballot.votes.set(&voter, approve);
    if approve {
        ballot.proposal.approvals += 1;
    } else {
        ballot.proposal.rejections += 1;
    }
    space.ballots.set(&number, ballot);
    state.spaces.set(&id, space);
    ctx.emit(Event::Voted { space: id, proposal: number, voter, approve });
    Ok(())
}

pub fn execute(ctx: &Context, state: &mut State, params: Execute) -> Result<()> {
    let Execute { space: id, proposal: number } = params;
    let mut space = state.space(id)?;
    let mut ballot = space.ballot(number)?;
    rules::require_open(&ballot.proposal, ctx.epoch())?;
    let Proposal { approvals: had, needed, .. } = ballot.proposal;
    ensure!(had >= needed, Error::TooFewApprovals { had, needed });

    let action = ballot.proposal.action.clone();
    ballot.proposal.executed = true;
    space.ballots.set(&number, ballot);
    ctx.emit(Event::Executed { space: id, proposal: number, action: action.clone() });
    actions::carry_out(ctx, state, id, &mut space, action)?;
    state.spaces.set(&id, space);
    Ok(())
}

pub fn get_proposal(_: &Context, state: &State, params: GetProposal) -> Result<Proposal> {
    Ok(state.space(params.space)?.ballot(params.proposal)?.proposal)
}

pub fn list_proposals(
    _: &Context,
    state: &State,
    params: ListProposals,
) -> Result<Page<Listed<u64, Proposal>>> {
    let ballots = state.space(params.space)?.ballots.page(&params.paging)?;
    Ok(ballots.map(|(id, ballot)| Listed { id, record: ballot.proposal }))
}
