//! Energy auctions, worked out by hand. The day-ahead price is 50.

use balancing_gym::env::Action::{Absolute, Autopilot};
use balancing_gym::env::{Action, Task};
use balancing_gym::random::Key;

use crate::support::*;

/// Each unit holds 10 MW in both directions.
fn auction(settings: &str, imbalances: [f64; 4], bids: Action) -> Product {
    let toml = plants(&[(100.0, 20.0, 0.0), (100.0, 40.0, 0.3), (100.0, 60.0, 0.3)]);
    let settings = format!("capacity.auction=false accounting=expected {settings}");
    let series = data(1, |_| 50.0, |quarter| imbalances[quarter % 4]);
    let game = game(scenario(&toml, &settings, series), Task::Energy);
    step(&game, &mut game.start(Key::new(0)), bids).remove(0)
}

fn priced(prices: [(f32, f32); 3]) -> Vec<f32> {
    prices
        .into_iter()
        .flat_map(|(up, down)| [up, 0.0, down, 0.0])
        .collect()
}

fn activated(product: &Product, side: usize) -> impl Iterator<Item = f64> {
    product
        .units
        .iter()
        .map(move |unit| unit.energy[side].activated_mwh)
}

#[test]
fn up_takes_the_lowest_price_first_and_down_the_highest() {
    let product = auction("", [16.0, -16.0, 0.0, 0.0], Autopilot);
    assert_all_close(activated(&product, 0), &[2.5, 1.5, 0.0]);
    assert_all_close(activated(&product, 1), &[0.0, 1.5, 2.5]);
    assert_all_close(
        product.quarters.iter().map(|q| q.cost_eur),
        &[160.0, -160.0, 0.0, 0.0],
    );
    let profits = product
        .units
        .iter()
        .map(|unit| (unit.profit[0] + unit.profit[1]).total());
    assert_all_close(profits, &[50.0, 0.0, 50.0]);
}

#[test]
fn pay_as_bid_leaves_true_cost_no_profit() {
    let product = auction(
        "energy.pricing=pay_as_bid",
        [16.0, -16.0, 0.0, 0.0],
        Autopilot,
    );
    assert_all_close(
        product.quarters.iter().map(|q| q.cost_eur),
        &[110.0, -210.0, 0.0, 0.0],
    );
    assert!(
        product
            .units
            .iter()
            .all(|unit| unit.profit.map(|p| p.total()) == [0.0; 2])
    );
}

#[test]
fn negative_prices_work_in_both_directions() {
    let bids = priced([(-30.0, -80.0), (-10.0, -20.0), (5.0, 10.0)]);
    let product = auction("", [12.0, -12.0, 0.0, 0.0], Absolute(&bids));
    assert_all_close(
        product.quarters.iter().map(|q| q.price),
        &[-10.0, -20.0, 0.0, 0.0],
    );
    // Up, the bidders pay to deliver. Down, the operator pays them.
    assert_all_close(
        product.quarters.iter().map(|q| q.cost_eur),
        &[-30.0, 60.0, 0.0, 0.0],
    );
    assert_all_close(
        product.units.iter().map(|u| u.profit[0].energy),
        &[-75.0, -25.0, 0.0],
    );
    assert_all_close(
        product.units.iter().map(|u| u.profit[1].energy),
        &[0.0, 30.0, 200.0],
    );
}

#[test]
fn a_shortage_is_unserved_and_a_zero_imbalance_activates_nothing() {
    let product = auction("", [50.0, 0.0, -31.0, 0.0], Autopilot);
    assert_all_close(
        product.quarters.iter().map(|q| q.unserved_mw),
        &[20.0, 0.0, 1.0, 0.0],
    );
    assert_all_close(
        product.quarters.iter().map(|q| q.price),
        &[60.0, 0.0, 20.0, 0.0],
    );
    assert_eq!(product.quarters[1].direction, None);
}

