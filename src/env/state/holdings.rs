//! What the units hold of the capacity product that is in delivery.

use super::part::{Part, are_bounded, refill};
use crate::env::setup::Setup;
use crate::market::Award;

/// Both lists go by unit, then direction.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Holdings {
    pub awards: Vec<[Award; 2]>,
    /// What the capacity bids named. Empty without mixed-price scoring.
    pub energy_prices: Vec<[f64; 2]>,
}

impl Holdings {
    /// The energy price that a unit's award binds it to. One of the second round binds it to none.
    #[inline]
    pub fn bound_energy_price(&self, unit: usize, side: usize) -> Option<f64> {
        let (prices, award) = (self.energy_prices.get(unit)?, &self.awards[unit][side]);
        (award.awarded_mw > award.second_round_mw).then_some(prices[side])
    }

    fn lengths(setup: &Setup) -> [usize; 2] {
        [setup.scenario.units().len(), setup.named_prices_len()]
    }
}

impl Part for Holdings {
    fn start(&mut self, setup: &Setup) {
        let [units, named] = Self::lengths(setup);
        refill(&mut self.awards, units, Default::default());
        refill(&mut self.energy_prices, named, [0.0; 2]);
    }

    fn heap_bytes(&self) -> usize {
        size_of_val(&*self.awards) + size_of_val(&*self.energy_prices)
    }

    fn is_possible(&self, setup: &Setup) -> bool {
        [self.awards.len(), self.energy_prices.len()] == Self::lengths(setup)
            && are_bounded(self.awards.as_flattened().iter().flat_map(Award::numbers))
            && are_bounded(self.energy_prices.as_flattened().iter().copied())
    }
}
