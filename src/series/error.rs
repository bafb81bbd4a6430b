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
