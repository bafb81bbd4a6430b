//! What settings must hold beyond their types.

use std::collections::HashSet;

use super::actions::Component;
use super::checks::{Checked, LARGE, SMALL, one_of, require, within};
use super::error::Fault;
use super::listed;
use super::settings::{BidderSettings, Settings, UnitSettings};
use super::{cross_market, design_checks};
use crate::bidders::Strategy;
use crate::market::{Auction, Bidding};

const MAX_DAYS: u32 = 36_500;
const MAX_UNITS: usize = 10_000;
const MAX_GRID: usize = 1_000;
const MAX_NAME_CHARS: usize = 100;

pub(super) fn validate(settings: &Settings) -> Checked {
    within("days", settings.days, 1..=MAX_DAYS)?;
    within("forecast_margin", settings.forecast_margin, -10.0..=10.0)?;
    within("min_bid_mw", settings.min_bid_mw, 0.0..=LARGE)?;
    within("bid_step_mw", settings.bid_step_mw, 0.0..=LARGE)?;
    require(
        "bid_step_mw",
        settings.bid_step_mw == 0.0 || settings.bid_step_mw >= SMALL,
        &format!("must be 0 or at least {SMALL}"),
    )?;
    within("reward_scale", settings.reward_scale, 1e-12..=LARGE)?;
    one_of("day_ahead_minutes", settings.day_ahead_minutes, &[15, 60])?;
    markets(settings)?;
    actions(settings)?;

    require(
        "bidders",
        !settings.bidders.is_empty(),
        "add at least one [[bidders]] table",
    )?;
    let units = settings
        .bidders
        .iter()
        .map(BidderSettings::unit_count)
        .fold(0, usize::saturating_add);
    let message = format!("have {units} units, and the limit is {MAX_UNITS}");
    require("bidders", units <= MAX_UNITS, &message)?;
    let mut names = HashSet::new();
    for (index, entry) in settings.bidders.iter().enumerate() {
        name(&entry.name, &mut names)
            .and_then(|()| bidder(entry, settings))
            .map_err(|fault| fault.inside("bidders", index))?;
    }
    design_checks::validate(settings)?;
    listed::validate(settings)?;
    cross_market::validate(settings)
}

fn markets(settings: &Settings) -> Checked {
    let Settings {
        capacity,
        energy,
        storage,
        ..
    } = settings;
    for (key, value) in [
        ("capacity.demand_up_mw", capacity.demand_up_mw),
        ("capacity.demand_down_mw", capacity.demand_down_mw),
        ("storage.spread_eur_per_mwh", storage.spread_eur_per_mwh),
        (
            "storage.unavailable_penalty_eur_per_mw_h",
            storage.unavailable_penalty_eur_per_mw_h,
        ),
        (
            "storage.undelivered_penalty_eur_per_mwh",
            storage.undelivered_penalty_eur_per_mwh,
        ),
    ] {
        within(key, value, 0.0..=LARGE)?;
    }
    within(
        "capacity.price_limit_eur_per_mw_h",
        capacity.price_limit_eur_per_mw_h,
        SMALL..=LARGE,
    )?;
    within("capacity.held_share", capacity.held_share, 0.0..=0.5)?;
    one_of(
        "capacity.product_hours",
        capacity.product_hours,
        &[1, 2, 3, 4, 6, 8, 12, 24],
    )?;
    within(
        "energy.price_limit_eur_per_mwh",
        energy.price_limit_eur_per_mwh,
        SMALL..=LARGE,
    )?;
    one_of("energy.product_minutes", energy.product_minutes, &[15, 60])?;
    within(
        "storage.endurance_hours",
        storage.endurance_hours,
        0.01..=24.0,
    )?;
    require(
        "energy.product_minutes",
        energy.product_minutes <= settings.day_ahead_minutes as usize,
        "cannot be longer than day_ahead_minutes, since a product has one day-ahead price",
    )?;
    require(
        "energy.second_chance",
        !energy.second_chance || energy.bidding == Bidding::Standalone,
        "needs energy.bidding = \"standalone\": what a unit could add to its award is unknown a day ahead",
    )
}

fn actions(settings: &Settings) -> Checked {
    let actions = &settings.actions;
    within("actions.span", actions.span, 0.0..=LARGE)?;
    for market in Auction::ALL {
        let grids = actions.grids(market);
        for component in Component::ALL {
            let Some(grid) = grids.get(component) else {
                continue;
            };
            let key = &format!("actions.{market}_grid.{}", component.name());
            let message = format!("must have 1 to {MAX_GRID} values, but has {}", grid.len());
            require(key, (1..=MAX_GRID).contains(&grid.len()), &message)?;
            grid.values()
                .into_iter()
                .try_for_each(|value| within(key, value, -1.0..=1.0))?;
        }
    }
    Ok(())
}

