//! One channel to a server, with its token and TLS.

use std::error::Error;
use std::time::Duration;

use hyper_util::rt::TokioIo;
use tokio::net::UnixStream;
use tonic::metadata::AsciiMetadataValue;
use tonic::service::Interceptor;
use tonic::service::interceptor::InterceptedService;
use tonic::transport::{Channel, ClientTlsConfig, Endpoint};
use tonic::{Request, Status};
use tonic_health::pb::health_check_response::ServingStatus;
use tonic_health::pb::health_client::HealthClient;

use super::trust::Trust;
use crate::server::proto::GetStatusRequest;
use crate::server::proto::environment_service_client::EnvironmentServiceClient;
use crate::server::transport::{self, Address};

/// An address that a moved server has left may answer nothing at all. Each attempt resolves anew.
const CONNECT_TIME: Duration = Duration::from_secs(5);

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
    /// How long a numbered call is repeated after the server's last sign of life.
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

#[derive(Clone)]
pub(super) struct Connection {
    pub transport: Transport,
    pub retry_for: Duration,
}

impl Connection {
    pub async fn open(address: &str, options: &ClientOptions) -> Result<Self, ClientError> {
        let header = options
            .token
            .as_ref()
            .map(|token| AsciiMetadataValue::try_from(format!("Bearer {token}")));
        let mut header = header.transpose().map_err(|_| ClientError::Token)?;
        header
            .iter_mut()
            .for_each(|header| header.set_sensitive(true));
        let parsed = address.parse().map_err(ClientError::Address)?;
        let channel = connect(parsed, options).await.map_err(|error| {
            let causes =
                std::iter::successors(Some(&*error as &dyn Error), |&error| error.source());
            ClientError::Connect {
                address: address.to_owned(),
                cause: causes.last().map(ToString::to_string).unwrap_or_default(),
            }
        })?;
        Ok(Self {
            transport: InterceptedService::new(channel, Bearer(header)),
            retry_for: options.retry_for,
        })
    }

    pub fn service(&self) -> EnvironmentServiceClient<Transport> {
        EnvironmentServiceClient::new(self.transport.clone()).max_decoding_message_size(usize::MAX)
    }

    /// Protobuf drops an unknown field in silence, so this logs a warning for each of `fields` that
    /// is set, if the server is of version 0.1, which had none of them.
    pub async fn warn_if_ignored(&self, fields: &[(&str, bool)]) {
        if fields.iter().all(|&(_, is_set)| !is_set) {
            return;
        }
        let mut service = self.service();
        let status = tokio::time::timeout(self.retry_for, service.get_status(GetStatusRequest {}));
        let status = status.await.ok().and_then(Result::ok);
        let version = status.map(|status| status.into_inner().version);
        let Some(version) = version.filter(|version| version.starts_with("0.1.")) else {
            return;
        };
        for (field, _) in fields.iter().filter(|&&(_, is_set)| is_set) {
            tracing::warn!("`{field}` is ignored: the server has version {version}");
        }
    }

    pub async fn is_serving(&self) -> Result<bool, Status> {
        let request = tonic_health::pb::HealthCheckRequest::default();
        let reply = HealthClient::new(self.transport.clone())
            .check(request)
            .await?;
        Ok(reply.get_ref().status() == ServingStatus::Serving)
    }
}

/// How long a quiet connection goes without a ping, and how long the ping's answer may take. Half
/// of `retry_for` is then left for another connection.
pub(super) fn ping_time(retry_for: Duration) -> Duration {
    (retry_for / 4).clamp(Duration::from_millis(500), Duration::from_secs(15))
}

async fn connect(
    address: Address,
    options: &ClientOptions,
) -> Result<Channel, Box<dyn Error + Send + Sync>> {
    let scheme = options.tls_roots.as_ref().map_or("http", |_| "https");
    let authority = match &address {
        Address::Tcp(address) => address,
        Address::Unix(_) => "localhost",
    };
    let mut endpoint = Endpoint::from_shared(format!("{scheme}://{authority}"))?
        .connect_timeout(CONNECT_TIME)
        .initial_stream_window_size(transport::STREAM_WINDOW)
        .initial_connection_window_size(transport::CONNECTION_WINDOW)
        .max_frame_size(transport::FRAME_BYTES)
        .http2_keep_alive_interval(ping_time(options.retry_for))
        .keep_alive_timeout(ping_time(options.retry_for));
    if let Some(roots) = &options.tls_roots {
        let mut tls = ClientTlsConfig::new().timeout(CONNECT_TIME);
        if let Some(name) = &options.tls_name {
            tls = tls.domain_name(name);
        }
        endpoint = endpoint.tls_config_with_verifier(tls, Trust::in_pem(roots)?)?;
    }
    let Address::Unix(path) = address else {
        return Ok(endpoint.connect().await?);
    };
    // tonic's own connector for a Unix socket takes no TLS.
    let socket = tower::service_fn(move |_: http::Uri| {
        let path = path.clone();
        async move { UnixStream::connect(path).await.map(TokioIo::new) }
    });
    Ok(endpoint.connect_with_connector(socket).await?)
}
