use std::io::{Cursor, Write};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::Arc;

use balancing_gym::import::{self, File, ImportError, Options, Reading};
use balancing_gym::random::Key;
use balancing_gym::series::{Data, Kind, Series, Source};

pub type Set<'a> = &'a [(&'a str, &'a str)];

pub fn read_files(contents: &[&[u8]], kind: Kind, set: Set) -> Result<Reading, ImportError> {
    let mut options = Options::default();
    for (key, value) in set {
        options.set(key, value)?;
    }
    let named = ["a.csv", "b.csv", "c.csv"].into_iter().zip(contents);
    let files: Vec<File> = named.map(|(name, bytes)| File { name, bytes }).collect();
    import::read(&files, kind, &options)
}

pub fn read(content: impl AsRef<[u8]>, kind: Kind, set: Set) -> Result<Series, ImportError> {
    read_files(&[content.as_ref()], kind, set)?.into_series()
}

pub fn notes(reading: &Reading) -> String {
    let notes = reading.report().notes.iter();
    notes.map(|note| format!("{note}\n")).collect()
}

pub fn series(start: &str, step_minutes: u32, values: &[f64]) -> Series {
    let start: jiff::Timestamp = start.parse().unwrap();
    Series::new(start.as_second(), step_minutes, values.into()).unwrap()
}

#[track_caller]
pub fn assert_same(found: &Series, expected: &Series) {
    assert_eq!(format!("{found:?}"), format!("{expected:?}"));
    assert_eq!(found.values(), expected.values());
}

#[track_caller]
pub fn assert_says(text: impl ToString, parts: &[&str]) {
    let text = text.to_string();
    for part in parts {
        assert!(text.contains(part), "{part:?} is not in {text:?}");
    }
}

pub fn zipped(files: &[(&str, &[u8])]) -> Vec<u8> {
    let mut writer = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, bytes) in files {
        let options = zip::write::SimpleFileOptions::default();
        writer.start_file(*name, options).unwrap();
        writer.write_all(bytes).unwrap();
    }
    writer.finish().unwrap().into_inner()
}

pub fn gzipped(bytes: &[u8]) -> Vec<u8> {
    let mut writer = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::default());
    writer.write_all(bytes).unwrap();
    writer.finish().unwrap()
}

pub fn fixture(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR"))
        .join("tests/data/fixtures")
        .join(name)
}

/// Each fixture's name, kind and bytes.
pub fn fixtures() -> Vec<(String, Kind, Vec<u8>)> {
    let entries = std::fs::read_dir(fixture("")).unwrap();
    let mut names: Vec<String> = entries
        .map(|entry| entry.unwrap().file_name().into_string().unwrap())
        .collect();
    names.sort();
    let load = |name: String| {
        let kind = [Kind::Price, Kind::Imbalance]
            .into_iter()
            .find(|kind| name.starts_with(&kind.to_string()))?;
        let bytes = std::fs::read(fixture(&name)).unwrap();
        Some((name, kind, bytes))
    };
    names.into_iter().filter_map(load).collect()
}

/// The folder of real exports, which are not part of the repository.
pub fn real_data() -> Option<PathBuf> {
    let folder = std::env::var_os("BALANCING_GYM_DATA").map(PathBuf::from);
    if folder.is_none() {
        // Past the test harness, which hides what a passing test prints.
        let _ = std::io::Write::write_all(
            &mut std::io::stderr(),
            b"skipped: BALANCING_GYM_DATA is not set\n",
        );
    }
    folder
}

pub fn command(arguments: &[&str]) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_balancing-gym"));
    command.args(arguments);
    command
}

/// Standard output if it succeeds, and standard error.
pub fn run(command: &mut Command) -> (Option<String>, String) {
    let output = command.output().unwrap();
    let text = |bytes| String::from_utf8(bytes).unwrap();
    (
        output.status.success().then(|| text(output.stdout)),
        text(output.stderr),
    )
}

pub struct Day {
    pub weekday: u8,
    pub prices: [f64; 96],
    pub imbalance: [f64; 96],
}

/// An episode's days, and the first price of each of the seven days before it that is known.
pub fn episode(source: &Source, seed: u64, days: usize) -> (Vec<Day>, Vec<f64>) {
    let mut past = Vec::new();
    let mut cursor = source.start(Key::new(seed), |prices| past.extend(prices.map(|it| it[0])));
    let day = |_| {
        let weekday = source.begin_day(&mut cursor);
        let (mut prices, mut imbalance) = ([0.0; 96], [0.0; 96]);
        source.prices(&mut cursor, &mut prices);
        source.imbalance(&mut cursor, 0, |at| prices[at], &mut imbalance);
        Day {
            weekday,
            prices,
            imbalance,
        }
    };
    ((0..days).map(day).collect(), past)
}

/// A table of quarter-hours from `start`, with the times in UTC before each row's cells.
pub fn quarter_hours(header: &str, start: &str, rows: &[&str]) -> String {
    let start: jiff::Timestamp = start.parse().unwrap();
    let rows = (0..).zip(rows).map(|(index, cells)| {
        let time = start + jiff::SignedDuration::from_mins(15 * index);
        format!("{time},{cells}\n")
    });
    format!("time,{header}\n{}", String::from_iter(rows))
}

/// Fails unless the plain format gives the series back.
#[track_caller]
pub fn assert_survives_plain(series: &Series, kind: Kind) {
    assert_eq!(&read(series.to_plain_csv(kind), kind, &[]).unwrap(), series);
}

/// The same, without the MW that netting cancels.
pub fn netted(data: &Data) -> Data {
    let net = |it: &Series| {
        let (start, values) = (it.start().as_second(), it.values().to_vec());
        Arc::new(Series::new(start, it.step_minutes(), values).unwrap())
    };
    Data {
        imbalance: data.imbalance.as_deref().map(net),
        ..data.clone()
    }
}
