//! The policy file: what it keeps, and what it refuses.

use std::path::Path;

use balancing_gym::agent::{FittedPolicy, PolicyError};
use balancing_gym::env::episode_key;
use balancing_gym::report::Trace;
use balancing_gym::scenario::Scenario;
use proptest::prelude::*;

use crate::support::{NOVICE, duel, play, preset};

fn replaced(bytes: &[u8], old: &str, new: &str) -> Vec<u8> {
    assert_eq!(old.len(), new.len());
    let at = bytes
        .windows(old.len())
        .position(|window| window == old.as_bytes())
        .unwrap();
    [&bytes[..at], new.as_bytes(), &bytes[at + old.len()..]].concat()
}

#[test]
fn a_file_gives_back_the_same_policy() {
    assert!(FittedPolicy::from_bytes(&NOVICE.to_bytes()).unwrap() == *NOVICE);
}

/// Reads a stored sample, which must be written back as it was.
fn sample(name: &str) -> FittedPolicy {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/agent");
    let bytes = std::fs::read(folder.join(name)).unwrap();
    let policy = FittedPolicy::from_bytes(&bytes).unwrap();
    assert!(policy.to_bytes() == bytes, "{name}");
    policy
}

#[test]
fn the_first_sample_still_undercuts_its_rival() {
    let scenario = duel([40.0, 50.0], 80.0, &[]);
    play(&scenario, &sample("duel-v1.safetensors"), |outcome| {
        assert!((46.0..50.0).contains(&outcome.unit(0).energy[0].bid_price));
    });
}

/// Each sample is from `train austria --years 0.3`, and each profit from `run austria --days 14`,
/// both by the program that first wrote that version. The mixed one was trained with `--mixed`.
#[test]
fn a_battery_of_each_version_earns_what_it_did_when_it_was_stored() {
    let scenario = preset("austria", 14);
    for (name, profit_eur) in [
        ("battery-v1.safetensors", 20_997.850_032_191_84),
        ("battery-v2.safetensors", 25_319.873_319_958_657),
        ("battery-v3-mixed.safetensors", 19_427.449_683_606_006),
    ] {
        let policies = sample(name).seats(&scenario).unwrap();
        let trace = Trace::play(&scenario, policies, episode_key(0, 0, 0)).unwrap();
        assert_eq!(trace.summary.bidders["battery"].profit_eur, profit_eur);
    }
}

/// The sample is from `train germany-cross-market --days 7 --years 0.197`.
#[test]
fn a_bidding_rule_earns_what_it_did_when_it_was_stored() {
    let scenario = preset("germany-cross-market", 14);
    let policies = sample("cross-market-v3-rule.safetensors").seats(&scenario);
    let trace = Trace::play(&scenario, policies.unwrap(), episode_key(0, 0, 0)).unwrap();
    let profit_eur = trace.summary.bidders["battery"].profit_eur;
    assert_eq!(profit_eur, 133_974.595_351_405_9);
}

#[test]
fn a_bidding_rule_for_a_battery_that_cannot_exist_is_refused() {
    let bytes = sample("cross-market-v3-rule.safetensors").to_bytes();
    for (old, new) in [
        (r#"capacity_mw\":10"#, r#"capacity_mw\":-1"#),
        (r#"efficiency\":0."#, r#"efficiency\":1."#),
        (r#"energy_mwh\":20"#, r#"energy_mwh\":-2"#),
    ] {
        let refusal = FittedPolicy::from_bytes(&replaced(&bytes, old, new)).unwrap_err();
        assert!(refusal.to_string().contains("a bidding rule"), "{new}");
    }
}

#[test]
fn another_version_is_refused_as_such() {
    let bytes = replaced(&NOVICE.to_bytes(), r#"version\":2"#, r#"version\":7"#);
    assert!(matches!(
        FittedPolicy::from_bytes(&bytes),
        Err(PolicyError::Version { found: 7, .. })
    ));
}

#[test]
fn what_is_not_a_whole_policy_is_refused() {
    let bytes = NOVICE.to_bytes();
    let end = bytes.len() - 4;
    for damaged in [
        Vec::new(),
        b"days = 7\n".to_vec(),
        bytes[..end].to_vec(),
        [&bytes[..end], &f32::NAN.to_le_bytes()].concat(),
        replaced(&bytes, "balancing_gym_policy", "some_other_model_key"),
        replaced(&bytes, r#"layers\":3"#, r#"layers\":4"#),
        replaced(&bytes, r#"layers\":3"#, r#"layers\":2"#),
    ] {
        assert!(matches!(
            FittedPolicy::from_bytes(&damaged),
            Err(PolicyError::Unreadable(_))
        ));
    }
}

#[test]
fn a_scenario_that_does_not_fit_is_refused_with_the_difference() {
    let refusal = |scenario: &Scenario| NOVICE.seats(scenario).err().unwrap().to_string();
    assert!(refusal(&preset("elba21-all-sb", 1)).contains(r#"has "e" where the scenario has "f""#));
    assert!(refusal(&preset("austria", 1)).contains("bsp2"));
    let usual = preset("elba21-tc-sb", 1);
    let without_auction = usual.with(&[("capacity.auction", "false")]).unwrap();
    assert!(refusal(&without_auction).contains("no capacity auction"));
    assert!(NOVICE.seat(&usual, "bsp1").is_err());
    // Other rivals and other rules are what a policy is tested against.
    assert!(NOVICE.seats(&preset("elba21-tc-sb-vol-2nd", 1)).is_ok());
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 200,
        rng_seed: proptest::test_runner::RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn a_damaged_description_is_refused_or_plays(at in 0.0..1.0, byte in b'0'..=b'9') {
        let mut bytes = NOVICE.to_bytes();
        let header = u64::from_le_bytes(bytes[..8].try_into().unwrap());
        let digits: Vec<usize> = (8..8 + header as usize).filter(|&i| bytes[i].is_ascii_digit()).collect();
        bytes[digits[(at * digits.len() as f64) as usize]] = byte;
        let scenario = preset("elba21-tc-sb", 1);
        if let Ok(policy) = FittedPolicy::from_bytes(&bytes) && policy.seats(&scenario).is_ok() {
            play(&scenario, &policy, |outcome| {
                assert!(outcome.units().all(|unit| unit.profit[0].total().is_finite()));
            });
        }
    }
}
