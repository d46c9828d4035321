//! Proposals and votes.

use super::MAX_GOVERNORS;
use crate::fabric::{Listed, Member, Rules, RulesChange, SpaceId};
use crate::{ActorID, Address, ChainEpoch, Page, Paging, TokenAmount, method, wire};

/// The right of one account to join a space under one id.
#[wire]
pub struct Invitation {
    /// The provider or tenant to be.
    pub member: Member,
    /// The account that may create it, and so becomes its root.
    pub account: Address,
}

/// What a proposal does.
#[wire]
pub enum Action {
    /// Lets an account create a provider or tenant, once.
    Admit(Invitation),
    /// Ends a membership as Leave does, or withdraws an admission that has not been used.
    Remove(Member),
    /// Takes from a bond.
    Slash {
        /// Whose bond.
        member: Member,
        /// How much. If less is left, all of that is taken.
        amount: TokenAmount,
    },
    /// Replaces the rules, which voids all open proposals.
    SetRules(Box<Rules>),
    /// Changes the governors. At least one must remain.
    ChangeGovernors {
        /// The new governors.
        #[max(MAX_GOVERNORS)]
        add: Vec<Address>,
        /// The governors who go.
        #[max(MAX_GOVERNORS)]
        remove: Vec<Address>,
    },
    /// Says whether bills and EnforceSla follow all the readings. It voids all open proposals.
    FollowReadings(bool),
}

/// An action as it is proposed, where new rules need name only what changes. The CBOR of any
/// action is also that of a motion.
#[wire]
pub enum Motion {
    /// Reserves an id, and lets an account create that provider or tenant, once.
    Admit(Invitation),
    /// Ends a membership, or withdraws an unused admission.
    Remove(Member),
    /// Takes from a bond, which cannot be claimed while the proposal is open.
    Slash {
        /// Whose bond.
        member: Member,
        /// The most that is taken.
        amount: TokenAmount,
    },
    /// Changes the rules that it names. The proposal shows all the rules that would result.
    SetRules(Box<RulesChange>),
    /// Adds and removes governors.
    ChangeGovernors {
        /// The new governors.
        #[max(MAX_GOVERNORS)]
        add: Vec<Address>,
        /// The governors who go.
        #[max(MAX_GOVERNORS)]
        remove: Vec<Address>,
    },
    /// Turns following all the readings on or off.
    FollowReadings(bool),
}

impl Motion {
    /// What it does in a space that has these rules.
    pub fn under(self, rules: &Rules) -> Action {
        match self {
            Self::Admit(invitation) => Action::Admit(invitation),
            Self::Remove(member) => Action::Remove(member),
            Self::Slash { member, amount } => Action::Slash { member, amount },
            Self::SetRules(change) => Action::SetRules(change.applied_to(rules.clone()).into()),
            Self::ChangeGovernors { add, remove } => Action::ChangeGovernors { add, remove },
            Self::FollowReadings(follows) => Action::FollowReadings(follows),
        }
    }
}

/// Opens a proposal and returns its number, counted from 1 in each space. Proposing is not a vote.
#[method(name = "Propose", caller = "a governor or a tenant's root", returns = u64)]
pub struct ProposeMotion {
    /// The space.
    pub space: SpaceId,
    /// What is proposed.
    pub action: Motion,
}

/// The same method as [`ProposeMotion`], for a caller that leaves no rule out.
#[method(caller = "a governor or a tenant's root", returns = u64)]
pub struct Propose {
    /// The space.
    pub space: SpaceId,
    /// What is proposed.
    pub action: Action,
}

/// Counts tenants that have been members for a voting period among the voters, and returns whether
/// all are counted. Propose does this by itself, unless it fails with VotersUncounted.
#[method(anyone, returns = bool)]
pub struct CountVoters {
    /// The space.
    pub space: SpaceId,
}

/// Votes on a proposal. An account has one vote, however many seats it holds, and it stands
/// for as long as the account holds one.
#[method(caller = "a governor or a tenant's root, both now and when the proposal was made")]
pub struct Vote {
    /// The space.
    pub space: SpaceId,
    /// The proposal.
    pub proposal: u64,
    /// Whether the vote is in favour.
    #[default("true")]
    pub approve: bool,
}

/// Carries out an open proposal that has its approvals.
#[method(anyone)]
pub struct Execute {
    /// The space.
    pub space: SpaceId,
    /// The proposal.
    pub proposal: u64,
}

/// Closes an open proposal, and frees the bond or the id that it held.
#[method(caller = "the proposer, while it has a vote")]
pub struct CancelProposal {
    /// The space.
    pub space: SpaceId,
    /// The proposal.
    pub proposal: u64,
}

/// What has become of a proposal.
#[wire]
pub enum ProposalStatus {
    /// It can be voted on, and executed once it has its approvals.
    Open,
    /// It has been carried out.
    Executed,
    /// Its proposer withdrew it.
    Cancelled,
    /// It was not carried out under the rules that it was made under.
    Void,
    /// Its voting period is over.
    Expired,
}

/// Returns what has become of a proposal.
#[method(query, returns = ProposalStatus)]
pub struct GetProposalStatus {
    /// The space.
    pub space: SpaceId,
    /// The proposal.
    pub proposal: u64,
}

/// A proposal and its tally.
#[wire]
pub struct Proposal {
    /// What it does.
    pub action: Action,
    /// Who made it.
    pub proposer: ActorID,
    /// The first epoch at which it can no longer be voted on or executed.
    pub expires_at: ChainEpoch,
    /// The approvals that it needs.
    pub needed: u64,
    /// The votes in favour.
    pub approvals: u64,
    /// The votes against.
    pub rejections: u64,
    /// Whether it has been carried out.
    pub executed: bool,
}

/// Returns a proposal.
#[method(query, returns = Proposal)]
pub struct GetProposal {
    /// The space.
    pub space: SpaceId,
    /// The proposal.
    pub proposal: u64,
}

/// Lists a space's proposals, oldest first.
#[method(query, returns = Page<Listed<u64, Proposal>>)]
pub struct ListProposals {
    /// The space.
    pub space: SpaceId,
    /// The page.
    pub paging: Paging,
}

/// A proposal, and what can be done about it now.
#[wire]
pub struct ListedBallot {
    /// Its number.
    pub id: u64,
    /// The proposal and its tally.
    pub proposal: Proposal,
    /// What has become of it.
    pub status: ProposalStatus,
    /// Whether it is open, and has the approvals that Execute asks for.
    pub is_carried: bool,
    /// Whether it is open, and the voter has a vote on it that is not yet cast.
    pub awaits_voter: bool,
}

/// Lists a space's proposals, newest first, and so the open ones before all that have expired.
#[method(query, returns = Page<ListedBallot>)]
pub struct ListBallots {
    /// The space.
    pub space: SpaceId,
    /// The account of which `awaits_voter` speaks.
    pub voter: Option<Address>,
    /// The page.
    pub paging: Paging,
}

/// Lists the admissions that have not been used yet.
#[method(query, returns = Page<Invitation>)]
pub struct ListAdmissions {
    /// The space.
    pub space: SpaceId,
    /// The page.
    pub paging: Paging,
}
