//! A provider's record: who may act for it, what it weighs, and how changes reach the draw.

use surety_api::relay::Error;
use surety_api::relay::pairing::{Availability, Candidate};
use surety_api::{ActorID, Address, BigInt, Result, TokenAmount, Zero};
use surety_relay_rules::terms;
use surety_runtime::{Context, Link};

use crate::state::{Entry, Provider, State};

/// The provider address that a message names, which is the sender if it names none.
fn named(ctx: &Context, provider: Option<Address>) -> Result<ActorID> {
    provider.map_or(Ok(ctx.caller()), |address| ctx.resolve(&address))
}

impl State {
    pub(crate) fn try_provider(&self, id: ActorID) -> Result<Option<Provider>> {
        self.providers.get(&id)?.as_ref().map(Link::load).transpose()
    }

    pub(crate) fn provider(&self, id: ActorID) -> Result<Provider> {
        Ok(self.try_provider(id)?.ok_or(Error::UnknownRelayProvider { provider: id })?)
    }

    /// A provider whose vault must be the sender.
    pub(crate) fn owned(&self, ctx: &Context, provider: Option<Address>) -> Result<Provider> {
        let provider = self.provider(named(ctx, provider)?)?;
        provider.require_vault(ctx)?;
        Ok(provider)
    }

    /// A provider that is the sender, or whose vault is.
    pub(crate) fn operated(&self, ctx: &Context, provider: Option<Address>) -> Result<Provider> {
        let provider = self.provider(named(ctx, provider)?)?;
        ctx.authorize([provider.id, provider.vault].contains(&ctx.caller()))?;
        Ok(provider)
    }

    /// Stores a provider whose place in the draw has not changed.
    pub(crate) fn put_provider(&mut self, provider: &Provider) -> Result<()> {
        self.providers.set(&provider.id, Link::new(provider)?);
        Ok(())
    }

    /// Stores a provider whose place in the draw may have changed.
    pub(crate) fn publish(&mut self, ctx: &Context, provider: &mut Provider) -> Result<()> {
        self.relist(ctx, provider)?;
        self.put_provider(provider)
    }

    /// Brings a provider's weights up to date, and its chains' rosters from the next epoch.
    pub(crate) fn relist(&mut self, ctx: &Context, provider: &mut Provider) -> Result<()> {
        let own = provider.own_stake();
        for entry in &provider.entries {
            let mut chain = self.latest(&entry.chain)?;
            let listed = chain.roster.get(provider.id)?;
            let candidate =
                provider.candidate(entry, &own, listed.and_then(|old| old.availability));
            if listed != Some(candidate) {
                chain.roster.update([(provider.id, Some(candidate))].into())?;
                self.put_snapshot(ctx, &entry.chain, self.next_epoch(ctx), &chain)?;
            }
        }
        let counted = provider.counted_total();
        provider.pool.reweigh(self.moment(ctx), own, counted, provider.commission);
        Ok(())
    }
}

impl Provider {
    pub(crate) fn require_vault(&self, ctx: &Context) -> Result<()> {
        let Self { id: provider, vault, .. } = *self;
        ctx.authorize_or(ctx.caller() == vault, || Error::NotTheVault { provider, vault })
    }

    pub(crate) fn try_position(&self, chain_id: &str) -> Option<usize> {
        self.entries.iter().position(|entry| entry.chain == chain_id)
    }

    /// Where a chain is among its entries.
    pub(crate) fn position(&self, chain_id: &str) -> Result<usize> {
        let missing = || Error::NotStaked { provider: self.id, chain_id: chain_id.into() };
        Ok(self.try_position(chain_id).ok_or_else(missing)?)
    }

    /// The vault's stake on all chains.
    pub(crate) fn own_stake(&self) -> TokenAmount {
        self.entries.iter().map(|entry| &entry.stake).sum()
    }

    /// An entry's part of the delegations, given the stake on all chains.
    pub(crate) fn delegate_total(&self, entry: &Entry, own: &TokenAmount) -> TokenAmount {
        terms::share(&self.pool.delegated, entry.stake.atto(), own.atto())
    }

    fn counted(&self, entry: &Entry, own: &TokenAmount) -> TokenAmount {
        self.delegate_total(entry, own).min(entry.delegate_limit.clone())
    }

    /// The delegated FIL that is within the limits on all chains, rounded once.
    pub(crate) fn counted_total(&self) -> TokenAmount {
        let own = self.own_stake();
        if own.is_zero() || self.pool.delegated.is_zero() {
            return TokenAmount::zero();
        }
        let times_own = |entry: &Entry| {
            (self.pool.delegated.atto() * entry.stake.atto())
                .min(entry.delegate_limit.atto() * own.atto())
        };
        TokenAmount::from_atto(self.entries.iter().map(times_own).sum::<BigInt>() / own.atto())
    }

    pub(crate) fn effective_stake(&self, entry: &Entry, own: &TokenAmount) -> TokenAmount {
        &entry.stake + self.counted(entry, own)
    }

    /// An entry as the draw sees it.
    pub(crate) fn candidate(
        &self,
        entry: &Entry,
        own: &TokenAmount,
        availability: Option<Availability>,
    ) -> Candidate {
        Candidate {
            provider: self.id,
            stake: terms::nano(&self.effective_stake(entry, own)),
            geolocation: entry.geolocation,
            services: entry.services,
            active_from: (!entry.frozen).then_some(entry.conduct.jail_end),
            availability,
        }
    }
}
