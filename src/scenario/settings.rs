//! A scenario file, key by key.

use serde::{Deserialize, Serialize};

use super::actions::ActionRules;
use super::neighbour::NeighbourSettings;
use crate::bidders::Strategy;
use crate::market::effect::{Cause, Facts, when};
use crate::market::{
    Accounting, ActivationRule, Auction, BidSizes, ByAuction, CapacityRules, EnergyRules, FcrRules,
    Gates, ImbalanceRules, IntradayRules, Location, Profit, Scarcity, ScarcityRules, StorageRules,
    Ties, TradingCost, is_default,
};
use crate::series::{self, Reads};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Settings {
    /// The length of an episode.
    pub days: u32,
    pub ties: Ties,
    pub accounting: Accounting,
    /// The standard deviations that the price forecast is lowered by.
    pub forecast_margin: f64,
    /// Smaller capacity offers and free energy offers are dropped.
    pub min_bid_mw: f64,
    /// Offers are rounded down to a multiple of this, unless it is 0.
    #[serde(skip_serializing_if = "is_default")]
    pub bid_step_mw: f64,
    /// When the reserves are bid for and cleared.
    #[serde(skip_serializing_if = "is_default")]
    pub gates: Gates,
    /// How long a day-ahead price holds: 60, or 15 with 15-minute energy products.
    pub day_ahead_minutes: u32,
    /// The reward for one euro of profit.
    pub reward_scale: f64,
    pub capacity: CapacityRules,
    pub energy: EnergyRules,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub fcr: Option<FcrRules>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub intraday: Option<IntradayRules>,
    pub scarcity: ScarcityRules,
    pub imbalance: ImbalanceRules,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub neighbour: Option<NeighbourSettings>,
    pub storage: StorageRules,
    pub actions: ActionRules,
    pub series: series::Settings,
    pub bidders: Vec<BidderSettings>,
}

impl Settings {
    pub(super) fn has(&self, strategy: Strategy) -> bool {
        self.bidders
            .iter()
            .any(|bidder| bidder.strategy == strategy)
    }

    /// The auctions that take bids.
    pub fn auctions(&self) -> impl Iterator<Item = Auction> + use<> {
        let is_held = ByAuction::from_fn(|auction| match auction {
            Auction::Capacity => self.capacity.auction,
            Auction::Energy => true,
            Auction::Fcr => self.fcr.is_some(),
        });
        Auction::ALL.into_iter().filter(move |&it| is_held[it])
    }

    /// The auctions that results are given for. Capacity is among them even where it is held
    /// without an auction.
    pub fn reported_auctions(&self) -> impl Iterator<Item = Auction> + use<> {
        let further = self.auctions().filter(|it| !Auction::AFRR.contains(it));
        Auction::AFRR.into_iter().chain(further)
    }

    /// The names of the parts that a profit has here, which are the first of [`Profit::PARTS`].
    pub fn profit_parts(&self) -> &'static [&'static str] {
        &Profit::PARTS[..Profit::PARTS.len() - usize::from(self.fcr.is_none())]
    }

    /// The series that the rules read beside the prices and the imbalance.
    pub(crate) fn reads(&self) -> Reads {
        Reads {
            intraday: self.intraday.is_some(),
            energy_prices: self.energy.observed_prices,
            fcr: self.fcr.is_some(),
            slices: self.energy.slices,
            features: self.gates == Gates::Real,
        }
    }

    pub fn bid_sizes(&self) -> BidSizes {
        BidSizes {
            min_mw: self.min_bid_mw,
            step_mw: self.bid_step_mw,
        }
    }

    pub fn trading_cost(&self) -> TradingCost {
        TradingCost {
            spread: self.storage.spread_eur_per_mwh,
            impact: self.intraday.map_or(0.0, |it| it.impact_eur_per_mwh_per_mw),
        }
    }

    /// Whether money moves beside the two auctions' own payments, so that each quarter-hour has a
    /// settlement.
    pub fn has_settlement(&self) -> bool {
        let mut units = self.bidders.iter().flat_map(BidderSettings::all_units);
        self.capacity.energy_weight > 0.0
            || self.energy.pricing_period_minutes > 15
            || self.energy.activation != ActivationRule::MeritOrder
            || self.neighbour.is_some()
            || self.scarcity.design != Scarcity::NoAdder
            || self.imbalance != ImbalanceRules::default()
            || units.any(|unit| unit.reservation_cost_eur_per_h > 0.0)
    }
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            days: 365,
            ties: Ties::default(),
            accounting: Accounting::default(),
            forecast_margin: 0.0,
            min_bid_mw: 1.0,
            bid_step_mw: 0.0,
            gates: Gates::default(),
            day_ahead_minutes: 60,
            reward_scale: 1.0,
            capacity: CapacityRules::default(),
            energy: EnergyRules::default(),
            fcr: None,
            intraday: None,
            scarcity: ScarcityRules::default(),
            imbalance: ImbalanceRules::default(),
            neighbour: None,
            storage: StorageRules::default(),
            actions: ActionRules::default(),
            series: series::Settings::default(),
            bidders: Vec::new(),
        }
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct BidderSettings {
    /// Names the bidder in results and overrides.
    pub name: String,
    /// How it bids. For a seat, this is its autopilot.
    #[serde(default)]
    pub strategy: Strategy,
    /// Whether a learner takes this bidder's place.
    #[serde(default)]
    pub seat: bool,
    /// The zone that it is in. The home zone's bidders must be listed first.
    #[serde(default)]
    pub zone: Location,
    /// What the `fixed` strategy bids, in €/MW/h.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub capacity_price_eur_per_mw_h: Option<f64>,
    /// The shares of their size between which a `voluntary` bidder's units are available.
    #[serde(default = "availability")]
    pub availability: [f64; 2],
    #[serde(skip_serializing_if = "Option::is_none")]
    pub curve: Option<CurveSettings>,
    #[serde(default)]
    pub units: Vec<UnitSettings>,
}

