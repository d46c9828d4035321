//! What the space actor stores.

use surety_api::fabric::space::{Constructor, Departure, Proposal, Settings};
use surety_api::fabric::{Error, Member, MemberId, Rules, SpaceId};
use surety_api::{ActorID, ChainEpoch, Result, TokenAmount, ensure, wire};
use surety_runtime::{Context, Map, SortedMap};

pub use crate::electorate::Electorate;

/// The space actor's root.
#[wire]
pub struct State {
    /// The actors that keep providers and tenants.
    pub settings: Settings,
    /// The spaces.
    pub spaces: Map<SpaceId, Space, 1>,
    /// Every member there has ever been, which is why no id is used twice.
    pub memberships: ByMember<Membership>,
}

/// A space. Addresses in its rules and proposals are ID addresses.
#[wire]
pub struct Space {
    /// Its rules.
    pub rules: Rules,
    /// Its governors.
    pub governors: Vec<ActorID>,
    /// Its governors and its tenants' roots.
    pub electorate: Electorate,
    /// Its present members.
    pub members: ByMember<()>,
    /// Who may still join under which id, by [`admission_key`].
    pub admissions: Map<(u64, MemberId), ActorID>,
    /// Its proposals, numbered from 1.
    pub ballots: SortedMap<u64, Ballot, 1>,
    /// How many there are.
    pub ballot_count: u64,
}

/// A proposal and its voters.
#[wire]
pub struct Ballot {
    /// The proposal.
    pub proposal: Proposal,
    /// The electorate as it stood when the proposal was made.
    pub electorate: Electorate,
    /// Whether each account that has voted approved.
    pub votes: Map<ActorID, bool>,
}

/// A present or former member's tie to its space.
#[wire]
pub struct Membership {
    /// The space.
    pub space: SpaceId,
    /// The member's root key, as the provider or tenant actor last reported it.
    pub root: ActorID,
    /// Its bond.
    pub bond: TokenAmount,
    /// When it joined.
    pub joined_at: ChainEpoch,
    /// Its departure, if it is no longer a member.
    pub departure: Option<Departure>,
    /// When the SLA was last enforced against it.
    pub enforced: Option<Enforcement>,
}

/// A slash under the SLA.
#[wire]
#[derive(Copy)]
pub struct Enforcement {
    /// When it happened.
    pub slashed_at: ChainEpoch,
    /// The epoch of the report behind it.
    pub reported_at: ChainEpoch,
}

/// A map for providers and one for tenants.
#[wire]
pub struct ByMember<V> {
    /// The providers.
    pub providers: Map<MemberId, V>,
    /// The tenants.
    pub tenants: Map<MemberId, V>,
}

impl<V> Default for ByMember<V> {
    fn default() -> Self {
        Self { providers: Map::default(), tenants: Map::default() }
    }
}

impl<V: surety_api::Wire> ByMember<V> {
    fn of_kind(&mut self, member: Member) -> &mut Map<MemberId, V> {
        match member {
            Member::Provider(_) => &mut self.providers,
            Member::Tenant(_) => &mut self.tenants,
        }
    }

    pub(crate) fn get(&self, member: Member) -> Result<Option<V>> {
        match member {
            Member::Provider(id) => self.providers.get(&id),
            Member::Tenant(id) => self.tenants.get(&id),
        }
    }

    pub(crate) fn set(&mut self, member: Member, value: V) {
        self.of_kind(member).set(&member.id(), value);
    }

    pub(crate) fn remove(&mut self, member: Member) {
        self.of_kind(member).remove(&member.id());
    }

    pub(crate) fn entries(&self) -> Result<Vec<(Member, V)>> {
        let providers = self.providers.entries()?.into_iter();
        let tenants = self.tenants.entries()?.into_iter();
        let providers = providers.map(|(id, value)| (Member::Provider(id), value));
        Ok(providers.chain(tenants.map(|(id, value)| (Member::Tenant(id), value))).collect())
    }
}

/// A member as a key: 0 for a provider or 1 for a tenant, then its id.
pub fn admission_key(member: Member) -> (u64, MemberId) {
    (matches!(member, Member::Tenant(_)).into(), member.id())
}

/// The reverse of [`admission_key`].
pub(crate) fn admitted_member((kind, id): (u64, MemberId)) -> Member {
    if kind == 0 { Member::Provider(id) } else { Member::Tenant(id) }
}

impl State {
    pub(crate) fn new(ctx: &Context, params: Constructor) -> Result<Self> {
        let settings = Settings {
            provider_actor: ctx.resolve(&params.provider_actor)?,
            tenant_actor: ctx.resolve(&params.tenant_actor)?,
        };
        Ok(Self { settings, spaces: Map::default(), memberships: ByMember::default() })
    }

    /// The actor that keeps this kind of member.
    pub(crate) fn keeper_of(&self, member: Member) -> ActorID {
        match member {
            Member::Provider(_) => self.settings.provider_actor,
            Member::Tenant(_) => self.settings.tenant_actor,
        }
    }

    pub(crate) fn space(&self, space: SpaceId) -> Result<Space> {
        Ok(self.spaces.get(&space)?.ok_or(Error::UnknownSpace { space })?)
    }

    /// The membership of a present or former member.
    pub(crate) fn membership(&self, member: Member) -> Result<Membership> {
        Ok(self.memberships.get(member)?.ok_or(Error::UnknownMember { member })?)
    }

    /// The membership of a present member.
    pub(crate) fn present_membership(&self, member: Member) -> Result<Membership> {
        let membership = self.membership(member)?;
        ensure!(membership.departure.is_none(), Error::UnknownMember { member });
        Ok(membership)
    }

    pub(crate) fn require_unused(&self, member: Member) -> Result<()> {
        ensure!(self.memberships.get(member)?.is_none(), Error::MemberIdTaken { member });
        Ok(())
    }
}

impl Space {
    pub(crate) fn ballot(&self, proposal: u64) -> Result<Ballot> {
        Ok(self.ballots.get(&proposal)?.ok_or(Error::UnknownProposal { proposal })?)
    }
}
