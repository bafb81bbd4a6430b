#![no_main]

use std::sync::Arc;

use balancing_gym::env::{GameConfig, Task};
use balancing_gym::scenario::{self, Scenario};
use balancing_gym::series::Data;

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let read = |text: &str| Scenario::new(text, &[], Data::default());
    let Ok(scenario) = scenario::decode(input).and_then(|text| read(&text)) else {
        return;
    };
    // Snapshots and recordings hold a scenario in this form.
    let written = scenario.to_toml();
    assert_eq!(
        read(&written).expect("it reads what it writes").to_toml(),
        written
    );
    let task = Task::ALL[input.len() % Task::ALL.len()];
    balancing_gym_fuzz::start_and_play(
        Arc::new(scenario),
        GameConfig {
            task,
            ..GameConfig::default()
        },
    );
});
