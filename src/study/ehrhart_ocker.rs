//! Ehrhart and Ocker (2021): the equilibrium under each change of design, in theory, with fringe
//! bidders and with a learner. The pricing period and free bids have their own files.

use std::ops::Range;

use rayon::prelude::*;
use serde::Serialize;
use serde_json::{Map, json};

use super::error::StudyError;
use super::output::fingerprint;
use super::output::{Output, mean_summary};
use super::trial::{self, Trials, estimate};
use super::verdict::Verdict;
use super::{free_bids, pricing_period};
use crate::env::Outcome;
use crate::report::text::number;
use crate::report::{Cell, Report, Section, Table};
use crate::report::{Estimate, Provenance, Summary};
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

/// A figure may miss the theory's by half the distance between two plants' costs.
const TOLERANCE: f64 = 0.5 + 1e-6;

/// One of the paper's propositions, in our words.
#[derive(Serialize)]
struct Proposition {
    number: u32,
    claim: &'static str,
    verdict: Verdict,
    found: String,
}

impl Equilibrium {
    /// Whether the fringe gives the theory's values for some of [`FIGURES`].
    fn agreement(&self, figures: Range<usize>) -> (Verdict, String) {
        let near = |at: usize| Verdict::near(self.fringe[at], self.theory[at], TOLERANCE);
        let found = figures.clone().map(|at| {
            let [ours, theory] = [self.fringe[at].mean, self.theory[at]].map(|it| number(it, 2));
            format!("{}: {ours} against {theory}", FIGURES[at])
        });
        let found = Vec::from_iter(found).join("; ");
        (Verdict::of_all(figures.map(near)), found)
    }

    /// Whether the operator pays less than in another case, seed by seed.
    fn saving_over(&self, other: &Self) -> (Verdict, String) {
        let pairs = Vec::from_iter(self.summaries[0].iter().zip(&other.summaries[0]));
        let change = estimate(&pairs, |(own, base)| {
            100.0 * (own.total_cost_eur - base.total_cost_eur) / base.total_cost_eur.abs()
        });
        let found = format!(
            "With twice the plants, the operator's cost changes by {}%",
            number(change.mean, 1)
        );
        (Verdict::below(change, 0.0), found)
    }
}

/// `equilibria` are those of [`CASES`].
fn propositions(
    equilibria: &[Equilibrium],
    periods: &[pricing_period::Period],
) -> Vec<Proposition> {
    let [base, wider, free, mixed] = [0, 1, 2, 3].map(|case| &equilibria[case]);
    let all = [
        (
            1,
            "Upward capacity is paid what its dearest plant loses by running, and downward capacity nothing",
            base.agreement(0..2),
        ),
        (
            2,
            "The plants with costs around the wholesale price hold the reserve: the cheaper ones downward, and the dearer ones upward",
            base.agreement(2..5),
        ),
        (
            5,
            "Costs fall when more plants are prequalified",
            wider.saving_over(base),
        ),
        (
            6,
            "Free energy bids leave the equilibrium as it is",
            free.agreement(0..5),
        ),
        (
            7,
            "Scoring bids by a mixed price leaves the equilibrium as it is",
            mixed.agreement(0..5),
        ),
        (
            8,
            "The best energy bid falls as the pricing period grows, from above cost to below it",
            pricing_period::verdict(periods),
        ),
    ];
    let proposition = |(number, claim, (verdict, found))| Proposition {
        number,
        claim,
        verdict,
        found,
    };
    all.map(proposition).into()
}

fn proposition_table(propositions: &[Proposition]) -> Table {
    let headers = ["Proposition", "Claim", "Verdict", "Found"];
    let table = Table::new("The paper's propositions, with fringe bidders", headers);
    propositions.iter().fold(table, |table, it| {
        let number = Cell::text(it.number.to_string());
        table.row([
            number,
            Cell::text(it.claim),
            it.verdict.cell(),
            Cell::text(&it.found),
        ])
    })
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
    let propositions = propositions(&equilibria, &periods);
    let findings = proposition_table(&propositions);
    let report = Report::new("Scoring rules, pricing periods and free bids", format!("The market of Ehrhart and Ocker (2021), at the defaults of `theory equilibrium`. {}", trials.method()))
        .section(Section::new("Findings").text(Verdict::RULE)
            .text("A figure is claimed to lie within 0.5 of the theory's. Propositions 3 and 4, on profits and efficiency, are not tested.")
            .table(findings.clone()))
        .section(Section::new("Theory, fringe and learner")
            .text("The engine's plants are 1 €/MWh apart, so its figures can lie half a step from the theory's. The learner is one plant with 10 MW of range.")
            .table(table.clone()))
        .section(pricing_period::section(&periods).table(period_table.clone()))
        .section(free_bids::section().table(free_table.clone()));
    let output = Output {
        json: json!({
            "study": "ehrhart-ocker",
            "seeds": trials.seeds,
            "cases": own,
            "figures": ["capacity_price_up", "capacity_price_down", "c0_down", "c1_down", "c1_up", "plant_profit"],
            "propositions": propositions,
            "equilibria": equilibria,
            "pricing_periods": periods,
            "best_bid_falls": pricing_period::best_bid_falls(&periods),
            "free_bids": entries,
        }),
        report,
        tables: vec![
            ("propositions.csv", findings),
            ("equilibria.csv", table),
            ("pricing-periods.csv", period_table),
            ("free-bids.csv", free_table),
        ],
    };
    let scenarios = [trials.scenario("ehrhart-ocker", &[])?];
    let output = output.with_provenance(&Provenance::of(&scenarios));
    Ok(output.with_fingerprint(fingerprint(&scenarios, &trials.seeds)))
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
