//! `EnvironmentService`: hands each call to the handlers, and counts it.

use std::pin::Pin;
use std::sync::Arc;

use futures_util::Stream;
use tonic::{Request, Response, Status, Streaming};

use super::access::Caller;
use super::attachment;
use super::error::Error;
use super::handlers::Handlers;
use super::oversize;
use super::proto::environment_service_server::EnvironmentService;
use super::proto::*;

pub(super) struct Environments(pub Arc<Handlers>);

type Replies = Pin<Box<dyn Stream<Item = Result<StepStreamResponse, Status>> + Send>>;

macro_rules! service {
    ($($name:literal $method:ident($request:ty) -> $response:ty $(, attaching $field:ident)?;)+) => {
        #[tonic::async_trait]
        impl EnvironmentService for Environments {
            $(async fn $method(&self, request: Request<$request>) -> Result<Response<$response>, Status> {
                let caller = Caller::of(&request)?;
                let (_, _extensions, request) = request.into_parts();
                let result = self.0.$method(&caller, request).await;
                let response = Response::new(self.0.metrics.call($name, result)?);
                $(let response = attachment::detach(response, &_extensions, |reply| &mut reply.$field);)?
                Ok(response)
            })+

            type StepStreamStream = Replies;

            async fn step_stream(&self, request: Request<Streaming<StepStreamRequest>>) -> Result<Response<Replies>, Status> {
                let caller = Caller::of(&request)?;
                let steps = Steps { handlers: self.0.clone(), caller, requests: request.into_inner() };
                Ok(Response::new(Box::pin(futures_util::stream::try_unfold(Box::new(steps), Steps::next))))
            }
        }
    };
}

service! {
    "ListScenarios" list_scenarios(ListScenariosRequest) -> ListScenariosResponse;
    "DescribeScenario" describe_scenario(DescribeScenarioRequest) -> DescribeScenarioResponse;
    "UploadSeries" upload_series(UploadSeriesRequest) -> UploadSeriesResponse;
    "DeleteSeries" delete_series(DeleteSeriesRequest) -> DeleteSeriesResponse;
    "CreateBatch" create_batch(CreateBatchRequest) -> CreateBatchResponse;
    "DescribeBatch" describe_batch(DescribeBatchRequest) -> DescribeBatchResponse;
    "Reset" reset(ResetRequest) -> ResetResponse;
    "Step" step(StepRequest) -> StepResponse;
    "CloseBatch" close_batch(CloseBatchRequest) -> CloseBatchResponse;
    "RenewLease" renew_lease(RenewLeaseRequest) -> RenewLeaseResponse;
    "JoinSeat" join_seat(JoinSeatRequest) -> JoinSeatResponse;
    "LeaveSeat" leave_seat(LeaveSeatRequest) -> LeaveSeatResponse;
    "SnapshotBatch" snapshot_batch(SnapshotBatchRequest) -> SnapshotBatchResponse, attaching snapshot;
    "RestoreBatch" restore_batch(RestoreBatchRequest) -> RestoreBatchResponse;
    "ForkBatch" fork_batch(ForkBatchRequest) -> ForkBatchResponse;
    "GetRecording" get_recording(GetRecordingRequest) -> GetRecordingResponse, attaching recording;
    "Render" render(RenderRequest) -> RenderResponse;
    "GetStatus" get_status(GetStatusRequest) -> GetStatusResponse;
}

/// A stream of steps. It has no task or queue of its own: a request is read only when the transport
/// has room for a reply, so a client that stops reading stops only itself.
struct Steps {
    handlers: Arc<Handlers>,
    caller: Caller,
    requests: Streaming<StepStreamRequest>,
}

impl Steps {
    async fn next(mut self: Box<Self>) -> Result<Option<(StepStreamResponse, Box<Self>)>, Status> {
        let request = tokio::select! {
            biased;
            request = self.requests.message() => request.map_err(oversize::reword)?,
            () = self.handlers.stopping.cancelled() => return Err(Error::ShuttingDown.into()),
        };
        let Some(StepStreamRequest { step }) = request else {
            return Ok(None);
        };
        let result = self
            .handlers
            .step(&self.caller, step.unwrap_or_default())
            .await;
        let StepResponse { result } = self.handlers.metrics.call("StepStream", result)?;
        Ok(Some((StepStreamResponse { result }, self)))
    }
}
