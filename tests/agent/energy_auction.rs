//! The solved energy auction, against cases worked by hand and against the engine.

use balancing_gym::scenario::Scenario;
use balancing_gym::series::Data;
use balancing_gym::theory::energy_auction::{Solution, solve};

use crate::support::{duel, preset, series};

const HOURS: f64 = 8760.0;

#[track_caller]
fn assert_within(found: f64, expected: f64, share: f64) {
    assert!(
        (found - expected).abs() <= share * expected.abs(),
        "{found} is not {expected}"
    );
}

/// Both bidders of a duel are seats, 150 MW are needed, and the prices are `low` or 10 times cost.
fn two_prices(costs: [f64; 2], low: f64) -> Solution {
    let grid = format!("[{}, 1]", low.log10());
    let overrides = [
        ("bidders.rival.seat", "true"),
        ("actions.energy_grid.price", &*grid),
    ];
    solve(&duel(costs, 150.0, &overrides), 0).unwrap()
}

/// The cheaper bid sells 100 MW and the dearer 50. `own` asks 250 or 400, and `rival` 312.5 or 500.
///
/// At 250 `own` earns 21,000 € an hour. At 400 it earns 360 * (50 + 50 q), where q is the chance of
/// 500, so it mixes at q = 1/6. At 500 `rival` earns 22,500, and at 312.5 it earns
/// 262.5 * (50 + 50 p), where p is the chance of 400, so p = 5/7.
#[test]
fn two_bidders_that_undercut_each_other_mix_as_worked_out_by_hand() {
    let found = two_prices([40.0, 50.0], 6.25);
    for (bidder, unit, bid, profit) in [
        ("own", "a", 250.0 + 150.0 * 5.0 / 7.0, 21_000.0),
        ("rival", "b", 312.5 + 187.5 / 6.0, 22_500.0),
    ] {
        let bidder = &found.bidders[bidder];
        assert_within(bidder.units[unit].mean_bid_up, bid, 0.02);
        assert_within(bidder.profit_eur, profit * HOURS, 0.02);
    }
    assert_within(found.energy["up"].activated_mwh, 150.0 * HOURS, 1e-9);
    assert_eq!(found.energy["down"].cost_eur, 0.0);
    assert!(found.deviation_gain_share <= 0.005);
}

/// Equal bids sell 75 MW each. Against 500, undercutting pays at 410 (100 * 360 > 75 * 450), and not
/// at 320. Against 320, giving way pays (50 * 450 > 75 * 270), and against 410 it does not.
#[test]
fn equal_bidders_share_a_tie() {
    for (low, price) in [(8.2, 410.0), (6.4, 500.0)] {
        let found = two_prices([50.0, 50.0], low);
        assert_within(found.energy["up"].mean_price, price, 1e-6);
        let expected = found.bidders["own"].expected_profit_eur.unwrap();
        assert_within(expected, 75.0 * (price - 50.0) * HOURS, 1e-6);
    }
}

/// The need is 50 or 150 MW, and a rival offers 100 MW at 50. An hour earns the seat 500 € with the
/// bids (10, 20), 2,000 with (10, 200), 1,500 with (100, 20) and 2,250 with (100, 200).
#[test]
fn under_marginal_pricing_a_seat_withholds_both_units_to_set_the_price() {
    let toml = r#"
        capacity = { auction = false, held_share = 0.1 }
        actions = { span = 0, energy_grid = { price = [0, 1] } }
        [[bidders]]
        name = "own"
        seat = true
        units = [
          { name = "a", capacity_mw = 1000, cost_eur_per_mwh = 10 },
          { name = "b", capacity_mw = 1000, cost_eur_per_mwh = 20 },
        ]
        [[bidders]]
        name = "rival"
        units = [{ name = "c", capacity_mw = 1000, cost_eur_per_mwh = 50 }]
    "#;
    let data = Data {
        imbalance: series([50.0, 150.0].repeat(48)),
        ..Data::default()
    };
    let found = solve(&Scenario::new(toml, &[], data).unwrap(), 0).unwrap();
    let own = &found.bidders["own"];
    assert_within(own.profit_eur, 2_250.0 * HOURS, 1e-9);
    assert_within(own.expected_profit_eur.unwrap(), own.profit_eur, 1e-9);
    assert_within(found.energy["up"].cost_eur, 8_750.0 * HOURS, 1e-9);
    assert_within(found.energy["up"].mean_marginal_price, 87.5, 1e-9);
    assert!(found.played_deviation_gain_share.abs() < 1e-12);
}

#[test]
fn in_the_engine_no_seat_of_elba_2020_gains_much_by_leaving_the_solution() {
    let uneven = ("bidders.bsp1.units.a.capacity_mw", "213.7");
    for (name, pricing, change) in [
        ("elba20-3rl", "marginal", None),
        ("elba20-3rl", "pay_as_bid", None),
        ("elba20-6rl", "marginal", None),
        ("elba20-6rl", "pay_as_bid", None),
        ("elba20-1rl-5tc", "marginal", Some(uneven)),
    ] {
        let overrides: Vec<_> = change
            .into_iter()
            .chain([("energy.pricing", pricing)])
            .collect();
        let found = solve(&Scenario::preset(name, &overrides).unwrap(), 0).unwrap();
        let gains = [
            found.deviation_gain_share,
            found.played_deviation_gain_share,
        ];
        assert!(
            gains.iter().all(|gain| gain.abs() <= 0.03),
            "{name}: {gains:?}"
        );
        for bidder in found.bidders.values() {
            if let Some(expected) = bidder.expected_profit_eur {
                assert_within(bidder.profit_eur, expected, 0.03);
            }
        }
    }
}

#[test]
fn a_market_whose_offers_vary_is_refused_with_the_cause() {
    let with = |key, value| preset("elba20-1rl-5tc", 1).with(&[(key, value)]).unwrap();
    let storing = preset("austria", 1).with(&[
        ("capacity.auction", "false"),
        ("energy.second_chance", "false"),
    ]);
    for (scenario, cause) in [
        (
            preset("elba21-tc-sb", 1),
            "`capacity.auction` must be false",
        ),
        (with("energy.second_chance", "true"), "energy.second_chance"),
        (with("bidders.bsp3.strategy", "rule_based"), "\"bsp3\" vary"),
        (
            with("energy.pricing_period_minutes", "60"),
            "pricing period",
        ),
        (storing.unwrap(), "\"battery\" is storage"),
    ] {
        let message = solve(&scenario, 0).unwrap_err().to_string();
        assert!(message.contains(cause), "{message}");
    }
}
