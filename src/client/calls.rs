//! The calls that need no batch.

use tonic::Status;

use super::batch::RemoteBatch;
use super::connection::{ClientError, ClientOptions, Connection, Transport};
use super::retry::Retry;
use crate::server::proto::{self, environment_service_client::EnvironmentServiceClient};

/// One connection, which its clones share.
///
/// ```no_run
/// use balancing_gym::{Client, ClientOptions, proto};
///
/// # async fn play() -> Result<(), Box<dyn std::error::Error>> {
/// let client = Client::connect("127.0.0.1:50051", &ClientOptions::default()).await?;
/// let request = proto::CreateBatchRequest {
///     game: Some(proto::Game::preset("elba21-tc-sb", proto::Task::Energy)),
///     environments: 64,
///     ..Default::default()
/// };
/// let mut batch = client.create_batch(request).await?;
/// batch.reset(Some(1)).await?;
/// let action = vec![0.1; 64 * batch.spec().seats[0].action_low.len()];
/// let result = batch.step(vec![action.into()]).await?;
/// println!("{:?}", result.seats[0].reward_values());
/// batch.close().await?;
/// # Ok(())
/// # }
/// ```
#[derive(Clone)]
pub struct Client(Connection);

impl Client {
    /// `address` is `HOST:PORT` or `unix:PATH`.
    pub async fn connect(address: &str, options: &ClientOptions) -> Result<Self, ClientError> {
        Connection::open(address, options).await.map(Self)
    }

    pub fn transport(&self) -> Transport {
        self.0.transport.clone()
    }

    /// The generated client, for every call as the proto has it.
    pub fn service(&self) -> EnvironmentServiceClient<Transport> {
        self.0.service()
    }

    /// The standard health check, which needs no token.
    pub async fn is_serving(&self) -> Result<bool, Status> {
        self.0.is_serving().await
    }

    pub async fn status(&self) -> Result<proto::GetStatusResponse, Status> {
        Ok(self
            .service()
            .get_status(proto::GetStatusRequest {})
            .await?
            .into_inner())
    }

    pub async fn create_batch(
        &self,
        request: proto::CreateBatchRequest,
    ) -> Result<RemoteBatch, Status> {
        let asked = added_options(request.options.as_ref());
        let reply = self.service().create_batch(request).await?.into_inner();
        self.0.warn_if_ignored(&asked).await;
        Ok(RemoteBatch::owned(&self.0, reply.batch))
    }

    pub async fn restore_batch(
        &self,
        request: proto::RestoreBatchRequest,
    ) -> Result<RemoteBatch, Status> {
        let asked = added_options(request.options.as_ref());
        let reply = self.service().restore_batch(request).await?.into_inner();
        self.0.warn_if_ignored(&asked).await;
        Ok(RemoteBatch::owned(&self.0, reply.batch))
    }

    /// Waits for the owner's first reset.
    pub async fn join_seat(&self, seat_token: &str) -> Result<RemoteBatch, Status> {
        let request = proto::JoinSeatRequest {
            seat_token: seat_token.to_owned(),
            after_turn: 0,
        };
        let mut retry = Retry::new(&self.0);
        loop {
            let mut service = self.service();
            if let Some(reply) = retry.attempt(service.join_seat(request.clone())).await? {
                return Ok(RemoteBatch::joined(&self.0, seat_token, reply.into_inner()));
            }
        }
    }
}

/// The options that version 0.1 lacks, and whether each is set.
fn added_options(options: Option<&proto::BatchOptions>) -> [(&'static str, bool); 2] {
    [
        ("times", options.is_some_and(|options| options.times)),
        ("render", options.is_some_and(|options| options.render)),
    ]
}
