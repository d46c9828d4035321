//! Keeping providers' reputations by chain and cluster. A report counts from the next epoch.

use std::collections::BTreeMap;

use surety_api::relay::pairing::Standing;
use surety_api::{ActorID, ChainEpoch, Decimal, Result};
use surety_relay_rules::reputation::Reputation;
use surety_runtime::Context;

use crate::state::{History, Pages, Rated, State};

/// A chain and a cluster.
pub type Audience = (String, String);

impl State {
    fn ratings(&self, audience: &Audience, epoch: ChainEpoch) -> Result<Pages<Rated>> {
        let ratings = self.reputations.get(audience)?.map_or(Ok(None), |history| history.at(epoch));
        Ok(ratings?.unwrap_or_default())
    }

    pub(crate) fn standings(
        &self,
        audience: &Audience,
        epoch: ChainEpoch,
    ) -> Result<Vec<Standing>> {
        let standing =
            |Rated { provider, reputation }| Standing { provider, score: reputation.mean };
        Ok(self.ratings(audience, epoch)?.all()?.into_iter().map(standing).collect())
    }

    /// Adds excellence scores, each with its paid CU, to a provider's reputation.
    pub(crate) fn rate(
        &mut self,
        ctx: &Context,
        audience: &Audience,
        provider: ActorID,
        scores: &[(Decimal<6>, u64)],
    ) -> Result<()> {
        let next = self.next_epoch(ctx);
        let mut ratings = self.ratings(audience, next)?;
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

        let old = self.reputations.get(audience)?;
        self.reputations
            .set(audience, History::after(old, next, &ratings, self.oldest_epoch(ctx))?);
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
