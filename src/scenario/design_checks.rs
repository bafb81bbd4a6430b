//! What the settings of the further market designs must hold.

use super::checks::{Checked, LARGE, SMALL, require, within};
use super::error::Fault;
use super::settings::{BidderSettings, Settings};
use crate::bidders::Strategy;
use crate::market::{ActivationRule, Bidding, ImbalanceRules, Location, Pricing, ScarcityRules};

/// The search for the fringe's equilibrium takes time for each unit.
const MAX_UNITS_WITH_FRINGE: usize = 2_000;

pub(super) fn validate(settings: &Settings) -> Checked {
    let Settings {
        capacity, energy, ..
    } = settings;
    within("capacity.energy_weight", capacity.energy_weight, 0.0..=1.0)?;
    let is_scored = capacity.energy_weight == 0.0 || capacity.auction;
    require(
        "capacity.energy_weight",
        is_scored,
        "needs capacity.auction = true",
    )?;
    within(
        "energy.regulated_spread_eur_per_mwh",
        energy.regulated_spread_eur_per_mwh,
        0.0..=LARGE,
    )?;
    let (key, minutes) = (
        "energy.pricing_period_minutes",
        energy.pricing_period_minutes,
    );
    let message = format!("must be a multiple of 15 that divides a day of 1440, but is {minutes}");
    require(
        key,
        minutes.is_multiple_of(15) && 1440_usize.is_multiple_of(minutes),
        &message,
    )?;
    let is_marginal =
        energy.pricing == Pricing::Marginal && energy.activation == ActivationRule::MeritOrder;
    require(
        key,
        minutes == 15 || is_marginal,
        "needs a merit order with marginal pricing",
    )?;
    zone("", &settings.scarcity, &settings.imbalance, settings)?;
    neighbour(settings)?;

    let has_fringe = settings
        .bidders
        .iter()
        .any(|bidder| bidder.strategy == Strategy::Fringe);
    let units: usize = settings
        .bidders
        .iter()
        .map(BidderSettings::unit_count)
        .sum();
    let message =
        format!("have {units} units, and with a fringe the limit is {MAX_UNITS_WITH_FRINGE}");
    require(
        "bidders",
        !has_fringe || units <= MAX_UNITS_WITH_FRINGE,
        &message,
    )?;
    let mut last = Location::Home;
    for (index, bidder) in settings.bidders.iter().enumerate() {
        let exists = bidder.zone == Location::Home || settings.neighbour.is_some();
        require("zone", exists, "needs a [neighbour] table")
            .and_then(|()| require("zone", bidder.zone >= last, "list home's bidders first"))
            .map_err(|fault| fault.inside("bidders", index))?;
        last = bidder.zone;
    }
    Ok(())
}

fn neighbour(settings: &Settings) -> Checked {
    let Some(neighbour) = &settings.neighbour else {
        return Ok(());
    };
    for (key, value, most) in [
        ("neighbour.line_mw", neighbour.line_mw, LARGE),
        (
            "neighbour.capacity.demand_up_mw",
            neighbour.capacity.demand_up_mw,
            LARGE,
        ),
        (
            "neighbour.capacity.demand_down_mw",
            neighbour.capacity.demand_down_mw,
            LARGE,
        ),
        ("neighbour.imbalance_scale", neighbour.imbalance_scale, 1e3),
    ] {
        within(key, value.unwrap_or(0.0), 0.0..=most)?;
    }
    zone(
        "neighbour.",
        &neighbour.scarcity,
        &neighbour.imbalance,
        settings,
    )
}

fn zone(
    prefix: &str,
    scarcity: &ScarcityRules,
    imbalance: &ImbalanceRules,
    settings: &Settings,
) -> Checked {
    let key = |name: &str| format!("{prefix}{name}");
    within(&key("scarcity.slope"), scarcity.slope, 0.0..=1e3)?;
    within(
        &key("imbalance.dual_penalty"),
        imbalance.dual_penalty,
        0.0..=1.0,
    )?;
    require(
        &key("imbalance.reactive"),
        !imbalance.reactive || settings.energy.bidding == Bidding::Standalone,
        "needs energy.bidding = \"standalone\": the uncommitted range is unknown a day ahead",
    )?;
    if let Some(mw) = imbalance.fringe_reactive_mw {
        let name = &key("imbalance.fringe_reactive_mw");
        within(name, mw, 0.0..=LARGE)?;
        require(name, imbalance.reactive, "needs reactive = true")?;
    }
    let Some([low, high]) = imbalance.uniform_mw else {
        return require(
            &key("imbalance.lattice"),
            !imbalance.lattice,
            "needs uniform_mw",
        );
    };
    within(&key("imbalance.uniform_mw"), low, -LARGE..=LARGE)?;
    within(&key("imbalance.uniform_mw"), high, low..=LARGE)
}

/// Holds a curve to what its plants must hold, under the curve's own keys.
pub(super) fn curve(bidder: &BidderSettings, settings: &Settings) -> Checked {
    let Some(curve) = &bidder.curve else {
        return Ok(());
    };
    require("curve.plants", curve.plants > 0, "must be 1 or more")?;
    within(
        "curve.capacity_mw",
        curve.capacity_mw,
        SMALL * curve.plants as f64..=LARGE,
    )?;
    for cost in curve.cost_eur_per_mwh {
        within("curve.cost_eur_per_mwh", cost, -LARGE..=LARGE)?;
    }
    let held_share = if settings.capacity.auction {
        0.0
    } else {
        settings.capacity.held_share
    };
    within(
        "curve.min_load",
        curve.min_load,
        0.0..=(1.0 - 2.0 * held_share).min(0.999),
    )?;
    let key = "curve.reservation_cost_eur_per_mw_h";
    within(key, curve.reservation_cost_eur_per_mw_h, 0.0..=LARGE)?;
    let mut plants = bidder.all_units().skip(bidder.units.len());
    let listed: std::collections::HashSet<&str> = bidder.units.iter().map(|u| &*u.name).collect();
    match plants.find(|plant| listed.contains(&*plant.name)) {
        Some(plant) => Err(Fault::new(
            "curve",
            format!("names a plant {:?}, as units does", plant.name),
        )),
        None => Ok(()),
    }
}
