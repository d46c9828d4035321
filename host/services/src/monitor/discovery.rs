//! Finding on the chain who has promised what.

use std::collections::BTreeMap;
use std::sync::Arc;

use anyhow::Result;
use surety_api::builtin::verifreg::{ClaimID, GetClaims};
use surety_api::builtin::{SYSTEM, VERIFREG};
use surety_api::fabric::SpaceId;
use surety_api::fabric::provider::ListNodes;
use surety_api::fabric::space::{ListProviders, ListSpaces};
use surety_api::oracle::Subject;
use surety_api::relay::pairing::Providers;
use surety_api::storage::client::{GetSectorPieces, ListClaims, ListSectors};
use surety_api::storage::deals::{DealStatus, GetDeal, ListDeals, ListPieces, PieceState, Stage};
use surety_api::storage::factory::ListBeneficiaries;
use surety_api::units::DAY;
use surety_api::{ActorID, Address, Cid, Epochs, Method, Page, Paging, Size};
use surety_rpc::types::TipSet;
use surety_rpc::{Call, Client, Deployment, Reply};

use super::address::parse_locator;
use super::sample::Sample;
use super::settings::{Question, RelayKeys, Settings};
use super::targets::{Endpoint, Site, Stored, Target};
use crate::frame::Stop;
use crate::keeper::storage::NO_REGISTRY;

/// How long a new fabric provider has to bring up its first node.
const TIME_TO_SET_UP: Epochs = DAY;

/// The holdings drawn for each piece that is probed, since some claims turn out to have ended.
const DRAWN_FOR_EACH: usize = 4;

/// The relay interfaces that take JSON-RPC.
const JSON_RPC: [&str; 2] = ["jsonrpc", "tendermintrpc"];

/// Bytes that a miner is paid for. The last two take another query to name their pieces.
enum Holding {
    Piece(Cid, Size),
    Claim(ClaimID),
    Sector(u64),
}

/// An actor's failure to answer, where the node did its part.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
struct QueryFailed(String);

type Holdings = BTreeMap<ActorID, Sample<Holding>>;

/// The chain at one tipset, so that no list changes between its pages.
pub struct Discovery<'a> {
    client: &'a Client,
    deployment: &'a Deployment,
    settings: &'a Settings,
    stop: &'a Stop,
    head: TipSet,
}

impl<'a> Discovery<'a> {
    pub fn new(
        (client, deployment): (&'a Client, &'a Deployment),
        settings: &'a Settings,
        stop: &'a Stop,
    ) -> Result<Self> {
        Ok(Self { client, deployment, settings, stop, head: client.head()? })
    }

    /// The providers of every market, with a sample of each one's pieces.
    pub fn targets(&self) -> Result<BTreeMap<Subject, Target>> {
        let mut targets = BTreeMap::new();
        for (miner, sample) in self.holdings()? {
            let (provider, pieces) = (Subject::Actor(miner), self.pieces(miner, sample.finish())?);
            targets.insert(provider, Target { pieces, ..Target::new(provider) });
        }
        for question in &self.settings.questions {
            let sites = match &**question {
                Question::Relay(keys, _) => self.relay_endpoints(keys)?,
                Question::Fabric(keys) => self.fabric_nodes(&keys.spaces)?,
            };
            for (provider, site) in sites {
                let target = targets.entry(provider).or_insert_with(|| Target::new(provider));
                target.endpoints.push(Endpoint { site, question: Arc::clone(question) });
            }
        }
        Ok(targets)
    }

