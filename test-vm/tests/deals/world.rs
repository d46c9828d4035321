//! The chain that most tests start from, and their steps.

use std::ops::{Deref, DerefMut};
use std::sync::LazyLock;

use surety_api::builtin::miner::{SectorContentChanged, SectorStatus};
use surety_api::storage::deals::{
    EndDeal, Ending, Event, FundDeal, GetProvider, GetRefunds, Offer, OpenDeal, Piece, PostOffer,
    ProveTermination, ProviderFunds, Refusal, SettleDeals, Settlement, Source, Withdraw,
};
use surety_api::units::{DAY, GIB};
use surety_api::{ActorID, Address, Bytes, Method, Size, TokenAmount};
use surety_test_vm::{Behaviour, Chain, DealMarket, Market, Outcome, Seller, fil};

/// Sixteen make a TiB.
pub const PIECE: Size = 64 * GIB;

/// A provider with 100 FIL of collateral and an offer on [`DealMarket::terms`], and a client.
#[derive(Clone)]
pub struct World {
    market: DealMarket,
    pub miner: ActorID,
    pub owner: ActorID,
    pub offer: u64,
    pub client: ActorID,
    pub stranger: ActorID,
}

impl Deref for World {
    type Target = DealMarket;

    fn deref(&self) -> &DealMarket {
        &self.market
    }
}

impl DerefMut for World {
    fn deref_mut(&mut self) -> &mut DealMarket {
        &mut self.market
    }
}

pub fn world() -> World {
    static WORLD: LazyLock<World> = LazyLock::new(|| {
        let mut market = DealMarket::on(Chain::with(&[Market::Deals]));
        let Seller { miner, owner, offer } = market.seller("miner", fil(100));
        let [client, stranger] = ["client", "stranger"].map(|name| market.chain.account(name));
        World { market, miner, owner, offer, client, stranger }
    });
    WORLD.clone()
}

pub fn id(actor: ActorID) -> Address {
    Address::new_id(actor)
}

/// Tenths of a FIL.
pub fn tenths(count: i64) -> TokenAmount {
    fil(count).div_floor(10)
}

/// A TiB, which costs 1 FIL a day and locks 12 FIL.
pub fn tib() -> Vec<Piece> {
    DealMarket::pieces(0..16, PIECE)
}

pub fn booked(earned: TokenAmount) -> Settlement {
    Settlement::Booked { earned, more: false }
}

pub fn proof(deal: u64, sector: u64) -> ProveTermination {
    ProveTermination { deal, sector, pieces: Vec::new(), location: Bytes::default() }
}

impl World {
    pub fn now(&self) -> i64 {
        self.chain.epoch()
    }

    pub fn days(&mut self, days: i64) {
        self.chain.advance(days * DAY);
    }

    #[track_caller]
    pub fn send<M: Method>(&mut self, from: ActorID, params: M) -> Outcome<M> {
        self.send_value(from, params, fil(0))
    }

    #[track_caller]
    pub fn send_value<M: Method>(
        &mut self,
        from: ActorID,
        params: M,
        fil: TokenAmount,
    ) -> Outcome<M> {
        let deals = self.deals;
        self.chain.send_value(from, deals, params, fil)
    }

    #[track_caller]
    pub fn query<M: Method>(&self, params: M) -> M::Returns {
        self.chain.query(self.deals, params)
    }

    /// Posts another offer, on which the deals that follow are opened.
    pub fn offer_with(&mut self, change: impl FnOnce(&mut Offer)) {
        let mut terms = DealMarket::terms(self.miner);
        change(&mut terms);
        self.offer = self.send(self.owner, PostOffer(terms)).ok();
    }

    pub fn params(&self, pieces: &[Piece], days: i64) -> OpenDeal {
        self.opening(self.offer, pieces, days * DAY)
    }

    pub fn open(&mut self, pieces: &[Piece], days: i64, deposit: i64) -> u64 {
        self.send_value(self.client, self.params(pieces, days), fil(deposit)).ok()
    }

