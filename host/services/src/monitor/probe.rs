//! One request, and the verdict on its answer.

use std::error::Error;
use std::io::{self, ErrorKind};
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::{Duration, Instant};

use reqwest::header::{
    ACCEPT_ENCODING, CACHE_CONTROL, CONTENT_ENCODING, CONTENT_RANGE, CONTENT_TYPE, RANGE,
};
use reqwest::{Client, RequestBuilder, Response, StatusCode};
use serde_json::{Value, json};
use surety_api::Cid;
use surety_piece::{Layer, PieceHasher, Subtree, capacity};

use super::body::{Body, Content, Digest, parse_content_range};
use super::evidence::{Probe, Verdict};
use super::guard::{Forbidden, Guard};
use super::indexer::car_payloads;
use super::plan::{Download, Request, Wanted};
use super::settings::Question;
use super::system::is_exhaustion;
use super::tls::{NoCertificates, Tls};

/// The shortest answer that tells a speed.
const MIN_TIMED_BYTES: u64 = 100_000;
/// What is kept of an answer to a question, and the most that a relay may send.
const TEXT_BYTES: usize = 128 << 10;
/// The most that a fabric node may send.
const MAX_PAGE_BYTES: u64 = 16 << 20;
/// Enough for a CAR's header with some dozens of roots, and the CID of its first block.
const HEADER_BYTES: usize = 4 << 10;
/// What is asked of a piece that cannot be checked.
const SIGN_BYTES: u64 = 127;

/// Why an answer is not right.
pub enum Fault {
    /// The provider's doing, with the particulars.
    Theirs(Verdict, String),
    /// The monitor cannot check this answer, though it can check others.
    Unchecked(String),
    /// The monitor has run out of something.
    Ours(String),
}

/// What a right answer taught.
#[derive(Default)]
pub struct Learnt {
    pub layer: Option<Layer>,
    pub payloads: Vec<Cid>,
}

impl Wanted {
    /// The first and last byte that are asked for.
    pub fn range(&self) -> Option<(u64, u64)> {
        match self {
            Self::Window(_, it) | Self::Header(_, it) => {
                Some((it.start, it.start + it.length() - 1))
            }
            Self::Sign(_) => Some((0, SIGN_BYTES - 1)),
            Self::Whole(..) | Self::Answer(..) => None,
        }
    }

    /// The longest right answer.
    pub fn limit(&self) -> u64 {
        match self {
            Self::Window(_, window) | Self::Header(_, window) => window.length(),
            Self::Whole(download) => capacity(download.piece.size),
            Self::Sign(_) => SIGN_BYTES,
            Self::Answer(question, _) => match **question {
                Question::Relay(..) => TEXT_BYTES as u64,
                Question::Fabric(_) => MAX_PAGE_BYTES,
            },
        }
    }

    fn content(&self) -> Content {
        let (digest, kept) = match self {
            Self::Window(..) => (Digest::Window(Subtree::default()), 0),
            Self::Header(..) => (Digest::Window(Subtree::default()), HEADER_BYTES),
            Self::Whole(..) => (Digest::Whole(PieceHasher::default()), HEADER_BYTES),
            Self::Sign(_) => (Digest::Nothing, 0),
            Self::Answer(..) => (Digest::Nothing, TEXT_BYTES),
        };
        Content::new(digest, kept, self.limit())
    }

    /// A piece's answer may stop where the rest is zeros, since it is hashed as if they followed.
    fn judge(&self, Content { digest, head, length, .. }: Content) -> Result<Learnt, Fault> {
        let mut learnt = Learnt::default();
        match (self, digest) {
            (Self::Window(_, window) | Self::Header(_, window), Digest::Window(subtree)) => {
                let [had, wanted] = [subtree.root(window.size), window.root];
                require(had == wanted, Verdict::WrongBytes, || {
                    format!("they hash to {}, and not to {}", hex::encode(had), hex::encode(wanted))
                })?;
            }
            (Self::Whole(Download { piece, .. }), Digest::Whole(hasher)) => {
                let layer = hasher.finish(piece.size).layer;
                let had = layer.cid();
                require(had == piece.cid, Verdict::WrongBytes, || format!("their CID is {had}"))?;
                learnt.layer = Some(layer);
            }
            (Self::Sign(_), _) => require(length == SIGN_BYTES, Verdict::CutShort, || {
                format!("{length} of {SIGN_BYTES} bytes")
            })?,
            (Self::Answer(question, id), _) => return judge_text(question, *id, &head),
            _ => {}
        }
        Ok(Learnt { payloads: car_payloads(&head), ..learnt })
    }
}

