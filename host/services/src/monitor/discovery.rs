//! Finding on the chain who has promised what.

use std::collections::BTreeMap;
use std::sync::Arc;

use anyhow::Result;
use surety_api::builtin::verifreg::{ClaimID, GetClaims};
use surety_api::builtin::{SYSTEM, VERIFREG};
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
use surety_rpc::{Call, Client, Deployment};

use super::address::parse_locator;
use super::sample::{Sample, shuffled};
use super::settings::{Question, RelayKeys, Settings};
use super::targets::{Endpoint, Site, Stored, Target};
use crate::frame::Stop;

/// How long a new fabric provider has to bring up its first node.
const TIME_TO_SET_UP: Epochs = DAY;

/// The pieces drawn for each that is probed, so that those which can be checked may go first.
const DRAWN_FOR_EACH: usize = 4;

/// The relay interfaces that take JSON-RPC.
const JSON_RPC: [&str; 2] = ["jsonrpc", "tendermintrpc"];

/// Bytes that a miner is paid for. The last two take another query to name their pieces.
enum Holding {
    Piece(Stored),
    Claim(ClaimID),
    Sector(u64),
}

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
                Question::Fabric(_) => self.fabric_nodes()?,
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
            let deal = listed.deal;
            let Some(DealStatus::Open(statement)) = self.ask_our("deals", &GetDeal { deal })?
            else {
                continue;
            };
            if matches!(statement.stage, Stage::Running | Stage::Ending) {
                self.visit(
                    "deals",
                    |paging| ListPieces { deal, paging },
                    |it| {
                        if matches!(it.state, PieceState::Sealed(_)) {
                            offer(
                                listed.provider,
                                Holding::Piece(stored(it.data, it.size)),
                                it.size,
                            );
                        }
                    },
                )?;
            }
        }
        for instance in self.list("factory", |paging| ListBeneficiaries { paging })? {
            let provider = instance.miner;
            self.visit(
                "client",
                |paging| ListClaims { provider, paging },
                |it| {
                    if !it.terminated {
                        offer(provider, Holding::Claim(it.claim), it.size);
                    }
                },
            )?;
            self.visit(
                "client",
                |paging| ListSectors { provider, paging },
                |it| {
                    if !it.terminated {
                        offer(provider, Holding::Sector(it.sector), it.bytes);
                    }
                },
            )?;
        }
        Ok(holdings)
    }

    /// The pieces of some holdings: one of each, and only then a sector's second.
    fn pieces(&self, provider: ActorID, holdings: Vec<Holding>) -> Result<Vec<Stored>> {
        let (mut ranked, mut claim_ids) = (Vec::new(), Vec::new());
        let wanted = DRAWN_FOR_EACH * self.settings.sample_size();
        for holding in holdings {
            match holding {
                Holding::Piece(piece) => ranked.push((0, piece)),
                Holding::Claim(claim) => claim_ids.push(claim),
                Holding::Sector(sector) => {
                    let pieces = self.ask_our("client", &GetSectorPieces { provider, sector })?;
                    let pieces = shuffled(pieces.unwrap_or_default(), |piece| piece.size);
                    ranked.extend(pieces.iter().map(|it| stored(it.data, it.size)).enumerate());
                }
            }
        }
        if !claim_ids.is_empty() {
            let claims = self.ask(VERIFREG, &GetClaims { provider, claim_ids })?.claims;
            let running = claims.iter().filter(|claim| claim.last_epoch() >= self.head.height);
            ranked.extend(running.map(|claim| (0, stored(claim.data, claim.size))));
        }
        ranked.sort_by_key(|(rank, _)| *rank);
        let by_cid = ranked.into_iter().take(wanted).map(|(_, piece)| (piece.cid, piece));
        Ok(BTreeMap::from_iter(by_cid).into_values().collect())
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

    fn fabric_nodes(&self) -> Result<Vec<(Subject, Site)>> {
        let mut sites = Vec::new();
        for space in self.list("space", |paging| ListSpaces { paging })? {
            let members = self.list("space", |paging| ListProviders { space: space.id, paging })?;
            for standing in members.into_iter().filter(|it| it.departure.is_none()) {
                let provider = standing.member.id();
                let mut nodes = self.list("provider", |paging| ListNodes { provider, paging })?;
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

    fn ask<M: Method>(&self, to: ActorID, params: &M) -> Result<M::Returns> {
        self.stop.check()?;
        let (call, at) = (Call::of(to, params), self.head.cids.clone());
        self.client.dry_run(Address::new_id(SYSTEM), &call, at)?.returned::<M>()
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

fn stored(cid: Cid, size: Size) -> Stored {
    Stored { cid, size, layer: None }
}

fn site(locator: &str, scheme: &str) -> Site {
    parse_locator(locator, scheme).map_or_else(|it| Site::Unannounced(it.to_string()), Site::At)
}
