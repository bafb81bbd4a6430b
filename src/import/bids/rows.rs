//! One file's rows, table by table, as auctions.

use super::auctions::Auctions;
use super::cells::{Asides, Cells, Habits};
use super::columns::{CapacityPrice, Columns, Prices, heads_products, other_table};
use super::drafts::Drafts;
use super::options::{ALL, Options};
use super::selection::{COUNTRY, RESERVE, Selection};
use crate::import::cells::number::is_missing;
use crate::import::remark::{Remark, Result};
use crate::import::table::{Row, Table};
use crate::market::Auction;
use crate::series::{Clock, Product};

/// A header is looked for in this many rows.
pub(super) const PREAMBLE_ROWS: usize = 50;

/// What a file holds.
pub(super) struct Found<'a> {
    pub lists: Auctions,
    pub country: Selection<'a>,
    pub reserve: Selection<'a>,
    /// The rows that were read, without those of other countries and reserves.
    pub rows: u64,
    pub notes: Vec<Remark>,
}

impl<'a> Found<'a> {
    pub fn new(options: &'a Options) -> Self {
        Self {
            lists: Auctions::default(),
            country: Selection::new(COUNTRY, options.country.as_deref()),
            reserve: Selection::new(RESERVE, options.reserve.as_deref()),
            rows: 0,
            notes: Vec::new(),
        }
    }

    pub fn is_mixed(&self) -> bool {
        self.country.is_mixed() || self.reserve.is_mixed()
    }

    pub fn check_labels(&self) -> Result<()> {
        self.country.check().and_then(|()| self.reserve.check())
    }
}

/// Turns the reason why a table is not read into a note.
pub(super) fn passed_over(reason: Remark) -> Remark {
    reason.and("; it was passed over")
}

pub(super) struct Rows<'a> {
    pub found: Found<'a>,
    /// What a sheet that does not fit is instead, if that is known.
    pub other_table: Option<Remark>,
    columns: Option<Columns>,
    habits: Habits,
    drafts: Drafts,
    asides: Asides,
    /// The last row's days and product as written, and its auction.
    last: Option<([String; 3], Product)>,
    clock: Clock,
}

impl<'a> Rows<'a> {
    pub fn new(options: &'a Options) -> Self {
        Self {
            found: Found::new(options),
            other_table: None,
            columns: None,
            habits: Habits::new(&options.table),
            drafts: Drafts::default(),
            asides: Asides::default(),
            last: None,
            clock: Clock::german(),
        }
    }

    pub fn has_header(&self) -> bool {
        self.columns.is_some()
    }

    /// The rows so far. An auction takes the memory of several, and counts for as many at least.
    pub fn weight(&self) -> u64 {
        let auctions = self.drafts.len() + self.found.lists.len();
        self.found.rows.max(16 * auctions as u64)
    }

    /// Whether a sheet has a header of its own, or goes on under the last one.
    pub fn fits(&mut self, table: &Table) -> bool {
        let is_header =
            |row: &Row| other_table(*row).is_some() || !matches!(Columns::of(*row), Ok(None));
        let header = table.rows_from(0).take(PREAMBLE_ROWS).find(is_header);
        if let Some((row, what)) = header.and_then(|row| Some((row, other_table(row)?))) {
            self.other_table.get_or_insert(Remark::at(row.line, what));
            return false;
        }
        let is_bid = |row: Row| {
            let product = (self.columns.as_ref()).map(|columns| row.cell(columns.product));
            let way = product.and_then(|product| product.get(..3));
            way.is_some_and(|way| {
                way.eq_ignore_ascii_case("pos") || way.eq_ignore_ascii_case("neg")
            })
        };
        header.is_some() || table.rows_from(0).take(PREAMBLE_ROWS).any(is_bid)
    }

    /// Reads a sheet, or a stretch of text that has `lines_before` it.
    pub fn add(&mut self, table: &Table, lines_before: u32, is_new_sheet: bool) -> Result<()> {
        let mut columns = self.columns.take();
        let mut is_preamble = is_new_sheet;
        for row in table.rows_from(0) {
            let line = row.line.saturating_add(lines_before);
            let product = columns.as_ref().map(|columns| row.cell(columns.product));
            if (is_preamble || product.is_none_or(heads_products))
                && let Some(header) = Columns::of(row).map_err(|error| error.at_line(line))?
            {
                self.note_header(&header);
                (columns, is_preamble) = (Some(header), false);
                continue;
            }
            // A title has no product.
            is_preamble &= product.is_none_or(str::is_empty);
            if let (Some(columns), false) = (&columns, is_preamble) {
                let cells = Cells {
                    table,
                    headings: &columns.headings,
                    row,
                };
                self.read(cells, columns, line)
                    .map_err(|error| error.at_line(line))?;
            }
        }
        self.columns = columns;
        Ok(())
    }

    fn note_header(&mut self, columns: &Columns) {
        // A workbook's next sheet may go on with the same auction, which then has two runs.
        self.drafts.interrupt();
        let text = match columns.prices {
            Prices::Results {
                has_energy: true, ..
            } => {
                "passed over the energy prices, since their marginal price is the highest bid and not a price that was paid"
            }
            Prices::List { .. }
                if columns.country.is_none() && self.found.country.wanted().is_some() =>
            {
                "there is no column COUNTRY, so all bids are read"
            }
            _ => return,
        };
        if self.found.notes.is_empty() {
            self.found.notes.push(Remark::new(text));
        }
    }

