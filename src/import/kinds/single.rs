//! A series with one number for each interval: a price, or a volume with its sign.

use super::found::{self, Found};
use super::several;
use crate::import::cells::unit::{Measure, tidy};
use crate::import::grid::Interval;
use crate::import::quantity::{scale, sign, values};
use crate::import::remark::{Remark, Result};
use crate::import::shape::sheet::Sheet;
use crate::import::timing::slots::Placed;
use crate::import::timing::times;

pub(in crate::import) fn read(sheet: &mut Sheet, notes: &mut Vec<Remark>) -> Result<Found> {
    let choice = found::choose(sheet, notes)?;
    let (rows, timed) = times::rows(sheet, &choice, notes)?;
    let scale = scale::find(sheet, &choice, &rows, notes)?;
    let (mut values, opposed) = values::read(sheet, &choice, &rows, notes)?;
    scale.exchange(&rows, &mut values);
    let columns = std::slice::from_ref(&values);
    let (slots, time_zone) =
        Placed::new(sheet, &choice, (&rows, timed), columns, notes)?.measure()?;
    let intervals = slots.into_iter().map(|slot| Interval {
        opposed: opposed.get(slot.row).copied().unwrap_or(0.0),
        ..Interval::new(slot, values[slot.row])
    });
    let mut intervals: Vec<Interval> = intervals.collect();
    drop((values, opposed));

    if sheet.holds(Measure::Volume) {
        sign::net_directions(sheet, &choice, &rows, &mut intervals);
    }
    found::note_empty_ends(&intervals, notes);
    intervals.retain(|row| row.value.is_some());
    for row in &mut intervals {
        row.value = row
            .value
            .map(|value| scale.unit.convert(value, row.minutes));
        row.opposed = scale.unit.convert(row.opposed, row.minutes);
    }
    let intervals = several::refuse(sheet, &rows, intervals)?;
    Ok(Found::new(
        vec![intervals],
        choice.name,
        scale.unit,
        time_zone,
    ))
}

/// Activated FCR: read as an imbalance is, and then kept apart by direction.
pub(in crate::import) fn read_activation(
    sheet: &mut Sheet,
    notes: &mut Vec<Remark>,
) -> Result<Found> {
    sheet.keep_reserve("FCR", notes);
    let net = read(sheet, notes)?;
    let columns = [1.0, -1.0].map(|sign: f64| {
        let towards = |row: &Interval| Interval {
            value: row
                .value
                .map(|net| tidy((sign * net).max(0.0) + row.opposed)),
            opposed: 0.0,
            ..*row
        };
        net.columns[0].iter().map(towards).collect()
    });
    Ok(Found {
        columns: columns.into(),
        ..net
    })
}
