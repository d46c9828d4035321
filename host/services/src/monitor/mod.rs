//! The monitor: finds what providers have promised, probes it, and makes reports. See
//! `docs/monitor.md`.
//!
//! Unmeasured time is paid in full. So whatever a provider can bring about counts against it, and
//! only the monitor's own trouble leaves it without a report.

mod address;
mod body;
mod control;
mod discovery;
mod dns;
mod downloads;
mod evidence;
mod guard;
mod indexer;
mod indicators;
mod layers;
mod locating;
mod plan;
mod probe;
mod prober;
mod reporting;
mod sample;
mod settings;
mod system;
mod targets;
mod tls;

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context, Result};
use futures::{StreamExt, stream};
use prometheus_client::metrics::counter::Counter;
use prometheus_client::metrics::gauge::Gauge;
use rand::seq::SliceRandom;
use surety_api::oracle::{Indicators, Report};
use surety_api::{Wire, wire};
use surety_rpc::{Client, Deployment};
use tokio::task::JoinSet;

pub use address::{Announced, decode_multiaddr, parse_locator, parse_multiaddr};
pub use body::parse_content_range;
pub use evidence::{Archive, Finding, Lookup, Probe, Verdict, label, write_findings};
pub use indexer::{Listing, car_payloads, car_roots, parse_addresses, parse_listings};
pub use reporting::Reporter;
pub use settings::{FabricQuestion, Keys, RelayKeys, Settings};
pub use targets::{ListedPiece, ListedProvider, ListedRelay, TargetsFile};

use self::control::Control;
use self::discovery::Discovery;
use self::indexer::{Indexer, LOOKUPS_AT_ONCE};
use self::indicators::Past;
use self::layers::Layers;
use self::plan::Plan;
use self::prober::{Found, Prober};
use self::targets::{Site, Target};
use self::tls::{NoCertificates, Tls};
use crate::frame::Frame;
use crate::frame::metrics::Tally;

/// The store's key for what is remembered of every provider.
const PAST: &str = "monitor/past";

/// How soon probing notices that the service is to stop.
const STOP_POLL: Duration = Duration::from_millis(100);

/// What a round found, in the order of the providers.
pub struct Round {
    /// One for each provider that was measured.
    pub reports: Vec<Report>,
    /// One for each provider.
    pub findings: Vec<Finding>,
}

/// A monitor between its rounds.
pub struct Monitor<'a> {
    frame: &'a Frame,
    settings: Arc<Settings>,
    chain: Option<(&'a Client, &'a Deployment)>,
    layers: Arc<Layers>,
    /// For providers, and for the URLs of the operator's own config.
    guarded: reqwest::Client,
    trusting: reqwest::Client,
    tls: Tls,
    probes: Tally,
    lookups: Tally,
    bytes: Counter,
    measured: Gauge,
    unmeasured: Gauge,
}

impl<'a> Monitor<'a> {
    /// Without a chain, it measures what the targets file lists.
    pub fn new(
        frame: &'a Frame,
        settings: Settings,
        chain: Option<(&'a Client, &'a Deployment)>,
    ) -> Result<Self> {
        let (options, metrics) = (&frame.options, &frame.metrics);
        let layers = Layers::new(settings.layers.clone(), options.data.as_deref(), options.dry_run);
        let gauge = |name, help| metrics.add(name, help, Gauge::default());
        let tls = Tls::detect();
        for (key, url) in [("control", &settings.control), ("indexer", &settings.indexer)] {
            url.iter().try_for_each(|url| tls.check(url)).context(key)?;
        }
        if !tls.has_certificates {
            tracing::warn!("only plain HTTP is measured: {NoCertificates}");
        }
        let in_time = downloads::LEAST_SPEED * settings.download_time.as_secs_f64();
        if in_time < settings.download_budget as f64 {
            tracing::warn!(
                "`download_time` is too short for `download_budget` at 2 MiB/s, so a \
                 provider can draw a download out and go unchecked"
            );
        }
        Ok(Self {
            guarded: settings.guard.client(tls)?,
            trusting: tls.client().build()?,
            tls,
            probes: metrics.tally("probes", "Probes, by their verdict", "verdict"),
            lookups: metrics.tally("lookups", "Questions to the indexer, by outcome", "outcome"),
            bytes: metrics.add("received_bytes", "What probes have read", Counter::default()),
            measured: gauge("measured_providers", "Providers that the last round reported on"),
            unmeasured: gauge("unmeasured_providers", "Providers that it could not measure"),
            settings: settings.into(),
            layers: layers.into(),
            frame,
            chain,
        })
    }

