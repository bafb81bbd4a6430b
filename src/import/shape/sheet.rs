//! A table with its layout, its publisher and the rows that the user wants.

use super::layout::Layout;
use super::publishers::Publisher;
use crate::import::cells::heading::Heading;
use crate::import::cells::unit::Measure;
use crate::import::options::Options;
use crate::import::remark::{Remark, Result, listed, quoted};
use crate::import::table::{Row, Table};
use crate::series::Kind;

/// A table, and all that is known about it.
pub(in crate::import) struct Sheet<'a> {
    /// The file's name.
    pub name: &'a str,
    pub table: &'a Table,
    pub layout: &'a Layout,
    pub publisher: Option<&'static Publisher>,
    pub kind: Kind,
    pub options: &'a Options,
    /// Whether each row is for an instant, and not for an interval.
    pub has_samples: bool,
    /// Columns, and the text that a row must have in each.
    filters: Vec<(usize, &'a str)>,
}

impl<'a> Sheet<'a> {
    pub fn new(
        name: &'a str,
        table: &'a Table,
        layout: &'a Layout,
        kind: Kind,
        options: &'a Options,
    ) -> Result<Self> {
        let titles = layout.titles(table).map(|title| Heading::new(&title));
        let texts: Vec<Heading> = titles.chain(layout.headings.iter().cloned()).collect();
        let mut sheet = Self {
            name,
            table,
            layout,
            publisher: Publisher::of(&texts),
            kind,
            options,
            has_samples: false,
            filters: Vec::new(),
        };
        for wanted in options.rows.iter().flat_map(|rows| rows.split('&')).take(8) {
            sheet.filter(wanted.trim())?;
        }
        Ok(sheet)
    }

    pub fn holds(&self, measure: Measure) -> bool {
        Measure::of(self.kind) == Some(measure)
    }

    pub fn header_line(&self) -> u32 {
        self.layout.header_line(self.table)
    }

    /// Where rows of several kinds of reserve stand below each other, keeps those of one.
    pub fn keep_reserve(&mut self, reserve: &str, notes: &mut Vec<Remark>) {
        let is_reserve = |label: &(usize, &str)| {
            let mut names = ["FCR", "aFRR", "mFRR", "RR"].iter();
            names.any(|name| name.eq_ignore_ascii_case(label.1))
        };
        let (own, others): (Vec<_>, Vec<_>) = (self.labels().into_iter().filter(is_reserve))
            .partition(|label| label.1.eq_ignore_ascii_case(reserve));
        if others.is_empty() {
            return;
        }
        let others = listed(others.iter().map(|label| label.1));
        notes.push(match own.first() {
            Some(&own) => {
                self.filters.push(own);
                Remark::new(format!("passed over the rows of {others}")).option("rows", "TEXT")
            }
            None => Remark::new(format!(
                "the rows are of {others}, and are read as {reserve}"
            )),
        });
    }

    pub fn keeps(&self, row: Row) -> bool {
        self.filters
            .iter()
            .all(|&(column, text)| row.cell(column) == text)
    }

    /// The rows below the header that have something where the time is.
    pub fn data(&self) -> impl Iterator<Item = Row<'a>> {
        let has_time = |row: &Row| {
            row.cell(self.layout.time_column())
                .contains(|c: char| c.is_ascii_digit())
        };
        let rows = self.table.rows_from(self.layout.first_row);
        rows.filter(move |row| has_time(row) && self.keeps(*row))
    }

    /// The different texts, such as areas, in the columns that hold few of them.
    pub fn labels(&self) -> Vec<(usize, &'a str)> {
        const MOST: usize = 200;
        let columns =
            (0..self.layout.headings.len()).filter(|c| !self.layout.time_columns.contains(c));
        let in_column = |column| {
            let mut found = std::collections::BTreeSet::new();
            for row in self.data() {
                found.insert((column, row.cell(column)));
                if found.len() > MOST {
                    return Default::default();
                }
            }
            found
        };
        columns.flat_map(in_column).collect()
    }

    /// Keeps only the rows with a cell that fits the text.
    pub fn filter(&mut self, wanted: &str) -> Result<()> {
        let (labels, text) = (self.labels(), Heading::new(wanted));
        let fitting = |fits: &dyn Fn(Heading) -> bool| -> Vec<(usize, &str)> {
            labels
                .iter()
                .copied()
                .filter(|(_, label)| fits(Heading::new(label)))
                .collect()
        };
        let mut found = fitting(&|label| label.key == text.key);
        if found.is_empty() {
            found = fitting(&|label| label.has_phrase(&text));
        }
        let problem = match found[..] {
            [] => format!("no row has a cell with {}", quoted(wanted)),
            [first, ..] if found.iter().all(|other| other.1 == first.1) => {
                self.filters.push(first);
                return Ok(());
            }
            _ => format!(
                "{} fits each of {}",
                quoted(wanted),
                listed(found.iter().map(|it| it.1))
            ),
        };
        Err(Remark::new(problem).option("rows", "TEXT").into())
    }
}
