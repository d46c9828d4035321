//! The messages about readings, and about rights that come and go.

use rand::Rng;
use rand::seq::SliceRandom;
use surety_api::oracle::{Indicators, Subject};
use surety_api::relay::Kinds;
use surety_api::relay::pairing::{SetParams, SyncAvailability};
use surety_api::relay::projects::SetEnabled;
use surety_api::{Paging, Percent};
use surety_test_vm::fil;

use super::Episode;
use super::model::require;
use crate::projects::{add, del};

impl Episode<'_> {
    /// Has a provider measured, and mostly has the readings copied for its chain.
    pub fn measure(&mut self) {
        let (provider, chain) = self.post();
        if self.rng.gen_bool(0.3) {
            self.panel.reshuffle(&mut self.market.chain, self.rng);
        }
        self.panel.measure(&mut self.market.chain, self.rng, Subject::Actor(provider), |rng| {
            let availability = [5_000, 8_999, 9_000, 9_900, 9_900].choose(rng).copied();
            Indicators { availability: availability.map(Percent), ..Indicators::default() }
        });
        if self.rng.gen_bool(0.8) {
            let sync = SyncAvailability { chain_id: chain.into(), paging: Paging::default() };
            let from = self.anyone();
            self.send(from, sync, fil(0)).ok();
            for (&id, provider) in &mut self.model.providers {
                if let Some(stake) = provider.stakes.get_mut(chain) {
                    stake.reading = self.panel.latest(Subject::Actor(id));
                }
            }
        }
    }

    /// A governor's rights begin and end with the role.
    pub fn govern(&mut self) {
        self.governor.toggle(&mut self.market.chain, self.rng);
        let (seat, params) = (self.governor, SetParams { parameters: self.parameters.clone() });
        let _ = self.expect((seat.holder, params, fil(0)), |_| require(seat.is_held));
        self.market.chain.note("a former governor is refused", seat.is_lost());
    }

    /// The first consumer gives the steward a key, or takes it back. Then the steward tries it.
    pub fn change_steward(&mut self) {
        let (owner, steward) = (self.people[0], self.steward);
        let (index, key) = (format!("f0{owner}-admin"), [(steward, Kinds::BOTH)]);
        let is_subscribed = self.model.is_subscribed(owner, self.market.epoch());
        let had_key = self.model.has_steward(owner, i64::MAX);
        let change = |model: &mut super::Model| {
            model.set_steward(owner, !had_key);
            require(is_subscribed)
        };
        if had_key {
            let _ = self.expect((owner, del(&index, &key), fil(0)), change);
        } else {
            let _ = self.expect((owner, add(&index, &key), fil(0)), change);
        }
        let message = (steward, SetEnabled { index, enabled: true }, fil(0));
        let _ = self.expect(message, |_| require(is_subscribed && !had_key));
        self.market.chain.note("a former admin key is refused", is_subscribed && had_key);
    }
}
