#![no_main]

use std::sync::{Arc, LazyLock};

use balancing_gym::agent::FittedPolicy;
use balancing_gym::env::GameConfig;
use balancing_gym::scenario::Scenario;
use balancing_gym::series::Data;

/// A market that the stored sample of a policy fits.
const MARKET: &str = r#"
    capacity = { auction = false, held_share = 0.1 }
    bidders = [{ name = "own", units = [{ name = "a", capacity_mw = 900, cost_eur_per_mwh = 30 }] }]
"#;

static SCENARIO: LazyLock<Arc<Scenario>> =
    LazyLock::new(|| Arc::new(Scenario::new(MARKET, &[], Data::default()).expect("it is valid")));

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let policy = FittedPolicy::from_bytes(input);
    if let Ok(policies) = policy.and_then(|policy| policy.seats(&SCENARIO)) {
        let config = GameConfig {
            policies,
            ..GameConfig::default()
        };
        balancing_gym_fuzz::start_and_play(SCENARIO.clone(), config);
    }
});
