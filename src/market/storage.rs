//! Storage: what it can sustain, how its charge moves, and what the charge is worth.
//!
//! Stored energy is valued at the day's mean day-ahead price, and every change of that value is
//! booked at once. An episode's profit is therefore its cash, plus the change of charge at the last
//! day's value, so that emptying the store is no gain.

use serde::{Deserialize, Serialize};

use super::{Direction, Profit, QUARTER_HOURS, UNSEEN_QUARTERS};

/// A scenario's `[storage]` table.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct StorageRules {
    /// How long a unit must be able to sustain what it offers.
    pub endurance_hours: f64,
    /// What buying costs above the day-ahead price, and selling earns below it.
    pub spread_eur_per_mwh: f64,
    /// For awarded capacity that cannot be offered, on top of returning its payment.
    pub unavailable_penalty_eur_per_mw_h: f64,
    /// For energy that is activated or traded, and not delivered.
    pub undelivered_penalty_eur_per_mwh: f64,
}

impl Default for StorageRules {
    fn default() -> Self {
        Self {
            endurance_hours: 1.0,
            spread_eur_per_mwh: 2.0,
            unavailable_penalty_eur_per_mw_h: 20.0,
            undelivered_penalty_eur_per_mwh: 200.0,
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
    /// Of charging, and of discharging: the root of the round trip's.
    pub one_way_efficiency: f64,
    /// For each MWh discharged.
    pub wear_eur_per_mwh: f64,
    pub initial_mwh: f64,
    pub endurance_hours: f64,
}

/// A storage unit's state.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Charge {
    /// After each of the last quarter-hours, the latest first.
    pub(crate) mwh: [f64; UNSEEN_QUARTERS + 1],
    /// The sales in those that had not ended at gate closure.
    pub(crate) trades_mw: [f64; UNSEEN_QUARTERS],
}

impl Charge {
    pub fn now_mwh(&self) -> f64 {
        self.mwh[0]
    }

    /// Begins a quarter-hour in which it means to sell `trade_mw`.
    #[inline]
    pub(crate) fn begin_quarter(&mut self, trade_mw: f64) {
        self.mwh.copy_within(..UNSEEN_QUARTERS, 1);
        self.trades_mw.copy_within(..UNSEEN_QUARTERS - 1, 1);
        self.trades_mw[0] = trade_mw;
    }

    pub fn at_gate_closure_mwh(&self) -> f64 {
        self.mwh[UNSEEN_QUARTERS]
    }
}

/// What a storage unit did over one energy product.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct StorageOutcome {
    /// What it set out to sell. A purchase is negative.
    pub trade_mw: f64,
    /// What it took from the grid, and what it fed in.
    pub charged_mwh: f64,
    pub discharged_mwh: f64,
    pub undelivered_mwh: f64,
    /// The charge at the product's start, and at its end.
    pub start_mwh: f64,
    pub charge_mwh: f64,
    /// All but the payments for capacity and activations.
    pub profit: [Profit; 2],
}

/// A call on a storage unit in one quarter-hour. Injections are positive.
pub(crate) struct Call {
    pub trade_mw: f64,
    pub activation_mw: f64,
    pub day_ahead_price: f64,
    pub stored_value: f64,
}

impl Storage {
    #[inline]
    pub fn power(&self, direction: Direction) -> f64 {
        [self.power_mw, self.charge_mw][direction.index()]
    }

    /// From charging at full power to discharging at full power.
    pub fn swing_mw(&self) -> f64 {
        self.power_mw + self.charge_mw
    }

    pub fn initial_charge(&self) -> Charge {
        Charge {
            mwh: [self.initial_mwh; UNSEEN_QUARTERS + 1],
            trades_mw: [0.0; UNSEEN_QUARTERS],
        }
    }

    pub fn can_hold(&self, charge: &Charge) -> bool {
        charge
            .mwh
            .iter()
            .all(|mwh| (0.0..=self.energy_mwh).contains(mwh))
            && charge
                .trades_mw
                .iter()
                .all(|mw| mw.abs() <= self.power(side_of(*mw)))
    }

    /// The change of charge for each MWh exchanged with the grid.
    fn yield_of(&self, direction: Direction) -> f64 {
        match direction {
            Direction::Up => 1.0 / self.one_way_efficiency,
            Direction::Down => self.one_way_efficiency,
        }
    }

    /// The change of charge from feeding in `mwh`.
    fn change_mwh(&self, mwh: f64) -> f64 {
        -mwh * self.yield_of(side_of(mwh))
    }

    /// What it can exchange with the grid from this charge.
    fn room_mwh(&self, charge_mwh: f64, direction: Direction) -> f64 {
        let stored = [charge_mwh, self.energy_mwh - charge_mwh][direction.index()];
        stored.max(0.0) / self.yield_of(direction)
    }

    /// What the whole store would sustain in one direction, whatever the power.
    pub fn full_range_mw(&self, direction: Direction) -> f64 {
        self.energy_mwh / self.yield_of(direction) / self.endurance_hours
    }

