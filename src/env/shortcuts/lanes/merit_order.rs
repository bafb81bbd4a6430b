//! A merit order in each lane, with ties drawn by lot.
//!
//! Offers stay where they were added. An offer's rank is the number of those that go before it, and
//! counting them has no branch.

use fearless_simd::prelude::*;
use fearless_simd::{i64x8, mask64x8};

use super::numbers::{Keys, Numbers, all};
use crate::env::shortcuts::plan::MOST_UNITS_IN_LANES as MOST_UNITS;
use crate::market::NEGLIGIBLE_MW;

/// The cost of an offer that a lane does not have. It is finite, so that 0 MW at it cost nothing.
const ABSENT: f64 = f64::MAX;

#[derive(Clone, Copy)]
pub(super) struct Offer<S: Simd> {
    pub unit: usize,
    pub cost: Numbers<S>,
    pub mw: Numbers<S>,
    pub rank: i64x8<S>,
}

/// Where a demand ends in each lane.
#[derive(Clone, Copy)]
pub(super) struct Cut<S: Simd> {
    /// The offers before this rank are accepted whole, and the one at it by `share`.
    whole: i64x8<S>,
    share: Numbers<S>,
    pub missing_mw: Numbers<S>,
    pub marginal_cost: Numbers<S>,
}

impl<S: Simd> Cut<S> {
    #[inline(always)]
    pub fn accepted_mw(&self, offer: &Offer<S>) -> Numbers<S> {
        let none = all(offer.mw.simd, 0.0);
        let part_mw = (offer.rank.simd_eq(self.whole)).select(offer.mw * self.share, none);
        offer.rank.simd_lt(self.whole).select(offer.mw, part_mw)
    }
}

/// What an offer is ranked by, as signed numbers, which are the quickest to compare.
#[derive(Clone, Copy)]
struct Standing<S: Simd> {
    cost: i64x8<S>,
    lot: i64x8<S>,
}

pub(super) struct MeritOrder<S: Simd> {
    /// The first `len` of each are in use.
    offers: Box<[Offer<S>; MOST_UNITS]>,
    standings: Box<[Standing<S>; MOST_UNITS]>,
    len: usize,
    /// Each lane's offers by rank, as far as a cut has reached. They name no unit.
    ranked: Box<[Offer<S>; MOST_UNITS]>,
    ranked_len: usize,
}

impl<S: Simd> MeritOrder<S> {
    pub fn new(simd: S) -> Self {
        let (none, zero) = (all(simd, 0.0), i64x8::splat(simd, 0));
        let offer = Offer {
            unit: 0,
            cost: none,
            mw: none,
            rank: zero,
        };
        let (cost, lot) = (zero, zero);
        Self {
            offers: Box::new([offer; _]),
            standings: Box::new([Standing { cost, lot }; _]),
            len: 0,
            ranked: Box::new([offer; _]),
            ranked_len: 0,
        }
    }

    #[inline(always)]
    pub fn open(&mut self) {
        (self.len, self.ranked_len) = (0, 0);
    }

    /// `keys` draw the order of equal costs.
    #[inline(always)]
    pub fn add(&mut self, unit: usize, cost: Numbers<S>, mw: Numbers<S>, keys: Keys<S>) {
        let (is_made, simd) = (mw.simd_ge(NEGLIGIBLE_MW), mw.simd);
        if !is_made.any_true() {
            return;
        }
        // Adding zero makes -0 the same price as 0.
        let cost = is_made.select(cost + 0.0, all(simd, ABSENT));
        let bits = cost.to_bits().cast_signed();
        let own = Standing {
            cost: cost.simd_lt(0.0).select(bits ^ i64::MAX, bits),
            lot: keys.at(unit).0.cast_signed() ^ i64::MIN,
        };
        let mut rank = i64x8::splat(simd, self.len as i64);
        for (other, standing) in self.offers.iter_mut().zip(&self.standings[..self.len]) {
            // A true comparison is -1, so the lower lot takes the least possible off the cost.
            let cost = own.cost + own.lot.simd_lt(standing.lot).to_vector();
            let is_before = cost.simd_lt(standing.cost).to_vector();
            other.rank -= is_before;
            rank += is_before;
        }
        self.standings[self.len] = own;
        let offer = &mut self.offers[self.len];
        (offer.unit, offer.cost, offer.rank) = (unit, cost, rank);
        offer.mw = is_made.select(mw, all(simd, 0.0));
        self.len += 1;
    }

