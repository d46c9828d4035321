//! Memberships and their bonds.

use crate::fabric::{Member, ProviderId, SpaceId, TenantId, Withdrawal};
use crate::{ActorID, Address, ChainEpoch, Page, Paging, TokenAmount, method, wire};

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
/// It waits for any open proposal to slash the bond.
#[method(caller = "the member's root", returns = TokenAmount)]
pub struct ClaimBond {
    /// The former member.
    pub member: Member,
}

/// Starts the unbonding period for some of the bond above what the rules ask. It stays slashable.
#[method(caller = "the member's root")]
pub struct RequestBondWithdrawal {
    /// The member.
    pub member: Member,
    /// How much. It replaces any earlier request, and zero cancels that.
    pub amount: TokenAmount,
}

/// Pays out what has been unbonded, as far as it is still above what the rules ask, and returns the
/// amount.
#[method(caller = "the member's root", returns = TokenAmount)]
pub struct WithdrawBond {
    /// The member.
    pub member: Member,
}

/// Returns what a member is unbonding without leaving, if anything.
#[method(query, returns = Option<Withdrawal>)]
pub struct GetBondWithdrawal {
    /// The member.
    pub member: Member,
}

/// The end of a membership.
#[wire]
#[derive(Copy)]
pub struct Departure {
    /// When the member left or was removed.
    pub left_at: ChainEpoch,
    /// From when its bond can be claimed, and only slashes that were proposed earlier can run.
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

/// Lists the providers of all spaces, with the former ones that still have a bond. One page looks
/// through up to 1,000, so it may be short, or empty, although another follows.
#[method(query, returns = Page<Standing>)]
pub struct SearchProviders {
    /// Only those of this root key.
    pub root: Option<Address>,
    /// The page.
    pub paging: Paging,
}

/// Lists the tenants of all spaces, with the former ones that still have a bond. One page looks
/// through up to 1,000, so it may be short, or empty, although another follows.
#[method(query, returns = Page<Standing>)]
pub struct SearchTenants {
    /// Only those of this root key.
    pub root: Option<Address>,
    /// The page.
    pub paging: Paging,
}
