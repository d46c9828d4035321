//! The storage market's everyday steps, for tests and benchmarks that need a state to start from.

use surety_api::builtin::VERIFREG;
use surety_api::builtin::datacap::tokens;
use surety_api::builtin::miner::ChangeBeneficiary;
use surety_api::builtin::verifreg::{AllocationRequest, AllocationRequests, ClaimID, MIN_TERM};
use surety_api::oracle::{Indicators, Report, SetSli, Subject};
use surety_api::storage::allocator::RequestDataCap;
use surety_api::storage::beneficiary::AcceptBeneficiary;
use surety_api::storage::client::{MAX_CLAIM_IDS, SyncClaims, Transfer};
use surety_api::storage::evidence::{Evidence, ManualAttestation, Request};
use surety_api::storage::factory::Create;
use surety_api::storage::registry::RegisterSla;
use surety_api::units::DAY;
use surety_api::{ActorID, Address, ChainEpoch, Encoded, Epochs, Percent, Size, TokenAmount};

use crate::{Chain, fil, piece};

/// A miner and the actors around it.
#[derive(Clone, Copy, Debug)]
pub struct Provider {
    /// The miner.
    pub miner: ActorID,
    /// Its owner, who also holds the Withdrawer role.
    pub owner: ActorID,
    /// Its beneficiary actor.
    pub beneficiary: ActorID,
}

/// A chain with the storage market, on which `admin` holds every role. Each step must succeed.
#[derive(Clone)]
#[allow(missing_docs)] // The other fields are the actors of these names.
pub struct StorageMarket {
    pub chain: Chain,
    pub admin: ActorID,
    pub oracle: ActorID,
    pub registry: ActorID,
    pub allocator: ActorID,
    pub client: ActorID,
    pub factory: ActorID,
}

impl StorageMarket {
    /// The end of a provider's term: beyond any deal.
    pub const TERM_END: ChainEpoch = 1 << 28;
    /// The greatest term of an allocation.
    pub const TERM_MAX: Epochs = 2 * MIN_TERM;
    /// How long an allocation can be claimed.
    pub const CLAIM_WINDOW: Epochs = 30 * DAY;

    /// Finds the market on a chain.
    pub fn on(chain: Chain) -> Self {
        let [admin, oracle, registry, allocator, client, factory] =
            ["admin", "oracle", "registry", "allocator", "client", "factory"]
                .map(|name| chain.actor(name));
        Self { chain, admin, oracle, registry, allocator, client, factory }
    }

    /// A provider's quota: well above the least.
    pub fn quota() -> TokenAmount {
        fil(200_000_000_000)
    }

    /// The first `count` of five indicators. As a measurement, it meets that many of all five.
    pub fn indicators(count: u8) -> Indicators {
        let share = |position| (count >= position).then_some(Percent::whole(99));
        Indicators {
            availability: share(1),
            latency: (count >= 2).then_some(500),
            indexing: share(3),
            retention: share(4),
            bandwidth: (count >= 5).then_some(200),
            stability: None,
        }
    }

    /// Creates a miner and binds a beneficiary to it, which its owner has yet to propose.
    pub fn bind(&mut self, name: &str) -> Provider {
        let owner = self.chain.account(&format!("{name}-owner"));
        let miner = self.chain.create_miner(name, owner).expect("the miner is created");
        let create = Create { miner, withdrawer: Address::new_id(owner) };
        Provider {
            miner,
            owner,
            beneficiary: self.chain.send(self.admin, self.factory, create).ok(),
        }
    }

    /// Has the owner propose its beneficiary actor.
    pub fn propose(&mut self, provider: Provider, quota: TokenAmount, expiration: ChainEpoch) {
        let proposal = ChangeBeneficiary {
            new_beneficiary: Address::new_id(provider.beneficiary),
            new_quota: quota,
            new_expiration: expiration,
        };
        self.chain.send(provider.owner, provider.miner, proposal).ok();
    }

    /// Creates a miner that pays its beneficiary actor.
    pub fn provider(&mut self, name: &str) -> Provider {
        self.provider_until(name, Self::TERM_END)
    }

