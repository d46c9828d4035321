//! A provider's readings, against its targets.

use surety_api::ActorID;
use surety_api::oracle::{GetHistory, GetSli, Indicators, MAX_SPAN, Measurement, Span, Subject};
use surety_api::units::DAY;
use surety_api::{Epochs, Paging};

use crate::model::fields;
use crate::read::{Reader, Result};
use crate::{Cell, Chart, INDICATORS, Indicator, Plot, Section, Table, Tone, Urgency};

/// How far back readings are plotted, if they fit one page of the oracle's history.
const PLOTTED: Epochs = 30 * DAY;

/// The most requests for a plot, each of a shorter time than the last.
const MAX_ATTEMPTS: usize = 4;

/// Whose service it is, and what it has promised.
pub struct Promise<'a> {
    pub oracle: Option<ActorID>,
    pub provider: Subject,
    /// What to call it in a sentence.
    pub name: String,
    /// The strictest of these counts.
    pub targets: &'a [Indicators],
}

pub fn section(r: &Reader, promise: Promise) -> Result<Section> {
    let Promise { oracle, provider, name, targets } = promise;
    r.section(("service", "Service"), |section| {
        let latest =
            oracle.map(|oracle| r.ask(oracle, &GetSli { provider })).transpose()?.flatten();
        let missed = latest.map(|latest| missed(targets, &latest.indicators)).unwrap_or_default();
        section.facts = fields![
            last_reading: latest.map(|latest| Cell::Epoch(latest.epoch)),
            missed_targets: Cell::list(missed.iter().map(|indicator| indicator.key)),
        ];
        let reading = latest.map(|latest| latest.indicators).unwrap_or_default();
        let rows = INDICATORS.iter().filter_map(|indicator| row(indicator, &reading, targets));
        section.tables.push(Table::whole("indicators", rows.collect()));

        if !targets.is_empty() && latest.is_none_or(|it| it.epoch < r.now() - MAX_SPAN) {
            let text = format!("{name} has targets, and no reading from the last 7 days.");
            r.flag(Urgency::Risk, "no_reading", text, None);
        } else if !missed.is_empty() {
            let told = missed.iter().map(|indicator| shortfall(indicator, &reading, targets));
            let text = format!("{name} misses {}.", told.collect::<Vec<_>>().join(", "));
            r.flag(Urgency::Risk, "missed_targets", text, None);
        }
        if let (Some(oracle), Some(latest), true) = (oracle, latest, r.scope.has_history) {
            section.charts = plots(&recent_spans(r, oracle, provider, latest)?, targets);
        }
        Ok(())
    })
}

/// The indicators whose target a reading misses. What was not measured is not met.
pub fn missed(targets: &[Indicators], reading: &Indicators) -> Vec<&'static Indicator> {
    let is_missed = |indicator: &&Indicator| {
        let is_met = |target| indicator.of(reading).is_some_and(|had| indicator.meets(had, target));
        !indicator.strictest(targets).is_none_or(is_met)
    };
    INDICATORS.iter().filter(is_missed).collect()
}

/// The indicators that are set, as one cell.
pub fn cell(indicators: &Indicators) -> Cell {
    let set = |it: &'static Indicator| Some((it.key, Cell::Measure(it, it.of(indicators)?)));
    Cell::Record(INDICATORS.iter().filter_map(set).collect())
}

fn row(
    indicator: &'static Indicator,
    reading: &Indicators,
    targets: &[Indicators],
) -> Option<crate::Fields> {
    let (had, target) = (indicator.of(reading), indicator.strictest(targets));
    let verdict = match (had, target) {
        (None, None) => return None,
        (Some(_), None) => Cell::None,
        (Some(had), Some(target)) if indicator.meets(had, target) => Cell::State("met", Tone::Good),
        (_, Some(_)) => Cell::State("missed", Tone::Bad),
    };
    let [had, target] = [had, target].map(|it| it.map(|value| Cell::Measure(indicator, value)));
    Some(fields![indicator: indicator.key, reading: had, target: target, verdict: verdict])
}

fn shortfall(indicator: &Indicator, reading: &Indicators, targets: &[Indicators]) -> String {
    let show = |value: Option<u32>| value.map_or("unmeasured".into(), |it| indicator.show(it));
    let (had, target) = (show(indicator.of(reading)), show(indicator.strictest(targets)));
    format!("{} ({had} against {target})", indicator.key)
}

/// The spans up to the latest reading. History is paged oldest first, so where a month has too
/// many, this asks again for a little less time than the page before covered.
fn recent_spans(
    r: &Reader,
    oracle: ActorID,
    provider: Subject,
    latest: Measurement,
) -> Result<Vec<Span>> {
    let (mut length, mut spans) = (PLOTTED, Vec::new());
    for _ in 0..MAX_ATTEMPTS {
        let (from, paging) = (latest.epoch.saturating_sub(length).max(0), Paging::default());
        let page = r.ask(oracle, &GetHistory { provider, from, paging })?;
        spans = page.items;
        match (&spans[..], page.next) {
            ([first, .., last], Some(_)) => {
                length = last.end.saturating_sub(first.end).clamp(0, length) * 3 / 4;
            }
            _ => break,
        }
    }
    // A space may name any actor as its oracle.
    spans.retain(|span| 0 <= span.start && span.start < span.end && span.end <= r.now());
    Ok(spans)
}

fn plots(spans: &[Span], targets: &[Indicators]) -> Vec<Chart> {
    let plot = |indicator: &'static Indicator| {
        let measured = |span: &Span| Some((span.start, span.end, indicator.of(&span.indicators)?));
        let spans = Vec::from_iter(spans.iter().filter_map(measured));
        let target = indicator.strictest(targets);
        (!spans.is_empty()).then_some(Chart::Readings(Plot { indicator, spans, target }))
    };
    INDICATORS.iter().filter_map(plot).collect()
}

#[cfg(test)]
mod tests {
    use surety_api::Percent;
    use surety_api::storage::scoring::score;

    use super::*;

    /// Each indicator absent or at one of three levels, by the digits of a number in base 4.
    fn numbered(number: u16) -> Indicators {
        let level = |at: u16| Some(number >> (2 * at) & 3).filter(|level| *level > 0);
        Indicators {
            availability: level(0).map(Percent),
            latency: level(1).map(Into::into),
            indexing: level(2).map(Percent),
            retention: level(3).map(Percent),
            bandwidth: level(4).map(Into::into),
            stability: level(5).map(Percent),
        }
    }

    #[test]
    fn the_targets_that_are_missed_are_those_that_the_score_counts() {
        for targets in (1..4096).step_by(37).map(numbered) {
            let set = INDICATORS.iter().filter(|it| it.of(&targets).is_some()).count();
            for reading in (0..4096).step_by(29).map(numbered) {
                let met = set - missed(&[targets], &reading).len();
                assert_eq!(usize::from(score(&targets, &reading)), 100 * met / set);
            }
        }
    }
}
