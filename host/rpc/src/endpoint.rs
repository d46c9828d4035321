//! Reading `FULLNODE_API_INFO`.

use std::fmt;
use std::net::{Ipv4Addr, Ipv6Addr, SocketAddr};

use anyhow::{Context, Result, bail, ensure};
use http::Uri;

const FORMS: &str =
    "a node is given as [TOKEN:]/ip4/HOST/tcp/PORT/http or [TOKEN:]http://HOST:PORT";

/// A shorter token guards nothing, and would match parts of ordinary words.
const SHORTEST_SECRET: usize = 8;

/// Where a node is. It displays without its token, and without its path, which may hold one.
#[derive(Clone, PartialEq, Eq)]
pub struct Endpoint {
    origin: String,
    path: String,
    token: Option<String>,
}

impl Endpoint {
    /// Reads `[TOKEN:]ADDRESS`, or several between commas. Errors quote nothing, for the token's sake.
    pub fn parse_list(info: &str) -> Result<Vec<Self>> {
        // `lotus auth api-info` prints the variable's name too.
        let info = info.trim().trim_start_matches("FULLNODE_API_INFO=");
        info.split(',').map(|one| Self::parse(one.trim()).context(FORMS)).collect()
    }

    /// `FULLNODE_API_INFO` for a local node, in the form that Lotus itself prints.
    pub fn info_of(token: &str, address: SocketAddr) -> String {
        let family = if address.is_ipv4() { "ip4" } else { "ip6" };
        format!("{token}:/{family}/{}/tcp/{}/http", address.ip(), address.port())
    }

    fn parse(info: &str) -> Result<Self> {
        let (token, address) = match info.split_once(':') {
            Some((token, rest)) if !info.starts_with('/') && !rest.starts_with("//") => {
                (Some(token).filter(|token| !token.is_empty()), rest)
            }
            _ => (None, info),
        };
        let is_plain = |token: &str| token.bytes().all(|byte| byte.is_ascii_graphic());
        ensure!(token.is_none_or(is_plain), "the token has a space or a special character");
        let (origin, path) = match address.strip_prefix('/') {
            Some(multiaddr) => (from_multiaddr(multiaddr)?, "/rpc/v1".into()),
            None => from_url(address)?,
        };
        Ok(Self { origin, path, token: token.map(String::from) })
    }

    /// The URL of `/rpc/v1`. It is HTTP, which Lotus serves wherever it serves WebSocket.
    pub fn url(&self) -> String {
        format!("{}{}", self.origin, self.path)
    }

    /// The bearer token.
    pub fn token(&self) -> Option<&str> {
        self.token.as_deref()
    }

    /// A node's words without the token, which it may have quoted.
    pub(crate) fn redact(&self, text: String) -> String {
        match self.token() {
            Some(token) if token.len() >= SHORTEST_SECRET => text.replace(token, "[the token]"),
            _ => text,
        }
    }
}

impl fmt::Display for Endpoint {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(&self.origin)
    }
}

fn from_multiaddr(multiaddr: &str) -> Result<String> {
    let parts: Vec<_> = multiaddr.split('/').collect();
    let [family, host, "tcp", port, ref protocols @ ..] = parts[..] else {
        bail!("the multiaddr names no host and TCP port");
    };
    let is_name =
        || host.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"-._".contains(&byte));
    let host = match family {
        "ip4" => host.parse::<Ipv4Addr>().ok().map(|ip| ip.to_string()),
        "ip6" => host.parse::<Ipv6Addr>().ok().map(|ip| format!("[{ip}]")),
        "dns" | "dns4" | "dns6" => (!host.is_empty() && is_name()).then(|| host.into()),
        _ => None,
    };
    let host = host.context("the multiaddr's host is not valid")?;
    let port: u16 = port.parse().ok().context("the multiaddr's port is not valid")?;
    let is_secure = protocols.iter().any(|protocol| ["https", "wss", "tls"].contains(protocol));
    Ok(format!("{}://{host}:{port}", if is_secure { "https" } else { "http" }))
}

fn from_url(url: &str) -> Result<(String, String)> {
    let uri: Uri = url.parse().ok().context("the address is neither a multiaddr nor a URL")?;
    let scheme = match uri.scheme_str().map(str::to_ascii_lowercase).as_deref() {
        Some("http" | "ws") => "http",
        Some("https" | "wss") => "https",
        _ => bail!("the address does not start with /, http://, https://, ws:// or wss://"),
    };
    let host = uri.authority().context("the URL has no host")?;
    ensure!(!host.as_str().contains('@'), "the URL has a user name; put the token before the URL");
    let base = uri.path().trim_end_matches('/');
    let base = ["/rpc/v0", "/rpc/v1"].iter().find_map(|end| base.strip_suffix(end)).unwrap_or(base);
    let query = uri.query().map(|query| format!("?{query}")).unwrap_or_default();
    Ok((format!("{scheme}://{host}"), format!("{base}/rpc/v1{query}")))
}
