//! The aFRR need by the second, on made-up files in the operators' layout.

use balancing_gym::series::Kind::Setpoints;
use jiff::{SignedDuration, Timestamp};

use crate::support::{assert_says, assert_survives_plain, notes, read, read_files};

/// A row for each of these seconds after `start`, on the German clock and with decimal commas.
fn original(start: &str, seconds: impl Iterator<Item = i64>, mw: impl Fn(i64) -> f64) -> String {
    let start: Timestamp = start.parse().unwrap();
    let berlin = jiff::tz::TimeZoneDatabase::bundled()
        .get("Europe/Berlin")
        .unwrap();
    let rows = seconds.map(|second| {
        let wall = berlin.to_datetime(start + SignedDuration::from_secs(second));
        let mw = format!("{:.2}", mw(second)).replace('.', ",");
        format!("{};{mw}\n", wall.strftime("%d.%m.%Y;%H:%M:%S"))
    });
    format!(
        "DATE;TIME;GERMANY_aFRR_SETPOINT_[MW]\n{}",
        String::from_iter(rows)
    )
}

const START: &str = "2025-04-30T22:00:00Z";

#[test]
fn the_slices_are_the_means_of_the_sorted_fifths() {
    // In each ten seconds: the fifths are 100 and 50.5, 20 and 10, 4 and -2, -6 twice, -8 and -30.
    let need = [-6.0, 100.0, 4.0, -30.0, 10.0, -2.0, 50.5, -8.0, 20.0, -6.0];
    let text = original(START, 0..900, |second| need[second as usize % 10]);
    let series = read(&text, Setpoints, &[]).unwrap();
    assert_eq!(series.start().to_string(), START);
    assert_eq!(
        series.values(),
        [75.25, 15.0, 2.0, 0.0, 0.0, 0.0, 0.0, 1.0, 6.0, 19.0]
    );
    let turned = read(text, Setpoints, &[("sign", "surplus")]).unwrap();
    assert!(turned.values().iter().eq(series.values().iter().rev()));
}

#[test]
fn each_second_stays_in_its_own_quarter_hour_when_the_clocks_change() {
    for start in ["2024-03-31T00:30:00Z", "2024-10-26T23:45:00Z"] {
        let text = original(start, 0..9000, |second| (second / 900) as f64);
        let series = read(text, Setpoints, &[]).unwrap();
        assert_eq!(series.start().to_string(), start);
        for slice in 0..5 {
            assert!(
                (0..series.rows())
                    .map(|row| series.row(row)[slice])
                    .eq((0..10).map(f64::from)),
                "{start}"
            );
        }
        assert_survives_plain(&series, Setpoints);
    }
}

#[test]
fn a_coarser_step_keeps_the_energy() {
    // Six samples: the largest fills five sixths of the first slice.
    let text = original(START, (0..900).step_by(150), |second| {
        if second == 0 { 60.0 } else { 6.0 }
    });
    let series = read(text, Setpoints, &[]).unwrap();
    assert_eq!(series.values()[..5], [51.0, 6.0, 6.0, 6.0, 6.0]);
    let means = original(START, (0..3600).step_by(900), |_| 1.0);
    assert_says(
        read(means, Setpoints, &[]).unwrap_err(),
        &["line 3", "900 seconds apart"],
    );
}

#[test]
fn a_quarter_hour_that_has_not_ended_is_left_out_and_a_hole_is_a_gap() {
    let cut = original(START, (0..1790).filter(|&second| second != 7), |_| 1.0);
    let reading = read_files(&[cut.as_bytes()], Setpoints, &[]).unwrap();
    assert_says(
        notes(&reading),
        &["line 901: left out 1 quarter-hour", "line 2: read 1"],
    );
    assert_eq!(reading.into_series().unwrap().rows(), 1);
    let holed = original(START, (0..1000).chain(1200..2700), |_| 1.0);
    assert_says(
        read(holed, Setpoints, &[]).unwrap_err(),
        &["a gap follows", "22:15:00Z"],
    );
}

#[test]
fn two_values_for_one_second_and_slices_out_of_order_are_refused() {
    let text = original(START, 0..900, |_| 1.0) + "01.05.2025;00:00:59;2,00\n";
    assert_says(
        read(text, Setpoints, &[]).unwrap_err(),
        &["a.csv, line 902", "in line 61"],
    );
    let plain = read(original(START, 0..1800, |_| 1.0), Setpoints, &[]).unwrap();
    let plain = plain
        .to_plain_csv(Setpoints)
        .replace("15:00Z,1,1", "15:00Z,1,2");
    assert_says(
        read(plain, Setpoints, &[]).unwrap_err(),
        &["a.csv, line 3", "must fall"],
    );
}
