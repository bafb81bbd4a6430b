//! A server with threads of its own, and no socket.

use std::sync::Arc;

use parking_lot::Mutex;
use tokio::runtime::{Builder, Handle, Runtime};
use tonic::service::Routes;
use tonic::{Request, Status};
use tower::ServiceBuilder;

use super::call::Call;
use super::settings;
use super::stepping::Stepping;
use crate::server::access::{Caller, Gate};
use crate::server::compute::Asker;
use crate::server::handlers::{DefaultSeries, Handlers};
use crate::server::intake::IntakeLayer;
use crate::server::{oversize, proto, run};

/// A forked child has none of its threads, and must neither use it nor drop it.
pub struct LocalServer {
    handlers: Arc<Handlers>,
    routes: Routes,
    caller: Caller,
    handle: Handle,
    runtime: Mutex<Option<Runtime>>,
}

impl LocalServer {
    /// Takes its limits from the environment, and `threads` as the flag would.
    pub fn start(threads: Option<&str>) -> Result<Self, String> {
        settings::start_logging();
        let config = settings::config(threads)?;
        let mut gate = Gate::new(&config)?;
        let caller = tonic::service::Interceptor::call(&mut gate, Request::new(()))
            .and_then(|request| Ok(Caller::of(&request)?))
            .map_err(|status| status.message().to_owned())?;
        // These threads only hand work on, and make the resets of small batches.
        let runtime = Builder::new_multi_thread()
            .worker_threads(config.thread_count().min(2))
            .thread_name("balancing-gym")
            .enable_time()
            .build()
            .map_err(|error| format!("cannot start threads: {error}"))?;
        let _inside = runtime.enter();
        let handlers = Handlers::new(config, DefaultSeries::default(), Arc::default());
        let handlers = Arc::new(handlers);
        runtime.spawn(run::sweep(handlers.clone()));
        Ok(Self {
            routes: run::routes(&handlers, &gate).map_err(|error| error.to_string())?,
            handlers,
            caller,
            handle: runtime.handle().clone(),
            runtime: Mutex::new(Some(runtime)),
        })
    }

    /// Starts the call that has this gRPC path.
    pub fn call(&self, path: &str) -> Result<Call, Status> {
        let path = path.parse().map_err(|_| Status::unimplemented(path))?;
        let service = ServiceBuilder::new()
            .map_response(oversize::reword_response)
            .layer(IntakeLayer(self.handlers.clone()))
            .service(self.routes.clone());
        Ok(Call::start(&self.handle, service, path))
    }

    /// Nothing happens until the step is waited for, or left to run.
    pub fn step(&self, request: proto::StepRequest, asker: Asker) -> Stepping {
        let (handlers, caller) = (self.handlers.clone(), self.caller.clone());
        Stepping::new(self.handle.clone(), async move {
            let result = handlers.step_for(asker, &caller, request).await;
            let response = handlers.metrics.call("StepStream", result)?;
            Ok(response.result.unwrap_or_default())
        })
    }

    /// Gives up the server's share in a step's tensors, so that the caller can own them. The caller
    /// then answers a repeat of the step itself.
    pub fn forget_reply(&self, batch_id: &str, seat_token: &str, sequence: u64) {
        self.handlers
            .forget_reply(&self.caller, batch_id, seat_token, sequence);
    }

    /// Ends every call and job, and does not wait for their threads.
    pub fn stop(&self) {
        self.handlers.draining.cancel();
        self.handlers.stopping.cancel();
        if let Some(runtime) = self.runtime.lock().take() {
            runtime.shutdown_background();
        }
    }
}

impl Drop for LocalServer {
    fn drop(&mut self) {
        self.stop();
    }
}
