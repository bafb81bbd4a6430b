//! The data pack, and the encoding within it.

use std::fs;
use std::sync::Arc;

use balancing_gym::random::Key;
use balancing_gym::series::{Coverage, Data, Kind, Lists, PackError};
use serde_json::Value;
use sha2::{Digest, Sha256};

use crate::invented::{GERMAN, HOURS, data, of_kind, play, source};
use crate::mutations::mutate;
use crate::support::{assert_says, command, fixture, netted, run};

fn sample() -> Vec<u8> {
    fs::read(fixture("pack-v1.market")).unwrap()
}

fn with_lists() -> Data {
    let lists = Lists::from_bytes(fs::read(fixture("bids-v1.bids")).unwrap());
    Data {
        bids: Some(Arc::new(lists.unwrap())),
        ..data()
    }
}

#[test]
fn the_sample_of_version_1_opens_whole() {
    let (found, expected) = (Data::from_pack(&sample()).unwrap(), with_lists());
    assert_eq!(
        Vec::from_iter(found.series()),
        Vec::from_iter(expected.series())
    );
    assert_eq!(found.keys().count(), 9);
    assert_eq!(found.sources_of("fcr_results"), ["fcr.xlsx"]);
    assert_eq!(found.to_pack().unwrap(), sample());
    assert_eq!(found.to_bytes(), expected.to_bytes());
}

#[test]
fn the_fingerprint_goes_by_the_values_alone() {
    let (mut renamed, mut moved) = (data(), data());
    renamed.name_sources("price", ["other.csv"].into_iter());
    assert_eq!(renamed.fingerprint(), data().fingerprint());
    std::mem::swap(&mut moved.prices, &mut moved.intraday_prices);
    for other in [moved, netted(&data()), with_lists()] {
        assert_ne!(other.fingerprint(), data().fingerprint());
    }
}

#[test]
fn what_is_no_whole_pack_is_refused_with_its_cause() {
    let (sample, error) = (sample(), |bytes: &[u8]| Data::from_pack(bytes).unwrap_err());
    let changed = |at: usize| {
        let mut bytes = sample.clone();
        bytes[at] += 1;
        bytes
    };
    assert_eq!(error(b"time,price\n"), PackError::Foreign);
    assert_eq!(error(&changed(8)), PackError::Version(2));
    assert_eq!(error(&changed(500)), PackError::Damaged);
    assert_eq!(error(&sample[..sample.len() - 1]), PackError::Damaged);
    assert_eq!(Data::default().to_pack(), Err(PackError::Empty));
}

/// `fuzz/` has the same check for a coverage-guided fuzzer.
#[test]
fn a_damaged_pack_with_a_right_checksum_is_refused_or_played() {
    let pack = data().to_pack().unwrap();
    let body = &pack[..pack.len() - 32];
    // Most bytes are values, so the damage is aimed at what describes each series.
    let heads = Kind::ALL.map(|kind| {
        let key = kind.key().as_bytes();
        body.windows(key.len()).position(|it| it == key).unwrap() - 2
    });
    let mut played = 0;
    for key in (0..1500).map(|case| Key::new(7).at(case)) {
        let from = *heads.get(key.at(20).below(9)).unwrap_or(&(body.len() - 48));
        let damaged = mutate(body[from..from + 48].to_vec(), key);
        let mut bytes = [&body[..from], &damaged, &body[from + 48..]].concat();
        bytes.extend(Sha256::digest(&bytes));
        let Ok(data) = Data::from_pack(&bytes) else {
            continue;
        };
        let again = Data::from_bytes(&data.to_bytes()).unwrap();
        assert_eq!(Coverage::of(&data).fingerprint, again.fingerprint());
        if let Ok(source) = source(GERMAN, &data) {
            assert!(play(&source, 0, 3).iter().all(|it| it.intraday.is_finite()));
            played += 1;
        }
    }
    assert!(played > 10, "{played}");
}

#[test]
fn the_command_packs_each_flags_files_and_says_which_days_they_cover() {
    let (folder, data) = (tempfile::tempdir().unwrap(), data());
    let in_folder =
        |line: &str| run(command(&Vec::from_iter(line.split(' '))).current_dir(folder.path()));
    let mut line = "data pack --out all.market".to_owned();
    for (kind, series) in data.series() {
        let name = format!("{}.csv", kind.key());
        fs::write(folder.path().join(&name), series.to_plain_csv(kind)).unwrap();
        line += &format!(" {} {name}", kind.flag());
    }
    let (text, log) = in_folder(&line);
    assert_says(
        text.expect(&log),
        &["2024-03-30 to 2024-04-01 (3 days)", "from setpoints.csv"],
    );
    let found = in_folder("data inspect all.market --json").0.unwrap();
    let found: Value = serde_json::from_str(&found).unwrap();
    // The plain format has no overlap, and an FCR result lasts until its block ends.
    let results = data.fcr_results.as_ref().unwrap();
    let whole = of_kind(Kind::FcrResults, 60, HOURS + 3, |hour| {
        results.row((hour as usize).min(HOURS - 1)).to_vec()
    });
    let mut expected = netted(&data);
    expected.fcr_results = Some(whole);
    assert_eq!(found["fingerprint"], expected.fingerprint());
    assert_eq!(found["series"][3]["end_utc"], "2024-04-02T07:00:00Z");
    assert_eq!(found["series"][3]["empty_cells"], 160);

    for (line, cause) in [
        ("run germany-2024 --data all.market", "[intraday]"),
        ("run germany-2024 --data price.csv", "no data pack"),
        ("data inspect price.csv", "--kind"),
        ("data pack --out none.market", "at least one series"),
        (
            "data pack --out price.csv --prices price.csv",
            "one of the files",
        ),
        (
            "data pack --out a --fcr-results-sheet 1",
            "pass --fcr-results FILE",
        ),
    ] {
        let (text, log) = in_folder(line);
        assert_eq!(text, None);
        assert_says(log, &[cause]);
    }
}

#[test]
fn a_run_on_a_pack_equals_one_on_its_files() {
    let folder = tempfile::tempdir().unwrap();
    let prices = data().prices.unwrap().to_plain_csv(Kind::Price);
    fs::write(folder.path().join("prices.csv"), prices).unwrap();
    let [_, on_pack, on_file] = [
        "data pack --out a.market --prices prices.csv",
        "run germany-2024 --days 2 --json --data a.market",
        "run germany-2024 --days 2 --json --prices prices.csv",
    ]
    .map(|line| run(command(&Vec::from_iter(line.split(' '))).current_dir(folder.path())).0);
    assert_eq!(on_pack.unwrap(), on_file.unwrap());
}
