//! A scenario's `[series]` table.

use serde::{Deserialize, Serialize};

use super::error::within;
use super::noise::Shape;
use super::{
    BidSettings, Clock, Day, DaySpan, EnergyPriceSettings, FcrActivationSettings,
    FcrResultSettings, IntradaySettings, SourceError,
};

/// Where prices, imbalances and ladders come from, and which days an episode gets.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Settings {
    /// Multiplies the imbalance, real or generated.
    pub imbalance_scale: f64,
    /// Pairs the first whole days of the two real series, whatever their dates.
    pub pair_by_position: bool,
    /// Market days start at midnight on the clock with this offset from UTC.
    pub utc_offset_hours: f64,
    /// A time zone such as "Europe/Berlin", whose local time market days follow in place of
    /// `utc_offset_hours`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub clock: Option<Clock>,
    /// Whether a quarter-hour's upward and downward needs cancel out, as they do by default.
    #[serde(skip_serializing_if = "Clone::clone")]
    pub netting: bool,
    pub range: Range,
    /// The share of days, at the end, that is the test range when neither range is named.
    pub test_share: f64,
    /// The days of the train range, such as "2024-01-01..2024-09-30", with both ends included.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub train: Option<DaySpan>,
    /// The days of the test range, written like `train`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub test: Option<DaySpan>,
    /// When unset: `replay` for all days or with a `start_day`, and otherwise `random_day`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub sampling: Option<Sampling>,
    /// An episode's first day. When unset, a replay starts on the range's first.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub start_day: Option<Day>,
    /// The length of a bootstrap's blocks.
    pub block_days: u32,
    /// Plays series that seem to stand on different clocks.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub trust_clocks: bool,
    /// The features that are known at the gates of the day before.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub day_ahead_features: Vec<String>,
    pub price: PriceSettings,
    pub imbalance: ImbalanceSettings,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub bids: Option<BidSettings>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub intraday_prices: Option<IntradaySettings>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub energy_prices: Option<EnergyPriceSettings>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub fcr_results: Option<FcrResultSettings>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub fcr_activation: Option<FcrActivationSettings>,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            imbalance_scale: 1.0,
            pair_by_position: false,
            utc_offset_hours: 1.0,
            clock: None,
            netting: true,
            range: Range::All,
            test_share: 0.2,
            train: None,
            test: None,
            sampling: None,
            start_day: None,
            block_days: 7,
            price: PriceSettings::default(),
            imbalance: ImbalanceSettings::default(),
            bids: None,
            trust_clocks: false,
            day_ahead_features: Vec::new(),
            intraday_prices: None,
            energy_prices: None,
            fcr_results: None,
            fcr_activation: None,
        }
    }
}

/// The days that episodes draw on. The train and test ranges never share one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Range {
    All,
    Train,
    Test,
}

/// How an episode moves through the days of real series.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Sampling {
    /// In order, from the start day.
    Replay,
    /// In order, from a day drawn for each episode.
    RandomDay,
    /// In blocks that each start on a drawn day.
    Bootstrap,
}

/// The price generator: a daily profile plus noise. The defaults are fitted to Austria in 2019.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct PriceSettings {
    /// The mean price, in €/MWh.
    pub mean: f64,
    /// The standard deviation of profile and noise together, in €/MWh. 0 gives a constant price.
    pub sd: f64,
    /// Each hour's distance from the mean, in standard deviations.
    pub weekday_profile: [f64; 24],
    /// As `weekday_profile`, for Saturday and Sunday.
    pub weekend_profile: [f64; 24],
    /// The time constant of the noise's fast part.
    pub fast_hours: f64,
    /// The time constant of the noise's slow part.
    pub slow_hours: f64,
    /// The slow part's share of the noise's variance.
    pub slow_share: f64,
    /// Makes the tails heavier: normal noise `z` becomes `z (1 + tail_weight |z|) / (1 +
    /// tail_damping |z|)`, scaled to keep its variance.
    pub tail_weight: f64,
    /// Holds back the most extreme values; see `tail_weight`.
    pub tail_damping: f64,
}

impl PriceSettings {
    /// Each hour's price on a weekday without noise. It stands in for a day that is not known.
    pub fn typical_day(&self) -> [f64; 24] {
        self.weekday_profile.map(|it| self.mean + self.sd * it)
    }
}

impl Default for PriceSettings {
    fn default() -> Self {
        Self {
            mean: 40.057,
            sd: 13.093,
            weekday_profile: [
                -0.515, -0.619, -0.681, -0.713, -0.584, -0.082, 0.533, 0.856, 0.749, 0.557, 0.427,
                0.289, 0.181, 0.117, 0.135, 0.191, 0.433, 0.778, 1.024, 0.902, 0.553, 0.23, -0.046,
                -0.317,
            ],
            weekend_profile: [
                -0.546, -0.677, -0.797, -0.876, -0.912, -0.819, -0.667, -0.505, -0.418, -0.395,
                -0.416, -0.455, -0.632, -0.827, -0.816, -0.693, -0.345, 0.013, 0.283, 0.265, 0.058,
                -0.087, -0.252, -0.52,
            ],
            fast_hours: 4.368,
            slow_hours: 96.0,
            slow_share: 0.809,
            tail_weight: 0.907,
            tail_damping: 0.0,
        }
    }
}

