//! Bidding among listed bids, with both directions in a quarter-hour.

use std::sync::Arc;

use balancing_gym::env::{Action, Game, GameConfig, GameError, Scratch, Task};
use balancing_gym::market::Direction::{self, Down, Up};
use balancing_gym::market::{Auction, Quarter};
use balancing_gym::random::Key;
use balancing_gym::scenario::Scenario;
use balancing_gym::series::{Data, ListsBuilder, Series};
use proptest::prelude::*;

use crate::support::*;

pub const MARKET: &str = "
days = 1
[capacity]
product_hours = 4
[energy]
product_minutes = 15
[series]
clock = 'Europe/Berlin'
netting = false
[[bidders]]
name = 'plant'
seat = true
units = [{ name = 'u', capacity_mw = 40, cost_eur_per_mwh = 50 }]
[[bidders]]
name = 'market'
strategy = 'listed'
";

/// As costs to the operator, with their MW.
const CAPACITY_BIDS: [(f64, f64); 3] = [(8.0, 20.0), (2.0, 50.0), (5.0, 30.0)];
const ENERGY_BIDS: [[(f64, f64); 3]; 2] = [
    [(40.0, 10.0), (70.0, 30.0), (99_998.0, 0.5)],
    [(-45.0, 5.0), (-10.0, 20.0), (30.0, 100.0)],
];

/// January's first days at 50 €/MWh. `factor` multiplies a day's listed prices.
pub fn january(days: usize, [up_mw, down_mw]: [f64; 2], factor: impl Fn(usize) -> f64) -> Data {
    let mut lists = ListsBuilder::default();
    for at in 0..days {
        let day = format!("2024-01-{:02}", at + 1).parse().unwrap();
        for (direction, product) in Direction::BOTH
            .into_iter()
            .flat_map(|d| (0..6).map(move |p| (d, p)))
        {
            let energy_bids = ENERGY_BIDS[direction.index()];
            for (market, bids) in [
                (Auction::Capacity, CAPACITY_BIDS),
                (Auction::Energy, energy_bids),
            ] {
                let auction = balancing_gym::series::Product {
                    market,
                    direction,
                    day,
                    products: 6,
                    product,
                };
                let bids = bids.map(|(cost, mw)| ((factor(at) * cost).min(99_998.0), mw));
                lists.bids(auction, &bids).unwrap();
            }
        }
    }
    let plain = data(days, |_| 50.0, |_| up_mw - down_mw);
    let net = Series::clone(plain.imbalance.as_ref().unwrap());
    let both = net.with_overlap(vec![up_mw.min(down_mw); 96 * days]);
    Data {
        prices: plain.prices,
        imbalance: Some(Arc::new(both.unwrap())),
        bids: Some(Arc::new(lists.build().unwrap())),
        ..Data::default()
    }
}

/// The plant offers 20 MW each way. `capacity` and `energy` are its prices, up and down.
fn first(settings: &str, needs: [f64; 2], capacity: [f32; 2], energy: [f32; 2]) -> Product {
    let settings = format!("day_ahead_minutes=15 {settings}");
    let scenario = scenario(MARKET, &settings, january(2, needs, |_| 1.0));
    let capacity = [capacity[0], 20.0, capacity[1], 20.0];
    let energy = [energy[0], 0.0, energy[1], 0.0];
    first_product(
        scenario,
        0,
        Action::Absolute(&capacity),
        Action::Absolute(&energy),
    )
}

#[test]
fn capacity_is_won_by_displacing_listed_bids_which_win_ties() {
    let awarded = |prices| {
        first("", [0.0; 2], prices, [50.0; 2]).units[0]
            .capacity
            .map(|a| a.awarded_mw)
    };
    assert_eq!(awarded([7.9, 8.0]), [20.0, 0.0]);
    let product = first("", [0.0; 2], [4.0, 900.0], [50.0; 2]);
    let [up, down] = product.capacity;
    assert_eq!(
        [up.demand_mw, up.awarded_mw, up.listed.mw],
        [100.0, 100.0, 80.0]
    );
    assert_eq!(
        [up.cost_eur_per_h, down.cost_eur_per_h],
        [100.0 + 80.0 + 150.0, 410.0]
    );
    assert_eq!(product.units[0].capacity[1].second_round_mw, 0.0);
}

