//! One direction's auction as a game.
//!
//! Prices are costs to the operator here, so the lowest goes first in both directions. Volumes are
//! counted in equal *steps*, so that the rivals' volume under a price has few values.

use crate::market::Pricing;

/// The most steps that all offers together are cut into.
const MAX_STEPS: usize = 200;
/// A seat's best reply goes through every subset of its units.
pub(super) const MAX_UNITS: usize = 8;

/// For each of a seat's units, an index into its prices.
pub(super) type Profile = [u16; MAX_UNITS];

/// What a unit offers, and the prices that it can ask. Only a seat's unit has several.
#[derive(Clone, Debug)]
pub(super) struct Offer {
    pub mw: f64,
    pub cost: f64,
    pub prices: Vec<f64>,
}

pub(super) struct Unit {
    pub steps: usize,
    pub cost: f64,
    /// Its prices, as indices into the game's levels.
    pub levels: Vec<usize>,
}

pub(super) struct AuctionGame {
    pub pricing: Pricing,
    /// Every price that anybody can ask, rising.
    pub levels: Vec<f64>,
    pub seats: Vec<Vec<Unit>>,
    /// By level, the steps that the other bidders offer at that price or under it.
    pub others: Vec<usize>,
    /// By the number of steps from the start of the merit order: the MWh a year that they deliver,
    /// and the MWh that one step delivers while the last accepted offer lies beyond them.
    pub delivered_mwh: Vec<f64>,
    pub beyond_mwh: Vec<f64>,
}

impl AuctionGame {
    /// `needs` are this direction's imbalances in MW, each of which lasts `hours` a year.
    pub fn new(
        pricing: Pricing,
        seats: &[Vec<Offer>],
        others: &[Offer],
        (needs, hours): (&[f64], f64),
    ) -> Self {
        let offers = || seats.iter().flatten().chain(others);
        let mut levels: Vec<f64> = offers().flat_map(|it| it.prices.clone()).collect();
        levels.sort_by(f64::total_cmp);
        levels.dedup();
        let level = |price: &f64| levels.partition_point(|other| other < price);
        let step_mw = step_mw(&offers().map(|offer| offer.mw).collect::<Vec<_>>());
        let steps = |mw: f64| (mw / step_mw).round() as usize;

        let unit = |offer: &Offer| Unit {
            steps: steps(offer.mw).max((offer.mw > 0.0).into()),
            cost: offer.cost,
            levels: offer.prices.iter().map(level).collect(),
        };
        let seats: Vec<Vec<Unit>> = (seats.iter())
            .map(|units| units.iter().map(unit).collect())
            .collect();
        let offered_up_to = |price: &f64| {
            let cheaper = others.iter().filter(|offer| offer.prices[0] <= *price);
            steps(cheaper.map(|offer| offer.mw).sum())
        };
        let others: Vec<usize> = levels.iter().map(offered_up_to).collect();

        let seated: usize = seats.iter().flatten().map(|unit| unit.steps).sum();
        let total = seated + others.last().unwrap_or(&0);
        let delivered = |steps: usize| {
            let mw = steps as f64 * step_mw;
            hours * needs.iter().map(|need| need.min(mw)).sum::<f64>()
        };
        let beyond = |steps: usize| {
            let mw = (steps as f64 + 1e-9) * step_mw;
            let larger = needs.iter().filter(|&&need| need > mw && steps < total);
            hours * step_mw * larger.count() as f64
        };
        Self {
            pricing,
            delivered_mwh: (0..=total).map(delivered).collect(),
            beyond_mwh: (0..=total).map(beyond).collect(),
            levels,
            seats,
            others,
        }
    }
}

/// The largest step that every volume is a multiple of. Without one, volumes are rounded.
fn step_mw(volumes: &[f64]) -> f64 {
    let total = volumes.iter().sum::<f64>().max(f64::MIN_POSITIVE);
    let divides = |step: &f64| {
        let mut counts = volumes.iter().map(|mw| mw / step);
        counts.all(|count| (count - count.round()).abs() < 1e-6)
    };
    let mut steps = (1..=MAX_STEPS).map(|count| total / count as f64);
    steps.find(divides).unwrap_or(total / MAX_STEPS as f64)
}
