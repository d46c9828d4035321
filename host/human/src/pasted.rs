//! The padding and the smart quotes that come along with pasted text.

/// What word processors make of `"`. Each opens a quotation in one language or another.
pub const DOUBLE_QUOTES: &[char] = &['“', '”', '„', '‟', '«', '»'];

/// What they make of `'`.
const SINGLE_QUOTES: &[char] = &['‘', '’', '‚', '‹', '›'];

/// White space, and the invisible marks that web pages put around text.
pub fn is_padding(c: char) -> bool {
    c.is_whitespace()
        || matches!(c, '\u{200b}' | '\u{200e}' | '\u{200f}' | '\u{202a}'..='\u{202e}')
        || matches!(c, '\u{2060}' | '\u{2066}'..='\u{2069}' | '\u{feff}')
}

/// A key or an id without the padding and the smart quotes around it.
pub fn tidy(text: &str) -> &str {
    let text = text.trim_matches(is_padding);
    unquoted(text).map_or(text, |inside| inside.trim_matches(is_padding))
}

/// What is between the smart quotes that enclose a whole text.
pub fn unquoted(text: &str) -> Option<&str> {
    let (inside, rest) = split_quotation(text)?;
    rest.is_empty().then_some(inside)
}

/// What is between the smart quote that starts a text and its partner, and what follows.
pub fn split_quotation(text: &str) -> Option<(&str, &str)> {
    let families = [(DOUBLE_QUOTES, '"'), (SINGLE_QUOTES, '\'')];
    let (marks, straight) = families.into_iter().find(|(marks, _)| text.starts_with(*marks))?;
    text.strip_prefix(marks)?.split_once(|c| c == straight || marks.contains(&c))
}
