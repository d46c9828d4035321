//! The everyday steps of paid deals, for tests and benchmarks that need a state to start from.

use surety_api::builtin::miner::{PieceChange, SectorContentChanged};
use surety_api::oracle::{Indicators, Report, SetSli, Subject};
use surety_api::storage::deals::{
    AddCollateral, DealStatus, GetDeal, Offer, OpenDeal, Piece, PostOffer, Statement, payload,
};
use surety_api::units::{DAY, PIB};
use surety_api::{ActorID, ChainEpoch, Epochs, Percent, Size, TokenAmount};

use crate::{Chain, Outcome, fil, piece};

/// A miner with an offer.
#[derive(Clone, Copy, Debug)]
pub struct Seller {
    /// The miner.
    pub miner: ActorID,
    /// Its owner.
    pub owner: ActorID,
    /// Its offer, on [`DealMarket::terms`].
    pub offer: u64,
}

/// A chain with the deals actor, on which `admin` reports. Each step must succeed.
#[derive(Clone)]
#[allow(missing_docs)] // The other fields are the actors of these names.
pub struct DealMarket {
    pub chain: Chain,
    pub admin: ActorID,
    pub oracle: ActorID,
    pub deals: ActorID,
}

impl DealMarket {
    /// How long a deal waits for its pieces.
    pub const SEALING_TIME: Epochs = 10 * DAY;
    /// The end of a sector's commitment: beyond any deal.
    pub const SECTOR_END: ChainEpoch = 1 << 28;

    /// Finds the market on a chain.
    pub fn on(chain: Chain) -> Self {
        let [admin, oracle, deals] = ["admin", "oracle", "deals"].map(|name| chain.actor(name));
        Self { chain, admin, oracle, deals }
    }

    /// A measurement that meets none, one or both of the targets in [`Self::terms`].
    pub fn meeting(targets: u8) -> Indicators {
        Indicators {
            availability: Some(Percent::whole(if targets >= 1 { 99 } else { 50 })),
            latency: Some(if targets >= 2 { 500 } else { 900 }),
            ..Indicators::default()
        }
    }

    /// A TiB for 30 FIL a month, with 12 FIL of collateral, two targets and the default steps.
    pub fn terms(provider: ActorID) -> Offer {
        Offer {
            provider,
            price: fil(30),
            collateral: fil(12),
            min_term: DAY,
            max_term: 720 * DAY,
            capacity: 2 * PIB,
            targets: Self::meeting(2),
            steps: surety_human::defaults(),
        }
    }

    /// Creates a miner with an offer and this much collateral.
    pub fn seller(&mut self, name: &str, collateral: TokenAmount) -> Seller {
        let owner = self.chain.account(&format!("{name}-owner"));
        let miner = self.chain.create_miner(name, owner).expect("the miner is created");
        let stake = AddCollateral { provider: miner };
        self.chain.send_value(owner, self.deals, stake, collateral).ok();
        let offer = self.chain.send(owner, self.deals, PostOffer(Self::terms(miner))).ok();
        Seller { miner, owner, offer }
    }

    /// Different pieces of one size.
    pub fn pieces(labels: std::ops::Range<usize>, size: Size) -> Vec<Piece> {
        labels.map(|label| Piece { data: piece(label), size }).collect()
    }

    /// The params that open a deal.
    pub fn opening(&self, offer: u64, pieces: &[Piece], term: Epochs) -> OpenDeal {
        let start_by = self.chain.epoch() + Self::SEALING_TIME;
        OpenDeal { offer, pieces: pieces.into(), term, start_by }
    }

    /// The notifications of a deal's pieces.
    pub fn notices(deal: u64, pieces: &[Piece]) -> Vec<PieceChange> {
        let notice = |&Piece { data, size }| PieceChange { data, size, payload: payload(deal) };
        pieces.iter().map(notice).collect()
    }

    /// Has a miner seal pieces for a deal into one sector. The actor may decline them.
    pub fn seal(
        &mut self,
        miner: ActorID,
        sector: u64,
        deal: u64,
        pieces: &[Piece],
    ) -> Outcome<SectorContentChanged> {
        let notices = Self::notices(deal, pieces);
        let sealed = self.chain.seal(miner, sector, Self::SECTOR_END, self.deals, notices);
        sealed.expect("it is a miner")
    }

    /// Reports that a provider meets none, one or both of the targets.
    pub fn report(&mut self, provider: ActorID, met: u8) {
        let report = Report { provider: Subject::Actor(provider), indicators: Self::meeting(met) };
        self.chain.send(self.admin, self.oracle, SetSli { reports: vec![report] }).ok();
    }

    /// How an open deal stands.
    #[track_caller]
    pub fn statement(&self, deal: u64) -> Statement {
        match self.chain.query(self.deals, GetDeal { deal }) {
            DealStatus::Open(statement) => statement,
            DealStatus::Closed => panic!("deal {deal} is closed"),
        }
    }
}
