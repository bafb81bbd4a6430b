//! A storage unit, and what it can sustain from a state of charge.

use serde::{Deserialize, Serialize};

use super::effect::{Cause, Facts, when};
use super::{CycleLimit, Direction, FcrRules, at_most, is_default};

/// A scenario's `[storage]` table.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct StorageRules {
    /// How long a unit must be able to sustain what it offers.
    pub endurance_hours: f64,
    /// What buying costs above the trade's price, and selling earns below it.
    pub spread_eur_per_mwh: f64,
    /// The fixed penalty for awarded capacity that cannot be offered.
    pub unavailable_penalty_eur_per_mw_h: f64,
    /// What a cut award pays on top of returning its payment.
    #[serde(skip_serializing_if = "is_default")]
    pub cut_penalty: CutPenalty,
    /// For energy that is activated or traded, and not delivered.
    pub undelivered_penalty_eur_per_mwh: f64,
}

impl Default for StorageRules {
    fn default() -> Self {
        Self {
            endurance_hours: 1.0,
            spread_eur_per_mwh: 2.0,
            unavailable_penalty_eur_per_mw_h: 20.0,
            cut_penalty: CutPenalty::Fixed,
            undelivered_penalty_eur_per_mwh: 200.0,
        }
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum CutPenalty {
    /// `unavailable_penalty_eur_per_mw_h`.
    #[default]
    Fixed,
    /// The German operators' rule: the product's mean capacity price or the price of a trade,
    /// whichever is larger.
    Market,
}

impl StorageRules {
    pub(crate) fn why_no_effect(&self, key: &str, facts: &Facts) -> Cause {
        let no_awards = when(
            !facts.storage_holds_capacity,
            "no storage unit holds capacity",
        );
        facts.no_storage().or(match key {
            "cut_penalty" => no_awards,
            "unavailable_penalty_eur_per_mw_h" => no_awards.or(when(
                self.cut_penalty == CutPenalty::Market,
                "a cut award pays the market's prices (storage.cut_penalty)",
            )),
            _ => None,
        })
    }

    /// What each MW of a cut award pays for each hour, beside returning its payment.
    #[inline]
    pub fn cut_penalty(&self, mean_capacity_price: f64, trade_price: f64) -> f64 {
        match self.cut_penalty {
            CutPenalty::Fixed => self.unavailable_penalty_eur_per_mw_h,
            CutPenalty::Market => mean_capacity_price.max(trade_price),
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Storage {
    /// Its place among the scenario's storage units.
    pub index: usize,
    /// What it can feed in, and what it can draw.
    pub power_mw: f64,
    pub charge_mw: f64,
    pub energy_mwh: f64,
    /// The lowest and the highest charge that it may have.
    pub window_mwh: [f64; 2],
    /// Of charging, and of discharging: the root of the round trip's.
    pub one_way_efficiency: f64,
    /// The change of charge for each MWh exchanged with the grid, up and down.
    pub yields: [f64; 2],
    /// For each MWh discharged.
    pub wear_eur_per_mwh: f64,
    pub initial_mwh: f64,
    pub endurance_hours: f64,
    pub cycles: Option<CycleLimit>,
    /// What each MW of FCR holds of it.
    pub fcr: FcrRules,
}

impl Storage {
    pub fn yields_at(one_way_efficiency: f64) -> [f64; 2] {
        [1.0 / one_way_efficiency, one_way_efficiency]
    }

    #[inline]
    pub fn power(&self, direction: Direction) -> f64 {
        [self.power_mw, self.charge_mw][direction.index()]
    }

    /// From charging at full power to discharging at full power.
    pub fn swing_mw(&self) -> f64 {
        self.power_mw + self.charge_mw
    }

    #[inline(always)]
    pub fn yield_of(&self, direction: Direction) -> f64 {
        self.yields[direction.index()]
    }

    /// The change of charge from feeding in `mwh`.
    #[inline(always)]
    pub fn change_mwh(&self, mwh: f64) -> f64 {
        -mwh * self.yield_of(side_of(mwh))
    }

    /// What it can exchange with the grid from this charge.
    #[inline(always)]
    pub fn exchangeable_mwh(&self, charge_mwh: f64, direction: Direction) -> f64 {
        let [low, high] = self.window_mwh;
        let stored = [charge_mwh - low, high - charge_mwh][direction.index()];
        stored.max(0.0) / self.yield_of(direction)
    }

    /// The charge that it can use.
    #[inline]
    pub fn usable_mwh(&self) -> f64 {
        self.window_mwh[1] - self.window_mwh[0]
    }

    /// The lowest and the highest charge from which it can sustain FCR and aFRR, up and down.
    pub fn sustaining_mwh(&self, fcr_mw: f64, afrr_mw: [f64; 2]) -> [f64; 2] {
        Direction::each(|direction| {
            let side = direction.index();
            let mwh = fcr_mw * self.fcr.energy_mwh_per_mw + afrr_mw[side] * self.endurance_hours;
            self.window_mwh[side] + direction.sign() * mwh * self.yield_of(direction)
        })
    }

    /// The stored energy that each MW of FCR holds, in both directions together.
    #[inline]
    fn fcr_mwh_per_mw(&self) -> f64 {
        self.fcr.energy_mwh_per_mw * (self.yield_of(Direction::Up) + self.yield_of(Direction::Down))
    }

    /// The most FCR that it may offer.
    pub fn fcr_range_mw(&self) -> f64 {
        let by_power = self.power_mw.min(self.charge_mw) / self.fcr.power_mw_per_mw;
        by_power.min(self.usable_mwh() / self.fcr_mwh_per_mw())
    }

    /// What the whole store would sustain in one direction beside FCR, whatever the power.
    #[inline]
    pub fn full_range_mw(&self, direction: Direction, fcr_mw: f64) -> f64 {
        let mwh = (self.usable_mwh() - fcr_mw * self.fcr_mwh_per_mw()).max(0.0);
        mwh / self.yield_of(direction) / self.endurance_hours
    }

    /// The most aFRR capacity that it may offer in one direction beside FCR.
    #[inline]
    pub fn capacity_range_mw(&self, direction: Direction, fcr_mw: f64) -> f64 {
        let power = (self.power(direction) - fcr_mw * self.fcr.power_mw_per_mw).max(0.0);
        power.min(self.full_range_mw(direction, fcr_mw))
    }

    /// The price at which an activation neither gains nor loses.
    #[inline]
    pub fn true_cost(&self, stored_value: f64, direction: Direction) -> f64 {
        stored_value * self.yield_of(direction) + [self.wear_eur_per_mwh, 0.0][direction.index()]
    }

    /// The sale that takes the charge from one level to another in `hours`.
    pub fn trade_between_mw(&self, from_mwh: f64, to_mwh: f64, hours: f64) -> f64 {
        let surplus = from_mwh - to_mwh;
        surplus / self.yield_of(side_of(surplus)) / hours
    }

    /// The part of a sale that the charge, and the power beside the awards, allow.
    #[inline(always)]
    pub fn possible_trade_mw(&self, mw: f64, expected_mwh: f64, held: [f64; 2], hours: f64) -> f64 {
        let side = side_of(mw);
        let power = (self.power(side) - held[side.index()]).max(0.0);
        let lasting = self.exchangeable_mwh(expected_mwh, side) / hours;
        side.sign() * at_most(at_most(mw.abs(), power), lasting)
    }

    #[inline]
    pub fn after_trade_mwh(&self, charge_mwh: f64, trade_mw: f64, hours: f64) -> f64 {
        charge_mwh + self.change_mwh(trade_mw * hours)
    }

    /// By direction, the power that a sale and FCR leave to aFRR. A trade first uses the power that
    /// FCR holds for managing the charge.
    #[inline(always)]
    pub fn power_beside(&self, trade_mw: f64, fcr_mw: f64) -> [f64; 2] {
        if fcr_mw == 0.0 {
            return [self.power_mw - trade_mw, self.charge_mw + trade_mw];
        }
        let managing_mw = fcr_mw * (self.fcr.power_mw_per_mw - 1.0);
        Direction::each(|direction| {
            let traded_mw = direction.sign() * trade_mw;
            let beyond_mw = traded_mw - traded_mw.clamp(0.0, managing_mw);
            (self.power(direction) - fcr_mw - managing_mw - beyond_mw).max(0.0)
        })
    }

    /// The FCR that this charge can hold of an award, and then by direction the aFRR that it can
    /// sustain beside that, whatever the power.
    #[inline(always)]
    pub fn lasting_mw(&self, charge_mwh: f64, fcr_mw: f64) -> (f64, [f64; 2]) {
        let [up, down] = Direction::each(|way| self.exchangeable_mwh(charge_mwh, way));
        let each_mwh = self.fcr.energy_mwh_per_mw;
        let held_mw = match fcr_mw {
            0.0 => 0.0,
            _ => at_most(fcr_mw, at_most(up, down) / each_mwh),
        };
        let lasting = |mwh: f64| (mwh - held_mw * each_mwh).max(0.0) / self.endurance_hours;
        (held_mw, [lasting(up), lasting(down)])
    }

    /// What it can give the other way while it gives `mw` in this direction. It cannot charge
    /// while it discharges, so the two take turns at the `power` that is left to them.
    pub fn opposed_mw(direction: Direction, mw: f64, [up, down]: [f64; 2]) -> f64 {
        let (own, other) = [(up, down), (down, up)][direction.index()];
        other * (1.0 - mw / own).max(0.0)
    }
}

#[inline(always)]
pub(super) fn side_of(injection: f64) -> Direction {
    if injection >= 0.0 {
        Direction::Up
    } else {
        Direction::Down
    }
}
