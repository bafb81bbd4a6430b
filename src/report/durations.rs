//! Price duration curves.

use serde::{Deserialize, Serialize};

use super::LineChart;
use super::auction_side::AuctionSide;
use super::summary::{ByDirection, marginal_capacity_price};
use crate::env::Outcome;
use crate::market::Direction;

/// A curve has a point at every per cent of the time.
const POINTS: usize = 101;

impl AuctionSide {
    /// Empty axes for this market's duration curves.
    pub fn duration_chart(self, title: &str) -> LineChart {
        let chart = match self {
            Self::Capacity(_) => LineChart::new(title, "Share of hours, %", "€/MW/h"),
            Self::Energy(_) => {
                LineChart::new(title, "Share of activated quarter-hours, %", "€/MWh")
            }
        };
        chart.clipping_spikes()
    }
}

/// Each market's price-setting bids.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Prices {
    capacity: ByDirection<Vec<f64>>,
    energy: ByDirection<Vec<f64>>,
}

impl Prices {
    pub fn add(&mut self, outcome: &Outcome) {
        for direction in Direction::BOTH {
            self.capacity[direction].extend(marginal_capacity_price(outcome, direction));
        }
        for (_, quarter) in outcome.clearings().filter(|(_, it)| it.activated_mw > 0.0) {
            if let Some(direction) = quarter.direction {
                self.energy[direction].push(quarter.price);
            }
        }
    }

    pub fn of(&self, auction: AuctionSide) -> &[f64] {
        match auction {
            AuctionSide::Capacity(direction) => &self.capacity[direction],
            AuctionSide::Energy(direction) => &self.energy[direction],
        }
    }

    /// The prices that are reached in 0, 1, ..., 100% of the time. None if nothing was traded.
    pub fn durations(&self) -> Self {
        let curves = |prices: &ByDirection<Vec<f64>>| ByDirection {
            up: duration_curve(&prices.up),
            down: duration_curve(&prices.down),
        };
        Self {
            capacity: curves(&self.capacity),
            energy: curves(&self.energy),
        }
    }
}

fn duration_curve(prices: &[f64]) -> Vec<f64> {
    let Some(last) = prices.len().checked_sub(1) else {
        return Vec::new();
    };
    let mut sorted = prices.to_vec();
    sorted.sort_by(|a, b| b.total_cmp(a));
    (0..POINTS)
        .map(|point| sorted[point * last / (POINTS - 1)])
        .collect()
}

/// A curve's points, with the share of time in per cent.
pub(crate) fn points(curve: &[f64]) -> impl Iterator<Item = (f64, f64)> {
    (0..).map(f64::from).zip(curve.iter().copied())
}
