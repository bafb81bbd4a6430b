//! Units of prices and imbalances.

use std::fmt;

use super::heading::Heading;
use crate::series::Kind;

/// Words that a heading of prices has, in the languages of the larger markets.
pub(in crate::import) const PRICE_WORDS: &str =
    "price preis prix prijs pris precio prezzo cena rebap";

const CURRENCIES: [&str; 21] = [
    "GBP", "USD", "CHF", "PLN", "CZK", "HUF", "RON", "BGN", "SEK", "NOK", "DKK", "UAH", "TRY",
    "RSD", "HRK", "MKD", "BAM", "MDL", "ISK", "GEL", "RUB",
];
/// Other names of currencies and their hundredths, with the currency and its share of it.
const COINS: [(&str, &str, f64); 6] = [
    ("лв", "BGN", 1.0),
    ("грн", "UAH", 1.0),
    ("zl", "PLN", 1.0),
    ("lei", "RON", 1.0),
    ("pence", "GBP", 0.01),
    ("ore", "kr", 0.01),
];
/// Names that are a currency's only as in `p/kWh`.
const SHORT_COINS: [(&str, &str, f64); 5] = [
    ("kr", "kr", 1.0),
    ("kc", "CZK", 1.0),
    ("ft", "HUF", 1.0),
    ("p", "GBP", 0.01),
    ("rp", "CHF", 0.01),
];
/// Names that are a currency's only as in `(Fr./MWh)`, since they are also those of countries.
const BRACKETED_COINS: [(&str, &str, f64); 4] = [
    ("fr", "CHF", 1.0),
    ("tl", "TRY", 1.0),
    ("kn", "HRK", 1.0),
    ("gr", "PLN", 0.01),
];
const UNKNOWN_CURRENCY: &str = "another currency";

/// The share of a euro that a heading counts in, if it names the euro or a cent.
fn euros(heading: &Heading) -> Option<f64> {
    let has_prefix = |prefixes: &[&str]| {
        let mut euros = ["€", "EUR", "Eur", "eur"].into_iter();
        euros.any(|euro| {
            heading.text.match_indices(euro).any(|(at, _)| {
                let before = heading.text[..at].trim_end();
                let word = before.rsplit(|c: char| !c.is_alphabetic()).next();
                word.is_some_and(|word| prefixes.contains(&word))
            })
        })
    };
    let cents = "ct cts snt cent cents centimes eurocent eurocents";
    if heading.has_word(cents) || heading.has_part("ckwh eurctkwh") || has_prefix(&["c"]) {
        Some(0.01)
    } else if has_prefix(&["k"]) {
        Some(1000.0)
    } else {
        heading.has_word("eur euro euros").then_some(1.0)
    }
}

/// The money of a unit such as `(Fr./MWh)`, whose short name stands alone after its bracket.
fn bracketed_money(heading: &Heading) -> Option<(&'static str, f64)> {
    let (before, after) = heading.text.rsplit_once('/')?;
    let name = before
        .rsplit_once(['(', '['])?
        .1
        .trim()
        .trim_end_matches('.');
    let is_per_energy = Heading::new(after).words.first()?.ends_with("wh");
    let is_name = (2..=3).contains(&name.len()) && name.chars().all(|c| c.is_ascii_alphabetic());
    let name = name.to_lowercase();
    let known = BRACKETED_COINS.into_iter().find(|coin| coin.0 == name);
    (is_per_energy && is_name && euros(heading).is_none() && Unit::amount(&name).is_none())
        .then(|| known.map_or((UNKNOWN_CURRENCY, 1.0), |coin| (coin.1, coin.2)))
}

/// The currency other than the euro that a heading names, and the share of it that is counted in.
fn foreign_money(heading: &Heading) -> Option<(&'static str, f64)> {
    let words = &heading.words;
    let before_slash = heading
        .text
        .rsplit_once('/')
        .map(|(before, _)| Heading::new(before).words);
    let is_per_energy = |name: &str| {
        before_slash
            .as_ref()
            .and_then(|words| words.last())
            .is_some_and(|word| word == name)
            && words
                .windows(2)
                .any(|pair| pair[0] == name && pair[1].ends_with("wh"))
    };
    let coin = (COINS.into_iter().find(|coin| heading.has_word(coin.0)))
        .or_else(|| SHORT_COINS.into_iter().find(|coin| is_per_energy(coin.0)));
    let has = |code: &&str| words.iter().any(|word| word.eq_ignore_ascii_case(code));
    match CURRENCIES.into_iter().find(has).or(coin.map(|coin| coin.1)) {
        Some(code) => Some((code, coin.map_or(1.0, |coin| coin.2))),
        None => bracketed_money(heading),
    }
}

/// The name of a currency that is not the euro.
pub(in crate::import) fn currency_code(text: &str) -> &'static str {
    foreign_money(&Heading::new(&format!("({text}/MWh)"))).map_or(UNKNOWN_CURRENCY, |money| money.0)
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(in crate::import) enum Unit {
    /// With its size in €/MWh.
    Price(f64),
    /// With its size in MW.
    Power(f64),
    /// For each interval, with its size in MWh.
    Energy(f64),
    /// A price in another currency, with its size in that currency for a MWh.
    Foreign(&'static str, f64),
    /// Money, a price of capacity, a share or a frequency.
    Other,
}

/// What a unit is a unit of.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(in crate::import) enum Measure {
    Price,
    Volume,
}

impl Measure {
    /// Nothing for the series whose numbers are taken as they are written.
    pub fn of(kind: Kind) -> Option<Self> {
        match kind.unit() {
            "€/MWh" => Some(Self::Price),
            "MW" => Some(Self::Volume),
            _ => None,
        }
    }
}

