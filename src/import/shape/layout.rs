//! Where a table's header, its data and its times are.

use std::collections::HashSet;

use super::periods::Numbering;
use crate::import::cells::heading::Heading;
use crate::import::cells::number::{Number, is_missing};
use crate::import::cells::stamp::Written;
use crate::import::cells::unit::Unit;
use crate::import::cells::zone::Mark;
use crate::import::remark::{Remark, Result, quoted};
use crate::import::table::{Row, Table};

/// The rows from the top that decide the separator and the columns' roles.
pub(in crate::import) const SAMPLE_ROWS: usize = 400;

const TIME_WORDS: &str = "time date datum zeit mtu period interval unix epoch stamp utc start";
const END_WORDS: &str = "to bis end ende ending until till endtime enddate endzeit enddatum";
/// Times that say when a row was written, and not what it is about.
pub(in crate::import) const RECORD_WORDS: &str =
    "update created publish modified publication retrieved export";

/// The columns that hold one end of each interval.
#[derive(Clone, Copy, Debug, Default)]
pub(in crate::import) struct Columns {
    /// Dates, with or without a time of day.
    pub date: Option<usize>,
    pub clock: Option<usize>,
}

impl Columns {
    fn any(self) -> Option<usize> {
        self.clock.or(self.date)
    }
}

pub(in crate::import) struct Layout {
    /// The index of the first row of data.
    pub first_row: usize,
    /// The indexes of the header's rows. The rows before them are titles.
    pub header: Vec<usize>,
    pub headings: Vec<Heading>,
    pub start: Columns,
    pub end: Columns,
    /// Whether the only times are headed as ends. They are then in `start`.
    pub only_ends: bool,
    /// Whether dates are counts of days or seconds.
    pub counted: bool,
    /// Whether the rows have a time of day, or the number of one.
    has_times: bool,
    /// Where periods are numbered. Their column is then `start.clock`.
    pub numbering: Option<Numbering>,
    pub zone_column: Option<usize>,
    /// All columns of times and zones, in use or not.
    pub time_columns: Vec<usize>,
}

/// What the sampled cells of a column are.
#[derive(Clone, Default)]
struct Census<'a> {
    filled: usize,
    dates: usize,
    clocks: usize,
    counts: usize,
    marks: usize,
    with_offset: bool,
    with_time_of_day: bool,
    distinct: HashSet<&'a str>,
}

impl<'a> Census<'a> {
    fn of(rows: impl Iterator<Item = Row<'a>>) -> Vec<Self> {
        let mut columns = Vec::new();
        for row in rows.take(SAMPLE_ROWS) {
            columns.resize(columns.len().max(row.width), Self::default());
            for (column, cell) in row.filled() {
                let census = &mut columns[column];
                census.filled += 1;
                census.distinct.insert(cell);
                if let Some(Written { start, .. }) = Written::parse(cell) {
                    census.dates += usize::from(start.date.is_some());
                    census.clocks += usize::from(start.date.is_none());
                    census.with_offset |= start.mark.offset().is_some();
                    census.with_time_of_day |= start.seconds.is_some_and(|seconds| seconds > 0);
                } else if Written::from_count(cell).is_some() {
                    census.counts += 1;
                    census.with_time_of_day |= cell.contains(['.', ',']) || cell.len() > 8;
                } else if !cell.starts_with(['+', '-']) || cell.contains(':') {
                    census.marks += usize::from(Mark::parse(cell).is_some());
                }
            }
        }
        columns
    }
}

