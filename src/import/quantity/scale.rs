//! What turns the chosen column's numbers into €/MWh or MW: their unit, and an exchange rate.

use super::columns::Choice;
use crate::import::cells::heading::Heading;
use crate::import::cells::number::{Number, is_missing};
use crate::import::cells::unit::{Measure, Unit, currency_code, tidy};
use crate::import::remark::{Remark, Result, quoted};
use crate::import::shape::sheet::Sheet;
use crate::import::table::Row;

const CURRENCY_HEADINGS: &str = "currency currencycode currencyunit currencyunitname ccy wahrung waehrung valuta valuutta waluta devise moneda moeda mena";

pub(in crate::import) struct Scale {
    pub unit: Unit,
    /// Euros for one unit of the prices' currency.
    rate: Option<f64>,
    /// The column that says of some rows that they are in euros already.
    currencies: Option<usize>,
}

impl Scale {
    pub fn exchange(&self, rows: &[Row], values: &mut [Option<f64>]) {
        let Some(rate) = self.rate else {
            return;
        };
        for (row, value) in rows.iter().zip(values) {
            if !self
                .currencies
                .is_some_and(|column| is_euro(row.cell(column)))
            {
                *value = value.map(|value| tidy(value * rate));
            }
        }
    }
}

fn is_euro(cell: &str) -> bool {
    let starts = |start: &str| {
        cell.get(..start.len())
            .is_some_and(|it| it.eq_ignore_ascii_case(start))
    };
    starts("eur") || starts("€") || ["\u{80}", "¤", "978"].contains(&cell)
}

/// The one text that all rows with a value have, if they have any.
fn constant<'a>(
    rows: &[Row<'a>],
    choice: &Choice,
    text: impl Fn(Row<'a>) -> &'a str,
) -> Result<&'a str> {
    let filled = rows
        .iter()
        .filter(|row| !is_missing(row.cell(choice.column)));
    let mut texts = filled
        .map(|&row| (row.line, text(row)))
        .filter(|(_, text)| !is_missing(text));
    let first = texts.next().map_or("", |(_, text)| text);
    match texts.find(|(_, text)| !text.eq_ignore_ascii_case(first)) {
        Some((line, other)) => {
            let text = format!(
                "the unit changes from {} to {}",
                quoted(first),
                quoted(other)
            );
            Err(Remark::at(line, text).option("rows", "TEXT").into())
        }
        None => Ok(first),
    }
}

/// The column that names the prices' currency. With several areas side by side it is the next one
/// to their right.
fn currency_column(sheet: &Sheet, choice: &Choice) -> Option<usize> {
    let headings = &sheet.layout.headings;
    let mut columns = (choice.column..headings.len()).chain((0..choice.column).rev());
    columns.find(|&column| {
        sheet.holds(Measure::Price) && headings[column].is_one_of(CURRENCY_HEADINGS)
    })
}

fn currency(row: Row<'_>, column: Option<usize>) -> &str {
    column.map_or("", |column| row.cell(column))
}

/// The units that the cells, the heading and a column of units give, in that order.
fn stated(sheet: &Sheet, choice: &Choice, rows: &[Row], has_currency: bool) -> Result<Vec<Unit>> {
    let beside = constant(rows, choice, |row| {
        Number::in_cell(row, choice.column).map_or("", |it| it.unit)
    })?;
    let mut own = choice
        .columns()
        .map(|column| &sheet.layout.headings[column]);
    let in_heading = own.find_map(Unit::in_heading).or_else(|| {
        let priced = format!("EUR {}", sheet.layout.headings[choice.column].text);
        Unit::in_text(&priced).filter(|unit| has_currency && *unit != Unit::Other)
    });
    let in_column = match sheet.layout.column_called("unit units einheit measureunit") {
        Some(column) => constant(rows, choice, |row| row.cell(column))?,
        None => "",
    };
    let all = [Unit::in_text(beside), in_heading, Unit::in_text(in_column)];
    let mut all: Vec<Unit> = all.into_iter().flatten().collect();
    if all.is_empty() {
        // As `quantity_Measure_Unit_name`, which may be about other columns if it is of another kind.
        let headings = sheet.layout.headings.iter().enumerate();
        let columns =
            headings.filter(|(_, it)| it.has_word("unit enhet enhed eenheid unite unidad"));
        let texts =
            columns.filter_map(|(column, _)| constant(rows, choice, |row| row.cell(column)).ok());
        let mut units = texts
            .filter(|text| Unit::is_all_of(text))
            .filter_map(Unit::in_text);
        all.extend(units.find(|unit| unit.fits(sheet.kind)));
    }
    Ok(all)
}

