//! Accepting the cheapest offers up to a demand. Both auctions use it.

use serde::{Deserialize, Serialize};

use super::offer::Offer;
use super::sorting;
use crate::random::Key;

/// A smaller amount counts as none, so that rounding never sets a marginal price.
pub const NEGLIGIBLE_MW: f64 = 1e-9;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Pricing {
    /// Every accepted bid is paid its own price.
    PayAsBid,
    /// Every accepted bid is paid the price of the last.
    Marginal,
}

impl Pricing {
    #[inline]
    pub fn paid(self, own: f64, marginal: f64) -> f64 {
        match self {
            Self::PayAsBid => own,
            Self::Marginal => marginal,
        }
    }
}

/// How equal prices share the margin.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Ties {
    /// In an order drawn for each product.
    #[default]
    Random,
    /// In proportion to their volumes.
    ProRata,
}

/// Where a demand ends in a merit order.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Cut {
    /// The offers before this one are accepted whole.
    whole: usize,
    /// Those from `whole` to here are accepted by `share`.
    end: usize,
    share: f64,
    pub missing_mw: f64,
    /// The cost of the last accepted offer, or 0 if there is none.
    pub marginal_cost: f64,
}

impl Cut {
    /// How many offers are accepted.
    #[inline]
    pub fn reached(&self) -> usize {
        self.end
    }

    /// The cost of the last accepted offer, if there is one.
    #[inline]
    pub fn last_cost(&self) -> Option<f64> {
        (self.end > 0).then_some(self.marginal_cost)
    }

    /// Each step is some offers that are accepted together: their number, cost and MW.
    #[inline(always)]
    fn of(demand_mw: f64, mut steps: impl Iterator<Item = (usize, f64, f64)>) -> Self {
        let (mut cut, mut left) = (Self::default(), demand_mw);
        while left >= NEGLIGIBLE_MW {
            let Some((offers, cost, mw)) = steps.next() else {
                cut.missing_mw = left;
                break;
            };
            cut.end += offers;
            cut.marginal_cost = cost;
            if mw > left {
                cut.share = left / mw;
                break;
            }
            cut.whole = cut.end;
            left -= mw;
        }
        cut
    }
}

/// Offers in the order of acceptance. It keeps its memory from one auction to the next.
#[derive(Clone, Debug, Default)]
pub struct MeritOrder {
    /// The first `len` of each are the offers: as they came, and in order.
    added: Vec<Offer>,
    sorted: Vec<Offer>,
    len: usize,
    ties: Ties,
}

/// A merit order that is taking offers.
struct Entries<'a> {
    places: &'a mut [Offer],
    len: usize,
}

impl Entries<'_> {
    /// It has no branch, since none could be predicted.
    #[inline(always)]
    pub fn add(&mut self, offer: Offer) {
        // Adding zero makes -0 the same price as 0.
        let cost = offer.cost + 0.0;
        self.places[self.len] = Offer { cost, ..offer };
        self.len += usize::from(offer.mw >= NEGLIGIBLE_MW);
    }
}

impl MeritOrder {
    /// Replaces the offers. `key` draws the order of equal prices.
    #[inline(always)]
    pub fn fill(&mut self, offers: impl Iterator<Item = Offer>, ties: Ties, key: impl Fn() -> Key) {
        self.open(offers.size_hint().1.expect("a bounded number of offers"));
        let (places, len) = (&mut self.added[..], 0);
        let mut entries = Entries { places, len };
        for offer in offers {
            entries.add(offer);
        }
        self.len = entries.len;
        self.sort(ties, key);
    }

    /// Drops the offers, and makes space for up to `most`.
    #[inline(always)]
    pub fn open(&mut self, most: usize) {
        self.len = 0;
        if self.added.len() <= most {
            self.grow(most);
        }
    }

    #[cold]
    fn grow(&mut self, most: usize) {
        for places in [&mut self.added, &mut self.sorted] {
            places.resize(most + sorting::SPARE, Offer::default());
        }
    }

    #[inline(always)]
    pub fn add(&mut self, offer: Offer) {
        let (places, len) = (&mut self.added[..], self.len);
        let mut entries = Entries { places, len };
        entries.add(offer);
        self.len = entries.len;
    }

    /// Puts the offers that were added in order.
    #[inline(always)]
    pub fn sort(&mut self, ties: Ties, key: impl Fn() -> Key) {
        self.ties = ties;
        let key = move || (ties == Ties::Random).then(&key);
        sorting::sort(&mut self.added, self.len, &mut self.sorted, key);
    }

    /// Lowers a unit's offer to at most `most_mw`, and says whether that changed it.
    pub(crate) fn limit(&mut self, unit: usize, most_mw: f64) -> bool {
        let is_over = |offer: &Offer| offer.unit == unit && offer.mw > most_mw;
        let Some(at) = self.offers().iter().position(is_over) else {
            return false;
        };
        self.sorted[at].mw = most_mw;
        if most_mw < NEGLIGIBLE_MW {
            self.sorted.copy_within(at + 1..self.len, at);
            self.len -= 1;
        }
        true
    }

    #[inline]
    pub fn offers(&self) -> &[Offer] {
        &self.sorted[..self.len]
    }

    #[inline(always)]
    pub fn cut(&self, demand_mw: f64) -> Cut {
        if self.ties == Ties::ProRata {
            let ties = self.offers().chunk_by(|a, b| a.cost == b.cost);
            let total_mw = |tied: &[Offer]| tied.iter().map(|offer| offer.mw).sum();
            Cut::of(
                demand_mw,
                ties.map(|tied| (tied.len(), tied[0].cost, total_mw(tied))),
            )
        } else {
            Cut::of(
                demand_mw,
                self.offers().iter().map(|offer| (1, offer.cost, offer.mw)),
            )
        }
    }

    /// The cost and the accepted MW of a unit's offer, if it is accepted.
    #[inline(always)]
    pub fn accepted_of(&self, unit: usize, cut: Cut) -> Option<(f64, f64)> {
        let found = self.accepted(cut).find(|(offer, _)| offer.unit == unit);
        found.map(|(offer, mw)| (offer.cost, mw))
    }

    /// The accepted offers, each with its accepted MW.
    #[inline(always)]
    pub fn accepted(&self, cut: Cut) -> impl Iterator<Item = (&Offer, f64)> {
        let offers = self.sorted[..cut.end].iter().enumerate();
        offers.map(move |(rank, offer)| {
            let share = if rank < cut.whole { 1.0 } else { cut.share };
            (offer, offer.mw * share)
        })
    }
}
