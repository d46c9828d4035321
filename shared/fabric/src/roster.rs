//! All the providers, or all the tenants.

use surety_api::fabric::space::{GetMember, Join, Standing};
use surety_api::fabric::{Error, Level, Member, MemberId, SpaceId};
use surety_api::{ActorID, Result, TokenAmount, Wire, Zero, wire};
use surety_runtime::{Audit, Context, Map};

use crate::{Keys, require_level};

/// The record of a provider or a tenant. All that it owns nests inside, and goes with it.
pub trait Party: Wire {
    /// The levels between None and Root that this kind of member uses.
    const LADDER: &[Level];

    /// How the space actor names the member with this id.
    fn member(id: MemberId) -> Member;
    /// Its space.
    fn space(&self) -> SpaceId;
    /// Its keys.
    fn keys(&self) -> &Keys;
    /// Its keys, to change.
    fn keys_mut(&mut self) -> &mut Keys;
    /// The FIL that this actor holds for it.
    fn funds(&self) -> &TokenAmount;
}

/// The state of an actor that keeps a roster.
pub trait HasRoster {
    /// What the roster holds.
    type Party: Party;

    /// The roster.
    fn roster(&self) -> &Roster<Self::Party>;
    /// The roster, to change.
    fn roster_mut(&mut self) -> &mut Roster<Self::Party>;
}

/// The present members of one kind, in all spaces.
#[wire]
pub struct Roster<P> {
    /// The actor that holds their bonds, and decides who joins and who goes.
    pub space_actor: ActorID,
    records: Map<MemberId, P, 1>,
}

impl<P: Party> Roster<P> {
    /// An empty roster.
    pub fn new(space_actor: ActorID) -> Self {
        Self { space_actor, records: Map::default() }
    }

    /// Adds a member, with the message's value as its bond.
    ///
    /// The space actor knows every id that was ever used, and its refusal undoes the message.
    pub fn enrol(&mut self, ctx: &Context, id: MemberId, party: P) {
        let join = Join { space: party.space(), member: P::member(id), root: party.keys().root };
        ctx.call_after_commit(self.space_actor, &join, ctx.value());
        self.set(id, party);
    }

    /// A member.
    pub fn get(&self, id: MemberId) -> Result<P> {
        Ok(self.records.get(&id)?.ok_or(Error::UnknownMember { member: P::member(id) })?)
    }

    /// A member for which the caller has at least this level. This is the handler's caller check.
    pub fn get_as(&self, ctx: &Context, id: MemberId, needed: Level) -> Result<P> {
        let party = self.get(id)?;
        require_level(ctx, party.keys().level_of(ctx.caller())?, needed)?;
        Ok(party)
    }

    /// Stores a changed member.
    pub fn set(&mut self, id: MemberId, party: P) {
        self.records.set(&id, party);
    }

    pub(crate) fn remove(&mut self, id: MemberId) {
        self.records.remove(&id);
    }

    /// The same members with records of another shape, for a migration.
    pub fn converted_from<Old: Wire>(
        old: Roster<Old>,
        convert: impl Fn(Old) -> Result<P>,
    ) -> Result<Self> {
        let mut roster = Self::new(old.space_actor);
        for (id, record) in old.records.entries()? {
            roster.set(id, convert(record)?);
        }
        Ok(roster)
    }

    /// Asks the space actor about a member of either kind.
    pub fn standing(&self, ctx: &Context, member: Member) -> Result<Standing> {
        Ok(ctx.query(self.space_actor, &GetMember { member })?)
    }

    /// Checks what must hold of any roster, and returns its members for the actor's own checks.
    pub fn audit(&self, audit: &mut Audit) -> Result<Vec<(MemberId, P)>> {
        let parties = self.records.entries()?;
        let mut owed = TokenAmount::zero();
        for (id, party) in &parties {
            let member = P::member(*id);
            let standing = audit.query(self.space_actor, &GetMember { member })?;
            let agrees = standing.departure.is_none()
                && (standing.space, standing.root) == (party.space(), party.keys().root);
            audit.require(agrees, format_args!("the space actor has {standing:?}"));
            audit.require(!party.funds().is_negative(), format_args!("{member:?} is overdrawn"));
            party.keys().audit(P::LADDER, audit)?;
            owed += party.funds();
        }
        audit.require_solvent(&owed);
        Ok(parties)
    }
}
