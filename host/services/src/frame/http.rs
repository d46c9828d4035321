//! Asking HTTP servers that are not the node.

use anyhow::{Result, ensure};
use reqwest::redirect::Policy;
use reqwest::{ClientBuilder, Response};

/// A client that follows no redirect and takes no proxy from the environment, so that a request
/// goes only where its caller has agreed to. The caller sets the timeouts.
pub fn client() -> ClientBuilder {
    // It fails only if there is a provider already.
    #[allow(deprecated, reason = "the node's client has ring too, and one provider serves both")]
    drop(rustls::crypto::ring::default_provider().install_default());
    let agent = concat!("surety/", env!("CARGO_PKG_VERSION"));
    reqwest::Client::builder().user_agent(agent).redirect(Policy::none()).no_proxy()
}

/// The body of an answer, unless it is longer than this.
pub async fn body(mut response: Response, max_bytes: usize) -> Result<Vec<u8>> {
    let mut body = Vec::new();
    while let Some(chunk) = response.chunk().await.map_err(reqwest::Error::without_url)? {
        ensure!(body.len() + chunk.len() <= max_bytes, "the answer is over {max_bytes} bytes");
        body.extend_from_slice(&chunk);
    }
    Ok(body)
}
