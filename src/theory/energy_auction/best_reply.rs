//! What each profile of a seat earns against its rivals' mixed strategies, and the best of them.
//!
//! Take a seat's bids from the cheapest up. A bid's margin is earned on the energy that it delivers,
//! which depends only on the rivals' volume under its price and on the seat's own. Under marginal
//! pricing, the volume so far also earns each further price step for as long as the last accepted
//! offer lies beyond that step. So profit is a sum along the bids, whose terms depend only on *which*
//! units came before, and dynamic programming over the subsets of the units finds the best.

use super::game::{AuctionGame, Profile, Unit};
use crate::market::Pricing;

/// Gauss-Legendre nodes and weights on [0, 1], for a bid's place in the lot between equal prices.
const LOTS: [(f64, f64); 3] = [
    (0.112_701_665_379_258_3, 5.0 / 18.0),
    (0.5, 8.0 / 18.0),
    (0.887_298_334_620_741_7, 5.0 / 18.0),
];

/// All that a seat's rivals need to know of its mixed strategy: at each price level, the chance of
/// each volume being offered at that price or under it.
#[derive(Clone)]
pub(super) struct Supply {
    width: usize,
    /// The first row lies under every price.
    chances: Vec<f64>,
}

impl Supply {
    pub fn of(game: &AuctionGame, seat: usize, profile: &Profile) -> Self {
        let width = 1 + steps_of(&game.seats[seat], usize::MAX);
        let chances = vec![0.0; (1 + game.levels.len()) * width];
        let mut supply = Self { width, chances };
        supply.move_towards(&game.seats[seat], profile, 1.0);
        supply
    }

    /// Gives `profile` this `share` of the mixture.
    pub fn move_towards(&mut self, units: &[Unit], profile: &Profile, share: f64) {
        // What fades is cut off before it turns subnormal, which is many times slower.
        let fade = |chance: f64| {
            if chance < 1e-30 {
                0.0
            } else {
                chance * (1.0 - share)
            }
        };
        self.chances.iter_mut().for_each(|it| *it = fade(*it));
        for (row, chances) in self.chances.chunks_exact_mut(self.width).enumerate() {
            let bids = units.iter().zip(profile);
            let under = bids.filter(|(unit, choice)| unit.levels[usize::from(**choice)] < row);
            chances[under.map(|(unit, _)| unit.steps).sum::<usize>()] += share;
        }
    }

    /// Becomes a mixture of two supplies of the same seat, in which the second has this `share`.
    pub fn blend(&mut self, first: &Self, second: &Self, share: f64) {
        let both = first.chances.iter().zip(&second.chances);
        for (chance, (first, second)) in self.chances.iter_mut().zip(both) {
            *chance = first + share * (second - first);
        }
    }

    fn under(&self, level: usize) -> &[f64] {
        &self.chances[level * self.width..][..self.width]
    }
}

fn steps_of(units: &[Unit], subset: usize) -> usize {
    let members = units
        .iter()
        .enumerate()
        .filter(|(at, _)| subset >> at & 1 == 1);
    members.map(|(_, unit)| unit.steps).sum()
}

/// The rivals of one seat.
struct Rivals<'a> {
    game: &'a AuctionGame,
    supplies: Vec<&'a Supply>,
    /// The chance of each volume.
    ahead: Vec<f64>,
    spare: Vec<f64>,
}

