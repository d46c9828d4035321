//! Deciding what becomes of each session of a batch, without changing the state.
//!
//! A session sees the effects of those before it, so a batch ends as single messages would.

use std::collections::BTreeMap;
use std::iter::{once, once_with};

use surety_api::relay::pairing::{Badge, Outcome, RelaySession, ReportedProvider};
use surety_api::relay::projects::{ProjectId, Terms, Verdict};
use surety_api::relay::{Error, refusal};
use surety_api::{ActorID, Address, Bytes, ChainEpoch, Decimal, Result, Signed, ensure};
use surety_relay_rules::policy::{Spent, allowance};
use surety_relay_rules::qos;
use surety_runtime::Context;

use super::books::Books;
use super::draws::Draws;
use super::limits::{Charged, month_of};
use super::receipts::{Receipts, Use};
use crate::state::{BadgeUse, EpochRecord, MonthId, PaidSession, Provider, State};

/// A badge's epoch, and its key in that epoch's record.
type BadgeId = (ChainEpoch, (ActorID, ActorID, Bytes));

/// What a batch has to write.
#[derive(Default)]
pub struct Findings<'a> {
    /// The provider's records, with the accepted sessions in them.
    pub books: Books<'a>,
    pub tally: Tally<'a>,
}

/// The accepted sessions, and what they use up.
#[derive(Default)]
pub struct Tally<'a> {
    pub accepted: Vec<Accepted<'a>>,
    pub badges: BTreeMap<BadgeId, BadgeUse>,
    /// The CU to charge, by project and the start of the month.
    pub charges: BTreeMap<(&'a ProjectId, ChainEpoch), u64>,
    /// The same by each subscription's month.
    charged: BTreeMap<MonthId, u64>,
}

pub struct Accepted<'a> {
    pub session: &'a RelaySession,
    pub terms: &'a Terms,
    /// The consumer, the payer, the developer key and the signer.
    pub insiders: [ActorID; 4],
    pub rewarded_cu: u64,
    /// The part of that which is beyond the month's limit.
    pub overdrawn_cu: u64,
    pub tracked_parts: u128,
    pub tracked_cu: u64,
    /// The CU that its complaints and its excellence report weigh.
    pub weight: u64,
    pub excellence: Option<Decimal<6>>,
    /// The other paired providers that it reports, each once.
    pub reported: BTreeMap<ActorID, &'a ReportedProvider>,
}

pub struct Batch<'a, 's> {
    judge: Judge<'s>,
    findings: Findings<'a>,
    draws: Draws<'a>,
}

/// What all of a batch's sessions are judged by.
struct Judge<'s> {
    ctx: &'s Context,
    state: &'s State,
    provider: &'s Provider,
    badges: &'s [Signed<Badge>],
}

impl<'a, 's> Batch<'a, 's> {
    pub fn new(
        ctx: &'s Context,
        state: &'s State,
        provider: &'s Provider,
        badges: &'s [Signed<Badge>],
    ) -> Self {
        let (findings, draws) = Default::default();
        Self { judge: Judge { ctx, state, provider, badges }, findings, draws }
    }

    pub fn into_findings(self) -> Findings<'a> {
        self.findings
    }

    pub fn assess(&mut self, receipts: &'a Receipts<'a>) -> Result<Vec<Outcome>> {
        let outcome = |(relay, usage): &(&'a Signed<RelaySession>, Result<Use<'a>>)| {
            let outcome = usage.clone().and_then(|usage| match &receipts.verdicts[&usage] {
                Verdict::Granted(terms) => self.accept(relay, usage, terms),
                Verdict::Refused(reason) => Ok(Outcome::Rejected(reason.clone())),
            });
            outcome.or_else(|abort| refusal(abort).map(Outcome::Rejected))
        };
        receipts.relays.iter().map(outcome).collect()
    }

    /// Takes a session into the findings. Nothing is changed until every check has passed.
    fn accept(
        &mut self,
        relay: &'a Signed<RelaySession>,
        usage: Use<'a>,
        terms: &'a Terms,
    ) -> Result<Outcome> {
        let Self { judge, findings: Findings { books, tally }, draws } = self;
        let Judge { ctx, state, provider, .. } = *judge;
        let (session, project) = (&relay.message, &terms.entitlement.project);
        let (cu, parameters) = (session.cu_sum, &state.settings.parameters);
        let passable = session.qos_report.as_ref().map_or(Ok(Decimal::ONE), qos::passable)?;
        let excellence =
            session.qos_excellence_report.map(|report| qos::excellence(&report, parameters));
        let excellence = excellence.transpose()?;
        // Only a session that reports others needs the whole of its pairing.
        let sought = session.unresponsive_providers.is_empty().then_some(provider.id);
        let paired = draws.pairing(state, (usage, terms), sought)?;
        let is_paired = paired.contains(&provider.id) && usage.epoch >= provider.bound_from;
        ensure!(is_paired, Error::NotPaired);

        let accounts = books.open(state, provider.id, usage, project)?;
        let known = (&*tally, &*accounts.epoch);
        let badge = session.badge_signer.map(|_| judge.badge(known, usage, &relay.signer));
        let badge = badge.transpose()?;
        let is_new = accounts.project.sessions.get(session.session_id)?.is_none();
        ensure!(is_new, Error::SessionAlreadyPaid);
        if let Some((_, BadgeUse { allocation, used })) = badge {
            ensure!(
                cu <= allocation - used,
                Error::BadgeExhausted { had: allocation - used, needed: cu }
            );
        }
        let (rewarded_cu, overdrawn_cu) =
            judge.charge(tally, (usage, terms), accounts.project.cu, cu)?;

        let user = session.badge_signer.and_then(|_| ctx.try_resolve(&relay.signer));
        let insiders =
            [project.consumer, terms.payer, usage.developer, user.unwrap_or(usage.developer)];
        // However many projects it has, a subscription vouches for no more than its plan gives one.
        let room = terms.plan_epoch_cu.saturating_sub(accounts.subscription.attested_cu);
        let attested_cu = if provider.is_among(&insiders) { 0 } else { rewarded_cu.min(room) };
        let paid = PaidSession { block: ctx.epoch(), cu };
        accounts.enter((session.session_id, paid), rewarded_cu, attested_cu)?;
        if let Some((id, BadgeUse { allocation, used })) = badge {
            tally.badges.insert(id, BadgeUse { allocation, used: used + cu });
        }
        let tracked_parts = qos::tracked_parts(rewarded_cu, passable, parameters.qos_weight);
        let tracked_cu = (tracked_parts / qos::PARTS_PER_CU) as u64;
        tally.accepted.push(Accepted {
            session,
            terms,
            insiders,
            rewarded_cu,
            overdrawn_cu,
            tracked_parts,
            tracked_cu,
            weight: if terms.is_hand_picked { 0 } else { attested_cu },
            excellence,
            reported: judge.reported(session, paired),
        });
        Ok(Outcome::Accepted { rewarded_cu, tracked_cu })
    }
}

