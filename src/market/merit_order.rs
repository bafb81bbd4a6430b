//! Accepting the cheapest offers up to a demand. Both auctions use it.

use serde::{Deserialize, Serialize};

use crate::random::Key;

/// A smaller amount counts as none, so that rounding never sets a marginal price.
pub const NEGLIGIBLE_MW: f64 = 1e-9;

/// Up to this many offers, putting each in its place as it comes is quicker than a sort.
const INSERTED: usize = 20;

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

#[derive(Clone, Copy, Debug, PartialEq)]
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

/// Offers in the order of acceptance. It keeps its memory from one auction to the next.
#[derive(Clone, Debug, Default)]
pub struct MeritOrder {
    offers: Vec<Offer>,
    ties: Ties,
}

impl MeritOrder {
    /// Replaces the offers. `key` draws the order of equal prices.
    #[inline]
    pub fn fill(&mut self, offers: impl Iterator<Item = Offer>, ties: Ties, key: Key) {
        self.ties = ties;
        self.offers.clear();
        let lot = |offer: &Offer| match ties {
            Ties::Random => key.at(offer.unit as u64).bits(),
            Ties::ProRata => offer.unit as u64,
        };
        for offer in offers {
            if offer.mw < NEGLIGIBLE_MW {
                continue;
            }
            // Adding zero makes -0 the same price as 0.
            let cost = offer.cost + 0.0;
            let offer = Offer { cost, ..offer };
            let mut rank = self.offers.len();
            self.offers.push(offer);
            if rank >= INSERTED {
                continue;
            }
            let offers = &mut self.offers[..=rank];
            while rank > 0 && cost < offers[rank - 1].cost {
                offers[rank] = offers[rank - 1];
                rank -= 1;
            }
            while rank > 0 && cost == offers[rank - 1].cost && lot(&offer) < lot(&offers[rank - 1])
            {
                offers[rank] = offers[rank - 1];
                rank -= 1;
            }
            offers[rank] = offer;
        }
        if self.offers.len() > INSERTED {
            self.offers.sort_unstable_by(|a, b| {
                a.cost.total_cmp(&b.cost).then_with(|| lot(a).cmp(&lot(b)))
            });
        }
    }

    pub fn offers(&self) -> &[Offer] {
        &self.offers
    }

    #[inline]
    pub fn cut(&self, demand_mw: f64) -> Cut {
        let mut cut = Cut::default();
        let mut left = demand_mw;
        while left >= NEGLIGIBLE_MW {
            let Some(first) = self.offers.get(cut.end) else {
                cut.missing_mw = left;
                break;
            };
            let (mut end, mut mw) = (cut.end + 1, first.mw);
            if self.ties == Ties::ProRata {
                while let Some(tied) = self.offers.get(end).filter(|o| o.cost == first.cost) {
                    mw += tied.mw;
                    end += 1;
                }
            }
            cut.end = end;
            cut.marginal_cost = first.cost;
            if mw > left {
                cut.share = left / mw;
                break;
            }
            cut.whole = end;
            left -= mw;
        }
        cut
    }

    /// The accepted offers, each with its accepted MW.
    #[inline]
    pub fn accepted(&self, cut: Cut) -> impl Iterator<Item = (&Offer, f64)> {
        let offers = self.offers[..cut.end].iter().enumerate();
        offers.map(move |(rank, offer)| {
            let share = if rank < cut.whole { 1.0 } else { cut.share };
            (offer, offer.mw * share)
        })
    }
}
