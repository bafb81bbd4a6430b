//! What became of a seat's bids, over the energy products that one step delivered.

use std::ops::Range;

use crate::env::Outcome;
use crate::market::Direction;
use crate::market::capacity::mean_price;

/// Volumes are means over the step's time. The bid price is weighted by the offered volume, and
/// the paid price by the accepted one. `cut_mw` is awarded capacity that storage could not sustain.
pub const BID_RESULT_FIELDS: [&str; 5] = [
    "offered_mw",
    "accepted_mw",
    "bid_price",
    "paid_price",
    "cut_mw",
];

const FIELDS: usize = BID_RESULT_FIELDS.len();
/// For one unit: two markets and two directions.
pub(super) const BID_RESULTS_PER_UNIT: usize = 2 * 2 * FIELDS;

/// By unit, market and direction: the fields, times their weights.
#[derive(Default)]
pub(super) struct BidResults {
    sums: Vec<[[[f64; FIELDS]; 2]; 2]>,
    products: usize,
}

impl BidResults {
    pub fn clear(&mut self) {
        self.sums.clear();
        self.products = 0;
    }

    pub fn add(&mut self, outcome: &Outcome) {
        self.sums.resize(outcome.awards.len(), Default::default());
        self.products += 1;
        for (unit, [capacity, energy]) in self.sums.iter_mut().enumerate() {
            for direction in Direction::BOTH {
                let side = direction.index();
                let (award, activation) =
                    (outcome.awards[unit][side], outcome.activations[unit][side]);
                let add =
                    |sums: &mut [f64; FIELDS], offered: f64, accepted: f64, bid: f64, paid: f64| {
                        let terms = [
                            offered,
                            accepted,
                            offered * bid,
                            accepted * paid,
                            activation.cut_mw,
                        ];
                        sums.iter_mut()
                            .zip(terms)
                            .for_each(|(sum, term)| *sum += term);
                    };
                let paid = award.paid_price();
                add(
                    &mut capacity[side],
                    award.offered_mw,
                    award.awarded_mw,
                    award.bid_price,
                    paid,
                );
                let (mw, paid) = (
                    activation.activated_mwh / outcome.hours,
                    activation.paid_price(direction),
                );
                add(
                    &mut energy[side],
                    activation.offered_mw,
                    mw,
                    activation.bid_price,
                    paid,
                );
            }
        }
    }

    /// A step that delivered nothing gives zeros.
    pub fn write(&self, units: Range<usize>, results: &mut [f32]) {
        let Some(sums) = self.sums.get(units) else {
            return results.fill(0.0);
        };
        let products = self.products as f64;
        let sums = sums.as_flattened().as_flattened();
        for (fields, &[offered, accepted, bid, paid, cut]) in
            results.as_chunks_mut().0.iter_mut().zip(sums)
        {
            let (bid, paid) = (mean_price(bid, offered), mean_price(paid, accepted));
            *fields = [
                offered / products,
                accepted / products,
                bid,
                paid,
                cut / products,
            ]
            .map(|x| x as f32);
        }
    }
}