impl Unit {
    pub fn usual(kind: Kind) -> Self {
        match Measure::of(kind) {
            Some(Measure::Price) => Self::Price(1.0),
            Some(Measure::Volume) => Self::Power(1.0),
            None => Self::Other,
        }
    }

    pub fn measure(self) -> Option<Measure> {
        match self {
            Self::Price(_) | Self::Foreign(..) => Some(Measure::Price),
            Self::Power(_) | Self::Energy(_) => Some(Measure::Volume),
            Self::Other => None,
        }
    }

    /// Whether a series of this kind can be given in it.
    pub fn fits(self, kind: Kind) -> bool {
        // A setpoint is for an instant, so it has no energy.
        let is_instant_energy = kind == Kind::Setpoints && matches!(self, Self::Energy(_));
        self.measure() == Measure::of(kind) && !is_instant_energy
    }

    /// Its currency, unless that is the euro.
    pub fn currency(self) -> Option<&'static str> {
        match self {
            Self::Foreign(code, _) => Some(code),
            _ => None,
        }
    }

    pub fn in_text(text: &str) -> Option<Self> {
        Self::in_heading(&Heading::new(text))
    }

    pub fn in_heading(heading: &Heading) -> Option<Self> {
        let is_price = heading.has_part(PRICE_WORDS);
        let euros = euros(heading);
        let mut words = heading.words.iter().enumerate();
        let amount = words.find_map(|(index, word)| Some((index, Self::amount(word)?)));
        if let (Some((code, share)), None | Some(0.01)) = (foreign_money(heading), euros) {
            return Some(match amount {
                Some((_, Self::Energy(mwh))) => {
                    Self::Foreign(code, share.min(euros.unwrap_or(1.0)) / mwh)
                }
                None if share == 1.0 && euros.is_none() => Self::Foreign(code, 1.0),
                _ => Self::Other,
            });
        }
        let is_per = |index: usize| {
            let text = heading.text.to_lowercase().replace(' ', "");
            text.contains(&format!("/{}", heading.words[index]))
        };
        match (amount, euros) {
            (Some((_, Self::Energy(mwh))), Some(euros)) => Some(Self::Price(euros / mwh)),
            // With the currency lost or left out, only €/MWh is a safe reading.
            (Some((index, Self::Energy(mwh))), None) if is_price || is_per(index) => {
                (mwh != 1.0).then_some(Self::Other)
            }
            (Some((index, _)), _) if euros.is_some() || is_price || is_per(index) => {
                Some(Self::Other)
            }
            (Some((index, Self::Energy(mwh))), _)
                if heading.words.get(index + 1).is_some_and(|word| word == "h") =>
            {
                Some(Self::Power(mwh))
            }
            (Some((_, unit)), _) => Some(unit),
            (None, Some(1.0)) if is_price || heading.is_one_of("eur euro") => None,
            (None, Some(_)) => Some(Self::Other),
            (None, None) => heading.has_word("percent hz").then_some(Self::Other),
        }
    }

    fn amount(word: &str) -> Option<Self> {
        Some(match word {
            "kw" => Self::Power(1e-3),
            "mw" | "maw" | "megawatt" => Self::Power(1.0),
            "gw" => Self::Power(1e3),

            "kwh" => Self::Energy(1e-3),
            "mwh" | "mwhe" => Self::Energy(1.0),
            "gwh" => Self::Energy(1e3),
            "twh" => Self::Energy(1e6),
            _ => return None,
        })
    }

    /// Whether a text is a unit or a currency and nothing else, as beside a number in a cell.
    pub fn is_all_of(text: &str) -> bool {
        let is_part = |word: &String| {
            Self::amount(word).is_some()
                || ["eur", "euro", "ct", "cent", "per", "h"].contains(&word.as_str())
                || foreign_money(&Heading::new(word)).is_some()
        };
        let words = Heading::new(text).words;
        !words.is_empty() && words.iter().all(is_part)
    }

    /// A value of an interval, in €/MWh or MW.
    pub fn convert(self, value: f64, minutes: u32) -> f64 {
        match self {
            Self::Price(1.0) | Self::Power(1.0) | Self::Other => value,
            Self::Price(size) | Self::Power(size) | Self::Foreign(_, size) => tidy(value * size),
            Self::Energy(size) => tidy(value * size * 60.0 / f64::from(minutes)),
        }
    }
}

/// Removes the error of binary arithmetic, so that 1.1 ct/kWh is 11 €/MWh exactly.
pub(in crate::import) fn tidy(value: f64) -> f64 {
    (value * 1e9).round() / 1e9
}

impl fmt::Display for Unit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let prefix = |size: f64| match size {
            ..0.5 => "k",
            ..2.0 => "M",
            ..2e3 => "G",
            _ => "T",
        };
        match *self {
            Self::Price(1.0) => f.write_str("€/MWh"),
            Self::Price(10.0) => f.write_str("ct/kWh"),
            Self::Price(1000.0) => f.write_str("€/kWh"),
            Self::Price(size) => write!(f, "{size} €/MWh"),
            Self::Power(size) => write!(f, "{}W", prefix(size)),
            Self::Energy(size) => write!(f, "{}Wh", prefix(size)),
            Self::Foreign(code, 1.0) => write!(f, "{code}/MWh"),
            Self::Foreign(code, size) => write!(f, "{} {code}/kWh", size / 1000.0),
            Self::Other => f.write_str("another unit"),
        }
    }
}
