//! The server and its calls, as Python classes.

use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

use balancing_gym::embedded::{self, LocalServer, Status, Stepping};
use balancing_gym::proto::{Action, StepRequest, action::Kind};
use bytes::Bytes;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyTuple};

use crate::arrays;
use crate::fork::OfThisProcess;
use crate::waiting::{raise, wait};

/// For each seat, its actions or None.
type Tensors<'py> = Vec<Option<Bound<'py, PyBytes>>>;

#[pyclass(frozen)]
pub struct Server(OfThisProcess<LocalServer>);

#[pymethods]
impl Server {
    /// It keeps the GIL, so that no Python thread changes the environment's variables meanwhile.
    #[new]
    fn new(py: Python<'_>, threads: Option<&str>) -> PyResult<Self> {
        // The first array looks numpy up, and would panic if a step's interrupt broke into that.
        numpy::get_array_module(py)?;
        numpy::PyArray1::<f32>::zeros(py, 0, false);
        let server = LocalServer::start(threads).map_err(PyValueError::new_err)?;
        Ok(Self(OfThisProcess::new(server)))
    }

    fn open(&self, path: &str) -> PyResult<Call> {
        Ok(Call(OfThisProcess::new(self.0.call(path).map_err(raise)?)))
    }

    fn stop(&self) {
        self.0.stop();
    }
}

#[pyclass(frozen)]
pub struct Call(OfThisProcess<embedded::Call>);

#[pymethods]
impl Call {
    #[pyo3(signature = (request, is_last = false))]
    fn send(&self, request: &[u8], is_last: bool) {
        self.0.send(Bytes::copy_from_slice(request), is_last);
    }

    #[pyo3(signature = (timeout = None))]
    fn receive<'py>(&self, py: Python<'py>, timeout: Option<f64>) -> PyResult<Bound<'py, PyBytes>> {
        let timeout = timeout.and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
        let deadline = timeout.and_then(|timeout| Instant::now().checked_add(timeout));
        let reply = wait(py, deadline, |patience| self.0.receive(patience))?;
        Ok(PyBytes::new(py, &reply))
    }

    fn close(&self) {
        self.0.cancel();
    }
}

#[pyclass(frozen)]
pub struct Steps {
    server: Py<Server>,
    batch_id: String,
    seat_token: String,
    size: usize,
}

#[pymethods]
impl Steps {
    #[new]
    fn new(server: Py<Server>, batch_id: String, seat_token: String, size: usize) -> Self {
        Self {
            server,
            batch_id,
            seat_token,
            size,
        }
    }

    fn step<'py>(
        &self,
        py: Python<'py>,
        sequence: u64,
        tensors: Tensors<'py>,
    ) -> PyResult<Bound<'py, PyTuple>> {
        finish(py, self.prepare(sequence, tensors), self.size)
    }

    fn send(&self, py: Python<'_>, sequence: u64, tensors: Tensors<'_>) -> SentStep {
        let stepping = self.prepare(sequence, tensors);
        let stepping = py.detach(|| stepping.leave_to_run());
        SentStep {
            stepping: OfThisProcess::new(Mutex::new(Some(stepping))),
            size: self.size,
        }
    }
}

impl Steps {
    fn prepare(&self, sequence: u64, tensors: Tensors<'_>) -> Stepping {
        let action = |tensor: Option<Bound<'_, PyBytes>>| Action {
            kind: Some(tensor.map_or(Kind::Autopilot(true), |tensor| {
                Kind::Tensor(Bytes::copy_from_slice(tensor.as_bytes()))
            })),
        };
        #[allow(clippy::needless_update, reason = "the message may gain fields")]
        self.server.get().0.step(StepRequest {
            batch_id: self.batch_id.clone(),
            seat_token: self.seat_token.clone(),
            sequence,
            actions: tensors.into_iter().map(action).collect(),
            ..Default::default()
        })
    }
}

#[pyclass(frozen)]
pub struct SentStep {
    stepping: OfThisProcess<Mutex<Option<Stepping>>>,
    size: usize,
}

#[pymethods]
impl SentStep {
    fn receive<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyTuple>> {
        let taken = (self.stepping.lock().unwrap_or_else(PoisonError::into_inner)).take();
        let stepping = taken.ok_or_else(|| raise(Status::cancelled("it was received before")))?;
        finish(py, stepping, self.size)
    }
}

fn finish(py: Python<'_>, mut stepping: Stepping, size: usize) -> PyResult<Bound<'_, PyTuple>> {
    let turn = wait(py, None, |patience| stepping.wait(patience))?;
    arrays::turn(py, turn, size)
}
