//! Day-ahead prices and imbalances: generated, or replayed.
//!
//! A [`Source`] is immutable and shared. Each episode reads it through its own small [`Cursor`].

mod calendar;
mod data;
mod fit;
mod generator;
pub(crate) mod noise;
mod replay;
mod settings;
mod source;
mod statistics;

pub use calendar::{Day, DaySpan};
pub use data::{Data, Kind, Series, SeriesError};
pub use fit::{Fit, fit};
pub use settings::{ImbalanceSettings, PriceSettings, Range, Sampling, Settings, SourceError};
pub use source::{Cursor, Source};
pub use statistics::Statistics;

/// Quarter-hours in a market day, which has 24 hours on a fixed-offset clock.
const QUARTERS: usize = 96;
const QUARTER_SECONDS: i64 = 900;
pub(crate) const DAY_SECONDS: i64 = 86_400;
