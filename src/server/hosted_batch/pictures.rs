//! Copies of what a picture is drawn from, so that the batch need not wait for the drawing.

use super::play::Play;
use super::watching::Glimpse;
use crate::report::frame::Reel;
use crate::server::error::{Error, Result};

impl Play {
    fn check_environment(&self, environment: usize) -> Result<()> {
        let last = self.setup.environments - 1;
        if environment > last {
            return Err(Error::Invalid(format!(
                "there is no environment {environment}: the batch has 0 to {last}"
            )));
        }
        self.check_started()
    }

    /// For a frame.
    pub fn reel(&self, environment: usize) -> Result<Reel> {
        self.check_environment(environment)?;
        let reel = self.watchers.as_ref().and_then(|it| it.reel(environment));
        reel.cloned()
            .ok_or_else(|| Error::NotNow("the batch was created without `options.render`".into()))
    }

    /// For the live page.
    pub fn glimpse(&mut self, environment: usize) -> Result<Glimpse> {
        self.check_environment(environment)?;
        let watchers = self.watchers.as_mut();
        let glimpse = watchers.and_then(|it| it.glimpse(&self.batch, environment));
        glimpse.ok_or_else(|| Error::NotNow("the server has no live page".into()))
    }
}
