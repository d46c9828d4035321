//! Deciding what becomes of each session of a batch, without changing the state.
//!
//! A session sees the effects of those before it, so a batch ends as single messages would.

use std::collections::BTreeMap;
use std::collections::btree_map::Entry;
use std::iter::{once, once_with};
use std::rc::Rc;

use surety_api::relay::pairing::{Badge, Draw, Outcome, RelaySession, ReportedProvider};
use surety_api::relay::projects::{Entitlement, GetEntitlements, ProjectId, Ruling, Usage};
use surety_api::relay::{Error, refusal};
use surety_api::{ActorID, Address, Bytes, ChainEpoch, Decimal, Result, Signed, ensure};
use surety_relay_rules::policy::{Spent, allowance};
use surety_relay_rules::{pair, qos};
use surety_runtime::Context;

use crate::pairing::gather;
use crate::state::{BadgeUse, EpochRecord, MonthId, PaidSession, ProviderRecord, State};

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
    pub entitlement: Rc<Entitlement>,
    pub rewarded_cu: u64,
    pub tracked_cu: u64,
    pub excellence: Option<Decimal<6>>,
    /// The other paired providers that it reports, each once.
    pub reported: BTreeMap<ActorID, &'a ReportedProvider>,
}

pub struct Batch<'a, 's> {
    ctx: &'s Context,
    state: &'s State,
    provider: ActorID,
    badges: &'s [Signed<Badge>],
    findings: Findings<'a>,
    /// The CU to charge to each subscription's month.
    charged: BTreeMap<MonthId, u64>,
    /// The inputs of a draw by epoch, chain and cluster. Only the project and its policy vary.
    draws: BTreeMap<(ChainEpoch, String, String), Draw>,
    pairings: BTreeMap<Usage, Rc<[ActorID]>>,
}

impl<'a, 's> Batch<'a, 's> {
    pub fn new(
        ctx: &'s Context,
        state: &'s State,
        provider: ActorID,
        badges: &'s [Signed<Badge>],
    ) -> Self {
        let (findings, charged, draws, pairings) = Default::default();
        Self { ctx, state, provider, badges, findings, charged, draws, pairings }
    }

