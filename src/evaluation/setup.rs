//! The held-out episodes.

use std::sync::Arc;

use super::options::{EvaluationError, EvaluationOptions};
use crate::agent::held_out;
use crate::env::Task;
use crate::random::{Key, Purpose};
use crate::scenario::Scenario;
use crate::series::Range;

/// What all seats of an evaluation share.
pub(super) struct EvaluationSetup {
    /// On the days that are scored.
    pub scenario: Arc<Scenario>,
    /// On the days that baselines may learn from.
    pub training_scenario: Arc<Scenario>,
    pub task: Task,
    pub keys: Vec<Key>,
    pub options: EvaluationOptions,
}

impl EvaluationSetup {
    /// Without a `task`, the seats decide in all of the scenario's markets.
    pub fn new(
        scenario: &Scenario,
        task: Option<Task>,
        options: &EvaluationOptions,
    ) -> Result<Self, EvaluationError> {
        options.check()?;
        let scored = held_out(scenario, options.hold_out, Range::Test)?;
        let training_scenario = if scored.settings().series.range == Range::Test {
            Arc::new(scenario.in_range(Range::Train)?)
        } else {
            scored.clone()
        };
        let all_markets = if scenario.settings().capacity.auction {
            Task::Joint
        } else {
            Task::Energy
        };
        let key = Key::new(options.seed).purpose(Purpose::Evaluation);
        Ok(Self {
            scenario: scored,
            training_scenario,
            task: task.unwrap_or(all_markets),
            keys: (0..options.episodes.into())
                .map(|episode| key.at(episode))
                .collect(),
            options: options.clone(),
        })
    }

    /// How many days of real series the scored episodes draw on.
    pub fn real_days(&self) -> Option<u32> {
        Some(self.scenario.source().day_count() as u32).filter(|&days| days > 0)
    }

    pub fn products_of_a_day(&self) -> u32 {
        24 * 60 / self.scenario.settings().energy.product_minutes as u32
    }
}
