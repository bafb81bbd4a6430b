//! One small plant's best strategy under each scarcity design: propositions 1 to 4 and 6 to 9 of
//! Cartuyvels et al. Its cost is 80 €/MWh.

use balancing_gym::agent::{self, TrainOptions};
use balancing_gym::env::{Action, Task};
use balancing_gym::market::Scarcity;
use balancing_gym::scenario::Scenario;
use balancing_gym::theory::cross_border::{Branch, Model};

use crate::support::*;

const AUTOPILOT: [Action; 2] = [Action::Autopilot; 2];

fn market(design: Scarcity, settings: &str) -> Scenario {
    preset(
        &format!("cartuyvels-{}", design.name().replace('_', "-")),
        settings,
    )
}

#[test]
fn a_sweep_of_bids_confirms_each_proven_strategy() {
    // With the adder on both, 80 is the price plus the adder when zone B delivers 40 MW.
    let proven = [Some(80.0), None, Some(80.0 - 40.0 / 6.0), Some(80.0)];
    for (design, proven) in Scarcity::ALL.into_iter().zip(proven) {
        let fine = "bidders.zone_b.curve.plants=200 bidders.zone_d.curve.plants=240";
        let game = game(
            &market(design, &format!("days=40 {LATTICE} {fine}")),
            Task::Energy,
        );
        let earn = |up: [f32; 3]| {
            repeat(
                &game,
                [Action::Absolute(&[up, [0.0; 3]].concat()); 2],
                |_| (),
            )
        };
        let sweep = (60..=100).map(|bid| (f64::from(bid), earn([bid as f32, 1.0, 0.0])));
        let (best_bid, by_bidding) = sweep.max_by(|a, b| a.1.total_cmp(&b.1)).unwrap();
        let unasked = earn([0.0, 0.0, 1.0]);
        match proven {
            Some(bid) => {
                assert_near(best_bid, bid, 1.5);
                assert!(
                    by_bidding > 1.05 * unasked,
                    "{design:?}: {by_bidding} against {unasked}"
                );
            }
            None => assert!(
                unasked > 1.05 * by_bidding,
                "{unasked} against {by_bidding}"
            ),
        }
        let fringe = repeat(&game, AUTOPILOT, |_| ());
        assert!(
            fringe > 0.998 * by_bidding.max(unasked),
            "{design:?}: {fringe}"
        );
        // The theory's plant has no size, so it does not move the price.
        let theory = Model::paper(design)
            .best_profit(Branch::BothShort, 80.0)
            .unwrap();
        assert_near(fringe, theory, 0.02 * theory);
    }
}

#[test]
fn a_dear_plant_bids_even_with_the_adder_on_imbalances_alone() {
    let settings = format!("days=20 {LATTICE} bidders.plant.units.a.cost_eur_per_mwh=100");
    let game = game(&market(Scarcity::AdderBrp, &settings), Task::Energy);
    let unasked = repeat(
        &game,
        [Action::Absolute(&[0.0, 0.0, 1.0, 0.0, 0.0, 0.0]); 2],
        |_| (),
    );
    let fringe = repeat(&game, AUTOPILOT, |outcome| {
        assert_eq!(outcome.activations[0][0].offered_mw, 1.0)
    });
    assert!(fringe > 0.0 && unasked < 0.0, "{fringe} {unasked}");
}

#[test]
fn fitted_q_comes_within_five_percent_of_each_proven_strategy() {
    for design in Scarcity::ALL {
        let scenario = market(design, "days=120");
        let options = TrainOptions::default();
        let policy = agent::train(&scenario, &options, &agent::unwatched)
            .unwrap()
            .policy;
        let profit = |policies| summary(&scenario, policies).bidders["plant"].profit_eur;
        let (learned, proven) = (profit(policy.seats(&scenario).unwrap()), profit(Vec::new()));
        assert!(
            learned > 0.95 * proven,
            "{design:?}: {learned} against {proven}"
        );
    }
}

/// The capacity bid is the price at which winning is as good as the best that is left otherwise.
#[test]
fn with_a_reservation_cost_the_fringe_bids_its_price_of_indifference() {
    for design in Scarcity::ALL {
        for reservation_cost in [2, 40] {
            let settings = format!(
                "days=20 {LATTICE} scarcity.design={} bidders.plant.units.a.reservation_cost_eur_per_h={reservation_cost}",
                design.name()
            );
            let game = game(
                &preset("cartuyvels-reservation", &settings),
                Task::Interleaved,
            );
            let mut bid = f64::NAN;
            repeat(&game, AUTOPILOT, |outcome| {
                bid = outcome.awards[0][0].bid_price
            });
            let mut price = f64::NAN;
            let won = repeat(
                &game,
                [
                    Action::Absolute(&[0.0, 1.0, 0.0, 0.0, 0.0, 0.0]),
                    Action::Autopilot,
                ],
                |outcome| {
                    price = outcome.awards[0][0].paid_price();
                },
            );
            let stay_out = Action::Absolute(&[0.0; 6]);
            let lost = [
                Action::Autopilot,
                stay_out,
                Action::Absolute(&[0.0, 0.0, 1.0, 0.0, 0.0, 0.0]),
            ]
            .map(|energy| repeat(&game, [stay_out, energy], |_| ()));
            let indifferent = lost.into_iter().fold(0.0, f64::max) - (won - price);
            assert!(
                (bid - indifferent).abs() < 0.5,
                "{design:?}, {reservation_cost}: {bid} against {indifferent}"
            );
        }
    }
}