/// The unit that a title or the publisher gives, and the reason to believe it.
fn implied(sheet: &Sheet, choice: &Choice) -> Option<(Unit, String)> {
    let is_of_kind = |unit: &Unit| unit.fits(sheet.kind);
    let titles = sheet.layout.titles(sheet.table);
    let titled = titles
        .filter_map(|title| Unit::in_heading(&Heading::new(&title)))
        .find(is_of_kind);
    titled
        .map(|unit| (unit, "as a title says".into()))
        .or_else(|| {
            let publisher = sheet.publisher?;
            let unit = publisher.unit(&choice.heading).filter(is_of_kind)?;
            Some((unit, format!("as {} has it", publisher.name)))
        })
}

pub(in crate::import) fn find(
    sheet: &Sheet,
    choice: &Choice,
    rows: &[Row],
    notes: &mut Vec<Remark>,
) -> Result<Scale> {
    let (kind, options) = (sheet.kind, sheet.options);
    let line = sheet.header_line();
    let examples = match sheet.holds(Measure::Price) {
        true => "EUR/MWh|ct/kWh|EUR/kWh",
        false => "MW|MWh|kW|kWh",
    };
    let refuse = |text: String| Err(Remark::at(line, text).option("unit", examples).into());

    let column = currency_column(sheet, choice);
    let has_currency = rows.iter().any(|&row| !is_missing(currency(row, column)));
    let foreign = constant(rows, choice, |row| {
        Some(currency(row, column))
            .filter(|it| !is_euro(it))
            .unwrap_or("")
    })?;
    // A column of currencies belongs to the prices that are headed with its currency, if any are.
    let is_of_others = |code: &&str| {
        let is_in_it = |(other, heading): (usize, &Heading)| {
            other != choice.column
                && matches!(Unit::in_heading(heading), Some(Unit::Foreign(own, _)) if own == *code)
        };
        sheet.layout.headings.iter().enumerate().any(is_in_it)
    };
    let foreign = (!foreign.is_empty())
        .then(|| currency_code(foreign))
        .filter(|code| !is_of_others(code));
    let priced = |unit: Unit| match (unit, foreign) {
        (Unit::Price(size), Some(code)) => Unit::Foreign(code, size),
        _ => unit,
    };
    let stated: Vec<Unit> = stated(sheet, choice, rows, has_currency)?
        .into_iter()
        .map(priced)
        .collect();
    let implied = stated.is_empty().then(|| implied(sheet, choice)).flatten();
    let is_given = !stated.is_empty() || implied.is_some() || has_currency;
    let (assumed, why) = implied.unwrap_or((Unit::usual(kind), "since the file gives none".into()));
    let own = stated.first().copied().unwrap_or(priced(assumed));

    let unit = match options.unit {
        Some(unit) if !unit.fits(kind) => {
            return refuse(format!("{unit} is not a unit of the {kind}"));
        }
        Some(unit) => {
            if unit != own && (!stated.is_empty() || matches!(own, Unit::Foreign(..))) {
                notes.push(Remark::new(format!(
                    "the file says {own}, but is read in {unit} as asked"
                )));
            }
            unit
        }
        None if !own.fits(kind) => {
            let name = quoted(&choice.name);
            let text = format!("{name} is in {own}, which is not a unit of the {kind}");
            // A column of the other kind needs no other unit.
            return match own.measure() {
                Some(_) => Err(Remark::at(line, text).into()),
                None => refuse(text),
            };
        }
        None => {
            if let Some(other) = stated.iter().find(|it| **it != own && it.fits(kind)) {
                return refuse(format!("the file gives both {own} and {other} as the unit"));
            } else if stated.is_empty() {
                let text = format!("the unit is assumed to be {own}, {why}");
                notes.push(Remark::new(text).option("unit", examples));
            }
            own
        }
    };

    let code = [unit, own].into_iter().find_map(Unit::currency);
    let rate = match (options.exchange_rate, unit.currency()) {
        (Some(_), _) if sheet.holds(Measure::Volume) => {
            return Err(Remark::new(
                "an exchange rate is for prices, and not for an imbalance or a volume",
            )
            .into());
        }
        (Some(_), _) if code.is_none() && is_given => {
            notes.push(Remark::new(
                "the prices are in euros, so the exchange rate is not used",
            ));
            None
        }
        (Some(rate), _) => {
            let code = code.unwrap_or("unit of the file's currency");
            notes.push(Remark::new(format!(
                "the prices are converted at {rate} € for 1 {code}"
            )));
            Some(rate)
        }
        (None, Some(code)) => {
            let text = format!("the prices are in {code}, and the market needs euros");
            let value = format!("EUROS_PER_{}", code.to_uppercase().replace(' ', "_"));
            return Err(Remark::at(line, text)
                .option("exchange_rate", value)
                .answered_by(["0.001".into()])
                .into());
        }
        (None, None) => None,
    };
    Ok(Scale {
        unit,
        rate,
        currencies: column.filter(|_| foreign.is_some()),
    })
}
