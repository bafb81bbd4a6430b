//! The standing bids of the rest of the market, in merit order. A ladder is searched, never sorted
//! or copied, so its length hardly matters to a step.

use super::{Cut, MeritOrder, NEGLIGIBLE_MW, Pricing, at_most};

/// All of a ladder's bids at one price.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Rung {
    /// The price as a cost to the operator.
    pub cost: f64,
    /// The MW of this rung and all cheaper ones, and what they cost for an hour as bid.
    pub total_mw: f64,
    pub total_eur_per_h: f64,
}

impl Rung {
    /// The rungs of some bids, each a cost and its MW. It sorts `bids`.
    pub fn stack(bids: &mut [(f64, f64)]) -> impl Iterator<Item = Self> {
        bids.sort_unstable_by(|a, b| a.0.total_cmp(&b.0).then(a.1.total_cmp(&b.1)));
        let (mut total_mw, mut total_eur_per_h) = (0.0, 0.0);
        bids.chunk_by(|a, b| a.0 == b.0).filter_map(move |tied| {
            let (cost, mw) = (tied[0].0 + 0.0, tied.iter().map(|bid| bid.1).sum::<f64>());
            total_mw += mw;
            total_eur_per_h += cost * mw;
            (mw >= NEGLIGIBLE_MW).then_some(Self {
                cost,
                total_mw,
                total_eur_per_h,
            })
        })
    }
}

/// One auction's bids in one direction. Each costs `shift + scale * rung.cost` and has `size` times
/// the rung's MW, so that ladders of one shape can share their rungs.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Ladder<'a> {
    rungs: &'a [Rung],
    shift: f64,
    scale: f64,
    size: f64,
    /// Whether its last price holds for any further MW.
    is_endless: bool,
    /// Whether its first price holds even when none of it is taken.
    sets_price: bool,
}

/// The cheapest MW of a ladder.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Taken {
    pub mw: f64,
    /// What they cost as bid.
    pub eur_per_h: f64,
    /// The cost of the last of them, or 0 if there is none.
    pub marginal_cost: f64,
}

impl Taken {
    /// As they are paid, in an auction whose other accepted bids cost up to `others`. The marginal
    /// cost becomes that of the whole auction.
    #[inline]
    pub fn paid(self, pricing: Pricing, others: Option<f64>) -> Self {
        let marginal_cost = match others {
            Some(cost) if self.mw == 0.0 || cost > self.marginal_cost => cost,
            _ => self.marginal_cost,
        };
        Self {
            mw: self.mw,
            eur_per_h: pricing.paid(self.eur_per_h, self.mw * marginal_cost),
            marginal_cost,
        }
    }
}

impl<'a> Ladder<'a> {
    pub const EMPTY: Self = Self::new(&[]);

    /// `rungs` come from [`Rung::stack`].
    pub const fn new(rungs: &'a [Rung]) -> Self {
        Self::priced(rungs, 0.0, 1.0)
    }

    /// `scale` is above 0.
    pub const fn priced(rungs: &'a [Rung], shift: f64, scale: f64) -> Self {
        Self {
            rungs,
            shift,
            scale,
            size: 1.0,
            is_endless: false,
            sets_price: false,
        }
    }

    /// `mw` at one cost.
    pub fn flat(cost: f64, mw: f64) -> Self {
        const ONE_MW: &[Rung] = &[Rung {
            cost: 0.0,
            total_mw: 1.0,
            total_eur_per_h: 0.0,
        }];
        Self::priced(ONE_MW, cost, 1.0).sized(mw)
    }

    /// The same bids, each dearer by `cost`.
    #[must_use]
    #[inline]
    pub fn shifted(self, cost: f64) -> Self {
        let shift = self.shift + cost;
        Self { shift, ..self }
    }

    /// The same, with its last price for any further MW. A need that was really met must not run
    /// past its end, where any bid at all would set the price.
    #[must_use]
    #[inline]
    pub fn endless(self) -> Self {
        Self {
            is_endless: !self.rungs.is_empty(),
            ..self
        }
    }

    /// The same, with its first price as the least that an auction pays at the margin.
    #[must_use]
    #[inline]
    pub fn setting_price(self) -> Self {
        Self {
            sets_price: !self.rungs.is_empty(),
            ..self
        }
    }

    /// The same prices, on bids that add up to `total_mw`.
    #[must_use]
    pub fn sized(self, total_mw: f64) -> Self {
        let size = self.rungs.last().map_or(1.0, |top| total_mw / top.total_mw);
        Self { size, ..self }
    }

    #[inline]
    fn mw_through(&self, rung: &Rung) -> f64 {
        self.size * rung.total_mw
    }

