//! `run` against an independent implementation of the market, on two SMARD exports.

use std::path::PathBuf;

use serde_json::Value;

use crate::support::{at, json};

const SERIES: &str = "--prices smard-prices-2019-de.csv --price-column Österreich \
    --imbalance smard-afrr-2021-2022-en.csv --imbalance-scale 0.2 --pair-by-position";

fn run(scenario: &str) -> Option<Value> {
    let Some(data) = std::env::var_os("BALANCING_GYM_DATA") else {
        eprintln!("skipped: BALANCING_GYM_DATA is not set");
        return None;
    };
    let line = format!("run {scenario} --set ties=pro_rata {SERIES}");
    Some(json(&PathBuf::from(data).join("exports"), &line))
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
