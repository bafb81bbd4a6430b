//! What the server says about itself.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use super::Handlers;
use crate::server::access::Caller;
use crate::server::error::Result;
use crate::server::hosted_batch::HostedBatch;
use crate::server::proto;

impl Handlers {
    pub async fn get_status(
        &self,
        caller: &Caller,
        _: proto::GetStatusRequest,
    ) -> Result<proto::GetStatusResponse> {
        let hosted_batches = self.hosted_batches();
        let is_visible = |hosted: &&Arc<HostedBatch>| {
            caller.account.admin || Arc::ptr_eq(&hosted.account, &caller.account)
        };
        Ok(proto::GetStatusResponse {
            version: env!("CARGO_PKG_VERSION").to_owned(),
            uptime_seconds: self.started.elapsed().as_secs_f64(),
            client: caller.account.name.clone(),
            total_batches: hosted_batches.len() as u64,
            total_environments: self.environments.used(),
            reserved_bytes: self.memory.used(),
            connections: self.open_connections.load(Relaxed),
            training_jobs: self.jobs.used(),
            steps_per_second: hosted_batches
                .iter()
                .fold(0.0, |sum, hosted| sum + hosted.rate.per_second()),
            limits: self.config.limits.by_flag(),
            batches: hosted_batches
                .iter()
                .filter(is_visible)
                .map(|hosted| batch_status(hosted))
                .collect(),
        })
    }

    pub fn metrics_text(&self) -> String {
        let limits = &self.config.limits;
        self.metrics.to_text(&[
            (
                "batches",
                "Batches held",
                self.hosted_batches().len() as u64,
            ),
            (
                "environments",
                "Environments held",
                self.environments.used(),
            ),
            (
                "max_environments",
                "The limit on environments",
                limits.max_environments,
            ),
            (
                "reserved_bytes",
                "Memory counted against its limit",
                self.memory.used(),
            ),
            (
                "max_memory_bytes",
                "The limit on reserved memory",
                limits.max_memory_bytes,
            ),
            (
                "connections",
                "Open connections",
                self.open_connections.load(Relaxed),
            ),
            (
                "training_jobs",
                "Running training and evaluation jobs",
                self.jobs.used(),
            ),
        ])
    }
}

fn batch_status(hosted: &HostedBatch) -> proto::BatchStatus {
    let (setup, progress) = (&hosted.setup, hosted.progress());
    let seats = setup.shared.game.seats().iter().zip(progress.seats);
    let seats = seats.map(|(seat, (state, has_bid, missed_steps))| proto::SeatStatus {
        name: seat.name.clone(),
        state: state.into(),
        has_bid,
        missed_steps,
    });
    proto::BatchStatus {
        number: hosted.names.number,
        label: setup.options.label.clone(),
        client: hosted.account.name.clone(),
        scenario: setup.shared.recipe.name.clone(),
        task: proto::Task::from(setup.shared.recipe.task).into(),
        environments: setup.environments as u32,
        turn: progress.turn,
        steps_per_second: hosted.rate.per_second(),
        idle_seconds: hosted.lease.idle().as_secs_f64(),
        connected: hosted.lease.is_held(),
        seats: seats.collect(),
    }
}
