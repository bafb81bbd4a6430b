#![no_main]

use std::sync::{Arc, LazyLock};

use balancing_gym::agent::FittedPolicy;
use balancing_gym::env::{GameConfig, Task};
use balancing_gym::scenario::Scenario;

static SCENARIO: LazyLock<Arc<Scenario>> =
    LazyLock::new(|| Arc::new(Scenario::preset("elba21-tc-sb", &[]).expect("it is a preset")));

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    if let Ok(policies) = FittedPolicy::from_bytes(input).and_then(|policy| policy.seats(&SCENARIO))
    {
        let config = GameConfig {
            task: Task::Interleaved,
            policies,
            ..GameConfig::default()
        };
        balancing_gym_fuzz::start_and_play(SCENARIO.clone(), config);
    }
});
