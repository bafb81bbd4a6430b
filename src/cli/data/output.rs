//! Writes what the `data` commands make.

use std::path::{Path, PathBuf};

use crate::report::output::write_file;

pub(super) fn write(path: &Path, bytes: &[u8], inputs: &[PathBuf]) -> anyhow::Result<()> {
    if let Ok(target) = path.canonicalize() {
        let is_input = |input: &PathBuf| input.canonicalize().is_ok_and(|input| input == target);
        anyhow::ensure!(
            !inputs.iter().any(is_input),
            "it is one of the files to convert"
        );
        // A device or a pipe must not be replaced by a file.
        if !target.is_file() {
            return Ok(std::fs::write(path, bytes)?);
        }
    }
    Ok(write_file(path, bytes)?)
}
