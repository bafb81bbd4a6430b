//! A plant or a battery: what it can offer, and what that costs it.

use super::{Direction, Forecast, Storage};

#[derive(Clone, Debug, PartialEq)]
pub struct Unit {
    pub name: String,
    /// The index of its owner.
    pub bidder: usize,
    pub max_mw: f64,
    pub min_mw: f64,
    /// The variable cost, in €/MWh.
    pub cost: f64,
    /// Whether it may sell capacity.
    pub prequalified: bool,
    /// What it costs to stand by, whenever it holds, offers or runs anything.
    pub reservation_eur_per_h: f64,
    pub storage: Option<Storage>,
}

/// How far a product's forecast lies above and below a unit's cost, as means over its hours.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Margins {
    pub above: f64,
    pub below: f64,
}

impl Unit {
    #[inline]
    pub fn flex_mw(&self) -> f64 {
        self.max_mw - self.min_mw
    }

    /// Up and down. Only storage's may differ.
    #[inline]
    pub fn power_mw(&self) -> [f64; 2] {
        let storage = self.storage.as_ref();
        Direction::each(|d| storage.map_or(self.max_mw, |storage| storage.power(d)))
    }

    /// The most FCR that it may offer. Plants offer none.
    pub fn fcr_range_mw(&self) -> f64 {
        let storage = self.storage.as_ref().filter(|_| self.prequalified);
        storage.map_or(0.0, Storage::fcr_range_mw)
    }

    /// The most aFRR capacity that it may offer beside an award of FCR, up and down.
    #[inline]
    pub fn capacity_range_mw(&self, fcr_mw: f64) -> [f64; 2] {
        match &self.storage {
            _ if !self.prequalified => [0.0; 2],
            Some(storage) => Direction::each(|way| storage.capacity_range_mw(way, fcr_mw)),
            None => [self.flex_mw(); 2],
        }
    }

    /// The share of what FCR leaves of the unit that holding these volumes takes. It can hold at
    /// most 1.
    #[inline]
    pub fn load(&self, mw: [f64; 2], fcr_mw: f64) -> f64 {
        match &self.storage {
            Some(storage) => {
                let share = |d: Direction| match mw[d.index()] {
                    0.0 => 0.0,
                    mw => mw / storage.full_range_mw(d, fcr_mw),
                };
                share(Direction::Up) + share(Direction::Down)
            }
            None => (mw[0] + mw[1]) / self.flex_mw(),
        }
    }

    /// Storage has no margins: what it gives up shows in its trading.
    #[inline(always)]
    pub fn margins(&self, forecast: &Forecast) -> Margins {
        match forecast.prices() {
            _ if self.storage.is_some() => Margins::default(),
            [price] => self.margins_at(*price),
            prices => self.mean_margins(prices),
        }
    }

    #[inline]
    pub(crate) fn margins_at(&self, price: f64) -> Margins {
        Margins {
            above: super::at_least(price - self.cost, 0.0),
            below: super::at_least(self.cost - price, 0.0),
        }
    }

    fn mean_margins(&self, prices: &[f64]) -> Margins {
        let hours = || prices.iter().map(|&price| self.margins_at(price));
        let count = prices.len() as f64;
        Margins {
            above: hours().map(|hour| hour.above).sum::<f64>() / count,
            below: hours().map(|hour| hour.below).sum::<f64>() / count,
        }
    }

    /// What holding `mw` costs in the day-ahead market, in €/MW/h (Elba 2021, section 3.2): sales
    /// forgone in the money, and running at a loss out of it.
    #[inline]
    pub fn opportunity_cost(&self, margins: Margins, direction: Direction, mw: f64) -> f64 {
        let must_run = margins.below * self.min_mw / mw;
        [margins.above, margins.below][direction.index()] + must_run
    }

    /// What a plant sells a day ahead, at the actual price.
    #[inline]
    pub fn schedule_mw(&self, price: f64, [up, down]: [f64; 2]) -> f64 {
        if price > self.cost {
            self.max_mw - up
        } else if up + down > 0.0 {
            self.min_mw + down
        } else {
            0.0
        }
    }

    /// What a plant could offer as energy on top of its awards.
    #[inline]
    pub fn free_range_mw(&self, price: f64, awarded: [f64; 2], may_start: bool) -> [f64; 2] {
        let schedule = self.schedule_mw(price, awarded);
        if schedule == 0.0 && self.min_mw > 0.0 && !may_start {
            return [0.0; 2];
        }
        let up = self.max_mw - super::at_least(schedule, self.min_mw) - awarded[0];
        let down = schedule - self.min_mw - awarded[1];
        [super::at_least(up, 0.0), super::at_least(down, 0.0)]
    }

    /// What its awards really cost a plant in the day-ahead market, in €/h. Running at a loss
    /// counts against the downward award, if there is one.
    #[inline]
    pub fn forgone_eur_per_h(&self, price: f64, awarded: [f64; 2]) -> [f64; 2] {
        let margin = price - self.cost;
        let lost = margin.max(0.0) * self.max_mw - margin * self.schedule_mw(price, awarded);
        if margin <= 0.0 && awarded[1] > 0.0 {
            [0.0, lost]
        } else {
            [lost, 0.0]
        }
    }
}
