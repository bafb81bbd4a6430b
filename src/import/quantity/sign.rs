//! Makes an imbalance positive when the system is short.

use std::collections::{HashMap, HashSet};

use super::columns::Choice;
use crate::import::cells::number::is_missing;
use crate::import::cells::pairs;
use crate::import::cells::unit::tidy;
use crate::import::grid::Interval;
use crate::import::options::Sign;
use crate::import::remark::{Remark, Result, quoted};
use crate::import::shape::sheet::Sheet;
use crate::import::table::Row;

/// The sign that a word such as `Deficit` gives to a volume.
pub(in crate::import) fn situation(cell: &str) -> Option<f64> {
    plain_situation(cell).or_else(|| pairs::direction(cell))
}

fn plain_situation(cell: &str) -> Option<f64> {
    let is = |words: &str| words.split(' ').any(|word| word.eq_ignore_ascii_case(cell));
    if is("up upward deficit short shortage defizit unterdeckung unterdeckt") {
        Some(1.0)
    } else if is(
        "down downward surplus long excess überschuss Überschuss überdeckung Überdeckung überdeckt",
    ) {
        Some(-1.0)
    } else {
        is("balanced balance ausgeglichen").then_some(0.0)
    }
}

/// The column that says in words which way each row's volume goes.
fn direction_column<'a>(sheet: &Sheet, choice: &Choice, rows: &[Row<'a>]) -> Option<usize> {
    let filled = rows
        .iter()
        .filter(|row| !is_missing(row.cell(choice.column)));
    let sample: Vec<&Row> = filled.take(200).collect();
    // With several areas side by side, a volume's own is the next one to its right.
    let mut columns = (choice.column..sheet.layout.headings.len()).chain(0..choice.column);
    let is_plain = |&column: &usize| {
        sample
            .iter()
            .any(|row| plain_situation(row.cell(column)).is_some())
    };
    // Other words may be a trend beside volumes that have their own sign.
    let is_only_sign = |&column: &usize| {
        let said = || {
            sample
                .iter()
                .filter_map(|row| Some((situation(row.cell(column))?, row)))
        };
        let is_negative = |row: &Row| row.cell(choice.column).starts_with('-');
        let is_unsigned = || !rows.iter().any(is_negative);
        let has_both = || {
            [1.0, -1.0]
                .iter()
                .all(|sign| said().any(|it| it.0 == *sign))
        };
        let is_in_rows = || {
            let start = sheet.layout.start;
            let time =
                |row: &Row<'a>| [start.date, start.clock].map(|it| it.map(|it| row.cell(it)));
            let times: HashSet<_> = rows.iter().map(time).collect();
            2 * times.len() <= rows.len()
                && said().all(|(sign, row)| sign < 0.0 || !is_negative(row))
        };
        2 * said().count() > sample.len() && has_both() && (is_unsigned() || is_in_rows())
    };
    let found = columns
        .clone()
        .find(is_plain)
        .or_else(|| columns.find(is_only_sign));
    found.filter(|_| choice.down.is_none())
}

