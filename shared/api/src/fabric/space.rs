//! The space actor: spaces, their governance and their members' bonds.

use super::{Listed, Member, ProviderId, Rules, SpaceId, TenantId};
use crate::{
    ActorID, Address, ChainEpoch, Page, Paging, Percent, TokenAmount, events, method, wire,
};

/// The most governors of one space.
pub const MAX_GOVERNORS: usize = 32;

/// The most gas that a space's oracle gets to answer. An oracle that fails has no report.
pub const ORACLE_GAS: u64 = 20_000_000;

/// Creates the space actor.
#[method(constructor)]
pub struct Constructor {
    /// The provider actor.
    pub provider_actor: Address,
    /// The tenant actor.
    pub tenant_actor: Address,
}

/// How the space actor is wired.
#[wire]
#[derive(Copy)]
pub struct Settings {
    /// The provider actor.
    pub provider_actor: ActorID,
    /// The tenant actor.
    pub tenant_actor: ActorID,
}

/// Returns how this actor is wired.
#[method(query, returns = Settings)]
pub struct GetSettings;

/// Creates a space. The sender gains no right in it unless it is among the governors.
#[method(anyone)]
pub struct CreateSpace {
    /// Its id.
    pub space: SpaceId,
    /// Its founding governors.
    #[max(MAX_GOVERNORS)]
    pub governors: Vec<Address>,
    /// Its rules.
    pub rules: Rules,
}

/// A space.
#[wire]
pub struct SpaceInfo {
    /// Its rules.
    pub rules: Rules,
    /// Its governors.
    pub governors: Vec<ActorID>,
    /// How many accounts have a vote.
    pub voter_count: u64,
    /// How many proposals have been made.
    pub proposal_count: u64,
}

/// Returns a space.
#[method(query, returns = SpaceInfo)]
pub struct GetSpace {
    /// The space.
    pub space: SpaceId,
}

/// Lists the spaces.
#[method(query, returns = Page<Listed<SpaceId, SpaceInfo>>)]
pub struct ListSpaces {
    /// The page.
    pub paging: Paging,
}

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
    /// Replaces the rules.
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
}

/// Opens a proposal and returns its number, counted from 1 in each space. Proposing is not a vote.
#[method(caller = "a governor or a tenant's root", returns = u64)]
pub struct Propose {
    /// The space.
    pub space: SpaceId,
    /// What is proposed.
    pub action: Action,
}

/// Votes on a proposal. An account has one vote, however many seats it holds, and it is final.
#[method(caller = "a governor or a tenant's root, as they stood when the proposal was made")]
pub struct Vote {
    /// The space.
    pub space: SpaceId,
    /// The proposal.
    pub proposal: u64,
    /// Whether the vote is in favour.
    #[default("true")]
    pub approve: bool,
}

