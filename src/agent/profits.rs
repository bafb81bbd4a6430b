//! Measuring what has been learned.

use std::sync::Arc;

use super::policy::fitted::{FittedPolicy, Policies};
use crate::env::{Action, Game, GameConfig, GameError, Outcome, Policy, Scratch};
use crate::random::Key;
use crate::scenario::Scenario;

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
