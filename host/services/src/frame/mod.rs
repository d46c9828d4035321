//! What every service has: a config, rounds, a clean stop, logs, metrics, a store and an outbox.
//!
//! A service is blocking code, as the node's client is. It hands what is asynchronous to
//! [`Frame::block_on`], and never calls the node from in there.

pub mod config;
pub mod http;
mod logs;
pub mod metrics;
mod outbox;
mod stop;
mod store;

use std::net::SocketAddr;
use std::path::PathBuf;
use std::time::{Duration, SystemTime};

use anyhow::{Context, Result};
use surety_rpc::Sender;
use tokio::runtime::Runtime;

pub use config::Config;
pub use logs::LogFormat;
pub use metrics::Metrics;
pub use outbox::Outbox;
pub use stop::Stop;
pub use store::Store;

/// The longest pause after a round that could not be done, as when the node is away.
const RETRY: Duration = Duration::from_secs(30);

/// The store's key for the time at which the last round ended.
const LAST_ROUND: &str = "last-round";

/// How a service runs, by its flags and its config together.
#[derive(Clone, Debug, Default)]
pub struct Options {
    /// The pause between rounds. Without one there is one round.
    pub every: Option<Duration>,
    /// Whether nothing is sent, and nothing stored.
    pub dry_run: bool,
    /// The folder in which it keeps what must outlast it.
    pub data: Option<PathBuf>,
    /// Where `/metrics` and `/healthz` are served.
    pub metrics: Option<SocketAddr>,
    /// The form of the log. Without one it is text, and a single round logs only its troubles.
    pub log: Option<LogFormat>,
}

/// A running service's surroundings.
pub struct Frame {
    /// How it runs.
    pub options: Options,
    /// Whether it has been asked to stop.
    pub stop: Stop,
    /// What it tells of itself.
    pub metrics: Metrics,
    /// What it keeps. This is only memory in a dry run, and without a data folder.
    pub store: Store,
    runtime: Runtime,
}

impl Frame {
    /// Starts the log, catches the signals, takes the data folder and serves the metrics.
    pub fn start(service: &'static str, options: Options) -> Result<Self> {
        logs::start(options.log, options.every.is_some());
        let runtime = tokio::runtime::Builder::new_multi_thread().enable_all().build()?;
        let stop = Stop::on_signals(&runtime)?;
        let store = match &options.data {
            Some(folder) if !options.dry_run => Store::open(folder, service)?,
            _ => Store::in_memory()?,
        };
        let frame = Self { metrics: Metrics::new(service), options, stop, store, runtime };
        if let Some(address) = frame.options.metrics {
            let address = frame.serve(address, frame.metrics.routes()).context("metrics")?;
            tracing::info!(%address, "serving /metrics and /healthz");
        }
        Ok(frame)
    }

    /// Runs a future to its end.
    pub fn block_on<T>(&self, future: impl Future<Output = T>) -> T {
        self.runtime.block_on(future)
    }

    /// For running futures from other threads.
    pub fn handle(&self) -> tokio::runtime::Handle {
        self.runtime.handle().clone()
    }

    /// Serves routes from now on, and returns the address, whose port may have been 0.
    pub fn serve(&self, address: SocketAddr, routes: axum::Router) -> Result<SocketAddr> {
        let listener = self.block_on(tokio::net::TcpListener::bind(address));
        let listener = listener.with_context(|| format!("cannot listen on {address}"))?;
        let address = listener.local_addr()?;
        let routes = routes.into_make_service_with_connect_info::<SocketAddr>();
        self.runtime.spawn(axum::serve(listener, routes).into_future());
        Ok(address)
    }

    /// The way by which this service's messages leave.
    pub fn outbox(&self, sender: Sender) -> Outbox<'_> {
        Outbox::new(self, sender)
    }

    /// Does one round, or rounds until it is stopped, and returns whether all was well.
    ///
    /// A round returns whether each of its jobs was done, and fails if it could not be done at all.
    /// A loop outlives both. It keeps its pace across restarts, so that these cost no extra gas.
    pub fn run(&self, mut round: impl FnMut() -> Result<bool>) -> Result<bool> {
        let Some(every) = self.options.every else {
            return match self.metrics.watch(&mut round) {
                Err(_) if self.stop.is_asked() => Ok(true),
                outcome => outcome,
            };
        };
        let last: Option<SystemTime> = self.store.get(LAST_ROUND)?;
        let since = last.and_then(|last| last.elapsed().ok());
        let mut pause = since.map_or(Duration::ZERO, |since| every.saturating_sub(since));
        tracing::info!(first_round_in_seconds = pause.as_secs(), "started");
        while self.stop.sleep(pause) {
            let outcome = self.metrics.watch(&mut || {
                let all_is_well = round()?;
                self.stop.check()?;
                self.store.set(LAST_ROUND, &SystemTime::now())?;
                Ok(all_is_well)
            });
            pause = if outcome.is_ok() { every } else { every.min(RETRY) };
            match outcome {
                Ok(all_is_well) => tracing::info!(all_is_well, "a round has ended"),
                Err(_) if self.stop.is_asked() => {}
                Err(error) => tracing::error!("the round failed: {error:#}"),
            }
        }
        tracing::info!("stopped");
        Ok(true)
    }
}
