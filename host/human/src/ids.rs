//! What comes along with a pasted key or id, and is no part of it.

use crate::text::{quote, same_name};

/// The keys whose text is for people to read. All other text names something.
const PROSE: [&str; 5] = ["description", "title", "note", "reason", "say"];

/// What word processors make of `"`. Each opens a quotation in one language or another.
const DOUBLE_QUOTES: &[char] = &['“', '”', '„', '‟', '«', '»'];

/// What they make of `'`.
const SINGLE_QUOTES: &[char] = &['‘', '’', '‚', '‹', '›'];

/// Whether the text under this key is for people, and so stays whole.
pub fn is_prose(key: &str) -> bool {
    PROSE.iter().any(|prose| same_name(prose, key))
}

/// White space, and the invisible marks that web pages put around text.
pub(crate) fn is_padding(c: char) -> bool {
    c.is_whitespace()
        || matches!(c, '\u{200b}' | '\u{200e}' | '\u{200f}' | '\u{202a}'..='\u{202e}')
        || matches!(c, '\u{2060}' | '\u{2066}'..='\u{2069}' | '\u{feff}')
}

/// A key or an id without the padding and the smart quotes around it.
pub fn tidy(text: &str) -> &str {
    let text = text.trim_matches(is_padding);
    unquoted(text).map_or(text, |inside| inside.trim_matches(is_padding))
}

/// As [`tidy`], for text that no straight quotes enclose. A smart quote at only one end means that
/// a space, a comma or a `#` has cut the text in two.
pub fn tidy_bare(text: &str) -> Result<&str, String> {
    let text = tidy(text);
    let is_at_an_end = text.starts_with(DOUBLE_QUOTES) || text.ends_with(DOUBLE_QUOTES);
    if is_at_an_end && text.matches(DOUBLE_QUOTES).count() == 1 {
        return Err(format!(
            "{} has half of a pair of smart quotes; use straight ones",
            quote(text)
        ));
    }
    Ok(text)
}

/// What is between the smart quotes that enclose a whole text.
pub(crate) fn unquoted(text: &str) -> Option<&str> {
    let (inside, rest) = split_quotation(text)?;
    rest.is_empty().then_some(inside)
}

/// What is between the smart quote that starts a text and its partner, and what follows.
pub(crate) fn split_quotation(text: &str) -> Option<(&str, &str)> {
    let families = [(DOUBLE_QUOTES, '"'), (SINGLE_QUOTES, '\'')];
    let (marks, straight) = families.into_iter().find(|(marks, _)| text.starts_with(*marks))?;
    text.strip_prefix(marks)?.split_once(|c| c == straight || marks.contains(&c))
}
