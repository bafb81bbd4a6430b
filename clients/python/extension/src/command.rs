//! The `balancing-gym` command, so that a wheel holds the program only once.

use std::ffi::OsString;
use std::io::{self, Write};
use std::process::ExitCode;

use pyo3::prelude::*;

/// Gives the exit status.
#[pyfunction]
pub fn command(py: Python<'_>, arguments: Vec<OsString>) -> u8 {
    let status = py.detach(|| balancing_gym::run_command(arguments));
    // Only a Rust program's own exit does this.
    let _ = io::stdout().flush();
    let number = (0..=u8::MAX).find(|&number| ExitCode::from(number) == status);
    number.unwrap_or(1)
}
