//! Puts each call's body behind the memory limit, and sends its reply's attachment.

use std::sync::Arc;
use std::task::{Context, Poll};

use futures_util::future::BoxFuture;
use http::{HeaderValue, Request, Response};
use tonic::body::Body;
use tower::{Layer, Service};

use super::body::Requests;
use super::call_memory::{CallMemory, SMALL_BYTES};
use super::inflate::Encoding;
use crate::server::attachment::{self, TakesAttachments};
use crate::server::handlers::Handlers;

const ENCODING: &str = "grpc-encoding";
/// A batch reserves its requests when it is created, so that a full server still steps.
const PREPAID: [&str; 3] = [
    "/balancing_gym.v1.EnvironmentService/Reset",
    "/balancing_gym.v1.EnvironmentService/Step",
    "/balancing_gym.v1.EnvironmentService/StepStream",
];

#[derive(Clone)]
pub(in crate::server) struct IntakeLayer(pub Arc<Handlers>);

impl<S> Layer<S> for IntakeLayer {
    type Service = Intake<S>;

    fn layer(&self, inner: S) -> Intake<S> {
        let handlers = self.0.clone();
        Intake { inner, handlers }
    }
}

#[derive(Clone)]
pub(in crate::server) struct Intake<S> {
    inner: S,
    handlers: Arc<Handlers>,
}

impl<S> Service<Request<Body>> for Intake<S>
where
    S: Service<Request<Body>, Response = Response<Body>, Future: Send + 'static>,
{
    type Response = Response<Body>;
    type Error = S::Error;
    type Future = BoxFuture<'static, Result<Response<Body>, S::Error>>;

    fn poll_ready(&mut self, cx: &mut Context<'_>) -> Poll<Result<(), S::Error>> {
        self.inner.poll_ready(cx)
    }

    fn call(&mut self, mut request: Request<Body>) -> Self::Future {
        let path = request.uri().path();
        // Health checks need no token, so they must not be able to take memory.
        let limit = if path.starts_with("/grpc.health.") {
            SMALL_BYTES
        } else {
            usize::try_from(self.handlers.config.limits.max_message_bytes).unwrap_or(usize::MAX)
        };
        let room = Arc::new(CallMemory::new(
            self.handlers.clone(),
            PREPAID.contains(&path),
            limit,
        ));
        request.extensions_mut().insert(TakesAttachments);
        let headers = request.headers_mut();
        let encoding = headers.get(ENCODING);
        let encoding = encoding.and_then(|name| Encoding::named(name.as_bytes()));
        if encoding.is_some() {
            headers.remove(ENCODING);
        }
        let request = request.map(|body| Body::new(Requests::new(body, room.clone(), encoding)));
        let answer = self.inner.call(request);
        Box::pin(async move {
            let mut response = answer.await?;
            drop(room);
            // tonic sets this when it refuses another encoding, and knows nothing of ours.
            if let Some(accepted) = response.headers_mut().get_mut("grpc-accept-encoding") {
                *accepted = HeaderValue::from_static(Encoding::ACCEPTED);
            }
            Ok(attachment::append(response))
        })
    }
}
