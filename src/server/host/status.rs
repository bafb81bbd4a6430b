//! What the server says about itself.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use super::Host;
use crate::server::access::Caller;
use crate::server::error::Result;
use crate::server::proto;
use crate::server::table::Table;

impl Host {
    pub async fn get_status(
        &self,
        caller: &Caller,
        _: proto::GetStatusRequest,
    ) -> Result<proto::GetStatusResponse> {
        let tables = self.tables();
        let is_visible = |table: &&Arc<Table>| {
            caller.account.admin || Arc::ptr_eq(&table.account, &caller.account)
        };
        Ok(proto::GetStatusResponse {
            version: env!("CARGO_PKG_VERSION").to_owned(),
            uptime_seconds: self.started.elapsed().as_secs_f64(),
            client: caller.account.name.clone(),
            total_batches: tables.len() as u64,
            total_environments: self.environments.used(),
            reserved_bytes: self.memory.used(),
            connections: self.open_connections.load(Relaxed),
            training_jobs: self.jobs.used(),
            steps_per_second: tables
                .iter()
                .fold(0.0, |sum, table| sum + table.rate.per_second()),
            limits: self.config.limits.by_flag(),
            batches: tables
                .iter()
                .filter(is_visible)
                .map(|table| batch_status(table))
                .collect(),
        })
    }

    pub fn metrics_text(&self) -> String {
        let limits = &self.config.limits;
        self.metrics.to_text(&[
            ("batches", "Batches held", self.tables().len() as u64),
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

fn batch_status(table: &Table) -> proto::BatchStatus {
    let (setup, progress) = (&table.setup, table.progress());
    let seats = setup.shared.game.seats().iter().zip(progress.seats);
    let seats = seats.map(|(seat, (state, has_bid, missed_steps))| proto::SeatStatus {
        name: seat.name.clone(),
        state: state.into(),
        has_bid,
        missed_steps,
    });
    proto::BatchStatus {
        number: table.names.number,
        label: setup.options.label.clone(),
        client: table.account.name.clone(),
        scenario: setup.shared.recipe.name.clone(),
        task: proto::Task::from(setup.shared.recipe.task).into(),
        environments: setup.environments as u32,
        turn: progress.turn,
        steps_per_second: table.rate.per_second(),
        idle_seconds: table.lease.idle().as_secs_f64(),
        connected: table.lease.is_held(),
        seats: seats.collect(),
    }
}
