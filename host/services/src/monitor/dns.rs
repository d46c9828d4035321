//! Looking up providers' names, so that those which never resolve cost the others nothing.
//!
//! The system's resolver blocks a thread and cannot be cancelled, so a lookup outlives its probe.

use std::collections::HashMap;
use std::io::{self, ErrorKind};
use std::net::{SocketAddr, ToSocketAddrs};
use std::sync::{Arc, Mutex};

use tokio::sync::{OnceCell, Semaphore, oneshot};

use super::system::lock;

/// The most lookups under way, of all providers and of one.
pub const MAX_LOOKUPS: usize = 128;
const MAX_LOOKUPS_EACH: usize = 2;

static SLOTS: Semaphore = Semaphore::const_new(MAX_LOOKUPS);

tokio::task_local! {
    /// All providers share one HTTP client, whose resolver is told only a name.
    pub static DNS: Arc<Dns>;
}

type Addresses = Vec<SocketAddr>;

/// One provider's lookups in one round.
pub struct Dns {
    ask: fn(&str) -> io::Result<Addresses>,
    slots: &'static Semaphore,
    own_slots: Arc<Semaphore>,
    /// Cloned by each lookup while it waits for one of `slots`.
    queued: Arc<()>,
    known: Mutex<HashMap<String, Arc<OnceCell<Addresses>>>>,
}

impl Default for Dns {
    fn default() -> Self {
        Self {
            ask: |name| Ok((name, 0).to_socket_addrs()?.collect()),
            slots: &SLOTS,
            own_slots: Semaphore::new(MAX_LOOKUPS_EACH).into(),
            queued: Arc::default(),
            known: Mutex::default(),
        }
    }
}

impl Dns {
    /// Whether it waits for other providers' lookups, which is no fault of its own.
    pub fn is_held_up(&self) -> bool {
        Arc::strong_count(&self.queued) > 1
    }

    /// An answer stands for the round, and a failure does not.
    pub async fn resolve(&self, name: &str) -> io::Result<Addresses> {
        let known = lock(&self.known).entry(name.into()).or_default().clone();
        known.get_or_try_init(|| self.look_up(name.into())).await.cloned()
    }

    async fn look_up(&self, name: String) -> io::Result<Addresses> {
        let own_slot = self.own_slots.clone().acquire_owned().await.map_err(io::Error::other)?;
        let queued = self.queued.clone();
        let slot = self.slots.acquire().await.map_err(io::Error::other)?;
        drop(queued);

        // Not on the runtime's blocking threads: the control needs them, and a stop waits for them.
        let (ask, (sender, answer)) = (self.ask, oneshot::channel());
        let thread = std::thread::Builder::new().spawn(move || {
            let _slots = (own_slot, slot);
            drop(sender.send(ask(&name)));
        });
        thread.map_err(|error| io::Error::new(ErrorKind::OutOfMemory, error))?;
        answer.await.map_err(io::Error::other)?
    }
}

#[cfg(test)]
mod tests {
    use std::pin::pin;
    use std::sync::RwLock;

    use futures::FutureExt;

    use super::*;

    #[test]
    fn names_that_hang_take_few_slots_and_the_wait_for_one_is_excused() {
        static FEW: Semaphore = Semaphore::const_new(3);
        static BLACK_HOLE: RwLock<()> = RwLock::new(());
        let ask = |name: &str| {
            drop(name.starts_with("lost").then(|| BLACK_HOLE.read()));
            Ok(vec![SocketAddr::from(([127, 0, 0, 1], 0))])
        };
        let [first, second, honest] = [(); 3].map(|()| Dns { ask, slots: &FEW, ..Dns::default() });
        let runtime = tokio::runtime::Builder::new_current_thread().build().unwrap();
        let closed = BLACK_HOLE.write().unwrap();

        // Each is given up at once, as by a probe that times out.
        for number in 0..10 {
            assert!(first.resolve(&format!("lost{number}")).now_or_never().is_none());
        }
        assert_eq!((FEW.available_permits(), first.is_held_up()), (1, false));
        runtime.block_on(honest.resolve("known")).unwrap();
        drop(runtime.block_on(FEW.acquire()));
        assert!(second.resolve("lost").now_or_never().is_none());
        assert!(honest.resolve("known").now_or_never().is_some());

        let mut waiting = pin!(honest.resolve("new"));
        assert!(waiting.as_mut().now_or_never().is_none());
        assert!(honest.is_held_up());
        drop(closed);
        runtime.block_on(waiting).unwrap();
        assert!(!honest.is_held_up());
    }
}
