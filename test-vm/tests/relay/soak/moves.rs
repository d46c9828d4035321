//! The random messages.

use rand::Rng;
use rand::seq::{IteratorRandom, SliceRandom};
use surety_api::relay::SelectedProvidersMode::{Allowed, Mixed};
use surety_api::relay::pairing::{
    AcceptVault, Delegate, GetDraw, GrantGasAllowance, ModifyProvider, Outcome, PaymentIndex,
    RelaySession, ReportedProvider, RevokeGasAllowance, ShowProviderPaymentStorage, StakeProvider,
};
use surety_api::relay::projects::{BuySubscription, ChooseProject, DelProject, SetPolicy};
use surety_api::relay::{Clock, Geolocation, Kinds, Policy};
use surety_api::units::DAY;
use surety_api::{ActorID, ChainEpoch, Percent, TokenAmount};
use surety_relay_rules::pair;
use surety_test_vm::fil;
use surety_test_vm::relay::{ETH, FVM, purchase, stake};

use super::Episode;
use super::model::{COLLECTION_EPOCHS, Model, Post, Receipt, require};
use crate::delegation::undelegate;
use crate::payments::payment;
use crate::projects::{add, project};
use crate::staking::{freeze, modify, shift, unfreeze, unstake};
use crate::{at, qos};

