//! The capacity auction of `market/capacity.rs`, in lanes.

use fearless_simd::mask64x8;
use fearless_simd::prelude::*;

use super::merit_order::MeritOrder;
use super::numbers::{Group, Keys, LANES, Numbers, all, at_least, clip, paid};
use crate::env::schedule::Step;
use crate::env::setup::{Player, Setup};
use crate::env::shortcuts::Entrant;
use crate::env::stages::acting::Acting;
use crate::env::stages::capacity_auction::unit_bids;
use crate::env::view::View;
use crate::market::{self, Auction, CapacityClearing, Direction, Forecast, Unit};
use crate::random::Purpose;

#[derive(Clone, Copy)]
struct Award<S: Simd> {
    offered_mw: Numbers<S>,
    bid_price: Numbers<S>,
    true_cost: Numbers<S>,
    awarded_mw: Numbers<S>,
    second_round_mw: Numbers<S>,
    payment_eur_per_h: Numbers<S>,
    expected_cost_eur_per_h: Numbers<S>,
}

impl<S: Simd> Award<S> {
    #[inline(always)]
    fn none(simd: S) -> Self {
        let none = all(simd, 0.0);
        Self {
            offered_mw: none,
            bid_price: none,
            true_cost: none,
            awarded_mw: none,
            second_round_mw: none,
            payment_eur_per_h: none,
            expected_cost_eur_per_h: none,
        }
    }

    #[inline(always)]
    fn offer(&mut self, is_made: mask64x8<S>, mw: Numbers<S>, price: Numbers<S>, cost: Numbers<S>) {
        let none = all(mw.simd, 0.0);
        self.offered_mw = is_made.select(mw, none);
        self.bid_price = is_made.select(price, none);
        self.true_cost = is_made.select(cost, none);
    }

    #[inline(always)]
    fn of_lane(&self, lane: usize) -> market::Award {
        market::Award {
            offered_mw: self.offered_mw[lane],
            bid_price: self.bid_price[lane],
            true_cost: self.true_cost[lane],
            awarded_mw: self.awarded_mw[lane],
            second_round_mw: self.second_round_mw[lane],
            payment_eur_per_h: self.payment_eur_per_h[lane],
            expected_cost_eur_per_h: self.expected_cost_eur_per_h[lane],
        }
    }
}

#[derive(Clone, Copy)]
struct Clearing<S: Simd> {
    shortfall_mw: Numbers<S>,
    cost_eur_per_h: Numbers<S>,
}

/// How far the forecast lies above and below a plant's cost.
type Margins<S> = [Numbers<S>; 2];

#[inline(always)]
fn opportunity_cost<S: Simd>(
    plant: &Unit,
    margins: &Margins<S>,
    side: usize,
    mw: Numbers<S>,
) -> Numbers<S> {
    margins[side] + margins[1] * plant.min_mw / mw
}

pub(super) struct CapacityAuction<S: Simd> {
    simd: S,
    forecasts: [Forecast; LANES],
    acting: Acting,
    /// By unit.
    margins: Vec<Margins<S>>,
    awards: Vec<[Award<S>; 2]>,
    order: MeritOrder<S>,
}

impl<S: Simd> CapacityAuction<S> {
    pub fn new(simd: S) -> Self {
        Self {
            simd,
            forecasts: Default::default(),
            acting: Acting::default(),
            margins: Vec::new(),
            awards: Vec::new(),
            order: MeritOrder::new(simd),
        }
    }

    /// Clears the product that starts now.
    #[inline(always)]
    pub fn clear_at_delivery(&mut self, setup: &Setup, group: &mut Group) {
        let step = Step::today(Auction::Capacity, group[0].market.clock.quarter);
        self.open(setup, group, step);
        for entrant in &setup.shortcuts.entrants[0] {
            match entrant {
                Entrant::AtCost(plants) => {
                    for unit in plants.clone() {
                        self.enter_at_cost(setup, unit);
                    }
                }
                Entrant::Player(bidder) => self.enter(setup, group, &setup.players[*bidder], step),
            }
        }
        let keys = Keys::of(self.simd, group, |it| {
            it.market.key_for(Purpose::CapacityTies, step)
        });
        let mut clearings = [Clearing {
            shortfall_mw: all(self.simd, 0.0),
            cost_eur_per_h: all(self.simd, 0.0),
        }; 2];
        for (side, clearing) in clearings.iter_mut().enumerate() {
            self.first_round(setup, side, keys.at(side), clearing);
        }
        for (side, clearing) in clearings.iter_mut().enumerate() {
            if clearing.shortfall_mw.simd_gt(0.0).any_true() {
                self.second_round(setup, side, keys.at(2 + side), clearing);
            }
        }
        self.hand_out(setup, group, &clearings, step);
    }

