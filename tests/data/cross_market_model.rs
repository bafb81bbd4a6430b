//! The generated series of `germany-cross-market`, held to Germany's from January to September
//! 2024, and their fit.

use std::path::Path;

use balancing_gym::market::Direction;
use balancing_gym::random::Key;
use balancing_gym::series::{Data, Reads, Settings, Statistics};

use crate::invented::{Quarter, play, source, source_on};
use crate::support::{assert_says, command, real_data, run};

fn series_of(text: &str) -> toml::Table {
    let scenario: toml::Table = text.parse().unwrap();
    scenario["series"].as_table().unwrap().clone()
}

fn preset_series() -> toml::Table {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("scenarios/germany-cross-market.toml");
    series_of(&std::fs::read_to_string(path).unwrap())
}

/// Two years, in episodes of a week.
fn generated() -> Vec<Quarter> {
    let settings: Settings = preset_series().try_into().unwrap();
    let source = source_on(&settings, &Data::default(), Reads::ALL).unwrap();
    (0..104).flat_map(|seed| play(&source, seed, 7)).collect()
}

fn sorted(values: &[f64]) -> Vec<f64> {
    let mut sorted = values.to_vec();
    sorted.sort_by(f64::total_cmp);
    sorted
}

fn rank_correlation(pairs: impl Iterator<Item = (f64, f64)>) -> f64 {
    let ranks = |values: Vec<f64>| {
        let sorted = sorted(&values);
        let twice = |value: &f64| {
            sorted.partition_point(|it| it < value) + sorted.partition_point(|it| it <= value)
        };
        Vec::from_iter(values.iter().map(|value| twice(value) as f64))
    };
    let (first, second) = pairs.unzip();
    Statistics::correlation(&ranks(first), &ranks(second))
}

/// Each is a name, what was found, what is real, and how far apart they may be.
fn assert_near(figures: &[(String, f64, f64, f64)]) {
    for (name, found, real, _) in figures {
        println!("{name}: {found:.3}, and really {real}");
    }
    let is_off =
        |(_, found, real, within): &&(String, f64, f64, f64)| (found - real).abs() > *within;
    let off = Vec::from_iter(figures.iter().filter(is_off));
    assert!(off.is_empty(), "{off:?}");
}

type Price = fn(&Quarter) -> Option<f64>;

#[test]
fn the_prices_go_with_the_day_ahead_price_and_the_needs_as_real_ones_do() {
    let (quarters, mut figures) = (generated(), Vec::new());
    let prices: [(&str, Price, [f64; 3]); 3] = [
        ("intraday", |it| Some(it.intraday), [0.78, 0.27, -0.21]),
        ("upward", |it| it.energy_prices[0], [0.49, 0.49, -0.22]),
        ("downward", |it| it.energy_prices[1], [0.59, 0.23, -0.43]),
    ];
    for (name, price, real) in prices {
        for (at, other) in ["day-ahead", "upward need", "downward need"]
            .iter()
            .enumerate()
        {
            let pair =
                |it: &Quarter| Some((price(it)?, [it.day_ahead, it.needs[0], it.needs[1]][at]));
            let found = rank_correlation(quarters.iter().filter_map(pair));
            figures.push((format!("{name} price and {other}"), found, real[at], 0.1));
        }
    }
    let gaps = sorted(&Vec::from_iter(
        quarters.iter().map(|it| it.intraday - it.day_ahead),
    ));
    for (share, real) in [
        (0.01, -84.0),
        (0.25, -16.0),
        (0.75, 13.0),
        (0.99, 128.0_f64),
    ] {
        let found = gaps[(gaps.len() as f64 * share) as usize];
        figures.push((format!("the gap at {share}"), found, real, 0.2 * real.abs()));
    }
    assert_near(&figures);
}

