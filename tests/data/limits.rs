//! Large files. `benches/import.rs` measures how time and memory grow.

use std::io::{Cursor, Write};

use balancing_gym::import::{MAX_BYTES, MAX_UNPACKED_BYTES};
use balancing_gym::series::Kind::{Imbalance, Price};

use crate::support::{assert_same, assert_says, command, read, run, series};

#[test]
fn ten_years_of_quarter_hours_load() {
    let values: Vec<f64> = (0..3653 * 96)
        .map(|index| f64::from(index % 1000) / 4.0 - 125.0)
        .collect();
    let original = series("2015-01-01T00:00+01:00", 15, &values);
    assert_same(
        &read(original.to_plain_csv(Imbalance), Imbalance, &[]).unwrap(),
        &original,
    );
}

#[test]
fn a_file_past_the_limit_is_refused() {
    assert_says(
        read(vec![0; MAX_BYTES + 1], Price, &[]).unwrap_err(),
        &["128 MiB"],
    );
    // It has no blocks on disk, and is too large to be loaded first.
    let file = tempfile::NamedTempFile::new().unwrap();
    file.as_file().set_len(1 << 36).unwrap();
    let (out, log) = run(command(&["data", "inspect", "--kind", "price"]).arg(file.path()));
    assert_eq!(out, None);
    assert_says(log, &["128 MiB"]);
}

/// A workbook whose only part has 100,000 bytes, and says that it has `stated`.
fn workbook_stating(stated: u32) -> Vec<u8> {
    let mut writer = zip::ZipWriter::new(Cursor::new(Vec::new()));
    writer
        .start_file("xl/workbook.xml", zip::write::SimpleFileOptions::default())
        .unwrap();
    writer.write_all(&[b' '; 100_000]).unwrap();
    let mut bytes = writer.finish().unwrap().into_inner();
    while let Some(at) = bytes
        .windows(4)
        .position(|size| size == 100_000_u32.to_le_bytes())
    {
        bytes[at..at + 4].copy_from_slice(&stated.to_le_bytes());
    }
    bytes
}

#[test]
fn a_workbook_that_unpacks_past_the_limit_or_its_own_word_is_refused() {
    let too_large = workbook_stating(MAX_UNPACKED_BYTES as u32 + 1);
    assert_says(
        read(too_large, Price, &[]).unwrap_err(),
        &["unpacks to more than", "256 MiB"],
    );
    assert_says(
        read(workbook_stating(10), Price, &[]).unwrap_err(),
        &["damaged", "larger"],
    );
}

#[test]
fn a_table_of_too_many_columns_is_refused() {
    let text = format!("2024-01-01T00:00Z{}", ";1".repeat(2000));
    assert_says(
        read(text, Price, &[]).unwrap_err(),
        &["line 1", "1024 columns"],
    );
}
