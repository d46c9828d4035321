//! From probes to the six indicators.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use surety_api::Percent;
use surety_api::oracle::Indicators;

use super::evidence::{Lookup, Probe, Verdict};

/// The first report after a silence speaks for up to a week, so an outage must last this many
/// rounds to make one.
const ROUNDS_TO_BREAK_SILENCE: u8 = 3;

/// What is remembered of a provider from round to round.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Past {
    /// Whether each recent round had an outage, oldest first.
    pub outages: Vec<bool>,
    /// The last figure for indexing. An absent one meets no target, so this stands in while the
    /// monitor's indexer is away.
    pub indexing: Option<Percent>,
    /// Whether the last report told of a failure. It stands at the oracle until another comes.
    #[serde(default)]
    pub has_failed: bool,
    /// While it gets no reports because too little can be checked, the rounds on end that failed.
    #[serde(default)]
    pub failures_in_silence: Option<u8>,
}

/// What the probes of one piece showed.
#[derive(Default)]
struct Seen {
    weight: u64,
    probes: u64,
    failures: u64,
    was_right: bool,
    shows_loss: bool,
}

impl Seen {
    fn is_held(&self) -> bool {
        self.failures < self.probes && !self.shows_loss
    }

    /// One lost request does not tell of a piece as much as two do.
    fn is_in_doubt(&self) -> bool {
        (self.probes, self.failures, self.shows_loss) == (1, 1, false)
    }
}

/// A round's indicators, which it adds to the past. Where most of the bytes could not be checked,
/// there are some only to tell of a failure, or of its end.
pub fn measure(
    probes: &[Probe],
    lookups: &[Lookup],
    past: &mut Past,
    recent_rounds: usize,
) -> Option<Indicators> {
    let pieces = by_piece(probes);
    let right = Vec::from_iter(probes.iter().filter(|it| it.verdict == Verdict::Right));
    let has_failed = probes.iter().any(|probe| probe.verdict.is_failure());
    let checked = share(pieces.iter().map(|piece| (piece.was_right, piece.weight)));
    let is_vouched_for = !right.is_empty() && checked.is_none_or(|it| 2 * it.0 >= Percent::ALL.0);
    if !(has_failed || past.has_failed || is_vouched_for) {
        past.failures_in_silence = Some(0);
        return None;
    }
    let shows_loss = pieces.iter().any(|piece| piece.shows_loss);
    let failures = past.failures_in_silence.take().map(|rounds| rounds + 1);
    if !(is_vouched_for || shows_loss) && failures.is_some_and(|it| it < ROUNDS_TO_BREAK_SILENCE) {
        past.failures_in_silence = failures;
        return None;
    }
    let availability = availability(probes, &pieces)?;

    past.has_failed = has_failed;
    past.outages.push(availability.0 < Percent::ALL.0 / 4 * 3);
    past.outages.drain(..past.outages.len().saturating_sub(recent_rounds));
    let indexed = share(lookups.iter().filter_map(|it| Some((it.listed?, it.weight))));
    past.indexing = indexed.or(past.indexing.filter(|_| !lookups.is_empty()));

    // Of two middle figures the provider gets the kinder, as it does from the oracle.
    let unchecked = probes.iter().filter(|it| it.verdict == Verdict::Unchecked);
    let timed = if right.is_empty() { unchecked.collect() } else { right };
    let (latencies, speeds) = (sorted(&timed, |it| it.first_byte_ms), sorted(&timed, |it| it.mbps));
    Some(Indicators {
        availability: Some(availability),
        latency: latencies.get(latencies.len().saturating_sub(1) / 2).copied(),
        indexing: past.indexing,
        // Answers that could not be checked do not show that everything is held.
        retention: retention(&pieces).filter(|&held| is_vouched_for || held != Percent::ALL),
        bandwidth: speeds.get(speeds.len() / 2).copied(),
        stability: share(past.outages.iter().map(|outage| (!outage, 1))),
    })
}

