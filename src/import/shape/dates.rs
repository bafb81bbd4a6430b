//! Dates that have no column of their own, and times of day that look like numbers.

use super::layout::{RECORD_WORDS, SAMPLE_ROWS};
use super::periods::Label;
use super::publishers::Publisher;
use super::separators;
use crate::import::cells::heading::Heading;
use crate::import::cells::number::Number;
use crate::import::cells::stamp::{Written, WrittenDate, dates_in};
use crate::import::remark::{Remark, Result, listed};
use crate::import::table::{Row, Table};

/// More words for when a file was made.
const MADE_WORDS: &str = "emision erstellt stand generat printed download issued aktualis extract";
const YEAR_MONTH_DAY: [&str; 3] = [
    "year yyyy jahr ano anno annee jaar ar rok vuosi",
    "month mm monat mes mese mois maand manad maned mesic miesiac kuukausi",
    "day dd tag dia giorno jour dag den dzien paiva",
];

/// The day that the titles so far give to the rows below them.
#[derive(Default)]
pub(in crate::import) struct Titles {
    dates: Vec<(WrittenDate, String)>,
    line: u32,
    is_used: bool,
}

impl Titles {
    /// Returns whether the row has a date.
    pub fn read(&mut self, row: Row) -> bool {
        let text = joined(row, " | ");
        let found = dates_in(&text);
        for &(date, written, before) in &found {
            // The words in its own cell, or in the one before if it stands alone.
            let label = before.trim_end_matches([' ', '|']).rsplit('|').next();
            let label = Heading::new(label.unwrap_or(""));
            if label.has_part(RECORD_WORDS) || label.has_part(MADE_WORDS) {
                continue;
            }
            if std::mem::take(&mut self.is_used) {
                self.dates.clear();
            }
            if self.dates.len() < 4 && self.dates.iter().all(|known| known.0 != date) {
                self.dates.push((date, written.into()));
                self.line = row.line;
            }
        }
        !found.is_empty()
    }

    pub fn date(&mut self) -> Result<Option<&str>> {
        self.is_used = true;
        if self.dates.len() > 1 {
            let dates = listed(self.dates.iter().map(|date| &date.1));
            let text = format!(
                "the rows have no date of their own, and there are several above them: {dates}"
            );
            return Err(Remark::at(self.line, text).into());
        }
        Ok(self.dates.first().map(|date| date.1.as_str()))
    }
}

pub(in crate::import) fn joined(row: Row, between: &str) -> String {
    let cells: Vec<&str> = row.filled().map(|(_, cell)| cell).collect();
    cells.join(between)
}

pub(in crate::import) fn is_clock(cell: &str) -> bool {
    Written::parse(cell).is_some_and(|it| it.start.date.is_none())
}

pub(in crate::import) fn is_date(cell: &str) -> bool {
    Written::parse(cell).is_some_and(|it| it.start.date.is_some())
}

/// The table with the titles' dates in a last column, if its rows have only hours or periods.
pub(in crate::import) fn from_titles(table: &Table) -> Result<Option<Table>> {
    let is_hour = |cell: &str| Label::parse(cell).is_some() || is_clock(cell);
    let has_date = |row: &Row| row.filled().any(|(_, cell)| is_date(cell));
    let mut counts = vec![0; table.width()];
    for row in table
        .rows_from(0)
        .take(SAMPLE_ROWS)
        .filter(|row| !has_date(row))
    {
        let hours = row.filled().filter(|(_, cell)| is_hour(cell));
        hours.for_each(|(column, _)| counts[column] += 1);
    }
    let most = counts.iter().enumerate().rev().max_by_key(|it| it.1);
    let Some((hours, _)) = most.filter(|it| *it.1 > 1 && 4 * it.1 >= table.len().min(SAMPLE_ROWS))
    else {
        return Ok(None);
    };

    let (mut new, mut titles, mut has_data) = (table.emptied(), Titles::default(), false);
    let mut header_width = None;
    for row in table.rows_from(0) {
        let last = if is_hour(row.cell(hours)) && !has_date(&row) {
            has_data = true;
            separators::refuse_wider(table, row, header_width.unwrap_or(usize::MAX))?;
            match titles.date()? {
                Some(date) => date,
                None => return Ok(None),
            }
        } else if titles.read(row) || row.filled().count() == 1 {
            if !has_data {
                new.push(&joined(row, " "));
                new.end_row(row.line)?;
            }
            continue;
        } else if row.filled().any(|(_, cell)| Number::parse(cell).is_some()) {
            ""
        } else {
            header_width = header_width.max(Some(row.width));
            "Date"
        };
        (0..table.width()).for_each(|column| new.push_from(row, column));
        new.push(last);
        new.end_row(row.line)?;
    }
    Ok(Some(new))
}