impl Layout {
    pub fn of(table: &Table) -> Result<Self> {
        if table.len() == 0 {
            return Err(Remark::new("the file is empty").into());
        }
        let (anchor, first_row) = first_data(table).ok_or_else(|| no_times(table))?;
        let header = header_rows(table, first_row, anchor);
        let census = Census::of(table.rows_from(first_row));
        let headings = headings(table, &header, census.len());

        let most = census.iter().map(|c| c.dates + c.clocks + c.counts).max();
        let is_most = |count: usize| count > 0 && 2 * count >= most.unwrap_or(0);
        let columns = |is_it: &dyn Fn(&Census, &Heading) -> bool| -> Vec<usize> {
            let all = 0..census.len();
            // A spreadsheet may have turned some of a column's values into dates.
            let is_values = |c: usize| Unit::in_heading(&headings[c]).is_some() && c != anchor;
            all.filter(|&c| is_it(&census[c], &headings[c]) && !is_values(c))
                .collect()
        };
        let clocks = columns(&|c, _| is_most(c.clocks) && c.clocks > c.dates);
        let mut dates = columns(&|c, h| {
            let are_dates =
                2 * c.dates > c.filled || (c.dates >= c.clocks.max(1) && h.has_part(TIME_WORDS));
            are_dates && (is_most(c.dates) || !clocks.is_empty())
        });
        let counted = dates.is_empty() && census.iter().any(|c| is_most(c.counts));
        if counted {
            dates = columns(&|c, h| {
                is_most(c.counts)
                    && (h.key.is_empty()
                        || h.has_part(TIME_WORDS)
                        || h.has_word("t ts von from")
                        || h.has_word(END_WORDS))
            });
        }
        let zones = columns(&|c, _| is_most(c.marks));
        let is_end = |column: usize| {
            headings[column].has_word(END_WORDS) && !headings[column].has_word("from von")
        };

        // Of two columns with the same times, the one that needs no guess at its clock is better.
        let pick = |columns: &[usize], ends: bool| {
            let found = columns
                .iter()
                .copied()
                .filter(|&column| is_end(column) == ends);
            let found = found.filter(|&column| !headings[column].has_part(RECORD_WORDS));
            found.rev().max_by_key(|&column| {
                let is_exact = census[column].with_offset || headings[column].has_word("utc");
                (
                    2 * census[column].distinct.len()
                        > census[column].dates + census[column].clocks,
                    is_exact,
                )
            })
        };
        let edge = |ends| {
            let date = pick(&dates, ends);
            let is_whole = date.is_some_and(|date| census[date].with_time_of_day);
            let clock = pick(&clocks, ends).filter(|_| !is_whole);
            Columns { date, clock }
        };
        let (mut start, mut end) = (edge(false), edge(true));
        let has_times =
            |c: Columns| c.clock.is_some() || c.date.is_some_and(|d| census[d].with_time_of_day);
        let only_ends = start.any().is_none() || (!has_times(start) && has_times(end));
        if only_ends {
            end.date = end.date.or(start.date);
            start = std::mem::take(&mut end);
        }
        if start.any().is_none() {
            return Err(no_times(table).into());
        }
        let numbering = start.date.filter(|_| !has_times(start)).and_then(|date| {
            let rows = table
                .rows_from(first_row)
                .filter(|row| row.filled().count() > 1);
            Numbering::find(&rows.take(SAMPLE_ROWS).collect::<Vec<_>>(), &headings, date)
        });
        let mut time_columns = [&dates[..], &clocks, &zones].concat();
        if let Some(numbering) = &numbering {
            (start.clock, end) = (Some(numbering.column), Columns::default());
            time_columns.extend(&numbering.all);
        }
        Ok(Self {
            has_times: has_times(start),
            numbering,
            first_row,
            header,
            start,
            end,
            only_ends,
            counted,
            zone_column: zones
                .iter()
                .copied()
                .find(|&column| is_end(column) == only_ends)
                .or(zones.first().copied()),
            time_columns,
            headings,
        })
    }

    /// Whether each row has a day and a time in it.
    pub fn is_complete(&self, table: &Table) -> bool {
        let mut above = table.rows_from(0).take(self.first_row);
        self.has_times && (self.start.date.is_some() || above.any(is_date_alone))
    }

    /// The column that a row of data cannot do without.
    pub fn time_column(&self) -> usize {
        self.start.any().unwrap_or(0)
    }

    pub fn header_line(&self, table: &Table) -> u32 {
        table
            .row(self.header.first().copied().unwrap_or(self.first_row))
            .line
    }

    /// The text of the rows above the header.
    pub fn titles<'a>(&self, table: &'a Table) -> impl Iterator<Item = String> + 'a {
        let count = self.header.first().copied().unwrap_or(self.first_row);
        let text = |row: Row| {
            row.filled()
                .map(|(_, cell)| cell)
                .collect::<Vec<_>>()
                .join(" ")
        };
        table.rows_from(0).take(count).map(text)
    }

    /// The first column whose whole heading is one of the keys.
    pub fn column_called(&self, keys: &str) -> Option<usize> {
        self.headings
            .iter()
            .position(|heading| heading.is_one_of(keys))
    }
}

fn no_times(table: &Table) -> Remark {
    let sample = || table.rows_from(0).take(SAMPLE_ROWS);
    let is_one_column = sample().all(|row| row.filled().count() == 1);
    let is_time = |row: &Row| row.filled().any(|(_, cell)| Written::parse(cell).is_some());
    if is_one_column && 2 * sample().filter(is_time).count() >= sample().count() {
        return Remark::new("the file has a column of times, but no column of values");
    }
    let hint = match is_one_column && table.separator.is_some() {
        true => ", and no comma, semicolon, tab or bar separates columns",
        false => "",
    };
    let row = table.row(table.len().min(2) - 1);
    let cells: Vec<&str> = row.filled().map(|(_, cell)| cell).take(4).collect();
    let text = format!(
        "found no rows of data with a time such as 2024-01-31T13:00+01:00 or 31.01.2024 13:00{hint}; \
         this line starts {}",
        quoted(&cells.join(" | "))
    );
    Remark::at(row.line, text)
}

