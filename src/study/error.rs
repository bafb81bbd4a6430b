//! How a study can fail.

use std::io;

use crate::agent::{PolicyError, TrainError};
use crate::env::GameError;
use crate::evaluation::EvaluationError;
use crate::scenario::ScenarioError;

#[derive(Debug, thiserror::Error)]
pub enum StudyError {
    #[error("{study} has no case {case:?}; its cases are {}", known.join(", "))]
    NoSuchCase {
        study: &'static str,
        case: String,
        known: Vec<String>,
    },
    #[error("{0} cannot be set, because the cases of this study differ in it")]
    VariedSetting(String),
    #[error("in the case {case}")]
    Scenario { case: String, source: ScenarioError },
    #[error("not the JSON of a study: {0}")]
    Unreadable(String),
    #[error("its {what} is {found}, where {expected} is needed")]
    Mismatch {
        what: &'static str,
        found: String,
        expected: String,
    },
    #[error("it has another result for {case} with seed {seed} than an earlier part")]
    Conflict { case: String, seed: u64 },
    #[error(transparent)]
    Training(#[from] TrainError),
    #[error(transparent)]
    Evaluation(#[from] EvaluationError),
    #[error(transparent)]
    Policy(#[from] PolicyError),
    #[error(transparent)]
    Game(#[from] GameError),
    #[error(transparent)]
    Theory(#[from] crate::theory::TheoryError),
    #[error(transparent)]
    Output(#[from] io::Error),
}
