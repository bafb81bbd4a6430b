//! Ehrhart and Ocker's closed forms against the conditions that they are meant to solve.

use balancing_gym::theory::TheoryError;
use balancing_gym::theory::equilibrium::Model;
use proptest::prelude::*;

fn models() -> impl Strategy<Value = Model> {
    let supply = (0.5..3.0, 0.0..15.0, 50.0..90.0);
    let reserve = (0.5..4.0, 0.0..0.6, 0.2..0.95, 0.0..0.5, 0.0..1.0);
    (supply, reserve).prop_map(
        |((alpha, beta, demand), (reserve, min_load, share, call_frequency, theta))| Model {
            alpha,
            beta,
            demand,
            reserve,
            min_load,
            share,
            call_frequency,
            theta,
        },
    )
}

fn integral(from: f64, to: f64, f: impl Fn(f64) -> f64) -> f64 {
    let width = (to - from) / 2000.0;
    let heights = (0..2000).map(|cell| f(from + (f64::from(cell) + 0.5) * width));
    heights.sum::<f64>() * width
}

/// Equation (9), with a calling curve that falls in a line.
fn active(model: &Model, q: f64) -> f64 {
    let (m, half) = (model.min_load, model.reserve / 2.0);
    let z = |x: f64| model.call_frequency * (1.0 - x / half);
    if q < half / (1.0 - m) {
        m + (1.0 - m) * (1.0 - z(half - q * (1.0 - m)))
    } else {
        m + (1.0 - m) * z(q * (1.0 - m) - half)
    }
}

/// Equation (14) by quadrature, when `q0` of prequalified supply sells wholesale only.
fn total_cost(model: &Model, q0: f64) -> f64 {
    let cost = |share: f64, q: f64| (q / share - model.beta) / model.alpha;
    let (share, end) = (model.share, model.reserve / (1.0 - model.min_load));
    let barred_end = model.demand - integral(0.0, end, |q| active(model, q)) - q0;
    integral((1.0 - share) * model.beta, barred_end, |q| {
        cost(1.0 - share, q)
    }) + integral(share * model.beta, q0, |q| cost(share, q))
        + integral(0.0, end, |q| active(model, q) * cost(share, q + q0))
}

#[test]
fn the_example_has_its_known_prices_and_bounds() {
    let found = Model::EXAMPLE.solve().unwrap();
    let prices = [
        found.wholesale_price,
        found.capacity_price_up,
        found.capacity_price_down,
    ];
    assert_eq!(prices, [40.0, 8.0, 0.0]);
    assert_eq!(
        [found.c0_down, found.c1_down, found.c1_up],
        [16.0, 32.0, 48.0]
    );
}

#[test]
fn too_few_prequalified_plants_have_no_equilibrium() {
    let with_share = |share| {
        Model {
            share,
            ..Model::EXAMPLE
        }
        .solve()
    };
    assert_eq!(
        with_share(0.05),
        Err(TheoryError::TooFewPrequalified { least_share: 0.1 })
    );
    assert!(with_share(0.1).is_ok());
    assert!(with_share(1.0).is_ok());
    assert!(
        with_share(1.1)
            .unwrap_err()
            .to_string()
            .starts_with("share is 1.1")
    );
}

proptest! {
    #![proptest_config(crate::seeded(48))]

    #[test]
    fn no_plant_wants_to_switch_and_every_market_clears(model in models()) {
        let found = model.solve().unwrap();
        let Model { min_load: m, call_frequency: a, theta, share, .. } = model;
        let (p, up, down) = (found.wholesale_price, found.capacity_price_up, found.capacity_price_down);
        let (c0, c1, c2) = (found.c0_down, found.c1_down, found.c1_up);
        let prequalified = |c: f64| share * (model.alpha * c + model.beta);
        let barred = (1.0 - share) * (model.alpha * p + model.beta);
        let half = model.reserve / 2.0;
        let energy_up = c1 * (1.0 - theta) + c2 * theta;
        let energy_down = -c1 * (1.0 - theta) - c0 * theta;
        let first_down = (p - c1) + (1.0 - m) * (down + a * (c1 + energy_down));
        let first_up = m * (p - c1) + (1.0 - m) * (up + a * (energy_up - c1));
        let j = integral(0.0, model.reserve / (1.0 - m), |q| active(&model, q));
        for (name, residual) in [
            ("M0", (1.0 - m) * down),
            ("M1", m * (p - c2) + (1.0 - m) * up),
            ("M2", first_down - first_up),
            ("S0", barred + prequalified(c1) + m * half / (1.0 - m) - model.demand),
            ("S1", (1.0 - m) * (prequalified(c2) - prequalified(c1)) - half),
            ("S2", (1.0 - m) * (prequalified(c1) - prequalified(c0)) - half),
            // The paper prints the last two terms with the wrong sign.
            ("S3", model.demand - barred - prequalified(c0) - j),
            ("(7)", found.profits.c1_down.balancing - first_up),
        ] {
            prop_assert!(residual.abs() < 1e-8, "{name}: {residual}");
        }
    }

    #[test]
    fn the_equilibrium_minimises_the_total_cost(model in models()) {
        let found = model.solve().unwrap();
        let (mut low, mut high) = (-model.demand, model.demand);
        for _ in 0..60 {
            let third = (high - low) / 3.0;
            if total_cost(&model, low + third) < total_cost(&model, high - third) {
                high -= third;
            } else {
                low += third;
            }
        }
        let c0_down = (low / model.share - model.beta) / model.alpha;
        prop_assert!((c0_down - found.c0_down).abs() < 1e-3);
        prop_assert!((total_cost(&model, low) - found.total_cost).abs() < 1e-4);
    }

    #[test]
    fn the_total_cost_falls_as_more_plants_prequalify(model in models()) {
        let wider = Model { share: model.share + 0.05, ..model };
        prop_assert!(wider.solve().unwrap().total_cost < model.solve().unwrap().total_cost);
    }

    /// Proposition 3.
    #[test]
    fn profits_fall_with_cost_and_favour_balancing_between_the_bounds(model in models()) {
        let found = model.solve().unwrap();
        let at = |step: i32| model.profit(found.c0_down + (found.c1_up - found.c0_down) * f64::from(step) / 50.0);
        for step in 0..=50 {
            prop_assert!(at(step).balancing < at(step - 1).balancing);
            prop_assert!(at(step).balancing >= at(step).wholesale.max(0.0) - 1e-9);
        }
        prop_assert!(at(-5).balancing <= at(-5).wholesale);
    }
}
