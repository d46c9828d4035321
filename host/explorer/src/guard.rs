//! What keeps other sites from reading this one, and users' text from acting in it.

use std::net::IpAddr;

use axum::http::uri::Authority;
use axum::http::{HeaderMap, header};

/// The headers of every response.
pub const HEADERS: [(&str, &str); 5] = [
    (
        "content-security-policy",
        "default-src 'none'; style-src 'self'; img-src 'self'; form-action 'self'; \
         base-uri 'none'; frame-ancestors 'none'",
    ),
    ("cross-origin-resource-policy", "same-origin"),
    ("referrer-policy", "no-referrer"),
    ("x-content-type-options", "nosniff"),
    ("cache-control", "no-cache"),
];

/// Whether a request names this machine. Another site can point its own name at loopback, and would
/// then be of the same origin, but it cannot make the browser send any name but that one.
pub fn names_this_host(headers: &HeaderMap, allowed: &[String]) -> bool {
    let authority = headers.get(header::HOST).and_then(|host| host.to_str().ok()?.parse().ok());
    authority.is_some_and(|authority: Authority| {
        let host = authority.host();
        let mut names = allowed.iter().map(String::as_str).chain(["localhost"]);
        host.trim_matches(['[', ']']).parse::<IpAddr>().is_ok()
            || names.any(|name| name.eq_ignore_ascii_case(host))
    })
}
