//! One stream: the world that it has joined, and where that is in its episode.

use std::collections::HashSet;
use std::sync::Arc;

use parking_lot::Mutex;
use tonic::Status;

use super::settings;
use super::spaces::Spaces;
use super::wire::environment_request::Payload as Asked;
use super::wire::environment_response::Payload as Answer;
use super::wire::{self, EnvironmentStateType};
use crate::server::access::Caller;
use crate::server::error::{Error, Result};
use crate::server::handlers::Handlers;
use crate::server::proto;

/// The worlds that some stream has joined.
pub(super) type Occupied = Arc<Mutex<HashSet<String>>>;

pub(super) struct Session {
    pub handlers: Arc<Handlers>,
    caller: Caller,
    occupied: Occupied,
    world: Option<World>,
}

struct World {
    name: String,
    spaces: Spaces,
    /// The batch's sequence number after this stream's last step.
    sequence: Option<u64>,
    is_running: bool,
    occupied: Occupied,
}

impl Drop for World {
    fn drop(&mut self) {
        self.occupied.lock().remove(&self.name);
    }
}

fn not_joined() -> Error {
    Error::NotNow("this connection has not joined a world".into())
}

impl Session {
    pub fn new(handlers: Arc<Handlers>, caller: Caller, occupied: Occupied) -> Self {
        Self {
            handlers,
            caller,
            occupied,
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
            Some(Asked::LeaveWorld(_)) => ("dm_env_rpc.LeaveWorld", Ok(self.leave())),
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
        if !self.occupied.lock().insert(batch.batch_id.clone()) {
            return Err(Error::NotNow(
                "another connection has joined this world, and plays all its seats".into(),
            ));
        }
        let world = self.world.insert(World {
            name: batch.batch_id,
            spaces: Spaces::new(batch.spec.unwrap_or_default()),
            sequence: None,
            is_running: false,
            occupied: self.occupied.clone(),
        });
        let specs = Some(world.spaces.specs());
        Ok(Answer::JoinWorld(wire::JoinWorldResponse { specs }))
    }

    async fn step(&mut self, request: wire::StepRequest) -> Result<Answer> {
        let world = self.world.as_ref().ok_or_else(not_joined)?;
        let requested = world.spaces.requested(&request.requested_observations)?;
        let (sequence, result, is_running) = match world.sequence {
            Some(last) if world.is_running => self.bid(world, last, request).await?,
            _ => {
                let (sequence, result) = self.start(world).await?;
                (Some(sequence), result, true)
            }
        };
        let world = self.world.as_mut().ok_or_else(not_joined)?;
        (world.sequence, world.is_running) = (sequence, is_running);
        let state = if is_running {
            EnvironmentStateType::Running
        } else {
            EnvironmentStateType::Interrupted
        };
        Ok(Answer::Step(wire::StepResponse {
            state: state.into(),
            observations: world.spaces.observations(&requested, &result),
        }))
    }

    /// Takes up the episode that a reset has left unplayed, unless this stream has seen it already.
    async fn start(&self, world: &World) -> Result<(u64, proto::TurnResult)> {
        let batch = self.describe(&world.name).await?;
        let is_new = world.sequence != Some(batch.sequence);
        if is_new
            && self
                .handlers
                .was_just_reset(&self.caller, &world.name)
                .await?
        {
            return Ok((batch.sequence, batch.current.unwrap_or_default()));
        }
        let result = self.new_episode(&world.name, batch.sequence, None).await?;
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
            batch_id: world.name.clone(),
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
            // ResetWorld has used the number.
            Err(Error::Sequence(_)) => {
                let batch = self.describe(&world.name).await?;
                Ok((None, batch.current.unwrap_or_default(), false))
            }
            Err(error) => Err(error),
        }
    }

    async fn reset(&mut self, request: wire::ResetRequest) -> Result<Answer> {
        let world = self.world.as_ref().ok_or_else(not_joined)?;
        let seed = settings::seed(request.settings)?;
        let batch = self.describe(&world.name).await?;
        // Without a seed, the next step starts an episode: a new world's first is not skipped.
        if seed.is_some() {
            self.new_episode(&world.name, batch.sequence, seed).await?;
        }
        let world = self.world.as_mut().ok_or_else(not_joined)?;
        world.is_running = false;
        let specs = Some(world.spaces.specs());
        Ok(Answer::Reset(wire::ResetResponse { specs }))
    }

    async fn reset_world(&mut self, request: wire::ResetWorldRequest) -> Result<Answer> {
        let (name, seed) = (request.world_name, settings::seed(request.settings)?);
        loop {
            let batch = self.describe(&name).await?;
            match self.new_episode(&name, batch.sequence, seed).await {
                Ok(_) => break,
                // The joined stream has stepped in between.
                Err(Error::Sequence(_)) => tokio::task::yield_now().await,
                Err(error) => return Err(error),
            }
        }
        if let Some(world) = self.world.as_mut().filter(|world| world.name == name) {
            world.is_running = false;
        }
        Ok(Answer::ResetWorld(wire::ResetWorldResponse {}))
    }

    fn leave(&mut self) -> Answer {
        self.world = None;
        Answer::LeaveWorld(wire::LeaveWorldResponse {})
    }

    async fn destroy(&self, request: wire::DestroyWorldRequest) -> Result<Answer> {
        let batch_id = request.world_name;
        if self
            .world
            .as_ref()
            .is_some_and(|world| world.name == batch_id)
        {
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
