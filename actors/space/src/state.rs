//! What the space actor stores.

use surety_api::fabric::space::{Constructor, Departure, Settings};
use surety_api::fabric::{Error, Member, MemberId, Rules, SpaceId, Withdrawal};
use surety_api::{ActorID, ChainEpoch, Percent, Result, TokenAmount, ensure, wire};
use surety_runtime::{Context, Map, SortedMap};

pub use crate::ballots::Ballot;
pub use crate::docket::Docket;
pub use crate::electorate::{Cast, Electorate, Seat, Voter};

/// The space actor's root.
#[wire]
pub struct State {
    /// The actors that keep providers and tenants.
    pub settings: Settings,
    /// The spaces.
    pub spaces: Map<SpaceId, Space, 1>,
    /// Every member there has ever been, which is why no id is used twice.
    pub memberships: ByMember<Membership>,
    /// The unused ids that a space has proposed to admit, by [`admission_key`].
    pub reservations: Map<(u64, MemberId), Reservation>,
}

/// A space's claim to an id. It holds while the space has an admission or an open proposal for it.
#[wire]
pub struct Reservation {
    /// The space.
    pub space: SpaceId,
    /// Its proposals to admit someone under the id.
    pub proposals: Docket,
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
    /// How many of them were made under earlier rules.
    pub void_count: u64,
    /// If it follows the readings: since when it has, with this oracle and target.
    pub follows_readings: Option<ChainEpoch>,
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
    /// Whether a proposal admitted it.
    pub is_admitted: bool,
    /// Whether its root holds a seat through it.
    pub is_seated: bool,
    /// The proposals to slash it.
    pub slashes: Docket,
    /// What of its bond it is unbonding while it stays.
    pub withdrawal: Option<Withdrawal>,
}

/// A slash under the SLA.
#[wire]
#[derive(Copy)]
pub struct Enforcement {
    /// When it happened.
    pub slashed_at: ChainEpoch,
    /// The epoch of the report behind it.
    pub reported_at: ChainEpoch,
    /// The availability in that report.
    pub availability: Percent,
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
        let (spaces, reservations) = (Map::default(), Map::default());
        Ok(Self { settings, spaces, memberships: ByMember::default(), reservations })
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
    /// A space with nobody in it.
    pub(crate) fn new(rules: Rules) -> Self {
        Self {
            rules,
            governors: Vec::new(),
            electorate: Electorate::default(),
            members: ByMember::default(),
            admissions: Map::default(),
            ballots: SortedMap::default(),
            ballot_count: 0,
            void_count: 0,
            follows_readings: None,
        }
    }
}

impl Membership {
    /// The seat that it gives a tenant's root while it is seated.
    pub(crate) fn seat(&self) -> Seat {
        if self.is_admitted { Seat::Admitted } else { Seat::Unadmitted(self.joined_at) }
    }

    /// Puts off the release of the bond until a slash that new rules voided would have expired, so
    /// that it can be proposed again. Anyone may execute new rules, the slash's target included.
    pub(crate) fn outlast_void_slash(&mut self, space: &Space, now: ChainEpoch) -> Result<()> {
        let due = match (&mut self.departure, &mut self.withdrawal) {
            (Some(departure), _) => &mut departure.claimable_at,
            (None, Some(withdrawal)) => &mut withdrawal.claimable_at,
            (None, None) => return Ok(()),
        };
        if let Some(slash) = self.slashes.last_void(space, now)? {
            *due = slash.expires_at.clamp(*due, *due + space.rules.voting_period);
            self.slashes = Docket::default();
        }
        Ok(())
    }
}
