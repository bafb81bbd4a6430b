//! A battery's bids for FCR and for aFRR capacity, on the day before delivery.
//!
//! The rule forecasts each price from the product's last week. It asks a little under that for
//! aFRR, which pays as bid, and offers more of the dearer direction. FCR pays the marginal price, so
//! there it asks what the power would earn otherwise.

use std::f64::consts::PI;

use super::adjustment::Adjustment;
use super::battery::Battery;
use super::readings::{Calendar, Reading, Readings, mean, swing};
use super::unit_action::UnitAction;
use crate::env::Component;
use crate::market::{Auction, Direction, Storage, clip};

const DAYS: usize = 7;
/// Yesterday's weight in a forecast. The week's mean has the rest.
const YESTERDAY: f64 = 0.6;
/// In €/MW/h. It is added to a price before its logarithm is taken, and is the least anchor.
const SMALL_PRICE: f64 = 1.0;
/// A price that inputs are measured from, and the forecast of one that has no past, in €/MW/h.
const USUAL_PRICE: f64 = 10.0;
/// The hours of aFRR capacity that a MW of FCR displaces: 1.25 MW for 4 hours.
const DISPLACED_HOURS: f64 = 5.0;
/// The share of its forecasts that aFRR earns, and what free power earns besides, in €/MW/h.
const WON_SHARE: f64 = 0.6;
const FREE_POWER: f64 = 8.0;
/// A wider margin between the mean and the marginal price comes from a few stray bids.
const WIDEST_MARGIN: f64 = 0.7;
/// The hours in which the sun makes downward capacity dear, above all at weekends.
const SUNNY_HOURS: std::ops::Range<f64> = 7.5..19.5;
/// The most of its range that it offers as aFRR in one direction, and the most of its store that
/// both may hold. With more, it could not trade back what is activated, and awards would be cut.
const MOST_OF_RANGE: f64 = 0.8;
const MOST_OF_STORE: f64 = 0.71;

const FCR_INPUTS: usize = 6;
const CAPACITY_INPUTS: usize = 18;
/// A price and a volume. Both directions of aFRR share one map, which so has twice the auctions to
/// learn from.
pub(super) const OUTPUTS: usize = 2;

pub(super) fn inputs(auction: Auction) -> usize {
    match auction {
        Auction::Fcr => FCR_INPUTS,
        _ => CAPACITY_INPUTS,
    }
}

/// A product's prices on the last days, by the hour. All but `last` are logarithms.
struct PastPrices {
    /// Yesterday first. A day that is not known has the mean of the others.
    days: [f64; DAYS],
    forecast: f64,
    /// The last that is known, which relative prices stand around.
    last: f64,
}

impl PastPrices {
    fn new(prices: [f64; DAYS]) -> Self {
        let logs = prices.map(|price| (price > 0.0).then(|| log_of(price)));
        let week = match logs.iter().flatten().count() {
            0 => log_of(USUAL_PRICE),
            known => logs.iter().flatten().sum::<f64>() / known as f64,
        };
        let days = logs.map(|day| day.unwrap_or(week));
        let last = prices.into_iter().find(|&price| price > 0.0);
        Self {
            days,
            forecast: YESTERDAY * days[0] + (1.0 - YESTERDAY) * week,
            last: last.unwrap_or(0.0).max(SMALL_PRICE),
        }
    }

    fn level(&self) -> f64 {
        self.forecast - libm::log(USUAL_PRICE)
    }

    /// How far yesterday's price lies above the forecast.
    fn surprise(&self) -> f64 {
        2.0 * (self.days[0] - self.forecast)
    }

    /// The mean size of a change from one day to the next.
    fn volatility(&self) -> f64 {
        let changes = self.days.windows(2).map(|days| (days[0] - days[1]).abs());
        changes.sum::<f64>() / (DAYS - 1) as f64
    }

