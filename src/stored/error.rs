//! Why stored bytes are refused.

/// Why bytes are not a usable snapshot or recording.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum FormatError {
    #[error("this is not a {0} of balancing-gym")]
    Foreign(&'static str),
    #[error("the {name} has version {found}, and this program reads versions up to {supported}")]
    Version {
        name: &'static str,
        found: u32,
        supported: u32,
    },
    #[error("the {0} is damaged or cut short")]
    Damaged(&'static str),
    #[error("{0}")]
    Content(String),
    #[error(
        "step {step} does not replay: seat {seat:?} earns {replayed} in environment {environment}, \
         and the recording says {recorded}"
    )]
    Diverged {
        step: u64,
        seat: String,
        environment: usize,
        recorded: f64,
        replayed: f64,
    },
}

impl FormatError {
    pub(super) fn content(cause: impl std::fmt::Display) -> Self {
        Self::Content(cause.to_string())
    }
}
