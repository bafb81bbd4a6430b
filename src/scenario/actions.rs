//! A scenario's `[actions]` table: how far a seat may bid, and the grids of discrete actions.

use serde::{Deserialize, Serialize};

use crate::market::effect::{Cause, Facts, when};
use crate::market::{Auction, is_default};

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
    /// Relative prices scale with a unit's cost, or with this if it is more, so that cheap units
    /// can bid high.
    pub span: f64,
    /// Holds absolute prices to the range that relative ones have.
    pub absolute_within_relative: bool,
    pub capacity_grid: Grids,
    pub energy_grid: Grids,
    #[serde(skip_serializing_if = "is_default")]
    pub fcr_grid: Grids,
}

impl Default for ActionRules {
    fn default() -> Self {
        Self {
            span: 10.0,
            absolute_within_relative: false,
            capacity_grid: Grids::default(),
            energy_grid: Grids::default(),
            fcr_grid: Grids::default(),
        }
    }
}

/// The relative values of discrete actions, in one market. What is unset has a default.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Grids {
    /// A list of relative values, or `{ from = 0, to = 1, count = 50 }`, for the price.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub price: Option<Grid>,
    /// A list of relative values, or `{ from = 0, to = 1, count = 50 }`, for the volume.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub volume: Option<Grid>,
    /// A list of relative values, or `{ from = 0, to = 1, count = 50 }`, for a battery's trade.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub trade: Option<Grid>,
    /// A list of relative values, or `{ from = 0, to = 1, count = 50 }`, for the energy price of a
    /// mixed bid.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub energy_price: Option<Grid>,
    /// A list of relative values, or `{ from = 0, to = 1, count = 50 }`, for reactive balancing.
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
    pub(super) fn why_no_effect(&self, grid: &str, component: &str, facts: &Facts) -> Cause {
        let of_auction = match grid {
            "capacity_grid" => facts.no_auction(),
            "fcr_grid" => when(!facts.has_fcr, "there is no FCR auction ([fcr])"),
            _ => None,
        };
        of_auction.or(match component {
            "trade" => facts.no_storage(),
            "energy_price" => when(
                !facts.is_mixed_price,
                "capacity bids name no energy price (capacity.energy_weight)",
            ),
            "self_dispatch" => when(
                !facts.may_react,
                "no plant may run unasked (imbalance.reactive)",
            ),
            _ => None,
        })
    }

    pub(super) fn grids(&self, auction: Auction) -> &Grids {
        match auction {
            Auction::Capacity => &self.capacity_grid,
            Auction::Energy => &self.energy_grid,
            Auction::Fcr => &self.fcr_grid,
        }
    }

    /// The relative values of a component's discrete choices.
    pub fn values(&self, auction: Auction, component: Component) -> Vec<f64> {
        let set = self.grids(auction).get(component);
        set.map_or_else(|| default_values(auction, component), Grid::values)
    }
}

fn default_values(auction: Auction, component: Component) -> Vec<f64> {
    use Auction::{Capacity, Energy, Fcr};
    use Component::{EnergyPrice, Price, SelfDispatch, Trade, Volume};
    match (auction, component) {
        (Capacity, Price) => even(-1.0, 1.0, 7),
        // 0, 30, 70 and 100%.
        (Capacity, Volume) => vec![-1.0, -0.4, 0.4, 1.0],
        (Capacity, EnergyPrice) => vec![-0.5, -0.2, 0.0, 0.05, 0.15, 0.4, 1.0],
        (Energy, Price) => even(-0.5, 1.0, 31),
        (Energy, Volume | SelfDispatch) => vec![-1.0, 1.0],
        // 0, 15, 30 and 100%.
        (Energy, Trade) => vec![-1.0, -0.7, -0.4, 1.0],
        (Fcr, Price) => vec![-1.0, -0.5, -0.25, 0.0, 0.25, 0.5],
        (Fcr, Volume) => even(-1.0, 1.0, 5),
        (Capacity | Fcr, Trade | SelfDispatch) => vec![-1.0],
        (Energy | Fcr, EnergyPrice) => vec![0.0],
    }
}
