//! Which method trains a scenario's seats.

use super::options::{TrainError, TrainOptions, held_out};
use super::progress::Watcher;
use super::training::Training;
use super::{evolution, fitted_q};
use crate::market::Gates;
use crate::random::{Key, Purpose};
use crate::scenario::Scenario;
use crate::series::Range;

/// Trains the seats on the current rayon pool. The result does not depend on the pool's size.
pub fn train(
    scenario: &Scenario,
    options: &TrainOptions,
    watcher: &Watcher,
) -> Result<Training, TrainError> {
    let seats = options.learners(scenario);
    options.check(&seats)?;
    let scenario = held_out(scenario, options.hold_out, Range::Train)?;
    let key = Key::new(options.seed).purpose(Purpose::Training);
    match scenario.settings().gates {
        Gates::Real => evolution::train(&scenario, seats, options, key, watcher),
        _ => fitted_q::train(&scenario, &seats, options, key, watcher),
    }
}
