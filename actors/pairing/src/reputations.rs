//! Keeping providers' reputations by chain and cluster. A report counts from the next epoch.

use std::collections::BTreeMap;

use surety_api::relay::pairing::Standing;
use surety_api::{ActorID, ChainEpoch, Decimal, Result};
use surety_relay_rules::reputation::{self, Reputation};
use surety_runtime::Context;

use crate::state::{History, Pages, Rated, Ratings, State};

/// A chain and a cluster.
pub type Audience = (String, String);

impl State {
    /// The standings in an epoch. A good score counts in full with `enough` CU behind it.
    pub(crate) fn standings(
        &self,
        audience: &Audience,
        epoch: ChainEpoch,
        enough: u64,
    ) -> Result<Vec<Standing>> {
        let Some(Ratings { history, weighed_from }) = self.reputations.get(audience)? else {
            return Ok(Vec::new());
        };
        let rated = history.at(epoch)?.unwrap_or_default().all()?.into_iter();
        let rated: Vec<_> = rated.map(|each| (each.provider, each.reputation)).collect();
        let is_weighed = weighed_from.is_some_and(|from| from <= epoch);
        Ok(reputation::standings(&rated, if is_weighed { enough } else { 0 }))
    }

    /// Adds excellence scores, each with the CU that it weighs, to a provider's reputation.
    pub(crate) fn rate(
        &mut self,
        ctx: &Context,
        audience: &Audience,
        provider: ActorID,
        scores: &[(Decimal<6>, u64)],
    ) -> Result<()> {
        let next = self.next_epoch(ctx);
        let stored = self.reputations.get(audience)?;
        let weighed_from = stored.as_ref().and_then(|stored| stored.weighed_from).or(Some(next));
        let old = stored.map(|stored| stored.history);
        let mut ratings = old.as_ref().map_or(Ok(None), |old| old.at(next))?.unwrap_or_default();
        let (mut reputation, mut changes) = match ratings.get(provider)? {
            Some(rated) => (rated.reputation, BTreeMap::new()),
            // Each newcomer clears out those who left, so the list stays as short as the roster.
            None => (Reputation::new(ctx.epoch()), self.departed(&audience.0, &ratings)?),
        };
        for &(score, cu) in scores {
            reputation.add(score, cu, ctx.epoch(), &self.settings.parameters);
        }
        changes.insert(provider, Some(Rated { provider, reputation }));
        ratings.update(changes)?;

        let history = History::after(old, next, &ratings, self.oldest_epoch(ctx))?;
        self.reputations.set(audience, Ratings { history, weighed_from });
        Ok(())
    }

    /// The removals of the rated providers that are no longer staked on the chain.
    fn departed(
        &self,
        chain_id: &String,
        ratings: &Pages<Rated>,
    ) -> Result<BTreeMap<ActorID, Option<Rated>>> {
        if ratings.is_empty() {
            return Ok(BTreeMap::new());
        }
        let roster = self.latest(chain_id)?.roster.all()?;
        let has_left =
            |id: &ActorID| roster.binary_search_by_key(id, |each| each.provider).is_err();
        let rated = ratings.all()?.into_iter().map(|rated| rated.provider);
        Ok(rated.filter(has_left).map(|provider| (provider, None)).collect())
    }
}
