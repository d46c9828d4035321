//! What serves each method.

use std::sync::Arc;

use anyhow::{Context, ensure};
use fvm_ipld_blockstore::Blockstore;
use surety_api::TokenAmount;

use crate::ethereum;
use crate::node::Node;
use crate::server::{Handlers, is_same_token};
use crate::view::GAS_PREMIUM_ATTO;
use surety_rpc::api;
use surety_rpc::types::{Addr, Atto, Base64, KeyInfo, Link, Quantity, Signature, TipSetKey};

const HEAD: &TipSetKey = &TipSetKey::HEAD;

pub fn all(node: Arc<Node>) -> Handlers {
    let mut handlers = Handlers::new(node);
    [chain, state, gas, pool, multisig, wallet, controls, ethereum::serve]
        .iter()
        .for_each(|serve| serve(&mut handlers));
    handlers
}

fn chain(handlers: &mut Handlers) {
    handlers
        .on(api::ETH_CHAIN_ID, |node, []| Ok(format!("{:#x}", node.network.chain_id)))
        .on(api::CHAIN_HEAD, |node, []| Ok(node.head().into()))
        .on(api::CHAIN_GET_GENESIS, |node, []| Ok(node.header_at(0)?.into()))
        .on(api::CHAIN_GET_TIPSET, |node, (key,)| Ok(node.header(&key)?.into()))
        .on(api::CHAIN_GET_TIPSET_BY_HEIGHT, |node, (height, from)| {
            ensure!(height <= node.header(&from)?.height, "height {height} is in the future");
            Ok(node.header_at(height)?.into())
        })
        .on(api::CHAIN_GET_MESSAGE, |node, (message,)| node.message(message))
        .on(api::CHAIN_GET_EVENTS, |node, (root,)| node.events_under(root).map(Some))
        .on(api::CHAIN_HAS_OBJ, |node, (Link(cid),)| node.blocks().has(&cid))
        .on(api::CHAIN_READ_OBJ, |node, (Link(cid),)| node.blocks().read(&cid).map(Base64))
        .on(api::GET_ACTOR_EVENTS_RAW, |node, (filter,)| {
            node.find_events(&filter.unwrap_or_default()).map(Some)
        });
}

fn state(handlers: &mut Handlers) {
    handlers
        .on(api::STATE_ACCOUNT_KEY, |node, (who, at)| node.view(&at)?.key_address(&who.0).map(Addr))
        .on(api::STATE_ACTOR_CODE_CIDS, |node, (version,)| {
            let ours = u32::from(node.network.version);
            ensure!(version == ours, "the network has only ever had version {ours}");
            let codes = node.view(HEAD)?.0.builtin_codes()?;
            Ok(codes.into_iter().map(|(name, code)| (name, Link(code))).collect())
        })
        .on(api::STATE_CALL, |node, (message, at)| node.view(&at)?.call(message))
        .on(api::STATE_GET_ACTOR, |node, (who, at)| Ok(node.view(&at)?.actor(&who.0)?.1.into()))
        .on(api::STATE_LIST_ACTORS, |node, (at,)| {
            Ok(node.view(&at)?.0.actors()?.into_iter().map(|(id, _)| Addr::id(id)).collect())
        })
        .on(api::STATE_LOOKUP_ID, |node, (who, at)| Ok(Addr::id(node.view(&at)?.actor(&who.0)?.0)))
        .on(api::STATE_NETWORK_NAME, |node, []| node.view(HEAD)?.0.network_name())
        .on(api::STATE_NETWORK_VERSION, |node, (_,)| Ok(node.network.version.into()))
        .on(api::STATE_SEARCH_MSG, |node, (by, message, ..)| node.search(message, &by))
        .on_wait();
}

fn gas(handlers: &mut Handlers) {
    handlers
        .on(api::GAS_ESTIMATE_FEE_CAP, |node, (message, _, at)| {
            Ok(Atto(node.view(&at)?.fee_cap(&message.0.gas_premium)))
        })
        .on(api::GAS_ESTIMATE_GAS_LIMIT, |node, (message, at)| node.view(&at)?.gas_used(&message))
        .on(api::GAS_ESTIMATE_GAS_PREMIUM, |_, _| {
            Ok(Atto(TokenAmount::from_atto(GAS_PREMIUM_ATTO)))
        })
        .on(api::GAS_ESTIMATE_MESSAGE_GAS, |node, (message, spec, at)| {
            node.view(&at)?.price(message, spec.as_ref())
        });
}

