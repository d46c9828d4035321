//! The queue of epochs after which claims and pieces stop counting.
//!
//! An entry is only a reminder: what it names is looked up when it falls due. So an extension or
//! a termination never has to find and move one.

use surety_api::builtin::verifreg::ClaimID;
use surety_api::{ChainEpoch, Result, wire};
use surety_runtime::SortedMap;

#[wire]
enum Reminder {
    Claims { first: ClaimID, count: u64 },
    Sector(u64),
}

/// Reminders by the last epoch at which their subject counts.
#[wire]
#[derive(Default)]
pub struct Schedule {
    reminders: SortedMap<(ChainEpoch, u64), Reminder, 8>,
    /// Tells apart the reminders of one epoch.
    next_serial: u64,
    /// No reminder is for an earlier epoch, so most settlements read none of them.
    earliest: Option<ChainEpoch>,
}

/// What has fallen due.
#[derive(Debug, Default, PartialEq)]
pub struct Due {
    /// Each with the last epoch that its reminder was for.
    pub claims: Vec<(ClaimID, ChainEpoch)>,
    pub sectors: Vec<u64>,
    /// Whether more has.
    pub more: bool,
}

impl Schedule {
    fn add(&mut self, last_epoch: ChainEpoch, reminder: Reminder) {
        self.reminders.set(&(last_epoch, self.next_serial), reminder);
        self.next_serial += 1;
        self.earliest = Some(self.earliest.map_or(last_epoch, |epoch| epoch.min(last_epoch)));
    }

    pub(crate) fn add_sector(&mut self, last_epoch: ChainEpoch, sector: u64) {
        self.add(last_epoch, Reminder::Sector(sector));
    }

    /// Consecutive claims that end together share a reminder.
    pub(crate) fn add_claims(&mut self, mut ends: Vec<(ChainEpoch, ClaimID)>) {
        ends.sort_unstable();
        for run in ends.chunk_by(|one, next| (one.0, one.1 + 1) == *next) {
            let (last_epoch, first) = run[0];
            self.add(last_epoch, Reminder::Claims { first, count: run.len() as u64 });
        }
    }

    /// Takes up to `limit` claims and sectors whose last epoch is before `now`.
    pub(crate) fn take_due(&mut self, now: ChainEpoch, limit: usize) -> Result<Due> {
        let mut due = Due::default();
        if self.earliest.is_none_or(|epoch| epoch >= now) {
            return Ok(due);
        }
        let mut first_to_wait = None;
        let reminders = self.reminders.first_while(limit + 1, |&(epoch, _)| {
            first_to_wait = (epoch >= now).then_some(epoch);
            epoch < now
        })?;
        for (key, reminder) in reminders {
            let room = (limit - due.claims.len() - due.sectors.len()) as u64;
            if room == 0 {
                due.more = true;
                first_to_wait = Some(key.0);
                break;
            }
            self.reminders.remove(&key);
            match reminder {
                Reminder::Sector(sector) => due.sectors.push(sector),
                Reminder::Claims { first, count } => {
                    due.claims.extend((first..first + count.min(room)).map(|id| (id, key.0)));
                    if count > room {
                        let rest = Reminder::Claims { first: first + room, count: count - room };
                        self.reminders.set(&key, rest);
                        due.more = true;
                        first_to_wait = Some(key.0);
                        break;
                    }
                }
            }
        }
        self.earliest = first_to_wait;
        Ok(due)
    }

    /// The epoch of the first reminder that has fallen due and has not been taken.
    pub(crate) fn overdue(&self, now: ChainEpoch) -> Option<ChainEpoch> {
        self.earliest.filter(|epoch| *epoch < now)
    }

    /// Whether each reminder will be found as soon as it falls due, for invariant checks.
    pub(crate) fn is_punctual(&self) -> Result<bool> {
        let first = self.reminders.first(1)?.pop();
        Ok(first.is_none_or(|((epoch, _), _)| self.earliest.is_some_and(|it| it <= epoch)))
    }

    /// All that has a reminder, for invariant checks.
    pub(crate) fn everything(&self) -> Result<Due> {
        self.clone().take_due(ChainEpoch::MAX, u32::MAX as usize - 1)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn due(claims: &[(ClaimID, ChainEpoch)], sectors: &[u64], more: bool) -> Due {
        Due { claims: claims.into(), sectors: sectors.into(), more }
    }

    #[test]
    fn reminders_fall_due_after_their_epoch_in_order_and_a_page_at_a_time() {
        let mut schedule = Schedule::default();
        schedule.add_claims(vec![(300, 9), (20, 3), (20, 1), (20, 2), (20, 5)]);
        schedule.add_sector(21, 77);
        assert_eq!(schedule.next_serial, 4);

        assert_eq!(schedule.take_due(20, 2).unwrap(), due(&[], &[], false));
        assert_eq!(schedule.take_due(300, 2).unwrap(), due(&[(1, 20), (2, 20)], &[], true));
        assert_eq!(schedule.overdue(300), Some(20));
        assert_eq!(schedule.take_due(300, 2).unwrap(), due(&[(3, 20), (5, 20)], &[], true));
        assert_eq!(schedule.overdue(300), Some(21));
        assert_eq!(schedule.take_due(300, 1).unwrap(), due(&[], &[77], false));
        assert_eq!(schedule.earliest, Some(300));
        assert_eq!(schedule.everything().unwrap(), due(&[(9, 300)], &[], false));
    }
}
