//! The state that most tests start from, and what they ask of it.

use std::sync::LazyLock;

use surety_api::builtin::miner::{PieceChange, SectorContentChanged, SectorStatus};
use surety_api::builtin::verifreg::{ClaimID, RemoveExpiredAllocations, RemoveExpiredClaims};
use surety_api::builtin::{BURN, VERIFREG};
use surety_api::storage::allocator::{
    AllowList, RequestDataCap, SetAllowList, SetSlaRegistry, SetWaitForReadings,
};
use surety_api::storage::beneficiary::{Books, GetBooks, GetStatus, Settle, Settlement, Status};
use surety_api::storage::client::{
    ExpectPieces, GetDataCap, GetPair, Holdings, Pair, Piece, SyncClaims, Synced,
};
use surety_api::storage::evidence::Request;
use surety_api::storage::registry::Scores;
use surety_api::units::DAY;
use surety_api::{
    ActorID, Address, Bytes, ChainEpoch, Epochs, Error, Method, Size, TokenAmount, wire,
};
use surety_test_vm::{
    Behaviour, Chain, Config, Market, Outcome, Provider, StorageMarket, fil, piece,
};

/// The storage market with few blanks, since each is checked after every message.
pub fn config() -> Config {
    let mut config = Config::of(&[Market::Storage]);
    config.storage.blanks = 4;
    config
}

pub fn id(actor: ActorID) -> Address {
    Address::new_id(actor)
}

pub fn atto(amount: i64) -> TokenAmount {
    TokenAmount::from_atto(amount)
}

pub fn milli(amount: i64) -> TokenAmount {
    TokenAmount::from_nano(amount * 1_000_000)
}

pub fn out_of_range(field: &str, had: i64, least: i64, most: i64) -> Error {
    Error::OutOfRange { field: field.into(), had, least, most }
}

/// What a registry returns to give these scores.
pub fn answer(scores: &[u8]) -> Bytes {
    Bytes(wire::encode(&Scores::Available(scores.into())))
}

/// A piece of a client's, as the miner tells of it.
pub fn sealed(label: &str, size: Size, client: ActorID) -> PieceChange {
    PieceChange { data: piece(label), size, payload: Bytes(wire::encode(&client)) }
}

/// Another instance of an actor, with its state as it is now.
pub fn twin(m: &mut StorageMarket, actor: ActorID) -> ActorID {
    let machine = &mut m.chain.machine;
    machine.add_actors(&machine.actor(actor).unwrap(), 1).unwrap()[0]
}

/// Who takes part.
#[derive(Clone, Copy)]
pub struct Cast {
    pub provider: Provider,
    pub miner: ActorID,
    pub owner: ActorID,
    pub escrow: ActorID,
    pub alice: ActorID,
    pub bob: ActorID,
    pub stranger: ActorID,
}

/// One provider that pays its beneficiary, with which Alice and Bob have SLAs and nothing else.
pub fn world() -> (StorageMarket, Cast) {
    static WORLD: LazyLock<(StorageMarket, Cast)> = LazyLock::new(|| {
        let mut market = StorageMarket::on(Chain::configured(&config()));
        market.chain.advance(DAY);
        let provider = market.provider("miner");
        let Provider { miner, owner, beneficiary: escrow } = provider;
        let [alice, bob, stranger] =
            ["alice", "bob", "stranger"].map(|name| market.chain.account(name));
        market.register(alice, miner);
        market.register(bob, miner);
        (market, Cast { provider, miner, owner, escrow, alice, bob, stranger })
    });
    WORLD.clone()
}

/// More steps, which only tests take.
pub trait Steps {
    fn market(&self) -> &StorageMarket;
    fn market_mut(&mut self) -> &mut StorageMarket;

    /// Sends a message from an account that has no role.
    #[track_caller]
    fn as_anyone<M: Method>(&mut self, to: ActorID, params: M) -> Outcome<M> {
        let chain = &mut self.market_mut().chain;
        let stranger = chain.account("stranger");
        chain.send(stranger, to, params)
    }

    fn request(&self, client: ActorID, provider: ActorID, bytes: Size) -> Request {
        Request { client, provider, registry: self.market().registry, bytes }
    }

    /// Sends a request with a manual attestation.
    #[track_caller]
    fn try_grant(&mut self, request: Request) -> Outcome<RequestDataCap> {
        let market = self.market_mut();
        market.chain.send(request.client, market.allocator, market.attested(request))
    }

    #[track_caller]
    fn pair(&self, client: ActorID, provider: ActorID) -> Pair {
        let market = self.market();
        market.chain.query(market.client, GetPair { client: id(client), provider }).unwrap()
    }

    /// A pair's allowance, and its pending, active and terminated bytes.
    #[track_caller]
    fn totals(&self, client: ActorID, provider: ActorID) -> [Size; 4] {
        let Pair { allowance, pending, active, terminated, .. } = self.pair(client, provider);
        [allowance, pending, active, terminated]
    }

