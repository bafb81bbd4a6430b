//! Price duration curves.

use serde::{Deserialize, Serialize};

use super::LineChart;
use super::auction_side::{AuctionSide, Local};
use super::sides::ByDirection;
use crate::env::Outcome;
use crate::market::Auction;

/// A curve has a point at every per cent of the time.
const POINTS: usize = 101;

impl AuctionSide {
    /// Empty axes for this market's duration curves.
    pub fn duration_chart(self, title: &str) -> LineChart {
        let x_label = match self.is_energy() {
            true => "Share of activated quarter-hours, %",
            false => "Share of hours, %",
        };
        LineChart::new(title, x_label, self.auction.price_unit()).clipping_spikes()
    }
}

/// Each market's price-setting bids.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Prices {
    capacity: ByDirection<Vec<f64>>,
    energy: ByDirection<Vec<f64>>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    fcr: Vec<f64>,
}

impl Prices {
    pub fn add(&mut self, outcome: &Outcome) {
        let home = Local::home(outcome);
        for side in AuctionSide::all() {
            if side.is_energy() {
                let cleared = (0..outcome.quarters.len()).filter_map(|at| home.cleared(side, at));
                self.of_mut(side)
                    .extend(cleared.map(|it| it.marginal_price));
            } else {
                self.of_mut(side).extend(home.marginal_price(side));
            }
        }
    }

    pub fn of(&self, side: AuctionSide) -> &[f64] {
        match side.auction {
            Auction::Capacity => &self.capacity[side.direction],
            Auction::Energy => &self.energy[side.direction],
            Auction::Fcr => &self.fcr,
        }
    }

    fn of_mut(&mut self, side: AuctionSide) -> &mut Vec<f64> {
        match side.auction {
            Auction::Capacity => &mut self.capacity[side.direction],
            Auction::Energy => &mut self.energy[side.direction],
            Auction::Fcr => &mut self.fcr,
        }
    }

    /// The prices that are reached in 0, 1, ..., 100% of the time. None if nothing was traded.
    pub fn durations(&self) -> Self {
        let mut curves = Self::default();
        for side in AuctionSide::all() {
            *curves.of_mut(side) = duration_curve(self.of(side));
        }
        curves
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
