//! Units of prices and imbalances.

use std::fmt;

use super::heading::Heading;
use crate::series::Kind;

/// Words that a heading of prices has, in the languages of the larger markets.
pub(super) const PRICE_WORDS: &str = "price preis prix prijs pris precio prezzo cena rebap";

const OTHER_CURRENCIES: [&str; 19] = [
    "gbp", "usd", "chf", "pln", "czk", "huf", "ron", "lei", "bgn", "sek", "nok", "dkk", "uah",
    "try", "rsd", "hrk", "ore", "pence", "zl",
];

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Unit {
    /// With its size in €/MWh.
    Price(f64),
    /// With its size in MW.
    Power(f64),
    /// For each interval, with its size in MWh.
    Energy(f64),
    /// A price in another currency.
    Foreign(&'static str),
    /// Money, a price of capacity, a share or a frequency.
    Other,
}

impl Unit {
    pub fn usual(kind: Kind) -> Self {
        match kind {
            Kind::Price => Self::Price(1.0),
            Kind::Imbalance => Self::Power(1.0),
        }
    }

    pub fn kind(self) -> Option<Kind> {
        match self {
            Self::Price(_) => Some(Kind::Price),
            Self::Power(_) | Self::Energy(_) => Some(Kind::Imbalance),
            Self::Foreign(_) | Self::Other => None,
        }
    }

    pub fn in_text(text: &str) -> Option<Self> {
        Self::in_heading(&Heading::new(text))
    }

    pub fn in_heading(heading: &Heading) -> Option<Self> {
        let is_price = heading.has_part(PRICE_WORDS);
        let euros =
            if heading.has_word("ct cent cents eurocent eurocents") || heading.has_part("ckwh") {
                Some(0.01)
            } else {
                heading.has_word("eur euro euros").then_some(1.0)
            };
        let foreign = (OTHER_CURRENCIES.into_iter()).find(|code| heading.has_word(code));
        if let (Some(code), None | Some(0.01)) = (foreign, euros) {
            return Some(Self::Foreign(code));
        }
        let mut words = heading.words.iter().enumerate();
        let amount = words.find_map(|(index, word)| Some((index, Self::amount(word)?)));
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
                || OTHER_CURRENCIES.contains(&word.as_str())
        };
        let words = Heading::new(text).words;
        !words.is_empty() && words.iter().all(is_part)
    }

    /// A value of an interval, in €/MWh or MW.
    pub fn convert(self, value: f64, minutes: u32) -> f64 {
        match self {
            Self::Price(1.0) | Self::Power(1.0) | Self::Foreign(_) | Self::Other => value,
            Self::Price(size) | Self::Power(size) => tidy(value * size),
            Self::Energy(size) => tidy(value * size * 60.0 / f64::from(minutes)),
        }
    }
}

/// Removes the error of binary arithmetic, so that 1.1 ct/kWh is 11 €/MWh exactly.
pub(super) fn tidy(value: f64) -> f64 {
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
            Self::Foreign(code) => f.write_str(&code.to_uppercase()),
            Self::Other => f.write_str("another unit"),
        }
    }
}
