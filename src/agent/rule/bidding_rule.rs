//! A seat's rule for one auction: that of each of its units, with the weights of their maps.

use serde::{Deserialize, Serialize};

use super::adjustment::{Adjustment, Shape};
use super::battery::Battery;
use super::energy::{self, EnergyRule};
use super::plant::{self, PlantRule};
use super::readings::{Reading, Readings};
use super::reserves::{self, ReserveRule};
use crate::agent::model::scaler::Scaler;
use crate::env::{Component, Seat};
use crate::market::Auction;
use crate::scenario::Scenario;

/// What a rule knows of the scenario that it was trained in. A policy file holds this.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(in crate::agent) struct RuleSettings {
    pub components: Vec<Component>,
    units: Vec<UnitSettings>,
    /// The length of a reserve's product.
    block_hours: u8,
    /// What a battery's relative capacity price of 1 asks, where no published price anchors it.
    capacity_span: Option<f64>,
    /// The user's own features, in the order of their inputs.
    given: Vec<String>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields, rename_all = "snake_case")]
enum UnitSettings {
    Battery(Battery),
    Plant { flex_mw: f64 },
}

impl RuleSettings {
    pub fn of(scenario: &Scenario, seat: &Seat) -> Self {
        let settings = scenario.settings();
        let units = scenario.units()[scenario.bidders()[seat.bidder].units.clone()].iter();
        // The plants of a curve follow the units that are written out.
        let written = &settings.bidders[seat.bidder].units;
        let battery = |at: usize| Battery::of(written.get(at)?, settings);
        let units = units.enumerate().map(|(at, unit)| match battery(at) {
            Some(battery) => UnitSettings::Battery(battery),
            None => UnitSettings::Plant {
                flex_mw: unit.flex_mw(),
            },
        });
        let given = scenario.source().features().iter();
        Self {
            components: seat.components.clone(),
            units: units.collect(),
            block_hours: settings.capacity.product_hours as u8,
            capacity_span: (settings.listed().is_none()).then_some(settings.actions.span),
            given: given.map(|column| column.name.clone()).collect(),
        }
    }

    pub fn is_given(&self, feature: &str) -> bool {
        self.given.iter().any(|name| name == feature)
    }

    /// Whether a rule for a seat of so many units can be made from it.
    pub fn is_possible(&self, units: usize) -> bool {
        let is_possible = |unit: &UnitSettings| match unit {
            UnitSettings::Battery(battery) => battery.is_possible(),
            UnitSettings::Plant { flex_mw } => *flex_mw >= 0.0,
        };
        self.units.len() == units
            && self.units.iter().all(is_possible)
            && (1..=Component::ALL.len()).contains(&self.components.len())
            && (1..=24).contains(&self.block_hours)
    }
}

#[derive(Clone, Debug, PartialEq)]
enum UnitRule {
    Energy(Box<EnergyRule>),
    Reserve(Box<ReserveRule>),
    Plant(Box<PlantRule>),
}

#[derive(Clone, Debug, PartialEq)]
pub(in crate::agent) struct BiddingRule {
    pub settings: RuleSettings,
    /// Gives each feature its own unit back, and the user's a mean of 0 and a variance of 1.
    pub scaler: Scaler,
    /// Those of each unit's map, one after another.
    pub weights: Vec<f32>,
    units: Vec<(UnitRule, Shape)>,
    given: Vec<Reading>,
}

impl BiddingRule {
    /// A rule for observations that hold `features`. It has no weights yet.
    pub fn new(
        settings: RuleSettings,
        auction: Auction,
        units: &[String],
        (features, scaler): (&[String], Scaler),
    ) -> Self {
        let readings = Readings::new(features, &scaler);
        let shape = |inputs, outputs| Shape {
            inputs: inputs + settings.given.len(),
            outputs,
        };
        let rule_of = |(unit, name): (&UnitSettings, &String)| match (unit, auction) {
            (UnitSettings::Battery(battery), Auction::Energy) => {
                let rule = EnergyRule::new(&readings, name, battery, settings.block_hours);
                let shape = shape(energy::INPUTS, energy::OUTPUTS);
                (UnitRule::Energy(rule.into()), shape)
            }
            (UnitSettings::Battery(battery), _) => {
                let rule =
                    ReserveRule::new(&readings, auction, name, battery, settings.capacity_span);
                let shape = shape(reserves::inputs(auction), reserves::OUTPUTS);
                (UnitRule::Reserve(rule.into()), shape)
            }
            (&UnitSettings::Plant { flex_mw }, _) => {
                let rule = PlantRule::new(&readings, auction, name, flex_mw);
                let shape = shape(plant::INPUTS, plant::OUTPUTS);
                (UnitRule::Plant(rule.into()), shape)
            }
        };
        let units: Vec<_> = settings.units.iter().zip(units).map(rule_of).collect();
        let given = settings.given.iter().map(|name| readings.one(name));
        Self {
            given: given.collect(),
            weights: Vec::new(),
            units,
            settings,
            scaler,
        }
    }

    pub fn weight_count(&self) -> usize {
        self.shapes().map(Shape::weights).sum()
    }

    /// For each weight, whether it is a bias.
    pub fn biases(&self) -> impl Iterator<Item = bool> {
        self.shapes()
            .flat_map(|shape| (0..shape.weights()).map(move |at| shape.is_bias(at)))
    }

    fn shapes(&self) -> impl Iterator<Item = Shape> {
        self.units.iter().map(|&(_, shape)| shape)
    }

    /// Writes the relative action that it would take with these weights.
    pub fn bid_with(&self, mut weights: &[f32], observation: &[f32], action: &mut [f32]) {
        let components = &self.settings.components;
        let parts = action.chunks_mut(2 * components.len());
        for (&(ref rule, shape), numbers) in self.units.iter().zip(parts) {
            let own;
            (own, weights) = weights.split_at(shape.weights());
            let adjustment = Adjustment {
                weights: own,
                given: self.given.iter().map(|it| it.of(observation)),
            };
            let part = match rule {
                UnitRule::Energy(rule) => rule.bid(observation, adjustment),
                UnitRule::Reserve(rule) => rule.bid(observation, adjustment),
                UnitRule::Plant(rule) => rule.bid(observation, adjustment),
            };
            part.write(components, numbers);
        }
    }
}
