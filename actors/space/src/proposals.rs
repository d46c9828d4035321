//! Proposals, from their making to their execution.

use surety_api::fabric::space::{
    Action, CancelProposal, CountVoters, Event, Execute, GetProposal, GetProposalStatus,
    ListProposals, MAX_OPEN_VOTES, Proposal, ProposalStatus, ProposeMotion, Vote,
};
use surety_api::fabric::{Error, Listed, SpaceId};
use surety_api::{Page, Result, ensure};
use surety_runtime::{Context, Map};

use crate::docket::Entry;
use crate::state::{Ballot, Cast, Space, State};
use crate::{actions, rules};

pub fn propose(ctx: &Context, state: &mut State, params: ProposeMotion) -> Result<u64> {
    let (id, proposer) = (params.space, ctx.caller());
    let mut space = state.space(id)?;
    ensure!(count(ctx, id, &mut space)?, Error::VotersUncounted);
    let has_vote = space.electorate.counts(proposer)?;
    ctx.authorize_or(has_vote, || Error::NotAVoter { account: proposer })?;

    let (number, expires_at) = (space.ballot_count + 1, ctx.epoch() + space.rules.voting_period);
    let mut action = params.action.under(&space.rules);
    let entry = Entry { proposal: number, expires_at };
    let target = actions::prepare(ctx, state, (id, &space), entry, &mut action)?;
    // So there is always a voter, and no member can offer a slash of its own for others to rely on.
    ensure!(target != Some(proposer), Error::OutsideTheVote { account: proposer });
    let is_target_counted = target.map_or(Ok(false), |root| space.electorate.counts(root))?;
    let voter_count = space.electorate.size - u64::from(is_target_counted);

    let proposal = Proposal {
        action: action.clone(),
        proposer,
        expires_at,
        needed: rules::approvals_needed(space.rules.vote_threshold, voter_count),
        approvals: 0,
        rejections: 0,
        executed: false,
    };
    let ballot = Ballot::new(proposal, &space.electorate, target);
    space.ballots.set(&number, ballot);
    space.ballot_count = number;
    state.spaces.set(&id, space);
    ctx.emit(Event::Proposed { space: id, proposal: number, proposer, action, expires_at });
    Ok(number)
}

pub fn count_voters(ctx: &Context, state: &mut State, params: CountVoters) -> Result<bool> {
    let mut space = state.space(params.space)?;
    let before = space.electorate.size;
    let is_complete = count(ctx, params.space, &mut space)?;
    if space.electorate.size != before {
        state.spaces.set(&params.space, space);
    }
    Ok(is_complete)
}

fn count(ctx: &Context, id: SpaceId, space: &mut Space) -> Result<bool> {
    let (electorate, until) = (&mut space.electorate, ctx.epoch() - space.rules.voting_period);
    let before = electorate.size;
    let is_complete = electorate.count_until(until)?;
    if electorate.size != before {
        let (joined_until, voter_count) = (electorate.joined_until, electorate.size);
        ctx.emit(Event::VotersCounted { space: id, joined_until, voter_count });
    }
    Ok(is_complete)
}

pub fn vote(ctx: &Context, state: &mut State, params: Vote) -> Result<()> {
    let (Vote { space: id, proposal, approve }, account) = (params, ctx.caller());
    let mut space = state.space(id)?;
    let mut ballot = space.open_ballot(proposal, ctx.epoch())?;
    let mut voter = space.electorate.voter(account)?;
    let seat = ballot.seat_of(account, &voter)?.ok_or(Error::NotAVoter { account })?;
    ctx.authorize_or(ballot.target != Some(account), || Error::OutsideTheVote { account })?;
    ensure!(voter.vote_on(proposal).is_none(), Error::AlreadyVoted { account });

    let open = space.open_votes(&voter, ctx.epoch())?;
    let limit = MAX_OPEN_VOTES as u64;
    ensure!(open.len() < MAX_OPEN_VOTES, Error::TooManyOpenVotes { account, limit });
    voter.votes = open.into_iter().map(|(cast, _)| cast).collect();
    voter.votes.push(Cast { proposal, approve });
    space.electorate.voters.set(&account, voter);
    ballot.tally(seat, approve, 1);
    space.ballots.set(&proposal, ballot);
    state.spaces.set(&id, space);
    ctx.emit(Event::Voted { space: id, proposal, voter: account, approve });
    Ok(())
}

pub fn execute(ctx: &Context, state: &mut State, params: Execute) -> Result<()> {
    let Execute { space: id, proposal } = params;
    let mut space = state.space(id)?;
    let mut ballot = space.open_ballot(proposal, ctx.epoch())?;
    ballot.require_carried(&space)?;

    let action = ballot.proposal.action.clone();
    ballot.proposal.executed = true;
    close(state, (id, &mut space), proposal, ballot)?;
    ctx.emit(Event::Executed { space: id, proposal, action: action.clone() });
    actions::carry_out(ctx, state, id, &mut space, action)?;
    state.spaces.set(&id, space);
    Ok(())
}

pub fn cancel_proposal(ctx: &Context, state: &mut State, params: CancelProposal) -> Result<()> {
    let (CancelProposal { space: id, proposal }, account) = (params, ctx.caller());
    let mut space = state.space(id)?;
    let mut ballot = space.open_ballot(proposal, ctx.epoch())?;
    ctx.authorize(account == ballot.proposal.proposer)?;
    let voter = space.electorate.voter(account)?;
    ensure!(ballot.seat_of(account, &voter)?.is_some(), Error::NotAVoter { account });
    if let Action::Slash { member, .. } = ballot.proposal.action {
        // Or a member's friend could propose the slash, and drop it once the bond is released.
        let is_seconded =
            ballot.proposal.approvals > u64::from(voter.vote_on(proposal) == Some(true));
        let has_left = state.membership(member)?.departure.is_some();
        ensure!(!(is_seconded && has_left), Error::SlashIsSeconded);
    }

    ballot.is_cancelled = true;
    close(state, (id, &mut space), proposal, ballot)?;
    state.spaces.set(&id, space);
    ctx.emit(Event::ProposalCancelled { space: id, proposal });
    Ok(())
}

/// Stores a ballot that is over, which needs its voters no more.
fn close(
    state: &mut State,
    (id, space): (SpaceId, &mut Space),
    proposal: u64,
    ballot: Ballot,
) -> Result<()> {
    let entry = Entry { proposal, expires_at: ballot.proposal.expires_at };
    actions::release(state, id, entry, &ballot.proposal.action)?;
    space.ballots.set(&proposal, Ballot { voters: Map::default(), ..ballot });
    Ok(())
}

pub fn get_proposal(_: &Context, state: &State, params: GetProposal) -> Result<Proposal> {
    Ok(state.space(params.space)?.ballot(params.proposal)?.proposal)
}

pub fn get_proposal_status(
    ctx: &Context,
    state: &State,
    params: GetProposalStatus,
) -> Result<ProposalStatus> {
    let space = state.space(params.space)?;
    Ok(space.status(params.proposal, &space.ballot(params.proposal)?, ctx.epoch()))
}

pub fn list_proposals(
    _: &Context,
    state: &State,
    params: ListProposals,
) -> Result<Page<Listed<u64, Proposal>>> {
    let ballots = state.space(params.space)?.ballots.page(&params.paging)?;
    Ok(ballots.map(|(id, ballot)| Listed { id, record: ballot.proposal }))
}
