//! Running a study's cases.

use std::cmp::Reverse;
use std::io;

use rayon::prelude::*;
use sha2::{Digest, Sha256};

use super::error::StudyError;
use super::experiment::{Case, Experiment};
use super::output::{Output, fingerprint};
use super::results::{Learner, LearningCurve, Results, Run, Setup, agree};
use super::{best_response, equilibria, export, findings, page};
use crate::agent::{self, TrainError, TrainOptions};
use crate::env::episode_key;
use crate::report::{Fingerprint, Provenance, Seeds, Trace};
use crate::scenario::{self, Days, Scenario};
use crate::series::{Data, Range};

/// Which runs to make, and how.
#[derive(Clone, Default)]
pub struct Plan {
    /// When empty, all.
    pub cases: Vec<String>,
    pub seeds: Vec<u64>,
    pub overrides: Vec<(String, String)>,
    pub data: Data,
    /// A quarter of the training schedule. When unset, an episode's length in a paper's experiment.
    pub turn_days: Option<u32>,
    /// Whether several seats learn deterministic policies, as in the papers, and not mixed ones.
    /// Runs that are added to a study have its learner.
    pub deterministic: bool,
}

impl Plan {
    /// The overrides, as `KEY=VALUE`.
    pub(super) fn settings(&self) -> Vec<String> {
        let overrides = self.overrides.iter();
        overrides
            .map(|(key, value)| format!("{key}={value}"))
            .collect()
    }

    /// Of the real series, if there are any.
    pub(super) fn series_sha256(&self) -> Option<String> {
        let digest = (!self.data.is_empty()).then(|| Sha256::digest(self.data.to_bytes()))?;
        Some(digest.iter().map(|byte| format!("{byte:02x}")).collect())
    }
}

impl Experiment {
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
        let scenarios = self.scenarios(plan)?;
        let days = scenarios[0].1.settings().days;
        let setup = Setup {
            program: env!("CARGO_PKG_VERSION").to_owned(),
            days,
            turn_days: plan.turn_days.unwrap_or(days),
            overrides: plan.settings(),
            series_sha256: plan.series_sha256(),
        };
        // Parts that run different cases must have one fingerprint.
        let all = Vec::from_iter(self.cases().filter_map(|case| case.scenario(plan).ok()));
        Ok(Results {
            fingerprint: fingerprint(&all, &[]),
            provenance: Some(Provenance::of(scenarios.iter().map(|it| &it.1))),
            ..Results::new(self.name, setup)
        })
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
        if let Some(kept) = results.learner().filter(|_| plan.deterministic) {
            agree("learner of several seats", &kept, &Learner::Deterministic)?;
        }
        let mixes = !plan.deterministic && results.learner() != Some(Learner::Deterministic);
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
            part.provenance.clone_from(&results.provenance);
            part.fingerprint.clone_from(&results.fingerprint);
            part.runs
                .push(case.run(scenario, seed, part.setup.turn_days, mixes)?);
            on_run(&part, jobs.len())?;
            Ok(part)
        });
        let parts: Vec<Results> = parts.collect::<Result<_, StudyError>>()?;
        parts.into_iter().try_for_each(|part| results.merge(part))
    }

    /// The warnings that hold in every case of the plan.
    pub fn warnings(&self, plan: &Plan) -> Result<Vec<String>, StudyError> {
        let scenarios = self.scenarios(plan)?;
        let cases = scenarios.iter().map(|(_, case)| case);
        Ok(shared_warnings(cases, Days::AsSet))
    }

    /// The JSON, the tables and the report.
    pub fn output(&self, results: &Results) -> Output {
        let equilibria = equilibria::solve(self, results);
        let tests = findings::test(self, results, &equilibria);
        let output = Output {
            json: export::json(self, results, &equilibria, &tests),
            report: page::report(self, results, &equilibria, &tests),
            tables: export::tables(self, results, &equilibria, &tests),
        };
        let fingerprint = results.fingerprint.clone().map(|it| Fingerprint {
            seed: Seeds::Several(results.seeds().into_iter().collect()),
            ..it
        });
        let output = (results.provenance.iter()).fold(output, Output::with_provenance);
        output.with_fingerprint(fingerprint)
    }
}

pub(super) fn shared_warnings<'a>(
    cases: impl Iterator<Item = &'a Scenario>,
    days: Days,
) -> Vec<String> {
    let mut all = cases.map(|case| case.warnings(days));
    let mut shared = all.next().unwrap_or_default().to_vec();
    all.for_each(|warnings| shared.retain(|warning| warnings.contains(warning)));
    shared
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
    fn run(
        &self,
        scenario: &Scenario,
        seed: u64,
        turn_days: u32,
        mixes: bool,
    ) -> Result<Run, StudyError> {
        let training_scenario = match scenario.settings().series.range {
            Range::Test => scenario
                .with(&[("series.range", "train")])
                .map_err(TrainError::from)?,
            _ => scenario.clone(),
        };
        let mixed = mixes && seats(scenario) > 1;
        let options = TrainOptions {
            mixed,
            seed,
            turn_days,
            hold_out: false,
            ..Default::default()
        };
        let (mut policies, mut learning) = (Vec::new(), Vec::new());
        if seats(scenario) > 0 {
            let training = agent::train(&training_scenario, &options, &agent::unwatched)?;
            policies = training.policy.seats(scenario)?;
            learning.extend(training.seats.into_iter().map(|seat| LearningCurve {
                bidder: seat.bidder,
                days: seat.curve.iter().map(|point| point.day).collect(),
                profit_eur_per_day: seat.curve.iter().map(|p| p.profit_eur_per_day).collect(),
            }));
        }
        let trace = Trace::play(scenario, policies.clone(), episode_key(seed, 0, 0))?;
        let best_response = (policies.len() > 1)
            .then(|| {
                best_response::find(
                    [&training_scenario, scenario],
                    policies,
                    options,
                    &trace.summary,
                )
            })
            .transpose()?;
        let durations = trace.prices.durations();
        Ok(Run {
            case: self.name.clone(),
            seed,
            summary: trace.summary,
            durations,
            learning,
            best_response,
            mixed,
        })
    }
}
