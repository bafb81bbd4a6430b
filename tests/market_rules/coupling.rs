//! The two-zone clearing against a linear program.

use balancing_gym::market::{Coupling, Direction, Offer};
use microlp::{ComparisonOp, OptimizationDirection, Problem};
use proptest::prelude::*;

/// Far above any difference of prices.
const HEAVY: f64 = 1e4;

#[derive(Clone, Debug)]
struct Market {
    need_mw: [f64; 2],
    line_mw: f64,
    /// By zone and direction.
    offers: [[Vec<Offer>; 2]; 2],
}

/// Whole prices make ties common. Upward ones start at `up_from`, and downward ones end at 50.
fn markets(up_from: i32) -> impl Strategy<Value = Market> {
    let order = |lowest: i32| {
        prop::collection::vec((lowest..lowest + 40, 1.0..60.0), 0..9).prop_map(|mut bids| {
            bids.sort_by_key(|&(cost, _)| cost);
            let offer = |(unit, (cost, mw))| Offer {
                unit,
                cost: f64::from(cost),
                mw,
            };
            bids.into_iter().enumerate().map(offer).collect::<Vec<_>>()
        })
    };
    let zone = move || [order(up_from), order(-50)];
    let line = prop_oneof![1 => Just(0.0), 1 => Just(f64::INFINITY), 5 => 0.0..100.0];
    ([-150.0..150.0, -150.0..150.0], line, [zone(), zone()]).prop_map(
        |(need_mw, line_mw, offers)| Market {
            need_mw,
            line_mw,
            offers,
        },
    )
}

impl Market {
    fn clear(&self) -> Coupling {
        Coupling::clear(self.need_mw, self.line_mw, |zone, d| {
            &self.offers[zone][d.index()]
        })
    }

    /// The least cost, with `toll` on each activated MW and a far higher one on each unserved MW.
    fn optimum(&self, toll: f64) -> f64 {
        let mut problem = Problem::new(OptimizationDirection::Minimize);
        let flow = problem.add_var(0.0, (-self.line_mw.min(1e3), self.line_mw.min(1e3)));
        for (zone, export) in [(0, -1.0), (1, 1.0)] {
            let mut supply = vec![(flow, export)];
            for direction in Direction::BOTH {
                for offer in &self.offers[zone][direction.index()] {
                    let taken = problem.add_var(offer.cost + toll, (0.0, offer.mw));
                    supply.push((taken, direction.sign()));
                }
                supply.push((problem.add_var(10.0 * HEAVY, (0.0, 1e3)), direction.sign()));
            }
            problem.add_constraint(supply, ComparisonOp::Eq, self.need_mw[zone]);
        }
        problem
            .solve()
            .unwrap()
            .into_solution()
            .unwrap()
            .objective()
    }

    fn cost(&self, found: &Coupling, toll: f64) -> f64 {
        let mut cost = 0.0;
        for (dispatch, offers) in found.zones.iter().zip(&self.offers) {
            let mut left_mw = dispatch.activated_mw;
            for offer in dispatch.direction.iter().flat_map(|d| &offers[d.index()]) {
                cost += (offer.cost + toll) * offer.mw.min(left_mw);
                left_mw = (left_mw - offer.mw).max(0.0);
            }
            assert!(left_mw < 1e-9, "more is activated than was offered");
            cost += 10.0 * HEAVY * dispatch.unserved_mw;
        }
        cost
    }
}

proptest! {
    #![proptest_config(crate::seeded(1000))]

    #[test]
    fn it_finds_the_least_cost(market in markets(51)) {
        let cost = market.cost(&market.clear(), 0.0);
        prop_assert!((cost - market.optimum(0.0)).abs() < 1e-4);
    }

    /// Where an upward bid is below a downward one, the least volume comes before the least cost.
    #[test]
    fn it_never_activates_bids_against_each_other(market in markets(20)) {
        let cost = market.cost(&market.clear(), HEAVY);
        prop_assert!((cost - market.optimum(HEAVY)).abs() < 1e-4);
    }

    #[test]
    fn each_zone_balances_within_the_line(market in markets(20)) {
        let found = market.clear();
        prop_assert!(found.flow_mw.abs() <= market.line_mw + 1e-9);
        for (zone, export_mw) in [(0, found.flow_mw), (1, -found.flow_mw)] {
            let dispatch = found.zones[zone];
            let sign = dispatch.direction.map_or(0.0, Direction::sign);
            let met_mw = dispatch.net_mw() + sign * dispatch.unserved_mw - export_mw;
            prop_assert!((met_mw - market.need_mw[zone]).abs() < 1e-8);
        }
    }

    #[test]
    fn a_zones_price_is_the_cost_of_one_more_mw_there(market in markets(51)) {
        let found = market.clear();
        if found.zones.iter().all(|zone| zone.unserved_mw == 0.0) {
            for zone in 0..2 {
                let mut more = market.clone();
                more.need_mw[zone] += 1e-5;
                let shadow_price = (more.optimum(0.0) - market.optimum(0.0)) / 1e-5;
                prop_assert!((found.zones[zone].price.unwrap() - shadow_price).abs() < 1e-2);
            }
        }
    }
}
