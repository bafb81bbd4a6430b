//! Frames for a batch's owner, and who may see what on the live page.

use std::sync::Arc;

use super::Handlers;
use crate::report::frame::{Scene, Viewer};
use crate::server::access::{Account, Caller};
use crate::server::compute::Lane;
use crate::server::error::{Error, Result};
use crate::server::hosted_batch::{HostedBatch, OWNER};
use crate::server::proto::{self, FrameFormat};

impl Handlers {
    pub async fn render(
        &self,
        caller: &Caller,
        request: proto::RenderRequest,
    ) -> Result<proto::RenderResponse> {
        let hosted = self.owned(caller, &request.batch_id)?;
        let draw = match FrameFormat::try_from(request.format) {
            Ok(FrameFormat::Unspecified | FrameFormat::Svg) => Scene::svg,
            Ok(FrameFormat::Text) => Scene::text,
            Err(_) => return Err(Error::Invalid(format!("{} is no `format`", request.format))),
        };
        let environment = request.environment as usize;
        let reel = hosted
            .run(&self.compute, Lane::Inline, move |play| {
                play.reel(environment)
            })
            .await?;
        let setup = hosted.setup.clone();
        let frame = move || {
            Ok(draw(
                &Scene::of(&reel, Viewer::Owner),
                &setup.shared.recipe.name,
            ))
        };
        Ok(proto::RenderResponse {
            frame: self.compute.run(Lane::Chore, frame).await?,
        })
    }

    /// A client's own batches. An admin gets no more, since the pictures show every bid.
    pub fn batches_of(&self, account: &Arc<Account>) -> Vec<Arc<HostedBatch>> {
        let mut batches = self.hosted_batches();
        batches.retain(|hosted| Arc::ptr_eq(&hosted.account, account));
        batches
    }

    /// Whether a newer batch of the same client has taken over its address.
    pub fn has_successor(&self, hosted: &HostedBatch) -> bool {
        let registry = self.registry.read();
        let mut own = registry
            .batches()
            .filter(|it| Arc::ptr_eq(&it.account, &hosted.account));
        own.any(|other| other.succeeds(hosted))
    }

    /// The newest of a client's own batches that fits. Looking at a batch does not renew its lease.
    pub fn watch_own(
        &self,
        account: &Arc<Account>,
        fits: impl Fn(&HostedBatch) -> bool,
    ) -> Result<Arc<HostedBatch>> {
        let hosted = self.batches_of(account).into_iter().rfind(|it| fits(it));
        let hosted = hosted.ok_or(Error::NoBatch("address"))?;
        // Those who join a seat may call under the owner's token, and always do without tokens.
        if !hosted.setup.open_seats.is_empty() {
            return Err(Error::NotNow(
                "this batch has open seats, so it is shown only for its batch id or a seat token"
                    .into(),
            ));
        }
        Ok(hosted)
    }

    /// The batch of a batch id or a seat token, and what that secret may see of it.
    pub fn watch_secret(
        &self,
        account: &Arc<Account>,
        secret: &str,
    ) -> Result<(Arc<HostedBatch>, Viewer)> {
        let registry = self.registry.read();
        if let Some((hosted, player)) = registry.seat(secret) {
            let seat = hosted.setup.open_seats[player - OWNER - 1];
            return Ok((hosted, Viewer::Seat(seat)));
        }
        let hosted = registry.batch(secret);
        let own = hosted.filter(|hosted| Arc::ptr_eq(&hosted.account, account));
        Ok((
            own.ok_or(Error::NoBatch("batch id or seat token"))?,
            Viewer::Owner,
        ))
    }
}
