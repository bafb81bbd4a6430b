//! What a user can say about bid lists where they do not.

use crate::import::cells::heading::Heading;
use crate::import::options::{self, OptionInfo};
use crate::import::remark::{Remark, Result, printable, quoted};

/// The keys that [`Options::set`] takes.
pub const OPTIONS: [OptionInfo; 6] = [
    OptionInfo {
        key: "country",
        values: "CODE|all",
        help: "Whose bids to read, such as DE, where the lists hold several countries",
    },
    OptionInfo {
        key: "reserve",
        values: "KIND",
        help: "The kind of reserve to read, such as aFRR, where the lists hold several",
    },
    as_for_series("member"),
    as_for_series("date_order"),
    as_for_series("decimal"),
    as_for_series("encoding"),
];

const fn as_for_series(key: &str) -> OptionInfo {
    let mut at = 0;
    while !options::OPTIONS[at].key.eq_ignore_ascii_case(key) {
        at += 1;
    }
    options::OPTIONS[at]
}

/// The country that stands for all of a file's countries together.
pub(super) const ALL: &str = "all";

#[derive(Clone, Debug, Default)]
pub struct Options {
    pub(super) country: Option<String>,
    pub(super) reserve: Option<String>,
    pub(super) table: options::Options,
}

impl Options {
    /// An empty value leaves the option open.
    pub fn set(&mut self, key: &str, value: &str) -> Result<()> {
        let value = value.trim();
        let given = Some(value).filter(|value| !value.is_empty());
        match key {
            "country" => self.country = given.map(country),
            "reserve" => self.reserve = given.map(reserve),
            _ if OPTIONS.iter().any(|info| info.key == key) => self.table.set(key, value)?,
            _ => {
                let keys = OPTIONS.map(|info| info.key).join(", ");
                let text = format!("bid lists have no option {}; there are {keys}", quoted(key));
                return Err(Remark::new(text).into());
            }
        }
        Ok(())
    }
}

/// A country's code, from a list's cell, a result's heading or a user.
pub(super) fn country(text: &str) -> String {
    const NAMES: [(&str, &str); 10] = [
        ("DE", "germany deutschland"),
        ("AT", "austria osterreich"),
        ("CZ", "czechrepublic czechia"),
        ("DK", "denmark"),
        ("BE", "belgium"),
        ("FR", "france"),
        ("NL", "netherlands"),
        ("SI", "slovenia"),
        ("CH", "switzerland"),
        (ALL, "all total"),
    ];
    let name = Heading::new(text);
    let known = NAMES.iter().find(|(_, names)| name.is_one_of(names));
    known.map_or_else(|| printable(&text.to_uppercase(), 40), |it| it.0.into())
}

/// A kind of reserve, in the spelling of today's lists.
pub(super) fn reserve(text: &str) -> String {
    const NAMES: [(&str, &str); 3] = [
        ("aFRR", "afrr srl"),
        ("mFRR", "mfrr mrl"),
        ("FCR", "fcr prl"),
    ];
    let name = Heading::new(text);
    let known = NAMES.iter().find(|(_, names)| name.is_one_of(names));
    known.map_or_else(|| printable(&text.to_uppercase(), 40), |it| it.0.into())
}
