//! The prices of activated energy, up and down: in two columns, or in rows that name a direction.
//! Where nothing was activated there is no price, and that is no gap.

use super::found::{self, Found};
use super::several;
use crate::import::cells::pairs;
use crate::import::grid::Interval;
use crate::import::quantity::columns::Choice;
use crate::import::quantity::{scale, values};
use crate::import::remark::{Remark, Result, quoted};
use crate::import::shape::sheet::Sheet;
use crate::import::table::Row;
use crate::import::timing::slots::Placed;
use crate::import::timing::times;

pub(in crate::import) fn read(sheet: &mut Sheet, notes: &mut Vec<Remark>) -> Result<Found> {
    sheet.keep_reserve("aFRR", notes);
    let choice = found::choose(sheet, notes)?;
    let (rows, timed) = times::rows(sheet, &choice, notes)?;
    let mut unit = String::new();
    let mut prices = |column: usize| -> Result<Vec<Option<f64>>> {
        let single = Choice::single(sheet, column);
        // The downward column would only say the same again.
        let (mut again, is_first) = (Vec::new(), column == choice.column);
        let scale = scale::find(
            sheet,
            &single,
            &rows,
            if is_first { &mut *notes } else { &mut again },
        )?;
        let mut prices = values::as_written(sheet, &single, &rows)?;
        scale.exchange(&rows, &mut prices);
        for price in prices.iter_mut().flatten() {
            *price = scale.unit.convert(*price, 60);
        }
        unit = scale.unit.to_string();
        Ok(prices)
    };
    let columns = match choice.down {
        Some(down) => [prices(choice.column)?, prices(down)?],
        None => by_direction(sheet, &choice, &rows, &prices(choice.column)?)?,
    };
    let placed = Placed::new(sheet, &choice, (&rows, timed), &columns, notes)?;
    let is_sparse = choice.down.is_none();
    let (slots, time_zone) = if is_sparse {
        placed.measure_sparse()?
    } else {
        placed.measure()?
    };
    let columns = columns.into_iter().map(|prices| {
        let intervals = slots
            .iter()
            .map(|&slot| Interval::new(slot, prices[slot.row]));
        several::refuse(sheet, &rows, intervals.collect())
    });
    let columns = columns.collect::<Result<_>>()?;
    Ok(Found {
        is_sparse,
        ..Found::new(columns, choice.name, unit, time_zone)
    })
}

/// One column's prices as two, by the direction that each row names.
fn by_direction(
    sheet: &Sheet,
    choice: &Choice,
    rows: &[Row],
    prices: &[Option<f64>],
) -> Result<[Vec<Option<f64>>; 2]> {
    let names_directions = |&column: &usize| {
        let mut sample = rows.iter().take(200);
        sample.any(|row| pairs::direction(row.cell(column)).is_some())
    };
    let Some(column) = (0..sheet.layout.headings.len()).find(names_directions) else {
        let text = format!(
            "energy prices need an upward and a downward column, or a column of directions, but \
             {} stands alone",
            quoted(&choice.name)
        );
        let remark = Remark::at(sheet.header_line(), text).option("up_column", "TEXT");
        return Err(remark.into());
    };
    let mut both = [vec![None; rows.len()], vec![None; rows.len()]];
    for (index, row) in rows.iter().enumerate().filter(|it| prices[it.0].is_some()) {
        let cell = row.cell(column);
        let sign = pairs::direction(cell).ok_or_else(|| {
            Remark::at(
                row.line,
                format!("{} says neither up nor down", quoted(cell)),
            )
        })?;
        both[usize::from(sign < 0.0)][index] = prices[index];
    }
    Ok(both)
}
