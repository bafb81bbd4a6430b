//! The files of `backtest --out`.

use std::io;

use super::account::Figures;
use super::scorecard::Scorecard;
use crate::report::output::{Sink, json_bytes};
use crate::report::{Cell, Table};

impl Scorecard {
    /// `name` is the scenario's.
    pub fn write(&self, name: &str, sink: &mut dyn Sink) -> io::Result<()> {
        sink.append("backtest.json", &json_bytes(self)?)?;
        sink.append("backtest.csv", self.csv().as_bytes())?;
        sink.append("days.csv", self.days_csv().as_bytes())?;
        sink.append("resolved-scenario.toml", self.settings.as_bytes())?;
        sink.append("report.html", self.report(name).html().as_bytes())
    }

    /// For each player, a row for the whole range with its leads, and a row for each month.
    pub fn csv(&self) -> String {
        let names = || self.players.iter().map(|(name, _)| *name);
        let leads = names().flat_map(|name| {
            ["", "_low", "_high"].map(|end| format!("lead_over_{name}_eur_per_mw_year{end}"))
        });
        let mut table = Table::new("Backtest", self.headers("period").into_iter().chain(leads));
        for (name, score) in &self.players {
            let leads = names().flat_map(|other| match score.lead(other) {
                Some(lead) => [Some(lead.mean), lead.low, lead.high],
                None => [None; 3],
            });
            let leads = leads.map(|value| Cell::optional(value, 0));
            table.push(row(name, "total", &score.total).into_iter().chain(leads));
            for (month, figures) in &score.months {
                table.push(row(name, month, figures));
            }
        }
        table.csv()
    }

    /// A day goes by its date, or on generated series by its number.
    fn days_csv(&self) -> String {
        let mut table = Table::new("Days", self.headers("day"));
        for (name, score) in &self.players {
            for (number, (date, figures)) in score.days.iter().enumerate() {
                let day = date.map_or_else(|| number.to_string(), |date| date.to_string());
                table.push(row(name, &day, figures));
            }
        }
        table.csv()
    }

    fn headers(&self, period: &str) -> Vec<String> {
        let numbers = numbers(&self.players[0].1.total).into_iter();
        let names = ["player", period].map(String::from).into_iter();
        names.chain(numbers.map(|(name, _)| name)).collect()
    }
}

fn row(player: &str, period: &str, figures: &Figures) -> Vec<Cell> {
    let cells = (numbers(figures).into_iter()).map(|(_, value)| Cell::optional(value, 0));
    let names = [player, period].map(Cell::text).into_iter();
    names.chain(cells).collect()
}

/// The figures under their keys in the JSON, with each part of `cash_eur` as `PART_cash_eur`.
fn numbers(figures: &Figures) -> Vec<(String, Option<f64>)> {
    let mut numbers = Vec::new();
    let document = serde_json::json!(figures);
    for (key, value) in document.as_object().into_iter().flatten() {
        match value.as_object() {
            Some(parts) => {
                let named = |(part, eur): (&String, &serde_json::Value)| {
                    (format!("{part}_{key}"), eur.as_f64())
                };
                numbers.extend(parts.iter().map(named));
            }
            None => numbers.push((key.clone(), value.as_f64())),
        }
    }
    numbers
}
