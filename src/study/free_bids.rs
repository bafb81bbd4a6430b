//! When free energy bids lower the operator's cost. Ehrhart and Ocker find that they do not
//! (proposition 6), and Poplavskaya et al. (2021) that they do.

use rayon::prelude::*;
use serde::Serialize;
use serde_json::{Map, Value};

use super::error::StudyError;
use super::output::mean_summary;
use super::trial::{self, Trials, estimate};
use super::verdict::Verdict;
use crate::report::{Cell, Section, Table};
use crate::report::{Estimate, Summary};
use crate::scenario::{self, Scenario};
use crate::series::Data;

/// A smaller change of cost counts as none.
const MATERIAL: f64 = 0.01;

const SECOND_CHANCE: &str = "energy.second_chance";

/// A plant in the middle of both merit orders, which cannot sell capacity.
const ENTRANT: &str = r#"
[[bidders]]
name = "entrant"
strategy = "voluntary"
units = [{ name = "a", capacity_mw = 1000, cost_eur_per_mwh = 32 }]
"#;

/// What lets free bids in.
#[derive(Clone, Copy)]
enum Change {
    None,
    SecondChance,
    Entrant,
}

/// A case's name, its preset, its change and whether its seats learn.
type Case = (&'static str, &'static str, Change, bool);

const CASES: [Case; 9] = [
    ("ehrhart-ocker", "ehrhart-ocker", Change::None, false),
    (
        "ehrhart-ocker-free-bids",
        "ehrhart-ocker-free-bids",
        Change::None,
        false,
    ),
    (
        "ehrhart-ocker-entrant",
        "ehrhart-ocker",
        Change::Entrant,
        false,
    ),
    ("elba21-all-tc", "elba21-all-tc", Change::None, false),
    (
        "elba21-all-tc-2nd",
        "elba21-all-tc",
        Change::SecondChance,
        false,
    ),
    ("elba21-all-tc-vol", "elba21-tc-sb-vol", Change::None, false),
    ("elba21-tc-sb", "elba21-tc-sb", Change::None, true),
    (
        "elba21-tc-sb-2nd",
        "elba21-tc-sb",
        Change::SecondChance,
        true,
    ),
    ("elba21-tc-sb-vol", "elba21-tc-sb-vol", Change::None, true),
];

/// Each has three of the cases: without free bids, and with each source of them.
const MARKETS: [&str; 3] = [
    "Price takers in equilibrium",
    "True cost, out of equilibrium",
    "One large learner",
];
const SOURCES: [&str; 2] = ["plants without an award", "a new entrant"];

#[derive(Serialize)]
pub(super) struct Entry {
    market: &'static str,
    free_bids_from: &'static str,
    case: &'static str,
    cost_without_eur: Estimate,
    cost_with_eur: Estimate,
    /// As a share of the cost without, paired by seed.
    change: Estimate,
    /// With one seed, this goes by that seed alone.
    lowers_cost: bool,
    verdict: &'static str,
}

/// What a change of cost is, as far as the seeds can tell.
fn verdict(change: Estimate) -> &'static str {
    let holds = |verdict| verdict == Verdict::Holds;
    match change.mean {
        _ if change.interval().is_none() => Verdict::Untested.name(),
        _ if holds(Verdict::near(change, 0.0, MATERIAL)) => "the same",
        mean if mean < -MATERIAL && holds(Verdict::below(change, 0.0)) => "lower",
        mean if mean > MATERIAL && holds(Verdict::above(change, 0.0)) => "higher",
        _ => "not clear",
    }
}

/// The comparisons, and each case with the keys of `run`.
pub(super) fn run(trials: &Trials) -> Result<(Vec<Entry>, Map<String, Value>), StudyError> {
    let runs: Vec<Vec<Summary>> = CASES
        .par_iter()
        .map(|&case| play(trials, case))
        .collect::<Result<_, _>>()?;
    let mut entries = Vec::new();
    for ((market, cases), runs) in MARKETS.into_iter().zip(CASES.chunks(3)).zip(runs.chunks(3)) {
        for ((free_bids_from, case), with) in SOURCES.into_iter().zip(&cases[1..]).zip(&runs[1..]) {
            let pairs: Vec<_> = runs[0]
                .iter()
                .zip(with)
                .map(|(a, b)| (a.total_cost_eur, b.total_cost_eur))
                .collect();
            let change = estimate(&pairs, |(without, with)| (with - without) / without.abs());
            entries.push(Entry {
                market,
                free_bids_from,
                case: case.0,
                cost_without_eur: estimate(&pairs, |pair| pair.0),
                cost_with_eur: estimate(&pairs, |pair| pair.1),
                change,
                lowers_cost: change.mean < -MATERIAL && change.high.is_none_or(|high| high < 0.0),
                verdict: verdict(change),
            });
        }
    }
    let cases = CASES
        .iter()
        .zip(&runs)
        .map(|(case, runs)| (case.0.to_owned(), mean_summary(runs)));
    Ok((entries, cases.collect()))
}

fn play(trials: &Trials, (name, preset, change, learns): Case) -> Result<Vec<Summary>, StudyError> {
    let scenario = match change {
        Change::None => trials.scenario(preset, &[])?,
        Change::SecondChance => trials.scenario(preset, &[(SECOND_CHANCE, "true")])?,
        Change::Entrant => {
            let days = [("days".to_owned(), trials.days.to_string())];
            scenario::preset(preset)
                .and_then(|preset| {
                    Scenario::new(&(preset.toml.to_owned() + ENTRANT), &days, Data::default())
                })
                .map_err(|source| StudyError::Scenario {
                    case: name.to_owned(),
                    source,
                })?
        }
    };
    let run = |&seed: &u64| {
        let policies = if learns {
            trials.learn(&scenario, None, seed)?
        } else {
            Vec::new()
        };
        trial::play(&scenario, policies, seed, |_| ())
    };
    trials.seeds.par_iter().map(run).collect()
}

pub(super) fn table(entries: &[Entry]) -> Table {
    let headers = [
        "Market",
        "Free bids from",
        "Without, M€",
        "With, M€",
        "Change, %",
        "Cost",
    ];
    let table = Table::new("What the operator pays for capacity and energy", headers);
    entries.iter().fold(table, |table, entry| {
        table.row([
            Cell::text(entry.market),
            Cell::text(entry.free_bids_from),
            Cell::number(entry.cost_without_eur.mean / 1e6, 2),
            Cell::number(entry.cost_with_eur.mean / 1e6, 2),
            Cell::estimate(entry.change.scaled(100.0), 1),
            Cell::text(entry.verdict),
        ])
    })
}

pub(super) fn section() -> Section {
    Section::new("Free bids").text(
        "Ehrhart and Ocker's market is in an equilibrium that gives the awards to the plants that should be called first. The other two are those of Poplavskaya et al. (2021), whose capacity auction does not sort plants so. A change under 1% counts as none.",
    )
}
