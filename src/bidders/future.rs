//! What only `foresight` is told: the series as they will be played. Times are those of the
//! [`Desk`](super::Desk).

use std::ops::Range;

use crate::market::{Direction, Ladder, SLICES, Storage};

pub(crate) trait Future {
    /// Some quarter-hours, from the next energy product's or later. The costs are for a unit that
    /// gives `offer_mw` of each need.
    fn quarters(&self, quarters: Range<usize>, offer_mw: [f64; 2]) -> Vec<KnownQuarter>;

    /// The state of charge when the next energy product starts.
    fn charge_mwh(&self, storage: &Storage) -> f64;

    /// The listed bids for the capacity product that is bid for, if there are any.
    fn capacity_ladder(&self, direction: Direction) -> Option<Ladder<'_>>;

    /// The price of the FCR block that is bid for, in €/MW.
    fn fcr_price(&self) -> f64;
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct KnownQuarter {
    pub trade_price: f64,
    /// By direction, then slice. Without slices the first is the whole quarter-hour.
    pub needs_mw: [[f64; SLICES]; 2],
    /// Likewise, what the last listed bid costs the operator. `None` without listed bids.
    pub costs: Option<[[f64; SLICES]; 2]>,
}
