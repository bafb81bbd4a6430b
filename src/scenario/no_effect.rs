//! Asking a setting's own table why it changes nothing in a scenario.

use super::settings::{Settings, UnitSettings};
use crate::bidders::Strategy;
use crate::market::effect::{Cause, Facts, when};
use crate::market::{ActivationRule, Bidding, Direction, Location};
use crate::series::{Data, SeriesUse};

/// Valid settings with their series.
pub(super) struct Effects<'a> {
    settings: &'a Settings,
    facts: Facts,
    series: SeriesUse<'a>,
}

fn facts_of(settings: &Settings) -> Facts {
    let any = |test: &dyn Fn(&UnitSettings) -> bool| {
        let bidders = settings.bidders.iter();
        let mut regular = bidders.filter(|bidder| bidder.strategy != Strategy::Voluntary);
        regular.any(|bidder| bidder.all_units().any(|unit| test(&unit)))
    };
    let (capacity, neighbour) = (&settings.capacity, settings.neighbour.as_ref());
    let holds = |is_storage| {
        capacity.is_held() && any(&|unit| unit.prequalified && unit.storage.is_some() == is_storage)
    };
    Facts {
        has_capacity_auction: capacity.auction,
        has_fcr: settings.fcr.is_some(),
        has_neighbour: neighbour.is_some(),
        has_plant: any(&|unit| unit.storage.is_none()) || settings.has(Strategy::Voluntary),
        has_storage: any(&|unit| unit.storage.is_some()),
        has_minimum_load: any(&|unit| unit.min_load > 0.0),
        plant_holds_capacity: holds(false),
        storage_holds_capacity: holds(true),
        may_react: settings.imbalance.reactive
            || neighbour.is_some_and(|zone| zone.imbalance.reactive),
        is_mixed_price: capacity.energy_weight > 0.0,
        bids_energy_a_day_ahead: settings.energy.bidding == Bidding::WithCapacity,
    }
}

impl<'a> Effects<'a> {
    pub fn new(settings: &'a Settings, data: &'a Data, has_real_days: bool) -> Self {
        let facts = facts_of(settings);
        let series = SeriesUse {
            settings: &settings.series,
            data,
            reads: settings.reads(),
            facts,
            has_real_days,
            is_listed: settings.listed().is_some(),
            uniform_imbalance: settings.imbalance.why_no_series(),
            is_generated_abroad: settings.neighbour.as_ref().is_some_and(|zone| {
                zone.imbalance.uniform_mw.is_none() && zone.imbalance_scale != Some(0.0)
            }),
        };
        Self {
            settings,
            facts,
            series,
        }
    }

    /// `key` is a dotted key's words, with a list's entries by index.
    pub fn why_none(&self, key: &[&str], holds_out: bool) -> Cause {
        let (settings, facts) = (self.settings, &self.facts);
        let has_fringe = |zone| {
            let mut bidders = settings.bidders.iter();
            bidders.any(|bidder| bidder.zone == zone && bidder.strategy == Strategy::Fringe)
        };
        match key {
            [key] => self.of_top_level(key),
            ["capacity", key] => settings.capacity.why_no_effect(key, facts).or(match *key {
                "demand_up_mw" => self.series.listed_demand(Direction::Up),
                "demand_down_mw" => self.series.listed_demand(Direction::Down),
                _ => None,
            }),
            ["energy", key] => settings.energy.why_no_effect(key, facts),
            // The limit is also a bound of every seat's absolute prices.
            ["fcr", "price_limit_eur_per_mw"] => None,
            ["fcr", _] => when(
                !facts.storage_holds_capacity,
                "no storage unit may sell FCR",
            ),
            ["intraday", _] => facts.no_storage(),
            ["scarcity", key] => settings.scarcity.why_no_effect(key),
            ["imbalance", key] => settings
                .imbalance
                .why_no_effect(key, has_fringe(Location::Home)),
            ["neighbour", key @ ..] => {
                let has_bidder = settings
                    .bidders
                    .iter()
                    .any(|it| it.zone == Location::Neighbour);
                let zone = settings.neighbour.as_ref()?;
                zone.why_no_effect(key, facts, has_bidder, has_fringe(Location::Neighbour))
            }
            ["storage", key] => settings.storage.why_no_effect(key, facts),
            ["actions", grid, component, ..] => {
                settings.actions.why_no_effect(grid, component, facts)
            }
            ["series", key @ ..] => self.series.why_no_effect(key, holds_out),
            ["bidders", index, key @ ..] => {
                let bidder = settings.bidders.get(index.parse::<usize>().ok()?)?;
                bidder.why_no_effect(key, &settings.capacity, facts)
            }
            _ => None,
        }
    }

    /// Why the values of a real imbalance series are not used.
    pub fn of_real_imbalance(&self) -> Cause {
        self.series
            .data
            .imbalance
            .as_ref()
            .and(self.series.unused_imbalance())
    }

    fn of_top_level(&self, key: &str) -> Cause {
        let Settings {
            capacity, energy, ..
        } = self.settings;
        match key {
            "ties" => when(
                !capacity.auction && energy.activation == ActivationRule::ProRata,
                "there is no capacity auction, and energy is activated pro rata",
            ),
            "accounting" => when(!self.facts.plant_holds_capacity, "no plant holds capacity"),
            "forecast_margin" => self.facts.no_forecast(),
            "min_bid_mw" | "bid_step_mw" => when(
                !capacity.auction
                    && !energy.second_chance
                    && !self.settings.has(Strategy::Voluntary),
                "there is no capacity auction, and nobody makes free bids",
            ),
            "day_ahead_minutes" => self.series.hourly_prices(),
            _ => None,
        }
    }
}
