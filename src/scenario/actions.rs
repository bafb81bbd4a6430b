//! A scenario's `[actions]` table: how far a seat may bid, and the grids of discrete actions.

use serde::{Deserialize, Serialize};

/// One of the numbers that a seat gives for each unit and direction.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Component {
    Price,
    Volume,
    /// What a storage unit sells (up) and buys (down) to steer its charge.
    Trade,
    /// The energy price that a capacity bid names, and is bound to, under mixed-price scoring.
    EnergyPrice,
    /// What a plant runs unasked, to be settled at the imbalance price.
    SelfDispatch,
}

impl Component {
    pub const ALL: [Self; 5] = [
        Self::Price,
        Self::Volume,
        Self::Trade,
        Self::EnergyPrice,
        Self::SelfDispatch,
    ];

    pub const fn name(self) -> &'static str {
        match self {
            Self::Price => "price",
            Self::Volume => "volume",
            Self::Trade => "trade",
            Self::EnergyPrice => "energy_price",
            Self::SelfDispatch => "self_dispatch",
        }
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct ActionRules {
    /// The least cost that relative prices are scaled by, so that cheap units can bid high.
    pub span: f64,
    /// Holds absolute prices to the range that relative ones have.
    pub absolute_within_relative: bool,
    pub capacity_grid: Grids,
    pub energy_grid: Grids,
}

impl Default for ActionRules {
    fn default() -> Self {
        Self {
            span: 10.0,
            absolute_within_relative: false,
            capacity_grid: Grids::default(),
            energy_grid: Grids::default(),
        }
    }
}

/// The relative values of discrete actions, in one market. What is unset has a default.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Grids {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub price: Option<Grid>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub volume: Option<Grid>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub trade: Option<Grid>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub energy_price: Option<Grid>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub self_dispatch: Option<Grid>,
}

impl Grids {
    pub(super) fn get(&self, component: Component) -> Option<&Grid> {
        match component {
            Component::Price => self.price.as_ref(),
            Component::Volume => self.volume.as_ref(),
            Component::Trade => self.trade.as_ref(),
            Component::EnergyPrice => self.energy_price.as_ref(),
            Component::SelfDispatch => self.self_dispatch.as_ref(),
        }
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(untagged, deny_unknown_fields)]
#[serde(expecting = "expected a list of numbers, or { from = -1, to = 1, count = 7 }")]
pub enum Grid {
    Listed(Vec<f64>),
    Even { from: f64, to: f64, count: usize },
}

impl Grid {
    pub(super) fn len(&self) -> usize {
        match self {
            Self::Listed(values) => values.len(),
            Self::Even { count, .. } => *count,
        }
    }

    pub(super) fn values(&self) -> Vec<f64> {
        match *self {
            Self::Listed(ref values) => values.clone(),
            Self::Even { from, to, count } => even(from, to, count),
        }
    }
}

fn even(from: f64, to: f64, count: usize) -> Vec<f64> {
    let last = count.saturating_sub(1).max(1) as f64;
    let value = |index: f64| (from * (last - index) + to * index) / last;
    (0..count).map(|index| value(index as f64)).collect()
}

impl ActionRules {
    pub fn capacity_values(&self, component: Component) -> Vec<f64> {
        match (self.capacity_grid.get(component), component) {
            (Some(grid), _) => grid.values(),
            (None, Component::Price) => even(-1.0, 1.0, 7),
            // 0, 30, 70 and 100%.
            (None, Component::Volume) => vec![-1.0, -0.4, 0.4, 1.0],
            (None, Component::Trade | Component::SelfDispatch) => vec![-1.0],
            (None, Component::EnergyPrice) => vec![-0.5, -0.2, 0.0, 0.05, 0.15, 0.4, 1.0],
        }
    }

    pub fn energy_values(&self, component: Component) -> Vec<f64> {
        match (self.energy_grid.get(component), component) {
            (Some(grid), _) => grid.values(),
            (None, Component::Price) => even(-0.5, 1.0, 31),
            (None, Component::Volume | Component::SelfDispatch) => vec![-1.0, 1.0],
            (None, Component::EnergyPrice) => vec![0.0],
            // 0, 15, 30 and 100%.
            (None, Component::Trade) => vec![-1.0, -0.7, -0.4, 1.0],
        }
    }
}
