//! Uniform imbalances, and the sample of imbalances that the fringe forms its beliefs on.

use super::validated::Scenario;
use crate::bidders::{BuiltIn, Strategy, fringe};
use crate::market::{QUARTERS_PER_DAY, Zone};
use crate::random::{Key, Purpose};
use crate::series::Source;

/// By zone, the step of the lattice, as a share of 2^64: the reciprocals of the plastic number and
/// of its square, whose multiples fill a square evenly.
const STRIDES: [u64; 2] = [0xc13f_a9a9_02a6_328f, 0x91e1_0da5_c79e_7b1d];
const GOLDEN_RATIO: f64 = 1.618_033_988_749_895;
/// The days that the mean day-ahead price is taken over.
const PRICE_DAYS: usize = 364;

impl Zone {
    /// An episode's imbalance in its `time`th quarter-hour, if the zone's are uniform.
    #[inline]
    pub(crate) fn uniform_imbalance_mw(&self, episode: Key, time: u64) -> Option<f64> {
        let [low, high] = self.imbalance.uniform_mw?;
        let key = episode
            .purpose(Purpose::Zone)
            .at(self.location.index() as u64);
        let share = if self.imbalance.lattice {
            let place = key
                .bits()
                .wrapping_add(time.wrapping_mul(STRIDES[self.location.index()]));
            place as f64 / u64::MAX as f64
        } else {
            key.at(time).uniform()
        };
        Some(low + (high - low) * share)
    }
}

impl Scenario {
    /// A unit's strategy, with its parameters.
    pub(crate) fn built_in(&self, index: usize) -> BuiltIn {
        let unit = &self.units()[index];
        let bidder = &self.bidders()[unit.bidder];
        let is_fringe = bidder.strategy == Strategy::Fringe && unit.storage.is_none();
        BuiltIn {
            strategy: bidder.strategy,
            set_price: bidder.capacity_price,
            availability: bidder.availability,
            stance: is_fringe.then(|| self.fringe_stances()[index]),
        }
    }

    /// By unit. Empty if no bidder follows the `fringe` strategy.
    fn fringe_stances(&self) -> &[fringe::Stance] {
        self.fringe_stances.get_or_init(|| {
            if self
                .bidders()
                .iter()
                .all(|bidder| bidder.strategy != Strategy::Fringe)
            {
                return Vec::new();
            }
            let prices = draw(self.source(), 0, PRICE_DAYS * QUARTERS_PER_DAY);
            let market = fringe::Market {
                units: self.units(),
                zones: self.zones(),
                line_mw: self.settings().line_mw(),
                energy: &self.settings().energy,
                day_ahead_price: prices.iter().map(|[price, _]| price).sum::<f64>()
                    / prices.len() as f64,
            };
            market.stances(|count| self.sample_imbalances(count))
        })
    }

    fn sample_imbalances(&self, count: usize) -> Vec<[f64; 2]> {
        let mut sample = vec![[0.0; 2]; count];
        for ((index, zone), source) in self.zones().iter().enumerate().zip(self.sources()) {
            let drawn = draw(source, index as u64, count);
            for (at, (pair, [_, drawn_mw])) in sample.iter_mut().zip(drawn).enumerate() {
                let middle = at as f64 + 0.5;
                let share = [middle / count as f64, (middle * GOLDEN_RATIO).fract()][index];
                let uniform = zone
                    .imbalance
                    .uniform_mw
                    .map(|[low, high]| low + (high - low) * share);
                pair[index] = uniform.unwrap_or(drawn_mw);
            }
        }
        sample
    }
}

/// So many quarter-hours' day-ahead prices and imbalances, from a stream that no episode has.
fn draw(source: &Source, stream: u64, count: usize) -> Vec<[f64; 2]> {
    let mut cursor = source.start(Key::new(stream).purpose(Purpose::Zone), |_| ());
    let (mut prices, mut imbalances) = ([0.0; QUARTERS_PER_DAY], [0.0; QUARTERS_PER_DAY]);
    let mut drawn = Vec::new();
    while drawn.len() < count {
        source.begin_day(&mut cursor);
        source.prices(&mut cursor, &mut prices);
        source.imbalance(&mut cursor, 0, |at| prices[at], &mut imbalances);
        drawn.extend(prices.into_iter().zip(imbalances).map(<[f64; 2]>::from));
    }
    drawn.truncate(count);
    drawn
}
