//! The memory that one call's requests may take.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use parking_lot::Mutex;
use tonic::Status;

use crate::server::handlers::Handlers;
use crate::server::quota::Reservation;

/// A request up to this size is not counted, so that a full server can still be asked to free.
pub(in crate::server) const SMALL_BYTES: usize = 64 << 10;

/// Shared by a call's body and its handler, since the handler holds what the body has read.
pub(super) struct CallMemory {
    handlers: Arc<Handlers>,
    /// Whether the requests are resets and steps, which their batches have reserved.
    is_prepaid: bool,
    /// The size past which a request is refused.
    pub limit: usize,
    held: Mutex<Option<Reservation>>,
}

impl CallMemory {
    pub fn new(handlers: Arc<Handlers>, is_prepaid: bool, limit: usize) -> Self {
        Self {
            handlers,
            is_prepaid,
            limit,
            held: Mutex::new(None),
        }
    }

    fn is_free(&self, bytes: usize) -> bool {
        bytes <= SMALL_BYTES
            || self.is_prepaid && bytes as u64 <= self.handlers.largest_step.load(Relaxed)
    }

    /// Makes room for a request of `bytes`, in place of the call's last one.
    pub fn make(&self, bytes: usize) -> Result<(), Status> {
        match &mut *self.held.lock() {
            held if self.is_free(bytes) => *held = None,
            Some(held) => held.resize(bytes as u64)?,
            held @ None => *held = Some(self.handlers.memory.reserve(bytes as u64)?),
        }
        Ok(())
    }

    /// For a request that is held twice over.
    pub fn make_for_copy(&self, bytes: usize) -> Result<(), Status> {
        self.make(if self.is_free(bytes) {
            bytes
        } else {
            2 * bytes
        })
    }

    pub fn too_large(&self) -> Status {
        Status::resource_exhausted(format!(
            "the request is too large: the limit is {} bytes (--max-message-bytes)",
            self.limit
        ))
    }
}
