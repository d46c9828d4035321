//! Subscriptions, their sessions, and who is paid for them.

use std::collections::BTreeMap;
use std::rc::Rc;

use surety_api::relay::Plan;
use surety_api::{ActorID, BigInt, ChainEpoch, TokenAmount};

use super::{COLLECTION_EPOCHS, Model, PROJECTS_LIMIT, Post, require};

/// The actor adds up tracked CU in these parts.
const PARTS: u64 = 10_000_000_000;

#[derive(Clone)]
pub struct Month {
    consumer: ActorID,
    payer: ActorID,
    span: std::ops::Range<ChainEpoch>,
    plan: Rc<Plan>,
    price: TokenAmount,
    /// The months before it in its discounted year.
    in_year: Option<i64>,
    /// What each of those gets when it is paid out.
    top_up: TokenAmount,
    /// Whether a change of plan has ended its year. A second one in that epoch takes nothing more.
    is_cut_short: bool,
    sessions: Vec<Session>,
}

#[derive(Clone)]
pub struct Session {
    post: Post,
    epoch: ChainEpoch,
    id: u64,
    rewarded: u64,
    parts: u64,
    /// Whether it took the month beyond its limit.
    is_overdrawn: bool,
}

/// A session as it is claimed.
#[derive(Clone, Copy)]
pub struct Receipt {
    pub id: u64,
    pub cu: u64,
    pub is_passable: bool,
    pub is_hand_picked: bool,
    pub has_score: bool,
    /// Another paired provider that it reports.
    pub reported: Option<ActorID>,
}

fn rewarded(sessions: &[Session], is_wanted: impl Fn(&Session) -> bool) -> u64 {
    sessions.iter().filter(|each| is_wanted(each)).map(|each| each.rewarded).sum()
}

/// Buying.
impl Model {
    pub fn buy(
        &mut self,
        payer: ActorID,
        consumer: ActorID,
        plan: &Plan,
        count: u32,
    ) -> Option<()> {
        require((1..=12).contains(&count))?;
        let (epoch, next) = (self.clock.epoch_of(self.now), self.clock.next_epoch(self.now));
        if !self.is_subscribed(consumer, epoch) {
            self.projects.retain(|&(owner, _), _| owner != consumer);
            self.stewards.retain(|&(owner, from), _| owner != consumer || from < epoch);
            self.stewards.insert((consumer, epoch), false);
        }
        let (mut own, others): (Vec<_>, Vec<_>) =
            self.months.drain(..).partition(|month| month.consumer == consumer);
        let cancelled = || own.iter().filter(|month| month.span.end > next);
        if let Some(old) = cancelled().next().filter(|month| month.plan.index != plan.index) {
            require(payer == consumer || cancelled().all(|month| month.payer == payer))?;
            require(old.payer != payer || plan.price >= old.plan.price)?;
            let refunded: Vec<_> = own.extract_if(.., |month| month.span.start >= next).collect();
            self.cut_short(own.last_mut()?, &refunded);
        }
        let mut left = Self::cost(plan, count);
        let each = left.div_floor(count);
        *self.wallet(payer) -= &left;
        for nth in 1..=count {
            let start = own.last().map_or(epoch, |last| last.span.end.max(epoch));
            let (span, plan) = (start..start + self.clock.month_blocks, Rc::new(plan.clone()));
            let price = if nth == count { left.clone() } else { each.clone() };
            left -= &price;
            let (in_year, (top_up, is_cut_short, sessions)) =
                ((count == 12).then_some(i64::from(nth) - 1), Default::default());
            own.push(Month {
                consumer,
                payer,
                span,
                plan,
                price,
                in_year,
                top_up,
                is_cut_short,
                sessions,
            });
        }
        require(own.iter().filter(|month| month.span.end > epoch).count() <= 13)?;
        self.months = [others, own].concat();
        Some(())
    }