    fn read(&mut self, cells: Cells, columns: &Columns, line: u32) -> Result<()> {
        let row = cells.row;
        if self
            .asides
            .take(row, line, [columns.day, columns.product])?
        {
            return Ok(());
        }
        if let Some((column, _)) = row.filled().find(|it| it.0 >= columns.headings.len()) {
            let text = format!("has a cell in column {}, which has no heading", column + 1);
            return Err(Remark::new(text).into());
        }
        if let Some(column) = columns.reserve
            && !self.found.reserve.keeps(row.cell(column), line)?
        {
            return Ok(());
        }
        match columns.prices {
            Prices::Results { ref countries, .. } => {
                self.read_result(cells, columns, line, countries)
            }
            Prices::List {
                volume,
                capacity,
                energy,
            } => {
                if let Some(column) = columns.country
                    && !self.found.country.keeps(row.cell(column), line)?
                {
                    return Ok(());
                }
                let auction = self.auction(cells, columns)?;
                self.read_bid(cells, auction, line, volume, capacity, energy)
            }
        }
    }

    fn auction(&mut self, cells: Cells, columns: &Columns) -> Result<Product> {
        let row = cells.row;
        let last_day = columns.last_day.filter(|&it| !row.cell(it).is_empty());
        let last_day = last_day.unwrap_or(columns.day);
        let written = [columns.day, last_day, columns.product].map(|column| row.cell(column));
        if let Some((_, auction)) = self.last.as_ref().filter(|(last, _)| *last == written) {
            return Ok(*auction);
        }
        let day = self.habits.day(cells, columns.day)?;
        if self.habits.day(cells, last_day)? != day {
            return Err(cells.fault(last_day, "is a later day, but only daily auctions are read"));
        }
        let auction = cells.auction(columns.product, day, &self.clock)?;
        self.last = Some((written.map(String::from), auction));
        Ok(auction)
    }

    /// In €/MW/h.
    fn capacity_price(
        &mut self,
        cells: Cells,
        auction: Product,
        price: CapacityPrice,
    ) -> Result<Option<f64>> {
        let hours = match auction.products {
            _ if !price.is_for_product => 1.0,
            products @ ..=24 => f64::from(24 / products),
            _ => 0.25,
        };
        Ok(self
            .habits
            .number(cells, price.column)?
            .map(|it| it / hours))
    }

    fn read_bid(
        &mut self,
        cells: Cells,
        auction: Product,
        line: u32,
        volume: usize,
        capacity: Option<CapacityPrice>,
        energy: Option<[usize; 2]>,
    ) -> Result<()> {
        let mw = self.habits.number(cells, volume)?.filter(|&mw| mw >= 0.0);
        let mw = mw.ok_or_else(|| cells.fault(volume, "is not a volume of 0 MW or more"))?;
        self.found.rows += 1;
        if mw == 0.0 {
            return Ok(());
        }
        if let Some(price) = capacity {
            let price = self.capacity_price(cells, auction, price)?;
            self.drafts.add(auction, line, price, mw);
        }
        if let Some([column, payer]) = energy {
            let cost = match self.habits.number(cells, column)? {
                Some(0.0) => Some(0.0),
                Some(..0.0) => {
                    return Err(
                        cells.fault(column, "has a sign, which the payment direction gives")
                    );
                }
                Some(price) => Some(price * cells.payment_sign(payer)?),
                None => None,
            };
            let market = Auction::Energy;
            self.drafts
                .add(Product { market, ..auction }, line, cost, mw);
        }
        Ok(())
    }

    fn read_result(
        &mut self,
        cells: Cells,
        columns: &Columns,
        line: u32,
        all: &[(String, [CapacityPrice; 3])],
    ) -> Result<()> {
        let is_filled = |prices: &[CapacityPrice; 3]| {
            (prices.iter()).any(|price| !is_missing(cells.row.cell(price.column)))
        };
        let (wanted, mut chosen) = (self.found.country.wanted(), None);
        for (country, prices) in all.iter().filter(|(_, prices)| is_filled(prices)) {
            // The total is one more country only where it is asked for, or there is no other.
            if country == ALL && wanted.is_none() && all.len() > 1 {
                continue;
            }
            self.found.country.meet(country.clone(), line);
            if wanted.is_none_or(|wanted| wanted == country) {
                chosen = Some(*prices);
            }
        }
        let Some(prices) = chosen.filter(|_| !self.found.is_mixed()) else {
            return Ok(());
        };
        let auction = self.auction(cells, columns)?;
        let [lowest, mean, marginal] = prices.map(|price| {
            let value = self.capacity_price(cells, auction, price)?;
            value.ok_or_else(|| cells.fault(price.column, "is not a price"))
        });
        self.found.rows += 1;
        let added = self
            .found
            .lists
            .of(auction)
            .result(auction, [lowest?, mean?, marginal?]);
        added.map_err(|error| Remark::new(error.to_string()).into())
    }

    pub fn finish(mut self) -> Result<Found<'a>> {
        self.found.check_labels()?;
        (self.drafts).finish(&mut self.found.lists, &mut self.found.notes)?;
        self.found.notes.extend(self.asides.note());
        self.found.notes.extend(self.other_table.map(passed_over));
        Ok(self.found)
    }
}
