//! A game's actions and observations as the protocol's specs and tensors.
//!
//! Seat `i` has uid `i + 1` for both its action and its observation. The reward follows the seats.

use std::collections::{BTreeSet, HashMap};

use super::wire::tensor::{DoubleArray, FloatArray, Int32Array, Payload};
use super::wire::tensor_spec::{Value, value};
use super::wire::{ActionObservationSpecs, DataType, Tensor, TensorSpec};
use crate::server::error::{Error, Result};
use crate::server::proto::{self, SeatSpec};

pub(super) struct Spaces {
    seats: Vec<SeatSpec>,
    is_discrete: bool,
}

impl Spaces {
    pub fn new(spec: proto::GameSpec) -> Self {
        let is_discrete = spec.action_mode() == proto::ActionMode::Discrete;
        Self {
            seats: spec.seats,
            is_discrete,
        }
    }

    pub fn specs(&self) -> ActionObservationSpecs {
        let mut specs = ActionObservationSpecs::default();
        for (uid, seat) in (1..).zip(&self.seats) {
            specs.actions.insert(uid, self.action_spec(seat));
            specs.observations.insert(uid, self.observation_spec(seat));
        }
        let reward = TensorSpec {
            name: "reward".into(),
            shape: self.reward_shape(),
            dtype: DataType::Double.into(),
            ..Default::default()
        };
        specs.observations.insert(self.reward_uid(), reward);
        specs
    }

    fn action_spec(&self, seat: &SeatSpec) -> TensorSpec {
        let bound = |values: &[f32]| {
            if !self.is_discrete {
                return float_bound(values.to_vec());
            }
            let array = values.iter().map(|&index| index as i32).collect();
            Some(Value {
                payload: Some(value::Payload::Int32s(Int32Array { array })),
            })
        };
        let dtype = if self.is_discrete {
            DataType::Int32
        } else {
            DataType::Float
        };
        TensorSpec {
            name: self.name(seat, "action"),
            shape: action_shape(seat).into(),
            dtype: dtype.into(),
            min: bound(&seat.action_low),
            max: bound(&seat.action_high),
        }
    }

    fn observation_spec(&self, seat: &SeatSpec) -> TensorSpec {
        TensorSpec {
            name: self.name(seat, "observation"),
            shape: vec![seat.features.len() as i32],
            dtype: DataType::Float.into(),
            min: float_bound(seat.features.iter().map(|feature| feature.low).collect()),
            max: float_bound(seat.features.iter().map(|feature| feature.high).collect()),
        }
    }

    /// Clients nest names at their dots.
    fn name(&self, seat: &SeatSpec, what: &str) -> String {
        match self.seats.len() {
            1 => what.to_owned(),
            _ => format!("{}.{what}", seat.name),
        }
    }

    fn reward_uid(&self) -> u64 {
        self.seats.len() as u64 + 1
    }

    fn reward_shape(&self) -> Vec<i32> {
        match self.seats.len() {
            1 => Vec::new(),
            seats => vec![seats as i32],
        }
    }

    /// Checked before the step, so that a wrong uid changes nothing.
    pub fn requested(&self, uids: &[u64]) -> Result<BTreeSet<u64>> {
        let last = self.reward_uid();
        match uids.iter().find(|uid| !(1..=last).contains(uid)) {
            Some(uid) => Err(Error::Invalid(format!(
                "no observation has the uid {uid}: they are 1 to {last}"
            ))),
            None => Ok(BTreeSet::from_iter(uids.iter().copied())),
        }
    }

    pub fn observations(
        &self,
        requested: &BTreeSet<u64>,
        result: &proto::TurnResult,
    ) -> HashMap<u64, Tensor> {
        let tensor = |uid: u64| match result.seats.get(uid as usize - 1) {
            Some(seat) => {
                let array = seat.observation_values();
                Tensor {
                    shape: vec![array.len() as i32],
                    payload: Some(Payload::Floats(FloatArray { array })),
                }
            }
            None => {
                // An episode's start has no rewards.
                let reward = |seat: &proto::SeatResult| seat.reward_values().pop().unwrap_or(0.0);
                let array = result.seats.iter().map(reward).collect();
                Tensor {
                    shape: self.reward_shape(),
                    payload: Some(Payload::Doubles(DoubleArray { array })),
                }
            }
        };
        requested.iter().map(|&uid| (uid, tensor(uid))).collect()
    }

    /// One for each seat.
    pub fn actions(&self, mut tensors: HashMap<u64, Tensor>) -> Result<Vec<proto::Action>> {
        let last = self.seats.len() as u64;
        if let Some(uid) = tensors.keys().filter(|uid| !(1..=last).contains(uid)).min() {
            return Err(Error::Invalid(format!(
                "no action has the uid {uid}: they are 1 to {last}"
            )));
        }
        let action = |(uid, seat): (u64, &SeatSpec)| match tensors.remove(&uid) {
            None => Ok(proto::Action::autopilot()),
            Some(tensor) => self.values(seat, tensor).map(Into::into).map_err(|cause| {
                Error::Invalid(format!(
                    "{:?} (uid {uid}): {cause}",
                    self.name(seat, "action")
                ))
            }),
        };
        (1..).zip(&self.seats).map(action).collect()
    }

    fn values(&self, seat: &SeatSpec, tensor: Tensor) -> Result<Vec<f32>, String> {
        let mut values = match (tensor.payload, self.is_discrete) {
            (Some(Payload::Floats(floats)), false) => floats.array,
            (Some(Payload::Int32s(indices)), true) => indices
                .array
                .into_iter()
                .map(|index| index as f32)
                .collect(),
            (_, false) => return Err("the type must be float32".into()),
            (_, true) => return Err("the type must be int32".into()),
        };
        let (shape, given) = (action_shape(seat), &tensor.shape);
        if given.len() != shape.len() {
            return Err(format!(
                "it has {} dimensions, and its shape must be {shape:?}",
                given.len()
            ));
        }
        let variable = given.iter().filter(|&&size| size < 0).count();
        if variable > 1
            || given
                .iter()
                .zip(shape)
                .any(|(&size, wanted)| size >= 0 && size != wanted)
        {
            return Err(format!(
                "the shape is {given:?}, and must be {shape:?}, with at most one size left open"
            ));
        }
        let length = seat.action_low.len();
        match values[..] {
            [value] => values = vec![value; length],
            _ if values.len() == length => {}
            _ => {
                return Err(format!(
                    "it has {} numbers, and needs 1 or {length}",
                    values.len()
                ));
            }
        }
        // The protocol refuses what the relative mode would clip.
        for (index, value) in values.iter().enumerate() {
            let (low, high) = (seat.action_low[index], seat.action_high[index]);
            if !(low..=high).contains(value) {
                return Err(format!(
                    "number {index} is {value}, and must be from {low} to {high}"
                ));
            }
        }
        Ok(values)
    }
}

fn action_shape(seat: &SeatSpec) -> [i32; 3] {
    [seat.units.len() as i32, 2, seat.components.len() as i32]
}

fn float_bound(array: Vec<f32>) -> Option<Value> {
    Some(Value {
        payload: Some(value::Payload::Floats(FloatArray { array })),
    })
}
