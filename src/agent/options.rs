//! What training is asked for, and how it can fail.

use std::sync::Arc;

use super::model::grid::MAX_GRID;
use super::policy::fitted::Policies;
use super::progress::Cancelled;
use super::tuning::{AuctionTuning, TUNING};
use crate::bidders::Strategy;
use crate::env::{GameError, Task};
use crate::market::{Auction, ByAuction};
use crate::scenario::{Bidder, Scenario, ScenarioError};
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
    /// A quarter of the schedule. The turns of training last three times as long together, and the
    /// greedy turn after them as long.
    pub turn_days: u32,
    /// The weight of the next step's value. When unset it is 0, unless the seat has storage.
    pub discount: Option<f64>,
    /// Whether a scenario on all days of its real series trains on their train range only.
    pub hold_out: bool,
    /// Whether the policies draw their bids, as an equilibrium of several seats may need.
    pub mixed: bool,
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

    /// The states that are forked for each day of an auction's turn.
    pub(super) fn states_of_a_day(&self, scenario: &Scenario) -> ByAuction<f64> {
        let (settings, seats) = (scenario.settings(), self.seats_of(scenario));
        let is_plant = |seat: &Bidder| {
            (scenario.units()[seat.units.clone()].iter()).all(|unit| unit.storage.is_none())
        };
        let is_sparse = matches!(seats[..], [seat] if is_plant(seat))
            && self.task == Some(Task::Energy)
            && settings.capacity.auction
            && !settings.energy.second_chance;
        ByAuction::from_fn(|auction| {
            let tuning = AuctionTuning::of(auction);
            let usual = match seats.len() {
                0 | 1 => tuning.states_of_a_day,
                count => (tuning.shared_states_of_a_day / count as f64).max(4.0),
            };
            match auction {
                Auction::Energy if is_sparse => TUNING.sparse_states_of_a_day,
                Auction::Energy => usual,
                // A fork plays its product to the end, so fewer are made of longer ones.
                Auction::Capacity | Auction::Fcr => {
                    usual * (settings.capacity.product_hours as f64).recip().sqrt()
                }
            }
        })
    }

    fn seats_of<'a>(&self, scenario: &'a Scenario) -> Vec<&'a Bidder> {
        let learners = self.learners(scenario);
        let bidders = scenario.bidders().iter();
        bidders.filter(|it| learners.contains(&it.name)).collect()
    }

    /// About the most memory that training takes: its learners' samples, and one turn's forks.
    pub(crate) fn bytes(&self, scenario: &Scenario) -> u64 {
        let seats = self.seats_of(scenario).into_iter();
        let states_of_a_day = self.states_of_a_day(scenario)[Auction::Energy];
        let states = states_of_a_day as u64 * 3 * u64::from(self.turn_days.min(Self::TURN_DAYS));
        // An observation has some fifty numbers and eight for each unit, and a head nine attempts.
        let sample = |units: usize| 250 + 32 * units + 160 * units.min(TUNING.max_varied_heads);
        let samples: usize = seats.map(|seat| sample(seat.units.len())).sum();
        let episode = 4_000 + 500 * scenario.units().len();
        let forked = states.div_ceil(TUNING.turns.into());
        states * samples as u64 + forked * episode as u64
    }

    pub(super) fn learners(&self, scenario: &Scenario) -> Vec<String> {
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

    pub(super) fn check(&self, learners: &[String]) -> Result<(), TrainError> {
        if !(1..=Self::MAX_TURN_DAYS).contains(&self.turn_days) {
            return Err(TrainError::TurnDays(self.turn_days));
        }
        if let Some(discount) = self.discount.filter(|value| !(0.0..1.0).contains(value)) {
            return Err(TrainError::Discount(discount));
        }
        match learners.iter().find(|name| self.is_opponent(name)) {
            Some(name) => Err(TrainError::LearningOpponent(name.clone())),
            None if learners.is_empty() => Err(TrainError::NoSeats),
            None => Ok(()),
        }
    }

    /// Refuses what only fitted Q-iteration has.
    pub(super) fn check_for_real_gates(&self) -> Result<(), TrainError> {
        match self.discount {
            Some(_) => Err(TrainError::NotUnderRealGates("discount")),
            None if self.mixed => Err(TrainError::NotUnderRealGates("mixed policies")),
            None => Ok(()),
        }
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
            mixed: false,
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
    #[error(
        "under real gates the agent learns by evolution strategies, on whole days, and has no {0}"
    )]
    NotUnderRealGates(&'static str),
    #[error("the grid of {0} must have from 1 to {MAX_GRID} values")]
    Grid(&'static str),
    #[error(transparent)]
    Scenario(#[from] ScenarioError),
    #[error(transparent)]
    Game(#[from] GameError),
    #[error(transparent)]
    Cancelled(#[from] Cancelled),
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
