//! Entering the capacity bids of plants that each make one, at their opportunity cost.

use std::ops::Range;

use crate::bidders::true_cost;
use crate::market::capacity::CapacityAuction;
use crate::market::vectors::on_vectors;
use crate::market::{Award, Bid, Offer, clip};

#[inline(always)]
pub(in crate::env) fn enter_at_cost(auction: &mut CapacityAuction, plants: Range<usize>) {
    let (limit, min_bid_mw) = (auction.rules.price_limit_eur_per_mw_h, auction.sizes.min_mw);
    let (first, forecast) = (plants.start, auction.forecast);
    on_vectors(
        &auction.units[plants.clone()],
        &mut auction.awards[plants],
        &mut *auction.orders,
        #[inline(always)]
        move |plants, awards, orders| {
            let mut enter = |unit, plant, awards: &mut [Award; 2], margins| {
                let (direction, Bid { price, mw }) = true_cost::plant_bid(plant, margins);
                if mw >= min_bid_mw {
                    let cost = clip(price, 0.0, limit);
                    awards[direction.index()].offer(mw, cost, price);
                    orders[direction.index()].add(Offer { unit, cost, mw });
                }
            };
            let entries = plants.iter().zip(awards).zip(first..);
            if let [price] = *forecast.prices() {
                for ((plant, awards), unit) in entries {
                    enter(unit, plant, awards, plant.margins_at(price));
                }
            } else {
                for ((plant, awards), unit) in entries {
                    enter(unit, plant, awards, plant.margins(forecast));
                }
            }
        },
    );
}
