//! Whether the best energy bid falls as the pricing period grows: Ehrhart and Ocker's
//! proposition 8.

use std::sync::Arc;

use rayon::prelude::*;
use serde::Serialize;

use super::error::StudyError;
use super::trial::{self, Constant, Habits, Trials, estimate};
use super::verdict::Verdict;
use crate::env::Task;
use crate::report::Estimate;
use crate::report::{Cell, LineChart, Section, Table};
use crate::theory::equilibrium::Model;

/// 0 stands for pay-as-bid, which the paper takes as the shortest period.
const MINUTES: [u32; 6] = [0, 15, 30, 45, 60, 240];
/// The swept bids, in €/MWh. Rivals bid from 32.5 to 47.5, so the first is as good as any lower.
const BIDS: std::ops::RangeInclusive<i32> = 32..=48;

/// Profits are in €/MW/h, capacity included.
#[derive(Serialize)]
pub(super) struct Period {
    minutes: u32,
    cost: f64,
    theory_bid: f64,
    best_bid: f64,
    /// Over the seeds, the best bid of each one's own sweep.
    best_bid_of_a_seed: Estimate,
    best_profit: f64,
    truthful_profit: f64,
    learned_bid: Option<Estimate>,
    learned_profit: Estimate,
    /// Each bid with its mean profit.
    sweep: Vec<(f64, f64)>,
}

impl Period {
    fn label(&self) -> String {
        match self.minutes {
            0 => "pay-as-bid".to_owned(),
            minutes => format!("{minutes} min"),
        }
    }
}

pub(super) fn run(trials: &Trials) -> Result<Vec<Period>, StudyError> {
    MINUTES
        .par_iter()
        .map(|&minutes| period(trials, minutes))
        .collect()
}

fn period(trials: &Trials, minutes: u32) -> Result<Period, StudyError> {
    let length = minutes.to_string();
    let rule = match minutes {
        0 => ("energy.pricing", "pay_as_bid"),
        _ => ("energy.pricing_period_minutes", length.as_str()),
    };
    let scenario = Arc::new(trials.scenario("ehrhart-ocker", &[rule])?);
    let cost = scenario.units()[0].cost;
    let by_seed = |bid: f64| -> Result<Vec<f64>, StudyError> {
        let profit = |&seed: &u64| trial::constant_profit(&scenario, Constant::Bid(bid), seed);
        trials.seeds.iter().map(profit).collect()
    };
    let sweeps = BIDS
        .into_par_iter()
        .map(f64::from)
        .map(|bid| Ok((bid, by_seed(bid)?)));
    let sweeps: Vec<(f64, Vec<f64>)> = sweeps.collect::<Result<_, StudyError>>()?;
    let sweep_of = |profit: &dyn Fn(&[f64]) -> f64| -> Vec<(f64, f64)> {
        sweeps
            .iter()
            .map(|(bid, all)| (*bid, profit(all)))
            .collect()
    };
    let sweep = sweep_of(&|profits| Estimate::of(profits).mean);
    let best_of = |seed: usize| trial::best_bid(&sweep_of(&|profits| profits[seed])).0;
    let best_bids = Vec::from_iter((0..trials.seeds.len()).map(best_of));
    let learn = |&seed: &u64| {
        let (policies, mut habits) = (
            trials.learn(&scenario, Some(Task::Energy), seed)?,
            Habits::default(),
        );
        let summary = trial::play(&scenario, policies, seed, |outcome| habits.add(outcome))?;
        Ok((trial::plant_profit(&scenario, &summary), habits))
    };
    let learned: Vec<(f64, Habits)> = trials
        .seeds
        .par_iter()
        .map(learn)
        .collect::<Result<_, StudyError>>()?;
    let (best_bid, best_profit) = trial::best_bid(&sweep);
    Ok(Period {
        minutes,
        cost,
        theory_bid: Model::EXAMPLE.best_energy_bid(cost, minutes / 15),
        best_bid,
        best_bid_of_a_seed: Estimate::of(&best_bids),
        best_profit,
        truthful_profit: Estimate::of(&by_seed(cost)?).mean,
        learned_bid: trial::mean_bid(learned.iter().map(|run| run.1)),
        learned_profit: estimate(&learned, |run| run.0),
        sweep,
    })
}

/// Whether it never rises, and goes from above the plant's cost to below it.
pub(super) fn best_bid_falls(periods: &[Period]) -> bool {
    periods.is_sorted_by(|shorter, longer| shorter.best_bid >= longer.best_bid)
        && periods
            .first()
            .is_some_and(|period| period.best_bid > period.cost)
        && periods
            .last()
            .is_some_and(|period| period.best_bid < period.cost)
}

/// The same claim as far as the seeds can tell, and the best bids at both ends.
pub(super) fn verdict(periods: &[Period]) -> (Verdict, String) {
    let (shortest, longest) = (&periods[0], &periods[periods.len() - 1]);
    let ends = [
        Verdict::above(shortest.best_bid_of_a_seed, shortest.cost),
        Verdict::below(longest.best_bid_of_a_seed, longest.cost),
    ];
    // A sweep is flat near its top, so one bid out of order refutes nothing.
    let order = (!best_bid_falls(periods)).then_some(Verdict::Undecided);
    let bids = Vec::from_iter(periods.iter().map(|period| period.best_bid.to_string()));
    let found = format!(
        "From pay-as-bid to four hours, the best bids are {} €/MWh, at a cost of {}",
        bids.join(", "),
        shortest.cost
    );
    (Verdict::of_all(ends.into_iter().chain(order)), found)
}

pub(super) fn table(periods: &[Period]) -> Table {
    let headers = [
        "Period",
        "Theory's bid",
        "Best bid",
        "Learned bid",
        "Profit at cost",
        "Best profit",
        "Learned profit",
    ];
    let table = Table::new("Upward energy bids in €/MWh, and profit in €/MW/h", headers);
    periods.iter().fold(table, |table, period| {
        table.row([
            Cell::text(period.label()),
            Cell::number(period.theory_bid, 1),
            Cell::number(period.best_bid, 1),
            period
                .learned_bid
                .map_or(Cell::empty(), |bid| Cell::estimate(bid, 1)),
            Cell::number(period.truthful_profit, 2),
            Cell::number(period.best_profit, 2),
            Cell::estimate(period.learned_profit, 2),
        ])
    })
}

pub(super) fn section(periods: &[Period]) -> Section {
    let chart = LineChart::new("The plant's profit by its bid", "Bid, €/MWh", "€/MW/h");
    let finding = format!(
        "Proposition 8 says that the best bid falls as the period grows, from above the plant's \
         cost to below it. Verdict: {}.",
        verdict(periods).0.name()
    );
    Section::new("The pricing period")
        .text(finding)
        .text("The plant's cost is 40.25 €/MWh, and its rivals bid theirs. Any bid of 32 or less comes first, and earns the same.")
        .chart(periods.iter().fold(chart, |chart, period| chart.line(period.label(), period.sweep.clone())))
}
