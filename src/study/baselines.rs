//! The table that a new learner is compared with: each baseline's profit in each standard case.

use std::sync::Arc;

use rayon::prelude::*;
use serde::Serialize;
use serde_json::{Map, Value, json};

use super::error::StudyError;
use super::output::{Output, fingerprint};
use super::plan::{Plan, shared_warnings};
use crate::agent::{self, TrainOptions, unwatched};
use crate::env::Task;
use crate::evaluation::{self, EvaluationOptions};
use crate::report::{BarChart, Cell, Estimate, Provenance, Report, Section, Table};
use crate::scenario::{self, Days, Scenario};
use crate::series::Range;

const NAME: &str = "baselines";

struct Case {
    name: &'static str,
    preset: &'static str,
    seat: &'static str,
    task: Task,
}

const fn battery(preset: &'static str) -> Case {
    Case {
        name: preset,
        preset,
        seat: "battery",
        task: Task::Joint,
    }
}

const CASES: &[Case] = &[
    Case {
        name: "elba21-tc-sb-energy",
        preset: "elba21-tc-sb",
        seat: "bsp2",
        task: Task::Energy,
    },
    Case {
        name: "elba21-tc-sb-joint",
        preset: "elba21-tc-sb",
        seat: "bsp2",
        task: Task::Joint,
    },
    battery("germany"),
    battery("austria"),
    battery("nordic"),
    battery("germany-2024"),
];

/// Amounts are means for one held-out episode.
#[derive(Serialize)]
struct Scores {
    preset: &'static str,
    seat: &'static str,
    task: Task,
    days: u32,
    true_cost_profit_eur: f64,
    built_in_profit_eur: f64,
    best_constant_profit_eur: f64,
    fitted_q_profit_eur: f64,
    /// On the episodes that the first seed's policy plays.
    hindsight_profit_eur: f64,
    /// There is none where the best constant action earns nothing.
    fitted_q_over_best_constant: Option<f64>,
    /// Over the training seeds.
    fitted_q_interval: Estimate,
    seeds: Vec<SeedScore>,
}

#[derive(Serialize)]
struct SeedScore {
    seed: u64,
    profit_eur: f64,
    over_best_constant: Option<f64>,
}

/// A checked plan for the study `baselines`.
pub struct Baselines<'a> {
    plan: &'a Plan,
    cases: Vec<(&'static Case, Scenario)>,
}

impl<'a> Baselines<'a> {
    pub const SEEDS: u64 = 5;

    pub fn case_names() -> Vec<String> {
        CASES.iter().map(|case| case.name.to_owned()).collect()
    }

