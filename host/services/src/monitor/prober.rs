//! When each request is made.
//!
//! A provider's probes go one after another, so that they do not share its bandwidth. Once one
//! stalls, the rest go side by side, so a provider that hangs costs two timeouts at most.

use std::collections::VecDeque;
use std::pin::pin;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use anyhow::{Result, bail};
use futures::future::try_join_all;
use surety_api::Cid;
use surety_piece::{MIN_WINDOW, capacity};
use tokio::sync::{Notify, Semaphore};
use tokio::task::block_in_place;
use tokio::time::sleep;

use super::evidence::{Probe, Verdict};
use super::layers::Layers;
use super::plan::{Plan, Request, Wanted, windows};
use super::probe::{Fault, Learnt};
use super::settings::Settings;
use super::system::connections_allowed;

/// How long a probe counts towards `parallel`. One that takes longer puts little load on the
/// monitor, and so holds up no other.
const TURN: Duration = Duration::from_millis(100);

/// The most probes of one provider that go side by side.
const MAX_LANES: usize = 32;

/// A timeout is counted in steps, so that a pause of the monitor's own costs a provider one at most.
const STEPS: u32 = 8;
/// The step by which a probe has stalled, if less than half of its answer has come.
const STALLED_AT: u32 = 6;

/// What one round's probes share.
pub struct Prober {
    client: reqwest::Client,
    settings: Arc<Settings>,
    layers: Arc<Layers>,
    /// Keeps the monitor from timing its own overload.
    turns: Semaphore,
    connections: Semaphore,
    /// The connections for probes that go side by side, of which a provider takes what is free.
    spare: Semaphore,
    download_budget: AtomicU64,
}

/// What a provider's probes found.
#[derive(Default)]
pub struct Found {
    pub probes: Vec<Probe>,
    pub payloads: Vec<Cid>,
}

/// One provider's round.
struct Visit {
    waiting: Mutex<VecDeque<Request>>,
    found: Mutex<Found>,
    stalled: Notify,
}

impl Prober {
    pub fn new(client: reqwest::Client, settings: Arc<Settings>, layers: Arc<Layers>) -> Self {
        let half = connections_allowed(settings.connections) / 2;
        Self {
            turns: Semaphore::new(settings.parallel),
            connections: Semaphore::new(half),
            spare: Semaphore::new(half),
            download_budget: settings.download_budget.into(),
            client,
            settings,
            layers,
        }
    }

    /// Carries out one provider's plan. It fails only by the monitor's own trouble.
    pub async fn visit(&self, Plan { requests, failed }: Plan) -> Result<Found> {
        let visit = Visit {
            waiting: Mutex::new(requests.into()),
            found: Mutex::new(Found { probes: failed, payloads: Vec::new() }),
            stalled: Notify::new(),
        };
        let alone = async {
            self.lane(&visit, false).await?;
            visit.stalled.notify_one();
            anyhow::Ok(())
        };
        let side_by_side = async {
            visit.stalled.notified().await;
            let wanted = lock(&visit.waiting).len().min(MAX_LANES);
            if wanted > 0 {
                let _first = self.connections.acquire().await?;
                let spare =
                    Vec::from_iter((1..wanted).map_while(|_| self.spare.try_acquire().ok()));
                try_join_all((0..=spare.len()).map(|_| self.lane(&visit, true))).await?;
            }
            anyhow::Ok(())
        };
        tokio::try_join!(alone, side_by_side)?;
        Ok(visit.found.into_inner().unwrap_or_else(PoisonError::into_inner))
    }

    /// Makes requests until none is left, or one times out. Those never made are not counted.
    async fn lane(&self, visit: &Visit, is_crowded: bool) -> Result<()> {
        loop {
            let held = match is_crowded {
                true => None,
                false => Some((self.connections.acquire().await?, self.turns.acquire().await?)),
            };
            let (_connection, turn) = held.unzip();
            let Some(request) = self.next(visit)? else { return Ok(()) };
            // Boxed, as a thousand providers wait here with no request under way.
            let mut making = Box::pin(self.make(&request, visit));
            let (mut probe, learnt) = match tokio::time::timeout(TURN, &mut making).await {
                Ok(made) => made?,
                Err(_) => {
                    drop(turn);
                    making.await?
                }
            };
            probe.crowded = is_crowded;
            let has_timed_out = probe.verdict == Verdict::TimedOut;
            self.record(visit, &request, probe, learnt)?;
            if has_timed_out {
                return Ok(());
            }
        }
    }

