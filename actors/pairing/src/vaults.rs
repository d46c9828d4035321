//! Binding a provider address to its vault.
//!
//! A vault may stake in any address's name, but nothing is earned and nobody is bound until that
//! address has agreed.

use surety_api::relay::Error;
use surety_api::relay::pairing::{AcceptVault, DEFAULT_COMMISSION, Event};
use surety_api::{ActorID, Address, Result, TokenAmount, Zero, ensure};
use surety_relay_rules::parties;
use surety_runtime::Context;

use crate::state::{Pool, Provider, State};
use crate::unstaking;

pub fn accept_vault(ctx: &Context, state: &mut State, params: AcceptVault) -> Result<()> {
    let (id, vault) = (ctx.caller(), party(ctx, state, &params.vault)?);
    let mut provider = state.try_provider(id)?.unwrap_or_else(|| Provider::new(id, vault));
    if provider.vault != vault {
        ensure!(!provider.is_agreed, Error::VaultIsBound { provider: id, vault: provider.vault });
        provider = replace_vault(ctx, state, provider, vault)?;
    }
    provider.agree(ctx);
    state.put_provider(&provider)
}

/// The provider for which the sender stakes. The sender must be its vault, or able to become it.
pub fn for_staking(ctx: &Context, state: &mut State, named: Option<Address>) -> Result<Provider> {
    let sender = ctx.caller();
    let id = named.map_or(Ok(sender), |address| party(ctx, state, &address))?;
    let mut provider = state.try_provider(id)?.unwrap_or_else(|| Provider::new(id, sender));
    if provider.vault != sender && !provider.is_agreed {
        let oldest = state.oldest_epoch(ctx);
        // Another vault must not cost this one the sessions that it could still claim.
        let is_abandoned =
            provider.entries.is_empty() && provider.departed.iter().all(|each| each.left <= oldest);
        if id == sender || is_abandoned {
            provider = replace_vault(ctx, state, provider, sender)?;
        }
    }
    provider.require_vault(ctx)?;
    provider.is_agreed |= id == sender;
    Ok(provider)
}

/// Gives the old vault its funds back. Its terms and its jails end with it; delegations stay.
fn replace_vault(
    ctx: &Context,
    state: &mut State,
    mut old: Provider,
    vault: ActorID,
) -> Result<Provider> {
    let chains: Vec<String> = old.entries.iter().map(|entry| entry.chain.clone()).collect();
    unstaking::unstake(ctx, state, &mut old, &chains)?;
    state.book(old.vault, &old.gas_allowance.unwrap_or_default().balance)?;
    let mut pool = old.pool;
    pool.scale_weight(state.moment(ctx), |_| TokenAmount::zero());
    Ok(Provider { pool, bound_from: state.next_epoch(ctx), ..Provider::new(old.id, vault) })
}

/// The ID of an actor that is to be a provider address or a vault, which it must be able to be.
fn party(ctx: &Context, state: &State, address: &Address) -> Result<ActorID> {
    let account = ctx.resolve(address)?;
    if account != ctx.caller() {
        ctx.code_of(account).ok_or(surety_api::Error::UnknownAddress { address: *address })?;
        let is_market = [ctx.id(), state.settings.projects].contains(&account);
        let is_able = !is_market && parties::can_send(account, ctx.builtin_type(account));
        ensure!(is_able, Error::CannotTakePart { account });
    }
    Ok(account)
}

impl Provider {
    fn new(id: ActorID, vault: ActorID) -> Self {
        Self {
            id,
            vault,
            is_agreed: false,
            has_terms: false,
            bound_from: 0,
            entries: Vec::new(),
            departed: Vec::new(),
            commission: DEFAULT_COMMISSION,
            pool: Pool::default(),
            terms_changed_at: None,
            moved_at: None,
            gas_allowance: None,
        }
    }

    /// Binds the provider address to its vault, and says whether that is new.
    pub(crate) fn agree(&mut self, ctx: &Context) -> bool {
        let is_new = !std::mem::replace(&mut self.is_agreed, true);
        if is_new {
            ctx.emit(Event::VaultAccepted { provider: self.id, vault: self.vault });
        }
        is_new
    }

    /// Whether any of these accounts is the provider address or its vault.
    pub(crate) fn is_among(&self, accounts: &[ActorID]) -> bool {
        accounts.contains(&self.id) || accounts.contains(&self.vault)
    }
}