/// Carries out a proposal that has its approvals and has not expired.
#[method(anyone)]
pub struct Execute {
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

/// Lists the admissions that have not been used yet.
#[method(query, returns = Page<Invitation>)]
pub struct ListAdmissions {
    /// The space.
    pub space: SpaceId,
    /// The page.
    pub paging: Paging,
}

/// Enrols a new member, with the value as its bond. Users send CreateProvider or CreateTenant.
#[method(caller = "the provider or tenant actor", payable)]
pub struct Join {
    /// The space.
    pub space: SpaceId,
    /// The new member.
    pub member: Member,
    /// The account that is creating it.
    pub root: ActorID,
}

/// Records a member's new root. Users send AcceptRoot.
#[method(caller = "the provider or tenant actor")]
pub struct SetRoot {
    /// The member.
    pub member: Member,
    /// Its new root.
    pub root: ActorID,
}

/// Adds the value to a member's bond.
#[method(anyone, payable)]
pub struct TopUpBond {
    /// The member.
    pub member: Member,
}

/// Ends a membership for good: deletes the member and all under it, and starts its unbonding period.
#[method(caller = "the member's root")]
pub struct Leave {
    /// The member.
    pub member: Member,
}

/// Pays a former member what is left of its bond after the unbonding period, and returns the amount.
#[method(caller = "the member's root", returns = TokenAmount)]
pub struct ClaimBond {
    /// The former member.
    pub member: Member,
}

/// The end of a membership.
#[wire]
#[derive(Copy)]
pub struct Departure {
    /// When the member left or was removed.
    pub left_at: ChainEpoch,
    /// From when its bond can be claimed, and no longer slashed.
    pub claimable_at: ChainEpoch,
}

/// Where a present or former member stands with its space.
#[wire]
pub struct Standing {
    /// The member.
    pub member: Member,
    /// Its space.
    pub space: SpaceId,
    /// Its root key.
    pub root: ActorID,
    /// Its bond.
    pub bond: TokenAmount,
    /// The bond that the rules now ask for.
    pub required_bond: TokenAmount,
    /// When it joined.
    pub joined_at: ChainEpoch,
    /// Its departure, if it is no longer a member.
    pub departure: Option<Departure>,
}

/// Returns a present or former member's standing.
#[method(query, returns = Standing)]
pub struct GetMember {
    /// The member.
    pub member: Member,
}

/// Returns the space of a provider and a tenant, if they share it and both hold their full bonds.
/// If not, the error says why they cannot commit versions together.
#[method(query, returns = SpaceId)]
pub struct CheckPartners {
    /// The provider.
    pub provider: ProviderId,
    /// The tenant.
    pub tenant: TenantId,
}

/// Lists a space's providers.
#[method(query, returns = Page<Standing>)]
pub struct ListProviders {
    /// The space.
    pub space: SpaceId,
    /// The page.
    pub paging: Paging,
}

/// Lists a space's tenants.
#[method(query, returns = Page<Standing>)]
pub struct ListTenants {
    /// The space.
    pub space: SpaceId,
    /// The page.
    pub paging: Paging,
}

/// Slashes a provider whose fresh report is below its space's target, and returns the amount.
///
/// It works once a period and once a report. When nothing is due, the error says why.
#[method(anyone, returns = TokenAmount)]
pub struct EnforceSla {
    /// The provider.
    pub provider: ProviderId,
}

/// Returns the share of its bills that a provider is paid: its reported availability over the
/// target, up to 100%. Without a fresh report it is 100%.
#[method(query, returns = Percent)]
pub struct GetScore {
    /// The provider.
    pub provider: ProviderId,
    /// Whether an oracle that fails is an error. If not, it has no report.
    pub needs_answer: bool,
}

/// The space actor's events.
#[events]
pub enum Event {
    /// A space was created.
    SpaceCreated {
        #[indexed]
        space: SpaceId,
        governors: Vec<ActorID>,
        rules: Box<Rules>,
    },
    /// A proposal was opened.
    Proposed {
        #[indexed]
        space: SpaceId,
        #[indexed]
        proposal: u64,
        #[indexed]
        proposer: ActorID,
        action: Action,
        expires_at: ChainEpoch,
    },
    /// A vote was cast.
    Voted {
        #[indexed]
        space: SpaceId,
        #[indexed]
        proposal: u64,
        #[indexed]
        voter: ActorID,
        approve: bool,
    },
    /// A proposal was carried out.
    Executed {
        #[indexed]
        space: SpaceId,
        #[indexed]
        proposal: u64,
        action: Action,
    },
    /// A provider or tenant joined a space.
    MemberJoined {
        #[indexed]
        space: SpaceId,
        #[indexed]
        member: Member,
        #[indexed]
        root: ActorID,
        bond: TokenAmount,
    },
    /// A member's root changed.
    MemberRootSet {
        #[indexed]
        member: Member,
        #[indexed]
        root: ActorID,
    },
    /// A member left or was removed.
    MemberLeft {
        #[indexed]
        space: SpaceId,
        #[indexed]
        member: Member,
        claimable_at: ChainEpoch,
    },
    /// A bond was added to.
    BondToppedUp {
        #[indexed]
        member: Member,
        amount: TokenAmount,
    },
    /// A bond was slashed, by a vote or under the SLA.
    BondSlashed {
        #[indexed]
        member: Member,
        #[indexed]
        recipient: ActorID,
        amount: TokenAmount,
    },
    /// A former member claimed its bond.
    BondClaimed {
        #[indexed]
        member: Member,
        amount: TokenAmount,
    },
    /// A report below the target was held against a provider.
    SlaEnforced {
        #[indexed]
        provider: ProviderId,
        availability: Percent,
        reported_at: ChainEpoch,
    },
}
