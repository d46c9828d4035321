//! The space actor: spaces, their governance and their members' bonds.

mod memberships;
mod proposals;
mod sla;

pub use memberships::*;
pub use proposals::*;
pub use sla::*;

use super::{Listed, Member, ProviderId, Rules, SpaceId, Withdrawal};
use crate::{
    ActorID, Address, ChainEpoch, Page, Paging, Percent, TokenAmount, events, method, wire,
};

/// The most governors of one space.
pub const MAX_GOVERNORS: usize = 32;

/// The most gas that a space's oracle gets to answer. An oracle that fails has no report.
pub const ORACLE_GAS: u64 = 20_000_000;

/// The most pages of a provider's history that one message reads.
pub const MAX_HISTORY_PAGES: usize = 10;

/// The most open proposals that one account can have voted on. Losing its seat undoes each vote.
pub const MAX_OPEN_VOTES: usize = 128;

/// The most epochs whose newly joined tenants one message counts among the voters.
pub const MAX_JOINING_EPOCHS: usize = 256;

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

/// Creates a space whose SLA goes by the latest reading. The sender gains no right in it unless it
/// is among the governors.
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

/// Creates a space as CreateSpace does, but one whose SLA follows all the readings.
#[method(anyone)]
pub struct FoundSpace {
    /// Its id.
    pub space: SpaceId,
    /// Its founding governors.
    #[max(MAX_GOVERNORS)]
    pub governors: Vec<Address>,
    /// Its rules.
    pub rules: Rules,
}

/// Returns the epoch from which a space's bills and EnforceSla follow all the readings, if they do.
#[method(query, returns = Option<ChainEpoch>)]
pub struct GetFollowsReadings {
    /// The space.
    pub space: SpaceId,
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
    /// A proposer cancelled its proposal.
    ProposalCancelled {
        #[indexed]
        space: SpaceId,
        #[indexed]
        proposal: u64,
    },
    /// A vote on an open proposal ended with the voter's seat.
    VoteLapsed {
        #[indexed]
        space: SpaceId,
        #[indexed]
        proposal: u64,
        #[indexed]
        voter: ActorID,
    },
    /// The tenants that joined up to an epoch were counted among the voters.
    VotersCounted {
        #[indexed]
        space: SpaceId,
        joined_until: ChainEpoch,
        voter_count: u64,
    },
    /// A space began or ceased to follow all the readings.
    FollowsReadingsSet {
        #[indexed]
        space: SpaceId,
        follows: bool,
    },
    /// A member began to unbond some of its bond, or cancelled that.
    BondWithdrawalRequested {
        #[indexed]
        member: Member,
        withdrawal: Option<Withdrawal>,
    },
    /// A member took out bond above what the rules ask.
    BondWithdrawn {
        #[indexed]
        member: Member,
        amount: TokenAmount,
    },
}
