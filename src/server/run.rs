//! Starting a server, and bringing it down without losing a step.

use std::net::SocketAddr;
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;
use std::{fs, io};

use tokio::net::TcpListener;
use tokio::task::{JoinHandle, JoinSet};
use tokio::time::{Instant, sleep, timeout};
use tokio_util::sync::CancellationToken;
use tonic::server::NamedService;
use tonic::service::Routes;
use tonic::service::interceptor::InterceptedService;
use tonic::transport::{Identity, ServerTlsConfig};
use tonic_health::ServingStatus;
use tonic_health::server::HealthReporter;
use tower::util::MapResponseLayer;

use super::access::Gate;
use super::agent::Agents;
use super::config::Config;
use super::handlers::{DefaultSeries, Handlers};
use super::intake::{self, IntakeLayer};
use super::proto::agent_service_server::AgentServiceServer;
use super::proto::environment_service_server::EnvironmentServiceServer;
use super::service::Environments;
use super::state_dir::StateDir;
use super::transport::{self, Address, Listener};
use super::{dm_env, metrics, oversize, proto, resident, web};

/// The names that health checks can ask about: the whole server, and each of its services.
const HEALTH_NAMES: [&str; 4] = [
    "",
    EnvironmentServiceServer::<Environments>::NAME,
    AgentServiceServer::<Agents>::NAME,
    dm_env::NAME,
];
const SWEEP_PERIOD: Duration = Duration::from_millis(500);
/// For the last replies to leave. A client that misses its reply gets it by repeating the call.
const FLUSH_TIME: Duration = Duration::from_secs(1);

/// Why a server could not start.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct StartError(String);

fn failed<E: std::error::Error>(action: impl std::fmt::Display) -> impl FnOnce(E) -> StartError {
    move |error| {
        let cause = error
            .source()
            .map(|cause| format!(": {cause}"))
            .unwrap_or_default();
        StartError(format!("cannot {action}: {error}{cause}"))
    }
}

/// A running server. Dropping it stops the server without saving anything.
pub struct Server {
    handlers: Arc<Handlers>,
    address: Address,
    metrics_address: Option<SocketAddr>,
    web_address: Option<Address>,
    health: HealthReporter,
    state_dir: Option<StateDir>,
    closing: CancellationToken,
    serving: JoinHandle<Result<(), tonic::transport::Error>>,
    _background: JoinSet<()>,
}

impl Server {
    /// Returns when the server takes calls.
    pub async fn start(config: Config, series: DefaultSeries) -> Result<Self, StartError> {
        let gate = Gate::new(&config).map_err(StartError)?;
        let http2 = with_tls(transport::http2(&config), &config)?;
        let listener = listen(&config.listen, &config, &gate).await?;
        let address = listener.address();
        let handlers = Handlers::new(config, series, listener.open_connections.clone());
        let handlers = Arc::new(handlers);
        let mut background = JoinSet::new();
        let metrics_address = serve_metrics(&handlers, &mut background).await?;
        let closing = CancellationToken::new();
        let web_address = serve_page(&handlers, &gate, &closing, &mut background).await?;

        let (health, health_service) = tonic_health::server::health_reporter();
        report(&health, ServingStatus::Serving).await;
        let health_service = health_service.max_decoding_message_size(intake::SMALL_BYTES);
        let router = http2
            .layer(MapResponseLayer::new(oversize::reword_response))
            .layer(IntakeLayer(handlers.clone()))
            .add_routes(routes(&handlers, &gate)?.add_service(health_service));
        let idle_bytes = resident::heap_bytes().filter(|_| handlers.config.owns_process);
        // Last, because nothing may fail once the saved state is forgotten.
        let state_dir = resume(&handlers, &gate)?;
        // After the saved batches, so that it keeps none of them out.
        let lists_bytes = handlers.count_own_lists();
        idle_bytes.inspect(|idle| {
            handlers
                .memory
                .cover_process(idle.saturating_sub(lists_bytes))
        });
        background.spawn(sweep(handlers.clone()));
        let serving = router
            .serve_with_incoming_shutdown(listener.incoming(), closing.clone().cancelled_owned());
        let (tls, tokens) = (handlers.config.tls_cert.is_some(), !gate.is_open());
        tracing::info!(%address, tls, tokens, threads = handlers.config.thread_count(), "serving");
        Ok(Self {
            handlers,
            address,
            metrics_address,
            web_address,
            health,
            state_dir,
            closing,
            serving: tokio::spawn(serving),
            _background: background,
        })
    }

