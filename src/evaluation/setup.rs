//! The held-out episodes.

use std::sync::Arc;

use super::options::{EvaluationError, EvaluationOptions};
use crate::agent::held_out;
use crate::env::Task;
use crate::random::{Key, Purpose};
use crate::scenario::Scenario;
use crate::series::Range;

/// By default the best constant action is searched on a year of hourly products.
const SEARCH_PRODUCTS: u32 = 8_760;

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

    /// The days that baselines are searched on. Each trained rival makes a day slower to play.
    pub fn search_days(&self, trained_rivals: usize) -> u32 {
        let usual = SEARCH_PRODUCTS / self.products_of_a_day() / (1 + trained_rivals as u32);
        self.options.search_days.unwrap_or(usual.max(1))
    }

    /// Those days, as about `count` episodes.
    pub fn search_episodes(
        &self,
        trained_rivals: usize,
        count: u32,
    ) -> Result<(Arc<Scenario>, Vec<Key>), EvaluationError> {
        let (days, scenario) = (self.search_days(trained_rivals), &self.training_scenario);
        let episode_days = days.div_ceil(count).min(scenario.settings().days);
        let scenario = Arc::new(scenario.with(&[("days", &*episode_days.to_string())])?);
        let key = Key::new(self.options.seed).purpose(Purpose::Search).at(0);
        let keys = (0..days.div_ceil(episode_days)).map(|n| key.at(n.into()));
        Ok((scenario, keys.collect()))
    }

    pub fn products_of_a_day(&self) -> u32 {
        24 * 60 / self.scenario.settings().energy.product_minutes as u32
    }
}