    fn holdings(&self) -> Holdings {
        self.market().chain.query(self.market().client, GetDataCap)
    }

    fn status(&self, beneficiary: ActorID) -> Status {
        self.market().chain.query(beneficiary, GetStatus)
    }

    fn books(&self, beneficiary: ActorID) -> Books {
        self.market().chain.query(beneficiary, GetBooks)
    }

    fn wait_for_readings(&mut self) {
        let (market, wait) = (self.market_mut(), SetWaitForReadings { wait_for_readings: true });
        market.chain.send(market.admin, market.allocator, wait).ok();
    }

    /// Lets time pass, and then reports that this many of the five indicators are met.
    fn report_after(&mut self, pause: Epochs, provider: ActorID, met: u8) {
        self.market_mut().chain.advance(pause);
        self.market_mut().report(provider, met);
    }

    /// Has a client's piece sealed in a sector of its own, which is committed for this long.
    #[track_caller]
    fn store_piece(&mut self, sides: (ActorID, ActorID), sector: u64, size: Size, term: Epochs) {
        let (label, until) = (format!("piece {sector}"), self.market().chain.epoch() + term);
        self.expect_pieces(sides, &[&label], size, term).ok();
        let told = self.seal(sides.1, sector, until, vec![sealed(&label, size, sides.0)]);
        assert_eq!(told.ok(), [[true]]);
    }

    fn burnt(&self) -> TokenAmount {
        self.market().chain.balance(BURN)
    }

    #[track_caller]
    fn sync(&mut self, provider: ActorID) -> Synced {
        self.as_anyone(self.market().client, SyncClaims { provider, limit: 100 }).ok()
    }

    /// Settles after the miner has earned this much FIL.
    #[track_caller]
    fn earn(&mut self, provider: Provider, amount: i64) -> Settlement {
        self.market_mut().chain.reward(provider.miner, fil(amount)).unwrap();
        self.as_anyone(provider.beneficiary, Settle).ok()
    }

    /// The score of a settlement now, with every target met.
    #[track_caller]
    fn best_score(&mut self, provider: Provider) -> Option<u8> {
        self.market_mut().report(provider.miner, 5);
        self.earn(provider, 0).score
    }

    fn open_registries(&mut self) {
        let market = self.market_mut();
        let open = SetAllowList(AllowList { open: true, registries: Vec::new() });
        market.chain.send(market.admin, market.allocator, open).ok();
    }

    /// Moves a pair to a new third-party registry, which gives this score.
    #[track_caller]
    fn move_to_puppet(&mut self, client: ActorID, provider: ActorID, score: u8) -> ActorID {
        self.open_registries();
        let market = self.market_mut();
        let registry = market.chain.puppet(&Behaviour::Answer(answer(&[score])));
        let change = SetSlaRegistry { client: id(client), provider, registry };
        market.chain.send(market.admin, market.allocator, change).ok();
        registry
    }

    /// A stranger has the verified registry remove expired allocations.
    #[track_caller]
    fn remove_allocations(&mut self, ids: &[ClaimID]) {
        let (client, allocation_ids) = (self.market().client, ids.into());
        let removed = self.as_anyone(VERIFREG, RemoveExpiredAllocations { client, allocation_ids });
        assert_eq!(removed.ok().results.success_count as usize, ids.len());
    }

    /// A stranger has the verified registry remove claims that have ended.
    #[track_caller]
    fn remove_claims(&mut self, provider: ActorID, ids: &[ClaimID]) {
        let removed =
            self.as_anyone(VERIFREG, RemoveExpiredClaims { provider, claim_ids: ids.into() });
        assert_eq!(removed.ok().results.success_count as usize, ids.len());
    }

    /// Has a client expect pieces, given by their labels, of one size and least term.
    #[track_caller]
    fn expect_pieces(
        &mut self,
        (client, provider): (ActorID, ActorID),
        labels: &[&str],
        size: Size,
        term_min: Epochs,
    ) -> Outcome<ExpectPieces> {
        let market = self.market_mut();
        let pieces = labels.iter().map(|it| Piece { data: piece(it), size, term_min }).collect();
        let expect = ExpectPieces { provider, registry: market.registry, pieces };
        market.chain.send(client, market.client, expect)
    }

    #[track_caller]
    fn seal(
        &mut self,
        miner: ActorID,
        sector: u64,
        until: ChainEpoch,
        pieces: Vec<PieceChange>,
    ) -> Outcome<SectorContentChanged> {
        let market = self.market_mut();
        market.chain.seal(miner, sector, until, market.client, pieces).unwrap()
    }

    fn kill(&mut self, miner: ActorID, sector: u64) {
        self.market_mut().chain.set_sector(miner, sector, SectorStatus::Dead).unwrap();
    }
}

impl Steps for StorageMarket {
    fn market(&self) -> &StorageMarket {
        self
    }

    fn market_mut(&mut self) -> &mut StorageMarket {
        self
    }
}