    /// What is proved lost or has ended is left out: its provider is not paid for it anyway.
    fn holdings(&self) -> Result<Holdings> {
        let (mut holdings, size) = (Holdings::new(), DRAWN_FOR_EACH * self.settings.sample_size());
        let mut offer = |miner, holding, bytes| {
            holdings.entry(miner).or_insert_with(|| Sample::new(size)).offer(holding, bytes);
        };
        let open = |paging| ListDeals { client: None, provider: None, paging };
        for listed in self.list("deals", open)? {
            let (deal, provider) = (listed.deal, listed.provider);
            let status = or_skip(self.ask_our("deals", &GetDeal { deal }))?;
            let Some(DealStatus::Open(statement)) = status else { continue };
            if matches!(statement.stage, Stage::Running | Stage::Ending) {
                let pieces = |paging| ListPieces { deal, paging };
                or_skip(self.visit("deals", pieces, |it| {
                    if matches!(it.state, PieceState::Sealed(_)) {
                        offer(provider, Holding::Piece(it.data, it.size), it.size);
                    }
                }))?;
            }
        }
        let instances = self.list("factory", |paging| ListBeneficiaries { paging })?;
        let has_registry = instances.first().map_or(Ok(false), |it| self.has_registry(it.miner))?;
        for provider in instances.iter().map(|instance| instance.miner) {
            // Claims that cannot be named would only crowd the rest out of the sample.
            if has_registry {
                let claims = |paging| ListClaims { provider, paging };
                or_skip(self.visit("client", claims, |it| {
                    if !it.terminated {
                        offer(provider, Holding::Claim(it.claim), it.size);
                    }
                }))?;
            }
            let sectors = |paging| ListSectors { provider, paging };
            or_skip(self.visit("client", sectors, |it| {
                if !it.terminated {
                    offer(provider, Holding::Sector(it.sector), it.bytes);
                }
            }))?;
        }
        Ok(holdings)
    }

    fn has_registry(&self, provider: ActorID) -> Result<bool> {
        let reply = self.try_out(VERIFREG, &GetClaims { provider, claim_ids: Vec::new() })?;
        let is_gone = NO_REGISTRY.contains(&reply.receipt.exit_code);
        if is_gone {
            tracing::warn!("the verified registry is gone, so the pieces of claims are not found");
        }
        Ok(!is_gone)
    }

    /// The pieces of some holdings, each CID once.
    fn pieces(&self, provider: ActorID, holdings: Vec<(Holding, u64)>) -> Result<Vec<Stored>> {
        let (mut pieces, mut claimed) = (BTreeMap::new(), BTreeMap::new());
        let mut add = |cid, size, weight| {
            let piece = pieces.entry(cid).or_insert(Stored { cid, size, weight: 0, layer: None });
            // The top of a piece's tree is itself a small piece with the same CID.
            piece.size = piece.size.max(size);
            piece.weight += weight;
        };
        for (holding, weight) in holdings {
            match holding {
                Holding::Piece(cid, size) => add(cid, size, weight),
                Holding::Claim(claim) => _ = claimed.insert(claim, weight),
                Holding::Sector(sector) => {
                    let held = self.ask_our("client", &GetSectorPieces { provider, sector });
                    let held = or_skip(held)?.unwrap_or_default();
                    let bytes = held.iter().map(|piece| u128::from(piece.size)).sum::<u128>();
                    let mut sample = Sample::new(self.settings.sample_size());
                    held.iter().for_each(|piece| sample.offer(piece, piece.size));
                    for (piece, part) in sample.finish() {
                        let part = u128::from(weight) * u128::from(part) / bytes.max(1);
                        add(piece.data, piece.size, part as u64);
                    }
                }
            }
        }
        if !claimed.is_empty() {
            let ask = GetClaims { provider, claim_ids: claimed.keys().copied().collect() };
            let claims = or_skip(self.ask(VERIFREG, &ask).map(|found| found.aligned()))?;
            for (claim, weight) in claims.into_iter().zip(claimed.into_values()) {
                if let Some(claim) = claim.filter(|it| it.last_epoch() >= self.head.height) {
                    add(claim.data, claim.size, weight);
                }
            }
        }
        Ok(pieces.into_values().collect())
    }

