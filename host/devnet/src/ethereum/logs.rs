//! The events that are Ethereum logs. Only contracts emit them, since ours hold CBOR.

use anyhow::{Result, ensure};
use fvm_ipld_encoding::IPLD_RAW;
use serde_json::{Value, json};
use surety_api::ChainEpoch;
use surety_rpc::types::{
    ActorEvent, BlockParam, EthAddress, EthHash, Hex, LogFilter, Quantity, TipSetKey, WantedBlock,
};

use super::transactions::hash_of;
use crate::events::MAX_RESULTS;
use crate::node::Node;

const TOPIC_KEYS: [&str; 4] = ["t1", "t2", "t3", "t4"];
const DATA_KEY: &str = "d";
const BLOOM_BYTES: usize = 256;

/// A filter that rules nothing out, or everything.
pub fn bloom(has_logs: bool) -> Hex {
    Hex(vec![if has_logs { u8::MAX } else { 0 }; BLOOM_BYTES])
}

fn entry<'a>(event: &'a ActorEvent, key: &str) -> Option<&'a [u8]> {
    event.entries.iter().find(|entry| entry.key == key).map(|entry| &entry.value.0[..])
}

impl Node {
    pub(super) fn logs_at(&self, height: ChainEpoch) -> Result<Vec<Value>> {
        self.logs_between(height, height, &LogFilter::default())
    }

    pub(super) fn find_logs(&self, filter: &LogFilter) -> Result<Vec<Value>> {
        let LogFilter { from_block, to_block, block_hash, .. } = filter;
        ensure!(
            block_hash.is_none() || (from_block.is_none() && to_block.is_none()),
            "give a block's hash or a range, not both"
        );
        let height = |end: &Option<String>| -> Result<ChainEpoch> {
            let wanted = match (block_hash, end.as_deref()) {
                (Some(hash), _) => WantedBlock::Hash(*hash),
                (None, None) => WantedBlock::Latest,
                (None, Some("earliest")) => WantedBlock::Number(0),
                (None, Some(text)) => BlockParam::Text(text.into()).wanted()?,
            };
            Ok(match (wanted, self.block(wanted)?) {
                (WantedBlock::Number(number), _) => number.try_into()?,
                (_, header) => header.height,
            })
        };
        let (from, to) = (height(from_block)?, height(to_block)?);
        ensure!(from <= to, "toBlock is before fromBlock");
        self.logs_between(from, to, filter)
    }

    fn logs_between(
        &self,
        from: ChainEpoch,
        to: ChainEpoch,
        filter: &LogFilter,
    ) -> Result<Vec<Value>> {
        let (view, mut found) = (self.view(&TipSetKey::HEAD)?, Vec::new());
        let (mut height, mut count) = (from, 0);
        self.store.each_event(from..=to, |event| {
            if event.entries.iter().any(|entry| entry.codec != IPLD_RAW) {
                return Ok(());
            }
            (height, count) = (event.height, if height == event.height { count + 1 } else { 1 });
            let topic = |key: &&str| Some(EthHash(entry(&event, key)?.try_into().ok()?));
            let topics: Vec<_> = TOPIC_KEYS.iter().map_while(topic).collect();
            let address: EthAddress = view.eth_address(&event.emitter.0)?;
            let mut wanted = filter.topics.iter().flatten().enumerate();
            let matches = filter.address.iter().all(|wanted| wanted.admits(Some(&address)))
                && wanted.all(|(at, wanted)| wanted.iter().all(|one| one.admits(topics.get(at))));
            if !matches {
                return Ok(());
            }
            ensure!(found.len() < MAX_RESULTS, "more than {MAX_RESULTS} logs match");
            let (_, transaction) = self.message_and_transaction(event.msg_cid)?;
            let block = self.header_at(height)?;
            found.push(json!({
                "address": address,
                "data": Hex(entry(&event, DATA_KEY).unwrap_or_default().into()),
                "topics": topics,
                "removed": false,
                "logIndex": Quantity(count - 1),
                "transactionIndex": Quantity(0),
                "transactionHash": hash_of(event.msg_cid, transaction.as_ref()),
                "blockHash": EthHash::of(block.cid()),
                "blockNumber": super::blocks::number_of(&block),
            }));
            Ok(())
        })?;
        Ok(found)
    }
}