#[test]
fn a_marginal_capacity_price_is_that_of_the_last_bid_whoever_made_it() {
    let product = first("capacity.pricing=marginal", [0.0; 2], [1.0, 7.0], [50.0; 2]);
    assert_eq!(product.capacity.map(|c| c.cost_eur_per_h), [500.0, 700.0]);
    assert_eq!(
        product.units[0].capacity.map(|a| a.paid_price()),
        [5.0, 7.0]
    );
}

#[test]
fn both_directions_of_a_quarter_hour_are_cleared_among_whole_lists() {
    let product = first(
        "energy.pricing=pay_as_bid",
        [35.0, 12.0],
        [0.0; 2],
        [60.0, 20.0],
    );
    let (up, down) = (product.quarters[0], product.opposed[0]);
    assert_eq!([up.direction, down.direction], [Some(Up), Some(Down)]);
    assert_eq!(
        [up.activated_mw, up.listed_mw, up.price],
        [35.0, 15.0, 70.0]
    );
    assert_close(up.cost_eur, (10.0 * 40.0 + 20.0 * 60.0 + 5.0 * 70.0) / 4.0);
    assert_eq!(
        [down.activated_mw, down.listed_mw, down.price],
        [12.0, 5.0, 20.0]
    );
    assert_close(down.cost_eur, -(5.0 * 45.0 + 7.0 * 20.0) / 4.0);

    let marginal = first("", [35.0, 12.0], [0.0; 2], [60.0, 20.0]);
    assert_all_close(
        marginal.units[0].profit.map(|p| p.energy),
        &[5.0 * 20.0, 1.75 * 30.0],
    );
    let netted = first("series.netting=true", [35.0, 12.0], [0.0; 2], [60.0, 20.0]);
    assert_eq!(
        (netted.quarters[0].activated_mw, netted.opposed.len()),
        (23.0, 0)
    );
}

#[test]
fn a_store_cannot_charge_while_it_discharges() {
    // It has 40 MW each way, and its bids go first in both directions.
    let activated_mw = |needs, minutes| {
        let store = "bidders.plant.units.u.storage={energy_mwh=400,efficiency=1}";
        let settings = format!("day_ahead_minutes=60 energy.product_minutes={minutes} {store}");
        let toml = MARKET.replace(", cost_eur_per_mwh = 50", "");
        let scenario = scenario(&toml, &settings, january(2, needs, |_| 1.0));
        let capacity = Action::Absolute(&[0.0, 40.0, 0.0, 0.0, 40.0, 0.0]);
        let energy = Action::Absolute(&[0.0, 0.0, 0.0, 90.0, 0.0, 0.0]);
        let product = first_product(scenario, 0, capacity, energy);
        let served = |quarter: &Quarter| quarter.unserved_mw == 0.0;
        assert!(product.opposed.iter().all(served));
        (product.units[0].energy).map(|it| it.activated_mwh * 60.0 / f64::from(minutes))
    };
    for minutes in [15, 60] {
        assert_all_close(activated_mw([20.0, 12.0], minutes), &[20.0, 12.0]);
        assert_all_close(activated_mw([30.0, 25.0], minutes), &[30.0, 10.0]);
        assert_all_close(activated_mw([25.0, 90.0], minutes), &[0.0, 40.0]);
    }
}

#[test]
fn listed_bids_know_no_price_limit_and_no_minimum_size() {
    let quarter = first("", [100.0, 0.0], [0.0; 2], [60.0, 20.0]).quarters[0];
    assert_eq!(
        [quarter.activated_mw, quarter.unserved_mw, quarter.price],
        [60.5, 39.5, 99_998.0]
    );
}

fn ninth_day(task: Task, factor: impl Fn(usize) -> f64) -> Game {
    let settings = "day_ahead_minutes=15 days=2 series.start_day=2024-01-09";
    game(
        scenario(MARKET, settings, january(12, [30.0, 10.0], factor)),
        task,
    )
}

