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
    pub has_live_page: bool,
    pub max_recording_bytes: u64,
    pub metrics: Arc<Metrics>,
}

impl Setup {
    pub fn outputs(&self) -> proto::Outputs {
        self.options.outputs.unwrap_or_default()
    }

    /// A bound on the size of a snapshot, and of a recording without its events.
    pub fn snapshot_bytes(&self) -> u64 {
        /// The envelope, and the recipe's names.
        const OTHER_BYTES: u64 = 256;
        let environments = self.environments as u64 * self.shared.stored_bytes as u64;
        let seats = self.shared.game.seats().iter();
        let names: usize = seats.map(|seat| 2 * (seat.name.len() + 2)).sum();
        OTHER_BYTES + names as u64 + self.shared.recipe.bytes() + environments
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
