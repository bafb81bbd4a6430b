//! A batch on a server, as its owner or as one joined seat.

use bytes::Bytes;
use tokio::sync::mpsc;
use tokio_stream::wrappers::ReceiverStream;
use tonic::{Status, Streaming};

use super::connection::Connection;
use super::retry::Retry;
use crate::server::{proto, tensor};

/// Numbers its calls, and repeats them when the connection breaks, so that no step is lost or made
/// twice. If a call's future is dropped, make the same call again before any other.
pub struct RemoteBatch {
    connection: Connection,
    /// For a joined seat it has no id, and only that seat's spec.
    batch: proto::Batch,
    seat_token: String,
    stream: Option<StepStream>,
}

struct StepStream {
    requests: mpsc::Sender<proto::StepStreamRequest>,
    replies: Streaming<proto::StepStreamResponse>,
}

impl RemoteBatch {
    pub(super) fn owned(connection: &Connection, batch: Option<proto::Batch>) -> Self {
        let mut batch = batch.unwrap_or_default();
        batch.spec.get_or_insert_default();
        Self {
            connection: connection.clone(),
            batch,
            seat_token: String::new(),
            stream: None,
        }
    }

    pub(super) fn joined(
        connection: &Connection,
        seat_token: &str,
        reply: proto::JoinSeatResponse,
    ) -> Self {
        let proto::JoinSeatResponse {
            environments,
            autoreset,
            spec,
            sequence,
            current,
            ..
        } = reply;
        let batch = proto::Batch {
            environments,
            autoreset,
            spec,
            sequence,
            current,
            ..Default::default()
        };
        Self {
            seat_token: seat_token.to_owned(),
            ..Self::owned(connection, Some(batch))
        }
    }

    /// Empty for a joined seat.
    pub fn id(&self) -> &str {
        &self.batch.batch_id
    }

    pub fn environments(&self) -> usize {
        self.batch.environments as usize
    }

    pub fn spec(&self) -> &proto::GameSpec {
        self.batch.spec.as_ref().expect("`owned` fills it in")
    }

    /// What to give to the learner who is to join an open seat.
    pub fn seat_token(&self, seat: &str) -> Option<&str> {
        self.batch.seat_tokens.get(seat).map(String::as_str)
    }

    /// The latest result. A new batch has none until it is reset.
    pub fn current(&self) -> Option<&proto::TurnResult> {
        self.batch.current.as_ref()
    }

    /// Resets every environment.
    pub async fn reset(&mut self, seed: Option<u64>) -> Result<proto::TurnResult, Status> {
        self.reset_with(proto::ResetRequest {
            seed,
            ..Default::default()
        })
        .await
    }

    /// Fills in the request's id and sequence number.
    pub async fn reset_with(
        &mut self,
        mut request: proto::ResetRequest,
    ) -> Result<proto::TurnResult, Status> {
        (request.batch_id, request.sequence) = (self.id().to_owned(), self.batch.sequence + 1);
        let mut retry = Retry::new(&self.connection);
        loop {
            let mut service = self.connection.service();
            if let Some(reply) = retry.attempt(service.reset(request.clone())).await? {
                let asked = [("start_days", !request.start_days.is_empty())];
                self.connection.warn_if_ignored(&asked).await;
                return Ok(self.advance(reply.into_inner().result));
            }
        }
    }

    /// Takes one action for each seat that this client plays.
    pub async fn step(&mut self, actions: Vec<proto::Action>) -> Result<proto::TurnResult, Status> {
        let request = proto::StepRequest {
            batch_id: self.id().to_owned(),
            seat_token: self.seat_token.clone(),
            sequence: self.batch.sequence + 1,
            actions,
        };
        let mut retry = Retry::new(&self.connection);
        loop {
            if let Some(reply) = retry.attempt(self.exchange(request.clone())).await? {
                return Ok(self.advance(reply.result));
            }
        }
    }

    /// The stream is put back only after its reply, so a later call never reads an earlier one's.
    async fn exchange(
        &mut self,
        step: proto::StepRequest,
    ) -> Result<proto::StepStreamResponse, Status> {
        let mut stream = match self.stream.take() {
            Some(stream) => stream,
            None => {
                let (requests, receiver) = mpsc::channel(1);
                let replies = self
                    .connection
                    .service()
                    .step_stream(ReceiverStream::new(receiver))
                    .await?;
                StepStream {
                    requests,
                    replies: replies.into_inner(),
                }
            }
        };
        // If the stream has ended, its status says why.
        let _ = stream
            .requests
            .send(proto::StepStreamRequest { step: Some(step) })
            .await;
        let reply = stream.replies.message().await?;
        let reply = reply.ok_or_else(|| Status::unavailable("the server ended the stream"))?;
        self.stream = Some(stream);
        Ok(reply)
    }

