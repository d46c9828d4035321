//! Values that change from one pairing epoch to the next, and are kept for the recent ones.

use surety_api::{ChainEpoch, Result, Wire, wire};
use surety_relay_rules::Timeline;
use surety_runtime::Link;

/// A value in every kept epoch, and in the next. Epochs without a change share a block.
///
/// A busy timeline has a dozen links, so it is kept out of the map's nodes, where every write to
/// a neighbour would pay for it.
#[wire]
pub struct History<T>(Link<Timeline<Link<T>>>);

impl<T: Wire> History<T> {
    /// The value in an epoch, if it had one by then.
    pub(crate) fn at(history: Option<Self>, epoch: ChainEpoch) -> Result<Option<T>> {
        Self::open(history)?.at(epoch).map(Link::load).transpose()
    }

    /// The history with a new value from an epoch on, less what no epoch since `oldest` sees.
    pub(crate) fn with(
        history: Option<Self>,
        from: ChainEpoch,
        value: &T,
        oldest: ChainEpoch,
    ) -> Result<Self> {
        let mut timeline = Self::open(history)?;
        timeline.set(from, Link::new(value)?, oldest);
        Link::new(&timeline).map(Self)
    }

    fn open(history: Option<Self>) -> Result<Timeline<Link<T>>> {
        history.map_or(Ok(Timeline::default()), |history| history.0.load())
    }
}
