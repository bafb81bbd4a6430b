//! A call's body, followed message by message.

use std::collections::VecDeque;
use std::pin::Pin;
use std::sync::Arc;
use std::task::{Context, Poll, ready};

use bytes::Bytes;
use http_body::Frame;
use tonic::Status;
use tonic::body::Body;

use super::call_memory::CallMemory;
use super::inflate::{Encoding, Inflater};

/// A flag for compression, and the message's length.
const PREFIX_BYTES: usize = 5;

pub(super) struct Requests {
    body: Body,
    room: Arc<CallMemory>,
    encoding: Option<Encoding>,
    /// Read from the body, and not yet looked at. It waits until tonic wants the next message.
    unread: Bytes,
    ready: VecDeque<Bytes>,
    /// The start of a prefix that was cut.
    prefix: Vec<u8>,
    /// What is still to come of the present message.
    left: usize,
    inflater: Option<Inflater>,
}

impl Requests {
    pub fn new(body: Body, room: Arc<CallMemory>, encoding: Option<Encoding>) -> Self {
        Self {
            body,
            room,
            encoding,
            unread: Bytes::new(),
            ready: VecDeque::new(),
            prefix: Vec::new(),
            left: 0,
            inflater: None,
        }
    }

    /// Takes some of `unread`, and never more than one message.
    fn advance(&mut self) -> Result<(), Status> {
        if self.left == 0 {
            let wanted = self.unread.len().min(PREFIX_BYTES - self.prefix.len());
            let piece = self.unread.split_to(wanted);
            self.prefix.extend_from_slice(&piece);
            let [flag, a, b, c, d] = self.prefix[..] else {
                return Ok(());
            };
            self.begin(flag, u32::from_be_bytes([a, b, c, d]) as usize)?;
            if self.inflater.is_none() {
                let is_whole = piece.len() == PREFIX_BYTES;
                let prefix = if is_whole {
                    piece
                } else {
                    self.prefix.clone().into()
                };
                self.ready.push_back(prefix);
            }
            self.prefix.clear();
        }
        let piece = self.unread.split_to(self.left.min(self.unread.len()));
        self.left -= piece.len();
        match &mut self.inflater {
            Some(inflater) => inflater.take(&piece)?,
            None if piece.is_empty() => {}
            None => self.ready.push_back(piece),
        }
        if let Some(inflater) = self.inflater.take_if(|_| self.left == 0) {
            self.ready = inflater.finish()?;
        }
        Ok(())
    }

    fn begin(&mut self, flag: u8, length: usize) -> Result<(), Status> {
        self.left = length;
        match self.encoding.filter(|_| flag == 1) {
            Some(_) if length > self.room.limit => return Err(self.room.too_large()),
            Some(encoding) => self.inflater = Some(Inflater::new(encoding, self.room.clone())),
            // tonic refuses it at its prefix.
            None if length > self.room.limit => {}
            None => self.room.make(length)?,
        }
        Ok(())
    }
}

impl http_body::Body for Requests {
    type Data = Bytes;
    type Error = Status;

    fn poll_frame(
        mut self: Pin<&mut Self>,
        cx: &mut Context<'_>,
    ) -> Poll<Option<Result<Frame<Bytes>, Status>>> {
        loop {
            if let Some(piece) = self.ready.pop_front() {
                return Poll::Ready(Some(Ok(Frame::data(piece))));
            }
            if !self.unread.is_empty() {
                self.advance()?;
                continue;
            }
            let Some(frame) = ready!(Pin::new(&mut self.body).poll_frame(cx)?) else {
                let is_cut = !self.prefix.is_empty() || self.inflater.take().is_some();
                self.prefix.clear();
                let cut = || Err(Status::invalid_argument("the request is cut short"));
                return Poll::Ready(is_cut.then(cut));
            };
            match frame.into_data() {
                Ok(data) => self.unread = data,
                Err(trailers) => return Poll::Ready(Some(Ok(trailers))),
            }
        }
    }
}
