//! The protocol's one call: a stream of requests, answered in order.

use std::pin::Pin;
use std::sync::Arc;

use futures_util::{Stream, stream};
use tonic::{Request, Response, Status, Streaming};

use super::occupancy::Occupancy;
use super::session::Session;
use super::wire::environment_server::{Environment, EnvironmentServer};
use super::wire::{self, EnvironmentRequest, EnvironmentResponse};
use crate::server::access::Caller;
use crate::server::error::Error;
use crate::server::handlers::Handlers;

pub(in crate::server) const NAME: &str = wire::environment_server::SERVICE_NAME;

pub(in crate::server) struct Worlds {
    handlers: Arc<Handlers>,
    occupancy: Occupancy,
}

pub(in crate::server) fn service(handlers: Arc<Handlers>) -> EnvironmentServer<Worlds> {
    let occupancy = Occupancy::default();
    EnvironmentServer::new(Worlds {
        handlers,
        occupancy,
    })
}

type Requests = Streaming<EnvironmentRequest>;

#[tonic::async_trait]
impl Environment for Worlds {
    type ProcessStream = Pin<Box<dyn Stream<Item = Result<EnvironmentResponse, Status>> + Send>>;

    async fn process(
        &self,
        request: Request<Requests>,
    ) -> Result<Response<Self::ProcessStream>, Status> {
        let session = Session::new(
            self.handlers.clone(),
            Caller::of(&request)?,
            self.occupancy.clone(),
        );
        let state = Box::new((session, request.into_inner()));
        Ok(Response::new(Box::pin(stream::try_unfold(
            state,
            answer_next,
        ))))
    }
}

/// Reads a request only when the transport has room for a response.
async fn answer_next(
    mut state: Box<(Session, Requests)>,
) -> Result<Option<(EnvironmentResponse, Box<(Session, Requests)>)>, Status> {
    let (session, requests) = &mut *state;
    let request = tokio::select! {
        biased;
        () = session.handlers.stopping.cancelled() => return Err(Error::ShuttingDown.into()),
        request = requests.message() => request?,
    };
    let Some(request) = request else {
        return Ok(None);
    };
    let payload = session
        .answer(request.payload)
        .await
        .unwrap_or_else(|status| {
            wire::environment_response::Payload::Error(wire::Status {
                code: status.code().into(),
                message: status.message().to_owned(),
            })
        });
    Ok(Some((
        EnvironmentResponse {
            payload: Some(payload),
        },
        state,
    )))
}
