//! Which real days an episode gets. Each value of the test series is the number of its day.

use std::collections::BTreeSet;
use std::sync::Arc;

use balancing_gym::series::{Data, Series, SeriesError, Source, SourceError};

use crate::support::{assert_says, episode, fixture, series};

fn numbered(start: &str, step_minutes: u32, days: usize) -> Option<Arc<Series>> {
    let each = 1440 / step_minutes as usize;
    let values: Vec<f64> = (0..days * each)
        .map(|index| (index / each) as f64)
        .collect();
    Some(Arc::new(series(start, step_minutes, &values)))
}

fn with_imbalance_from(start: &str, settings: &str) -> Result<Source, SourceError> {
    let data = Data {
        prices: numbered("2024-01-01T00:00+01:00", 60, 50),
        imbalance: numbered(start, 15, 50),
        ..Data::default()
    };
    Source::new(
        &toml::from_str(settings).unwrap(),
        &data,
        60,
        None,
        Default::default(),
    )
}

fn source(settings: &str) -> Result<Source, SourceError> {
    with_imbalance_from("2024-01-01T00:00+01:00", settings)
}

/// The days of an episode, whose prices, imbalance and weekday must belong together.
fn days(source: &Source, seed: u64, count: usize) -> Vec<usize> {
    let days = episode(source, seed, count).0.into_iter().map(|day| {
        assert_eq!(day.prices, day.imbalance);
        assert_eq!(day.prices[0] as usize % 7, usize::from(day.weekday));
        day.prices[0] as usize
    });
    days.collect()
}

#[test]
fn a_replay_starts_on_the_chosen_day_and_is_cyclic() {
    assert_eq!(days(&source("").unwrap(), 9, 3), [0, 1, 2]);
    assert_eq!(episode(&source("").unwrap(), 9, 0).1, [0.0; 0]);
    assert_eq!(
        days(&source("start_day = 2024-02-18").unwrap(), 9, 3),
        [48, 49, 0]
    );
    assert_says(
        source("start_day = '2024-03-01'").unwrap_err(),
        &["2024-01-01 to 2024-02-19"],
    );
}

#[test]
fn any_day_can_be_the_random_first() {
    let source = source("sampling = 'random_day'").unwrap();
    let episodes: Vec<_> = (0..500).map(|seed| days(&source, seed, 2)).collect();
    assert!(episodes.iter().all(|days| days[1] == (days[0] + 1) % 50));
    assert_eq!(
        episodes
            .iter()
            .map(|days| days[0])
            .collect::<BTreeSet<_>>()
            .len(),
        50
    );
}

#[test]
fn a_bootstrap_draws_whole_blocks() {
    let days = days(
        &source("sampling = 'bootstrap'\nblock_days = 3").unwrap(),
        1,
        300,
    );
    let follows = |pair: &[usize]| pair[1] == (pair[0] + 1) % 50;
    assert!(days.chunks(3).all(|block| block.windows(2).all(follows)));
    assert!(days.windows(2).filter(|pair| !follows(pair)).count() > 70);
}

#[test]
fn training_sees_no_test_day_and_a_days_past_is_the_days_before_it() {
    for (ranges, test_days) in [
        ("", 40..50),
        ("test = '2024-01-01..2024-01-05'", 0..5),
        ("train = '2024-01-01..2024-01-31'", 31..50),
        (
            "train = '2024-01-21..2024-02-19'\ntest = '2024-01-03..2024-01-20'",
            2..20,
        ),
    ] {
        for sampling in ["replay", "random_day", "bootstrap"] {
            let of = |range| {
                source(&format!(
                    "{ranges}\nrange = '{range}'\nsampling = '{sampling}'"
                ))
                .unwrap()
            };
            let played = |source: &Source| {
                BTreeSet::from_iter((0..20).flat_map(|seed| days(source, seed, 60)))
            };
            let (train, test) = (of("train"), of("test"));
            assert_eq!(
                played(&test),
                test_days.clone().collect(),
                "{ranges} {sampling}"
            );
            assert!(
                played(&train).is_disjoint(&played(&test)),
                "{ranges} {sampling}"
            );
            let first_known = [played(&train).pop_first().unwrap(), 0];
            for (source, first_known) in [&train, &test].into_iter().zip(first_known) {
                for seed in 0..20 {
                    let (days, past) = episode(source, seed, 1);
                    let today = days[0].prices[0] as usize;
                    let before = today.saturating_sub(7).max(first_known)..today;
                    assert_eq!(
                        past,
                        Vec::from_iter(before.map(|day| day as f64)),
                        "{ranges}"
                    );
                }
            }
        }
    }
    let overlapping = source("train = '2024-01-01..2024-01-20'\ntest = '2024-01-20..2024-01-30'");
    assert_says(overlapping.unwrap_err(), &["share the days 2024-01-20"]);
}

#[test]
fn series_are_cut_to_the_days_that_they_share_or_paired_by_position() {
    let source = with_imbalance_from("2024-01-11T00:00+01:00", "imbalance_scale = 2").unwrap();
    assert_eq!(
        source.days().unwrap().to_string(),
        "2024-01-11 to 2024-02-19"
    );
    let second = &episode(&source, 0, 2).0[1];
    assert_eq!((second.prices[0], second.imbalance[0]), (11.0, 2.0));

    let later = "2025-06-01T00:00+01:00";
    let ranges = [
        "2024-01-01 to 2024-02-19",
        "2025-06-01 to 2025-07-20",
        "--pair-by-position",
    ];
    assert_says(with_imbalance_from(later, "").unwrap_err(), &ranges);
    assert_eq!(
        days(
            &with_imbalance_from(later, "pair_by_position = true").unwrap(),
            0,
            2
        ),
        [0, 1]
    );
}

/// `UPDATE_SAMPLES=1` writes the sample again.
#[test]
fn stored_series_keep_their_format() {
    let prices = Some(Arc::new(series("2024-01-01T00:00Z", 60, &[1.5, -2.0])));
    let (data, path) = (
        Data {
            prices,
            ..Data::default()
        },
        fixture("stored-series.bin"),
    );
    if std::env::var_os("UPDATE_SAMPLES").is_some() {
        std::fs::write(&path, data.to_bytes()).unwrap();
    }
    let bytes = std::fs::read(path).unwrap();
    assert_eq!(data.to_bytes(), bytes);
    assert_eq!(Data::from_bytes(&bytes).unwrap().prices, data.prices);
    assert_eq!(
        Data::from_bytes(&bytes[..9]).unwrap_err(),
        SeriesError::Damaged
    );
    assert_eq!(
        Data::from_bytes(&[9, 0, 0]).unwrap_err(),
        SeriesError::Format(9)
    );
}
