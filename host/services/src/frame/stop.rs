//! Stopping when asked.

use std::sync::{Arc, Condvar, Mutex, PoisonError};
use std::time::Duration;

use anyhow::{Result, ensure};
use tokio::runtime::Runtime;

/// How long a service has to stop by itself. It may be waiting for a node that is away.
const GRACE: Duration = Duration::from_secs(5);

/// Whether a service has been asked to stop. Clones share the answer.
#[derive(Clone, Default)]
pub struct Stop(Arc<(Mutex<bool>, Condvar)>);

impl Stop {
    /// SIGTERM or SIGINT asks. The process then ends within [`GRACE`], which loses nothing, since
    /// the store is whole at every moment.
    pub(super) fn on_signals(runtime: &Runtime) -> Result<Self> {
        let (stop, _context) = (Self::default(), runtime.enter());
        let (signal, asked) = (first_signal()?, stop.clone());
        runtime.spawn(async move {
            signal.await;
            asked.ask();
            std::thread::spawn(|| {
                std::thread::sleep(GRACE);
                tracing::warn!("stopped in the middle of a job, which the next start takes up");
                std::process::exit(0);
            });
        });
        Ok(stop)
    }

    /// Asks it to stop.
    pub fn ask(&self) {
        *self.0.0.lock().unwrap_or_else(PoisonError::into_inner) = true;
        self.0.1.notify_all();
    }

    /// Whether it has been asked.
    pub fn is_asked(&self) -> bool {
        !self.sleep(Duration::ZERO)
    }

    /// Fails once it has been asked, which ends a round without a word in the log.
    pub fn check(&self) -> Result<()> {
        ensure!(!self.is_asked(), "the service is stopping");
        Ok(())
    }

    /// Waits for this long, or until it is asked. Returns whether to go on.
    pub fn sleep(&self, pause: Duration) -> bool {
        let (asked, change) = &*self.0;
        let asked = asked.lock().unwrap_or_else(PoisonError::into_inner);
        let woken = change.wait_timeout_while(asked, pause, |asked| !*asked);
        !*woken.unwrap_or_else(PoisonError::into_inner).0
    }
}

#[cfg(unix)]
fn first_signal() -> Result<impl Future<Output = ()>> {
    use tokio::signal::unix::{SignalKind, signal};
    let mut caught = [signal(SignalKind::interrupt())?, signal(SignalKind::terminate())?];
    Ok(async move {
        futures::future::select_all(caught.iter_mut().map(|signal| Box::pin(signal.recv()))).await;
    })
}

#[cfg(not(unix))]
fn first_signal() -> Result<impl Future<Output = ()>> {
    Ok(async { drop(tokio::signal::ctrl_c().await) })
}
