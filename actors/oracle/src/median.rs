//! From reports to a reading.

use surety_api::oracle::{Indicators, Measurement};

use crate::state::Voice;

/// Which of two middle values is the kinder to the provider.
#[derive(Clone, Copy)]
enum Kinder {
    Higher,
    Lower,
}

/// The median of each indicator that a quorum has measured, if there is any.
///
/// The quorum holds for each indicator, or one reporter could decide those that the rest leave out.
pub fn reading(voices: &[Voice], quorum: u32) -> Option<Measurement> {
    let epoch = voices.iter().map(|voice| voice.epoch).max()?;
    let indicators = match voices {
        [only] if quorum <= 1 => only.indicators,
        _ => Indicators {
            availability: median(voices, quorum, Kinder::Higher, |all| all.availability),
            latency: median(voices, quorum, Kinder::Lower, |all| all.latency),
            indexing: median(voices, quorum, Kinder::Higher, |all| all.indexing),
            retention: median(voices, quorum, Kinder::Higher, |all| all.retention),
            bandwidth: median(voices, quorum, Kinder::Higher, |all| all.bandwidth),
            stability: median(voices, quorum, Kinder::Higher, |all| all.stability),
        },
    };
    (indicators != Indicators::default()).then_some(Measurement { epoch, indicators })
}

fn median<T: Copy + Ord>(
    voices: &[Voice],
    quorum: u32,
    kinder: Kinder,
    indicator: fn(&Indicators) -> Option<T>,
) -> Option<T> {
    let mut values: Vec<T> = Vec::with_capacity(voices.len());
    for value in voices.iter().filter_map(|voice| indicator(&voice.indicators)) {
        // There are few, and the library's sort would add kilobytes that every call pays to load.
        values.insert(values.partition_point(|other| *other < value), value);
    }
    let middle = match kinder {
        Kinder::Higher => values.len() / 2,
        Kinder::Lower => values.len().saturating_sub(1) / 2,
    };
    values.get(middle).copied().filter(|_| values.len() >= quorum as usize)
}
