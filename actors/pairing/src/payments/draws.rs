//! A batch's pairings. Each is drawn only as far as its sessions need.

use std::collections::BTreeMap;
use std::collections::btree_map::Entry;

use surety_api::relay::pairing::Draw;
use surety_api::relay::projects::Terms;
use surety_api::{ActorID, ChainEpoch, Result};
use surety_relay_rules::Urn;

use super::receipts::Use;
use crate::pairing::{gather, name_in_draw};
use crate::state::State;

/// An epoch, a chain, a cluster and the plan's CU for an epoch.
type Setting<'a> = (ChainEpoch, &'a String, &'a String, u64);

#[derive(Default)]
pub struct Draws<'a> {
    /// The inputs of a draw, of which only the policy varies, and the urn of the latest policy.
    urns: BTreeMap<Setting<'a>, (Draw, Urn)>,
    /// Each pairing, by the provider at which it may have been cut short.
    pairings: BTreeMap<(Use<'a>, Option<ActorID>), Vec<ActorID>>,
}

impl<'a> Draws<'a> {
    /// A use's providers. If `sought` is among them, those drawn after it may be left out.
    pub fn pairing(
        &mut self,
        state: &State,
        (usage, terms): (Use<'a>, &'a Terms),
        sought: Option<ActorID>,
    ) -> Result<&[ActorID]> {
        let is_drawn_whole = self.pairings.contains_key(&(usage, None));
        let sought = sought.filter(|_| !is_drawn_whole);
        let gap = match self.pairings.entry((usage, sought)) {
            Entry::Occupied(drawn) => return Ok(drawn.into_mut()),
            Entry::Vacant(gap) => gap,
        };
        let (cluster, policy) = (&terms.entitlement.cluster, &terms.entitlement.policy);
        let setting = (usage.epoch, usage.chain_id, cluster, terms.plan_epoch_cu);
        let (draw, urn) = match self.urns.entry(setting) {
            Entry::Occupied(gathered) => gathered.into_mut(),
            Entry::Vacant(gap) => {
                let draw = gather(state, &usage.into(), terms)?;
                let urn = Urn::of(&draw);
                gap.insert((draw, urn))
            }
        };
        if draw.policy != *policy {
            draw.policy.clone_from(policy);
            *urn = Urn::of(draw);
        }
        Ok(gap.insert(urn.pair(&name_in_draw(terms), sought)))
    }
}
