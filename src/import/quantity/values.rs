//! The chosen column's numbers: their decimal mark, and the two halves of a pair.

use super::columns::Choice;
use super::sign;
use crate::import::cells::number::{Number, is_missing};
use crate::import::cells::unit::{Measure, tidy};
use crate::import::options::{Decimal, Fill};
use crate::import::remark::{Remark, Result, counted, quoted};
use crate::import::shape::sheet::Sheet;
use crate::import::table::Row;

/// Each row's value in the file's unit, with short positive. For a pair of columns, also the
/// volume of each row that went both ways.
pub(in crate::import) fn read(
    sheet: &Sheet,
    choice: &Choice,
    rows: &[Row],
    notes: &mut Vec<Remark>,
) -> Result<(Vec<Option<f64>>, Vec<f64>)> {
    let decimal = decimal_mark(sheet, choice, rows)?;
    let mut values = numbers(rows, choice.column, decimal)?;
    let mut opposed = Vec::new();
    if let Some(down) = choice.down {
        let downs = numbers(rows, down, decimal)?;
        // Some publishers write the downward volume with its sign.
        let is_signed = downs.iter().flatten().all(|&down| down <= 0.0);
        let mut halves = 0;
        for (value, down) in values.iter_mut().zip(downs) {
            let down = down.map(|down| if is_signed { -down } else { down });
            // Filling the whole row with zero would lose the one volume that it has.
            let is_half =
                sheet.options.fill_gaps == Some(Fill::Zero) && value.is_some() != down.is_some();
            halves += usize::from(is_half);
            let absent = is_half.then_some(0.0);
            let pair = value.or(absent).zip(down.or(absent));
            *value = pair.map(|(up, down)| tidy(up - down));
            opposed.push(pair.map_or(0.0, |(up, down)| up.min(down).max(0.0)));
        }
        if halves > 0 {
            let rows = counted(halves, "row");
            notes.push(Remark::new(format!(
                "took an empty volume for zero in {rows} with a volume in the other direction"
            )));
        }
    }
    if sheet.holds(Measure::Volume) {
        sign::apply(sheet, choice, rows, &mut values, notes)?;
    }
    Ok((values, opposed))
}

/// One column's numbers, with no regard to their sign or unit.
pub(in crate::import) fn as_written(
    sheet: &Sheet,
    single: &Choice,
    rows: &[Row],
) -> Result<Vec<Option<f64>>> {
    numbers(rows, single.column, decimal_mark(sheet, single, rows)?)
}

fn numbers(rows: &[Row], column: usize, decimal: Decimal) -> Result<Vec<Option<f64>>> {
    let number = |row: &Row| {
        let cell = row.cell(column);
        let Some(number) = Number::in_cell(*row, column) else {
            if is_missing(cell) {
                return Ok(None);
            }
            return Err(Remark::at(row.line, format!("{} is not a number", quoted(cell))).into());
        };
        let mark = if decimal == Decimal::Point {
            "point"
        } else {
            "comma"
        };
        number.value(decimal).map(Some).ok_or_else(|| {
            let text = format!("{} is not a number with a decimal {mark}", quoted(cell));
            Remark::at(row.line, text)
                .option("decimal", "point|comma")
                .into()
        })
    };
    let values = rows.iter().map(number).collect::<Result<Vec<_>>>()?;

    // Opened with the other decimal mark, a spreadsheet keeps 0.5 as text and makes 12.036 12036.
    let cells = || {
        rows.iter()
            .zip(&values)
            .filter_map(|(row, value)| Some((row, (*value)?)))
    };
    let stored = || cells().filter(|(row, _)| row.is_stored_number(column));
    if let Some((large, value)) = stored().find(|(_, value)| value.abs() >= 1000.0)
        && stored().all(|(_, value)| value.fract() == 0.0)
        && let Some((row, _)) = cells().find(|(_, value)| value.fract() != 0.0)
    {
        let text = format!(
            "{value} may have lost its decimal mark, since the spreadsheet kept {} in line {} as \
             text; use the file as it was downloaded",
            quoted(row.cell(column)),
            row.line
        );
        return Err(Remark::at(large.line, text).into());
    }
    Ok(values)
}

/// The mark that the column's own numbers show, or else that all the other columns show.
fn decimal_mark(sheet: &Sheet, choice: &Choice, rows: &[Row]) -> Result<Decimal> {
    let is_padded = |column: usize| sheet.layout.headings[column].text.ends_with(',');
    if sheet.table.separator == Some(b';') && choice.columns().any(is_padded) {
        let text = "a spreadsheet has split this column at its commas, which turns 1,05 into 1,5; use the file as it was downloaded";
        return Err(Remark::at(sheet.header_line(), text).into());
    }
    if let Some(decimal) = sheet.options.decimal {
        return Ok(decimal);
    }
    let own = || {
        rows.iter()
            .flat_map(|&row| choice.columns().map(move |column| (row, column)))
    };
    if let Some(decimal) = own().find_map(|(row, column)| Number::in_cell(row, column)?.shows()) {
        return Ok(decimal);
    }
    let is_ambiguous = |&(row, column): &(Row, usize)| {
        Number::in_cell(row, column).is_some_and(Number::is_ambiguous)
    };
    let Some((row, column)) = own().find(is_ambiguous) else {
        return Ok(Decimal::Point);
    };
    let cell = row.cell(column);
    let all = rows
        .iter()
        .flat_map(|&row| (0..row.width).map(move |column| (row, column)));
    let mut shown = all.filter_map(|(row, column)| Number::in_cell(row, column)?.shows());
    match shown.next() {
        Some(first) if shown.all(|other| other == first) => Ok(first),
        // A file with decimal commas would not be separated by commas.
        None if sheet.table.separator == Some(b',') && cell.contains('.') => Ok(Decimal::Point),
        _ => {
            let text = format!(
                "{} is ambiguous: nothing in the file shows whether its mark is for decimals or \
                 for thousands",
                quoted(cell)
            );
            Err(Remark::at(row.line, text)
                .option("decimal", "point|comma")
                .into())
        }
    }
}
