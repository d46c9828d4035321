//! A pool's books. What was served in an era is paid to the shares of that era, however much later.
//!
//! Months are paid out in any order, so what a share has earned is kept by era, in a Fenwick tree.
//! A delegation reads one sum for each change of its shares, and nothing loops over delegators.

use surety_api::{BigInt, BigNumber, ChainEpoch, Percent, Result, TokenAmount, Zero};
use surety_relay_rules::sharing::{Split, whole_atto};
use surety_relay_rules::terms;
use surety_runtime::Link;

use crate::state::{Backed, Change, Delegation, Era, Pool};

/// The pairing epochs around a message.
#[derive(Clone, Copy)]
pub struct Moment {
    pub oldest: ChainEpoch,
    pub now: ChainEpoch,
    pub next: ChainEpoch,
}

/// Splits.
impl Pool {
    /// The number of the era that a change begins.
    fn coming_era(&self, moment: Moment) -> u64 {
        self.eras.at(moment.now).map_or(0, |era| era.number) + 1
    }

    fn latest(&self) -> Option<&Era> {
        self.eras.at(ChainEpoch::MAX)
    }

    /// Sets the split from the next epoch on, given the delegated FIL that is within the limits.
    ///
    /// A share loses weight only by [`Self::scale_weight`]. Otherwise a vault could escape the slow
    /// steps of a limit by unstaking, and staking again with none.
    pub(crate) fn reweigh(
        &mut self,
        moment: Moment,
        own: TokenAmount,
        counted: TokenAmount,
        commission: Percent,
    ) {
        let old = self.latest().map(|era| &era.split).filter(|split| split.shares.is_positive());
        if old.is_none() && self.shares.is_zero() {
            return;
        }
        let kept = old.map_or_else(TokenAmount::zero, |old| {
            let staying = (&self.shares).min(&old.shares);
            terms::share(&old.weight, staying.atto(), old.shares.atto())
        });
        let weight = counted.max(kept).min(self.shares.clone());
        self.set_split(moment, Split { own, weight, shares: self.shares.clone(), commission });
    }

    /// Lowers the weight that the shares keep whatever the limits are.
    pub(crate) fn scale_weight(&mut self, moment: Moment, scale: fn(&TokenAmount) -> TokenAmount) {
        if let Some(Era { split, .. }) = self.latest() {
            self.set_split(moment, Split { weight: scale(&split.weight), ..split.clone() });
        }
    }

    fn set_split(&mut self, moment: Moment, split: Split) {
        if self.latest().is_none_or(|era| era.split != split) {
            let era = Era { number: self.coming_era(moment), split };
            self.eras.set(moment.next, era, moment.oldest);
        }
    }

    /// Gives a delegation this many shares from the next epoch on. [`Self::reweigh`] must follow.
    pub(crate) fn allot(
        &mut self,
        moment: Moment,
        delegation: &mut Delegation,
        shares: TokenAmount,
    ) -> Result<()> {
        let gain = &shares - &delegation.shares;
        if gain.is_zero() {
            return Ok(());
        }
        let (era, mut changes) = (self.coming_era(moment), delegation.changes()?);
        let so_far = changes.pop_if(|last| last.era == era).map(|last| last.by.0);
        let by = BigNumber(so_far.unwrap_or_default() + gain.atto());
        if !by.0.is_zero() {
            changes.push(Change { era, from: moment.next, by });
        }
        self.shares += gain;
        delegation.shares = shares;
        delegation.set_changes(changes)
    }
}

/// Rewards.
impl Pool {
    /// Books the delegators' part of a reward that was earned by `all_parts`, and returns it.
    ///
    /// Only a reward of a few attoFIL could be passed by rounding. They then get none of it.
    pub(crate) fn take_part(
        &mut self,
        (reward, all_parts): (&TokenAmount, &BigInt),
        backed: &[Backed],
        at_most: &TokenAmount,
    ) -> Result<TokenAmount> {
        let (mut owed, mut earnings) = (self.owed.0.clone(), Vec::new());
        for Backed { era, split, parts } in backed {
            let per_share = split.per_share(reward, &parts.0, all_parts);
            owed += &per_share * split.shares.atto();
            earnings.push((*era, per_share));
        }
        let part = (whole_atto(&owed) - &self.uncollected).max(TokenAmount::zero());
        if part > *at_most {
            return Ok(TokenAmount::zero());
        }
        for (mut node, per_share) in earnings {
            while node > 0 {
                let sum = self.by_era.get(&node)?.unwrap_or_default().0;
                self.by_era.set(&node, BigNumber(sum + &per_share));
                node &= node - 1;
            }
            self.per_share.0 += per_share;
        }
        self.owed.0 = owed;
        self.uncollected += &part;
        Ok(part)
    }

    /// What a share has earned so far in the eras before this one, which is above zero.
    fn earned_before(&self, era: u64) -> Result<BigInt> {
        let last = self.latest().map_or(0, |latest| latest.number);
        let (mut node, mut earned) = (era, self.per_share.0.clone());
        while node <= last {
            earned -= self.by_era.get(&node)?.unwrap_or_default().0;
            node += 1 << node.trailing_zeros();
        }
        Ok(earned)
    }

    /// What a delegation has earned since it last collected, in fixed point.
    pub(crate) fn owed_to(&self, delegation: &Delegation) -> Result<BigInt> {
        let mut owed = delegation.shares.atto() * &self.per_share.0 - &delegation.mark.0;
        for Change { era, by, .. } in delegation.changes()? {
            owed -= by.0 * self.earned_before(era)?;
        }
        Ok(owed)
    }

    /// Takes a delegation's earnings out of the pool.
    pub(crate) fn collect(&mut self, delegation: &mut Delegation) -> Result<TokenAmount> {
        let owed = self.owed_to(delegation)?;
        let earned = whole_atto(&owed);
        self.uncollected -= &earned;
        self.owed.0 -= &owed;
        delegation.mark.0 += owed;
        Ok(earned)
    }

    /// Folds into a delegation's mark the changes before which all has been paid out.
    pub(crate) fn forget(&self, delegation: &mut Delegation, paid_until: ChainEpoch) -> Result<()> {
        let mut changes = delegation.changes()?;
        let settled = changes.partition_point(|change| change.from <= paid_until);
        for Change { era, by, .. } in changes.drain(..settled) {
            delegation.mark.0 += by.0 * self.earned_before(era)?;
        }
        if settled > 0 { delegation.set_changes(changes) } else { Ok(()) }
    }

    /// Takes out what rounding has left over, once nothing is delegated.
    pub(crate) fn take_dust(&mut self) -> TokenAmount {
        if self.delegated.is_positive() {
            return TokenAmount::zero();
        }
        let dust = &self.uncollected - whole_atto(&self.owed.0);
        self.uncollected -= &dust;
        dust
    }
}

impl Delegation {
    pub(crate) fn changes(&self) -> Result<Vec<Change>> {
        let mut changes = self.earlier_changes.as_ref().map_or(Ok(Vec::new()), Link::load)?;
        changes.extend(self.last_change.clone());
        Ok(changes)
    }

    fn set_changes(&mut self, mut changes: Vec<Change>) -> Result<()> {
        self.last_change = changes.pop();
        self.earlier_changes = (!changes.is_empty()).then(|| Link::new(&changes)).transpose()?;
        Ok(())
    }

    /// Whether it has FIL, or may still be paid for FIL that it had.
    pub(crate) fn is_open(&self) -> bool {
        self.amount.is_positive() || self.last_change.is_some()
    }
}
