//! Each rule on a market that is small enough to work out by hand.

use balancing_gym::env::{Action, Component, Outcome, Task};
use balancing_gym::random::Key;
use balancing_gym::scenario::Scenario;
use balancing_gym::series::Data;

use crate::support::*;

/// At a day-ahead price of 40, three plants of 10 MW offer upward energy at 50, 60 and 70.
const MARKET: &str = r#"
days = 1
capacity = { demand_up_mw = 30, demand_down_mw = 0 }
series.price = { mean = 40, sd = 0 }
imbalance.uniform_mw = [15, 15]

[[bidders]]
name = "seat"
seat = true
units = [{ name = "a", capacity_mw = 10, cost_eur_per_mwh = 50 }]

[[bidders]]
name = "rival"
curve = { plants = 2, capacity_mw = 20, cost_eur_per_mwh = [55, 75] }
"#;

const NEIGHBOUR: &str = r#"
[[bidders]]
name = "abroad"
zone = "neighbour"
units = [{ name = "a", capacity_mw = 50, cost_eur_per_mwh = 45 }]

[neighbour]
line_mw = 3
capacity.demand_up_mw = 50
imbalance.uniform_mw = [5, 5]
"#;

const AUTOPILOT: [Action; 2] = [Action::Autopilot; 2];

fn market(more: &str, settings: &str) -> Scenario {
    let pairs = settings
        .split_whitespace()
        .map(|pair| pair.split_once('=').unwrap());
    let overrides: Vec<_> = pairs
        .map(|(key, value)| (key.into(), value.into()))
        .collect();
    Scenario::new(&format!("{MARKET}{more}"), &overrides, Data::default()).unwrap()
}

/// The seat's profit in an hour.
fn profit(settings: &str, actions: [Action; 2], watch: impl FnMut(&Outcome)) -> f64 {
    repeat(
        &game(&market("", settings), Task::Interleaved),
        actions,
        watch,
    )
}

#[test]
fn each_scarcity_design_pays_the_adder_to_its_own_parties() {
    // The price is 60, and 15 MW of upward energy make an adder of 3.
    let free = "capacity.demand_up_mw=0 energy.second_chance=true scarcity.slope=0.2";
    for (design, seat, kept) in [
        ("no_adder", 100.0, 0.0),
        ("adder_brp", 100.0, 45.0),
        ("adder_brp_bsp", 130.0, 0.0),
        ("rt_reserve", 130.0, -45.0),
    ] {
        let earned = profit(
            &format!("{free} scarcity.design={design}"),
            AUTOPILOT,
            |outcome| {
                let quarters = outcome.zones().next().unwrap().quarters;
                assert_near(
                    quarters.iter().map(|q| q.operator_income_eur()).sum(),
                    kept,
                    1e-9,
                );
            },
        );
        assert_near(earned, seat, 1e-9);
    }
}

#[test]
fn a_real_time_reserve_market_buys_awards_back() {
    assert_near(
        profit(
            "scarcity.design=rt_reserve scarcity.slope=0.2",
            AUTOPILOT,
            |_| (),
        ),
        100.0,
        1e-9,
    );
}

#[test]
fn reactive_balancing_lowers_the_need_and_is_paid_the_imbalance_price() {
    let settings = "capacity.demand_up_mw=0 energy.second_chance=true imbalance.reactive=true \
                    scarcity.design=adder_brp scarcity.slope=0.2 energy.pricing=pay_as_bid";
    // It runs 4 MW and offers nothing, so rivals give 10 MW at 60 and 1 MW at 70.
    let actions = [
        Action::Autopilot,
        Action::Absolute(&[0.0, 0.0, 4.0, 0.0, 0.0, 0.0]),
    ];
    let single = profit(settings, actions, |outcome| {
        assert_eq!(outcome.quarters[0].activated_mw, 11.0)
    });
    assert_near(single, 4.0 * (70.0 + 3.0 - 50.0), 1e-9);
    let dual = profit(
        &format!("{settings} imbalance.pricing=dual"),
        actions,
        |_| (),
    );
    assert_near(dual, 4.0 * (0.9 * 670.0 / 11.0 + 3.0 - 50.0), 1e-9);
}

#[test]
fn a_plant_cannot_run_what_it_has_committed() {
    let refusal = |settings: &str, up: [f32; 3]| {
        let game = game(
            &market("", &format!("imbalance.reactive=true {settings}")),
            Task::Energy,
        );
        let action = [up, [0.0; 3]].concat();
        game.check(&game.start(Key::new(0)), 0, Action::Absolute(&action))
            .unwrap_err()
            .to_string()
    };
    assert!(
        refusal("", [50.0, 0.0, 1.0]).contains("up self_dispatch is 1, but must be from 0 to 0 MW")
    );
    let free = "capacity.demand_up_mw=0 energy.second_chance=true";
    assert!(refusal(free, [50.0, 7.0, 4.0]).contains("up volume is 7, but must be from 0 to 6 MW"));
}

#[test]
fn pro_rata_activation_ignores_bids_and_pays_the_regulated_price() {
    let actions = [Action::Autopilot, Action::Absolute(&[900.0, 0.0, 0.0, 0.0])];
    let earned = profit(
        "energy.activation=pro_rata energy.regulated_spread_eur_per_mwh=12",
        actions,
        |outcome| {
            assert!(
                outcome
                    .activations
                    .iter()
                    .all(|[up, _]| up.activated_mwh == 5.0)
            );
        },
    );
    assert_near(earned, 5.0 * (52.0 - 50.0), 1e-9);
}

