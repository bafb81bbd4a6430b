#![no_main]

use balancing_gym::stored::Recording;
use balancing_gym_fuzz::resealed;

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let _ = Recording::from_bytes(&resealed(input)).and_then(Recording::replay);
});
