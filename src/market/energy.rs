//! The energy auction: each quarter-hour, offers are activated in the imbalance's direction.

use serde::{Deserialize, Serialize};

use super::capacity::mean_price;
use super::effect::{Cause, Facts, when};
use super::{
    Cut, Direction, Ladder, MeritOrder, Offer, Pricing, QUARTER_HOURS, SLICES, Taken, Ties,
    is_default,
};

/// A scenario's `[energy]` table.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct EnergyRules {
    /// How activated energy is paid.
    pub pricing: Pricing,
    /// Whether a unit may offer energy beyond its capacity awards. It needs `standalone` bidding.
    pub second_chance: bool,
    /// Whether a plant that is off, and has a minimum load, may offer energy without an award.
    pub offline_units_bid: bool,
    /// The length of an energy product: 60 or 15.
    pub product_minutes: usize,
    /// The largest price of either sign, in €/MWh.
    pub price_limit_eur_per_mwh: f64,
    pub bidding: Bidding,
    /// Whether built-in bidders bid minus their cost downward when out of the money (Elba 2020,
    /// section 4.3.2).
    pub negative_bids_out_of_the_money: bool,
    /// How long one marginal price holds: a multiple of 15 that divides a day.
    pub pricing_period_minutes: usize,
    pub activation: ActivationRule,
    /// How much better than the day-ahead price pro-rata activation pays, in €/MWh.
    pub regulated_spread_eur_per_mwh: f64,
    /// Whether a quarter-hour's need is cleared in five slices of three minutes, and not once at
    /// its mean.
    #[serde(skip_serializing_if = "is_default")]
    pub slices: bool,
    /// Whether the listed bids are moved to each quarter-hour's observed mean price.
    #[serde(skip_serializing_if = "is_default")]
    pub observed_prices: bool,
    /// Whether a bidder that covers a whole need is still paid the price of the first listed bid,
    /// as on the European platform, where other countries' needs set the price.
    #[serde(skip_serializing_if = "is_default")]
    pub market_sets_price: bool,
}

impl Default for EnergyRules {
    fn default() -> Self {
        Self {
            pricing: Pricing::Marginal,
            second_chance: false,
            offline_units_bid: false,
            product_minutes: 60,
            price_limit_eur_per_mwh: 15_000.0,
            bidding: Bidding::Standalone,
            negative_bids_out_of_the_money: false,
            pricing_period_minutes: 15,
            activation: ActivationRule::MeritOrder,
            regulated_spread_eur_per_mwh: 0.0,
            slices: false,
            observed_prices: false,
            market_sets_price: false,
        }
    }
}

impl EnergyRules {
    pub(crate) fn why_no_effect(&self, key: &str, facts: &Facts) -> Cause {
        let is_pro_rata = self.activation == ActivationRule::ProRata;
        match key {
            "pricing" => when(
                is_pro_rata && !facts.has_neighbour,
                "energy is activated pro rata, at one regulated price (energy.activation)",
            ),
            "regulated_spread_eur_per_mwh" => when(
                !is_pro_rata,
                "energy is not activated pro rata (energy.activation)",
            ),
            "offline_units_bid" => when(
                !self.second_chance && !facts.may_react,
                "plants offer only their awards (energy.second_chance)",
            )
            .or(when(!facts.has_minimum_load, "no plant has a min_load")),
            "negative_bids_out_of_the_money" => when(!facts.has_plant, "there is no plant"),
            _ => None,
        }
    }

    #[inline]
    pub fn limit(&self, price: f64) -> f64 {
        super::clip(
            price,
            -self.price_limit_eur_per_mwh,
            self.price_limit_eur_per_mwh,
        )
    }

    #[inline]
    pub fn product_quarters(&self) -> usize {
        self.product_minutes / 15
    }

    #[inline]
    pub fn product_hours(&self) -> f64 {
        self.product_quarters() as f64 * QUARTER_HOURS
    }

    /// How often a quarter-hour is cleared.
    #[inline]
    pub fn slice_count(&self) -> usize {
        if self.slices { SLICES } else { 1 }
    }

