//! When each request is made.
//!
//! A provider's probes go one after another, so that they do not share its bandwidth. Once one
//! stalls, the rest go side by side, so a provider that hangs costs two timeouts at most.

use std::collections::{BTreeMap, VecDeque};
use std::pin::pin;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use anyhow::{Result, bail};
use futures::future::try_join_all;
use surety_api::Cid;
use surety_piece::{MIN_WINDOW, capacity};
use tokio::sync::{Notify, Semaphore};
use tokio::task::block_in_place;
use tokio::time::sleep;

use super::dns::{DNS, Dns};
use super::downloads::Pace;
use super::evidence::{Probe, Verdict};
use super::layers::Layers;
use super::plan::{Download, Plan, Request, Wanted, windows};
use super::probe::{Fault, Learnt};
use super::settings::Settings;
use super::system::{connections_allowed, lock};
use super::tls::Tls;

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
    tls: Tls,
    settings: Arc<Settings>,
    layers: Arc<Layers>,
    /// Keeps the monitor from timing its own overload.
    turns: Semaphore,
    connections: Semaphore,
    /// The connections for probes that go side by side, of which a provider takes what is free.
    spare: Semaphore,
    /// What has not been granted, or has come back unused.
    download_budget: AtomicU64,
}

/// What a provider's probes found.
#[derive(Default)]
pub struct Found {
    pub probes: Vec<Probe>,
    /// Each with its part of the bytes that its piece stands for.
    pub payloads: Vec<(Cid, u64)>,
}

/// One provider's round.
struct Visit {
    waiting: Mutex<VecDeque<Request>>,
    found: Mutex<Found>,
    stalled: Notify,
    weights: BTreeMap<Cid, u64>,
    pace: Mutex<Pace>,
    dns: Arc<Dns>,
}

impl Visit {
    /// They go first, or a provider could keep them from being made by hanging on its headers.
    fn ask_next(&self, requests: Vec<Request>) {
        let mut waiting = lock(&self.waiting);
        requests.into_iter().for_each(|request| waiting.push_front(request));
    }
}

impl Prober {
    pub fn new(
        (client, tls): (reqwest::Client, Tls),
        settings: Arc<Settings>,
        layers: Arc<Layers>,
        ungranted: u64,
    ) -> Self {
        let half = connections_allowed(settings.connections) / 2;
        Self {
            turns: Semaphore::new(settings.parallel),
            connections: Semaphore::new(half),
            spare: Semaphore::new(half),
            download_budget: ungranted.into(),
            tls,
            client,
            settings,
            layers,
        }
    }

