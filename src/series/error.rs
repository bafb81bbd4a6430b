//! What is wrong with a `[series]` table, or with the data that it is given.

use std::ops::RangeInclusive;

/// Why settings and data give no source.
#[derive(Debug, thiserror::Error)]
#[error("{message}")]
pub struct SourceError {
    key: Option<String>,
    message: String,
}

impl SourceError {
    pub(super) fn setting(key: impl Into<String>, message: impl Into<String>) -> Self {
        Self {
            key: Some(key.into()),
            message: message.into(),
        }
    }

    pub(super) fn data(message: impl Into<String>) -> Self {
        Self {
            key: None,
            message: message.into(),
        }
    }

    /// The dotted key at fault, within `[series]`.
    pub fn key(&self) -> Option<&str> {
        self.key.as_deref()
    }
}

pub(super) fn within(key: &str, value: f64, range: RangeInclusive<f64>) -> Result<(), SourceError> {
    if range.contains(&value) {
        return Ok(());
    }
    let (low, high) = range.into_inner();
    let message = format!("must be from {low} to {high}, but is {value}");
    Err(SourceError::setting(key, message))
}

/// Checks each key's values against its least and its most.
pub(super) fn all_within(
    table: &str,
    keys: &[(&str, &[f64], f64, f64)],
) -> Result<(), SourceError> {
    keys.iter().try_for_each(|&(key, values, least, most)| {
        let key = format!("{table}.{key}");
        (values.iter()).try_for_each(|&value| within(&key, value, least..=most))
    })
}

pub(super) fn rising(table: &str, key: &str, values: &[f64]) -> Result<(), SourceError> {
    if values.is_sorted() {
        return Ok(());
    }
    let key = format!("{table}.{key}");
    Err(SourceError::setting(key, "must be in rising order"))
}
