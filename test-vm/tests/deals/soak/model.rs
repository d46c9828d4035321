//! A deal as the manual tells it: by rules for single epochs, and judged as soon as it can be. It knows
//! nothing of settlements.

use surety_api::storage::deals::Piece;
use surety_api::units::{DAY, TIB};
use surety_api::{ActorID, Size};

pub const MONTH: i64 = 30 * DAY;
pub const WEEK: i64 = 7 * DAY;

/// Amounts are in attoFIL. These divide by nothing, so that every total is rounded.
pub const PRICE: u128 = 30_000_000_000_000_007;
pub const COLLATERAL: u128 = 11_000_000_000_000_003;

/// A reading's epoch, and how many of the two targets it meets.
pub type Reading = (i64, u8);

/// The price of byte-epochs, each weighed by its share in percent.
pub fn cost(service: u128) -> u128 {
    PRICE * service / (u128::from(TIB) * MONTH as u128 * 100)
}

pub fn in_full(size: Size, epochs: i64) -> u128 {
    u128::from(size) * epochs.max(0) as u128 * 100
}

pub fn collateral(size: Size) -> u128 {
    COLLATERAL * u128::from(size) / u128::from(TIB)
}

#[derive(Debug)]
pub struct Held {
    pub piece: Piece,
    /// Its sector, and when it was sealed.
    pub sealed: Option<(u64, i64)>,
    pub lost: Option<i64>,
}

#[derive(Debug, Default)]
pub struct Deal {
    pub id: u64,
    pub client: ActorID,
    pub seller: usize,
    pub term: i64,
    pub start_by: i64,
    pub pieces: Vec<Held>,
    pub funds: u128,
    pub start: Option<i64>,
    pub cut: Option<i64>,
    pub lapses: Option<i64>,
    /// When a top-up last lifted a notice.
    pub lifted: Option<i64>,
    pub forfeited_time: i64,
    pub proposal: Option<(ActorID, i64)>,
    /// The bytes that the reserve is for before an epoch. From then on it is for the sealed.
    pub reserved: (Size, i64),
    pub until: i64,
    pub served: u128,
    pub poor_epochs: i64,
    /// What the actor has booked, and whether it has closed the deal. The moment is its to choose.
    pub paid: u128,
    pub is_closed: bool,
}

impl Deal {
    pub fn size(&self) -> Size {
        self.pieces.iter().map(|held| held.piece.size).sum()
    }

    pub fn sealed_at(&self, epoch: i64) -> Size {
        let counts = |held: &&Held| {
            held.sealed.is_some_and(|(_, at)| at <= epoch) && held.lost.is_none_or(|at| epoch < at)
        };
        self.pieces.iter().filter(counts).map(|held| held.piece.size).sum()
    }

    pub fn reserved_at(&self, epoch: i64) -> Size {
        if epoch < self.reserved.1 { self.reserved.0 } else { self.sealed_at(epoch) }
    }

    pub fn term_end(&self) -> i64 {
        self.start.unwrap_or(self.start_by) + self.term
    }

    pub fn end(&self, now: i64) -> i64 {
        let is_gone = |held: &Held| match held.sealed {
            Some(_) => held.lost,
            None => (now > self.start_by).then_some(self.start_by + 1),
        };
        let all_gone = self.pieces.iter().map(is_gone).collect::<Option<Vec<_>>>();
        let emptied = all_gone.and_then(|epochs| epochs.into_iter().max());
        [self.cut, self.lapses, emptied].into_iter().flatten().fold(self.term_end(), i64::min)
    }

    pub fn is_low(&self) -> bool {
        self.would_be_low(self.served)
    }

    fn would_be_low(&self, served: u128) -> bool {
        cost(served + in_full(self.reserved_at(self.until), MONTH + 1)) > self.funds
    }

    /// How many epochs from here on are surely alike: none has other bytes or another reading.
    fn alike(&self, next: Option<&Reading>, now: i64, end: i64) -> i64 {
        let of_pieces = self.pieces.iter().flat_map(|it| [it.sealed.map(|(_, at)| at), it.lost]);
        let read = next.map_or(now, |(epoch, _)| *epoch);
        let changes = of_pieces.flatten().chain([self.reserved.1, read - WEEK, read, end]);
        changes.filter(|at| *at > self.until).min().unwrap_or(end) - self.until
    }

    pub fn judge(&mut self, readings: &[Reading], now: i64) {
        let mut end = self.end(now);
        while self.start.is_some() {
            if self.lapses.is_none() && self.is_low() {
                self.lapses = Some(self.until + MONTH);
                end = self.end(now);
            }
            let next = readings.get(readings.partition_point(|(epoch, _)| *epoch <= self.until));
            let met = match next {
                _ if self.until >= end => return,
                Some(&(epoch, met)) => (epoch - self.until <= WEEK).then_some(met),
                None if now - self.until > WEEK => None,
                None => return,
            };
            let percent = met.map_or(100, |met| [10, 50, 100][usize::from(met)]);
            let each = u128::from(self.sealed_at(self.until)) * percent;
            let mut epochs = self.alike(next, now, end);
            let runs_low = |epochs| self.would_be_low(self.served + each * epochs as u128);
            while epochs > 1 && self.lapses.is_none() && runs_low(epochs) {
                epochs /= 2;
            }
            self.served += each * epochs as u128;
            self.poor_epochs = if met.unwrap_or(0) == 0 { self.poor_epochs + epochs } else { 0 };
            self.until += epochs;
        }
    }

    /// The service of each piece at full pay, for as long as a live sector held it for this deal.
    pub fn backed(&self, now: i64) -> u128 {
        let of_piece = |held: &Held| {
            let (_, sealed) = held.sealed?;
            Some(in_full(held.piece.size, held.lost.unwrap_or(now).min(self.end(now)) - sealed))
        };
        self.pieces.iter().filter_map(of_piece).sum()
    }

    /// Whatever the readings, a provider earns no more than its sectors backed, and in the end no
    /// less than the lowest step of that.
    pub fn require_fair(&self, earned: u128, now: i64) {
        let least = if self.is_closed { cost(self.backed(now) / 10) } else { 0 };
        assert!((least..=cost(self.backed(now))).contains(&earned), "{earned} for {self:#?}");
    }

    pub fn earned(&self) -> u128 {
        cost(self.served)
    }

    pub fn free(&self, now: i64) -> u128 {
        let from = if self.start.is_some() { self.until } else { now };
        let time = (self.end(now).min(now + MONTH) - from).min(self.term);
        self.funds.saturating_sub(cost(self.served + in_full(self.reserved_at(from), time)))
    }

    pub fn can_close(&self, now: i64) -> bool {
        now >= self.end(now) && (self.start.is_none() || self.until >= self.end(now))
    }

    pub fn locked(&self) -> u128 {
        collateral(self.sealed_at(i64::MAX))
    }

    pub fn forfeit(&self) -> u128 {
        self.locked() * self.forfeited_time as u128 / self.term as u128
    }
}
