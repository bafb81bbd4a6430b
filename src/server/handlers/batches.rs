//! The calls on a batch that exists.

use std::sync::Arc;

use tokio::time::Instant;

use super::Handlers;
use crate::server::access::Caller;
use crate::server::compute::{Asker, Lane};
use crate::server::error::Result;
use crate::server::hosted_batch::{HostedBatch, OWNER, Play};
use crate::server::{proto, spec};
use crate::stored::Snapshot;

impl Handlers {
    pub async fn describe_batch(
        &self,
        caller: &Caller,
        request: proto::DescribeBatchRequest,
    ) -> Result<proto::DescribeBatchResponse> {
        let hosted = self.owned(caller, &request.batch_id)?;
        let view = hosted
            .run(&self.compute, hosted.lane(), |play| Ok(play.describe()))
            .await?;
        Ok(proto::DescribeBatchResponse {
            batch: Some(describe(&hosted, view)),
        })
    }

    pub async fn reset(
        &self,
        caller: &Caller,
        request: proto::ResetRequest,
    ) -> Result<proto::ResetResponse> {
        let hosted = self.owned(caller, &request.batch_id)?;
        let result = hosted
            .run(&self.compute, hosted.lane(), |play| play.reset(request))
            .await?;
        Ok(proto::ResetResponse {
            result: Some(result),
        })
    }

    pub async fn was_just_reset(&self, caller: &Caller, batch_id: &str) -> Result<bool> {
        let hosted = self.owned(caller, batch_id)?;
        let ask = hosted.run(&self.compute, hosted.lane(), |play| {
            Ok(play.was_just_reset())
        });
        ask.await
    }

    /// Notes a reset for [`Handlers::make_pending_resets`], or else for the shutdown, to make.
    pub async fn postpone_reset(
        &self,
        caller: &Caller,
        batch_id: &str,
        seed: Option<u64>,
    ) -> Result<()> {
        let hosted = self.owned(caller, batch_id)?;
        let note = hosted.run(&self.compute, Lane::Inline, move |play| {
            play.pending_resets.push_back(seed);
            Ok(())
        });
        note.await
    }

    pub async fn make_pending_resets(&self, caller: &Caller, batch_id: &str) -> Result<usize> {
        let hosted = self.owned(caller, batch_id)?;
        let make = hosted.run(&self.compute, hosted.lane(), Play::make_pending_resets);
        make.await
    }

    /// For a caller that has a step's reply, and answers a repeat of that step itself.
    pub fn forget_reply(&self, caller: &Caller, batch_id: &str, seat_token: &str, sequence: u64) {
        if let Ok((hosted, player)) = self.owned_or_seated(caller, batch_id, seat_token) {
            hosted.forget_reply(player, sequence);
        }
    }

    pub async fn step(
        &self,
        caller: &Caller,
        request: proto::StepRequest,
    ) -> Result<proto::StepResponse> {
        self.step_for(Asker::Busy, caller, request).await
    }

    pub async fn step_for(
        &self,
        asker: Asker,
        caller: &Caller,
        request: proto::StepRequest,
    ) -> Result<proto::StepResponse> {
        let (hosted, player) =
            self.owned_or_seated(caller, &request.batch_id, &request.seat_token)?;
        let result = hosted.step(&self.compute, (player, asker), request).await?;
        Ok(proto::StepResponse {
            result: Some(result),
        })
    }

    pub async fn close_batch(
        &self,
        caller: &Caller,
        request: proto::CloseBatchRequest,
    ) -> Result<proto::CloseBatchResponse> {
        let hosted = self.owned(caller, &request.batch_id)?;
        self.remove(&hosted, "closed")?;
        if hosted.setup.has_live_page && !self.has_successor(&hosted) {
            self.endings.draw(&hosted, &self.compute).await;
        }
        Ok(proto::CloseBatchResponse {})
    }

