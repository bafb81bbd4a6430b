//! FCR's results and bid lists, as regelleistung.net publishes them. The results have a row for each
//! block, with each country's price and demand. A list has a row for each bid, with its country's price.

use std::collections::{BTreeMap, BTreeSet};

use super::cells::{Asides, Cells, Habits};
use super::columns::{Header, SETTLEMENT_PRICE, heads_products};
use super::options;
use super::rows::PREAMBLE_ROWS;
use crate::import::cells::heading::Heading;
use crate::import::cells::unit::Unit;
use crate::import::options::Options;
use crate::import::remark::{ImportError, Remark, Result, counted, listed, quoted};
use crate::import::table::{Row, Table};
use crate::series::{DAY_SECONDS, Series};

pub(in crate::import) const BLOCK_SECONDS: i64 = 4 * 3600;

/// One country's result for one block.
pub(in crate::import) struct Block {
    /// Its start on the German clock, in seconds since 1970.
    pub wall: i64,
    pub price: f64,
    /// Whether the price is for each of its hours, and not for the whole of it.
    pub is_for_hour: bool,
    pub demand: f64,
    pub line: u32,
}

/// Whether a heading's price is for each hour. Without a unit it is for the block, as is usual.
pub(in crate::import) fn is_for_hour(heading: &Heading) -> Result<bool> {
    let is_foreign = Unit::in_text(&format!("{} MWh", heading.text.replace("MW", "")))
        .and_then(Unit::currency)
        .is_some();
    if is_foreign || heading.has_word("kw kwh gw ct cent") {
        let text = format!(
            "the unit of {} must be [EUR/MW] for the whole block, or [(EUR/MW)/h]",
            quoted(&heading.text)
        );
        return Err(Remark::new(text).into());
    }
    Ok(heading.has_part("mwh mwperh"))
}

struct Columns {
    headings: Vec<Heading>,
    day: usize,
    product: usize,
    tender: Option<usize>,
    price: usize,
    is_for_hour: bool,
    /// The demand, or in a list the MW that a bid won.
    volume: usize,
    /// A list's column of countries.
    country: Option<usize>,
    is_list: bool,
}

fn unknown_country(wanted: &str, known: impl IntoIterator<Item = String>) -> ImportError {
    let text = format!(
        "there is no price for {}, only for {}",
        quoted(wanted),
        listed(known)
    );
    Remark::new(text).option("column", "COUNTRY").into()
}

impl Columns {
    /// Nothing if the row is not a header of the operators'.
    fn of(row: Row, wanted: &str) -> Result<Option<Self>> {
        let Some((product, _)) = row.filled().find(|(_, cell)| heads_products(cell)) else {
            return Ok(None);
        };
        let headings = Vec::from_iter((0..row.width).map(|column| Heading::new(row.cell(column))));
        let header = Header(&headings);
        let areas = headings.iter().enumerate();
        let areas: Vec<(usize, &str)> = areas
            .filter_map(|(at, it)| Some((at, it.key.split_once(SETTLEMENT_PRICE)?.0)))
            .collect();
        let missing = |name: &str| {
            Remark::new(format!(
                "there is no column {}",
                quoted(&name.to_uppercase())
            ))
        };
        let (price, volume, is_list) = match areas[..] {
            [] if headings
                .iter()
                .any(|it| it.has_part("capacityprice energyprice")) =>
            {
                let text = "this has no SETTLEMENTCAPACITY_PRICE, so it is not FCR's; the lists and results of aFRR are bids";
                return Err(Remark::new(text).into());
            }
            [] => return Ok(None),
            [(price, "")] => {
                let won = header.only(|it| it.key.starts_with("allocatedcapacity"))?;
                (
                    price,
                    won.ok_or_else(|| missing("allocated_capacity_[MW]"))?,
                    true,
                )
            }
            _ => {
                // The common price of the countries without congestion has no demand of its own.
                let countries = areas.iter().filter(|it| it.1 != "crossborder");
                let is_wanted = |it: &&(usize, &str)| {
                    options::country(it.1) == wanted || format!("#{}", it.0 + 1) == wanted
                };
                let &(price, area) = countries.clone().find(is_wanted).ok_or_else(|| {
                    unknown_country(wanted, countries.map(|it| options::country(it.1)))
                })?;
                let demand = header.called(&format!("{area}demandmw {area}demand"))?;
                (
                    price,
                    demand.ok_or_else(|| missing(&format!("{area}_demand_[MW]")))?,
                    false,
                )
            }
        };
        Ok(Some(Self {
            day: header.day()?,
            product,
            tender: header.called("tendernumber")?,
            price,
            is_for_hour: is_for_hour(&headings[price])?,
            volume,
            country: header.called("country")?.filter(|_| is_list),
            is_list,
            headings,
        }))
    }
}

