//! Which text is a key or an id, and so loses what was pasted along with it.

use crate::pasted::DOUBLE_QUOTES;
pub use crate::pasted::tidy;
use crate::text::{quote, same_name};

/// The keys whose text is for people to read. All other text names something.
const PROSE: [&str; 5] = ["description", "title", "note", "reason", "say"];

/// Whether the text under this key is for people, and so stays whole.
pub fn is_prose(key: &str) -> bool {
    PROSE.iter().any(|prose| same_name(prose, key))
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
