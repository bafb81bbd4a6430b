//! One stream: the world that it has joined, and where that is in its episode.

use std::sync::Arc;
use std::time::Duration;

use tonic::Status;

use super::occupancy::{Occupancy, Place};
use super::settings;
use super::spaces::Spaces;
use super::wire::environment_request::Payload as Asked;
use super::wire::environment_response::Payload as Answer;
use super::wire::{self, EnvironmentStateType};
use crate::server::access::Caller;
use crate::server::error::{Error, Result};
use crate::server::handlers::Handlers;
use crate::server::proto;

/// How long `ResetWorld` waits for the joined stream's step. That stream may belong to the very
/// thread that waits.
const RESET_WAIT: Duration = Duration::from_secs(1);

pub(super) struct Session {
    pub handlers: Arc<Handlers>,
    caller: Caller,
    occupancy: Occupancy,
    world: Option<World>,
}

struct World {
    place: Place,
    spaces: Spaces,
    /// The batch's sequence number after this stream's last step.
    sequence: Option<u64>,
    /// What that step gave.
    seen: proto::TurnResult,
}

fn not_joined() -> Error {
    Error::NotNow("this connection has not joined a world".into())
}

impl Session {
    pub fn new(handlers: Arc<Handlers>, caller: Caller, occupancy: Occupancy) -> Self {
        Self {
            handlers,
            caller,
            occupancy,
            world: None,
        }
    }

    pub async fn answer(&mut self, request: Option<Asked>) -> Result<Answer, Status> {
        let (method, result) = match request {
            Some(Asked::CreateWorld(request)) => {
                ("dm_env_rpc.CreateWorld", self.create(request).await)
            }
            Some(Asked::JoinWorld(request)) => ("dm_env_rpc.JoinWorld", self.join(request).await),
            Some(Asked::Step(request)) => ("dm_env_rpc.Step", self.step(request).await),
            Some(Asked::Reset(request)) => ("dm_env_rpc.Reset", self.reset(request).await),
            Some(Asked::ResetWorld(request)) => {
                ("dm_env_rpc.ResetWorld", self.reset_world(request).await)
            }
            Some(Asked::LeaveWorld(_)) => ("dm_env_rpc.LeaveWorld", Ok(self.leave().await)),
            Some(Asked::DestroyWorld(request)) => {
                ("dm_env_rpc.DestroyWorld", self.destroy(request).await)
            }
            Some(Asked::Extension(_)) => {
                return Err(Status::unimplemented("this server has no extensions"));
            }
            None => return Err(Error::invalid("the request is empty").into()),
        };
        Ok(self.handlers.metrics.call(method, result)?)
    }

    /// The batch is reset at once, so that it holds the seed and nothing need be kept beside it.
    async fn create(&self, request: wire::CreateWorldRequest) -> Result<Answer> {
        let (request, seed) = settings::world(request.settings)?;
        let created = self.handlers.create_batch(&self.caller, request).await?;
        let world_name = created.batch.unwrap_or_default().batch_id;
        self.new_episode(&world_name, 0, seed).await?;
        Ok(Answer::CreateWorld(wire::CreateWorldResponse {
            world_name,
        }))
    }

    async fn join(&mut self, request: wire::JoinWorldRequest) -> Result<Answer> {
        if self.world.is_some() {
            return Err(Error::NotNow(
                "this connection has joined a world: leave it first".into(),
            ));
        }
        settings::none(&request.settings)?;
        let batch = self.describe(&request.world_name).await?;
        let place = self.occupancy.join(batch.batch_id).ok_or_else(|| {
            Error::NotNow(
                "another connection has joined this world, and plays all its seats".into(),
            )
        })?;
        let world = self.world.insert(World {
            place,
            spaces: Spaces::new(batch.spec.unwrap_or_default()),
            sequence: None,
            seen: proto::TurnResult::default(),
        });
        let specs = Some(world.spaces.specs());
        Ok(Answer::JoinWorld(wire::JoinWorldResponse { specs }))
    }

