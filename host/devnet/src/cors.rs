//! Which web pages may read the devnet's answers.

use std::str::FromStr;

use anyhow::{Context, Result};
use http::header::{AUTHORIZATION, CONTENT_TYPE};
use http::{HeaderValue, Method, Uri};
use surety_human::text::quote;
use tower_http::cors::{AllowOrigin, CorsLayer};

/// A web page's origin as a browser writes it, such as `http://localhost:5173`, or `*` for all.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Origin(HeaderValue);

impl Origin {
    /// Whether it is `*`.
    pub fn is_any(&self) -> bool {
        self.0 == "*"
    }
}

/// Takes an address as it is copied from a browser: in any case, and with a closing slash.
impl FromStr for Origin {
    type Err = anyhow::Error;

    fn from_str(text: &str) -> Result<Self> {
        let lower = text.trim().to_ascii_lowercase();
        let origin = if lower == "*" { Some(lower) } else { serialized(&lower) };
        origin.and_then(|origin| origin.parse().ok()).map(Self).with_context(|| {
            format!(
                "{} is not an origin: give a scheme, a host and any port, as in \
                 http://localhost:5173, or * for all",
                quote(text)
            )
        })
    }
}

fn serialized(text: &str) -> Option<String> {
    let uri: Uri = text.parse().ok()?;
    let (scheme, host) = (uri.scheme_str()?, uri.host()?);
    let bare = format!("{scheme}://{host}");
    let whole = uri.port_u16().map_or(bare.clone(), |port| format!("{bare}:{port}"));
    let is_default = matches!((scheme, uri.port_u16()), ("http", Some(80)) | ("https", Some(443)));
    let is_origin = text.trim_end_matches('/') == whole && !host.is_empty() && !host.contains('*');
    is_origin.then_some(if is_default { bare } else { whole })
}

/// With no origins, it allows nothing.
pub fn layer(origins: &[Origin]) -> CorsLayer {
    let allowed = match origins {
        [] => return CorsLayer::new(),
        _ if origins.iter().any(Origin::is_any) => AllowOrigin::any(),
        _ => AllowOrigin::list(origins.iter().map(|origin| origin.0.clone())),
    };
    CorsLayer::new()
        .allow_origin(allowed)
        .allow_methods([Method::POST])
        .allow_headers([AUTHORIZATION, CONTENT_TYPE])
        .allow_private_network(true)
}
