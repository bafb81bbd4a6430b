//! The days, products and numbers in a list's cells.

use crate::import::cells::heading::Heading;
use crate::import::cells::number::{Number, is_missing};
use crate::import::cells::stamp::{Written, WrittenDate};
use crate::import::options::{DateOrder, Decimal, Options};
use crate::import::remark::{ImportError, Remark, Result, counted, quoted};
use crate::import::shape::layout::is_total;
use crate::import::table::{Row, Table};
use crate::market::{Auction, Direction};
use crate::series::{Clock, Day, Lists, Product};

/// How a file writes dates and numbers. Where a cell leaves that open, the other cells settle it.
pub(super) struct Habits {
    date_order: Option<DateOrder>,
    decimal: Option<Decimal>,
}

/// A row, and what is known about its cells.
#[derive(Clone, Copy)]
pub(super) struct Cells<'a> {
    pub table: &'a Table,
    pub headings: &'a [Heading],
    pub row: Row<'a>,
}

/// The one value that all have, if there are any.
fn unanimous<T: PartialEq>(mut values: impl Iterator<Item = T>) -> Option<T> {
    let first = values.next()?;
    values.all(|value| value == first).then_some(first)
}

fn written_date(cell: &str, table: &Table) -> Option<WrittenDate> {
    let stamp = Written::parse(cell)
        .or_else(|| Written::from_count_since(cell, table.counts_from_1904))?
        .start;
    // A time of day would mean that the date was moved to another clock.
    stamp.date.filter(|_| stamp.seconds.unwrap_or(0) == 0)
}

/// The order of day and month, if only one makes it a date.
fn shown_order(date: WrittenDate) -> Option<DateOrder> {
    let orders = [DateOrder::DayFirst, DateOrder::MonthFirst];
    match (date, orders.map(|order| date.day(order))) {
        (WrittenDate::Open { dotted: true, .. }, _) | (_, [Some(_), None]) => Some(orders[0]),
        (_, [None, Some(_)]) => Some(orders[1]),
        _ => None,
    }
}

impl Habits {
    pub fn new(options: &Options) -> Self {
        Self {
            date_order: options.date_order,
            decimal: options.decimal,
        }
    }

    pub fn day(&mut self, cells: Cells, column: usize) -> Result<Day> {
        let not_a_day = || cells.fault(column, "is not a day such as 2024-01-31");
        let date = written_date(cells.row.cell(column), cells.table).ok_or_else(not_a_day)?;
        if let WrittenDate::Known(day) = date {
            return Ok(day);
        }
        if self.date_order.is_none() {
            let dates = cells.table.rows_from(0).map(|row| row.cell(column));
            self.date_order = unanimous(
                dates
                    .filter_map(|cell| written_date(cell, cells.table))
                    .filter_map(shown_order),
            );
        }
        let order = self.date_order.ok_or_else(|| {
            let text = cells.about(column, "may start with the day or with the month");
            Remark::new(text).option("date_order", "dmy|mdy")
        })?;
        date.day(order).ok_or_else(not_a_day)
    }

    /// `None` if the cell is empty.
    pub fn number(&mut self, cells: Cells, column: usize) -> Result<Option<f64>> {
        let cell = cells.row.cell(column);
        let value = match plain(cell).filter(|_| self.decimal != Some(Decimal::Comma)) {
            Some(value) => value,
            None if is_missing(cell) => return Ok(None),
            None => self.written(cells, column)?,
        };
        if value.abs() > Lists::MAX_VALUE {
            return Err(cells.fault(column, "is beyond the limit of a million"));
        }
        Ok(Some(value))
    }

    fn written(&mut self, cells: Cells, column: usize) -> Result<f64> {
        let not_a_number = || cells.fault(column, "is not a number");
        let number = Number::in_cell(cells.row, column).ok_or_else(not_a_number)?;
        if number.is_ambiguous() && self.decimal.is_none() {
            let numbers = (cells.table.rows_from(0))
                .flat_map(|row| (0..row.width).filter_map(move |at| Number::in_cell(row, at)));
            let by_separator = (cells.table.separator == Some(b',')
                && !cells.row.cell(column).contains(','))
            .then_some(Decimal::Point);
            self.decimal = unanimous(numbers.filter_map(Number::shows)).or(by_separator);
        }
        let decimal = match self.decimal.or(number.shows()) {
            None if number.is_ambiguous() => {
                let text = cells.about(column, "is another number under each decimal mark");
                return Err(Remark::new(text).option("decimal", "point|comma").into());
            }
            decimal => decimal.unwrap_or(Decimal::Point),
        };
        number.value(decimal).ok_or_else(not_a_number)
    }
}

