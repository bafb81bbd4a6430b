//! A plant's bids. It has no charge to plan, so the map gives its relative action directly.

use super::adjustment::Adjustment;
use super::readings::{Calendar, Reading, Readings};
use super::unit_action::UnitAction;
use crate::env::Component;
use crate::market::Auction;

pub(super) const INPUTS: usize = 7;
pub(super) const OUTPUTS: usize = 8;

#[derive(Clone, Debug, PartialEq)]
pub(super) struct PlantRule {
    calendar: Calendar,
    /// What the product's power fetches on the day-ahead market, or is expected to.
    price: Reading,
    /// Up and down: its awards at the energy gate, and its opportunity costs at the others.
    position: [Reading; 2],
    /// The same for the system's last activations, and for yesterday's capacity prices.
    market: [Reading; 2],
    /// What one of each of those two is measured in.
    units: [f64; 2],
}

impl PlantRule {
    pub fn new(readings: &Readings, auction: Auction, unit: &str, flex_mw: f64) -> Self {
        let (price, own, (market, age), units) = match auction {
            Auction::Energy => (
                "day_ahead_price",
                "awarded",
                ("activation", "quarter-3"),
                [flex_mw, 100.0],
            ),
            Auction::Capacity | Auction::Fcr => (
                "forecast",
                "opportunity_cost",
                ("capacity_price", "day-1"),
                [20.0; 2],
            ),
        };
        let ways = ["up", "down"];
        Self {
            calendar: Calendar::new(readings),
            price: readings.one(price),
            position: ways.map(|way| readings.one(&format!("{unit}.{way}.{own}"))),
            market: ways.map(|way| readings.one(&format!("{market}.{way}.{age}"))),
            units,
        }
    }

    pub fn bid(
        &self,
        seen: &[f32],
        adjustment: Adjustment<impl Iterator<Item = f64>>,
    ) -> UnitAction {
        let [sine, cosine] = self.calendar.phase.map(|it| it.of(seen));
        let [up, down] = self.position.map(|it| it.of(seen) / self.units[0]);
        let [market_up, market_down] = self.market.map(|it| it.of(seen) / self.units[1]);
        let price = self.price.of(seen) / 50.0 - 1.0;
        let inputs: [f64; INPUTS] = [sine, cosine, price, up, down, market_up, market_down];
        let outputs: [f64; OUTPUTS] = adjustment.of(&inputs);
        let pair =
            |at: usize, start: f64, step: f64| [0, 1].map(|side| start + step * outputs[at + side]);
        UnitAction::new()
            .with(Component::Price, pair(0, 0.0, 0.3))
            .with(Component::Volume, pair(2, 1.0, 1.0))
            .with(Component::EnergyPrice, pair(4, 0.0, 0.3))
            .with(Component::SelfDispatch, pair(6, -1.0, 1.0))
    }
}
