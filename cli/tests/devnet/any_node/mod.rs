//! What must work on any node. `make test-node` runs these on the one in `FULLNODE_API_INFO`, and
//! otherwise each starts a devnet. They spend FIL, and can be run again on the same chain.

mod basics;
mod deals;
mod ethereum;
mod fabric;
mod lotus_command;
mod miner;
mod relay;
mod replay;
mod storage;

use std::time::{Duration, Instant, SystemTime, UNIX_EPOCH};

use serde_json::Value;
use surety_api::{ActorID, Address, ChainEpoch};
use surety_human::Names;
use surety_human::files::read_value;
use surety_machine::{Key, KeyKind};
use surety_rpc::types::Link;
use surety_rpc::{AddressBook, Call, Client, Overrides, Reply, Sender, Signer, api, key_file};
use surety_test_vm::fil;

use crate::harness::{Net, ROOT, Shell};

/// Set by `make test-node`, so that `make test` never spends from a wallet that happens to be named.
const OPT_IN: &str = "SURETY_TEST_NODE";

/// The longest wait for the chain to get somewhere.
const PATIENCE: Duration = Duration::from_secs(3600);

/// A node, and a shell in which `surety` talks to it. It derefs to that shell.
pub struct Node {
    _devnet: Option<Net>,
    shell: Shell,
    pub client: Client,
    /// The deployment file as it was given.
    pub given: AddressBook,
    /// The shell's, with the names that this test has made.
    pub book: AddressBook,
    /// Whether it has the devnet's controls.
    pub is_devnet: bool,
    /// Makes this test's names and keys differ from an earlier run's.
    pub tag: String,
}

impl std::ops::Deref for Node {
    type Target = Shell;

    fn deref(&self) -> &Shell {
        &self.shell
    }
}

impl Node {
    pub fn open() -> Self {
        let config = || read_value(format!("{ROOT}/fixtures/node/install.yaml").as_ref()).unwrap();
        let devnet = std::env::var_os(OPT_IN).is_none().then(|| Net::inside(config()));
        let variable = |name| {
            let value = std::env::var(name).ok().filter(|value| !value.is_empty());
            value.unwrap_or_else(|| panic!("set {name}"))
        };
        let (api_info, deployment) = match &devnet {
            Some(net) => (net.api_info.clone(), net.path("chain/deployment.json")),
            None => (variable("FULLNODE_API_INFO"), variable("SURETY_DEPLOYMENT").into()),
        };
        let (client, mut shell) = (Client::new(&api_info, PATIENCE).unwrap(), Shell::new());
        shell.variables = vec![
            ("FULLNODE_API_INFO".into(), api_info),
            ("SURETY_DEPLOYMENT".into(), "deployment.json".into()),
        ];
        let given = AddressBook::open(&deployment).unwrap();
        let now = SystemTime::now().duration_since(UNIX_EPOCH).unwrap();
        let mut node = Self {
            _devnet: devnet,
            is_devnet: client.request(api::DEPLOYMENT, []).is_ok(),
            book: given.deployment.clone().into(),
            tag: format!("{:07x}", now.as_millis() % (1 << 28)),
            shell,
            client,
            given,
        };
        node.name("admin", node.client.request(api::WALLET_DEFAULT_ADDRESS, []).unwrap().0);
        node
    }

    pub fn name(&mut self, name: &str, address: Address) {
        self.book.add(name, address).unwrap();
        self.write("deployment.json", self.book.to_json().to_string());
    }

    pub fn address(&self, name: &str) -> Address {
        self.book.address_named(name).unwrap_or_else(|| panic!("nothing is named {name}"))
    }

    pub fn id(&self, name: &str) -> ActorID {
        self.client.resolve(self.address(name)).unwrap()
    }

    /// New accounts with 30 FIL each, whose keys are in `NAME.key`.
    pub fn accounts(&mut self, kind: KeyKind, names: &[&str]) {
        for name in names {
            let key = Key::for_testing(kind, &format!("{name} {}", self.tag));
            self.write(&format!("{name}.key"), key_file::export(&key));
            self.name(name, key.address());
            let gift = Call { to: key.address(), method: 0, params: Vec::new(), value: fil(30) };
            assert!(self.send_call(self.address("admin"), &gift).is_ok());
        }
    }

    /// Sends from the node's wallet. A call that would fail is not sent.
    pub fn send_call(&self, from: Address, call: &Call) -> Reply {
        let sender = Sender::new(&self.client, Signer::Wallet(Some(from))).unwrap();
        sender.send_call(call, Overrides::default(), |_| {}).unwrap()
    }

    /// The options by which an account signs: with its key file, or else in the node's wallet.
    pub fn signer(&self, name: &str) -> String {
        let file = format!("{name}.key");
        if self.path(&file).exists() { format!("--key {file}") } else { format!("--from {name}") }
    }

    /// What a message that must succeed returns. Our VM must agree with its receipt.
    #[track_caller]
    pub fn send(&self, from: &str, line: &str) -> Value {
        let result = self.json(&format!("send {line} {} --json", self.signer(from)));
        let message = Link(result["message"].as_str().unwrap().parse().unwrap());
        replay::compare(self, message);
        result["return"].clone()
    }

    /// Signs a document, and returns `@FILE` for params.
    pub fn sign(&self, signer: &str, document: &str) -> String {
        let signed = self.ok(&format!("sign {document} {}", self.signer(signer)));
        let file = format!("signed-{}.json", std::fs::read_dir(self.path("")).unwrap().count());
        self.write(&file, signed);
        format!("@{file}")
    }

    pub fn height(&self) -> ChainEpoch {
        self.client.head().unwrap().height
    }

    /// The chain's Unix time, which on a test network need not be the clock's.
    pub fn time(&self) -> u64 {
        self.client.head().unwrap().blocks[0].timestamp
    }

    pub fn reach(&self, height: ChainEpoch) {
        if self.is_devnet && height > self.height() {
            self.client.request(api::SKIP, (height - self.height(),)).unwrap();
        }
        until("the height", || (self.height() >= height).then_some(()));
    }

    #[track_caller]
    pub fn assert_invariants(&self) {
        assert_eq!(self.json("check --json")["passed"], true);
    }
}

/// Waits for something that only new blocks can bring.
#[track_caller]
pub fn until<T>(what: &str, mut look: impl FnMut() -> Option<T>) -> T {
    let started = Instant::now();
    loop {
        if let Some(found) = look() {
            return found;
        }
        assert!(started.elapsed() < PATIENCE, "{what} never came");
        std::thread::sleep(Duration::from_millis(500));
    }
}
