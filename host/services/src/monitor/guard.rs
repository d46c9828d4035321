//! Addresses come from strangers, who must not aim the monitor at its own network.

use std::net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr};
use std::sync::Arc;

use reqwest::dns::{Addrs, Name, Resolve, Resolving};
use reqwest::redirect::{Attempt, Policy};
use url::{Host, Url};

use super::dns::DNS;
use super::tls::Tls;

const MAX_REDIRECTS: usize = 3;

/// The special-purpose ranges of IPv4, as a first address and the length of its prefix.
const RESERVED_V4: [([u8; 4], u32); 14] = [
    ([0, 0, 0, 0], 8),
    ([10, 0, 0, 0], 8),
    ([100, 64, 0, 0], 10),
    ([127, 0, 0, 0], 8),
    ([169, 254, 0, 0], 16),
    ([172, 16, 0, 0], 12),
    ([192, 0, 0, 0], 24),
    ([192, 0, 2, 0], 24),
    ([192, 88, 99, 0], 24),
    ([192, 168, 0, 0], 16),
    ([198, 18, 0, 0], 15),
    ([198, 51, 100, 0], 24),
    ([203, 0, 113, 0], 24),
    ([224, 0, 0, 0], 3),
];

/// A host that the monitor does not contact.
#[derive(Debug, thiserror::Error)]
#[error("{0} is not a public address, and `allow_private` is off")]
pub struct Forbidden(String);

/// Whether an address belongs to the open Internet.
pub fn is_public(address: IpAddr) -> bool {
    match address.to_canonical() {
        IpAddr::V4(address) => is_public_v4(address),
        IpAddr::V6(address) => is_public_v6(address),
    }
}

fn is_public_v4(address: Ipv4Addr) -> bool {
    let is_in = |&(first, prefix): &([u8; 4], u32)| {
        (address.to_bits() ^ u32::from_be_bytes(first)).leading_zeros() >= prefix
    };
    !RESERVED_V4.iter().any(is_in)
}

fn is_public_v6(address: Ipv6Addr) -> bool {
    match address.segments() {
        // NAT64 leads to the IPv4 address in the last bits.
        [0x64, 0xff9b, 0, 0, 0, 0, ..] => is_public_v4((address.to_bits() as u32).into()),
        // Teredo and 6to4 are tunnels to any IPv4 address, and the rest are for documentation.
        [0x2001, ..0x200 | 0xdb8, ..] | [0x2002, ..] | [0x3fff, ..0x1000, ..] => false,
        [first, ..] => (0x2000..0x4000).contains(&first),
    }
}

/// Where requests to providers may go.
#[derive(Clone, Copy, Debug)]
pub struct Guard {
    /// Whether they may go anywhere.
    pub allow_private: bool,
}

impl Guard {
    /// Refuses a URL whose host is private on its face. A name is judged once it is resolved.
    pub fn check(self, url: &Url) -> Result<(), Forbidden> {
        let is_open = match url.host() {
            Some(Host::Ipv4(address)) => is_public(address.into()),
            Some(Host::Ipv6(address)) => is_public(address.into()),
            Some(Host::Domain(name)) => {
                name.trim_end_matches('.').rsplit('.').next() != Some("localhost")
            }
            None => false,
        };
        match is_open || self.allow_private {
            true => Ok(()),
            false => Err(Forbidden(url.host_str().unwrap_or_default().into())),
        }
    }

    /// A client that guards redirects and DNS answers. Its caller checks the first URL.
    ///
    /// It connects to the very addresses that were judged, so a name cannot change in between. No
    /// connection is used twice, so that every probe's latency is that of a new client.
    pub fn client(self, tls: Tls) -> reqwest::Result<reqwest::Client> {
        let follow = move |attempt: Attempt| match self.check(attempt.url()) {
            Err(forbidden) => attempt.error(forbidden),
            Ok(()) if attempt.previous().len() > MAX_REDIRECTS => attempt.stop(),
            Ok(()) => match tls.check(attempt.url()) {
                Err(lacking) => attempt.error(lacking),
                Ok(()) => attempt.follow(),
            },
        };
        let builder = tls.client().redirect(Policy::custom(follow)).referer(false);
        builder.dns_resolver(Arc::new(self)).pool_max_idle_per_host(0).build()
    }

