//! What only a devnet can do: skip time, make FIL, and play a miner that proves nothing.

use anyhow::{Context, Result, ensure};
use surety_api::builtin::miner::{PieceChange, SectorChanges, SectorContentChanged, SectorStatus};
use surety_api::{ActorID, Address, Bytes, ChainEpoch, Epochs, Method, TokenAmount, wire};
use surety_human::units::format_duration;
use surety_machine::{ApplyKind, KeyKind};

use crate::node::{Draft, Node};
use surety_rpc::api::Piece;
use surety_rpc::types::{MessageReceipt, Msg};

impl Node {
    /// Changes the state, in an epoch of its own.
    fn in_epoch<T>(&self, edit: impl FnOnce(&mut Draft) -> Result<T>) -> Result<T> {
        self.change(|draft| {
            let result = edit(draft)?;
            draft.seal(1, None)?;
            Ok(result)
        })
    }

    pub fn skip(&self, epochs: Epochs) -> Result<ChainEpoch> {
        let height = self.change(|draft| {
            draft.check_room(epochs)?;
            // To Ethereum's methods the present is the head's parent, so that must move too, as
            // long as that leaves a height without a block.
            if epochs > 2 {
                draft.seal(epochs - 1, None)?;
                draft.seal(1, None)?;
            } else {
                draft.seal(epochs, None)?;
            }
            Ok(draft.header.height)
        })?;
        self.note(height, format!("skipped {}", format_duration(epochs)));
        Ok(height)
    }

    /// What a miner is paid counts as vested rewards.
    pub fn fund(&self, to: Address, amount: TokenAmount) -> Result<ActorID> {
        ensure!(amount.is_positive() && amount.atto().bits() < 128, "the amount is out of range");
        self.in_epoch(|draft| draft.chain.fund(to, amount))
    }

    pub fn create_account(&self, name: &str, kind: KeyKind) -> Result<Address> {
        self.in_epoch(|draft| draft.add_account(name, kind))
    }

    pub fn create_miner(&self, name: &str, owner: &Address) -> Result<ActorID> {
        self.in_epoch(|draft| {
            let (owner, _) = draft.view().actor(owner)?;
            let miner = draft.chain.create_miner(name, owner)?;
            draft.add_name(name, Address::new_id(miner))?;
            draft.add_account(&format!("{name}-worker"), KeyKind::Bls)?;
            Ok(miner)
        })
    }

    /// Seals allocations into one sector, and returns its number.
    pub fn claim(&self, miner: &Address, allocations: &[u64]) -> Result<u64> {
        self.in_epoch(|draft| {
            let miner = draft.miner(miner)?;
            draft.chain.claim(miner, allocations)
        })
    }

    /// Seals pieces into a sector, and tells one of our actors.
    pub fn seal_pieces(
        &self,
        actor: &str,
        miner: &Address,
        sector: u64,
        until: ChainEpoch,
        pieces: Vec<Piece>,
    ) -> Result<MessageReceipt> {
        let change = |piece: Piece| PieceChange {
            data: piece.data.0,
            size: piece.size,
            payload: Bytes(piece.payload.0),
        };
        let added = pieces.into_iter().map(change).collect();
        let changes = SectorChanges { sector, minimum_commitment_epoch: until, added };
        let params = wire::encode_payload(&SectorContentChanged(vec![changes]));
        self.in_epoch(|draft| {
            let miner = draft.miner(miner)?;
            let told = draft.chain.deployment.id(actor);
            let told = told.with_context(|| format!("there is no {actor} actor"))?;
            draft.chain.set_sector(miner, sector, SectorStatus::Active)?;
            let (machine, method) = (&mut draft.chain.machine, SectorContentChanged::NUMBER);
            let notice =
                machine.message(Address::new_id(miner), Address::new_id(told), method, params);
            let result = machine.apply(notice.clone(), ApplyKind::Implicit)?;
            draft.record_events(Msg(notice).cid(), &result.events)?;
            Ok(result.msg_receipt.into())
        })
    }

    pub fn terminate(&self, miner: &Address, sector: u64) -> Result<()> {
        self.in_epoch(|draft| {
            let miner = draft.miner(miner)?;
            draft.chain.set_sector(miner, sector, SectorStatus::Dead)
        })
    }
}

impl Draft {
    fn miner(&self, address: &Address) -> Result<ActorID> {
        let (id, _) = self.view().actor(address)?;
        ensure!(self.chain.kind_of(id) == Some("storageminer"), "{address} is not a miner");
        Ok(id)
    }
}