    async fn step(&mut self, request: wire::StepRequest) -> Result<Answer> {
        let world = self.world.as_ref().ok_or_else(not_joined)?;
        let requested = world.spaces.requested(&request.requested_observations)?;
        let mut turn = world.place.turn.clone().lock_owned().await;
        let (sequence, result, goes_on) = match world.sequence {
            Some(last) if turn.is_running => self.bid(world, last, request).await?,
            _ => {
                let (sequence, result) = self.start(world).await?;
                (Some(sequence), result, true)
            }
        };
        // The step is made, so a reset that fails stays pending for the next step to report.
        let resets = self.make_pending_resets(&world.place.name).await;
        if goes_on && matches!(resets, Ok(0)) {
            turn.is_running = true;
        } else {
            turn.stop();
        }
        let world = self.world.as_mut().ok_or_else(not_joined)?;
        (world.sequence, world.seen) = (sequence, result);
        let state = if turn.is_running {
            EnvironmentStateType::Running
        } else {
            EnvironmentStateType::Interrupted
        };
        Ok(Answer::Step(wire::StepResponse {
            state: state.into(),
            observations: world.spaces.observations(&requested, &world.seen),
        }))
    }

    /// Takes up the episode that a reset has left unplayed, unless this stream has seen it already.
    async fn start(&self, world: &World) -> Result<(u64, proto::TurnResult)> {
        self.make_pending_resets(&world.place.name).await?;
        let batch = self.describe(&world.place.name).await?;
        let is_new = world.sequence != Some(batch.sequence);
        if is_new
            && self
                .handlers
                .was_just_reset(&self.caller, &world.place.name)
                .await?
        {
            return Ok((batch.sequence, batch.current.unwrap_or_default()));
        }
        let result = self
            .new_episode(&world.place.name, batch.sequence, None)
            .await?;
        Ok((batch.sequence + 1, result))
    }

    /// The sequence number that it used, the result, and whether the episode goes on.
    async fn bid(
        &self,
        world: &World,
        last: u64,
        request: wire::StepRequest,
    ) -> Result<(Option<u64>, proto::TurnResult, bool)> {
        let step = proto::StepRequest {
            batch_id: world.place.name.clone(),
            sequence: last + 1,
            actions: world.spaces.actions(request.actions)?,
            ..Default::default()
        };
        match self.handlers.step(&self.caller, step).await {
            Ok(reply) => {
                let result = reply.result.unwrap_or_default();
                let goes_on = !result.truncated.contains(&1);
                Ok((Some(last + 1), result, goes_on))
            }
            // The main API has used the number, so the episode ends where this stream last saw it.
            Err(Error::Sequence(_)) => {
                let mut seen = world.seen.clone();
                seen.seats.iter_mut().for_each(|seat| seat.rewards.clear());
                Ok((None, seen, false))
            }
            Err(error) => Err(error),
        }
    }

    async fn reset(&self, request: wire::ResetRequest) -> Result<Answer> {
        let world = self.world.as_ref().ok_or_else(not_joined)?;
        let seed = settings::seed(request.settings)?;
        let mut turn = world.place.turn.lock().await;
        self.describe(&world.place.name).await?;
        self.make_pending_resets(&world.place.name).await?;
        // Without a seed, the next step starts an episode: a new world's first is not skipped.
        if seed.is_some() {
            self.restart(&world.place.name, seed).await?;
        }
        turn.stop();
        let specs = Some(world.spaces.specs());
        Ok(Answer::Reset(wire::ResetResponse { specs }))
    }

