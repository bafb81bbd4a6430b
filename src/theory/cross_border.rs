//! Two zones on one balancing platform, of which zone B has scarcity pricing: the equilibria
//! behind tables 5 to 12 of Cartuyvels, Bertrand and Papavasiliou (2025).
//!
//! Every figure is an expectation over two independent uniform imbalances. Money is in € an hour.

use serde::Serialize;

use super::error::{TheoryError, require, require_finite};
use super::offer_curves::{Dispatch, OfferCurves};
use crate::market::Scarcity;

/// The sizes of the two zones' imbalances, in MW.
const REACH_MW: [f64; 2] = [100.0, 400.0];
/// Quadrature cells along each smooth piece of an imbalance. The error is below 0.01 €.
const CELLS: usize = 200;

/// Which way each zone is out of balance.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Branch {
    BothShort = 1,
    OnlyBShort = 2,
    OnlyDShort = 3,
    BothLong = 4,
}

impl Branch {
    pub const ALL: [Self; 4] = [
        Self::BothShort,
        Self::OnlyBShort,
        Self::OnlyDShort,
        Self::BothLong,
    ];

    /// The paper numbers them from 1.
    pub fn numbered(number: usize) -> Option<Self> {
        Self::ALL.get(number.checked_sub(1)?).copied()
    }

    /// The bounds of zone B's imbalance and of zone D's, in MW.
    pub fn imbalances(self) -> [[f64; 2]; 2] {
        let short = [
            matches!(self, Self::BothShort | Self::OnlyBShort),
            matches!(self, Self::BothShort | Self::OnlyDShort),
        ];
        [0, 1].map(|zone| match short[zone] {
            true => [0.0, REACH_MW[zone]],
            false => [-REACH_MW[zone], 0.0],
        })
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Model {
    pub design: Scarcity,
    /// A zone's marginal cost at `x` MW is `intercept + slope * x`, without end either way.
    pub slope_b: f64,
    pub slope_d: f64,
    pub intercept: f64,
    /// The adder is this times zone B's upward energy, activated and reactive.
    pub slope_reserve: f64,
    /// Zone B's upward capacity, on which a real-time reserve market pays the adder.
    pub capacity_b_mw: f64,
    pub line_mw: Option<f64>,
    /// Zone B's reactive balancing. `None` solves proposition 5 for it.
    pub reactive_mw: Option<f64>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize)]
pub struct Expectation {
    pub zones: Zones,
    pub congestion_rent: f64,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize)]
pub struct Zones {
    #[serde(rename = "B")]
    pub b: ZoneFigures,
    #[serde(rename = "D")]
    pub d: ZoneFigures,
}

/// One row of the paper's tables.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize)]
pub struct ZoneFigures {
    pub platform_price: f64,
    pub adder: f64,
    /// By the platform, net: downward energy counts as negative.
    pub activated_mw: f64,
    pub reactive_mw: f64,
    /// What the activated and the reactive energy cost to produce.
    pub activation_cost: f64,
    pub producer_payoff: f64,
    pub producer_surplus: f64,
    /// Minus what the imbalanced parties pay.
    pub consumer_surplus: f64,
    /// The TSO's net income from the adder.
    pub capacity_cost: f64,
    /// Both surpluses and the TSO's income, without the congestion rent.
    pub welfare: f64,
}