impl BidderSettings {
    pub(super) fn why_no_effect(
        &self,
        key: &[&str],
        capacity: &CapacityRules,
        facts: &Facts,
    ) -> Cause {
        let is_voluntary = self.strategy == Strategy::Voluntary;
        match key {
            ["capacity_price_eur_per_mw_h"] => {
                let sells = self.units.iter().any(|unit| unit.prequalified)
                    || self.curve.as_ref().is_some_and(|curve| curve.prequalified);
                when(
                    self.strategy != Strategy::Fixed,
                    "only the strategy fixed bids a set price",
                )
                .or(facts.no_auction())
                .or(when(!sells, "none of the bidder's units is prequalified"))
            }
            ["availability"] => when(
                !is_voluntary,
                "only the strategy voluntary has a varying availability",
            ),
            ["units", _, "prequalified"] | ["curve", "prequalified"] => {
                when(is_voluntary, "the strategy voluntary sells no capacity").or(when(
                    !capacity.is_held(),
                    "no capacity is auctioned or held",
                ))
            }
            ["units", index, "storage", "cycle_carry_days"] => {
                let storage = self
                    .units
                    .get(index.parse::<usize>().ok()?)?
                    .storage
                    .as_ref()?;
                when(
                    storage.cycles_per_day.is_none(),
                    "the unit has no cycles_per_day",
                )
            }
            _ => None,
        }
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct UnitSettings {
    /// Names the unit in features, results and overrides.
    pub name: String,
    /// A plant's greatest output, or the power that a battery discharges with.
    pub capacity_mw: f64,
    /// A plant's variable cost, such as fuel. Storage has none.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub cost_eur_per_mwh: Option<f64>,
    /// A plant's least output while it runs, as a share of `capacity_mw`.
    #[serde(default)]
    pub min_load: f64,
    /// Whether it may sell capacity (Ehrhart and Ocker, section 6.1).
    #[serde(default = "yes")]
    pub prequalified: bool,
    /// What it costs to stand by (Cartuyvels et al., section 4).
    #[serde(default)]
    pub reservation_cost_eur_per_h: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub storage: Option<StorageSettings>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct StorageSettings {
    /// The energy that the store holds when it is full.
    pub energy_mwh: f64,
    /// The power that it charges with, where that is not the unit's `capacity_mw`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub charge_mw: Option<f64>,
    /// The round-trip efficiency. Charging and discharging each have its square root.
    pub efficiency: f64,
    /// The cost of wear, for each MWh discharged.
    #[serde(default)]
    pub wear_eur_per_mwh: f64,
    /// The state of charge at an episode's start, as a share of `energy_mwh`.
    #[serde(default = "half")]
    pub initial_charge_share: f64,
    /// The window that the state of charge stays in, as shares of `energy_mwh`.
    #[serde(default, skip_serializing_if = "is_default")]
    pub min_charge_share: f64,
    #[serde(default = "whole", skip_serializing_if = "is_whole")]
    pub max_charge_share: f64,
    /// A hard limit: each midnight lets so many times `energy_mwh` leave the store.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub cycles_per_day: Option<f64>,
    /// How many days the unused part of a day's cycles is kept.
    #[serde(default, skip_serializing_if = "is_default")]
    pub cycle_carry_days: u32,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct CurveSettings {
    /// The number of equal plants.
    pub plants: usize,
    /// The size of all plants together.
    pub capacity_mw: f64,
    /// The lowest and the highest cost. The plants are spread evenly between them, each with the
    /// cost at the middle of its part.
    pub cost_eur_per_mwh: [f64; 2],
    /// Each plant's least output while it runs, as a share of its size.
    #[serde(default)]
    pub min_load: f64,
    /// Whether the plants may sell capacity.
    #[serde(default = "yes")]
    pub prequalified: bool,
    /// What standing by costs, for each MW of a plant's size.
    #[serde(default)]
    pub reservation_cost_eur_per_mw_h: f64,
}

pub(super) fn availability() -> [f64; 2] {
    [0.5, 0.9]
}

fn yes() -> bool {
    true
}

fn half() -> f64 {
    0.5
}

fn whole() -> f64 {
    1.0
}

fn is_whole(share: &f64) -> bool {
    *share == whole()
}
