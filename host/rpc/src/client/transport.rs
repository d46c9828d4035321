//! Requests over HTTP, and trying again when a node does not answer.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::time::{Duration, Instant};

use anyhow::Result;
use http::header::AUTHORIZATION;
use http::{HeaderMap, StatusCode};
use jsonrpsee::core::ClientError;
use jsonrpsee::core::client::ClientT;
use jsonrpsee::http_client::{HttpClient, transport};
use jsonrpsee::types::error::METHOD_NOT_FOUND_CODE;
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::{Value, json};
use tokio::runtime::Runtime;

use crate::Endpoint;
use crate::api::{self, Rpc};

const MAX_RESPONSE_BYTES: u32 = 128 << 20;

/// The longest wait for one answer, and for a node that has gone away to come back.
const PATIENCE: Duration = Duration::from_secs(60);

/// Why a request has no result.
#[derive(Debug, thiserror::Error)]
#[allow(missing_docs)]
pub enum Error {
    /// The node answered with an error.
    #[error("the node refused {method}: {message}")]
    Refused { method: &'static str, code: i32, message: String },
    /// No answer came, so the request may or may not have been carried out.
    #[error("no answer from the node at {node}: {cause}")]
    Unanswered { node: String, cause: String },
    /// The answer is not what Lotus would give.
    #[error("the node's answer to {method} cannot be read: {cause}")]
    Unreadable { method: &'static str, cause: String },
}

impl Error {
    /// Whether the node said that it has no such method, as a gateway does of the wallet's.
    pub fn is_unknown_method(&self) -> bool {
        matches!(self, Self::Refused { code: METHOD_NOT_FOUND_CODE, .. })
    }

    /// Whether the node refused with these words.
    pub(super) fn says(&self, words: &str) -> bool {
        matches!(self, Self::Refused { message, .. } if message.contains(words))
    }
}

pub struct Transport {
    nodes: Vec<(Endpoint, HttpClient)>,
    /// Counts failures, and so picks the node whose turn it is.
    turn: AtomicUsize,
    has_answered: AtomicBool,
    pub timeout: Duration,
    runtime: Runtime,
}

impl Transport {
    pub fn new(endpoints: Vec<Endpoint>, timeout: Duration) -> Result<Self> {
        let connect = |endpoint: Endpoint| {
            let mut headers = HeaderMap::new();
            if let Some(token) = endpoint.token() {
                headers.insert(AUTHORIZATION, format!("Bearer {token}").parse()?);
            }
            let http = HttpClient::builder()
                .set_headers(headers)
                .request_timeout(timeout.min(PATIENCE))
                .max_response_size(MAX_RESPONSE_BYTES)
                .build(endpoint.url())?;
            Ok((endpoint, http))
        };
        Ok(Self {
            nodes: endpoints.into_iter().map(connect).collect::<Result<_>>()?,
            turn: AtomicUsize::new(0),
            has_answered: AtomicBool::new(false),
            timeout,
            runtime: tokio::runtime::Builder::new_current_thread().enable_all().build()?,
        })
    }

    /// Sends a request once.
    pub fn attempt<P: Serialize, R: DeserializeOwned>(
        &self,
        method: &Rpc<P, R>,
        params: &P,
    ) -> Result<R, Error> {
        let Value::Array(params) = json!(params) else { unreachable!("params are tuples") };
        serde_json::from_value(self.exchange(method.name, params)?)
            .map_err(|cause| Error::Unreadable { method: method.name, cause: cause.to_string() })
    }

    fn current(&self) -> &(Endpoint, HttpClient) {
        &self.nodes[self.turn.load(Relaxed) % self.nodes.len()]
    }

    /// The node whose turn it is.
    pub fn endpoint(&self) -> &Endpoint {
        &self.current().0
    }

    fn exchange(&self, method: &'static str, params: Vec<Value>) -> Result<Value, Error> {
        let (endpoint, http) = self.current();
        let answer = self.runtime.block_on(http.request(method, params));
        let answer = answer.map_err(|error| classify(method, endpoint, error));
        if let Err(Error::Unanswered { .. }) = answer {
            self.turn.fetch_add(1, Relaxed);
        } else {
            self.has_answered.store(true, Relaxed);
        }
        answer
    }

    /// Repeats an attempt until it is answered. Nodes that never answered get one try each, so a
    /// wrong address is reported at once.
    pub fn patiently<R>(&self, mut attempt: impl FnMut() -> Result<R, Error>) -> Result<R, Error> {
        let mut pauses = Pauses::for_at_most(self.timeout.min(PATIENCE));
        let mut untried = self.nodes.len();
        loop {
            let answer = attempt();
            untried = untried.saturating_sub(1);
            let is_lost = matches!(answer, Err(Error::Unanswered { .. }));
            if !is_lost || (untried == 0 && !(self.has_answered.load(Relaxed) && pauses.sleep())) {
                return answer;
            }
        }
    }
}

fn classify(method: &'static str, node: &Endpoint, error: ClientError) -> Error {
    let status = match &error {
        ClientError::Call(refusal) => {
            let detail = refusal.data().map(|data| format!(" ({data})")).unwrap_or_default();
            let mut message = node.redact(format!("{}{detail}", refusal.message()));
            if message.contains("(need '") {
                message += &token_advice(method);
            }
            return Error::Refused { method, code: refusal.code(), message };
        }
        ClientError::ParseError(cause) => {
            return Error::Unreadable { method, cause: node.redact(cause.to_string()) };
        }
        ClientError::Transport(cause) => match cause.downcast_ref() {
            Some(transport::Error::Rejected { status_code }) => {
                StatusCode::from_u16(*status_code).ok()
            }
            _ => None,
        },
        _ => None,
    };
    match status {
        Some(status @ StatusCode::INTERNAL_SERVER_ERROR) => {
            let message = format!("HTTP {status}, as from a Lotus node or gateway that lacks it");
            Error::Refused { method, code: METHOD_NOT_FOUND_CODE, message }
        }
        Some(status @ (StatusCode::UNAUTHORIZED | StatusCode::FORBIDDEN)) => {
            let message = format!("HTTP {status}; check the token{}", token_advice(method));
            Error::Refused { method, code: 0, message }
        }
        // These come from a proxy whose node is busy or away.
        Some(status) if !matches!(status.as_u16(), 408 | 429 | 502..) => {
            Error::Refused { method, code: 0, message: format!("HTTP {status}") }
        }
        _ => {
            let cause = anyhow::Error::new(error).root_cause().to_string();
            Error::Unanswered { node: node.to_string(), cause }
        }
    }
}

fn token_advice(method: &str) -> String {
    let permission = api::permission(method);
    format!(
        "; `lotus auth api-info --perm {permission}` prints one with the {permission} permission"
    )
}

/// Pauses that grow, until a deadline.
pub struct Pauses {
    next: Duration,
    start: Instant,
    allowed: Duration,
}

impl Pauses {
    const FIRST: Duration = Duration::from_millis(20);
    const LONGEST: Duration = Duration::from_secs(2);

    pub fn for_at_most(allowed: Duration) -> Self {
        Self { next: Self::FIRST, start: Instant::now(), allowed }
    }

    /// Sleeps, unless the time is up. The length varies, so that rivals fall out of step.
    pub fn sleep(&mut self) -> bool {
        let left = self.allowed.saturating_sub(self.start.elapsed());
        std::thread::sleep(self.next.mul_f64(0.5 + rand::random::<f64>()).min(left));
        self.next = self.next.mul_f64(1.5).min(Self::LONGEST);
        !left.is_zero()
    }
}
