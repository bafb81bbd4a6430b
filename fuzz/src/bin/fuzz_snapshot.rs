#![no_main]

use balancing_gym::stored::Snapshot;
use balancing_gym_fuzz::{play, resealed};

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    if let Ok(batch) = Snapshot::from_bytes(&resealed(input)).and_then(Snapshot::into_batch) {
        play(batch);
    }
});