/// The column with the most times, and the first row that has one there and is no title.
fn first_data(table: &Table) -> Option<(usize, usize)> {
    let census = Census::of(table.rows_from(0).filter(|row| row.width > 1));
    let most = |count: fn(&Census) -> usize| {
        let columns = census.iter().map(count).enumerate().rev();
        columns
            .max_by_key(|&(_, count)| count)
            .filter(|&(_, count)| count > 0)
    };
    let (written, counts) = (most(|c| c.dates + c.clocks), most(|c| c.counts));
    let written = written.filter(|written| counts.is_none_or(|counts| 4 * written.1 >= counts.1));
    let (anchor, _) = written.or(counts)?;
    let is_timed = |row: Row| match written {
        Some(_) => Written::parse(row.cell(anchor)).is_some(),
        None => Written::from_count(row.cell(anchor)).is_some(),
    };
    let is_data = |index: usize| {
        let row = table.row(index);
        let is_value = |cell| Number::parse(cell).is_some() || is_missing(cell);
        let has_value = row
            .filled()
            .any(|(column, cell)| column != anchor && is_value(cell));
        let run = table.rows_from(index).take(3);
        // Midnight with empty cells beside it is no title, if the rows go on with date and time.
        let seconds = run.clone().map_while(|row| {
            let start = Written::parse(row.cell(anchor))?.start;
            start
                .seconds
                .filter(|_| row.width > 1 && start.date.is_some())
        });
        let seconds: Vec<i32> = seconds.collect();
        is_timed(row)
            && (has_value
                || (seconds.len() == 3 && seconds[0] != seconds[1])
                || run
                    .into_iter()
                    .all(|row| is_timed(row) && !is_date_alone(row)))
    };
    Some((
        anchor,
        (0..table.len().min(SAMPLE_ROWS)).find(|&index| is_data(index))?,
    ))
}

/// Whether a row only says which day the rows below it are.
pub(in crate::import) fn is_date_alone(row: Row) -> bool {
    let mut cells = row.filled().map(|(_, cell)| Written::parse(cell));
    let is_date = |it: Written| {
        it.start.date.is_some() && it.end.is_none() && it.start.seconds.unwrap_or(0) == 0
    };
    cells.next().flatten().is_some_and(is_date) && cells.next().is_none()
}

/// Whether a text names a row that sums up the others.
pub(in crate::import) fn is_total(text: &str) -> bool {
    let is_short = text.len() < 40 && !text.starts_with(|c: char| c.is_ascii_digit());
    let heading = || Heading::new(text);
    (text.contains(char::is_alphabetic)
        && heading().has_part("total sum gesamt mean average mittel"))
        || (is_short
            && heading().has_word("min max minimum maximum avg base baseload peak peakload"))
}

/// The row above the data, and those above it that continue it with names, groups or units.
fn header_rows(table: &Table, first_row: usize, anchor: usize) -> Vec<usize> {
    let is_rule = |row: Row| {
        row.filled()
            .all(|(_, cell)| cell.chars().all(|c| "-=_: ".contains(c)))
    };
    let above = (0..first_row).rev().filter(|&index| {
        let row = table.row(index);
        let is_comment = row.cell(0).starts_with('#') && row.filled().count() == 1;
        !is_rule(row) && !is_date_alone(row) && !is_comment
    });
    let mut rows: Vec<usize> = Vec::new();
    for index in above.take(4) {
        let row = table.row(index);
        let is_title =
            row.filled().count() == 1 && row.filled().all(|(column, _)| column <= anchor);
        let belongs = match rows.last().map(|&below| table.row(below)) {
            // pandas writes the name of the times in a row of its own, under the other names.
            None => {
                !is_title
                    || row.cell(anchor).is_empty()
                    || (index > 0 && table.row(index - 1).cell(anchor).is_empty())
            }
            Some(_) if is_title || row.cell(0).ends_with(':') => false,
            Some(below) => {
                let under_time = below.cell(anchor);
                let is_units = under_time.is_empty()
                    || under_time.starts_with(['[', '(', '-'])
                    || Mark::parse(under_time).is_some()
                    || Heading::new(under_time).has_part("yyyy jjjj hhmm unit einheit");
                let is_damaged_data = below
                    .filled()
                    .any(|(_, cell)| Number::parse(cell).is_some());
                let is_full = row.filled().count() >= below.filled().count().max(3);
                let is_adjacent = row.line + 1 == below.line;
                is_units
                    || (is_adjacent && (row.cell(anchor).is_empty() || is_full || is_damaged_data))
            }
        };
        if !belongs {
            break;
        }
        rows.push(index);
    }
    rows.reverse();
    rows
}

fn headings(table: &Table, header: &[usize], width: usize) -> Vec<Heading> {
    let rows = || header.iter().map(|&index| table.row(index));
    let width = rows().map(|row| row.width).fold(width, usize::max);
    let heading = |column: usize| {
        let mut parts: Vec<&str> = rows().map(|row| row.cell(column)).collect();
        // A group's name stands over the first of its columns only.
        if let [top @ "", below, ..] = &mut parts[..]
            && !below.is_empty()
        {
            let mut left = (0..column)
                .rev()
                .map(|left| table.row(header[0]).cell(left));
            let group = left
                .position(|cell| !cell.is_empty())
                .map(|back| column - 1 - back);
            let group = group.filter(|&group| group > 0);
            *top = group.map_or("", |group| table.row(header[0]).cell(group));
        }
        parts.retain(|part| !part.is_empty());
        parts.dedup();
        Heading::new(&parts.join(" "))
    };
    (0..width).map(heading).collect()
}
