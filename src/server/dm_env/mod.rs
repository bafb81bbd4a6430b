//! The dm_env_rpc protocol, as an adapter on the handlers' calls. A world is a batch of one
//! environment, so tokens, limits, leases and saved state apply to it as to any other.

mod session;
mod settings;
mod spaces;

// The protocol fixes these names.
#[allow(clippy::enum_variant_names)]
mod wire {
    tonic::include_proto!("dm_env_rpc.v1");
}

use std::pin::Pin;
use std::sync::Arc;

use futures_util::{Stream, stream};
use tonic::{Request, Response, Status, Streaming};

use session::{Occupied, Session};
use wire::environment_server::{Environment, EnvironmentServer};
use wire::{EnvironmentRequest, EnvironmentResponse};

use super::access::Caller;
use super::error::Error;
use super::handlers::Handlers;

pub(super) struct Worlds {
    handlers: Arc<Handlers>,
    occupied: Occupied,
}

pub(super) fn service(handlers: Arc<Handlers>) -> EnvironmentServer<Worlds> {
    let occupied = Occupied::default();
    EnvironmentServer::new(Worlds { handlers, occupied })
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
            self.occupied.clone(),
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