    /// Ends the running month, and refunds the others less the discount of the months used.
    fn cut_short(&mut self, running: &mut Month, refunded: &[Month]) {
        running.span.end = self.clock.next_epoch(self.now);
        refunded.iter().for_each(|month| *self.wallet(month.payer) += &month.price);
        let is_first = !std::mem::replace(&mut running.is_cut_short, true);
        if let Some(earlier) = running.in_year.filter(|&earlier| is_first && earlier < 11) {
            let rest = refunded.iter().take(11 - earlier as usize).map(|month| &month.price).sum();
            let lost = ((&running.plan.price - &running.price) * (earlier + 1)).min(rest);
            *self.wallet(running.payer) -= &lost;
            running.top_up = lost.div_floor(earlier + 1);
            running.price += lost - &running.top_up * earlier;
            self.note("a year is repriced", true);
        }
    }

    pub fn cost(plan: &Plan, months: u32) -> TokenAmount {
        (&plan.price * months * if months == 12 { 75 } else { 100 }).div_floor(100)
    }

    pub fn is_subscribed(&self, consumer: ActorID, epoch: ChainEpoch) -> bool {
        self.months.iter().any(|month| month.consumer == consumer && month.span.contains(&epoch))
    }

    /// What the projects actor holds.
    pub fn prepaid(&self) -> TokenAmount {
        self.months
            .iter()
            .map(|month| &month.price + &month.top_up * month.in_year.unwrap_or(0))
            .sum()
    }

    /// Whether a consumer has a month of a plan that does not limit its projects.
    pub fn has_unlimited_projects(&self, consumer: ActorID) -> bool {
        self.months.iter().any(|it| it.consumer == consumer && it.plan.projects_limit == 0)
    }

    pub fn has_steward(&self, consumer: ActorID, epoch: ChainEpoch) -> bool {
        let mut changes = self.stewards.range((consumer, 0)..=(consumer, epoch.max(0)));
        changes.next_back().is_some_and(|(_, has)| *has)
    }

    pub fn set_steward(&mut self, consumer: ActorID, has: bool) {
        self.stewards.insert((consumer, self.clock.next_epoch(self.now)), has);
    }

    pub fn add_project(&mut self, owner: ActorID, name: &'static str) -> Option<()> {
        let epoch = self.clock.epoch_of(self.now);
        self.projects.retain(|_, &mut end| end > epoch);
        let working = 1 + self.projects.keys().filter(|project| project.0 == owner).count() as u64;
        require(self.is_subscribed(owner, epoch) && working < PROJECTS_LIMIT)?;
        require(self.projects.insert((owner, name), ChainEpoch::MAX).is_none())
    }

    pub fn del_project(&mut self, owner: ActorID, name: &'static str) -> Option<()> {
        let end = self.projects.insert((owner, name), self.clock.next_epoch(self.now))?;
        require(end == ChainEpoch::MAX && self.is_subscribed(owner, self.clock.epoch_of(self.now)))
    }
}

/// Serving, and being paid.
impl Model {
    /// Takes a paired provider's session, and returns its rewarded and tracked CU.
    pub fn serve(
        &mut self,
        (consumer, post, epoch): (ActorID, Post, ChainEpoch),
        receipt: Receipt,
    ) -> Option<(u64, u64)> {
        require(epoch >= self.providers[&post.0].bound_from)?;
        let is_in_time =
            epoch + self.clock.span(COLLECTION_EPOCHS) >= self.clock.epoch_of(self.now);
        let mut months = self.months.iter_mut();
        let Month { payer, plan, sessions, .. } =
            months.find(|month| month.consumer == consumer && month.span.contains(&epoch))?;
        let (in_month, in_epoch) =
            (plan.plan_policy.total_cu_limit, plan.plan_policy.epoch_cu_limit);
        let is_beside = |each: &Session| (each.post, each.epoch) == (post, epoch);
        let left =
            in_month.saturating_sub(rewarded(sessions, |each| !is_in_time || each.epoch <= epoch));
        require(left > 0 && !sessions.iter().any(|each| is_beside(each) && each.id == receipt.id))?;
        let cu = receipt.cu.min(left).min(in_epoch - rewarded(sessions, is_beside));
        let is_overdrawn = cu > 0 && cu + rewarded(sessions, |_| true) > in_month;
        let parts = if receipt.is_passable { cu * PARTS } else { cu * PARTS / 2 };
        sessions.push(Session { post, epoch, id: receipt.id, rewarded: cu, parts, is_overdrawn });

        let insiders = [consumer, *payer];
        let is_own = |id| insiders.contains(&id) || insiders.contains(&self.providers[&id].vault);
        if cu > 0 && !receipt.is_hand_picked && !is_own(post.0) {
            self.rated.extend(receipt.has_score.then_some(post));
            if let Some(suspect) = receipt.reported.filter(|&id| !is_own(id)) {
                let heard =
                    self.complaints.entry(((suspect, post.1), epoch, consumer)).or_default();
                *heard = (*heard + cu).min(in_epoch);
            }
        }
        self.providers.get_mut(&post.0)?.is_agreed = true;
        self.note("a month is overdrawn", is_overdrawn);
        Some((cu, parts / PARTS))
    }