    /// The relative value that asks about the price with this logarithm. Above the last price the
    /// scale steepens towards the price limit, which this follows closely up to twice that price.
    fn value_of(&self, log_price: f64) -> f64 {
        match log_price - libm::log(self.last) {
            rise @ 0.0.. => rise / (1.0 + 0.7 * rise),
            fall => libm::expm1(fall),
        }
    }
}

fn log_of(price: f64) -> f64 {
    libm::log(price + SMALL_PRICE)
}

/// What it knows of the product that is bid for.
struct Product {
    /// Up and down.
    afrr: [PastPrices; 2],
    fcr: PastPrices,
    /// The mean of the next 24 day-ahead prices, and the logarithm of their swing.
    day_ahead_price: f64,
    swing: f64,
    /// From -1 at noon to 1 at midnight.
    night: f64,
    weekday: f64,
    /// 1 on a Saturday and -1 on a Monday, whose yesterday was of the other kind.
    weekend_change: f64,
}

#[derive(Clone, Debug, PartialEq)]
pub(super) struct ReserveRule {
    auction: Auction,
    calendar: Calendar,
    /// The product's day-ahead price, as it is expected.
    forecast: Reading,
    /// Up and down.
    mean_prices: [[Reading; DAYS]; 2],
    last_marginal_prices: [Reading; 2],
    fcr_prices: [Reading; DAYS],
    /// These two are known at the gate of aFRR capacity.
    fcr_price: Reading,
    fcr_award: Reading,
    storage: Storage,
    capacity_span: Option<f64>,
}

impl ReserveRule {
    pub fn new(
        readings: &Readings,
        auction: Auction,
        unit: &str,
        battery: &Battery,
        capacity_span: Option<f64>,
    ) -> Self {
        let ways = Direction::BOTH.map(Direction::name);
        Self {
            auction,
            calendar: Calendar::new(readings),
            forecast: readings.one("forecast"),
            mean_prices: ways.map(|way| readings.run(&format!("capacity_price.{way}.day-"), 1)),
            last_marginal_prices: ways
                .map(|way| readings.one(&format!("marginal_capacity_price.{way}.day-1"))),
            fcr_prices: readings.run("fcr_price.day-", 1),
            fcr_price: readings.one("fcr_price"),
            fcr_award: readings.one(&format!("{unit}.fcr.awarded")),
            storage: battery.storage(),
            capacity_span,
        }
    }

    pub fn bid(
        &self,
        seen: &[f32],
        adjustment: Adjustment<impl Iterator<Item = f64> + Clone>,
    ) -> UnitAction {
        let product = self.product(seen);
        if self.auction == Auction::Fcr {
            return Self::fcr_bid(&product, adjustment);
        }
        let [(up_value, up_share), (down_value, down_share)] =
            Direction::BOTH.map(|way| self.capacity_bid(seen, &product, way, adjustment.clone()));
        let shares = self.within_store([up_share, down_share], self.fcr_award.of(seen));
        UnitAction::new()
            .with(Component::Price, [up_value, down_value])
            .with_shares(Component::Volume, shares)
    }

    fn product(&self, seen: &[f32]) -> Product {
        let past = |days: [Reading; DAYS], hours: f64| {
            PastPrices::new(days.map(|day| day.of(seen) / hours))
        };
        let (curve, weekday) = (
            self.calendar.curve(seen),
            self.calendar.weekday.of(seen).round(),
        );
        Product {
            afrr: self.mean_prices.map(|days| past(days, 1.0)),
            fcr: past(self.fcr_prices, Auction::Fcr.price_hours()),
            day_ahead_price: mean(&curve),
            swing: 1.4 * libm::log(swing(&curve)),
            night: libm::cos((self.calendar.hour.of(seen) + 2.0) * PI / 12.0),
            weekday,
            weekend_change: f64::from(weekday == 5.0) - f64::from(weekday == 0.0),
        }
    }