    /// With the port that was picked.
    pub fn address(&self) -> &Address {
        &self.address
    }

    pub fn metrics_address(&self) -> Option<SocketAddr> {
        self.metrics_address
    }

    /// Where the live page is, with the port that was picked.
    pub fn web_address(&self) -> Option<&Address> {
        self.web_address.as_ref()
    }

    /// Reports not serving, takes on nothing new, and lets connected clients go on until they are
    /// done or the deadline passes. With a state folder they need not finish, so it does not wait.
    pub async fn drain(&self) {
        self.refuse_new_work().await;
        let deadline =
            Instant::now() + Duration::from_secs(self.handlers.config.drain_seconds.into());
        while self.state_dir.is_none() && self.handlers.is_in_use() && Instant::now() < deadline {
            sleep(Duration::from_millis(20)).await;
        }
    }

    /// Finishes the running steps, ends every call, and saves the batches if there is a state folder.
    pub async fn stop(mut self) -> io::Result<()> {
        self.refuse_new_work().await;
        self.handlers.stopping.cancel();
        let saved = self.handlers.suspend(self.state_dir.as_ref()).await;
        self.state_dir = None;
        self.closing.cancel();
        let _ = timeout(FLUSH_TIME, &mut self.serving).await;
        tracing::info!("stopped");
        saved
    }

    async fn refuse_new_work(&self) {
        if !self.handlers.draining.is_cancelled() {
            tracing::info!("draining");
            self.handlers.draining.cancel();
            report(&self.health, ServingStatus::NotServing).await;
        }
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        self.handlers.stopping.cancel();
        self.closing.cancel();
    }
}

/// Every service but health, each behind the gate.
pub(super) fn routes(handlers: &Arc<Handlers>, gate: &Gate) -> Result<Routes, StartError> {
    let limit = usize::try_from(handlers.config.limits.max_message_bytes).unwrap_or(usize::MAX);
    macro_rules! gated {
        ($service:expr) => {
            InterceptedService::new($service.max_decoding_message_size(limit), gate.clone())
        };
    }
    let reflection = || {
        tonic_reflection::server::Builder::configure()
            .register_encoded_file_descriptor_set(proto::DESCRIPTORS)
            .register_encoded_file_descriptor_set(tonic_health::pb::FILE_DESCRIPTOR_SET)
    };
    let unreflected = || failed("describe the services");
    Ok(Routes::default()
        .add_service(gated!(EnvironmentServiceServer::new(Environments(
            handlers.clone()
        ))))
        .add_service(gated!(dm_env::service(handlers.clone())))
        .add_service(gated!(AgentServiceServer::new(Agents(handlers.clone()))))
        .add_service(gated!(reflection().build_v1().map_err(unreflected())?))
        .add_service(gated!(reflection().build_v1alpha().map_err(unreflected())?)))
}

async fn listen(address: &Address, config: &Config, gate: &Gate) -> Result<Listener, StartError> {
    let cannot_listen = || failed(format!("listen on {address}"));
    let listener = Listener::bind(address).await.map_err(cannot_listen())?;
    let is_unguarded = gate.is_open() && !config.allow_unauthenticated;
    if is_unguarded && !listener.is_local() {
        return Err(StartError(format!(
            "{address} can be reached from other machines: give --token or --tokens-file, or else --allow-unauthenticated"
        )));
    }
    if is_unguarded {
        listener.make_private().map_err(cannot_listen())?;
    }
    if !gate.is_open() && !listener.is_local() && config.tls_cert.is_none() {
        tracing::warn!("tokens cross the network unencrypted: give --tls-cert and --tls-key");
    }
    Ok(listener)
}