fn by_piece(probes: &[Probe]) -> Vec<Seen> {
    let mut pieces = BTreeMap::<&str, Seen>::new();
    for probe in probes {
        let Some(piece) = &probe.piece else { continue };
        let seen = pieces.entry(piece).or_default();
        seen.weight = probe.weight;
        seen.probes += 1;
        seen.failures += u64::from(probe.verdict.is_failure());
        seen.was_right |= probe.verdict == Verdict::Right;
        seen.shows_loss |= probe.verdict.shows_loss();
    }
    pieces.into_values().collect()
}

/// The share of probes or of bytes, whichever is lower: neither small pieces nor large ones can
/// hide the loss of the others.
fn availability(probes: &[Probe], pieces: &[Seen]) -> Option<Percent> {
    let by_count = share(probes.iter().map(|probe| (!probe.verdict.is_failure(), 1)));
    if pieces.iter().all(|piece| piece.weight == pieces[0].weight) {
        return by_count;
    }
    let by_bytes = share(pieces.iter().flat_map(|piece| {
        let failed = piece.weight.saturating_mul(piece.failures).div_ceil(piece.probes);
        [(false, failed), (true, piece.weight - failed)]
    }));
    lower(by_count, by_bytes)
}

/// The lower of the share of pieces and the share of bytes, for the same reason.
fn retention(pieces: &[Seen]) -> Option<Percent> {
    let by_count = share(pieces.iter().filter(|it| !it.is_in_doubt()).map(|it| (it.is_held(), 1)));
    lower(by_count, share(pieces.iter().map(|piece| (piece.is_held(), piece.weight))))
}

fn lower(first: Option<Percent>, second: Option<Percent>) -> Option<Percent> {
    first.into_iter().chain(second).min_by_key(|share| share.0)
}

/// The figures of the probes that had the provider to themselves, or else of all.
fn sorted(probes: &[&Probe], figure: fn(&Probe) -> Option<u32>) -> Vec<u32> {
    let of = |crowded| {
        probes.iter().filter(move |it| it.crowded == crowded).filter_map(move |it| figure(it))
    };
    let mut figures = Vec::from_iter(of(false));
    if figures.is_empty() {
        figures.extend(of(true));
    }
    figures.sort_unstable();
    figures
}

/// Of outcomes with their weights. Rounded down, so that 100% means every one.
fn share(outcomes: impl Iterator<Item = (bool, u64)>) -> Option<Percent> {
    let (good, all) = outcomes.fold((0, 0), |(good, all), (is_good, weight)| {
        (good + u128::from(is_good) * u128::from(weight), all + u128::from(weight))
    });
    Some(Percent((good * u128::from(Percent::ALL.0)).checked_div(all)? as u16))
}

#[cfg(test)]
mod tests {
    use super::Verdict::*;
    use super::*;

    fn probe(piece: &str, verdict: Verdict, figure: u32) -> Probe {
        let (piece, figure) = (Some(piece.into()), Some(figure));
        Probe {
            piece,
            verdict,
            weight: 128,
            first_byte_ms: figure,
            mbps: figure,
            ..Probe::new(None)
        }
    }

    fn once(probes: &[Probe]) -> Option<Indicators> {
        measure(probes, &[], &mut Past::default(), 24)
    }

    #[test]
    fn only_right_answers_are_timed() {
        let crowded = Probe { crowded: true, ..probe("a", Right, 900) };
        let probes =
            [probe("a", Right, 40), probe("a", Right, 60), probe("a", Missing, 1), crowded];
        let figures = |probes| once(probes).map(|it| (it.latency, it.bandwidth));
        assert_eq!(figures(&probes), Some((Some(40), Some(60))));
        assert_eq!(figures(&probes[2..]), Some((Some(900), Some(900))));
        assert_eq!(figures(&probes[2..3]), Some((None, None)));
    }

