//! Poplavskaya, Lago, Strömer and de Vries (2021): voluntary and second-chance bids.

use super::claims::{Comparison, Finding, Sign};
use super::experiment::{Case, Experiment, Group, Row};
use super::figures::*;

const ALL_TC: &str = "elba21-all-tc";
const ONE: &str = "elba21-tc-sb";
const ONE_VOL: &str = "elba21-tc-sb-vol";
const ONE_VOL_2ND: &str = "elba21-tc-sb-vol-2nd";
const ALL: &str = "elba21-all-sb";
const ALL_VOL: &str = "elba21-all-sb-vol";
const ALL_VOL_2ND: &str = "elba21-all-sb-vol-2nd";
const ALL_2ND: &str = "elba21-all-sb-2nd";

/// Tables E.1 and E.2 as printed, in the order of the cases. E.2 has costs and profits only.
const PRINTED: [(Figure, &[f64]); 19] = [
    (
        TOTAL_COST,
        &[18.6, 37.9, 21.5, 22.6, 264.3, 358.6, 542.1, 426.3],
    ),
    (
        CAPACITY_COST,
        &[12.6, 19.0, 19.3, 22.1, 233.5, 343.0, 541.5, 413.3],
    ),
    (
        CAPACITY_UP_COST,
        &[8.9, 8.6, 10.1, 8.9, 23.4, 251.5, 438.6, 340.7],
    ),
    (
        CAPACITY_DOWN_COST,
        &[3.7, 10.4, 9.2, 13.2, 210.1, 91.5, 102.9, 72.6],
    ),
    (ENERGY_COST, &[6.0, 18.9, 2.2, 0.5, 30.8, 15.6, 0.6, 19.9]),
    (ENERGY_UP_COST, &[8.6, 19.0, 7.2, 6.1, 23.3, 6.4, 5.3, 13.7]),
    (
        ENERGY_DOWN_COST,
        &[-2.6, -0.04, -5.0, -5.6, 7.5, 9.2, -4.7, 6.2],
    ),
    (
        CAPACITY_PROFIT,
        &[0.0, 1.7, 2.9, 4.6, 7.0, 16.3, 17.7, 19.5],
    ),
    (ENERGY_PROFIT, &[0.6, 4.3, 0.5, 0.4, 16.0, 4.8, 1.8, 8.8]),
    (
        CAPACITY_UP_PRICE,
        &[7.7, 7.5, 10.1, 8.2, 31.0, 294.0, 249.0],
    ),
    (
        CAPACITY_DOWN_PRICE,
        &[4.7, 19.1, 23.4, 21.9, 242.1, 81.0, 112.7],
    ),
    (
        ENERGY_UP_PRICE,
        &[53.0, 115.0, 44.5, 33.0, 130.0, 39.0, 32.0],
    ),
    (
        ENERGY_DOWN_PRICE,
        &[16.0, 0.3, 29.0, 36.0, -42.0, -4.0, 27.0],
    ),
    (CAPACITY_UP_BELOW, &[0.0, 16.0, 1.0, 3.0, 27.0, 9.0, 17.0]),
    (
        CAPACITY_UP_ABOVE,
        &[0.0, 15.0, 17.0, 16.0, 40.0, 47.0, 42.0],
    ),
    (
        CAPACITY_DOWN_BELOW,
        &[0.0, 11.0, 8.0, 3.0, 28.0, 11.0, 19.0],
    ),
    (
        CAPACITY_DOWN_ABOVE,
        &[0.0, 3.0, 14.0, 13.0, 37.0, 46.0, 43.0],
    ),
    (
        ENERGY_UP_OFF_COST,
        &[0.0, 46.0, 20.0, 11.0, 84.0, 54.0, 36.0],
    ),
    (
        ENERGY_DOWN_OFF_COST,
        &[0.0, 35.0, 32.0, 12.0, 98.0, 78.0, 60.0],
    ),
];

pub fn elba21() -> Experiment {
    let group = |title, presets: [&'static str; 4]| {
        let case = |preset: &'static str| Case {
            name: preset.to_owned(),
            label: preset.trim_start_matches("elba21-").to_owned(),
            preset,
            overrides: Vec::new(),
        };
        Group {
            title,
            cases: presets.map(case).into(),
        }
    };
    let groups = vec![
        group(
            "True cost, and one strategic bidder",
            [ALL_TC, ONE, ONE_VOL, ONE_VOL_2ND],
        ),
        group(
            "Three strategic bidders",
            [ALL, ALL_VOL, ALL_VOL_2ND, ALL_2ND],
        ),
    ];
    let cases = || {
        groups
            .iter()
            .flat_map(|group| &group.cases)
            .map(|case| case.name.clone())
    };
    let rows = PRINTED.map(|(figure, printed)| Row {
        figure,
        printed: cases().zip(printed.iter().copied()).collect(),
    });
    Experiment {
        name: "elba21",
        title: "Elba 2021: voluntary and second-chance bids",
        paper: "Poplavskaya, Lago, Strömer and de Vries, Energy Policy 158 (2021)",
        note: "The paper's figures are its tables E.1 and E.2 as printed, on Austrian data that is \
               not available. Its mean capacity prices are not cost over volume, so we read them \
               as marginal bids, and its shares of bids as those of bsp2. In a case's name, tc is \
               true cost, sb a strategic bidder, vol a voluntary bidder and 2nd second chance.",
        groups,
        rows: rows.into(),
        charted: vec![CAPACITY_COST, ENERGY_COST, CAPACITY_PROFIT, ENERGY_PROFIT],
        findings: findings(),
    }
}

fn findings() -> Vec<Finding> {
    let finding = |claim, figure, sign, pairs: &[(&str, &str)]| {
        let comparison = |&(case, baseline): &(&str, &str)| Comparison {
            label: format!("{case} less {baseline}").replace("elba21-", ""),
            cases: vec![case.to_owned()],
            baselines: vec![baseline.to_owned()],
        };
        Finding {
            claim,
            figure,
            sign,
            comparisons: pairs.iter().map(comparison).collect(),
        }
    };
    vec![
        finding(
            "A strategic bidder raises energy cost",
            ENERGY_COST,
            Sign::Rises,
            &[(ONE, ALL_TC)],
        ),
        finding(
            "Voluntary bids cut energy cost",
            ENERGY_COST,
            Sign::Falls,
            &[(ONE_VOL, ONE), (ALL_VOL, ALL)],
        ),
        finding(
            "Second chance cuts energy cost further",
            ENERGY_COST,
            Sign::Falls,
            &[(ONE_VOL_2ND, ONE_VOL), (ALL_VOL_2ND, ALL_VOL)],
        ),
        finding(
            "Cost shifts to the capacity market",
            CAPACITY_COST,
            Sign::Rises,
            &[(ONE_VOL_2ND, ONE), (ALL_VOL_2ND, ALL)],
        ),
        finding(
            "Second chance alone does harm",
            TOTAL_COST,
            Sign::Rises,
            &[(ALL_2ND, ALL)],
        ),
    ]
}