    /// Measures every provider, and keeps the evidence. Where the monitor's own node, disk or
    /// network fails, so does this, and there is nothing to report.
    pub fn measure(&self) -> Result<Round> {
        let Settings { control, indexer, timeout, .. } = &*self.settings;
        let indexer = indexer.clone().map(|url| Indexer::new(self.trusting.clone(), url, *timeout));
        let targets = self.targets(indexer.as_ref())?;
        let plan = |target| Plan::new(target, &self.settings, &self.layers);
        let plans = targets.iter().map(plan).collect::<Result<_>>()?;

        let control = Control { client: &self.trusting, url: control.as_ref(), timeout: *timeout };
        let (found, lookups) = self.frame.block_on(self.unless_stopped(async {
            let found = control.around(self.probe(plans)).await?;
            let look_up = |(target, found)| self.look_up(indexer.as_ref(), target, found);
            let lookups = stream::iter(targets.iter().zip(&found)).map(look_up);
            let lookups: Vec<_> = lookups.buffered(LOOKUPS_AT_ONCE).collect().await;
            Ok((found, lookups))
        }))?;
        self.conclude(targets.iter().zip(found).zip(lookups))
    }

    fn targets(&self, indexer: Option<&Indexer>) -> Result<Vec<Target>> {
        let mut targets = BTreeMap::new();
        if let Some(chain) = self.chain {
            targets = Discovery::new(chain, &self.settings, &self.frame.stop)?.targets()?;
        }
        for mut listed in self.settings.listed.iter().flatten().cloned() {
            if let Some(found) = targets.remove(&listed.provider) {
                listed.add(found);
            }
            targets.insert(listed.provider, listed);
        }
        // With a node, a file may keep the URL of a provider that stores nothing just now.
        let is_idle = |it: &Target| it.pieces.is_empty() && it.endpoints.is_empty();
        let mut targets = Vec::from_iter(targets.into_values());
        if let Some((client, _)) = self.chain {
            targets.retain(|target| !is_idle(target));
            locating::locate(self.frame, client, indexer, &mut targets)?;
        }
        Ok(targets)
    }

    async fn unless_stopped<T>(&self, work: impl Future<Output = Result<T>>) -> Result<T> {
        let mut work = std::pin::pin!(work);
        loop {
            self.frame.stop.check()?;
            if let Ok(done) = tokio::time::timeout(STOP_POLL, &mut work).await {
                return done;
            }
        }
    }

    async fn probe(&self, plans: Vec<Plan>) -> Result<Vec<Found>> {
        // In a new order each round, so that no provider is always last for the download budget.
        let mut plans = Vec::from_iter(plans.into_iter().enumerate());
        plans.shuffle(&mut rand::thread_rng());
        let ungranted =
            downloads::grant(plans.iter_mut().map(|(_, plan)| plan), self.settings.download_budget);
        let client = (self.guarded.clone(), self.tls);
        let prober = Prober::new(client, self.settings.clone(), self.layers.clone(), ungranted);
        let (prober, mut visits) = (Arc::new(prober), JoinSet::new());
        for (position, plan) in plans {
            let prober = prober.clone();
            visits.spawn(async move { prober.visit(plan).await.map(|found| (position, found)) });
        }
        let mut found = BTreeMap::new();
        while let Some(visit) = visits.join_next().await {
            found.extend([visit??]);
        }
        Ok(found.into_values().collect())
    }

