//! Prometheus metrics. No label holds a client's text.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::Duration;

use parking_lot::Mutex;
use prometheus_client::encoding::EncodeLabelSet;
use prometheus_client::metrics::counter::Counter;
use prometheus_client::metrics::family::Family;
use prometheus_client::metrics::gauge::ConstGauge;
use prometheus_client::metrics::histogram::{Histogram, exponential_buckets};
use prometheus_client::registry::Registry;
use tonic::Code;

use super::error::Result;
use super::resident;

pub(super) const CONTENT_TYPE: &str = "application/openmetrics-text; version=1.0.0; charset=utf-8";

#[derive(Clone, Debug, PartialEq, Eq, Hash, EncodeLabelSet)]
struct CallLabels {
    method: &'static str,
    code: &'static str,
}

pub(crate) struct Metrics {
    calls: Family<CallLabels, Counter>,
    pub steps: Counter,
    pub step_seconds: Histogram,
    pub repeated_calls: Counter,
    pub missed_steps: Counter,
    pub expired_batches: Counter,
    pub faults: Counter,
}

impl Metrics {
    pub fn new() -> Self {
        Self {
            calls: Family::default(),
            steps: Counter::default(),
            step_seconds: Histogram::new(exponential_buckets(1e-5, 4.0, 10)),
            repeated_calls: Counter::default(),
            missed_steps: Counter::default(),
            expired_batches: Counter::default(),
            faults: Counter::default(),
        }
    }

    /// Counts and logs a call's end, and passes its result on.
    pub fn call<T>(&self, method: &'static str, result: Result<T>) -> Result<T> {
        let code = result
            .as_ref()
            .map_or_else(|error| code_name(error.code()), |_| "OK");
        self.calls.get_or_create(&CallLabels { method, code }).inc();
        result.inspect_err(|error| {
            tracing::debug!(method, code, error = error.to_string(), "call refused")
        })
    }

    /// The exposition, with gauges given as name, help and value.
    pub fn to_text(&self, gauges: &[(&str, &str, u64)]) -> String {
        let mut registry = Registry::with_prefix("balancing_gym");
        registry.register("calls", "Calls and streamed steps", self.calls.clone());
        registry.register(
            "step_seconds",
            "Time to simulate one step of a batch",
            self.step_seconds.clone(),
        );
        for (name, help, counter) in [
            (
                "environment_steps",
                "Steps of single environments",
                &self.steps,
            ),
            (
                "repeated_calls",
                "Retries answered with the stored reply",
                &self.repeated_calls,
            ),
            (
                "missed_steps",
                "Turns that an autopilot played for a late or absent learner",
                &self.missed_steps,
            ),
            (
                "expired_batches",
                "Batches freed because their lease ran out",
                &self.expired_batches,
            ),
            ("faults", "Batches ended by a panic", &self.faults),
        ] {
            registry.register(name, help, counter.clone());
        }
        let resident = resident::bytes()
            .map(|bytes| ("resident_bytes", "The process's resident memory", bytes));
        for &(name, help, value) in gauges.iter().chain(&resident) {
            registry.register(name, help, ConstGauge::new(value as i64));
        }
        let mut text = String::new();
        prometheus_client::encoding::text::encode(&mut text, &registry)
            .expect("a string takes any text");
        text
    }
}

fn code_name(code: Code) -> &'static str {
    match code {
        Code::InvalidArgument => "INVALID_ARGUMENT",
        Code::NotFound => "NOT_FOUND",
        Code::ResourceExhausted => "RESOURCE_EXHAUSTED",
        Code::FailedPrecondition => "FAILED_PRECONDITION",
        Code::Aborted => "ABORTED",
        Code::Unauthenticated => "UNAUTHENTICATED",
        Code::Unavailable => "UNAVAILABLE",
        _ => "INTERNAL",
    }
}

/// Events a second, smoothed over about five seconds.
#[derive(Default)]
pub(super) struct Rate {
    unsampled: AtomicU64,
    per_second: Mutex<f64>,
}

impl Rate {
    pub fn add(&self, events: u64) {
        self.unsampled.fetch_add(events, Relaxed);
    }

    /// Takes in the events of the `period` since the last sample.
    pub fn sample(&self, period: Duration) {
        let seconds = period.as_secs_f64().max(1e-3);
        let latest = self.unsampled.swap(0, Relaxed) as f64 / seconds;
        let mut rate = self.per_second.lock();
        *rate += (latest - *rate) * (1.0 - (-seconds / 2.5).exp());
    }

    pub fn per_second(&self) -> f64 {
        *self.per_second.lock()
    }
}