    pub fn seal_in(
        &mut self,
        sector: u64,
        deal: u64,
        pieces: &[Piece],
    ) -> Outcome<SectorContentChanged> {
        self.market.seal(self.miner, sector, deal, pieces)
    }

    #[track_caller]
    pub fn accepts(&mut self, sector: u64, deal: u64, pieces: &[Piece]) {
        assert_eq!(self.seal_in(sector, deal, pieces).ok(), [vec![true; pieces.len()]]);
    }

    #[track_caller]
    pub fn declines(&mut self, sector: u64, deal: u64, piece: &Piece, cause: Refusal) {
        let refused = Event::PieceRefused { provider: self.miner, data: piece.data, sector, cause };
        let outcome = self.seal_in(sector, deal, std::slice::from_ref(piece));
        assert_eq!(outcome.emitted(refused).ok(), [[false]]);
    }

    /// Opens a deal of a TiB, and seals a quarter in sector `10 * deal` and the rest in the next.
    pub fn start(&mut self, days: i64, deposit: i64) -> u64 {
        let deal = self.open(&tib(), days, deposit);
        self.accepts(10 * deal, deal, &tib()[..4]);
        self.accepts(10 * deal + 1, deal, &tib()[4..]);
        deal
    }

    /// Lets days pass, each ending with a reading that meets this many targets.
    pub fn serve(&mut self, days: i64, met: u8) {
        for _ in 0..days {
            self.days(1);
            self.market.report(self.miner, met);
        }
    }

    #[track_caller]
    pub fn settle(&mut self, deal: u64) -> Settlement {
        self.send(self.stranger, SettleDeals { deals: vec![deal] }).ok().remove(0)
    }

    pub fn fund(&mut self, deal: u64, amount: TokenAmount) -> Outcome<FundDeal> {
        self.send_value(self.stranger, FundDeal { deal }, amount)
    }

    pub fn end(&mut self, by: ActorID, deal: u64, how: Ending) -> Outcome<EndDeal> {
        self.send(by, EndDeal { deal, how })
    }

    pub fn withdraw(&mut self, by: ActorID, source: Source) -> Outcome<Withdraw> {
        self.send(by, Withdraw { source, amount: None, recipient: None })
    }

    pub fn kill(&mut self, sector: u64) {
        self.market.chain.set_sector(self.miner, sector, SectorStatus::Dead).unwrap();
    }

    pub fn prove(&mut self, deal: u64, sector: u64) -> Outcome<ProveTermination> {
        self.send(self.stranger, proof(deal, sector))
    }

    /// Replaces the oracle, whose own invariants then cannot be checked.
    pub fn break_oracle(&mut self, behaviour: &Behaviour) {
        let oracle = self.oracle;
        self.chain.make_puppet(oracle, behaviour).unwrap();
        self.chain.deployment.actors.remove("oracle");
    }

    /// The provider's free collateral, locked collateral and earnings.
    pub fn provider_funds(&self) -> [TokenAmount; 3] {
        let ProviderFunds { free_collateral, locked_collateral, earnings } =
            self.query(GetProvider { provider: self.miner });
        [free_collateral, locked_collateral, earnings]
    }

    pub fn earnings(&self) -> TokenAmount {
        self.query(GetProvider { provider: self.miner }).earnings
    }

    pub fn refunds(&self) -> TokenAmount {
        self.query(GetRefunds { client: id(self.client) })
    }
}

/// Hands a miner to a new owner, by the miner's own method.
pub fn change_owner(w: &mut World) -> ActorID {
    use surety_mocks::miner::ChangeOwnerAddress;
    let (heir, miner) = (w.chain.account("heir"), w.miner);
    for from in [w.owner, heir] {
        w.chain.send(from, miner, ChangeOwnerAddress(id(heir))).ok();
    }
    heir
}
