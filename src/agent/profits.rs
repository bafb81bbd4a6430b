//! Measuring what has been learned.

use std::sync::Arc;

use rayon::prelude::*;

use super::options::{TrainError, TrainOptions};
use super::policy::fitted::{FittedPolicy, Policies};
use super::progress::Meter;
use super::training::{CurvePoint, SeatTraining, Training};
use crate::env::{Action, Game, GameConfig, GameError, Outcome, Policy, Scratch, Task};
use crate::random::Key;
use crate::scenario::Scenario;

/// The days on which each point of a learning curve is measured.
pub(super) const CURVE_DAYS: u32 = 28;

/// The last turn of a training, in which nothing is learned.
pub(super) fn judge(
    scenario: &Arc<Scenario>,
    (policy, task): (FittedPolicy, Task),
    curves: Vec<Vec<CurvePoint>>,
    options: &TrainOptions,
    key: Key,
    meter: &Meter,
) -> Result<Training, TrainError> {
    let (opponents, days) = (&options.opponents, options.turn_days);
    let play = |without| daily_profits(scenario, &policy, opponents, without, days, key);
    let greedy = play(None)?;
    let judge_seat = |(seat, curve): (usize, Vec<CurvePoint>)| {
        Ok(SeatTraining {
            bidder: policy.seats[seat].bidder.clone(),
            profit_eur_per_day: greedy[seat],
            built_in_profit_eur_per_day: play(Some(seat))?[seat],
            curve,
        })
    };
    let seats = curves.into_par_iter().enumerate().map(judge_seat);
    let seats = seats.collect::<Result<_, GameError>>()?;
    meter.advance(1, "bidding greedily")?;
    Ok(Training {
        policy,
        task,
        seats,
    })
}

/// The profit for a day of each of the policy's seats, over the first `days` of the episodes of
/// `key`. The seat that goes `without` has its built-in strategy.
pub(super) fn daily_profits(
    scenario: &Arc<Scenario>,
    policy: &FittedPolicy,
    opponents: &Policies,
    without: Option<usize>,
    days: u32,
    key: Key,
) -> Result<Vec<f64>, GameError> {
    let seats = policy.seats.iter().enumerate();
    let playing = seats.filter(|(seat, _)| Some(*seat) != without);
    let own = playing.map(|(_, it)| (it.bidder.clone(), it.clone() as Arc<dyn Policy>));
    let config = GameConfig {
        seats: Some(policy.bidders().into_iter().map(str::to_owned).collect()),
        policies: opponents.iter().cloned().chain(own).collect(),
        ..GameConfig::default()
    };
    let game = Game::new(scenario.clone(), config)?;
    let steps_of_a_day = game.steps_per_episode() / u64::from(scenario.settings().days);

    let mut profits = vec![0.0; game.seats().len()];
    let mut scratch = Scratch::default();
    let mut episodes = 0;
    let mut episode = game.start(key.at(episodes));
    for _ in 0..u64::from(days) * steps_of_a_day {
        if game.is_over(&episode) {
            episodes += 1;
            episode = game.start(key.at(episodes));
        }
        game.step(
            &mut episode,
            |_| Action::Autopilot,
            &mut scratch,
            |_: &Outcome| (),
        );
        for (seat, profit) in profits.iter_mut().enumerate() {
            *profit += scratch.profit(seat).total() / f64::from(days);
        }
    }
    Ok(profits)
}
