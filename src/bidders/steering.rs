//! How the simple strategies run storage: they keep some power back, and trade towards half full.

use crate::market::{Bid, Storage, Unit};

/// The share of its range that a unit offers as capacity. The rest is left to steer its charge.
const OFFERED_SHARE: f64 = 0.6;
/// Within this share of the store around half full, a trade is not worth its spread.
pub(super) const TOLERATED_SHARE: f64 = 0.05;

pub(super) fn capacity_bids(unit: &Unit, prices: [f64; 2], fcr_mw: f64) -> [Bid; 2] {
    let range = unit.capacity_range_mw(fcr_mw);
    let share = OFFERED_SHARE / unit.load(range, fcr_mw).max(1.0);
    [0, 1].map(|side| Bid {
        price: prices[side],
        mw: share * range[side],
    })
}

/// The sale that brings the charge back to the tolerated band.
#[inline]
pub(super) fn trade_mw(storage: &Storage, expected_mwh: f64, hours: f64) -> f64 {
    let [low, high] = [-1.0, 1.0]
        .map(|side| storage.window_mwh[0] + storage.usable_mwh() * (0.5 + side * TOLERATED_SHARE));
    storage.trade_between_mw(expected_mwh, expected_mwh.clamp(low, high), hours)
}
