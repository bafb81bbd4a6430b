//! The markets of Ehrhart and Ocker and of Cartuyvels et al.: their theory, and the engine's rules.

mod coupling;
mod cross_border_engine;
mod cross_border_theory;
mod ehrhart_ocker_engine;
mod equilibrium;
mod printed;
mod rules;
mod settings;
mod strategies;
mod studies;
mod support;
mod theory_command;

use proptest::test_runner::{Config, RngSeed};

fn seeded(cases: u32) -> Config {
    Config {
        cases,
        rng_seed: RngSeed::Fixed(7),
        failure_persistence: None,
        ..Config::default()
    }
}
