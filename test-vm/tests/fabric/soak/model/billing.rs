//! The SLA, balances, caps and bills.

use std::collections::BTreeMap;

use surety_api::fabric::{Level, Member, MemberId};
use surety_api::units::DAY;
use surety_api::{ActorID, ChainEpoch};

use super::{Atto, Model, UNBONDING, need};

const TARGET: Atto = 9_600;
const ALL: Atto = 10_000;

/// A provider's availability, with the epoch of each reading.
#[derive(Clone, Default)]
pub struct Readings {
    pub history: Vec<(ChainEpoch, Atto)>,
    pub latest: Option<(ChainEpoch, Atto)>,
}

#[derive(Clone)]
pub struct Cap {
    amount: Atto,
    period: ChainEpoch,
    start: ChainEpoch,
    billed: Atto,
}

/// A provider's bills to one tenant while the space follows the readings.
#[derive(Clone, Default)]
pub struct Tab {
    /// The start of the cap's period, and of following the readings, at the last bill.
    term: (ChainEpoch, ChainEpoch),
    /// This term's bills answer for the time after this epoch.
    from: ChainEpoch,
    /// The readings as each was first billed, though it may have changed since.
    seen: BTreeMap<ChainEpoch, Atto>,
    billed: Atto,
    paid: Atto,
    due: Atto,
}

fn score(availability: Atto) -> Atto {
    availability.min(TARGET) * ALL / TARGET
}

impl Tab {
    /// The mean score of the time that its readings speak for.
    fn mean_score(&self) -> Option<Atto> {
        let (mut from, mut time, mut points) = (self.from, 0, 0);
        for (&epoch, &availability) in &self.seen {
            let length = Atto::from((epoch - from).clamp(0, 7 * DAY));
            (time, points) = (time + length, points + length * score(availability));
            from = from.max(epoch);
        }
        Atto::checked_div(points, time)
    }
}

impl Cap {
    fn roll(&mut self, now: ChainEpoch) {
        while self.start + self.period <= now {
            (self.start, self.billed) = (self.start + self.period, 0);
        }
    }
}

/// The SLA.
impl Model {
    fn readings(&self, provider: MemberId) -> Readings {
        self.readings.get(&provider).cloned().unwrap_or_default()
    }

    fn is_fresh(&self, provider: MemberId, epoch: ChainEpoch) -> bool {
        let party = &self.parties[&Member::Provider(provider)];
        self.now - epoch <= 2 * DAY
            && (party.joined_at..=party.left_at.unwrap_or(self.now)).contains(&epoch)
    }

    pub fn enforce(&mut self, provider: MemberId) -> Option<()> {
        let (member, readings) = (Member::Provider(provider), self.readings(provider));
        self.is_slashable(member)?;
        let is_followed = |epoch| self.follows_readings.is_some_and(|since| epoch > since);
        let followed = readings.history.into_iter().filter(|(epoch, _)| is_followed(*epoch));
        let breach = followed.chain(readings.latest).rfind(|&(epoch, availability)| {
            availability < TARGET && self.is_fresh(provider, epoch)
        })?;
        let party = self.parties.get_mut(&member)?;
        let last = party.enforced.replace((self.now, breach));
        need(
            last.is_none_or(|(slashed, report)| self.now >= slashed + DAY && breach.0 > report.0),
        )?;
        let tenth = party.bond / 10;
        self.slash(member, tenth)
    }

    fn present_score(&self, provider: MemberId) -> Atto {
        let enforced = self.parties[&Member::Provider(provider)].enforced;
        let punished =
            enforced.filter(|_| self.follows_readings.is_none()).map(|(_, report)| report);
        let is_fresh = |(epoch, _): &(ChainEpoch, Atto)| self.is_fresh(provider, *epoch);
        let Some(latest) = self.readings(provider).latest.filter(is_fresh) else { return ALL };
        let fresh = punished.filter(is_fresh).into_iter().chain([latest]);
        fresh.map(|(_, availability)| score(availability)).min().unwrap_or(ALL)
    }
}

/// Billing.
impl Model {
    pub fn top_up(&mut self, from: ActorID, tenant: MemberId, amount: Atto) -> Option<()> {
        need(amount > 0)?;
        self.acting(Member::Tenant(tenant), from, Level::Admin)?.funds += amount;
        self.credit(from, -amount)
    }

