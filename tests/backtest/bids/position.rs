//! What only the desk knows: its charge, its cycles, its trades and its awards.

use balancing_gym::backtest::Position;
use balancing_gym::scenario::Scenario;

use super::{SUMMER, at, bid, bid_by};
use crate::support::{PRESET, assert_says};

#[test]
fn an_award_without_cycles_is_bid_at_the_limit_and_one_without_charge_is_cut() {
    let mut options = at("2024-07-01T18:05");
    options.position.awards = vec!["today:pos_16_20=4".parse().unwrap()];
    options.position.cycles_left = Some(0.0);
    let bids = bid(&SUMMER, &options).unwrap();
    assert_eq!((bids.bids[0].mw, bids.bids[0].price), (4.0, 15_000.0));
    assert_eq!(bids.warnings, [""; 0]);

    // 2.5 MWh sustain 2.37 MW for an hour.
    (options.position.charge_mwh, options.position.cycles_left) = (2.5, None);
    let (bids, _) = bid_by(|_| vec![-1.0; 6], &SUMMER, options);
    assert_eq!(bids.bids[0].mw, 2.0);
    assert_says(&bids.warnings[0], &["2.0 MW of the award POS_16_20"]);
    assert_says(&bids.notes[0], &["a whole day's cycles"]);
}

#[test]
fn a_state_that_no_desk_can_have_is_refused_with_its_cause() {
    let refusal = |change: &dyn Fn(&mut Position)| {
        let mut options = at("2024-07-01T09:00");
        change(&mut options.position);
        bid(&SUMMER, &options).unwrap_err()
    };
    assert_says(
        refusal(&|it| it.charge_mwh = 20.5),
        &["--charge-mwh", "0 to 20 MWh"],
    );
    assert_says(
        refusal(&|it| it.charge_mwh = f64::NAN),
        &["--charge-mwh", "NaN"],
    );
    assert_says(
        refusal(&|it| it.cycles_left = Some(2.1)),
        &["--cycles-left", "to 2 cycles"],
    );
    assert_says(refusal(&|it| it.open_trades_mw = vec![1.0]), &["2 numbers"]);
    assert_says(
        refusal(&|it| it.open_trades_mw = vec![0.0, -11.0]),
        &["-10 to 10 MW"],
    );
    for (awards, cause) in [
        ("tomorrow:POS_00_04=1", "not known yet"),
        ("2024-06-30:POS_00_04=1", "not for today or tomorrow"),
        ("1.7.2024:POS_00_04=1", "an award's day"),
        ("today:POS_00_05=1", "POS_00_04"),
        ("tomorrow:NEGPOS_00_04=9", "from 0 to 8 MW"),
        ("today:FCR_12_16=1", "FCR's are NEGPOS_00_04 to"),
        ("today:POS_12_16=2.5", "a multiple of 1 MW"),
        (
            "today:NEGPOS_12_16=4,today:NEG_12_16=6",
            "from 12:00 need more than the unit's 10 MW",
        ),
        ("today:NEG_04_08=1,2024-07-01:NEG_04_08=1", "given twice"),
    ] {
        let read = || {
            awards
                .split(',')
                .map(|award| award.parse().unwrap())
                .collect()
        };
        assert_says(refusal(&|it| it.awards = read()), &[cause]);
    }
    let told = SUMMER.with(&[("bidders.battery.strategy", "foresight")]);
    assert_says(
        bid(&told.unwrap(), &at("2024-07-01")).unwrap_err(),
        &["told the future"],
    );
    let other = Scenario::preset("germany-2024", &[]).unwrap();
    assert_says(
        bid(&other, &at("2024-07-01")).unwrap_err(),
        &["gates = \"real\"", PRESET],
    );
}