#[test]
fn the_energy_costs_and_fcr_moves_what_they_really_did() {
    let (quarters, mut figures) = (generated(), Vec::new());
    let mean =
        |of: &dyn Fn(&Quarter) -> f64| quarters.iter().map(of).sum::<f64>() / quarters.len() as f64;
    // The real totals of 6,575 hours: M€ for aFRR, and MWh and € for 8 MW of FCR.
    for (way, cost, mwh) in [(0, 120.26, 2705.0), (1, 21.56, 3259.0)] {
        let paid = mean(&|it| it.needs[way] * it.energy_prices[way].unwrap_or(0.0));
        figures.push((
            format!("aFRR's cost {way}"),
            paid.abs() * 6575e-6,
            cost,
            0.35 * cost,
        ));
        let moved = mean(&|it| it.fcr_shares[way]) * 8.0 * 6575.0;
        figures.push((format!("FCR's energy {way}"), moved, mwh, 0.15 * mwh));
    }
    let revenue = mean(&|it| it.fcr_price) * 8.0 * 6575.0 / 4.0;
    figures.push(("FCR's revenue".into(), revenue, 914_370.0, 0.15 * 914_370.0));
    assert_near(&figures);
}

#[test]
fn capacity_prices_jump_up_on_a_steep_ladder_and_sink_on_most_days() {
    let settings: Settings = preset_series().try_into().unwrap();
    let source = source_on(&settings, &Data::default(), Reads::ALL).unwrap();
    for direction in Direction::BOTH {
        let mut cursor = source.start(Key::new(0), |_| ());
        let days = Vec::from_iter((0..2000).map(|_| {
            source.begin_day(&mut cursor);
            let all = source
                .capacity_ladder(&cursor, 0, direction)
                .take(f64::INFINITY);
            [all.eur_per_h / all.mw, all.marginal_cost]
        }));
        let changes = || (days.windows(2)).map(|it| (it[1][0] / it[0][0], it[1][1] / it[1][0]));
        let fell = changes().filter(|(change, _)| *change < 1.0).count() as f64;
        let (falls, steepness) = (fell / changes().count() as f64, rank_correlation(changes()));
        // Normal changes give 0.5 and about 0. January to June 2024 had about 0.7 and 0.5.
        assert!(falls > 0.55 && steepness > 0.25, "{falls} and {steepness}");
    }
}

#[test]
fn a_table_that_cannot_be_played_is_refused_by_its_key() {
    for (path, value, cause) in [
        ("intraday_prices.profile", "[1]", "96 values"),
        ("intraday_prices.gap.quantiles", "[[1, 2]]", "one more than"),
        ("energy_prices.up.empty_shares", "[]", "values, but has 0"),
        ("energy_prices.down.intraday_prices", "[]", "1 to 32"),
        (
            "bids.capacity_up.changes",
            "[1, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0]",
            "rising order",
        ),
        ("fcr_results.demand_mw", "0", "must be from"),
        ("fcr_activation.sd", "nan", "must be from"),
    ] {
        let mut series = toml::Value::Table(preset_series());
        *path
            .split('.')
            .fold(&mut series, |table, key| &mut table[key]) = value.parse().unwrap();
        let error = source(&toml::to_string(&series).unwrap(), &Data::default()).unwrap_err();
        assert_eq!(error.key(), Some(path));
        assert_says(error, &[cause]);
    }
}

#[test]
fn the_preset_has_the_fit_of_the_first_half_of_2024() {
    let Some(real) = real_data() else { return };
    let folder = tempfile::tempdir().unwrap();
    let pack = folder.path().join("2024.market");
    let line = "data pack --bids-country DE --prices day-ahead-prices.xlsx \
        --intraday-prices intraday-id1.xlsx --imbalance afrr-activation.zip \
        --imbalance-column Deutschland --energy-prices afrr-energy-prices.csv \
        --bids afrr-capacity-results.xlsx --fcr-results fcr-results.xlsx \
        --fcr-activation fcr-activation.csv --fcr-activation-column Deutschland";
    let mut packing = command(&Vec::from_iter(line.split(' ')));
    packing.args(["--price-column", "Sequence 1", "--out"]);
    let (text, log) = run(packing.arg(&pack).current_dir(real.join("cross-market")));
    assert_says(text.expect(&log), &["2024-01-01 to 2024-09-30 (274 days)"]);

    let mut fitting = command(&["data", "fit", "--range", "2024-01-01..2024-06-30", "--data"]);
    let (text, log) = run(fitting.arg(&pack));
    let (fitted, mut preset) = (series_of(&text.expect(&log)), preset_series());
    preset.retain(|_, value| value.is_table());
    let ladders = preset["bids"].as_table_mut().unwrap();
    ladders.retain(|key, _| key.starts_with("capacity"));
    assert_eq!(fitted, preset);
}