    async fn look_up(
        &self,
        indexer: Option<&Indexer>,
        target: &Target,
        found: &Found,
    ) -> Vec<Lookup> {
        let Some(indexer) = indexer else { return Vec::new() };
        let listed = BTreeSet::from_iter(target.payloads.iter().map(|payload| (*payload, 1)));
        let mut payloads =
            if listed.is_empty() { found.payloads.clone() } else { Vec::from_iter(listed) };
        payloads.shuffle(&mut rand::thread_rng());
        let url = if let Site::At(url) = &target.site { Some(url) } else { None };

        let mut lookups = Vec::new();
        for (payload, weight) in payloads.into_iter().take(self.settings.probes) {
            let listed = match indexer.listings(&payload).await {
                Ok(all) => Some(all.iter().any(|it| it.is_of(target.peer.as_deref(), url))),
                Err(error) => {
                    tracing::warn!(provider = %label(target.provider), "the indexer failed: {error:#}");
                    None
                }
            };
            self.lookups
                .count(listed.map_or("failed", |is| if is { "listed" } else { "unlisted" }));
            lookups.push(Lookup { payload: payload.to_string(), weight, listed });
        }
        lookups
    }

    fn conclude<'t>(
        &self,
        seen: impl Iterator<Item = ((&'t Target, Found), Vec<Lookup>)>,
    ) -> Result<Round> {
        let mut before: BTreeMap<String, Past> = self.frame.store.get(PAST)?.unwrap_or_default();
        let (mut reports, mut findings, mut after) = (Vec::new(), Vec::new(), BTreeMap::new());
        for ((target, Found { probes, .. }), lookups) in seen {
            let provider = label(target.provider);
            let mut past = before.remove(&provider).unwrap_or_default();
            let measured =
                indicators::measure(&probes, &lookups, &mut past, self.settings.recent_rounds);
            reports.extend(
                measured.map(|indicators| Report { provider: target.provider, indicators }),
            );
            let unmeasured = measured.is_none().then(|| why_unmeasured(target, &probes));
            if let Some(cause) = &unmeasured {
                tracing::warn!(%provider, "a provider is not measured: {cause}");
            }
            for probe in &probes {
                self.probes.count(probe.verdict.name());
                self.bytes.inc_by(probe.bytes);
            }
            let indicators =
                surety_human::decode(&Option::<Indicators>::shape(), &wire::encode(&measured))?;
            let (at, outages) = (evidence::now(), past.outages.clone());
            after.insert(provider.clone(), past);
            findings.push(Finding {
                provider,
                at,
                indicators,
                unmeasured,
                outages,
                probes,
                lookups,
            });
        }

        let options = &self.frame.options;
        if let Some(data) = options.data.as_ref().filter(|_| !options.dry_run) {
            Archive::within(data).add(&findings, self.settings.keep_evidence)?;
        }
        self.frame.store.set(PAST, &after)?;
        self.measured.set(reports.len() as i64);
        self.unmeasured.set((findings.len() - reports.len()) as i64);
        tracing::info!(
            providers = findings.len(),
            reports = reports.len(),
            "providers were probed"
        );
        Ok(Round { reports, findings })
    }
}

fn why_unmeasured(target: &Target, probes: &[Probe]) -> String {
    let lacking = NoCertificates.to_string();
    match &target.site {
        _ if probes.iter().any(|probe| probe.detail == lacking) => lacking,
        _ if target.pieces.is_empty() => "it has no pieces or endpoints".into(),
        Site::Unknown(cause) => cause.clone(),
        _ => "most of its bytes have no layers, and `download_budget` or `download_time` is too small"
            .into(),
    }
}
