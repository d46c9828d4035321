//! Who has and is owed what, kept in plain lists. A method returns `None` if it must be refused.

use std::collections::{BTreeMap, BTreeSet};

use surety_api::relay::{Clock, Plan};
use surety_api::units::DAY;
use surety_api::{ActorID, ChainEpoch, Epochs, TokenAmount};
use surety_test_vm::fil;

pub const CLOCK: Clock = Clock { epoch_blocks: 10, epochs_to_save: 3, month_blocks: 80 };
pub const HOLD: Epochs = 20;
pub const COMMISSION_PERCENT: u8 = 20;

/// A provider address and a chain.
pub type Post = (ActorID, &'static str);

#[derive(Clone)]
struct Month {
    consumer: ActorID,
    payer: ActorID,
    span: std::ops::Range<ChainEpoch>,
    plan: Plan,
    price: TokenAmount,
    used_cu: u64,
    tracked_cu: BTreeMap<Post, u64>,
    /// The ids and rewarded CU of each post's sessions in each epoch.
    claims: BTreeMap<(Post, ChainEpoch), (BTreeSet<u64>, u64)>,
}

#[derive(Clone, Default)]
pub struct Model {
    pub now: ChainEpoch,
    pub wallets: BTreeMap<ActorID, TokenAmount>,
    pub vaults: BTreeMap<ActorID, ActorID>,
    pub stakes: BTreeMap<Post, TokenAmount>,
    /// By provider and delegator.
    pub delegations: BTreeMap<(ActorID, ActorID), TokenAmount>,
    allowances: BTreeMap<ActorID, TokenAmount>,
    /// Each provider's latest total stake above zero.
    weights: BTreeMap<ActorID, TokenAmount>,
    moved_at: BTreeMap<ActorID, ChainEpoch>,
    months: Vec<Month>,
    /// To whom, how much, and from when.
    owed: Vec<(ActorID, TokenAmount, ChainEpoch)>,
}

pub fn require(holds: bool) -> Option<()> {
    holds.then_some(())
}

fn part_of(amount: &TokenAmount, part: &TokenAmount, whole: &TokenAmount) -> TokenAmount {
    TokenAmount::from_atto(amount.atto() * part.atto() / whole.atto())
}

/// Subscriptions.
impl Model {
    pub fn buy(
        &mut self,
        payer: ActorID,
        consumer: ActorID,
        plan: &Plan,
        count: u32,
    ) -> Option<()> {
        require((1..=12).contains(&count))?;
        let (epoch, next) = (CLOCK.epoch_of(self.now), CLOCK.next_epoch(self.now));
        let (mut own, others): (Vec<_>, Vec<_>) =
            self.months.drain(..).partition(|month| month.consumer == consumer);
        let coming = own.iter().find(|month| month.span.end > next);
        if let Some(old) = coming.filter(|month| month.plan.index != plan.index) {
            require([consumer, old.payer].contains(&payer) && plan.price >= old.plan.price)?;
            for refunded in own.extract_if(.., |month| month.span.start >= next) {
                *self.wallet(refunded.payer) += refunded.price;
            }
            own.last_mut()?.span.end = next;
        }
        let mut left = Self::cost(plan, count);
        let each = left.div_floor(count);
        *self.wallet(payer) -= &left;
        for nth in 1..=count {
            let start = own.last().map_or(epoch, |last| last.span.end.max(epoch));
            let (span, plan) = (start..start + CLOCK.month_blocks, plan.clone());
            let price = if nth == count { left.clone() } else { each.clone() };
            left -= &price;
            let (used_cu, tracked_cu, claims) = Default::default();
            own.push(Month { consumer, payer, span, plan, price, used_cu, tracked_cu, claims });
        }
        require(own.iter().filter(|month| month.span.end > epoch).count() <= 13)?;
        self.months = [others, own].concat();
        Some(())
    }

    pub fn cost(plan: &Plan, months: u32) -> TokenAmount {
        (&plan.price * months * if months == 12 { 75 } else { 100 }).div_floor(100)
    }

    pub fn is_subscribed(&self, consumer: ActorID, epoch: ChainEpoch) -> bool {
        self.months.iter().any(|month| month.consumer == consumer && month.span.contains(&epoch))
    }

    /// What the projects actor holds.
    pub fn prepaid(&self) -> TokenAmount {
        self.months.iter().map(|month| &month.price).sum()
    }

    /// Takes a paired provider's session, and returns its rewarded and tracked CU.
    pub fn serve(
        &mut self,
        (consumer, post, epoch): (ActorID, Post, ChainEpoch),
        (id, cu, is_passable): (u64, u64, bool),
    ) -> Option<(u64, u64)> {
        let mut months = self.months.iter_mut();
        let month =
            months.find(|month| month.consumer == consumer && month.span.contains(&epoch))?;
        let limits = &month.plan.plan_policy;
        let left = limits.total_cu_limit.saturating_sub(month.used_cu);
        let (ids, in_epoch) = month.claims.entry((post, epoch)).or_default();
        require(left > 0 && ids.insert(id))?;
        let rewarded = cu.min(left).min(limits.epoch_cu_limit - *in_epoch);
        let tracked = if is_passable { rewarded } else { rewarded / 2 };
        *in_epoch += rewarded;
        month.used_cu += rewarded;
        *month.tracked_cu.entry(post).or_default() += tracked;
        Some((rewarded, tracked))
    }

    /// Shares out every month for which nothing can be claimed any more.
    pub fn pay_out(&mut self) {
        let oldest = CLOCK.oldest_epoch(self.now);
        let due: Vec<_> = self.months.extract_if(.., |month| month.span.end <= oldest).collect();
        for Month { payer, price, tracked_cu, .. } in due {
            let (total, mut left) = (tracked_cu.values().sum::<u64>().max(1), price.clone());
            for ((provider, _), cu) in tracked_cu {
                let reward = (&price * cu).div_floor(total);
                left -= &reward;
                self.reward(provider, reward);
            }
            self.owed.push((payer, left, 0));
        }
    }

    fn reward(&mut self, provider: ActorID, reward: TokenAmount) {
        let backers = || self.delegations.iter().filter(|((to, _), _)| *to == provider);
        let all =
            &self.weights[&provider] + backers().map(|(_, amount)| amount).sum::<TokenAmount>();
        let mut left = reward.clone();
        for (&(_, delegator), amount) in backers() {
            let net = (part_of(&reward, amount, &all) * (100 - COMMISSION_PERCENT)).div_floor(100);
            left -= &net;
            self.owed.push((delegator, net, 0));
        }
        self.owed.push((self.vaults[&provider], left, 0));
    }
}

/// Stake and claims.
impl Model {
    pub fn wallet(&mut self, account: ActorID) -> &mut TokenAmount {
        self.wallets.entry(account).or_default()
    }

    pub fn require_vault(&self, sender: ActorID, provider: ActorID) -> Option<()> {
        require(self.vaults.get(&provider) == Some(&sender))
    }

    pub fn stake(&mut self, sender: ActorID, post: Post, amount: TokenAmount) -> Option<()> {
        self.vaults.entry(post.0).or_insert(sender);
        require(self.stakes.insert(post, fil(0)).is_none())?;
        self.restake(sender, post, Some(amount))
    }

    /// Changes a stake, or ends it.
    pub fn restake(&mut self, sender: ActorID, post: Post, new: Option<TokenAmount>) -> Option<()> {
        self.require_vault(sender, post.0)?;
        let rise = new.clone().unwrap_or_default() - self.stakes.remove(&post)?;
        if rise.is_negative() {
            self.owed.push((sender, -rise, self.now + HOLD));
        } else {
            *self.wallet(sender) -= rise;
        }
        if let Some(new) = new {
            require(new >= fil(1))?;
            self.stakes.insert(post, new);
        }
        let own = self.own_stake(post.0);
        if own.is_positive() {
            self.weights.insert(post.0, own);
        }
        Some(())
    }

    pub fn shift(
        &mut self,
        sender: ActorID,
        from: Post,
        to: Post,
        amount: TokenAmount,
    ) -> Option<()> {
        self.require_vault(sender, from.0)?;
        let last = self.moved_at.insert(from.0, self.now);
        require(last.is_none_or(|last| last == self.now || last + DAY <= self.now))?;
        *self.stakes.get_mut(&from)? -= &amount;
        *self.stakes.get_mut(&to)? += &amount;
        require(from != to && amount.is_positive() && self.stakes[&from] >= fil(1))
    }

    fn own_stake(&self, provider: ActorID) -> TokenAmount {
        self.stakes.iter().filter(|(post, _)| post.0 == provider).map(|(_, stake)| stake).sum()
    }

    pub fn delegate(
        &mut self,
        sender: ActorID,
        provider: ActorID,
        amount: TokenAmount,
    ) -> Option<()> {
        *self.wallet(sender) -= &amount;
        *self.delegations.entry((provider, sender)).or_default() += &amount;
        require(amount.is_positive() && self.own_stake(provider).is_positive())
    }

    pub fn undelegate(
        &mut self,
        sender: ActorID,
        provider: ActorID,
        amount: TokenAmount,
    ) -> Option<()> {
        let left = self.delegations.remove(&(provider, sender))? - &amount;
        require(amount.is_positive() && !left.is_negative())?;
        if left.is_positive() {
            self.delegations.insert((provider, sender), left);
        }
        self.owed.push((sender, amount, self.now + HOLD));
        Some(())
    }

    pub fn grant(&mut self, sender: ActorID, provider: ActorID, amount: TokenAmount) -> Option<()> {
        *self.wallet(sender) -= &amount;
        *self.allowances.entry(provider).or_default() += amount;
        self.require_vault(sender, provider)
    }

    pub fn revoke(&mut self, sender: ActorID, provider: ActorID) -> Option<()> {
        let left = self.allowances.remove(&provider).unwrap_or_default();
        *self.wallet(sender) += left;
        self.require_vault(sender, provider)
    }

    /// Removes what an account can claim now, and returns the sum.
    pub fn take_due(&mut self, account: ActorID) -> TokenAmount {
        let now = self.now;
        let due = self.owed.extract_if(.., |(to, _, from)| *to == account && *from <= now);
        due.map(|(_, amount, _)| amount).sum()
    }
}
