//! The answers of `foresight`, which is told what will happen.

use std::ops::Range;

use super::forecaster::{Activations, BidOutcome, Chance, Forecaster, LENGTHS, Product};
use super::forecasts::Forecasts;
use crate::bidders::future::{Future, KnownQuarter};
use crate::market::{Direction, NEGLIGIBLE_MW, Pricing, Storage};

/// How far it undercuts a listed bid, which would win a tie.
const UNDERCUT: f64 = 0.001;

/// The [`Forecaster`] of `foresight`. What other bidders will ask is no part of any series, so
/// without listed bids it falls back on `forecasts` for the prices of reserves.
pub(super) struct Foresight<'a> {
    pub future: &'a dyn Future,
    pub forecasts: Forecasts<'a>,
}

/// The best bids for some slices, each a cost and the hours for which it needs the whole offer.
fn certain_activations(slices: &mut [(f64, f64)], pricing: Pricing) -> Activations {
    slices.sort_by(|a, b| b.0.total_cmp(&a.0));
    let mut activations = Activations {
        is_certain: true,
        ..Default::default()
    };
    for length in 0..LENGTHS {
        let taken = &slices[..((length + 1) * slices.len() / LENGTHS)
            .max(1)
            .min(slices.len())];
        let Some(&(lowest, _)) = taken.last() else {
            break;
        };
        let hours: f64 = taken.iter().map(|(_, hours)| hours).sum();
        let at_the_margin = taken.iter().map(|(cost, hours)| cost * hours).sum();
        activations.hours[length] = hours;
        activations.bids[length] = BidOutcome {
            cost: lowest - UNDERCUT,
            chances: std::array::from_fn(|at| (at == length).into()),
            eur_per_mw: pricing.paid(lowest * hours, at_the_margin),
        };
    }
    activations
}

impl Foresight<'_> {
    fn tell(&self, product: &mut Product, quarters: &[KnownQuarter], storage: &Storage) {
        let rules = self.forecasts.0.energy_rules();
        product.trade_prices = Default::default();
        product.trade_prices[0] = Chance {
            price: quarters[0].trade_price,
            chance: 1.0,
        };
        let mut slices = Vec::new();
        for direction in Direction::BOTH {
            let (side, mut needed_share) = (direction.index(), 0.0);
            slices.clear();
            for quarter in quarters {
                let needs = quarter.needs_mw[side].into_iter().take(rules.slice_count());
                for (slice, mw) in needs.enumerate().filter(|(_, mw)| *mw >= NEGLIGIBLE_MW) {
                    let hours = rules.slice_hours() * (mw / storage.power(direction)).min(1.0);
                    needed_share += hours / rules.product_hours();
                    slices.extend(quarter.costs.map(|costs| (costs[side][slice], hours)));
                }
            }
            let activations = &mut product.activations[side];
            if quarters[0].costs.is_some() {
                *activations = certain_activations(&mut slices, rules.pricing);
                continue;
            }
            // The forecast is for a direction that is needed half of the time.
            for bid in &mut activations.bids {
                bid.chances = bid.chances.map(|chance| chance * 2.0 * needed_share);
                bid.eur_per_mw *= 2.0 * needed_share;
            }
        }
    }
}

impl Forecaster for Foresight<'_> {
    fn products(&self, storage: &Storage, quarters: Range<usize>) -> Vec<Product> {
        let power_mw = Direction::BOTH.map(|way| storage.power(way));
        let known = self.future.quarters(quarters.clone(), power_mw);
        let mut products = self.forecasts.products(storage, quarters);
        let length = self.forecasts.0.energy_rules().product_quarters();
        for (product, quarters) in products.iter_mut().zip(known.chunks(length)) {
            self.tell(product, quarters, storage);
        }
        products
    }

    fn charge_mwh(&self, storage: &Storage) -> Option<f64> {
        Some(self.future.charge_mwh(storage))
    }

    fn capacity_prices(&self, direction: Direction, mw: f64) -> Vec<Chance> {
        let Some(ladder) = self.future.capacity_ladder(direction) else {
            return self.forecasts.capacity_prices(direction, mw);
        };
        let first_displaced = ladder.take((ladder.total_mw() - mw).max(0.0) + 2.0 * NEGLIGIBLE_MW);
        vec![Chance {
            price: first_displaced.marginal_cost - UNDERCUT,
            chance: 1.0,
        }]
    }

    fn fcr_prices(&self) -> Vec<f64> {
        vec![self.future.fcr_price()]
    }

    fn afrr_cost_share(&self) -> f64 {
        match self.forecasts.0.rules().is_listed {
            true => 1.0,
            false => self.forecasts.afrr_cost_share(),
        }
    }
}
