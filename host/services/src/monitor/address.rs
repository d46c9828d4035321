//! From the addresses that providers announce to URLs.

use std::net::{Ipv4Addr, Ipv6Addr};

use anyhow::{Context, Result, ensure};
use surety_human::text::quote;
use url::Url;

/// What a multiaddr says of an HTTP server.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Announced {
    /// It names one.
    Http(Url),
    /// It names a WebSocket, beside which Curio serves its pieces.
    BesideWebSocket(Url),
}

impl Announced {
    /// The URL, if it is announced as one for HTTP.
    pub fn http(self) -> Option<Url> {
        if let Self::Http(url) = self { Some(url) } else { None }
    }
}

/// Reads an `http` or `https` URL, to which paths can be added.
pub fn parse_url(text: &str) -> Result<Url> {
    let url = Url::parse(text.trim()).ok().filter(|url| matches!(url.scheme(), "http" | "https"));
    let url = url.with_context(|| format!("{} is not an http:// or https:// URL", quote(text)))?;
    ensure!(url.username().is_empty() && url.password().is_none(), "a URL may hold no password");
    Ok(url)
}

/// Reads a URL, a multiaddr, or `host:port`, which gets the scheme.
pub fn parse_locator(text: &str, scheme: &str) -> Result<Url> {
    match text.trim() {
        text if text.starts_with('/') => parse_multiaddr(text)
            .and_then(Announced::http)
            .with_context(|| format!("{} is not the multiaddr of an HTTP server", quote(text))),
        text if text.contains("://") => parse_url(text),
        text if text.ends_with(":80") => parse_url(&format!("http://{text}")),
        text => parse_url(&format!("{scheme}://{text}")),
    }
}

/// A path, perhaps with a query, under a URL.
pub fn under(base: &Url, path: &str) -> Url {
    let (path, query) = path.split_once('?').map_or((path, base.query()), |(a, b)| (a, Some(b)));
    let mut url = base.clone();
    if !path.is_empty() {
        let (first, second) = (base.path().trim_end_matches('/'), path.trim_start_matches('/'));
        url.set_path(&format!("{first}/{second}"));
    }
    url.set_query(query);
    url
}

/// Reads a multiaddr such as `/dns/HOST/tcp/443/https`. The port may be absent.
pub fn parse_multiaddr(text: &str) -> Option<Announced> {
    let mut parts = text.strip_prefix('/')?.split_terminator('/');
    let host = match (parts.next()?, parts.next()?) {
        ("ip4", host) => host.parse::<Ipv4Addr>().ok()?.to_string(),
        ("ip6", host) => format!("[{}]", host.parse::<Ipv6Addr>().ok()?),
        ("dns" | "dns4" | "dns6", host) => url::Host::parse(host).ok()?.to_string(),
        _ => return None,
    };
    let (mut port, mut path, mut is_secure, mut is_http) = (None, String::new(), false, None);
    while let Some(protocol) = parts.next() {
        match protocol {
            "tcp" => port = Some(parts.next()?.parse().ok()?),
            "tls" => is_secure = true,
            "http" | "https" | "ws" | "wss" => {
                is_secure |= matches!(protocol, "https" | "wss");
                is_http = Some(protocol.starts_with("http"));
            }
            "http-path" => path = parts.next()?.replace("%2F", "/").replace("%2f", "/"),
            "sni" | "p2p" => _ = parts.next()?,
            _ => return None,
        }
    }
    let mut url = parse_url(&format!("http{}://{host}", if is_secure { "s" } else { "" })).ok()?;
    url.set_port(port).ok()?;
    url.set_path(&path);
    Some(if is_http? { Announced::Http(url) } else { Announced::BesideWebSocket(url) })
}

