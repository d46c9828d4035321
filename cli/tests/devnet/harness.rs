//! A devnet, and a shell in which to run `surety` against it.

use std::io::{BufRead, BufReader, Write};
use std::net::SocketAddr;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::time::Duration;

use serde_json::{Value, json};
use surety_api::oracle::{Indicators, Report, SetSli, Subject};
use surety_api::{ActorID, Address};
use surety_devnet::{Devnet, Settings};
use surety_human::Names;
use surety_machine::Key;
use surety_rpc::types::Addr;
use surety_rpc::{AddressBook, Client, Endpoint, Sender, Signer, api, key_file};
use surety_test_vm::Builtins;
use tempfile::TempDir;

pub const SURETY: &str = env!("CARGO_BIN_EXE_surety");
pub const ROOT: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/..");
pub const SEND: &str = "send oracle set-sli reports.provider=f01234 reports.indicators.latency=7";
pub const TIMEOUT: Duration = Duration::from_secs(120);

/// A folder to work in, and an environment that names no node but the test's own.
pub struct Shell {
    pub folder: TempDir,
    pub variables: Vec<(String, String)>,
    /// The variables that commands do not inherit.
    pub hidden: Vec<&'static str>,
}

pub struct Ran {
    pub code: Option<i32>,
    pub out: String,
    pub err: String,
}

impl Shell {
    pub fn new() -> Self {
        let hidden = vec!["FULLNODE_API_INFO", "SURETY_DEPLOYMENT", "SURETY_KEY_FILE"];
        Self { folder: TempDir::new().unwrap(), variables: Vec::new(), hidden }
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        std::fs::write(self.path(name), contents).unwrap();
    }

    pub fn command(&self, program: &str) -> Command {
        let mut command = Command::new(program);
        for name in &self.hidden {
            command.env_remove(name);
        }
        command.current_dir(self.folder.path()).envs(self.variables.clone());
        command
    }

    /// `surety` with the arguments of a command line.
    /// One of the programs in `js`, to be run by Node.js.
    pub fn script(&self, name: &str) -> Command {
        let folder = Path::new(ROOT).join("cli/tests/devnet/js");
        let is_installed = folder.join("node_modules").exists();
        assert!(is_installed, "run `make test`, or `npm ci` in {}", folder.display());
        let mut node = self.command("node");
        node.arg(folder.join(name));
        node
    }

    pub fn surety(&self, line: &str) -> Command {
        let mut command = self.command(SURETY);
        command.args(shlex::split(line).expect("the quotes match"));
        command
    }

    pub fn pipe(&self, input: &str, line: &str) -> Ran {
        let mut command = self.surety(line);
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        let mut child = command.spawn().unwrap();
        child.stdin.take().unwrap().write_all(input.as_bytes()).unwrap();
        let output = child.wait_with_output().unwrap();
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Ran { code: output.status.code(), out: text(output.stdout), err: text(output.stderr) }
    }

    pub fn run(&self, line: &str) -> Ran {
        self.pipe("", line)
    }

    /// What a command that must succeed prints.
    #[track_caller]
    pub fn ok(&self, line: &str) -> String {
        let Ran { code, out, err } = self.run(line);
        assert_eq!(code, Some(0), "surety {line}\n{out}{err}");
        out.trim_end().into()
    }

    #[track_caller]
    pub fn json(&self, line: &str) -> Value {
        serde_json::from_str(&self.ok(line)).unwrap()
    }

    #[track_caller]
    pub fn json_lines(&self, line: &str) -> Vec<Value> {
        self.ok(line).lines().map(|line| serde_json::from_str(line).unwrap()).collect()
    }

    /// Runs a command that must fail and name this cause.
    #[track_caller]
    pub fn fails(&self, line: &str, cause: &str) -> Ran {
        let ran = self.run(line);
        assert!(matches!(ran.code, Some(1 | 2)), "surety {line}\n{:?} {}", ran.code, ran.err);
        assert!(ran.err.contains(cause), "surety {line}\nshould say {cause}, and said {}", ran.err);
        ran
    }
}

/// A child process that ends with the test.
pub struct Running(pub Child);

impl Drop for Running {
    /// Sends SIGKILL.
    fn drop(&mut self) {
        self.0.kill().and_then(|()| self.0.wait()).expect("the process ends");
    }
}

/// A devnet whose data is in the shell's folder `chain`. It derefs to that shell.
pub struct Net {
    inside: Option<Devnet>,
    process: Option<Running>,
    pub shell: Shell,
    pub api_info: String,
}

impl std::ops::Deref for Net {
    type Target = Shell;

    fn deref(&self) -> &Shell {
        &self.shell
    }
}

