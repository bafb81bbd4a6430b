//! What names an auction, and the limits of bid lists.

use std::fmt;

use crate::market::{Auction, Direction};
use crate::series::calendar::QUARTERS;
use crate::series::{Clock, Day};

/// The most bids that lists may hold together: about a year and a half of German energy lists.
pub(super) const MAX_BIDS: u64 = 60_000_000;
/// Twenty years of quarter-hours in both directions.
pub(super) const MAX_AUCTIONS: usize = 1_500_000;
/// The most that a price or a bid's MW may be.
pub(super) const MAX_VALUE: f64 = 1e6;

/// One product of one day, on the German clock.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Product {
    pub market: Auction,
    pub direction: Direction,
    pub day: Day,
    /// How many products the day has: a divisor of 24 for blocks of hours, or else its
    /// quarter-hours, which are 92 or 100 when the clock changes.
    pub products: u8,
    /// Counted from 0.
    pub product: u8,
}

impl Product {
    /// The order that auctions are kept in.
    pub(super) fn rank(self) -> (Auction, usize, Day, u8) {
        (self.market, self.direction.index(), self.day, self.product)
    }

    pub(super) fn check(self, clock: &Clock) -> Result<(), ListsError> {
        // The years 2000 to 2099, in which the German clock changes at two in the morning.
        if !(10_957..47_482).contains(&self.day.0) {
            return Err(ListsError::Day);
        }
        let is_block = self.products > 0 && 24u8.is_multiple_of(self.products);
        if self.product < self.products
            && (is_block || usize::from(self.products) == clock.quarters_of(self.day))
        {
            return Ok(());
        }
        Err(ListsError::Product(self))
    }
}

/// Which of a day's products holds a quarter-hour of the market day.
#[inline]
pub(super) fn product_at(products: usize, quarter: usize) -> usize {
    match products {
        92 if quarter >= 8 => quarter - 4,
        100 if quarter >= 12 => quarter + 4,
        92 | 100 => quarter,
        _ => quarter * products / QUARTERS,
    }
}

impl fmt::Display for Product {
    /// As the lists name it: `the capacity auction POS_00_04 of 2024-01-01`.
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let way = ["POS", "NEG"][self.direction.index()];
        let product = u32::from(self.product);
        write!(f, "the {} auction {way}_", self.market)?;
        match 24u32.checked_div(self.products.into()) {
            Some(0) | None => write!(f, "{:03}", product + 1)?,
            Some(hours) => write!(f, "{:02}_{:02}", product * hours, (product + 1) * hours)?,
        }
        write!(f, " of {}", self.day)
    }
}

/// Why bids or bytes do not make lists.
#[derive(Clone, Debug, thiserror::Error, PartialEq)]
pub enum ListsError {
    #[error("the day must be from 2000 to 2099")]
    Day,
    #[error("{0} does not exist")]
    Product(Product),
    #[error("{0} has another length than that day's other products")]
    Lengths(Product),
    #[error("{0} is given twice, with different bids")]
    Differs(Product),
    #[error("a price must be within ±{MAX_VALUE}, and a volume from 0 to {MAX_VALUE} MW")]
    Value,
    #[error("the lowest, mean and marginal price are not in that order")]
    Order,
    #[error("there are no accepted bids")]
    Empty,
    #[error("the lists are past the limit of {MAX_BIDS} bids or {MAX_AUCTIONS} auctions")]
    TooLarge,
    #[error("the converted bid lists are damaged or cut short")]
    Damaged,
    #[error("the converted bid lists have version {0}, and this program reads version 1")]
    Version(u32),
}
