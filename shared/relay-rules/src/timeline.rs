//! A value that changes between pairing epochs, and remembers what it was in the kept ones.

use surety_api::{ChainEpoch, wire};

#[wire]
struct Version<T> {
    from: ChainEpoch,
    value: T,
}

/// The versions of a value, oldest first. Nothing has to happen when an epoch starts.
#[wire]
pub struct Timeline<T>(Vec<Version<T>>);

impl<T> Default for Timeline<T> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

impl<T> Timeline<T> {
    /// The value in an epoch.
    pub fn at(&self, epoch: ChainEpoch) -> Option<&T> {
        self.0.iter().rfind(|version| version.from <= epoch).map(|version| &version.value)
    }

    /// The first epoch of the latest version.
    pub fn last_change(&self) -> Option<ChainEpoch> {
        self.0.last().map(|version| version.from)
    }

    /// The same versions, each with its value converted.
    pub fn map<U>(self, mut convert: impl FnMut(T) -> U) -> Timeline<U> {
        let version = |Version { from, value }| Version { from, value: convert(value) };
        Timeline(self.0.into_iter().map(version).collect())
    }

    /// Sets the value from an epoch on, and forgets what no epoch since `oldest` sees.
    pub fn set(&mut self, from: ChainEpoch, value: T, oldest: ChainEpoch) {
        self.0.retain(|version| version.from < from);
        self.0.push(Version { from, value });
        let forgotten = self.0.iter().rposition(|version| version.from <= oldest);
        self.0.drain(..forgotten.unwrap_or(0));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn keeps_what_kept_epochs_see_and_no_more() {
        let mut timeline = Timeline::default();
        for (from, value) in [(10, 'a'), (20, 'b'), (30, 'x'), (30, 'c')] {
            timeline.set(from, value, 0);
        }
        assert_eq!(
            [9, 10, 29, 30].map(|epoch| timeline.at(epoch).copied()),
            [None, Some('a'), Some('b'), Some('c')]
        );
        timeline.set(40, 'd', 25);
        assert_eq!((timeline.at(19), timeline.at(25)), (None, Some(&'b')));
        assert_eq!((timeline.at(ChainEpoch::MAX), timeline.last_change()), (Some(&'d'), Some(40)));
    }
}
