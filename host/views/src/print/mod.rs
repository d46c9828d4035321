//! Views in words, and as JSON.

mod json;
mod terminal;

use surety_api::units::{DAY, EPOCH_SECONDS, HOUR, PIB};
use surety_api::{ChainEpoch, Epochs, Size, TokenAmount};
use surety_human::text::{grouped, printable};
use surety_human::units::{format_decimal, format_duration, format_size, format_tokens};

use crate::Cell;

/// The words of a key, as a heading has them.
pub fn label(key: &str) -> String {
    let word = |word| match word {
        "cid" | "cu" | "id" | "sla" | "kms" | "fil" => str::to_uppercase(word),
        "apis" => "APIs".into(),
        "slas" => "SLAs".into(),
        "datacap" => "DataCap".into(),
        "tib" => "TiB".into(),
        word => word.into(),
    };
    let mut label = key.split('_').map(word).collect::<Vec<_>>().join(" ");
    if let Some(first) = label.get_mut(..1) {
        first.make_ascii_uppercase();
    }
    label
}

/// A length of time, to the nearest of the largest unit of which it has two.
pub fn rough_duration(epochs: Epochs) -> String {
    const MINUTE: Epochs = 60 / EPOCH_SECONDS as Epochs;
    let units = [(365 * DAY, "years"), (DAY, "days"), (HOUR, "hours"), (MINUTE, "minutes")];
    match units.into_iter().find(|(length, _)| epochs >= 2 * length) {
        Some((length, unit)) => format!("{} {unit}", epochs.saturating_add(length / 2) / length),
        None => "a minute".into(),
    }
}

pub(crate) fn relative(epoch: ChainEpoch, now: ChainEpoch) -> String {
    match epoch.saturating_sub(now) {
        0 => "now".into(),
        ahead @ 1.. => format!("in {}", rough_duration(ahead)),
        behind => format!("{} ago", rough_duration(behind.saturating_neg())),
    }
}

/// An amount to four places, marked if that is not all of it. A smaller one is given whole.
pub(crate) fn rough_tokens(amount: &TokenAmount) -> String {
    const PLACES: u32 = 4;
    let step = 10u64.pow(18 - PLACES);
    let steps = u64::try_from((amount.atto() + step / 2) / step).ok().filter(|steps| *steps > 0);
    let Some(steps) = steps else { return format_tokens(amount) };
    let mark = if amount.atto() % step == 0u8.into() { "" } else { "≈" };
    let fraction = format_decimal(steps % 10u64.pow(PLACES), PLACES);
    format!("{mark}{}{} FIL", grouped(steps / 10u64.pow(PLACES)), &fraction[1..])
}

/// A size in the largest unit of which it has one, to two places.
fn rough_size(size: Size) -> String {
    let unit: Size = 1 << (size.max(1).ilog2() / 10 * 10).min(PIB.ilog2());
    let (scaled, divisor) = (u128::from(size) * 100, u128::from(unit));
    let mark = if scaled % divisor == 0 { "" } else { "≈" };
    let number = format_decimal((scaled + divisor / 2) / divisor, 2);
    format!("{mark}{number}{}", format_size(unit).trim_start_matches('1'))
}

impl Cell {
    /// It in words, on one line that is safe to print. Heights are told from `now`.
    pub fn words(&self, now: ChainEpoch) -> String {
        let joined = |words: Vec<String>| words.join(", ");
        match self {
            Self::None => "-".into(),
            Self::List(items) if items.is_empty() => "none".into(),
            Self::Text(text) | Self::Code(text) | Self::Link { label: text, .. } => printable(text),
            Self::Number(number) => grouped(*number),
            Self::Count { seen, more } => {
                format!("{}{}", grouped(*seen as u64), if *more { "+" } else { "" })
            }
            Self::Tokens(amount) => rough_tokens(amount),
            Self::Size(size) => rough_size(*size),
            Self::Epoch(epoch) => relative(*epoch, now),
            Self::Duration(epochs) => format_duration(*epochs),
            Self::Percent(share) => format!("{}%", format_decimal(share.0, 2)),
            Self::Measure(indicator, value) => indicator.show(*value),
            Self::Score(score) => score.to_string(),
            Self::State(state, _) => state.replace('_', " "),
            Self::List(items) => joined(items.iter().map(|item| item.words(now)).collect()),
            Self::Record(fields) => joined(
                fields.iter().map(|(key, cell)| format!("{key} {}", cell.words(now))).collect(),
            ),
            Self::Json(json) => printable(&json.to_string()),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_rounded_amount_says_so_and_a_tiny_one_is_whole() {
        for (nano, words) in [
            (0u64, "0 FIL"),
            (7, "0.000000007 FIL"),
            (1_500_000_000, "1.5 FIL"),
            (1_234_567_890_000, "≈1,234.5679 FIL"),
            (9_999_990_000, "≈10 FIL"),
        ] {
            assert_eq!(rough_tokens(&TokenAmount::from_nano(nano)), words);
        }
    }

    #[test]
    fn a_size_is_in_its_largest_unit() {
        let told = [0, 1023, 3 << 29, 102_272 << 30, u64::MAX].map(rough_size);
        assert_eq!(told, ["0 B", "1023 B", "1.5 GiB", "≈99.88 TiB", "≈16384 PiB"]);
    }

    #[test]
    fn heights_are_told_from_now() {
        let told = [0, 1, -10, 47 * HOUR, 30 * DAY - 3, i64::MAX].map(|epoch| relative(epoch, 0));
        assert_eq!(told[..5], ["now", "in a minute", "5 minutes ago", "in 47 hours", "in 30 days"]);
        assert!(told[5].ends_with(" years"));
    }
}
