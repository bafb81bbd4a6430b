//! Nothing that is published after a gate changes what is seen or bid at it.

use std::sync::Arc;

use balancing_gym::env::{Action, Episode, Game, Task};
use balancing_gym::market::Auction;
use balancing_gym::random::Key;
use balancing_gym::series::{Data, Kind, Series};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::support::*;
use crate::support::*;

const DAYS: usize = 6;
/// The episode's first day, among the series'.
const FIRST: i64 = 2;
const DAY: i64 = 24 * 60;

/// Random series. What is published after the minute `gate` comes from another stream.
fn published_by(seed: u64, gate: i64) -> Data {
    let draw = |what: u64, index: usize, published: i64| {
        Key::new(seed)
            .at(u64::from(published > gate))
            .at(what)
            .at(index as u64)
            .uniform()
    };
    let eve = |quarter: usize, hour: i64| (quarter as i64 / 96 - 1) * DAY + 60 * hour;
    let values = |at: usize| {
        let (start, end) = (15 * at as i64, 15 * at as i64 + 15);
        Values {
            day_ahead: 200.0 * draw(0, at / 4, eve(at, 13)),
            intraday: 200.0 * draw(1, at, start - 25),
            needs: [2, 3].map(|what| 200.0 * draw(what, at, end)),
            observed: [4, 5].map(|what| 400.0 * draw(what, at, end) - 100.0),
            // Results come just after their gates.
            fcr_price: 200.0 * draw(6, at / 16, eve(at, 8) + 1),
            fcr_mw: 200.0 * draw(7, at, end) - 100.0,
        }
    };
    let features =
        (0..96 * DAYS).flat_map(|at| [draw(8, at, 15 * at as i64 - 25), draw(9, at, eve(at, 8))]);
    let names = ["late", "early"].map(String::from).into();
    let mut data = series(DAYS, values);
    data.set(
        Kind::Features,
        Some(Arc::new(
            Series::features(MONDAY, 15, names, features.collect()).unwrap(),
        )),
    );
    data.bids = Some(lists(DAYS, |day| {
        0.5 + 4.0 * draw(10, day, eve(96 * day, 9) + 1)
    }));
    data
}

/// Plays some steps at random.
fn after(steps: usize, data: Data, strategy: &str, seed: u64) -> (Game, Episode) {
    let settings = format!(
        "days=3 series.start_day=2024-01-03 series.day_ahead_features=['early'] bidders.battery.strategy={strategy}"
    );
    let game = game(preset_on(PRESET, &settings, data), Task::Joint);
    let mut episode = game.start(Key::new(seed));
    for _ in 0..steps {
        let mut numbers = random_actions(&game, &episode, Key::new(seed)).remove(0);
        // Low enough to win often.
        (numbers[0], numbers[3]) = (numbers[0] / 3.0 - 0.2, numbers[3] / 3.0 - 0.2);
        step(&game, &mut episode, Action::Relative(&numbers));
    }
    (game, episode)
}

/// The minute at which the next step's gate closes.
fn gate(game: &Game, episode: &Episode) -> i64 {
    let midnight = (FIRST + i64::from(game.next_day(episode))) * DAY;
    match game.next(episode) {
        Auction::Fcr => midnight - DAY + 8 * 60,
        Auction::Capacity => midnight - DAY + 9 * 60,
        Auction::Energy => midnight + 15 * game.next_quarter(episode) as i64 - 25,
    }
}

/// The observation's bits, and the bits of what the strategy bids for the step's product.
fn seen_and_bid((game, mut episode): (Game, Episode)) -> (Vec<u32>, Vec<u64>) {
    let seen = observation(&game, &episode, 0)
        .into_iter()
        .map(f32::to_bits)
        .collect();
    let (auction, product) = (
        game.next(&episode),
        (game.next_day(&episode), game.next_quarter(&episode)),
    );
    let unit = loop {
        let is_due = game.next(&episode) == Auction::Energy
            && (episode.day(), game.next_quarter(&episode)) == product;
        let products = step(&game, &mut episode, Action::Autopilot);
        if is_due {
            break products[0].battery();
        }
    };
    let bids = match auction {
        Auction::Fcr => vec![[unit.fcr.bid_price, unit.fcr.offered_mw]],
        Auction::Capacity => unit.capacity.map(|it| [it.bid_price, it.offered_mw]).into(),
        Auction::Energy => unit
            .energy
            .map(|it| [it.bid_price, it.offered_mw + unit.schedule_mw])
            .into(),
    };
    (seen, bids.concat().into_iter().map(f64::to_bits).collect())
}

fn assert_no_look_ahead(steps: usize, strategy: &str, seed: u64) {
    let with = |gate| after(steps, published_by(seed, gate), strategy, seed);
    let (game, episode) = with(i64::MAX);
    let gate = gate(&game, &episode);
    let known = seen_and_bid((game, episode));
    assert_eq!(seen_and_bid(with(gate)), known, "step {steps}");
    // The test can fail: what was published in the last day does show.
    assert_ne!(seen_and_bid(with(gate - DAY)).0, known.0, "step {steps}");
}

#[test]
fn at_each_gate_around_a_publication() {
    let second_day = 12 + 108;
    for steps in [
        0,
        5,
        6,
        11,
        12,
        13,
        14,
        45,
        46,
        51,
        52,
        55,
        56,
        61,
        62,
        77,
        78,
        second_day - 1,
    ] {
        assert_no_look_ahead(steps, "trader", 1);
        assert_no_look_ahead(steps + 108, "trader", 2);
    }
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 64,
        rng_seed: RngSeed::Fixed(3),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn at_any_gate(steps in 0..3 * 108_usize, strategy in prop::sample::select(&["trader", "battery", "optimiser"]), seed: u64) {
        assert_no_look_ahead(steps, strategy, seed);
    }
}
