//! A battery's bids for FCR and for aFRR capacity, on the day before delivery.
//!
//! The rule forecasts each price from the product's last week. It asks a little under that for
//! aFRR, which pays as bid. FCR pays the marginal price, so there it asks what the power would earn
//! otherwise.

use super::adjustment::Adjustment;
use super::battery::Battery;
use super::readings::{Calendar, Reading, Readings, extremes, mean};
use super::unit_action::UnitAction;
use crate::env::Component;
use crate::market::Auction;

const DAYS: usize = 7;
/// Yesterday's weight in a forecast. The week's mean has the rest.
const YESTERDAY: f64 = 0.4;
/// In €/MW/h. It is added to a price before its logarithm is taken, and is the least anchor.
const SMALL_PRICE: f64 = 1.0;
/// A price that inputs are measured from, and the forecast of one that has no past, in €/MW/h.
const USUAL_PRICE: f64 = 10.0;
/// The hours of aFRR capacity that a MW of FCR displaces: 1.25 MW for 4 hours.
const DISPLACED_HOURS: f64 = 5.0;
/// The share of its forecasts that aFRR earns, and what free power earns besides, in €/MW/h.
const WON_SHARE: f64 = 0.6;
const FREE_POWER: f64 = 8.0;

const SHARED_INPUTS: usize = 14;
const CAPACITY_INPUTS: usize = 8;

pub(super) fn inputs_and_outputs(auction: Auction) -> [usize; 2] {
    match auction {
        Auction::Fcr => [SHARED_INPUTS, 2],
        _ => [SHARED_INPUTS + CAPACITY_INPUTS, 4],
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

    /// How far the price of so many days ago lies above the forecast.
    fn surprise(&self, days_ago: usize) -> f64 {
        2.0 * (self.days[days_ago - 1] - self.forecast)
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

#[derive(Clone, Debug, PartialEq)]
pub(super) struct ReserveRule {
    auction: Auction,
    calendar: Calendar,
    /// The product's day-ahead price, as it is expected.
    forecast: Reading,
    /// Up and down.
    mean_prices: [[Reading; DAYS]; 2],
    marginal_prices: [[Reading; DAYS]; 2],
    fcr_prices: [Reading; DAYS],
    /// These two are known at the gate of aFRR capacity.
    fcr_price: Reading,
    fcr_award: Reading,
    power_mw: f64,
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
        let week =
            |what: &str| ["up", "down"].map(|way| readings.run(&format!("{what}.{way}.day-"), 1));
        Self {
            auction,
            calendar: Calendar::new(readings),
            forecast: readings.one("forecast"),
            mean_prices: week("capacity_price"),
            marginal_prices: week("marginal_capacity_price"),
            fcr_prices: readings.run("fcr_price.day-", 1),
            fcr_price: readings.one("fcr_price"),
            fcr_award: readings.one(&format!("{unit}.fcr.awarded")),
            power_mw: battery.storage().power_mw,
            capacity_span,
        }
    }

    pub fn bid(
        &self,
        seen: &[f32],
        adjustment: Adjustment<impl Iterator<Item = f64>>,
    ) -> UnitAction {
        let past = |days: [Reading; DAYS], hours: f64| {
            PastPrices::new(days.map(|day| day.of(seen) / hours))
        };
        let fcr_hours = Auction::Fcr.price_hours();
        let [up, down] = self.mean_prices.map(|days| past(days, 1.0));
        let fcr = past(self.fcr_prices, fcr_hours);
        let shared = self.shared_inputs(seen, [&up, &down, &fcr]);
        if self.auction == Auction::Fcr {
            let [price, volume] = adjustment.of(&shared);
            let afrr = WON_SHARE * (libm::exp(up.forecast) + libm::exp(down.forecast));
            let forgone = DISPLACED_HOURS * (afrr + FREE_POWER) / fcr_hours;
            let value = fcr.value_of(libm::log(forgone) + price);
            return UnitAction::new()
                .with(Component::Price, [value, 0.0])
                .with_shares(Component::Volume, [0.25 + volume / 2.0, 0.0]);
        }

        let [marginal_up, marginal_down] = self.marginal_prices.map(|days| past(days, 1.0));
        let own: [f64; CAPACITY_INPUTS] = [
            2.0 * (log_of(self.fcr_price.of(seen) / fcr_hours) - fcr.forecast),
            2.0 * self.fcr_award.of(seen) / self.power_mw,
            up.surprise(7),
            down.surprise(7),
            up.surprise(2),
            down.surprise(2),
            3.0 * (marginal_up.forecast - up.forecast),
            3.0 * (marginal_down.forecast - down.forecast),
        ];
        let [up_price, down_price, up_mw, down_mw] = adjustment.of(&[&shared[..], &own].concat());
        let values = [(up, up_price), (down, down_price)].map(|(past, change)| {
            let log_price = past.forecast - 0.13 + change / 2.0;
            match self.capacity_span {
                Some(span) => libm::exp(log_price) / span,
                None => past.value_of(log_price),
            }
        });
        UnitAction::new()
            .with(Component::Price, values)
            .with_shares(
                Component::Volume,
                [up_mw, down_mw].map(|it| 0.63 + it / 2.0),
            )
    }

    /// Each is scaled to lie mostly between -1 and 1.
    fn shared_inputs(
        &self,
        seen: &[f32],
        [up, down, fcr]: [&PastPrices; 3],
    ) -> [f64; SHARED_INPUTS] {
        let (curve, weekday) = (
            self.calendar.curve(seen),
            self.calendar.weekday.of(seen).round(),
        );
        let ([lowest, highest], level) = (extremes(&curve), mean(&curve));
        let [sine, cosine] = self.calendar.phase.map(|it| it.of(seen));
        [
            up.level(),
            down.level(),
            fcr.level() - 0.2,
            up.surprise(1),
            down.surprise(1),
            fcr.surprise(1),
            (weekday >= 5.0).into(),
            // On these two days, yesterday was of the other kind.
            (weekday == 0.0).into(),
            (weekday == 5.0).into(),
            sine,
            cosine,
            (highest - lowest) / 100.0 - 1.0,
            (self.forecast.of(seen) - level) / 50.0,
            (level - 70.0) / 50.0,
        ]
    }
}
