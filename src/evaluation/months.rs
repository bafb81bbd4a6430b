//! What a seat earns in each calendar month of real series.

use std::collections::{BTreeMap, BTreeSet};

use serde::Serialize;

use crate::env::Outcome;
use crate::market::Profit;
use crate::report::{Cell, Table};
use crate::scenario::Scenario;
use crate::series::Day;

const HOURS_OF_A_YEAR: f64 = 24.0 * 365.0;

/// By month, written as `2024-06`.
pub type Months = BTreeMap<String, Month>;

/// The amounts are rates: what a whole year like this month would bring.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Month {
    /// Over all episodes, so a day counts as often as it was played.
    pub played_days: f64,
    /// How many different days those were.
    pub real_days: usize,
    /// For each MW of the size of the seat's units.
    pub profit_eur_per_mw_year: f64,
    pub parts_eur_per_mw_year: BTreeMap<&'static str, f64>,
}

/// The real days that were played, each with its hours and its bidders' profits.
pub(super) struct Ledger<'a> {
    scenario: &'a Scenario,
    days: BTreeMap<Day, (f64, Vec<Profit>)>,
}

impl<'a> Ledger<'a> {
    pub fn new(scenario: &'a Scenario) -> Self {
        Self {
            scenario,
            days: BTreeMap::new(),
        }
    }

    pub fn add(&mut self, outcome: &Outcome) {
        let Some(date) = outcome.date() else {
            return;
        };
        let bidders = self.scenario.bidders();
        let empty = || (0.0, vec![Profit::default(); bidders.len()]);
        let (hours, profits) = self.days.entry(date).or_insert_with(empty);
        *hours += outcome.hours;
        for (bidder, profit) in bidders.iter().zip(profits) {
            let units = bidder.units.clone();
            *profit += units.flat_map(|unit| outcome.profit(unit)).sum::<Profit>();
        }
    }

    pub fn days(&self) -> BTreeSet<Day> {
        self.days.keys().copied().collect()
    }

    /// Empty on generated series.
    pub fn months(&self, bidder: &str) -> Months {
        let mut bidders = self.scenario.bidders().iter().enumerate();
        let Some((index, bidder)) = bidders.find(|(_, other)| other.name == bidder) else {
            return Months::new();
        };
        let units = &self.scenario.units()[bidder.units.clone()];
        let size_mw: f64 = units.iter().map(|unit| unit.max_mw).sum();
        let mut sums: BTreeMap<String, (usize, f64, Profit)> = BTreeMap::new();
        for (date, (hours, profits)) in &self.days {
            let sum = sums.entry(date.month()).or_default();
            *sum = (sum.0 + 1, sum.1 + hours, sum.2 + profits[index]);
        }
        let month = |(name, (real_days, hours, profit)): (String, (usize, f64, Profit))| {
            let rate = |eur: f64| eur / (size_mw * hours / HOURS_OF_A_YEAR);
            let parts = self.scenario.settings().profit_parts().iter().copied();
            let parts = parts.zip(profit.parts().map(rate));
            let month = Month {
                played_days: hours / 24.0,
                real_days,
                profit_eur_per_mw_year: rate(profit.total()),
                parts_eur_per_mw_year: parts.collect(),
            };
            (name, month)
        };
        sums.into_iter().map(month).collect()
    }
}

pub(super) fn table(months: &Months) -> Option<Table> {
    let parts = parts_in(&months.values().next()?.parts_eur_per_mw_year);
    let headers = ["Month", "Real days"]
        .into_iter()
        .chain(parts.iter().copied());
    let mut table = Table::new(
        "The policy's profit by month, as € for each MW and year",
        headers.chain(["total"]),
    );
    for (name, month) in months {
        let parts = parts.iter().map(|part| month.parts_eur_per_mw_year[part]);
        let numbers = [month.real_days as f64].into_iter().chain(parts);
        let numbers = numbers.chain([month.profit_eur_per_mw_year]);
        let cells = numbers.map(|number| Cell::number(number, 0));
        table.push([Cell::text(name)].into_iter().chain(cells));
    }
    Some(table)
}

/// One row for each seat and month. `None` on generated series.
pub(super) fn csv<'a>(seats: impl Iterator<Item = (&'a String, &'a Months)>) -> Option<String> {
    let rows = seats.flat_map(|(seat, months)| months.iter().map(move |month| (seat, month)));
    let rows = Vec::from_iter(rows);
    let (_, (_, first)) = rows.first()?;
    let parts = parts_in(&first.parts_eur_per_mw_year);
    let rates = ["profit"].iter().chain(&parts);
    let headers = ["seat", "month", "real_days", "played_days"].map(String::from);
    let headers = (headers.into_iter()).chain(rates.map(|it| format!("{it}_eur_per_mw_year")));
    let mut table = Table::new("Months", headers);
    for (seat, (name, month)) in rows {
        let numbers = [
            month.real_days as f64,
            month.played_days,
            month.profit_eur_per_mw_year,
        ];
        let rates = parts.iter().map(|part| month.parts_eur_per_mw_year[part]);
        let cells = numbers
            .into_iter()
            .chain(rates)
            .map(|it| Cell::number(it, 0));
        table.push([seat, name].map(Cell::text).into_iter().chain(cells));
    }
    Some(table.csv())
}

/// The parts that a profit has, in their usual order.
pub(super) fn parts_in(amounts: &BTreeMap<&'static str, f64>) -> Vec<&'static str> {
    let parts = Profit::PARTS.into_iter();
    parts.filter(|part| amounts.contains_key(part)).collect()
}