    /// A provider that is frozen has said that it serves nobody, and is not asked.
    fn relay_endpoints(&self, keys: &RelayKeys) -> Result<Vec<(Subject, Site)>> {
        let staked =
            |paging| Providers { chain_id: keys.chain.clone(), show_frozen: false, paging };
        let (mut sites, scheme) = (Vec::new(), if keys.tls { "https" } else { "http" });
        self.visit("pairing", staked, |entry| {
            for endpoint in entry.endpoints {
                let offered = &endpoint.api_interfaces;
                if offered.is_empty() || offered.iter().any(|it| JSON_RPC.contains(&it.as_str())) {
                    sites.push((Subject::Actor(entry.address), site(&endpoint.ip_port, scheme)));
                }
            }
        })?;
        Ok(sites)
    }

    /// Anyone can found a space, and each report costs gas.
    fn fabric_nodes(&self, named: &[SpaceId]) -> Result<Vec<(Subject, Site)>> {
        let mut sites = Vec::new();
        for space in self.list("space", |paging| ListSpaces { paging })? {
            let oracle = space.record.rules.sla.oracle.and_then(|oracle| oracle.id().ok());
            let is_ours = match named {
                [] => oracle.is_some() && oracle == self.deployment.id("oracle"),
                _ => named.contains(&space.id),
            };
            if !is_ours {
                continue;
            }
            let members =
                or_skip(self.list("space", |paging| ListProviders { space: space.id, paging }))?;
            for standing in members.into_iter().filter(|it| it.departure.is_none()) {
                let provider = standing.member.id();
                let nodes = self.list("provider", |paging| ListNodes { provider, paging });
                let Some(mut nodes) = or_skip(nodes.map(Some))? else { continue };
                nodes.retain(|node| !node.record.pending);
                let subject = Subject::Fabric(provider);
                sites.extend(nodes.iter().map(|it| (subject, site(&it.record.locator, "https"))));
                // Else a provider that is down would remove its nodes, and go unmeasured.
                if nodes.is_empty() && self.head.height > standing.joined_at + TIME_TO_SET_UP {
                    sites.push((subject, Site::Unannounced("it has no confirmed node".into())));
                }
            }
        }
        Ok(sites)
    }

    fn try_out<M: Method>(&self, to: ActorID, params: &M) -> Result<Reply> {
        self.stop.check()?;
        self.client.dry_run(Address::new_id(SYSTEM), &Call::of(to, params), self.head.cids.clone())
    }

    fn ask<M: Method>(&self, to: ActorID, params: &M) -> Result<M::Returns> {
        let answer = self.try_out(to, params)?.returned::<M>();
        Ok(answer.map_err(|error| QueryFailed(format!("{error:#}")))?)
    }

    /// An actor's answer, if its market is deployed.
    fn ask_our<M: Method>(&self, actor: &str, params: &M) -> Result<Option<M::Returns>> {
        self.deployment.id(actor).map(|id| self.ask(id, params)).transpose()
    }

    fn visit<T, M: Method<Returns = Page<T>>>(
        &self,
        actor: &str,
        page: impl Fn(Paging) -> M,
        mut visit: impl FnMut(T),
    ) -> Result<()> {
        let mut cursor = None;
        while let Some(found) = self.ask_our(actor, &page(Paging { cursor, limit: None }))? {
            found.items.into_iter().for_each(&mut visit);
            let Some(next) = found.next else { break };
            cursor = Some(next);
        }
        Ok(())
    }

    fn list<T, M: Method<Returns = Page<T>>>(
        &self,
        actor: &str,
        page: impl Fn(Paging) -> M,
    ) -> Result<Vec<T>> {
        let mut items = Vec::new();
        self.visit(actor, page, |item| items.push(item))?;
        Ok(items)
    }
}

/// What an actor cannot tell of one provider is left out, and all else is still measured.
fn or_skip<T: Default>(answer: Result<T>) -> Result<T> {
    match answer {
        Err(error) if error.is::<QueryFailed>() => {
            tracing::warn!("a part of what a provider has promised is not found: {error}");
            Ok(T::default())
        }
        answer => answer,
    }
}

fn site(locator: &str, scheme: &str) -> Site {
    parse_locator(locator, scheme).map_or_else(|it| Site::Unannounced(it.to_string()), Site::At)
}
