//! The capacity auction (Elba 2021, section 3.1).
//!
//! In each direction the cheapest bids are accepted up to a fixed demand. If that is not met, a
//! second round, up first, makes every prequalified plant offer what it has left at its
//! opportunity cost, and pays it that cost. Where the rest of the market is listed, the demand is
//! what the list holds, so other bids win only by displacing listed ones.

use serde::{Deserialize, Serialize};

use super::effect::{Cause, Facts, when};
use super::vectors::on_vectors;
use super::{
    Bid, BidSizes, Direction, Forecast, Ladder, Margins, MeritOrder, Offer, Pricing, Taken, Ties,
    Unit,
};
use crate::random::Key;

/// A scenario's `[capacity]` table.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct CapacityRules {
    /// The upward capacity that the operator buys.
    pub demand_up_mw: f64,
    /// The downward capacity that the operator buys.
    pub demand_down_mw: f64,
    /// How awarded capacity is paid.
    pub pricing: Pricing,
    /// The length of a capacity product: any divisor of 24.
    pub product_hours: usize,
    /// The highest price, in €/MW/h.
    pub price_limit_eur_per_mw_h: f64,
    /// Without an auction, every prequalified unit holds `held_share` of its size in both
    /// directions, unpaid (Elba 2020).
    pub auction: bool,
    /// The share of its size that each unit holds when there is no auction.
    pub held_share: f64,
    /// Above 0, bids are ranked by a mixed price: this share of the energy price is added.
    pub energy_weight: f64,
}

impl Default for CapacityRules {
    fn default() -> Self {
        Self {
            demand_up_mw: 200.0,
            demand_down_mw: 200.0,
            pricing: Pricing::PayAsBid,
            product_hours: 1,
            price_limit_eur_per_mw_h: 1000.0,
            auction: true,
            held_share: 0.1,
            energy_weight: 0.0,
        }
    }
}

impl CapacityRules {
    /// Whether any unit can hold capacity.
    pub(crate) fn is_held(&self) -> bool {
        self.auction || self.held_share > 0.0
    }

    pub(crate) fn why_no_effect(&self, key: &str, facts: &Facts) -> Cause {
        match key {
            "demand_up_mw" | "demand_down_mw" => when(
                !self.auction,
                "there is no capacity auction (capacity.auction), so a demand only scales the \
                 activations in an observation",
            ),
            "product_hours" => facts.no_forecast(),
            "pricing" | "price_limit_eur_per_mw_h" => facts.no_auction(),
            "held_share" => when(self.auction, "capacity is auctioned (capacity.auction)"),
            _ => None,
        }
    }

    /// Ehrhart and Ocker, section 6.3. `energy_cost` is the energy price as a cost to the operator.
    #[inline]
    pub fn score(&self, price: f64, energy_cost: f64) -> f64 {
        price + self.energy_weight * energy_cost
    }

    #[inline]
    pub fn demand_mw(&self, direction: Direction) -> f64 {
        [self.demand_up_mw, self.demand_down_mw][direction.index()]
    }

    #[inline]
    pub fn limit(&self, price: f64) -> f64 {
        super::clip(price, 0.0, self.price_limit_eur_per_mw_h)
    }
}

/// What became of one unit's capacity bid in one direction.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Award {
    pub offered_mw: f64,
    pub bid_price: f64,
    /// The opportunity cost at the offered volume, in €/MW/h.
    pub true_cost: f64,
    /// Of both rounds.
    pub awarded_mw: f64,
    pub second_round_mw: f64,
    pub payment_eur_per_h: f64,
    /// The opportunity cost of all that was awarded, as the forecast has it.
    pub expected_cost_eur_per_h: f64,
}

impl Award {
    #[inline(always)]
    pub(crate) fn offer(&mut self, mw: f64, price: f64, true_cost: f64) {
        (self.offered_mw, self.bid_price, self.true_cost) = (mw, price, true_cost);
    }

    pub(crate) fn numbers(&self) -> [f64; 7] {
        [
            self.offered_mw,
            self.bid_price,
            self.true_cost,
            self.awarded_mw,
            self.second_round_mw,
            self.payment_eur_per_h,
            self.expected_cost_eur_per_h,
        ]
    }

    /// The MW that a unit holds, up and down.
    #[inline]
    pub fn held_mw(awards: &[Self; 2]) -> [f64; 2] {
        [awards[0].awarded_mw, awards[1].awarded_mw]
    }

