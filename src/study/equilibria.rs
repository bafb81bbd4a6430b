//! The solved energy auction of each case that has one, beside its learners.

use std::collections::BTreeMap;

use rayon::prelude::*;

use super::experiment::{Case, Experiment};
use super::figures::{ALL_PROFIT, Figure};
use super::results::Results;
use crate::market::Direction;
use crate::report::{EnergySummary, Summary};
use crate::scenario::{self, Scenario};
use crate::series::Data;
use crate::theory::energy_auction::{self, Solution};

/// The solver takes no account of what a bidder knows, so cases that differ in this alone share a
/// solution.
const BIDDING: &str = "energy.bidding";

/// By the case's name.
pub(super) type Equilibria = BTreeMap<String, Solution>;

/// Of the cases that have been run and can be solved. A study's parts do not hold its real series,
/// so a study on those has none.
pub(super) fn solve(experiment: &Experiment, results: &Results) -> Equilibria {
    if results.setup.series_sha256.is_some() {
        return Equilibria::new();
    }
    let mut markets: BTreeMap<_, Vec<&Case>> = BTreeMap::new();
    for case in experiment.cases() {
        if !results.of_case(&case.name).is_empty() {
            let own = case.overrides.iter().filter(|(key, _)| *key != BIDDING);
            let market = (case.preset, own.copied().collect::<Vec<_>>());
            markets.entry(market).or_default().push(case);
        }
    }
    let solved = markets.par_iter().filter_map(|((preset, own), cases)| {
        let set = results.setup.overrides.iter();
        let set = set.filter_map(|setting| setting.split_once('='));
        let overrides: Vec<(String, String)> = (set.chain(own.iter().copied()))
            .map(|(key, value)| (key.to_owned(), value.to_owned()))
            .collect();
        let toml = scenario::preset(preset).ok()?.toml;
        let scenario = Scenario::new(toml, &overrides, Data::default()).ok()?;
        Some((energy_auction::solve(&scenario, 0).ok()?, cases))
    });
    let each = |(solution, cases): (Solution, &Vec<&Case>)| -> Vec<_> {
        let names = cases.iter().map(|case| case.name.clone());
        names.map(|name| (name, solution.clone())).collect()
    };
    solved.flat_map_iter(each).collect()
}

/// A figure of the energy market, in a solution.
pub(super) fn figure_of(solution: &Solution, figure: Figure) -> f64 {
    if figure.key == ALL_PROFIT.key {
        let profits = solution.bidders.values().map(|bidder| bidder.profit_eur);
        return profits.sum::<f64>() / 1e6;
    }
    let mut summary = Summary {
        hours: solution.hours,
        ..Summary::default()
    };
    for direction in Direction::BOTH {
        let energy = &solution.energy[direction.name()];
        summary.energy[direction] = EnergySummary {
            cost_eur: energy.cost_eur,
            mean_marginal_price: energy.mean_marginal_price,
            ..EnergySummary::default()
        };
    }
    figure.of(&summary)
}
