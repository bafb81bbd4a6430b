//! One compressed message, inflated as it arrives.

use std::collections::VecDeque;
use std::io::{self, Write};
use std::sync::Arc;

use bytes::Bytes;
use flate2::write::{GzDecoder, ZlibDecoder};
use tonic::Status;

use super::call_memory::CallMemory;

#[derive(Clone, Copy)]
pub(super) enum Encoding {
    Gzip,
    Deflate,
}

impl Encoding {
    /// For the header `grpc-accept-encoding`.
    pub const ACCEPTED: &str = "identity,deflate,gzip";

    pub fn named(name: &[u8]) -> Option<Self> {
        match name {
            b"gzip" => Some(Self::Gzip),
            b"deflate" => Some(Self::Deflate),
            _ => None,
        }
    }
}

pub(super) enum Inflater {
    Gzip(GzDecoder<Plain>),
    Deflate(ZlibDecoder<Plain>),
}

/// The message so far, which tonic will copy.
pub(super) struct Plain {
    room: Arc<CallMemory>,
    pieces: VecDeque<Bytes>,
    length: usize,
}

impl Inflater {
    pub fn new(encoding: Encoding, room: Arc<CallMemory>) -> Self {
        let plain = Plain {
            room,
            pieces: VecDeque::new(),
            length: 0,
        };
        match encoding {
            Encoding::Gzip => Self::Gzip(GzDecoder::new(plain)),
            Encoding::Deflate => Self::Deflate(ZlibDecoder::new(plain)),
        }
    }

    pub fn take(&mut self, bytes: &[u8]) -> Result<(), Status> {
        match self {
            Self::Gzip(decoder) => decoder.write_all(bytes),
            Self::Deflate(decoder) => decoder.write_all(bytes),
        }
        .map_err(refusal)
    }

    /// The pieces of the same message without compression, from its prefix on.
    pub fn finish(self) -> Result<VecDeque<Bytes>, Status> {
        let plain = match self {
            Self::Gzip(decoder) => decoder.finish(),
            Self::Deflate(decoder) => decoder.finish(),
        };
        let Plain {
            room,
            mut pieces,
            length,
        } = plain.map_err(refusal)?;
        let length = u32::try_from(length).map_err(|_| room.too_large())?;
        pieces.push_front([[0].as_slice(), &length.to_be_bytes()].concat().into());
        Ok(pieces)
    }
}

impl Write for Plain {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let length = self.length + bytes.len();
        if length > self.room.limit {
            return Err(io::Error::other(self.room.too_large()));
        }
        self.room.make_for_copy(length).map_err(io::Error::other)?;
        self.pieces.push_back(Bytes::copy_from_slice(bytes));
        self.length = length;
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

fn refusal(error: io::Error) -> Status {
    error.downcast().unwrap_or_else(|error| {
        Status::invalid_argument(format!("the compressed request is damaged: {error}"))
    })
}
