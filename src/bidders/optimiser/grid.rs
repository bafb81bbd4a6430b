//! The states of charge that the programme tells apart, and what awards leave a unit at each.

use super::cycle_prices::ByCyclePrice;
use crate::bidders::desk::{Desk, Held};
use crate::market::{Direction, Storage};

/// They are evenly spaced over the unit's window of charge.
pub(super) const POINTS: usize = 41;

/// At each point, what the rest of the horizon is expected to earn, in euros.
pub(super) type Values = [ByCyclePrice; POINTS];

/// The trades that it tries in each direction, as shares of the largest.
const TRADE_SHARES: [f64; 2] = [0.45, 1.0];

pub(super) fn step_mwh(storage: &Storage) -> f64 {
    storage.usable_mwh() / (POINTS - 1) as f64
}

pub(super) fn charge_mwh(storage: &Storage, point: usize) -> f64 {
    storage.window_mwh[0] + point as f64 * step_mwh(storage)
}

/// A state of charge between two points.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Place {
    below: i32,
    share_above: f32,
}

impl Place {
    /// So many steps above the lowest charge.
    #[inline(always)]
    pub fn new(steps: f32) -> Self {
        let below = (steps as i32).clamp(0, POINTS as i32 - 2);
        Self {
            below,
            share_above: steps - below as f32,
        }
    }

    pub fn of(storage: &Storage, charge_mwh: f64) -> Self {
        let steps = (charge_mwh - storage.window_mwh[0]) / step_mwh(storage);
        Self::new(steps.clamp(0.0, (POINTS - 1) as f64) as f32)
    }

    #[inline(always)]
    pub fn value(self, values: &Values) -> ByCyclePrice {
        let below = (self.below as usize).min(POINTS - 2);
        values[below] + (values[below + 1] - values[below]) * self.share_above
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Trade {
    /// What it sells. A purchase is negative.
    pub mwh: f32,
    /// What that costs beyond the price.
    pub cost_eur: f32,
    pub to: Place,
    /// The share of the offer of energy in its own direction that it takes the power of.
    pub displaced_share: f32,
}

/// What a unit can do from one point. Arrays hold up, then down.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Options {
    pub offer_mw: [f32; 2],
    pub exchangeable_mwh: [f32; 2],
    pub trades: [[Trade; TRADE_SHARES.len()]; 2],
    /// What the charge cannot hold of the awards. FCR counts with the direction that cuts it.
    pub cut_mw: [f32; 2],
}

/// The options at each point, under one set of awards.
pub(super) fn options(storage: &Storage, desk: &dyn Desk, held: Held) -> [Options; POINTS] {
    let (rules, energy) = (desk.rules(), desk.energy_rules());
    let (hours, Held { fcr_mw, afrr_mw }) = (energy.product_hours(), held);
    let held_mw = afrr_mw.map(|mw| mw + fcr_mw);
    let most_mw = |trade_mw: f64| match energy.second_chance {
        true => storage.power_beside(trade_mw, fcr_mw),
        false => afrr_mw,
    };
    std::array::from_fn(|point| {
        let (charge_mwh, mut options) = (charge_mwh(storage, point), Options::default());
        let (kept_fcr_mw, lasting_mw) = storage.lasting_mw(charge_mwh, fcr_mw);
        for direction in Direction::BOTH {
            let (side, sign) = (direction.index(), direction.sign());
            let offer_mw = most_mw(0.0)[side].min(lasting_mw[side]);
            options.offer_mw[side] = offer_mw as f32;
            options.exchangeable_mwh[side] = storage.exchangeable_mwh(charge_mwh, direction) as f32;

            let is_nearer_edge = (point < POINTS / 2) == (direction == Direction::Up);
            let fcr_short_mw = if is_nearer_edge {
                fcr_mw - kept_fcr_mw
            } else {
                0.0
            };
            let short_mw = (afrr_mw[side] - lasting_mw[side]).max(0.0) + fcr_short_mw;
            // What is kept is rounded down, which costs half a step on average.
            options.cut_mw[side] = (short_mw + short_mw.min(rules.sizes.step_mw / 2.0)) as f32;

            let largest_mw = storage.possible_trade_mw(sign * f64::MAX, charge_mwh, held_mw, hours);
            options.trades[side] = TRADE_SHARES.map(|share| {
                let mw = share * largest_mw;
                let displaced_mw = (offer_mw - most_mw(mw)[side]).max(0.0);
                Trade {
                    mwh: (mw * hours) as f32,
                    cost_eur: (mw.abs() * hours * rules.trading_cost.of(mw)) as f32,
                    to: Place::of(storage, storage.after_trade_mwh(charge_mwh, mw, hours)),
                    displaced_share: (displaced_mw / offer_mw.max(f64::MIN_POSITIVE)) as f32,
                }
            });
        }
        options
    })
}