    /// How long each of those clearings holds.
    #[inline]
    pub fn slice_hours(&self) -> f64 {
        if self.slices {
            QUARTER_HOURS / SLICES as f64
        } else {
            QUARTER_HOURS
        }
    }

    /// The cost that stands in for every bid's under pro-rata activation, and the ties to go with
    /// it: a merit order of equal prices, shared by volume, is that rule.
    #[inline]
    pub(crate) fn regulated(
        &self,
        direction: Direction,
        day_ahead_price: f64,
    ) -> Option<(f64, Ties)> {
        let cost =
            self.limit(direction.sign() * day_ahead_price + self.regulated_spread_eur_per_mwh);
        (self.activation == ActivationRule::ProRata).then_some((cost, Ties::ProRata))
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum ActivationRule {
    /// The offers that cost the operator least are activated first.
    #[default]
    MeritOrder,
    /// Every offer gives the same share, at a regulated price (Cartuyvels et al. 2025, table 1).
    ProRata,
}

/// When energy bids are made.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Bidding {
    /// For each product, 25 minutes before it starts.
    Standalone,
    /// For the whole day, at the capacity gate closure.
    WithCapacity,
}

/// What became of one unit's energy bid in one direction, over one product.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Activation {
    /// Awarded and free capacity together.
    pub offered_mw: f64,
    pub bid_price: f64,
    pub true_cost: f64,
    /// What was delivered.
    pub activated_mwh: f64,
    /// From the operator to the bidder, so usually negative downward.
    pub payment_eur: f64,
    /// Awarded capacity that a storage unit could not sustain, and so did not offer.
    pub cut_mw: f64,
}

impl Activation {
    #[inline]
    pub fn offer(&self, unit: usize, direction: Direction) -> Offer {
        Offer {
            unit,
            cost: direction.sign() * self.bid_price,
            mw: self.offered_mw,
        }
    }

    /// The mean price, or 0 without an activation.
    pub fn paid_price(&self, direction: Direction) -> f64 {
        mean_price(direction.sign() * self.payment_eur, self.activated_mwh)
    }

    #[inline]
    pub fn profit_eur(&self, direction: Direction) -> f64 {
        self.payment_eur - direction.sign() * self.true_cost * self.activated_mwh
    }
}

/// One quarter-hour's clearing. Without netting, a quarter-hour has one for each direction.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Quarter {
    pub imbalance_mw: f64,
    pub direction: Option<Direction>,
    pub activated_mw: f64,
    pub unserved_mw: f64,
    /// The price of the last activated bid, or 0 if there is none.
    pub price: f64,
    pub cost_eur: f64,
    /// The listed bids' part of the activation, and of its cost.
    pub listed_mw: f64,
    pub listed_eur: f64,
}

/// What a rise of a pricing period's price adds to the payments for its earlier energy.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct TopUps {
    pub all_eur: f64,
    /// The listed bids' part of it.
    pub listed_eur: f64,
}

impl Quarter {
    /// One in which nothing is activated.
    #[inline]
    pub(crate) fn idle(imbalance_mw: f64) -> Self {
        Self {
            imbalance_mw,
            ..Self::default()
        }
    }

    /// Of its direction, or 0 without one.
    #[inline(always)]
    pub fn sign(&self) -> f64 {
        static SIGNS: [f64; 3] = [1.0, -1.0, 0.0];
        SIGNS[self.direction.map_or(2, Direction::index)]
    }

    /// What the operator paid for each MWh, or was paid downward. Without an activation it is 0.
    #[inline]
    pub fn mean_price(&self) -> f64 {
        mean_price(
            self.sign() * self.cost_eur,
            self.activated_mw * QUARTER_HOURS,
        )
    }

    /// What the merit order in an imbalance's direction gives to it, before anything is paid.
    #[inline(always)]
    pub(crate) fn cut(imbalance_mw: f64, orders: &[MeritOrder; 2]) -> (Self, Cut) {
        let Some(direction) = Direction::of_imbalance(imbalance_mw) else {
            return (Self::idle(imbalance_mw), Cut::default());
        };
        let cut = orders[direction.index()].cut(imbalance_mw.abs());
        let quarter = Self {
            imbalance_mw,
            direction: Some(direction),
            activated_mw: imbalance_mw.abs() - cut.missing_mw,
            unserved_mw: cut.missing_mw,
            price: direction.sign() * cut.marginal_cost + 0.0,
            ..Self::default()
        };
        (quarter, cut)
    }