    /// Another stream that is in an episode gets its last step first. Until then the reset is
    /// pending, whether or not this call still waits.
    async fn reset_world(&self, request: wire::ResetWorldRequest) -> Result<Answer> {
        let (name, seed) = (request.world_name, settings::seed(request.settings)?);
        self.describe(&name).await?;
        let mut turn = self.occupancy.lock_turn(&name).await;
        match turn.take_if(|turn| turn.is_running && !self.has_joined(&name)) {
            Some(mut turn) => {
                let postponed = self.handlers.postpone_reset(&self.caller, &name, seed);
                postponed.await.map_err(as_world)?;
                let episode_end = turn.episode_end();
                drop(turn);
                let _ = tokio::time::timeout(RESET_WAIT, episode_end).await;
                let turn = self.occupancy.lock_turn(&name).await;
                if turn.as_ref().is_some_and(|turn| turn.is_running) {
                    self.describe(&name).await?;
                } else {
                    self.make_pending_resets(&name).await?;
                }
            }
            None => {
                self.make_pending_resets(&name).await?;
                self.restart(&name, seed).await?;
                turn.iter_mut().for_each(|turn| turn.stop());
            }
        }
        Ok(Answer::ResetWorld(wire::ResetWorldResponse {}))
    }

    /// Says how many there were.
    async fn make_pending_resets(&self, name: &str) -> Result<usize> {
        let made = self.handlers.make_pending_resets(&self.caller, name);
        made.await.map_err(as_world)
    }

    async fn restart(&self, name: &str, seed: Option<u64>) -> Result<()> {
        loop {
            let batch = self.describe(name).await?;
            match self.new_episode(name, batch.sequence, seed).await {
                // Another call has come in between.
                Err(Error::Sequence(_)) => tokio::task::yield_now().await,
                result => return result.map(drop),
            }
        }
    }

    fn has_joined(&self, name: &str) -> bool {
        let world = self.world.as_ref();
        world.is_some_and(|world| world.place.name == name)
    }

    async fn leave(&mut self) -> Answer {
        if let Some(world) = self.world.take() {
            let mut turn = world.place.turn.lock().await;
            // Leaving never fails, and the world may be gone.
            let _ = self.make_pending_resets(&world.place.name).await;
            turn.stop();
        }
        Answer::LeaveWorld(wire::LeaveWorldResponse {})
    }

    async fn destroy(&self, request: wire::DestroyWorldRequest) -> Result<Answer> {
        let batch_id = request.world_name;
        if self.has_joined(&batch_id) {
            return Err(Error::NotNow(
                "this connection has joined the world: leave it first".into(),
            ));
        }
        let request = proto::CloseBatchRequest { batch_id };
        self.handlers
            .close_batch(&self.caller, request)
            .await
            .map_err(as_world)?;
        Ok(Answer::DestroyWorld(wire::DestroyWorldResponse {}))
    }

    /// Any batch of the caller's is a world, if it has a world's form.
    async fn describe(&self, name: &str) -> Result<proto::Batch> {
        let request = proto::DescribeBatchRequest {
            batch_id: name.to_owned(),
        };
        let reply = self.handlers.describe_batch(&self.caller, request).await;
        let batch = reply.map_err(as_world)?.batch.unwrap_or_default();
        let is_plain = batch.options.as_ref().is_none_or(|options| {
            options.open_seats.is_empty() && !options.outputs.unwrap_or_default().readable
        });
        if batch.environments != 1 || batch.autoreset() != proto::Autoreset::Disabled || !is_plain {
            return Err(Error::invalid(
                "a world is a batch of one environment, with autoreset disabled, \
                 no open seats and no readable outputs",
            ));
        }
        Ok(batch)
    }

    async fn new_episode(
        &self,
        name: &str,
        last_sequence: u64,
        seed: Option<u64>,
    ) -> Result<proto::TurnResult> {
        let request = proto::ResetRequest {
            batch_id: name.to_owned(),
            sequence: last_sequence + 1,
            seed,
            ..Default::default()
        };
        let reply = self.handlers.reset(&self.caller, request).await?;
        Ok(reply.result.unwrap_or_default())
    }
}

fn as_world(error: Error) -> Error {
    match error {
        Error::NoBatch(_) => Error::NoBatch("`world_name`"),
        error => error,
    }
}
