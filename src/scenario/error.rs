//! Errors that name the line, the key and the nearest known word.

use std::fmt;

use serde_path_to_error::Segment;

use super::place::{Step, dotted, line_of};
use super::spelling::unknown;
use crate::series::SourceError;

/// Why a scenario cannot be used.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub struct ScenarioError {
    line: Option<usize>,
    key: Option<String>,
    message: String,
}

impl ScenarioError {
    pub(super) fn new(line: Option<usize>, key: Option<&str>, message: impl Into<String>) -> Self {
        Self {
            line,
            key: key.map(str::to_owned),
            message: message.into(),
        }
    }

    pub(super) fn without_line(self) -> Self {
        Self { line: None, ..self }
    }
}

impl fmt::Display for ScenarioError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(line) = self.line {
            write!(f, "line {line}: ")?;
        }
        if let Some(key) = &self.key {
            write!(f, "{}: ", printable(key))?;
        }
        f.write_str(&printable(&self.message))
    }
}

/// Keeps users' text short, and out of a terminal's controls.
pub(super) fn printable(text: &str) -> String {
    let shown = text.chars().take(1000);
    shown
        .map(|c| {
            if c.is_control() {
                char::REPLACEMENT_CHARACTER
            } else {
                c
            }
        })
        .collect()
}

/// An error that is not yet traced to a line or an override.
#[derive(Debug)]
pub(super) struct Fault {
    path: Vec<Step>,
    message: String,
}

impl Fault {
    pub fn new(key: &str, message: impl Into<String>) -> Self {
        let path = key.split('.').map(|key| Step::Key(key.into())).collect();
        Self {
            path,
            message: message.into(),
        }
    }

    /// Places the fault in an entry of a list.
    pub fn inside(mut self, list: &str, index: usize) -> Self {
        self.path
            .splice(..0, [Step::Key(list.into()), Step::Index(index)]);
        self
    }

    pub fn explain(
        self,
        toml: &str,
        table: &toml::Table,
        overridden: &[(Vec<Step>, &str)],
    ) -> ScenarioError {
        if self.path.is_empty() {
            return ScenarioError::new(None, None, self.message);
        }
        let is_overridden = overridden
            .iter()
            .any(|(path, _)| self.path.starts_with(path) || path.starts_with(&self.path));
        let line = if is_overridden {
            None
        } else {
            line_of(toml, &self.path)
        };
        ScenarioError::new(line, Some(&dotted(table, &self.path)), self.message)
    }
}

impl From<SourceError> for Fault {
    fn from(error: SourceError) -> Self {
        match error.key() {
            Some(key) => Self::new(&format!("series.{key}"), error.to_string()),
            None => Self {
                path: Vec::new(),
                message: error.to_string(),
            },
        }
    }
}

impl From<serde_path_to_error::Error<toml::de::Error>> for Fault {
    fn from(error: serde_path_to_error::Error<toml::de::Error>) -> Self {
        let steps = error.path().iter().filter_map(|segment| match segment {
            Segment::Map { key } => Some(Step::Key(key.clone())),
            Segment::Seq { index } => Some(Step::Index(*index)),
            Segment::Enum { .. } | Segment::Unknown => None,
        });
        Self {
            path: steps.collect(),
            message: reword(error.inner().message().trim()),
        }
    }
}

/// Puts serde's messages in a scenario's words, and adds the nearest known word.
fn reword(message: &str) -> String {
    for (start, what) in [("unknown field `", "key"), ("unknown variant `", "value")] {
        if let Some((word, known)) = message
            .strip_prefix(start)
            .and_then(|rest| rest.rsplit_once("`, expected "))
        {
            let known: Vec<&str> = known.split('`').skip(1).step_by(2).collect();
            return unknown(what, word, &known);
        }
    }
    let types = [
        ("missing field", "missing key"),
        ("expected f64", "expected a number"),
        ("expected u32", "expected a whole number, not negative"),
        ("expected usize", "expected a whole number, not negative"),
        (
            "invalid type: unit variant, expected string only",
            "expected a word in quotes",
        ),
    ];
    types.iter().fold(message.to_owned(), |text, (from, to)| {
        text.replace(from, to)
    })
}
