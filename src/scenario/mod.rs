//! Scenarios: the rules, the bidders and the series of a market, read from TOML and validated.

mod actions;
mod checks;
mod cross_market;
mod curve;
mod design_checks;
mod error;
mod imbalances;
mod listed;
mod neighbour;
mod no_effect;
mod overrides;
mod place;
mod presets;
mod roster;
mod settings;
mod size_warnings;
mod spelling;
mod text;
mod validated;
mod validation;
mod warnings;
mod zones;

pub use actions::{ActionRules, Component, Grid, Grids};
pub use error::ScenarioError;
pub use neighbour::{NeighbourCapacity, NeighbourEnergy, NeighbourSettings};
pub use presets::{Preset, preset, presets};
pub use roster::Bidder;
pub use settings::{BidderSettings, CurveSettings, Settings, StorageSettings, UnitSettings};
pub(crate) use spelling::unknown;
pub use text::decode;
pub use validated::Scenario;
pub use warnings::Days;
