//! Whether a row's only time is the start or the end of its interval.

use super::clock::WallTime;
use crate::import::cells::stamp::Written;
use crate::import::options::Edge;
use crate::import::quantity::columns::Choice;
use crate::import::remark::Remark;
use crate::import::shape::sheet::Sheet;
use crate::series::DAY_SECONDS;

/// Moves a 00:00 that is the last row of its date to the end of that day. Returns whether any is.
pub(in crate::import) fn close_days(times: &mut [WallTime]) -> bool {
    let mut found = false;
    for index in 1..times.len() {
        let (midnight, end) = (times[index].wall, times[index].wall + DAY_SECONDS);
        if midnight % DAY_SECONDS == 0
            && (end - 3600..end).contains(&times[index - 1].wall)
            && times.get(index + 1).is_none_or(|next| next.wall > end)
        {
            (times[index].wall, found) = (end, true);
        }
    }
    found
}

/// Whether the times, which come oldest first, are ends. `closes_days` says that midnight has the
/// date of the day before it, as 24:00 has.
pub(in crate::import) fn are_ends(
    sheet: &Sheet,
    choice: &Choice,
    times: &[WallTime],
    has_lengths: bool,
    closes_days: bool,
    notes: &mut Vec<Remark>,
) -> bool {
    let layout = sheet.layout;
    let mut assume = |is_end: bool, why: &str| {
        let [edge, other] = if is_end {
            ["end", "start"]
        } else {
            ["start", "end"]
        };
        let text = format!("each time is assumed to be the {edge} of its interval, {why}");
        notes.push(Remark::new(text).option("times", other));
        is_end
    };
    if layout.numbering.is_some() {
        return false;
    } else if let Some(edge) = sheet.options.times {
        return edge == Edge::End;
    } else if layout.only_ends {
        return assume(true, "as its heading says");
    } else if !has_lengths && closes_a_range(sheet) {
        return assume(true, "as the range beside it shows");
    }
    let heading = &layout.headings[layout.time_column()];
    let is_plain = match sheet.kind.columns() {
        [] => heading.text == "time" && times.iter().all(|time| time.mark.offset().is_some()),
        plain => plain.contains(&layout.headings[choice.column].text.as_str()),
    };
    let are_starts = has_lengths
        || heading.has_word("from von ab van fra")
        || heading.has_part("start begin anfang debut")
        || is_plain
        || sheet
            .publisher
            .is_some_and(|publisher| publisher.marks_starts);
    let (Some(first), Some(last), false) = (times.first(), times.last(), are_starts) else {
        return false;
    };
    let opening = first.wall % DAY_SECONDS;
    let second = times.iter().find(|time| time.wall != first.wall);
    let step = second.map_or(0, |second| second.wall - first.wall);
    let from = format!("{:02}:{:02}", opening / 3600, opening / 60 % 60);
    if closes_days && opening != 0 {
        assume(true, "since midnight closes each day")
    } else if opening != step
        || !(1..=3600).contains(&step)
        || last.wall - first.wall + step < DAY_SECONDS
    {
        false
    } else if last.wall % DAY_SECONDS != 0 {
        assume(false, &format!("though the first is {from}"))
    } else if step == 3600 && first.mark.offset().is_some() {
        // UTC's days, on a clock that is an hour ahead.
        assume(false, "though they run from 01:00 to 00:00")
    } else {
        assume(true, &format!("since they run from {from} to 00:00"))
    }
}

/// Whether the first row's time is the end of a range in another column on the same clock, and the
/// start of none.
fn closes_a_range(sheet: &Sheet) -> bool {
    let (layout, row) = (sheet.layout, sheet.table.row(sheet.layout.first_row));
    let Some(Written { start: own, .. }) = Written::parse(row.cell(layout.time_column())) else {
        return false;
    };
    let is_utc = |column: usize| layout.headings[column].has_word("utc");
    let beside = layout.time_columns.iter().copied();
    let ranges = beside
        .filter(|&column| is_utc(column) == is_utc(layout.time_column()))
        .filter_map(|column| Written::parse(row.cell(column)))
        .filter_map(|range| range.start.seconds.zip(range.end?.seconds));
    let is_own = |seconds: i32| own.seconds.is_some_and(|own| (own - seconds) % 86_400 == 0);
    own.mark.offset().is_none()
        && ranges.clone().any(|(_, end)| is_own(end))
        && !ranges.clone().any(|(start, _)| is_own(start))
}