    /// The plan must have a seed. Its first also chooses the held-out episodes.
    pub fn new(plan: &'a Plan) -> Result<Self, StudyError> {
        let known = Self::case_names();
        if let Some(case) = plan.cases.iter().find(|name| !known.contains(name)) {
            return Err(StudyError::NoSuchCase {
                study: NAME,
                case: case.clone(),
                known,
            });
        }
        let is_planned =
            |case: &&Case| plan.cases.is_empty() || plan.cases.iter().any(|it| it == case.name);
        let load = |case: &'static Case| {
            scenario::preset(case.preset)
                .and_then(|preset| Scenario::new(preset.toml, &plan.overrides, plan.data.clone()))
                .map(|scenario| (case, scenario))
                .map_err(|source| StudyError::Scenario {
                    case: case.name.to_owned(),
                    source,
                })
        };
        let cases = CASES.iter().filter(is_planned).map(load);
        Ok(Self {
            plan,
            cases: cases.collect::<Result<_, _>>()?,
        })
    }

    /// The warnings that hold in every case.
    pub fn warnings(&self) -> Vec<String> {
        let cases = self.cases.iter().map(|(_, case)| case);
        shared_warnings(cases, Days::of_a_job(false))
    }

    /// `on_case` gets each case's name as it ends.
    pub fn run(&self, on_case: impl Fn(&str)) -> Result<Output, StudyError> {
        let mut all = Vec::new();
        for (case, scenario) in &self.cases {
            all.push((case.name, self.score(case, scenario)?));
            on_case(case.name);
        }
        let cases = all.iter().map(|(name, it)| ((*name).to_owned(), json!(it)));
        let setup = json!({
            "program": env!("CARGO_PKG_VERSION"),
            "turn_days": self.turn_days(),
            "episodes": EvaluationOptions::EPISODES,
            "evaluation_seed": self.plan.seeds[0],
            "overrides": self.plan.settings(),
            "series_sha256": self.plan.series_sha256(),
        });
        let cases: Map<String, Value> = cases.collect();
        let output = Output {
            json: json!({ "study": NAME, "setup": setup, "cases": cases }),
            report: self.report(&all),
            tables: vec![
                ("cases.csv", cases_csv(&all)),
                ("seeds.csv", seeds_csv(&all)),
            ],
        };
        let scored = |(_, scenario): &(_, Scenario)| agent::held_out(scenario, true, Range::Test);
        let scored = self.cases.iter().filter_map(|case| scored(case).ok());
        let scored = Vec::from_iter(scored.map(Arc::unwrap_or_clone));
        let output = output.with_provenance(&Provenance::of(&scored));
        Ok(output.with_fingerprint(fingerprint(&scored, &self.plan.seeds)))
    }

    fn turn_days(&self) -> u32 {
        self.plan.turn_days.unwrap_or(TrainOptions::TURN_DAYS)
    }

    fn score(&self, case: &Case, scenario: &Scenario) -> Result<Scores, StudyError> {
        let seeds = &self.plan.seeds;
        let train = |&seed: &u64| {
            let options = TrainOptions {
                task: Some(case.task),
                seats: Some(vec![case.seat.to_owned()]),
                seed,
                turn_days: self.turn_days(),
                ..TrainOptions::default()
            };
            Ok(agent::train(scenario, &options, &unwatched)?.policy)
        };
        let policies: Vec<_> = (seeds.par_iter().map(train)).collect::<Result<_, StudyError>>()?;
        let options = EvaluationOptions {
            task: Some(case.task),
            seed: seeds[0],
            best_response_days: 0,
            ..EvaluationOptions::default()
        };
        let evaluation = evaluation::evaluate(scenario, &policies[0], &options, &unwatched)?;
        let first = &evaluation.seats[case.seat];
        let mut profits = vec![first.profit_eur];
        for policy in &policies[1..] {
            let episodes = evaluation::profits(scenario, policy, case.seat, &options)?;
            profits.push(Estimate::of(&episodes).mean);
        }

        let constant_eur = first.best_constant_profit_eur;
        let over_constant = |eur: f64| (constant_eur > 0.0).then(|| eur / constant_eur);
        let seed_score = |(&seed, &profit_eur): (&u64, &f64)| SeedScore {
            seed,
            profit_eur,
            over_best_constant: over_constant(profit_eur),
        };
        let fitted_q = Estimate::of(&profits);
        Ok(Scores {
            preset: case.preset,
            seat: case.seat,
            task: evaluation.task,
            days: evaluation.days,
            true_cost_profit_eur: first.true_cost_profit_eur,
            built_in_profit_eur: first.built_in_profit_eur,
            best_constant_profit_eur: constant_eur,
            fitted_q_profit_eur: fitted_q.mean,
            hindsight_profit_eur: first.hindsight_profit_eur,
            fitted_q_over_best_constant: over_constant(fitted_q.mean),
            fitted_q_interval: fitted_q,
            seeds: seeds.iter().zip(&profits).map(seed_score).collect(),
        })
    }

    fn report(&self, all: &[(&str, Scores)]) -> Report {
        let seeds: Vec<String> = self.plan.seeds.iter().map(u64::to_string).collect();
        let mut lead = format!(
            "Each baseline plays the {} episodes of `evaluate --seed {}`. Fitted-Q trains for {} \
             days, once for each of the seeds {}, and its brackets are 95% intervals over them.",
            EvaluationOptions::EPISODES,
            seeds[0],
            3 * self.turn_days(),
            seeds.join(", "),
        );
        if !self.plan.overrides.is_empty() {
            lead += &format!(" Changed settings: {}.", self.plan.settings().join(", "));
        }
        let headers = ["Case"].into_iter().chain(PLAYERS.map(|(_, label)| label));
        let mut profits = Table::new("Profit in an episode, k€", headers);
        let headers = ["Case", "Mean", "Worst seed", "Best seed"];
        let mut ratios = Table::new("Fitted-Q's profit over the best constant action's", headers);
        let mut chart = BarChart::new("Profit over the best constant action's", "ratio");
        for (name, scores) in all {
            let cells = scores
                .profits()
                .map(|it| Cell::estimate(it.scaled(1e-3), 0));
            profits.push([Cell::text(name)].into_iter().chain(cells));
            let each = || scores.seeds.iter().filter_map(|it| it.over_best_constant);
            let mean = scores.fitted_q_over_best_constant;
            let figures = [mean, each().reduce(f64::min), each().reduce(f64::max)];
            let cells = figures.map(|figure| Cell::optional(figure, 2));
            ratios.push([Cell::text(name)].into_iter().chain(cells));
            if mean.is_some() {
                let factor = scores.best_constant_profit_eur.recip();
                for ((_, label), profit) in PLAYERS.iter().zip(scores.profits()) {
                    chart = chart.bar(name, label, profit.scaled(factor));
                }
            }
        }
        let section = Section::new("Profits").table(profits).table(ratios);
        Report::new("Baselines", lead).section(section.chart(chart))
    }
}

/// Each one's name in CSV, and its label.
const PLAYERS: [(&str, &str); 5] = [
    ("true_cost", "True cost"),
    ("built_in", "Built-in"),
    ("best_constant", "Best constant"),
    ("fitted_q", "Fitted-Q"),
    ("hindsight", "Hindsight"),
];

impl Scores {
    /// In the order of [`PLAYERS`].
    fn profits(&self) -> [Estimate; 5] {
        [
            Estimate::exact(self.true_cost_profit_eur),
            Estimate::exact(self.built_in_profit_eur),
            Estimate::exact(self.best_constant_profit_eur),
            self.fitted_q_interval,
            Estimate::exact(self.hindsight_profit_eur),
        ]
    }
}

fn cases_csv(all: &[(&str, Scores)]) -> Table {
    let mut table = Table::new("Cases", ["case", "baseline", "profit_eur", "low", "high"]);
    for (name, scores) in all {
        for ((player, _), profit) in PLAYERS.iter().zip(scores.profits()) {
            let numbers = [Some(profit.mean), profit.low, profit.high];
            let numbers = numbers.map(|number| Cell::optional(number, 0));
            table.push([name, player].map(Cell::text).into_iter().chain(numbers));
        }
    }
    table
}

fn seeds_csv(all: &[(&str, Scores)]) -> Table {
    let headers = ["case", "seed", "profit_eur", "over_best_constant"];
    let mut table = Table::new("Seeds", headers);
    for (name, scores) in all {
        for score in &scores.seeds {
            table.push([
                Cell::text(name),
                Cell::text(score.seed.to_string()),
                Cell::number(score.profit_eur, 0),
                Cell::optional(score.over_best_constant, 2),
            ]);
        }
    }
    table
}
