//! The batches, by their secrets.

use std::collections::HashMap;
use std::sync::Arc;

use crate::server::error::{Error, Result};
use crate::server::hosted_batch::{HostedBatch, OWNER};

#[derive(Default)]
pub(super) struct Registry {
    by_id: HashMap<String, Arc<HostedBatch>>,
    /// With the player's index.
    by_seat_token: HashMap<String, (Arc<HostedBatch>, usize)>,
    /// Set once the batches have been taken for a shutdown.
    is_closed: bool,
}

impl Registry {
    pub fn insert(&mut self, hosted: &Arc<HostedBatch>) -> Result<()> {
        self.check_open()?;
        self.by_id.insert(hosted.names.id.clone(), hosted.clone());
        for (guest, token) in hosted.names.seat_tokens.iter().enumerate() {
            self.by_seat_token
                .insert(token.clone(), (hosted.clone(), OWNER + 1 + guest));
        }
        Ok(())
    }

    pub fn remove(&mut self, hosted: &HostedBatch) -> Result<()> {
        self.check_open()?;
        self.by_id
            .remove(&hosted.names.id)
            .ok_or(Error::NoBatch("`batch_id`"))?;
        for token in &hosted.names.seat_tokens {
            self.by_seat_token.remove(token);
        }
        Ok(())
    }

    pub fn close(&mut self) {
        self.is_closed = true;
    }

    fn check_open(&self) -> Result<()> {
        if self.is_closed {
            return Err(Error::ShuttingDown);
        }
        Ok(())
    }

    pub fn batches(&self) -> impl Iterator<Item = &Arc<HostedBatch>> {
        self.by_id.values()
    }

    pub fn batch(&self, id: &str) -> Option<Arc<HostedBatch>> {
        self.by_id.get(id).cloned()
    }

    pub fn seat(&self, token: &str) -> Option<(Arc<HostedBatch>, usize)> {
        self.by_seat_token.get(token).cloned()
    }
}
