//! The benchmark's results as a Markdown table and an SVG chart, for the manual.

use std::fs;
use std::path::Path;

use anyhow::{Context, Result};
use surety_human::files::shown;
use surety_human::text::grouped;

use crate::{Row, mean_advantage};
use surety_test_chain::Builtins;

/// The chart's axis runs from 10^6 to 10^10 gas, which is a whole block.
const DECADES: [&str; 5] = ["1M", "10M", "100M", "1B", "10B"];
const LEAST_EXPONENT: f64 = 6.0;

const LABEL_WIDTH: usize = 150;
const DECADE_WIDTH: usize = 140;
const HEAD_HEIGHT: usize = 60;
const ROW_HEIGHT: usize = 24;

const OURS: &str = "#0b62d6";
const PEER: &str = "#c2571a";

/// Writes `gas-table.md` and `gas.svg`.
pub fn write(rows: &[Row], builtins: &Builtins, folder: &Path) -> Result<()> {
    let write = || {
        fs::create_dir_all(folder)?;
        fs::write(folder.join("gas-table.md"), table(rows, builtins))?;
        fs::write(folder.join("gas.svg"), chart(rows))
    };
    write().with_context(|| format!("cannot write the report into {}", shown(folder)))
}

/// Every row, in Markdown.
pub fn table(rows: &[Row], builtins: &Builtins) -> String {
    let actors = if builtins.are_mocks() { "mocks of the" } else { "the real" };
    let mut text = format!(
        "# Gas by row\n\nWritten by `surety bench --report`, on {actors} built-in actors. \
         [Gas](gas.md) gives the method.\n\n\
         | Row | Work | Gas | Budget | Peer | Peer / gas | Gas / floor | Growth |\n\
         |---|---|--:|--:|--:|--:|--:|--:|\n"
    );
    for row @ Row { budget, gas, .. } in rows {
        let cells = [
            format!("`{}`", budget.name),
            budget.work.clone(),
            grouped(*gas),
            grouped(budget.budget),
            budget.peer.map(grouped).unwrap_or_default(),
            budget.peer.map(|peer| format!("{:.1}", ratio(peer, *gas))).unwrap_or_default(),
            budget.floor.map(|floor| format!("{:.2}", ratio(*gas, floor))).unwrap_or_default(),
            row.growth(rows).map(|growth| format!("{growth:.2}")).unwrap_or_default(),
        ];
        text += &format!("| {} |\n", cells.join(" | "));
    }
    if let Some(mean) = mean_advantage(rows) {
        text += &format!(
            "\nOver the `sla.` rows, the geometric mean of peer / gas is **{mean:.1}**.\n"
        );
    }
    text
}

/// The rows that have a peer, as pairs of dots on a logarithmic axis.
pub fn chart(rows: &[Row]) -> String {
    let pairs: Vec<_> = rows.iter().filter_map(|row| Some((row, row.budget.peer?))).collect();
    let width = LABEL_WIDTH + DECADE_WIDTH * DECADES.len() - DECADE_WIDTH / 2;
    let height = HEAD_HEIGHT + ROW_HEIGHT * pairs.len();
    let mut svg = format!(
        r##"<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" font-family="sans-serif" font-size="12">
<rect width="100%" height="100%" fill="#fff"/>
<text x="10" y="20" font-size="14">Gas of one message: <tspan fill="{OURS}">Surety</tspan> and <tspan fill="{PEER}">the Solidity contracts</tspan></text>
"##
    );
    for (decade, label) in DECADES.iter().enumerate() {
        let (x, top) = (LABEL_WIDTH + DECADE_WIDTH * decade, HEAD_HEIGHT - 14);
        svg += &format!(
            r##"<path d="M{x} {top}V{height}" stroke="#ddd"/><text x="{x}" y="{}" text-anchor="middle">{label}</text>
"##,
            top - 4
        );
    }
    let across = |gas: u64| {
        LABEL_WIDTH as f64 + ((gas as f64).log10() - LEAST_EXPONENT) * DECADE_WIDTH as f64
    };
    for (position, (row, peer)) in pairs.into_iter().enumerate() {
        let (ours, theirs) = (across(row.gas), across(peer));
        let (name, times) = (&row.budget.name, ratio(peer, row.gas));
        svg += &format!(
            r##"<g transform="translate(0 {})"><text x="10" y="4">{name}</text><path d="M{ours:.0} 0H{theirs:.0}" stroke="#999"/><circle cx="{ours:.0}" r="5" fill="{OURS}"/><circle cx="{theirs:.0}" r="5" fill="{PEER}"/><text x="{theirs:.0}" dx="10" y="4">{times:.1}x</text></g>
"##,
            HEAD_HEIGHT + ROW_HEIGHT * position
        );
    }
    svg + "</svg>\n"
}

fn ratio(a: u64, b: u64) -> f64 {
    a as f64 / b as f64
}
