//! One table, for the page, the terminal and CSV.

use std::fmt;

use comfy_table::{CellAlignment, ContentArrangement, presets};
use maud::{Markup, html};

use super::Estimate;
use super::text::{number, printable, spreadsheet_text};

#[derive(Clone, Debug)]
pub struct Cell(Content);

#[derive(Clone, Debug)]
enum Content {
    Empty,
    Text(String),
    Verdict { text: String, is_good: bool },
    Number { estimate: Estimate, decimals: usize },
    Share(f64),
}

impl Cell {
    pub fn empty() -> Self {
        Self(Content::Empty)
    }

    pub fn text(text: impl AsRef<str>) -> Self {
        Self(Content::Text(printable(text.as_ref())))
    }

    pub fn verdict(text: impl AsRef<str>, is_good: bool) -> Self {
        Self(Content::Verdict {
            text: printable(text.as_ref()),
            is_good,
        })
    }

    /// The decimals are for reading. CSV has the full value.
    pub fn number(value: f64, decimals: usize) -> Self {
        Self::estimate(Estimate::exact(value), decimals)
    }

    /// A number, or an empty cell.
    pub fn optional(value: Option<f64>, decimals: usize) -> Self {
        value.map_or(Self::empty(), |value| Self::number(value, decimals))
    }

    pub fn estimate(estimate: Estimate, decimals: usize) -> Self {
        Self(Content::Number { estimate, decimals })
    }

    /// A share of 1, shown in per cent.
    pub fn percent(share: f64) -> Self {
        Self(Content::Share(share))
    }

    fn is_numeric(&self) -> bool {
        matches!(self.0, Content::Number { .. } | Content::Share(_))
    }

    fn interval(&self) -> Option<(f64, f64)> {
        match &self.0 {
            Content::Number { estimate, .. } => estimate.interval(),
            _ => None,
        }
    }

    fn value_text(&self) -> String {
        match &self.0 {
            Content::Empty => String::new(),
            Content::Text(text) | Content::Verdict { text, .. } => text.clone(),
            Content::Number { estimate, decimals } => number(estimate.mean, *decimals),
            Content::Share(share) => format!("{}%", number(share * 100.0, 1)),
        }
    }

    fn interval_text(&self) -> Option<String> {
        let Content::Number { estimate, decimals } = self.0 else {
            return None;
        };
        let (low, high) = estimate.interval()?;
        Some(format!(
            "[{} to {}]",
            number(low, decimals),
            number(high, decimals)
        ))
    }

    fn csv_field(&self) -> String {
        match &self.0 {
            Content::Empty => String::new(),
            Content::Text(text) | Content::Verdict { text, .. } => spreadsheet_text(text),
            Content::Number { estimate, .. } => csv_number(Some(estimate.mean)),
            Content::Share(share) => csv_number(Some(*share)),
        }
    }

    fn markup(&self) -> Markup {
        html! {
            @match &self.0 {
                Content::Text(text) => span { (text) },
                Content::Verdict { text, is_good } => span.verdict.good[*is_good] { (text) },
                _ => (self.value_text()),
            }
            @if let Some(interval) = self.interval_text() { " " small { (interval) } }
        }
    }
}

fn csv_number(value: Option<f64>) -> String {
    value
        .filter(|value| value.is_finite())
        .map(|value| value.to_string())
        .unwrap_or_default()
}

/// The first column heads the rows.
#[derive(Clone, Debug)]
pub struct Table {
    caption: String,
    headers: Vec<String>,
    rows: Vec<Vec<Cell>>,
}

impl Table {
    pub fn new(caption: impl AsRef<str>, headers: impl IntoIterator<Item: AsRef<str>>) -> Self {
        Self {
            caption: printable(caption.as_ref()),
            headers: headers
                .into_iter()
                .map(|header| printable(header.as_ref()))
                .collect(),
            rows: Vec::new(),
        }
    }

    /// Adds a row, which is filled up with empty cells if it is short.
    pub fn push(&mut self, cells: impl IntoIterator<Item = Cell>) {
        let mut row: Vec<Cell> = cells.into_iter().collect();
        assert!(
            row.len() <= self.headers.len(),
            "a row of {:?} is too long",
            self.caption
        );
        row.resize(self.headers.len(), Cell::empty());
        self.rows.push(row);
    }

    #[must_use]
    pub fn row(mut self, cells: impl IntoIterator<Item = Cell>) -> Self {
        self.push(cells);
        self
    }

    /// For each column, whether any of its cells passes the test.
    fn columns_with(&self, test: impl Fn(&Cell) -> bool) -> Vec<bool> {
        let passes = |column: usize| self.rows.iter().any(|row| test(&row[column]));
        (0..self.headers.len()).map(passes).collect()
    }

    /// A column with intervals becomes three: `NAME`, `NAME_low` and `NAME_high`.
    pub fn csv(&self) -> String {
        let has_intervals = self.columns_with(|cell| cell.interval().is_some());
        let mut headers = Vec::new();
        for (header, &has_intervals) in self.headers.iter().zip(&has_intervals) {
            let header = spreadsheet_text(header);
            headers.push(header.clone());
            if has_intervals {
                headers.extend([format!("{header}_low"), format!("{header}_high")]);
            }
        }
        let rows = self.rows.iter().map(|row| {
            let mut fields = Vec::new();
            for (cell, &has_intervals) in row.iter().zip(&has_intervals) {
                fields.push(cell.csv_field());
                if has_intervals {
                    let (low, high) = cell.interval().unzip();
                    fields.extend([low, high].map(csv_number));
                }
            }
            fields
        });
        let mut writer = csv::Writer::from_writer(Vec::new());
        for record in std::iter::once(headers).chain(rows) {
            writer
                .write_record(record)
                .expect("all rows have one length");
        }
        let bytes = writer.into_inner().expect("memory takes any write");
        String::from_utf8(bytes).expect("all fields are text")
    }

    pub(super) fn markup(&self) -> Markup {
        let is_numeric = self.columns_with(Cell::is_numeric);
        html! {
            // A wide table scrolls by itself, and the keyboard must be able to reach it.
            div.table role="group" aria-label=(self.caption) tabindex="0" { table {
                caption { span { (self.caption) } }
                thead { tr {
                    @for (header, &is_numeric) in self.headers.iter().zip(&is_numeric) {
                        th.number[is_numeric] scope="col" { (header) }
                    }
                } }
                tbody { @for row in &self.rows { tr {
                    @for (column, cell) in row.iter().enumerate() {
                        @if column == 0 {
                            th.number[is_numeric[0]] scope="row" { (cell.markup()) }
                        } @else {
                            td.number[is_numeric[column]] { (cell.markup()) }
                        }
                    }
                } } }
            } }
        }
    }
}

impl fmt::Display for Table {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let mut table = comfy_table::Table::new();
        table
            .load_style(presets::UTF8_FULL_CONDENSED)
            .set_content_arrangement(ContentArrangement::Dynamic)
            .set_header(&self.headers);
        for row in &self.rows {
            table.add_row(row.iter().map(|cell| match cell.interval_text() {
                Some(interval) => format!("{} {interval}", cell.value_text()),
                None => cell.value_text(),
            }));
        }
        let is_numeric = self.columns_with(Cell::is_numeric);
        for (column, is_numeric) in table.column_iter_mut().zip(is_numeric) {
            if is_numeric {
                column.set_cell_alignment(CellAlignment::Right);
            }
        }
        write!(formatter, "{}\n{table}", self.caption)
    }
}
