//! The data pack.

#![no_main]

use std::sync::Arc;

use balancing_gym::env::GameConfig;
use balancing_gym::scenario::{Scenario, preset};
use balancing_gym::series::{Coverage, Data};
use balancing_gym_fuzz::{resealed, start_and_play};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Ok(data) = Data::from_pack(&resealed(bytes)) else {
        return;
    };
    let again = Data::from_pack(&data.to_pack().expect("what was read fits a pack"));
    let again = again.expect("what is written loads");
    assert_eq!(Coverage::of(&data).fingerprint, again.fingerprint());
    let toml = preset("germany-cross-market").unwrap().toml;
    if let Ok(scenario) = Scenario::new(toml, &[], data) {
        start_and_play(Arc::new(scenario), GameConfig::default());
    }
});
