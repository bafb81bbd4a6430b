//! Places a table's rows in time, once for all of its columns.

use super::clock::{self, Clues};
use super::edges;
use super::steps::{self, Slot};
use super::times::{self, Timed};
use crate::import::options::Edge;
use crate::import::quantity::columns::Choice;
use crate::import::remark::{Remark, Result, quoted};
use crate::import::shape::sheet::Sheet;
use crate::import::table::Row;

/// Rows at their instants, without lengths as yet.
pub(in crate::import) struct Placed {
    /// Each with the minutes that it says it lasts.
    pub slots: Vec<(Slot, Option<i64>)>,
    pub are_ends: bool,
    pub time_zone: String,
}

impl Placed {
    /// `columns` has the numbers of the rows, of which one at least must have any.
    pub fn new(
        sheet: &Sheet,
        choice: &Choice,
        (rows, timed): (&[Row], Vec<Timed>),
        columns: &[Vec<Option<f64>>],
        notes: &mut Vec<Remark>,
    ) -> Result<Self> {
        let has_value = |row: usize| columns.iter().any(|values| values[row].is_some());
        let has_values: Vec<bool> = (0..rows.len()).map(has_value).collect();
        if !has_values.contains(&true) {
            let text = format!("no row has a value for {}", quoted(&choice.name));
            return Err(Remark::new(text).into());
        }
        let (mut walls, lengths) = times::wall_times(sheet, rows, &timed, &has_values, notes)?;
        let has_24 = times::has_24(sheet, rows, &timed);
        drop(timed);
        let direction = walls
            .windows(2)
            .map(|pair| (pair[1].wall - pair[0].wall).signum());
        let is_newest_first = direction.sum::<i64>() < 0;
        if is_newest_first {
            walls.reverse();
        }
        let are_ends = if sheet.has_samples {
            sheet.options.times == Some(Edge::End)
        } else {
            let has_lengths = lengths.iter().any(Option::is_some);
            let is_closed =
                !has_lengths && sheet.layout.numbering.is_none() && edges::close_days(&mut walls);
            edges::are_ends(
                sheet,
                choice,
                &walls,
                has_lengths,
                has_24 || is_closed,
                notes,
            )
        };
        let clues = Clues {
            chosen: sheet.options.time_zone.as_ref(),
            labels: &times::zone_labels(sheet, rows[0]),
            publisher: sheet.publisher.and_then(|it| Some((it.name, it.zone?))),
            are_ends,
            are_samples: sheet.has_samples,
        };
        let (instants, time_zone) = clock::resolve(&mut walls, &clues, notes)?;
        let slots = instants
            .into_iter()
            .enumerate()
            .filter_map(|(index, start)| {
                let row = if is_newest_first {
                    rows.len() - 1 - index
                } else {
                    index
                };
                let slot = Slot {
                    start: start?,
                    minutes: 0,
                    line: rows[row].line,
                    row,
                };
                Some((slot, lengths[row]))
            });
        Ok(Self {
            slots: slots.collect(),
            are_ends,
            time_zone,
        })
    }

    /// The rows' intervals, oldest first, and the name of their clock.
    pub fn measure(self) -> Result<(Vec<Slot>, String)> {
        let mut slots = steps::measure(self.slots, self.are_ends)?;
        slots.sort_by_key(|slot| slot.start);
        Ok((slots, self.time_zone))
    }

    /// Likewise where rows may be left out, so that a longer distance is never a longer step.
    pub fn measure_sparse(mut self) -> Result<(Vec<Slot>, String)> {
        let starts = self.slots.iter().map(|(slot, _)| slot.start);
        let divides = |minutes: &i64| starts.clone().all(|start| start % (minutes * 60) == 0);
        let step = [60, 30].into_iter().find(divides).unwrap_or(15);
        for (_, stated) in &mut self.slots {
            stated.get_or_insert(step);
        }
        self.measure()
    }
}
