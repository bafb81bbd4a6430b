//! The lists of August to December 2019, played. The expected figures come from an independent
//! implementation of the same rules.

use std::path::Path;

use serde_json::Value;

use crate::support::{command, real_data, run};

const MARKET: &str = r#"
days = 153
capacity = { pricing = "pay_as_bid", product_hours = 4 }
energy = { pricing = "pay_as_bid" }
series = { clock = "Europe/Berlin", netting = false }
[[bidders]]
name = "market"
strategy = "listed"
"#;

const PLANT: &str = r#"
[[bidders]]
name = "plant"
strategy = "fixed"
capacity_price_eur_per_mw_h = 1.5
units = [{ name = "u", capacity_mw = 100, cost_eur_per_mwh = 55 }]
"#;

/// Each figure's place in the summary, with `*` for the direction, and its values up and down.
#[track_caller]
fn assert_figures(summary: &Value, figures: &[(&str, [f64; 2])], within: f64) {
    for (place, expected) in figures {
        for (way, expected) in ["up", "down"].into_iter().zip(expected) {
            let place = place.replace('*', way);
            let found = summary
                .pointer(&place)
                .and_then(Value::as_f64)
                .expect(&place);
            assert!(
                (found - expected).abs() <= within,
                "{place}: {found}, not {expected}"
            );
        }
    }
}

/// The mean prices of the activation file's own columns, weighted by its volumes.
fn observed_prices(activation: &Path) -> [f64; 2] {
    let text = std::fs::read_to_string(activation).unwrap();
    let rows = text.lines().map(|line| Vec::from_iter(line.split(',')));
    let rows = Vec::from_iter(rows);
    let played = || {
        rows.iter()
            .filter(|row| ("2019-07-31 23".."2020").contains(&row[0]))
    };
    ["up", "down"].map(|way| {
        let [mw, price] = ["MW", "price"].map(|what| {
            let column = rows[0]
                .iter()
                .position(|it| *it == format!("aFRR_{way}_{what}"));
            played().map(move |row| row[column.unwrap()].parse::<f64>().unwrap())
        });
        let mw = Vec::from_iter(mw);
        price.zip(&mw).map(|(price, mw)| price * mw).sum::<f64>() / mw.iter().sum::<f64>()
    })
}

#[test]
fn the_2019_lists_give_the_known_costs_and_the_observed_prices() {
    let Some(data) = real_data() else { return };
    let (data, folder) = (data.join("germany-2019"), tempfile::tempdir().unwrap());
    let activation = data.join("activation-2019.csv");
    let play = |scenario: &str, pricing: &str| -> Value {
        let path = folder.path().join("s.toml");
        std::fs::write(&path, scenario).unwrap();
        let mut play = command(&["run", "--json", "--bids-country", "DE", "--set", pricing]);
        play.args([
            "--imbalance-column",
            "aFRR",
            "--imbalance-time-zone",
            "+01:00",
        ]);
        play.arg("--bids").arg(data.join("lists-2019-08-to-12.zip"));
        let (json, log) = run(play.arg("--imbalance").arg(&activation).arg(path));
        serde_json::from_str(&json.expect(&log)).unwrap()
    };
    let activated = ("/energy/*/activated_mwh", [310_666.0, 504_151.0]);

    let alone = play(MARKET, "energy.pricing=pay_as_bid");
    let costs = [
        ("/capacity/*/cost_eur", [12_844_311.0, 9_560_846.0]),
        ("/energy/*/cost_eur", [34_402_503.0, 4_586_032.0]),
        activated,
    ];
    assert_figures(&alone, &costs, 0.5);
    assert_figures(
        &alone,
        &[("/energy/*/mean_price", observed_prices(&activation))],
        2.0,
    );

    for (pricing, energy_cost, profit) in [
        ("pay_as_bid", [31_935_091.0, 1_043_871.0], [0.0; 2]),
        (
            "marginal",
            [58_435_415.0, 25_383_592.0],
            [2_031_078.0, 2_869_866.0],
        ),
    ] {
        let figures = [
            ("/capacity/*/cost_eur", [12_477_554.0, 9_195_845.0]),
            ("/energy/*/cost_eur", energy_cost),
            activated,
            (
                "/bidders/plant/capacity/*/accepted_mwh",
                [118_216.0, 68_088.0],
            ),
            ("/bidders/plant/energy/*/accepted_mwh", [55_713.0, 43_828.0]),
            ("/bidders/plant/energy/*/profit_eur", profit),
        ];
        let summary = play(
            &format!("{MARKET}{PLANT}"),
            &format!("energy.pricing={pricing}"),
        );
        assert_figures(&summary, &figures, 0.5);
    }
}
