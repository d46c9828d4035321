//! Tipsets as Ethereum's blocks.
//!
//! A block's state is that after its messages, so the latest block is the head's parent.

use anyhow::{Result, ensure};
use serde_json::{Value, json};
use surety_api::{ChainEpoch, hash};
use surety_machine::BLOCK_GAS_LIMIT;
use surety_rpc::api;
use surety_rpc::types::{
    BlockHeader, BlockParam, EthAddress, EthHash, Hex, Quantity, TipSetKey, WantedBlock,
};

use super::logs::bloom;
use crate::error::Coded;
use crate::node::{Node, machine_at};
use crate::view::{GAS_PREMIUM_ATTO, View};

/// Lotus's limits on `eth_feeHistory`.
const MAX_HISTORY: u128 = 1024;
const MAX_PERCENTILES: usize = 100;

/// Clients tell a block with no uncles, or no transactions, by the hash of this RLP.
const EMPTY_LIST: [u8; 1] = [0xc0];
const EMPTY_TRIE: [u8; 1] = [0x80];

pub fn number_of(header: &BlockHeader) -> Quantity {
    Quantity(header.height.unsigned_abs().into())
}

impl Node {
    /// The tipset of a block, or the one before it if its height was skipped.
    pub(super) fn block(&self, wanted: WantedBlock) -> Result<BlockHeader> {
        let head = self.head();
        let latest = (head.height - 1).max(0);
        match wanted {
            WantedBlock::Pending => Ok(head),
            WantedBlock::Latest | WantedBlock::Settled => self.header_at(latest),
            WantedBlock::Hash(hash) => self.header(&TipSetKey(vec![hash.link()])),
            WantedBlock::Number(number) => {
                let height = ChainEpoch::try_from(number).unwrap_or(ChainEpoch::MAX);
                ensure!(height <= latest, "requested a future epoch (beyond 'latest')");
                self.header_at(height)
            }
        }
    }

    /// A fork of the state that a block left, in that block's epoch.
    pub(super) fn state_after(&self, wanted: WantedBlock) -> Result<View> {
        let header = self.block(wanted)?;
        let mut machine = machine_at(&header, self.blocks(), &self.network);
        if let Some(child) = self.store.header_after(header.height)? {
            machine.root = child.parent_state_root.0;
        }
        Ok(View(machine))
    }

    pub(super) fn block_json(&self, wanted: WantedBlock, in_full: bool) -> Result<Value> {
        let header = self.block(wanted)?;
        if let WantedBlock::Number(number) = wanted {
            let skipped = format!("requested epoch was a null round ({number})");
            ensure!(number == number_of(&header).0, Coded(api::NULL_ROUND, skipped));
        }
        let (mined, zero) = (self.mined_at(header.height)?, EthHash::default());
        let listed = mined
            .iter()
            .map(|mined| if in_full { mined.json(self) } else { Ok(json!(mined.hash())) });
        let transactions = listed.collect::<Result<Vec<_>>>()?;
        let root = if mined.is_some() { zero } else { EthHash(hash::keccak(&EMPTY_TRIE)) };
        Ok(json!({
            "hash": EthHash::of(header.cid()),
            "parentHash": header.parents.0.first().map_or(zero, |parent| EthHash::of(*parent)),
            "sha3Uncles": EthHash(hash::keccak(&EMPTY_LIST)),
            "miner": EthAddress::default(),
            "stateRoot": zero,
            "transactionsRoot": root,
            "receiptsRoot": zero,
            "logsBloom": bloom(!self.logs_at(header.height)?.is_empty()),
            "difficulty": Quantity(0),
            "totalDifficulty": Quantity(0),
            "number": number_of(&header),
            "gasLimit": Quantity(BLOCK_GAS_LIMIT.into()),
            "gasUsed": Quantity(mined.map_or(0, |mined| mined.gas_used().into())),
            "timestamp": Quantity(header.timestamp.into()),
            "extraData": Hex::default(),
            "mixHash": zero,
            "nonce": Hex(vec![0; 8]),
            "baseFeePerGas": Quantity::of(&header.parent_base_fee.0)?,
            "size": Quantity(0),
            "transactions": transactions,
            "uncles": [],
        }))
    }

    /// A block has one message at most, so its tip is that of every percentile.
    pub(super) fn fee_history(
        &self,
        Quantity(count): Quantity,
        newest: &BlockParam,
        percentiles: Option<Vec<f64>>,
    ) -> Result<Value> {
        ensure!(count <= MAX_HISTORY, "the block count is at most {MAX_HISTORY}");
        let asked = percentiles.as_deref().unwrap_or_default();
        let is_share = |percentile: &f64| (0.0..=100.0).contains(percentile);
        ensure!(
            asked.len() <= MAX_PERCENTILES && asked.is_sorted() && asked.iter().all(is_share),
            "give up to {MAX_PERCENTILES} reward percentiles, rising from 0 to 100"
        );
        let (mut ratios, mut rewards) = (Vec::new(), Vec::new());
        let (mut header, mut oldest) = (self.block(newest.wanted()?)?, Quantity(1));
        while (ratios.len() as u128) < count && header.height > 0 {
            let (gas, tip) = match self.mined_at(header.height)? {
                Some(mined) => (mined.gas_used(), Quantity::of(&mined.tip())?),
                None => (0, Quantity(GAS_PREMIUM_ATTO.into())),
            };
            ratios.insert(0, gas as f64 / BLOCK_GAS_LIMIT as f64);
            rewards.insert(0, vec![tip; asked.len()]);
            (oldest, header) = (number_of(&header), self.header_at(header.height - 1)?);
        }
        let base_fees = vec![Quantity::of(&self.network.base_fee)?; ratios.len() + 1];
        let mut history =
            json!({ "oldestBlock": oldest, "baseFeePerGas": base_fees, "gasUsedRatio": ratios });
        if percentiles.is_some() {
            history["reward"] = json!(rewards);
        }
        Ok(history)
    }
}
