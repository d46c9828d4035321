//! JSON as people write it, made plain for the YAML parser, which would take a comment for part of
//! the next key. Every line stays where it was.

use anyhow::{Context, Result};

use crate::pasted::{is_padding, split_quotation};
use crate::text::string_length;

/// No number that JSON writes is longer.
const MAX_LITERAL_BYTES: usize = 64;

/// Whether the first thing after any comments is a bracket.
pub fn come_first(text: &str) -> bool {
    let mut rest = text.trim_start_matches(is_padding);
    while let Some(Some(length)) = starts_comment(rest).then(|| comment_length(rest)) {
        rest = rest[length..].trim_start_matches(is_padding);
    }
    rest.starts_with(['{', '[']) || rest.starts_with("/*")
}

/// A text without comments or smart quotes, in which several values have become one list.
#[derive(Default)]
pub struct Plain {
    pub text: String,
    /// Whether it had anything that a program does not write.
    pub was_edited: bool,
    /// Where in `text` the value without quotes began, while one is being read.
    bare_start: Option<usize>,
    depth: usize,
    outermost_values: usize,
}

pub fn make_plain(text: &str) -> Result<Plain> {
    let (mut plain, mut rest) = (Plain::default(), text);
    while let Some(next) = rest.chars().next() {
        let length = if starts_comment(rest) && plain.allows_comment(next) {
            let line = || plain.text.matches('\n').count() + 1;
            let length = comment_length(rest)
                .with_context(|| format!("line {}: a comment is never closed", line()))?;
            plain.blank(&rest[..length]);
            length
        } else if let Some(length) = plain.copy_string(rest, next) {
            length
        } else {
            plain.copy(next, &rest[next.len_utf8()..]);
            next.len_utf8()
        };
        rest = &rest[length..];
    }
    if plain.outermost_values > 1 {
        plain.text = format!("[{}]", plain.text);
    }
    Ok(plain)
}

fn starts_comment(text: &str) -> bool {
    text.starts_with('#') || text.starts_with("//") || text.starts_with("/*")
}

fn comment_length(text: &str) -> Option<usize> {
    match text.strip_prefix("/*") {
        Some(inside) => inside.find("*/").map(|end| end + "/**/".len()),
        None => Some(text.find('\n').unwrap_or(text.len())),
    }
}

impl Plain {
    /// In `https://host` and `a#1` the marks are part of a value.
    fn allows_comment(&self, mark: char) -> bool {
        let Some(start) = self.bare_start else { return true };
        let bare = &self.text[start..];
        let is_literal = bare.len() <= MAX_LITERAL_BYTES && super::is_json(bare);
        bare.ends_with(char::is_whitespace) || (mark == '/' && is_literal)
    }

    fn blank(&mut self, part: &str) {
        self.text.extend(part.chars().map(|c| if c == '\n' { c } else { ' ' }));
        self.was_edited = true;
    }

    /// Copies the string that starts here, if one does, and returns its length.
    fn copy_string(&mut self, rest: &str, first: char) -> Option<usize> {
        let length = match first {
            _ if self.bare_start.is_some() => return None,
            '"' => string_length(rest),
            '\'' => rest[1..].find('\'').map_or(rest.len(), |end| end + 2),
            _ => return self.straighten_string(rest),
        };
        self.text += &rest[..length];
        Some(length)
    }

    fn straighten_string(&mut self, rest: &str) -> Option<usize> {
        let (inside, after) = split_quotation(rest)?;
        let next = after.trim_start_matches(is_padding);
        let is_whole_value = next.starts_with([',', ':', '}', ']']) || starts_comment(next);
        if !is_whole_value || inside.contains(['\n', '"']) {
            return None;
        }
        self.text += &format!("\"{inside}\"");
        self.was_edited = true;
        Some(rest.len() - after.len())
    }

    fn copy(&mut self, c: char, after: &str) {
        let is_between_values = self.bare_start.is_none();
        match c {
            '{' | '[' => {
                if self.depth == 0 {
                    self.text.extend((self.outermost_values > 0).then_some(','));
                    self.outermost_values += 1;
                }
                (self.depth, self.bare_start) = (self.depth + 1, None);
            }
            '}' | ']' => (self.depth, self.bare_start) = (self.depth.saturating_sub(1), None),
            ',' => self.bare_start = None,
            ':' if is_between_values || after.starts_with(char::is_whitespace) => {
                self.bare_start = None;
            }
            _ if c.is_ascii_whitespace() => {}
            _ if is_between_values && is_padding(c) => return self.blank(" "),
            _ => _ = self.bare_start.get_or_insert(self.text.len()),
        }
        self.text.push(c);
    }
}