    fn sift(self, name: &str, mut answer: Vec<SocketAddr>) -> Result<Vec<SocketAddr>, Forbidden> {
        answer.retain(|socket| self.allow_private || is_public(socket.ip()));
        if answer.is_empty() { Err(Forbidden(name.into())) } else { Ok(answer) }
    }
}

impl Resolve for Guard {
    fn resolve(&self, name: Name) -> Resolving {
        let (guard, dns) = (*self, DNS.try_with(Arc::clone).unwrap_or_default());
        Box::pin(async move {
            let answer = dns.resolve(name.as_str()).await?;
            Ok(Box::new(guard.sift(name.as_str(), answer)?.into_iter()) as Addrs)
        })
    }
}

#[cfg(test)]
mod tests {
    use std::error::Error;
    use std::sync::atomic::{AtomicUsize, Ordering};

    use axum::response::Redirect;
    use axum::routing::get;

    use super::*;

    const PLAIN: Tls = Tls { has_certificates: false };
    const STRICT: Guard = Guard { allow_private: false };
    const LENIENT: Guard = Guard { allow_private: true };

    #[test]
    fn a_private_host_is_refused_however_it_is_spelt() {
        let private = "127.0.0.1 127.1 2130706433 0x7f.1 017700000001 0.0.0.0 10.255.255.255 \
            100.64.0.0 169.254.1.1 172.16.0.0 172.31.255.255 192.168.1.1 198.19.0.1 224.0.0.1 \
            255.255.255.255 [::] [::1] [::ffff:10.0.0.1] [::10.0.0.1] [64:ff9b::7f00:1] [fc00::1] \
            [fe80::1] [fec0::1] [ff02::1] [2002:a00:1::] [2001::1] [2001:db8::1] localhost \
            LOCALHOST. a.localhost";
        let public = "9.255.255.255 11.0.0.0 100.63.255.255 100.128.0.0 172.15.255.255 172.32.0.0 \
            223.255.255.255 [2001:200::1] [2a00::1] [::ffff:11.0.0.1] [64:ff9b::b00:1] \
            localhost.example";
        for (hosts, is_open) in [(private, false), (public, true)] {
            for host in hosts.split_whitespace() {
                let url = format!("http://{host}/").parse().unwrap();
                assert_eq!(STRICT.check(&url).is_ok(), is_open, "{host}");
                assert!(LENIENT.check(&url).is_ok());
            }
        }
    }

    #[test]
    fn only_the_public_part_of_a_dns_answer_is_used() {
        let [private, public] = ["10.0.0.1:0", "11.0.0.1:0"].map(|it| it.parse().unwrap());
        assert_eq!(STRICT.sift("both", vec![private, public]).unwrap(), [public]);
        assert!(STRICT.sift("private", vec![private]).is_err());
        assert_eq!(LENIENT.sift("private", vec![private]).unwrap(), [private]);
    }

    #[tokio::test]
    async fn neither_a_redirect_nor_a_name_leads_to_loopback() {
        static VISITS: AtomicUsize = AtomicUsize::new(0);
        let routes = axum::Router::new()
            .route("/door", get(async || Redirect::temporary("/inside")))
            .route("/circle", get(async || Redirect::temporary("/circle")))
            .route("/inside", get(async || VISITS.fetch_add(1, Ordering::Relaxed).to_string()));
        let listener = tokio::net::TcpListener::bind("127.0.0.1:0").await.unwrap();
        let port = listener.local_addr().unwrap().port();
        tokio::spawn(axum::serve(listener, routes).into_future());

        let urls =
            [format!("http://127.0.0.1:{port}/door"), format!("http://localhost:{port}/inside")];
        for (visits, url) in urls.iter().enumerate() {
            let error = STRICT.client(PLAIN).unwrap().get(url).send().await.unwrap_err();
            let mut causes = std::iter::successors(error.source(), |&cause| cause.source());
            assert!(causes.any(|cause| cause.is::<Forbidden>()), "{error:?}");
            let answer = LENIENT.client(PLAIN).unwrap().get(url).send().await.unwrap();
            assert_eq!(answer.text().await.unwrap(), visits.to_string());
        }
        let circle = LENIENT.client(PLAIN).unwrap().get(format!("http://127.0.0.1:{port}/circle"));
        assert_eq!(circle.send().await.unwrap().status(), 307);
    }
}
