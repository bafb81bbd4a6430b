//! What a unit has to offer in the next energy product.

use super::{Activation, Bid, Direction, EnergyRules, Storage, Unit};

/// Arrays hold up, then down.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Headroom {
    pub true_cost: [f64; 2],
    pub awarded_mw: [f64; 2],
    /// The part of the awards that it can sustain, and so must offer.
    pub bound_mw: [f64; 2],
    /// What it may add.
    pub free_mw: [f64; 2],
    /// What a plant could run unasked, and what it does run. Downward counts as negative there.
    pub uncommitted_mw: [f64; 2],
    pub self_dispatch_mw: f64,
    /// A storage unit's sale, and its expected charge before it.
    pub trade_mw: f64,
    pub expected_mwh: f64,
}

impl Headroom {
    /// Of a unit that has its awards to offer, and no more.
    #[inline(always)]
    pub fn of_awards(unit: &Unit, awarded_mw: [f64; 2]) -> Self {
        Self {
            true_cost: [unit.cost; 2],
            awarded_mw,
            bound_mw: awarded_mw,
            free_mw: [0.0; 2],
            uncommitted_mw: [0.0; 2],
            self_dispatch_mw: 0.0,
            trade_mw: 0.0,
            expected_mwh: 0.0,
        }
    }

    /// Sells as much of `mw` as a storage unit can, and works out what it can offer beside that.
    #[inline]
    pub fn trade(&mut self, mw: f64, storage: &Storage, rules: &EnergyRules) {
        let hours = rules.product_hours();
        self.trade_mw = storage.possible_trade_mw(mw, self.expected_mwh, self.awarded_mw, hours);
        let sustainable = storage.sustainable_mw(self.expected_mwh, self.trade_mw, hours);
        for (side, sustainable) in sustainable.into_iter().enumerate() {
            self.bound_mw[side] = self.awarded_mw[side].min(sustainable);
            if rules.second_chance {
                self.free_mw[side] = sustainable - self.bound_mw[side];
            }
        }
    }

    /// Reactive balancing (Cartuyvels et al. 2025, section 2): a plant moves its uncommitted range
    /// itself for a whole product, and is settled at the imbalance price. It cannot offer that too.
    #[inline]
    pub fn self_dispatch(&mut self, mw: f64) {
        if let Some(direction) = Direction::of_imbalance(mw) {
            let free_mw = &mut self.free_mw[direction.index()];
            *free_mw = (*free_mw - mw.abs()).max(0.0);
            self.self_dispatch_mw = mw;
        }
    }

    /// The offers that bids make. A bid's volume is what it adds to the awards.
    #[inline(always)]
    pub fn offers(&self, bids: [Bid; 2], rules: &EnergyRules, min_bid_mw: f64) -> [Activation; 2] {
        let offer = |side: usize| {
            let Bid { price, mw } = bids[side];
            let free_mw = if mw < min_bid_mw { 0.0 } else { mw };
            Activation {
                offered_mw: self.bound_mw[side] + free_mw,
                bid_price: rules.limit(price),
                true_cost: self.true_cost[side],
                activated_mwh: 0.0,
                payment_eur: 0.0,
                cut_mw: self.awarded_mw[side] - self.bound_mw[side],
            }
        };
        [offer(0), offer(1)]
    }
}
