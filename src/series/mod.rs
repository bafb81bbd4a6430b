//! Day-ahead prices, imbalances, bid ladders and the further markets' series: generated, or replayed.
//!
//! A [`Source`] is immutable and shared. Each episode reads it through its own small [`Cursor`].

mod calendar;
mod clock;
mod coverage;
mod cross_market;
mod cursor;
mod cycle;
mod data;
mod error;
mod fit;
mod generator;
mod ladders;
mod lists;
mod no_effect;
pub(crate) mod noise;
mod past;
mod replay;
mod settings;
mod source;
mod statistics;

pub(crate) use calendar::DAY_SECONDS;
pub use calendar::{Day, DaySpan};
pub use clock::Clock;
pub use coverage::Coverage;
pub use cross_market::{
    Classes, DirectionPriceSettings, EnergyPriceSettings, FcrActivationSettings, FcrResultSettings,
    FeatureColumn, IntradaySettings, Memory, Origin, Reads,
};
pub use cursor::Cursor;
pub(crate) use cursor::MarketState;
pub use data::{Data, Kind, Known, MAX_PACK_BYTES, PackError, Series, SeriesError};
pub use error::SourceError;
pub use fit::{BidFit, Fit, fit};
pub use ladders::{BidSettings, CapacityLadders, EnergyLadders, Listed};
pub use lists::{Lists, ListsBuilder, ListsError, Page, Product};
pub(crate) use no_effect::SeriesUse;
pub use replay::SHARED_DAYS_NOTE;
pub use settings::{ImbalanceSettings, PriceSettings, Range, Sampling, Settings};
pub use source::{FcrResult, Source};
pub use statistics::Statistics;
