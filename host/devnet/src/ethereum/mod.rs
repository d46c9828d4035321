//! Ethereum's JSON-RPC, answered as Lotus answers it.

mod blocks;
mod calls;
mod logs;
mod transactions;

use anyhow::{Context, ensure};
use surety_api::TokenAmount;
use surety_rpc::api;
use surety_rpc::types::{Quantity, SignedTransaction, WantedBlock};

use crate::server::Handlers;
use crate::view::GAS_PREMIUM_ATTO;

pub fn serve(handlers: &mut Handlers) {
    handlers
        .on(api::ETH_ACCOUNTS, |_, []| Ok(Vec::new()))
        .on(api::ETH_SYNCING, |_, []| Ok(false.into()))
        .on(api::NET_LISTENING, |_, []| Ok(true))
        .on(api::NET_VERSION, |node, []| Ok(node.network.chain_id.to_string()))
        .on(api::WEB3_CLIENT_VERSION, |_, []| Ok(format!("surety/{}", env!("CARGO_PKG_VERSION"))))
        .alias("eth_chainId", api::ETH_CHAIN_ID)
        .on(api::ETH_GAS_PRICE, |node, []| {
            Quantity::of(&(&node.network.base_fee + TokenAmount::from_atto(GAS_PREMIUM_ATTO)))
        })
        .on(api::ETH_MAX_PRIORITY_FEE_PER_GAS, |_, []| Ok(Quantity(GAS_PREMIUM_ATTO.into())))
        .on(api::ETH_FEE_HISTORY, |node, (count, newest, percentiles)| {
            node.fee_history(count, &newest, percentiles)
        })
        .on(api::ETH_BLOCK_NUMBER, |node, []| {
            Ok(blocks::number_of(&node.block(WantedBlock::Latest)?))
        })
        .on(api::ETH_GET_BLOCK_BY_NUMBER, |node, (block, in_full)| {
            node.block_json(block.wanted()?, in_full)
        })
        .on(api::ETH_GET_BLOCK_BY_HASH, |node, (hash, in_full)| {
            node.block_json(WantedBlock::Hash(hash), in_full)
        })
        .on(api::ETH_GET_BALANCE, |node, (who, at)| {
            let found = node.state_after(at.wanted()?)?.find(&who.address())?;
            Quantity::of(&found.map(|(_, actor)| actor.balance).unwrap_or_default())
        })
        .on(api::ETH_GET_TRANSACTION_COUNT, |node, (who, at)| {
            let found = node.state_after(at.wanted()?)?.find(&who.address())?;
            Ok(Quantity(found.map_or(0, |(_, actor)| actor.sequence.into())))
        })
        .on(api::ETH_GET_CODE, |node, (who, at)| node.state_after(at.wanted()?)?.bytecode(who))
        .on(api::ETH_CALL, |node, (call, at)| node.state_after(at.wanted()?)?.eth_call(call))
        .on(api::ETH_ESTIMATE_GAS, |node, (call, at)| {
            let at = at.map_or(Ok(WantedBlock::Pending), |at| at.wanted())?;
            node.state_after(at)?.eth_estimate(call)
        })
        .on(api::ETH_SEND_RAW_TRANSACTION, |node, (raw,)| {
            let (signed, ours) = (SignedTransaction::decode(&raw.0)?, node.network.chain_id);
            let theirs = signed.transaction.envelope.chain_id().unwrap_or(ours);
            ensure!(theirs == ours, "invalid chain id: it is {theirs}, and this chain is {ours}");
            node.push(&signed.message().context("invalid signature")?)?;
            Ok(signed.hash())
        })
        .on(api::ETH_GET_TRANSACTION_BY_HASH, |node, (hash,)| {
            node.mined_as(hash)?.map(|mined| mined.json(node)).transpose()
        })
        .on(api::ETH_GET_TRANSACTION_RECEIPT, |node, (hash,)| {
            node.mined_as(hash)?.map(|mined| mined.receipt_json(node)).transpose()
        })
        .on(api::ETH_GET_LOGS, |node, (filter,)| node.find_logs(&filter))
        .on(api::ETH_GET_MESSAGE_CID_BY_TRANSACTION_HASH, |node, (hash,)| {
            let cid = node.cid_of(hash)?;
            Ok(node.message(cid).is_ok().then_some(cid))
        })
        .on(api::ETH_GET_TRANSACTION_HASH_BY_CID, |node, (cid,)| {
            let Ok((_, transaction)) = node.message_and_transaction(cid) else { return Ok(None) };
            Ok(Some(transactions::hash_of(cid, transaction.as_ref())))
        });
}
