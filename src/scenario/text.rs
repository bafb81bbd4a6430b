//! A scenario file's text: its encoding and its syntax.

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::error::ScenarioError;
use super::place::line_at;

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
