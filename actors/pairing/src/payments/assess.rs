//! Deciding what becomes of each session of a batch, without changing the state.
//!
//! A session sees the effects of those before it, so a batch ends as single messages would.

use std::collections::BTreeMap;
use std::collections::btree_map::Entry;
use std::iter::{once, once_with};
use std::rc::Rc;

use surety_api::relay::pairing::{Badge, Draw, Outcome, RelaySession, ReportedProvider};
use surety_api::relay::projects::{GetAllTerms, ProjectId, Terms, Usage, Verdict};
use surety_api::relay::{Error, refusal};
use surety_api::{ActorID, Address, Bytes, ChainEpoch, Decimal, Result, Signed, ensure};
use surety_relay_rules::policy::{Spent, allowance};
use surety_relay_rules::{pair, qos};
use surety_runtime::Context;

use super::limits::{Charged, month_of};
use crate::pairing::{gather, name_in_draw};
use crate::state::{
    BadgeUse, Dealings, EpochRecord, MonthId, PaidSession, Provider, ProviderRecord, State,
};

/// A badge's epoch, and its key in that epoch's record.
type BadgeId = (ChainEpoch, (ActorID, ActorID, Bytes));

/// What a batch has to write.
#[derive(Default)]
pub struct Findings<'a> {
    pub accepted: Vec<Accepted<'a>>,
    /// The sessions' epochs as they are stored. Their maps keep the nodes that have been read.
    pub epochs: BTreeMap<ChainEpoch, EpochRecord>,
    /// The provider's records by epoch and chain, with the accepted sessions in them.
    pub records: BTreeMap<(ChainEpoch, String), ProviderRecord>,
    pub badges: BTreeMap<BadgeId, BadgeUse>,
    /// The CU to charge, by project and the start of the month.
    pub charges: BTreeMap<(ProjectId, ChainEpoch), u64>,
}

pub struct Accepted<'a> {
    pub session: &'a RelaySession,
    pub terms: Rc<Terms>,
    /// The consumer, the payer, the developer key and the signer.
    pub insiders: [ActorID; 4],
    pub rewarded_cu: u64,
    /// The part of that which is beyond the month's limit.
    pub overdrawn_cu: u64,
    pub tracked_parts: u128,
    /// The CU that its complaints and its excellence report weigh.
    pub weight: u64,
    pub excellence: Option<Decimal<6>>,
    /// The other paired providers that it reports, each once.
    pub reported: BTreeMap<ActorID, &'a ReportedProvider>,
}

impl Accepted<'_> {
    pub fn tracked_cu(&self) -> u64 {
        (self.tracked_parts / qos::PARTS_PER_CU) as u64
    }
}

pub struct Batch<'a, 's> {
    ctx: &'s Context,
    state: &'s State,
    provider: &'s Provider,
    badges: &'s [Signed<Badge>],
    findings: Findings<'a>,
    /// Each consumer's part of a record, by the record's epoch and chain, until the batch ends.
    dealings: BTreeMap<((ChainEpoch, String), ActorID), Dealings>,
    /// The CU to charge to each subscription's month.
    charged: BTreeMap<MonthId, u64>,
    /// The inputs of a draw by epoch, chain, cluster and the plan's CU for an epoch. Only the
    /// project and its policy vary.
    draws: BTreeMap<(ChainEpoch, String, String, u64), Draw>,
    pairings: BTreeMap<Usage, Rc<[ActorID]>>,
}

impl<'a, 's> Batch<'a, 's> {
    pub fn new(
        ctx: &'s Context,
        state: &'s State,
        provider: &'s Provider,
        badges: &'s [Signed<Badge>],
    ) -> Self {
        let (findings, dealings, charged, draws, pairings) = Default::default();
        Self { ctx, state, provider, badges, findings, dealings, charged, draws, pairings }
    }