    fn fcr_bid(product: &Product, adjustment: Adjustment<impl Iterator<Item = f64>>) -> UnitAction {
        let [up, down] = &product.afrr;
        let inputs: [f64; FCR_INPUTS] = [
            (up.level() + down.level()) / 2.0,
            (up.level() - down.level()).abs(),
            product.fcr.level() - 0.2,
            product.swing,
            product.night,
            product.weekend_change,
        ];
        let [price, volume] = adjustment.of(&inputs);
        let afrr = WON_SHARE * (libm::exp(up.forecast) + libm::exp(down.forecast));
        let forgone = DISPLACED_HOURS * (afrr + FREE_POWER) / Auction::Fcr.price_hours();
        let value = product.fcr.value_of(libm::log(forgone) + price);
        UnitAction::new()
            .with(Component::Price, [value, 0.0])
            .with_shares(Component::Volume, [0.25 + volume / 2.0, 0.0])
    }

    /// The relative price for aFRR in one direction, and the share of its range that it offers.
    fn capacity_bid(
        &self,
        seen: &[f32],
        product: &Product,
        direction: Direction,
        adjustment: Adjustment<impl Iterator<Item = f64>>,
    ) -> (f64, f64) {
        let (side, sign) = (direction.index(), direction.sign());
        let (own, other) = (&product.afrr[side], &product.afrr[1 - side]);
        let margin = log_of(self.last_marginal_prices[side].of(seen)) - own.days[0];
        let (margin, volatility) = (clip(margin, 0.0, WIDEST_MARGIN), own.volatility());
        let fcr_rise = match self.fcr_price.of(seen) / Auction::Fcr.price_hours() {
            0.0 => 0.0,
            price => log_of(price) - product.fcr.forecast,
        };
        let is_down = f64::from(direction == Direction::Down);
        let is_sunny = f64::from(SUNNY_HOURS.contains(&self.calendar.hour.of(seen)));
        let sunny_weekend = is_down * is_sunny * product.weekend_change;
        // Each is scaled to lie mostly between -1 and 1.
        let inputs: [f64; CAPACITY_INPUTS] = [
            sign,
            // The reserves' last prices.
            own.level(),
            other.level(),
            product.fcr.level() - 0.2,
            own.surprise(),
            other.surprise(),
            2.0 * (own.days[0] - own.days[1]).min(0.0),
            3.0 * volatility - 0.7,
            4.0 * margin - 0.6,
            2.0 * fcr_rise,
            // Day-ahead prices.
            product.swing,
            (product.day_ahead_price - 70.0) / 50.0,
            sign * (self.forecast.of(seen) - product.day_ahead_price) / 50.0,
            // The calendar.
            product.night,
            sign * product.night,
            (product.weekday >= 5.0).into(),
            (1.0 - is_down) * product.weekend_change,
            sunny_weekend,
        ];
        let [price, volume] = adjustment.of(&inputs);
        // A price that wins on most days: less after an unsteady week, and more after a steep list.
        let safe = own.forecast - 0.17 - 0.3 * volatility + 0.35 * margin;
        let log_price = safe + 0.2 * is_down * fcr_rise + 0.25 * sunny_weekend + price / 2.0;
        let value = match self.capacity_span {
            Some(span) => libm::exp(log_price) / span,
            None => own.value_of(log_price),
        };
        let share = 0.58 + 0.1 * (own.level() - other.level()) + volume / 2.0;
        (value, clip(share, 0.0, MOST_OF_RANGE))
    }

    /// Lessens the shares of its range that it offers beside FCR, until they leave room in the store.
    fn within_store(&self, shares: [f64; 2], fcr_mw: f64) -> [f64; 2] {
        let held = Direction::BOTH.map(|way| {
            let mw = shares[way.index()] * self.storage.capacity_range_mw(way, fcr_mw);
            mw / self
                .storage
                .full_range_mw(way, fcr_mw)
                .max(f64::MIN_POSITIVE)
        });
        let excess = ((held[0] + held[1]) / MOST_OF_STORE).max(1.0);
        shares.map(|share| share / excess)
    }
}
