//! The joint equilibrium of a wholesale market and two balancing markets: Ehrhart and Ocker
//! (2021), propositions 1 to 4. Numbers in brackets are that paper's equations.
//!
//! Plants are ordered by cost. The cheapest sell wholesale only, the next hold downward reserve at
//! full load, and the next hold upward reserve at minimum load. Both directions are symmetric.

use serde::Serialize;

use super::error::{TheoryError, require, require_finite};

/// The model's inputs. Quantities share one unit of power, and prices are in €/MWh.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub struct Model {
    /// Supply at cost `c` is `alpha * c + beta`.
    pub alpha: f64,
    pub beta: f64,
    pub demand: f64,
    /// Both directions together.
    pub reserve: f64,
    pub min_load: f64,
    /// The share of plants that are prequalified.
    pub share: f64,
    /// How often the first bid of each merit order is called. The paper leaves the calling curve
    /// (1) open; here it falls in a line to zero at the last bid.
    pub call_frequency: f64,
    /// The length of the pricing period, from 0 (each bid sets its own price) to 1 (the last bid
    /// sets every price).
    pub theta: f64,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub struct Equilibrium {
    pub wholesale_price: f64,
    pub capacity_price_up: f64,
    pub capacity_price_down: f64,
    /// The cost of the cheapest plant with downward reserve.
    pub c0_down: f64,
    /// The cost at which downward reserve ends and upward reserve begins.
    pub c1_down: f64,
    /// The cost of the dearest plant with upward reserve.
    pub c1_up: f64,
    pub profits: Profits,
    /// (14), an hour, in euros times the unit of power over a MW.
    pub total_cost: f64,
}

/// What the plant at each cost bound earns.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub struct Profits {
    pub c0_down: PlantProfit,
    pub c1_down: PlantProfit,
    pub c1_up: PlantProfit,
}

/// In € an hour for each MW of a plant's size.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub struct PlantProfit {
    /// From running at full load for the wholesale market alone (6).
    pub wholesale: f64,
    /// From its place in the balancing markets, wholesale sales included: (7) or (8).
    pub balancing: f64,
}

impl Model {
    /// The example in the docs.
    pub const EXAMPLE: Self = Self {
        alpha: 1.25,
        beta: 10.0,
        demand: 60.0,
        reserve: 4.0,
        min_load: 0.5,
        share: 0.2,
        call_frequency: 0.5,
        theta: 0.0,
    };

    pub fn solve(&self) -> Result<Equilibrium, TheoryError> {
        self.validate()?;
        let [c0_down, c1_down, c1_up] = self.cost_bounds();
        let profits = Profits {
            c0_down: self.profit(c0_down),
            c1_down: self.profit(c1_down),
            c1_up: self.profit(c1_up),
        };
        let total_cost = self.total_cost();
        require_finite([total_cost, c1_up, profits.c1_down.balancing])?;
        Ok(Equilibrium {
            wholesale_price: self.wholesale_price(),
            capacity_price_up: self.capacity_price_up(),
            capacity_price_down: 0.0,
            c0_down,
            c1_down,
            c1_up,
            profits,
            total_cost,
        })
    }

    /// The profits of a prequalified plant at the equilibrium's prices. One outside the cost
    /// bounds would come last in the nearer merit order, and never be called.
    pub fn profit(&self, cost: f64) -> PlantProfit {
        let [c0_down, c1_down, c1_up] = self.cost_bounds();
        let wholesale = self.wholesale_price() - cost;
        let flex = 1.0 - self.min_load;
        // (4) and (5): a called plant earns `theta` of the way to the last bid's cost.
        let from_energy = |to_last_bid: f64| {
            if to_last_bid <= 0.0 {
                return 0.0;
            }
            let called = self.call_frequency * to_last_bid / (c1_up - c1_down);
            called * self.theta * to_last_bid
        };
        let balancing = if cost < c1_down {
            wholesale + flex * from_energy(cost - c0_down)
        } else {
            let reserve = self.capacity_price_up() + from_energy(c1_up - cost);
            self.min_load * wholesale + flex * reserve
        };
        PlantProfit {
            wholesale,
            balancing,
        }
    }

