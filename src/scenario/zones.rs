//! The home zone, and the neighbour that a `[neighbour]` table adds.

use super::roster::Bidder;
use super::settings::Settings;
use crate::market::{CapacityRules, Location, Zone};
use crate::series::{self, Data, Source, SourceError};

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
    Source::new(&series, &Data::default(), 60, None, Default::default()).map(Some)
}