impl Net {
    /// A devnet in this process, with only the oracle.
    pub fn oracle() -> Self {
        Self::inside(json!({ "markets": ["oracle"] }))
    }

    /// A devnet in this process, with this install config.
    pub fn inside(config: Value) -> Self {
        Self::unstarted().start_inside(config, Builtins::from_env())
    }

    /// Another devnet that has this one's chain so far.
    pub fn fork(&self) -> Self {
        let fork = Self::unstarted();
        fork.copy_chain_of(self);
        fork.start_inside(Value::Null, Builtins::from_env())
    }

    pub fn copy_chain_of(&self, other: &Self) {
        std::fs::create_dir(self.path("chain")).unwrap();
        std::fs::copy(other.path("chain/chain.redb"), self.path("chain/chain.redb")).unwrap();
    }

    pub fn start_inside(mut self, config: Value, builtins: Builtins) -> Self {
        let devnet = Devnet::start(&Settings {
            listen: ([127, 0, 0, 1], 0).into(),
            data: Some(self.path("chain")),
            builtins,
            config,
            accounts: Vec::new(),
            fund: Vec::new(),
        });
        self.inside = Some(devnet.unwrap());
        self.adopt_exports();
        self
    }

    /// A `surety devnet` process with this install config and these further arguments.
    pub fn process(config: &str, arguments: &str) -> Self {
        let mut net = Self::unstarted();
        net.write("config.yaml", config);
        net.start(&format!("--config config.yaml {arguments}"));
        net
    }

    pub fn unstarted() -> Self {
        Self { inside: None, process: None, shell: Shell::new(), api_info: String::new() }
    }

    /// Starts a process on the folder's chain, and returns what it printed.
    pub fn start(&mut self, arguments: &str) -> String {
        let mut command =
            self.surety(&format!("devnet --listen 127.0.0.1:0 --data chain {arguments}"));
        let mut process = Running(command.stdout(Stdio::piped()).spawn().unwrap());
        let (mut output, mut banner) =
            (BufReader::new(process.0.stdout.take().unwrap()), String::new());
        while !banner.contains("Listening on") {
            assert!(output.read_line(&mut banner).unwrap() > 0, "the devnet ended: {banner}");
        }
        self.process = Some(process);
        self.adopt_exports();
        banner
    }

    pub fn kill(&mut self) {
        self.process = None;
        self.shell.variables.clear();
    }

    fn adopt_exports(&mut self) {
        let words = shlex::split(&self.ok("devnet env chain")).unwrap();
        let pairs = words.iter().filter_map(|word| word.split_once('='));
        self.shell.variables = pairs.map(|(name, value)| (name.into(), value.into())).collect();
        self.api_info = self.variables[0].1.clone();
    }

    fn endpoint(&self) -> Endpoint {
        Endpoint::parse_list(&self.api_info).unwrap().remove(0)
    }

    pub fn token(&self) -> String {
        self.endpoint().token().unwrap().into()
    }

    pub fn socket(&self) -> SocketAddr {
        self.endpoint().to_string().trim_start_matches("http://").parse().unwrap()
    }

    pub fn client(&self) -> Client {
        Client::new(&self.api_info, TIMEOUT).unwrap()
    }

    pub fn address(&self, name: &str) -> Address {
        let book = AddressBook::open(&self.path("chain/deployment.json")).unwrap();
        book.address_named(name).unwrap_or_else(|| panic!("nothing is named {name}"))
    }

    pub fn id(&self, name: &str) -> ActorID {
        self.client().resolve(self.address(name)).unwrap()
    }

    pub fn key(&self, name: &str) -> Key {
        key_file::read(&self.path(&format!("chain/keys/{name}.key"))).unwrap()
    }

    pub fn nonce(&self, name: &str) -> u64 {
        self.client().request(api::MPOOL_GET_NONCE, (Addr(self.address(name)),)).unwrap()
    }

    pub fn admin(&self) -> Sender {
        Sender::new(&self.client(), Signer::Key(self.key("admin"))).unwrap()
    }
}

/// A report of a provider's latency.
pub fn measured(provider: ActorID, latency: u32) -> SetSli {
    let indicators = Indicators { latency: Some(latency), ..Indicators::default() };
    SetSli { reports: vec![Report { provider: Subject::Actor(provider), indicators }] }
}

/// Fails unless the result is an error that names this cause.
#[track_caller]
pub fn refused<T, E: Into<anyhow::Error>>(result: Result<T, E>, cause: &str) {
    let Err(error) = result else { panic!("it should be refused with {cause}") };
    let error = format!("{:#}", error.into());
    assert!(error.contains(cause), "it should be refused with {cause}, and was with {error}");
}
