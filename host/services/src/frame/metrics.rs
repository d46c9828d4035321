//! `/metrics` for Prometheus, and `/healthz`.

use std::sync::atomic::AtomicU64;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Instant, SystemTime};

use anyhow::Result;
use axum::Router;
use axum::http::{StatusCode, header};
use axum::routing::get;
use prometheus_client::encoding::text::encode;
use prometheus_client::metrics::counter::Counter;
use prometheus_client::metrics::family::Family;
use prometheus_client::metrics::gauge::Gauge;
use prometheus_client::registry::{Metric, Registry};

const OPEN_METRICS: &str = "application/openmetrics-text; version=1.0.0; charset=utf-8";

/// Counters by the value of one label.
#[derive(Clone)]
pub struct Tally {
    label: &'static str,
    counters: Family<[(&'static str, &'static str); 1], Counter>,
}

impl Tally {
    /// Counts one more.
    pub fn count(&self, value: &'static str) {
        self.counters.get_or_create(&[(self.label, value)]).inc();
    }
}

/// A gauge that takes fractions.
pub type Level = Gauge<f64, AtomicU64>;

/// A service's metrics, each named `surety_SERVICE_...`. Clones share them.
#[derive(Clone)]
pub struct Metrics {
    registry: Arc<Mutex<Registry>>,
    healthy: Gauge,
    rounds: Tally,
    round_seconds: Level,
    last_success: Level,
}

impl Metrics {
    pub(super) fn new(service: &str) -> Self {
        let rounds = Tally { label: "outcome", counters: Family::default() };
        let metrics = Self {
            registry: Arc::new(Registry::with_prefix(format!("surety_{service}")).into()),
            healthy: Gauge::default(),
            rounds,
            round_seconds: Level::default(),
            last_success: Level::default(),
        };
        metrics.healthy.set(1);
        metrics.add("healthy", "Whether /healthz answers 200", metrics.healthy.clone());
        metrics.add("rounds", "Rounds, by how they ended", metrics.rounds.counters.clone());
        metrics.add("round_seconds", "How long the last round took", metrics.round_seconds.clone());
        let help = "When the last round ended in which nothing failed";
        metrics.add("last_success_timestamp_seconds", help, metrics.last_success.clone());
        metrics
    }

    /// Adds a metric, and returns it. A counter's name gets `_total` by itself.
    pub fn add<M: Metric + Clone>(&self, name: &str, help: &str, metric: M) -> M {
        self.registry().register(name, help, metric.clone());
        metric
    }

    /// Adds counters that one label tells apart.
    pub fn tally(&self, name: &str, help: &str, label: &'static str) -> Tally {
        Tally { label, counters: self.add(name, help, Family::default()) }
    }

    /// Runs a round, and records how it went.
    pub(super) fn watch(&self, round: &mut dyn FnMut() -> Result<bool>) -> Result<bool> {
        let start = Instant::now();
        let outcome = round();
        self.round_seconds.set(start.elapsed().as_secs_f64());
        self.healthy.set(outcome.is_ok().into());
        self.rounds.count(match outcome {
            Ok(true) => {
                let now = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default();
                self.last_success.set(now.as_secs_f64());
                "ok"
            }
            Ok(false) => "partial",
            Err(_) => "failed",
        });
        outcome
    }

    pub(super) fn routes(&self) -> Router {
        let (metrics, healthy) = (self.clone(), self.healthy.clone());
        let scrape = move || async move {
            let mut text = String::new();
            encode(&mut text, &metrics.registry()).expect("a string takes any text");
            ([(header::CONTENT_TYPE, OPEN_METRICS)], text)
        };
        let health = move || async move {
            match healthy.get() {
                0 => (StatusCode::SERVICE_UNAVAILABLE, "the last round failed\n"),
                _ => (StatusCode::OK, "ok\n"),
            }
        };
        Router::new().route("/metrics", get(scrape)).route("/healthz", get(health))
    }

    fn registry(&self) -> MutexGuard<'_, Registry> {
        self.registry.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
