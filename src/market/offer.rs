//! Bids, and the offers that they make in a merit order.

/// One unit's bid in one direction.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Bid {
    pub price: f64,
    pub mw: f64,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Offer {
    pub unit: usize,
    /// The price as a cost to the operator. The lowest goes first.
    pub cost: f64,
    pub mw: f64,
}
