//! The home zone, and the neighbour that a `[neighbour]` table adds.

use serde::{Deserialize, Serialize};

use super::{Bidder, Settings};
use crate::market::{CapacityRules, ImbalanceRules, Location, Pricing, ScarcityRules, Zone};
use crate::series::{self, Data, Source, SourceError};

/// A second zone, which shares the day-ahead price and the products' times. What is unset is as at
/// home, except that `scarcity` and `imbalance` have their own defaults.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct NeighbourSettings {
    /// The line's capacity in each direction. When unset, it has no limit.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub line_mw: Option<f64>,
    /// Multiplies its imbalance, which is drawn apart from home's by `[series.imbalance]`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub imbalance_scale: Option<f64>,
    pub capacity: NeighbourCapacity,
    pub energy: NeighbourEnergy,
    pub scarcity: ScarcityRules,
    pub imbalance: ImbalanceRules,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct NeighbourCapacity {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub demand_up_mw: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub demand_down_mw: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub pricing: Option<Pricing>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct NeighbourEnergy {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub pricing: Option<Pricing>,
}

impl Settings {
    /// 0 without a neighbour, and infinite without a limit.
    pub fn line_mw(&self) -> f64 {
        self.neighbour
            .as_ref()
            .map_or(0.0, |zone| zone.line_mw.unwrap_or(f64::INFINITY))
    }
}

pub(super) fn of(settings: &Settings, bidders: &[Bidder]) -> Vec<Zone> {
    let end = bidders.last().map_or(0, |bidder| bidder.units.end);
    let abroad = bidders
        .iter()
        .find(|bidder| bidder.zone == Location::Neighbour);
    let border = abroad.map_or(end, |bidder| bidder.units.start);
    let rules = &settings.capacity;
    let home = Zone {
        location: Location::Home,
        units: 0..border,
        capacity: rules.clone(),
        energy_pricing: settings.energy.pricing,
        scarcity: settings.scarcity.clone(),
        imbalance: settings.imbalance.clone(),
    };
    let neighbour = settings.neighbour.as_ref().map(|zone| Zone {
        location: Location::Neighbour,
        units: border..end,
        capacity: CapacityRules {
            demand_up_mw: zone.capacity.demand_up_mw.unwrap_or(rules.demand_up_mw),
            demand_down_mw: zone.capacity.demand_down_mw.unwrap_or(rules.demand_down_mw),
            pricing: zone.capacity.pricing.unwrap_or(rules.pricing),
            ..rules.clone()
        },
        energy_pricing: zone.energy.pricing.unwrap_or(settings.energy.pricing),
        scarcity: zone.scarcity.clone(),
        imbalance: zone.imbalance.clone(),
    });
    [home].into_iter().chain(neighbour).collect()
}

/// The generator of the neighbour's imbalance, which does not follow the price.
pub(super) fn neighbour_source(settings: &Settings) -> Result<Option<Source>, SourceError> {
    let Some(zone) = &settings.neighbour else {
        return Ok(None);
    };
    let mut series = series::Settings {
        imbalance_scale: zone.imbalance_scale.unwrap_or(1.0),
        imbalance: settings.series.imbalance.clone(),
        range: settings.series.range,
        ..Default::default()
    };
    series.imbalance.price_correlation = 0.0;
    Source::new(&series, &Data::default(), 60).map(Some)
}