/// As [`parse_multiaddr`], from the binary form that a miner has on chain.
pub fn decode_multiaddr(mut bytes: &[u8]) -> Option<Announced> {
    let mut text = String::new();
    while !bytes.is_empty() {
        let rest = &mut bytes;
        text += &match take_varint(rest)? {
            4 => format!("/ip4/{}", Ipv4Addr::from(take_array::<4>(rest)?)),
            6 => format!("/tcp/{}", u16::from_be_bytes(take_array(rest)?)),
            41 => format!("/ip6/{}", Ipv6Addr::from(take_array::<16>(rest)?)),
            53..=55 => format!("/dns/{}", take_text(rest)?),
            // A peer's id and a TLS name say nothing of where the server is.
            421 | 449 => take_sized(rest).map(|_| String::new())?,
            443 => "/https".into(),
            448 => "/tls".into(),
            477 => "/ws".into(),
            478 => "/wss".into(),
            480 => "/http".into(),
            481 => format!("/http-path/{}", take_text(rest)?),
            _ => return None,
        };
    }
    parse_multiaddr(&text)
}

fn take_array<const N: usize>(bytes: &mut &[u8]) -> Option<[u8; N]> {
    bytes.split_off(..N)?.try_into().ok()
}

fn take_text(bytes: &mut &[u8]) -> Option<String> {
    Some(str::from_utf8(take_sized(bytes)?).ok()?.replace('/', "%2F"))
}

/// Takes bytes that follow their own length.
pub(super) fn take_sized<'a>(bytes: &mut &'a [u8]) -> Option<&'a [u8]> {
    let length = take_varint(bytes)?;
    bytes.split_off(..length)
}

/// No code or length here has more than 28 bits.
pub(super) fn take_varint(bytes: &mut &[u8]) -> Option<usize> {
    let last = bytes.iter().take(4).position(|byte| byte & 0x80 == 0)?;
    let digits = bytes.split_off(..=last)?.iter().rev();
    Some(digits.fold(0, |number, byte| number << 7 | usize::from(byte & 0x7f)))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn http(url: &str) -> Option<Announced> {
        Some(Announced::Http(url.parse().unwrap()))
    }

    #[test]
    fn a_multiaddr_gives_its_http_server() {
        for (text, url) in [
            ("/dns/sp.example/https", "https://sp.example"),
            ("/dns4/sp.example/tcp/8443/tls/sni/sp.example/http", "https://sp.example:8443"),
            ("/ip4/192.0.2.7/tcp/80/http/", "http://192.0.2.7"),
            (
                "/ip6/2001:db8::1/tcp/81/http/http-path/%2Fa%2Fb/p2p/Qm",
                "http://[2001:db8::1]:81/a/b",
            ),
        ] {
            assert_eq!(parse_multiaddr(text), http(url), "{text}");
        }
        let others = "/ip4/192.0.2.7/tcp/24001 /dns/a@b/http /dns/a/tcp/65536/http /dns/a/udp/1/http \
            /ip4/a/http /dns dns/a/http";
        others
            .split_whitespace()
            .for_each(|text| assert_eq!(parse_multiaddr(text), None, "{text}"));
    }

    #[test]
    fn the_binary_form_reads_as_the_text() {
        let plain = b"\x04\xc0\x00\x02\x07\x06\x1f\x90\xe0\x03\xe1\x03\x03a/b";
        assert_eq!(decode_multiaddr(plain), http("http://192.0.2.7:8080/a/b"));
        let curio = b"\x35\x0asp.example\x06\x01\xbb\xde\x03";
        let beside = Announced::BesideWebSocket("https://sp.example".parse().unwrap());
        assert_eq!(decode_multiaddr(curio), Some(beside));
        (0..curio.len()).for_each(|end| assert_eq!(decode_multiaddr(&curio[..end]), None));
    }

    #[test]
    fn a_locator_is_a_url_a_multiaddr_or_a_host() {
        for (text, url) in [
            ("node.example:443", "https://node.example/q?x=1"),
            ("node.example:80", "http://node.example/q?x=1"),
            (" http://node.example/v1/ ", "http://node.example/v1/q?x=1"),
            ("/dns/node.example/http", "http://node.example/q?x=1"),
        ] {
            assert_eq!(under(&parse_locator(text, "https").unwrap(), "/q?x=1").as_str(), url);
        }
        for text in ["", "file:///etc/passwd", "https://me:secret@node.example", "two words"] {
            assert!(parse_locator(text, "https").is_err(), "{text}");
        }
    }
}
