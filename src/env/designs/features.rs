//! What the further market designs add to an energy step's observation.

use crate::env::observation::{Quantity, Sink};
use crate::env::{Episode, Game};
use crate::market::{Direction, Scarcity};

impl Game {
    /// Only the bidder's own zone and units, and only quarter-hours that ended before gate closure.
    pub(in crate::env) fn design_features(
        &self,
        episode: &Episode,
        bidder: usize,
        sink: &mut impl Sink,
    ) {
        let Some(state) = &episode.designs else {
            return;
        };
        let zone = &self.scenario.zones()[self.scenario.bidders()[bidder].zone.index()];
        let features = [
            (
                "adder",
                Quantity::EnergyPrice,
                zone.scarcity.design != Scarcity::NoAdder,
            ),
            (
                "imbalance_price",
                Quantity::EnergyPrice,
                zone.imbalance.reactive,
            ),
            ("export", Quantity::SystemMw, state.neighbour.is_some()),
        ];
        for (age, values) in (3..).zip(state.past_settlements[zone.location.index()].known()) {
            for (&(name, quantity, is_in_use), &value) in features.iter().zip(values) {
                if is_in_use {
                    sink.put(value.into(), quantity, || format!("{name}.quarter-{age}"));
                }
            }
        }
        for (index, unit) in self.units_of(bidder) {
            let uncommitted_mw =
                self.uncommitted_mw(episode, unit, &self.room(episode, index, unit));
            for direction in Direction::BOTH {
                let side = direction.index();
                let name = |what: &str| format!("{}.{}.{what}", unit.name, direction.name());
                if zone.imbalance.reactive {
                    sink.put(uncommitted_mw[side], Quantity::UnitMw(unit), || {
                        name("uncommitted")
                    });
                }
                if self.is_mixed_price() {
                    let price = episode.bound_energy_price(index, side).unwrap_or(0.0);
                    sink.put(price, Quantity::EnergyPrice, || name("bound_price"));
                }
            }
        }
    }
}
