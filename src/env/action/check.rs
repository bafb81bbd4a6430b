//! Which actions are refused, and why.

use super::bounds::energy_price_range;
use super::choice::{Action, Choice};
use super::relative;
use crate::env::config::ActionMode;
use crate::env::schedule::Step;
use crate::env::setup::{Player, Setup};
use crate::env::view::View;
use crate::market::{Auction, Direction, Headroom, Unit};
use crate::scenario::Component::{self, EnergyPrice, Price, SelfDispatch, Trade, Volume};

/// An absolute bid may miss its range by this share, since it is rounded to f32.
const TOLERANCE: f64 = 1e-6;

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum ActionError {
    #[error("seat {seat:?}: the action has {found} numbers, but its shape {shape:?} needs {}", shape.iter().product::<usize>())]
    Shape {
        seat: String,
        found: usize,
        shape: Vec<usize>,
    },
    #[error("seat {seat:?}, unit {unit:?}: {cause}")]
    Bid {
        seat: String,
        unit: String,
        cause: String,
    },
}

/// Checks the length of an action for one environment, or for a batch of them.
pub(in crate::env) fn check_shape(
    setup: &Setup,
    player: &Player,
    found: usize,
    batch: Option<usize>,
) -> Result<(), ActionError> {
    if found == batch.unwrap_or(1) * player.action_len() {
        return Ok(());
    }
    let one = [player.units.len(), 2, player.components.len()];
    Err(ActionError::Shape {
        seat: setup.scenario.bidders()[player.bidder].name.clone(),
        found,
        shape: batch.into_iter().chain(one).collect(),
    })
}

/// `choices` are each component's discrete ones.
pub(in crate::env) fn check(
    view: View,
    player: &Player,
    choices: &[u32],
    action: Action,
) -> Result<(), ActionError> {
    let (Some((mode, numbers)), setup) = (action.given(), view.setup) else {
        return Ok(());
    };
    check_shape(setup, player, numbers.len(), None)?;
    let refuse = |at: usize, cause| ActionError::Bid {
        seat: setup.scenario.bidders()[player.bidder].name.clone(),
        unit: setup.scenario.units()[player.units.start + at].name.clone(),
        cause,
    };
    for (at, numbers) in numbers.chunks(2 * choices.len()).enumerate() {
        check_numbers(&player.components, choices, mode, numbers).map_err(|e| refuse(at, e))?;
    }
    if mode != ActionMode::Absolute {
        return Ok(());
    }
    let step = view.next_step();
    for (at, (index, unit)) in setup.units_of(player).enumerate() {
        let choice = Choice::new(setup, player, step.auction, (mode, numbers), at);
        let checked = match step.auction {
            Auction::Fcr => check_fcr(setup, unit, &choice),
            Auction::Capacity => check_capacity(view, player, step, (index, unit), &choice)
                .and_then(|()| check_named_prices(view, unit, &choice)),
            Auction::Energy => {
                let headroom = view.headroom(player, (index, unit));
                check_energy(view, unit, headroom, &choice)
            }
        };
        checked.map_err(|cause| refuse(at, cause))?;
    }
    Ok(())
}

/// `numbers` are one unit's.
fn check_numbers(
    components: &[Component],
    choices: &[u32],
    mode: ActionMode,
    numbers: &[f32],
) -> Result<(), String> {
    for (direction, numbers) in Direction::BOTH.iter().zip(numbers.chunks(choices.len())) {
        for ((component, &choices), &number) in components.iter().zip(choices).zip(numbers) {
            let is_choice = || number.fract() == 0.0 && (0.0..choices as f32).contains(&number);
            let fault = match mode {
                _ if number.is_nan() => String::new(),
                ActionMode::Absolute if number.is_infinite() => ", but must be finite".into(),
                ActionMode::Discrete if !is_choice() => {
                    format!(", but must be a whole number from 0 to {}", choices - 1)
                }
                _ => continue,
            };
            let (direction, component) = (direction.name(), component.name());
            return Err(format!("the {direction} {component} is {number}{fault}"));
        }
    }
    Ok(())
}

/// The downward numbers mean nothing.
fn check_fcr(setup: &Setup, unit: &Unit, choice: &Choice) -> Result<(), String> {
    let (up, rules) = (Direction::Up, setup.settings().fcr.unwrap_or_default());
    volume_within(setup, choice, up, unit.fcr_range_mw(), "MW of FCR")?;
    if choice.get(Volume)[up.index()] > 0.0 {
        within(
            choice,
            Price,
            up,
            [0.0, rules.price_limit_eur_per_mw],
            "€/MW for the block",
        )?;
    }
    Ok(())
}

