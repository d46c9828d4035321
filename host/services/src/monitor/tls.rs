//! Working on a machine that has no CA certificates.

use reqwest::ClientBuilder;
use url::Url;

use crate::frame::http;

/// Why the monitor cannot use HTTPS.
#[derive(Debug, thiserror::Error)]
#[error(
    "HTTPS needs CA certificates, and the monitor's machine has none: install them \
     (`ca-certificates`), or set SSL_CERT_FILE"
)]
pub struct NoCertificates;

/// Whether the machine can tell who an HTTPS server is.
#[derive(Clone, Copy, Debug)]
pub struct Tls {
    pub has_certificates: bool,
}

impl Tls {
    /// A client that needs nothing else of the machine cannot be built without them.
    pub fn detect() -> Self {
        Self { has_certificates: http::client().build().is_ok() }
    }

    pub fn client(self) -> ClientBuilder {
        if self.has_certificates { http::client() } else { http::client().tls_certs_only([]) }
    }

    pub fn check(self, url: &Url) -> Result<(), NoCertificates> {
        if self.has_certificates || url.scheme() != "https" { Ok(()) } else { Err(NoCertificates) }
    }
}