    pub fn give_notice(&mut self, from: ActorID, tenant: MemberId, amount: Atto) -> Option<()> {
        let due = self.now + UNBONDING;
        let party = self.acting(Member::Tenant(tenant), from, Level::Root)?;
        party.funds_notice = Some((amount, due));
        need(amount <= party.funds)
    }

    pub fn withdraw_balance(&mut self, from: ActorID, tenant: MemberId) -> Option<()> {
        let now = self.now;
        let party = self.acting(Member::Tenant(tenant), from, Level::Root)?;
        let (amount, due) = party.funds_notice.take()?;
        need(amount > 0 && now >= due)?;
        party.funds -= amount;
        self.credit(from, amount)
    }

    pub fn set_cap(
        &mut self,
        from: ActorID,
        (provider, tenant): (MemberId, MemberId),
        amount: Atto,
        period: Option<ChainEpoch>,
    ) -> Option<()> {
        let (now, left_at) = (self.now, self.parties.get(&Member::Provider(provider))?.left_at);
        let caps = &mut self.acting(Member::Tenant(tenant), from, Level::Admin)?.caps;
        if amount > 0 {
            caps.entry(provider).or_insert(Cap { amount, period: 30 * DAY, start: now, billed: 0 });
        }
        if let Some(cap) = caps.get_mut(&provider) {
            cap.roll(now);
            (cap.amount, cap.period) = (amount, period.unwrap_or(cap.period));
            if cap.start + cap.period <= now {
                cap.start = now;
            }
        }
        need(amount == 0 || left_at.is_none())
    }

    pub fn bill(
        &mut self,
        from: ActorID,
        (provider, tenant): (MemberId, MemberId),
        invoice: u8,
        amount: Atto,
    ) -> Option<()> {
        let (now, payee, payer) = (self.now, Member::Provider(provider), Member::Tenant(tenant));
        need(amount > 0 && self.acting(payee, from, Level::Admin)?.invoices.insert(invoice))?;
        let cap = self.present(payer)?.caps.get_mut(&provider)?;
        cap.roll(now);
        cap.billed += amount;
        need(cap.billed <= cap.amount)?;

        let period_start = cap.start;
        let paid = match self.follows_readings {
            None => amount * self.present_score(provider) / ALL,
            Some(since) => self.put_on_tab((provider, tenant), (period_start, since), amount)?,
        };
        self.present(payee)?.funds += paid;
        let payer = self.present(payer)?;
        payer.funds -= paid;
        payer.funds_notice = payer.funds_notice.map(|(amount, due)| (amount.min(payer.funds), due));
        need(payer.funds >= 0)
    }

    fn put_on_tab(
        &mut self,
        (provider, tenant): (MemberId, MemberId),
        term: (ChainEpoch, ChainEpoch),
        amount: Atto,
    ) -> Option<Atto> {
        let (payee, payer) = (Member::Provider(provider), Member::Tenant(tenant));
        let mut tab = self.parties[&payee].tabs.get(&tenant).cloned().unwrap_or_default();
        if tab.term != term {
            let joined_at = self.parties[&payee].joined_at.max(self.parties[&payer].joined_at);
            let read_until = tab.seen.into_keys().fold(tab.from, i64::max);
            let from = read_until.max(term.1).max(joined_at);
            tab = Tab { term, from, paid: (tab.paid - tab.due).max(0), ..Tab::default() };
        }
        let read_until = tab.seen.keys().copied().fold(tab.from, i64::max);
        let history = self.readings(provider).history.into_iter();
        tab.seen.extend(history.filter(|(epoch, _)| *epoch > read_until));
        tab.billed += amount;
        let mean = tab.mean_score();
        tab.due = tab.billed * mean.unwrap_or(self.present_score(provider)) / ALL;
        let paid = (tab.due - tab.paid).clamp(0, amount);
        tab.paid += paid;
        self.present(payee)?.tabs.insert(tenant, tab);
        Some(paid)
    }

    pub fn claim_earnings(&mut self, from: ActorID, provider: MemberId) -> Option<()> {
        let party = self.acting(Member::Provider(provider), from, Level::Root)?;
        let earnings = std::mem::take(&mut party.funds);
        self.credit(from, earnings)
    }
}