fn check_capacity(
    view: View,
    player: &Player,
    step: Step,
    (index, unit): (usize, &Unit),
    choice: &Choice,
) -> Result<(), String> {
    let (quarter, fcr_mw) = (step.quarter(), view.fcr_mw(step, index));
    let (rules, actions) = (&view.settings().capacity, &view.settings().actions);
    let (volumes, margins) = (choice.get(Volume), unit.margins(&view.forecast(quarter)));
    for direction in Direction::BOTH {
        let most_mw = unit.capacity_range_mw(fcr_mw)[direction.index()];
        let what = if fcr_mw > 0.0 {
            "MW beside its FCR"
        } else {
            "MW"
        };
        volume_within(view.setup, choice, direction, most_mw, what)?;
        let mw = volumes[direction.index()];
        let cost = relative::capacity_cost(unit, margins, direction, mw);
        let published = view.last_prices(player, quarter)[direction.index()];
        let highest = match actions.absolute_within_relative {
            true => rules.limit(view.setup.price_scale.capacity_price(1.0, cost, published)),
            false => rules.price_limit_eur_per_mw_h,
        };
        if mw > 0.0 {
            within(choice, Price, direction, [0.0, highest], "€/MW/h")?;
        }
    }
    let load = unit.load(volumes, fcr_mw);
    if load > 1.0 + TOLERANCE {
        let [up, down] = volumes.map(|mw| mw as f32);
        let percent = 100.0 * load;
        return Err(format!(
            "{up} MW up and {down} MW down are {percent:.1}% of what the unit can reserve in both directions together"
        ));
    }
    Ok(())
}

fn check_named_prices(view: View, unit: &Unit, choice: &Choice) -> Result<(), String> {
    if !view.setup.is_mixed_price() {
        return Ok(());
    }
    for (direction, cost) in Direction::BOTH
        .into_iter()
        .zip(view.expected_energy_cost(unit))
    {
        if choice.get(Volume)[direction.index()] > 0.0 {
            let range = energy_price_range(view.setup, direction, cost, None);
            within(choice, EnergyPrice, direction, range, "€/MWh")?;
        }
    }
    Ok(())
}

fn check_energy(
    view: View,
    unit: &Unit,
    mut headroom: Headroom,
    choice: &Choice,
) -> Result<(), String> {
    let setup = view.setup;
    choice.dispatch(unit, &mut headroom, &setup.settings().energy);
    for direction in Direction::BOTH {
        let side = direction.index();
        let tradable_mw = unit.storage.as_ref().map_or(0.0, |s| s.power(direction));
        within(choice, Trade, direction, [0.0, tradable_mw], "MW")?;
        let uncommitted = [0.0, headroom.uncommitted_mw[side]];
        within(choice, SelfDispatch, direction, uncommitted, "MW")?;
        volume_within(
            setup,
            choice,
            direction,
            headroom.free_mw[side],
            "MW on top of its award",
        )?;
        if headroom.bound_mw[side] + choice.get(Volume)[side] > 0.0 {
            let range = energy_price_range(
                setup,
                direction,
                headroom.true_cost[side],
                view.energy_anchor(unit),
            );
            within(choice, Price, direction, range, "€/MWh")?;
        }
    }
    Ok(())
}

fn volume_within(
    setup: &Setup,
    choice: &Choice,
    direction: Direction,
    most_mw: f64,
    unit: &str,
) -> Result<(), String> {
    within(choice, Volume, direction, [0.0, most_mw], unit)?;
    let mw = choice.get(Volume)[direction.index()];
    if setup.sizes.is_on_step(mw.max(0.0)) {
        return Ok(());
    }
    let (side, mw, step) = (direction.name(), mw as f32, setup.sizes.step_mw);
    Err(format!(
        "the {side} volume is {mw}, but must be a multiple of {step} MW (bid_step_mw)"
    ))
}

fn within(
    choice: &Choice,
    component: Component,
    direction: Direction,
    [low, high]: [f64; 2],
    unit: &str,
) -> Result<(), String> {
    let value = choice.get(component)[direction.index()];
    // A free range is a difference of larger volumes, and has their rounding.
    let slack = |bound: f64| TOLERANCE * bound.abs().max(100.0);
    if value >= low - slack(low) && value <= high + slack(high) {
        return Ok(());
    }
    let (what, side) = (component.name(), direction.name());
    let [value, low, high] = [value, low, high].map(|number| number as f32);
    Err(format!(
        "the {side} {what} is {value}, but must be from {low} to {high} {unit}"
    ))
}
