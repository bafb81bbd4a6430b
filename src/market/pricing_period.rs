//! One marginal energy price for several quarter-hours (Ehrhart and Ocker 2021, section 4.1).
//!
//! In each direction, all energy of a period is paid the dearest bid that was activated in it. A
//! period can outlast a product, so energy is paid the price so far, and topped up when it rises.

use super::{Activation, Direction, TopUps};

/// One zone's current period.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct PricingPeriod {
    /// By direction, the marginal price as a cost to the operator.
    pub costs: [Option<f64>; 2],
    /// By the zone's unit, then direction. Empty where each quarter-hour has its own price.
    pub delivered_mwh: Vec<[f64; 2]>,
    /// By direction, the same for the listed bids.
    pub listed_mwh: [f64; 2],
}

impl PricingPeriod {
    pub fn begin(&mut self) {
        (self.costs, self.listed_mwh) = Default::default();
        self.delivered_mwh.fill([0.0; 2]);
    }

    /// Takes in a quarter-hour's marginal cost, and tops up the zone's `activations`. Returns the
    /// period's marginal cost, and the top-ups.
    pub fn raise(
        &mut self,
        direction: Direction,
        cost: f64,
        activations: &mut [[Activation; 2]],
    ) -> (f64, TopUps) {
        let side = direction.index();
        let before = self.costs[side].unwrap_or(cost);
        let mut top_ups = TopUps::default();
        if cost > before {
            for (activations, mwh) in activations.iter_mut().zip(&self.delivered_mwh) {
                let top_up_eur = (cost - before) * mwh[side];
                activations[side].payment_eur += top_up_eur;
                top_ups.all_eur += top_up_eur;
            }
            top_ups.listed_eur = (cost - before) * self.listed_mwh[side];
            top_ups.all_eur += top_ups.listed_eur;
        }
        (*self.costs[side].insert(cost.max(before)), top_ups)
    }

    pub fn record(&mut self, unit: usize, direction: Direction, mwh: f64) {
        if let Some(delivered_mwh) = self.delivered_mwh.get_mut(unit) {
            delivered_mwh[direction.index()] += mwh;
        }
    }

    pub fn numbers(&self) -> impl Iterator<Item = f64> {
        self.costs
            .iter()
            .flatten()
            .chain(self.delivered_mwh.as_flattened())
            .chain(&self.listed_mwh)
            .copied()
    }
}
