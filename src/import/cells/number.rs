//! Numbers as people and spreadsheets write them.

use super::unit::Unit;
use crate::import::options::Decimal;
use crate::import::table::Row;

/// Whether a cell says that there is no value.
pub(in crate::import) fn is_missing(cell: &str) -> bool {
    const MARKS: [&str; 20] = [
        "n/e", "n/a", "na", "n.a.", "n.e.", "nan", "null", "none", "<na>", "k.a.", "n.v.", "#n/a",
        "#nv", "#value!", "#wert!", "#div/0!", "#ref!", "#bezug!", "#num!", "#zahl!",
    ];
    cell.bytes().all(|byte| byte == b'-') || MARKS.iter().any(|m| m.eq_ignore_ascii_case(cell))
}

/// A cell's value under each decimal mark, where it has one.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(in crate::import) struct Number<'a> {
    with_point: Option<f64>,
    with_comma: Option<f64>,
    /// A unit beside the digits, or nothing.
    pub unit: &'a str,
}

impl<'a> Number<'a> {
    pub fn in_cell(row: Row<'a>, column: usize) -> Option<Self> {
        let cell = row.cell(column);
        if !row.is_stored_number(column) {
            return Self::parse(cell);
        }
        let value = Some(cell.parse().ok().filter(|value: &f64| value.is_finite())?);
        Some(Self {
            with_point: value,
            with_comma: value,
            unit: "",
        })
    }

    pub fn parse(cell: &'a str) -> Option<Self> {
        if cell.len() > 64 {
            return None;
        }
        let bracketed = cell
            .strip_prefix('(')
            .and_then(|cell| cell.strip_suffix(')'));
        let cell = bracketed.unwrap_or(cell);
        let mut from = cell.find(|c: char| c.is_ascii_digit())?;
        let to = cell.rfind(|c: char| c.is_ascii_digit())? + 1;
        from -= usize::from(cell[..from].ends_with(['.', ',']));
        let (before, digits, after) = (&cell[..from], &cell[from..to], &cell[to..]);

        let (mut minuses, mut unit) = (usize::from(bracketed.is_some()), "");
        for side in [before, after] {
            minuses += side.matches('-').count();
            match side.trim_matches([' ', '+', '-']) {
                "" => {}
                text if unit.is_empty() && Unit::is_all_of(text) => unit = text,
                _ => return None,
            }
        }
        let sign = *[1.0, -1.0].get(minuses)?;
        let number = Self {
            with_point: unsigned(digits, '.', ',').map(|value| sign * value + 0.0),
            with_comma: unsigned(digits, ',', '.').map(|value| sign * value + 0.0),
            unit,
        };
        number.with_point.or(number.with_comma).map(|_| number)
    }

    pub fn value(self, decimal: Decimal) -> Option<f64> {
        match decimal {
            Decimal::Point => self.with_point,
            Decimal::Comma => self.with_comma,
        }
    }

    /// The decimal mark, if only one makes it a number.
    pub fn shows(self) -> Option<Decimal> {
        match (self.with_point, self.with_comma) {
            (Some(_), None) => Some(Decimal::Point),
            (None, Some(_)) => Some(Decimal::Comma),
            _ => None,
        }
    }

    /// Whether it is two different numbers, as `1,929` is.
    pub fn is_ambiguous(self) -> bool {
        self.shows().is_none() && self.with_point != self.with_comma
    }
}

fn unsigned(text: &str, decimal: char, thousands: char) -> Option<f64> {
    let is_digits = |text: &str| text.bytes().all(|byte| byte.is_ascii_digit());
    let (mantissa, exponent) = text.split_at(text.find(['e', 'E']).unwrap_or(text.len()));
    let (whole, fraction) = mantissa.split_once(decimal).unwrap_or((mantissa, ""));
    if !is_digits(fraction) {
        return None;
    }
    let value: f64 = if is_digits(whole) && (decimal == '.' || whole == mantissa) {
        text.parse().ok()?
    } else {
        let groups: Vec<&str> = whole.split([thousands, ' ', '\'']).collect();
        let (first, rest) = groups.split_first()?;
        let is_grouped = (1..=3).contains(&first.len())
            && !first.starts_with('0')
            && exponent.is_empty()
            && rest.iter().all(|group| group.len() == 3);
        if !(rest.is_empty() || is_grouped) || !groups.iter().all(|group| is_digits(group)) {
            return None;
        }
        format!("{}.{fraction}{exponent}", groups.concat())
            .parse()
            .ok()?
    };
    value.is_finite().then_some(value)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_cell_has_a_value_under_each_mark_that_fits_it() {
        for (cell, point, comma) in [
            ("12", Some(12.0), Some(12.0)),
            ("1,929", Some(1929.0), Some(1.929)),
            ("0,929", None, Some(0.929)),
            ("1929.500", Some(1929.5), None),
            ("1.234,5", None, Some(1234.5)),
            ("1,234,567", Some(1_234_567.0), None),
            ("1 234,5", None, Some(1234.5)),
            ("1'234.5", Some(1234.5), None),
            ("(3.5)", Some(-3.5), None),
            ("3,5-", None, Some(-3.5)),
            ("-.5", Some(-0.5), None),
            ("1,25E-03", None, Some(0.00125)),
            ("-€4.25", Some(-4.25), None),
            ("4,25 ct/kWh", None, Some(4.25)),
        ] {
            let number = Number::parse(cell).expect(cell);
            assert_eq!(
                (number.with_point, number.with_comma),
                (point, comma),
                "{cell}"
            );
        }
    }

    #[test]
    fn near_misses_are_no_numbers() {
        for cell in [
            "1.2.3", "12,34,56", "--1", "1-2", "28. Mrz", "1e999", "inf", "5%", "<5", "1 2",
        ] {
            assert_eq!(Number::parse(cell), None, "{cell}");
        }
    }
}