    pub fn into_findings(self) -> Findings<'a> {
        self.findings
    }

    pub fn assess(&mut self, relays: &'a [Signed<RelaySession>]) -> Result<Vec<Outcome>> {
        let usages: Vec<Result<Usage>> =
            relays.iter().map(|relay| self.authenticate(relay)).collect();
        let entitlements = self.entitlements(usages.iter().flatten())?;
        let outcome = |(relay, usage): (&'a Signed<RelaySession>, Result<Usage>)| {
            let outcome = usage.and_then(|usage| match &entitlements[&usage] {
                Ok(entitlement) => self.accept(relay, &usage, entitlement),
                Err(reason) => Ok(Outcome::Rejected(reason.clone())),
            });
            outcome.or_else(|abort| refusal(abort).map(Outcome::Rejected))
        };
        relays.iter().zip(usages).map(outcome).collect()
    }

    /// Checks what needs no state, and finds the developer key that the session is charged to.
    fn authenticate(&self, relay: &Signed<RelaySession>) -> Result<Usage> {
        let (ctx, session) = (self.ctx, &relay.message);
        let is_ours = ctx.try_resolve(&session.provider) == Some(self.provider);
        ensure!(is_ours, Error::SessionOfAnotherProvider);
        let epoch = self.state.settings.clock.kept_epoch(session.epoch, ctx.epoch())?;
        ensure!(epoch == session.epoch, Error::NotAnEpochStart { block: session.epoch });
        ctx.verify(relay)?;
        let developer = ctx.resolve(session.badge_signer.as_ref().unwrap_or(&relay.signer))?;
        Ok(Usage { developer, chain_id: session.spec_id.clone(), epoch })
    }

    /// Asks the projects actor once, for every key, chain and epoch that the batch has.
    fn entitlements<'u>(
        &self,
        usages: impl Iterator<Item = &'u Usage>,
    ) -> Result<BTreeMap<Usage, Result<Rc<Entitlement>, String>>> {
        let distinct: std::collections::BTreeSet<&Usage> = usages.collect();
        let question = GetEntitlements { usages: distinct.into_iter().cloned().collect() };
        let rulings = self.ctx.query(self.state.settings.projects, &question)?;
        let rulings = rulings.into_iter().map(|ruling| match ruling {
            Ruling::Granted(entitlement) => Ok(entitlement.into()),
            Ruling::Refused(reason) => Err(reason),
        });
        Ok(question.usages.into_iter().zip(rulings).collect())
    }

    /// Takes a session into the findings. Nothing is changed until every check has passed.
    fn accept(
        &mut self,
        relay: &'a Signed<RelaySession>,
        usage: &Usage,
        entitlement: &Rc<Entitlement>,
    ) -> Result<Outcome> {
        let (session, project) = (&relay.message, &entitlement.project);
        let (cu, parameters) = (session.cu_sum, &self.state.settings.parameters);
        let passable = session.qos_report.as_ref().map_or(Ok(Decimal::ONE), qos::passable)?;
        let excellence =
            session.qos_excellence_report.map(|report| qos::excellence(&report, parameters));
        let excellence = excellence.transpose()?;
        let paired = self.pairing(usage, entitlement)?;
        ensure!(paired.contains(&self.provider), Error::NotPaired);
        if let Entry::Vacant(gap) = self.findings.epochs.entry(usage.epoch) {
            gap.insert(self.state.epochs.get(&usage.epoch)?.unwrap_or_default());
        }
        let badge = session.badge_signer.map(|_| self.badge(usage, &relay.signer)).transpose()?;

        let record = match self.findings.records.entry((usage.epoch, usage.chain_id.clone())) {
            Entry::Occupied(loaded) => loaded.into_mut(),
            Entry::Vacant(gap) => {
                let all = &self.findings.epochs[&usage.epoch].providers;
                gap.insert(all.get(&(self.provider, usage.chain_id.clone()))?.unwrap_or_default())
            }
        };
        let session_key = (project.consumer, project.name.clone(), session.session_id);
        ensure!(!record.sessions.contains(&session_key)?, Error::SessionAlreadyPaid);
        if let Some((_, BadgeUse { allocation, used })) = badge {
            ensure!(
                cu <= allocation - used,
                Error::BadgeExhausted { had: allocation - used, needed: cu }
            );
        }
        let charge_key = (project.clone(), entitlement.month_start);
        let month = (project.consumer, entitlement.month_start);
        let by_project = self.findings.charges.get(&charge_key).copied().unwrap_or(0);
        let by_subscription = self.charged.get(&month).copied().unwrap_or(0);
        let spent = Spent {
            in_epoch: record.rewarded_for(project)?,
            by_project: entitlement.project_used_cu.saturating_add(by_project),
            subscription_left: entitlement.subscription_cu_left.saturating_sub(by_subscription),
        };
        ensure!(spent.subscription_left > 0, Error::SubscriptionExhausted);

        let rewarded_cu = cu.min(allowance(&entitlement.policy, spent));
        let tracked_cu = qos::tracked_cu(rewarded_cu, passable, parameters.qos_weight);
        record.sessions.set(&session_key, PaidSession { block: self.ctx.epoch(), cu });
        record
            .projects
            .set(&(project.consumer, project.name.clone()), spent.in_epoch + rewarded_cu);
        record.serviced_cu = record.serviced_cu.saturating_add(rewarded_cu);
        // Charging CU beyond the limits would let one key use up every other project's month.
        if rewarded_cu > 0 {
            self.findings.charges.insert(charge_key, by_project + rewarded_cu);
            self.charged.insert(month, by_subscription + rewarded_cu);
        }
        if let Some((id, BadgeUse { allocation, used })) = badge {
            self.findings.badges.insert(id, BadgeUse { allocation, used: used + cu });
        }
        let (entitlement, reported) = (Rc::clone(entitlement), self.reported(session, &paired));
        self.findings.accepted.push(Accepted {
            session,
            entitlement,
            rewarded_cu,
            tracked_cu,
            excellence,
            reported,
        });
        Ok(Outcome::Accepted { rewarded_cu, tracked_cu })
    }

    fn pairing(&mut self, usage: &Usage, entitlement: &Entitlement) -> Result<Rc<[ActorID]>> {
        if let Some(paired) = self.pairings.get(usage) {
            return Ok(Rc::clone(paired));
        }
        let key = (usage.epoch, usage.chain_id.clone(), entitlement.cluster.clone());
        let draw = match self.draws.entry(key) {
            Entry::Occupied(gathered) => gathered.into_mut(),
            Entry::Vacant(gap) => gap.insert(gather(self.state, usage, entitlement)?),
        };
        (draw.project, draw.policy) = (entitlement.project.to_string(), entitlement.policy.clone());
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
        let id = (usage.epoch, (self.provider, usage.developer, Bytes(user.to_bytes())));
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
        named.filter(|(id, _)| *id != self.provider && paired.contains(id)).collect()
    }
}
