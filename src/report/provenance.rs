//! Which of a result's series are real, and which are generated.

use serde::{Deserialize, Serialize};

use super::page::Section;
use super::table::{Cell, Table};
use super::text::{capitalised, listed};
use crate::scenario::Scenario;

/// Its two fields are keys of every result's JSON.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Provenance {
    /// Each series that the scenario reads.
    series: Vec<Origin>,
    generated_series: Vec<String>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct Origin {
    /// As its keyword in Python.
    series: String,
    is_real: bool,
    /// The names of its files, where they are known.
    sources: Vec<String>,
}

impl Origin {
    fn label(&self) -> String {
        match &*self.series {
            "prices" => "day-ahead prices".to_owned(),
            "imbalance" => "imbalances".to_owned(),
            "bids" => "the market's bids".to_owned(),
            other => other.replace("fcr", "FCR").replace('_', " "),
        }
    }
}

impl Provenance {
    /// A series counts as generated if it is so in any of the scenarios.
    pub fn of<'a>(scenarios: impl IntoIterator<Item = &'a Scenario>) -> Self {
        let mut series: Vec<Origin> = Vec::new();
        for found in scenarios.into_iter().flat_map(|it| it.source().origins()) {
            match series.iter_mut().find(|known| known.series == found.series) {
                Some(known) => known.is_real &= found.is_real,
                None => series.push(Origin {
                    series: found.series.to_owned(),
                    is_real: found.is_real,
                    sources: found.sources.clone(),
                }),
            }
        }
        let generated = series.iter().filter(|it| !it.is_real);
        Self {
            generated_series: generated.map(|it| it.series.clone()).collect(),
            series,
        }
    }

    /// For the top of a page.
    pub fn sentence(&self) -> String {
        let clause = |is_real: bool, verb: &str| {
            let own = self.series.iter().filter(|it| it.is_real == is_real);
            let labels = Vec::from_iter(own.map(Origin::label));
            (!labels.is_empty()).then(|| format!("{} are {verb}.", capitalised(&listed(&labels))))
        };
        let has_lists = self.series.iter().any(|it| it.series == "bids");
        let bidders = (!has_lists).then(|| "All bidders are simulated.".to_owned());
        let clauses = [clause(true, "real"), clause(false, "generated"), bidders];
        Vec::from_iter(clauses.into_iter().flatten()).join(" ")
    }

    /// `notes` are what a reader should know of how real series were used.
    pub fn section(&self, notes: &[String]) -> Section {
        let mut table = Table::new("Where the series come from", ["Series", "Kind", "Files"]);
        for origin in &self.series {
            let (kind, files) = match (origin.is_real, &origin.sources[..]) {
                (false, _) => ("generated", String::new()),
                (true, []) => ("real", "not known".to_owned()),
                (true, files) => ("real", files.join(", ")),
            };
            table.push([&capitalised(&origin.label()), kind, &files].map(Cell::text));
        }
        let notes = notes.iter().map(|note| format!("Note: {note}."));
        Section::new("The data").table(table).texts(notes)
    }
}
