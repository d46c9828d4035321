//! Sharing out the bytes and the time for downloads of whole pieces.

use std::time::Duration;

use surety_api::Size;
use surety_api::units::MIB;

use super::evidence::Verdict;
use super::plan::{Plan, Wanted};
use super::settings::Settings;

/// The bytes a second below which a provider is at fault for using up its time. At this speed the
/// default budget takes less than the default time, so no download can be drawn out unpunished.
pub const LEAST_SPEED: f64 = (2 * MIB) as f64;

/// Grants every provider one download before any gets another, and returns what is left. It is
/// done before the first request, so that no answer can take away another provider's share.
pub fn grant<'a>(plans: impl Iterator<Item = &'a mut Plan>, mut budget: Size) -> Size {
    let downloads = |plan: &'a mut Plan| {
        let wanted = plan.requests.iter_mut().map(|request| &mut request.wanted);
        wanted.filter(|wanted| matches!(wanted, Wanted::Whole(_))).enumerate()
    };
    let mut downloads = Vec::from_iter(plans.flat_map(downloads));
    downloads.sort_by_key(|(turn, _)| *turn);
    for (_, wanted) in downloads {
        if let (Some(left), Wanted::Whole(download)) = (budget.checked_sub(wanted.limit()), wanted)
        {
            (budget, download.is_granted) = (left, true);
        }
    }
    budget
}

/// What all of one provider's downloads have taken in a round.
#[derive(Default)]
pub struct Pace {
    pub time: Duration,
    pub bytes: u64,
}

impl Pace {
    /// Once the time is used up, the verdict on every download that has not ended.
    pub fn overdue(&self, settings: &Settings) -> Option<(Verdict, &'static str)> {
        // A server has a moment to find the data.
        let sending = self.time.saturating_sub(settings.timeout / 4);
        let is_slow = (self.bytes as f64) < sending.as_secs_f64() * LEAST_SPEED;
        (self.time > settings.download_time).then_some(match is_slow {
            true => (Verdict::TimedOut, "its downloads used up `download_time` at under 2 MiB/s"),
            false => (Verdict::Unchecked, "`download_time` is too short"),
        })
    }
}
