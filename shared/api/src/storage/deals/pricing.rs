//! From service to FIL. Quotes and settlements round alike, so they agree to the attoFIL.

use super::{MONTH, NOTICE, Offer, Quote};
use crate::units::TIB;
use crate::{Epochs, Percent, Size, TokenAmount};

/// Bytes times epochs times the share that they are paid at, in hundredths of a percent.
pub type Service = u128;

/// What a price is for.
const PRICED: Service = full_service(TIB, MONTH);

/// The service of these bytes for this long, paid in full. A negative time is none.
pub const fn full_service(size: Size, time: Epochs) -> Service {
    if time < 0 { 0 } else { size as Service * time as Service * Percent::ALL.0 as Service }
}

impl Offer {
    /// What this much service costs. It is rounded down, so the dust stays the client's.
    pub fn cost(&self, service: Service) -> TokenAmount {
        TokenAmount::from_atto(self.price.atto() * service / PRICED)
    }

    /// The most service that these funds cover.
    pub fn bought_by(&self, funds: &TokenAmount) -> Service {
        if self.price.is_zero() {
            return Service::MAX;
        }
        let most = ((funds.atto() + 1u8) * PRICED - 1u8) / self.price.atto();
        most.try_into().unwrap_or(Service::MAX)
    }

    /// The collateral that this many sealed bytes lock.
    pub fn collateral_for(&self, size: Size) -> TokenAmount {
        (&self.collateral * size).div_floor(TIB)
    }

    /// The reserve of a deal that has not started.
    pub fn least_deposit(&self, size: Size, term: Epochs) -> TokenAmount {
        self.cost(full_service(size, term.min(NOTICE)))
    }

    /// What a deal of this size and term would cost.
    pub fn quote(&self, size: Size, term: Epochs) -> Quote {
        let cost_of = |time| self.cost(full_service(size, time));
        Quote {
            padded_size: size,
            raw_size: size - size.div_ceil(128),
            rate: cost_of(MONTH),
            least_deposit: self.least_deposit(size, term),
            whole_cost: cost_of(term),
            collateral: self.collateral_for(size),
        }
    }
}
