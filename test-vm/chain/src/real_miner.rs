//! Setting up the real miner actor. Sealing needs proofs, so sectors are written into its state.

use anyhow::{Context, Result, bail, ensure};
use fvm_ipld_amt::Amt;
use fvm_ipld_bitfield::BitField;
use fvm_shared::sector::{RegisteredPoStProof, RegisteredSealProof};
use ipld_core::ipld::Ipld;
use ipld_core::serde::{from_ipld, to_ipld};
use surety_api::builtin::miner::SectorStatus;
use surety_api::{ActorID, Address, Bytes, Cid, TokenAmount, wire};
use surety_machine::{ApplyKind, Blocks, Machine, Message};

use crate::genesis::{POWER, TREASURY};
use crate::{Receipt, fil, piece};

const CREATE_MINER: u64 = 2;

/// A miner's proofs for each size of sector. A network allows only some: mainnet the first two, and
/// Lotus's local network the last two.
const PROOFS: [(RegisteredPoStProof, RegisteredSealProof); 5] = {
    use RegisteredPoStProof::*;
    use RegisteredSealProof::*;
    [
        (StackedDRGWindow32GiBV1P1, StackedDRG32GiBV1P1),
        (StackedDRGWindow64GiBV1P1, StackedDRG64GiBV1P1),
        (StackedDRGWindow512MiBV1P1, StackedDRG512MiBV1P1),
        (StackedDRGWindow8MiBV1P1, StackedDRG8MiBV1P1),
        (StackedDRGWindow2KiBV1P1, StackedDRG2KiBV1P1),
    ]
};

/// Positions in the miner's state.
const INFO: usize = 0;
const LOCKED_FUNDS: usize = 2;
const VESTING_FUNDS: usize = 3;
const SECTORS: usize = 9;
const DEADLINES: usize = 12;

/// A position in the miner's info.
const POST_PROOF: usize = 6;

/// Positions in a deadline.
const PARTITIONS: usize = 0;
const EXPIRATIONS: usize = 1;

type Power = [Bytes; 2];

/// All, unproven, faulty, recovering and terminated sectors, two queues, and four sums of power.
type Partition =
    (BitField, BitField, BitField, BitField, BitField, Cid, Cid, Power, Power, Power, Power);

/// Creates a miner through the power actor, and takes back the deposit that this needs: as it
/// vested, it would be income that the mock does not have.
pub fn create(machine: &mut Machine, owner: ActorID, worker: ActorID) -> Result<ActorID> {
    let miner = create_with_allowed_sectors(machine, owner, worker)?;
    edit_state(machine, miner, |_, state| {
        state[LOCKED_FUNDS] = to_ipld(TokenAmount::default())?;
        state[VESTING_FUNDS] = Ipld::Null;
        Ok(())
    })?;
    machine.edit_actor(miner, |actor| actor.balance = TokenAmount::default())?;
    Ok(miner)
}

fn create_with_allowed_sectors(
    machine: &mut Machine,
    owner: ActorID,
    worker: ActorID,
) -> Result<ActorID> {
    let mut refusals = Vec::new();
    for (proof, _) in PROOFS {
        let [from, to, owner_address, worker_address] =
            [TREASURY, POWER, owner, worker].map(Address::new_id);
        let params = (owner_address, worker_address, proof, Bytes::default(), [(); 0]);
        let message = machine.message(from, to, CREATE_MINER, wire::encode(&params));
        // The nonce goes into the miner's f2 address, which must be new.
        let message = Message { value: fil(1000), sequence: worker, ..message };
        let receipt = Receipt::from(machine.apply(message, ApplyKind::Implicit)?);
        if receipt.is_ok() {
            let (miner, _): (Address, Address) = wire::decode(&receipt.data)?;
            return Ok(miner.id()?);
        }
        refusals.push(receipt.summary());
    }
    bail!("CreateMiner failed for every size of sector, the first with {}", refusals[0])
}

/// Puts a sector in the first partition of the first deadline, with this status and no power.
pub fn set_sector(
    machine: &mut Machine,
    miner: ActorID,
    sector: u64,
    status: SectorStatus,
) -> Result<()> {
    edit_state(machine, miner, |blocks, state| {
        let mut sectors = Amt::<Ipld, _>::load(&link(&state[SECTORS])?, blocks)?;
        sectors.set(sector, sector_info(sector, seal_proof(blocks, state)?))?;
        state[SECTORS] = sectors.flush()?.into();

        let [mut deadlines]: [Vec<Cid>; 1] = blocks.load(&link(&state[DEADLINES])?)?;
        let mut deadline: Vec<Ipld> = blocks.load(&deadlines[0])?;
        let mut partitions = Amt::<Partition, _>::load(&link(&deadline[PARTITIONS])?, blocks)?;
        let empty_queue = link(&deadline[EXPIRATIONS])?;
        let mut partition = partitions.get(0)?.cloned().unwrap_or_default();
        let (all, _, faulty, _, terminated, expirations, early_terminations, ..) = &mut partition;
        (*expirations, *early_terminations) = (empty_queue, empty_queue);
        all.try_set(sector)?;
        for (set, meaning) in [(faulty, SectorStatus::Faulty), (terminated, SectorStatus::Dead)] {
            if status == meaning { set.set(sector) } else { set.unset(sector) }
        }
        partitions.set(0, partition)?;
        deadline[PARTITIONS] = partitions.flush()?.into();
        deadlines[0] = blocks.save(&deadline)?;
        state[DEADLINES] = blocks.save(&[deadlines])?.into();
        Ok(())
    })
}

fn seal_proof(blocks: &Blocks, state: &[Ipld]) -> Result<RegisteredSealProof> {
    let info: Vec<Ipld> = blocks.load(&link(&state[INFO])?)?;
    let is_its = |post| info.get(POST_PROOF) == Some(&i64::from(post).into());
    let found = PROOFS.into_iter().find(|(post, _)| is_its(*post));
    found.map(|(_, seal)| seal).context("the miner has sectors of an unknown size")
}

/// A `SectorOnChainInfo` with no weight, pledge or fee.
fn sector_info(sector: u64, proof: RegisteredSealProof) -> Ipld {
    let proof = i64::from(proof);
    let identity = [sector.into(), proof.into(), piece(sector).into(), Ipld::List(Vec::new())];
    let (number, amount, none) = (&Ipld::Integer(0), &Ipld::Bytes(Vec::new()), &Ipld::Null);
    let rest =
        [number, number, amount, amount, amount, none, none, number, none, none, number, amount];
    Ipld::List(identity.iter().chain(rest).cloned().collect())
}

fn link(value: &Ipld) -> Result<Cid> {
    from_ipld(value.clone()).context("the miner's state does not have the layout of actors v18")
}

fn edit_state(
    machine: &mut Machine,
    miner: ActorID,
    edit: impl FnOnce(&Blocks, &mut [Ipld]) -> Result<()>,
) -> Result<()> {
    let mut state: Vec<Ipld> = machine.blocks.load(&machine.actor(miner)?.state)?;
    ensure!(state.len() > DEADLINES, "the miner's state does not have the layout of actors v18");
    edit(&machine.blocks, &mut state)?;
    let head = machine.blocks.save(&state)?;
    machine.edit_actor(miner, |actor| actor.state = head)
}
