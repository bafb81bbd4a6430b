//! New batches: from a scenario, a snapshot or another batch. Limits come before allocation.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use super::Handlers;
use crate::env::{Autoreset, Batch};
use crate::server::access::{Account, Caller, secret};
use crate::server::compute::Lane;
use crate::server::error::{Error, Result};
use crate::server::games::SharedGame;
use crate::server::hosted_batch::{self, HostedBatch, Names, Play, Setup};
use crate::server::lease::Lease;
use crate::server::quota::Reservation;
use crate::server::{proto, spec};
use crate::stored::Snapshot;

const MAX_LABEL_BYTES: usize = 100;

/// Where a new batch's episodes come from.
pub(super) enum Origin {
    Fresh {
        environments: usize,
        autoreset: Autoreset,
    },
    Restored(Batch),
}

impl Origin {
    pub fn restore(mut batch: Batch, reseed: Option<u64>) -> Self {
        if let Some(seed) = reseed {
            batch.reseed(seed);
        }
        Self::Restored(batch)
    }
}

impl Handlers {
    pub async fn create_batch(
        self: &Arc<Self>,
        caller: &Caller,
        request: proto::CreateBatchRequest,
    ) -> Result<proto::CreateBatchResponse> {
        let environments = request.environments as usize;
        self.check_batch_size(environments)?;
        let origin = Origin::Fresh {
            environments,
            autoreset: spec::autoreset(request.autoreset)?,
        };
        let game = request
            .game
            .ok_or_else(|| Error::invalid("`game` is missing"))?;
        let load =
            move |handlers: &Self, caller: &Caller| Ok((handlers.load_game(caller, game)?, origin));
        let batch = self.open(caller, request.options, load).await?;
        Ok(proto::CreateBatchResponse { batch: Some(batch) })
    }

    pub async fn restore_batch(
        self: &Arc<Self>,
        caller: &Caller,
        request: proto::RestoreBatchRequest,
    ) -> Result<proto::RestoreBatchResponse> {
        let proto::RestoreBatchRequest {
            snapshot,
            options,
            reseed,
        } = request;
        let load = move |handlers: &Self, _: &Caller| {
            let _decoding = handlers.memory.reserve(2 * snapshot.len() as u64)?;
            let Snapshot {
                recipe,
                environments,
            } = Snapshot::from_bytes(&snapshot).map_err(Error::invalid)?;
            let game =
                handlers
                    .games
                    .load(recipe, None, &handlers.config.limits, &handlers.memory)?;
            let batch = environments.read(game.game.clone());
            Ok((
                game,
                Origin::restore(batch.map_err(Error::invalid)?, reseed),
            ))
        };
        let batch = self.open(caller, options, load).await?;
        Ok(proto::RestoreBatchResponse { batch: Some(batch) })
    }

    pub async fn fork_batch(
        self: &Arc<Self>,
        caller: &Caller,
        request: proto::ForkBatchRequest,
    ) -> Result<proto::ForkBatchResponse> {
        let original = self.owned(caller, &request.batch_id)?;
        let setup = original.setup.clone();
        let options = request.options.unwrap_or_else(|| proto::BatchOptions {
            outputs: setup.options.outputs,
            lease_seconds: setup.options.lease_seconds,
            ..Default::default()
        });
        let copying = self.memory.reserve(state_bytes(&setup))?;
        let copy = original
            .run(&self.compute, original.lane(), |play| {
                play.started().cloned()
            })
            .await?;
        let load = move |_: &Self, _: &Caller| {
            drop(copying);
            Ok((setup.shared.clone(), Origin::restore(copy, request.reseed)))
        };
        let batch = self.open(caller, Some(options), load).await?;
        Ok(proto::ForkBatchResponse { batch: Some(batch) })
    }

    /// Registers the batch last, so that a cancelled call leaves nothing behind.
    async fn open(
        self: &Arc<Self>,
        caller: &Caller,
        options: Option<proto::BatchOptions>,
        load: impl FnOnce(&Self, &Caller) -> Result<(Arc<SharedGame>, Origin)> + Send + 'static,
    ) -> Result<proto::Batch> {
        self.check_not_draining()?;
        let (handlers, owner) = (self.clone(), caller.clone());
        let build = move || {
            let (game, origin) = load(&handlers, &owner)?;
            let (play, reservations) =
                handlers.new_play(&owner.account, game, origin, options.unwrap_or_default())?;
            let names = Names {
                id: secret("batch"),
                seat_tokens: play
                    .setup
                    .open_seats
                    .iter()
                    .map(|_| secret("seat"))
                    .collect(),
                number: handlers.last_number.fetch_add(1, Relaxed) + 1,
            };
            let view = play.describe();
            Ok((
                handlers.host_batch(names, owner.account, play, reservations),
                view,
            ))
        };
        let (hosted, view) = self.compute.run(Lane::Chore, build).await?;
        hosted.lease.renew(Some(&caller.connection));
        self.register(&hosted)?;
        tracing::info!(
            batch = hosted.names.number,
            client = caller.account.name,
            scenario = hosted.setup.shared.recipe.name,
            environments = hosted.setup.environments,
            label = hosted.setup.options.label,
            "batch created"
        );
        Ok(super::batches::describe(&hosted, view))
    }

