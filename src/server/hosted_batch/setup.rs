//! What never changes about a batch.

use std::sync::Arc;
use std::time::Duration;

use crate::env::Autoreset;
use crate::server::games::SharedGame;
use crate::server::metrics::Metrics;
use crate::server::proto;

pub(in crate::server) struct Setup {
    pub shared: Arc<SharedGame>,
    pub environments: usize,
    pub autoreset: Autoreset,
    pub options: proto::BatchOptions,
    /// The seats that `options.open_seats` names.
    pub open_seats: Vec<usize>,
    pub max_recording_bytes: u64,
    pub metrics: Arc<Metrics>,
}

impl Setup {
    pub fn outputs(&self) -> proto::Outputs {
        self.options.outputs.unwrap_or_default()
    }

    /// A first guess at a step's time, on the slow side. Measurements replace it.
    pub(super) fn guess_step_time(&self) -> Duration {
        let per_unit = if self.shared.recipe.policies.is_empty() {
            1
        } else {
            100
        };
        let units = self.environments * self.shared.game.scenario().units().len();
        Duration::from_micros(per_unit * units as u64)
    }
}
