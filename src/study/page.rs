//! A study's report.

use std::collections::BTreeMap;

use super::equilibria::{Equilibria, figure_of};
use super::experiment::{Case, Experiment, Group, Row};
use super::figures::Figure;
use super::findings::{Evidence, Test, Untested, untested};
use super::results::{Learner, Results, Run};
use crate::report::AuctionSide;
use crate::report::Estimate;
use crate::report::durations::points;
use crate::report::{BarChart, Cell, GREY, LineChart, Report, Section, Table, party_colour};

pub(super) fn report(
    experiment: &Experiment,
    results: &Results,
    equilibria: &Equilibria,
    tests: &[Test],
) -> Report {
    let setup = &results.setup;
    let series = match (&results.provenance, &setup.series_sha256) {
        (Some(provenance), _) => provenance.sentence(),
        (None, Some(_)) => "Some or all of its series are real.".to_owned(),
        (None, None) => "Its series are generated.".to_owned(),
    };
    let seeds: Vec<String> = results.seeds().iter().map(u64::to_string).collect();
    let mut lead = format!(
        "The experiment of {}. {series} Learners train for {} days and \
         then play {} days. Brackets and whiskers are 95% intervals. Seeds: {}.",
        experiment.paper,
        3 * u64::from(setup.turn_days),
        setup.days,
        seeds.join(", "),
    );
    lead += match results.learner() {
        Some(Learner::Mixed) => " Where several seats learn, their policies are mixed.",
        Some(Learner::Deterministic) => " All learned policies are deterministic.",
        None => "",
    };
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
                equilibria,
                group,
                cases,
            }
            .section()
        })
    });
    Report::new(experiment.title, lead)
        .section(findings(tests, &untested(experiment, results)))
        .sections(groups)
        .section(Section::new("Reading the paper").text(experiment.note))
}

fn findings(tests: &[Test], untested: &[Untested]) -> Section {
    let is_solved = tests.iter().any(|test| test.equilibrium.is_some());
    let headers = ["Claim", "Verdict", "Compared", "Ours", "Paper"].into_iter();
    let mut table = Table::new(
        "The paper's claims, as differences between cases",
        headers
            .chain(is_solved.then_some("Equilibrium"))
            .chain(["Figure"]),
    );
    for test in tests {
        let decimals = test.figure.unit.decimals();
        let verdict = match test.evidence {
            Evidence::Supports => Cell::verdict(test.verdict, true),
            Evidence::Contradicts => Cell::verdict(test.verdict, false),
            other => Cell::text(format!("{}: {}", test.verdict, other.reason())),
        };
        let cells = [
            Cell::text(test.claim),
            verdict,
            Cell::text(test.comparison),
            Cell::estimate(test.difference, decimals),
            as_printed(test.paper, test.figure),
        ];
        let solved = is_solved.then(|| Cell::optional(test.equilibrium, decimals));
        let figure = Cell::text(format!("{}, {}", test.figure.label, test.unit));
        table.push(cells.into_iter().chain(solved).chain([figure]));
    }
    for it in untested {
        let cells = [
            Cell::text(it.claim),
            Cell::text(format!("untested: {}", it.reason)),
            Cell::text(it.comparison),
            Cell::empty(),
            as_printed(it.paper, it.figure),
        ];
        let figure = Cell::text(format!("{}, {}", it.figure.label, it.figure.unit.name()));
        table.push(
            cells
                .into_iter()
                .chain(is_solved.then(Cell::empty))
                .chain([figure]),
        );
    }
    Section::new("Findings")
        .text(
            "A claim holds where the whole interval lies on the side of zero that it claims, and \
             the opposite holds where it lies on the other.",
        )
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
    equilibria: &'a Equilibria,
    group: &'a Group,
    /// Those that have been run.
    cases: Vec<&'a Case>,
}

impl GroupPage<'_> {
    fn section(&self) -> Section {
        let mut section = Section::new(self.group.title).table(self.table());
        section = self
            .solved()
            .into_iter()
            .chain(self.gains())
            .fold(section, Section::table);
        let bars = self
            .experiment
            .charted
            .iter()
            .map(|&figure| self.bars(figure));
        let lines = AuctionSide::all().filter_map(|auction| self.durations(auction));
        lines
            .chain(self.learning())
            .fold(bars.fold(section, Section::chart), Section::chart)
    }

    /// A label has one colour in all groups.
    fn colour(&self, case: &Case) -> usize {
        let mut labels = Vec::new();
        for other in self.experiment.cases() {
            if !labels.contains(&&other.label) {
                labels.push(&other.label);
            }
        }
        party_colour(
            labels
                .iter()
                .take_while(|&&label| *label != case.label)
                .count(),
        )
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

    /// The same figures in each case's solved auction.
    fn solved(&self) -> Option<Table> {
        let solution = |case: &&Case| self.equilibria.get(&case.name);
        let solutions: Vec<_> = self.cases.iter().map(solution).collect::<Option<_>>()?;
        let labels = self.cases.iter().map(|case| &*case.label);
        let caption = "The equilibrium, as `theory energy-auction` solves it";
        let mut table = Table::new(caption, ["Figure"].into_iter().chain(labels));
        for &Row { figure, .. } in &self.experiment.rows {
            let name = Cell::text(format!("{}, {}", figure.label, figure.unit.name()));
            let cell = |it| Cell::number(figure_of(it, figure), figure.unit.decimals());
            table.push(
                [name]
                    .into_iter()
                    .chain(solutions.iter().copied().map(cell)),
            );
        }
        let gains = solutions
            .iter()
            .map(|it| Cell::percent(it.deviation_gain_share));
        table.push([Cell::text("Deviation gain")].into_iter().chain(gains));
        Some(table)
    }

    fn gains(&self) -> Option<Table> {
        let gain = |case: &&Case| {
            let gain = self.results.best_response_gain(&case.name)?;
            Some([
                Cell::text(&case.label),
                Cell::estimate(gain.scaled(100.0), 1),
            ])
        };
        let rows: Vec<[Cell; 2]> = self.cases.iter().filter_map(gain).collect();
        let caption = "How far the learners are from an equilibrium: what one seat gains by \
                       learning afresh against the others";
        let mut table = Table::new(caption, ["Case", "Best-response gain, % of its profit"]);
        let has_rows = !rows.is_empty();
        rows.into_iter().for_each(|row| table.push(row));
        has_rows.then_some(table)
    }

    fn bars(&self, figure: Figure) -> BarChart {
        let mut chart = BarChart::new(figure.label, figure.unit.name());
        for case in &self.cases {
            let ours = self.results.estimate(&case.name, figure);
            let paper = self
                .experiment
                .printed(figure, &case.name)
                .map(Estimate::exact);
            let solved = self.equilibria.get(&case.name);
            let solved = solved.map(|it| Estimate::exact(figure_of(it, figure)));
            for (series, value) in [("ours", ours), ("paper", paper), ("equilibrium", solved)] {
                if let Some(value) = value {
                    let colour = if series == "ours" {
                        self.colour(case)
                    } else {
                        GREY
                    };
                    chart = chart.bar_in(Some(colour), &case.label, series, value);
                }
            }
        }
        chart
    }

    /// Each case's mean curve. There is no chart of a market that never had a price.
    fn durations(&self, auction: AuctionSide) -> Option<LineChart> {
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
            chart = chart.line_in(self.colour(case), &case.label, means);
        }
        shows_something.then_some(chart)
    }
}