fn with_tls(
    http2: tonic::transport::Server,
    config: &Config,
) -> Result<tonic::transport::Server, StartError> {
    let read = |path: &Path| fs::read(path).map_err(failed(format!("read {}", path.display())));
    let identity = match (&config.tls_cert, &config.tls_key) {
        (None, None) => return Ok(http2),
        (Some(certificate), Some(key)) => Identity::from_pem(read(certificate)?, read(key)?),
        _ => return Err(StartError("TLS needs both --tls-cert and --tls-key".into())),
    };
    let tls = ServerTlsConfig::new()
        .identity(identity)
        .timeout(Duration::from_secs(10));
    http2
        .tls_config(tls)
        .map_err(failed("use --tls-cert and --tls-key"))
}

fn resume(handlers: &Handlers, gate: &Gate) -> Result<Option<StateDir>, StartError> {
    let Some(path) = &handlers.config.state_dir else {
        return Ok(None);
    };
    let unusable = || failed(format!("use --state-dir {}", path.display()));
    let folder = StateDir::take(path).map_err(unusable())?;
    handlers.resume(&folder, gate).map_err(|error| {
        StartError(format!(
            "cannot restore {}: {error}; move it away to start without its batches",
            folder.file().display()
        ))
    })?;
    folder.forget().map_err(unusable())?;
    Ok(Some(folder))
}

async fn serve_metrics(
    handlers: &Arc<Handlers>,
    background: &mut JoinSet<()>,
) -> Result<Option<SocketAddr>, StartError> {
    let Some(address) = handlers.config.metrics_listen else {
        return Ok(None);
    };
    let cannot_listen = || failed(format!("serve metrics on {address}"));
    let listener = TcpListener::bind(address).await.map_err(cannot_listen())?;
    let bound = listener.local_addr().map_err(cannot_listen())?;
    let handlers = handlers.clone();
    let page = move || async move {
        (
            [("content-type", metrics::CONTENT_TYPE)],
            handlers.metrics_text(),
        )
    };
    let router = axum::Router::new().route("/metrics", axum::routing::get(page));
    background.spawn(async move {
        let _ = axum::serve(listener, router).await;
    });
    Ok(Some(bound))
}

async fn serve_page(
    handlers: &Arc<Handlers>,
    gate: &Gate,
    closing: &CancellationToken,
    background: &mut JoinSet<()>,
) -> Result<Option<Address>, StartError> {
    let config = &handlers.config;
    let Some(address) = &config.web_listen else {
        return Ok(None);
    };
    let listener = listen(address, config, gate).await?;
    let bound = listener.address();
    let hosts = web::Hosts::new(address, &bound, &config.web_host).map_err(StartError)?;
    let routes = Routes::from(web::router(handlers.clone(), gate.clone(), hosts));
    let serving = with_tls(
        tonic::transport::Server::builder().accept_http1(true),
        config,
    )?
    .add_routes(routes)
    .serve_with_incoming_shutdown(listener.incoming(), closing.clone().cancelled_owned());
    background.spawn(async move {
        let _ = serving.await;
    });
    Ok(Some(bound))
}

async fn report(health: &HealthReporter, status: ServingStatus) {
    for name in HEALTH_NAMES {
        health.set_service_status(name, status).await;
    }
}

pub(super) async fn sweep(handlers: Arc<Handlers>) {
    loop {
        let since = Instant::now();
        sleep(SWEEP_PERIOD).await;
        handlers.sweep(since.elapsed());
    }
}
