//! `run` against an independent implementation of the market, on two SMARD exports.

use std::path::PathBuf;
use std::sync::LazyLock;

use serde_json::Value;
use tempfile::TempDir;

use crate::support::{at, command, json, stdout_of};

/// A year of both exports, each with its last day put before its first too. The other
/// implementation makes the first day's forecast from the last day's prices.
static SERIES: LazyLock<Option<TempDir>> = LazyLock::new(|| {
    let exports = PathBuf::from(std::env::var_os("BALANCING_GYM_DATA")?).join("exports");
    let folder = tempfile::tempdir().unwrap();
    for (kind, source, each_day, skipped) in [
        (
            "price",
            "smard-prices-2019-de.csv --column Österreich",
            24,
            0,
        ),
        // It starts an hour before midnight at UTC+1.
        ("imbalance", "smard-afrr-2021-2022-en.csv", 96, 4),
    ] {
        let file = folder.path().join(format!("{kind}.csv"));
        let line = format!("data convert --kind {kind} {source} --out");
        stdout_of(command(&exports, &line).arg(&file));
        std::fs::write(&file, with_last_day_first(&file, each_day, skipped)).unwrap();
    }
    Some(folder)
});

fn with_last_day_first(file: &std::path::Path, each_day: usize, skipped: usize) -> String {
    let text = std::fs::read_to_string(file).unwrap();
    let (heading, rows) = text.split_once('\n').unwrap();
    let values = rows.lines().map(|row| row.split_once(',').unwrap().1);
    let year: Vec<&str> = values.skip(skipped).take(365 * each_day).collect();
    let first: jiff::Timestamp = "2018-12-30T23:00:00Z".parse().unwrap();
    let step = jiff::SignedDuration::from_mins(24 * 60 / each_day as i64);
    let rows = year[364 * each_day..].iter().chain(&year).zip(0..);
    let rows = rows.map(|(value, at)| format!("{},{value}\n", first + step * at));
    format!("{heading}\n{}", String::from_iter(rows))
}

fn run(scenario: &str) -> Option<Value> {
    let Some(folder) = &*SERIES else {
        eprintln!("skipped: BALANCING_GYM_DATA is not set");
        return None;
    };
    let line = format!(
        "run {scenario} --set ties=pro_rata --prices price.csv --imbalance imbalance.csv \
         --imbalance-scale 0.2 --set series.start_day=2019-01-01"
    );
    Some(json(folder.path(), &line))
}

#[track_caller]
fn assert_to_the_euro(settings: &str, expected: &[(&str, i32)]) {
    let Some(summary) = run(&format!("elba21-all-tc {settings}")) else {
        return;
    };
    assert_eq!(at(&summary, "hours"), 8760.0);
    let actual: Vec<_> = expected
        .iter()
        .map(|&(key, _)| (key, at(&summary, key).round() as i32))
        .collect();
    assert_eq!(actual, expected);
}

#[track_caller]
fn assert_year(settings: &str, [energy_up, energy_down, profit]: [i32; 3]) {
    let expected = [
        ("capacity.up.cost_eur", 2_212_529),
        ("capacity.down.cost_eur", 3_299_170),
        ("energy.up.cost_eur", energy_up),
        ("energy.down.cost_eur", energy_down),
        ("bidders.bsp2.profit_eur", profit),
    ];
    assert_to_the_euro(settings, &expected);
}

#[test]
fn all_true_cost() {
    assert_year("", [8_161_242, -2_017_838, 558_270]);
}

#[test]
fn energy_paid_as_bid() {
    assert_year(
        "--set energy.pricing=pay_as_bid",
        [7_213_568, -3_241_994, 0],
    );
}

#[test]
fn second_chance() {
    assert_year(
        "--set energy.second_chance=true",
        [7_335_351, -4_205_281, 441_220],
    );
}

#[test]
fn realised_accounting() {
    assert_to_the_euro(
        "--set accounting=realised",
        &[("bidders.bsp2.profit_eur", -709_805)],
    );
}

#[test]
fn capacity_at_the_marginal_price() {
    assert_to_the_euro(
        "--set capacity.pricing=marginal",
        &[("capacity.up.cost_eur", 5_583_728)],
    );
}

#[test]
fn elba_2020s_baseline_prices() {
    let Some(summary) = run("elba20-3tc") else {
        return;
    };
    let prices = ["energy.up.mean_price", "energy.down.mean_price"];
    assert_eq!(prices.map(|key| at(&summary, key).round()), [35.0, 49.0]);
}
