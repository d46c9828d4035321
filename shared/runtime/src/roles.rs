//! The roles part: its state and its four handlers.

use surety_api::roles::{Event, Grant, GrantRole, HasRole, MAX_GRANTS, RenounceRole, RevokeRole};
use surety_api::{ActorID, Address, Error, Result, Role, ensure, wire};

use crate::{Audit, Context};

#[wire]
#[derive(Copy)]
struct Holder {
    role: Role,
    account: ActorID,
}

/// Who holds which role. It is short enough to sit in the root, so a check reads no block.
#[wire]
#[derive(Default)]
pub struct Roles(Vec<Holder>);

/// The state of an actor with roles. [`actor!`](crate::actor) implements it.
pub trait HasRoles {
    /// The roles that mean something to this actor.
    const USED: &[Role];

    /// The roles part.
    fn roles_mut(&mut self) -> &mut Roles;

    /// Told of each account that [`GrantRole`] has given a role which it did not hold.
    fn on_grant(&mut self, _role: Role, _account: ActorID) {}
}

impl Roles {
    /// An actor's first roles, which must include an admin.
    pub fn new<S: HasRoles>(ctx: &Context, grants: &[Grant]) -> Result<Self> {
        let mut roles = Self::default();
        for Grant { role, account } in grants {
            ensure!(S::USED.contains(role), Error::UnusedRole { role: *role });
            roles.grant(ctx, *role, ctx.resolve(account)?)?;
        }
        ensure!(roles.holders(Role::Admin).next().is_some(), Error::empty("the Admin role"));
        Ok(roles)
    }

    /// Whether the account holds the role.
    pub fn has(&self, account: ActorID, role: Role) -> bool {
        self.0.contains(&Holder { role, account })
    }

    /// Refuses an account that does not hold the role.
    pub fn require(&self, account: ActorID, role: Role) -> Result<(), Error> {
        ensure!(self.has(account, role), Error::MissingRole { account, role });
        Ok(())
    }

    /// Those who hold the role.
    pub fn holders(&self, role: Role) -> impl Iterator<Item = ActorID> {
        self.0.iter().filter(move |holder| holder.role == role).map(|holder| holder.account)
    }

    /// Gives the account the role, unless it has it.
    ///
    /// The account must exist. A role at a mistyped ID would fall to whoever gets that ID later,
    /// and until then would let the last real admin leave.
    pub fn grant(&mut self, ctx: &Context, role: Role, account: ActorID) -> Result<()> {
        if !self.has(account, role) {
            let address = Address::new_id(account);
            ensure!(ctx.code_of(account).is_some(), Error::UnknownAddress { address });
            wire::check_length("roles", self.0.len() + 1, MAX_GRANTS)?;
            self.0.push(Holder { role, account });
            ctx.emit(Event::RoleGranted { role, account });
        }
        Ok(())
    }

    fn revoke(&mut self, ctx: &Context, role: Role, account: ActorID) -> Result<()> {
        if self.has(account, role) {
            self.0.retain(|holder| *holder != Holder { role, account });
            // An admin may have deleted itself, or have been named when grants were not checked.
            let exists = |admin| ctx.code_of(admin).is_some();
            ensure!(role != Role::Admin || self.holders(Role::Admin).any(exists), Error::LastAdmin);
            ctx.emit(Event::RoleRevoked { role, account });
        }
        Ok(())
    }

    /// What must hold of any actor's roles. An actor that is not yet in use has none.
    pub(crate) fn audit(&self, audit: &mut Audit) {
        let has_admin = self.holders(Role::Admin).next().is_some();
        audit.require(self.0.is_empty() || has_admin, "roles are held, but nobody is an admin");
        audit.require(self.0.len() <= MAX_GRANTS, "more roles are held than the limit allows");
    }
}

/// Handles [`GrantRole`].
pub fn grant_role<S: HasRoles>(ctx: &Context, state: &mut S, params: GrantRole) -> Result<()> {
    ensure!(S::USED.contains(&params.role), Error::UnusedRole { role: params.role });
    let (role, account) = (params.role, ctx.resolve(&params.account)?);
    if !state.roles_mut().has(account, role) {
        state.roles_mut().grant(ctx, role, account)?;
        state.on_grant(role, account);
    }
    Ok(())
}

/// Handles [`RevokeRole`].
pub fn revoke_role<S: HasRoles>(ctx: &Context, state: &mut S, params: RevokeRole) -> Result<()> {
    state.roles_mut().revoke(ctx, params.role, ctx.resolve(&params.account)?)
}

/// Handles [`RenounceRole`].
pub fn renounce_role<S: HasRoles>(
    ctx: &Context,
    state: &mut S,
    params: RenounceRole,
) -> Result<()> {
    let (roles, role, account) = (state.roles_mut(), params.role, ctx.caller());
    ctx.authorize_or(roles.has(account, role), || Error::MissingRole { account, role })?;
    roles.revoke(ctx, role, account)
}

/// Handles [`HasRole`].
pub fn has_role<S: crate::ActorState>(ctx: &Context, state: &S, params: HasRole) -> Result<bool> {
    let holder = state.roles().zip(ctx.try_resolve(&params.account));
    Ok(holder.is_some_and(|(roles, account)| roles.has(account, params.role)))
}
