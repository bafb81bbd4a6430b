//! A Rust client: tokens, TLS, sequence numbers and retries on top of the generated one.

mod batch;

use std::error::Error as _;
use std::time::Duration;

use tokio::time::{Instant, sleep};
use tonic::metadata::AsciiMetadataValue;
use tonic::service::Interceptor;
use tonic::service::interceptor::InterceptedService;
use tonic::transport::{Certificate, Channel, ClientTlsConfig, Endpoint};
use tonic::{Code, Request, Status};
use tonic_health::pb::health_check_response::ServingStatus;
use tonic_health::pb::health_client::HealthClient;

pub use batch::RemoteBatch;

use crate::server::proto::{self, environment_service_client::EnvironmentServiceClient};
use crate::server::transport::{self, Address};

/// A channel that adds the bearer token to each call. Any generated client can use it.
pub type Transport = InterceptedService<Channel, Bearer>;

#[derive(Clone)]
pub struct Bearer(Option<AsciiMetadataValue>);

impl Interceptor for Bearer {
    fn call(&mut self, mut request: Request<()>) -> Result<Request<()>, Status> {
        if let Some(header) = &self.0 {
            request
                .metadata_mut()
                .insert("authorization", header.clone());
        }
        Ok(request)
    }
}

#[derive(Clone)]
#[non_exhaustive]
pub struct ClientOptions {
    pub token: Option<String>,
    /// The certificates to trust, as PEM. Turns TLS on.
    pub tls_roots: Option<Vec<u8>>,
    /// The name in the server's certificate, if it is not the address's host.
    pub tls_name: Option<String>,
    /// How long a numbered call is repeated while the server cannot be reached.
    pub retry_for: Duration,
}

impl Default for ClientOptions {
    fn default() -> Self {
        Self {
            token: None,
            tls_roots: None,
            tls_name: None,
            retry_for: Duration::from_secs(60),
        }
    }
}

/// Why there is no connection. Calls fail with a [`Status`].
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum ClientError {
    #[error("{0}")]
    Address(String),
    #[error("a token must be printable ASCII")]
    Token,
    #[error("cannot connect to {address}: {cause}")]
    Connect { address: String, cause: String },
}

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
pub struct Client {
    transport: Transport,
    retry_for: Duration,
}

impl Client {
    /// `address` is `HOST:PORT` or `unix:PATH`.
    pub async fn connect(address: &str, options: &ClientOptions) -> Result<Self, ClientError> {
        let header = options
            .token
            .as_ref()
            .map(|token| AsciiMetadataValue::try_from(format!("Bearer {token}")));
        let mut header = header.transpose().map_err(|_| ClientError::Token)?;
        header
            .iter_mut()
            .for_each(|header| header.set_sensitive(true));
        let parsed = address.parse().map_err(ClientError::Address)?;
        let channel = async { endpoint(&parsed, options)?.connect().await };
        let channel = channel.await.map_err(|error| {
            let causes = std::iter::successors(Some(&error as &dyn std::error::Error), |&error| {
                error.source()
            });
            let cause = causes.last().map(ToString::to_string).unwrap_or_default();
            ClientError::Connect {
                address: address.to_owned(),
                cause,
            }
        })?;
        Ok(Self {
            transport: InterceptedService::new(channel, Bearer(header)),
            retry_for: options.retry_for,
        })
    }

    pub fn transport(&self) -> Transport {
        self.transport.clone()
    }

    /// The generated client, for every call as the proto has it.
    pub fn service(&self) -> EnvironmentServiceClient<Transport> {
        EnvironmentServiceClient::new(self.transport()).max_decoding_message_size(usize::MAX)
    }

    /// The standard health check, which needs no token.
    pub async fn is_serving(&self) -> Result<bool, Status> {
        let request = tonic_health::pb::HealthCheckRequest::default();
        let reply = HealthClient::new(self.transport()).check(request).await?;
        Ok(reply.get_ref().status() == ServingStatus::Serving)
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
        let reply = self.service().create_batch(request).await?.into_inner();
        Ok(RemoteBatch::owned(self, reply.batch))
    }

    pub async fn restore_batch(
        &self,
        request: proto::RestoreBatchRequest,
    ) -> Result<RemoteBatch, Status> {
        let reply = self.service().restore_batch(request).await?.into_inner();
        Ok(RemoteBatch::owned(self, reply.batch))
    }

    /// Waits for the owner's first reset.
    pub async fn join_seat(&self, seat_token: &str) -> Result<RemoteBatch, Status> {
        let request = proto::JoinSeatRequest {
            seat_token: seat_token.to_owned(),
            after_turn: 0,
        };
        let mut retry = self.retry();
        loop {
            match self.service().join_seat(request.clone()).await {
                Ok(reply) => return Ok(RemoteBatch::joined(self, seat_token, reply.into_inner())),
                Err(status) => retry.after(status).await?,
            }
        }
    }

    fn retry(&self) -> Retry {
        Retry {
            length: self.retry_for,
            first_failure: None,
            pause: Duration::from_millis(10),
        }
    }
}

fn endpoint(
    address: &Address,
    options: &ClientOptions,
) -> Result<Endpoint, tonic::transport::Error> {
    let uri = match (address, &options.tls_roots) {
        (Address::Unix(_), _) => address.to_string(),
        (Address::Tcp(address), None) => format!("http://{address}"),
        (Address::Tcp(address), Some(_)) => format!("https://{address}"),
    };
    let endpoint = Endpoint::from_shared(uri)?
        .connect_timeout(Duration::from_secs(10))
        .initial_stream_window_size(transport::STREAM_WINDOW)
        .initial_connection_window_size(transport::CONNECTION_WINDOW)
        .max_frame_size(transport::FRAME_BYTES)
        .http2_keep_alive_interval(Duration::from_secs(60));
    let Some(roots) = &options.tls_roots else {
        return Ok(endpoint);
    };
    let mut tls = ClientTlsConfig::new().ca_certificate(Certificate::from_pem(roots));
    if let Some(name) = &options.tls_name {
        tls = tls.domain_name(name);
    }
    endpoint.tls_config(tls)
}

struct Retry {
    length: Duration,
    first_failure: Option<Instant>,
    pause: Duration,
}

impl Retry {
    /// Pauses before the next attempt, or gives the status back if there is to be none.
    async fn after(&mut self, status: Status) -> Result<(), Status> {
        // A status with a source was made here from a broken connection, and not by the server.
        let is_passing = matches!(status.code(), Code::Unavailable | Code::Cancelled)
            || status.source().is_some();
        if !is_passing
            || self
                .first_failure
                .get_or_insert_with(Instant::now)
                .elapsed()
                >= self.length
        {
            return Err(status);
        }
        sleep(self.pause).await;
        self.pause = (2 * self.pause).min(Duration::from_secs(1));
        Ok(())
    }
}
