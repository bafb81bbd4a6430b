//! The runs of a study, which can be made apart and merged.

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};
use serde_json::json;

use super::best_response::BestResponse;
use super::error::StudyError;
use super::experiment::Experiment;
use super::figures::Figure;
use crate::report::durations::Prices;
use crate::report::{Estimate, Fingerprint, Provenance, Summary};

/// Any document that has these keys is a part, and so is the whole JSON of a study.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Results {
    pub(super) study: String,
    pub(super) setup: Setup,
    /// `None` in the parts of a release that did not record it.
    #[serde(flatten)]
    pub(super) provenance: Option<Provenance>,
    /// Likewise. Its seeds are those of the runs, and are filled in for the output.
    #[serde(default)]
    pub(super) fingerprint: Option<Fingerprint>,
    /// By case and seed, so that no sum depends on the order in which runs ended.
    pub(super) runs: Vec<Run>,
}

/// All that a run depends on, besides its case and seed.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Setup {
    /// The version of this program.
    pub program: String,
    pub days: u32,
    pub turn_days: u32,
    pub overrides: Vec<String>,
    /// Of the real series, if there are any.
    pub series_sha256: Option<String>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Run {
    pub case: String,
    pub seed: u64,
    pub summary: Summary,
    pub durations: Prices,
    pub learning: Vec<LearningCurve>,
    /// Where several seats learn.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub best_response: Option<BestResponse>,
    /// Whether its seats learned policies that draw their bids.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub mixed: bool,
}

/// What a seat earns, bidding greedily, after some days of training.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct LearningCurve {
    pub bidder: String,
    pub days: Vec<u32>,
    pub profit_eur_per_day: Vec<f64>,
}

/// How several seats learn at once. One that learns alone is always deterministic.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Learner {
    Mixed,
    Deterministic,
}

impl Run {
    fn learner(&self) -> Option<Learner> {
        (self.learning.len() > 1).then_some(match self.mixed {
            true => Learner::Mixed,
            false => Learner::Deterministic,
        })
    }
}

pub(super) fn agree<T: PartialEq + Serialize>(
    what: &'static str,
    found: &T,
    expected: &T,
) -> Result<(), StudyError> {
    if found == expected {
        return Ok(());
    }
    let [found, expected] = [found, expected].map(|value| json!(value).to_string());
    Err(StudyError::Mismatch {
        what,
        found,
        expected,
    })
}

impl Results {
    pub(super) fn new(study: &str, setup: Setup) -> Self {
        Self {
            study: study.to_owned(),
            setup,
            provenance: None,
            fingerprint: None,
            runs: Vec::new(),
        }
    }

    /// Reads a part of an experiment.
    pub fn read(experiment: &Experiment, json: &str) -> Result<Self, StudyError> {
        let part: Self = serde_json::from_str(json)
            .map_err(|error| StudyError::Unreadable(error.to_string()))?;
        agree("study", &&*part.study, &experiment.name)?;
        for run in &part.runs {
            experiment.case(&run.case)?;
        }
        let mut results = Self::new(&part.study, part.setup.clone());
        results.merge(part)?;
        Ok(results)
    }

    /// Adds the runs of a part with the same setup. A run that is here already counts once.
    pub fn merge(&mut self, part: Self) -> Result<(), StudyError> {
        let (found, expected) = (&part.setup, &self.setup);
        agree("study", &part.study, &self.study)?;
        agree("program version", &found.program, &expected.program)?;
        agree("number of days", &found.days, &expected.days)?;
        agree(
            "number of days in a turn",
            &found.turn_days,
            &expected.turn_days,
        )?;
        agree("list of settings", &found.overrides, &expected.overrides)?;
        agree(
            "hash of the series",
            &found.series_sha256,
            &expected.series_sha256,
        )?;
        self.provenance = self.provenance.take().or(part.provenance);
        self.fingerprint = self.fingerprint.take().or(part.fingerprint);
        for run in part.runs {
            if let Some((found, expected)) = run.learner().zip(self.learner()) {
                agree("learner of several seats", &found, &expected)?;
            }
            match self.find(&run.case, run.seed) {
                Err(place) => self.runs.insert(place, run),
                Ok(place) if json!(self.runs[place]) == json!(run) => {}
                Ok(_) => {
                    return Err(StudyError::Conflict {
                        case: run.case,
                        seed: run.seed,
                    });
                }
            }
        }
        Ok(())
    }

    /// That of the runs in which several seats learned, if there are any.
    pub fn learner(&self) -> Option<Learner> {
        self.runs.iter().find_map(Run::learner)
    }

    /// The case and seed of each run.
    pub fn runs(&self) -> impl Iterator<Item = (&str, u64)> {
        self.runs.iter().map(|run| (&*run.case, run.seed))
    }

    fn find(&self, case: &str, seed: u64) -> Result<usize, usize> {
        self.runs
            .binary_search_by(|run| (&*run.case, run.seed).cmp(&(case, seed)))
    }

    pub(super) fn run(&self, case: &str, seed: u64) -> Option<&Run> {
        self.find(case, seed).ok().map(|place| &self.runs[place])
    }

    pub(super) fn of_case(&self, case: &str) -> Vec<&Run> {
        self.runs.iter().filter(|run| run.case == case).collect()
    }

    pub(super) fn seeds(&self) -> BTreeSet<u64> {
        self.runs.iter().map(|run| run.seed).collect()
    }

    /// What a best response gains in a case with several learners, as a share of the profit of the
    /// seats that it took.
    pub(super) fn best_response_gain(&self, case: &str) -> Option<Estimate> {
        let runs = self.of_case(case).into_iter();
        let responses = runs.filter_map(|run| run.best_response.as_ref());
        let (gains, profits): (Vec<f64>, Vec<f64>) =
            responses.map(|it| (it.gain_eur, it.profit_eur)).unzip();
        let profit = Estimate::of(&profits).mean;
        (profit > 0.0).then(|| Estimate::of(&gains).scaled(1.0 / profit))
    }

    /// A figure over the seeds of a case that has been run.
    pub(super) fn estimate(&self, case: &str, figure: Figure) -> Option<Estimate> {
        let values: Vec<f64> = self
            .of_case(case)
            .iter()
            .map(|r| figure.of(&r.summary))
            .collect();
        (!values.is_empty()).then(|| Estimate::of(&values))
    }
}
