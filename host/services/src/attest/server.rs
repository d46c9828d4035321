//! The attestator over HTTP.

use std::net::{IpAddr, Ipv6Addr, SocketAddr};
use std::num::NonZeroU32;
use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context, Result};
use axum::body::Bytes;
use axum::extract::rejection::BytesRejection;
use axum::extract::{ConnectInfo, DefaultBodyLimit, Request, State};
use axum::http::{HeaderMap, StatusCode, header};
use axum::middleware::{Next, from_fn_with_state};
use axum::response::{IntoResponse, Response};
use axum::routing::{get, post};
use axum::{Json, Router};
use governor::clock::Clock;
use governor::{DefaultKeyedRateLimiter, Quota, RateLimiter};
use serde_json::{Value, json};
use surety_api::Wire;
use surety_rpc::AddressBook;
use tokio::sync::Semaphore;
use tower_http::timeout::TimeoutLayer;

use super::{Attestator, Refusal, openapi, parse_request};
use crate::frame::Frame;
use crate::frame::config::parse_socket;
use crate::frame::metrics::Tally;

/// The largest body of a request.
pub const MAX_BODY_BYTES: usize = 8 << 10;

/// The most requests that are checked at once.
const MAX_CHECKS: usize = 16;

/// The longest that a request takes, from its first line to its answer.
const TIMEOUT: Duration = Duration::from_secs(90);

/// How often the node and the key's role are checked, unless the operator says.
pub const CHECK_EVERY: Duration = Duration::from_secs(60);

struct Server {
    attestator: Attestator,
    book: AddressBook,
    limiter: DefaultKeyedRateLimiter<IpAddr>,
    checks: Arc<Semaphore>,
    turned_away: Tally,
}

/// Serves until it is stopped. Its rounds are checks of its own health.
pub fn serve(
    frame: &Frame,
    attestator: Attestator,
    book: AddressBook,
    listen: Option<SocketAddr>,
) -> Result<bool> {
    let listen = match (listen, &attestator.settings.listen) {
        (Some(address), _) => address,
        (None, written) => {
            let written = written.as_deref().context("say where to listen, with --listen")?;
            parse_socket(written).context("listen")?
        }
    };
    if attestator.scorer.is_some() {
        attestator.passport_means()?;
    }
    let rate = NonZeroU32::try_from(attestator.settings.requests_per_minute)?;
    let server = Arc::new(Server {
        attestator,
        book,
        limiter: RateLimiter::keyed(Quota::per_minute(rate)),
        checks: Semaphore::new(MAX_CHECKS).into(),
        turned_away: frame.metrics.tally("turned_away", "Requests that were not checked", "cause"),
    });
    let routes = Router::new()
        .route(openapi::PAYMENT, post(payment))
        .route(openapi::PASSPORT, post(passport))
        .route_layer(from_fn_with_state(server.clone(), limit))
        .route("/openapi.json", get(async || Json(openapi::description())))
        .layer(DefaultBodyLimit::max(MAX_BODY_BYTES))
        .layer(TimeoutLayer::with_status_code(StatusCode::GATEWAY_TIMEOUT, TIMEOUT))
        .with_state(server.clone());
    let address = frame.serve(listen, routes)?;
    tracing::info!(%address, "serving attestations, as /openapi.json describes");
    frame.run(|| {
        server.limiter.retain_recent();
        server.attestator.check().map(|()| true)
    })
}

type Body = Result<Bytes, BytesRejection>;

async fn payment(State(server): State<Arc<Server>>, body: Body) -> Response {
    answer(server, body, Attestator::payment).await
}

async fn passport(State(server): State<Arc<Server>>, body: Body) -> Response {
    answer(server, body, Attestator::passport).await
}

