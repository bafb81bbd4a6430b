//! The bids of one gate, for people and for programs.

use std::fmt;

use serde::Serialize;

use crate::report::{Cell, Table};
use crate::series::Day;

#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Bids {
    /// When it closes, on the German clock with its offset.
    pub gate: String,
    pub seat: String,
    pub bids: Vec<DueBid>,
    pub warnings: Vec<String>,
    /// How the bids are to be read, and what was assumed.
    pub notes: Vec<String>,
}

/// With 0 MW there is nothing to send.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct DueBid {
    /// `fcr`, `capacity`, `energy` or `intraday`.
    pub market: &'static str,
    /// As the operators name it. A trade is `SELL_` or `BUY_` and the energy product's number.
    pub product: String,
    pub mw: f64,
    pub price: f64,
    pub price_unit: &'static str,
    /// Of delivery.
    pub day: Day,
}

impl Bids {
    fn table(&self) -> Table {
        let caption = format!("Bids of {} for the gate at {}", self.seat, self.gate);
        let headers = ["market", "product", "mw", "price", "price_unit", "day"];
        let mut table = Table::new(caption, headers);
        for bid in &self.bids {
            table.push([
                Cell::text(bid.market),
                Cell::text(&bid.product),
                Cell::number(bid.mw, if bid.mw.fract() == 0.0 { 0 } else { 3 }),
                Cell::number(bid.price, 2),
                Cell::text(bid.price_unit),
                Cell::text(bid.day.to_string()),
            ]);
        }
        table
    }

    pub fn csv(&self) -> String {
        self.table().csv()
    }
}

impl fmt::Display for Bids {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "{}", self.table())?;
        (self.notes.iter()).try_for_each(|note| write!(formatter, "\nNote: {note}."))
    }
}
