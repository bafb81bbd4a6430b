//! Scenarios: the rules, the bidders and the series of a market, read from TOML and validated.

mod actions;
mod checks;
mod curve;
mod design_checks;
mod error;
mod imbalances;
mod listed;
mod neighbour;
mod overrides;
mod place;
mod presets;
mod roster;
mod settings;
mod text;
mod validated;
mod validation;
mod zones;

pub use actions::{ActionRules, Component, Grid, Grids};
pub use error::ScenarioError;
pub(crate) use error::unknown;
pub use neighbour::{NeighbourCapacity, NeighbourEnergy, NeighbourSettings};
pub use presets::{Preset, preset, presets};
pub use roster::Bidder;
pub use settings::{BidderSettings, CurveSettings, Settings, StorageSettings, UnitSettings};
pub use text::decode;
pub use validated::Scenario;
