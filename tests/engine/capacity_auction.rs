//! Capacity auctions, worked out by hand. The day-ahead price is 50, and so is its forecast.

use balancing_gym::env::Action::{Absolute, Autopilot};
use balancing_gym::env::{Action, Task};
use balancing_gym::random::Key;

use crate::support::*;

const UNITS: [(f64, f64, f64); 3] = [(100.0, 20.0, 0.0), (100.0, 45.0, 0.2), (100.0, 60.0, 0.5)];

fn auction(settings: &str, seed: u64, bids: Action) -> Product {
    let settings = format!("accounting=expected capacity.demand_down_mw=0 {settings}");
    let scenario = scenario(&plants(&UNITS), &settings, data(2, |_| 50.0, |_| 0.0));
    first_product(scenario, seed, bids, Autopilot)
}

fn up_bids(bids: [(f32, f32); 3]) -> Vec<f32> {
    bids.into_iter()
        .flat_map(|(price, mw)| [price, mw, 0.0, 0.0])
        .collect()
}

fn awarded(product: &Product, side: usize) -> impl Iterator<Item = f64> {
    product
        .units
        .iter()
        .map(move |unit| unit.capacity[side].awarded_mw)
}

#[test]
fn the_marginal_bid_is_split_and_sets_the_marginal_price() {
    let bids = up_bids([(9.0, 60.0), (4.0, 70.0), (12.0, 50.0)]);
    let own = auction("capacity.demand_up_mw=100", 0, Absolute(&bids));
    assert_all_close(awarded(&own, 0), &[30.0, 70.0, 0.0]);
    assert_close(own.capacity[0].cost_eur_per_h, 30.0 * 9.0 + 70.0 * 4.0);
    // The opportunity costs are 30 and 5.
    assert_all_close(
        own.units.iter().map(|u| u.profit[0].capacity),
        &[-630.0, -70.0, 0.0],
    );
    let marginal = auction(
        "capacity.demand_up_mw=100 capacity.pricing=marginal",
        0,
        Absolute(&bids),
    );
    assert_close(marginal.capacity[0].cost_eur_per_h, 900.0);
}

#[test]
fn equal_prices_share_by_volume_or_by_an_even_lot() {
    let bids = up_bids([(5.0, 60.0), (5.0, 20.0), (5.0, 40.0)]);
    let shared = auction("capacity.demand_up_mw=12 ties=pro_rata", 0, Absolute(&bids));
    assert_all_close(awarded(&shared, 0), &[6.0, 2.0, 4.0]);
    let mut wins = [0; 3];
    for seed in 0..300 {
        let drawn = auction("capacity.demand_up_mw=12", seed, Absolute(&bids));
        wins[awarded(&drawn, 0)
            .position(|mw| (mw - 12.0).abs() < 1e-9)
            .unwrap()] += 1;
    }
    assert!(
        wins.iter().all(|count| (75..=125).contains(count)),
        "{wins:?}"
    );
}

#[test]
fn true_cost_offers_down_in_the_money_and_up_out_of_it() {
    let product = auction("capacity.demand_up_mw=10", 0, Autopilot);
    let offers = |side: usize| product.units.iter().map(move |unit| unit.capacity[side]);
    assert_all_close(offers(0).map(|award| award.offered_mw), &[0.0, 0.0, 50.0]);
    assert_all_close(offers(1).map(|award| award.offered_mw), &[100.0, 80.0, 0.0]);
    // It would lose 10 on each of 50 MW of minimum load, spread over 50 MW.
    assert_all_close(offers(0).map(|award| award.bid_price), &[0.0, 0.0, 10.0]);
    assert_all_close(
        product.units.iter().map(|unit| unit.schedule_mw),
        &[100.0, 100.0, 50.0],
    );
}

#[test]
fn the_second_round_takes_what_is_left_at_cost_up_first_and_reports_the_shortfall() {
    let bids = up_bids([(40.0, 20.0), (0.0, 0.0), (1.0, 0.5)]);
    let settings =
        "capacity.demand_up_mw=120 capacity.demand_down_mw=200 capacity.pricing=marginal";
    let product = auction(settings, 0, Absolute(&bids));
    // The 0.5 MW are dropped. Up: 20 at 40, then 80 at 5 and 20 of 50 at 10.
    assert_all_close(awarded(&product, 0), &[20.0, 80.0, 20.0]);
    assert_close(product.capacity[0].cost_eur_per_h, 800.0 + 400.0 + 200.0);
    // Down: 80 at 0, and 30 at 10 * (50 + 30) / 30.
    assert_all_close(awarded(&product, 1), &[80.0, 0.0, 30.0]);
    assert_close(product.capacity[1].cost_eur_per_h, 800.0);
    assert_all_close(
        product.capacity.map(|clearing| clearing.shortfall_mw),
        &[0.0, 90.0],
    );
    assert_all_close(
        product.units.iter().map(|u| u.profit[0].capacity),
        &[200.0, 0.0, 0.0],
    );
    assert_all_close(
        product.units.iter().map(|unit| unit.schedule_mw),
        &[80.0, 20.0, 80.0],
    );
}

#[test]
fn a_unit_that_is_not_prequalified_sells_no_capacity() {
    let settings = "capacity.demand_up_mw=500 bidders.all.units.u2.prequalified=false";
    assert_all_close(
        awarded(&auction(settings, 0, Autopilot), 0),
        &[100.0, 80.0, 0.0],
    );
}

#[test]
fn realised_accounting_takes_the_actual_price() {
    // The last day, which precedes the first, has the price 50. The first has 70.
    let series = data(2, |quarter| if quarter < 96 { 70.0 } else { 50.0 }, |_| 0.0);
    let profit = |accounting: &str| {
        let settings =
            format!("accounting={accounting} capacity.demand_up_mw=10 capacity.demand_down_mw=0");
        let scenario = scenario(&plants(&UNITS[..1]), &settings, series.clone());
        let product = first_product(scenario, 0, Absolute(&[35.0, 10.0, 0.0, 0.0]), Autopilot);
        product.units[0].profit[0].capacity
    };
    assert_all_close([profit("expected"), profit("realised")], &[50.0, -150.0]);
}

#[test]
fn a_blocks_opportunity_cost_is_the_mean_of_its_hours() {
    // The forecasts of hours 0 to 3 are 50, 50, 60 and 70, and the unit's cost is 60.
    let series = data(
        2,
        |quarter| {
            if (16..48).contains(&(quarter % 96)) {
                100.0
            } else {
                50.0
            }
        },
        |_| 0.0,
    );
    let game = game(
        scenario(&plants(&UNITS[2..]), "capacity.product_hours=4", series),
        Task::Capacity,
    );
    let mut episode = game.start(Key::new(0));
    assert_close(feature(&game, &episode, "forecast"), 57.5);
    assert_close(
        feature(&game, &episode, "u0.up.opportunity_cost"),
        (10.0 + 10.0 + 0.0 + 10.0) / 4.0,
    );
    assert_close(
        feature(&game, &episode, "u0.down.opportunity_cost"),
        (20.0 + 20.0) / 4.0,
    );
    let products = step(&game, &mut episode, Autopilot);
    assert_eq!(products.len(), 4);
    assert!(
        products
            .iter()
            .all(|product| product.units[0].capacity[0].offered_mw == 50.0)
    );
}