#[test]
fn the_past_weeks_published_prices_are_known_from_the_first_step_and_anchor_the_action() {
    let game = ninth_day(Task::Interleaved, |day| 1.0 + day as f64);
    let mut episode = game.start(Key::new(0));
    for (age, factor) in [(1, 8.0), (7, 2.0)] {
        let seen = |name: &str| feature(&game, &episode, &format!("{name}.down.day-{age}"));
        assert_close(seen("capacity_price"), 4.1 * factor);
        assert_close(seen("marginal_capacity_price"), 8.0 * factor);
    }
    step(
        &game,
        &mut episode,
        Action::Relative(&[0.0, 0.0, -0.5, 0.0]),
    );
    let product = step(&game, &mut episode, Action::Autopilot).remove(0);
    assert_all_close(
        product.units[0].capacity.map(|a| a.bid_price),
        &[32.8, 16.4],
    );
}

#[test]
fn no_observation_changes_with_a_list_that_is_not_yet_published() {
    // The episode's days are the ninth and the tenth, which count from 0 here.
    for (changed_from, blind_steps) in [(8, 6), (9, 6 + 96 + 6)] {
        let games = [1.0, 0.1].map(|factor| {
            ninth_day(
                Task::Joint,
                |day| if day < changed_from { 1.0 } else { factor },
            )
        });
        let seen = games.each_ref().map(|game| {
            let mut episode = game.start(Key::new(0));
            let mut play = |_| {
                let seen = observation(game, &episode, 0);
                let action = random_actions(game, &episode, Key::new(1)).remove(0);
                step(game, &mut episode, Action::Relative(&action));
                seen
            };
            Vec::from_iter((0..blind_steps + 96).map(&mut play))
        });
        assert_eq!(seen[0][..blind_steps], seen[1][..blind_steps]);
        assert_ne!(seen[0][blind_steps..], seen[1][blind_steps..]);
    }
}

/// The first seat's profit, and the mean capacity price that it is paid.
fn earnings(game: &Game, capacity: Action, energy: Action) -> [f64; 2] {
    let ([mut profit, mut paid, mut awarded], mut scratch) = ([0.0; 3], Scratch::default());
    for seed in 0..4 {
        let mut episode = game.start(Key::new(seed));
        while !game.is_over(&episode) {
            let action = [capacity, energy][game.next(&episode) as usize];
            game.step(
                &mut episode,
                |_| action,
                &mut scratch,
                |outcome| {
                    for award in outcome.awards[0] {
                        (paid, awarded) =
                            (paid + award.payment_eur_per_h, awarded + award.awarded_mw);
                    }
                },
            );
            profit += scratch.reward(0);
        }
    }
    [profit, paid / awarded]
}

fn battery_of(mw: f64) -> Game {
    let unit = "bidders.battery.units.battery";
    let size = format!(
        "{unit}.capacity_mw={mw} {unit}.storage.energy_mwh={}",
        2.0 * mw
    );
    game(
        preset("germany-2024", &format!("days=28 {size}")),
        Task::Joint,
    )
}

#[test]
fn a_large_battery_lowers_the_price_that_it_earns() {
    let [small, large] = [10.0, 1000.0].map(|mw| {
        let [profit, price] = earnings(&battery_of(mw), Action::Autopilot, Action::Autopilot);
        [profit / mw, price]
    });
    assert!(
        large[0] < 0.7 * small[0] && large[1] < 0.95 * small[1],
        "{small:?} {large:?}"
    );
}

#[test]
fn the_highest_prices_earn_next_to_nothing_and_the_trader_beats_the_simple_strategies() {
    let game = battery_of(50.0);
    let [trader, _] = earnings(&game, Action::Autopilot, Action::Autopilot);
    let dearest = Action::Relative(&[1.0, 1.0, -1.0, 1.0, 1.0, -1.0]);
    let [greedy, _] = earnings(&game, dearest, dearest);
    assert!(greedy.abs() < 0.02 * trader, "{greedy} {trader}");
    for strategy in ["true_cost", "battery"] {
        let other = game
            .scenario()
            .with(&[("bidders.battery.strategy", strategy)]);
        let other = crate::support::game(other.unwrap(), Task::Joint);
        let [simple, _] = earnings(&other, Action::Autopilot, Action::Autopilot);
        assert!(simple < trader, "{strategy}: {simple} {trader}");
    }
}

