//! A reply's one large field, which is sent from the memory that it lies in.
//!
//! tonic copies a whole message into a buffer that nothing counts. Protobuf's fields may come in any
//! order, so the field is taken out before that, and follows the rest of the message as it is.

use std::pin::Pin;
use std::task::{Context, Poll, ready};

use bytes::Bytes;
use http_body::Frame;
use prost::encoding::{WireType, encode_key, encode_varint};
use tonic::Status;
use tonic::body::Body;

/// Marks a request whose response will pass through [`append`].
#[derive(Clone, Copy)]
pub(super) struct TakesAttachments;

/// The content of a message's field number 1.
#[derive(Clone)]
struct Attachment(Bytes);

/// What precedes the content of a field of bytes or of a message.
pub(super) fn field_head(number: u32, length: usize) -> Vec<u8> {
    let mut head = Vec::new();
    encode_key(number, WireType::LengthDelimited, &mut head);
    encode_varint(length as u64, &mut head);
    head
}

/// `field` gives the reply's field number 1.
pub(super) fn detach<T>(
    mut response: tonic::Response<T>,
    of_request: &http::Extensions,
    field: fn(&mut T) -> &mut Bytes,
) -> tonic::Response<T> {
    if of_request.get::<TakesAttachments>().is_some() {
        let content = std::mem::take(field(response.get_mut()));
        response.extensions_mut().insert(Attachment(content));
    }
    response
}

pub(super) fn append(mut response: http::Response<Body>) -> http::Response<Body> {
    let Some(Attachment(content)) = response.extensions_mut().remove() else {
        return response;
    };
    response.map(|body| {
        Body::new(Appended {
            body,
            content: Some(content),
            ready: None,
        })
    })
}

struct Appended {
    /// One small message in one frame, and the trailers.
    body: Body,
    content: Option<Bytes>,
    ready: Option<Bytes>,
}

impl http_body::Body for Appended {
    type Data = Bytes;
    type Error = Status;

    fn poll_frame(
        mut self: Pin<&mut Self>,
        cx: &mut Context<'_>,
    ) -> Poll<Option<Result<Frame<Bytes>, Status>>> {
        if let Some(piece) = self.ready.take() {
            return Poll::Ready(Some(Ok(Frame::data(piece))));
        }
        let frame = ready!(Pin::new(&mut self.body).poll_frame(cx)?);
        let message = frame.as_ref().and_then(|frame| frame.data_ref()?.get(5..));
        let Some((rest, content)) = message.zip(self.content.take()) else {
            return Poll::Ready(frame.map(Ok));
        };
        let head = field_head(1, content.len());
        let length = u32::try_from(rest.len() + head.len() + content.len())
            .map_err(|_| Status::resource_exhausted("the reply is past gRPC's 4 GiB"))?;
        self.ready = Some(content);
        let start = [&[0], &length.to_be_bytes()[..], rest, &head].concat();
        Poll::Ready(Some(Ok(Frame::data(start.into()))))
    }
}
