//! Why a call is refused, and the status code that each cause gets.

use std::fmt::Display;

use tonic::{Code, Status};

use crate::stored::FormatError;

pub(crate) type Result<T, E = Error> = std::result::Result<T, E>;

#[derive(Clone, Debug, thiserror::Error)]
pub(crate) enum Error {
    #[error("{0}")]
    Invalid(String),
    #[error("{what} is {asked}, and the limit is {limit} (--{flag})")]
    TooLarge {
        what: &'static str,
        asked: u64,
        limit: u64,
        flag: &'static str,
    },
    #[error("no room: {what} would come to {asked}, and the limit is {limit} (--{flag}){holders}")]
    Exhausted {
        what: &'static str,
        asked: u64,
        limit: u64,
        flag: &'static str,
        /// A sentence that says what holds the memory, or nothing.
        holders: String,
    },
    #[error(
        "the recording would pass {0} bytes (--max-recording-bytes); \
         call GetRecording with `restart` to go on"
    )]
    RecordingFull(u64),
    #[error(
        "no batch has this {0}: it was closed, its lease ran out, the server crashed, \
         the server restarted without --state-dir, or it is not yours"
    )]
    NoBatch(&'static str),
    #[error(
        "no series has this {0}: it was deleted, its lease ran out, \
         or the server crashed or restarted; upload it again"
    )]
    NoSeries(&'static str),
    #[error("{0}")]
    NotNow(String),
    #[error("{0}")]
    Sequence(String),
    #[error("{0}")]
    Unauthenticated(&'static str),
    #[error("the server is shutting down")]
    ShuttingDown,
    #[error("a fault in the server ended this call and its batch, if it had one: {0}")]
    Fault(String),
}

impl Error {
    pub fn invalid(cause: impl Display) -> Self {
        Self::Invalid(cause.to_string())
    }

    /// Refuses one request for its own size, whatever the server's load.
    pub fn unless_within(
        what: &'static str,
        asked: u64,
        limit: u64,
        flag: &'static str,
    ) -> Result<()> {
        if asked > limit {
            return Err(Self::TooLarge {
                what,
                asked,
                limit,
                flag,
            });
        }
        Ok(())
    }

    pub fn code(&self) -> Code {
        match self {
            Self::Invalid(_) | Self::TooLarge { .. } => Code::InvalidArgument,
            Self::Exhausted { .. } | Self::RecordingFull(_) => Code::ResourceExhausted,
            Self::NoBatch(_) | Self::NoSeries(_) => Code::NotFound,
            Self::NotNow(_) => Code::FailedPrecondition,
            Self::Sequence(_) => Code::Aborted,
            Self::Unauthenticated(_) => Code::Unauthenticated,
            Self::ShuttingDown => Code::Unavailable,
            Self::Fault(_) => Code::Internal,
        }
    }
}

impl From<FormatError> for Error {
    fn from(error: FormatError) -> Self {
        Self::invalid(error)
    }
}

/// A message travels in a header, percent-encoded, and clients refuse headers past 8 KB.
const MAX_MESSAGE_BYTES: usize = 2000;

impl From<Error> for Status {
    fn from(error: Error) -> Self {
        let mut message = error.to_string();
        if message.len() > MAX_MESSAGE_BYTES {
            // The cause is often at the end, after a quotation of the input.
            let head = message.floor_char_boundary(MAX_MESSAGE_BYTES / 2);
            let tail = message.ceil_char_boundary(message.len() - MAX_MESSAGE_BYTES / 2);
            message.replace_range(head..tail, " … ");
        }
        Self::new(error.code(), message)
    }
}
