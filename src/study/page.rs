//! A study's report.

use std::collections::BTreeMap;

use super::experiment::{Case, Experiment, Group, Row};
use super::figures::Figure;
use super::findings::{Evidence, Test};
use super::results::{Results, Run};
use crate::report::Auction;
use crate::report::Estimate;
use crate::report::durations::points;
use crate::report::{BarChart, Cell, LineChart, Report, Section, Table};

pub(super) fn report(experiment: &Experiment, results: &Results, tests: &[Test]) -> Report {
    let setup = &results.setup;
    let series = if setup.series_sha256.is_some() {
        "real"
    } else {
        "generated"
    };
    let seeds: Vec<String> = results.seeds().iter().map(u64::to_string).collect();
    let mut lead = format!(
        "The experiment of {}, on {series} series. Learners train for three turns of {} days and \
         then play {} days. Brackets and whiskers are 95% intervals. Seeds: {}.",
        experiment.paper,
        setup.turn_days,
        setup.days,
        seeds.join(", "),
    );
    if !setup.overrides.is_empty() {
        lead += &format!(" Changed settings: {}.", setup.overrides.join(", "));
    }
    let groups = experiment.groups.iter().filter_map(|group| {
        let has_run = |case: &&Case| !results.of_case(&case.name).is_empty();
        let cases: Vec<&Case> = group.cases.iter().filter(has_run).collect();
        (!cases.is_empty()).then(|| {
            GroupPage {
                experiment,
                results,
                group,
                cases,
            }
            .section()
        })
    });
    Report::new(experiment.title, lead)
        .sections((!tests.is_empty()).then(|| findings(tests)))
        .sections(groups)
        .section(Section::new("Reading the paper").text(experiment.note))
}

fn findings(tests: &[Test]) -> Section {
    let mut table = Table::new(
        "The paper's claims, as differences between cases",
        ["Claim", "Verdict", "Compared", "Ours", "Paper", "Figure"],
    );
    for test in tests {
        let decimals = test.figure.unit.decimals();
        let verdict = match test.evidence {
            Evidence::Supports => Cell::verdict(test.verdict, true),
            other => Cell::verdict(format!("{}: {}", test.verdict, other.reason()), false),
        };
        table.push([
            Cell::text(test.claim),
            verdict,
            Cell::text(test.comparison),
            Cell::estimate(test.difference, decimals),
            as_printed(test.paper, test.figure),
            Cell::text(format!("{}, {}", test.figure.label, test.unit)),
        ]);
    }
    Section::new("Findings")
        .text("A claim holds where the whole interval lies on the side of zero that it claims.")
        .table(table)
}

/// The papers print one decimal, unless that would hide the number.
fn as_printed(value: Option<f64>, figure: Figure) -> Cell {
    let is_tiny = value.is_some_and(|value| value != 0.0 && value.abs() < 0.05);
    Cell::optional(
        value,
        figure.unit.decimals().min(if is_tiny { 2 } else { 1 }),
    )
}

struct GroupPage<'a> {
    experiment: &'a Experiment,
    results: &'a Results,
    group: &'a Group,
    /// Those that have been run.
    cases: Vec<&'a Case>,
}

impl GroupPage<'_> {
    fn section(&self) -> Section {
        let section = Section::new(self.group.title).table(self.table());
        let bars = self
            .experiment
            .charted
            .iter()
            .map(|&figure| self.bars(figure));
        let lines = Auction::ALL
            .into_iter()
            .filter_map(|auction| self.durations(auction));
        lines
            .chain(self.learning())
            .fold(bars.fold(section, Section::chart), Section::chart)
    }

    fn table(&self) -> Table {
        let rows = &self.experiment.rows;
        let printed = |figure, case: &Case| self.experiment.printed(figure, &case.name);
        let is_printed = |case: &Case| rows.iter().any(|row| printed(row.figure, case).is_some());
        let mut headers = vec!["Figure"];
        for case in &self.cases {
            headers.push(&case.label);
            headers.extend(is_printed(case).then_some("paper"));
        }
        let mut table = Table::new("Our figures, each with the paper's to its right", headers);
        for &Row { figure, .. } in rows {
            let decimals = figure.unit.decimals();
            let mut cells = vec![Cell::text(format!(
                "{}, {}",
                figure.label,
                figure.unit.name()
            ))];
            for case in &self.cases {
                let ours = self.results.estimate(&case.name, figure);
                cells.push(ours.map_or(Cell::empty(), |ours| Cell::estimate(ours, decimals)));
                if is_printed(case) {
                    cells.push(as_printed(printed(figure, case), figure));
                }
            }
            table.push(cells);
        }
        table
    }

    fn bars(&self, figure: Figure) -> BarChart {
        let mut chart = BarChart::new(figure.label, figure.unit.name());
        for case in &self.cases {
            let ours = self.results.estimate(&case.name, figure);
            let paper = self
                .experiment
                .printed(figure, &case.name)
                .map(Estimate::exact);
            for (series, value) in [("ours", ours), ("paper", paper)] {
                if let Some(value) = value {
                    chart = chart.bar(&case.label, series, value);
                }
            }
        }
        chart
    }

    /// Each case's mean curve. There is no chart of a market that never had a price.
    fn durations(&self, auction: Auction) -> Option<LineChart> {
        let chart = auction.duration_chart(&format!("{}: price duration", auction.label()));
        self.curves(chart, |run| {
            points(run.durations.of(auction))
                .map(|(share, price)| (share as u32, price))
                .collect()
        })
    }

    fn learning(&self) -> Option<LineChart> {
        let chart = LineChart::new("Learning: the learners' profit", "Days trained", "€ a day");
        self.curves(chart, |run| {
            let mut all_seats = BTreeMap::new();
            for curve in &run.learning {
                for (&day, profit) in curve.days.iter().zip(&curve.profit_eur_per_day) {
                    *all_seats.entry(day).or_default() += profit;
                }
            }
            all_seats
        })
    }

    /// Draws a line for each case, as the mean over its runs, unless all are zero.
    fn curves(
        &self,
        mut chart: LineChart,
        curve: impl Fn(&Run) -> BTreeMap<u32, f64>,
    ) -> Option<LineChart> {
        let mut shows_something = false;
        for case in &self.cases {
            let mut samples: BTreeMap<u32, Vec<f64>> = BTreeMap::new();
            for (x, y) in self
                .results
                .of_case(&case.name)
                .into_iter()
                .flat_map(&curve)
            {
                shows_something |= y != 0.0;
                samples.entry(x).or_default().push(y);
            }
            let means = samples
                .iter()
                .map(|(&x, ys)| (x.into(), Estimate::of(ys).mean));
            chart = chart.line(&case.label, means);
        }
        shows_something.then_some(chart)
    }
}