impl Episode<'_> {
    /// Has three providers on both chains for long enough to be judged, which chance seldom does.
    pub fn settle_in(&mut self) {
        for provider in [3, 4, 5].map(|nth| self.people[nth]) {
            for chain in [FVM, ETH] {
                let params =
                    StakeProvider { delegate_commission: None, ..stake(chain, Geolocation::GL) };
                let limit = params.delegate_limit.clone();
                let apply =
                    |model: &mut Model| model.stake(provider, (provider, chain), fil(40), limit);
                let _ = self.expect((provider, params, fil(40)), apply);
            }
        }
        self.wait(self.model.clock.span(9));
        (0..3).for_each(|_| self.measure());
    }

    pub fn take_a_turn(&mut self) {
        match self.rng.gen_range(0..100) {
            0..12 => {
                let Clock { epoch_blocks: epoch, month_blocks: month, .. } = self.model.clock;
                let jumps = [(epoch * 2 / 5, 60), (epoch, 60), (month, 4), (DAY, 1)];
                let blocks = jumps.choose_weighted(self.rng, |jump| jump.1).unwrap().0;
                self.wait(blocks);
            }
            12..14 => self.measure(),
            14..20 => self.buy(),
            20..26 => self.edit_projects(),
            26..28 => self.change_steward(),
            28 => self.govern(),
            29..36 => self.stake(),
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
        if self.rng.gen_bool(0.6) { FVM } else { ETH }
    }

    pub fn post(&mut self) -> Post {
        (*self.people[2..6].choose(self.rng).unwrap(), self.chain())
    }

    fn staked(&self, (provider, chain): Post) -> Option<TokenAmount> {
        Some(self.model.providers.get(&provider)?.stakes.get(chain)?.amount.clone())
    }

    fn vault_of(&mut self, provider: ActorID) -> ActorID {
        let first = if self.rng.r#gen() { provider } else { self.people[8] };
        self.mostly(self.model.providers.get(&provider).map_or(first, |known| known.vault))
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
            (self.mostly(consumer), *[0, 1, 1, 2, 3, 12, 12].choose(self.rng).unwrap());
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
        let (owner, name) = (self.consumer(), *["app", "web"].choose(self.rng).unwrap());
        let (from, key, index) = (self.mostly(owner), self.people[7], format!("f0{owner}-admin"));
        let may = from == owner
            && self.model.is_subscribed(owner, self.model.clock.epoch_of(self.model.now));
        match self.rng.gen_range(0..8) {
            0..2 if self.model.has_unlimited_projects(from) => {}
            0..2 => {
                let _ = self.expect((from, project(name, &[]), fil(0)), |model| {
                    model.add_project(from, name)
                });
            }
            2..4 => {
                let params = DelProject { index: format!("f0{owner}-{name}") };
                let _ = self.expect((from, params, fil(0)), |model| {
                    require(may)?;
                    model.del_project(owner, name)
                });
            }
            4 => {
                self.send(key, ChooseProject { index: Some(index) }, fil(0)).ok();
                self.chosen = Some(owner);
            }
            5 => {
                let is_added =
                    self.send(from, add(&index, &[(key, Kinds::DEVELOPER)]), fil(0)).is_ok();
                // A key that has chosen a project joins that one, whoever had it, and no other.
                let is_welcome = self.chosen.map_or(is_added, |chosen| chosen == owner);
                assert_eq!(is_added, may && is_welcome);
            }
            _ => {
                let policy = Some(Policy {
                    geolocation_profile: Geolocation(self.rng.gen_range(1..8)),
                    selected_providers_mode: *[Allowed, Mixed].choose(self.rng).unwrap(),
                    min_availability: self.rng.gen_bool(0.3).then_some(Percent(9_000)),
                    ..Policy::default()
                });
                let _ = self.expect((from, SetPolicy { index, policy }, fil(0)), |_| require(may));
            }
        }
    }

    fn stake(&mut self) {
        let (post @ (provider, chain), amount) = (self.post(), self.amount());
        let limit = fil(*[30, 1_000_000].choose(self.rng).unwrap());
        let params = StakeProvider {
            provider: Some(at(provider)),
            delegate_limit: limit.clone(),
            delegate_commission: None,
            ..stake(chain, Geolocation(self.rng.gen_range(1..8)))
        };
        let mut from = if self.rng.gen_bool(0.1) { provider } else { self.vault_of(provider) };
        // The model does not know whether a vault that has just left was ever paired.
        let (known, oldest) =
            (self.model.providers.get(&provider), self.model.clock.oldest_epoch(self.model.now));
        if let Some(known) = known.filter(|known| known.left_at > oldest && from != provider) {
            from = known.vault;
        }
        let message = (from, params, amount.clone());
        let _ = self.expect(message, |model| model.stake(from, post, amount, limit));
        self.compare_jails();
    }

    fn change_stake(&mut self) {
        let (post @ (provider, chain), amount) = (self.post(), self.amount());
        let from = self.vault_of(provider);
        match self.rng.gen_range(0..10) {
            0..2 => {
                let old = self.staked(post).unwrap_or_default();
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
                let (to, amount) = (*[FVM, ETH].choose(self.rng).unwrap(), amount.div_floor(4));
                let message = (from, shift(provider, [chain, to], amount.clone()), fil(0));
                let moved =
                    self.expect(message, |model| model.shift(from, post, (provider, to), amount));
                if moved.is_ok() && self.rng.r#gen() {
                    let message = (from, unstake(provider, &[to]), fil(0));
                    self.expect(message, |model| model.restake(from, (provider, to), None)).ok();
                }
            }
            5 => {
                let params = GrantGasAllowance { provider: at(provider), per_message: fil(1) };
                let _ = self.expect((from, params, amount.clone()), |model| {
                    model.grant(from, provider, amount)
                });
            }
            6..8 => {
                let old =
                    self.model.providers.get(&provider).map_or(0, |known| known.backing.commission);
                let new =
                    *[0, 2_000, old + 1, old + old / 100, old + 101].choose(self.rng).unwrap();
                let delegate_commission = Some(Percent(new.min(10_000)));
                let params = ModifyProvider {
                    chain_id: chain.into(),
                    delegate_commission,
                    ..modify(provider)
                };
                let _ = self.expect((from, params, fil(0)), |model| {
                    model.set_commission(from, post, new.min(10_000))
                });
            }
            8 => {
                let message = (provider, AcceptVault { vault: at(from) }, fil(0));
                let _ = self.expect(message, |model| model.accept(provider, from));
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
        let is_operator = from == provider || self.model.owned(from, provider).is_some();
        let may = is_operator && self.staked(post).is_some();
        if self.rng.gen_bool(0.3) {
            let _ = self.expect((from, freeze(provider, &[chain]), fil(0)), |model| {
                require(may)?;
                model.providers.get_mut(&provider)?.stakes.get_mut(chain)?.is_frozen = true;
                Some(())
            });
        } else {
            let outcome = self.send(from, unfreeze(provider, &[chain]), fil(0));
            assert!(may || !outcome.is_ok());
            if outcome.is_ok() {
                let stakes = &mut self.model.providers.get_mut(&provider).unwrap().stakes;
                stakes.get_mut(chain).unwrap().is_frozen = false;
            }
        }
    }

    fn delegate_or_undelegate(&mut self) {
        let amount = self.amount();
        let (provider, _) = self.post();
        let delegations =
            self.model.providers.get(&provider).map(|known| known.delegations.clone());
        let existing = delegations.into_iter().flatten().choose(self.rng);
        if let Some((delegator, all)) = existing.filter(|_| self.rng.gen_bool(0.4)) {
            let (from, amount) =
                (self.mostly(delegator), if self.rng.r#gen() { all } else { amount });
            let message = (from, undelegate(provider, amount.clone()), fil(0));
            let _ = self.expect(message, |model| model.undelegate(from, provider, amount));
        } else {
            let from = self.anyone();
            let message = (from, Delegate { provider: at(provider) }, amount.clone());
            let _ = self.expect(message, |model| model.delegate(from, provider, amount));
        }
    }

    /// Who is paired is worked out on the host. All else about the sessions is the model's.
    fn claim_sessions(&mut self) {
        let (consumer, (unlucky, chain)) = (self.consumer(), self.post());
        let kept = self.model.clock.epochs_to_save;
        let age = *[0, 0, 0, 0, 1, 1, 2, kept, kept + 1].choose(self.rng).unwrap();
        let epoch = self.market.epoch() - self.model.clock.span(age);
        let chain = if epoch > self.model.static_since { chain } else { FVM };
        let query = GetDraw { chain_id: chain.into(), consumer: at(consumer), block: Some(epoch) };
        let draw = self.market.ask_pairing(query);
        assert_eq!(
            draw.is_ok(),
            age <= kept && self.model.is_subscribed(consumer, epoch),
            "the draw of {epoch} on {chain}: {}",
            draw.summary()
        );
        let draw = draw.is_ok().then(|| draw.ok());
        for standing in draw.iter().flat_map(|draw| &draw.standings) {
            assert!(self.model.rated.contains(&(standing.provider, chain)), "{standing:?}");
        }
        let paired = draw.as_ref().map_or(Vec::new(), pair);
        if let Some(policy) = draw.as_ref().map(|draw| &draw.policy) {
            paired.iter().for_each(|&id| self.model.require_fit((id, chain), epoch, policy));
            let is_measured =
                chain == FVM && policy.min_availability.is_some() && !paired.is_empty();
            self.market.chain.note("a provider is paired on its reading", is_measured);
        }
        let is_hand_picked = draw.is_some_and(|draw| draw.policy.selected_providers_mode == Mixed);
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
            let (has_score, reported) = (
                rng.r#gen(),
                (unlucky != provider && paired.contains(&unlucky)).then_some(unlucky),
            );
            work.push(Receipt {
                id: session_id,
                cu,
                is_passable,
                is_hand_picked,
                has_score,
                reported,
            });
            sessions.push(RelaySession {
                spec_id: chain.into(),
                session_id,
                epoch,
                qos_report: if is_passable { None } else { qos(0, 500, 500) },
                qos_excellence_report: qos(rng.gen_range(0..5_000), 900, 10).filter(|_| has_score),
                unresponsive_providers: vec![report],
                ..self.market.session(provider, cu)
            });
        }
        let from = self.mostly(provider);
        let by_steward = consumer == self.people[0] && self.rng.gen_bool(0.3);
        let has_key = !by_steward || self.model.has_steward(consumer, epoch);
        let is_former =
            !has_key && self.model.has_steward(consumer, epoch - self.model.clock.span(3));
        self.market.chain.note("a former developer key is refused", is_former);
        let signer = if by_steward { self.steward } else { consumer };
        let message = (from, payment(self.market.signed(signer, &sessions)), fil(0));
        let mut expected = Vec::new();
        let outcome = self.expect(message, |model| {
            require(has_key && from == provider && paired.contains(&provider))?;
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
            self.compare_complaints((unlucky, chain), epoch);
            // Left to chance, most complaints would lapse before they are judged.
            if self.rng.gen_bool(0.2) {
                self.wait(self.model.clock.span(COLLECTION_EPOCHS));
                self.catch_up(100);
            }
        }
    }

    fn compare_complaints(&self, post @ (provider, chain): Post, epoch: ChainEpoch) {
        let index = PaymentIndex { epoch, provider: at(provider), chain_id: chain.into() };
        let record = self.market.ask_pairing(ShowProviderPaymentStorage { index });
        let heard = self.model.complaints.range((post, epoch, 0)..=(post, epoch, ActorID::MAX));
        let counted = if record.is_ok() { record.ok().complainers_total_cu } else { 0 };
        assert_eq!(
            counted,
            heard.map(|(_, cu)| cu).sum::<u64>(),
            "the complaints against {post:?}"
        );
    }
}