    /// The mean price of both rounds, or 0 without an award.
    pub fn paid_price(&self) -> f64 {
        mean_price(self.payment_eur_per_h, self.awarded_mw)
    }
}

/// One direction of one product.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct CapacityClearing {
    pub demand_mw: f64,
    pub awarded_mw: f64,
    pub shortfall_mw: f64,
    pub cost_eur_per_h: f64,
    /// The listed bids' part of it, as they are paid.
    pub listed: Taken,
}

impl CapacityClearing {
    pub(crate) fn numbers(&self) -> [f64; 7] {
        [
            self.demand_mw,
            self.awarded_mw,
            self.shortfall_mw,
            self.cost_eur_per_h,
            self.listed.mw,
            self.listed.eur_per_h,
            self.listed.marginal_cost,
        ]
    }

    pub fn mean_price(&self) -> f64 {
        mean_price(self.cost_eur_per_h, self.awarded_mw)
    }
}

#[inline(always)]
pub(crate) fn mean_price(money: f64, volume: f64) -> f64 {
    if volume > 0.0 { money / volume } else { 0.0 }
}

/// One product's auction in one zone. Open it, enter the bids, and clear it.
pub(crate) struct CapacityAuction<'a> {
    pub rules: &'a CapacityRules,
    pub ties: Ties,
    pub sizes: BidSizes,
    pub forecast: &'a Forecast,
    /// These two hold one entry for each of the zone's units.
    pub units: &'a [Unit],
    pub awards: &'a mut [[Award; 2]],
    pub orders: &'a mut [MeritOrder; 2],
    pub key: Key,
    pub ladders: Option<[Ladder<'a>; 2]>,
}