#[test]
fn a_reservation_cost_is_borne_once_and_only_by_a_unit_that_stands_by() {
    let settings = "bidders.seat.units.a.reservation_cost_eur_per_h=7 energy.second_chance=true capacity.demand_up_mw=5";
    let [half, nothing] = [[0.0, 5.0, 0.0, 0.0], [0.0; 4]];
    let earn =
        |capacity: &[f32], energy| profit(settings, [Action::Absolute(capacity), energy], |_| ());
    assert_near(earn(&half, Action::Autopilot), 93.0, 1e-9);
    assert_near(earn(&nothing, Action::Autopilot), 93.0, 1e-9);
    assert_eq!(earn(&nothing, Action::Absolute(&nothing)), 0.0);
}

#[test]
fn a_mixed_price_ranks_by_both_prices_and_binds_the_energy_price() {
    let settings = "capacity.energy_weight=0.1 capacity.demand_up_mw=20 capacity.pricing=marginal";
    let game = game(&market("", settings), Task::Interleaved);
    assert_eq!(
        game.seats()[0].components,
        [Component::Price, Component::Volume, Component::EnergyPrice]
    );
    // The rivals' scores are 6 and 7. The energy step's price of 500 counts for nothing.
    let earn = |price: f32, energy_price: f32| {
        let (capacity, energy) = (
            [price, 10.0, energy_price, 0.0, 0.0, 0.0],
            [500.0, 0.0, 0.0, 0.0, 0.0, 0.0],
        );
        repeat(
            &game,
            [Action::Absolute(&capacity), Action::Absolute(&energy)],
            |_| (),
        )
    };
    // It comes first with a score of 5.5, and its 2 €/MW/h are still the dearest capacity bid.
    assert_near(earn(2.0, 35.0), 10.0 * 2.0 + 10.0 * (60.0 - 50.0), 1e-9);
    assert_near(earn(0.0, 65.0), 5.0 * (65.0 - 50.0), 1e-9);
    assert_eq!(earn(0.0, 75.0), 0.0);
}

#[test]
fn all_energy_of_a_period_is_paid_its_dearest_bid() {
    for minutes in [30, 45, 240, 1440] {
        let settings =
            format!("days=2 imbalance.uniform_mw=[-5,21] energy.pricing_period_minutes={minutes}");
        let (mut quarters, mut paid) = (Vec::new(), 0.0);
        profit(&settings, AUTOPILOT, |outcome| {
            quarters.extend_from_slice(outcome.quarters);
            paid += outcome.activations[0][0].payment_eur;
        });
        let owed = quarters.chunks(minutes / 15).map(|period| {
            let mwh: f64 = period
                .iter()
                .map(|quarter| quarter.activated_mw.min(10.0) / 4.0)
                .sum();
            mwh * period
                .iter()
                .map(|quarter| quarter.price)
                .fold(0.0, f64::max)
        });
        assert_near(paid, owed.sum(), 1e-6);
    }
}

#[test]
fn a_full_line_splits_the_prices_and_earns_the_difference() {
    for (line_mw, prices, rent) in [
        (3, [60.0, 45.0], 3.0 * 15.0),
        (8, [50.0, 45.0], 8.0 * 5.0),
        (20, [45.0; 2], 0.0),
    ] {
        let scenario = market(NEIGHBOUR, &format!("neighbour.line_mw={line_mw}"));
        repeat(&game(&scenario, Task::Energy), AUTOPILOT, |outcome| {
            let zones: Vec<_> = outcome.zones().collect();
            assert_eq!(
                [0, 1].map(|zone| zones[zone].quarters[0].platform_price),
                prices
            );
            assert_eq!(
                [0, 1].map(|zone| zones[zone].capacity[0].awarded_mw),
                [30.0, 50.0]
            );
            assert_near(outcome.congestion_rent_eur(), rent, 1e-9);
        });
    }
}

#[test]
fn a_seat_observes_its_own_zone() {
    let settings = "days=3 bidders.seat.seat=false bidders.abroad.seat=true bidders.abroad.strategy=fixed \
                    bidders.abroad.capacity_price_eur_per_mw_h=4 neighbour.capacity.demand_up_mw=20 neighbour.scarcity.design=adder_brp neighbour.scarcity.slope=0.5";
    let game = game(&market(NEIGHBOUR, settings), Task::Interleaved);
    let mut episode = game.start(Key::new(0));
    let mut seen = |steps: usize, names: &[&str]| -> Vec<f32> {
        (0..steps).for_each(|_| {
            game.step(
                &mut episode,
                |_| Action::Autopilot,
                &mut Default::default(),
                |_| (),
            )
        });
        let features = &game.seats()[0].features;
        let mut values = vec![0.0; features.len()];
        game.observe(&episode, 0, &mut values);
        let place = |name: &&str| {
            features
                .iter()
                .position(|feature| feature.name == *name)
                .unwrap()
        };
        names
            .iter()
            .map(place)
            .map(|at| (values[at] * features[at].scale).round())
            .collect()
    };
    assert_eq!(
        seen(96, &["capacity_price.up.day-1", "energy_price.up.day-2"]),
        [4.0, 45.0]
    );
    let names = [
        "activation.quarter-3",
        "energy_price.quarter-3",
        "adder.quarter-3",
        "export.quarter-3",
    ];
    assert_eq!(seen(1, &names), [8.0, 45.0, 4.0, 3.0]);
}