fn name<'a>(name: &'a str, taken: &mut HashSet<&'a str>) -> Checked {
    let fits = !name.trim().is_empty() && name.chars().count() <= MAX_NAME_CHARS;
    require(
        "name",
        fits,
        &format!("must have 1 to {MAX_NAME_CHARS} characters"),
    )?;
    require(
        "name",
        !name.contains(char::is_control),
        "must have no control characters",
    )?;
    require(
        "name",
        taken.insert(name),
        &format!("{name:?} is used twice"),
    )
}

fn bidder(bidder: &BidderSettings, settings: &Settings) -> Checked {
    match bidder.capacity_price_eur_per_mw_h {
        Some(price) => within("capacity_price_eur_per_mw_h", price, 0.0..=LARGE)?,
        None => require(
            "strategy",
            bidder.strategy != Strategy::Fixed,
            "\"fixed\" needs the bidder's capacity_price_eur_per_mw_h",
        )?,
    }
    let [low, high] = bidder.availability;
    within("availability", low, 0.0..=1.0)?;
    within("availability", high, low..=1.0)?;
    require(
        "units",
        !bidder.units.is_empty() || bidder.curve.is_some() || bidder.strategy == Strategy::Listed,
        "must list at least one unit, unless there is a curve",
    )?;
    design_checks::curve(bidder, settings)?;
    let mut names = HashSet::new();
    for (index, entry) in bidder.units.iter().enumerate() {
        name(&entry.name, &mut names)
            .and_then(|()| unit(entry, bidder.strategy, settings))
            .map_err(|fault| fault.inside("units", index))?;
    }
    Ok(())
}

fn unit(unit: &UnitSettings, strategy: Strategy, settings: &Settings) -> Checked {
    within("capacity_mw", unit.capacity_mw, SMALL..=LARGE)?;
    within("min_load", unit.min_load, 0.0..=0.999)?;
    within(
        "reservation_cost_eur_per_h",
        unit.reservation_cost_eur_per_h,
        0.0..=LARGE,
    )?;
    let Some(storage) = &unit.storage else {
        let Some(cost) = unit.cost_eur_per_mwh else {
            return Err(Fault::new(
                "cost_eur_per_mwh",
                "is missing; only storage has none",
            ));
        };
        within("cost_eur_per_mwh", cost, -LARGE..=LARGE)?;
        let holds = !settings.capacity.auction && unit.prequalified;
        return require(
            "min_load",
            !holds || unit.min_load + 2.0 * settings.capacity.held_share <= 1.0,
            "leaves no room for capacity.held_share in both directions",
        );
    };
    require(
        "cost_eur_per_mwh",
        unit.cost_eur_per_mwh.is_none(),
        "does not apply to storage; set storage.wear_eur_per_mwh",
    )?;
    require(
        "min_load",
        unit.min_load == 0.0,
        "does not apply to storage",
    )?;
    require(
        "storage",
        strategy != Strategy::Voluntary,
        "cannot belong to a voluntary bidder; set prequalified = false for the same effect",
    )?;
    require(
        "storage",
        settings.energy.bidding == Bidding::Standalone,
        "needs energy.bidding = \"standalone\": the state of charge is unknown a day ahead",
    )?;
    within("storage.energy_mwh", storage.energy_mwh, SMALL..=LARGE)?;
    if let Some(mw) = storage.charge_mw {
        within("storage.charge_mw", mw, SMALL..=LARGE)?;
    }
    within("storage.efficiency", storage.efficiency, 0.01..=1.0)?;
    within(
        "storage.wear_eur_per_mwh",
        storage.wear_eur_per_mwh,
        0.0..=LARGE,
    )?;
    let (low, high) = (storage.min_charge_share, storage.max_charge_share);
    within("storage.min_charge_share", low, 0.0..=1.0)?;
    within("storage.max_charge_share", high, 0.0..=1.0)?;
    let message = format!("must be above min_charge_share, which is {low}");
    require("storage.max_charge_share", high - low >= SMALL, &message)?;
    within(
        "storage.initial_charge_share",
        storage.initial_charge_share,
        low..=high,
    )?;
    within(
        "storage.cycle_carry_days",
        storage.cycle_carry_days,
        0..=MAX_DAYS,
    )?;
    within(
        "storage.cycles_per_day",
        storage.cycles_per_day.unwrap_or(1.0),
        0.0..=LARGE,
    )
}