    /// The best upward energy bid of one small plant among truthful rivals, when a marginal price
    /// holds for so many independent `calls`, or 0 for pay-as-bid. The paper states only its
    /// direction (proposition 8). Here a bid is best where a call that just reaches it pays the
    /// plant's cost on average.
    pub fn best_energy_bid(&self, cost: f64, calls: u32) -> f64 {
        let [_, mut low, top] = self.cost_bounds();
        if calls == 0 {
            return ((cost + top) / 2.0).max(low);
        }
        // How fast the chance of being called falls with the bid.
        let (slope, count) = (self.call_frequency / (top - low), f64::from(calls));
        let mut high = top;
        for _ in 0..50 {
            let bid = (low + high) / 2.0;
            let missed = 1.0 - slope * (top - bid);
            let price = top - (1.0 - libm::pow(missed, count)) / (count * slope);
            *(if price < cost { &mut low } else { &mut high }) = bid;
        }
        high
    }

    fn validate(&self) -> Result<(), TheoryError> {
        let Self {
            alpha,
            beta,
            demand,
            reserve,
            min_load,
            share,
            call_frequency: calls,
            theta,
        } = *self;
        require("alpha", alpha, alpha > 0.0, "above 0")?;
        require("beta", beta, beta >= 0.0, "0 or more")?;
        require("demand", demand, demand > beta, "above beta")?;
        require("reserve", reserve, reserve >= 0.0, "0 or more")?;
        let holds = (0.0..1.0).contains(&min_load);
        require("min-load", min_load, holds, "at least 0 and below 1")?;
        let holds = share > 0.0 && share <= 1.0;
        require("share", share, holds, "above 0 and at most 1")?;
        let holds = (0.0..=0.5).contains(&calls);
        require("call-frequency", calls, holds, "from 0 to 0.5")?;
        require("theta", theta, (0.0..=1.0).contains(&theta), "from 0 to 1")?;
        // Below this share, the supply under `c0_down` would be negative.
        let least_share = self.active_capacity() / demand;
        if share < least_share * (1.0 - 1e-12) {
            return Err(TheoryError::TooFewPrequalified { least_share });
        }
        Ok(())
    }

    fn wholesale_price(&self) -> f64 {
        (self.demand - self.beta) / self.alpha
    }

    /// The prequalified supply that one more €/MWh brings.
    fn density(&self) -> f64 {
        self.share * self.alpha
    }

    /// The size of the plants that hold one direction's reserve.
    fn block(&self) -> f64 {
        self.reserve / 2.0 / (1.0 - self.min_load)
    }

    /// The mean output of all plants that hold reserve (13).
    fn active_capacity(&self) -> f64 {
        self.block() * (1.0 + self.min_load)
    }

    fn capacity_price_up(&self) -> f64 {
        self.min_load * self.block() / self.density()
    }

    /// Proposition 2.
    fn cost_bounds(&self) -> [f64; 3] {
        let middle = self.wholesale_price() - self.capacity_price_up();
        let width = self.block() / self.density();
        [middle - width, middle, middle + width]
    }

    fn total_cost(&self) -> f64 {
        let [c0_down, ..] = self.cost_bounds();
        let (m, price) = (self.min_load, self.wholesale_price());
        let barred = (1.0 - self.share) * self.alpha * price * price / 2.0;
        let wholesale_only = self.density() * c0_down * c0_down / 2.0;
        // The integral of `q * j(q)`, with (9) for `j`.
        let moment = self.block().powi(2) * (0.5 + 1.5 * m + (1.0 - m) * self.call_frequency / 3.0);
        barred + wholesale_only + c0_down * self.active_capacity() + moment / self.density()
    }
}
