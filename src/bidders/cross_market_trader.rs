//! The `trader` strategy under real gates: a desk's rules of thumb for all of a battery's markets.
//!
//! It offers some FCR at what that power would earn as aFRR, and then 60% of the rest as aFRR
//! capacity, a little under yesterday's price. It values its energy by the day-ahead curve and its
//! state of charge, and asks a price for each cycle, which rises as it gets ahead of the day's
//! allowance. The numbers were chosen on January to June 2024.

use super::desk::{Desk, last_known};
use super::view::{CapacityView, EnergyView};
use crate::market::{Bid, Direction, Headroom, QUARTER_HOURS, QUARTERS_PER_DAY, Storage, Unit};

/// The shares of its range that it offers as FCR, and then of what is left as aFRR.
const FCR_SHARE: f64 = 0.25;
const AFRR_SHARE: f64 = 0.6;
/// Of yesterday's mean price. Under pay-as-bid, a little less wins on most days.
const ASKED_SHARE: f64 = 0.9;
/// What a MW of power earns with energy when it holds no reserve, in €/MW/h.
const FREE_POWER: f64 = 10.0;
/// How far it looks along the day-ahead curve, and ahead for its awards.
const HOURS_AHEAD: usize = 3;
const QUARTERS_TO_PREPARE: usize = 6;
/// The share of the intraday price's gap to the day-ahead price that it expects to last.
const LASTING_GAP: f64 = 0.25;
/// What a stored MWh gains in value from the middle of its band to the lower edge, in €/MWh.
const SCARCITY: f64 = 35.0;
/// What it asks for each MWh that leaves the store while it keeps pace with its allowance, and how
/// much more for each day's allowance that it is ahead.
const CYCLE_PRICE: [f64; 2] = [100.0, 400.0];
/// It keeps the band's edges this far away, in hours of its awards, for activations not yet seen.
const BUFFER_HOURS: f64 = 0.1;
/// Within this share of the store, the charge counts as at the band's edge.
const EDGE_SHARE: f64 = 0.0005;

pub(super) fn fcr_bid(unit: &Unit, storage: &Storage, desk: &impl Desk) -> Bid {
    let afrr = Direction::BOTH.map(|way| last_known(desk.capacity_prices(desk.product(), way)));
    let hours = desk.rules().block_quarters as f64 * QUARTER_HOURS;
    let forgone = AFRR_SHARE * ASKED_SHARE * (afrr[0] + afrr[1]) + FREE_POWER;
    Bid {
        price: storage.fcr.power_mw_per_mw * hours * forgone,
        mw: FCR_SHARE * unit.fcr_range_mw(),
    }
}

pub(super) fn capacity_bids(view: &CapacityView) -> [Bid; 2] {
    let range = view.unit.capacity_range_mw(view.fcr_mw);
    let share = AFRR_SHARE / view.unit.load(range, view.fcr_mw).max(1.0);
    [0, 1].map(|side| Bid {
        price: ASKED_SHARE * view.last_prices[side],
        mw: share * range[side],
    })
}

/// The lowest and highest charge that sustain its awards now and soon, with a buffer.
fn band_mwh(storage: &Storage, desk: &impl Desk) -> [f64; 2] {
    let [mut low, mut high] = storage.window_mwh;
    for quarter in [desk.now(), desk.now() + QUARTERS_TO_PREPARE] {
        let held = desk.held(quarter).unwrap_or_default();
        let buffered = held
            .afrr_mw
            .map(|mw| mw * (1.0 + BUFFER_HOURS / storage.endurance_hours));
        let [least, most] = storage.sustaining_mwh(held.fcr_mw, buffered);
        [low, high] = [low.max(least), high.min(most)];
    }
    let middle = (low + high) / 2.0;
    [low.min(middle), high.max(middle)]
}

/// What it asks for each MWh that it feeds in, to make its allowance last until midnight.
fn cycle_price(storage: &Storage, allowance_mwh: f64, now: usize) -> f64 {
    storage.cycles.map_or(0.0, |limit| {
        let due_share = 1.0 - now as f64 / QUARTERS_PER_DAY as f64;
        let ahead_share = due_share - allowance_mwh / limit.daily_mwh.max(f64::MIN_POSITIVE);
        (CYCLE_PRICE[0] + CYCLE_PRICE[1] * ahead_share.min(1.0)).max(0.0)
    })
}

pub(super) fn energy_bids(
    view: &EnergyView,
    storage: &Storage,
    desk: &impl Desk,
    headroom: &mut Headroom,
) -> [Bid; 2] {
    let (now, hours, cost) = (
        desk.now(),
        view.rules.product_hours(),
        desk.rules().trading_cost,
    );
    let later = (1..=HOURS_AHEAD).map(|ahead| desk.day_ahead_price(now / 4 + ahead));
    let later_price = later.sum::<f64>() / HOURS_AHEAD as f64
        + LASTING_GAP * (view.trade_price - view.known_price);
    let [low_mwh, high_mwh] = band_mwh(storage, desk);
    let (middle_mwh, half_mwh) = (
        (low_mwh + high_mwh) / 2.0,
        ((high_mwh - low_mwh) / 2.0).max(0.05 * storage.usable_mwh()),
    );
    // A cycle's price is split between its purchase and its sale.
    let half_cycle = cycle_price(storage, headroom.allowance_mwh, now) / 2.0;
    let price_at = |charge_mwh: f64, direction: Direction| {
        let value = later_price + SCARCITY * (middle_mwh - charge_mwh) / half_mwh;
        storage.true_cost(value, direction) + direction.sign() * half_cycle
    };

    // It trades to the charge at which the market's price is its own, and stays within its band.
    let expected_mwh = headroom.expected_mwh;
    let gainful_mwh = Direction::BOTH.map(|direction| {
        let gain =
            direction.sign() * (view.trade_price - price_at(expected_mwh, direction)) - cost.spread;
        gain.max(0.0) / SCARCITY * half_mwh
    });
    let wanted_mwh = (expected_mwh - gainful_mwh[0] + gainful_mwh[1]).clamp(low_mwh, high_mwh);
    headroom.trade(
        storage.trade_between_mw(expected_mwh, wanted_mwh, hours),
        storage,
        view.rules,
    );

    let charge_mwh = storage.after_trade_mwh(expected_mwh, headroom.trade_mw, hours);
    Direction::BOTH.map(|direction| {
        let side = direction.index();
        // A free offer must not take the charge further out of its band.
        let has_spare =
            [charge_mwh - low_mwh, high_mwh - charge_mwh][side] > EDGE_SHARE * storage.usable_mwh();
        Bid {
            price: price_at(charge_mwh, direction),
            mw: if has_spare {
                headroom.free_mw[side]
            } else {
                0.0
            },
        }
    })
}