    /// A piece is downloaded only if no layer has turned up meanwhile, and the budget allows.
    fn next(&self, visit: &Visit) -> Result<Option<Request>> {
        loop {
            let Some(request) = lock(&visit.waiting).pop_front() else { return Ok(None) };
            let Wanted::Whole(piece, count) = &request.wanted else { return Ok(Some(request)) };
            let url = request.url.clone();
            let reserve = |left: u64| left.checked_sub(request.wanted.limit());
            let instead = match block_in_place(|| self.layers.find(piece))? {
                Some(layer) => windows(&url, piece.cid, &layer, &self.settings, *count),
                None if self
                    .download_budget
                    .fetch_update(Ordering::Relaxed, Ordering::Relaxed, reserve)
                    .is_ok() =>
                {
                    return Ok(Some(request));
                }
                None => vec![Request { url, wanted: Wanted::Sign(piece.cid) }; *count],
            };
            lock(&visit.waiting).extend(instead);
        }
    }

    async fn make(&self, request: &Request, visit: &Visit) -> Result<(Probe, Learnt)> {
        let Request { url, wanted } = request;
        let (mut probe, received) = (Probe::new(wanted.piece()), AtomicU64::new(0));
        (probe.url, probe.range) = (Some(url.to_string()), wanted.range());
        probe.blind = matches!(wanted, Wanted::Sign(_));
        let outcome = {
            let answer =
                pin!(request.make((&self.client, self.settings.guard), &mut probe, &received));
            tokio::select! {
                biased;
                outcome = answer => outcome,
                fault = self.wait_out(wanted, &received, &visit.stalled) => Err(fault),
            }
        };
        Ok(match outcome {
            Ok(learnt) if probe.blind => {
                (probe.judged(Verdict::Unchecked, "there is no layer"), learnt)
            }
            Ok(learnt) => (probe.judged(Verdict::Right, ""), learnt),
            Err(Fault::Theirs(verdict, detail)) => {
                (probe.judged(verdict, &detail), Learnt::default())
            }
            Err(Fault::Ours(cause)) => bail!("the monitor cannot make a request: {cause}"),
        })
    }

    /// Ends when a request's time is up. A download gets a new timeout for each window's worth.
    async fn wait_out(&self, wanted: &Wanted, received: &AtomicU64, stalled: &Notify) -> Fault {
        let Settings { timeout, download_time, .. } = *self.settings;
        let (due, is_download) = match wanted {
            Wanted::Whole(..) => (capacity(MIN_WINDOW), true),
            Wanted::Answer(..) => (1, false),
            _ => (wanted.limit(), false),
        };
        let (start, mut credited, mut steps) = (std::time::Instant::now(), 0, 0);
        while steps < STEPS {
            sleep(timeout / STEPS).await;
            steps += 1;
            let gained = received.load(Ordering::Relaxed) - credited;
            if is_download && gained >= due {
                if start.elapsed() > download_time {
                    return Fault::Theirs(
                        Verdict::Unchecked,
                        "`download_time` is too short".into(),
                    );
                }
                (credited, steps) = (credited + gained, 0);
            } else if steps == STALLED_AT && 2 * gained < due {
                stalled.notify_one();
            }
        }
        Fault::Theirs(Verdict::TimedOut, format!("the limit is {timeout:?}"))
    }

    fn record(&self, visit: &Visit, request: &Request, probe: Probe, learnt: Learnt) -> Result<()> {
        let mut copies = usize::from(!matches!(request.wanted, Wanted::Header(..)));
        if let Wanted::Whole(piece, count) = &request.wanted {
            let unused = request.wanted.limit().saturating_sub(probe.bytes);
            self.download_budget.fetch_add(unused, Ordering::Relaxed);
            let (url, left) = (request.url.clone(), count - 1);
            if let Some(layer) = &learnt.layer {
                block_in_place(|| self.layers.keep(piece, layer))?;
                lock(&visit.waiting).extend(windows(&url, piece.cid, layer, &self.settings, left));
            } else if probe.verdict.is_worth_a_retry() && left > 0 {
                let wanted = Wanted::Whole(piece.clone(), left);
                lock(&visit.waiting).push_back(Request { url, wanted });
            } else {
                // Or a lost piece would weigh less than one that is served.
                copies = *count;
            }
        }
        let mut found = lock(&visit.found);
        found.probes.extend(vec![probe; copies]);
        found.payloads.extend(learnt.payloads);
        Ok(())
    }
}

fn lock<T>(shared: &Mutex<T>) -> MutexGuard<'_, T> {
    shared.lock().unwrap_or_else(PoisonError::into_inner)
}
