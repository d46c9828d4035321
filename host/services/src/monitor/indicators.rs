//! From probes to the six indicators.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use surety_api::Percent;
use surety_api::oracle::Indicators;

use super::evidence::{Lookup, Probe, Verdict};

/// What is remembered of a provider from round to round.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Past {
    /// Whether each recent round had an outage, oldest first.
    pub outages: Vec<bool>,
    /// The last figure for indexing. An absent one meets no target, so this stands in while the
    /// monitor's indexer is away.
    pub indexing: Option<Percent>,
}

/// A round's indicators, which it adds to the past. Without a probe that counts there are none.
pub fn measure(
    probes: &[Probe],
    lookups: &[Lookup],
    past: &mut Past,
    recent_rounds: usize,
) -> Option<Indicators> {
    // Blind probes can fail but never pass, so they count only where every one has failed.
    let serves_unchecked = probes.iter().any(|it| it.blind && it.verdict == Verdict::Unchecked);
    let counts = |it: &&Probe| it.verdict != Verdict::Unchecked && !(it.blind && serves_unchecked);
    let probes = Vec::from_iter(probes.iter().filter(counts));
    let right = Vec::from_iter(probes.iter().copied().filter(|it| it.verdict == Verdict::Right));
    let availability = share(probes.iter().map(|probe| probe.verdict == Verdict::Right))?;

    past.outages.push(4 * (probes.len() - right.len()) > probes.len());
    past.outages.drain(..past.outages.len().saturating_sub(recent_rounds));
    let indexed = share(lookups.iter().filter_map(|lookup| lookup.listed));
    past.indexing = indexed.or(past.indexing.filter(|_| !lookups.is_empty()));

    // Of two middle figures the provider gets the kinder, as it does from the oracle.
    let (latencies, speeds) = (sorted(&right, |it| it.first_byte_ms), sorted(&right, |it| it.mbps));
    Some(Indicators {
        availability: Some(availability),
        latency: latencies.get(latencies.len().saturating_sub(1) / 2).copied(),
        indexing: past.indexing,
        retention: retention(&probes),
        bandwidth: speeds.get(speeds.len() / 2).copied(),
        stability: share(past.outages.iter().map(|outage| !outage)),
    })
}

/// A piece is held if it gave right bytes, and no answer showed that a part of it is gone.
fn retention(probes: &[&Probe]) -> Option<Percent> {
    let mut pieces = BTreeMap::<&str, (bool, bool)>::new();
    for probe in probes {
        let Some(piece) = &probe.piece else { continue };
        let (was_right, was_wrong) = pieces.entry(piece).or_default();
        *was_right |= probe.verdict == Verdict::Right;
        *was_wrong |= probe.verdict.shows_loss();
    }
    share(pieces.into_values().map(|(was_right, was_wrong)| was_right && !was_wrong))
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

/// Rounded down, so that 100% means every one.
fn share(outcomes: impl Iterator<Item = bool>) -> Option<Percent> {
    let (good, all) = outcomes.fold((0, 0), |(good, all), is| (good + u64::from(is), all + 1));
    Some(Percent((good * u64::from(Percent::ALL.0)).checked_div(all)? as u16))
}

#[cfg(test)]
mod tests {
    use super::Verdict::*;
    use super::*;

    fn probe(piece: &str, verdict: Verdict, figure: u32) -> Probe {
        let (piece, figure) = (Some(piece.into()), Some(figure));
        Probe { piece, verdict, first_byte_ms: figure, mbps: figure, ..Probe::new(None) }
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

    #[test]
    fn blind_probes_count_only_if_all_fail() {
        let blind = |verdict| Probe { blind: true, ..probe("large", verdict, 1) };
        assert_eq!(once(&[blind(Unchecked), blind(Refused)]), None);
        let availability = |probes: &[Probe]| once(probes).unwrap().availability.unwrap().0;
        assert_eq!(availability(&[probe("a", Right, 1), blind(Unchecked), blind(Refused)]), 10_000);
        assert_eq!(availability(&[probe("a", Right, 1), blind(Missing)]), 5_000);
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
            let lookup = |&listed| Lookup { payload: String::new(), listed };
            let lookups = Vec::from_iter(answers.iter().map(lookup));
            measure(&[probe("a", Right, 1)], &lookups, &mut past, 4).unwrap().indexing
        });
        assert_eq!(indexing, [None, Some(Percent(5_000)), Some(Percent(5_000)), None]);
    }
}
