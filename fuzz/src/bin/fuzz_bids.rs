//! The reader of bid lists, and the converted file.

#![no_main]

use std::sync::Arc;

use balancing_gym::env::GameConfig;
use balancing_gym::import::File;
use balancing_gym::import::bids::{self, Limits, Options};
use balancing_gym::market::{Auction, Direction};
use balancing_gym::scenario::{Scenario, preset};
use balancing_gym::series::{Data, Lists};
use balancing_gym_fuzz::{resealed, start_and_play};

/// The file's length chooses among these, so that any file is an input as it is.
const OPTIONS: [(&str, &str); 5] = [
    ("country", "DE"),
    ("country", "all"),
    ("country", ""),
    ("reserve", "aFRR"),
    ("decimal", "comma"),
];

/// Small enough for the allocator's bound.
const LIMITS: Limits = Limits {
    file_bytes: 4 << 20,
    workbook_bytes: 4 << 20,
    unpacked_bytes: 8 << 20,
    rows: 100_000,
    threads: 1,
};

fn check_and_play(lists: Lists) {
    let books = Auction::AFRR.map(|market| Direction::BOTH.map(|way| lists.book(market, way)));
    for page in books.into_iter().flatten().flatten() {
        let ladder = page.ladder();
        assert!(ladder.bids().is_sorted_by(|a, b| a.0 < b.0));
        assert!(ladder.total_mw() > 0.0 && ladder.take(f64::INFINITY).eur_per_h.is_finite());
    }
    let data = Data {
        bids: Some(Arc::new(lists)),
        ..Data::default()
    };
    if let Ok(scenario) = Scenario::new(preset("germany-2024").unwrap().toml, &[], data) {
        start_and_play(Arc::new(scenario), GameConfig::default());
    }
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if Lists::is_converted(bytes) {
        return Lists::from_bytes(resealed(bytes)).map_or((), check_and_play);
    }
    let mut options = Options::default();
    let (key, value) = OPTIONS[bytes.len() % OPTIONS.len()];
    options.set(key, value).unwrap();
    match bids::read(
        &[File { name: "a", bytes }.into()],
        &options,
        LIMITS,
        &|_| (),
    ) {
        Ok(reading) => check_and_play(reading.into_lists().expect("what is written loads").0),
        Err(error) => assert!(!error.to_string().contains(char::is_control)),
    }
});
