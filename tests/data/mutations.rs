//! Seeded damage to every fixture. `fuzz/` has the same check for a coverage-guided fuzzer.

use balancing_gym::random::Key;
use balancing_gym::series::Kind;

use crate::support::{assert_same, fixtures, quarter_hours, read, read_files};
use crate::writers::rezipped;

const PIECES: [&str; 24] = [
    "\n", ";", ",", "\"", "\t", "-", "+", ":", ".", " - ", "0", "99", "24:00", "9999", "1e308",
    "Z", "B", "€", "\0", "\u{feff}", "İ", "(", "/", "\u{1b}",
];
const OPTIONS: [(&str, &str); 8] = [
    ("column", ""),
    ("column", "#2"),
    ("rows", "final"),
    ("times", "end"),
    ("time_zone", "Australia/Lord_Howe"),
    ("fill_gaps", "linear"),
    ("sign", "surplus"),
    ("date_order", "mdy"),
];

pub fn mutate(mut bytes: Vec<u8>, key: Key) -> Vec<u8> {
    for key in (0..=key.below(4) as u64).map(|count| key.at(count)) {
        let at = key.at(0).below(bytes.len() + 1);
        let end = (at + key.at(1).below(60)).min(bytes.len());
        let one = (at + 1).min(bytes.len());
        let (range, with): (_, Vec<u8>) = match key.at(2).below(6) {
            0 => (at..end, Vec::new()),
            1 => (at..at, bytes[at..end].into()),
            2 => (at..one, vec![key.at(3).bits() as u8]),
            3 => (at..one, vec![b'0' + key.at(3).below(10) as u8]),
            _ => (at..at, PIECES[key.at(3).below(PIECES.len())].into()),
        };
        bytes.splice(range, with);
    }
    bytes
}

/// Damages one part of a workbook or an archive, behind a right checksum.
fn mutate_inside(bytes: &[u8], key: Key) -> Vec<u8> {
    let victims = ["sheet1", "sheet2", "shared", "styles", "workbook"];
    let is_victim = |name: &str| name.contains(victims[key.at(9).below(5)]) || !name.contains('/');
    rezipped(bytes, |name, part| {
        if is_victim(name) {
            mutate(part, key)
        } else {
            part
        }
    })
}

/// Whether it reads. A message must be safe to print, and a series must survive the plain format.
fn check(bytes: &[u8], kind: Kind, option: (&str, &str)) -> bool {
    match read_files(&[bytes], kind, &[option]).and_then(|reading| reading.into_series()) {
        Ok(series) if (2..1000).contains(&series.values().len()) => {
            assert_same(
                &read(series.to_plain_csv(kind), kind, &[]).unwrap(),
                &series,
            );
            true
        }
        Ok(_) => true,
        Err(error) => {
            assert!(!error.to_string().contains(char::is_control), "{error:?}");
            false
        }
    }
}

#[test]
fn damage_gives_a_series_or_an_error_and_never_a_panic() {
    let (mut read, mut refused) = (0, 0);
    for (index, (name, kind, bytes)) in (0..).zip(fixtures()) {
        for key in (0..600).map(|case| Key::new(index).at(case)) {
            let damaged = match bytes.starts_with(b"PK") && key.at(8).below(4) > 0 {
                true => mutate_inside(&bytes, key),
                false => mutate(bytes.clone(), key),
            };
            let outcome =
                std::panic::catch_unwind(|| check(&damaged, kind, OPTIONS[key.at(7).below(8)]));
            match outcome
                .unwrap_or_else(|_| panic!("{name} as {:?}", String::from_utf8_lossy(&damaged)))
            {
                true => read += 1,
                false => refused += 1,
            }
        }
    }
    assert!(
        read > 1000 && refused > 1000,
        "{read} read and {refused} refused"
    );
}

#[test]
fn damage_to_the_series_of_a_batterys_markets_never_panics() {
    let table = |header, rows: &[&str]| quarter_hours(header, "2024-10-27T00:00:00Z", rows);
    let seconds = (0..12).map(|row| format!("27.10.2024;02:{:02}:00;{row},5\n", row * 3));
    let fcr = "DATE_FROM,TENDER_NUMBER,PRODUCT,DE_DEMAND_[MW],DE_SETTLEMENTCAPACITY_PRICE_[EUR/MW]\n\
               2024-10-27,1,NEGPOS_00_04,600,40\n2024-10-27,1,NEGPOS_04_08,600,50\n";
    let samples = [
        (
            Kind::EnergyPrices,
            table("up,down", &[",", "90.5,", ",-12", "1,2"]),
        ),
        (
            Kind::EnergyPrices,
            table("direction,price", &["Up,1", "Down,2", "Up,", "Down,4"]),
        ),
        (
            Kind::FcrActivation,
            table("up_mw,down_mw", &["1,0", "0,2", "3,4"]),
        ),
        (Kind::FcrResults, table("price,demand", &["40,600"; 4])),
        (Kind::FcrResults, fcr.into()),
        (
            Kind::Features,
            table("wind,sun", &["1,", "2,5", "3,6", ",7"]),
        ),
        (
            Kind::Setpoints,
            format!(
                "DATE;TIME;GERMANY_aFRR_SETPOINT_[MW]\n{}",
                String::from_iter(seconds)
            ),
        ),
    ];
    for (index, (kind, text)) in (0..).zip(samples) {
        read(&text, kind, &[]).unwrap();
        let reads = (0..600)
            .map(|case| Key::new(index).at(case))
            .filter(|&key| {
                let damaged = mutate(text.clone().into(), key);
                let outcome = read(&damaged, kind, &[OPTIONS[key.at(7).below(8)]]);
                let message = outcome.err().map(|error| error.to_string());
                assert!(!message.iter().any(|it| it.contains(char::is_control)));
                message.is_none()
            });
        assert!((5..595).contains(&reads.count()), "{kind}");
    }
}
