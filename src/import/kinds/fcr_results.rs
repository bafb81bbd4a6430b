//! FCR's price and demand for each 4-hour block: from the operators' own tables, or from any table
//! with times. A block's two numbers are repeated in each of its hours.

use std::collections::BTreeMap;

use super::found::{Found, Numbers};
use crate::import::bids::fcr::{self, BLOCK_SECONDS, Block};
use crate::import::cells::heading::Heading;
use crate::import::cells::unit::PRICE_WORDS;
use crate::import::cells::zone::{Zone, instant};
use crate::import::grid::Interval;
use crate::import::options::Options;
use crate::import::quantity::columns::{self, Choice};
use crate::import::remark::{Remark, Result, listed};
use crate::import::shape::sheet::Sheet;
use crate::import::table::Table;
use crate::import::timing::steps::Slot;

/// Nothing if the table is not one of the operators', whose rows have products instead of times.
pub(in crate::import) fn read_products(
    table: &Table,
    options: &Options,
    notes: &mut Vec<Remark>,
) -> Result<Option<Found>> {
    let Some((blocks, source)) = fcr::read(table, options, notes)? else {
        return Ok(None);
    };
    let german = Zone::german();
    let is_shifted = |zone: &&Zone| {
        blocks
            .iter()
            .any(|it| zone.first_at(it.wall) != german.first_at(it.wall))
    };
    if let Some(zone) = options.time_zone.as_ref().filter(is_shifted) {
        let text = format!(
            "FCR's products follow the German clock, and not {}",
            zone.name
        );
        return Err(Remark::new(text).into());
    }
    Ok(Some(Found::new(
        hours(&blocks, notes)?,
        source,
        "€/MW",
        german.name,
    )))
}

/// A table with a row for each block, or for each of its hours or quarter-hours.
pub(in crate::import) fn read(sheet: &mut Sheet, notes: &mut Vec<Remark>) -> Result<Found> {
    if !sheet.layout.is_complete(sheet.table) {
        let text = "each row needs a time of day, or a PRODUCTNAME such as NEGPOS_00_04";
        return Err(Remark::at(sheet.header_line(), text).into());
    }
    let singles = columns::singles(sheet);
    let chosen = [
        column(sheet, &singles, "price", PRICE_WORDS)?,
        column(sheet, &singles, "demand", "demand bedarf")?,
    ];
    let is_for_hour =
        fcr::is_for_hour(&chosen[0].heading).map_err(|error| error.at_line(sheet.header_line()))?;
    let Numbers {
        columns, placed, ..
    } = Numbers::read(sheet, &chosen, notes)?;
    let (german, mut blocks) = (Zone::german(), Vec::new());
    let mut starts: Vec<i64> = placed.slots.iter().map(|(slot, _)| slot.start).collect();
    starts.sort_unstable();
    let are_blocks = starts
        .windows(2)
        .all(|pair| !(1..=3600).contains(&(pair[1] - pair[0])));
    for (slot, _) in &placed.slots {
        let wall = german.wall(slot.start);
        if are_blocks && wall % BLOCK_SECONDS != 0 {
            let text = format!("no block starts at {}; {CLOCK}", instant(slot.start));
            return Err(Remark::at(slot.line, text)
                .option("time_zone", "ZONE")
                .into());
        }
        let (price, demand) = match (columns[0][slot.row], columns[1][slot.row]) {
            (Some(price), Some(demand)) => (price, demand),
            (None, _) => continue,
            (_, None) => return Err(Remark::at(slot.line, "the price has no demand").into()),
        };
        let within = wall - i64::from(placed.are_ends);
        let wall = within - within.rem_euclid(BLOCK_SECONDS);
        blocks.push(Block {
            wall,
            price,
            is_for_hour,
            demand,
            line: slot.line,
        });
    }
    let source = format!("{} and {}", chosen[0].name, chosen[1].name);
    Ok(Found::new(
        hours(&blocks, notes)?,
        source,
        "€/MW",
        placed.time_zone,
    ))
}

const CLOCK: &str = "FCR's blocks start at midnight and every 4 hours on the German clock";

/// The one column whose heading has one of the words. The option `column` settles a tie.
fn column(sheet: &Sheet, singles: &[Choice], noun: &str, words: &str) -> Result<Choice> {
    let mut found: Vec<&Choice> = singles
        .iter()
        .filter(|it| it.heading.has_part(words))
        .collect();
    if let Some(wanted) = sheet.options.column.as_deref().filter(|_| found.len() > 1) {
        found.retain(|it| it.heading.has_phrase(&Heading::new(wanted)));
    }
    let line = sheet.header_line();
    let remark = match found[..] {
        [only] => return Ok(only.clone()),
        [] => {
            let names = listed(sheet.layout.headings.iter().map(|it| &it.text));
            let text =
                format!("FCR results need a price and a demand, but no {noun} is among {names}");
            Remark::at(line, text)
        }
        _ => {
            let names = listed(found.iter().map(|it| &it.name));
            Remark::at(line, format!("the {noun} could be any of {names}")).option("column", "TEXT")
        }
    };
    Err(remark.into())
}

/// The prices and the demands, for each hour of each block.
fn hours(blocks: &[Block], notes: &mut Vec<Remark>) -> Result<Vec<Vec<Interval>>> {
    let mut known = BTreeMap::<i64, &Block>::new();
    let german = Zone::german();
    for block in blocks {
        let first = *known.entry(block.wall).or_insert(block);
        let text = if (first.price, first.demand) != (block.price, block.demand) {
            format!(
                "the block from {} has {} € for {} MW here, but {} € for {} MW in line {}; {CLOCK}",
                instant(german.first_at(block.wall)),
                block.price,
                block.demand,
                first.price,
                first.demand,
                first.line
            )
        } else if block.demand <= 0.0 {
            format!("the demand is {} MW, but must be more than 0", block.demand)
        } else {
            continue;
        };
        return Err(Remark::at(block.line, text).into());
    }
    if known.is_empty() {
        return Err(Remark::new("no block has a price").into());
    } else if blocks.iter().any(|block| block.is_for_hour) {
        notes.push(Remark::new(
            "the prices are for an hour, and are multiplied by their block's hours",
        ));
    }
    let mut columns = vec![Vec::new(), Vec::new()];
    for block in known.into_values() {
        let [from, to] = [block.wall, block.wall + BLOCK_SECONDS].map(|it| german.first_at(it));
        let price = block.price
            * if block.is_for_hour {
                ((to - from) / 3600) as f64
            } else {
                1.0
            };
        for start in (from..to).step_by(3600) {
            let slot = Slot {
                start,
                minutes: 60,
                line: block.line,
                row: 0,
            };
            columns[0].push(Interval::new(slot, Some(price)));
            columns[1].push(Interval::new(slot, Some(block.demand)));
        }
    }
    Ok(columns)
}