/// A message runs as it is pushed, so none is ever pending.
fn pool(handlers: &mut Handlers) {
    handlers
        .on(api::MPOOL_CHECK_MESSAGES, |node, (messages,)| {
            messages.into_iter().map(|message| node.check(message)).collect()
        })
        .on(api::MPOOL_CHECK_PENDING_MESSAGES, |_, _| Ok(Vec::new()))
        .on(api::MPOOL_GET_NONCE, |node, (who,)| Ok(node.view(HEAD)?.actor(&who.0)?.1.sequence))
        .on(api::MPOOL_PENDING, |_, _| Ok(Some(Vec::new())))
        .on(api::MPOOL_PUSH, |node, (signed,)| node.push(&signed))
        .on(api::MPOOL_PUSH_MESSAGE, |node, (message, spec)| node.push_message(message, spec));
}

/// These only draft a message, which the caller then pushes.
fn multisig(handlers: &mut Handlers) {
    handlers
        .on(api::MSIG_APPROVE, |node, params| node.view(HEAD)?.approval(params))
        .on(api::MSIG_CREATE, |node, params| node.view(HEAD)?.new_multisig(params))
        .on(api::MSIG_PROPOSE, |node, params| node.view(HEAD)?.proposal(params));
}

fn wallet(handlers: &mut Handlers) {
    handlers
        .on(api::AUTH_VERIFY, |node, (token,)| {
            ensure!(is_same_token(&token, &node.folder.token()?), "that is not the devnet's token");
            Ok(Some(["read", "write", "sign", "admin"].map(String::from).into()))
        })
        .on(api::WALLET_BALANCE, |node, (who,)| {
            let found = node.view(HEAD)?.find(&who.0)?;
            Ok(Atto(found.map(|(_, actor)| actor.balance).unwrap_or_default()))
        })
        .on(api::WALLET_VALIDATE_ADDRESS, |_, (address,)| Ok(address))
        .on(api::WALLET_VERIFY, |node, (who, data, signature)| {
            Ok(signature.verify(&node.view(HEAD)?.key_address(&who.0)?, &data.0).is_ok())
        })
        .on(api::WALLET_DEFAULT_ADDRESS, |node, []| {
            Ok(Addr(node.roster().keys.first().context("the wallet is empty")?.address()))
        })
        .on(api::WALLET_EXPORT, |node, (who,)| Ok(KeyInfo::from(&node.key(&who.0)?)))
        .on(api::WALLET_HAS, |node, (who,)| Ok(node.key(&who.0).is_ok()))
        .on(api::WALLET_IMPORT, |node, (info,)| node.import_key(info.key()?).map(Addr))
        .on(api::WALLET_LIST, |node, []| {
            Ok(Some(node.roster().keys.iter().map(|key| Addr(key.address())).collect()))
        })
        .on(api::WALLET_NEW, |node, (kind,)| node.new_key(kind.into()).map(Addr))
        .on(api::WALLET_SET_DEFAULT, |node, (who,)| node.set_default_key(&who.0))
        .on(api::WALLET_SIGN, |node, (who, data)| Signature::by(&node.key(&who.0)?, &data.0))
        .on(api::WALLET_SIGN_MESSAGE, |node, (who, message)| {
            message.sign_on(node.network.chain_id, &node.key(&who.0)?)
        });
}

fn controls(handlers: &mut Handlers) {
    handlers
        .on(api::DEPLOYMENT, |node, []| Ok(node.roster().book.to_json()))
        .on(api::SKIP, |node, (epochs,)| node.skip(epochs))
        .on(api::SNAPSHOT, |node, []| node.snapshot())
        .on(api::REVERT, |node, (id,)| {
            node.revert(id)?.with_context(|| {
                format!(
                    "there is no snapshot {id}; a revert spends its snapshot, and all later ones"
                )
            })
        })
        .on(api::EVM_SNAPSHOT, |node, []| Ok(Quantity(node.snapshot()?.into())))
        .on(api::EVM_REVERT, |node, (id,)| Ok(node.revert(id.0.try_into()?)?.is_some()))
        .on(api::FUND, |node, (to, amount)| node.fund(to.0, amount.0).map(Addr::id))
        .on(api::CREATE_ACCOUNT, |node, (name, kind)| {
            node.create_account(&name, kind.into()).map(Addr)
        })
        .on(api::CREATE_MINER, |node, (name, owner)| {
            node.create_miner(&name, &owner.0).map(Addr::id)
        })
        .on(api::CLAIM, |node, (miner, allocations)| node.claim(&miner.0, &allocations))
        .on(api::SEAL, |node, (miner, sector, until, pieces)| {
            node.seal_pieces("client", &miner.0, sector, until, pieces)
        })
        .on(api::SEAL_FOR_DEALS, |node, (miner, sector, until, pieces)| {
            node.seal_pieces("deals", &miner.0, sector, until, pieces)
        })
        .on(api::TERMINATE, |node, (miner, sector)| node.terminate(&miner.0, sector));
}
