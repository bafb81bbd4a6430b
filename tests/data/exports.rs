//! Real exports, where `BALANCING_GYM_DATA` names a folder with them and their right readings.

use std::collections::HashMap;
use std::path::Path;

use balancing_gym::series::{Kind, Settings};
use serde_json::Value;

use crate::support::{assert_same, assert_says, command, fixture, read, real_data, run};

fn rows_of(path: &Path) -> Vec<HashMap<String, String>> {
    let mut reader = csv::Reader::from_path(path).unwrap();
    let rows: Vec<_> = reader.deserialize().map(Result::unwrap).collect();
    assert!(!rows.is_empty());
    rows
}

fn expected() -> Vec<HashMap<String, String>> {
    real_data().map_or_else(Vec::new, |folder| rows_of(&folder.join("expected.csv")))
}

/// Runs a command line, whose words spaces separate, in the folder of the exports.
fn on_exports(line: &str, more: &[&str]) -> Option<(Option<String>, String)> {
    let words: Vec<&str> = line.split_whitespace().collect();
    Some(run(command(&words)
        .args(more)
        .current_dir(real_data()?.join("exports"))))
}

fn json(line: &str, more: &[&str]) -> Option<Value> {
    let (out, log) = on_exports(&format!("{line} --json"), more)?;
    Some(serde_json::from_str(&out.expect(&log)).unwrap())
}

const GERMAN_PAIR: &str = "--prices energy-charts-de-2021.csv --prices energy-charts-de-2022.csv \
    --imbalance smard-afrr-2021-2022-en.csv --imbalance-scale 0.2";

#[track_caller]
fn assert_right_reading(found: &Value, row: &HashMap<String, String>) {
    let file = &row["file"];
    assert_eq!(found["start_utc"], row["start_utc"], "{file}");
    assert_eq!(found["gaps"], serde_json::json!([]), "{file}");
    for key in ["step_minutes", "values", "mean", "min", "max"] {
        let error = found[key].as_f64().unwrap() - row[key].parse::<f64>().unwrap();
        let rounding = if key == "mean" { 5.1e-5 } else { 5.1e-3 };
        assert!(error.abs() <= rounding, "{file}: {key} is {}", found[key]);
    }
}

#[test]
fn every_export_has_its_right_reading() {
    for row in expected() {
        let line = format!("data inspect {} --kind {}", row["file"], row["kind"]);
        assert_right_reading(&json(&line, &["--column", &row["column"]]).unwrap(), &row);
    }
}

/// These have invented values in the layouts of real files.
#[test]
fn every_awkward_file_has_its_right_reading_or_refusal() {
    let folder = fixture("../awkward");
    for row in rows_of(&folder.join("expected.csv")) {
        let mut inspect = command(&[
            "data",
            "inspect",
            "--json",
            &row["file"],
            "--kind",
            &row["kind"],
        ]);
        match run(inspect
            .args(row["flags"].split_whitespace())
            .current_dir(&folder))
        {
            (None, log) if row["values"].is_empty() => assert_says(log, &[&row["or_message_with"]]),
            (out, log) => {
                assert_right_reading(&serde_json::from_str(&out.expect(&log)).unwrap(), &row)
            }
        }
    }
}

#[test]
fn every_export_reads_the_same_when_saved_in_another_way() {
    for (index, row) in expected().iter().enumerate() {
        let text = std::fs::read_to_string(real_data().unwrap().join("exports").join(&row["file"]))
            .unwrap();
        let kind = if row["kind"] == "price" {
            Kind::Price
        } else {
            Kind::Imbalance
        };
        let set = [("column", &*row["column"])];
        let separator = if text.lines().next().unwrap().contains(';') {
            b';'
        } else {
            b','
        };
        let mut reader = csv::ReaderBuilder::new();
        reader
            .delimiter(separator)
            .has_headers(false)
            .flexible(true);
        let records = reader
            .from_reader(text.trim_start_matches('\u{feff}').as_bytes())
            .into_records();
        let mut lines: Vec<String> = records
            .map(|record| record.unwrap().iter().collect::<Vec<_>>().join("\t"))
            .collect();
        let first = lines
            .iter()
            .position(|line| line.starts_with(char::is_numeric) || line.contains(" AM\t"));
        lines[first.unwrap()..].reverse();
        let saved = format!(
            "My download\r\n\r\n{}\r\n",
            lines.join("\r\n").to_uppercase()
        );
        let bytes: Vec<u8> = match index % 2 {
            0 => saved.encode_utf16().flat_map(u16::to_le_bytes).collect(),
            _ => encoding_rs::WINDOWS_1252.encode(&saved).0.into(),
        };
        let found =
            read(bytes, kind, &set).unwrap_or_else(|error| panic!("{}: {error}", row["file"]));
        assert_same(&found, &read(text, kind, &set).unwrap());
    }
}

#[test]
fn the_workbook_without_volumes_is_refused_for_that() {
    let line = "data inspect smard-imbalance-price-2024.xlsx --kind imbalance";
    if let Some((out, log)) = on_exports(line, &[]) {
        assert_eq!(out, None);
        assert_says(log, &["no volumes", "Volumen (+) [MWh]", "empty"]);
    }
}

#[test]
fn the_generators_defaults_are_what_data_fit_gives() {
    let austria = "data fit --prices smard-prices-2019-de.csv --price-column Österreich --range 2019-01-01..2019-12-31";
    if let Some((prices, mut pair)) =
        json(austria, &[]).zip(json(&format!("data fit {GERMAN_PAIR}"), &[]))
    {
        // The defaults are for a netted imbalance, which has no overlap.
        let overlap = pair["imbalance"].as_object_mut().unwrap();
        assert_eq!(overlap.remove("overlap_mw").unwrap(), 1.708);
        let defaults = serde_json::to_value(Settings::default()).unwrap();
        assert_eq!(prices["price"], defaults["price"]);
        assert_eq!(pair["imbalance"], defaults["imbalance"]);
        assert_eq!(pair["days"], "2021-09-14..2022-09-13");
    }
}

#[test]
fn a_year_of_the_german_pair_runs_from_the_untouched_files() {
    if let Some(run) = json(&format!("run elba21-all-tc {GERMAN_PAIR}"), &[]) {
        assert_eq!(run["hours"].as_f64(), Some(8760.0));
        for direction in ["up", "down"] {
            let mwh = |key: &str| run["energy"][direction][key].as_f64().unwrap();
            let gwh = (mwh("activated_mwh") + mwh("unserved_mwh")) / 1e3;
            assert!((gwh - 165.0).abs() < 2.0, "{gwh} GWh {direction}");
        }
    }
}
