//! Values that change from one pairing epoch to the next, and are kept for the recent ones.

use surety_api::{ChainEpoch, Result, Wire, wire};
use surety_relay_rules::Timeline;
use surety_runtime::Link;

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

/// Up to here a value is hardly longer than a link to it. The ratings of one page are such a value.
const MAX_IN_PLACE_BYTES: usize = 64;

#[wire]
enum Version<T> {
    InPlace(T),
    Linked(Link<T>),
}

impl<T: Wire> Version<T> {
    fn new(value: &T) -> Result<Self> {
        if wire::encode(value).len() <= MAX_IN_PLACE_BYTES {
            return Ok(Self::InPlace(value.clone()));
        }
        Link::new(value).map(Self::Linked)
    }

    fn load(&self) -> Result<T> {
        match self {
            Self::InPlace(value) => Ok(value.clone()),
            Self::Linked(link) => link.load(),
        }
    }
}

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
