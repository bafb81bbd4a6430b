//! What became of a seat's bids, over the energy products that one step delivered.

use std::ops::Range;

use crate::env::Outcome;
use crate::market::capacity::mean_price;
use crate::market::{Auction, Direction};
use crate::scenario::Settings;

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

/// The numbers for one unit, by market, direction and field.
pub(super) fn numbers_per_unit(settings: &Settings) -> usize {
    settings.reported_auctions().count() * 2 * FIELDS
}

/// By unit, market and direction: the fields, times their weights.
#[derive(Default)]
pub(super) struct BidResults {
    sums: Vec<[[f64; FIELDS]; 2]>,
    markets: usize,
    products: usize,
}

/// A bid's fields in one product.
fn fields(outcome: &Outcome, auction: Auction, unit: usize, direction: Direction) -> [f64; FIELDS] {
    let side = direction.index();
    let cut_mw = outcome.cut_mw(auction, unit)[side];
    if auction == Auction::Energy {
        let bid = outcome.activations[unit][side];
        let mw = bid.activated_mwh / outcome.hours;
        return [
            bid.offered_mw,
            mw,
            bid.bid_price,
            bid.paid_price(direction),
            cut_mw,
        ];
    }
    let bid = outcome.awards_in(auction, unit)[side];
    let paid = bid.paid_price() * auction.price_hours();
    [bid.offered_mw, bid.awarded_mw, bid.bid_price, paid, cut_mw]
}

impl BidResults {
    pub fn clear(&mut self) {
        self.sums.clear();
        self.products = 0;
    }

    pub fn add(&mut self, outcome: &Outcome) {
        let auctions = || outcome.scenario.settings().reported_auctions();
        self.markets = auctions().count();
        self.sums
            .resize(outcome.awards.len() * self.markets, Default::default());
        self.products += 1;
        for (unit, sums) in self.sums.chunks_mut(self.markets).enumerate() {
            for (auction, sums) in auctions().zip(sums) {
                for (direction, sums) in Direction::BOTH.into_iter().zip(sums) {
                    let [offered, accepted, bid, paid, cut] =
                        fields(outcome, auction, unit, direction);
                    let terms = [offered, accepted, offered * bid, accepted * paid, cut];
                    sums.iter_mut()
                        .zip(terms)
                        .for_each(|(sum, term)| *sum += term);
                }
            }
        }
    }

    /// A step that delivered nothing gives zeros.
    pub fn write(&self, units: Range<usize>, results: &mut [f32]) {
        if self.products == 0 {
            return results.fill(0.0);
        }
        let products = self.products as f64;
        let sums = self.sums[units.start * self.markets..units.end * self.markets].as_flattened();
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