    /// Shares out every month for which nothing can be claimed any more.
    pub fn pay_out(&mut self) {
        let oldest = self.clock.oldest_epoch(self.now);
        let due: Vec<_> = self.months.extract_if(.., |month| month.span.end <= oldest).collect();
        for Month { consumer, payer, span, plan, price, in_year, top_up, sessions, .. } in due {
            let limit = plan.plan_policy.total_cu_limit;
            let mut left = price.clone();
            for (provider, reward) in rewards(&sessions, limit, &price) {
                left -= &reward;
                self.reward((payer, provider), reward, &sessions);
            }
            self.paid.insert((consumer, span.start), sessions.into());
            for ago in 1..=in_year.unwrap_or(0) {
                left += &top_up;
                let earlier =
                    self.paid[&(consumer, span.start - ago * self.clock.month_blocks)].clone();
                for (provider, reward) in rewards(&earlier, limit, &top_up) {
                    left -= &reward;
                    self.reward((payer, provider), reward, &earlier);
                }
            }
            self.owed.push((payer, left, 0));
        }
    }

    /// Splits a reward session by session, among those who backed the provider in its epoch.
    fn reward(
        &mut self,
        (payer, provider): (ActorID, ActorID),
        reward: TokenAmount,
        sessions: &[Session],
    ) {
        self.note_spent(payer, &reward);
        let own = || sessions.iter().filter(|each| each.post.0 == provider);
        let (all, mut left) = (own().map(|each| each.parts).sum::<u64>(), reward.clone());
        for session in own() {
            let pay = (&reward * session.parts).div_floor(all);
            self.note_backers(session.post, session.epoch, &pay);
            let split = self.standing(provider, session.epoch).unwrap().backing.split(&pay);
            for (delegator, net) in split {
                left -= &net;
                self.owed.push((delegator, net, 0));
                self.seen.insert("a delegator is paid");
            }
        }
        self.owed.push((self.providers[&provider].vault, left, 0));
    }
}

/// Each provider's share of a price. What a month is overdrawn comes off its busiest epochs.
fn rewards(
    sessions: &[Session],
    limit: u64,
    price: &TokenAmount,
) -> BTreeMap<ActorID, TokenAmount> {
    let overdrawn = sessions.iter().filter(|each| each.is_overdrawn);
    let from = overdrawn.map(|each| each.epoch).min().unwrap_or(ChainEpoch::MAX);
    let mut epochs: BTreeMap<_, (u64, BTreeMap<ActorID, u64>)> = BTreeMap::new();
    for session in sessions.iter().filter(|each| each.parts > 0) {
        let (cu, parts) = epochs.entry(session.epoch).or_default();
        *cu += session.rewarded;
        *parts.entry(session.post.0).or_default() += session.parts;
    }
    let kept = |epoch, cu: u64, level: u64| if epoch >= from { cu.min(level) } else { cu };
    let total = |level| epochs.iter().map(|(&epoch, (cu, _))| kept(epoch, *cu, level)).sum::<u64>();
    let mut levels = if from == ChainEpoch::MAX { 0..0 } else { 0..limit };
    let level = levels.find(|&level| total(level) >= limit).unwrap_or(limit);
    let (mut weights, mut whole) = (BTreeMap::<_, u64>::new(), 0);
    for (&epoch, (cu, parts)) in &epochs {
        let kept = kept(epoch, *cu, level);
        whole += (parts.values().sum::<u64>() * kept).div_ceil(*cu);
        parts.iter().for_each(|(&id, parts)| *weights.entry(id).or_default() += parts * kept / cu);
    }
    let share = |weight| TokenAmount::from_atto(price.atto() * BigInt::from(weight) / whole);
    weights.into_iter().map(|(id, weight)| (id, share(weight))).collect()
}