    /// The same for a merit order beside listed bids, which it pays for `hours`.
    #[inline(always)]
    pub(crate) fn cut_beside(
        (imbalance_mw, direction): (f64, Direction),
        order: &MeritOrder,
        (ladder, pricing): (Ladder, Pricing),
        hours: f64,
    ) -> (Self, Cut) {
        let (listed, cut) = ladder.share(imbalance_mw.abs(), order, pricing);
        let mut quarter = Self {
            imbalance_mw,
            direction: Some(direction),
            activated_mw: imbalance_mw.abs() - cut.missing_mw,
            unserved_mw: cut.missing_mw,
            price: direction.sign() * listed.marginal_cost + 0.0,
            ..Self::default()
        };
        quarter.pay_listed(listed, hours);
        (quarter, cut)
    }

    /// Sets the listed bids' part, before any other bid is paid.
    #[inline]
    pub(crate) fn pay_listed(&mut self, listed: Taken, hours: f64) {
        (self.listed_mw, self.listed_eur) = (listed.mw, listed.eur_per_h * hours);
        self.cost_eur = self.listed_eur;
    }

    #[inline]
    pub(crate) fn top_up(&mut self, top_ups: TopUps) {
        self.cost_eur += top_ups.all_eur;
        self.listed_eur += top_ups.listed_eur;
    }

    /// Takes in one of its slices. Its price becomes their mean by volume.
    #[inline]
    pub(crate) fn add_slice(&mut self, slice: &Self) {
        const SHARE: f64 = 1.0 / SLICES as f64;
        let (before_mw, mw) = (self.activated_mw, SHARE * slice.activated_mw);
        self.direction = slice.direction;
        self.imbalance_mw += SHARE * slice.imbalance_mw;
        self.activated_mw += mw;
        self.unserved_mw += SHARE * slice.unserved_mw;
        self.price = mean_price(before_mw * self.price + mw * slice.price, self.activated_mw);
        self.cost_eur += slice.cost_eur;
        self.listed_mw += SHARE * slice.listed_mw;
        self.listed_eur += slice.listed_eur;
    }

    /// Pays the accepted offers for `hours`: it adds to their `activations`, and to its own cost.
    #[inline(always)]
    pub(crate) fn pay(
        &mut self,
        pricing: Pricing,
        orders: &[MeritOrder; 2],
        (cut, hours): (Cut, f64),
        activations: &mut [[Activation; 2]],
    ) {
        let side = self.direction.map_or(0, Direction::index);
        for (offer, mw) in orders[side].accepted(cut) {
            let activation = &mut activations[offer.unit][side];
            let mwh = mw * hours;
            let payment = mwh * pricing.paid(offer.cost, cut.marginal_cost);
            activation.activated_mwh += mwh;
            activation.payment_eur += payment;
            self.cost_eur += payment;
        }
    }

    /// Adds to each direction's activated MWh and their value.
    #[inline]
    pub(crate) fn add_to(&self, activated: &mut [[f64; 2]; 2]) {
        if let Some(direction) = self.direction {
            let [mwh, value] = &mut activated[direction.index()];
            *mwh += self.activated_mw * QUARTER_HOURS;
            *value += direction.sign() * self.cost_eur;
        }
    }

    /// Takes back an activation that was not delivered. `cost` is what each MWh was to be paid.
    pub(crate) fn revoke(
        &mut self,
        (mw, hours): (f64, f64),
        cost: f64,
        activation: &mut Activation,
    ) {
        let mwh = mw * hours;
        activation.activated_mwh -= mwh;
        activation.payment_eur -= mwh * cost;
        self.activated_mw -= mw;
        self.unserved_mw += mw;
        self.cost_eur -= mwh * cost;
    }
}
