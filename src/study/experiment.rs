//! What a study consists of, and running it.

use std::cmp::Reverse;
use std::io;

use rayon::prelude::*;
use sha2::{Digest, Sha256};

use super::figures::Figure;
use super::findings::Finding;
use super::results::{LearningCurve, Results, Run, Setup};
use super::{Output, export, findings, page};
use crate::agent::{self, PolicyError, TrainError, TrainOptions};
use crate::env::{GameError, episode_key};
use crate::report::Trace;
use crate::scenario::{self, Scenario, ScenarioError};
use crate::series::{Data, Range};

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
    Policy(#[from] PolicyError),
    #[error(transparent)]
    Game(#[from] GameError),
    #[error(transparent)]
    Theory(#[from] crate::theory::TheoryError),
    #[error(transparent)]
    Output(#[from] io::Error),
}

/// A paper's cases, figures and claims.
pub struct Experiment {
    pub(super) name: &'static str,
    pub(super) title: &'static str,
    pub(super) paper: &'static str,
    /// How the paper's figures are read.
    pub(super) note: &'static str,
    pub(super) groups: Vec<Group>,
    pub(super) rows: Vec<Row>,
    pub(super) charted: Vec<Figure>,
    pub(super) findings: Vec<Finding>,
}

/// Cases that share a table and charts.
pub(super) struct Group {
    pub title: &'static str,
    pub cases: Vec<Case>,
}

pub(super) struct Case {
    pub name: String,
    /// What tells it from the others in its group.
    pub label: String,
    pub preset: &'static str,
    pub overrides: Vec<(&'static str, &'static str)>,
}

/// A figure, with the paper's value for some cases.
pub(super) struct Row {
    pub figure: Figure,
    pub printed: Vec<(String, f64)>,
}

/// Which runs to make, and how.
#[derive(Clone, Default)]
pub struct Plan {
    /// When empty, all.
    pub cases: Vec<String>,
    pub seeds: Vec<u64>,
    pub overrides: Vec<(String, String)>,
    pub data: Data,
    /// The length of each turn of training. When unset, that of an episode.
    pub turn_days: Option<u32>,
}

impl Experiment {
    pub fn name(&self) -> &'static str {
        self.name
    }

    pub fn case_names(&self) -> Vec<String> {
        self.cases().map(|case| case.name.clone()).collect()
    }

    pub(super) fn cases(&self) -> impl Iterator<Item = &Case> {
        self.groups.iter().flat_map(|group| &group.cases)
    }

    pub(super) fn case(&self, name: &str) -> Result<&Case, StudyError> {
        self.cases()
            .find(|case| case.name == name)
            .ok_or_else(|| StudyError::NoSuchCase {
                study: self.name,
                case: name.to_owned(),
                known: self.case_names(),
            })
    }

    pub(super) fn printed(&self, figure: Figure, case: &str) -> Option<f64> {
        let row = self.rows.iter().find(|row| row.figure.key == figure.key)?;
        row.printed
            .iter()
            .find(|(name, _)| name == case)
            .map(|&(_, value)| value)
    }

    /// The plan's cases with their scenarios. All are checked before any is run.
    fn scenarios(&self, plan: &Plan) -> Result<Vec<(&Case, Scenario)>, StudyError> {
        for name in &plan.cases {
            self.case(name)?;
        }
        let is_planned = |case: &&Case| plan.cases.is_empty() || plan.cases.contains(&case.name);
        self.cases()
            .filter(is_planned)
            .map(|case| Ok((case, case.scenario(plan)?)))
            .collect()
    }

    /// Checks a plan, and gives its results before any run.
    pub fn start(&self, plan: &Plan) -> Result<Results, StudyError> {
        let days = self.scenarios(plan)?[0].1.settings().days;
        let has_data = plan.data.prices.is_some() || plan.data.imbalance.is_some();
        let hash = || {
            Sha256::digest(plan.data.netted().to_bytes())
                .iter()
                .map(|b| format!("{b:02x}"))
                .collect()
        };
        let overrides = plan
            .overrides
            .iter()
            .map(|(key, value)| format!("{key}={value}"));
        let setup = Setup {
            program: env!("CARGO_PKG_VERSION").to_owned(),
            days,
            turn_days: plan.turn_days.unwrap_or(days),
            overrides: overrides.collect(),
            series_sha256: has_data.then(hash),
        };
        Ok(Results::new(self.name, setup))
    }

    /// Makes the plan's runs that `results` lacks, side by side on the current rayon pool.
    ///
    /// `on_run` gets each run as it ends, as a part that can be merged, and the number of runs
    /// that are to be made. A run depends only on its case, its seed and the setup.
    pub fn run(
        &self,
        plan: &Plan,
        results: &mut Results,
        on_run: impl Fn(&Results, usize) -> io::Result<()> + Sync,
    ) -> Result<(), StudyError> {
        let scenarios = self.scenarios(plan)?;
        let mut jobs: Vec<_> = scenarios
            .iter()
            .flat_map(|(case, scenario)| {
                plan.seeds.iter().map(move |&seed| (*case, scenario, seed))
            })
            .filter(|(case, _, seed)| results.run(&case.name, *seed).is_none())
            .collect();
        // The longest go first, so that no core idles at the end.
        jobs.sort_by_key(|(_, scenario, _)| Reverse(seats(scenario)));
        let parts = jobs.iter().par_bridge().map(|&(case, scenario, seed)| {
            let mut part = Results::new(self.name, results.setup.clone());
            part.runs
                .push(case.run(scenario, seed, part.setup.turn_days)?);
            on_run(&part, jobs.len())?;
            Ok(part)
        });
        let parts: Vec<Results> = parts.collect::<Result<_, StudyError>>()?;
        parts.into_iter().try_for_each(|part| results.merge(part))
    }

    /// The JSON, the tables and the report.
    pub fn output(&self, results: &Results) -> Output {
        let tests = findings::test(self, results);
        Output {
            json: export::json(self, results, &tests),
            report: page::report(self, results, &tests),
            tables: export::tables(self, results, &tests),
        }
    }
}

fn seats(scenario: &Scenario) -> usize {
    scenario
        .bidders()
        .iter()
        .filter(|bidder| bidder.seat)
        .count()
}

impl Case {
    fn scenario(&self, plan: &Plan) -> Result<Scenario, StudyError> {
        let mut overrides = plan.overrides.clone();
        for &(key, value) in &self.overrides {
            if overrides.iter().any(|(set, _)| set == key) {
                return Err(StudyError::VariedSetting(key.to_owned()));
            }
            overrides.push((key.to_owned(), value.to_owned()));
        }
        scenario::preset(self.preset)
            .and_then(|preset| Scenario::new(preset.toml, &overrides, plan.data.clone()))
            .map_err(|source| StudyError::Scenario {
                case: self.name.clone(),
                source,
            })
    }

    /// Trains the seats, and then plays the episode that `run` plays with this seed.
    fn run(&self, scenario: &Scenario, seed: u64, turn_days: u32) -> Result<Run, StudyError> {
        let (mut policies, mut learning) = (Vec::new(), Vec::new());
        if seats(scenario) > 0 {
            let school = match scenario.settings().series.range {
                Range::Test => scenario
                    .with(&[("series.range", "train")])
                    .map_err(TrainError::from)?,
                _ => scenario.clone(),
            };
            let options = TrainOptions {
                seed,
                turn_days,
                hold_out: false,
                ..Default::default()
            };
            let training = agent::train(&school, &options, &agent::unwatched)?;
            policies = training.policy.seats(scenario)?;
            learning.extend(training.seats.into_iter().map(|seat| LearningCurve {
                bidder: seat.bidder,
                days: seat.curve.iter().map(|point| point.day).collect(),
                profit_eur_per_day: seat.curve.iter().map(|p| p.profit_eur_per_day).collect(),
            }));
        }
        let trace = Trace::play(scenario, policies, episode_key(seed, 0, 0))?;
        let durations = trace.prices.durations();
        Ok(Run {
            case: self.name.clone(),
            seed,
            summary: trace.summary,
            durations,
            learning,
        })
    }
}