impl Rivals<'_> {
    fn bid_at(&self, level: usize) -> bool {
        let others = &self.game.others;
        let cheaper = level.checked_sub(1).map_or(0, |level| others[level]);
        let moves = |supply: &&Supply| supply.under(level) != supply.under(level + 1);
        others[level] > cheaper || self.supplies.iter().any(moves)
    }

    /// Finds the volume ahead of a bid at `level`. A rival's bids at that very price are ahead with
    /// the chance `lot`.
    fn find_ahead(&mut self, level: usize, lot: f64) {
        let Self { ahead, spare, .. } = self;
        let others = &self.game.others;
        ahead.clear();
        ahead.resize(others[level] + 1, 0.0);
        ahead[level.checked_sub(1).map_or(0, |level| others[level])] += 1.0 - lot;
        ahead[others[level]] += lot;
        for supply in &self.supplies {
            spare.clear();
            spare.resize(ahead.len() + supply.width - 1, 0.0);
            let rows = supply.under(level).iter().zip(supply.under(level + 1));
            for (steps, (under, up_to)) in rows.enumerate() {
                let chance = under + lot * (up_to - under);
                if chance > 0.0 {
                    for (sum, before) in spare[steps..].iter_mut().zip(&*ahead) {
                        *sum += chance * before;
                    }
                }
            }
            std::mem::swap(ahead, spare);
        }
    }

    /// The mean of a table's entry for the volume ahead plus `own` steps.
    fn mean(&self, table: &[f64], own: usize) -> f64 {
        (self.ahead.iter().zip(&table[own..]).map(|(a, b)| a * b)).sum()
    }
}

pub(super) struct Payoffs<'a> {
    game: &'a AuctionGame,
    units: &'a [Unit],
    /// The volumes that subsets of the units have, and each subset's place among them.
    volumes: Vec<usize>,
    places: Vec<usize>,
    /// By level, then own volume: the MWh of the merit order up to the end of that volume, and what
    /// that volume would earn from all price steps under the level.
    delivered_mwh: Vec<f64>,
    rents_eur: Vec<f64>,
    /// Every bid that it can make, as level, unit and choice, the cheapest first.
    bids: Vec<(usize, usize, u16)>,
}

impl<'a> Payoffs<'a> {
    pub fn new(game: &'a AuctionGame, seat: usize, supplies: &[Supply]) -> Self {
        let units = &*game.seats[seat];
        let subsets = || (0..1 << units.len()).map(|subset| steps_of(units, subset));
        let mut volumes: Vec<usize> = subsets().collect();
        volumes.sort_unstable();
        volumes.dedup();
        let mut bids = Vec::new();
        for (index, unit) in units.iter().enumerate() {
            let choices = unit.levels.iter().zip(0..);
            bids.extend(choices.map(|(&level, choice)| (level, index, choice)));
        }
        bids.sort_unstable();
        let size = (game.levels.len() + 1) * volumes.len();
        let mut payoffs = Self {
            game,
            units,
            places: (subsets().map(|steps| volumes.partition_point(|&it| it < steps))).collect(),
            volumes,
            delivered_mwh: vec![0.0; size],
            rents_eur: vec![0.0; size],
            bids,
        };
        let others = supplies.iter().enumerate().filter(|(at, _)| *at != seat);
        payoffs.fill(Rivals {
            game,
            supplies: others.map(|(_, supply)| supply).collect(),
            ahead: Vec::new(),
            spare: Vec::new(),
        });
        payoffs
    }

    fn fill(&mut self, mut rivals: Rivals) {
        let (game, width) = (self.game, self.volumes.len());
        // Between the rivals' bids the volume ahead stays the same, and so do these.
        let (mut delivered, mut beyond) = (vec![0.0; width], vec![0.0; width]);
        let mut is_stale = true;
        let mut own_levels = self.bids.iter().map(|bid| bid.0).peekable();
        for level in 0..game.levels.len() {
            let is_own = std::iter::from_fn(|| own_levels.next_if_eq(&level)).count() > 0;
            let is_contested = rivals.bid_at(level);
            is_stale |= is_contested;
            if is_stale && (is_own || game.pricing == Pricing::Marginal) {
                rivals.find_ahead(level, 1.0);
                for (at, &own) in self.volumes.iter().enumerate() {
                    delivered[at] = rivals.mean(&game.delivered_mwh, own);
                    beyond[at] = own as f64 * rivals.mean(&game.beyond_mwh, own);
                }
                is_stale = false;
            }
            let row = &mut self.delivered_mwh[level * width..][..width];
            if is_own && is_contested {
                for (lot, weight) in LOTS {
                    rivals.find_ahead(level, lot);
                    for (mwh, &own) in row.iter_mut().zip(&self.volumes) {
                        *mwh += weight * rivals.mean(&game.delivered_mwh, own);
                    }
                }
            } else {
                row.copy_from_slice(&delivered);
            }
            if game.pricing == Pricing::Marginal {
                let next = game.levels.get(level + 1).unwrap_or(&game.levels[level]);
                for (at, mwh) in (level * width..).zip(&beyond) {
                    self.rents_eur[at + width] =
                        self.rents_eur[at] + (next - game.levels[level]) * mwh;
                }
            }
        }
    }

