//! The series of the further markets: intraday and energy prices, FCR, setpoints and features.

mod classes;
mod drivers;
mod fcr;
mod feeds;
mod prices;
mod reads;
mod settings;

pub use classes::Classes;
pub(super) use classes::{OUTER_SCORE, class_of, interpolate};
pub(super) use drivers::{new_drivers, pressure, record_need};
pub(super) use fcr::ResultGenerator;
pub use feeds::FeatureColumn;
pub(super) use feeds::{Feed, Feeds, needs_of_setpoints};
pub use reads::{Origin, Reads};
pub use settings::{
    DirectionPriceSettings, EnergyPriceSettings, FcrActivationSettings, FcrResultSettings,
    IntradaySettings, Memory,
};
