//! The reader of users' files.

#![no_main]

use balancing_gym::import::{self, File, ImportError, Options};
use balancing_gym::series::Kind;

/// The file's length chooses among these, so that any file is an input as it is.
const OPTIONS: [(&str, &str); 12] = [
    ("column", ""),
    ("column", "#2"),
    ("rows", "up"),
    ("times", "end"),
    ("time_zone", "Europe/Vienna"),
    ("sign", "surplus"),
    ("fill_gaps", "linear"),
    ("time_zone", "Europe/London"),
    ("exchange_rate", "0.25"),
    ("period_minutes", "30"),
    ("sheet", "Prices"),
    ("member", "1"),
];

fn read(
    bytes: &[u8],
    kind: Kind,
    options: &Options,
) -> Result<balancing_gym::series::Series, ImportError> {
    import::read(&[File { name: "a", bytes }], kind, options)?.into_series()
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let mut options = Options::default();
    let (key, value) = OPTIONS[bytes.len() % OPTIONS.len()];
    options.set(key, value).unwrap();
    for kind in Kind::ALL {
        match read(bytes, kind, &options) {
            Ok(series) if kind.is_basic() && (2..1000).contains(&series.values().len()) => {
                let plain = series.to_plain_csv(kind);
                let again = read(plain.as_bytes(), kind, &Options::default());
                assert_eq!(again.unwrap().to_plain_csv(kind), plain);
            }
            Ok(_) => {}
            Err(error) => assert!(!error.to_string().contains(char::is_control)),
        }
    }
});
