//! Waiting for the server without the GIL, and without becoming deaf to Ctrl-C.

use std::time::{Duration, Instant};

use balancing_gym::embedded::Status;
use pyo3::prelude::*;

pyo3::import_exception!(balancing_gym._transport, CallError);

const SIGNAL_PERIOD: Duration = Duration::from_millis(20);

/// Makes `attempt`, with the time that it may take, until it has an answer.
pub fn wait<T: Send>(
    py: Python<'_>,
    deadline: Option<Instant>,
    mut attempt: impl FnMut(Duration) -> Option<Result<T, Status>> + Send,
) -> PyResult<T> {
    loop {
        if let Some(result) = py.detach(|| attempt(SIGNAL_PERIOD)) {
            return result.map_err(raise);
        }
        py.check_signals()?;
        if deadline.is_some_and(|deadline| Instant::now() >= deadline) {
            return Err(raise(Status::deadline_exceeded("no answer came in time")));
        }
    }
}

pub fn raise(status: Status) -> PyErr {
    CallError::new_err((i32::from(status.code()), status.message().to_owned()))
}
