//! The server and its calls, as Python classes.

use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

use balancing_gym::embedded::{self, Asker, LocalServer, Status, Stepping};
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
        let reply = wait(py, deadline, |timeout| self.0.receive(timeout))?;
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
    /// The last step whose reply the server was told to forget, with its arrays.
    kept: Mutex<Option<(u64, Py<PyTuple>)>>,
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
            kept: Mutex::default(),
        }
    }

    fn step<'py>(
        &self,
        py: Python<'py>,
        sequence: u64,
        tensors: Tensors<'py>,
    ) -> PyResult<Bound<'py, PyTuple>> {
        self.finish(
            py,
            sequence,
            self.prepare(sequence, tensors, Asker::Waiting),
        )
    }

    fn send(this: Py<Self>, py: Python<'_>, sequence: u64, tensors: Tensors<'_>) -> SentStep {
        let stepping = this.get().prepare(sequence, tensors, Asker::Busy);
        let stepping = py.detach(|| stepping.leave_to_run());
        SentStep {
            steps: this,
            sequence,
            stepping: OfThisProcess::new(Mutex::new(Some(stepping))),
        }
    }
}

impl Steps {
    /// A large reply moves from the server into the arrays. If an interrupt then keeps them from the
    /// caller, the step's repeat is answered here.
    fn finish<'py>(
        &self,
        py: Python<'py>,
        sequence: u64,
        mut stepping: Stepping,
    ) -> PyResult<Bound<'py, PyTuple>> {
        let kept = || self.kept.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some((_, arrays)) = kept().as_ref().filter(|(number, _)| *number == sequence) {
            return Ok(arrays.bind(py).clone());
        }
        let turn = wait(py, None, |timeout| stepping.wait(timeout))?;
        if !arrays::is_large(&turn) {
            return arrays::turn(py, turn, self.size);
        }
        let server = &self.server.get().0;
        server.forget_reply(&self.batch_id, &self.seat_token, sequence);
        let arrays = arrays::turn(py, turn, self.size)?;
        // Freeing arrays may run Python's code, so that waits until the lock is released.
        let earlier = kept().replace((sequence, arrays.clone().unbind()));
        drop(earlier);
        Ok(arrays)
    }

    fn prepare(&self, sequence: u64, tensors: Tensors<'_>, asker: Asker) -> Stepping {
        let action = |tensor: Option<Bound<'_, PyBytes>>| Action {
            kind: Some(tensor.map_or(Kind::Autopilot(true), |tensor| {
                Kind::Tensor(Bytes::copy_from_slice(tensor.as_bytes()))
            })),
        };
        #[allow(clippy::needless_update, reason = "the message may gain fields")]
        let request = StepRequest {
            batch_id: self.batch_id.clone(),
            seat_token: self.seat_token.clone(),
            sequence,
            actions: tensors.into_iter().map(action).collect(),
            ..Default::default()
        };
        self.server.get().0.step(request, asker)
    }
}

#[pyclass(frozen)]
pub struct SentStep {
    steps: Py<Steps>,
    sequence: u64,
    stepping: OfThisProcess<Mutex<Option<Stepping>>>,
}

#[pymethods]
impl SentStep {
    fn receive<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyTuple>> {
        let taken = (self.stepping.lock().unwrap_or_else(PoisonError::into_inner)).take();
        let stepping = taken.ok_or_else(|| raise(Status::cancelled("it was received before")))?;
        self.steps.get().finish(py, self.sequence, stepping)
    }
}
