//! What a provider is asked in one round.

use std::collections::BTreeMap;
use std::sync::Arc;

use anyhow::Result;
use rand::Rng;
use rand::seq::SliceRandom;
use surety_api::Cid;
use surety_api::units::MIB;
use surety_piece::{Layer, Window};
use url::Url;

use super::address::under;
use super::evidence::{Probe, Verdict};
use super::layers::Layers;
use super::sample::Sample;
use super::settings::{Question, Settings};
use super::targets::{Site, Stored, Target};

/// Pieces below this get the same number of probes: they have few windows to tell apart.
const SMALL: u64 = MIB;

/// One request.
#[derive(Clone, Debug)]
pub struct Request {
    pub url: Url,
    pub wanted: Wanted,
}

/// What a right answer is.
#[derive(Clone, Debug)]
pub enum Wanted {
    /// A window of a piece.
    Window(Cid, Window),
    /// A piece's first window, for the payloads of its CAR. It can be foreseen, so it is no probe.
    Header(Cid, Window),
    /// A whole piece, for its layer.
    Whole(Download),
    /// The start of a piece that cannot be checked. A later range could lie past its raw size.
    Sign(Cid),
    /// The answer to a question, with this JSON-RPC id.
    Answer(Arc<Question>, u32),
}

/// The download of a piece.
#[derive(Clone, Debug)]
pub struct Download {
    pub piece: Stored,
    /// The probes that it stands for until there is a layer.
    pub count: usize,
    /// Whether its bytes have been taken from the round's budget.
    pub is_granted: bool,
}

impl Wanted {
    pub fn piece(&self) -> Option<Cid> {
        match self {
            Self::Window(cid, _) | Self::Header(cid, _) | Self::Sign(cid) => Some(*cid),
            Self::Whole(download) => Some(download.piece.cid),
            Self::Answer(..) => None,
        }
    }
}

/// A provider's requests, and the probes that fail without one.
#[derive(Default)]
pub struct Plan {
    pub requests: Vec<Request>,
    pub failed: Vec<Probe>,
    /// The bytes that each sampled piece stands for.
    pub weights: BTreeMap<Cid, u64>,
}

impl Plan {
    pub fn new(target: &Target, settings: &Settings, layers: &Layers) -> Result<Self> {
        let mut plan = Self::default();
        // By size alone. If what can be checked went first, a few such pieces could hide the rest.
        let mut sample = Sample::new(settings.sample_size());
        target.pieces.iter().for_each(|piece| sample.offer(piece, piece.weight));
        let pieces = sample.finish();
        let mut endpoints = Vec::from_iter(&target.endpoints);
        endpoints.shuffle(&mut rand::thread_rng());
        let mut counts = shares(settings.probes, pieces.len() + endpoints.len());
        let weights = Vec::from_iter(pieces.iter().map(|(_, weight)| *weight));
        let by_weight = shares_by_weight(counts.by_ref().take(pieces.len()).sum(), &weights);

        let mut headers = Vec::new();
        let needs_roots = settings.indexer.is_some() && target.payloads.is_empty();
        for ((piece, weight), count) in pieces.into_iter().zip(by_weight) {
            let (cid, layer) = (piece.cid, layers.find(piece)?);
            plan.weights.insert(cid, weight);
            let Some(base) = plan.reach(&target.site, Some(cid), count) else { continue };
            let url = under(base, &format!("piece/{cid}"));
            let Some(layer) = layer else {
                let download = Download { piece: piece.clone(), count, is_granted: false };
                plan.requests.push(Request { url, wanted: Wanted::Whole(download) });
                continue;
            };
            plan.requests.extend(windows(&url, cid, &layer, settings, count));
            if needs_roots {
                headers.push(Request { url, wanted: Wanted::Header(cid, layer.windows(0)[0]) });
            }
        }
        for (endpoint, count) in endpoints.into_iter().zip(counts) {
            let Some(base) = plan.reach(&endpoint.site, None, count) else { continue };
            let url = match &*endpoint.question {
                Question::Relay(keys, _) => under(base, &keys.path),
                Question::Fabric(keys) => under(base, &keys.path),
            };
            for _ in 0..count {
                let id = rand::thread_rng().gen_range(1..1 << 31);
                let wanted = Wanted::Answer(endpoint.question.clone(), id);
                plan.requests.push(Request { url: url.clone(), wanted });
            }
        }
        plan.requests.extend(headers);
        Ok(plan)
    }

    /// The URL for some probes. Where the provider has announced none, they fail.
    fn reach<'a>(&mut self, site: &'a Site, piece: Option<Cid>, count: usize) -> Option<&'a Url> {
        match site {
            Site::At(url) => return Some(url),
            Site::Unannounced(why) => {
                let probe = Probe::new(piece).judged(Verdict::NoAddress, why);
                self.failed.extend(vec![probe; count]);
            }
            Site::Unknown(_) => {}
        }
        None
    }
}

/// A total, of which each gets one, and every further one goes where most bytes share a probe.
fn shares_by_weight(total: usize, weights: &[u64]) -> Vec<usize> {
    let mut counts = vec![1; weights.len()];
    for _ in weights.len()..total {
        let load = |(count, weight): &(&mut usize, &u64)| (*weight).max(&SMALL) / **count as u64;
        if let Some((count, _)) = counts.iter_mut().zip(weights).rev().max_by_key(load) {
            *count += 1;
        }
    }
    counts
}

/// A total, shared out as evenly as it can be.
fn shares(total: usize, among: usize) -> impl Iterator<Item = usize> {
    (0..among).map(move |index| total / among + usize::from(index < total % among))
}

/// Requests for windows that cannot be foreseen, none twice before all have been asked for.
pub fn windows(
    url: &Url,
    cid: Cid,
    layer: &Layer,
    settings: &Settings,
    count: usize,
) -> Vec<Request> {
    let mut windows = layer.windows(settings.window);
    let first = windows[0];
    // Zeros can be served without the piece, and Curio does not serve those after its raw size.
    windows.retain(|window| !window.is_blank());
    if windows.is_empty() {
        windows.push(first);
    }
    let (drawn, _) = windows.partial_shuffle(&mut rand::thread_rng(), count);
    let request =
        |window: &Window| Request { url: url.clone(), wanted: Wanted::Window(cid, *window) };
    drawn.iter().cycle().take(count).map(request).collect()
}
