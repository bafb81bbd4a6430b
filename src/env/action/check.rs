//! Which actions are refused, and why.

use super::Choice;
use super::relative;
use crate::env::room::Room;
use crate::env::{Action, ActionMode, Component, Episode, Game, Seat, StepKind};
use crate::market::{Direction, Margins, Unit};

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

impl Seat {
    /// Checks the length of an action for one environment, or for a batch of them.
    pub(in crate::env) fn check_shape(
        &self,
        found: usize,
        batch: Option<usize>,
    ) -> Result<(), ActionError> {
        if found == batch.unwrap_or(1) * self.action_len() {
            return Ok(());
        }
        let shape = batch
            .into_iter()
            .chain([self.units.len(), 2, self.components.len()])
            .collect();
        Err(ActionError::Shape {
            seat: self.name.clone(),
            found,
            shape,
        })
    }

    fn refuse(&self, unit: usize, cause: String) -> ActionError {
        ActionError::Bid {
            seat: self.name.clone(),
            unit: self.units[unit].clone(),
            cause,
        }
    }

    fn check_numbers(&self, mode: ActionMode, numbers: &[f32]) -> Result<(), ActionError> {
        let width = self.components.len();
        for (index, &number) in numbers.iter().enumerate() {
            let choices = self.choices[index % width];
            let is_choice = || number.fract() == 0.0 && (0.0..choices as f32).contains(&number);
            let fault = match mode {
                _ if number.is_nan() => String::new(),
                ActionMode::Absolute if number.is_infinite() => ", but must be finite".into(),
                ActionMode::Discrete if !is_choice() => {
                    format!(", but must be a whole number from 0 to {}", choices - 1)
                }
                _ => continue,
            };
            let direction = Direction::BOTH[index / width % 2].name();
            let component = self.components[index % width].name();
            let cause = format!("the {direction} {component} is {number}{fault}");
            return Err(self.refuse(index / width / 2, cause));
        }
        Ok(())
    }
}

impl Game {
    /// Whether [`Game::step`] may be given this action.
    pub fn check(&self, episode: &Episode, seat: usize, action: Action) -> Result<(), ActionError> {
        let (Some((mode, numbers)), seat) = (action.given(), &self.seats[seat]) else {
            return Ok(());
        };
        seat.check_shape(numbers.len(), None)?;
        seat.check_numbers(mode, numbers)?;
        if mode != ActionMode::Absolute {
            return Ok(());
        }
        let kind = self.next(episode);
        let forecast = self.forecast(episode, self.next_quarter(episode));
        for (at, (index, unit)) in self.units_of(seat.bidder).enumerate() {
            let choice = self.choice(seat.bidder, kind, (mode, numbers), at);
            let checked = match kind {
                StepKind::Capacity => self
                    .check_capacity(unit, unit.margins(&forecast), &choice)
                    .and_then(|()| self.check_named_prices(episode, unit, &choice)),
                StepKind::Energy => {
                    self.check_energy(episode, unit, self.room(episode, index, unit), &choice)
                }
            };
            checked.map_err(|cause| seat.refuse(at, cause))?;
        }
        Ok(())
    }

    fn check_capacity(&self, unit: &Unit, margins: Margins, choice: &Choice) -> Result<(), String> {
        let (rules, actions) = (&self.settings().capacity, &self.settings().actions);
        let volumes = choice.get(Component::Volume);
        for direction in Direction::BOTH {
            let range = [0.0, unit.capacity_range_mw(direction)];
            within(choice, Component::Volume, direction, range, "MW")?;
            let mw = volumes[direction.index()];
            let cost = relative::capacity_cost(unit, margins, direction, mw);
            let highest = match actions.absolute_within_relative {
                true => rules.limit(relative::capacity_price(1.0, cost, actions.span)),
                false => rules.price_limit_eur_per_mw_h,
            };
            if mw > 0.0 {
                within(
                    choice,
                    Component::Price,
                    direction,
                    [0.0, highest],
                    "€/MW/h",
                )?;
            }
        }
        let load = unit.load(volumes);
        if load > 1.0 + TOLERANCE {
            let [up, down] = volumes.map(|mw| mw as f32);
            let percent = 100.0 * load;
            return Err(format!(
                "{up} MW up and {down} MW down are {percent:.1}% of what it can hold"
            ));
        }
        Ok(())
    }

