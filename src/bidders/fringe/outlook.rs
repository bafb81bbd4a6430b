//! The prices that a zone's plants can expect, from a sample of cleared quarter-hours.

use super::stance::Prospects;
use crate::market::{Direction, Dispatch, Zone};

#[derive(Clone, Debug, Default)]
pub(super) struct Outlook {
    /// For each direction, the marginal cost of each activation and what it paid for a MWh.
    calls: [Vec<(f64, f64)>; 2],
    quarters: usize,
    reserve_prices: f64,
    long_prices: f64,
}

impl Outlook {
    /// Adds a quarter-hour. `idle_price` stands in when no bid sets one.
    pub fn add(&mut self, zone: &Zone, dispatch: &Dispatch, reactive_mw: f64, idle_price: f64) {
        let adder = zone.scarcity.adder(dispatch.net_mw() + reactive_mw);
        let price = dispatch.price.unwrap_or(idle_price);
        self.quarters += 1;
        self.long_prices += zone.imbalance.prices(price, price, adder).long;
        self.reserve_prices += zone.scarcity.on_reserve(adder);
        if let (Some(direction), Some(price)) = (dispatch.direction, dispatch.price) {
            let on_top = zone.scarcity.on_activation(adder);
            let sign = direction.sign();
            self.calls[direction.index()].push((sign * price, sign * (price + on_top)));
        }
    }

    /// For a plant with this cost that bids these prices.
    pub fn prospects(&self, cost: f64, bids: [f64; 2]) -> Prospects {
        let mean = |sum: f64| sum / self.quarters as f64;
        let activation = Direction::BOTH.map(|direction| {
            let (sign, side) = (direction.sign(), direction.index());
            let taken = self.calls[side]
                .iter()
                .filter(|call| call.0 >= sign * bids[side]);
            mean(taken.map(|(_, paid)| paid - sign * cost).sum())
        });
        Prospects {
            activation,
            reserve: mean(self.reserve_prices),
            reactive: mean(self.long_prices) - cost,
        }
    }
}
