//! A turn's tensors as numpy arrays.

use balancing_gym::proto::{SeatResult, TurnResult};
use bytemuck::Pod;
use bytes::Bytes;
use numpy::ndarray::{ArrayView, Dimension, Ix1, Ix2};
use numpy::{Element, PyArray, PyArray1};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyTuple;

/// Keeps an array's memory.
#[pyclass(frozen)]
struct Memory(Bytes);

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
        PyArray1::zeros(py, size, false)
    } else {
        lend::<f64, _>(py, seen.rewards, Ix1(size))?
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
) -> PyResult<Option<Bound<'_, PyArray<T, Ix2>>>> {
    if tensor.is_empty() {
        return Ok(None);
    }
    let shape = Ix2(size, tensor.len() / size_of::<T>() / size);
    lend(py, tensor, shape).map(Some)
}

/// A writable array over the very memory that the engine wrote.
fn lend<T: Element + Pod, D: Dimension>(
    py: Python<'_>,
    tensor: Bytes,
    shape: D,
) -> PyResult<Bound<'_, PyArray<T, D>>> {
    let misfit = |error| PyValueError::new_err(format!("a tensor does not fit its shape: {error}"));
    let memory = Bound::new(py, Memory(tensor))?;
    let tensor = &memory.get().0;
    let Ok(numbers) = bytemuck::try_cast_slice::<u8, T>(tensor) else {
        let aligned: Vec<T> = bytemuck::pod_collect_to_vec(tensor);
        let view = ArrayView::from_shape(shape, &aligned).map_err(misfit)?;
        return Ok(PyArray::from_array(py, &view));
    };
    let view = ArrayView::from_shape(shape, numbers).map_err(misfit)?;
    #[expect(unsafe_code, reason = "the safe constructors copy")]
    // SAFETY: the array keeps `memory`, whose buffer never moves. The server allocated that buffer
    // for this reply alone. It keeps a handle, but only to answer a repeat of the step, and the
    // client repeats no step whose arrays it has handed to code that could write to them.
    Ok(unsafe { PyArray::borrow_from_array(&view, memory.clone().into_any()) })
}