impl Request {
    /// Makes the request, and notes in `probe` and `received` what has been seen so far, since the
    /// caller drops this when the time is up.
    pub async fn make(
        &self,
        (client, guard, tls): (&Client, Guard, Tls),
        probe: &mut Probe,
        received: &AtomicU64,
    ) -> Result<Learnt, Fault> {
        guard.check(&self.url).map_err(|it| Fault::Theirs(Verdict::Forbidden, it.to_string()))?;
        tls.check(&self.url).map_err(|it| Fault::Unchecked(it.to_string()))?;
        let start = Instant::now();
        let response = self.build(client).send().await;
        let mut response = response.map_err(|error| blame(error, Verdict::Unreachable))?;
        probe.status = Some(response.status().as_u16());
        let promised = self.check_head(&response)?;

        let encoding = response.headers().get(CONTENT_ENCODING);
        let is_gzip = encoding.is_some_and(|it| it.as_bytes().eq_ignore_ascii_case(b"gzip"));
        let (mut body, mut first) = (Body::new(self.wanted.content(), is_gzip), None);
        let status = response.status();
        while let Some(chunk) = response.chunk().await.map_err(|it| blame(it, Verdict::CutShort))? {
            // Headers can be sent long before a server has found the data.
            first.get_or_insert((start.elapsed(), chunk.len() as u64));
            probe.bytes += chunk.len() as u64;
            received.store(probe.bytes, Ordering::Relaxed);
            body.take(&chunk).map_err(|error| self.unreadable(&error, status))?;
        }
        let end = start.elapsed();
        (probe.first_byte_ms, probe.mbps) = timing(first.unwrap_or((end, 0)), (end, probe.bytes));

        let content = body.finish().map_err(|error| self.unreadable(&error, status))?;
        if let Some(promised) = promised {
            let had = content.length;
            require(had >= promised, Verdict::CutShort, || format!("{had} of {promised} bytes"))?;
        }
        self.wanted.judge(content)
    }

    fn build(&self, client: &Client) -> RequestBuilder {
        let mut request = client.get(self.url.clone());
        if let Wanted::Answer(question, id) = &self.wanted
            && let Question::Relay(keys, params) = &**question
        {
            let call =
                json!({ "jsonrpc": "2.0", "id": id, "method": keys.method, "params": params });
            request = client.post(self.url.clone()).header(CONTENT_TYPE, "application/json");
            request = request.body(call.to_string());
        }
        if let Some((first, last)) = self.wanted.range() {
            request = request.header(RANGE, format!("bytes={first}-{last}"));
        }
        request.header(ACCEPT_ENCODING, "identity").header(CACHE_CONTROL, "no-transform")
    }

    /// Refuses an answer by its head where that is enough, and returns the length of its range.
    fn check_head(&self, response: &Response) -> Result<Option<u64>, Fault> {
        let status = response.status();
        match (status, self.wanted.range()) {
            (StatusCode::OK, _) => Ok(None),
            (StatusCode::PARTIAL_CONTENT, Some((first, last))) => {
                let header = response.headers().get(CONTENT_RANGE);
                match header.and_then(|header| parse_content_range(header.as_bytes())) {
                    Some((from, to)) if from == first && to <= last => Ok(Some(to - from + 1)),
                    Some((from, to)) => Err(format!("it sent bytes {from}-{to}")),
                    None => Err("it sent no valid Content-Range".into()),
                }
                .map_err(|detail| Fault::Theirs(Verdict::WrongRange, detail))
            }
            (StatusCode::NOT_FOUND | StatusCode::GONE | StatusCode::RANGE_NOT_SATISFIABLE, _) => {
                Err(Fault::Theirs(Verdict::Missing, status.to_string()))
            }
            _ => Err(Fault::Theirs(Verdict::Refused, status.to_string())),
        }
    }

