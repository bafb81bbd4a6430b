//! The state of each zone.

use super::history::History;
use super::part::{Part, are_bounded};
use crate::env::setup::Setup;
use crate::market::{CapacityClearing, PricingPeriod, Zone};
use crate::random::Key;
use crate::series::Cursor;

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct ZoneState {
    /// Its place in its series. Home's also gives the day-ahead prices of all zones.
    pub cursor: Cursor,
    /// The capacity product in delivery, by direction.
    pub clearings: [CapacityClearing; 2],
    pub period: PricingPeriod,
    pub history: History,
}

/// The units whose energy a pricing period must keep, to top it up later.
fn period_units(setup: &Setup, zone: &Zone) -> usize {
    usize::from(setup.settings().energy.pricing_period_minutes > 15) * zone.units.len()
}

/// Home, then the neighbour if there is one.
impl Part for Vec<ZoneState> {
    fn start(&mut self, setup: &Setup) {
        let sources = setup.scenario.sources().skip(self.len());
        self.extend(sources.map(|source| ZoneState {
            cursor: source.start(Key::new(0), |_| ()),
            clearings: Default::default(),
            period: PricingPeriod::default(),
            history: History::default(),
        }));
        for (state, zone) in self.iter_mut().zip(setup.scenario.zones()) {
            state.clearings = Default::default();
            let units = period_units(setup, zone);
            state.period.delivered_mwh.resize(units, [0.0; 2]);
            state.period.begin();
            state.history.start(setup);
        }
    }

    fn heap_bytes(&self) -> usize {
        let bytes = |state: &ZoneState| {
            size_of_val(&*state.period.delivered_mwh)
                + size_of_val(&*state.cursor.drivers)
                + state.history.heap_bytes()
        };
        size_of_val(&**self) + self.iter().map(bytes).sum::<usize>()
    }

    fn is_possible(&self, setup: &Setup) -> bool {
        let zones = setup.scenario.zones();
        let mut all = self.iter().zip(zones).zip(setup.scenario.sources());
        self.len() == zones.len()
            && all.all(|((state, zone), source)| {
                source.accepts(&state.cursor)
                    && are_bounded(state.clearings.iter().flat_map(CapacityClearing::numbers))
                    && state.period.delivered_mwh.len() == period_units(setup, zone)
                    && are_bounded(state.period.numbers())
                    && state.history.is_possible(setup)
            })
    }
}
