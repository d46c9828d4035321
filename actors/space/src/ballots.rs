//! The tallies of proposals, which follow the voters' seats for as long as a proposal is open.
//!
//! Votes are kept with the voter. So losing a seat finds them at once, and Execute reads none.

use surety_api::fabric::space::{Action, Invitation, Proposal, ProposalStatus};
use surety_api::fabric::{Error, Member};
use surety_api::{ActorID, ChainEpoch, Result, ensure, wire};
use surety_runtime::Map;

use crate::electorate::{Cast, Electorate, Seat, Voter};
use crate::state::{Space, admission_key};

/// A proposal and its voters.
#[wire]
pub struct Ballot {
    /// The proposal.
    pub proposal: Proposal,
    /// The holders of seats as they stood when it was made.
    pub voters: Map<ActorID, Voter>,
    /// Unadmitted tenants count in this vote if they joined at this epoch or before.
    pub joined_until: ChainEpoch,
    /// The root of the member that it would slash or remove.
    pub target: Option<ActorID>,
    /// How many of its approvals are governors'.
    pub by_governors: u64,
    /// How many rest only on tenants that nobody admitted.
    pub by_unadmitted: u64,
    /// Whether its proposer withdrew it.
    pub is_cancelled: bool,
}

impl Ballot {
    /// A ballot without votes. The copy of the voters costs one link.
    pub(crate) fn new(
        proposal: Proposal,
        electorate: &Electorate,
        target: Option<ActorID>,
    ) -> Self {
        Self {
            proposal: Proposal { approvals: 0, rejections: 0, ..proposal },
            voters: electorate.voters.clone(),
            joined_until: electorate.joined_until,
            target,
            by_governors: 0,
            by_unadmitted: 0,
            is_cancelled: false,
        }
    }

    /// The seat by which an account, as it stands now, may vote on this.
    pub(crate) fn seat_of(&self, account: ActorID, voter: &Voter) -> Result<Option<Seat>> {
        let had_seat =
            self.voters.get(&account)?.and_then(|then| then.best_seat(self.joined_until));
        Ok(had_seat.and(voter.best_seat(self.joined_until)))
    }

    /// Adds a vote to the tally, or with a `change` of -1 takes it off.
    pub(crate) fn tally(&mut self, seat: Seat, approve: bool, change: i64) {
        let apply = |count: &mut u64| *count = count.saturating_add_signed(change);
        if !approve {
            return apply(&mut self.proposal.rejections);
        }
        apply(&mut self.proposal.approvals);
        match seat {
            Seat::Governor => apply(&mut self.by_governors),
            Seat::Admitted => {}
            Seat::Unadmitted(_) => apply(&mut self.by_unadmitted),
        }
    }

    /// Refuses a proposal that has too few approvals, or that only bought seats would carry.
    pub(crate) fn require_carried(&self, space: &Space) -> Result<()> {
        let Proposal { approvals: had, needed, ref action, .. } = self.proposal;
        ensure!(had >= needed, Error::TooFewApprovals { had, needed });
        // Every other action leads to the bonds: by new rules, new governors, or who has a vote.
        // And a second admission to an id takes it from the account that has the first.
        let is_harmless = match action {
            Action::Admit(Invitation { member: member @ Member::Provider(_), .. }) => {
                !space.admissions.contains(&admission_key(*member))?
            }
            _ => false,
        };
        let is_backed = self.by_governors > 0 || had - self.by_unadmitted >= needed;
        ensure!(is_harmless || is_backed, Error::NoGovernorApproval);
        Ok(())
    }
}

impl Space {
    pub(crate) fn ballot(&self, proposal: u64) -> Result<Ballot> {
        Ok(self.ballots.get(&proposal)?.ok_or(Error::UnknownProposal { proposal })?)
    }

    pub(crate) fn status(&self, number: u64, ballot: &Ballot, now: ChainEpoch) -> ProposalStatus {
        if ballot.proposal.executed {
            ProposalStatus::Executed
        } else if ballot.is_cancelled {
            ProposalStatus::Cancelled
        } else if number <= self.void_count {
            ProposalStatus::Void
        } else if now >= ballot.proposal.expires_at {
            ProposalStatus::Expired
        } else {
            ProposalStatus::Open
        }
    }

    /// The ballot of a proposal that must be open.
    pub(crate) fn open_ballot(&self, number: u64, now: ChainEpoch) -> Result<Ballot> {
        let ballot = self.ballot(number)?;
        let expired_at = ballot.proposal.expires_at;
        let refusal = match self.status(number, &ballot, now) {
            ProposalStatus::Open => return Ok(ballot),
            ProposalStatus::Executed => Error::ProposalExecuted,
            ProposalStatus::Cancelled => Error::ProposalCancelled,
            ProposalStatus::Void => Error::ProposalVoid,
            ProposalStatus::Expired => Error::ProposalExpired { expired_at },
        };
        Err(refusal.into())
    }

    /// An account's votes on open proposals, each with its ballot.
    pub(crate) fn open_votes(&self, voter: &Voter, now: ChainEpoch) -> Result<Vec<(Cast, Ballot)>> {
        let mut open = Vec::new();
        for cast in voter.votes.iter().filter(|cast| cast.proposal > self.void_count) {
            let ballot = self.ballot(cast.proposal)?;
            if self.status(cast.proposal, &ballot, now) == ProposalStatus::Open {
                open.push((*cast, ballot));
            }
        }
        Ok(open)
    }

    /// Changes an account's seats, and the tallies that it is in. Returns the proposals on which
    /// its vote has lapsed.
    pub(crate) fn change_seats(
        &mut self,
        account: ActorID,
        now: ChainEpoch,
        change: impl FnOnce(&mut Voter) -> Result<()>,
    ) -> Result<Vec<u64>> {
        let before = self.electorate.voter(account)?;
        let mut after = Voter { votes: Vec::new(), ..before.clone() };
        change(&mut after)?;
        let mut lapsed = Vec::new();
        for (cast, mut ballot) in self.open_votes(&before, now)? {
            let [had, has] = [&before, &after].map(|voter| voter.best_seat(ballot.joined_until));
            if had != has {
                for (seat, change) in [(had, -1), (has, 1)] {
                    if let Some(seat) = seat {
                        ballot.tally(seat, cast.approve, change);
                    }
                }
                self.ballots.set(&cast.proposal, ballot);
            }
            match has {
                Some(_) => after.votes.push(cast),
                None => lapsed.push(cast.proposal),
            }
        }
        self.electorate.replace(account, &before, after)?;
        Ok(lapsed)
    }
}