impl CapacityAuction<'_> {
    #[inline(always)]
    pub fn open(&mut self) {
        on_vectors(
            &mut *self.awards,
            (),
            (),
            #[inline(always)]
            |awards, (), ()| awards.fill(Default::default()),
        );
        for order in &mut *self.orders {
            order.open(self.units.len());
        }
    }

    /// Enters a unit's bids, with the energy prices that they name under mixed-price scoring.
    #[inline(always)]
    pub fn enter(
        &mut self,
        unit: usize,
        margins: Margins,
        bids: [Bid; 2],
        named: Option<[f64; 2]>,
    ) {
        for direction in Direction::BOTH {
            let side = direction.index();
            let (price, mw) = (bids[side].price, self.sizes.offered(bids[side].mw));
            if mw > 0.0 {
                let true_cost = self.units[unit].opportunity_cost(margins, direction, mw);
                let price = self.rules.limit(price);
                self.awards[unit][side].offer(mw, price, true_cost);
                self.rank((unit, direction), Bid { price, mw }, named);
            }
        }
    }

    /// Puts a unit's bid into the merit order.
    #[inline(always)]
    fn rank(&mut self, (unit, direction): (usize, Direction), bid: Bid, named: Option<[f64; 2]>) {
        let (side, Bid { price, mw }) = (direction.index(), bid);
        let score = |named: [f64; 2]| self.rules.score(price, direction.sign() * named[side]);
        let cost = named.map_or(price, score);
        self.orders[side].add(Offer { unit, cost, mw });
    }

    /// Takes up the bids that were entered earlier, in place of opening it.
    pub fn reopen(&mut self, named: &[[f64; 2]]) {
        for direction in Direction::BOTH {
            self.orders[direction.index()].open(self.units.len());
            for unit in 0..self.units.len() {
                let award = &self.awards[unit][direction.index()];
                let (price, mw) = (award.bid_price, award.offered_mw);
                self.rank(
                    (unit, direction),
                    Bid { price, mw },
                    named.get(unit).copied(),
                );
            }
        }
    }

    #[inline(always)]
    pub fn clear(&mut self, [up, down]: &mut [CapacityClearing; 2]) {
        self.first_round(Direction::Up, up);
        self.first_round(Direction::Down, down);
        for (direction, clearing) in [(Direction::Up, up), (Direction::Down, down)] {
            if clearing.shortfall_mw > 0.0 {
                self.second_round(direction, clearing);
            }
            clearing.awarded_mw = clearing.demand_mw - clearing.shortfall_mw;
        }
    }

    #[inline(always)]
    fn first_round(&mut self, direction: Direction, clearing: &mut CapacityClearing) {
        let (side, key, pricing) = (direction.index(), self.key, self.rules.pricing);
        let (order, awards) = (&mut self.orders[side], &mut *self.awards);
        order.sort(self.ties, move || key.at(side as u64));
        // Listed bids take the fraction that an award on the step leaves.
        let sizes = self.ladders.map_or_else(BidSizes::default, |_| self.sizes);
        let cut = match &self.ladders {
            None => {
                clearing.demand_mw = self.rules.demand_mw(direction);
                order.cut(clearing.demand_mw)
            }
            Some(ladders) => {
                clearing.demand_mw = ladders[side].total_mw();
                let mut cut;
                (clearing.listed, cut) = ladders[side].share(clearing.demand_mw, order, pricing);
                if sizes.step_mw > 0.0 {
                    let won_mw: f64 = order
                        .accepted(cut)
                        .map(|(_, mw)| sizes.round_down(mw))
                        .sum();
                    let listed = ladders[side].take(clearing.demand_mw - won_mw);
                    clearing.listed = listed.paid(pricing, cut.last_cost());
                    cut.marginal_cost = clearing.listed.marginal_cost;
                }
                cut
            }
        };
        // By a mixed price, the last accepted bid need not be the dearest.
        let dearest = if self.rules.energy_weight > 0.0 {
            order
                .accepted(cut)
                .map(|(offer, _)| awards[offer.unit][side].bid_price)
                .fold(0.0, f64::max)
        } else {
            cut.marginal_cost
        };
        let mut cost_eur_per_h = clearing.listed.eur_per_h;
        for (offer, mw) in order.accepted(cut) {
            let (award, mw) = (&mut awards[offer.unit][side], sizes.round_down(mw));
            award.awarded_mw = mw;
            award.payment_eur_per_h = mw * pricing.paid(award.bid_price, dearest);
            award.expected_cost_eur_per_h = mw * award.true_cost;
            cost_eur_per_h += award.payment_eur_per_h;
        }
        (clearing.shortfall_mw, clearing.cost_eur_per_h) = (cut.missing_mw, cost_eur_per_h);
    }

    /// Storage is exempt, since it has no opportunity cost to be paid.
    #[inline(never)]
    fn second_round(&mut self, direction: Direction, clearing: &mut CapacityClearing) {
        let side = direction.index();
        let (order, awards) = (&mut self.orders[side], &mut *self.awards);
        let true_cost =
            |plant: &Unit, mw| plant.opportunity_cost(plant.margins(self.forecast), direction, mw);
        let plants = self.units.iter().zip(awards.iter()).enumerate();
        let offers = plants.filter_map(|(unit, (plant, awards))| {
            let left_mw = plant.flex_mw() - awards[0].awarded_mw - awards[1].awarded_mw;
            let mw = self.sizes.offered(left_mw);
            let must_offer = plant.prequalified && plant.storage.is_none();
            (must_offer && mw > 0.0).then(|| {
                let cost = self.rules.limit(true_cost(plant, mw));
                Offer { unit, cost, mw }
            })
        });
        order.fill(offers, self.ties, || self.key.at(2 + side as u64));
        let cut = order.cut(clearing.shortfall_mw);
        for (offer, mw) in order.accepted(cut) {
            let award = &mut awards[offer.unit][side];
            award.awarded_mw += mw;
            award.second_round_mw = mw;
            award.payment_eur_per_h += mw * offer.cost;
            award.expected_cost_eur_per_h += mw * true_cost(&self.units[offer.unit], offer.mw);
            clearing.cost_eur_per_h += mw * offer.cost;
        }
        clearing.shortfall_mw = cut.missing_mw;
    }
}

/// Fills in what the units hold where there is no auction.
pub(crate) fn hold(share: f64, units: &[Unit], awards: &mut [[Award; 2]]) -> [CapacityClearing; 2] {
    let mut total = CapacityClearing::default();
    for (unit, awards) in units.iter().zip(awards) {
        let mw = if unit.prequalified {
            share * unit.max_mw
        } else {
            0.0
        };
        *awards = [Award {
            awarded_mw: mw,
            ..Award::default()
        }; 2];
        total.awarded_mw += mw;
    }
    total.demand_mw = total.awarded_mw;
    [total; 2]
}