    #[inline(always)]
    fn open(&mut self, setup: &Setup, group: &Group, step: Step) {
        let (simd, hours) = (self.simd, setup.hours_at(step.quarter()));
        for (forecast, episode) in self.forecasts.iter_mut().zip(group) {
            let yesterday = &episode.market.day_ahead.yesterday;
            forecast.renew(yesterday, hours.clone(), setup.settings().forecast_margin);
        }
        let plants = setup.scenario.units();
        if self.awards.len() != plants.len() {
            self.awards = vec![[Award::none(simd); 2]; plants.len()];
            self.margins = vec![[all(simd, 0.0); 2]; plants.len()];
        }
        let none = all(simd, 0.0);
        for (plant, awards) in plants.iter().zip(&mut self.awards) {
            for award in awards.iter_mut().filter(|_| !plant.prequalified) {
                award.offer(mask64x8::splat(simd, false), none, none, none);
            }
        }
        for [above, below] in &mut self.margins {
            (*above, *below) = (none, none);
        }
        for hour in 0..hours.len() {
            let price = Numbers::from_fn(simd, |lane| self.forecasts[lane].prices()[hour]);
            for ([above, below], plant) in self.margins.iter_mut().zip(plants) {
                *above += at_least(price - plant.cost, 0.0);
                *below += at_least(all(simd, plant.cost) - price, 0.0);
            }
        }
        if hours.len() > 1 {
            for sum in self.margins.as_flattened_mut() {
                *sum /= hours.len() as f64;
            }
        }
    }

    /// A plant's whole range: upward where it is out of the money, and else downward.
    #[inline(always)]
    fn enter_at_cost(&mut self, setup: &Setup, unit: usize) {
        let (plant, [above, below]) = (&setup.scenario.units()[unit], self.margins[unit]);
        let (mw, is_up) = (all(self.simd, plant.flex_mw()), below.simd_gt(above));
        let is_made = mw.simd_ge(setup.sizes.min_mw);
        let cost = is_up.select(above, below) + below * plant.min_mw / mw;
        let price = clip(cost, 0.0, price_limit(setup));
        let [up, down] = &mut self.awards[unit];
        up.offer(is_made & is_up, mw, price, cost);
        down.offer(is_made & !is_up, mw, price, cost);
    }

    /// Any other bids are made by the plain rules, one lane at a time.
    #[inline(always)]
    fn enter(&mut self, setup: &Setup, group: &Group, player: &Player, step: Step) {
        self.collect_bids(setup, group, player, step);
        for (unit, plant) in setup.units_of(player) {
            for (side, award) in self.awards[unit].iter_mut().enumerate() {
                let mw = offered(setup, award.offered_mw);
                let cost = opportunity_cost(plant, &self.margins[unit], side, mw);
                let price = clip(award.bid_price, 0.0, price_limit(setup));
                award.offer(mw.simd_gt(0.0), mw, price, cost);
            }
        }
    }

    #[inline(never)]
    fn collect_bids(&mut self, setup: &Setup, group: &Group, player: &Player, step: Step) {
        let product = setup.product_at(step.quarter());
        for (lane, (episode, forecast)) in group.iter().zip(&self.forecasts).enumerate() {
            let view = View::new(setup, &episode.market);
            let sealed = episode.market.book.sealed(setup, product, player);
            let given = sealed.or_else(|| self.acting.action(view, player, step));
            unit_bids(view, (player, step), given, forecast, |made| {
                for (award, bid) in self.awards[made.unit].iter_mut().zip(made.bids) {
                    (award.offered_mw[lane], award.bid_price[lane]) = (bid.mw, bid.price);
                }
            });
        }
    }

