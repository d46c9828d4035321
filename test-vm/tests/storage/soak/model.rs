//! The storage market in plain terms: a list of deals, walked whole for every answer.

use surety_api::oracle::Indicators;
use surety_api::{ActorID, ChainEpoch, Epochs, Role, Size, TokenAmount};
use surety_test_vm::Provider;
use surety_test_vm::soak::Seat;

/// Which total a deal is in.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Counted {
    Pending,
    Active,
    Terminated,
    No,
}

/// An allocation and its claim, or a piece that was sealed without DataCap.
#[derive(Clone, Debug)]
pub struct Deal {
    /// The allocation's id, or for a piece a number that no allocation has. It is the sector's too.
    pub id: u64,
    pub is_piece: bool,
    pub client: usize,
    pub size: Size,
    pub made: ChainEpoch,
    pub expiration: ChainEpoch,
    pub term_min: Epochs,
    pub term_max: Epochs,
    pub start: Option<ChainEpoch>,
    /// Whether the verified registry no longer has it.
    pub is_removed: bool,
    pub is_extended: bool,
    /// When its sector was proved dead.
    pub died: Option<ChainEpoch>,
    pub counted: Counted,
}

impl Deal {
    pub fn is_claim(&self) -> bool {
        !self.is_piece && self.start.is_some() && !self.is_removed
    }

    pub fn is_allocation(&self) -> bool {
        self.start.is_none() && !self.is_removed
    }

    pub fn is_past(&self, term: Epochs, now: ChainEpoch) -> bool {
        self.start.is_some_and(|start| now > start + term)
    }

    pub fn terminate(&mut self, now: ChainEpoch) {
        let has_run_out = self.is_piece && self.is_past(self.term_max, now);
        if matches!(self.counted, Counted::Pending | Counted::Active) && !has_run_out {
            self.died = (!self.is_past(self.term_max, now)).then_some(now);
            let is_over = self.is_past(self.term_min, now);
            self.counted = if is_over { Counted::No } else { Counted::Terminated };
        }
    }
}

/// One provider.
#[derive(Clone)]
pub struct Book {
    pub provider: Provider,
    /// A withdrawer besides the owner.
    pub deputy: Seat,
    pub targets: [Indicators; 3],
    pub allowances: [Size; 3],
    pub deals: Vec<Deal>,
    /// For each client, the bytes that were revoked while pending, and the allocations concerned.
    pub revoked: [(Size, Vec<u64>); 3],
    pub waits_for_readings: bool,
    pub last_score: Option<u8>,
    pub in_miner: TokenAmount,
    pub unsettled: TokenAmount,
    pub booked: TokenAmount,
    pub settled_at: ChainEpoch,
    /// All that has been booked, and in attoFIL the most that its live bytes could have earned.
    pub ever_booked: TokenAmount,
    pub ceiling: f64,
}

/// Where every byte of DataCap that was minted is.
#[derive(Clone, Default)]
pub struct DataCap {
    pub with_client_actor: Size,
    pub in_allocations: Size,
    pub has_ended: bool,
}

impl DataCap {
    pub fn refund(&mut self, deal: &mut Deal) {
        deal.is_removed = true;
        self.in_allocations -= deal.size;
        self.with_client_actor += deal.size;
    }
}

impl Book {
    pub fn new(
        provider: Provider,
        targets: [Indicators; 3],
        deputy: ActorID,
        now: ChainEpoch,
    ) -> Self {
        let [in_miner, unsettled, booked, ever_booked] = Default::default();
        let (allowances, deals) = ([0; 3], Vec::new());
        Self {
            provider,
            deputy: Seat::vacant(provider.beneficiary, Role::Withdrawer, deputy),
            targets,
            allowances,
            deals,
            revoked: Default::default(),
            waits_for_readings: false,
            last_score: None,
            in_miner,
            unsettled,
            booked,
            settled_at: now,
            ever_booked,
            ceiling: 0.0,
        }
    }

    fn bytes(&self, client: usize, counted: Counted) -> Size {
        let deals = self.deals.iter().filter(|it| it.client == client && it.counted == counted);
        deals.map(|deal| deal.size).sum()
    }

    /// The allowance and the three totals of each client that has any.
    pub fn totals(&self, clients: &[ActorID; 3]) -> Vec<(ActorID, [Size; 4])> {
        let of = |client| {
            let [pending, active, terminated] =
                [Counted::Pending, Counted::Active, Counted::Terminated]
                    .map(|counted| self.bytes(client, counted));
            (clients[client], [self.allowances[client], pending, active, terminated])
        };
        (0..3).map(of).filter(|(_, totals)| *totals != [0; 4]).collect()
    }

    pub fn sync(&mut self, datacap: &mut DataCap, now: ChainEpoch) {
        for deal in &mut self.deals {
            if deal.counted == Counted::Pending && deal.is_claim() {
                deal.counted = Counted::Active;
            }
            let is_over = match deal.counted {
                Counted::Pending => now > deal.expiration,
                Counted::Active => deal.is_past(deal.term_max, now),
                Counted::Terminated => deal.is_past(deal.term_min, now),
                Counted::No => false,
            };
            if is_over && deal.counted == Counted::Pending && !datacap.has_ended {
                if deal.is_allocation() || now < deal.made + deal.term_max {
                    let (revoked, ids) = &mut self.revoked[deal.client];
                    let kept = if ids.contains(&deal.id) { deal.size.min(*revoked) } else { 0 };
                    *revoked -= kept;
                    self.allowances[deal.client] += deal.size - kept;
                }
                if deal.is_allocation() {
                    datacap.refund(deal);
                }
            }
            if is_over {
                deal.counted = Counted::No;
            }
        }
    }

    /// Takes from the allowance, and the rest from what is pending.
    pub fn revoke(&mut self, client: usize, bytes: Size) {
        let taken = bytes.min(self.allowances[client]);
        self.allowances[client] -= taken;
        let pending =
            || self.deals.iter().filter(|it| it.client == client && it.counted == Counted::Pending);
        if bytes > taken {
            let (revoked, ids) = &mut self.revoked[client];
            let reach = pending().filter(|it| ids.contains(&it.id)).map(|it| it.size).sum();
            *revoked = (*revoked).min(reach) + bytes - taken;
            *ids = pending().map(|deal| deal.id).collect();
        }
    }
}
