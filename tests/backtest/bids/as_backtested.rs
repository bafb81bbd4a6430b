//! Given a backtest's own state, the bids are that backtest's.

use balancing_gym::backtest::{AwardedProduct, Backtest, PolicySource, Position};
use balancing_gym::env::{Action, Scratch, UnitOutcome, episode_key};
use balancing_gym::market::Auction;
use balancing_gym::scenario::Scenario;
use jiff::Timestamp;
use jiff::civil::date;

use super::{SUMMER, at, bid, bid_by};
use crate::support::{Act, assert_near, midnight, on};

/// One gate of a backtest, as the desk would have found it.
struct Moment {
    day: usize,
    auction: Auction,
    /// The next energy product, counted from the backtest's start.
    next: usize,
    observation: Vec<f32>,
}

/// Plays three days, and holds `bid` to each gate of the second and to the midnight after it.
/// `is_held` chooses the energy gates, by what was played before them.
fn compare_with_a_backtest(
    scenario: &Scenario,
    act: Option<Act>,
    is_held: fn(&[UnitOutcome]) -> bool,
) {
    let mut options = on("2024-07-01..2024-07-03");
    options.seating.policy = Some(PolicySource::Caller(None));
    let backtest = Backtest::new(scenario, options).unwrap();
    let (game, mut scratch) = (backtest.game(), Scratch::default());
    let (features, mut episode) = (&game.seats()[0].features, game.start(episode_key(0, 0, 0)));
    let (mut moments, mut played) = (Vec::new(), Vec::<UnitOutcome>::new());
    while !game.is_over(&episode) {
        let mut observation = vec![0.0; features.len()];
        game.observe(&episode, 0, &mut observation);
        let (auction, action) = (game.next(&episode), act.map(|act| act(&observation)));
        let is_sampled = match auction {
            Auction::Energy => is_held(&played),
            _ => game.next_quarter(&episode) == 0,
        };
        moments.extend(
            (is_sampled && (96..200).contains(&played.len())).then_some(Moment {
                day: episode.day() as usize,
                auction,
                next: played.len(),
                observation,
            }),
        );
        let action = |_| {
            action
                .as_deref()
                .map_or(Action::Autopilot, Action::Relative)
        };
        game.step(&mut episode, action, &mut scratch, |it| {
            played.push(it.unit(0))
        });
    }

    let mut volume_mw = 0.0;
    for Moment {
        day,
        auction,
        next,
        observation,
    } in moments
    {
        let start = midnight(date(2024, 7, 1)) + 900 * next as i64;
        let closes = start
            - if auction == Auction::Energy {
                1_500
            } else {
                1_800
            };
        let mut options = at(&Timestamp::from_second(closes).unwrap().to_string());
        let store = |ago: usize| played[next - ago].storage.unwrap();
        options.position = Position {
            charge_mwh: store(3).charge_mwh,
            cycles_left: Some(cycles_left(&played[..next - 2])),
            open_trades_mw: vec![store(2).trade_mw, store(1).trade_mw],
            awards: awards_known(&played, day, (auction, next % 96)),
        };
        let bids = match act {
            Some(act) => {
                let (bids, seen) = bid_by(act, scenario, options);
                for ((feature, found), expected) in features.iter().zip(&seen[0]).zip(&observation)
                {
                    let is_marked =
                        ["capacity_price", "energy_price"].map(|it| feature.name.contains(it));
                    let within = if is_marked.contains(&true) { 0.1 } else { 1e-6 };
                    assert!(
                        (found - expected).abs() <= within,
                        "{} at {}",
                        feature.name,
                        bids.gate
                    );
                }
                bids
            }
            None => bid(scenario, &options).unwrap(),
        };
        let tomorrow = || played[96 * (day + 1)..].iter().step_by(16).take(6);
        let expected: Vec<(f64, f64)> = match auction {
            Auction::Fcr => tomorrow()
                .map(|it| (it.fcr.offered_mw, it.fcr.bid_price))
                .collect(),
            Auction::Capacity => [0, 1]
                .into_iter()
                .flat_map(|side| tomorrow().map(move |it| it.capacity[side]))
                .map(|it| (it.offered_mw, it.bid_price))
                .collect(),
            Auction::Energy => {
                let (trade, sold_mw) = (&bids.bids[2], played[next].schedule_mw);
                let sign = if trade.product.starts_with("BUY") {
                    -1.0
                } else {
                    1.0
                };
                assert_near(sign * trade.mw, sold_mw, 0.05);
                played[next]
                    .energy
                    .map(|it| (it.offered_mw, it.bid_price))
                    .into()
            }
        };
        for (bid, (mw, price)) in bids.bids.iter().zip(expected) {
            let is_close = (bid.price - price).abs() <= 0.01 * price.abs().max(10.0);
            assert!(bid.mw == mw && is_close, "{bid:?}, not {mw} MW at {price}");
            volume_mw += mw;
        }
    }
    assert!(volume_mw > 50.0);
}

/// Each midnight grants two cycles of 20 MWh, less an overdraft.
fn cycles_left(played: &[UnitOutcome]) -> f64 {
    played.chunks(96).fold(0.0, |left: f64, day| {
        let fed_in = day.iter().map(|it| it.storage.unwrap().discharged_mwh);
        left.min(0.0) + 2.0 - fed_in.sum::<f64>() / 0.9_f64.sqrt() / 20.0
    })
}

/// Today's awards, and tomorrow's in the reserves whose gates have closed.
fn awards_known(
    played: &[UnitOutcome],
    today: usize,
    gate: (Auction, usize),
) -> Vec<AwardedProduct> {
    let mut awards = Vec::new();
    for (at, unit) in played.iter().enumerate().step_by(16) {
        let (day, hour) = (at / 96, at % 96 / 4);
        for (prefix, award, auction, first_quarter) in [
            ("NEGPOS", unit.fcr, Auction::Fcr, 34),
            ("POS", unit.capacity[0], Auction::Capacity, 38),
            ("NEG", unit.capacity[1], Auction::Capacity, 38),
        ] {
            let has_closed = gate.1 >= first_quarter && gate.0 != auction;
            awards.extend((day == today || day == today + 1 && has_closed).then(|| {
                AwardedProduct {
                    day: format!("2024-07-0{}", day + 1),
                    product: format!("{prefix}_{hour:02}_{:02}", hour + 4),
                    mw: award.awarded_mw,
                }
            }));
        }
    }
    awards
}

#[test]
fn a_backtests_own_state_gives_a_policy_that_backtests_observations_and_bids() {
    // By the time of day, it takes some of each reserve and buys or sells.
    let act = |seen: &[f32]| vec![-0.3, -0.3, seen[3] - 0.5, -0.2, 0.0, seen[2] - 0.5];
    compare_with_a_backtest(&SUMMER, Some(act), |_| true);
}

#[test]
fn a_backtests_own_state_gives_the_trader_that_backtests_bids() {
    compare_with_a_backtest(&SUMMER, None, |_| true);
}

#[test]
fn a_backtests_own_state_gives_the_optimiser_that_backtests_bids() {
    let scenario = SUMMER.with(&[("bidders.battery.strategy", "optimiser")]);
    // It forecasts from the last activations' prices, which its own activations have moved.
    let is_unmarked = |played: &[UnitOutcome]| {
        let mut known = played.iter().rev().skip(2).take(4).flat_map(|it| it.energy);
        known.all(|activation| activation.activated_mwh == 0.0)
    };
    compare_with_a_backtest(&scenario.unwrap(), None, is_unmarked);
}
