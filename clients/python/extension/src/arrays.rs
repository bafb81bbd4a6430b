//! A turn's tensors as numpy arrays, each of which owns its memory.

use balancing_gym::proto::{SeatResult, TurnResult};
use bytemuck::Pod;
use bytes::Bytes;
use numpy::ndarray::{ArrayView, Dimension, Ix1, Ix2};
use numpy::{Element, PyArray, PyArray1};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyTuple;

/// Below this, a copy costs less than taking the memory over does.
const LEAST_MOVED_BYTES: usize = 32 << 10;

/// Whether the turn has tensors that are not simply copied.
pub fn is_large(turn: &TurnResult) -> bool {
    let is_large = |tensor: &Bytes| tensor.len() >= LEAST_MOVED_BYTES;
    (turn.seats.iter()).any(|seat| is_large(&seat.observations) || is_large(&seat.bid_results))
}

/// As `_Arrays` in `_native.pyi`.
pub fn turn(py: Python<'_>, turn: TurnResult, size: usize) -> PyResult<Bound<'_, PyTuple>> {
    let seats = turn.seats.into_iter().map(|seen| seat(py, seen, size));
    let seats = seats.collect::<PyResult<Vec<_>>>()?;
    let truncated = if turn.truncated.is_empty() {
        PyArray1::zeros(py, size, false)
    } else {
        PyArray1::from_iter(py, turn.truncated.iter().map(|&flag| flag != 0))
    };
    let missed = turn.missed.map(|missed| (missed.steps, missed.resets));
    let times = rows::<i64>(py, turn.times, size)?;
    (turn.turn, seats, truncated, missed, times).into_pyobject(py)
}

fn seat(py: Python<'_>, seen: SeatResult, size: usize) -> PyResult<Bound<'_, PyTuple>> {
    let rewards = if seen.rewards.is_empty() {
        PyArray1::<f64>::zeros(py, size, false).into_any()
    } else {
        array::<f64, _>(py, seen.rewards, Ix1(size))?
    };
    let arrays = (
        rows::<f32>(py, seen.observations, size)?,
        rewards,
        rows::<f32>(py, seen.final_observations, size)?,
        rows::<f64>(py, seen.profit_parts, size)?,
        rows::<f32>(py, seen.bid_results, size)?,
        rows::<f32>(py, seen.true_cost_actions, size)?,
    );
    arrays.into_pyobject(py)
}

fn rows<T: Element + Pod>(
    py: Python<'_>,
    tensor: Bytes,
    size: usize,
) -> PyResult<Option<Bound<'_, PyAny>>> {
    if tensor.is_empty() {
        return Ok(None);
    }
    let shape = Ix2(size, tensor.len() / size_of::<T>() / size);
    array::<T, _>(py, tensor, shape).map(Some)
}

fn array<T: Element + Pod, D: Dimension>(
    py: Python<'_>,
    tensor: Bytes,
    shape: D,
) -> PyResult<Bound<'_, PyAny>> {
    if tensor.len() < LEAST_MOVED_BYTES
        && let Ok(numbers) = bytemuck::try_cast_slice::<u8, T>(&tensor)
    {
        let misfit =
            |error| PyValueError::new_err(format!("a tensor does not fit its shape: {error}"));
        let view = ArrayView::from_shape(shape, numbers).map_err(misfit)?;
        return Ok(PyArray::from_array(py, &view).into_any());
    }
    // This is the very memory that the engine wrote if nobody else holds it, and otherwise a copy.
    let memory = PyArray1::from_vec(py, Vec::from(tensor));
    let shape = PyTuple::new(py, shape.slice())?;
    memory.get_type().call1((shape, T::get_dtype(py), &memory))
}
