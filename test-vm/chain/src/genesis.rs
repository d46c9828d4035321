//! A network with only the built-in singletons. The same messages build it on mocks and real actors.

use anyhow::{Result, ensure};
use fvm_shared::version::NetworkVersion;
use fvm_shared::{EMPTY_ARR_CID, METHOD_CONSTRUCTOR};
use surety_api::builtin::{BURN, DATACAP, EAM, SYSTEM, VERIFREG};
use surety_api::{ActorID, Address, BigNumber, TokenAmount, wire};
use surety_machine::{ActorState, Blocks, KeyKind, Machine, Network};

use crate::{Builtins, Chain, fil};

/// The reward actor, from which test accounts and mining rewards are paid.
pub(crate) const TREASURY: ActorID = 2;
const CRON: ActorID = 3;
pub(crate) const POWER: ActorID = 4;
const MARKET: ActorID = 5;

const TREASURY_FIL: i64 = 1_000_000_000_000;

/// FIP-0118.
const END_OF_DATACAP: NetworkVersion = NetworkVersion::V29;

impl Chain {
    /// A chain with the built-in singletons and the accounts `root` and `admin`, but no market yet.
    ///
    /// The mocks have DataCap if the network version does. A real bundle does as its code says.
    pub fn genesis(builtins: &Builtins, blocks: Blocks, network: Network) -> Result<Self> {
        let manifest = builtins.bundle().store(&blocks)?;
        let mut machine = Machine::genesis(blocks, manifest, "surety-devnet", network)?;
        let singletons = [
            (TREASURY, "reward", wire::encode(&BigNumber::default())),
            (CRON, "cron", wire::encode(&[[(); 0]])),
            (POWER, "storagepower", Vec::new()),
            (MARKET, "storagemarket", Vec::new()),
            (VERIFREG, "verifiedregistry", wire::encode(&Self::key_named("root").address())),
            (DATACAP, "datacap", wire::encode(&Address::new_id(VERIFREG))),
            (EAM, "eam", Vec::new()),
        ];
        let actor = |name, state, balance| -> Result<_> {
            Ok(ActorState::new(builtins.bundle().module(name)?.code, state, balance, 0, None))
        };
        let burn = machine.blocks.save(&[Address::new_id(BURN)])?;
        let mut actors = vec![(BURN, actor("account", burn, TokenAmount::default())?)];
        for (id, name, _) in &singletons {
            let balance = fil(if *id == TREASURY { TREASURY_FIL } else { 0 });
            actors.push((*id, actor(name, EMPTY_ARR_CID, balance)?));
        }
        machine.set_actors(&actors)?;

        let mut chain = Self::resume(machine, Default::default());
        chain.try_account("root", KeyKind::Secp256k1, Self::default_balance())?;
        chain.try_account("admin", KeyKind::Secp256k1, Self::default_balance())?;
        for (id, name, params) in singletons {
            let result = chain.machine.apply_as(SYSTEM, id, METHOD_CONSTRUCTOR, params)?;
            ensure!(
                result.msg_receipt.exit_code.is_success(),
                "the built-in {name} actor's constructor failed"
            );
        }
        if builtins.are_mocks() && chain.machine.network.version >= END_OF_DATACAP {
            chain.end_datacap()?;
        }
        Ok(chain)
    }
}