    pub async fn renew_lease(
        &self,
        caller: &Caller,
        request: proto::RenewLeaseRequest,
    ) -> Result<proto::RenewLeaseResponse> {
        let (hosted, _) = self.owned_or_seated(caller, &request.batch_id, &request.seat_token)?;
        Ok(proto::RenewLeaseResponse {
            lease_seconds: hosted.lease.seconds(),
        })
    }

    pub async fn join_seat(
        &self,
        _: &Caller,
        request: proto::JoinSeatRequest,
    ) -> Result<proto::JoinSeatResponse> {
        let (hosted, player) = self.seated(&request.seat_token)?;
        hosted.pass_turn(request.after_turn).await?;
        let (sequence, current) = hosted
            .run(&self.compute, hosted.lane(), move |play| play.join(player))
            .await?;
        let setup = &hosted.setup;
        let (game, seat) = (&setup.shared.game, setup.open_seats[player - OWNER - 1]);
        tracing::info!(
            batch = hosted.names.number,
            seat = game.seats()[seat].name,
            "seat joined"
        );
        Ok(proto::JoinSeatResponse {
            environments: setup.environments as u32,
            autoreset: proto::Autoreset::from(setup.autoreset).into(),
            spec: Some(spec::game_spec(game, &game.seats()[seat..=seat])),
            outputs: Some(setup.outputs()),
            turn_deadline_ms: setup.options.turn_deadline_ms,
            sequence,
            current: Some(current),
        })
    }

    pub async fn leave_seat(
        &self,
        _: &Caller,
        request: proto::LeaveSeatRequest,
    ) -> Result<proto::LeaveSeatResponse> {
        let (hosted, player) = self.seated(&request.seat_token)?;
        hosted
            .run(&self.compute, hosted.lane(), move |play| {
                play.leave(player, Instant::now())
            })
            .await?;
        Ok(proto::LeaveSeatResponse {})
    }

    pub async fn snapshot_batch(
        &self,
        caller: &Caller,
        request: proto::SnapshotBatchRequest,
    ) -> Result<proto::SnapshotBatchResponse> {
        let hosted = self.owned(caller, &request.batch_id)?;
        let bytes = hosted.setup.snapshot_bytes();
        self.check_message("the snapshot's size in bytes", bytes)?;
        let memory = self.memory.clone();
        let write = hosted.run(&self.compute, Lane::Chore, move |play| {
            let (batch, memory) = (play.started()?, memory.reserve(bytes)?);
            Ok(memory.into_owner_of(Snapshot::write(&play.setup.shared.recipe, batch)))
        });
        Ok(proto::SnapshotBatchResponse {
            snapshot: write.await?,
        })
    }

    pub async fn get_recording(
        &self,
        caller: &Caller,
        request: proto::GetRecordingRequest,
    ) -> Result<proto::GetRecordingResponse> {
        let hosted = self.owned(caller, &request.batch_id)?;
        let memory = self.memory.clone();
        let fetch = hosted.run(&self.compute, Lane::Chore, move |play| {
            play.recording(request, &memory)
        });
        fetch.await
    }
}

pub(super) fn describe(
    hosted: &Arc<HostedBatch>,
    (sequence, current): (u64, Option<proto::TurnResult>),
) -> proto::Batch {
    let (setup, names) = (&hosted.setup, &hosted.names);
    let game = &setup.shared.game;
    let open_seats = setup.options.open_seats.iter().cloned();
    proto::Batch {
        batch_id: names.id.clone(),
        environments: setup.environments as u32,
        autoreset: proto::Autoreset::from(setup.autoreset).into(),
        spec: Some(spec::game_spec(game, game.seats())),
        options: Some(proto::BatchOptions {
            lease_seconds: hosted.lease.seconds(),
            ..setup.options.clone()
        }),
        seat_tokens: open_seats.zip(names.seat_tokens.iter().cloned()).collect(),
        sequence,
        current,
        number: names.number,
    }
}
