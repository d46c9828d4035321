//! A read-only site over the views of any node.
//!
//! Pages are made on the server, need no script, and load nothing from elsewhere.

mod guard;
mod html;
mod routes;
mod site;

use std::io;
use std::net::{Ipv4Addr, Ipv6Addr, SocketAddr, TcpListener};
use std::sync::Arc;
use std::thread::JoinHandle;

use axum::Router;
pub use surety_views::Source;
use tokio::sync::oneshot;

use site::Site;

/// The rows in a page of each list, unless the settings say otherwise.
pub const DEFAULT_ROWS: u32 = 25;

/// How to serve the site.
#[derive(Clone, Debug)]
pub struct Settings {
    /// The rows in a page of each list, from 1 to 100.
    pub rows: u32,
    /// The host names that a site on loopback answers to, besides `localhost` and IP addresses.
    pub allowed_hosts: Vec<String>,
}

impl Default for Settings {
    fn default() -> Self {
        Self { rows: DEFAULT_ROWS, allowed_hosts: Vec::new() }
    }
}

/// A site that is being served. It stops when this is dropped.
pub struct Explorer {
    address: SocketAddr,
    _stop: oneshot::Sender<()>,
    server: JoinHandle<io::Result<()>>,
}

/// Serves the site in the background. The node is asked nothing until a page is.
pub fn serve(listener: TcpListener, source: Source, settings: Settings) -> io::Result<Explorer> {
    let address = listener.local_addr()?;
    listener.set_nonblocking(true)?;
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build()?;
    let site = Arc::new(Site::new(source, settings, address.ip().is_loopback()));
    let (_stop, stopped) = oneshot::channel();
    // The thread keeps the site, whose client must not be dropped inside a task.
    let server = std::thread::Builder::new().name("explorer".into()).spawn(move || {
        let router = Router::new().fallback(site::answer).with_state(site.clone());
        let outcome = runtime.block_on(async {
            let listener = tokio::net::TcpListener::from_std(listener)?;
            tokio::select! {
                outcome = axum::serve(listener, router).into_future() => outcome,
                _ = stopped => Ok(()),
            }
        });
        runtime.shutdown_background();
        outcome
    })?;
    Ok(Explorer { address, _stop, server })
}

impl Explorer {
    /// Its link, for a browser on this machine.
    pub fn url(&self) -> String {
        let mut address = self.address;
        if address.ip().is_unspecified() {
            let is_v4 = address.is_ipv4();
            address.set_ip(if is_v4 {
                Ipv4Addr::LOCALHOST.into()
            } else {
                Ipv6Addr::LOCALHOST.into()
            });
        }
        format!("http://{address}/")
    }

    /// Serves until the process ends.
    pub fn wait(self) -> io::Result<()> {
        self.server.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    }
}
