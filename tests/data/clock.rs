//! Market days on a local clock, and needs in both directions. Each value of a test series is its
//! index, so it tells which interval was played.

use std::sync::Arc;

use balancing_gym::random::Key;
use balancing_gym::series::{Data, Series, Source, SourceError};

use crate::support::{assert_says, episode, series};

const BERLIN: &str = "clock = 'Europe/Berlin'";

fn counting(start: &str, quarters: u32) -> Series {
    series(start, 15, &Vec::from_iter((0..quarters).map(f64::from)))
}

fn source(settings: &str, series: Series) -> Result<Source, SourceError> {
    let series = Some(Arc::new(series));
    let data = Data {
        prices: series.clone(),
        imbalance: series,
        ..Data::default()
    };
    Source::new(
        &toml::from_str(settings).unwrap(),
        &data,
        15,
        None,
        Default::default(),
    )
}

fn first_needs(source: &Source, seed: u64) -> [[f64; 2]; 96] {
    let (mut cursor, mut needs) = (source.start(Key::new(seed), |_| ()), [[0.0; 2]; 96]);
    source.begin_day(&mut cursor);
    source.needs(&mut cursor, 0, |_| 40.0, &mut needs);
    needs
}

#[test]
fn the_second_of_octobers_repeated_hours_is_left_out() {
    let source = source(BERLIN, counting("2024-10-27T00:00+02:00", 196)).unwrap();
    let days = episode(&source, 0, 2).0;
    let expected = Vec::from_iter((0..12).chain(16..196).map(f64::from));
    assert_eq!([days[0].prices, days[1].prices].concat(), expected);
    assert_eq!([days[0].imbalance, days[1].imbalance].concat(), expected);
}

#[test]
fn marchs_skipped_hour_has_no_imbalance_and_the_price_of_the_hour_before() {
    let source = source(BERLIN, counting("2024-03-31T00:00+01:00", 92)).unwrap();
    let day = &episode(&source, 0, 1).0[0];
    let with =
        |skipped: [u32; 4]| Vec::from_iter((0..8).chain(skipped).chain(8..92).map(f64::from));
    assert_eq!(day.prices[..], with([4, 5, 6, 7]));
    assert_eq!(day.imbalance[..], with([0; 4]));

    let cursor = source.start(Key::new(0), |_| ());
    let time = |quarter| source.time(&cursor, quarter).map(|it| it.to_string());
    assert_eq!(time(7).unwrap(), "2024-03-31T00:45:00Z");
    assert_eq!(time(8), None);
    assert_eq!(time(12).unwrap(), "2024-03-31T01:00:00Z");
}

#[test]
fn every_zones_days_are_whole_wherever_its_clock_changes() {
    // At midnight, by half an hour, in the southern autumn, and past a whole day.
    for zone in [
        "America/Sao_Paulo",
        "America/Havana",
        "Australia/Lord_Howe",
        "Pacific/Apia",
    ] {
        let settings = format!("clock = '{zone}'");
        let source = source(&settings, counting("2011-01-01T00:00Z", 96 * 400)).unwrap();
        let days = episode(&source, 0, source.day_count()).0;
        let played = days
            .iter()
            .flat_map(|day| day.imbalance)
            .filter(|&it| it > 0.0);
        assert!(played.is_sorted_by(|a, b| a < b), "{zone}");
        assert!(days.len() >= 399, "{zone}");
    }
}

#[test]
fn an_episode_can_start_on_a_named_day() {
    let source = source(BERLIN, counting("2024-07-01T00:00+02:00", 96 * 5)).unwrap();
    let place_of = |day: &str| source.place_of(day.parse().unwrap());
    let mut cursor = source.start_on(Key::new(0), place_of("2024-07-03").unwrap(), |_| ());
    assert_eq!(source.begin_day(&mut cursor), 2);
    assert_eq!(source.date(&cursor).unwrap().to_string(), "2024-07-03");
    assert_says(
        place_of("2024-07-06").unwrap_err(),
        &["2024-07-01 to 2024-07-05"],
    );
}

#[test]
fn a_clock_is_a_zone_and_replaces_the_offset() {
    let unknown = toml::from_str::<balancing_gym::series::Settings>("clock = 'Berlin'");
    assert_says(unknown.unwrap_err(), &["\"Berlin\" is not a time zone"]);
    let both = source(
        "clock = 'UTC'\nutc_offset_hours = 2",
        counting("2024-07-01T00:00Z", 96),
    );
    assert_says(both.unwrap_err(), &["cannot be combined with series.clock"]);
}

#[test]
fn without_netting_both_directions_are_kept() {
    let net = series("2024-01-01T00:00+01:00", 15, &[30.0, -20.0].repeat(48));
    let both = net.clone().with_overlap([5.0, 7.0].repeat(48)).unwrap();
    let needs =
        |settings, series: &Series| first_needs(&source(settings, series.clone()).unwrap(), 0);
    assert_eq!(needs("", &both)[..2], [[30.0, 0.0], [0.0, 20.0]]);
    let scaled = "netting = false\nimbalance_scale = 2";
    assert_eq!(needs(scaled, &both)[..2], [[70.0, 10.0], [14.0, 54.0]]);
    assert_says(
        &source(scaled, net).unwrap().notes()[0],
        &["changes nothing"],
    );
}

#[test]
fn generated_needs_overlap_by_the_setting_and_keep_their_difference() {
    let [netted, both] = [true, false].map(|netting| {
        let settings = format!("netting = {netting}\nimbalance.overlap_mw = 4");
        let settings = toml::from_str(&settings).unwrap();
        let source =
            Source::new(&settings, &Data::default(), 60, None, Default::default()).unwrap();
        Vec::from_iter((0..200).flat_map(|seed| first_needs(&source, seed)))
    });
    let mut overlap = 0.0;
    for ([up, down], [both_up, both_down]) in netted.iter().zip(&both) {
        assert_eq!(up * down, 0.0);
        assert!((up - down - (both_up - both_down)).abs() < 1e-9);
        overlap += both_up.min(*both_down) / both.len() as f64;
    }
    assert!((overlap - 4.0).abs() < 0.3, "{overlap}");
}