    fn advance(&mut self, result: Option<proto::TurnResult>) -> proto::TurnResult {
        self.batch.sequence += 1;
        self.batch
            .current
            .insert(result.unwrap_or_default())
            .clone()
    }

    pub async fn snapshot(&self) -> Result<Bytes, Status> {
        let request = proto::SnapshotBatchRequest {
            batch_id: self.id().to_owned(),
        };
        Ok(self
            .connection
            .service()
            .snapshot_batch(request)
            .await?
            .into_inner()
            .snapshot)
    }

    /// A picture of one environment. The batch needs `options.render`.
    pub async fn render(
        &self,
        environment: u32,
        format: proto::FrameFormat,
    ) -> Result<String, Status> {
        let request = proto::RenderRequest {
            batch_id: self.id().to_owned(),
            environment,
            format: format.into(),
        };
        Ok(self
            .connection
            .service()
            .render(request)
            .await?
            .into_inner()
            .frame)
    }

    /// With `reseed` the copy gets another future.
    pub async fn fork(&self, reseed: Option<u64>) -> Result<Self, Status> {
        let request = proto::ForkBatchRequest {
            batch_id: self.id().to_owned(),
            options: None,
            reseed,
        };
        let reply = self
            .connection
            .service()
            .fork_batch(request)
            .await?
            .into_inner();
        Ok(Self::owned(&self.connection, reply.batch))
    }

    /// With `restart` the next recording starts from here.
    pub async fn recording(&mut self, restart: bool) -> Result<Bytes, Status> {
        let request = proto::GetRecordingRequest {
            batch_id: self.id().to_owned(),
            restart,
            sequence: self.batch.sequence + 1,
        };
        let mut retry = Retry::new(&self.connection);
        loop {
            let mut service = self.connection.service();
            if let Some(reply) = retry
                .attempt(service.get_recording(request.clone()))
                .await?
            {
                self.batch.sequence += u64::from(restart);
                return Ok(reply.into_inner().recording);
            }
        }
    }

    /// Frees the batch, or for a joined seat leaves it.
    pub async fn close(self) -> Result<(), Status> {
        let (mut service, seat_token) = (self.connection.service(), self.seat_token);
        if seat_token.is_empty() {
            service
                .close_batch(proto::CloseBatchRequest {
                    batch_id: self.batch.batch_id,
                })
                .await?;
        } else {
            service
                .leave_seat(proto::LeaveSeatRequest { seat_token })
                .await?;
        }
        Ok(())
    }
}

impl proto::Game {
    /// A preset with its own seats, in the relative action mode.
    pub fn preset(name: &str, task: proto::Task) -> Self {
        let source = Some(proto::scenario::Source::Preset(name.to_owned()));
        let scenario = Some(proto::Scenario {
            source,
            ..Default::default()
        });
        Self {
            scenario,
            task: task.into(),
            ..Self::default()
        }
    }

    /// Adds an override, as `--set key=value` does.
    #[must_use]
    pub fn set(mut self, key: &str, value: impl ToString) -> Self {
        let overrides = &mut self.scenario.get_or_insert_default().overrides;
        overrides.push(proto::Override {
            key: key.to_owned(),
            value: value.to_string(),
        });
        self
    }
}

impl proto::Action {
    pub fn autopilot() -> Self {
        Self {
            kind: Some(proto::action::Kind::Autopilot(true)),
        }
    }
}

impl From<Vec<f32>> for proto::Action {
    fn from(values: Vec<f32>) -> Self {
        Self {
            kind: Some(proto::action::Kind::Tensor(tensor::encode(values))),
        }
    }
}

impl From<proto::Bids> for proto::Action {
    fn from(bids: proto::Bids) -> Self {
        Self {
            kind: Some(proto::action::Kind::Bids(bids)),
        }
    }
}

impl proto::SeatResult {
    /// `[environments, features]`.
    pub fn observation_values(&self) -> Vec<f32> {
        tensor::decode(&self.observations).unwrap_or_default()
    }

    pub fn reward_values(&self) -> Vec<f64> {
        tensor::decode(&self.rewards).unwrap_or_default()
    }
}