    pub(super) fn host_batch(
        &self,
        names: Names,
        account: Arc<Account>,
        play: Play,
        reservations: Vec<Reservation>,
    ) -> Arc<HostedBatch> {
        let lease = Lease::new(self.config.lease(play.setup.options.lease_seconds));
        Arc::new(HostedBatch::new(names, account, play, lease, reservations))
    }

    pub(super) fn new_play(
        &self,
        account: &Account,
        shared: Arc<SharedGame>,
        origin: Origin,
        options: proto::BatchOptions,
    ) -> Result<(Play, Vec<Reservation>)> {
        let (environments, autoreset) = match &origin {
            Origin::Fresh {
                environments,
                autoreset,
            } => (*environments, *autoreset),
            Origin::Restored(batch) => (batch.size(), batch.autoreset()),
        };
        self.check_batch_size(environments)?;
        let limits = &self.config.limits;
        let setup = Setup {
            open_seats: open_seats(&shared, &options.open_seats)?,
            shared,
            environments,
            autoreset,
            options,
            max_recording_bytes: limits.max_recording_bytes,
            metrics: self.metrics.clone(),
        };
        self.check_options(&setup)?;
        let reservations = vec![
            account.batches.reserve(1)?,
            self.environments.reserve(environments as u64)?,
            self.memory.reserve(hosted_batch::memory_bytes(&setup))?,
        ];
        self.largest_step
            .fetch_max(hosted_batch::reply_bytes(&setup), Relaxed);
        let game = setup.shared.game.clone();
        let batch = match origin {
            Origin::Fresh { .. } => Batch::new(game, environments, autoreset),
            Origin::Restored(batch) => batch,
        };
        Ok((
            Play::new(setup, batch, self.memory.reserve(0)?),
            reservations,
        ))
    }

    fn check_batch_size(&self, environments: usize) -> Result<()> {
        if environments == 0 {
            return Err(Error::invalid("`environments` must be at least 1"));
        }
        let limit = self.config.limits.max_batch_size;
        Error::unless_within(
            "the number of environments",
            environments as u64,
            limit,
            "max-batch-size",
        )
    }

    fn check_options(&self, setup: &Setup) -> Result<()> {
        let (options, limits) = (&setup.options, &self.config.limits);
        if options.label.len() > MAX_LABEL_BYTES {
            return Err(Error::Invalid(format!(
                "`label` has more than {MAX_LABEL_BYTES} bytes"
            )));
        }
        let max_idle = self.config.max_idle_seconds.into();
        Error::unless_within(
            "`lease_seconds`",
            options.lease_seconds.into(),
            max_idle,
            "max-idle-seconds",
        )?;
        self.check_message(
            "the size in bytes of a step's reply",
            hosted_batch::reply_bytes(setup),
        )?;
        if options.record {
            let full =
                setup.shared.recipe.bytes() + state_bytes(setup) + limits.max_recording_bytes;
            self.check_message(
                "the size in bytes of this batch's recording at --max-recording-bytes",
                full,
            )?;
        }
        Ok(())
    }

    pub(super) fn check_message(&self, what: &'static str, bytes: u64) -> Result<()> {
        Error::unless_within(
            what,
            bytes,
            self.config.limits.max_message_bytes,
            "max-message-bytes",
        )
    }
}

pub(super) fn state_bytes(setup: &Setup) -> u64 {
    setup.environments as u64 * setup.shared.game.bytes_per_episode() as u64
}

fn open_seats(shared: &SharedGame, names: &[String]) -> Result<Vec<usize>> {
    let seats: Vec<&String> = shared.game.seats().iter().map(|seat| &seat.name).collect();
    let mut open = Vec::new();
    for name in names {
        match seats.iter().position(|&seat| seat == name) {
            None => {
                return Err(Error::Invalid(format!(
                    "`open_seats` names {name:?}, and the seats are {seats:?}"
                )));
            }
            Some(seat) if open.contains(&seat) => {
                return Err(Error::Invalid(format!("`open_seats` names {name:?} twice")));
            }
            Some(seat) => open.push(seat),
        }
    }
    Ok(open)
}
