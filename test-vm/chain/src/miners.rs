//! What miners and the network do, without sealing or proofs.

use std::sync::LazyLock;

use anyhow::{Context, Result};
use cid::multihash::Multihash;
use fvm_shared::EMPTY_ARR_CID;
use fvm_shared::commcid::{FIL_COMMITMENT_UNSEALED, SHA2_256_TRUNC254_PADDED};
use fvm_shared::event::StampedEvent;
use surety_api::builtin::datacap::Balance;
use surety_api::builtin::miner::{PieceChange, SectorChanges, SectorContentChanged, SectorStatus};
use surety_api::builtin::privileged::{
    AllocationClaim, ClaimAllocations, SectorClaims, VerifregEvent,
};
use surety_api::builtin::verifreg::GetClaims;
use surety_api::builtin::{DATACAP, MINER_TYPE, SYSTEM, VERIFREG};
use surety_api::interface::EventInfo;
use surety_api::{
    ActorID, Address, ChainEpoch, Cid, Epochs, Events, Method, Size, TokenAmount, hash, wire,
};
use surety_bundle::install::send_as;
use surety_human::receipts::Decoded;
use surety_machine::KeyKind;
use surety_mocks::miner::{Constructor, SetSector};

use crate::genesis::POWER;
use crate::{Behaviour, Chain, Outcome, real_miner};

/// A piece CID made from a label.
pub fn piece(label: impl ToString) -> Cid {
    let mut digest = hash::blake2b(label.to_string().as_bytes());
    // A commitment is a field element of 254 bits.
    digest[31] &= 0x3f;
    let hash =
        Multihash::wrap(SHA2_256_TRUNC254_PADDED, &digest).expect("32 bytes fit a multihash");
    Cid::new_v1(FIL_COMMITMENT_UNSEALED, hash)
}

/// The fields of [`VerifregEvent::Allocation`].
#[wire]
pub(crate) struct Allocation {
    id: u64,
    client: ActorID,
    provider: ActorID,
    data: Cid,
    size: Size,
    term_min: Epochs,
}

impl Chain {
    /// A stored chain has the mocks of the build that made it, so they are not known by their code,
    /// but by a power actor that keeps no state.
    fn mock_miner_code(&self) -> Result<Option<Cid>> {
        let power = self.session.actor(&self.machine, POWER);
        Ok(self.miner_code()?.filter(|_| power.is_ok_and(|power| power.state == EMPTY_ARR_CID)))
    }

    pub(crate) fn miner_code(&self) -> Result<Option<Cid>> {
        let codes = self.session.builtin_codes(&self.machine)?;
        Ok(codes.get(MINER_TYPE as usize - 1).map(|(_, code)| *code))
    }

    /// Creates a miner with no funds. Its worker is the f3 account named `NAME-worker`.
    pub fn create_miner(&mut self, name: &str, owner: ActorID) -> Result<ActorID> {
        let worker =
            self.try_account(&format!("{name}-worker"), KeyKind::Bls, Self::default_balance())?;
        let miner = match self.mock_miner_code()? {
            None => real_miner::create(&mut self.machine, owner, worker)?,
            Some(code) => {
                let miner = self.machine.add_actor(code)?;
                send_as(&mut self.machine, SYSTEM, miner, &Constructor { owner, worker })?;
                miner
            }
        };
        self.name(name, miner);
        Ok(miner)
    }

    /// Gives a miner rewards that have vested, so that they can be withdrawn.
    pub fn reward(&mut self, miner: ActorID, amount: TokenAmount) -> Result<()> {
        self.fund(Address::new_id(miner), amount).map(drop)
    }

    /// Notes the allocations in a message's events, so that [`Self::claim`] needs only their ids.
    pub fn observe(&mut self, events: &[StampedEvent]) {
        static DECLARED: LazyLock<Vec<EventInfo>> = LazyLock::new(VerifregEvent::describe);
        let decode = |event: &StampedEvent| {
            let fields = Decoded::event(&DECLARED, &event.event.entries)?.value;
            ipld_core::serde::from_ipld::<Allocation>(fields).ok()
        };
        let allocations =
            events.iter().filter(|event| event.emitter == VERIFREG).filter_map(decode);
        self.allocations.extend(allocations.map(|allocation| (allocation.id, allocation)));
    }

    /// Has a miner seal allocations into one sector. Returns its number, which is the first id.
    pub fn claim(&mut self, miner: ActorID, ids: &[u64]) -> Result<u64> {
        let sector = *ids.first().context("name at least one allocation")?;
        let (mut claims, mut term) = (Vec::new(), 0);
        for id in ids {
            let found =
                self.allocations.get(id).with_context(|| format!("there is no allocation {id}"))?;
            let &Allocation { client, data, size, term_min, .. } = found;
            claims.push(AllocationClaim { client, allocation_id: *id, data, size });
            term = term.max(term_min);
        }
        let sectors = vec![SectorClaims { sector, expiry: self.epoch() + term, claims }];
        send_as(
            &mut self.machine,
            miner,
            VERIFREG,
            &ClaimAllocations { sectors, all_or_nothing: true },
        )?;
        self.set_sector(miner, sector, SectorStatus::Active)?;
        Ok(sector)
    }

    /// Has a miner seal pieces into a sector committed `until` an epoch, and tell an actor (FIP-0109).
    pub fn seal(
        &mut self,
        miner: ActorID,
        sector: u64,
        until: ChainEpoch,
        notify: ActorID,
        pieces: Vec<PieceChange>,
    ) -> Result<Outcome<SectorContentChanged>> {
        self.set_sector(miner, sector, SectorStatus::Active)?;
        let changes = SectorChanges { sector, minimum_commitment_epoch: until, added: pieces };
        Ok(self.send(miner, notify, SectorContentChanged(vec![changes])))
    }

    /// Makes a sector active, faulty or dead, as FIP-0112's methods will report it.
    pub fn set_sector(&mut self, miner: ActorID, sector: u64, status: SectorStatus) -> Result<()> {
        anyhow::ensure!(self.kind_of(miner) == Some("storageminer"), "f0{miner} is not a miner");
        if self.mock_miner_code()?.is_none() {
            return real_miner::set_sector(&mut self.machine, miner, sector, status);
        }
        let params = wire::encode(&SetSector { sector, status });
        let receipt = self.send_raw(SYSTEM, miner, SetSector::NUMBER, params, |_| {})?;
        anyhow::ensure!(receipt.is_ok(), "the mock miner refused: {}", receipt.summary());
        Ok(())
    }

    /// Ends DataCap as FIP-0118 does: verifreg and datacap still answer reads, and forbid the rest.
    ///
    /// No released bundle does that yet, so each moves aside, behind a filter at its address.
    pub fn end_datacap(&mut self) -> Result<()> {
        for (id, read) in [(VERIFREG, GetClaims::NUMBER), (DATACAP, Balance::NUMBER)] {
            let moved = self.machine.add_actors(&self.machine.actor(id)?, 1)?[0];
            self.make_puppet(id, &Behaviour::Filter { to: moved, methods: vec![read] })?;
        }
        Ok(())
    }
}