    /// Carries out one provider's plan. It fails only by the monitor's own trouble.
    pub async fn visit(&self, Plan { requests, failed, weights }: Plan) -> Result<Found> {
        let visit = Visit {
            waiting: Mutex::new(requests.into()),
            found: Mutex::new(Found { probes: failed, payloads: Vec::new() }),
            stalled: Notify::new(),
            weights,
            pace: Mutex::default(),
            dns: Arc::default(),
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
        DNS.scope(visit.dns.clone(), async { tokio::try_join!(alone, side_by_side) }).await?;

        let mut found = visit.found.into_inner().unwrap_or_else(PoisonError::into_inner);
        for (piece, weight) in visit.weights {
            let piece = Some(piece.to_string());
            let probes = found.probes.iter_mut().filter(|probe| probe.piece == piece);
            probes.for_each(|probe| probe.weight = weight);
        }
        Ok(found)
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

    /// A piece is downloaded only if no layer has turned up meanwhile, and bytes and time allow.
    fn next(&self, visit: &Visit) -> Result<Option<Request>> {
        loop {
            let Some(request) = lock(&visit.waiting).pop_front() else { return Ok(None) };
            let Wanted::Whole(Download { piece, count, is_granted }) = &request.wanted else {
                return Ok(Some(request));
            };
            let (url, limit) = (request.url.clone(), request.wanted.limit());
            let overdue = lock(&visit.pace).overdue(&self.settings);
            match (block_in_place(|| self.layers.find(piece))?, overdue) {
                (Some(layer), _) => {
                    visit.ask_next(windows(&url, piece.cid, &layer, &self.settings, *count));
                }
                (None, None) if *is_granted || self.reserve(limit) => return Ok(Some(request)),
                // Or it would dawdle over a piece that it has, to keep the others from being checked.
                (None, Some((verdict, why))) if *is_granted && verdict.is_failure() => {
                    let probe = Probe::new(Some(piece.cid)).judged(verdict, why);
                    lock(&visit.found).probes.extend(vec![probe; *count]);
                }
                _ => visit.ask_next(vec![Request { url, wanted: Wanted::Sign(piece.cid) }; *count]),
            }
            if *is_granted {
                self.download_budget.fetch_add(limit, Ordering::Relaxed);
            }
        }
    }

    fn reserve(&self, bytes: u64) -> bool {
        let take = |left: u64| left.checked_sub(bytes);
        self.download_budget.fetch_update(Ordering::Relaxed, Ordering::Relaxed, take).is_ok()
    }

    async fn make(&self, request: &Request, visit: &Visit) -> Result<(Probe, Learnt)> {
        let Request { url, wanted } = request;
        let (mut probe, received) = (Probe::new(wanted.piece()), AtomicU64::new(0));
        (probe.url, probe.range) = (Some(url.to_string()), wanted.range());
        probe.blind = matches!(wanted, Wanted::Sign(_));
        let outcome = {
            let answer = pin!(request.make(
                (&self.client, self.settings.guard, self.tls),
                &mut probe,
                &received
            ));
            tokio::select! {
                biased;
                outcome = answer => outcome,
                fault = self.wait_out(wanted, &received, visit) => Err(fault),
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
            Err(Fault::Unchecked(cause)) => {
                (probe.judged(Verdict::Unchecked, &cause), Learnt::default())
            }
            Err(Fault::Ours(cause)) => bail!("the monitor cannot make a request: {cause}"),
        })
    }

    /// Ends when a request's time is up. A download gets a new timeout for each window's worth.
    async fn wait_out(&self, wanted: &Wanted, received: &AtomicU64, visit: &Visit) -> Fault {
        let timeout = self.settings.timeout;
        let (due, is_download) = match wanted {
            Wanted::Whole(..) => (capacity(MIN_WINDOW), true),
            Wanted::Answer(..) => (1, false),
            _ => (wanted.limit(), false),
        };
        let (mut seen, mut credited, mut steps) = (0, 0, 0);
        while steps < STEPS {
            sleep(timeout / STEPS).await;
            if visit.dns.is_held_up() {
                continue;
            }
            steps += 1;
            // Gzip that has no content must not pass for speed.
            let total = received.load(Ordering::Relaxed).min(wanted.limit());
            let mut pace = lock(&visit.pace);
            if is_download {
                pace.time += timeout / STEPS;
                pace.bytes += total - std::mem::replace(&mut seen, total);
            }
            let gained = total - credited;
            if is_download && gained >= due {
                match pace.overdue(&self.settings) {
                    Some((Verdict::Unchecked, why)) => return Fault::Unchecked(why.into()),
                    Some((verdict, why)) => return Fault::Theirs(verdict, why.into()),
                    None => (credited, steps) = (total, 0),
                }
            } else if steps == STALLED_AT && 2 * gained < due {
                visit.stalled.notify_one();
            }
        }
        Fault::Theirs(Verdict::TimedOut, format!("the limit is {timeout:?}"))
    }

    fn record(&self, visit: &Visit, request: &Request, probe: Probe, learnt: Learnt) -> Result<()> {
        let mut copies = usize::from(!matches!(request.wanted, Wanted::Header(..)));
        if let Wanted::Whole(Download { piece, count, .. }) = &request.wanted {
            let (url, left) = (request.url.clone(), count - 1);
            // A retry keeps its grant, and pays for what was wasted. It never goes blind instead.
            if probe.verdict.is_worth_a_retry() && left > 0 && self.reserve(probe.bytes) {
                let again = Download { piece: piece.clone(), count: left, is_granted: true };
                visit.ask_next(vec![Request { url, wanted: Wanted::Whole(again) }]);
            } else {
                let unused = request.wanted.limit().saturating_sub(probe.bytes);
                self.download_budget.fetch_add(unused, Ordering::Relaxed);
                match &learnt.layer {
                    Some(layer) => {
                        block_in_place(|| self.layers.keep(piece, layer))?;
                        visit.ask_next(windows(&url, piece.cid, layer, &self.settings, left));
                    }
                    // Or a lost piece would weigh less than one that is served.
                    None => copies = *count,
                }
            }
        }
        let weight = request.wanted.piece().map_or(0, |piece| visit.weights[&piece]);
        let part = weight / learnt.payloads.len().max(1) as u64;
        let mut found = lock(&visit.found);
        found.probes.extend(vec![probe; copies]);
        found.payloads.extend(learnt.payloads.into_iter().map(|payload| (payload, part)));
        Ok(())
    }
}
