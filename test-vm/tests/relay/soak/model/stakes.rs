//! Vaults, stakes and delegations.

use std::collections::BTreeMap;

use surety_api::oracle::Measurement;
use surety_api::relay::pairing::DEFAULT_COMMISSION;
use surety_api::units::DAY;
use surety_api::{ActorID, ChainEpoch, TokenAmount};
use surety_test_vm::fil;
use surety_test_vm::relay::{ETH, FVM};

use super::{Model, Post, require};

#[derive(Clone, Default)]
pub struct Provider {
    pub vault: ActorID,
    pub is_agreed: bool,
    pub bound_from: ChainEpoch,
    /// The epoch after its latest unstake.
    pub left_at: ChainEpoch,
    pub stakes: BTreeMap<&'static str, Stake>,
    pub delegations: BTreeMap<ActorID, TokenAmount>,
    pub backing: Backing,
    /// When its jail on each chain was last seen to end.
    pub jail_ends: BTreeMap<&'static str, ChainEpoch>,
    allowance: TokenAmount,
    moved_at: Option<ChainEpoch>,
    raised_at: Option<ChainEpoch>,
}

#[derive(Clone, Default)]
pub struct Stake {
    pub amount: TokenAmount,
    pub is_frozen: bool,
    /// The reading that was last copied for it.
    pub reading: Option<Measurement>,
    limit: TokenAmount,
    /// What came from the static chain, and the end of its hold.
    moved_in: (TokenAmount, ChainEpoch),
}

/// What a reward is split by.
#[derive(Clone, Default)]
pub struct Backing {
    own: TokenAmount,
    weight: TokenAmount,
    shares: BTreeMap<ActorID, TokenAmount>,
    /// In hundredths of a percent.
    pub commission: u16,
}

pub fn part_of(amount: &TokenAmount, part: &TokenAmount, whole: &TokenAmount) -> TokenAmount {
    if whole.is_positive() {
        TokenAmount::from_atto(amount.atto() * part.atto() / whole.atto())
    } else {
        fil(0)
    }
}

impl Backing {
    fn all_shares(&self) -> TokenAmount {
        self.shares.values().sum()
    }

    /// What each delegator gets of a reward.
    pub fn split(&self, reward: &TokenAmount) -> Vec<(ActorID, TokenAmount)> {
        let gross = part_of(reward, &self.weight, &(&self.own + &self.weight));
        let net = (gross * (10_000 - self.commission)).div_floor(10_000);
        self.shares
            .iter()
            .map(|(&id, shares)| (id, part_of(&net, shares, &self.all_shares())))
            .collect()
    }
}

impl Provider {
    pub fn own(&self) -> TokenAmount {
        self.stakes.values().map(|stake| &stake.amount).sum()
    }

    /// The delegated FIL that is within the limits.
    fn counted(&self) -> TokenAmount {
        let (own, all) = (self.own(), self.delegations.values().sum::<TokenAmount>());
        let times_own = |stake: &Stake| {
            (&all * stake.amount.atto().clone()).min(&stake.limit * own.atto().clone())
        };
        part_of(&self.stakes.values().map(times_own).sum(), &TokenAmount::from_atto(1), &own)
    }

    fn reweigh(&mut self) {
        self.backing.own = self.own();
        self.backing.weight =
            self.counted().max(self.backing.weight.clone()).min(self.backing.all_shares());
    }
}

/// Stake.
impl Model {
    /// A provider whose vault is the sender.
    pub fn owned(&mut self, sender: ActorID, provider: ActorID) -> Option<&mut Provider> {
        self.providers.get_mut(&provider).filter(|provider| provider.vault == sender)
    }

    /// Gives a provider address that has agreed to no vault another. The old one has its FIL back.
    fn rebind(&mut self, id: ActorID, vault: ActorID) -> Option<&mut Provider> {
        let backing = Backing { commission: DEFAULT_COMMISSION.0, ..Backing::default() };
        let mut new = Provider { vault, backing, ..Provider::default() };
        if let Some(old) = self.providers.get(&id).cloned() {
            if old.vault == vault {
                return self.providers.get_mut(&id);
            }
            require(!old.is_agreed)?;
            old.stakes.keys().try_for_each(|chain| self.restake(old.vault, (id, chain), None))?;
            self.owed.push((old.vault, old.allowance, 0));
            (new.delegations, new.backing.shares) = (old.delegations, old.backing.shares);
            new.bound_from = self.clock.next_epoch(self.now);
            self.note("a vault is replaced", true);
        }
        self.providers.insert(id, new);
        self.providers.get_mut(&id)
    }

    pub fn accept(&mut self, provider: ActorID, vault: ActorID) -> Option<()> {
        self.rebind(provider, vault)?.is_agreed = true;
        Some(())
    }

    pub fn stake(
        &mut self,
        sender: ActorID,
        post: Post,
        amount: TokenAmount,
        limit: TokenAmount,
    ) -> Option<()> {
        let is_taken = |old: &Provider| old.vault != sender && !old.stakes.is_empty();
        require(sender == post.0 || !self.providers.get(&post.0).is_some_and(is_taken))?;
        let provider = self.rebind(post.0, sender)?;
        provider.is_agreed |= sender == post.0;
        require(provider.stakes.insert(post.1, Stake { limit, ..Stake::default() }).is_none())?;
        self.restake(sender, post, Some(amount))
    }

