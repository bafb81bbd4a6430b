//! The bids for FCR and aFRR capacity.
//!
//! Awards take power and charge from trading. What each set of them costs comes from the programme,
//! which is solved through the block under each, with the usual awards before and after it.

use std::ops::Range;

use super::Optimiser;
use super::cycle_prices::CyclePrice;
use super::forecaster::Chance;
use super::grid::{Place, Values};
use super::programme::Programme;
use crate::bidders::desk::Held;
use crate::market::{Bid, Direction, QUARTER_HOURS, QUARTERS_PER_DAY};

/// The quarter-hours that it looks beyond the day of delivery, and that it takes before a block to
/// prepare its charge.
const BEYOND_DAY: usize = 16;
const TO_PREPARE: usize = 4;
/// The volumes of aFRR that it tries: shares of the most that it can hold both ways at once, and
/// then shares of the way from there to the most that it can hold in one direction.
const EVEN_SHARES: [f64; 7] = [0.0, 0.45, 0.65, 0.75, 0.85, 0.93, 1.0];
const UNEVEN_SHARES: [f64; 3] = [0.34, 0.67, 1.0];
/// The volumes of FCR that it tries, as shares of its range.
const FCR_SHARES: [f64; 3] = [0.25, 0.5, 1.0];

/// The block that is bid for.
struct Block<'a> {
    optimiser: Optimiser<'a>,
    programme: Programme<'a>,
    quarters: Range<usize>,
    later_values: Values,
    cycle_price: CyclePrice,
}

/// A price to ask for one volume.
#[derive(Clone, Copy, Default)]
struct Ask {
    bid: Bid,
    chance: f64,
    /// What it expects to be paid for the block.
    eur: f64,
}

impl Optimiser<'_> {
    /// FCR pays the marginal price, so it bids what its volume would earn in the other markets. It
    /// chooses the volume that it expects to gain most on.
    pub fn fcr_bid(self) -> Bid {
        let (sizes, range_mw) = (self.desk.rules().sizes, self.unit.fcr_range_mw());
        let mut volumes = FCR_SHARES
            .map(|share| sizes.offered(share * range_mw))
            .to_vec();
        volumes.dedup();
        volumes.retain(|&mw| mw > 0.0);
        if volumes.is_empty() {
            return Bid::default();
        }
        let (mut block, prices) = (Block::new(self), self.forecaster.fcr_prices());
        // Every second volume of aFRR is enough to price FCR, and takes a third of the time.
        let mut expected_eur = |fcr_mw| block.best_capacity_bids(fcr_mw, 2).1;
        let without_eur = expected_eur(0.0);
        let bids = volumes.into_iter().map(|mw| Bid {
            price: ((without_eur - expected_eur(mw)) / mw).max(0.0),
            mw,
        });
        let gain_eur = |bid: &Bid| {
            let gains = prices.iter().map(|price| (price - bid.price).max(0.0));
            bid.mw * gains.sum::<f64>()
        };
        // Where it expects no gain, the lowest price is the likeliest to win.
        let order = |a: &Bid, b: &Bid| {
            (gain_eur(a).total_cmp(&gain_eur(b))).then(b.price.total_cmp(&a.price))
        };
        bids.max_by(order).unwrap_or_default()
    }

    pub fn capacity_bids(self, fcr_mw: f64) -> [Bid; 2] {
        Block::new(self).best_capacity_bids(fcr_mw, 1).0
    }

    /// The volumes to try in one direction, from 0 upward.
    fn volumes_mw(self, direction: Direction, fcr_mw: f64) -> Vec<f64> {
        let (side, sizes) = (direction.index(), self.desk.rules().sizes);
        let (even_mw, range_mw) = (
            self.even_mw(fcr_mw)[side],
            self.unit.capacity_range_mw(fcr_mw)[side],
        );
        let even = EVEN_SHARES.map(|share| share * even_mw);
        let uneven = UNEVEN_SHARES.map(|share| even_mw + share * (range_mw - even_mw));
        let mut volumes: Vec<f64> = (even.into_iter().chain(uneven))
            .map(|mw| sizes.offered(mw))
            .collect();
        volumes.dedup_by(|next, last| *next - *last < 0.05 * range_mw || next == last);
        volumes
    }

    /// The prices to try for one volume.
    fn asks(self, direction: Direction, mw: f64) -> Vec<Ask> {
        if mw == 0.0 {
            return vec![Ask::default()];
        }
        let rules = self.desk.rules();
        let mwh = mw * rules.block_quarters as f64 * QUARTER_HOURS;
        let (mut at_the_margin, mut higher_chance) = (0.0, 0.0);
        let ask = |Chance { price, chance }| {
            at_the_margin += price * (chance - std::mem::replace(&mut higher_chance, chance));
            Ask {
                bid: Bid { price, mw },
                chance,
                eur: mwh * rules.capacity_pricing.paid(price * chance, at_the_margin),
            }
        };
        let prices = self.forecaster.capacity_prices(direction, mw);
        prices.into_iter().rev().map(ask).collect()
    }
}

