//! What a user can say about a file where the file does not.

use encoding_rs::Encoding;

use super::cells::unit::Unit;
use super::cells::zone::Zone;
use super::remark::{ImportError, Remark, Result, quoted};

/// An option, as a command line or an API documents it.
#[derive(Clone, Copy, Debug)]
pub struct OptionInfo {
    pub key: &'static str,
    /// A word for the value, or the values to choose from.
    pub values: &'static str,
    pub help: &'static str,
}

const fn info(key: &'static str, values: &'static str, help: &'static str) -> OptionInfo {
    OptionInfo { key, values, help }
}

/// The keys that [`Options::set`] takes.
pub const OPTIONS: [OptionInfo; 16] = [
    info(
        "column",
        "TEXT",
        "The column: a part of its heading, or its number as #3",
    ),
    info(
        "up_column",
        "TEXT",
        "The column of upward values, if it is not found by its heading",
    ),
    info(
        "down_column",
        "TEXT",
        "The column of downward values, likewise",
    ),
    info(
        "rows",
        "TEXT",
        "Read only rows with a cell that holds this text; join several with &",
    ),
    info("sheet", "NAME", "The workbook's sheet"),
    info(
        "member",
        "TEXT",
        "Read only those files of a zip archive whose names hold this text",
    ),
    info(
        "unit",
        "UNIT",
        "The values' unit, such as EUR/MWh, ct/kWh, MW, MWh or kWh",
    ),
    info(
        "exchange_rate",
        "EUROS",
        "The euros that one unit of the prices' currency is worth, as 0.23 or 1/4.3",
    ),
    info(
        "sign",
        "short|surplus",
        "What a positive imbalance means in the file",
    ),
    info(
        "time_zone",
        "ZONE",
        "The time zone of times that have no UTC offset: Europe/Vienna, UTC, +01:00",
    ),
    info(
        "times",
        "start|end",
        "Whether a row's time is the start or the end of its interval",
    ),
    info(
        "period_minutes",
        "15|30|60",
        "The length of numbered periods",
    ),
    info(
        "date_order",
        "dmy|mdy",
        "Whether the day or the month comes first in 01/02/2024",
    ),
    info("decimal", "point|comma", "The decimal mark"),
    info(
        "encoding",
        "NAME",
        "The code page of text that is not Unicode, such as windows-1250",
    ),
    info(
        "fill_gaps",
        "linear|previous|zero",
        "Fill missing values in this way. A scenario that would then show the future refuses linear",
    ),
];

/// What a positive imbalance means.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Sign {
    Short,
    Surplus,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Edge {
    Start,
    End,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum DateOrder {
    DayFirst,
    MonthFirst,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Decimal {
    Point,
    Comma,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Fill {
    Linear,
    Previous,
    Zero,
}

/// Settles what a file leaves open. By default everything is worked out from the file.
#[derive(Clone, Debug, Default)]
pub struct Options {
    pub(super) column: Option<String>,
    pub(super) up_column: Option<String>,
    pub(super) down_column: Option<String>,
    pub(super) rows: Option<String>,
    pub(super) sheet: Option<String>,
    /// Reads this sheet, counted from 0, whatever it holds. No user sets it.
    pub(super) sheet_number: Option<usize>,
    pub(super) member: Option<String>,
    pub(super) unit: Option<Unit>,
    pub(super) exchange_rate: Option<f64>,
    pub(super) sign: Option<Sign>,
    pub(super) time_zone: Option<Zone>,
    pub(super) times: Option<Edge>,
    pub(super) period_minutes: Option<i32>,
    pub(super) date_order: Option<DateOrder>,
    pub(super) decimal: Option<Decimal>,
    pub(super) encoding: Option<&'static Encoding>,
    pub(super) fill_gaps: Option<Fill>,
}

impl Options {
    /// Sets one of [`OPTIONS`], whose key may have `-` for `_`. An empty value changes nothing.
    pub fn set(&mut self, key: &str, value: &str) -> Result<()> {
        let key = &*key.replace('-', "_");
        let Some(info) = OPTIONS.iter().find(|info| info.key == key) else {
            let keys = OPTIONS.map(|info| info.key).join(", ");
            let text = format!("{} is not an option; there are {keys}", quoted(key));
            return Err(Remark::new(text).into());
        };
        let value = value.trim();
        if value.is_empty() {
            return Ok(());
        }
        let refuse = |values: &str| {
            let text = format!("{} is not understood", quoted(value));
            Remark::new(text).option(info.key, values)
        };
        if value.len() > 1000 {
            return Err(refuse("with at most 1,000 bytes").into());
        }
        let choice = || {
            let mut names = info.values.split('|');
            let found = names.position(|name| name.eq_ignore_ascii_case(value));
            found.ok_or_else(|| ImportError::from(refuse(info.values)))
        };
        match key {
            "column" => self.column = Some(value.into()),
            "up_column" => self.up_column = Some(value.into()),
            "down_column" => self.down_column = Some(value.into()),
            "member" => self.member = Some(value.into()),
            "rows" => self.rows = Some(value.into()),
            "sheet" => self.sheet = Some(value.into()),
            "unit" => {
                let unit = Unit::in_text(value).filter(|unit| unit.measure().is_some());
                let units = "EUR/MWh|EUR/kWh|ct/kWh|kW|MW|GW|kWh|MWh|GWh";
                self.unit = Some(unit.ok_or_else(|| refuse(units))?);
            }
            "exchange_rate" => {
                let number = |text: &str| text.trim().replace(',', ".").parse::<f64>().ok();
                let (euros, units) = value.split_once('/').unwrap_or((value, "1"));
                let rate = number(euros)
                    .zip(number(units))
                    .map(|(euros, units)| euros / units);
                let rate = rate.filter(|rate| (1e-6..1e3).contains(rate));
                self.exchange_rate = Some(rate.ok_or_else(|| refuse("0.23|1/4.3|…"))?);
            }
            "period_minutes" => self.period_minutes = Some([15, 30, 60][choice()?]),
            "sign" => self.sign = Some([Sign::Short, Sign::Surplus][choice()?]),
            "time_zone" => {
                self.time_zone = Some(Zone::named(value).ok_or_else(|| refuse(Zone::EXAMPLES))?);
            }
            "times" => self.times = Some([Edge::Start, Edge::End][choice()?]),
            "date_order" => {
                self.date_order = Some([DateOrder::DayFirst, DateOrder::MonthFirst][choice()?]);
            }
            "decimal" => self.decimal = Some([Decimal::Point, Decimal::Comma][choice()?]),
            "encoding" => {
                let label = value.to_lowercase().replace("latin-", "latin");
                let found = Encoding::for_label_no_replacement(label.as_bytes());
                let examples = "windows-1252|windows-1250|macintosh|utf-16le|…";
                self.encoding = Some(found.ok_or_else(|| refuse(examples))?);
            }
            _ => self.fill_gaps = Some([Fill::Linear, Fill::Previous, Fill::Zero][choice()?]),
        }
        Ok(())
    }
}