impl ZoneFigures {
    /// Each figure with its JSON key.
    pub fn named(mut self) -> [(&'static str, f64); 10] {
        self.fields().map(|(name, value)| (name, *value))
    }

    fn fields(&mut self) -> [(&'static str, &mut f64); 10] {
        [
            ("platform_price", &mut self.platform_price),
            ("adder", &mut self.adder),
            ("activated_mw", &mut self.activated_mw),
            ("reactive_mw", &mut self.reactive_mw),
            ("activation_cost", &mut self.activation_cost),
            ("producer_payoff", &mut self.producer_payoff),
            ("producer_surplus", &mut self.producer_surplus),
            ("consumer_surplus", &mut self.consumer_surplus),
            ("capacity_cost", &mut self.capacity_cost),
            ("welfare", &mut self.welfare),
        ]
    }

    fn add(&mut self, other: Self, weight: f64) {
        for ((_, sum), (_, value)) in self.fields().into_iter().zip(other.named()) {
            *sum += weight * value;
        }
    }

    pub(crate) fn with_surpluses(mut self) -> Self {
        self.producer_surplus = self.producer_payoff - self.activation_cost;
        self.welfare = self.producer_surplus + self.consumer_surplus + self.capacity_cost;
        self
    }
}

impl Expectation {
    fn add(&mut self, other: &Self, weight: f64) {
        self.zones.b.add(other.zones.b, weight);
        self.zones.d.add(other.zones.d, weight);
        self.congestion_rent += weight * other.congestion_rent;
    }
}

impl Model {
    /// The paper's example 3. Its example 4 has a line of 50 MW.
    pub const fn paper(design: Scarcity) -> Self {
        Self {
            design,
            slope_b: 0.5,
            slope_d: 0.125,
            intercept: 60.0,
            slope_reserve: 1.0 / 6.0,
            capacity_b_mw: 200.0,
            line_mw: None,
            reactive_mw: None,
        }
    }

    pub fn solve(&self, branch: Branch) -> Result<Expectation, TheoryError> {
        self.validate()?;
        let reactive_mw = self
            .reactive_mw
            .unwrap_or_else(|| self.reactive_equilibrium(branch));
        let curves = self.curves(reactive_mw);
        let mut mean = Expectation::default();
        integrate(branch, &curves, |imbalances, dispatch, weight| {
            mean.add(&self.settle(imbalances, dispatch, reactive_mw), weight);
        });
        // It is the same in every state, and the sum would only add rounding.
        mean.zones.b.reactive_mw = reactive_mw;
        require_finite([mean.zones.b.welfare, mean.zones.d.welfare])?;
        Ok(mean)
    }

    /// The mean of the four branches, each of which bidders know before they bid.
    pub fn solve_tree(&self) -> Result<Expectation, TheoryError> {
        let mut mean = Expectation::default();
        for branch in Branch::ALL {
            mean.add(&self.solve(branch)?, 0.25);
        }
        Ok(mean)
    }

    /// What a MW of zone B with this cost earns in an hour by the better of its proven bid and
    /// reactive balancing (propositions 1 to 4).
    pub fn best_profit(&self, branch: Branch, cost: f64) -> Result<f64, TheoryError> {
        let reactive_mw = self.solve(branch)?.zones.b.reactive_mw;
        let [auction, reactive] = self.margins(branch, reactive_mw, cost);
        Ok(auction.max(reactive))
    }

    fn validate(&self) -> Result<(), TheoryError> {
        require("slope-b", self.slope_b, self.slope_b > 0.0, "above 0")?;
        require("slope-d", self.slope_d, self.slope_d > 0.0, "above 0")?;
        require("intercept", self.intercept, true, "finite")?;
        for (name, value) in [
            ("slope-reserve", self.slope_reserve),
            ("capacity-b-mw", self.capacity_b_mw),
            ("line-mw", self.line_mw.unwrap_or(0.0)),
        ] {
            require(name, value, value >= 0.0, "0 or more")?;
        }
        require(
            "slope-reserve",
            self.slope_reserve,
            self.curves(0.0).slope_b_up > 0.0,
            "below slope-b under adder_brp_bsp, or zone B's offers would not rise with their cost",
        )?;
        let reactive = self.reactive_mw.unwrap_or(0.0);
        let holds = (0.0..=self.capacity_b_mw).contains(&reactive);
        require(
            "reactive-mw",
            reactive,
            holds,
            "from 0 to zone B's capacity",
        )?;
        require(
            "reactive-mw",
            reactive,
            reactive == 0.0 || self.design == Scarcity::AdderBrp,
            "0 under this design: only adder_brp has reactive balancing in equilibrium",
        )
    }

    fn curves(&self, reactive_mw: f64) -> OfferCurves {
        OfferCurves {
            intercept: self.intercept,
            slope_b: self.slope_b,
            slope_b_up: match self.design {
                Scarcity::AdderBrpBsp => self.slope_b - self.slope_reserve,
                _ => self.slope_b,
            },
            slope_d: self.slope_d,
            reactive_mw,
            line_mw: self.line_mw.unwrap_or(f64::INFINITY),
        }
    }

    fn adder(&self, dispatch: &Dispatch, reactive_mw: f64) -> f64 {
        match self.design {
            Scarcity::NoAdder => 0.0,
            _ => self.slope_reserve * (dispatch.activated_mw[0] + reactive_mw).max(0.0),
        }
    }

    /// What a MW of zone B expects from its best bid, and from reactive balancing.
    fn margins(&self, branch: Branch, reactive_mw: f64, cost: f64) -> [f64; 2] {
        let (mut auction, mut reactive) = (0.0, 0.0);
        integrate(branch, &self.curves(reactive_mw), |_, dispatch, weight| {
            let (margin, adder) = (dispatch.price[0] - cost, self.adder(dispatch, reactive_mw));
            reactive += weight * (margin + adder);
            auction += weight
                * match self.design {
                    Scarcity::NoAdder | Scarcity::AdderBrp => margin.max(0.0),
                    Scarcity::AdderBrpBsp => (margin + adder).max(0.0),
                    Scarcity::RtReserve => margin.max(0.0) + adder,
                };
        });
        [auction, reactive]
    }

    /// Proposition 5: the volume at which the last reactive MW is indifferent (101).
    fn reactive_equilibrium(&self, branch: Branch) -> f64 {
        let gains = |mw: f64| {
            let [auction, reactive] = self.margins(branch, mw, self.intercept + self.slope_b * mw);
            reactive > auction + 1e-9
        };
        if self.design != Scarcity::AdderBrp || !gains(0.0) {
            return 0.0;
        }
        let (mut low, mut high) = (0.0, self.capacity_b_mw);
        for _ in 0..32 {
            let middle = (low + high) / 2.0;
            *(if gains(middle) { &mut low } else { &mut high }) = middle;
        }
        high
    }

    fn settle(&self, imbalances: [f64; 2], dispatch: &Dispatch, reactive_mw: f64) -> Expectation {
        let Dispatch {
            activated_mw: [activated_b, activated_d],
            price: [price_b, price_d],
            export_b_mw,
        } = *dispatch;
        let cost = |slope: f64, mw: f64| mw * (self.intercept + slope * mw / 2.0);
        let adder = self.adder(dispatch, reactive_mw);
        let paid_adder_mw = match self.design {
            Scarcity::NoAdder | Scarcity::AdderBrp => reactive_mw,
            Scarcity::AdderBrpBsp => activated_b,
            Scarcity::RtReserve => self.capacity_b_mw,
        };
        let b = ZoneFigures {
            platform_price: price_b,
            adder,
            activated_mw: activated_b,
            activation_cost: cost(self.slope_b, reactive_mw + activated_b.max(0.0))
                + cost(self.slope_b, activated_b.min(0.0)),
            producer_payoff: price_b * (activated_b + reactive_mw) + adder * paid_adder_mw,
            consumer_surplus: -(price_b + adder) * imbalances[0],
            capacity_cost: adder * (imbalances[0] - paid_adder_mw),
            ..ZoneFigures::default()
        };
        let d = ZoneFigures {
            platform_price: price_d,
            activated_mw: activated_d,
            activation_cost: cost(self.slope_d, activated_d),
            producer_payoff: price_d * activated_d,
            consumer_surplus: -price_d * imbalances[1],
            ..ZoneFigures::default()
        };
        Expectation {
            zones: Zones {
                b: b.with_surpluses(),
                d: d.with_surpluses(),
            },
            congestion_rent: export_b_mw * (price_d - price_b),
        }
    }
}

/// Visits pairs of imbalances with their dispatch, and weights that add up to 1.
fn integrate(
    branch: Branch,
    curves: &OfferCurves,
    mut visit: impl FnMut([f64; 2], &Dispatch, f64),
) {
    let [[low_b, high_b], [low_d, high_d]] = branch.imbalances();
    // No cell spans a jump, which would cost the rule its accuracy.
    let [first, second] = curves.jumps().map(|mw| mw.clamp(low_b, high_b));
    for (from, to) in [(low_b, first), (first, second), (second, high_b)] {
        if from == to {
            continue;
        }
        let weight = (to - from) / (high_b - low_b) / (2 * CELLS).pow(2) as f64;
        for b in gauss_nodes(from, to) {
            for d in gauss_nodes(low_d, high_d) {
                visit([b, d], &curves.clear([b, d]), weight);
            }
        }
    }
}

/// The two-point Gauss rule in each cell. It is exact for the quadratics between the kinks.
fn gauss_nodes(from: f64, to: f64) -> impl Iterator<Item = f64> {
    let width = (to - from) / CELLS as f64;
    let offset = 0.5 / 3.0_f64.sqrt();
    (0..CELLS).flat_map(move |cell| {
        [0.5 - offset, 0.5 + offset].map(|within| from + (cell as f64 + within) * width)
    })
}