pub(in crate::import) fn apply(
    sheet: &Sheet,
    choice: &Choice,
    rows: &[Row],
    values: &mut [Option<f64>],
    notes: &mut Vec<Remark>,
) -> Result<()> {
    if let Some(column) = direction_column(sheet, choice, rows) {
        for (row, value) in rows.iter().zip(values) {
            let cell = row.cell(column);
            *value = match (*value, situation(cell)) {
                (None | Some(0.0), _) => continue,
                // A volume without a direction is a gap.
                (_, Some(0.0)) => None,
                (_, None) if is_missing(cell) => None,
                (Some(volume), Some(sign)) => Some(sign * volume.abs()),
                (_, None) => {
                    let text = format!(
                        "{} says neither deficit nor surplus, nor up or down",
                        quoted(cell)
                    );
                    return Err(Remark::at(row.line, text).into());
                }
            };
        }
        let heading = quoted(&sheet.layout.headings[column].text);
        notes.push(Remark::new(format!("the sign is taken from {heading}")));
        return Ok(());
    }

    // Without this, the volumes of both directions would be taken for upward ones.
    if let Some(column) = sheet
        .layout
        .column_called("direction flowdirection richtung situation")
        && choice.down.is_none()
        && sheet.options.rows.is_none()
        && values.iter().flatten().all(|&value| value >= 0.0)
        && let Some(row) = rows.iter().find(|row| !is_missing(row.cell(column)))
    {
        let text = format!(
            "the volumes have no sign, and the direction {} is not known; write up and down, or deficit and surplus",
            quoted(row.cell(column))
        );
        return Err(Remark::at(row.line, text).into());
    }
    let heading = &choice.heading;
    let is_one_way = choice.down.is_none() && pairs::is_one_way(heading);
    let is_activation = heading
        .has_part("activat aktivier abgerufen netregulation nrvsaldo rzsaldo setpoint sollwert");
    let known = sheet
        .publisher
        .and_then(|it| Some((it.sign(heading)?, it.name)));
    let mut assume = |sign, why: String| {
        let meaning = if sign == Sign::Short {
            "is short"
        } else {
            "has a surplus"
        };
        let text = format!("a positive value is assumed to mean that the system {meaning}, {why}");
        notes.push(Remark::new(text).option("sign", "short|surplus"));
        sign
    };
    let sign = match (sheet.options.sign, known) {
        (Some(sign), _) => sign,
        _ if heading.key == "imbalancemw"
            && choice.down.is_none()
            && !heading.text.contains(['[', '(']) =>
        {
            Sign::Short
        }
        _ if choice.down.is_some() && !heading.has_part("imbalance") => Sign::Short,
        (None, Some((sign, publisher))) if !is_one_way => {
            assume(sign, format!("as {publisher} has it"))
        }
        _ if is_activation && !is_one_way => {
            assume(Sign::Short, "as upward activation does".into())
        }
        _ => {
            let text = format!(
                "the sign of {} is ambiguous: publishers differ in whether a positive value means \
                 that the system is short or has a surplus",
                quoted(&choice.name)
            );
            let line = sheet.header_line();
            return Err(Remark::at(line, text)
                .option("sign", "short|surplus")
                .into());
        }
    };
    if values.iter().flatten().count() >= 96 && values.iter().flatten().all(|&value| value > 0.0) {
        notes.push(Remark::new(
            "every value is positive, so the file may hold volumes without their sign",
        ));
    }
    if sign == Sign::Surplus {
        values
            .iter_mut()
            .flatten()
            .for_each(|value| *value = 0.0 - *value);
    }
    Ok(())
}

/// Nets the volumes of a file that has an upward and a downward row for each time.
pub(in crate::import) fn net_directions(
    sheet: &Sheet,
    choice: &Choice,
    rows: &[Row],
    intervals: &mut Vec<Interval>,
) {
    let Some(column) = direction_column(sheet, choice, rows) else {
        return;
    };
    let directions: HashMap<u32, f64> = rows
        .iter()
        .filter_map(|row| Some((row.line, situation(row.cell(column))?)))
        .collect();
    let direction = |row: &Interval| directions.get(&row.line).copied().unwrap_or(0.0);
    let is_pair = |rows: &[Interval]| matches!(rows, [a, b] if a.minutes == b.minutes && direction(a) * direction(b) < 0.0);
    let times = || intervals.chunk_by(|a, b| a.start == b.start);
    if 2 * times().filter(|rows| is_pair(rows)).count() <= times().count() {
        return;
    }
    let netted = times().flat_map(|rows| match *rows {
        [a, b] if is_pair(rows) => vec![Interval {
            value: a.value.zip(b.value).map(|(a, b)| tidy(a + b)),
            opposed: a
                .value
                .zip(b.value)
                .map_or(0.0, |(a, b)| a.abs().min(b.abs())),
            ..a
        }],
        [alone] => vec![Interval {
            value: None,
            ..alone
        }],
        _ => rows.to_vec(),
    });
    *intervals = netted.collect();
}
