//! Running messages.

use std::collections::BTreeSet;
use std::sync::LazyLock;

use anyhow::{Result, ensure};
use cid::Cid;
use fvm::call_manager::DefaultCallManager;
use fvm::engine::MultiEngine;
use fvm::executor::{ApplyKind, ApplyRet, DefaultExecutor, Executor};
use fvm::kernel::filecoin::DefaultFilecoinKernel;
use fvm::machine::{DefaultMachine, NetworkConfig};
use fvm_shared::address::{Address, Protocol};
use fvm_shared::clock::ChainEpoch;
use fvm_shared::econ::TokenAmount;
use fvm_shared::message::Message;
use fvm_shared::version::NetworkVersion;
use fvm_shared::{ActorID, MethodNum};
use surety_ledger::{BLOCK_GAS_LIMIT, Blocks};

use crate::address_space::explain;
use crate::externs::{Lookup, Predictable};

const EPOCH_SECONDS: i64 = 30;

/// What a secp256k1 signature adds to a message on chain.
pub const SIGNATURE_BYTES: usize = 69;

/// Compiled actors are cached here, so a process compiles each once.
static ENGINES: LazyLock<MultiEngine> = LazyLock::new(|| {
    MultiEngine::new(std::thread::available_parallelism().map_or(1, |cores| cores.get() as u32))
});

/// The kernel of Lotus and Forest.
pub(crate) type Kernel =
    DefaultFilecoinKernel<DefaultCallManager<DefaultMachine<Blocks, Predictable>>>;

/// What actors can see of the network besides its state.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Network {
    /// The network version, which sets the gas prices.
    pub version: NetworkVersion,
    /// The EIP-155 chain id.
    pub chain_id: u64,
    /// The Unix time of epoch zero.
    pub genesis_time: u64,
    /// The price of gas.
    pub base_fee: TokenAmount,
}

/// Lotus's local network, with free gas so that balances show only what actors paid.
impl Default for Network {
    fn default() -> Self {
        Self {
            version: NetworkVersion::V28,
            chain_id: 31_415_926,
            genesis_time: 1_700_000_000,
            base_fee: TokenAmount::default(),
        }
    }
}

impl Network {
    /// The network versions that the actors are tested at.
    pub const VERSIONS: [u32; 2] = [28, 29];

    /// The default network, at one of [`Self::VERSIONS`].
    pub fn at(version: u32) -> Result<Self> {
        let [first, last] = Self::VERSIONS;
        ensure!(Self::VERSIONS.contains(&version), "the network version is {first} or {last}");
        Ok(Self { version: version.into(), ..Self::default() })
    }
}

/// A state root at an epoch. A clone is a fork, which costs nothing.
#[derive(Clone)]
pub struct Machine {
    /// Where the state lives.
    pub blocks: Blocks,
    /// The state tree's root.
    pub root: Cid,
    /// The epoch at which messages run.
    pub epoch: ChainEpoch,
    /// The network's settings.
    pub network: Network,
    /// Whether results carry every call and gas charge.
    pub tracing: bool,
}

impl Machine {
    /// Opens a state tree at epoch zero.
    pub fn new(blocks: Blocks, root: Cid, network: Network) -> Self {
        Self { blocks, root, epoch: 0, network, tracing: false }
    }

    /// The current epoch's Unix time.
    pub fn timestamp(&self) -> u64 {
        let elapsed = self.epoch.saturating_mul(EPOCH_SECONDS);
        self.network.genesis_time.saturating_add_signed(elapsed)
    }

    /// A message with no value, a nonce of zero and all of a block's gas.
    pub fn message(
        &self,
        from: Address,
        to: Address,
        method: MethodNum,
        params: Vec<u8>,
    ) -> Message {
        Message {
            version: 0,
            from,
            to,
            sequence: 0,
            value: TokenAmount::default(),
            method_num: method,
            params: params.into(),
            gas_limit: BLOCK_GAS_LIMIT,
            gas_fee_cap: self.network.base_fee.clone(),
            gas_premium: TokenAmount::default(),
        }
    }

    /// Runs a message and moves to the state after it. A message that aborts is no error here.
    ///
    /// An explicit message needs an account, a nonce and funds for gas, and is charged for its
    /// size with a signature. An implicit one, as in a genesis or a migration, can be from anyone.
    pub fn apply(&mut self, message: Message, kind: ApplyKind) -> Result<ApplyRet> {
        let size = size_on_chain(&message)?;
        Ok(self.apply_sized(message, kind, size)?.0)
    }

    /// As [`Self::apply`], for a message that takes `size` bytes on chain. It also returns all
    /// that the actors asked about the chain, which a replay has to answer in the same way.
    pub fn apply_sized(
        &mut self,
        message: Message,
        kind: ApplyKind,
        size: usize,
    ) -> Result<(ApplyRet, Vec<Lookup>)> {
        let externs = Predictable::default();
        let mut executor = self.executor(externs.clone())?;
        let result = executor.execute_message(message, kind, size)?;
        self.root = executor.flush()?;
        Ok((result, externs.lookups().iter().copied().collect()))
    }

    /// Runs an implicit message from one actor to another.
    pub fn apply_as(
        &mut self,
        from: ActorID,
        to: ActorID,
        method: MethodNum,
        params: Vec<u8>,
    ) -> Result<ApplyRet> {
        let message = self.message(Address::new_id(from), Address::new_id(to), method, params);
        self.apply(message, ApplyKind::Implicit)
    }

    /// Compiles code from the blockstore, as the first call to it would.
    pub fn compile(&self, code: &Cid) -> Result<()> {
        ENGINES
            .get(&self.config())
            .map_err(explain)?
            .acquire()
            .preload(code, &self.blocks)
            .map(drop)
    }

    /// Compiles the code of every built-in and of every actor, so that no call has to.
    pub fn compile_all(&self) -> Result<()> {
        let mut codes: BTreeSet<_> =
            self.builtin_codes()?.into_iter().map(|(_, code)| code).collect();
        codes.extend(self.actors()?.into_iter().map(|(_, actor)| actor.code));
        codes.iter().try_for_each(|code| self.compile(code))
    }

    fn config(&self) -> NetworkConfig {
        let mut config = NetworkConfig::new(self.network.version);
        config.chain_id(self.network.chain_id.into());
        config
    }

    pub(crate) fn executor(&self, externs: Predictable) -> Result<DefaultExecutor<Kernel>> {
        let config = self.config();
        let mut context = config.for_epoch(self.epoch, self.timestamp(), self.root);
        context.base_fee = self.network.base_fee.clone();
        context.tracing = self.tracing;
        let machine = DefaultMachine::new(&context, self.blocks.clone(), externs)?;
        DefaultExecutor::new(ENGINES.get(&config).map_err(explain)?, machine)
    }
}

pub(crate) fn size_on_chain(message: &Message) -> Result<usize> {
    let signature = if message.from.protocol() == Protocol::BLS { 0 } else { SIGNATURE_BYTES };
    Ok(fvm_ipld_encoding::to_vec(message)?.len() + signature)
}