    /// As they were added.
    #[inline(always)]
    pub fn offers(&self) -> &[Offer<S>] {
        &self.offers[..self.len]
    }

    /// In the order of acceptance, as far as any lane has accepted them.
    #[inline(always)]
    pub fn reached(&self) -> &[Offer<S>] {
        &self.ranked[..self.ranked_len]
    }

    /// It is called once for a set of offers. Several demands go through the offers side by side, which keeps the processor busier.
    #[inline(always)]
    pub fn cuts<const N: usize>(&mut self, demands_mw: [Numbers<S>; N]) -> [Cut<S>; N] {
        let simd = demands_mw[0].simd;
        let mut walks = [Walk::start(demands_mw[0]); N];
        let mut is_any_open = walks[0].is_open;
        for (walk, &demand_mw) in walks.iter_mut().zip(&demands_mw) {
            *walk = Walk::start(demand_mw);
            is_any_open |= walk.is_open;
        }
        while is_any_open.any_true() && self.ranked_len < self.len {
            let &Offer { cost, mw, .. } = self.rank_next(simd);
            is_any_open = mask64x8::splat(simd, false);
            for walk in &mut walks {
                walk.meet(cost, mw);
                is_any_open |= walk.is_open;
            }
        }
        let mut cuts = [walks[0].cut(); N];
        for (cut, walk) in cuts.iter_mut().zip(&walks).skip(1) {
            *cut = walk.cut();
        }
        cuts
    }

    #[inline(always)]
    fn rank_next(&mut self, simd: S) -> &Offer<S> {
        let rank = i64x8::splat(simd, self.ranked_len as i64);
        let (mut cost, mut mw) = (all(simd, 0.0), all(simd, 0.0));
        for offer in self.offers() {
            let is_it = offer.rank.simd_eq(rank);
            (cost, mw) = (is_it.select(offer.cost, cost), is_it.select(offer.mw, mw));
        }
        let found = &mut self.ranked[self.ranked_len];
        (found.cost, found.mw, found.rank) = (cost, mw, rank);
        self.ranked_len += 1;
        found
    }
}

/// A demand on its way through the offers, from the cheapest on.
#[derive(Clone, Copy)]
struct Walk<S: Simd> {
    left_mw: Numbers<S>,
    is_open: mask64x8<S>,
    whole: i64x8<S>,
    /// The size of the offer that is accepted in part, or 0.
    part_mw: Numbers<S>,
    marginal_cost: Numbers<S>,
}

impl<S: Simd> Walk<S> {
    #[inline(always)]
    fn start(demand_mw: Numbers<S>) -> Self {
        let simd = demand_mw.simd;
        Self {
            left_mw: demand_mw,
            is_open: demand_mw.simd_ge(NEGLIGIBLE_MW),
            whole: i64x8::splat(simd, 0),
            part_mw: all(simd, 0.0),
            marginal_cost: all(simd, 0.0),
        }
    }

    #[inline(always)]
    fn meet(&mut self, cost: Numbers<S>, mw: Numbers<S>) {
        let is_accepted = self.is_open & mw.simd_gt(0.0);
        let is_whole = is_accepted & mw.simd_le(self.left_mw);
        self.marginal_cost = is_accepted.select(cost, self.marginal_cost);
        self.part_mw = (is_accepted & !is_whole).select(mw, self.part_mw);
        self.whole -= is_whole.to_vector();
        self.left_mw = is_whole.select(self.left_mw - mw, self.left_mw);
        self.is_open = is_whole & self.left_mw.simd_ge(NEGLIGIBLE_MW);
    }

    #[inline(always)]
    fn cut(&self) -> Cut<S> {
        let (left_mw, none) = (self.left_mw, all(self.left_mw.simd, 0.0));
        let has_part = self.part_mw.simd_gt(0.0);
        Cut {
            whole: self.whole,
            share: has_part.select(left_mw / self.part_mw, none),
            missing_mw: (!has_part & left_mw.simd_ge(NEGLIGIBLE_MW)).select(left_mw, none),
            marginal_cost: self.marginal_cost,
        }
    }
}