    /// Changes a stake, or ends it.
    pub fn restake(&mut self, sender: ActorID, post: Post, new: Option<TokenAmount>) -> Option<()> {
        let (until, next) = (self.now + self.hold(post.1), self.clock.next_epoch(self.now));
        let provider = self.owned(sender, post.0)?;
        let stake = provider.stakes.get_mut(post.1)?;
        let rise = new.clone().unwrap_or_default() - &stake.amount;
        stake.amount += &rise;
        let cut = (-&rise).max(fil(0));
        let (longer, longer_until) = (cut.clone().min(stake.moved_in.0.clone()), stake.moved_in.1);
        stake.moved_in.0 -= &longer;
        match new {
            Some(new) => require(new >= fil(1))?,
            None => {
                provider.stakes.remove(post.1);
                provider.left_at = next;
            }
        }
        provider.reweigh();
        *self.wallet(sender) -= rise.max(fil(0));
        self.note("moved stake keeps its hold", longer.is_positive() && longer_until > until);
        self.owed
            .extend([(sender, cut - &longer, until), (sender, longer, longer_until.max(until))]);
        Some(())
    }

    pub fn shift(
        &mut self,
        sender: ActorID,
        from: Post,
        to: Post,
        amount: TokenAmount,
    ) -> Option<()> {
        let [hold, static_hold] = [FVM, ETH].map(|chain| self.hold(chain));
        let (now, provider) = (self.now, self.owned(sender, from.0)?);
        let last = provider.moved_at.replace(now);
        require(last.is_none_or(|last| last == now || last + DAY <= now))?;
        let source = provider.stakes.get_mut(from.1)?;
        source.amount -= &amount;
        source.moved_in.0 = (&source.moved_in.0 - &amount).max(fil(0));
        require(from != to && amount.is_positive() && source.amount >= fil(1))?;
        let target = provider.stakes.get_mut(to.1)?;
        target.amount += &amount;
        if from.1 == ETH {
            let (earlier, until) = target.moved_in.clone();
            target.moved_in =
                (amount + if until > now + hold { earlier } else { fil(0) }, now + static_hold);
        }
        provider.reweigh();
        Some(())
    }

    pub fn set_commission(&mut self, sender: ActorID, post: Post, new: u16) -> Option<()> {
        let (now, provider) = (self.now, self.owned(sender, post.0)?);
        let old = std::mem::replace(&mut provider.backing.commission, new);
        if new > old && !provider.delegations.is_empty() {
            let last = provider.raised_at.replace(now);
            require(new - old <= (old / 100).max(1) && last.is_none_or(|last| last + DAY <= now))?;
        }
        require(provider.stakes.contains_key(post.1))
    }

    pub fn grant(&mut self, sender: ActorID, provider: ActorID, amount: TokenAmount) -> Option<()> {
        *self.wallet(sender) -= &amount;
        self.owned(sender, provider)?.allowance += amount;
        Some(())
    }

    pub fn revoke(&mut self, sender: ActorID, provider: ActorID) -> Option<()> {
        let left = std::mem::take(&mut self.owned(sender, provider)?.allowance);
        *self.wallet(sender) += left;
        Some(())
    }
}

/// Delegations.
impl Model {
    pub fn delegate(&mut self, sender: ActorID, id: ActorID, amount: TokenAmount) -> Option<()> {
        *self.wallet(sender) -= &amount;
        let provider = self.providers.get_mut(&id)?;
        let all = provider.delegations.entry(sender).or_default();
        *all += amount;
        let idle = &*all - provider.backing.shares.get(&sender).cloned().unwrap_or_default();
        let is_open = provider.stakes.values().any(|stake| stake.limit.is_positive());
        require(idle.is_positive() && is_open)?;
        let room = (provider.counted() - provider.backing.all_shares()).max(fil(0));
        *provider.backing.shares.entry(sender).or_default() += idle.clone().min(room.clone());
        provider.reweigh();
        self.note("FIL is beyond a limit", idle > room);
        Some(())
    }

    pub fn undelegate(&mut self, sender: ActorID, id: ActorID, amount: TokenAmount) -> Option<()> {
        let provider = self.providers.get_mut(&id)?;
        let (had, counted) = (provider.backing.all_shares(), provider.counted());
        let left = provider.delegations.remove(&sender)? - &amount;
        require(amount.is_positive() && !left.is_negative())?;
        provider.delegations.extend(left.is_positive().then(|| (sender, left.clone())));
        let lost = (counted.min(had.clone()) - provider.counted()).max(fil(0));
        let backing = &mut provider.backing;
        let shares = (backing.shares.remove(&sender)? - lost).clamp(fil(0), left);
        backing.shares.insert(sender, shares);
        backing.weight = part_of(&backing.weight, &backing.all_shares(), &had);
        provider.reweigh();
        self.owed.push((sender, amount, self.now + self.hold(FVM)));
        Some(())
    }
}