/// Most cells are a few digits, with a point that cannot be one between thousands.
fn plain(cell: &str) -> Option<f64> {
    let (whole, fraction) = cell.split_once('.').unwrap_or((cell, ""));
    let is_digits = |text: &str| text.bytes().all(|byte| byte.is_ascii_digit());
    let is_plain =
        cell.len() <= 20 && fraction.len() != 3 && is_digits(whole) && is_digits(fraction);
    is_plain.then(|| cell.parse().ok())?
}

impl Cells<'_> {
    fn about(self, column: usize, text: &str) -> String {
        let heading = quoted(&self.headings[column].text);
        match self.row.cell(column) {
            "" => format!("{heading} is empty"),
            cell => format!("{} under {heading} {text}", quoted(cell)),
        }
    }

    /// The error that a cell is empty, or else what `text` says.
    pub fn fault(self, column: usize, text: &str) -> ImportError {
        Remark::new(self.about(column, text)).into()
    }

    /// The row's auction, as if it were for capacity.
    pub fn auction(self, column: usize, day: Day, clock: &Clock) -> Result<Product> {
        let (direction, products, product) = product(self.row.cell(column), clock.quarters_of(day))
            .ok_or_else(|| self.fault(column, "is not a product such as POS_00_04 or NEG_096"))?;
        if product >= products {
            return Err(self.fault(
                column,
                &format!("is past the {products} quarter-hours of {day}"),
            ));
        }
        Ok(Product {
            market: Auction::Capacity,
            direction,
            day,
            products,
            product,
        })
    }

    /// 1 if the operator pays an energy price, and -1 if the bidder does.
    pub fn payment_sign(self, column: usize) -> Result<f64> {
        let cell = self.row.cell(column);
        let is = |name: &str| cell == name || Heading::new(cell).key == Heading::new(name).key;
        match cell {
            "PROVIDER_TO_GRID" => Ok(-1.0),
            _ if is("GRID_TO_PROVIDER") => Ok(1.0),
            _ if is("PROVIDER_TO_GRID") => Ok(-1.0),
            _ => Err(self.fault(column, "is neither GRID_TO_PROVIDER nor PROVIDER_TO_GRID")),
        }
    }
}

/// The rows among the data that are about it: its units, a total or a footnote.
#[derive(Default)]
pub(super) struct Asides {
    count: usize,
    first_line: u32,
    /// A row of numbers without a name, which can only be a total if no data follows it.
    unnamed: Option<u32>,
}

impl Asides {
    /// Whether the row is one. `keys` are the columns of the day and the product.
    pub fn take(&mut self, row: Row, line: u32, keys: [usize; 2]) -> Result<bool> {
        let [day, product] = keys.map(|column| row.cell(column));
        let is_product = product
            .get(..3)
            .is_some_and(|way| way.eq_ignore_ascii_case("pos") || way.eq_ignore_ascii_case("neg"));
        let is_number = |&(column, _): &(usize, &str)| Number::in_cell(row, column).is_some();
        let is_unnamed = || {
            row.filled()
                .all(|cell| is_number(&cell) && !keys.contains(&cell.0))
        };
        let is_aside = !is_product
            && (!day.starts_with(|c: char| c.is_ascii_digit()) || is_total(product))
            && (row.filled().any(|(_, cell)| is_total(cell))
                || !row.filled().any(|cell| is_number(&cell))
                || is_unnamed());
        if !is_aside {
            return match self.unnamed {
                Some(line) => {
                    Err(Remark::at(line, "the row has numbers, but no day and no product").into())
                }
                None => Ok(false),
            };
        }
        if self.count == 0 {
            self.first_line = line;
        }
        self.count += 1;
        self.unnamed = self.unnamed.or(is_unnamed().then_some(line));
        Ok(true)
    }

    pub fn note(&self) -> Option<Remark> {
        let rows = counted(self.count, "row");
        let text = format!("passed over {rows} without a day and a product, from here on");
        (self.count > 0).then(|| Remark::at(self.first_line, text))
    }
}

/// A product's direction, the number of such products in its day, and its own from 0.
fn product(cell: &str, quarters: usize) -> Option<(Direction, u8, u8)> {
    let mut parts = cell.split(['_', ' ', '-']);
    let direction = match parts.next()?.to_ascii_lowercase().as_str() {
        "pos" => Direction::Up,
        "neg" => Direction::Down,
        _ => return None,
    };
    let numbers = parts.take(3).map(|part| part.parse().ok());
    match numbers.collect::<Option<Vec<u8>>>()?[..] {
        [number] => Some((direction, quarters.try_into().ok()?, number.checked_sub(1)?)),
        [from, to @ 1..=24] if from < to => {
            let hours = to - from;
            let is_block = 24u8.is_multiple_of(hours) && from.is_multiple_of(hours);
            is_block.then_some((direction, 24 / hours, from / hours))
        }
        _ => None,
    }
}