#[test]
fn rounding_never_sets_the_marginal_price() {
    let product = auction("", [10.0 + 1e-12, 10.0 + 1e-6, 0.0, 0.0], Autopilot);
    assert_all_close(
        product.quarters.iter().map(|q| q.price),
        &[20.0, 40.0, 0.0, 0.0],
    );
}

#[test]
fn equal_prices_share_the_margin_by_volume() {
    let bids = [
        [-0.0, 0.0, 0.0, 0.0],
        [-5.0, 0.0, 0.0, 0.0],
        [0.0, 20.0, 0.0, 0.0],
    ];
    let settings = "ties=pro_rata energy.second_chance=true";
    let product = auction(settings, [18.0; 4], Absolute(bids.as_flattened()));
    assert_all_close(activated(&product, 0), &[2.0, 10.0, 6.0]);
}

#[test]
fn second_chance_adds_the_free_range_of_running_units() {
    let offered = |settings: &str, side: usize| {
        let product = auction(
            &format!("energy.second_chance=true {settings}"),
            [0.0; 4],
            Autopilot,
        );
        product
            .units
            .into_iter()
            .map(move |unit| unit.energy[side].offered_mw)
    };
    // The schedules are 90, 90 and 40.
    assert_all_close(offered("", 0), &[10.0, 10.0, 60.0]);
    assert_all_close(offered("", 1), &[90.0, 60.0, 10.0]);
    // Without an award the last unit is off.
    let off = "bidders.all.units.u2.prequalified=false";
    assert_all_close(offered(off, 0), &[10.0, 10.0, 0.0]);
    assert_all_close(
        offered(&format!("{off} energy.offline_units_bid=true"), 0),
        &[10.0, 10.0, 70.0],
    );
    // A small free offer is dropped, and an award is not.
    assert_all_close(offered("min_bid_mw=55", 1), &[90.0, 10.0, 10.0]);
}

#[test]
fn an_out_of_the_money_unit_can_bid_minus_its_cost_downward() {
    let product = auction(
        "energy.negative_bids_out_of_the_money=true",
        [0.0; 4],
        Autopilot,
    );
    assert_all_close(
        product.units.iter().map(|u| u.energy[1].bid_price),
        &[20.0, 40.0, -60.0],
    );
}

#[test]
fn a_voluntary_bidder_offers_50_to_90_percent_both_ways_and_no_capacity() {
    let mut shares = Vec::new();
    game(preset("elba21-tc-sb-vol", "days=20"), Task::Energy).play(Key::new(0), |outcome| {
        let wind = outcome.unit(12);
        assert_eq!(wind.capacity.map(|award| award.awarded_mw), [0.0; 2]);
        assert_eq!(wind.energy[0].offered_mw, wind.energy[1].offered_mw);
        shares.push(wind.energy[0].offered_mw / 40.0);
    });
    shares.sort_by(f64::total_cmp);
    assert!(
        (0.5..0.51).contains(&shares[0]) && (0.89..0.9).contains(&shares[479]),
        "{shares:?}"
    );
}

#[test]
fn a_rule_based_bidder_raises_its_price_while_it_is_activated() {
    let settings = "days=1 capacity.auction=false bidders.all.strategy=rule_based";
    let scenario = scenario(
        &plants(&[(100.0, 40.0, 0.0)]),
        settings,
        data(1, |_| 50.0, |_| 5.0),
    );
    let mut prices = Vec::new();
    game(scenario, Task::Energy).play(Key::new(0), |outcome| {
        prices.push(outcome.quarters[0].price)
    });
    // The coefficient for the peak starts at 08:00.
    let expected = [
        40.0, 42.0, 44.0, 46.0, 48.0, 50.0, 52.0, 54.0, 44.0, 48.0, 52.0, 56.0, 60.0, 60.0,
    ];
    assert_all_close(prices.into_iter().take(14), &expected);
}
