//! A server that answers steps with zeros of the real size, on the real server's transport. What
//! the real server takes longer than this is the cost of its markets and its bookkeeping.
//!
//! `CreateBatch` answers with the number of environments as the batch's id, and a step reads the
//! size of its reply from that id.

use std::pin::Pin;

use balancing_gym::server::Config;
use balancing_gym::server::proto::environment_service_server::{
    EnvironmentService, EnvironmentServiceServer,
};
use balancing_gym::server::proto::*;
use balancing_gym::server::transport::{self, Address, Listener};
use bytes::Bytes;
use clap::Parser;
use tokio_stream::{Stream, StreamExt};
use tonic::{Request, Response, Status, Streaming};

const MAX_ENVIRONMENTS: usize = 1 << 17;

#[derive(Parser)]
struct Flags {
    #[arg(long, default_value = "127.0.0.1:0")]
    listen: Address,
    /// The length of one observation
    #[arg(long)]
    features: usize,
    /// Stops when standard input closes
    #[arg(long)]
    exit_with_stdin: bool,
}

#[derive(Clone)]
struct DoNothing {
    features: usize,
    zeros: Bytes,
}

impl DoNothing {
    fn result(&self, batch_id: &str, turn: u64) -> Result<Option<TurnResult>, Status> {
        let environments = batch_id
            .parse()
            .ok()
            .filter(|&count| count <= MAX_ENVIRONMENTS);
        let environments: usize =
            environments.ok_or_else(|| Status::not_found("the id must be a batch size"))?;
        let seat = SeatResult {
            observations: self.zeros.slice(..4 * self.features * environments),
            rewards: self.zeros.slice(..8 * environments),
            ..SeatResult::default()
        };
        Ok(Some(TurnResult {
            turn,
            seats: vec![seat],
            truncated: self.zeros.slice(..environments),
            ..TurnResult::default()
        }))
    }
}

type Replies = Pin<Box<dyn Stream<Item = Result<StepStreamResponse, Status>> + Send>>;

macro_rules! service {
    ($($method:ident($request:ty) -> $response:ty;)+) => {
        #[tonic::async_trait]
        impl EnvironmentService for DoNothing {
            type StepStreamStream = Replies;

            async fn create_batch(&self, request: Request<CreateBatchRequest>) -> Result<Response<CreateBatchResponse>, Status> {
                let environments = request.get_ref().environments;
                let batch = Batch { batch_id: environments.to_string(), environments, ..Batch::default() };
                Ok(Response::new(CreateBatchResponse { batch: Some(batch) }))
            }

            async fn reset(&self, request: Request<ResetRequest>) -> Result<Response<ResetResponse>, Status> {
                let result = self.result(&request.get_ref().batch_id, request.get_ref().sequence)?;
                Ok(Response::new(ResetResponse { result }))
            }

            async fn step(&self, request: Request<StepRequest>) -> Result<Response<StepResponse>, Status> {
                let result = self.result(&request.get_ref().batch_id, request.get_ref().sequence)?;
                Ok(Response::new(StepResponse { result }))
            }

            async fn step_stream(&self, request: Request<Streaming<StepStreamRequest>>) -> Result<Response<Replies>, Status> {
                let server = self.clone();
                let replies = request.into_inner().map(move |request| {
                    let step = request?.step.unwrap_or_default();
                    Ok(StepStreamResponse { result: server.result(&step.batch_id, step.sequence)? })
                });
                Ok(Response::new(Box::pin(replies)))
            }

            $(async fn $method(&self, _: Request<$request>) -> Result<Response<$response>, Status> {
                Ok(Response::new(Default::default()))
            })+
        }
    };
}

service! {
    list_scenarios(ListScenariosRequest) -> ListScenariosResponse;
    describe_scenario(DescribeScenarioRequest) -> DescribeScenarioResponse;
    upload_series(UploadSeriesRequest) -> UploadSeriesResponse;
    delete_series(DeleteSeriesRequest) -> DeleteSeriesResponse;
    describe_batch(DescribeBatchRequest) -> DescribeBatchResponse;
    close_batch(CloseBatchRequest) -> CloseBatchResponse;
    renew_lease(RenewLeaseRequest) -> RenewLeaseResponse;
    join_seat(JoinSeatRequest) -> JoinSeatResponse;
    leave_seat(LeaveSeatRequest) -> LeaveSeatResponse;
    snapshot_batch(SnapshotBatchRequest) -> SnapshotBatchResponse;
    restore_batch(RestoreBatchRequest) -> RestoreBatchResponse;
    fork_batch(ForkBatchRequest) -> ForkBatchResponse;
    get_recording(GetRecordingRequest) -> GetRecordingResponse;
    render(RenderRequest) -> RenderResponse;
    get_status(GetStatusRequest) -> GetStatusResponse;
}

#[tokio::main]
async fn main() -> anyhow::Result<()> {
    let Flags {
        listen,
        features,
        exit_with_stdin,
    } = Flags::parse();
    if exit_with_stdin {
        std::thread::spawn(|| {
            let _ = std::io::copy(&mut std::io::stdin(), &mut std::io::sink());
            std::process::exit(0);
        });
    }
    let zeros = vec![0; MAX_ENVIRONMENTS * (4 * features).max(8)].into();
    let service = EnvironmentServiceServer::new(DoNothing { features, zeros });
    let listener = Listener::bind(&listen).await?;
    println!("listening on {}", listener.address());
    transport::http2(&Config::default())
        .add_service(service.max_decoding_message_size(usize::MAX))
        .serve_with_incoming(listener.incoming())
        .await?;
    Ok(())
}
