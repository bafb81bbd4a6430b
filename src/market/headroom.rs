//! What a unit has to offer in the next energy product.

use super::{
    Activation, Bid, BidSizes, Direction, EnergyRules, NEGLIGIBLE_MW, Storage, Unit, at_most,
};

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
    /// Its award of FCR, and the part that it can hold.
    pub fcr_awarded_mw: f64,
    pub fcr_bound_mw: f64,
    /// What it expects that may still leave the store on the day of delivery.
    pub allowance_mwh: f64,
    /// Whether that falls short of its upward award, which is then bid at the price limit.
    pub is_out_of_cycles: bool,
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
            fcr_awarded_mw: 0.0,
            fcr_bound_mw: 0.0,
            allowance_mwh: f64::INFINITY,
            is_out_of_cycles: false,
        }
    }

    /// Sells as much of `mw` as a storage unit can, and works out what it can offer beside that.
    ///
    /// A charge that falls short cuts aFRR before FCR. The allowance of cycles goes to the upward
    /// award first, then to the sale, and last to the free upward offer. An activation that only
    /// lessens a purchase takes none of it.
    #[inline(always)]
    pub fn trade(&mut self, mw: f64, storage: &Storage, rules: &EnergyRules) {
        let (hours, up, fcr_mw) = (rules.product_hours(), Direction::Up, self.fcr_awarded_mw);
        let covered_mw = self.allowance_mwh.max(0.0) * storage.one_way_efficiency / hours;
        let mw = at_most(mw, (covered_mw - self.awarded_mw[up.index()]).max(0.0));
        let held_mw = self.awarded_mw.map(|mw| mw + fcr_mw);
        self.trade_mw = storage.possible_trade_mw(mw, self.expected_mwh, held_mw, hours);

        let charge_mwh = storage.after_trade_mwh(self.expected_mwh, self.trade_mw, hours);
        let power_mw = storage.power_beside(self.trade_mw, fcr_mw);
        let lasting_mw;
        (self.fcr_bound_mw, lasting_mw) = storage.lasting_mw(charge_mwh, fcr_mw);
        for side in 0..2 {
            let sustainable = at_most(power_mw[side], lasting_mw[side]);
            self.bound_mw[side] = at_most(self.awarded_mw[side], sustainable);
            if rules.second_chance {
                self.free_mw[side] = sustainable - self.bound_mw[side];
            }
        }

        let spare_mw = covered_mw - self.trade_mw - self.bound_mw[up.index()];
        self.free_mw[up.index()] = at_most(self.free_mw[up.index()], spare_mw.max(0.0));
        self.is_out_of_cycles = spare_mw < -NEGLIGIBLE_MW;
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
    pub fn offers(&self, bids: [Bid; 2], rules: &EnergyRules, sizes: BidSizes) -> [Activation; 2] {
        let offer = |side: usize, price: f64| {
            let bound_mw = sizes.kept(self.awarded_mw[side], self.bound_mw[side]);
            Activation {
                offered_mw: bound_mw + sizes.offered(bids[side].mw),
                bid_price: rules.limit(price),
                true_cost: self.true_cost[side],
                activated_mwh: 0.0,
                payment_eur: 0.0,
                cut_mw: self.awarded_mw[side] - bound_mw,
            }
        };
        let up_price = match self.is_out_of_cycles {
            true => rules.price_limit_eur_per_mwh,
            false => bids[0].price,
        };
        [offer(0, up_price), offer(1, bids[1].price)]
    }
}
