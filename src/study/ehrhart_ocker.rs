//! Ehrhart and Ocker (2021): the equilibrium under each change of design, in theory, with fringe
//! bidders and with a learner. The pricing period and free bids have their own files.

use rayon::prelude::*;
use serde::Serialize;
use serde_json::{Map, json};

use super::error::StudyError;
use super::output::{Output, mean_summary};
use super::trial::{self, Trials, estimate};
use super::{free_bids, pricing_period};
use crate::env::Outcome;
use crate::report::{Cell, Report, Section, Table};
use crate::report::{Estimate, Summary};
use crate::theory::equilibrium::Model;

struct Case {
    name: &'static str,
    label: &'static str,
    preset: &'static str,
    share: f64,
}

const CASES: [Case; 5] = [
    Case {
        name: "ehrhart-ocker",
        label: "Base (propositions 1 and 2)",
        preset: "ehrhart-ocker",
        share: 0.2,
    },
    Case {
        name: "ehrhart-ocker-wider",
        label: "Twice the prequalified (5)",
        preset: "ehrhart-ocker",
        share: 0.4,
    },
    Case {
        name: "ehrhart-ocker-free-bids",
        label: "Free bids (6)",
        preset: "ehrhart-ocker-free-bids",
        share: 0.2,
    },
    Case {
        name: "ehrhart-ocker-mixed",
        label: "Mixed price (7)",
        preset: "ehrhart-ocker-mixed",
        share: 0.2,
    },
    Case {
        name: "ehrhart-ocker-period",
        label: "Four-hour period",
        preset: "ehrhart-ocker-period",
        share: 0.2,
    },
];

/// The presets' supply in MW at a share of 1: 1,250 MW for each of their 48 €/MWh.
const SUPPLY_MW: f64 = 60_000.0;

const FIGURES: [&str; 6] = [
    "Up €/MW/h",
    "Down €/MW/h",
    "Cheapest down",
    "Dearest down",
    "Dearest up",
    "Plant's €/MW/h",
];

/// Each is in the order of [`FIGURES`].
#[derive(Serialize)]
struct Equilibrium {
    case: &'static str,
    /// Without the plant's profit.
    theory: [f64; 5],
    fringe: [Estimate; 6],
    learned: [Estimate; 6],
    #[serde(skip)]
    summaries: [Vec<Summary>; 2],
}

pub fn ehrhart_ocker(trials: &Trials) -> Result<Output, StudyError> {
    let equilibria: Vec<Equilibrium> = CASES
        .par_iter()
        .map(|case| case.run(trials))
        .collect::<Result<_, _>>()?;
    let periods = pricing_period::run(trials)?;
    let (entries, mut cases) = free_bids::run(trials)?;

    let mut own = Map::new();
    let mut table = Table::new(
        "Capacity prices, and the costs in €/MWh of the plants that hold reserve",
        ["Case", "Bidders"].into_iter().chain(FIGURES),
    );
    for (case, found) in CASES.iter().zip(&equilibria) {
        own.insert(case.name.to_owned(), mean_summary(&found.summaries[0]));
        own.insert(
            format!("{}-learned", case.name),
            mean_summary(&found.summaries[1]),
        );
        let label = |bidders| [Cell::text(case.label), Cell::text(bidders)].into_iter();
        table.push(
            label("theory")
                .chain(found.theory.map(|value| Cell::number(value, 2)))
                .chain([Cell::empty()]),
        );
        for (bidders, figures) in [("fringe", found.fringe), ("learned", found.learned)] {
            table.push(label(bidders).chain(figures.map(|figure| Cell::number(figure.mean, 2))));
        }
    }
    own.append(&mut cases);
    let (period_table, free_table) = (pricing_period::table(&periods), free_bids::table(&entries));
    let report = Report::new("Scoring rules, pricing periods and free bids", format!("The market of Ehrhart and Ocker (2021), at the defaults of `theory equilibrium`. {}", trials.method()))
        .section(Section::new("Theory, fringe and learner")
            .text("The engine's plants are 1 €/MWh apart, so its figures can lie half a step from the theory's. The learner is one plant with 10 MW of range.")
            .table(table.clone()))
        .section(pricing_period::section(&periods).table(period_table.clone()))
        .section(free_bids::section().table(free_table.clone()));
    Ok(Output {
        json: json!({
            "study": "ehrhart-ocker",
            "seeds": trials.seeds,
            "cases": own,
            "figures": ["capacity_price_up", "capacity_price_down", "c0_down", "c1_down", "c1_up", "plant_profit"],
            "equilibria": equilibria,
            "pricing_periods": periods,
            "best_bid_falls": pricing_period::best_bid_falls(&periods),
            "free_bids": entries,
        }),
        report,
        tables: vec![
            ("equilibria.csv", table),
            ("pricing-periods.csv", period_table),
            ("free-bids.csv", free_table),
        ],
    })
}

impl Case {
    fn run(&self, trials: &Trials) -> Result<Equilibrium, StudyError> {
        let supply = (self.share * SUPPLY_MW).to_string();
        let scenario = trials.scenario(
            self.preset,
            &[("bidders.prequalified.curve.capacity_mw", &supply)],
        )?;
        let runs = |learns: bool| -> Result<([Estimate; 6], Vec<Summary>), StudyError> {
            let run = |&seed: &u64| {
                let policies = if learns {
                    trials.learn(&scenario, None, seed)?
                } else {
                    Vec::new()
                };
                let mut sums = [0.0; 3];
                let summary = trial::play(&scenario, policies, seed, |outcome| {
                    sums.iter_mut()
                        .zip(cost_bounds(outcome))
                        .for_each(|(sum, cost)| *sum += cost * outcome.hours);
                })?;
                let [c0_down, c1_down, c1_up] = sums.map(|sum| sum / summary.hours);
                let (capacity, profit) =
                    (&summary.capacity, trial::plant_profit(&scenario, &summary));
                Ok((
                    [
                        capacity.up.mean_price,
                        capacity.down.mean_price,
                        c0_down,
                        c1_down,
                        c1_up,
                        profit,
                    ],
                    summary,
                ))
            };
            let (figures, summaries): (Vec<[f64; 6]>, _) = trials
                .seeds
                .par_iter()
                .map(run)
                .collect::<Result<_, StudyError>>()?;
            Ok((
                std::array::from_fn(|at| estimate(&figures, |run| run[at])),
                summaries,
            ))
        };
        let ((fringe, fringe_runs), (learned, learned_runs)) = (runs(false)?, runs(true)?);
        let theory = Model {
            share: self.share,
            ..Model::EXAMPLE
        }
        .solve()?;
        Ok(Equilibrium {
            case: self.name,
            theory: [
                theory.capacity_price_up,
                theory.capacity_price_down,
                theory.c0_down,
                theory.c1_down,
                theory.c1_up,
            ],
            fringe,
            learned,
            summaries: [fringe_runs, learned_runs],
        })
    }
}

/// Among the curve's plants: the cheapest and the dearest with downward reserve, and the dearest
/// with upward reserve.
fn cost_bounds(outcome: &Outcome) -> [f64; 3] {
    let costs = |side: usize| {
        let plants = outcome.awards.iter().zip(outcome.activations).skip(1);
        plants
            .filter(move |(awards, _)| awards[side].awarded_mw > 0.0)
            .map(move |(_, energy)| energy[side].true_cost)
    };
    [
        costs(1).fold(f64::NAN, f64::min),
        costs(1).fold(f64::NAN, f64::max),
        costs(0).fold(f64::NAN, f64::max),
    ]
}