    #[test]
    fn an_outage_loses_no_piece_but_a_piece_must_be_seen() {
        let probes = [
            [probe("held", Right, 1), probe("held", Refused, 1)],
            [probe("holed", Right, 1), probe("holed", WrongBytes, 1)],
            [probe("hidden", Refused, 1), probe("hidden", TimedOut, 1)],
        ];
        let measured = once(probes.as_flattened()).unwrap();
        assert_eq!([measured.availability, measured.retention], [Some(Percent(3_333)); 2]);
    }

    fn large(verdict: Verdict) -> Probe {
        Probe { weight: 32 << 30, ..probe("large", verdict, 1) }
    }

    fn shares(probes: &[Probe]) -> Option<[u16; 2]> {
        once(probes).map(|it| [it.availability, it.retention].map(|share| share.unwrap().0))
    }

    #[test]
    fn no_unchecked_answer_excuses_a_failure() {
        let measured = once(&[large(Unchecked), large(Refused)]).unwrap();
        assert_eq!((measured.availability, measured.retention), (Some(Percent(5_000)), None));
        assert_eq!(shares(&[large(Unchecked), large(Missing)]), Some([5_000, 0]));
    }

    #[test]
    fn a_small_piece_speaks_only_for_its_bytes() {
        let small = |verdict| probe("small", verdict, 1);
        assert_eq!(shares(&[small(Right), large(Missing)]), Some([0, 0]));
        assert_eq!(shares(&[small(Right), large(Unchecked)]), None);
        assert_eq!(shares(&[small(Missing), large(Right)]), Some([5_000, 5_000]));
        assert_eq!(shares(&[small(Refused), large(Right)]), Some([5_000, 9_999]));
    }

    fn reported<const N: usize>(rounds: [Verdict; N]) -> [Option<u16>; N] {
        let mut past = Past::default();
        rounds.map(|verdict| {
            measure(&[large(verdict)], &[], &mut past, 4).map(|it| it.availability.unwrap().0)
        })
    }

    #[test]
    fn the_end_of_an_outage_is_reported_even_if_nothing_can_be_checked() {
        let rounds = [Unchecked, Unreachable, Unreachable, Unreachable, Unchecked, Unchecked];
        assert_eq!(reported(rounds), [None, None, None, Some(0), Some(10_000), None]);
    }

    #[test]
    fn a_short_outage_breaks_no_silence_but_a_loss_or_a_check_does() {
        assert_eq!(reported([Unchecked, Refused, Refused, Unchecked, Refused]), [None; 5]);
        assert_eq!(reported([Unchecked, Missing]), [None, Some(0)]);
        assert_eq!(reported([Unchecked, Right, Refused]), [None, Some(10_000), Some(0)]);
    }

    #[test]
    fn stability_forgets_old_outages() {
        let mut past = Past::default();
        let stability = [2, 1, 0, 0, 0].map(|failed| {
            let verdict = |index| if index < failed { Unreachable } else { Right };
            let probes = Vec::from_iter((0..4).map(|index| probe("a", verdict(index), 1)));
            measure(&probes, &[], &mut past, 4).unwrap().stability.unwrap().0
        });
        assert_eq!(stability, [0, 5_000, 6_666, 7_500, 10_000]);
    }

    #[test]
    fn indexing_stands_while_the_indexer_is_away() {
        let mut past = Past::default();
        let rounds: [&[_]; 4] = [&[None], &[Some(true), Some(false), None], &[None], &[]];
        let indexing = rounds.map(|answers| {
            let lookup = |&listed| Lookup { payload: String::new(), weight: 1, listed };
            let lookups = Vec::from_iter(answers.iter().map(lookup));
            measure(&[probe("a", Right, 1)], &lookups, &mut past, 4).unwrap().indexing
        });
        assert_eq!(indexing, [None, Some(Percent(5_000)), Some(Percent(5_000)), None]);
    }
}