    pub fn into_findings(mut self) -> Findings<'a> {
        let used = self.dealings.into_iter().filter(|(_, each)| *each != Dealings::default());
        for ((record, consumer), dealings) in used {
            self.findings.records.entry(record).or_default().subscriptions.set(&consumer, dealings);
        }
        self.findings
    }

    pub fn assess(&mut self, relays: &'a [Signed<RelaySession>]) -> Result<Vec<Outcome>> {
        let usages: Vec<Result<Usage>> =
            relays.iter().map(|relay| self.authenticate(relay)).collect();
        let all_terms = self.terms(usages.iter().flatten())?;
        let outcome = |(relay, usage): (&'a Signed<RelaySession>, Result<Usage>)| {
            let outcome = usage.and_then(|usage| match &all_terms[&usage] {
                Ok(terms) => self.accept(relay, &usage, terms),
                Err(reason) => Ok(Outcome::Rejected(reason.clone())),
            });
            outcome.or_else(|abort| refusal(abort).map(Outcome::Rejected))
        };
        relays.iter().zip(usages).map(outcome).collect()
    }

    /// Checks what needs no state, and finds the developer key that the session is charged to.
    fn authenticate(&self, relay: &Signed<RelaySession>) -> Result<Usage> {
        let (ctx, session) = (self.ctx, &relay.message);
        let is_ours = ctx.try_resolve(&session.provider) == Some(self.provider.id);
        ensure!(is_ours, Error::SessionOfAnotherProvider);
        let epoch = self.state.settings.clock.kept_epoch(session.epoch, ctx.epoch())?;
        ensure!(epoch == session.epoch, Error::NotAnEpochStart { block: session.epoch });
        ctx.verify(relay)?;
        let developer = ctx.resolve(session.badge_signer.as_ref().unwrap_or(&relay.signer))?;
        Ok(Usage { developer, chain_id: session.spec_id.clone(), epoch })
    }

    /// Asks the projects actor once, for every key, chain and epoch that the batch has.
    fn terms<'u>(
        &self,
        usages: impl Iterator<Item = &'u Usage>,
    ) -> Result<BTreeMap<Usage, Result<Rc<Terms>, String>>> {
        let distinct: std::collections::BTreeSet<&Usage> = usages.collect();
        let question = GetAllTerms { usages: distinct.into_iter().cloned().collect() };
        let verdicts = self.ctx.query(self.state.settings.projects, &question)?;
        let verdicts = verdicts.into_iter().map(|verdict| match verdict {
            Verdict::Granted(terms) => Ok(terms.into()),
            Verdict::Refused(reason) => Err(reason),
        });
        Ok(question.usages.into_iter().zip(verdicts).collect())
    }

    /// Takes a session into the findings. Nothing is changed until every check has passed.
    fn accept(
        &mut self,
        relay: &'a Signed<RelaySession>,
        usage: &Usage,
        terms: &Rc<Terms>,
    ) -> Result<Outcome> {
        let (session, project) = (&relay.message, &terms.entitlement.project);
        let (cu, parameters) = (session.cu_sum, &self.state.settings.parameters);
        let passable = session.qos_report.as_ref().map_or(Ok(Decimal::ONE), qos::passable)?;
        let excellence =
            session.qos_excellence_report.map(|report| qos::excellence(&report, parameters));
        let excellence = excellence.transpose()?;
        let paired = self.pairing(usage, terms)?;
        let is_paired =
            paired.contains(&self.provider.id) && usage.epoch >= self.provider.bound_from;
        ensure!(is_paired, Error::NotPaired);
        if let Entry::Vacant(gap) = self.findings.epochs.entry(usage.epoch) {
            gap.insert(self.state.epochs.get(&usage.epoch)?.unwrap_or_default());
        }
        let badge = session.badge_signer.map(|_| self.badge(usage, &relay.signer)).transpose()?;

        let dealings = self.dealings(usage, project.consumer)?;
        let session_key = (project.name.clone(), session.session_id);
        ensure!(!dealings.sessions.contains(&session_key)?, Error::SessionAlreadyPaid);
        if let Some((_, BadgeUse { allocation, used })) = badge {
            ensure!(
                cu <= allocation - used,
                Error::BadgeExhausted { had: allocation - used, needed: cu }
            );
        }
        let in_epoch = dealings.rewarded(&project.name)?;
        let (rewarded_cu, overdrawn_cu) = self.charge(usage, terms, in_epoch, cu)?;

        let user = session.badge_signer.and_then(|_| self.ctx.try_resolve(&relay.signer));
        let insiders =
            [project.consumer, terms.payer, usage.developer, user.unwrap_or(usage.developer)];
        let (is_own, block) = (self.provider.is_among(&insiders), self.ctx.epoch());
        let dealings = self.dealings(usage, project.consumer)?;
        // However many projects it has, a subscription vouches for no more than its plan gives one.
        let room = terms.plan_epoch_cu.saturating_sub(dealings.attested_cu);
        let attested_cu = if is_own { 0 } else { rewarded_cu.min(room) };
        dealings.sessions.set(&session_key, PaidSession { block, cu });
        dealings.set_rewarded(&project.name, in_epoch + rewarded_cu);
        dealings.attested_cu += attested_cu;

        let record = self.record(usage)?;
        record.serviced_cu = record.serviced_cu.saturating_add(rewarded_cu);
        record.attested_cu = record.attested_cu.saturating_add(attested_cu);
        if let Some((id, BadgeUse { allocation, used })) = badge {
            self.findings.badges.insert(id, BadgeUse { allocation, used: used + cu });
        }
        let reported = self.reported(session, &paired);
        let accepted = Accepted {
            session,
            terms: Rc::clone(terms),
            insiders,
            rewarded_cu,
            overdrawn_cu,
            tracked_parts: qos::tracked_parts(rewarded_cu, passable, parameters.qos_weight),
            weight: if terms.is_hand_picked { 0 } else { attested_cu },
            excellence,
            reported,
        };
        let tracked_cu = accepted.tracked_cu();
        self.findings.accepted.push(accepted);
        Ok(Outcome::Accepted { rewarded_cu, tracked_cu })
    }

    /// The provider's record on a chain, in an epoch that is among the findings.
    fn record(&mut self, usage: &Usage) -> Result<&mut ProviderRecord> {
        Ok(match self.findings.records.entry((usage.epoch, usage.chain_id.clone())) {
            Entry::Occupied(loaded) => loaded.into_mut(),
            Entry::Vacant(gap) => {
                let all = &self.findings.epochs[&usage.epoch].providers;
                gap.insert(
                    all.get(&(self.provider.id, usage.chain_id.clone()))?.unwrap_or_default(),
                )
            }
        })
    }

    /// A consumer's part of that record.
    fn dealings(&mut self, usage: &Usage, consumer: ActorID) -> Result<&mut Dealings> {
        let key = ((usage.epoch, usage.chain_id.clone()), consumer);
        if !self.dealings.contains_key(&key) {
            let stored = self.record(usage)?.dealings(consumer)?;
            self.dealings.insert(key.clone(), stored);
        }
        Ok(self.dealings.entry(key).or_default())
    }

    /// Charges what the limits allow of a session. Returns that CU, and its part in an overdraft.
    fn charge(
        &mut self,
        usage: &Usage,
        terms: &Terms,
        in_epoch: u64,
        cu: u64,
    ) -> Result<(u64, u64)> {
        let (policy, month) = (&terms.entitlement.policy, month_of(terms));
        let key = (terms.entitlement.project.clone(), month.1);
        let in_batch = Charged {
            project: self.findings.charges.get(&key).copied().unwrap_or(0),
            subscription: self.charged.get(&month).copied().unwrap_or(0),
        };
        let all = Charged::of(terms).plus(in_batch);
        let mut spent = all.spent(terms, in_epoch);
        let Spent { subscription_left, .. } = spent;
        if allowance(policy, spent) < cu.max(1) {
            spent = all.less(self.charged_after(terms, usage.epoch)?).spent(terms, in_epoch);
        }
        ensure!(spent.subscription_left > 0, Error::SubscriptionExhausted);

        // Charging CU beyond the limits would let one key use up every other project's month.
        let cu = cu.min(allowance(policy, spent));
        if cu > 0 {
            let Charged { project, subscription } =
                in_batch.plus(Charged { project: cu, subscription: cu });
            self.findings.charges.insert(key, project);
            self.charged.insert(month, subscription);
        }
        Ok((cu, cu.saturating_sub(subscription_left)))
    }

    /// What does not count against a session of this epoch, this batch's sessions included.
    fn charged_after(&self, terms: &Terms, epoch: ChainEpoch) -> Result<Charged> {
        let Some(stored) = self.state.charged_after(self.ctx, terms, epoch)? else {
            return Ok(Charged::default());
        };
        let is_later = |each: &&Accepted| {
            each.session.epoch > epoch && month_of(&each.terms) == month_of(terms)
        };
        Ok(self.findings.accepted.iter().filter(is_later).fold(stored, |sum, each| {
            let is_same = each.terms.entitlement.project == terms.entitlement.project;
            let project = if is_same { each.rewarded_cu } else { 0 };
            sum.plus(Charged { project, subscription: each.rewarded_cu })
        }))
    }

    fn pairing(&mut self, usage: &Usage, terms: &Terms) -> Result<Rc<[ActorID]>> {
        if let Some(paired) = self.pairings.get(usage) {
            return Ok(Rc::clone(paired));
        }
        let key = (
            usage.epoch,
            usage.chain_id.clone(),
            terms.entitlement.cluster.clone(),
            terms.plan_epoch_cu,
        );
        let draw = match self.draws.entry(key) {
            Entry::Occupied(gathered) => gathered.into_mut(),
            Entry::Vacant(gap) => gap.insert(gather(self.state, usage, terms)?),
        };
        (draw.project, draw.policy) = (name_in_draw(terms), terms.entitlement.policy.clone());
        let paired: Rc<[ActorID]> = pair(draw).into();
        self.pairings.insert(usage.clone(), Rc::clone(&paired));
        Ok(paired)
    }

    /// The badge of a session's signer, which may name it as the session does or by its ID.
    fn badge(&self, usage: &Usage, signer: &Address) -> Result<(BadgeId, BadgeUse)> {
        let by_id = || self.ctx.try_resolve(signer).map(Address::new_id);
        for user in once(*signer).chain(once_with(by_id).flatten()) {
            let (id, badge) = self.badge_naming(usage, &user)?;
            if badge.allocation > 0 {
                return Ok((id, badge));
            }
        }
        Err(Error::NoBadge.into())
    }

    /// The largest badge that a developer key has given an address for the epoch, and its use.
    fn badge_naming(&self, usage: &Usage, user: &Address) -> Result<(BadgeId, BadgeUse)> {
        let id = (usage.epoch, (self.provider.id, usage.developer, Bytes(user.to_bytes())));
        if let Some(known) = self.findings.badges.get(&id) {
            return Ok((id, *known));
        }
        let stored = self.findings.epochs[&usage.epoch].badges.get(&id.1)?;
        let mut known = stored.unwrap_or_default();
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

    fn reported(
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
