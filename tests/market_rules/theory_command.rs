use std::process::{Command, Output};

use serde_json::Value;

fn theory(arguments: &str) -> Output {
    Command::new(env!("CARGO_BIN_EXE_balancing-gym"))
        .arg("theory")
        .args(arguments.split(' '))
        .output()
        .unwrap()
}

fn json(arguments: &str) -> Value {
    serde_json::from_slice(&theory(&format!("{arguments} --json")).stdout).unwrap()
}

#[test]
fn equilibrium_takes_the_models_parameters() {
    let found =
        json("equilibrium --alpha 2 --beta 10 --demand 70 --reserve 4 --min-load 0.5 --share 0.5");
    assert_eq!(found["wholesale_price"], 30.0);
    assert_eq!(found["capacity_price_up"], 2.0);
    assert_eq!(found["c1_up"], 32.0);
}

#[test]
fn cross_border_defaults_to_the_papers_slopes() {
    let found = json("cross-border --design rt_reserve --branch 2 --line-mw 50");
    let near = |value: &Value, printed: f64| (value.as_f64().unwrap() - printed).abs() < 0.1;
    assert!(near(&found["zones"]["B"]["producer_payoff"], 961.8));
    assert!(near(&found["zones"]["D"]["platform_price"], 40.8));
    assert!(near(&found["congestion_rent"], 1039.2));
    let text = String::from_utf8(theory("cross-border --design no_adder").stdout).unwrap();
    assert!(
        text.contains("1133.33") && !text.contains("-0.00"),
        "{text}"
    );
}

#[test]
fn a_bad_parameter_is_named_and_nothing_is_printed() {
    for (arguments, cause) in [
        ("equilibrium --min-load 1", "min-load is 1"),
        ("equilibrium --demand 1e300", "finite"),
        ("cross-border --design adder --branch 1", "adder_brp_bsp"),
        ("cross-border --design no_adder --branch 5", "1, 2, 3 or 4"),
        (
            "cross-border --design no_adder --line-mw -1",
            "line-mw is -1",
        ),
        (
            "cross-border --design no_adder --slope-b 1/0",
            "slope-b is inf",
        ),
    ] {
        let output = theory(arguments);
        assert!(!output.status.success() && output.stdout.is_empty());
        let message = String::from_utf8(output.stderr).unwrap();
        assert!(message.contains(cause), "{arguments}: {message}");
    }
}
