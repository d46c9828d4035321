//! The random messages.

use rand::Rng;
use rand::seq::{IteratorRandom, SliceRandom};
use surety_api::relay::pairing::{
    Delegate, GetDraw, GrantGasAllowance, ModifyProvider, Outcome, RelaySession, ReportedProvider,
    RevokeGasAllowance, StakeProvider,
};
use surety_api::relay::projects::{BuySubscription, DelProject, SetPolicy};
use surety_api::relay::{Geolocation, Kinds, Policy};
use surety_api::units::DAY;
use surety_api::{ActorID, Percent, TokenAmount};
use surety_relay_rules::pair;
use surety_test_vm::fil;
use surety_test_vm::relay::{ETH, FVM, purchase, stake};

use super::Episode;
use super::model::{CLOCK, COMMISSION_PERCENT, Model, Post, require};
use crate::delegation::undelegate;
use crate::payments::payment;
use crate::projects::project;
use crate::staking::{freeze, modify, shift, unfreeze, unstake};
use crate::{at, qos};

impl Episode<'_> {
    pub fn take_a_turn(&mut self) {
        match self.rng.gen_range(0..100) {
            0..14 => {
                let jumps = [(4, 60), (10, 60), (CLOCK.month_blocks, 4), (DAY, 1)];
                let blocks = jumps.choose_weighted(self.rng, |jump| jump.1).unwrap().0;
                self.wait(blocks);
            }
            14..22 => self.buy(),
            22..26 => self.edit_projects(),
            26..36 => self.stake(),
            36..46 => self.change_stake(),
            46..50 => self.freeze_or_unfreeze(),
            50..60 => self.delegate_or_undelegate(),
            60..88 => self.claim_sessions(),
            88..94 => {
                let limit = self.rng.gen_range(1..6);
                self.catch_up(limit);
            }
            _ => {
                let account = self.anyone();
                self.claim(account);
            }
        }
    }

    fn consumer(&mut self) -> ActorID {
        *self.people[..3].choose(self.rng).unwrap()
    }

    fn chain(&mut self) -> &'static str {
        if self.rng.gen_bool(0.7) { FVM } else { ETH }
    }

    fn post(&mut self) -> Post {
        (*self.people[3..7].choose(self.rng).unwrap(), self.chain())
    }

    fn vault_of(&mut self, provider: ActorID) -> ActorID {
        let first = if self.rng.r#gen() { provider } else { self.people[8] };
        self.mostly(self.model.vaults.get(&provider).copied().unwrap_or(first))
    }

    /// An uneven amount, which now and then is zero or next to nothing.
    fn amount(&mut self) -> TokenAmount {
        match self.rng.gen_range(0..12) {
            dust @ 0..2 => TokenAmount::from_atto(dust),
            _ => fil(self.rng.gen_range(1..60)) + TokenAmount::from_atto(self.rng.r#gen::<u32>()),
        }
    }

    fn buy(&mut self) {
        let (consumer, plan) = (self.consumer(), self.plans.choose(self.rng).unwrap().clone());
        let (payer, months) =
            (self.mostly(consumer), *[0, 1, 1, 1, 2, 3, 12].choose(self.rng).unwrap());
        let excess = *[-1, 0, 0, 0, 0, 0, 5].choose(self.rng).unwrap();
        let value = (Model::cost(&plan, months) + TokenAmount::from_atto(excess)).max(fil(0));
        let params =
            BuySubscription { consumer: Some(at(consumer)), ..purchase(&plan.index, months) };
        let _ = self.expect((payer, params, value), |model| {
            require(excess >= 0)?;
            model.buy(payer, consumer, &plan, months)
        });
    }

    fn edit_projects(&mut self) {
        let (owner, developer) = (self.consumer(), self.people[7]);
        let from = self.mostly(owner);
        let may = from == owner && self.model.is_subscribed(owner, CLOCK.epoch_of(self.model.now));
        match self.rng.gen_range(0..3) {
            0 => drop(self.send(from, project("app", &[(developer, Kinds::DEVELOPER)]), fil(0))),
            1 => {
                let outcome =
                    self.send(from, DelProject { index: format!("f0{owner}-app") }, fil(0));
                assert!(may || !outcome.is_ok());
            }
            _ => {
                let geolocation_profile = Geolocation(self.rng.gen_range(1..8));
                let policy = Some(Policy { geolocation_profile, ..Policy::default() });
                let params = SetPolicy { index: format!("f0{owner}-admin"), policy };
                let _ = self.expect((from, params, fil(0)), |_| require(may));
            }
        }
    }

    fn stake(&mut self) {
        let (post @ (provider, chain), amount) = (self.post(), self.amount());
        let params = StakeProvider {
            provider: Some(at(provider)),
            delegate_limit: fil(1_000_000),
            delegate_commission: Some(Percent::whole(COMMISSION_PERCENT)),
            ..stake(chain, Geolocation(self.rng.gen_range(1..8)))
        };
        let from = self.vault_of(provider);
        let _ =
            self.expect((from, params, amount.clone()), |model| model.stake(from, post, amount));
    }

    fn change_stake(&mut self) {
        let (post @ (provider, chain), amount) = (self.post(), self.amount());
        let from = self.vault_of(provider);
        match self.rng.gen_range(0..7) {
            0..2 => {
                let old = self.model.stakes.get(&post).cloned().unwrap_or_default();
                let rise = (&amount - old).max(fil(0));
                let amount = Some(amount);
                let params = ModifyProvider {
                    chain_id: chain.into(),
                    amount: amount.clone(),
                    ..modify(provider)
                };
                let _ =
                    self.expect((from, params, rise), |model| model.restake(from, post, amount));
            }
            2 => {
                let message = (from, unstake(provider, &[chain]), fil(0));
                let _ = self.expect(message, |model| model.restake(from, post, None));
            }
            3..5 => {
                let (to, amount) =
                    (*[FVM, ETH, ETH].choose(self.rng).unwrap(), amount.div_floor(4));
                let message = (from, shift(provider, [chain, to], amount.clone()), fil(0));
                let _ =
                    self.expect(message, |model| model.shift(from, post, (provider, to), amount));
            }
            5 => {
                let params = GrantGasAllowance { provider: at(provider), per_message: fil(1) };
                let _ = self.expect((from, params, amount.clone()), |model| {
                    model.grant(from, provider, amount)
                });
            }
            _ => {
                let message = (from, RevokeGasAllowance { provider: at(provider) }, fil(0));
                let _ = self.expect(message, |model| model.revoke(from, provider));
            }
        }
    }

    fn freeze_or_unfreeze(&mut self) {
        let post @ (provider, chain) = self.post();
        let from = self.mostly(provider);
        let is_operator = from == provider || self.model.require_vault(from, provider).is_some();
        let may = is_operator && self.model.stakes.contains_key(&post);
        if self.rng.gen_bool(0.3) {
            let _ = self.expect((from, freeze(provider, &[chain]), fil(0)), |_| require(may));
        } else {
            let outcome = self.send(from, unfreeze(provider, &[chain]), fil(0));
            assert!(may || !outcome.is_ok());
        }
    }

    fn delegate_or_undelegate(&mut self) {
        let amount = self.amount();
        let existing = self.model.delegations.clone().into_iter().choose(self.rng);
        if let Some(((provider, delegator), all)) = existing.filter(|_| self.rng.gen_bool(0.4)) {
            let (from, amount) =
                (self.mostly(delegator), if self.rng.r#gen() { all } else { amount });
            let message = (from, undelegate(provider, amount.clone()), fil(0));
            let _ = self.expect(message, |model| model.undelegate(from, provider, amount));
        } else {
            let (from, (provider, _)) = (self.anyone(), self.post());
            let message = (from, Delegate { provider: at(provider) }, amount.clone());
            let _ = self.expect(message, |model| model.delegate(from, provider, amount));
        }
    }

    /// Who is paired is worked out on the host. All else about the sessions is the model's.
    fn claim_sessions(&mut self) {
        let (consumer, (unlucky, chain)) = (self.consumer(), self.post());
        let age = *[0, 0, 0, 0, 1, 1, 2, 3, 4].choose(self.rng).unwrap();
        let epoch = self.market.epoch() - CLOCK.span(age);
        let query = GetDraw { chain_id: chain.into(), consumer: at(consumer), block: Some(epoch) };
        let draw = self.market.ask_pairing(query);
        assert_eq!(
            draw.is_ok(),
            age <= CLOCK.epochs_to_save && self.model.is_subscribed(consumer, epoch)
        );
        let paired = if draw.is_ok() { pair(&draw.ok()) } else { Vec::new() };
        let provider = paired.choose(self.rng).copied().filter(|_| self.rng.gen_bool(0.9));
        let (provider, rng) = (provider.unwrap_or(unlucky), &mut *self.rng);

        let mut work = Vec::new();
        let mut sessions = Vec::new();
        for _ in 0..rng.gen_range(1..4) {
            let (session_id, cu, is_passable) =
                (rng.gen_range(0..6), rng.gen_range(0..200), rng.r#gen());
            let report = ReportedProvider {
                address: at(unlucky),
                disconnections: 1,
                errors: 0,
                timestamp_s: 0,
            };
            work.push((session_id, cu, is_passable));
            sessions.push(RelaySession {
                spec_id: chain.into(),
                session_id,
                epoch,
                qos_report: if is_passable { None } else { qos(0, 500, 500) },
                qos_excellence_report: qos(rng.gen_range(0..5_000), 900, 10)
                    .filter(|_| rng.r#gen()),
                unresponsive_providers: vec![report],
                ..self.market.session(provider, cu)
            });
        }
        let from = self.mostly(provider);
        let message = (from, payment(self.market.signed(consumer, &sessions)), fil(0));
        let mut expected = Vec::new();
        let outcome = self.expect(message, |model| {
            require(from == provider && paired.contains(&provider))?;
            let place = (consumer, (provider, chain), epoch);
            expected.extend(work.into_iter().map(|session| model.serve(place, session)));
            require(expected.iter().any(Option::is_some))
        });
        if outcome.is_ok() {
            let cu = |outcome| match outcome {
                Outcome::Accepted { rewarded_cu, tracked_cu } => Some((rewarded_cu, tracked_cu)),
                Outcome::Rejected(_) => None,
            };
            assert_eq!(outcome.ok().into_iter().map(cu).collect::<Vec<_>>(), expected);
        }
    }
}
