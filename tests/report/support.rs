use std::collections::HashMap;
use std::path::Path;
use std::process::{Command, Output};

use serde_json::Value;

/// The binary with the words of `line`, run in a folder.
pub fn command(folder: &Path, line: &str) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_balancing-gym"));
    command.current_dir(folder).args(line.split_whitespace());
    command
}

pub fn stdout_of(command: &mut Command) -> String {
    let Output {
        status,
        stdout,
        stderr,
    } = command.output().unwrap();
    assert!(
        status.success(),
        "{command:?}: {}",
        String::from_utf8_lossy(&stderr)
    );
    String::from_utf8(stdout).unwrap()
}

pub fn json(folder: &Path, line: &str) -> Value {
    serde_json::from_str(&stdout_of(command(folder, line).arg("--json"))).unwrap()
}

/// Checks that a command fails cleanly, and names each of the causes.
#[track_caller]
pub fn assert_refused(folder: &Path, line: &str, causes: &[&str]) {
    let Output {
        status,
        stdout,
        stderr,
    } = command(folder, line).output().unwrap();
    let message = String::from_utf8(stderr).unwrap();
    assert!(
        matches!(status.code(), Some(1 | 2)) && stdout.is_empty(),
        "{line}: {message}"
    );
    for cause in causes {
        assert!(message.contains(cause), "{line}: {message}");
    }
}

/// The number at a dotted path.
#[track_caller]
pub fn at(document: &Value, path: &str) -> f64 {
    let value = path.split('.').fold(document, |value, key| &value[key]);
    value
        .as_f64()
        .unwrap_or_else(|| panic!("{path} is {value}"))
}

#[track_caller]
pub fn assert_close(actual: f64, expected: f64) {
    let tolerance = 1e-9 * expected.abs().max(1e3);
    assert!(
        (actual - expected).abs() <= tolerance,
        "{actual} is not {expected}"
    );
}

pub type Row = HashMap<String, String>;

pub fn read_csv(path: &Path) -> Vec<Row> {
    csv::Reader::from_path(path)
        .unwrap()
        .deserialize()
        .map(Result::unwrap)
        .collect()
}

/// The sum of a column, over the rows that have all the wanted values.
pub fn sum(rows: &[Row], column: &str, wanted: &[(&str, &str)]) -> f64 {
    let rows = rows
        .iter()
        .filter(|row| wanted.iter().all(|&(key, value)| row[key] == value));
    rows.map(|row| row[column].parse::<f64>().unwrap()).sum()
}