    /// The price at which an activation neither gains nor loses.
    pub fn true_cost(&self, stored_value: f64, direction: Direction) -> f64 {
        stored_value * self.yield_of(direction) + [self.wear_eur_per_mwh, 0.0][direction.index()]
    }

    /// The charge at the start of delivery, as the bidder can work it out at gate closure.
    pub fn expected_mwh(&self, charge: &Charge) -> f64 {
        let changes = charge
            .trades_mw
            .map(|mw| self.change_mwh(mw * QUARTER_HOURS));
        (charge.at_gate_closure_mwh() + changes.iter().sum::<f64>()).clamp(0.0, self.energy_mwh)
    }

    /// The sale that takes the charge from one level to another in `hours`.
    pub fn trade_between_mw(&self, from_mwh: f64, to_mwh: f64, hours: f64) -> f64 {
        let surplus = from_mwh - to_mwh;
        surplus / self.yield_of(side_of(surplus)) / hours
    }

    /// The part of a sale that the charge, and the power beside the awards, allow.
    pub fn possible_trade_mw(&self, mw: f64, expected_mwh: f64, held: [f64; 2], hours: f64) -> f64 {
        let side = side_of(mw);
        let power = (self.power(side) - held[side.index()]).max(0.0);
        side.sign()
            * mw.abs()
                .min(power)
                .min(self.room_mwh(expected_mwh, side) / hours)
    }

    #[inline]
    pub fn after_trade_mwh(&self, charge_mwh: f64, trade_mw: f64, hours: f64) -> f64 {
        charge_mwh + self.change_mwh(trade_mw * hours)
    }

    /// By direction, the power that a sale leaves it.
    #[inline]
    fn power_beside(&self, trade_mw: f64) -> [f64; 2] {
        [self.power_mw - trade_mw, self.charge_mw + trade_mw]
    }

    /// What it may offer beside a sale, awards included.
    pub fn sustainable_mw(&self, expected_mwh: f64, trade_mw: f64, hours: f64) -> [f64; 2] {
        let after = self.after_trade_mwh(expected_mwh, trade_mw, hours);
        let [up, down] = self.power_beside(trade_mw);
        let lasting = |direction| self.room_mwh(after, direction) / self.endurance_hours;
        [
            up.min(lasting(Direction::Up)),
            down.min(lasting(Direction::Down)),
        ]
    }

    /// What it can give the other way in a quarter-hour in which it gives `mw` in this direction.
    /// It cannot charge while it discharges, so the two take turns at full power.
    pub fn opposed_mw(&self, direction: Direction, mw: f64, trade_mw: f64) -> f64 {
        let [up, down] = self.power_beside(trade_mw);
        let (own, other) = [(up, down), (down, up)][direction.index()];
        other * (1.0 - mw / own).max(0.0)
    }

    /// Plays a call, and returns the MW of the activation that it failed to deliver.
    /// When the charge runs out, the activation fails before the trade does.
    pub(crate) fn deliver(
        &self,
        rules: &StorageRules,
        call: &Call,
        charge: &mut Charge,
        outcome: &mut StorageOutcome,
    ) -> f64 {
        let before = charge.now_mwh();
        let [trade, activation] = [call.trade_mw, call.activation_mw].map(|mw| mw * QUARTER_HOURS);
        let side = side_of(trade + activation);
        let wanted = (trade + activation).abs();
        let exchanged = wanted.min(self.room_mwh(before, side));
        let failed = wanted - exchanged;
        let failed_activation = failed.min((side.sign() * activation).max(0.0));
        let traded = trade - side.sign() * (failed - failed_activation);
        let after = (before + self.change_mwh(side.sign() * exchanged)).clamp(0.0, self.energy_mwh);

        let cash = traded * call.day_ahead_price - traded.abs() * rules.spread_eur_per_mwh;
        let by_trade = self.change_mwh(traded);
        outcome.profit[side_of(traded).index()].trading += cash + by_trade * call.stored_value;
        let by_activation = after - before - by_trade;
        let activated = if activation == 0.0 {
            side
        } else {
            side_of(activation)
        };
        let profit = &mut outcome.profit[activated.index()];
        *if activation == 0.0 {
            &mut profit.trading
        } else {
            &mut profit.energy
        } += by_activation * call.stored_value;
        let profit = &mut outcome.profit[side.index()];
        profit.penalties -= failed * rules.undelivered_penalty_eur_per_mwh;
        match side {
            Direction::Up => {
                profit.wear -= exchanged * self.wear_eur_per_mwh;
                outcome.discharged_mwh += exchanged;
            }
            Direction::Down => outcome.charged_mwh += exchanged,
        }
        outcome.undelivered_mwh += failed;
        outcome.charge_mwh = after;

        charge.mwh[0] = after;
        failed_activation / QUARTER_HOURS
    }
}

fn side_of(injection: f64) -> Direction {
    if injection >= 0.0 {
        Direction::Up
    } else {
        Direction::Down
    }
}