    /// How many rungs come before the first that is not `is_ahead`. Most activations end in the
    /// first few of hundreds, so the search starts there, and leaves the others out of the cache.
    #[inline(always)]
    fn count(&self, is_ahead: impl Fn(&Rung) -> bool) -> usize {
        // Counting a few has no branch to guess wrong.
        if let Some(first) = self.rungs.first_chunk::<8>().filter(|it| !is_ahead(&it[7])) {
            return first[..7]
                .iter()
                .map(|rung| usize::from(is_ahead(rung)))
                .sum();
        }
        self.search(is_ahead)
    }

    #[inline(never)]
    fn search(&self, is_ahead: impl Fn(&Rung) -> bool) -> usize {
        let (mut from, mut to) = (0, 32);
        while to < self.rungs.len() && is_ahead(&self.rungs[to - 1]) {
            (from, to) = (to, 4 * to);
        }
        from + self.rungs[from..to.min(self.rungs.len())].partition_point(is_ahead)
    }

    #[inline]
    fn cost_of(&self, rung: &Rung) -> f64 {
        self.shift + self.scale * rung.cost
    }

    #[inline]
    pub fn total_mw(&self) -> f64 {
        self.rungs.last().map_or(0.0, |rung| self.mw_through(rung))
    }

    /// The MW that go before another bidder's offer at this cost, which loses a tie.
    #[inline(always)]
    pub fn mw_up_to(&self, cost: f64) -> f64 {
        let ahead = self.count(|rung| self.cost_of(rung) <= cost);
        if self.is_endless && ahead == self.rungs.len() {
            return f64::INFINITY;
        }
        self.rungs[..ahead]
            .last()
            .map_or(0.0, |rung| self.mw_through(rung))
    }

    /// The cheapest `mw`, or all that there is.
    #[inline(always)]
    pub fn take(&self, mw: f64) -> Taken {
        let mw = if self.is_endless {
            mw
        } else {
            at_most(mw, self.total_mw())
        };
        if mw < NEGLIGIBLE_MW {
            return Taken::default();
        }
        let whole = self.count(|rung| self.mw_through(rung) < mw - NEGLIGIBLE_MW);
        let last = &self.rungs[whole.min(self.rungs.len() - 1)];
        let unscaled_eur =
            self.size * last.total_eur_per_h - last.cost * (self.mw_through(last) - mw);
        Taken {
            mw,
            eur_per_h: self.shift * mw + self.scale * unscaled_eur,
            marginal_cost: self.cost_of(last),
        }
    }

    /// Shares a demand with the others' offers. Gives its own part as it is paid, and their cut.
    /// Both have the marginal cost of the whole auction.
    #[inline(always)]
    pub fn share(&self, demand_mw: f64, others: &MeritOrder, pricing: Pricing) -> (Taken, Cut) {
        let mut own_mw = demand_mw;
        for offer in others.offers() {
            let left_mw = own_mw - self.mw_up_to(offer.cost);
            if left_mw < NEGLIGIBLE_MW {
                break;
            }
            own_mw -= at_most(offer.mw, left_mw);
        }
        let own = self.take(own_mw);
        let mut cut = others.cut(demand_mw - own.mw);
        let mut dearest = cut.last_cost();
        if self.sets_price && own.mw == 0.0 {
            dearest = dearest.map(|cost| cost.max(self.cost_of(&self.rungs[0])));
        }
        let own = own.paid(pricing, dearest);
        cut.marginal_cost = own.marginal_cost;
        (own, cut)
    }

    /// Each price as a cost with its MW, the cheapest first.
    pub fn bids(self) -> impl Iterator<Item = (f64, f64)> + 'a {
        self.rungs.iter().scan(0.0, move |before_mw, rung| {
            let mw = rung.total_mw - std::mem::replace(before_mw, rung.total_mw);
            Some((self.cost_of(rung), self.size * mw))
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_ladder_gives_its_cheapest_mw_and_wins_ties() {
        let bids = &mut [(30.0, 5.0), (10.0, 4.0), (20.0, 0.0), (10.0, 6.0)];
        let rungs: Vec<Rung> = Rung::stack(bids).collect();
        let ladder = Ladder::priced(&rungs, 1.0, 2.0);
        assert_eq!(Vec::from_iter(ladder.bids()), [(21.0, 10.0), (61.0, 5.0)]);
        let ahead = [20.9, 21.0, 61.0].map(|cost| ladder.mw_up_to(cost));
        assert_eq!(ahead, [0.0, 10.0, 15.0]);
        let take = |mw| {
            let taken = ladder.take(mw);
            [taken.mw, taken.eur_per_h, taken.marginal_cost]
        };
        assert_eq!(take(0.0), [0.0; 3]);
        assert_eq!(take(10.0), [10.0, 210.0, 21.0]);
        assert_eq!(take(12.0), [12.0, 332.0, 61.0]);
        assert_eq!(take(99.0), [15.0, 515.0, 61.0]);
    }
}