/// The imbalance generator: noise, tied to the price. The defaults are fitted to a year of German
/// activation, scaled by 0.2. The noise's fields mean what they do in [`PriceSettings`].
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct ImbalanceSettings {
    /// The mean imbalance in MW, positive when the system is short.
    pub mean: f64,
    /// The standard deviation, in MW. 0 gives a constant imbalance.
    pub sd: f64,
    /// Its correlation with the day-ahead prices in use.
    pub price_correlation: f64,
    /// The time constant of the noise's fast part.
    pub fast_hours: f64,
    /// The time constant of the noise's slow part.
    pub slow_hours: f64,
    /// The slow part's share of the noise's variance.
    pub slow_share: f64,
    /// Makes the tails heavier: normal noise `z` becomes `z (1 + tail_weight |z|) / (1 +
    /// tail_damping |z|)`, scaled to keep its variance.
    pub tail_weight: f64,
    /// Holds back the most extreme values; see `tail_weight`.
    pub tail_damping: f64,
    /// The mean MW that are needed both up and down in one quarter-hour. Netting cancels them.
    #[serde(skip_serializing_if = "is_zero")]
    pub overlap_mw: f64,
}

fn is_zero(value: &f64) -> bool {
    *value == 0.0
}

impl Default for ImbalanceSettings {
    fn default() -> Self {
        Self {
            mean: 0.14,
            sd: 57.806,
            price_correlation: 0.171,
            fast_hours: 0.288,
            slow_hours: 2.04,
            slow_share: 0.675,
            tail_weight: 2.659,
            tail_damping: 0.18,
            overlap_mw: 0.0,
        }
    }
}

impl PriceSettings {
    pub(super) fn noise(&self) -> Shape {
        Shape {
            fast_hours: self.fast_hours,
            slow_hours: self.slow_hours,
            slow_share: self.slow_share,
            tail_weight: self.tail_weight,
            tail_damping: self.tail_damping,
        }
    }
}

impl ImbalanceSettings {
    pub(super) fn noise(&self) -> Shape {
        Shape {
            fast_hours: self.fast_hours,
            slow_hours: self.slow_hours,
            slow_share: self.slow_share,
            tail_weight: self.tail_weight,
            tail_damping: self.tail_damping,
        }
    }
}

impl Settings {
    /// The checks that need no data.
    pub(super) fn validate(&self) -> Result<(), SourceError> {
        within("imbalance_scale", self.imbalance_scale, 0.0..=1e3)?;
        within("utc_offset_hours", self.utc_offset_hours, -12.0..=14.0)?;
        if (self.utc_offset_hours * 4.0).fract() != 0.0 {
            let message = "must be a whole number of quarter-hours";
            return Err(SourceError::setting("utc_offset_hours", message));
        }
        if self.clock.is_some() && self.utc_offset_hours != Self::default().utc_offset_hours {
            let message = "cannot be combined with series.clock";
            return Err(SourceError::setting("utc_offset_hours", message));
        }
        within("test_share", self.test_share, 0.0..=1.0)?;
        within("block_days", self.block_days.into(), 1.0..=3660.0)?;
        if let (Some(train), Some(test)) = (self.train, self.test)
            && let Some(both) = train.shared_with(test)
        {
            let message = format!("the train and test ranges share the days {both}");
            return Err(SourceError::setting("test", message));
        }

        let (price, imbalance) = (&self.price, &self.imbalance);
        for (table, mean, sd, noise) in [
            ("price", price.mean, price.sd, price.noise()),
            ("imbalance", imbalance.mean, imbalance.sd, imbalance.noise()),
        ] {
            for (key, value, range) in [
                ("mean", mean, -1e6..=1e6),
                ("sd", sd, 0.0..=1e6),
                ("fast_hours", noise.fast_hours, 0.0..=1e4),
                ("slow_hours", noise.slow_hours, 0.0..=1e4),
                ("slow_share", noise.slow_share, 0.0..=1.0),
                ("tail_weight", noise.tail_weight, 0.0..=1e3),
                ("tail_damping", noise.tail_damping, 0.0..=1e3),
            ] {
                within(&format!("{table}.{key}"), value, range)?;
            }
        }
        for (key, profile) in [
            ("price.weekday_profile", price.weekday_profile),
            ("price.weekend_profile", price.weekend_profile),
        ] {
            for value in profile {
                within(key, value, -10.0..=10.0)?;
            }
        }
        if let Some(bids) = &self.bids {
            bids.validate()?;
        }
        (self.intraday_prices.iter()).try_for_each(IntradaySettings::validate)?;
        (self.energy_prices.iter()).try_for_each(EnergyPriceSettings::validate)?;
        (self.fcr_results.iter()).try_for_each(FcrResultSettings::validate)?;
        (self.fcr_activation.iter()).try_for_each(FcrActivationSettings::validate)?;
        within("imbalance.overlap_mw", imbalance.overlap_mw, 0.0..=1e6)?;
        let correlation = imbalance.price_correlation;
        within("imbalance.price_correlation", correlation, -1.0..=1.0)
    }

    /// The clock that market days follow.
    pub(super) fn market_clock(&self) -> Clock {
        let fixed = || Clock::fixed(self.utc_offset_hours);
        self.clock.clone().unwrap_or_else(fixed)
    }

    pub(super) fn sampling(&self) -> Sampling {
        match self.sampling {
            Some(sampling) => sampling,
            None if self.range == Range::All || self.start_day.is_some() => Sampling::Replay,
            None => Sampling::RandomDay,
        }
    }
}
