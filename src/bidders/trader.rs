//! The `trader` strategy: a battery desk's rules of thumb. Its plants bid true cost. Under real
//! gates, `cross_market_trader.rs` runs its storage.
//!
//! It sells capacity a little under yesterday's published price. The charge that those offers need
//! leaves a band, within which it buys before the day-ahead curve rises and sells before it falls. It
//! offers energy at what it costs to put it back, and asks more as the band's edge comes near.

use super::view::{CapacityView, EnergyView};
use super::{steering, true_cost};
use crate::market::{Bid, Direction, Headroom, Storage, Unit};

/// Of yesterday's mean price. Under pay-as-bid, a little less wins on most days.
const ASKED_SHARE: f64 = 0.9;
/// How far it looks along the day-ahead curve.
const HOURS_AHEAD: usize = 4;
/// The share of the band that trades may use. The rest is kept for activations.
const TRADED_SHARE: f64 = 0.25;
/// What it adds to its energy cost in the band's middle, and on top of that at the edge, in €/MWh.
const MARKUPS: [f64; 2] = [10.0, 50.0];

pub(super) fn capacity_bids(view: &CapacityView) -> [Bid; 2] {
    let prices = view.last_prices.map(|price| ASKED_SHARE * price);
    match view.unit.storage {
        Some(_) => steering::capacity_bids(view.unit, prices, view.fcr_mw),
        None => true_cost::capacity_bids(view.unit, view.margins, view.fcr_mw),
    }
}

/// The middle and half the width of the charges that sustain its awards, and those that it may win.
fn band_mwh(unit: &Unit, storage: &Storage, headroom: &Headroom) -> (f64, f64) {
    let offers = steering::capacity_bids(unit, [0.0; 2], 0.0);
    let kept_mwh = |direction: Direction| {
        let side = direction.index();
        let mw = offers[side].mw.max(headroom.awarded_mw[side]);
        storage.usable_mwh() * mw / storage.full_range_mw(direction, 0.0)
    };
    let (low, high) = (
        storage.window_mwh[0] + kept_mwh(Direction::Up),
        storage.window_mwh[1] - kept_mwh(Direction::Down),
    );
    (
        (low + high) / 2.0,
        ((high - low) / 2.0).max(0.01 * storage.energy_mwh),
    )
}

pub(super) fn energy_bids(view: &EnergyView, unit: &Unit, headroom: &mut Headroom) -> [Bid; 2] {
    let Some(storage) = &unit.storage else {
        return true_cost::energy_bids(view, unit, headroom);
    };
    let (middle_mwh, half_mwh) = band_mwh(unit, storage, headroom);
    let [low_mwh, high_mwh] = [-1.0, 1.0].map(|side| middle_mwh + side * TRADED_SHARE * half_mwh);
    let (price, later_price) = (view.trade_price, view.mean_price_ahead(HOURS_AHEAD));
    let wanted_mwh = if price - view.spread > storage.true_cost(later_price, Direction::Up) {
        low_mwh
    } else if price + view.spread < storage.true_cost(later_price, Direction::Down) {
        high_mwh
    } else {
        headroom.expected_mwh.clamp(low_mwh, high_mwh)
    };
    let hours = view.rules.product_hours();
    let sale_mw = storage.trade_between_mw(headroom.expected_mwh, wanted_mwh, hours);
    headroom.trade(sale_mw, storage, view.rules);

    let charge_mwh = storage.after_trade_mwh(headroom.expected_mwh, headroom.trade_mw, hours);
    let bid = |direction: Direction| {
        // 0 in the band's middle, and 1 at the edge that an activation moves towards.
        let nearness = (direction.sign() * (middle_mwh - charge_mwh) / half_mwh).max(0.0);
        let markup = MARKUPS[0] + MARKUPS[1] * nearness * nearness;
        let cost = storage.true_cost((price + later_price) / 2.0, direction);
        let free_mw = headroom.free_mw[direction.index()];
        Bid {
            price: cost + direction.sign() * markup,
            mw: if nearness < 1.0 { free_mw } else { 0.0 },
        }
    };
    [bid(Direction::Up), bid(Direction::Down)]
}
