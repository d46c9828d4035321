//! Running a service as an operator does, and what can befall it: signals, and a node that restarts.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::{SocketAddr, TcpStream};
use std::process::Stdio;
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use serde_json::Value;

use crate::harness::{Net, Running, Shell, TIMEOUT};
use crate::relay::Relay;

/// Waits until there is something to see.
#[track_caller]
pub fn wait_for<T>(what: &str, mut look: impl FnMut() -> Option<T>) -> T {
    let start = Instant::now();
    loop {
        if let Some(found) = look() {
            return found;
        }
        assert!(start.elapsed() < TIMEOUT, "waited in vain for {what}");
        std::thread::sleep(Duration::from_millis(10));
    }
}

/// A service that logs JSON. Dropping it is `kill -9`.
pub struct Service {
    process: Running,
    log: Arc<Mutex<Vec<String>>>,
}

impl Service {
    pub fn start(shell: &Shell, line: &str) -> Self {
        let mut command = shell.surety(&format!("{line} --log json"));
        let mut process =
            Running(command.stdout(Stdio::null()).stderr(Stdio::piped()).spawn().unwrap());
        let lines = BufReader::new(process.0.stderr.take().unwrap()).lines();
        let log = Arc::<Mutex<Vec<String>>>::default();
        let written = log.clone();
        std::thread::spawn(move || {
            lines.map_while(Result::ok).for_each(|line| written.lock().unwrap().push(line));
        });
        Self { process, log }
    }

    /// The entries so far whose message has these words.
    pub fn logged(&self, words: &str) -> Vec<Value> {
        let log = self.log.lock().unwrap();
        let entries = log.iter().filter_map(|line| serde_json::from_str::<Value>(line).ok());
        entries.filter(|entry| entry["message"].as_str().unwrap().contains(words)).collect()
    }

    /// Waits for the first such entry.
    #[track_caller]
    pub fn wait_for_log(&mut self, words: &str) -> Value {
        wait_for(words, || {
            let (ended, found) = (self.process.0.try_wait().unwrap(), self.logged(words));
            assert!(ended.is_none(), "it has ended: {:#?}", self.log.lock().unwrap());
            found.into_iter().next()
        })
    }

    /// The address in the first such entry, as for `serving /metrics`.
    #[track_caller]
    pub fn address(&mut self, words: &str) -> SocketAddr {
        self.wait_for_log(words)["address"].as_str().unwrap().parse().unwrap()
    }

    /// Sends a signal such as `TERM`, and returns the exit code.
    pub fn signal(&mut self, name: &str) -> Option<i32> {
        let kill = format!("kill -{name} {}", self.process.0.id());
        assert!(std::process::Command::new("sh").args(["-c", &kill]).status().unwrap().success());
        wait_for("the service to stop", || self.process.0.try_wait().unwrap()).code()
    }
}

/// Starts a service whose node is the relay, and kills it once the devnet has answered a number of
/// its requests that the seed picks, below `most`. So the moments spread alike on any machine.
pub fn kill_at_random(shell: &Shell, relay: &Relay, line: &str, seed: u64, most: usize) {
    let answered = || relay.seen.lock().unwrap().len();
    let scattered = (seed + 1).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 33;
    let moment = answered() + scattered as usize % most;
    let mut service = Service::start(shell, &relay.via(line));
    let start = Instant::now();
    while answered() < moment && service.process.0.try_wait().unwrap().is_none() {
        assert!(start.elapsed() < TIMEOUT, "it is idle: {:#?}", service.log.lock().unwrap());
        std::thread::sleep(Duration::from_micros(200));
    }
}

/// Kills a devnet process, and starts it again behind the same relay.
pub fn restart_node(net: &mut Net, relay: &Relay, while_away: impl FnOnce()) {
    *relay.target.write().unwrap() = None;
    net.kill();
    while_away();
    net.start("");
    *relay.target.write().unwrap() = Some(net.socket());
}

/// The status and body of the answer to a request such as `GET /healthz`.
pub fn ask(server: SocketAddr, request: &str, body: &str) -> (u16, String) {
    let mut stream = TcpStream::connect(server).unwrap();
    let head = format!("{request} HTTP/1.0\r\nContent-Length: {}\r\n\r\n", body.len());
    stream.write_all(format!("{head}{body}").as_bytes()).unwrap();
    let mut answer = Vec::new();
    // A server that leaves a body unread resets the connection, after its answer.
    drop(stream.read_to_end(&mut answer));
    let answer = String::from_utf8(answer).unwrap();
    let (head, body) = answer.split_once("\r\n\r\n").unwrap();
    (head.split(' ').nth(1).unwrap().parse().unwrap(), body.into())
}