    /// What a bid adds, if the units of `subset` are ahead of it.
    fn gain(&self, level: usize, unit: usize, subset: usize) -> f64 {
        let row = level * self.volumes.len();
        let [before, after] = [subset, subset | 1 << unit].map(|it| row + self.places[it]);
        let margin = self.game.levels[level] - self.units[unit].cost;
        let mwh = self.delivered_mwh[after] - self.delivered_mwh[before];
        margin * mwh + self.rents_eur[before] - self.rents_eur[after]
    }

    /// What the gains leave out: the whole volume's rent from every price step.
    fn rest(&self) -> f64 {
        self.rents_eur.last().copied().unwrap_or(0.0)
    }

    /// In euros a year.
    pub fn profit(&self, profile: &Profile) -> f64 {
        let levels = self.units.iter().zip(profile);
        let levels = levels.map(|(unit, &choice)| unit.levels[usize::from(choice)]);
        let mut bids: Vec<(usize, usize)> = levels.zip(0..).collect();
        bids.sort_unstable();
        let (mut profit, mut subset) = (self.rest(), 0);
        for (level, unit) in bids {
            profit += self.gain(level, unit, subset);
            subset |= 1 << unit;
        }
        profit
    }

    /// The profile that earns most, and its profit. Of equals, one with low prices.
    pub fn best(&self) -> (Profile, f64) {
        const ROUNDING_EUR: f64 = 1e-4;
        let mut best = vec![(Profile::default(), f64::NEG_INFINITY); self.places.len()];
        best[0].1 = self.rest();
        for &(level, unit, choice) in &self.bids {
            for subset in (0..best.len()).filter(|subset| subset >> unit & 1 == 0) {
                let (mut profile, profit) = best[subset];
                let profit = profit + self.gain(level, unit, subset);
                if profit > best[subset | 1 << unit].1 + ROUNDING_EUR {
                    profile[unit] = choice;
                    best[subset | 1 << unit] = (profile, profit);
                }
            }
        }
        best[best.len() - 1]
    }
}

#[cfg(test)]
mod tests {
    use super::super::game::Offer;
    use super::*;
    use crate::random::Key;

    #[test]
    fn the_best_reply_earns_what_listing_every_profile_finds() {
        for seed in 0..40 {
            let key = Key::new(seed);
            let offer = |key: Key| Offer {
                mw: 10.0 * (1 + key.at(0).below(3)) as f64,
                cost: key.at(1).below(6) as f64,
                prices: (2..6).map(|at| key.at(at).below(20) as f64).collect(),
            };
            let seat = |at| (0..3).map(|unit| offer(key.at(at).at(unit))).collect();
            let needs: Vec<f64> = (0..30)
                .map(|at| 150.0 * key.at(9).at(at).uniform())
                .collect();
            let pricing = [Pricing::Marginal, Pricing::PayAsBid][seed as usize % 2];
            let game = AuctionGame::new(pricing, &[seat(0), seat(1)], &[], (&needs, 1.0));
            let profile = |index: u16| std::array::from_fn(|unit| index >> (2 * unit) & 3);
            let mut supplies = [0, 1].map(|seat| Supply::of(&game, seat, &profile(7)));
            supplies[1].move_towards(&game.seats[1], &profile(45), 0.3);

            let payoffs = Payoffs::new(&game, 0, &supplies);
            let (best, profit) = payoffs.best();
            let listed = (0..64).map(|index| payoffs.profit(&profile(index)));
            assert!((listed.fold(f64::MIN, f64::max) - profit).abs() < 1e-3);
            assert!((payoffs.profit(&best) - profit).abs() < 1e-6);
        }
    }
}
