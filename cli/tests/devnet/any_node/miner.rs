//! A miner that seals, earns and terminates: by the devnet's controls, or else by the real miner
//! actor's own methods, on a network whose built-in actors take any proof.

use ipld_core::cid::multihash::Multihash;
use ipld_core::ipld::Ipld;
use ipld_core::serde::from_ipld;
use serde::Serialize;
use surety_api::builtin::miner::{GenerateSectorLocation, GetAvailableBalance};
use surety_api::storage::deals::payload;
use surety_api::units::{DAY, MIB};
use surety_api::{ActorID, Address, Bytes, Cid, Size, TokenAmount, wire};
use surety_bundle::check::Ledger;
use surety_human::Names;
use surety_rpc::{Call, Reply};

use super::{Node, until};

/// The deployment file's name for a miner that wins blocks. The wallet holds its owner and worker.
const GIVEN_NAME: &str = "test-miner";

const TERMINATE_SECTORS: u64 = 9;
const PRE_COMMIT_SECTOR_BATCH_2: u64 = 28;
const PROVE_COMMIT_SECTORS_3: u64 = 34;

/// The codec and the hash of a sealed sector's CID.
const SEALED: u64 = 0xf102;
const POSEIDON: u64 = 0xb401;

/// What makes one of our actors count a piece.
pub enum Reason {
    Allocation { id: u64 },
    Notification { payload: Bytes },
    Deal { deal: u64 },
}

/// The miner named `acme`, whose owner is `owner`.
pub struct Miner {
    id: ActorID,
    /// The size of its sectors, each of which holds one piece.
    pub size: Size,
    /// Its worker and the number of its seal proof, unless the devnet's controls play it.
    real: Option<(Address, i64)>,
}

impl Miner {
    pub fn of(node: &mut Node) -> Self {
        if node.is_devnet {
            let address = node.ok(&format!("devnet miner m{} --owner admin", node.tag));
            node.name("acme", address.parse().unwrap());
            node.name("owner", node.address("admin"));
            // The least that the mainnet actors allocate is 1 MiB.
            return Self { id: node.id("acme"), size: 8 * MIB, real: None };
        }
        let address = node.given.address_named(GIVEN_NAME);
        node.name("acme", address.unwrap_or_else(|| panic!("name {GIVEN_NAME} in the deployment")));
        let (id, chain) = (node.id("acme"), node.client.snapshot().unwrap());
        let state: Vec<Ipld> = chain.blocks().load(&chain.actor(id).unwrap().state).unwrap();
        let info: Vec<Ipld> = chain.blocks().load(&from_ipld(state[0].clone()).unwrap()).unwrap();
        let fields = Ipld::List([0, 1, 6, 7].map(|field| info[field].clone()).into());
        let (owner, worker, post_proof, size): (_, _, i64, _) = from_ipld(fields).unwrap();
        node.name("owner", owner);
        // Window proofs 10 to 14 go with seal proofs 5 to 9.
        Self { id, size, real: Some((worker, post_proof - 5)) }
    }

    /// Seals a piece into a sector of its own, and returns the sector's number.
    pub fn seal(&self, node: &Node, data: Cid, reason: Reason) -> u64 {
        let (now, size) = (node.height(), self.size);
        let (sector, expiration) = (1_000_000 + now.unsigned_abs(), now + 360 * DAY);
        let Some((_, proof)) = self.real else {
            return match reason {
                Reason::Allocation { id } => {
                    node.ok(&format!("devnet claim acme {id}")).parse().unwrap()
                }
                Reason::Notification { payload } => {
                    let payload = hex::encode(payload.0);
                    let piece = format!("{{data: {data}, size: {size}, payload: \"0x{payload}\"}}");
                    node.ok(&format!("devnet seal acme {sector} {expiration} '[{piece}]'"));
                    sector
                }
                Reason::Deal { deal } => {
                    let piece = format!("{data},{size} --deal {deal}");
                    node.ok(&format!("devnet seal acme {sector} {expiration} {piece}"));
                    sector
                }
            };
        };
        let sealed = Cid::new_v1(SEALED, Multihash::wrap(POSEIDON, data.hash().digest()).unwrap());
        let pre_commit = (proof, sector, sealed, now - 1, [0; 0], expiration, data);
        let reply = self.send(node, PRE_COMMIT_SECTOR_BATCH_2, &([pre_commit],));
        assert!(reply.is_ok(), "{}", reply.failure(&node.book));

        let (allocation, notify) = match reason {
            Reason::Allocation { id } => (Some((node.id("client"), id)), Vec::new()),
            Reason::Notification { payload } => (None, vec![(node.address("client"), payload)]),
            Reason::Deal { deal } => (None, vec![(node.address("deals"), payload(deal))]),
        };
        let sectors = [(sector, [(data, size, allocation, notify)])];
        // With both flags, the message fails if the claim does, or if the piece is declined.
        let proof = (sectors, [Bytes(vec![1; 32])], Bytes::default(), (), true, true);
        self.send_when_allowed(node, PROVE_COMMIT_SECTORS_3, &proof);
        sector
    }

    /// Returns once there are new rewards to withdraw.
    pub fn earn(&self, node: &Node) {
        let available = || node.client.query(self.id, &GetAvailableBalance).unwrap();
        let before = available();
        if self.real.is_none() {
            node.ok("devnet reward acme 5FIL");
        }
        until("a block reward", || (available() > before).then_some(()));
    }

    /// Where a sector is, as `ProveTermination` takes it.
    pub fn locate(&self, node: &Node, sector_number: u64) -> Bytes {
        node.client.query(self.id, &GenerateSectorLocation { sector_number }).unwrap().aux_data
    }

    pub fn terminate(&self, node: &Node, sector: u64) {
        if self.real.is_none() {
            node.ok(&format!("devnet terminate acme {sector}"));
            return;
        }
        let (deadline, partition): (u64, u64) = wire::decode(&self.locate(node, sector).0).unwrap();
        let sectors = fvm_ipld_bitfield::BitField::try_from_bits([sector]).unwrap();
        self.send_when_allowed(node, TERMINATE_SECTORS, &([(deadline, partition, sectors)],));
    }

    fn send(&self, node: &Node, method: u64, params: &impl Serialize) -> Reply {
        let (to, params) = (Address::new_id(self.id), wire::encode(params));
        let call = Call { to, method, params, value: TokenAmount::default() };
        node.send_call(self.real.expect("the miner is real").0, &call)
    }

    /// A proof waits for its challenge, and a termination for its deadline's window to pass.
    fn send_when_allowed(&self, node: &Node, method: u64, params: &impl Serialize) {
        const LONGEST_WAIT: i64 = 200;
        let last = node.height() + LONGEST_WAIT;
        until("the miner's moment", || {
            let reply = self.send(node, method, params);
            assert!(reply.is_ok() || node.height() <= last, "{}", reply.failure(&node.book));
            reply.is_ok().then_some(())
        });
    }
}
