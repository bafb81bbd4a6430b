//! What training is asked for, and what it gives.

use std::sync::Arc;

use serde::{Serialize, Serializer};

use super::file::MAX_GRID;
use super::memory;
use super::policy::{FittedPolicy, Market, Policies};
use super::progress::{Cancelled, Watcher};
use super::schedule::Schedule;
use crate::bidders::Strategy;
use crate::env::{GameError, Task};
use crate::scenario::{Scenario, ScenarioError};
use crate::series::Range;

#[derive(Clone)]
pub struct TrainOptions {
    /// When unset: `joint`, or `energy` where there is no capacity auction.
    pub task: Option<Task>,
    /// The bidders that learn, all at once. When unset, the scenario's seats that no
    /// opponent takes.
    pub seats: Option<Vec<String>>,
    /// Trained rivals, which do not learn.
    pub opponents: Policies,
    pub seed: u64,
    /// The length of each of the three turns of training, and of the greedy turn after them.
    pub turn_days: u32,
    /// The weight of the next step's value. When unset it is 0, unless the seat has storage.
    pub discount: Option<f64>,
    /// Whether a scenario on all days of its real series trains on their train range only.
    pub hold_out: bool,
}

impl TrainOptions {
    /// Elba 2021 trains in turns of a year.
    pub const TURN_DAYS: u32 = 365;
    pub const MAX_TURN_DAYS: u32 = 100 * Self::TURN_DAYS;
    /// The length of the paper's whole schedule.
    pub const YEARS: f64 = 4.0;

    /// The `turn_days` of a schedule whose four turns last `years` together.
    pub fn turn_days_of(years: f64) -> Result<u32, TrainError> {
        let days = (years / Self::YEARS * f64::from(Self::TURN_DAYS)).ceil();
        let is_valid = (1.0..=f64::from(Self::MAX_TURN_DAYS)).contains(&days);
        is_valid
            .then_some(days as u32)
            .ok_or(TrainError::Years(years))
    }

    /// About the most memory that training takes: its learners' transitions.
    pub(crate) fn bytes(&self, scenario: &Scenario) -> u64 {
        let products = 24 * 60 / scenario.settings().energy.product_minutes as u64;
        let rows = (3 * u64::from(self.turn_days) * products).min(memory::CAPACITY as u64);
        let learners = self.learners(scenario);
        let seats = scenario
            .bidders()
            .iter()
            .filter(|bidder| learners.contains(&bidder.name));
        // An observation and the next have some fifty numbers each, and eight for each unit.
        let numbers: u64 = seats.map(|seat| 120 + 24 * seat.units.len() as u64).sum();
        rows * numbers * size_of::<f32>() as u64
    }

    fn learners(&self, scenario: &Scenario) -> Vec<String> {
        self.seats.clone().unwrap_or_else(|| {
            let bidders = scenario.bidders().iter();
            let seats =
                bidders.filter(|bidder| bidder.seat || bidder.strategy == Strategy::FittedQ);
            seats
                .map(|bidder| bidder.name.clone())
                .filter(|name| !self.is_opponent(name))
                .collect()
        })
    }

    fn is_opponent(&self, bidder: &str) -> bool {
        self.opponents.iter().any(|(name, _)| name == bidder)
    }
}

impl Default for TrainOptions {
    fn default() -> Self {
        Self {
            task: None,
            seats: None,
            opponents: Vec::new(),
            seed: 0,
            turn_days: Self::TURN_DAYS,
            discount: None,
            hold_out: true,
        }
    }
}

#[derive(Debug, thiserror::Error)]
pub enum TrainError {
    #[error("there is no seat to train: name a bidder, or set `bidders.NAME.seat=true`")]
    NoSeats,
    #[error("the bidder {0:?} cannot both learn and be a trained opponent")]
    LearningOpponent(String),
    #[error("a turn must last from 1 to {max} days, not {0}", max = TrainOptions::MAX_TURN_DAYS)]
    TurnDays(u32),
    #[error("training must last more than 0 and at most 400 years, not {0}")]
    Years(f64),
    #[error("the discount must be at least 0 and less than 1, not {0}")]
    Discount(f64),
    #[error("the grid of {0} must have from 1 to {MAX_GRID} values")]
    Grid(&'static str),
    #[error(transparent)]
    Scenario(#[from] ScenarioError),
    #[error(transparent)]
    Game(#[from] GameError),
    #[error(transparent)]
    Cancelled(#[from] Cancelled),
}

#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Training {
    #[serde(skip)]
    pub policy: FittedPolicy,
    pub task: Task,
    #[serde(serialize_with = "by_bidder")]
    pub seats: Vec<SeatTraining>,
}

fn by_bidder<S: Serializer>(seats: &[SeatTraining], serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_map(seats.iter().map(|seat| (&seat.bidder, seat)))
}

#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct SeatTraining {
    #[serde(skip)]
    pub bidder: String,
    /// What the policy earned in the last turn, bidding greedily on new episodes.
    pub profit_eur_per_day: f64,
    /// What the bidder's built-in strategy earns in that turn, against the same rivals.
    pub built_in_profit_eur_per_day: f64,
    pub curve: Vec<CurvePoint>,
}

/// A seat's state after one fit.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub struct CurvePoint {
    /// The days trained so far.
    pub day: u32,
    /// Whose turn it is.
    pub market: Market,
    pub epsilon: f64,
    /// Bidding greedily, on the same few weeks at every point. Nothing is learned from them.
    pub profit_eur_per_day: f64,
    /// While exploring, since the last point.
    pub exploring_profit_eur_per_day: f64,
    /// The regression's mean squared error, in units of the rewards' variance.
    pub error: f64,
}

/// Trains the seats on the current rayon pool. The result does not depend on the pool's size.
pub fn train(
    scenario: &Scenario,
    options: &TrainOptions,
    watcher: &Watcher,
) -> Result<Training, TrainError> {
    if !(1..=TrainOptions::MAX_TURN_DAYS).contains(&options.turn_days) {
        return Err(TrainError::TurnDays(options.turn_days));
    }
    if let Some(discount) = options.discount.filter(|value| !(0.0..1.0).contains(value)) {
        return Err(TrainError::Discount(discount));
    }
    let scenario = held_out(scenario, options.hold_out, Range::Train)?;
    let seats = options.learners(&scenario);
    if seats.is_empty() {
        return Err(TrainError::NoSeats);
    }
    if let Some(name) = seats.iter().find(|name| options.is_opponent(name)) {
        return Err(TrainError::LearningOpponent(name.clone()));
    }
    let has_auction = scenario.settings().capacity.auction;
    let task = options.task.unwrap_or(if has_auction {
        Task::Joint
    } else {
        Task::Energy
    });
    Schedule::new(scenario, seats, options).run(task, watcher)
}

/// The scenario on one `range` of its real series, if it is to `hold_out` days and names none.
pub(crate) fn held_out(
    scenario: &Scenario,
    hold_out: bool,
    range: Range,
) -> Result<Arc<Scenario>, ScenarioError> {
    if hold_out && scenario.settings().series.range == Range::All {
        scenario.in_range(range).map(Arc::new)
    } else {
        Ok(Arc::new(scenario.clone()))
    }
}
