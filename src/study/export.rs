//! A study's JSON and CSV.

use serde_json::{Map, Value, json};

use super::equilibria::{Equilibria, figure_of};
use super::experiment::{Experiment, Row};
use super::findings::{Test, Untested, untested};
use super::output::mean_summary;
use super::results::{Results, Run};
use crate::report::AuctionSide;
use crate::report::Estimate;
use crate::report::durations::points;
use crate::report::{Cell, Table};

pub(super) fn json(
    experiment: &Experiment,
    results: &Results,
    equilibria: &Equilibria,
    tests: &[Test],
) -> Value {
    let mut cases = Map::new();
    for name in experiment.case_names() {
        let runs = results.of_case(&name);
        if runs.is_empty() {
            continue;
        }
        let figure = |&Row { figure, .. }: &Row| {
            let mut value = json!(results.estimate(&name, figure));
            value["unit"] = json!(figure.unit.name());
            value["paper"] = json!(experiment.printed(figure, &name));
            value["equilibrium"] = json!(equilibria.get(&name).map(|it| figure_of(it, figure)));
            (figure.key.to_owned(), value)
        };
        let mut case = mean_summary(runs.iter().map(|run| &run.summary));
        case["seeds"] = runs.iter().map(|run| run.seed).collect();
        case["figures"] = Value::Object(experiment.rows.iter().map(figure).collect());
        let gain = results.best_response_gain(&name);
        case["best_response_gain_share"] = json!(gain.map(|gain| gain.mean));
        case["best_response_gain_interval"] = json!(gain);
        case["equilibrium"] = json!(equilibria.get(&name));
        cases.insert(name, case);
    }
    json!({
        "study": results.study,
        "paper": experiment.paper,
        "setup": results.setup,
        "learner": results.learner(),
        "findings": tests,
        "untested_findings": untested(experiment, results),
        "cases": cases,
        "runs": results.runs,
    })
}

pub(super) fn tables(
    experiment: &Experiment,
    results: &Results,
    equilibria: &Equilibria,
    tests: &[Test],
) -> Vec<(&'static str, Table)> {
    vec![
        ("cases.csv", cases(experiment, results, equilibria)),
        (
            "findings.csv",
            findings(tests, &untested(experiment, results)),
        ),
        ("runs.csv", runs(results)),
        ("durations.csv", durations(results)),
        ("learning.csv", learning(results)),
    ]
}

const ESTIMATE: [&str; 6] = ["mean", "low", "high", "seeds", "paper", "equilibrium"];

fn estimate_cells(estimate: Estimate, paper: Option<f64>, equilibrium: Option<f64>) -> [Cell; 6] {
    let seeds = Some(estimate.samples as f64);
    [
        Some(estimate.mean),
        estimate.low,
        estimate.high,
        seeds,
        paper,
        equilibrium,
    ]
    .map(|x| Cell::optional(x, 0))
}

fn cases(experiment: &Experiment, results: &Results, equilibria: &Equilibria) -> Table {
    let mut table = Table::new("Cases", ["case", "figure", "unit"].iter().chain(&ESTIMATE));
    for name in experiment.case_names() {
        for &Row { figure, .. } in &experiment.rows {
            if let Some(estimate) = results.estimate(&name, figure) {
                let names = [&name, figure.key, figure.unit.name()].map(Cell::text);
                let paper = experiment.printed(figure, &name);
                let solved = equilibria.get(&name).map(|it| figure_of(it, figure));
                table.push(
                    names
                        .into_iter()
                        .chain(estimate_cells(estimate, paper, solved)),
                );
            }
        }
        if let Some(gain) = results.best_response_gain(&name) {
            let names = [&name, "best_response_gain", "%"].map(Cell::text);
            let solved = equilibria
                .get(&name)
                .map(|it| 100.0 * it.deviation_gain_share);
            table.push(
                names
                    .into_iter()
                    .chain(estimate_cells(gain.scaled(100.0), None, solved)),
            );
        }
    }
    table
}

fn findings(tests: &[Test], untested: &[Untested]) -> Table {
    let headers = ["claim", "comparison", "verdict", "reason", "figure", "unit"];
    let mut table = Table::new("Findings", headers.iter().chain(&ESTIMATE));
    for test in tests {
        let reason = test.evidence.reason();
        let names = [
            test.claim,
            test.comparison,
            test.verdict,
            reason,
            test.figure.key,
            test.unit,
        ];
        let numbers = estimate_cells(test.difference, test.paper, test.equilibrium);
        table.push(names.map(Cell::text).into_iter().chain(numbers));
    }
    for it in untested {
        let (key, unit) = (it.figure.key, it.figure.unit.name());
        let names = [it.claim, it.comparison, "untested", &it.reason, key, unit];
        let numbers = [None, None, None, Some(0.0), it.paper].map(|it| Cell::optional(it, 0));
        table.push(names.map(Cell::text).into_iter().chain(numbers));
    }
    table
}

/// A row about one run: its case and seed, then names, then numbers.
fn run_row(run: &Run, names: &[&str], numbers: &[f64]) -> Vec<Cell> {
    let mut cells = vec![Cell::text(&run.case), Cell::text(run.seed.to_string())];
    cells.extend(names.iter().map(Cell::text));
    cells.extend(numbers.iter().map(|&number| Cell::number(number, 0)));
    cells
}

fn runs(results: &Results) -> Table {
    fn add(table: &mut Table, run: &Run, path: &str, value: &Value) {
        if let Some(number) = value.as_f64() {
            table.push(run_row(run, &[path.trim_start_matches('.')], &[number]));
        }
        for (key, field) in value.as_object().into_iter().flatten() {
            add(table, run, &format!("{path}.{key}"), field);
        }
    }
    let mut table = Table::new("Runs", ["case", "seed", "key", "value"]);
    for run in &results.runs {
        add(&mut table, run, "", &json!(run.summary));
    }
    table
}

fn durations(results: &Results) -> Table {
    let headers = [
        "case",
        "seed",
        "market",
        "direction",
        "percent_of_time",
        "price",
    ];
    let mut table = Table::new("Price durations", headers);
    for run in &results.runs {
        for side in AuctionSide::all() {
            let names = [side.auction.name(), side.direction.name()];
            for (percent, price) in points(run.durations.of(side)) {
                table.push(run_row(run, &names, &[percent, price]));
            }
        }
    }
    table
}

fn learning(results: &Results) -> Table {
    let headers = [
        "case",
        "seed",
        "bidder",
        "days_trained",
        "profit_eur_per_day",
    ];
    let mut table = Table::new("Learning curves", headers);
    for run in &results.runs {
        for curve in &run.learning {
            for (&day, &profit) in curve.days.iter().zip(&curve.profit_eur_per_day) {
                table.push(run_row(run, &[&curve.bidder], &[day.into(), profit]));
            }
        }
    }
    table
}