#[test]
fn the_listed_market_is_no_seat_and_has_no_units() {
    let refusal = |key: &str, value: &str| {
        let refused = Scenario::preset("germany-2024", &[(key, value)]);
        refused.unwrap_err().to_string()
    };
    assert!(refusal("bidders.market.seat", "true").contains("does not apply to a \"listed\""));
    assert!(refusal("bidders.battery.strategy", "listed").contains("units"));
    assert!(refusal("bidders.battery.strategy", "fringe").contains("\"listed\""));
    let config = GameConfig {
        seats: Some(vec!["market".into()]),
        ..GameConfig::default()
    };
    let refused = Game::new(preset("germany-2024", "").into(), config).err();
    assert_eq!(refused, Some(GameError::Listed("market".into())));
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 64,
        rng_seed: proptest::test_runner::RngSeed::Fixed(13),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    /// The reference sorts all bids together, with the listed ones first among equals.
    #[test]
    fn searching_a_list_gives_what_sorting_all_bids_does(need_mw in 0.1..120.0, price in 0..10_u8) {
        let price = 10.0 * f32::from(price);
        let product = first("energy.pricing=pay_as_bid", [need_mw, 0.0], [0.0; 2], [price, 50.0]);
        let mut bids = ENERGY_BIDS[0].map(|(cost, mw)| (cost, false, mw)).to_vec();
        bids.push((price.into(), true, 20.0));
        bids.sort_by(|a, b| a.partial_cmp(b).unwrap());
        let (mut left_mw, mut cost_eur, mut own_mw): (f64, _, _) = (need_mw, 0.0, 0.0);
        for (cost, is_own, mw) in bids {
            let taken_mw = left_mw.min(mw);
            left_mw -= taken_mw;
            cost_eur += cost * taken_mw / 4.0;
            own_mw += f64::from(is_own) * taken_mw;
        }
        assert_close(product.quarters[0].cost_eur, cost_eur);
        assert_close(product.quarters[0].unserved_mw, left_mw);
        assert_close(4.0 * product.units[0].energy[0].activated_mwh, own_mw);
    }
}

#[test]
fn a_days_history_is_its_true_past_however_often_an_episode_wraps() {
    // Each day's dearest listed bid asks 8 €/MW/h times the day of the month.
    for (test, sampling) in [
        (3, "replay"),
        (7, "random_day"),
        (1, "replay"),
        (5, "bootstrap"),
    ] {
        let hourly = (0..12 * 24).map(|hour| f64::from(hour / 24 + 1));
        let data = Data {
            prices: Some(Arc::new(Series::new(MONDAY, 60, hourly.collect()).unwrap())),
            ..january(12, [30.0, 0.0], |day| (day + 1) as f64)
        };
        let settings = format!(
            "days=9 day_ahead_minutes=15 series.range=test series.sampling={sampling} \
             series.block_days=2 series.test=2024-01-04..2024-01-{:02}",
            3 + test
        );
        let game = game(scenario(MARKET, &settings, data), Task::Capacity);
        let mut episode = game.start(Key::new(1));
        while !game.is_over(&episode) {
            let today: f64 = game.date(&episode).unwrap().to_string()[8..]
                .parse()
                .unwrap();
            for ago in 1..=7 {
                let seen = |what: &str| feature(&game, &episode, &format!("{what}.day-{ago}"));
                let day = (today - f64::from(ago)).max(0.0);
                assert_close(seen("marginal_capacity_price.up"), 8.0 * day);
                assert_close(seen("day_ahead_price"), day);
                // Energy prices are known only for days that the episode has played in a row.
                let is_played = day >= 4.0;
                assert!(ago == 1 || is_played || seen("energy_price.up") == 0.0);
            }
            step(&game, &mut episode, Action::Absolute(&[0.0; 4]));
        }
    }
}