    fn unreadable(&self, error: &io::Error, status: StatusCode) -> Fault {
        if error.kind() != ErrorKind::FileTooLarge {
            return Fault::Theirs(Verdict::WrongBytes, format!("its gzip is broken: {error}"));
        }
        let is_ignored = status == StatusCode::OK && self.wanted.range().is_some();
        let verdict = if is_ignored { Verdict::RangeIgnored } else { Verdict::TooLong };
        Fault::Theirs(verdict, format!("it sent more than {} bytes", self.wanted.limit()))
    }
}

/// The latency and the speed, from the time and the bytes at the first chunk and at the last.
fn timing(first: (Duration, u64), last: (Duration, u64)) -> (Option<u32>, Option<u32>) {
    let (time, bytes) = match last.1 - first.1 {
        0 => last,
        later => (last.0 - first.0, later),
    };
    let mbps = u128::from(bytes) * 8 / time.as_micros().max(1);
    let narrow = |figure| u32::try_from(figure).unwrap_or(u32::MAX);
    let latency = narrow(first.0.as_micros().div_ceil(1_000));
    (Some(latency), (last.1 >= MIN_TIMED_BYTES).then(|| narrow(mbps)))
}

fn judge_text(question: &Question, id: u32, text: &[u8]) -> Result<Learnt, Fault> {
    let is_right = match question {
        Question::Fabric(keys) => {
            keys.expect.as_ref().is_none_or(|it| String::from_utf8_lossy(text).contains(it))
        }
        Question::Relay(keys, _) => {
            let answer: Value = serde_json::from_slice(text).unwrap_or_default();
            let result = &answer["result"];
            let is_expected = |expected: &String| {
                result == expected
                    || serde_json::from_str(expected).is_ok_and(|it: Value| it == *result)
            };
            answer["id"] == id && keys.expect.as_ref().map_or(!result.is_null(), is_expected)
        }
    };
    let start = || String::from_utf8_lossy(&text[..text.len().min(200)]).into();
    require(is_right, Verdict::WrongAnswer, start).map(|()| Learnt::default())
}

fn require(is_so: bool, verdict: Verdict, detail: impl FnOnce() -> String) -> Result<(), Fault> {
    if is_so { Ok(()) } else { Err(Fault::Theirs(verdict, detail())) }
}

/// Only what no provider can bring about is the monitor's fault, or one could stop every round.
fn blame(error: reqwest::Error, otherwise: Verdict) -> Fault {
    let error = error.without_url();
    let causes = std::iter::successors(Some(&error as &dyn Error), |&cause| cause.source());
    let causes = Vec::from_iter(causes);
    let detail = causes.last().map(ToString::to_string).unwrap_or_default();
    if causes.iter().any(|cause| cause.downcast_ref().is_some_and(is_exhaustion)) {
        return Fault::Ours(detail);
    }
    if causes.iter().any(|cause| cause.is::<NoCertificates>()) {
        return Fault::Unchecked(detail);
    }
    let is_forbidden = causes.iter().any(|cause| cause.is::<Forbidden>());
    Fault::Theirs(if is_forbidden { Verdict::Forbidden } else { otherwise }, detail)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_speed_leaves_out_the_wait_for_the_first_byte() {
        let at = |milliseconds, bytes| (Duration::from_millis(milliseconds), bytes);
        assert_eq!(timing(at(300, 8_000), at(500, 258_000)), (Some(300), Some(10)));
        assert_eq!(timing(at(100, 250_000), at(100, 250_000)), (Some(100), Some(20)));
        assert_eq!(timing(at(7, 8_000), at(8, 99_999)), (Some(7), None));
    }
}