    #[inline(always)]
    fn first_round(
        &mut self,
        setup: &Setup,
        side: usize,
        keys: Keys<S>,
        clearing: &mut Clearing<S>,
    ) {
        let (rules, order) = (&setup.scenario.zones()[0].capacity, &mut self.order);
        order.open();
        for (unit, awards) in self.awards.iter_mut().enumerate() {
            let (award, none) = (&mut awards[side], all(self.simd, 0.0));
            (award.awarded_mw, award.second_round_mw) = (none, none);
            (award.payment_eur_per_h, award.expected_cost_eur_per_h) = (none, none);
            order.add(unit, award.bid_price, award.offered_mw, keys);
        }
        let [cut] = order.cuts([all(self.simd, rules.demand_mw(Direction::BOTH[side]))]);
        for offer in order.reached() {
            let price = paid(rules.pricing, offer.cost, cut.marginal_cost);
            clearing.cost_eur_per_h += cut.accepted_mw(offer) * price;
        }
        for offer in order.offers() {
            let (award, mw) = (&mut self.awards[offer.unit][side], cut.accepted_mw(offer));
            award.awarded_mw = mw;
            award.payment_eur_per_h = mw * paid(rules.pricing, offer.cost, cut.marginal_cost);
            award.expected_cost_eur_per_h = mw * award.true_cost;
        }
        clearing.shortfall_mw = cut.missing_mw;
    }

    /// A lane without a shortfall accepts nothing.
    #[inline(always)]
    fn second_round(
        &mut self,
        setup: &Setup,
        side: usize,
        keys: Keys<S>,
        clearing: &mut Clearing<S>,
    ) {
        let (plants, order) = (setup.scenario.units(), &mut self.order);
        order.open();
        for (unit, (plant, [up, down])) in plants.iter().zip(&self.awards).enumerate() {
            if plant.prequalified {
                let left_mw = all(self.simd, plant.flex_mw()) - up.awarded_mw - down.awarded_mw;
                let mw = offered(setup, left_mw);
                let cost = opportunity_cost(plant, &self.margins[unit], side, mw);
                order.add(unit, clip(cost, 0.0, price_limit(setup)), mw, keys);
            }
        }
        let [cut] = order.cuts([clearing.shortfall_mw]);
        for offer in order.reached() {
            clearing.cost_eur_per_h += cut.accepted_mw(offer) * offer.cost;
        }
        for offer in order.offers() {
            let (unit, mw) = (offer.unit, cut.accepted_mw(offer));
            let cost = opportunity_cost(&plants[unit], &self.margins[unit], side, offer.mw);
            let award = &mut self.awards[unit][side];
            award.awarded_mw += mw;
            award.second_round_mw = mw;
            award.payment_eur_per_h += mw * offer.cost;
            award.expected_cost_eur_per_h += mw.simd_gt(0.0).select(mw * cost, mw);
        }
        clearing.shortfall_mw = cut.missing_mw;
    }

    /// Writes each lane's results into its episode.
    #[inline(always)]
    fn hand_out(&self, setup: &Setup, group: &mut Group, clearings: &[Clearing<S>; 2], step: Step) {
        let rules = &setup.scenario.zones()[0].capacity;
        for (lane, episode) in group.iter_mut().enumerate() {
            let market = &mut episode.market;
            for (held, [up, down]) in market.holdings.awards.iter_mut().zip(&self.awards) {
                *held = [up.of_lane(lane), down.of_lane(lane)];
            }
            for (direction, clearing) in Direction::BOTH.into_iter().zip(clearings) {
                let (demand_mw, shortfall_mw) =
                    (rules.demand_mw(direction), clearing.shortfall_mw[lane]);
                market.zones[0].clearings[direction.index()] = CapacityClearing {
                    demand_mw,
                    awarded_mw: demand_mw - shortfall_mw,
                    shortfall_mw,
                    cost_eur_per_h: clearing.cost_eur_per_h[lane],
                    ..CapacityClearing::default()
                };
            }
            market.book.unseal(setup, setup.product_at(step.quarter()));
        }
    }
}

#[inline(always)]
fn price_limit(setup: &Setup) -> f64 {
    setup.scenario.zones()[0].capacity.price_limit_eur_per_mw_h
}

/// What is offered of a bid's volume.
#[inline(always)]
fn offered<S: Simd>(setup: &Setup, mw: Numbers<S>) -> Numbers<S> {
    mw.simd_lt(setup.sizes.min_mw).select(all(mw.simd, 0.0), mw)
}
