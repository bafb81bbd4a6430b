//! A scenario file's text: its encoding, its syntax and its lines.

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use toml::de::{DeTable, DeValue};

use super::ScenarioError;
use super::error::Step;

/// Reads UTF-8 or UTF-16, with or without a byte-order mark, or else Windows-1252.
pub fn decode(bytes: &[u8]) -> Result<String, ScenarioError> {
    let (encoding, mark) = Encoding::for_bom(bytes).unwrap_or_else(|| match bytes {
        [1..=255, 0, ..] => (UTF_16LE, 0),
        [0, 1..=255, ..] => (UTF_16BE, 0),
        _ if str::from_utf8(bytes).is_ok() => (UTF_8, 0),
        _ => (WINDOWS_1252, 0),
    });
    match encoding.decode_without_bom_handling_and_without_replacement(&bytes[mark..]) {
        Some(text) if !text.contains('\0') => Ok(text.into_owned()),
        _ => Err(ScenarioError::new(
            None,
            None,
            "this is not a text file; a scenario is TOML",
        )),
    }
}

/// Drops a byte-order mark, and makes every line end in a line feed.
pub(super) fn normalise(text: &str) -> String {
    text.trim_start_matches('\u{feff}')
        .replace("\r\n", "\n")
        .replace('\r', "\n")
}

pub(super) fn parse(text: &str) -> Result<toml::Table, ScenarioError> {
    text.parse().map_err(|error: toml::de::Error| {
        let line = error.span().map(|span| line_at(text, span.start));
        let content = line
            .and_then(|line| text.lines().nth(line - 1))
            .unwrap_or_default();
        let content: String = content.trim().chars().take(200).collect();
        ScenarioError::new(
            line,
            None,
            format!("{} in `{content}`", error.message().trim()),
        )
    })
}

fn line_at(text: &str, offset: usize) -> usize {
    1 + text
        .bytes()
        .take(offset)
        .filter(|&byte| byte == b'\n')
        .count()
}

/// The line of a key, or of the list entry that lacks it.
pub(super) fn line_of(text: &str, path: &[Step]) -> Option<usize> {
    let root = DeValue::Table(DeTable::parse(text).ok()?.into_inner());
    let (mut value, mut entry, mut offset) = (&root, None, None);
    for step in path {
        let found = match (step, value) {
            (Step::Key(key), DeValue::Table(table)) => table.get(key.as_str()),
            (Step::Index(index), DeValue::Array(list)) => list.get(*index),
            _ => None,
        };
        let Some(found) = found else {
            offset = entry;
            break;
        };
        (value, offset) = (found.get_ref(), Some(found.span().start));
        if matches!(step, Step::Index(_)) {
            entry = offset;
        }
    }
    offset.map(|offset| line_at(text, offset))
}