/// The table with a whole date in its column of years, if it has year, month and day apart.
/// Without headings they must be the first three columns.
pub(in crate::import) fn from_columns(table: &Table) -> Result<Option<Table>> {
    let headed = table.rows_from(0).take(20).find_map(|row| {
        let [year, month, day] = YEAR_MONTH_DAY.map(|words| {
            let found = row
                .filled()
                .find(|(_, cell)| Heading::new(cell).is_one_of(words));
            found.map(|(column, _)| column)
        });
        Some((row.line, [year?, month?, day?]))
    });
    let (header, columns) = headed.unwrap_or((u32::MAX, [0, 1, 2]));
    let date = |row: Row| {
        let [year, month, day] = columns.map(|column| row.cell(column).parse::<u16>().ok());
        let (year, month, day) = (
            year.filter(|year| (1970..2200).contains(year))?,
            month?,
            day?,
        );
        Some(format!("{year}-{month:02}-{day:02}"))
    };
    if !table
        .rows_from(0)
        .take(SAMPLE_ROWS)
        .filter_map(date)
        .any(|date| is_date(&date))
    {
        return Ok(None);
    }
    let mut new = table.emptied();
    let title = table.row(0);
    let left_out = Publisher::headings_under(&Heading::new(title.cell(0)))
        .filter(|_| headed.is_none() && date(table.row(table.len().min(2) - 1)).is_some());
    for row in table.rows_from(0) {
        let whole = date(row).or_else(|| (row.line == header).then(|| "Date".into()));
        for column in 0..row.width {
            match whole.as_deref().filter(|_| columns.contains(&column)) {
                Some(whole) => new.push(if column == columns[0] { whole } else { "" }),
                None => new.push_from(row, column),
            }
        }
        new.end_row(row.line)?;
        if let Some(headings) = left_out.filter(|_| row.line == title.line) {
            headings.iter().for_each(|heading| new.push(heading));
            (headings.len()..table.width()).for_each(|_| new.push(""));
            new.end_row(row.line)?;
        }
    }
    Ok(Some(new))
}

/// Reads `13.15` or `1315`, and a range of two.
fn with_colon(cell: &str) -> Option<String> {
    let clock = |text: &str| {
        let text = text.trim();
        let (hour, minute) = text.split_at_checked(text.len().checked_sub(2)?)?;
        let hour: u8 = hour.strip_suffix('.').unwrap_or(hour).parse().ok()?;
        (hour <= 24 && ["00", "15", "30", "45"].contains(&minute))
            .then(|| format!("{hour}:{minute}"))
    };
    match cell.split_once('-') {
        Some((from, to)) => Some(format!("{} - {}", clock(from)?, clock(to)?)),
        None => clock(cell),
    }
}

/// The table with colons in the columns that are headed as times, and have them without.
pub(in crate::import) fn from_numbers(table: &Table) -> Result<Option<Table>> {
    const WORDS: &str = "time times zeit uhrzeit tid klokken kl klo aika hour hours heure ora hora period interval from to von bis start end";
    let sample = || table.rows_from(0).take(SAMPLE_ROWS);
    let is_times = |&column: &usize| {
        let clocks = sample().filter_map(|row| with_colon(row.cell(column)));
        let mut top = sample().take(20);
        2 * clocks.count() > sample().count()
            && top.any(|row| Heading::new(row.cell(column)).has_word(WORDS))
    };
    let columns: Vec<usize> = (0..table.width().min(16)).filter(is_times).collect();
    if columns.is_empty() {
        return Ok(None);
    }
    let mut new = table.emptied();
    for row in table.rows_from(0) {
        for column in 0..row.width {
            match columns
                .contains(&column)
                .then(|| with_colon(row.cell(column)))
                .flatten()
            {
                Some(clock) => new.push(&clock),
                None => new.push_from(row, column),
            }
        }
        new.end_row(row.line)?;
    }
    Ok(Some(new))
}
