//! Any gRPC call, with its messages as bytes.

use std::convert::Infallible;
use std::future::poll_fn;
use std::pin::pin;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Mutex, PoisonError};
use std::task::Poll;
use std::time::Duration;

use bytes::{Buf, BufMut, Bytes};
use futures_util::StreamExt;
use http::uri::PathAndQuery;
use tokio::runtime::Handle;
use tokio::sync::mpsc::{UnboundedSender, unbounded_channel};
use tokio::task::AbortHandle;
use tokio_stream::wrappers::UnboundedReceiverStream;
use tonic::body::Body;
use tonic::client::Grpc;
use tonic::codec::{Codec, DecodeBuf, Decoder, EncodeBuf, Encoder};
use tonic::{Request, Status};
use tower::Service;

use crate::server::compute::catching;

/// Dropping it cancels it.
pub struct Call {
    /// `None` follows the last request.
    requests: UnboundedSender<Option<Bytes>>,
    replies: Mutex<mpsc::Receiver<Result<Bytes, Status>>>,
    task: AbortHandle,
}

impl Call {
    pub(super) fn start<S>(runtime: &Handle, service: S, path: PathAndQuery) -> Self
    where
        S: Service<http::Request<Body>, Response = http::Response<Body>, Error = Infallible>,
        S: Send + 'static,
        S::Future: Send,
    {
        let (requests, queued) = unbounded_channel();
        let queued = tokio_stream::StreamExt::map_while(
            UnboundedReceiverStream::new(queued),
            std::convert::identity,
        );
        let (sender, replies) = mpsc::channel();
        let ending = sender.clone();
        let relay = async move {
            let mut client = Grpc::new(service).max_decoding_message_size(usize::MAX);
            let Ok(()) = client.ready().await;
            let response = client.streaming(Request::new(queued), path, Raw).await?;
            let mut messages = response.into_inner();
            while let Some(message) = messages.next().await {
                let _ = sender.send(Ok(message?));
            }
            Ok::<(), Status>(())
        };
        let task = runtime.spawn(async move {
            let mut relay = pin!(relay);
            let guarded = poll_fn(|context| -> Poll<Result<(), Status>> {
                catching(|| Ok(relay.as_mut().poll(context)))?
            });
            let status = guarded.await.err().unwrap_or_else(|| Status::ok(""));
            let _ = ending.send(Err(status));
        });
        Self {
            requests,
            replies: Mutex::new(replies),
            task: task.abort_handle(),
        }
    }

    pub fn send(&self, request: Bytes, is_last: bool) {
        // If the call has ended, `receive` says why.
        let _ = self.requests.send(Some(request));
        if is_last {
            let _ = self.requests.send(None);
        }
    }

    /// The next reply, or else the status that the call ended with, if either comes in time.
    pub fn receive(&self, timeout: Duration) -> Option<Result<Bytes, Status>> {
        let replies = self.replies.lock().unwrap_or_else(PoisonError::into_inner);
        match replies.recv_timeout(timeout) {
            Ok(reply) => Some(reply),
            Err(RecvTimeoutError::Timeout) => None,
            Err(RecvTimeoutError::Disconnected) => {
                Some(Err(Status::cancelled("the call was closed")))
            }
        }
    }

    pub fn cancel(&self) {
        self.task.abort();
    }
}

impl Drop for Call {
    fn drop(&mut self) {
        self.cancel();
    }
}

/// Leaves messages as they are.
struct Raw;

impl Codec for Raw {
    type Encode = Bytes;
    type Decode = Bytes;
    type Encoder = Self;
    type Decoder = Self;

    fn encoder(&mut self) -> Self {
        Self
    }

    fn decoder(&mut self) -> Self {
        Self
    }
}

impl Encoder for Raw {
    type Item = Bytes;
    type Error = Status;

    fn encode(&mut self, message: Bytes, buffer: &mut EncodeBuf<'_>) -> Result<(), Status> {
        buffer.put(message);
        Ok(())
    }
}

impl Decoder for Raw {
    type Item = Bytes;
    type Error = Status;

    fn decode(&mut self, buffer: &mut DecodeBuf<'_>) -> Result<Option<Bytes>, Status> {
        Ok(Some(buffer.copy_to_bytes(buffer.remaining())))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_panic_in_a_service_is_the_calls_status() {
        async fn flawed(_: http::Request<Body>) -> Result<http::Response<Body>, Infallible> {
            panic!("a flaw")
        }
        let runtime = tokio::runtime::Runtime::new().unwrap();
        let path = PathAndQuery::from_static("/any/Call");
        let call = Call::start(runtime.handle(), tower::service_fn(flawed), path);
        let status = call.receive(Duration::from_secs(60)).unwrap().unwrap_err();
        assert_eq!(status.code(), tonic::Code::Internal);
        assert!(status.message().ends_with("a flaw"));
    }
}
