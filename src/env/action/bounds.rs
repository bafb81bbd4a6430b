//! The bounds of absolute actions.

use super::markup;
use crate::env::setup::Setup;
use crate::market::{Auction, Direction, Unit};
use crate::scenario::Component;

pub(super) fn energy_price_range(
    setup: &Setup,
    direction: Direction,
    cost: f64,
    anchor: Option<f64>,
) -> [f64; 2] {
    let (rules, actions) = (&setup.settings().energy, &setup.settings().actions);
    if !actions.absolute_within_relative {
        return [-1.0, 1.0].map(|sign| sign * rules.price_limit_eur_per_mwh);
    }
    let price = |value| {
        rules.limit(match anchor {
            Some(anchor) => markup::price(value, direction, anchor),
            None => setup.price_scale.energy_price(value, direction, cost),
        })
    };
    [price(-direction.sign()), price(direction.sign())]
}

/// Bounds that hold on every step. What is possible on one step is usually less.
pub(in crate::env) fn absolute_bounds(
    setup: &Setup,
    unit: &Unit,
    direction: Direction,
    component: Component,
) -> [f64; 2] {
    let highest = match (component, &unit.storage) {
        (Component::Price | Component::EnergyPrice, _) => {
            return price_bounds(setup, unit, component);
        }
        // A battery that buys can offer to stop buying, and to discharge as well.
        (Component::Volume, Some(storage)) => storage.swing_mw(),
        (Component::Trade, Some(storage)) => storage.power(direction),
        (Component::SelfDispatch, Some(_)) | (Component::Trade, None) => 0.0,
        (Component::Volume | Component::SelfDispatch, None) => unit.flex_mw(),
    };
    [0.0, highest]
}

fn price_bounds(setup: &Setup, unit: &Unit, component: Component) -> [f64; 2] {
    let settings = setup.settings();
    let [mut low, mut high] = [0.0_f64; 2];
    if setup.has_steps(Auction::Energy) || component == Component::EnergyPrice {
        let [up, down] = Direction::BOTH.map(|d| energy_price_range(setup, d, unit.cost, None));
        [low, high] = match unit.storage {
            Some(_) => [-1.0, 1.0].map(|sign| sign * settings.energy.price_limit_eur_per_mwh),
            None => [up[0].min(down[0]), up[1].max(down[1])],
        };
    }
    if setup.has_steps(Auction::Capacity) && component == Component::Price {
        [low, high] = [
            low.min(0.0),
            high.max(settings.capacity.price_limit_eur_per_mw_h),
        ];
    }
    if let Some(fcr) = settings.fcr.filter(|_| setup.has_steps(Auction::Fcr))
        && component == Component::Price
    {
        high = high.max(fcr.price_limit_eur_per_mw);
    }
    [low, high]
}