    /// As [`Self::provider`], with a term that ends at this epoch.
    pub fn provider_until(&mut self, name: &str, expiration: ChainEpoch) -> Provider {
        let provider = self.bind(name);
        self.propose(provider, Self::quota(), expiration);
        self.chain.send(provider.owner, provider.beneficiary, AcceptBeneficiary).ok();
        provider
    }

    /// Has a client register an SLA of all five indicators.
    pub fn register(&mut self, client: ActorID, provider: ActorID) {
        let (address, targets) = (Address::new_id(client), Self::indicators(5));
        let sla = RegisterSla { client: address, provider, targets };
        self.chain.send(client, self.registry, sla).ok();
    }

    /// A request with a manual attestation, whose id is new after each message of the client's.
    pub fn attested(&self, request: Request) -> RequestDataCap {
        let Request { client, provider, registry, bytes } = request;
        let nonce = self.chain.entry(client).sequence;
        let (id, expiry) = (format!("review {client}/{nonce}"), self.chain.epoch() + DAY);
        let attestation = ManualAttestation { id, request, note: String::new(), expiry };
        let evidence = Evidence::Manual(self.chain.sign(self.admin, self.allocator, attestation));
        RequestDataCap { provider, registry, bytes, evidence }
    }

    /// Gets a client an allowance under the installed registry.
    pub fn grant(&mut self, client: ActorID, provider: ActorID, bytes: Size) {
        let request = self.attested(Request { client, provider, registry: self.registry, bytes });
        self.chain.send(client, self.allocator, request).ok();
    }

    /// Allocations of different pieces with these sizes.
    pub fn allocations(&self, provider: ActorID, sizes: &[Size]) -> Vec<AllocationRequest> {
        let request = |(index, &size): (usize, &Size)| AllocationRequest {
            provider,
            data: piece(index),
            size,
            term_min: MIN_TERM,
            term_max: Self::TERM_MAX,
            expiration: self.chain.epoch() + Self::CLAIM_WINDOW,
        };
        sizes.iter().enumerate().map(request).collect()
    }

    /// The transfer that pays for allocations.
    pub fn transfer(allocations: Vec<AllocationRequest>) -> Transfer {
        Transfer {
            to: Address::new_id(VERIFREG),
            amount: tokens(allocations.iter().map(|request| request.size).sum()),
            operator_data: Encoded(AllocationRequests { allocations, extensions: Vec::new() }),
        }
    }

    /// Has a client spend its allowance on allocations of these sizes.
    pub fn allocate(&mut self, client: ActorID, provider: ActorID, sizes: &[Size]) -> Vec<ClaimID> {
        let transfer = Self::transfer(self.allocations(provider, sizes));
        self.chain.send(client, self.client, transfer).ok().recipient_data.0.new_allocations
    }

    /// Grants, allocates, claims and syncs pieces of these sizes, for a client that has an SLA.
    pub fn store(&mut self, client: ActorID, provider: ActorID, sizes: &[Size]) -> Vec<ClaimID> {
        self.grant(client, provider, sizes.iter().sum());
        let claims = self.allocate(client, provider, sizes);
        self.chain.claim(provider, &claims).expect("the miner claims them");
        self.sync_all(provider);
        claims
    }

    /// Sends SyncClaims until no page is left.
    pub fn sync_all(&mut self, provider: ActorID) {
        let page = SyncClaims { provider, limit: MAX_CLAIM_IDS as u32 };
        while self.chain.send(self.admin, self.client, page.clone()).ok().more {}
    }

    /// Reports that a provider meets this many of the five indicators.
    pub fn report(&mut self, provider: ActorID, met: u8) {
        // A report must measure something to count.
        let missed = Indicators { availability: Some(Percent(0)), ..Indicators::default() };
        let indicators = if met == 0 { missed } else { Self::indicators(met) };
        let report = Report { provider: Subject::Actor(provider), indicators };
        self.chain.send(self.admin, self.oracle, SetSli { reports: vec![report] }).ok();
    }
}