async fn answer<T: Wire + 'static>(
    server: Arc<Server>,
    body: Body,
    attest: fn(&Attestator, &T) -> Result<Value>,
) -> Response {
    let body = match body {
        Ok(body) => body,
        Err(rejection) => return problem(rejection.status(), "invalid", &rejection.body_text()),
    };
    let Ok(permit) = server.checks.clone().try_acquire_owned() else {
        server.turned_away.count("busy");
        return problem(StatusCode::SERVICE_UNAVAILABLE, "busy", "too many requests are in hand");
    };
    let outcome = tokio::task::spawn_blocking(move || {
        let _permit = permit;
        attest(&server.attestator, &parse_request(&body, &server.book)?)
    });
    match outcome.await.unwrap_or_else(|panic| Err(panic.into())) {
        Ok(signed) => Json(signed).into_response(),
        Err(error) => error.downcast_ref().map_or_else(|| failure(&error), refusal),
    }
}

fn refusal(refusal: &Refusal) -> Response {
    let mut body = json!({ "error": refusal.kind(), "message": refusal.to_string() });
    let status = match refusal {
        Refusal::Invalid(_) => StatusCode::BAD_REQUEST,
        Refusal::Unproven { statement, .. } => {
            let (signer, text) = (statement.signer.to_string(), statement.text());
            body["sign"] = json!({ "signer": signer, "text": text, "expiry": statement.expiry });
            StatusCode::FORBIDDEN
        }
        Refusal::NotFinal { from, .. } => {
            body["final_at"] = json!(from);
            StatusCode::CONFLICT
        }
        Refusal::Unfounded(_) => StatusCode::UNPROCESSABLE_ENTITY,
    };
    (status, Json(body)).into_response()
}

/// The cause may say where the node is, so only the log has it.
fn failure(error: &anyhow::Error) -> Response {
    tracing::error!("a request could not be checked: {error:#}");
    problem(StatusCode::BAD_GATEWAY, "failed", "the node or the scorer failed; try again later")
}

fn problem(status: StatusCode, kind: &str, message: &str) -> Response {
    (status, Json(json!({ "error": kind, "message": message }))).into_response()
}

async fn limit(
    State(server): State<Arc<Server>>,
    ConnectInfo(peer): ConnectInfo<SocketAddr>,
    request: Request,
    next: Next,
) -> Response {
    let proxied = server.attestator.settings.behind_proxy.then(|| forwarded(request.headers()));
    let caller = network_of(proxied.flatten().unwrap_or(peer.ip()));
    let wait = match server.limiter.check_key(&caller) {
        Ok(()) => None,
        Err(refused) => Some(refused.wait_time_from(server.limiter.clock().now())),
    };
    let Some(wait) = wait else { return next.run(request).await };
    server.turned_away.count("rate");
    let answer = problem(StatusCode::TOO_MANY_REQUESTS, "rate_limited", "too many requests");
    ([(header::RETRY_AFTER, (wait.as_secs() + 1).to_string())], answer).into_response()
}

/// The address that the proxy added. Those before it are the caller's own words.
fn forwarded(headers: &HeaderMap) -> Option<IpAddr> {
    let last = headers.get_all("x-forwarded-for").iter().next_back()?;
    last.to_str().ok()?.rsplit(',').next()?.trim().parse().ok()
}

/// One subscriber has a whole /64 of IPv6.
fn network_of(address: IpAddr) -> IpAddr {
    match address.to_canonical() {
        IpAddr::V6(address) => Ipv6Addr::from_bits(address.to_bits() >> 64 << 64).into(),
        other => other,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_caller_cannot_pick_the_address_that_is_limited() {
        let ip = |text: &str| text.parse::<IpAddr>().unwrap();
        let mut headers = HeaderMap::new();
        headers.append("x-forwarded-for", "192.0.2.1".parse().unwrap());
        headers.append("x-forwarded-for", "192.0.2.2, 192.0.2.3".parse().unwrap());
        assert_eq!(forwarded(&headers), Some(ip("192.0.2.3")));
        assert_eq!(network_of(ip("2001:db8:0:1:a::b")), ip("2001:db8:0:1::"));
        assert_eq!(network_of(ip("::ffff:192.0.2.1")), ip("192.0.2.1"));
    }
}
