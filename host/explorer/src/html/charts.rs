//! Charts, as inline SVG. What colour tells, a shape or a caption tells too.

use maud::{Markup, html};
use surety_api::{ChainEpoch, Percent, TokenAmount};
use surety_views::{Cell, Chart, Payout, Plot, label};

/// The plot's edges in a picture of 340 by 140, which fits a phone without shrinking its text.
const LEFT: f64 = 66.0;
const RIGHT: f64 = 334.0;
const TOP: f64 = 10.0;
const BOTTOM: f64 = 116.0;

pub fn chart(chart: &Chart, now: ChainEpoch) -> Markup {
    match chart {
        Chart::Readings(plot) => readings(plot, now),
        Chart::Payouts(payouts) => bars(payouts, now),
    }
}

/// Maps one range onto another.
fn scale((low, high): (f64, f64), (from, to): (f64, f64)) -> impl Fn(f64) -> f64 {
    move |value| ((from + (value - low) / (high - low) * (to - from)) * 10.0).round() / 10.0
}

/// The least and the most of an axis: round figures, with room around the values.
fn axis(least: u32, most: u32, limit: u32) -> (u32, u32) {
    let spread = (most - least).max(most / 50).max(2);
    let step = u64::from(10u32.pow(spread.ilog10()) / 2).max(1);
    let margin = u64::from(spread / 8).max(1);
    let low = u64::from(least).saturating_sub(margin) / step * step;
    let high = (u64::from(most) + margin).next_multiple_of(step).min(limit.max(most).into());
    (low as u32, high as u32)
}

fn readings(plot: &Plot, now: ChainEpoch) -> Markup {
    let Plot { indicator, spans, target } = plot;
    let (Some(&(start, ..)), Some(&(_, end, latest))) = (spans.first(), spans.last()) else {
        return html! {};
    };
    let values = spans.iter().map(|span| span.2).chain(*target);
    let (least, most) =
        values.fold((latest, latest), |(low, high), it| (low.min(it), high.max(it)));
    let limit = indicator.unit.map_or(Percent::ALL.0.into(), |_| u32::MAX);
    let (low, high) = axis(least, most, limit);
    let x = scale((start as f64, end.max(start + 1) as f64), (LEFT, RIGHT));
    let y = scale((low.into(), high.into()), (BOTTOM, TOP));

    // A reading speaks for the span before it, so the line is steps, with gaps between spans.
    let (mut line, mut reached) = (String::new(), None);
    for &(from, to, value) in spans {
        let verb = if reached.replace(to) == Some(from) { 'L' } else { 'M' };
        line += &format!("{verb}{} {}H{}", x(from as f64), y(value.into()), x(to as f64));
    }
    let is_missed = |value| target.is_some_and(|target| !indicator.meets(value, target));
    let missed = Vec::from_iter(spans.iter().filter(|span| is_missed(span.2)));
    let legend = target.map_or("No target".into(), |target| {
        let (sign, target) = (if indicator.is_ceiling { '≤' } else { '≥' }, indicator.show(target));
        format!("Dashed: {sign} {target}. × Missed: {} of {}.", missed.len(), spans.len())
    });
    let marks = html! {
        @for &&(from, to, _) in &missed {
            @let (left, right) = (x(from as f64), x(to as f64));
            @let width = format!("{:.1}", right - left);
            rect.missed x=(left) y=(TOP) width=(width) height=(BOTTOM - TOP) {}
        }
        @if let Some(target) = target {
            path.target d=(format!("M{LEFT} {}H{RIGHT}", y((*target).into()))) {}
        }
        path.line d=(line) {}
        @for &&(from, to, value) in &missed {
            @let (x, y) = (x(from.midpoint(to) as f64), y(value.into()));
            path.cross d=(format!("M{x} {y}m-3 -3l6 6m0 -6l-6 6")) {}
        }
    };
    let ends = [start, end].map(|epoch| Cell::Epoch(epoch).words(now));
    let range = [low, high].map(|value| indicator.show(value));
    figure((&label(indicator.key), &indicator.show(latest)), &legend, range, ends, marks)
}

fn bars(payouts: &[Payout], now: ChainEpoch) -> Markup {
    let (Some(first), Some(last)) = (payouts.first(), payouts.last()) else { return html! {} };
    let words = |amount: &TokenAmount| Cell::from(amount).words(now);
    let float = |amount: &TokenAmount| amount.atto().to_string().parse::<f64>().unwrap_or_default();
    let most = payouts.iter().map(|it| &it.paid + &it.withheld).max().unwrap_or_default();
    let height = scale((0.0, float(&most).max(1.0)), (0.0, BOTTOM - TOP));
    let slot = (RIGHT - LEFT) / payouts.len() as f64;
    let width = (slot * 0.7).min(36.0);
    let marks = html! {
        @for (at, payout) in payouts.iter().enumerate() {
            @let x = format!("{:.1}", LEFT + slot * (at as f64 + 0.5) - width / 2.0);
            @let (paid, withheld) = (height(float(&payout.paid)), height(float(&payout.withheld)));
            g {
                title { (words(&payout.paid)) ", " (Cell::Epoch(payout.epoch).words(now)) }
                rect.withheld x=(x) y=(BOTTOM - paid - withheld) width=(width) height=(withheld) {}
                rect.paid x=(x) y=(BOTTOM - paid) width=(width) height=(paid) {}
            }
        }
    };
    let paid: TokenAmount = payouts.iter().map(|it| &it.paid).sum();
    let withheld: TokenAmount = payouts.iter().map(|it| &it.withheld).sum();
    let legend = match withheld.is_zero() {
        true => "One bar for each payout that is listed.".into(),
        false => format!("Outlined: {} withheld.", words(&withheld)),
    };
    let ends = [first, last].map(|payout| Cell::Epoch(payout.epoch).words(now));
    let top = float(&most) / 1e18;
    let range =
        ["0".into(), if top < 100.0 { format!("{top:.2} FIL") } else { format!("{top:.0} FIL") }];
    figure(("Payouts", &words(&paid)), &legend, range, ends, marks)
}

fn figure(
    (title, headline): (&str, &str),
    legend: &str,
    [low, high]: [String; 2],
    [start, end]: [String; 2],
    marks: Markup,
) -> Markup {
    html! {
        figure data-chart=(title) {
            figcaption { span { (title) } strong { (headline) } }
            svg viewBox="0 0 340 140" role="img" aria-label={ (title) ". " (legend) } {
                path.grid d=(format!("M{LEFT} {TOP}H{RIGHT}M{LEFT} {BOTTOM}H{RIGHT}")) {}
                text x=(LEFT - 6.0) y=(TOP + 4.0) text-anchor="end" { (high) }
                text x=(LEFT - 6.0) y=(BOTTOM + 3.0) text-anchor="end" { (low) }
                text x=(LEFT) y=(BOTTOM + 18.0) { (start) }
                text x=(RIGHT) y=(BOTTOM + 18.0) text-anchor="end" { (end) }
                (marks)
            }
            p.note { (legend) }
        }
    }
}