impl Judge<'_> {
    /// Charges what the limits allow of a session. Returns that CU, and its part in an overdraft.
    fn charge<'a>(
        &self,
        tally: &mut Tally<'a>,
        (usage, terms): (Use, &'a Terms),
        in_epoch: u64,
        cu: u64,
    ) -> Result<(u64, u64)> {
        let (policy, month) = (&terms.entitlement.policy, month_of(terms));
        let project = tally.charges.entry((&terms.entitlement.project, month.1)).or_default();
        let subscription = tally.charged.entry(month).or_default();
        let in_batch = Charged { project: *project, subscription: *subscription };
        let all = Charged::of(terms).plus(in_batch);
        let mut spent = all.spent(terms, in_epoch);
        let Spent { subscription_left, .. } = spent;
        if allowance(policy, spent) < cu.max(1) {
            let later = self.charged_after(&tally.accepted, terms, usage.epoch)?;
            spent = all.less(later).spent(terms, in_epoch);
        }
        ensure!(spent.subscription_left > 0, Error::SubscriptionExhausted);

        // Charging CU beyond the limits would let one key use up every other project's month.
        let cu = cu.min(allowance(policy, spent));
        (*project, *subscription) = (project.saturating_add(cu), subscription.saturating_add(cu));
        Ok((cu, cu.saturating_sub(subscription_left)))
    }

    /// What does not count against a session of this epoch, this batch's sessions included.
    fn charged_after(
        &self,
        accepted: &[Accepted],
        terms: &Terms,
        epoch: ChainEpoch,
    ) -> Result<Charged> {
        let Some(stored) = self.state.charged_after(self.ctx, terms, epoch)? else {
            return Ok(Charged::default());
        };
        let is_later = |each: &&Accepted| {
            each.session.epoch > epoch && month_of(each.terms) == month_of(terms)
        };
        Ok(accepted.iter().filter(is_later).fold(stored, |sum, each| {
            let is_same = each.terms.entitlement.project == terms.entitlement.project;
            let project = if is_same { each.rewarded_cu } else { 0 };
            sum.plus(Charged { project, subscription: each.rewarded_cu })
        }))
    }

    /// The badge of a session's signer, which may name it as the session does or by its ID.
    fn badge(
        &self,
        known: (&Tally, &EpochRecord),
        usage: Use,
        signer: &Address,
    ) -> Result<(BadgeId, BadgeUse)> {
        let by_id = || self.ctx.try_resolve(signer).map(Address::new_id);
        for user in once(*signer).chain(once_with(by_id).flatten()) {
            let (id, badge) = self.badge_naming(known, usage, &user)?;
            if badge.allocation > 0 {
                return Ok((id, badge));
            }
        }
        Err(Error::NoBadge.into())
    }

    /// The largest badge that a developer key has given an address for the epoch, and its use.
    fn badge_naming(
        &self,
        (tally, stored): (&Tally, &EpochRecord),
        usage: Use,
        user: &Address,
    ) -> Result<(BadgeId, BadgeUse)> {
        let id = (usage.epoch, (self.provider.id, usage.developer, Bytes(user.to_bytes())));
        if let Some(known) = tally.badges.get(&id) {
            return Ok((id, *known));
        }
        let mut known = stored.badges.get(&id.1)?.unwrap_or_default();
        for signed in self.badges {
            let Badge { cu_allocation, epoch, address, .. } = signed.message;
            if (epoch, &address) == (usage.epoch, user)
                && cu_allocation > known.allocation
                && self.ctx.try_resolve(&signed.signer) == Some(usage.developer)
            {
                self.ctx.verify(signed)?;
                known.allocation = cu_allocation;
            }
        }
        Ok((id, known))
    }

    fn reported<'a>(
        &self,
        session: &'a RelaySession,
        paired: &[ActorID],
    ) -> BTreeMap<ActorID, &'a ReportedProvider> {
        let reports = session.unresponsive_providers.iter();
        let named =
            reports.filter_map(|report| Some((self.ctx.try_resolve(&report.address)?, report)));
        named.filter(|(id, _)| *id != self.provider.id && paired.contains(id)).collect()
    }
}
