//! How likely a heading is to be that of a kind of series. A rank of 0 is a last resort.

use crate::import::cells::heading::Heading;
use crate::import::cells::unit::{Measure, PRICE_WORDS, Unit};
use crate::import::shape::periods;
use crate::series::Kind;

const DAY_AHEAD: &str = "dayahead spot daprice";
const INTRADAY: &str = "intraday id1 id3 idfull idaep";
const OTHER_PRICES: &str =
    "intraday imbalance ausgleich rebap activation procurement emission forecast prognose";
const IMBALANCES: &str = "imbalance saldo delta activat aktivier abgerufen abruf netregulation ungleichgewicht ausgleichsenergie";
const VOLUMES: &str = "volum volym quantity menge";
const OTHER_VOLUMES: &str =
    "procured vorgehalten offered accepted contracted forecast prognose abweichung";

/// Nothing if the column, or the pair of columns, cannot hold this kind.
pub(super) fn of(heading: &Heading, is_pair: bool, kind: Kind) -> Option<u8> {
    let unit = Unit::in_heading(heading);
    let is_price = heading.has_part(PRICE_WORDS) || heading.has_part("eurmwh currencymwh");
    let wants_prices = Measure::of(kind) == Some(Measure::Price);
    let is_index = kind == Kind::IntradayPrice && heading.has_part(INTRADAY);
    match unit {
        Some(Unit::Foreign(..)) if wants_prices => Some(1),
        Some(unit) if !unit.fits(kind) => None,
        None if !is_price && !is_index && is_count(heading) => Some(0),
        None if !is_price && wants_prices && heading.has_part(VOLUMES) => Some(0),
        _ if wants_prices => of_prices(heading, kind, is_price, unit.is_some(), is_pair),
        _ if is_price => None,
        _ => of_volumes(heading, kind, unit.is_some() || is_pair),
    }
}

/// Whether it says that its column numbers rows or periods.
fn is_count(heading: &Heading) -> bool {
    let is_period = heading.words.len() == 1 && periods::is_their_heading(heading);
    is_period || heading.has_word("id") || heading.is_one_of("settlementperiod version revision")
}

fn of_prices(
    heading: &Heading,
    kind: Kind,
    is_price: bool,
    has_unit: bool,
    is_pair: bool,
) -> Option<u8> {
    let has = |parts| heading.has_part(parts);
    let unnamed = if is_price || has_unit { 3 } else { 2 };
    match kind {
        Kind::EnergyPrices if has("imbalance capacity procurement mfrr") => Some(0),
        Kind::EnergyPrices => Some(unnamed + 3 * u8::from(is_pair) + u8::from(has("afrr activat"))),
        Kind::IntradayPrice if has(INTRADAY) && !has("forecast prognose") => Some(4),
        _ if has(OTHER_PRICES) => is_price.then_some(0),
        Kind::IntradayPrice if has(DAY_AHEAD) => Some(0),
        _ if has(DAY_AHEAD) => Some(4),
        _ => Some(unnamed),
    }
}

fn of_volumes(heading: &Heading, kind: Kind, is_volume: bool) -> Option<u8> {
    let has = |parts| heading.has_part(parts);
    Some(match kind {
        // As the reader of ENTSO-E's documents heads what is neither an imbalance nor an activation.
        _ if has("quantityoftype") => return None,
        _ if has(OTHER_VOLUMES) => 0,
        Kind::Setpoints if has("setpoint soll") => 5,
        Kind::FcrActivation if has("fcr") || heading.has_word("prl") => 5,
        Kind::FcrActivation if has("afrr mfrr") => 0,
        _ if has(IMBALANCES) => 4,
        _ if is_volume => 3,
        _ => 2,
    })
}
