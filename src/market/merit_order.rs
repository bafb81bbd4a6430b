//! Accepting the cheapest offers up to a demand. Both auctions use it.

use serde::{Deserialize, Serialize};

use crate::random::Key;

/// A smaller amount counts as none, so that rounding never sets a marginal price.
pub const NEGLIGIBLE_MW: f64 = 1e-9;

/// Up to this many offers, an insertion sort is the quickest.
const FEW: usize = 24;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Pricing {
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

/// One unit's bid in one direction.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Bid {
    pub price: f64,
    pub mw: f64,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Offer {
    pub unit: usize,
    /// The price as a cost to the operator. The lowest goes first.
    pub cost: f64,
    pub mw: f64,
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
    /// The first `len` are the offers.
    places: Vec<Offer>,
    len: usize,
    ties: Ties,
}

impl MeritOrder {
    /// Replaces the offers. `key` draws the order of equal prices.
    #[inline]
    pub fn fill(&mut self, offers: impl Iterator<Item = Offer>, ties: Ties, key: impl Fn() -> Key) {
        self.open(offers.size_hint().1.expect("a bounded number of offers"));
        let (places, mut len) = (&mut self.places[..], 0);
        for offer in offers {
            len += put(&mut places[len], offer);
        }
        self.len = len;
        self.sort(ties, key);
    }

    /// Drops the offers, and makes room for up to `most`.
    #[inline]
    pub fn open(&mut self, most: usize) {
        self.len = 0;
        if self.places.len() < most {
            self.places.resize(most, Offer::default());
        }
    }

    #[inline]
    pub fn add(&mut self, offer: Offer) {
        self.len += put(&mut self.places[self.len], offer);
    }

    /// Puts the offers that were added in order.
    #[inline]
    pub fn sort(&mut self, ties: Ties, key: impl Fn() -> Key) {
        self.ties = ties;
        let offers = &mut self.places[..self.len];
        if sort_by_cost(offers) {
            break_ties(offers, (ties == Ties::Random).then(key));
        }
    }

    #[inline]
    pub fn offers(&self) -> &[Offer] {
        &self.places[..self.len]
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

    /// The accepted offers, each with its accepted MW.
    #[inline]
    pub fn accepted(&self, cut: Cut) -> impl Iterator<Item = (&Offer, f64)> {
        let offers = self.places[..cut.end].iter().enumerate();
        offers.map(move |(rank, offer)| {
            let share = if rank < cut.whole { 1.0 } else { cut.share };
            (offer, offer.mw * share)
        })
    }
}

/// Writes an offer, and gives 1 if it counts. It has no branch, since none could be predicted.
#[inline(always)]
fn put(place: &mut Offer, offer: Offer) -> usize {
    // Adding zero makes -0 the same price as 0.
    let cost = offer.cost + 0.0;
    *place = Offer { cost, ..offer };
    usize::from(offer.mw >= NEGLIGIBLE_MW)
}

/// Says whether any costs may be equal.
fn sort_by_cost(offers: &mut [Offer]) -> bool {
    if offers.len() > FEW {
        offers.sort_unstable_by(|a, b| a.cost.total_cmp(&b.cost));
        return true;
    }
    let mut has_ties = false;
    for next in 1..offers.len() {
        let (offer, mut rank) = (offers[next], next);
        while rank > 0 {
            let before = offers[rank - 1];
            if before.cost <= offer.cost {
                has_ties |= before.cost == offer.cost;
                break;
            }
            offers[rank] = before;
            rank -= 1;
        }
        offers[rank] = offer;
    }
    has_ties
}

/// Orders each run of equal costs by lots drawn from `key`, or else by unit.
fn break_ties(offers: &mut [Offer], key: Option<Key>) {
    let lot = |offer: &Offer| {
        let unit = offer.unit as u64;
        key.map_or(unit, |key| key.at(unit).bits())
    };
    let mut lots = [0; FEW];
    for tied in offers.chunk_by_mut(|a, b| a.cost == b.cost) {
        match tied.len() {
            1 => {}
            ..=FEW => {
                for next in 0..tied.len() {
                    let (offer, mut rank) = (tied[next], next);
                    let own = lot(&offer);
                    while rank > 0 && own < lots[rank - 1] {
                        (tied[rank], lots[rank]) = (tied[rank - 1], lots[rank - 1]);
                        rank -= 1;
                    }
                    (tied[rank], lots[rank]) = (offer, own);
                }
            }
            _ => tied.sort_unstable_by_key(lot),
        }
    }
}
