//! The day-ahead prices that an episode knows, and the next product's intraday price.

use std::ops::Range;

use super::part::{Part, are_bounded, refill};
use crate::env::setup::Setup;
use crate::market::{Forecast, QUARTERS_PER_DAY};

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct DayAhead {
    /// By hour, of the day before the one that the next capacity bids are for.
    pub yesterday: [f64; 24],
    /// By hour or by quarter-hour, as long as a price holds.
    pub today: Vec<f64>,
    /// What a stored MWh is worth today, and what it was worth yesterday.
    pub stored_value: [f64; 2],
    /// Of the next energy product, where storage trades intraday.
    pub intraday_price: f64,
}

impl DayAhead {
    #[inline(always)]
    pub fn price(&self, quarter: usize) -> f64 {
        let is_hourly = self.today.len() < QUARTERS_PER_DAY;
        self.today[quarter >> (2 * u8::from(is_hourly))]
    }

    /// What storage trades the next energy product at, which starts in this quarter-hour.
    #[inline(always)]
    pub fn trade_price(&self, setup: &Setup, quarter: usize) -> f64 {
        match setup.settings().intraday {
            Some(_) => self.intraday_price,
            None => self.price(quarter),
        }
    }

    #[inline]
    pub fn mean(&self, quarters: Range<usize>) -> f64 {
        let count = quarters.len() as f64;
        let sum: f64 = match <&[f64; 24]>::try_from(&self.today[..]) {
            Ok(hours) => (quarters.start..quarters.end.min(QUARTERS_PER_DAY))
                .map(|quarter| hours[quarter / 4])
                .sum(),
            Err(_) => self.today[quarters].iter().sum(),
        };
        sum / count
    }

    /// The forecast for the capacity product that holds a quarter-hour.
    #[inline(always)]
    pub fn forecast(&self, setup: &Setup, quarter: usize) -> Forecast {
        Forecast::new(
            &self.yesterday,
            setup.hours_at(quarter),
            setup.settings().forecast_margin,
        )
    }

    pub fn set_today(&mut self, prices: &[f64; QUARTERS_PER_DAY]) {
        let held = prices.iter().step_by(QUARTERS_PER_DAY / self.today.len());
        for (price, new) in self.today.iter_mut().zip(held) {
            *price = *new;
        }
    }

    pub fn begin_day(&mut self, prices: &[f64; QUARTERS_PER_DAY]) {
        self.set_today(prices);
        let mean = prices.iter().sum::<f64>() / QUARTERS_PER_DAY as f64;
        self.stored_value = [mean, self.stored_value[0]];
    }

    pub fn end_day(&mut self) {
        self.yesterday = hourly(|quarter| self.price(quarter));
    }

    pub fn set_yesterday(&mut self, prices: &[f64; QUARTERS_PER_DAY]) {
        self.yesterday = hourly(|quarter| prices[quarter]);
    }

    fn len(setup: &Setup) -> usize {
        24 * 60 / setup.settings().day_ahead_minutes as usize
    }
}

/// Summed in pairs, four equal prices keep their exact value.
pub(super) fn hourly(price: impl Fn(usize) -> f64) -> [f64; 24] {
    std::array::from_fn(|hour| {
        let at = |quarter: usize| price(4 * hour + quarter);
        ((at(0) + at(1)) + (at(2) + at(3))) / 4.0
    })
}

impl Part for DayAhead {
    fn start(&mut self, setup: &Setup) {
        refill(&mut self.today, Self::len(setup), 0.0);
        (self.yesterday, self.stored_value, self.intraday_price) = Default::default();
    }

    fn heap_bytes(&self) -> usize {
        size_of_val(&*self.today)
    }

    fn is_possible(&self, setup: &Setup) -> bool {
        let prices = [
            &self.yesterday[..],
            &self.today,
            &self.stored_value,
            &[self.intraday_price],
        ];
        self.today.len() == Self::len(setup) && are_bounded(prices.into_iter().flatten().copied())
    }
}
