//! Finding where a miner serves its pieces.

use anyhow::Result;
use futures::{StreamExt, stream};
use surety_api::oracle::Subject;
use surety_rpc::types::{Addr, TipSetKey};
use surety_rpc::{Client, Error, api};
use url::Url;

use super::address::{Announced, decode_multiaddr};
use super::indexer::{Indexer, LOOKUPS_AT_ONCE};
use super::targets::{Site, Target};
use crate::frame::Frame;

/// Fills in the site and the peer of each miner for which the targets file has none.
pub fn locate(
    frame: &Frame,
    client: &Client,
    indexer: Option<&Indexer>,
    targets: &mut [Target],
) -> Result<()> {
    let mut unplaced = Vec::new();
    for target in targets.iter_mut().filter(|target| !target.pieces.is_empty()) {
        let is_placed = matches!(target.site, Site::At(_));
        let lacks_peer = indexer.is_some() && target.peer.is_none();
        let (Subject::Actor(miner), true) = (target.provider, !is_placed || lacks_peer) else {
            continue;
        };
        frame.stop.check()?;
        match client.request(api::STATE_MINER_INFO, (Addr::id(miner), TipSetKey::HEAD)) {
            Ok(info) => {
                target.peer = target.peer.take().or(info.peer_id);
                let addresses = info.multiaddrs.unwrap_or_default();
                let announced = Vec::from_iter(addresses.iter().map(|it| decode_multiaddr(&it.0)));
                unplaced.extend((!is_placed).then_some((target, announced)));
            }
            Err(Error::Refused { .. }) if is_placed => {}
            Err(refusal @ Error::Refused { .. }) => {
                target.site =
                    Site::Unknown(format!("it has no `url` in a targets file, and {refusal}"));
            }
            Err(error) => return Err(error.into()),
        }
    }
    let place = |(target, announced): (_, Vec<_>)| place(target, announced, indexer);
    frame.block_on(stream::iter(unplaced).for_each_concurrent(LOOKUPS_AT_ONCE, place));
    Ok(())
}

/// `announced` has an entry for each multiaddr on chain. Boost's are for libp2p alone.
async fn place(target: &mut Target, announced: Vec<Option<Announced>>, indexer: Option<&Indexer>) {
    let is_silent = announced.is_empty();
    let (mut direct, mut beside) = (Vec::new(), Vec::new());
    for address in announced.into_iter().flatten() {
        match address {
            Announced::Http(url) => direct.push(url),
            Announced::BesideWebSocket(url) => beside.push(url),
        }
    }
    let indexed = match (indexer, &target.peer) {
        (Some(indexer), Some(peer)) if direct.is_empty() => indexer.addresses(peer).await,
        _ => Ok(Vec::new()),
    };
    let found = best(&direct).or(indexed.as_deref().ok().and_then(best)).or(best(&beside));
    target.site = match (found, &indexed) {
        (Some(url), _) => Site::At(url.clone()),
        (None, Err(error)) => Site::Unknown(format!("the indexer failed: {error:#}")),
        _ if indexer.is_none() && !is_silent => {
            Site::Unknown("it has only libp2p addresses, and there is no `indexer` to ask".into())
        }
        _ => Site::Unannounced("it announces no HTTP address".into()),
    };
}

/// Not every monitor has IPv6.
fn best(urls: &[Url]) -> Option<&Url> {
    urls.iter().min_by_key(|url| matches!(url.host(), Some(url::Host::Ipv6(_))))
}
