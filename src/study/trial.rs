//! Playing one scenario for the studies that set the engine beside a theory.

use std::sync::Arc;

use super::error::StudyError;
use crate::agent::{self, Policies, TrainOptions};
use crate::env::{Action, Component, Game, GameConfig, Outcome, Scratch, Task, episode_key};
use crate::report::{Estimate, Summary};
use crate::scenario::Scenario;

/// The size of a study.
#[derive(Clone, Debug)]
pub struct Trials {
    /// At least one.
    pub seeds: Vec<u64>,
    /// The length of each episode that is measured.
    pub days: u32,
    /// A quarter of the training schedule.
    pub turn_days: u32,
}

/// What the first seat does with its one plant, upward, in every energy step.
#[derive(Clone, Copy, Debug)]
pub(super) enum Constant {
    Bid(f64),
    Reactive,
}

impl Trials {
    pub(super) fn scenario(
        &self,
        preset: &str,
        overrides: &[(&str, &str)],
    ) -> Result<Scenario, StudyError> {
        let days = self.days.to_string();
        Scenario::preset(preset, &[&[("days", days.as_str())], overrides].concat()).map_err(
            |source| StudyError::Scenario {
                case: preset.to_owned(),
                source,
            },
        )
    }

    /// Trains the scenario's seats.
    pub(super) fn learn(
        &self,
        scenario: &Scenario,
        task: Option<Task>,
        seed: u64,
    ) -> Result<Policies, StudyError> {
        let options = TrainOptions {
            task,
            seed,
            turn_days: self.turn_days,
            ..Default::default()
        };
        Ok(agent::train(scenario, &options, &agent::unwatched)?
            .policy
            .seats(scenario)?)
    }

    /// Says how the figures were made.
    pub(super) fn method(&self) -> String {
        let (days, training) = (self.days, 3 * self.turn_days);
        let figures = match self.seeds.len() {
            1 => format!(
                "are of one seed of {days} days, which gives no interval and tests no claim"
            ),
            seeds => {
                format!("are means over {seeds} seeds of {days} days each, with 95% intervals")
            }
        };
        format!(
            "Prices and imbalances are generated. Figures {figures}. Fitted-Q trains for \
             {training} days, on other days than it is scored on."
        )
    }
}

/// Plays the episode that `run` plays with this seed.
pub(super) fn play(
    scenario: &Scenario,
    policies: Policies,
    seed: u64,
    mut watch: impl FnMut(&Outcome),
) -> Result<Summary, StudyError> {
    let config = GameConfig {
        seats: Some(Vec::new()),
        policies,
        ..GameConfig::default()
    };
    let mut summary = Summary::new(scenario);
    Game::new(Arc::new(scenario.clone()), config)?.play(episode_key(seed, 0, 0), |outcome| {
        summary.add(outcome);
        watch(outcome);
    });
    Ok(summary)
}

/// The first seat's profit in € an hour for each MW of its range, on the same episode.
pub(super) fn constant_profit(
    scenario: &Arc<Scenario>,
    constant: Constant,
    seed: u64,
) -> Result<f64, StudyError> {
    let config = GameConfig {
        task: Task::Energy,
        action_mode: crate::env::ActionMode::Absolute,
        ..GameConfig::default()
    };
    let game = Game::new(scenario.clone(), config)?;
    let seat = &game.seats()[0];
    let (mut episode, mut scratch) = (game.start(episode_key(seed, 0, 0)), Scratch::default());
    let (mut action, mut profit) = (vec![0.0; seat.action_len()], 0.0);
    while !game.is_over(&episode) {
        game.true_cost_action(&episode, 0, &mut action);
        let free_mw = action[1];
        for (component, value) in seat.components.iter().zip(&mut action) {
            match (constant, component) {
                (Constant::Bid(price), Component::Price) => *value = price as f32,
                (Constant::Reactive, Component::Volume) => *value = 0.0,
                (Constant::Reactive, Component::SelfDispatch) => *value = free_mw,
                _ => {}
            }
        }
        game.step(
            &mut episode,
            |_| Action::Absolute(&action),
            &mut scratch,
            |_| (),
        );
        profit += scratch.profit(0).total();
    }
    Ok(profit / f64::from(24 * scenario.settings().days) / scenario.units()[0].flex_mw())
}

/// The first bidder's profit in the same unit.
pub(super) fn plant_profit(scenario: &Scenario, summary: &Summary) -> f64 {
    summary.bidders[&scenario.bidders()[0].name].profit_eur
        / summary.hours
        / scenario.units()[0].flex_mw()
}

pub(super) fn estimate<T>(runs: &[T], figure: impl Fn(&T) -> f64) -> Estimate {
    Estimate::of(&runs.iter().map(figure).collect::<Vec<_>>())
}

/// The bid with the most profit. Of equals, the highest.
pub(super) fn best_bid(sweep: &[(f64, f64)]) -> (f64, f64) {
    sweep
        .iter()
        .copied()
        .max_by(|a, b| a.1.total_cmp(&b.1))
        .unwrap_or_default()
}

/// A seat's mean upward energy bid and reactive share, over an episode.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Habits {
    offered_mw: f64,
    bid_eur_per_h: f64,
    reactive_mw: f64,
}

impl Habits {
    /// Of the scenario's first unit.
    pub fn add(&mut self, outcome: &Outcome) {
        let [up, _] = &outcome.activations[0];
        self.offered_mw += up.offered_mw;
        self.bid_eur_per_h += up.offered_mw * up.bid_price;
        self.reactive_mw += outcome.settlement(0).self_dispatch_mw;
    }

    pub fn mean_bid(&self) -> Option<f64> {
        (self.offered_mw > 0.0).then(|| self.bid_eur_per_h / self.offered_mw)
    }

    pub fn reactive_share(&self) -> f64 {
        self.reactive_mw / (self.reactive_mw + self.offered_mw).max(f64::MIN_POSITIVE)
    }
}

/// The mean over the seeds in which the seat bid at all.
pub(super) fn mean_bid(habits: impl Iterator<Item = Habits>) -> Option<Estimate> {
    let bids: Vec<f64> = habits.filter_map(|habits| habits.mean_bid()).collect();
    (!bids.is_empty()).then(|| Estimate::of(&bids))
}