impl<'a> Block<'a> {
    fn new(optimiser: Optimiser<'a>) -> Self {
        let (desk, storage, usual) = (optimiser.desk, optimiser.storage, optimiser.usual_awards());
        let quarters = desk.product()..desk.product() + desk.rules().block_quarters;
        let midnight = quarters.start / QUARTERS_PER_DAY * QUARTERS_PER_DAY;
        let first = midnight.max(desk.now());
        let end = midnight + QUARTERS_PER_DAY;
        let mut programme = Programme::new(optimiser, first..end + BEYOND_DAY);
        let later_values = programme.values_at(quarters.end, |_| usual);
        let mut values = later_values;
        programme.step_back(&mut values, first..quarters.end, |_| usual);
        let days = (end - first) as f64 / QUARTERS_PER_DAY as f64;
        let allowance_mwh = storage
            .cycles
            .map_or(f64::INFINITY, |limit| days * limit.daily_mwh);
        Self {
            optimiser,
            cycle_price: programme.cycle_price(&values, middle_mwh(optimiser), allowance_mwh),
            programme,
            quarters,
            later_values,
        }
    }

    /// What it expects from trades and energy if it holds these awards in the block.
    fn value_eur(&mut self, held: Held) -> f64 {
        let (usual, block) = (self.optimiser.usual_awards(), self.quarters.clone());
        let awards = |quarter| {
            if block.contains(&quarter) {
                held
            } else {
                usual
            }
        };
        let mut values = self.later_values;
        let first = block.start.saturating_sub(TO_PREPARE);
        self.programme
            .step_back(&mut values, first..block.end, awards);
        let start = Place::of(self.optimiser.storage, middle_mwh(self.optimiser));
        start.value(&values).at(self.cycle_price)
    }

    /// The bids for aFRR capacity beside some FCR, and all that it then expects but FCR's payment.
    /// Each direction may be won without the other.
    fn best_capacity_bids(&mut self, fcr_mw: f64, stride: usize) -> ([Bid; 2], f64) {
        let (optimiser, share) = (self.optimiser, self.optimiser.forecaster.afrr_cost_share());
        let neither_eur = self.value_eur(Held {
            fcr_mw,
            afrr_mw: [0.0; 2],
        });
        let mut value_eur = |afrr_mw: [f64; 2]| match afrr_mw {
            [0.0, 0.0] => neither_eur,
            _ => neither_eur + share * (self.value_eur(Held { fcr_mw, afrr_mw }) - neither_eur),
        };
        let [ups, downs] = Direction::BOTH.map(|direction| {
            let volumes = optimiser.volumes_mw(direction, fcr_mw).into_iter();
            let volumes = std::iter::once(0.0).chain(volumes.skip(1).step_by(stride));
            let option = |mw: f64| {
                let mut afrr_mw = [0.0; 2];
                afrr_mw[direction.index()] = mw;
                (mw, optimiser.asks(direction, mw), value_eur(afrr_mw))
            };
            volumes.map(option).collect::<Vec<_>>()
        });

        let mut best = ([Bid::default(); 2], neither_eur);
        for &(up_mw, ref up_asks, up_eur) in &ups {
            for &(down_mw, ref down_asks, down_eur) in &downs {
                let afrr_mw = [up_mw, down_mw];
                let both_eur = match afrr_mw {
                    _ if optimiser.unit.load(afrr_mw, fcr_mw) > 1.0 + 1e-9 => continue,
                    [0.0, _] => down_eur,
                    [_, 0.0] => up_eur,
                    _ => value_eur(afrr_mw),
                };
                for up in up_asks {
                    let without_down_eur = neither_eur + up.chance * (up_eur - neither_eur);
                    let with_down_eur = down_eur + up.chance * (both_eur - down_eur);
                    for down in down_asks {
                        let eur = up.eur
                            + down.eur
                            + without_down_eur
                            + down.chance * (with_down_eur - without_down_eur);
                        if eur > best.1 {
                            best = ([up.bid, down.bid], eur);
                        }
                    }
                }
            }
        }
        best
    }
}

fn middle_mwh(optimiser: Optimiser) -> f64 {
    let [low, high] = optimiser.storage.window_mwh;
    (low + high) / 2.0
}
