//! Values that change from one pairing epoch to the next, and are kept for the recent ones.

use surety_api::{ChainEpoch, Result, Wire, wire};
use surety_relay_rules::Timeline;
use surety_runtime::{Link, MaybeLink};

/// A value in every kept epoch, and in the next. Epochs without a change share a block.
///
/// The earlier versions have a block of their own, which only an epoch's first change rewrites.
#[wire]
pub struct History<T> {
    /// The first epoch of the latest version.
    from: ChainEpoch,
    latest: Version<T>,
    earlier: Option<Link<Timeline<Version<T>>>>,
}

/// Up to this size a value is hardly longer than a link to it, as are the ratings of one page.
type Version<T> = MaybeLink<T, 64>;

impl<T: Wire> History<T> {
    /// The value in an epoch, if it had one by then.
    pub(crate) fn at(&self, epoch: ChainEpoch) -> Result<Option<T>> {
        if epoch >= self.from {
            return self.latest.load().map(Some);
        }
        self.earlier()?.at(epoch).map(Version::load).transpose()
    }

    /// A history with a new value from an epoch on, less what no epoch since `oldest` sees.
    pub(crate) fn after(
        old: Option<Self>,
        from: ChainEpoch,
        value: &T,
        oldest: ChainEpoch,
    ) -> Result<Self> {
        let earlier = match old {
            Some(old) if old.from < from => {
                let mut earlier = old.earlier()?;
                earlier.set(old.from, old.latest, oldest);
                Some(Link::new(&earlier)?)
            }
            replaced => replaced.and_then(|old| old.earlier),
        };
        Ok(Self { from, latest: Version::new(value)?, earlier })
    }

    fn earlier(&self) -> Result<Timeline<Version<T>>> {
        self.earlier.as_ref().map_or(Ok(Timeline::default()), Link::load)
    }
}
