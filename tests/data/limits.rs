//! Large files. `benches/import.rs` measures how time and memory grow.

use std::io::{Cursor, Write};

use balancing_gym::import::{MAX_BYTES, MAX_UNPACKED_BYTES};
use balancing_gym::series::Kind::{Imbalance, Price};

use crate::support::{assert_same, assert_says, command, gzipped, read, run, series, zipped};
use crate::writers::{market_document, ods, period, record, xls};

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

/// Files of a few kilobytes or megabytes that stand for gigabytes.
fn bombs() -> Vec<(Vec<u8>, &'static str)> {
    const UNPACKS: &str = "unpacks to more than the limit";
    let megabyte = vec![b'0'; 1 << 20];
    let mut writer = zip::ZipWriter::new(Cursor::new(Vec::new()));
    let mut one = zip::ZipArchive::new(Cursor::new(zipped(&[("a", &megabyte)]))).unwrap();
    for name in 0..1000 {
        writer
            .raw_copy_file_rename(one.by_index(0).unwrap(), format!("{name}.csv"))
            .unwrap();
    }
    let many = writer.finish().unwrap().into_inner();
    let century = period(
        ["2000-01-01T00:00Z", "2100-01-01T00:00Z"],
        15,
        "price.amount",
        &[(1, 1.0)],
    );
    let repeated = r#"<table:table-row table:number-rows-repeated="1000000">
        <table:table-cell table:number-columns-repeated="1000" office:value="1"/></table:table-row>"#;
    let laughs: String = (1..10)
        .map(|n| format!("<!ENTITY e{n} \"{}\">", format!("&e{};", n - 1).repeat(10)))
        .collect();
    let long_text = record(
        0xfc,
        &[&[0; 8][..], &8000_u16.to_le_bytes(), &[0], &[b'a'; 8000]].concat(),
    );
    let corner = |row: u16, column: u16| {
        record(
            0x203,
            &[row, column, 0, 0, 0, 0, 0].map(u16::to_le_bytes).concat(),
        )
    };
    vec![
        (gzipped(&megabyte).repeat(1000), UNPACKS),
        (gzipped(&many), UNPACKS),
        (many, UNPACKS),
        (market_document("A44", &[("<curveType>A03</curveType>", century)]).into(), UNPACKS),
        (ods(repeated), UNPACKS),
        (xls(&long_text, &record(0xfd, &[0; 10]).repeat(100_000)), UNPACKS),
        (xls(&[], &[corner(0, 0), corner(65_535, 255)].concat()), "span more than the limit"),
        ("<A_MarketDocument>".repeat(200_000).into(), "nests past the limit"),
        (ods(&"<a>".repeat(1_000_000)), "nests past the limit"),
        ("[".repeat(1_000_000).into(), "nests past the limit"),
        (
            format!("<!DOCTYPE a [<!ENTITY e0 \"ha\">{laughs}]><A_MarketDocument>&e9;</A_MarketDocument>").into(),
            "entity",
        ),
    ]
}

#[test]
fn a_file_that_unpacks_or_nests_past_its_limit_is_refused_within_64_mib() {
    let file = tempfile::NamedTempFile::new().unwrap();
    for (bytes, part) in bombs() {
        std::fs::write(&file, bytes).unwrap();
        let mut capped = std::process::Command::new("sh");
        capped.args([
            "-c",
            "ulimit -d 65536 && exec \"$0\" data inspect --kind price \"$1\"",
        ]);
        let (out, log) = run(capped
            .arg(env!("CARGO_BIN_EXE_balancing-gym"))
            .arg(file.path()));
        assert_eq!(out, None);
        assert_says(log, &[part]);
    }
}
