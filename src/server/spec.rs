//! The engine's enums and spaces, to and from their messages.

use super::error::{Error, Result};
use super::proto;
use crate::agent::FittedPolicy;
use crate::env::{ActionMode, Autoreset, BID_RESULT_FIELDS, Game, Seat, Task};
use crate::market::{Auction, Direction};
use crate::scenario::Scenario;

pub(super) fn task(task: i32) -> Result<Task> {
    match proto::Task::try_from(task) {
        Ok(proto::Task::Energy) => Ok(Task::Energy),
        Ok(proto::Task::Capacity) => Ok(Task::Capacity),
        Ok(proto::Task::Joint) => Ok(Task::Joint),
        Ok(proto::Task::Interleaved) => Ok(Task::Interleaved),
        _ => Err(Error::invalid(
            "`task` must be TASK_ENERGY, TASK_CAPACITY, TASK_JOINT or TASK_INTERLEAVED",
        )),
    }
}

pub(super) fn action_mode(mode: i32) -> Result<ActionMode> {
    match proto::ActionMode::try_from(mode) {
        Ok(proto::ActionMode::Unspecified | proto::ActionMode::Relative) => {
            Ok(ActionMode::Relative)
        }
        Ok(proto::ActionMode::Absolute) => Ok(ActionMode::Absolute),
        Ok(proto::ActionMode::Discrete) => Ok(ActionMode::Discrete),
        Err(_) => Err(Error::Invalid(format!("{mode} is not an `action_mode`"))),
    }
}

pub(super) fn autoreset(mode: i32) -> Result<Autoreset> {
    match proto::Autoreset::try_from(mode) {
        Ok(proto::Autoreset::Unspecified | proto::Autoreset::NextStep) => Ok(Autoreset::NextStep),
        Ok(proto::Autoreset::SameStep) => Ok(Autoreset::SameStep),
        Ok(proto::Autoreset::Disabled) => Ok(Autoreset::Disabled),
        Err(_) => Err(Error::Invalid(format!("{mode} is not an `autoreset` mode"))),
    }
}

/// Conversions between enums whose variants have the same names.
macro_rules! to_message {
    ($($from:ident => $to:ident { $($variant:ident),+ })+) => {$(
        impl From<$from> for proto::$to {
            fn from(value: $from) -> Self {
                match value {
                    $($from::$variant => Self::$variant,)+
                }
            }
        }
    )+};
}

to_message! {
    Task => Task { Energy, Capacity, Joint, Interleaved }
    ActionMode => ActionMode { Relative, Absolute, Discrete }
    Autoreset => Autoreset { NextStep, SameStep, Disabled }
    Auction => Market { Capacity, Energy, Fcr }
    Direction => Direction { Up, Down }
}

/// The spec as those see it who play `seats`.
pub(super) fn game_spec(game: &Game, seats: &[Seat]) -> proto::GameSpec {
    let mut components = Vec::new();
    for &component in seats.iter().flat_map(|seat| &seat.components) {
        if !components.contains(&component) {
            components.push(component);
        }
    }
    let kinds = game.auctions().filter(|&kind| game.has_steps(kind));
    let grids = kinds.flat_map(|kind| {
        components.iter().map(move |&component| proto::Grid {
            market: proto::Market::from(kind).into(),
            component: component.name().to_owned(),
            values: game.grid(kind, component).to_vec(),
        })
    });
    let settings = game.scenario().settings();
    proto::GameSpec {
        task: proto::Task::from(game.task()).into(),
        action_mode: proto::ActionMode::from(game.action_mode()).into(),
        seats: seats.iter().map(seat_spec).collect(),
        steps_per_episode: game.steps_per_episode(),
        days: settings.days,
        profit_parts: settings
            .profit_parts()
            .iter()
            .map(|&part| part.into())
            .collect(),
        markets: (settings.reported_auctions())
            .map(|it| proto::Market::from(it).into())
            .collect(),
        bid_result_fields: BID_RESULT_FIELDS.map(str::to_owned).into(),
        grids: grids.collect(),
    }
}

fn seat_spec(seat: &Seat) -> proto::SeatSpec {
    let features = seat.features.iter().map(|feature| proto::Feature {
        name: feature.name.to_string(),
        unit: feature.unit.to_string(),
        low: feature.low,
        high: feature.high,
        scale: feature.scale,
    });
    proto::SeatSpec {
        name: seat.name.clone(),
        units: seat.units.clone(),
        components: seat
            .components
            .iter()
            .map(|component| component.name().to_owned())
            .collect(),
        features: features.collect(),
        action_low: seat.action_low.clone(),
        action_high: seat.action_high.clone(),
        choices: seat.choices.clone(),
    }
}

/// What a message asks of its policy file: some of its bidders, or one of them in others' seats.
pub(super) fn policy_as_asked(
    whole: FittedPolicy,
    message: &proto::Policy,
    scenario: &Scenario,
) -> Result<FittedPolicy> {
    let asked = match (message.trained_as.as_deref(), &message.bidders[..]) {
        (None, []) => Ok(whole),
        (None, bidders) => whole.of(bidders),
        (Some(_), []) => {
            return Err(Error::invalid(
                "a policy's `trained_as` needs its `bidders`",
            ));
        }
        (Some(name), bidders) => {
            whole.reseated(Some(name).filter(|it| !it.is_empty()), bidders, scenario)
        }
    };
    asked.map_err(Error::invalid)
}
