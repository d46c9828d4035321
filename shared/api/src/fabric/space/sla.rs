//! Holding providers to their availability.

use crate::fabric::{ProviderId, TenantId};
use crate::{ChainEpoch, Epochs, Percent, TokenAmount, method, wire};

/// Slashes a provider whose fresh report is below its space's target, and returns the amount.
///
/// It works once a period and once a report. When nothing is due, the error says why. In a space
/// that follows the readings, it also reaches a fresh one that a better one has followed.
#[method(anyone, returns = TokenAmount)]
pub struct EnforceSla {
    /// The provider.
    pub provider: ProviderId,
}

/// Returns a provider's latest availability over the target, up to 100%. Without a fresh report it
/// is 100%. Unless the space follows the readings, this is the share of its bills that it is paid,
/// and a report that it was slashed for counts for as long as it is fresh.
#[method(query, returns = Percent)]
pub struct GetScore {
    /// The provider.
    pub provider: ProviderId,
    /// Whether an oracle that fails is an error. If not, it has no report.
    pub needs_answer: bool,
}

/// Scores over time.
#[wire]
#[derive(Copy, Default)]
pub struct Service {
    /// The time that readings speak for.
    pub measured: Epochs,
    /// The sum of the scores of those epochs, in hundredths of a percent.
    pub points: i64,
}

impl Service {
    /// Adds other time to this.
    pub fn add(&mut self, other: Self) {
        self.measured += other.measured;
        self.points += other.points;
    }

    /// The mean score, rounded down, if any time was measured.
    pub fn mean(self) -> Option<Percent> {
        self.points.checked_div(self.measured)?.try_into().ok().map(Percent)
    }
}

/// What a stretch of a provider's readings says.
#[wire]
#[derive(Copy)]
pub struct Readings {
    /// Since when the space has followed the readings, with its present oracle and target.
    pub followed_since: ChainEpoch,
    /// Their scores.
    pub service: Service,
    /// The epoch from which to read on.
    pub until: ChainEpoch,
    /// Whether they reach to the latest reading.
    pub is_complete: bool,
}

/// What a bill is scaled by.
#[wire]
#[derive(Copy)]
pub struct Assessment {
    /// What GetScore returns.
    pub score: Percent,
    /// The readings, if the space follows them.
    pub readings: Option<Readings>,
}

/// Returns how a provider has served since an epoch, while it and a tenant were members.
#[method(query, returns = Assessment)]
pub struct GetAssessment {
    /// The provider.
    pub provider: ProviderId,
    /// The tenant.
    pub tenant: TenantId,
    /// The epoch.
    #[default("0")]
    pub from: ChainEpoch,
    /// Whether an oracle that fails is an error. If not, it has no report.
    pub needs_answer: bool,
}