    fn check_named_prices(
        &self,
        episode: &Episode,
        unit: &Unit,
        choice: &Choice,
    ) -> Result<(), String> {
        for (direction, cost) in Direction::BOTH
            .into_iter()
            .zip(episode.expected_energy_cost(unit))
        {
            if self.is_mixed_price() && choice.get(Component::Volume)[direction.index()] > 0.0 {
                let range = self.energy_price_range(direction, cost);
                within(choice, Component::EnergyPrice, direction, range, "€/MWh")?;
            }
        }
        Ok(())
    }

    fn check_energy(
        &self,
        episode: &Episode,
        unit: &Unit,
        mut room: Room,
        choice: &Choice,
    ) -> Result<(), String> {
        let settings = self.settings();
        let tradable_mw = if unit.storage.is_some() {
            unit.max_mw
        } else {
            0.0
        };
        if let Some(storage) = &unit.storage {
            room.trade(choice.trade_mw(unit), storage, settings);
        }
        let uncommitted_mw = self.uncommitted_mw(episode, unit, &room);
        self.self_dispatch(episode, unit, choice, &mut room);
        for direction in Direction::BOTH {
            let side = direction.index();
            within(
                choice,
                Component::Trade,
                direction,
                [0.0, tradable_mw],
                "MW",
            )?;
            within(
                choice,
                Component::SelfDispatch,
                direction,
                [0.0, uncommitted_mw[side]],
                "MW",
            )?;
            let free = [0.0, room.free_mw[side]];
            within(
                choice,
                Component::Volume,
                direction,
                free,
                "MW on top of its award",
            )?;
            if room.bound_mw[side] + choice.get(Component::Volume)[side] > 0.0 {
                let range = self.energy_price_range(direction, room.true_cost[side]);
                within(choice, Component::Price, direction, range, "€/MWh")?;
            }
        }
        Ok(())
    }

    fn energy_price_range(&self, direction: Direction, cost: f64) -> [f64; 2] {
        let (rules, actions) = (&self.settings().energy, &self.settings().actions);
        if !actions.absolute_within_relative {
            return [
                -rules.price_limit_eur_per_mwh,
                rules.price_limit_eur_per_mwh,
            ];
        }
        let price =
            |value| rules.limit(relative::energy_price(value, direction, cost, actions.span));
        [price(-direction.sign()), price(direction.sign())]
    }

    /// Bounds that hold on every step. What is possible on one step is usually less.
    pub(in crate::env) fn absolute_bounds(&self, unit: &Unit, component: Component) -> [f64; 2] {
        let settings = self.settings();
        let stores = unit.storage.is_some();
        match component {
            Component::Price | Component::EnergyPrice => {
                let mut bounds = [0.0_f64; 2];
                if self.has_steps(StepKind::Energy) || component == Component::EnergyPrice {
                    let ranges = Direction::BOTH.map(|d| self.energy_price_range(d, unit.cost));
                    bounds = match stores {
                        true => [
                            -settings.energy.price_limit_eur_per_mwh,
                            settings.energy.price_limit_eur_per_mwh,
                        ],
                        false => [
                            ranges[0][0].min(ranges[1][0]),
                            ranges[0][1].max(ranges[1][1]),
                        ],
                    };
                }
                if self.has_steps(StepKind::Capacity) && component == Component::Price {
                    bounds = [
                        bounds[0].min(0.0),
                        bounds[1].max(settings.capacity.price_limit_eur_per_mw_h),
                    ];
                }
                bounds
            }
            // A battery that buys can offer to stop buying, and to discharge as well.
            Component::Volume if stores => [0.0, 2.0 * unit.max_mw],
            Component::SelfDispatch if stores => [0.0; 2],
            Component::Volume | Component::SelfDispatch => [0.0, unit.flex_mw()],
            Component::Trade => [0.0, if stores { unit.max_mw } else { 0.0 }],
        }
    }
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
