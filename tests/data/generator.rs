//! The default generator against Austria's prices of 2019 and a year of German activation.

use std::sync::Arc;

use balancing_gym::random::Key;
use balancing_gym::series::{self, Data, Settings, Source, Statistics};

use crate::support::{self, Day, episode};

fn source(settings: &Settings) -> Source {
    Source::new(settings, &Data::default(), 60, None, Default::default()).unwrap()
}

fn mean(values: impl Iterator<Item = f64>) -> f64 {
    Statistics::of(&values.collect::<Vec<_>>()).mean
}

/// Each statistic's name, value, target and tolerance.
fn statistics(year: &[Day]) -> Vec<(&'static str, f64, f64, f64)> {
    let quarters: Vec<f64> = year.iter().flat_map(|day| day.prices).collect();
    let hours: Vec<f64> = quarters.iter().copied().step_by(4).collect();
    let mw: Vec<f64> = year.iter().flat_map(|day| day.imbalance).collect();
    let (price, imbalance) = (Statistics::of(&hours), Statistics::of(&mw));
    let on = |weekend| {
        mean(
            year.iter()
                .filter(|day| (day.weekday >= 5) == weekend)
                .flat_map(|day| day.prices),
        )
    };
    let gwh = |sign: f64| mw.iter().map(|mw| (sign * mw).max(0.0)).sum::<f64>() / 4000.0;
    let percent = |values: &[f64], is_it: fn(f64) -> bool| {
        mean(values.iter().map(|&value| 100.0 * f64::from(is_it(value))))
    };
    let level = |name, value, target: f64| (name, value, target, target / 10.0);
    let correlation = |name, value, target| (name, value, target, 0.05);
    vec![
        level("price mean", price.mean, 40.1),
        level("price sd", price.sd, 13.1),
        level("weekday", on(false), 42.4),
        level("weekend", on(true), 34.1),
        level("03h", mean(year.iter().map(|day| day.prices[12])), 30.0),
        level("19h", mean(year.iter().map(|day| day.prices[76])), 50.1),
        correlation("price at 1 h", Statistics::autocorrelation(&hours, 1), 0.94),
        correlation(
            "price at 24 h",
            Statistics::autocorrelation(&hours, 24),
            0.66,
        ),
        (
            "% of hours below 0",
            percent(&hours, |price| price < 0.0),
            0.8,
            0.5,
        ),
        ("imbalance mean", imbalance.mean, 0.0, 2.0),
        level("imbalance sd", imbalance.sd, 58.0),
        level("GWh up", gwh(1.0), 165.0),
        level("GWh down", gwh(-1.0), 165.0),
        correlation(
            "imbalance at 15 min",
            Statistics::autocorrelation(&mw, 1),
            0.73,
        ),
        correlation(
            "imbalance at 1 h",
            Statistics::autocorrelation(&mw, 4),
            0.42,
        ),
        correlation(
            "imbalance and price",
            Statistics::correlation(&mw, &quarters),
            0.17,
        ),
        level("excess kurtosis", imbalance.excess_kurtosis, 3.5),
        level("% beyond 200 MW", percent(&mw, |mw| mw.abs() > 200.0), 0.9),
    ]
}

#[test]
fn generated_years_have_the_real_years_statistics() {
    let source = source(&Settings::default());
    let years: Vec<_> = (0..50)
        .map(|seed| statistics(&episode(&source, seed, 365).0))
        .collect();
    let mut missed = Vec::new();
    for (index, &(name, _, target, tolerance)) in years[0].iter().enumerate() {
        let values: Vec<f64> = years.iter().map(|year| year[index].1).collect();
        let Statistics { mean, sd, .. } = Statistics::of(&values);
        println!("{name:<22} real {target:>7.2}   generated {mean:>7.2} ± {sd:.2}");
        missed.extend(((mean - target).abs() > tolerance).then_some(name));
    }
    assert_eq!(missed, [""; 0]);
}

#[test]
fn a_seed_fixes_the_days_and_the_test_range_has_others() {
    let first = |settings: &Settings, seed| episode(&source(settings), seed, 2).0[1].imbalance;
    let (all, test) = (
        Settings::default(),
        toml::from_str("range = 'test'").unwrap(),
    );
    assert_eq!(first(&all, 1), first(&all, 1));
    assert_ne!(first(&all, 1), first(&all, 2));
    assert_ne!(first(&all, 1), first(&test, 1));
}

#[test]
fn a_days_imbalance_is_the_same_in_pieces() {
    let source = source(&Settings::default());
    let whole = &episode(&source, 3, 1).0[0];
    let mut cursor = source.start(Key::new(3), |_| {});
    source.begin_day(&mut cursor);
    let mut pieces = [0.0; 96];
    for (hour, out) in pieces.chunks_mut(4).enumerate() {
        source.imbalance(&mut cursor, 4 * hour, |at| whole.prices[at], out);
    }
    assert_eq!(pieces, whole.imbalance);
}

#[test]
fn a_fit_finds_the_settings_that_generated_its_data() {
    let text = "[price]\nmean = 90\nsd = 40\nslow_hours = 30\n[imbalance]\nmean = -10\nsd = 120\nprice_correlation = -0.4";
    let source = source(&toml::from_str(text).unwrap());
    let days = episode(&source, 5, 7 + 4 * 364).0;
    let days = &days[days.iter().position(|day| day.weekday == 0).unwrap()..];
    let on_monday = |part: fn(&Day) -> [f64; 96]| {
        let values: Vec<f64> = days.iter().flat_map(part).collect();
        Some(Arc::new(support::series(
            "2024-01-01T00:00+01:00",
            15,
            &values,
        )))
    };
    let data = Data {
        prices: on_monday(|day| day.prices),
        imbalance: on_monday(|day| day.imbalance),
        ..Data::default()
    };
    let fit = series::fit(&Settings::default(), &data, None).unwrap();
    let (price, imbalance) = (fit.price.unwrap(), fit.imbalance.unwrap());
    for (found, truth, tolerance) in [
        (price.mean, 90.0, 4.0),
        (price.sd, 40.0, 3.0),
        (
            price.weekday_profile[18],
            Settings::default().price.weekday_profile[18],
            0.15,
        ),
        (price.slow_hours, 30.0, 12.0),
        (imbalance.mean, -10.0, 5.0),
        (imbalance.sd, 120.0, 4.0),
        (imbalance.price_correlation, -0.4, 0.04),
    ] {
        assert!((found - truth).abs() < tolerance, "{found} for {truth}");
    }
}
