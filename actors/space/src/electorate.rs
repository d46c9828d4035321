//! Who has a vote in a space.
//!
//! A tenant that nobody admitted earns its vote by time alone, and no message marks that moment. So
//! such seats are kept by the epoch of joining, and one epoch says which of them count.

use surety_api::fabric::space::MAX_JOINING_EPOCHS;
use surety_api::{ActorID, ChainEpoch, Error, Result, wire};
use surety_runtime::{Map, SortedMap};

/// The holders of a space's seats.
#[wire]
pub struct Electorate {
    /// Every account that holds a seat, whether or not it counts yet.
    pub voters: Map<ActorID, Voter>,
    /// How many of them count.
    pub size: u64,
    /// Unadmitted tenants count if they joined at this epoch or before.
    pub joined_until: ChainEpoch,
    /// How many accounts do not count yet, by the epoch at which their first tenant joined.
    pub waiting: Counts,
}

/// One account's seats. It has one vote, until the last of them is gone.
#[wire]
#[derive(Default)]
pub struct Voter {
    /// Whether it is a governor.
    pub is_governor: bool,
    /// How many admitted tenants it is the root of.
    pub admitted: u64,
    /// When the first of its other tenants joined.
    pub first_joined: Option<ChainEpoch>,
    /// When the rest did. Most accounts have none, and every stored byte costs.
    pub also_joined: Counts,
    /// Its votes on open proposals, and on some that have closed since.
    pub votes: Vec<Cast>,
}

/// A vote.
#[wire]
#[derive(Copy)]
pub struct Cast {
    /// The proposal.
    pub proposal: u64,
    /// Whether it is in favour.
    pub approve: bool,
}

/// A reason to have a vote.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Seat {
    /// Being a governor.
    Governor,
    /// Being the root of a tenant that a proposal admitted.
    Admitted,
    /// Being the root of a tenant that joined an open space at this epoch.
    Unadmitted(ChainEpoch),
}

/// A count for each epoch.
#[wire]
#[derive(Default)]
pub struct Counts(pub SortedMap<ChainEpoch, u64>);

impl Counts {
    fn add(&mut self, epoch: ChainEpoch) -> Result<()> {
        let count = self.0.get(&epoch)?.unwrap_or(0);
        self.0.set(&epoch, count + 1);
        Ok(())
    }

    fn remove(&mut self, epoch: ChainEpoch) -> Result<()> {
        let count = self.0.take(&epoch)?.ok_or_else(|| Error::internal("a seat is missing"))?;
        if count > 1 {
            self.0.set(&epoch, count - 1);
        }
        Ok(())
    }
}

impl Voter {
    /// The best of its seats that counts.
    pub(crate) fn best_seat(&self, joined_until: ChainEpoch) -> Option<Seat> {
        match self {
            Self { is_governor: true, .. } => Some(Seat::Governor),
            Self { admitted: 1.., .. } => Some(Seat::Admitted),
            _ => self.first_joined.filter(|epoch| *epoch <= joined_until).map(Seat::Unadmitted),
        }
    }

    /// Whether it approved a proposal, if it has voted on it.
    pub(crate) fn vote_on(&self, proposal: u64) -> Option<bool> {
        self.votes.iter().find(|cast| cast.proposal == proposal).map(|cast| cast.approve)
    }

    pub(crate) fn gain(&mut self, seat: Seat) -> Result<()> {
        match (seat, self.first_joined) {
            (Seat::Governor, _) => self.is_governor = true,
            (Seat::Admitted, _) => self.admitted += 1,
            (Seat::Unadmitted(epoch), None) => self.first_joined = Some(epoch),
            (Seat::Unadmitted(epoch), Some(first)) => {
                self.first_joined = Some(first.min(epoch));
                self.also_joined.add(first.max(epoch))?;
            }
        }
        Ok(())
    }

    pub(crate) fn lose(&mut self, seat: Seat) -> Result<()> {
        match seat {
            Seat::Governor => self.is_governor = false,
            Seat::Admitted => self.admitted -= 1,
            Seat::Unadmitted(epoch) if self.first_joined == Some(epoch) => {
                self.first_joined = self.also_joined.0.first(1)?.pop().map(|(next, _)| next);
                self.first_joined.map_or(Ok(()), |next| self.also_joined.remove(next))?;
            }
            Seat::Unadmitted(epoch) => self.also_joined.remove(epoch)?,
        }
        Ok(())
    }
}

impl Default for Electorate {
    fn default() -> Self {
        Self { voters: Map::default(), size: 0, joined_until: -1, waiting: Counts::default() }
    }
}

impl Electorate {
    pub(crate) fn voter(&self, account: ActorID) -> Result<Voter> {
        Ok(self.voters.get(&account)?.unwrap_or_default())
    }

    pub(crate) fn counts(&self, account: ActorID) -> Result<bool> {
        Ok(self.voter(account)?.best_seat(self.joined_until).is_some())
    }

    /// Stores an account whose seats have changed.
    pub(crate) fn replace(&mut self, account: ActorID, before: &Voter, after: Voter) -> Result<()> {
        match (before.best_seat(self.joined_until), before.first_joined) {
            (Some(_), _) => self.size -= 1,
            (None, Some(epoch)) => self.waiting.remove(epoch)?,
            (None, None) => {}
        }
        match (after.best_seat(self.joined_until), after.first_joined) {
            (Some(_), _) => self.size += 1,
            (None, Some(epoch)) => self.waiting.add(epoch)?,
            (None, None) => {
                self.voters.remove(&account);
                return Ok(());
            }
        }
        self.voters.set(&account, after);
        Ok(())
    }

    /// Counts those who joined up to an epoch, as far as one message can. Returns whether it could.
    pub(crate) fn count_until(&mut self, until: ChainEpoch) -> Result<bool> {
        let mut due =
            self.waiting.0.first_while(MAX_JOINING_EPOCHS + 1, |epoch| *epoch <= until)?;
        let first_left = due.get(MAX_JOINING_EPOCHS).map(|(epoch, _)| *epoch);
        due.truncate(MAX_JOINING_EPOCHS);
        for (epoch, accounts) in due {
            self.waiting.0.remove(&epoch);
            self.size += accounts;
        }
        self.joined_until = self.joined_until.max(first_left.map_or(until, |epoch| epoch - 1));
        Ok(first_left.is_none())
    }
}
