//! What an evaluation is asked for, and how it can fail.

use crate::agent::{Cancelled, Policies, PolicyError, TrainError, TrainOptions};
use crate::env::{ActionError, GameError, Task};
use crate::scenario::ScenarioError;

#[derive(Clone)]
pub struct EvaluationOptions {
    /// When unset: the markets that a trained policy has learned, or else all of the scenario's.
    pub task: Option<Task>,
    pub seed: u64,
    pub episodes: u32,
    /// Trained rivals, which are not scored.
    pub opponents: Policies,
    /// Whether a scenario on all days of its real series is scored on their test range only.
    pub hold_out: bool,
    /// The days on which the best constant action is searched. When unset, as many as have 8,760
    /// energy products, and fewer where trained rivals make a day slow to play.
    pub search_days: Option<u32>,
    /// How many energy products, over all episodes, are searched with hindsight. When unset,
    /// [`Self::HINDSIGHT_PRODUCTS`], and fewer for a seat with many units.
    pub hindsight_products: Option<u32>,
    /// The length of each turn of the best response's training. With 0, none is trained.
    pub best_response_days: u32,
}

impl EvaluationOptions {
    pub const EPISODES: u32 = 8;
    pub const MAX_EPISODES: u32 = 10_000;
    pub const HINDSIGHT_PRODUCTS: u32 = 1_500;

    /// The `best_response_days` of a schedule of `years`, which may be 0.
    pub fn best_response_days_of(years: f64) -> Result<u32, TrainError> {
        if years == 0.0 {
            Ok(0)
        } else {
            TrainOptions::turn_days_of(years)
        }
    }

    pub(super) fn check(&self) -> Result<(), EvaluationError> {
        let max_days = TrainOptions::MAX_TURN_DAYS;
        let limits = [
            ("episodes", self.episodes, 1, Self::MAX_EPISODES),
            ("search days", self.search_days.unwrap_or(1), 1, max_days),
            (
                "hindsight products",
                self.hindsight_products.unwrap_or(1),
                1,
                u32::MAX,
            ),
            ("best response days", self.best_response_days, 0, max_days),
        ];
        for (name, value, low, high) in limits {
            if !(low..=high).contains(&value) {
                return Err(EvaluationError::OutOfRange {
                    name,
                    value,
                    low,
                    high,
                });
            }
        }
        Ok(())
    }
}

impl Default for EvaluationOptions {
    fn default() -> Self {
        Self {
            task: None,
            seed: 0,
            episodes: Self::EPISODES,
            opponents: Vec::new(),
            hold_out: true,
            search_days: None,
            hindsight_products: None,
            best_response_days: TrainOptions::TURN_DAYS,
        }
    }
}

#[derive(Debug, thiserror::Error)]
pub enum EvaluationError {
    #[error("the number of {name} must be from {low} to {high}, not {value}")]
    OutOfRange {
        name: &'static str,
        value: u32,
        low: u32,
        high: u32,
    },
    #[error("the policy has not learned {0} bids: train it for that task, or score it on its own")]
    NotLearned(Task),
    #[error("the bidder {0:?} cannot both be scored and be a trained opponent")]
    ScoredOpponent(String),
    #[error("there is no seat to score: name one that no opponent takes")]
    NothingToScore,
    #[error("an external policy is scored in one seat, and the game has {0:?}: name one")]
    NotOneSeat(Vec<String>),
    #[error("the actions have {found} numbers, and {episodes} episodes need {each} each")]
    ActionShape {
        found: usize,
        episodes: usize,
        each: usize,
    },
    #[error("episode {episode}: {cause}")]
    Action { episode: usize, cause: ActionError },
    #[error(
        "the episodes must be played to their end, and no further: send exactly one set of actions for each step"
    )]
    OutOfTurn,
    #[error(transparent)]
    Policy(#[from] PolicyError),
    #[error(transparent)]
    Scenario(#[from] ScenarioError),
    #[error(transparent)]
    Game(#[from] GameError),
    #[error(transparent)]
    Train(#[from] TrainError),
    #[error(transparent)]
    Cancelled(#[from] Cancelled),
}