/// The blocks of one country, and the headings that they are from. Nothing if the table has no
/// header of the operators'.
pub(in crate::import) fn read(
    table: &Table,
    options: &Options,
    notes: &mut Vec<Remark>,
) -> Result<Option<(Vec<Block>, String)>> {
    let wanted = Heading::new(options.column.as_deref().unwrap_or("DE"));
    let mut reader = Reader {
        wanted: options::country(
            wanted
                .key
                .split_once(SETTLEMENT_PRICE)
                .map_or(&*wanted.text, |it| it.0),
        ),
        habits: Habits::new(options),
        blocks: Vec::new(),
        listed: BTreeMap::new(),
        countries: BTreeSet::new(),
        later_tenders: Vec::new(),
        other_products: Vec::new(),
    };
    let texts = options.rows.iter().flat_map(|rows| rows.split('&'));
    let is_kept = |row: Row| {
        texts.clone().all(|text| {
            row.filled()
                .any(|(_, cell)| cell.eq_ignore_ascii_case(text.trim()))
        })
    };
    let (mut columns, mut asides) = (None::<Columns>, Asides::default());
    for (index, row) in table.rows_from(0).enumerate() {
        let at_line = |error: ImportError| error.at_line(row.line);
        if let Some(header) = Columns::of(row, &reader.wanted).map_err(at_line)? {
            columns = Some(header);
        } else if let Some(columns) = &columns {
            if !asides.take(row, row.line, [columns.day, columns.product])? && is_kept(row) {
                let cells = Cells {
                    table,
                    headings: &columns.headings,
                    row,
                };
                reader.read(cells, columns).map_err(at_line)?;
            }
        } else if index >= PREAMBLE_ROWS {
            break;
        }
    }
    let Some(columns) = columns else {
        return Ok(None);
    };
    let [price, volume] = [columns.price, columns.volume].map(|it| &columns.headings[it].text);
    let source = match columns.country {
        Some(_) => format!("{price} and {volume} of {}", reader.wanted),
        None => format!("{price} and {volume}"),
    };
    notes.extend(asides.note());
    Ok(Some((reader.finish(notes)?, source)))
}

struct Reader {
    /// The country's code.
    wanted: String,
    habits: Habits,
    blocks: Vec<Block>,
    /// A list's blocks by their start, each with the MW that were won so far.
    listed: BTreeMap<i64, Block>,
    countries: BTreeSet<String>,
    /// The lines that are passed over.
    later_tenders: Vec<u32>,
    other_products: Vec<u32>,
}

impl Reader {
    fn read(&mut self, cells: Cells, columns: &Columns) -> Result<()> {
        let (row, line) = (cells.row, cells.row.line);
        if row
            .filled()
            .any(|(column, _)| column >= columns.headings.len())
        {
            return Err(Remark::new("the row has more cells than the header").into());
        }
        if let Some(column) = columns.country {
            let country = options::country(row.cell(column));
            if country.is_empty() {
                return Err(cells.fault(column, "is not a country"));
            } else if country != self.wanted {
                self.countries
                    .extend((self.countries.len() < 100).then_some(country));
                return Ok(());
            }
        }
        // A second tender buys what a country still lacks, hours after the gate that bidders meet.
        if let Some(column) = columns.tender
            && self
                .habits
                .number(cells, column)?
                .is_some_and(|tender| tender > 1.0)
        {
            self.later_tenders.push(line);
            return Ok(());
        }
        let hours = hours(row.cell(columns.product));
        let (from, to) = hours
            .ok_or_else(|| cells.fault(columns.product, "is not a product such as NEGPOS_00_04"))?;
        if to - from != 4 || from % 4 != 0 {
            self.other_products.push(line);
            return Ok(());
        }
        let wall = self.habits.day(cells, columns.day)?.0 * DAY_SECONDS + from * 3600;
        if !Series::STARTS.contains(&wall) {
            return Err(cells.fault(columns.day, "is not between 1970 and 2200"));
        }
        let Some(price) = self.habits.number(cells, columns.price)? else {
            return Ok(());
        };
        let demand = self
            .habits
            .number(cells, columns.volume)?
            .filter(|&mw| mw >= 0.0);
        let demand =
            demand.ok_or_else(|| cells.fault(columns.volume, "is not a volume of 0 MW or more"))?;
        let block = Block {
            wall,
            price,
            is_for_hour: columns.is_for_hour,
            demand,
            line,
        };
        if !columns.is_list {
            self.blocks.push(block);
        } else if demand > 0.0 {
            let known = self.listed.entry(wall).or_insert(Block {
                demand: 0.0,
                ..block
            });
            known.demand += demand;
            if known.price != price {
                let text = format!(
                    "differs from the same block's {} in line {}",
                    known.price, known.line
                );
                return Err(cells.fault(columns.price, &text));
            }
        }
        Ok(())
    }

    fn finish(mut self, notes: &mut Vec<Remark>) -> Result<Vec<Block>> {
        if !self.listed.is_empty() {
            let text = "a bid list does not give the demand, so the MW that the country's bids won stand for it";
            notes.push(Remark::new(text));
        }
        self.blocks.extend(self.listed.into_values());
        if self.blocks.is_empty() && !self.countries.is_empty() {
            return Err(unknown_country(&self.wanted, self.countries));
        } else if let (true, Some(&line)) = (self.blocks.is_empty(), self.other_products.first()) {
            return Err(Remark::at(line, "the product is not a block of 4 hours").into());
        }
        for (lines, what) in [
            (self.later_tenders, "of a second tender"),
            (
                self.other_products,
                "of products other than blocks of 4 hours",
            ),
        ] {
            notes.extend(lines.first().map(|&line| {
                let rows = counted(lines.len(), "row");
                Remark::at(line, format!("passed over {rows} {what}, from here on"))
            }));
        }
        Ok(self.blocks)
    }
}

/// The first hour of a product such as `NEGPOS_00_04`, and the hour at which it ends.
fn hours(product: &str) -> Option<(i64, i64)> {
    let mut parts = product.split(['_', ' ', '-']);
    parts
        .next()
        .filter(|ways| ways.eq_ignore_ascii_case("negpos"))?;
    let mut hour = || parts.next()?.parse::<u8>().ok().filter(|&hour| hour <= 24);
    let (from, to) = (hour()?, hour()?);
    (from < to && parts.next().is_none()).then_some((from.into(), to.into()))
}
